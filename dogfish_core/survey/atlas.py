"""The agencies' sets as the map, habitat and centre tables of data/derived."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from dogfish_core.records import SurveyRecords
from dogfish_core.survey import calibration, distribution, habitat, maritimes, northeast
from dogfish_core.survey.stratified import MIN_COVERAGE

Period = tuple[str, int | None, int | None]  # survey, first and last year; None for as far as the records go

ALL_SEASONS = "all_seasons"
TITLES = {
    **maritimes.TITLES,
    ALL_SEASONS: "All seasons, Scotian Shelf",
    "us_spring": "US spring",
    "us_fall": "US fall",
    "gulf": "September, southern Gulf",
}
_FIGURE_2: list[Period] = [("spring", 1979, 1984), ("summer", 1970, 2007), ("fall", 1978, 1984)]
_DFO_MAPS: list[Period] = [
    ("summer", 1970, 2006),  # Figure 32
    ("summer", 2007, None),
    ("summer", 1979, 2005),  # Figure 3
    ("summer", 1979, 1984),  # Figure 18
    ("spring", 1979, 1984),  # Figures 18, 20 and 35
    ("fall", 1978, 1984),  # Figure 36
    ("march_4vw", 1986, 2006),  # Figure 37
    ("georges", 1986, 2006),  # Figure 39
    ("georges", 2007, None),
]
_US_SEASONS = ("spring", "fall")  # the winter survey had another net, and covered only the south
_US_MAPS: list[Period] = [
    (f"us_{season}", first, last) for season in _US_SEASONS for first, last in ((None, 2008), (2009, None))
]
_MIN_SEXED = 0.75  # share of a survey's fish that must be sexed for it to count in a map by sex
_MIN_YEARS = 2
_DEPTH_SQUARE_MINUTES = 6.0  # the slope is too narrow to show in the maps' own squares
_DECIMALS = 4


def dfo_tables(records: SurveyRecords) -> dict[str, pd.DataFrame]:
    """DFO's means per square, habitat classes and yearly centres, from the old nets' sets.

    Habitat and centres are weighted by area, so files without stratum areas give only the squares.
    """
    sets = pd.concat(
        maritimes.sets_of(records, series).assign(survey=name) for name, series in maritimes.SERIES.items()
    )
    sets = _by_sex(sets, records.lengths, records.lengths, maritimes.MATURE_FEMALE_CM)
    if records.lengths.empty:  # or the years without any fish would alone make the maps by sex
        sets[["females", "males", "mature_females"]] = float("nan")
    if records.strata.empty:
        return _filled(dfo_square_means=_by_period(sets.drop(columns="stratum"), _DFO_MAPS, _squares))
    sets = sets.merge(records.strata)
    pooled = pd.concat(_during(sets, period) for period in _FIGURE_2)
    pooled = pooled.assign(stratum=pooled["survey"] + pooled["stratum"], survey=ALL_SEASONS)
    periods: list[Period] = [*_FIGURE_2, ("summer", 2008, None), (ALL_SEASONS, None, None)]
    return _filled(
        dfo_square_means=_by_period(sets, _DFO_MAPS, _squares),
        dfo_square_depths=_depths(sets),
        dfo_habitat=_by_period(pd.concat([sets, pooled]), periods, habitat.classes),
        dfo_centres=distribution.centres(sets) if len(sets) else pd.DataFrame(),
    )


def nefsc_tables(sources: Sequence[SurveyRecords]) -> dict[str, pd.DataFrame]:
    """The same for NEFSC, calibrated. Maps use every stratum; habitat and centres, the offshore strata of the index."""
    reach = [northeast.STRATA["stratum"].isin(source.sets["stratum"]).sum() for source in sources]
    # a regional extract would add years, and lengths, for one corner of the map only
    wide = [source for source, strata in zip(sources, reach, strict=True) if strata >= MIN_COVERAGE * max(reach)]
    wide.sort(key=lambda source: -len(source.sets))
    sets = pd.concat(map(_us_sets, wide)).groupby("set_id", as_index=False).first()
    records = replace(wide[0], sets=sets)
    offshore = pd.concat(northeast.offshore(records, season) for season in _US_SEASONS).merge(northeast.STRATA)
    return _filled(
        nefsc_square_means=_by_period(sets.drop(columns="stratum"), _US_MAPS, _squares),
        nefsc_square_depths=_depths(sets[sets["season"].isin(_US_SEASONS)]),
        nefsc_habitat=_by_period(offshore, [(f"us_{each}", None, None) for each in _US_SEASONS], habitat.classes),
        nefsc_centres=distribution.centres(offshore) if len(offshore) else pd.DataFrame(),
    )


def titled(table: pd.DataFrame) -> pd.DataFrame:
    """With `survey` in words, and its period if the table has one."""
    names = table["survey"].map(TITLES)
    if "first_year" in table:
        names += ", " + table["first_year"].astype("str") + "-" + table["last_year"].astype("str")
    return table.assign(survey=names)


def _us_sets(source: SurveyRecords) -> pd.DataFrame:
    source = calibration.calibrate(source)
    sets = source.sets.assign(survey="us_" + source.sets["season"])
    return _by_sex(sets, source.catches, source.lengths, northeast.SIZE_GROUPS["large"][0])


def _by_sex(sets: pd.DataFrame, catches: pd.DataFrame, lengths: pd.DataFrame, mature_cm: float) -> pd.DataFrame:
    """Catches by sex. A mostly unsexed survey is unknown throughout: keeping only its empty sets would bias means down."""
    sets = sets.reset_index(drop=True)

    def count(fish: pd.DataFrame) -> pd.Series:
        return sets["set_id"].map(fish.groupby("set_id")["number"].sum()).fillna(0.0)

    def known(fish: pd.DataFrame) -> pd.Series:
        sexed = count(fish[fish["sex"] != "unsexed"])
        totals = sets.assign(sexed=sexed).groupby(["survey", "year"])[["sexed", "number"]].transform("sum")
        return (totals["sexed"] >= _MIN_SEXED * totals["number"]) & ((sexed > 0) | (sets["number"] == 0))

    mature = lengths[(lengths["sex"] == "female") & (lengths["length_cm"] >= mature_cm)]
    sexed = known(catches)
    return sets.assign(
        females=count(catches[catches["sex"] == "female"]).where(sexed),
        males=count(catches[catches["sex"] == "male"]).where(sexed),
        mature_females=count(mature).where(known(lengths)),
    )


def _squares(sets: pd.DataFrame) -> pd.DataFrame:
    return distribution.square_means(sets, min_years=_MIN_YEARS)


def _depths(sets: pd.DataFrame) -> pd.DataFrame:
    table = distribution.square_depths(sets, _DEPTH_SQUARE_MINUTES, _MIN_YEARS)
    return table.assign(depth_m=(table["depth_m"] + 1e-6).round())


def _during(sets: pd.DataFrame, period: Period) -> pd.DataFrame:
    survey, first, last = period
    return sets[(sets["survey"] == survey) & sets["year"].between(first or 0, last or 9999)]


def _by_period(
    sets: pd.DataFrame, periods: list[Period], summarise: Callable[[pd.DataFrame], pd.DataFrame]
) -> pd.DataFrame:
    tables = []
    for period in periods:
        if len(rows := _during(sets, period)) and len(table := summarise(rows)):
            table.insert(1, "first_year", period[1] or rows["year"].min())
            table.insert(2, "last_year", period[2] or rows["year"].max())
            tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _filled(**tables: pd.DataFrame) -> dict[str, pd.DataFrame]:
    # Means of a few counts often end in an exact 5; the nudge makes them round alike from every file format.
    return {
        name: table.assign(**(table.select_dtypes(float) + 1e-9).round(_DECIMALS))
        for name, table in tables.items()
        if len(table)
    }
