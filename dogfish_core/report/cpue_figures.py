"""Figures of standardised indices and their diagnostics."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS

_HEADROOM = 1.6


def index(
    table: pd.DataFrame, ylabel: str, panel: str | None = None, nominal: str = "Nominal", **layout: object
) -> Figure:
    """The index with its limits, and the nominal mean. The scale is cut where a few large values would hide the rest.

    The limits are `lower` and `upper`; a printed index has only `lcl` and `ucl`.
    """
    ours = table.reindex(columns=["lower", "upper"])
    table = table.assign(lower=ours["lower"].fillna(table["lcl"]), upper=ours["upper"].fillna(table["ucl"]))
    look = {"band": True, "points": "nominal", "labels": ("Standardised", nominal), "markers": True, "sharex": True}
    figure = plots.lines(table, "year", "index", panel=panel, ylabel=ylabel, **look | layout)  # type: ignore[arg-type]
    groups = table.groupby(panel, sort=False) if panel else [("", table)]
    for axis, (_, rows) in zip(figure.axes, groups, strict=True):
        usual = pd.Series([rows["index"].max(), rows["nominal"].quantile(0.9)]).max()
        top = min(axis.get_ylim()[1], _HEADROOM * usual)
        axis.set_ylim(top=top)
        if len(above := rows.loc[rows["nominal"] > top, "year"]):
            label = f"{nominal}, above the scale"
            axis.plot(above, np.full(len(above), top), "^", mfc="none", mec="black", ms=6, clip_on=False, label=label)
    return _new_legend(figure)


def with_straight_trend(figure: Figure, table: pd.DataFrame) -> Figure:
    """A one-panel index figure, with the least-squares line through its index."""
    line = np.polyval(np.polyfit(table["year"], table["index"], 1), table["year"])
    figure.axes[0].plot(table["year"], line, "k--", label="Straight line through the index")
    return _new_legend(figure)


def fork_lengths(years: pd.Series, lengths_cm: pd.Series) -> Figure:
    """Each shark's length, and each year's mean."""
    sharks = pd.DataFrame({"year": years, "fork_length_cm": lengths_cm})
    figure = plots.scatter(sharks, "year", "fork_length_cm")
    axis = figure.axes[0]
    axis.lines[0].set_label("One shark")
    axis.plot(sharks.groupby("year")["fork_length_cm"].mean(), "k_", ms=8, mew=2, label="The year's mean")
    axis.autoscale(axis="y")
    return _new_legend(figure)


def residuals(table: pd.DataFrame) -> Figure:
    """Each part's quantile residuals against normal quantiles, fitted values and year."""
    views = {"expected": "Normal quantile", "fitted": "Fitted value (link scale)", "year": "Year"}
    parts = dict(list(table.groupby("part", sort=False)))
    figure, axes = plots.panels([f"{name} part" for name in parts for _ in views], "", "Quantile residual", columns=3)
    for axis, (rows, x) in zip(axes, ((rows, x) for rows in parts.values() for x in views), strict=True):
        rows = rows[:: 1 + len(rows) // 20_000]  # more points would only be slower
        axis.plot(rows[x], rows["residual"], ".", ms=3, alpha=0.4, color=COLOURS[0])
        axis.axline((rows[x].mean(), 0), slope=int(x == "expected"), color="black", lw=0.8)
        axis.set_xlabel(views[x])
    return figure


def steps_and_influence(steps: pd.DataFrame, influence: pd.DataFrame) -> Figure:
    """How each factor moves the index, above how its sampling changed between years."""
    top = steps.assign(panel="Index over its mean, as factors are added", line=steps["step"], value=steps["scaled"])
    on_odds = influence["part"] == "binomial"
    titles = np.where(on_odds, "Influence on the odds of a catch", "Influence on the positive mean")
    below = influence.assign(panel=titles, line="+ " + influence["factor"].astype("str"), value=influence["influence"])
    table = pd.concat([top, below])
    figure = plots.lines(table, "year", "value", hue="line", panel="panel", ylabel="Ratio", height_in=1.9)
    for axis in figure.axes[1:]:
        _around_one(axis)
    return figure


def _around_one(axis: Axes) -> None:
    """An influence of 1 is none, so an axis from zero would flatten it."""
    axis.axhline(1, color="black", lw=0.8)
    axis.autoscale(axis="y")


def _new_legend(figure: Figure) -> Figure:
    figure.legends.clear()
    return plots.legend(figure)
