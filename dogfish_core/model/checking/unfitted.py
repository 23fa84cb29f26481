"""Index values that a fit never saw, beside what it expects of them."""

import numpy as np
import pandas as pd

from dogfish_core.model.equations.dynamics import one_year
from dogfish_core.model.indices import log_q_in
from dogfish_core.model.mix import RECENT_YEARS
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array


def every_index(run: Projection, indices: pd.DataFrame) -> pd.DataFrame:
    """Survey, year, observed, predicted, residual, `log_sd`, and whether the value was `fitted`.

    A survey that is left out has no q, so its predictions are scaled to its mean. `indices` may run past the
    model's last year; the stock is then carried on under its recent catch, with no recruitment deviates.
    """
    model, rows = run.model, run.model.arrays.indices
    table = model.indices[["survey", "year", "value"]].assign(
        predicted=np.exp(run.state.log_index + run.q_walk), log_sd=run.index_sd, fitted=rows.weight > 0
    )
    later = indices.query("year > @model.settings.last_year and value > 0 and survey in @table.survey")
    if len(later):
        table = pd.concat([table, _later(run, later)], ignore_index=True)
    residual = np.log(table["value"] / table["predicted"])
    shift = residual.groupby(table["survey"]).transform("mean") * ~table.groupby("survey")["fitted"].transform("any")
    table = table.assign(predicted=table["predicted"] * np.exp(shift), residual=residual - shift)
    return table.rename(columns={"value": "observed"}).sort_values(["survey", "year"], ignore_index=True)


def later_values(index_fit: pd.DataFrame, last_year: int) -> pd.DataFrame:
    """From several runs' `every_index`, each value after `last_year`: the runs' predictions, and how many lie near it.

    `within_limits` is the share of the runs whose 95% limits hold the value.
    """
    later = index_fit[index_fit["year"] > last_year].assign(
        near=lambda own: own["residual"].abs() < 1.96 * own["log_sd"]
    )
    later = later.assign(ratio=later["observed"] / later["predicted"]).groupby(["survey", "year"], as_index=False)
    ratios = {
        f"{name}_ratio": ("ratio", how) for name, how in {"lowest": "min", "median": "median", "highest": "max"}.items()
    }
    return later.agg(observed=("observed", "first"), **ratios, within_limits=("near", "mean"))


def fitted_indices(run: Projection, indices: pd.DataFrame) -> pd.DataFrame:
    """`every_index`, for the surveys that the run fits."""
    table = every_index(run, indices)
    return table[table.groupby("survey")["fitted"].transform("any")]


def _later(run: Projection, rows: pd.DataFrame) -> pd.DataFrame:
    settings, ahead = run.model.settings, _carried_on(run, rows["year"].max())
    given = rows.reindex(columns=["log_sd"])["log_sd"].fillna(
        rows["survey"].map(lambda name: settings.surveys[name].log_sd)
    )
    extra = rows["survey"].map(lambda name: run.values.get(f"extra_sd_{name}", 0))
    added = rows["survey"].map(lambda name: settings.surveys[name].extra_adds_to == "sd")
    predicted = [
        expected_index(run, name, *ahead[year]) for name, year in zip(rows["survey"], rows["year"], strict=True)
    ]
    walk_sd = rows["survey"].map(lambda name: settings.surveys[name].q_walk_sd) * np.sqrt(
        rows["year"] - settings.last_year
    )
    log_sd = np.hypot(np.where(added, given + extra, np.hypot(given, extra)), walk_sd)
    return rows[["survey", "year", "value"]].assign(predicted=predicted, log_sd=log_sd, fitted=False)


def expected_index(run: Projection, survey: str, numbers: Array, survival: Array) -> float:
    """With the last year's selectivity and q, from a year's numbers and survival by area, sex and age."""
    settings = run.model.settings
    walked = run.q_walk[run.model.indices["survey"] == survey][-1:].sum()
    alive = (numbers * survival ** settings.surveys[survey].timing)[run.model.wiring.area(survey)]
    return float(np.exp(walked + log_q_in(run, survey, settings.last_year)) * np.sum(alive * run.counted_by(survey)))


def _carried_on(run: Projection, last_year: int) -> dict[int, tuple[Array, Array]]:
    rules, numbers, catch_kg = run.rules(run.model.settings.last_year), run.state.area_numbers[-1], run.catch_kg
    found, taken_kg = {}, catch_kg[-1]
    for year in range(run.model.settings.last_year, last_year + 1):
        step = one_year(rules, numbers, taken_kg, 1.0, np)
        found[year] = numbers, step.survival
        numbers, taken_kg = step.following, catch_kg[-RECENT_YEARS:].mean(axis=0)
    return found
