"""Figures of the advice. They take its tidy tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS, WIDTH_IN

_RISKS = {"p_below_limit": "Below the limit", "p_overfishing": "Overfishing", "p_decline": "Decline"}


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
