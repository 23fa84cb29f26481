"""Fits whose weights come from the data: the indices' first, and then the lengths' (Francis 2011)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dogfish_core.assessment.inventory import _about_estimate
from dogfish_core.errors import check_choice
from dogfish_core.model.fitting.fit import Fit, best_of, check_can_fit, descended, fit_model, judged
from dogfish_core.model.fitting.weighting import mean_lengths, settle_weights, with_weights
from dogfish_core.model.index_errors import about_smooth, correlations
from dogfish_core.model.length_bins import composition
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs

WEIGHTINGS = ("francis", "as given")
FIRST_SIZE = 10.0  # what a length sample is worth, in fish, before its weight is known


def index_scatter(model: Model) -> dict[str, float]:
    """Each index's extra log SD: its scatter about a smooth curve, beyond its sampling error. No stock is fitted.

    The curve is a polynomial: a line, and one more term for every ten values. An index with under five fitted values
    gets no extra SD.
    """
    rows, extra = model.arrays.indices, dict.fromkeys(model.indices["survey"], 0.0)
    for survey, misses in about_smooth(rows, model.settings).items():
        own = (model.indices["survey"] == survey) & (rows.weight > 0)
        extra[survey] = round(float(np.sqrt(max((misses**2).mean() - np.mean(rows.log_sd[own] ** 2), 0))), 2)
    return extra


def weighted_fit(model: Model, starts: int = 1, seed: int = 1, scheduler: str = "", errors: bool = True) -> Fit:
    """A fit with the indices weighted by `index_scatter`, and then the lengths by `francis_weights`.

    The lengths start light, and gain weight only as far as they agree with the fit. A series keeps any extra SD,
    weight or Dirichlet theta that the settings give it.
    """
    check_can_fit(model, starts, seed)
    weights = _first_weights(model)
    model, theta = settle_weights(with_weights(_with_scatter(model), weights), weights)
    fit = judged(model, theta, seed, errors)
    return fit if starts == 1 else best_of(fit, fit_model(model, starts - 1, seed, scheduler, errors=errors))


def base_fit(model: Model, weighting: str = "francis", starts: int = 3, seed: int = 1, scheduler: str = "") -> Fit:
    """`weighted_fit`, or with `weighting="as given"`, `fit_model`."""
    check_choice("weighting", weighting, WEIGHTINGS)
    return (weighted_fit if weighting == "francis" else fit_model)(model, starts, seed, scheduler)


def fits_beside(
    base: Fit, models: Mapping[str, Model], weighting: str = "francis", scheduler: str = ""
) -> dict[str, Fit]:
    """Other runs of the same stock, each from the estimates of `base` and with its weights for the lengths.

    A series whose likelihood or sample size differs from the base run's finds its own weight.
    """
    check_choice("weighting", weighting, WEIGHTINGS)
    # Those of another shape go first, so that the rest are fitted while they compile.
    order = sorted(models, key=lambda name: len(models[name].settings.areas) == len(base.model.settings.areas))
    fits = map_jobs(partial(_beside, base, weighting == "francis"), [models[name] for name in order], scheduler, "Runs")
    return {name: fits[order.index(name)] for name in models}


def fit_runs(
    models: Mapping[str, Model], weighting: str = "francis", starts: int = 3, seed: int = 1, scheduler: str = ""
) -> dict[str, Fit]:
    """`base_fit` of the first model, and `fits_beside` it of the rest."""
    first, *rest = models
    base = base_fit(models[first], weighting, starts, seed, scheduler)
    return {first: base} | fits_beside(base, {name: models[name] for name in rest}, weighting, scheduler)


def weight_table(fit: Fit) -> pd.DataFrame:
    """By series: its index's sampling and total log SD, and what a sample of its lengths is worth in fish."""
    rows, used = fit.model.arrays.indices, fit.model.arrays.indices.weight > 0
    sds = pd.DataFrame({"index_sampling_sd": rows.log_sd, "index_total_sd": fit.index_sd})[used]
    sizes = mean_lengths(fit).groupby("series")["sample_size"].mean().rename("effective_fish")
    return (
        pd.concat([sds.groupby(fit.model.indices["survey"]).mean(), sizes], axis=1).rename_axis("series").reset_index()
    )


def _beside(base: Fit, weighted: bool, model: Model) -> Fit:
    model = replace(model, settings=_about_estimate(model.settings, base.values))
    if weighted:
        ours, theirs = model.settings, base.model.settings
        inherited = {
            name: own
            for name, own in theirs.length_weights.items()
            if name in ours.selectivity_of
            and (ours.sample_size, composition(ours, name)) == (theirs.sample_size, composition(theirs, name))
        }
        model = with_weights(_with_scatter(model), inherited | ours.length_weights)
        if _first_weights(model):
            return weighted_fit(model)
    layout, known = model.parameters, base.model.parameters
    shared = [name for name in np.array(known.names)[known.free] if name in layout.names]
    return judged(
        model, descended(model, layout.vector({name: base.values[name] for name in shared}), base, sized=True)
    )


def _with_scatter(model: Model) -> Model:
    unset = {name: sd for name, sd in index_scatter(model).items() if model.settings.surveys[name].extra_sd is None}
    changes = {name: {"extra_sd": sd, "extra_adds_to": "variance"} for name, sd in unset.items()}
    shared = {name: {"correlation": own} for name, own in correlations(model.arrays.indices, model.settings).items()}
    return replace(model, settings=model.settings.updated({"surveys": changes, "shared_years": shared}))


def _first_weights(model: Model) -> dict[str, float]:
    rows, series = model.arrays.lengths, model.samples["series"]
    unset = (
        (rows.weight > 0) & (model.likelihoods != "dirichlet_multinomial") & ~series.isin(model.settings.length_weights)
    )
    sizes = pd.Series(rows.sample_size)[unset].groupby(series).mean()
    return {str(name): min(FIRST_SIZE / size, 1) for name, size in sizes.items()}
