"""How much each series counts: the rounds of fitting and reweighting, and a check of their result."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import reduce
from itertools import compress
from operator import getitem
from typing import Any

import pandas as pd

from dogfish_core.model.fitting.descent import Ground
from dogfish_core.model.fitting.size_search import lowest, may_be_too_large
from dogfish_core.model.francis import mean_lengths
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.run import make_settings
from dogfish_core.model.settings.values import Array, Fields
lazy from dogfish_core.model.fitting.fit import Fit

MOST_ROUNDS = 10


type Series = Mapping[str, Collection[str]]  # by kind of data


def weights_settled(run: Projection) -> bool:
    """Whether another round would change no weight by more than 10%."""
    return not _next_weights(run, _every_series(run.model))


def _every_series(model: Model) -> Series:
    return {name: set(kind.keys(model)["series"]) for name, kind in KINDS.items()}


def _next_weights(run: Projection, series: Series) -> list[Fields]:
    """Changes to the settings, or none if these series' weights have all settled."""
    changes = (kind.next_weights(run, series[name]) for name, kind in KINDS.items())
    return list(filter(None, changes))


def settle_weights(model: Model, series: Series, near: Fit | None = None) -> tuple[Model, Array]:
    """Descend, and reweight these series, in turn. Gives the model with its last weights, and its minimum.

    From the settings' start, the stock's size is searched in the first round and in the last. From the estimates of a
    fit that is `near`, it is searched only if the descent ends where size hardly matters.
    """
    theta = model.parameters.start if near is None else carried_over(near, model)
    curvature = Ground.of(model, near).curvature if near else None
    for turn in range(1, MOST_ROUNDS + 1):
        ground = Ground.of(model) if curvature is None else replace(Ground.of(model), curvature=curvature)
        end = ground.descend(theta)
        changes = _next_weights(Projection(model, end.theta), series)
        is_searched = (turn == 1 or not changes) and (near is None or may_be_too_large(ground, end.theta))
        if model.settings.extended and is_searched:
            end = lowest(ground, end)
            changes = _next_weights(Projection(model, end.theta), series)
        theta = end.theta
        if turn == MOST_ROUNDS or not changes:
            break
        if turn == 1 and (near is None or curvature is None):
            curvature = ground.measured_at(theta).curvature
        model = model.updated(*changes)
    return model, theta


def carried_over(fit: Fit, model: Model) -> Array:
    """A start for another model of the same stock: the fit's estimates, for each parameter that both estimate."""
    layout, known = model.parameters, fit.model.parameters
    shared = set(compress(known.names, known.free)) & set(compress(layout.names, layout.free))
    return layout.vector({name: fit.values[name] for name in shared})


def reweighted(model: Model) -> Model:
    """The model with Francis's weights for every series, and started at its minimum under them."""
    model, theta = settle_weights(model, _every_series(model))
    return started_at(model, model.parameters.natural(theta))


def started_at(model: Model, values: dict[str, float]) -> Model:
    """The model with its free parameters, but for q and the deviates, started at `values`, or at the bound nearest to them."""
    fields, layout = model.settings.model_dump(), model.parameters
    for name, path in compress(zip(layout.names, layout.paths, strict=True), ~layout.is_log_q & ~layout.is_deviate):
        spec: Any = reduce(getitem, path, fields)  # type: ignore[arg-type]
        if isinstance(spec, dict) and name in values:
            spec["start"] = min(max(values[name], spec["lower"]), spec["upper"])
    return replace(model, settings=make_settings(fields))


def data_weights(run: Projection) -> pd.DataFrame:
    """By series: its samples' mean weighted size and length, and the spread of its standardised index residuals.

    `index_sdnr` is near 1 where the index is as precise as the likelihood assumes.
    """
    rows = run.model.arrays.indices
    z = pd.Series(run.state.index_z)[rows.weight > 0]
    by_series = mean_lengths(run).groupby("series")
    columns = {
        **{name: by_series[name].mean() for name in ("sample_size", "observed_cm", "predicted_cm")},
        "index_sdnr": z.groupby(run.model.indices["survey"]).std(),
    }
    return pd.DataFrame(columns).rename_axis("series").reset_index()
