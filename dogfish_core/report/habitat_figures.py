"""Figures and tables of habitat classes and yearly centres."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dogfish_core.report import maps, plots
from dogfish_core.report.style import COLOURS, WIDTH_IN
from dogfish_core.survey import distribution, habitat

LABELS = {
    "lat": "Latitude (°N)",
    "lon": "Longitude (°E)",
    "depth_m": "Depth (m)",
    "bottom_temp_c": "Bottom temperature (°C)",
}
_HEADINGS = {
    "area_median": "median of the area",
    "fish_p05": "fish, 5th percentile",
    "fish_median": "fish, median",
    "fish_p95": "fish, 95th percentile",
    "gap_percent": "widest gap (%)",
    "n_sets": "sets",
    "n_years": "years",
    "n_squares": "squares",
    "se": "standard error",
}
_QUANTITIES = LABELS | {"north_km": "Northward (km)", "east_km": "Eastward (km)"}


@dataclass(frozen=True)
class OwnSurvey:
    """A user's results. Each table or figure comes with its name and caption, as `Notebook` takes them."""

    findings: list[str] = field(default_factory=list)
    saved: list[tuple[pd.DataFrame, str, str]] = field(default_factory=list)
    figures: list[tuple[Figure, str, str]] = field(default_factory=list)
    tables: list[tuple[pd.DataFrame, str, str]] = field(default_factory=list)


def own_survey(sets: pd.DataFrame, coastline: pd.DataFrame, square_minutes: float, min_sets: int) -> OwnSurvey:
    """The maps, habitat curves and centres of a user's sets. A finding names each that the sets cannot give."""
    squares = distribution.square_means(sets, square_minutes, min_sets)
    classes, centres = habitat.classes(sets), distribution.centres(sets)
    own = OwnSurvey([distribution.described(sets, squares)])
    own.saved.append((squares, "own_square_means", "Your sets: mean number per set in each square."))
    own.saved.append((classes, "own_habitat_classes", "Your sets: shares by temperature and depth."))
    own.saved.append((centres, "own_centres", "Your sets: centre of the distribution by year."))
    if len(squares):
        figure = maps.square_maps(squares, coastline, list(squares.filter(like="mean_")), square_minutes=square_minutes)
        own.figures.append((figure, "own_distribution", f"Your sets, in {square_minutes:g}-minute squares."))
    else:
        own.findings.append("No map: no square has enough sets. Raise square_minutes, or lower min_sets_per_square.")
    if len(classes):
        own.figures.append((class_shares(classes), "own_habitat_sets", "Your sets by habitat."))
        own.figures.append((cumulative_curves(classes), "own_habitat_curves", "Your sets: cumulative shares."))
        own.tables.append((habitat.summary(classes), "own_habitat_summary", "Your sets: habitat percentiles."))
    else:
        own.findings.append("Habitat is not estimable: no survey has five sets with a depth_m or a bottom_temp_c.")
    if len(centres):
        caption = "Your sets: change per decade in the centre. A trend needs four years."
        own.figures.append((centre_series(centres), "own_centres", "Your sets: centres by year."))
        own.tables.append((distribution.shifts(centres), "own_centre_shifts", caption))
    else:
        own.findings.append("Centres are not estimable: no year has five sets with dogfish.")
    return own


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """A table of habitat, overlaps or shifts as a reader should see it, with words for its codes."""
    return table.replace({"variable": _QUANTITIES, "quantity": _QUANTITIES}).rename(columns=_HEADINGS)


def class_shares(classes: pd.DataFrame) -> Figure:
    """All sets as bars and sets with dogfish as a line. A joined class is spread over its width."""
    figure, parts = _grid(classes, "Sets (%)")
    for axes, one in parts:
        widths = one["upper"] - one["lower"]
        spread = widths / habitat.CLASS_WIDTHS[one["variable"].iloc[0]]
        middles = one["lower"] + widths / 2
        every, positive = one["percent_sets"] / spread, one["percent_positive_sets"] / spread
        axes.bar(middles, every, widths, color=COLOURS[9], ec="white", label="All sets")
        axes.plot(middles, positive, "o-", color=COLOURS[1], ms=3, label="Sets with dogfish")
    return plots.legend(figure)


def cumulative_curves(classes: pd.DataFrame) -> Figure:
    """The share of the area surveyed, and of the fish, below each value."""
    figure, parts = _grid(classes, "Cumulative (%)")
    for axes, one in parts:
        axes.plot(habitat.cumulative(one, "percent_area"), "--", color=COLOURS[6], label="Area surveyed")
        axes.plot(habitat.cumulative(one, "percent_fish"), color=COLOURS[1], label="Dogfish (catch-weighted)")
    return plots.legend(figure)


def centre_series(centres: pd.DataFrame) -> Figure:
    """A column for each survey: its centre by year, two standard errors either side."""
    surveys = centres.groupby("survey", sort=False)
    places = [place for place in LABELS if centres[place].notna().any()] or ["lat"]
    figure = Figure(figsize=(WIDTH_IN, 1.6 * len(places) + 0.8), layout="constrained")
    grid = figure.subplots(len(places), len(surveys), squeeze=False, sharex="col")
    for column, (survey, years) in zip(grid.T, surveys, strict=True):
        column[0].set_title(survey, loc="left")
        column[-1].xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        poor = years[years["poor_coverage"]]
        for axes, place in zip(column, places, strict=True):
            axes.errorbar(years["year"], years[place], 2 * years[f"se_{place}"], fmt="o", ms=2.5, ecolor="#8fbcdb")
            if len(poor):
                axes.plot(poor["year"], poor[place], "x", color="black", ms=6, label="Poor coverage")
    for axes, place in zip(grid[:, 0], places, strict=True):
        axes.set_ylabel(LABELS[place].replace("Bottom t", "T"))
    figure.supxlabel("Year")
    return plots.legend(figure)


def _grid(classes: pd.DataFrame, ylabel: str) -> tuple[Figure, Iterator[tuple[Axes, pd.DataFrame]]]:
    """A row for each survey and a column for each variable."""
    surveys, variables = list(classes["survey"].unique()), list(classes["variable"].unique())
    figure = Figure(figsize=(WIDTH_IN, 1.35 * len(surveys) + 1.2), layout="constrained")
    grid = figure.subplots(len(surveys), len(variables), squeeze=False, sharex="col")
    for axes, survey in zip(grid[:, 0], surveys, strict=True):
        axes.set_title(survey, loc="left")
    for axes, variable in zip(grid[-1], variables, strict=True):
        rows = classes[classes["variable"] == variable]
        # a few very deep sets would squeeze all the others into a corner
        top = max(habitat.percentile(one, "percent_sets", 98) for _, one in rows.groupby("survey"))
        top = min(top + 2 * habitat.CLASS_WIDTHS[variable], rows["upper"].max())
        axes.set(xlabel=LABELS[variable], xlim=(rows["lower"].min(), top))
    figure.supylabel(ylabel)
    parts = classes.groupby(["survey", "variable"], sort=False)
    return figure, ((grid[surveys.index(survey), variables.index(variable)], one) for (survey, variable), one in parts)
