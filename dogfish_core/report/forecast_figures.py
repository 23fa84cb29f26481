"""The Kobe plot, projections, and the bridge between the models of the next iteration."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from dogfish_core.report import plots
from dogfish_core.report.assessment_figures import unit_of
from dogfish_core.report.model_figures import MILLION, SIZES, size_in
from dogfish_core.report.model_words import plain
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS

# Safe, one limit passed, and both passed.
QUADRANTS = ("#d5ecd9", "#fdf3cf", "#f6d3cc")


def bridge(abundance: pd.DataFrame, steps: pd.DataFrame) -> Figure:
    """A panel for each step: its mature females with a 95% interval, beside those of the step before."""
    titles = [f"{number}. {label}" if number else label for number, label in enumerate(steps["label"])]
    figure, axes = plots.panels(
        titles, "Year", "Mature females (millions, log scale)", columns=3, height_in=1.7, sharex=True, sharey=True
    )
    runs = [abundance[abundance["model"] == step] for step in steps["step"]]
    for axis, run, before, bound in zip(axes, runs, [None, *runs], steps["stock_on_bound"], strict=False):
        ssn, margin = run["ssn"] / MILLION, np.exp(1.96 * run["ssn_se"] / run["ssn"])
        axis.fill_between(run["year"], ssn / margin, ssn * margin, color=COLOURS[0], alpha=0.18, lw=0)
        axis.plot(run["year"], ssn, color=COLOURS[0], label="this step, with its 95% interval")
        if before is not None:
            axis.plot(before["year"], before["ssn"] / MILLION, "--", color=COLOURS[1], lw=1.2, label="the step before")
        if bound != "none":
            axis.text(0.03, 0.04, f"At a bound: {plain(bound)}", transform=axis.transAxes, size=8.5)
    axes[0].set(yscale="log", ylim=(abundance["ssn"].min() / MILLION / 2, abundance["ssn"].max() / MILLION * 2))
    low, high = axes[0].get_ylim()
    axes[0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axes[0].yaxis.set_minor_locator(NullLocator())
    axes[0].yaxis.set_major_formatter(PLAIN_NUMBERS)
    return plots.legend(figure)


def projections(by_year: pd.DataFrame, status: pd.DataFrame | None = None) -> Figure:
    """Median pups or mature females under each rule, with a panel for each run. Any `status` has its target and limit.

    `by_year` is that of `Forecast`, with a `model`; or a decision table. The intervals of the rules overlap, so only
    the first one's is drawn.
    """
    table = by_year.rename(columns={"run": "model", "pups": "pups_median"})
    size = size_in(table, "{}_median")
    unit, words = unit_of(table[f"{size}_median"])
    is_first = table["rule"] == table["rule"].iloc[0]
    limits = {side: table[f"{size}_{side}"].where(is_first) / unit for side in ("lower", "upper")}
    table = table.assign(median=table[f"{size}_median"] / unit, **limits)
    look: dict[str, Any] = {"band": True, "markers": False, "columns": 3, "sharex": True}
    figure = plots.lines(table, "year", "median", hue="rule", panel="model", ylabel=f"{SIZES[size]} ({words})", **look)
    if status is None:
        return figure
    for axis, run in zip(figure.axes, table["model"].unique(), strict=True):
        target, limit = status.set_index("run").loc[run, ["pups_target", "pups_limit"]].to_numpy(float) / unit
        reference_lines(axis, target, limit)
        axis.set_title("Base run" if run == "base" else f"Base run: {run}", loc="left")
        axis.set_ylim(0, 1.08 * np.nanmax([axis.dataLim.ymax, target]))
    figure.legends.clear()
    return plots.legend(figure)


def kobe(
    tracks: pd.DataFrame,
    draws: pd.DataFrame,
    xlabel: str,
    ylabel: str = "F over Fcol",
    others: pd.DataFrame | None = None,
    limit: float | None = None,
) -> Figure:
    """The path of each `model` through the years, with draws of its last year. A year with no such F cannot be placed.

    `others` has the last year of other runs, and `limit` is the stock's.
    """
    tracks, draws = (table.assign(model=table.get("model", "")) for table in (tracks, draws))
    models, ratios = list(tracks["model"].unique()), [f"{size_in(tracks, '{}_ratio')}_ratio", "f_ratio"]
    figure, axes = plots.panels(models, xlabel, ylabel, columns=3, height_in=3.0 if len(models) > 1 else 4.0)
    for axis, model in zip(axes, models, strict=True):
        track = tracks[tracks["model"] == model].set_index("year")[ratios]
        cloud = draws.loc[draws["model"] == model, ratios]
        furthest = pd.concat([track, cloud.quantile([0.95]), None if others is None else others[ratios]]).max()
        quadrants(axis, *1.1 * np.fmax(furthest, 1.5))
        if limit is not None:
            axis.axvline(limit, color="black", ls=":", lw=1.2, label="limit for the stock")
        axis.plot(*cloud.to_numpy().T, ".", color=COLOURS[0], alpha=0.3, mew=0, label="last-year draws")
        if others is not None:
            axis.plot(*others[ratios].to_numpy().T, "^", color="black", ms=4, label="other runs' last year")
        _path(axis, track, with_decades=len(models) == 1)
    return plots.legend(figure)


def _path(axis: Axes, track: pd.DataFrame, with_decades: bool) -> None:
    axis.plot(*track.to_numpy().T, ".-", color=COLOURS[6], lw=0.8, ms=3, label="each year")
    for year, marker in [(track.index[0], "s"), (track.index[-1], "o")]:
        axis.plot(*track.loc[year], marker, mfc="white", mec="black", ms=7, clip_on=False, label=str(year))
    for year in track.index[1:-5]:
        if with_decades and year % 10 == 0:
            axis.annotate(str(year), tuple(track.loc[year]), xytext=(3, 3), textcoords="offset points", size=8)
    if track["f_ratio"].isna().all():
        axis.text(0.5, 0.5, "No such F: the stock\ndeclines unfished", ha="center", transform=axis.transAxes)


def quadrants(axis: Axes, right: float, top: float) -> None:
    """A Kobe plot's ground."""
    axis.fill_between([0, right], 0, top, color=QUADRANTS[1], lw=0)
    axis.fill_between([1, right], 0, 1, color=QUADRANTS[0], lw=0)
    axis.fill_between([0, 1], 1, top, color=QUADRANTS[2], lw=0)
    axis.set(xlim=(0, right), ylim=(0, top))


def reference_lines(axis: Axes, target: float, limit: float) -> None:
    axis.axhline(target, color="black", ls="--", lw=0.9, label="target")
    axis.axhline(limit, color="black", ls=":", lw=1.3, label="limit")
