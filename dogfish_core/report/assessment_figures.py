"""Figures of a present-day assessment. They take its tidy tables."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS
from dogfish_core.survey.limits import with_limits


def unit_of(fish: pd.Series) -> tuple[float, str]:
    """Millions, or thousands for a small stock."""
    return (1e6, "millions") if fish.max() >= 2e6 else (1e3, "thousands")


def catch(table: pd.DataFrame, in_numbers: Collection[str] = ()) -> Figure:
    """By fleet, with any catch that is assumed in a colour of its own. Fleets `in_numbers` get a panel of their own."""
    assumed_t = table.reindex(columns=["assumed_t"])["assumed_t"].fillna(0)
    parts = [
        table.assign(catch_t=table["catch_t"] - assumed_t),
        table.assign(catch_t=assumed_t, fleet="assumed, with no record"),
    ]
    shown = pd.concat(parts[: 1 + bool(assumed_t.any())])
    if not in_numbers:
        return plots.bars(shown, "year", "catch_t", hue="fleet")
    shown["unit"] = np.where(shown["fleet"].isin(list(in_numbers)), "Thousands of fish", "Tonnes")
    return plots.bars(shown, "year", "catch_t", hue="fleet", panel="unit", ylabel="Catch")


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
        columns=3,
    )


def mean_lengths(means: pd.DataFrame) -> Figure:
    """By series and year, each on an axis cut to its own range."""
    look: dict[str, Any] = {"labels": ("", "observed"), "ylabel": "Mean length (cm)", "height_in": 1.9}
    figure = plots.lines(means, "year", "predicted_cm", points="observed_cm", hue="sex", panel="series", **look)
    for axis in figure.axes:
        axis.autoscale(axis="y")
    return figure


def runs(history: pd.DataFrame) -> Figure:
    """Each run's last year with 95% limits, against the base run's."""
    last, (unit, words) = history.groupby("run", sort=False).tail(1), unit_of(history["pups"])
    figure, axes = plots.panels([f"Pups ({words})", "F (per year)"], "", "", height_in=0.25 * len(last), sharey=True)
    for axis, name, by in zip(axes, ("pups", "f"), (unit, 1), strict=True):
        rows = with_limits(last, name, f"{name}_se")
        axis.axvline(rows[name].iloc[0] / by, color="0.6", lw=1)
        axis.hlines(rows["run"], rows["lower"] / by, rows["upper"] / by, color=COLOURS[0], alpha=0.5, lw=2.5)
        axis.plot(rows[name] / by, rows["run"], "o", color=COLOURS[0])
        axis.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
    return figure
