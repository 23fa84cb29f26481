"""Fits whose weights come from the data: the indices' first, and then the lengths' (Francis 2011)."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.model.fitting.fit import Fit, best_of, check_can_fit, descended, fit_model, judged
from dogfish_core.model.fitting.weighting import carried_over, settle_weights
from dogfish_core.model.francis import mean_lengths
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.settings.changes import with_mortality

WEIGHTINGS = ("francis", "as given")


def weighted_fit(model: Model, starts: int = 1, seed: int = 1, scheduler: str = "", errors: bool = True) -> Fit:
    """A fit with the indices weighted by `index_scatter`, and then the lengths by `francis_weights`.

    The lengths start light, and gain weight only as far as they agree with the fit. A series keeps any extra SD,
    weight or Dirichlet theta that the settings give it.
    """
    check_can_fit(model, starts, seed)
    series = {name: kind.unweighted(model) for name, kind in KINDS.items()}
    model, theta = settle_weights(_with_first_weights(model), series)
    fit = judged(model, theta, seed, errors)
    return fit if starts == 1 else best_of(fit, fit_model(model, starts - 1, seed, scheduler, errors=errors))


def base_fit(model: Model, weighting: str = "francis", starts: int = 3, seed: int = 1, scheduler: str = "") -> Fit:
    """`weighted_fit`, or with `weighting="as given"`, `fit_model`."""
    check_choice("weighting", weighting, WEIGHTINGS)
    return (weighted_fit if weighting == "francis" else fit_model)(model, starts, seed, scheduler)


def refitted(model: Model, near: Fit, weighting: str = "francis", errors: bool = True, reweight: bool = True) -> Fit:
    """What `base_fit` would give, but from the estimates and weights of a fit that is `near`, which is far quicker.

    Without `reweight`, the weights that were found by fitting stay as they are. If the descent fails, it starts afresh.
    """
    check_can_fit(model, 1, near.seed)
    start = model
    series: dict[str, tuple[str, ...]] = dict.fromkeys(KINDS, ())
    if weighting == "francis":
        series |= {name: tuple(kind.unweighted(model)) for name, kind in KINDS.items() if reweight}
        start = _with_first_weights(_with_weights_of(near, model))
    with suppress(NotEstimable):
        fit = judged(*settle_weights(start, series, near), near.seed, errors)
        if fit.verdict.converged:
            return fit
    return base_fit(model, weighting, 1, near.seed)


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
    if factor := model.settings.m_over_base:
        model = replace(model, settings=with_mortality(model.settings, factor, base.values))
    if weighted:
        model = _with_weights_of(base, model)
        if any(kind.unweighted(model) for kind in KINDS.values()):
            return weighted_fit(model)
        model = _with_first_weights(model)
    return judged(model, descended(model, carried_over(base, model), base, sized=True))


def _with_weights_of(fit: Fit, model: Model) -> Model:
    return model.updated(*(kind.inherited_weights(model.settings, fit.model.settings) for kind in KINDS.values()))


def _with_first_weights(model: Model) -> Model:
    return model.updated(*(kind.first_weights(model) for kind in KINDS.values()))
