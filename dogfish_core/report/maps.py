"""Base maps with a coastline, and means per square drawn on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.tri import Triangulation

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS, WIDTH_IN, stepped
from dogfish_core.survey.atlas import titled
from dogfish_core.tables import Column, validate

Extent = tuple[float, float, float, float]  # west, east, south, north
COASTLINE_COLUMNS = [Column("ring", "integer"), Column("lat"), Column("lon")]
BORDER_COLUMNS = COASTLINE_COLUMNS[1:]
SHELF_EDGE_M = 200
_WIDEST_GAP_DEG = 0.5  # no depth is interpolated over a longer distance
_MARGIN_IN, _TALLEST_IN = 0.55, 6.0
_BAR_IN = 0.7
_CATCH_STEPS = (0, 1, 3, 10, 30, 100, 300)
_OPEN_SEA_DEG = 8  # the stored box runs this far east of its last land


def base_maps(
    titles: Sequence[str], coastline: pd.DataFrame, extent: Extent, columns: int = 2
) -> tuple[Figure, list[Axes]]:
    """One map for each title. Draw on them with longitude as x and latitude as y; `extent` is west, east, south, north."""
    west, east, south, north = extent
    if not (west < east and -90 <= south < north <= 90):
        raise InputError(f"extent {extent}: give west, east, south and north in degrees, with west negative")
    if not len(titles) or columns < 1:
        raise InputError("a map needs at least one title and one column")
    coastline = validate(coastline, COASTLINE_COLUMNS, "coastline")
    rings = [ring.to_numpy() for _, ring in coastline.groupby("ring")[["lon", "lat"]]]
    aspect = 1 / math.cos(math.radians((south + north) / 2))
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    height_in = min((WIDTH_IN - _MARGIN_IN) / columns * aspect * (north - south) / (east - west), _TALLEST_IN)
    figure = Figure(figsize=(WIDTH_IN, rows * (height_in + _MARGIN_IN)), layout="compressed")
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(len(titles))]
    for number, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        land = PolyCollection(rings, facecolor="#e4e0d5", edgecolor="#8a8678", linewidth=0.4, zorder=1)
        axes.add_collection(land, autolim=False)
        axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect, title=title)
        _label_degrees(axes)
        axes.tick_params(labelleft=number % columns == 0)
        if note := _missing_coast(coastline, extent):
            axes.text(0.02, 0.02, note, transform=axes.transAxes, fontsize=8, color="#b00020", zorder=10)
    return figure, panels


def square_maps(
    squares: pd.DataFrame,
    coastline: pd.DataFrame,
    values: Sequence[str] = ("mean_number",),
    *,
    square_minutes: float = 20.0,
    columns: int = 2,
    depths: pd.DataFrame | None = None,
    border: pd.DataFrame | None = None,
) -> Figure:
    """A map for each `survey` and each of `values`, on one scale. A cross is a square that was fished and held none.

    `depths` (lat, lon, depth_m) adds the 200 m contour, and `border` (lat, lon) a line through its points.
    """
    tidy = squares.melt(["survey", "lat", "lon"], list(values)).dropna()
    if tidy.empty:
        raise NotEstimable("no square has enough sets with a position to be mapped; use larger squares")
    if list(values) != ["mean_number"]:
        groups = tidy["variable"].str.removeprefix("mean_").str.replace("_", " ").replace("number", "all")
        tidy["survey"] += ": " + groups
    parts = dict(list(tidy.groupby("survey", sort=False)))
    half = square_minutes / 120
    figure, panels = base_maps(list(parts), coastline, extent_of(tidy, half + 0.3), columns)
    corners = half * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    scale = stepped(_CATCH_STEPS)
    for axes, part in zip(panels, parts.values(), strict=True):
        some, none = part[part["value"] > 0], part[part["value"] == 0]
        outlines = some[["lon", "lat"]].to_numpy()[:, None] + corners
        tiles = PolyCollection(list(outlines), array=some["value"], linewidth=0, zorder=0.9, **scale)
        axes.add_collection(tiles, autolim=False)
        axes.plot(none["lon"], none["lat"], "+", color="#777777", ms=3, mew=0.6)
        axes.title.set_fontsize(9)
        axes.grid(False)
    _draw_guides(panels, depths, border)
    bar = _place_above_bar(figure, panels)
    label = "Mean number per set (+ none caught; blank, too few sets)"
    figure.colorbar(tiles, cax=bar, orientation="horizontal", format=PLAIN_NUMBERS, label=label)
    return figure


def survey_maps(
    squares: pd.DataFrame, coastline: pd.DataFrame, values: Sequence[str] = ("mean_number",), **options: Any
) -> Figure:
    """`square_maps` of the agencies' surveys, titled by survey and period. Empty if they have no such records."""
    if not squares[list(values)].count().any():
        return Figure()
    return square_maps(titled(squares), coastline, values, **options)


def depth_contour(depths: pd.DataFrame, depth_m: float = SHELF_EDGE_M) -> pd.DataFrame:
    """The `lon` and `lat` along which interpolated depths equal `depth_m`, with an empty row after each line.

    The contour stops where the soundings do, because a line across unsurveyed water would be invented.
    """
    soundings = depths.groupby(["lon", "lat"], as_index=False)["depth_m"].mean()
    places = soundings[["lon", "lat"]].to_numpy()
    if len(places) < 3 or np.linalg.matrix_rank(places - places[0]) < 2:
        return pd.DataFrame(columns=["lon", "lat"], dtype=float)
    mesh = Triangulation(soundings["lon"], soundings["lat"])
    corners = places[mesh.triangles]
    sides_deg = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    mesh.set_mask(sides_deg.max(axis=1) > _WIDEST_GAP_DEG)
    lines = Figure().add_subplot().tricontour(mesh, soundings["depth_m"], levels=[depth_m]).allsegs[0]
    rows = [point for line in lines for point in (*line, (np.nan, np.nan))]
    return pd.DataFrame(rows, columns=["lon", "lat"], dtype=float)


def extent_of(places: pd.DataFrame, margin_deg: float = 0.7) -> Extent:
    """The box round a table's `lat` and `lon`."""
    lon, lat = places["lon"], places["lat"]
    south, north = max(lat.min() - margin_deg, -90), min(lat.max() + margin_deg, 90)
    return lon.min() - margin_deg, lon.max() + margin_deg, south, north


def _draw_guides(panels: list[Axes], depths: pd.DataFrame | None, border: pd.DataFrame | None) -> None:
    """The depth contour and the border on every map, and their legend on the first."""
    guides: list[tuple[pd.DataFrame, dict[str, Any]]] = []
    if depths is not None:
        guides.append((depth_contour(depths), {"color": COLOURS[1], "lw": 0.8, "label": f"{SHELF_EDGE_M} m depth"}))
    if border is not None:
        look: dict[str, Any] = {
            "color": "black",
            "ls": "--",
            "lw": 1.2,
            "gapcolor": "white",
            "label": "Canada-US border",
        }
        guides.append((validate(border, BORDER_COLUMNS, "border"), look))
    for axes in panels:
        for line, look in guides:
            axes.plot(line["lon"], line["lat"], **look)
    if guides:
        panels[0].legend(loc="lower right", fontsize=7.5, borderaxespad=0.1, labelspacing=0.2)


def _place_above_bar(figure: Figure, panels: list[Axes]) -> Axes:
    """Fix the margins and add axes for a colour bar. Automatic layout would double the time that a map takes."""
    rows, columns = panels[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    panel_in = figure.get_figheight() / rows - _MARGIN_IN
    height_in = figure.get_figheight() + _BAR_IN
    with rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    figure.set_figheight(height_in)
    top, bottom = 1 - _MARGIN_IN / 2 / height_in, (_BAR_IN + _MARGIN_IN / 2) / height_in
    figure.subplots_adjust(_MARGIN_IN / WIDTH_IN, bottom, 0.98, top, 0.02 * columns, _MARGIN_IN / panel_in)
    return figure.add_axes((0.25, 0.48 / height_in, 0.55, 0.13 / height_in))


def _label_degrees(axes: Axes) -> None:
    axes.xaxis.set_major_formatter(FuncFormatter(lambda lon, _: _degrees((lon + 180) % 360 - 180, "EW")))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda lat, _: _degrees(lat, "NS")))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 4, 5, 10]))
    axes.spines[:].set_visible(True)
    axes.tick_params(labelsize=8)


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):g}°{sides[int(value < 0)] if value else ''}"


def _missing_coast(coastline: pd.DataFrame, extent: Extent) -> str:
    """Blank space outside the coastline's box must not pass for open sea."""
    west, east, south, north = extent
    left, right, bottom, top = extent_of(coastline, 0)
    if east < left or north < bottom or south > top or west > right:
        return "No coastline is stored for this area"
    if west < left or south < bottom or north > top or east > right + _OPEN_SEA_DEG:
        return "No coastline is stored for part of this area"
    return ""
