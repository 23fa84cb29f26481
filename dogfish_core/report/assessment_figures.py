"""Figures of a present-day assessment. They take its tidy tables."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import LogLocator, NullLocator

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS, SEX_COLOURS
from dogfish_core.survey.limits import with_limits

ASSUMED = "#F5E6C8"


def unit_of(fish: pd.Series) -> tuple[float, str]:
    """Millions, or thousands for a small stock."""
    return (1e6, "millions") if fish.max() >= 2e6 else (1e3, "thousands")


def shade_assumed(axis: Axes, table: pd.DataFrame) -> None:
    """Shade the years whose `catch_assumed`, if the table has any."""
    if "catch_assumed" in table and len(years := table.loc[table["catch_assumed"], "year"]):
        axis.axvspan(years.min() - 0.5, years.max() + 0.5, color=ASSUMED, lw=0, zorder=0, label="catch assumed")


def with_assumed(figure: Figure, table: pd.DataFrame) -> Figure:
    """A finished figure by year, with `shade_assumed` in every panel and in its legend."""
    for axis in figure.axes:
        shade_assumed(axis, table)
    figure.legends.clear()
    return plots.legend(figure)


def whose(figure: Figure, run: str) -> Figure:
    """With the name of its run at the top, so that it cannot be taken for another's when it is copied."""
    if figure.legends:
        figure.legends[0].set_title(run, prop=FontProperties(weight="bold"))
    else:
        figure.suptitle(run, fontsize="medium", weight="bold")
    return figure


def of_base(figure: Figure) -> Figure:
    return whose(figure, "The base run, which has no weight in the advice")


def catch(table: pd.DataFrame, in_numbers: Collection[str] = ()) -> Figure:
    """By fleet, with any catch that is assumed in a colour of its own. Fleets `in_numbers` get a panel of their own."""
    assumed_t = table.reindex(columns=["assumed_t"])["assumed_t"].fillna(0)
    parts = [
        table.assign(catch_t=table["catch_t"] - assumed_t),
        table.assign(catch_t=assumed_t, fleet="assumed, with no record"),
    ]
    shown = pd.concat(parts[: 1 + bool(assumed_t.any())])
    shown["unit"] = np.where(shown["fleet"].isin(list(in_numbers)), "Thousands of fish", "Tonnes")
    layout: dict[str, Any] = {"panel": "unit", "ylabel": "Catch"} if in_numbers else {}
    return with_assumed(plots.bars(shown, "year", "catch_t", hue="fleet", **layout), table)


def beside_peer(table: pd.DataFrame) -> Figure:
    """Our line, and the other program's rings."""
    unit, words = unit_of(table["ours"])
    scaled = table.assign(
        ours=table["ours"] / unit, peer=table["peer"] / unit, what=table["quantity"].str.capitalize() + f" ({words})"
    )
    layout: dict[str, Any] = {"panel": "what", "markers": False, "ylabel": "", "height_in": 1.8}
    return plots.lines(
        scaled, "year", "ours", points="peer", labels=("fitted here", "the files' own results"), **layout
    )


def relative_indices(table: pd.DataFrame) -> Figure:
    """Each index over its mean."""
    relative = table.assign(value=table["value"] / table.groupby("survey")["value"].transform("mean"))
    return plots.lines(
        relative, "year", "value", panel="survey", ylabel="Index over its mean", height_in=1.5, sharex=True
    )


def selectivity(table: pd.DataFrame) -> Figure:
    at_age = table.rename(columns={"selectivity": "gear", "value": "selectivity"})
    return plots.lines(at_age, "age", "selectivity", hue="sex", panel="gear", markers=False, height_in=1.6)


def indices(table: pd.DataFrame) -> Figure:
    """Each index over its mean, with the 95% limits that the fit assumes. Hollow values were not fitted."""
    surveys = table.groupby("survey")["fitted"].any().sort_values(ascending=False, kind="stable")
    titles = [f"{name}{'' if fitted else ' (not fitted)'}" for name, fitted in surveys.items()]
    figure, axes = plots.panels(titles, "Year", "Index over its mean (log scale)", height_in=2.0, sharex=True)
    for axis, survey in zip(axes, surveys.index, strict=True):
        rows = table[table["survey"] == survey].set_index("year")
        observed, predicted = (rows[name] / rows["observed"].mean() for name in ("observed", "predicted"))
        spread = np.exp(1.96 * rows["log_sd"])
        axis.vlines(rows.index, observed / spread, observed * spread, color="0.82", lw=1)
        for fitted, values in observed.groupby(rows["fitted"]):
            axis.plot(
                values,
                "o",
                color="black",
                mfc="black" if fitted else "white",
                ms=3.5,
                label="fitted" if fitted else "a check",
            )
        axis.plot(predicted, color=COLOURS[0], lw=1.8, label="the model")
        axis.set_yscale("log")
        axis.yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_locator=NullLocator())
        plots.whole_ticks(axis)
    return plots.legend(figure)


def lengths(length_fit: pd.DataFrame) -> Figure:
    """Proportions at length, averaged over the years of each series."""
    means = length_fit.groupby(["series", "sex", "length_cm"], as_index=False)[["observed", "predicted"]].mean()
    return plots.lines(
        means,
        "length_cm",
        "predicted",
        points="observed",
        hue="sex",
        panel="series",
        ylabel="Proportion",
        labels=("", "observed"),
        columns=2,
        height_in=2.0,
    )


def mean_lengths(means: pd.DataFrame) -> Figure:
    """By series and year, with 95% limits, each on an axis cut to its own range."""
    look: dict[str, Any] = {"labels": ("", "observed"), "ylabel": "Mean length (cm)", "height_in": 1.9}
    figure = plots.lines(means, "year", "predicted_cm", points="observed_cm", hue="sex", panel="series", **look)
    for axis, (_, rows) in zip(figure.axes, means.groupby("series", sort=False), strict=False):
        if "se_cm" in rows:
            margin_cm = 1.96 * rows["se_cm"]
            colours = [SEX_COLOURS.get(sex, "0.5") for sex in rows["sex"]]
            ends = rows["observed_cm"] - margin_cm, rows["observed_cm"] + margin_cm
            axis.vlines(rows["year"], *ends, colors=colours, alpha=0.3, lw=0.9)
        axis.autoscale(axis="y")
    return figure


def runs(history: pd.DataFrame) -> Figure:
    """Each run's last pups, and its F in the last year of recorded catch, with 95% limits, against the base run's."""
    recorded = history[~history["catch_assumed"]] if "catch_assumed" in history else history
    last, fished = (table.groupby("run", sort=False).tail(1) for table in (history, recorded))
    unit, words = unit_of(history["pups"])
    titles = [f"Pups in {last['year'].iloc[0]} ({words})", f"F in {fished['year'].iloc[0]} (per year)"]
    figure, axes = plots.panels(titles, "", "", height_in=0.25 * len(last), sharey=True)
    for axis, table, name, by in zip(axes, (last, fished), ("pups", "f"), (unit, 1), strict=True):
        rows = with_limits(table, name, f"{name}_se")
        axis.axvline(rows[name].iloc[0] / by, color="0.6", lw=1)
        axis.hlines(rows["run"], rows["lower"] / by, rows["upper"] / by, color=COLOURS[0], alpha=0.5, lw=2.5)
        axis.plot(rows[name] / by, rows["run"], "o", color=COLOURS[0])
        axis.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
    return figure
