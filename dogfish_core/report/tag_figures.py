"""Figures of tag retention, recapture positions and seasonal latitude."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from dogfish_core.biology.tag_movement import POSITIONS
from dogfish_core.errors import NotEstimable
from dogfish_core.report import maps, plots
from dogfish_core.report.style import COLOURS, MARKERS

MAX_STUDIES = 8
_COUNTRY_STYLES = {"US": 0, "Canada": 1}  # blue and red, as in Figure 16
_QUARTERS = {1: "Jan", 91: "Apr", 182: "Jul", 274: "Oct"}
_LONGEST_BRIDGE_DAYS = 45


def retention_intervals(rows: pd.DataFrame) -> Figure:
    """The retention of each `study` and `location`, with its limits, coloured by `country`."""
    rows = rows.reset_index()
    figure, (axis,) = plots.panels([""], "Recaptured in the country of release (%)", "")
    for country, part in rows.groupby("country", sort=False):
        style = _COUNTRY_STYLES[country]
        axis.hlines(part.index, 100 * part["lower"], 100 * part["upper"], color=COLOURS[style])
        label = f"Released in {country}"
        axis.plot(100 * part["retention"], part.index, MARKERS[style], color=COLOURS[style], ms=5, label=label)
    axis.set_yticks(rows.index, rows["study"] + ": " + rows["location"])
    axis.set_xlim(0, 102)
    axis.invert_yaxis()
    return plots.legend(figure)


def recapture_maps(moves: pd.DataFrame, coastline: pd.DataFrame) -> Figure:
    """A map for each of the largest studies, and one of all together."""
    placed = moves.dropna(subset=POSITIONS)
    if placed.empty:
        raise NotEstimable("no record has both positions")
    studies = _largest_studies(placed)
    if len(studies) > 1:
        studies["All studies"] = placed
    places = pd.DataFrame(placed[POSITIONS].to_numpy().reshape(-1, 2), columns=["lat", "lon"])
    extent = maps.extent_of(places, margin_deg=max(0.05, 0.06 * (places.max() - places.min()).max()))
    titles = [f"{study} (n = {len(fish):,})" for study, fish in studies.items()]
    figure, axes = maps.base_maps(titles, coastline, extent, columns=3 if len(studies) > 4 else 2)
    for axis, fish in zip(axes, studies.values(), strict=True):
        _draw_moves(axis, fish)
    figure.set_figheight(figure.get_figheight() + 0.7)  # room for the legend
    return plots.legend(figure)


def seasonal_latitudes(seasonal: pd.DataFrame) -> Figure:
    """Latitude of recapture through the year in the largest studies. The loess breaks where recaptures are lacking."""
    studies = _largest_studies(seasonal)
    columns = 4 if len(studies) > 4 else 2
    figure, axes = plots.panels(list(studies), "Date of recapture", "Latitude (°N)", columns=columns, sharey=True)
    for axis, fish in zip(axes, studies.values(), strict=True):
        points = fish["day_of_year"], fish["recapture_lat"]
        axis.plot(*points, "o", color=COLOURS[0], ms=3, alpha=0.6, mew=0, label="Recapture")
        for _, run in fish.groupby((fish["day_of_year"].diff() > _LONGEST_BRIDGE_DAYS).cumsum()):
            axis.plot(run["day_of_year"], run["smooth_lat"], color="black", label="Loess curve")
        axis.set_xticks(list(_QUARTERS), list(_QUARTERS.values()))
        axis.set_xlim(0, 367)
    return plots.legend(figure)


def _largest_studies(fish: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {study: fish[fish["study"] == study] for study in fish["study"].value_counts().index[:MAX_STUDIES]}


def _draw_moves(axis: Axes, fish: pd.DataFrame) -> None:
    for country, part in fish.groupby("release_country", dropna=False):
        style = _COUNTRY_STYLES.get(country, 3)
        label = f"Recapture, released in {country}" if country in _COUNTRY_STYLES else "Recapture"
        paths = np.flip(part[POSITIONS].to_numpy().reshape(-1, 2, 2), axis=2)
        axis.add_collection(LineCollection(list(paths), color=COLOURS[style], lw=0.3, alpha=0.25), autolim=False)
        axis.plot(*paths[:, 1].T, MARKERS[style], color=COLOURS[style], ms=3, mew=0, label=label)
    sites = fish[["release_lon", "release_lat"]].drop_duplicates().to_numpy()
    axis.plot(*sites.T, "^", color="black", mec="white", mew=0.5, ms=6, label="Release site")
