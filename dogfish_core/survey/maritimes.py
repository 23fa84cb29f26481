"""DFO Maritimes' five survey series: which sets belong to each, and their annual estimates."""

from dataclasses import dataclass, replace

import pandas as pd

from dogfish_core.errors import NotEstimable
from dogfish_core.records import SurveyRecords
from dogfish_core.schema import refuse
from dogfish_core.survey.stratified import (
    MIN_SETS_FOR_LENGTHS,
    numbers_at_length,
    per_tow_indices,
    stratified_mean,
)

TOW_AREA_NMI2 = 1.75 * 41 / 6080.2  # a tow of 1.75 nmi with wings 41 ft apart
MATURE_FEMALE_CM = 81  # the lower edge of the 3 cm group that the document calls 82
_ESTIMATES = ["mean_number", "mean_kg", "total_number", "total_kg", "mature_females"]
_TELEOST, _PAIRED_YEARS = "S", (2005, 2006)  # in those springs it repeated the Needler's stations


def _codes(first: int, last: int) -> tuple[str, ...]:
    return tuple(map(str, range(first, last + 1)))


@dataclass(frozen=True)
class Series:
    """A season and its strata. `former_strata` is an earlier division of the same ground."""

    season: str
    strata: tuple[str, ...]
    former_strata: tuple[str, ...] = ()


SHELF = _codes(440, 498)
SERIES = {
    "summer": Series("summer", SHELF),
    "spring": Series("spring", SHELF),
    "fall": Series("fall", SHELF),
    "march_4vw": Series("spring", _codes(401, 411)),
    "georges": Series("spring", tuple(f"5Z{number}" for number in range(1, 9)), former_strata=_codes(551, 557)),
}
_DOCUMENT_STRATA = {
    "summer": (*_codes(434, 498), "5Z1", "5Z2"),
    "spring": _codes(440, 495),
    "fall": _codes(440, 495),
    "march_4vw": _codes(397, 441),
    "georges": (*SERIES["georges"].strata, *SERIES["georges"].former_strata, "481"),
}
REGIONS = {"4VW": _codes(440, 466), "4X": _codes(470, 495)}
TITLES = {
    "summer": "July, Scotian Shelf",
    "spring": "Spring, Scotian Shelf",
    "fall": "Fall, Scotian Shelf",
    "march_4vw": "March, 4VW",
    "georges": "February, Georges Bank",
}


def sets_of(records: SurveyRecords, series: Series) -> pd.DataFrame:
    """The sets of one series. Former strata count only in years that have none of the present ones."""
    sets = records.sets[records.sets["season"] == series.season]
    sets = sets[~((sets["vessel"] == _TELEOST) & sets["year"].isin(_PAIRED_YEARS) & (series.season == "spring"))]
    present = sets["stratum"].isin(series.strata)
    former = sets["stratum"].isin(series.former_strata) & ~sets["year"].isin(sets.loc[present, "year"])
    return sets[present | former]


def indices(records: SurveyRecords, series: Series) -> pd.DataFrame:
    """Each year's means per tow and totals over the strata sampled. A year with a single set gives no estimate."""
    sets = sets_of(records, series)
    sets = sets[sets.groupby("year")["set_id"].transform("size") > 1]
    if sets.empty:
        return pd.DataFrame(columns=["year", "units", *_ESTIMATES])
    mature = (
        records.lengths.query("sex == 'female' and length_cm >= @MATURE_FEMALE_CM").groupby("set_id")["number"].sum()
    )
    sets = sets.assign(mature=sets["set_id"].map(mature).fillna(0.0))
    females = stratified_mean(sets, records.strata, "mature", "area_nmi2", tow_area=TOW_AREA_NMI2)
    area_nmi2 = records.strata.loc[records.strata["stratum"].isin(series.strata), "area_nmi2"].sum()
    table = per_tow_indices(sets, records.strata, area_nmi2, TOW_AREA_NMI2)
    return table.assign(mature_females=females["total"], se_mature_females=females["total_se"])


def lengths(records: SurveyRecords, series: Series) -> pd.DataFrame:
    """Each year's stratified total number by sex and length."""
    sets = sets_of(records, series)
    sets = sets[sets.groupby("year")["set_id"].transform("size") >= MIN_SETS_FOR_LENGTHS]
    if sets.empty:
        return pd.DataFrame(columns=["year", "sex", "length_cm", "number"])
    totals = numbers_at_length(sets, records.lengths, records.strata, "area_nmi2", tow_area=TOW_AREA_NMI2)
    return totals.drop(columns="per_tow").round({"number": 0})


def as_the_document_chose(records: SurveyRecords, survey: str) -> pd.DataFrame:
    """The estimates to 2007 under the choices that explain the printed tables.

    The document counted strata outside a series if its missions fished them, so that the area changes between
    years; it left the slope out of the spring and fall surveys; and it read an empty count as zero.
    """
    series, sets = SERIES[survey], records.sets
    strata = _DOCUMENT_STRATA[survey]
    fished = sets[sets["mission"].isin(sets_of(records, series)["mission"]) & (sets["year"] <= 2007)]
    table = indices(replace(records, sets=fished.fillna({"number": 0})), Series(series.season, strata))
    return table.filter(["year", "units", "mean_number", "mean_kg", "total_number", "mature_females"])


def agreement(printed: pd.Series, rebuilt: pd.Series, with_its_choices: pd.Series, rounding: float) -> pd.DataFrame:
    """Printed values beside ours, and whether each pair is within 0.5% or the printed `rounding`."""
    table = printed.dropna().to_frame("printed").assign(rebuilt=rebuilt, with_its_choices=with_its_choices)
    gaps = table[["rebuilt", "with_its_choices"]].sub(table["printed"], axis="index").abs()
    close = gaps.le((0.005 * table["printed"]).clip(lower=rounding), axis="index")
    return table.assign(matches=close["rebuilt"], matches_with_its_choices=close["with_its_choices"])


def derive(records: SurveyRecords, new_net: str = "apart") -> dict[str, pd.DataFrame]:
    """The DFO tables of data/derived."""
    for series in SERIES.values():
        sets = sets_of(records, series)
        homeless = ~sets["stratum"].isin(records.strata["stratum"])
        refuse(sets, homeless, "stratum", "has no area in GSSTRATUM; add it there", "GSINF")
    regional = {
        (survey, region): Series(survey, strata)
        for survey in ("summer", "spring")
        for region, strata in REGIONS.items()
    }
    annual = _stack({(name,): indices(records, series) for name, series in SERIES.items()})
    if annual.empty:
        raise NotEstimable("no year has two sets in any of the five series; check SEASON, STRAT and TYPE")
    return {
        "dfo_survey_indices": annual,
        "dfo_survey_lengths": _stack({(name,): lengths(records, series) for name, series in SERIES.items()}),
        "dfo_regional_indices": _stack({key: indices(records, series) for key, series in regional.items()}),
        "dfo_regional_lengths": _stack({key: lengths(records, series) for key, series in regional.items()}),
        "dfo_document_choices": _stack({(name,): as_the_document_chose(records, name) for name in SERIES}),
    }


def _stack(tables: dict[tuple[str, ...], pd.DataFrame]) -> pd.DataFrame:
    names = ["survey", "region"][: len(next(iter(tables)))]
    filled = {key: table for key, table in tables.items() if not table.empty}
    return (
        pd.concat(filled, names=names).reset_index(names).reset_index(drop=True)
        if filled
        else pd.DataFrame(columns=[*names, *next(iter(tables.values()))])
    )
