"""Figures of an ensemble and its advice. They take its tidy tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, PercentFormatter

from dogfish_core.report import plots
from dogfish_core.report.assessment_figures import unit_of
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS, WIDTH_IN
from dogfish_core.survey.limits import with_limits

_RISKS = {"p_below_limit": "Below the limit", "p_overfishing": "Overfishing", "p_decline": "Decline"}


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


def risk(table: pd.DataFrame, horizons: Sequence[int]) -> Figure:
    """The three risks by catch. An index rule is placed at its mean catch up to each year."""
    pooled = table[table["run"] == "ensemble"]
    pooled = pooled.assign(mean_t=pooled.groupby("rule")["catch_t"].transform(lambda own: own.expanding().mean()))
    figure, axes = plots.panels(list(_RISKS.values()), "Catch a year (t)", "Chance", columns=3, sharey=True)
    for axis, column in zip(axes, _RISKS, strict=True):
        for at, year in enumerate(horizons):
            rows, colour = pooled[pooled["year"] == year], COLOURS[at % len(COLOURS)]
            quotas = rows.dropna(subset="quota_t")
            axis.plot(quotas["quota_t"], quotas[column], color=colour, label=f"in {year}")
            for row, marker in zip(rows[rows["quota_t"].isna()].to_dict("records"), "o^", strict=False):
                axis.plot(row["mean_t"], row[column], marker, color=colour, mfc="white", ms=6)
        _risk_axes(axis, 3)
    for rule, marker in zip(pooled.loc[pooled["quota_t"].isna(), "rule"].unique(), "o^", strict=False):
        axes[0].plot([], [], marker, color="black", mfc="white", ms=6, label=rule)
    return plots.legend(figure)


def _risk_axes(axis: Axes, ticks: int) -> None:
    axis.set(ylim=(0, 1.02), xlim=(0, None))
    axis.yaxis.set_major_formatter(PercentFormatter(1))
    axis.xaxis.set(major_formatter=PLAIN_NUMBERS, major_locator=MaxNLocator(ticks, steps=[1, 2, 5, 10]))


def overview(
    record: pd.DataFrame, table: pd.DataFrame, limits: tuple[float, float], year: int, recent_t: float
) -> Figure:
    """For a manager: the stock and its fishing with 95% ranges, and the risks of each constant catch in one `year`."""
    figure = Figure(figsize=(WIDTH_IN, 5.8), layout="constrained")
    axes = figure.subplot_mosaic([["depletion", "f_ratio"], ["risk", "risk"]])
    for name, title in {
        "depletion": "Stock, as a share of the unfished one",
        "f_ratio": "Fishing, as a share of its limit",
    }.items():
        axis = axes[name]
        axis.fill_between(
            record["year"], record[f"{name}_lower"], record[f"{name}_upper"], color=COLOURS[0], alpha=0.22, lw=0
        )
        axis.plot(record["year"], record[name], color=COLOURS[0], lw=2)
        lines = {"limit": limits[0], "upper reference": limits[1]} if name == "depletion" else {"limit": 1.0}
        for label, level in lines.items():
            axis.axhline(level, color="black", ls=":" if label == "limit" else "--", lw=1.1, label=label)
        axis.set(xlabel="Year", ylim=(0, 1.2 * np.nanmax([1, record[name].max()])))
        axis.set_title(title, loc="left")
        axis.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        if name == "f_ratio" and (peak := record[name].max()) > 2 * (
            top := max(3, 1.1 * record["f_ratio_upper"].tail(1).max())
        ):
            axis.set_ylim(0, 1.3 * top)  # or the recent years could not be read
            axis.set_xlabel(f"Year (the peak, in {record['year'][record[name].idxmax()]}, is {peak:.0%})")
        axis.legend(loc="upper right" if name == "depletion" else "upper left")
        plots.whole_ticks(axis)
    rows, axis = table.query("run == 'ensemble' and year == @year").dropna(subset="quota_t"), axes["risk"]
    dashes = "-", "--", ":"  # two risks often coincide
    for colour, dash, (column, label) in zip(COLOURS[1:], dashes, _RISKS.items(), strict=False):
        axis.plot(rows["quota_t"], rows[column], color=colour, ls=dash, lw=2, label=label.lower())
    axis.axvline(recent_t, color="0.4", lw=1, label="recent catch")
    axis.set_title(f"Chance of each outcome in {year}, under a constant catch", loc="left")
    axis.set_xlabel("Catch a year (t)")
    axis.legend(loc="best")
    _risk_axes(axis, 8)
    return figure
