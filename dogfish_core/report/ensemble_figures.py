"""Figures of an ensemble and its advice. They take its tidy tables."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from dogfish_core.report import plots
from dogfish_core.report.assessment_figures import unit_of
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS
from dogfish_core.survey.limits import with_limits


def _by_run(axis: Axes, table: pd.DataFrame, column: str, design: pd.DataFrame) -> None:
    """Members are coloured by the first axis. Runs without weight are grey."""
    levels = design.iloc[:, 3].where(design["weight"] > 0) if design.shape[1] > 3 else design["run"]
    dashes = iter(["--", ":", "-."] * len(design))
    for run, weight, level in zip(design["run"], design["weight"], levels, strict=True):
        rows = table[table["run"] == run]
        if weight and len(rows):
            colour = COLOURS[list(levels.dropna().unique()).index(level) % len(COLOURS)]
            axis.plot(rows["year"], rows[column], color=colour, lw=1.1, label=f"members with {level}")
        elif len(rows):
            axis.plot(rows["year"], rows[column], color="0.35", lw=1.1, ls=next(dashes), label=f"{run} (no weight)")


def history(table: pd.DataFrame, design: pd.DataFrame | None = None) -> Figure:
    """Pups and F in each run of a `design`. Without one, the table is of one run, which gets recruits and 95% limits."""
    unit, words = unit_of(table["pups"])
    panels = {"pups": (unit, f"Pups ({words})"), "recruits": (unit, f"Recruits ({words})"), "f": (1, "F (per year)")}
    if design is not None:
        del panels["recruits"]
    titles = [title for _, title in panels.values()]
    figure, axes = plots.panels(titles, "Year", "", columns=1, height_in=4.6 / len(panels), sharex=True)
    for axis, (name, (by, _)) in zip(axes, panels.items(), strict=True):
        scaled = table.assign(value=table[name] / by)
        if design is None:
            run = with_limits(scaled.assign(se=table[f"{name}_se"] / by), "value", "se")
            axis.fill_between(run["year"], run["lower"], run["upper"], color=COLOURS[0], alpha=0.18, lw=0)
            axis.plot(run["year"], run["value"], color=COLOURS[0], lw=1.4)
        else:
            _by_run(axis, scaled, "value", design)
        plots.whole_ticks(axis)
        axis.set_ylim(0, None)
    return plots.legend(figure)


def beside_series(table: pd.DataFrame, design: pd.DataFrame, ylabel: str = "Index over its mean (log scale)") -> Figure:
    """Each run's `predicted` beside the `observed`, with a panel for each `survey`. Hollow values were not `fitted`."""
    surveys = list(table["survey"].unique())
    figure, axes = plots.panels(surveys, "Year", ylabel, height_in=2.1, sharex=True)
    for axis, survey in zip(axes, surveys, strict=True):
        rows = table[table["survey"] == survey]
        seen = rows.drop_duplicates("year")
        for fitted, own in seen.groupby("fitted"):
            look: dict[str, Any] = {
                "mfc": "black" if fitted else "white",
                "label": "fitted" if fitted else "not fitted",
            }
            axis.plot(own["year"], own["observed"] / seen["observed"].mean(), "o", color="black", ms=3.5, **look)
        _by_run(axis, rows.assign(predicted=rows["predicted"] / seen["observed"].mean()), "predicted", design)
        plots.whole_ticks(axis)
        axis.set_yscale("log")
        low, high = axis.get_ylim()
        axis.set_ylim(min(low, 0.48), max(high, 2.1))  # or a steady index has a single tick, and its noise looks large
        axis.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_locator=NullLocator())
    return plots.legend(figure)


def members(table: pd.DataFrame, headline: pd.DataFrame) -> Figure:
    """Each run's estimates, over the ensemble's median and 95% range."""
    titles = {"depletion": "Depletion", "f_ratio": "F over its limit", "catch_at_limit_t": "Catch at the limit (t)"}
    figure, axes = plots.panels(list(titles.values()), "", "", columns=3, height_in=0.27 * len(table), sharey=True)
    for axis, name in zip(axes, titles, strict=True):
        pooled = headline.set_index("quantity").loc[name]
        axis.axvspan(
            pooled["lower"], pooled["upper"], color=COLOURS[0], alpha=0.15, lw=0, label="the ensemble's 95% range"
        )
        axis.axvline(pooled["estimate"], color=COLOURS[0], lw=1.2, label="its median")
        for member, rows in table.groupby(table["weight"] > 0):
            look: dict[str, Any] = {
                "mfc": "black" if member else "white",
                "label": "a member" if member else "no weight",
            }
            axis.plot(rows[name], rows.index, "o", color="black", **look)
        axis.set_yticks(table.index, table["run"])
        axis.set(xlim=(0, None), ylim=(len(table) - 0.5, -0.5))
        axis.xaxis.set(major_formatter=PLAIN_NUMBERS, major_locator=MaxNLocator(3))
    return plots.legend(figure)
