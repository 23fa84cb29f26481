"""General plots of tidy tables. Each returns a figure; `hue` and `panel` name the columns that split it.

Labels, units and the grid of panels follow from the columns. `columns`, `height_in`, `sharex` and `sharey` override the grid.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from dogfish_core.report.labels import axis_label, capitalised, readable
from dogfish_core.report.style import COLOURS, MARKERS, PLAIN_NUMBERS, SEX_COLOURS, WIDTH_IN, stepped
from dogfish_core.survey.limits import with_limits

_MOST_MARKED = 25  # a longer series that is not yearly is a curve
Axis = tuple[str, str | None]  # a column, and its label if not the usual one


def panels(
    titles: Sequence[Any], xlabel: str, ylabel: str, *, columns: int = 2, height_in: float = 2.4, **share: Any
) -> tuple[Figure, list[Axes]]:
    """An empty grid with a titled panel each, and common axis labels. `share` takes sharex and sharey."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(WIDTH_IN, max(3.6, rows * height_in + 0.7)), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **share).flat)
    for axis, title in zip(axes, titles, strict=False):
        axis.set_title(capitalised(readable(title)), loc="left")
    for position in range(len(titles), len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    if len(titles) == 1:
        axes[0].set(xlabel=xlabel, ylabel=ylabel)
    else:
        figure.supxlabel(xlabel)
        figure.supylabel(ylabel)
    return figure, axes[: len(titles)]


def whole_ticks(axis: Axes) -> None:
    """Round, whole numbers along x, as years need."""
    axis.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def legend(figure: Figure) -> Figure:
    """One legend above the panels, without repeats."""
    entries = {
        text: handle for axis in figure.axes for handle, text in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = min(len(entries), max(1, 100 // (8 + max(map(len, entries)))))
        figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)
    return figure


def lines(
    frame: pd.DataFrame,
    x: str,
    y: str,
    *,
    xlabel: str | None = None,
    ylabel: str | None = None,
    hue: str | None = None,
    panel: str | None = None,
    band: tuple[str, str] | bool | None = None,
    points: str | None = None,
    cross: str | None = None,
    labels: tuple[str, str] | None = None,
    markers: bool | None = None,
    log: bool = False,
    **layout: Any,
) -> Figure:
    """Lines, broken where a year is missing. `band` names limits (True for lower and upper); `points`, values to ring.

    `cross` names a true or false column that marks doubtful values. `labels` name the line and the rings.
    """
    figure, series = _split(frame, hue, panel, (x, xlabel), (y, ylabel), layout)
    band = ("lower", "upper") if band is True else band
    if not labels:
        labels = ("" if hue else capitalised(readable(y)), capitalised(readable(points))) if points else ("", "")
    markers = not points and (x == "year" or frame[x].nunique() <= _MOST_MARKED) if markers is None else markers
    for axis, name, number, part in series:
        part, colour = _with_gaps(part.sort_values(x), x), _colour(name, number)
        look = {"marker": MARKERS[number % 10], "ms": 3} if markers else {"ls": ["-", "--", "-.", ":"][number % 4]}
        axis.plot(part[x], part[y], color=colour, lw=1.4, label=readable(name) or labels[0], **look)
        if not markers and len(lone := part[part[y].notna() & part[y].shift().isna() & part[y].shift(-1).isna()]):
            axis.plot(lone[x], lone[y], "_", color=colour, ms=7, mew=1.4)  # a line needs two neighbours
        if band:
            axis.fill_between(part[x], part[band[0]], part[band[1]], color=colour, alpha=0.18, lw=0)
            alone = part[part[band[0]].shift().isna() & part[band[0]].shift(-1).isna()]  # a band needs two neighbours
            axis.vlines(alone[x], alone[band[0]], alone[band[1]], color=colour, alpha=0.18, lw=4)
        if points and part[points].notna().any():  # or the legend would take the colour of a series with none
            axis.plot(part[x], part[points], "o", mfc="none", mec=colour if hue else "black", ms=6, label=labels[1])
        if cross and len(doubtful := part[part[cross].eq(True)]):
            axis.plot(doubtful[x], doubtful[y], "x", color="black", ms=6, label=readable(cross).capitalize())
    return _finished(figure, frame[x], frame[y], log)


def index(frame: pd.DataFrame, value: str, *, printed: pd.DataFrame | None = None, **options: Any) -> Figure:
    """A survey index by year on a log scale, with 95% limits from its standard error, and years of poor coverage crossed.

    `printed` holds values to ring, in a column called `printed` or `value`'s name. Other options are those of `lines`.
    """
    options = {"log": True, "markers": True, "cross": "poor_coverage" if "poor_coverage" in frame else None} | options
    errors = [name for name in (value.replace("mean", "se"), f"{value}_se", "se") if name in frame and name != value]
    if errors and "lower" not in frame:
        frame = with_limits(frame, value, errors[0])
    if printed is not None:
        keys = [name for name in (options.get("panel"), options.get("hue"), "year") if name in printed]
        printed = printed if "printed" in printed else printed.rename(columns={value: "printed"})
        frame = frame.merge(printed[[*keys, "printed"]], how="left")
        options = {"points": "printed", "labels": ("Rebuilt", "Printed")} | options
    options.setdefault("band", "lower" in frame)
    return lines(frame, "year", value, **options)


def scatter(
    frame: pd.DataFrame,
    x: str,
    y: str,
    *,
    xlabel: str | None = None,
    ylabel: str | None = None,
    hue: str | None = None,
    panel: str | None = None,
    curves: pd.DataFrame | None = None,
    log: bool = False,
    **layout: Any,
) -> Figure:
    """Points, with fitted `curves` from a table that has the same columns."""
    both = frame.assign(_curve=False)
    both = both if curves is None else pd.concat([both, curves.assign(_curve=True)], ignore_index=True)
    figure, series = _split(both, hue, panel, (x, xlabel), (y, ylabel), layout)
    size, alpha = (3, 0.3) if len(frame) > 200 else (5, 0.8)
    for axis, name, number, part in series:
        dots, curve, colour = part[~part["_curve"]], part[part["_curve"]], _colour(name, number)
        label = readable(name)
        axis.plot(dots[x], dots[y], MARKERS[number % 10], color=colour, ms=size, alpha=alpha, mew=0, label=label)
        axis.plot(curve[x], curve[y], color=colour if hue else "black", lw=1.6, label=label if len(curve) else "")
    return _finished(figure, frame[x], frame[y], log)


def trends(
    frame: pd.DataFrame, x: str, y: str, trend: str, *, panel: str, ylabel: str | None = None, from_zero: bool = True
) -> Figure:
    """Yearly values, hollow where their `basis` is not survey records, and a smooth trend through them."""
    figure, series = _split(frame, None, panel, (x, None), (y, ylabel), {"sharex": True, "height_in": 2.0})
    for axis, _, _, part in series:
        for basis, rows in part.groupby("basis"):
            fill = COLOURS[0] if basis == "survey" else "none"
            axis.plot(rows[x], rows[y], "o", color=COLOURS[0], mfc=fill, label=str(basis).capitalize())
        axis.plot(part[x], part[trend], color="black", label="Trend")
    return _finished(figure, frame[x], frame[y], log=False) if from_zero else legend(figure)


def bars(
    frame: pd.DataFrame,
    x: str,
    y: str,
    *,
    xlabel: str | None = None,
    ylabel: str | None = None,
    hue: str | None = None,
    panel: str | None = None,
    **layout: Any,
) -> Figure:
    """Bars, stacked by `hue`."""
    figure, series = _split(frame, hue, panel, (x, xlabel), (y, ylabel), layout)
    numeric = pd.api.types.is_numeric_dtype(frame[x]) and frame[x].nunique() > 1
    width = 0.85 * (np.diff(np.unique(frame[x])).min() if numeric else 1)
    tops: dict[Axes, pd.Series] = {}
    for axis, name, number, part in series:
        heights = part.groupby(x, sort=False)[y].sum()
        below = tops.get(axis, heights * 0)
        bottom = below.reindex(heights.index, fill_value=0)
        where = heights.index if numeric else heights.index.map(readable)
        axis.bar(where, heights, width, bottom=bottom, color=_colour(name, number), label=readable(name))
        axis.use_sticky_edges = False
        tops[axis] = below.add(heights, fill_value=0)
    return _finished(figure, frame[x], frame[y], log=False)


def heatmap(
    frame: pd.DataFrame,
    x: str,
    y: str,
    value: str,
    *,
    xlabel: str | None = None,
    ylabel: str | None = None,
    label: str | None = None,
    panel: str | None = None,
    steps: Sequence[float] = (),
    **layout: Any,
) -> Figure:
    """`value` on a regular grid of `x` and `y`, on one colour scale that is centred on zero if it has both signs.

    With `steps`, each starts a new colour, so that small values show beside large ones.
    """
    figure, series = _split(frame, None, panel, (x, xlabel), (y, ylabel), {"sharey": True, **layout})
    if frame.empty:
        return figure
    top, signed = frame[value].abs().quantile(0.99), frame[value].min() < 0
    scale: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -top} if signed else {"cmap": "YlGnBu", "vmin": 0}
    scale = stepped(steps) if steps else scale | {"vmax": top}
    for axis, _, _, part in series:
        grid = part.pivot_table(value, y, x).reindex(index=_regular(frame[y]), columns=_regular(part[x]))
        if len(grid.columns) == 1:  # a lone column would have no width
            grid = grid.reindex(columns=grid.columns[0] + np.arange(-1, 2))
        mesh = axis.pcolormesh(grid.columns, grid.index, grid, shading="nearest", **scale)
        axis.grid(False)
        whole_ticks(axis)
    extend = "both" if signed else "max"
    bar: dict[str, Any] = {"format": PLAIN_NUMBERS} if steps else {"extend": extend}
    figure.colorbar(mesh, ax=figure.axes, label=label or axis_label(value), shrink=0.8, aspect=30, **bar)
    return figure


def _split(
    frame: pd.DataFrame, hue: str | None, panel: str | None, x: Axis, y: Axis, layout: dict[str, Any]
) -> tuple[Figure, Iterator[tuple[Axes, Any, int, pd.DataFrame]]]:
    frame = frame.assign(_hue=frame[hue] if hue else "", _panel=frame[panel] if panel else "")
    titles, hues = list(frame["_panel"].unique()) or [""], list(frame["_hue"].unique())
    xlabel, ylabel = (axis_label(column) if label is None else label for column, label in (x, y))
    figure, axes = panels(titles, xlabel, ylabel, **_grid(len(titles), x[0] == "year") | layout)
    groups = frame.groupby(["_panel", "_hue"], sort=False, observed=True)
    return figure, ((axes[titles.index(title)], name, hues.index(name), part) for (title, name), part in groups)


def _grid(n_panels: int, yearly: bool) -> dict[str, Any]:
    """A few series of years are stacked on one axis; many panels are made smaller."""
    if yearly and n_panels <= 3:
        return {"columns": 1, "sharex": True}
    columns = 3 if n_panels in (3, 9) else 2 if n_panels <= 8 else 4
    return {"columns": columns, "height_in": 2.4 if n_panels <= 6 else 1.8}


def _colour(name: Any, number: int) -> str:
    return SEX_COLOURS.get(name, COLOURS[number % len(COLOURS)])


def _regular(values: pd.Series) -> np.ndarray:
    distinct = np.unique(values)
    step = np.diff(distinct).min() if len(distinct) > 1 else 1
    return np.arange(distinct[0], distinct[-1] + step / 2, step)


def _with_gaps(part: pd.DataFrame, x: str) -> pd.DataFrame:
    if x != "year" or not pd.api.types.is_integer_dtype(part[x]) or not part[x].is_unique:
        return part
    return part.set_index(x).reindex(range(part[x].min(), part[x].max() + 1)).reset_index()


def _finished(figure: Figure, x: pd.Series, y: pd.Series, log: bool) -> Figure:
    for axis in figure.axes:
        if pd.api.types.is_integer_dtype(x):
            whole_ticks(axis)
        if pd.api.types.is_numeric_dtype(x) and x.max() >= 10_000:
            axis.xaxis.set_major_formatter(PLAIN_NUMBERS)
        if log:
            axis.set_yscale("log", nonpositive="mask")
            low, high = axis.get_ylim()
            axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
            axis.yaxis.set_minor_locator(NullLocator())
        elif y.min() >= 0:
            axis.set_ylim(bottom=0)
        axis.yaxis.set_major_formatter(PLAIN_NUMBERS)
    return legend(figure)
