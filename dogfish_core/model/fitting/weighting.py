"""How much each kind of data counts: Francis's weights for lengths, and a check of the index variances."""

from collections.abc import Collection
from dataclasses import replace
from functools import reduce
from operator import getitem
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.model.fitting.descent import Ground
from dogfish_core.model.fitting.size_search import lowest
from dogfish_core.model.model import Model
from dogfish_core.model.parameters import entries
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.biology_2007 import Array
from dogfish_core.model.settings.run import make_settings

FEWEST_SAMPLES = 3
MOST_ROUNDS = 10
SETTLED = 0.1  # the largest relative change of a weight that ends the rounds


def mean_lengths(run: Projection) -> pd.DataFrame:
    """Each fitted sample's observed and predicted mean length, with the standard error that its weighted size implies."""
    model, rows = run.model, run.model.arrays.lengths
    centres_cm, predicted = model.cell_lengths_cm, run.state.proportions
    mean_cm = (predicted * centres_cm).sum(axis=1)
    variance = np.sum(predicted * (centres_cm - mean_cm[:, None]) ** 2, axis=1)
    table = model.samples.assign(
        observed_cm=(rows.proportions * centres_cm).sum(axis=1),
        predicted_cm=mean_cm,
        sample_size=run.effective_sizes * rows.weight,
    )
    table = table.assign(se_cm=np.sqrt(variance / table["sample_size"].where(rows.weight > 0)))
    return table[rows.weight > 0].reset_index(drop=True)


def francis_weights(run: Projection) -> dict[str, float]:
    """Each series' weight by method TA1.8 of Francis (2011): mean lengths then scatter as their errors say they should.

    A weight never exceeds 1, the sample size as given. A series with under three samples keeps its weight.
    """
    table, weights = mean_lengths(run), dict(run.model.settings.length_weights)
    residuals = (table["observed_cm"] - table["predicted_cm"]) / table["se_cm"]
    for series, z in residuals.groupby(table["series"]):
        if len(z) >= FEWEST_SAMPLES:
            weight = weights.get(str(series), 1.0)
            weights[str(series)] = weight / max(float(np.var(z, ddof=1)), weight)
    return weights


def weights_settled(run: Projection) -> bool:
    """Whether another round of Francis's method would change no weight by more than 10%."""
    return not _moved(run, set(run.model.samples["series"]))


def _moved(run: Projection, series: Collection[str]) -> dict[str, float]:
    """The next weights of these series, or none if they have all settled."""
    used = run.model.settings.length_weights
    found = {name: weight for name, weight in francis_weights(run).items() if name in series}
    return found if any(abs(weight / used.get(name, 1.0) - 1) > SETTLED for name, weight in found.items()) else {}


def settle_weights(model: Model, series: Collection[str]) -> tuple[Model, Array]:
    """Descend, and reweight these series, in turn. Gives the model with its last weights, and its minimum.

    With options, the stock's size is searched in the first round and in the last.
    """
    theta, curvature = model.parameters.start, None
    for turn in range(1, MOST_ROUNDS + 1):
        ground = Ground.of(model) if curvature is None else replace(Ground.of(model), curvature=curvature)
        end = ground.descend(theta)
        if model.settings.extended and (turn == 1 or not _moved(Projection(model, end.theta), series)):
            end = lowest(ground, end)
        theta = end.theta
        if turn == MOST_ROUNDS or not (found := _moved(Projection(model, theta), series)):
            break
        model, curvature = with_weights(model, found), ground.measured_at(theta).curvature if turn == 1 else curvature
    return model, theta


def reweighted(model: Model) -> Model:
    """The model with Francis's weights for every series, and started at its minimum under them."""
    model, theta = settle_weights(model, set(model.samples["series"]))
    return started_at(model, model.parameters.natural(theta))


def started_at(model: Model, values: dict[str, float]) -> Model:
    """The model with its free parameters, but for q and the deviates, started at `values`, or at the bound nearest to them."""
    fields = model.settings.model_dump()
    for name, path, *_ in entries(model.settings):
        spec: Any = reduce(getitem, path, fields) if path and path[-1] != "log_q" else None  # type: ignore[arg-type]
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


def with_weights(model: Model, weights: dict[str, float]) -> Model:
    """To two digits, which are all that the method can tell, and are the same on every processor."""
    rounded = {series: float(f"{weight:.2g}") for series, weight in weights.items()}
    return replace(model, settings=model.settings.updated({"length_weights": rounded}))
