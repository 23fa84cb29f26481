"""The fit to ages, discards and mean sizes. Each takes a table of `fit.data_fit(kind)`; `of_fit` draws all that apply."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS
lazy from dogfish_core.model.projection import Projection

Z_95 = 1.96
OBSERVED, PREDICTED = COLOURS[6], COLOURS[0]
MEASURES = {
    "discards_t": "tonnes",
    "discards_thousands": "thousands of fish",
    "discard_share": "share of the catch",
    "length_cm": "length (cm)",
    "weight_kg": "weight (kg)",
}
BARS = "Bars are 95% ranges of the error that the fit assumes."


def of_fit(fit: Projection) -> Iterator[tuple[Figure, str, str]]:
    """A figure, its name and its caption, for each of these kinds of data that the model fits."""
    kinds = fit.model.kinds
    tables = {kind: fit.data_fit(kind) for kind in ("ages", "discards", "sizes") if kind in kinds}
    tables = {kind: table for kind, table in tables.items() if len(table)}
    if (table := tables.get("ages")) is not None:
        yield ages(table), "age_fit", "Observed and predicted ages, summed over each series' samples by their sizes."
        yield (
            mean_ages(kinds["ages"].residuals(fit)),
            "mean_age_fit",
            f"The mean age of the fish aged each year. {BARS}",
        )
        if table["length_cm"].notna().any():
            yield ages_at_length(table), "age_at_length_fit", f"Mean age at length, over all years. {BARS}"
    if (table := tables.get("discards")) is not None:
        yield discards(table), "discard_fit", f"Observed and predicted discards, alive or dead. {BARS}"
    if (table := tables.get("sizes")) is not None:
        if table["age"].isna().any():
            yield mean_sizes(table), "mean_size_fit", f"Observed and predicted mean sizes. {BARS}"
        if table["age"].notna().any():
            yield sizes_at_age(table), "size_at_age_fit", f"Mean size at each age that was read, over all years. {BARS}"


def ages(age_fit: pd.DataFrame) -> Figure:
    fish = age_fit[["observed", "predicted"]].mul(age_fit["sample_size"], axis=0)
    table = fish.groupby([_titles(age_fit), age_fit["age"]]).sum()
    table = (table / table.groupby(level=0).transform("sum")).reset_index()
    figure, panels = _panels(table, "Age (years)", "Share of the fish")
    for axis, rows in panels:
        axis.bar(rows["age"], rows["observed"], color=COLOURS[-1], label="Observed")
        axis.plot(rows["age"], rows["predicted"], color=PREDICTED, label="Predicted")
    return plots.legend(figure)


def mean_ages(residuals: pd.DataFrame) -> Figure:
    return _with_bars(
        residuals.assign(title=_titles(residuals), sd=residuals["se"]), "year", "Year", "Mean age (years)"
    )


def ages_at_length(age_fit: pd.DataFrame) -> Figure:
    cells = age_fit.dropna(subset="length_cm")
    observed, predicted = (cells[name] * cells["sample_size"] for name in ("observed", "predicted"))
    parts = {
        "fish": predicted,
        "aged": observed,
        "observed": observed * cells["age"],
        "predicted": predicted * cells["age"],
    }
    sums = pd.DataFrame(parts | {"squares": predicted * cells["age"] ** 2})
    sums = sums.groupby([_titles(cells), cells["length_cm"]]).sum().query("aged > 0")
    table = pd.DataFrame({"observed": sums["observed"] / sums["aged"], "predicted": sums["predicted"] / sums["fish"]})
    variance = (sums["squares"] / sums["fish"] - table["predicted"] ** 2).clip(lower=0)
    table = table.assign(sd=np.sqrt(variance / sums["aged"])).reset_index()
    return _with_bars(table, "length_cm", "Length (cm)", "Mean age (years)")


def discards(discard_fit: pd.DataFrame) -> Figure:
    table = discard_fit.assign(title=discard_fit["fleet"] + ": " + discard_fit["measure"].map(MEASURES))
    is_log = table["distribution"] == "lognormal"
    for end, reach in {"lower": -Z_95 * table["sd"], "upper": Z_95 * table["sd"]}.items():
        table[end] = (table["observed"] + reach).mask(is_log, table["observed"] * np.exp(reach * is_log))
    return _with_bars(table, "year", "Year", "Discards")


def mean_sizes(size_fit: pd.DataFrame) -> Figure:
    table = size_fit[size_fit["age"].isna()]
    return _with_bars(table.assign(title=_titles(table)), "year", "Year", "Mean size")


def sizes_at_age(size_fit: pd.DataFrame) -> Figure:
    """The years are averaged by their precision."""
    rows = size_fit.dropna(subset="age")
    precision = rows["sd"] ** -2
    sums = rows[["observed", "predicted"]].mul(precision, axis=0).assign(precision=precision)
    sums = sums.groupby([_titles(rows), rows["age"]]).sum()
    table = sums[["observed", "predicted"]].div(sums["precision"], axis=0).assign(sd=sums["precision"] ** -0.5)
    return _with_bars(table.reset_index(), "age", "Age (years)", "Mean size")


def _titles(table: pd.DataFrame) -> pd.Series:
    titles = table["series"] + (", " + table["sex"].replace("joint", "both sexes")).replace(", unsexed", "")
    return (titles + ": " + table["measure"].map(MEASURES) if "measure" in table else titles).rename("title")


def _panels(table: pd.DataFrame, xlabel: str, ylabel: str) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    by_title = dict(list(table.groupby("title")))
    figure, axes = plots.panels(list(by_title), xlabel, ylabel, sharex=True)
    for axis in axes:
        plots.whole_ticks(axis)
    return figure, list(zip(axes, by_title.values(), strict=True))


def _with_bars(table: pd.DataFrame, x: str, xlabel: str, ylabel: str) -> Figure:
    if "lower" not in table:
        table = table.assign(lower=table["observed"] - Z_95 * table["sd"], upper=table["observed"] + Z_95 * table["sd"])
    figure, panels = _panels(table.sort_values(x), xlabel, ylabel)
    for axis, rows in panels:
        axis.vlines(rows[x], rows["lower"].clip(lower=0), rows["upper"], color=OBSERVED, linewidth=0.8)
        axis.plot(rows[x], rows["observed"], "o", color=OBSERVED, markersize=4, label="Observed")
        axis.plot(rows[x], rows["predicted"], ".-", color=PREDICTED, label="Predicted")
    return plots.legend(figure)
