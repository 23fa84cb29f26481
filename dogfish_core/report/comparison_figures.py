"""Figures of assessments side by side, of the bridge between two, and of guesses read the other way."""

from collections.abc import Collection
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from dogfish_core.report import plots, style
from dogfish_core.report.assessment_figures import shade_assumed
from dogfish_core.report.labels import capitalised
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS, STAMPS, WIDTH_IN

TITLES = {
    "depletion": "Stock over unfished",
    "f_ratio": "F over its limit",
    "catch_at_limit_t": "Catch at the limit (t)",
}
HIGHEST_ON_A_LINE, LOWEST_ON_A_LOG = 8.0, 0.1  # of F over its limit
DASHES = ["-", "--", "-.", ":"]
ROW_IN = 0.3
LABEL_CHARACTERS = 44


def overlaid(record: pd.DataFrame, catches: pd.DataFrame) -> Figure:
    """Each `name`'s depletion and F ratio by year, and its catch at the limit, with 95% limits."""
    style.use()
    figure = Figure(figsize=(WIDTH_IN, 5.4 + ROW_IN * len(catches)), layout="constrained")
    axes = figure.subplots(3, height_ratios=[2, 2, 0.3 + ROW_IN * len(catches)])
    for number, (name, rows) in enumerate(record.groupby("name", sort=False)):
        colour, dash = COLOURS[number % len(COLOURS)], DASHES[number % len(DASHES)]
        for axis, quantity in zip(axes, ("depletion", "f_ratio"), strict=False):
            axis.plot(rows["year"], rows[quantity], dash, color=colour, lw=1.5, label=f" {name}")
            limits = rows[f"{quantity}_lower"], rows[f"{quantity}_upper"]
            axis.fill_between(rows["year"], *limits, color=colour, alpha=0.15, lw=0)
        catch = catches.set_index("name").loc[name]
        axes[2].plot(catch[["lower", "upper"]], [number, number], color=colour, lw=2)
        axes[2].plot(catch["estimate"], number, "o", color=colour, ms=6)
    for axis, quantity in zip(axes, ("depletion", "f_ratio"), strict=False):
        axis.set(ylabel=TITLES[quantity], ylim=(0, None))
        plots.whole_ticks(axis)
        shade_assumed(axis, record.astype({"catch_assumed": bool}))
    if record["f_ratio_upper"].max() > HIGHEST_ON_A_LINE:
        axes[1].set(ylim=(LOWEST_ON_A_LOG, None), yscale="log", ylabel=f"{TITLES['f_ratio']} (log scale)")
        axes[1].yaxis.set(major_formatter=PLAIN_NUMBERS, minor_locator=NullLocator())
    axes[1].axhline(1, color="black", lw=0.8)
    axes[1].set_xlabel("Year")
    labels = [f"{name}, for {year}" for name, year in zip(catches["name"], catches["advice_year"], strict=True)]
    axes[2].set_yticks(range(len(catches)), labels)
    axes[2].set(xlabel=TITLES["catch_at_limit_t"], xlim=(0, None), ylim=(len(catches) - 0.5, -0.5))
    axes[2].xaxis.set_major_formatter(PLAIN_NUMBERS)
    return plots.legend(figure)


def stamped(figure: Figure, bases: Collection[str]) -> Figure:
    """With a heading, if any of its input is simulated or reconstructed."""
    if stamps := [stamp for basis, stamp in STAMPS.items() if basis in bases]:
        figure.text(0.005, 0.995, f"{stamps[0]} INPUT", color="#b00020", weight="bold", va="top")
    return figure


def bridge(steps: pd.DataFrame) -> Figure:
    """The three results after each step that changed anything. The two whole assessments are squares."""
    steps = steps[steps["changed"]].reset_index(drop=True)
    figure, axes = _rows(steps["step"])
    for axis, quantity in zip(axes, TITLES, strict=True):
        axis.plot(steps[quantity], steps.index, "o-", color=COLOURS[0], lw=1)
        ends = steps.iloc[[0, -1]]
        axis.plot(ends[quantity], ends.index, "s", color=COLOURS[1], ms=7)
        axis.set_xlim(0, 1.1 * steps[quantity].max())
    return figure


def influence(readings: pd.DataFrame, headline: pd.DataFrame) -> Figure:
    """Each reading's results, over the headline's median and 95% range. Those outside it are crosses."""
    figure, axes = _rows(readings["reading"])
    for axis, quantity in zip(axes, TITLES, strict=True):
        estimate, lower, upper = headline.set_index("quantity").loc[quantity, ["estimate", "lower", "upper"]]
        axis.axvspan(lower, upper, color=COLOURS[0], alpha=0.15, lw=0)
        axis.axvline(estimate, color=COLOURS[0], lw=1)
        values = readings[quantity].reset_index(drop=True)
        is_inside = values.between(lower, upper)
        axis.plot(values[is_inside], values.index[is_inside], "o", color="black")
        axis.plot(values[~is_inside], values.index[~is_inside], "X", color=COLOURS[1], ms=7)
        axis.set_xlim(0, None)
    return figure


def _rows(names: pd.Series) -> tuple[Figure, list[Axes]]:
    """A panel for each result, with a row for each name."""
    labels = [fill(capitalised(name), LABEL_CHARACTERS) for name in names]
    row_in = ROW_IN * (1 + 0.3 * max((label.count("\n") for label in labels), default=0))
    figure = Figure(figsize=(WIDTH_IN, 1.0 + row_in * len(labels)), layout="constrained")
    axes = list(figure.subplots(1, len(TITLES), sharey=True))
    for axis, title in zip(axes, TITLES.values(), strict=True):
        axis.set_xlabel(title)
        axis.xaxis.set_major_formatter(PLAIN_NUMBERS)
        axis.locator_params("x", nbins=3)
    axes[0].set_yticks(np.arange(len(labels)), labels)
    axes[0].set_ylim(len(labels) - 0.5, -0.5)
    return figure, axes
