"""Figures of the advice. They take its tidy tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, PercentFormatter

from dogfish_core.report import forecast_figures, plots
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS, WIDTH_IN

_RISKS = {"p_below_limit": "Overfished", "p_overfishing": "Overfishing", "p_decline": "Decline"}
_RULE_MARKERS = "o^s"
HIGHEST_ON_A_LINE = 4.0  # a higher F ratio would flatten the years near the limit, so it gets a log scale
LOWEST_ON_A_LOG = 0.1


def risk(table: pd.DataFrame, horizons: Sequence[int]) -> Figure:
    """The three risks by catch. Any other rule is placed at its mean catch up to each year."""
    pooled = table[table["run"] == "ensemble"]
    pooled = pooled.assign(mean_t=pooled.groupby("rule")["catch_t"].transform(lambda own: own.expanding().mean()))
    figure, axes = plots.panels(list(_RISKS.values()), "Catch a year (t)", "Chance", columns=3, sharey=True)
    for axis, column in zip(axes, _RISKS, strict=True):
        for at, year in enumerate(horizons):
            rows, colour = pooled[pooled["year"] == year], COLOURS[at % len(COLOURS)]
            quotas = rows.dropna(subset="quota_t")
            axis.plot(quotas["quota_t"], quotas[column], ".-", color=colour, label=f"in {year}")
            for row, marker in zip(rows[rows["quota_t"].isna()].to_dict("records"), _RULE_MARKERS, strict=False):
                axis.plot(row["mean_t"], row[column], marker, color=colour, mfc="white", ms=6)
        _risk_axes(axis, 3)
    for rule, marker in zip(pooled.loc[pooled["quota_t"].isna(), "rule"].unique(), _RULE_MARKERS, strict=False):
        axes[0].plot([], [], marker, color="black", mfc="white", ms=6, label=rule)
    return plots.legend(figure)


def _risk_axes(axis: Axes, ticks: int) -> None:
    axis.set(ylim=(0, 1.02), xlim=(0, None))
    axis.yaxis.set_major_formatter(PercentFormatter(1))
    axis.xaxis.set(major_formatter=PLAIN_NUMBERS, major_locator=MaxNLocator(ticks, steps=[1, 2, 5, 10]))


def kobe(record: pd.DataFrame, draws: pd.DataFrame, limits: tuple[float, float]) -> Figure:
    """The ensemble's median path, through the years whose catch is not assumed, with `draws` of the last of them."""
    limit, upper = limits
    track, cloud = (
        table.assign(model="The ensemble", pups_ratio=table["depletion"] / upper)
        for table in (record.dropna(subset="f_ratio"), draws)
    )
    xlabel = f"Stock over its upper reference ({upper:.0%} of unfished)"
    return forecast_figures.kobe(track, cloud, xlabel, "F over its limit", limit=limit / upper)


def overview(
    record: pd.DataFrame,
    table: pd.DataFrame,
    limits: tuple[float, float],
    year: int,
    recent_t: float,
    advised_t: float | None = None,
) -> Figure:
    """For a manager: the stock and its fishing with 95% ranges, and the risks of each constant catch in one `year`."""
    figure = Figure(figsize=(WIDTH_IN, 5.2), layout="constrained")
    axes = figure.subplot_mosaic([["stock", "fishing"], ["risk", "risk"]])
    assumed = record["year"][record["catch_assumed"] == 1] if "catch_assumed" in record else record["year"][:0]

    stock = axes["stock"]
    _history(stock, record, "depletion", "Stock, as a share of the unfished one", assumed)
    stock.axhline(limits[1], color="black", ls="--", lw=1.1, label="upper reference")
    stock.axhline(limits[0], color="black", ls=":", lw=1.1, label="overfished below")
    stock.set_ylim(0, 1.2 * np.nanmax([1, record["depletion"].max()]))

    fishing, peak = axes["fishing"], np.nanmax([1, record["f_ratio"].max()])
    _history(fishing, record, "f_ratio", "Fishing, as a share of its limit", assumed)
    fishing.axhline(1, color="black", ls=":", lw=1.1, label="overfishing above")
    if peak > HIGHEST_ON_A_LINE:
        fishing.set(
            yscale="log",
            ylim=(LOWEST_ON_A_LOG, 1.1 * np.nanmax([peak, record["f_ratio_upper"].replace(np.inf, np.nan).max()])),
        )
        fishing.yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_locator=NullLocator())
        fishing.set_title("Fishing, as a share of its limit (log scale)", loc="left")
    else:
        fishing.set_ylim(0, 1.4 * peak)
    for axis in (stock, fishing):
        axis.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axis.legend(loc="best", fontsize=8.5)

    rows, axis = table.query("run == 'ensemble' and year == @year").dropna(subset="quota_t"), axes["risk"]
    dashes = "-", "--", ":"  # two risks often coincide
    for colour, dash, (column, label) in zip(COLOURS[1:], dashes, _RISKS.items(), strict=False):
        axis.plot(rows["quota_t"], rows[column], color=colour, ls=dash, lw=2, label=label.lower())
    if advised_t is not None:
        axis.axvline(advised_t, color="black", lw=1.8, clip_on=False, label="advised catch")
    axis.axvline(recent_t, color="0.55", lw=1, label="recent catch (assumed)" if len(assumed) else "recent catch")
    axis.set_title(f"Chance of each outcome in {year}, under a constant catch", loc="left")
    axis.set_xlabel("Catch a year (t)")
    axis.legend(loc="best", fontsize=8.5, frameon=True, edgecolor="none")
    _risk_axes(axis, 8)
    return figure


def _history(axis: Axes, record: pd.DataFrame, name: str, title: str, assumed_years: pd.Series) -> None:
    lower, upper = record[f"{name}_lower"], record[f"{name}_upper"]
    axis.fill_between(record["year"], lower, upper, color=COLOURS[0], alpha=0.22, lw=0)
    axis.plot(record["year"], record[name], color=COLOURS[0], lw=2)
    if len(assumed_years):
        ends = assumed_years.min() - 0.5, assumed_years.max() + 0.5
        axis.axvspan(*ends, color="0.85", lw=0, zorder=0, label="catch assumed")
    axis.set_title(title, loc="left")
    axis.set_xlabel("Year")
    plots.whole_ticks(axis)
