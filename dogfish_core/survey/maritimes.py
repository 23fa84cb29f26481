"""DFO Maritimes' five survey series: which sets belong to each, and their annual estimates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.records import SurveyRecords
from dogfish_core.survey import nets, years
from dogfish_core.survey.stratified import MIN_SETS_FOR_LENGTHS, numbers_at_length, per_tow_indices, stratified_mean
from dogfish_core.tables import refuse

TOW_AREA_NMI2 = 1.75 * 41 / 6080.2  # a tow of 1.75 nmi with wings 41 ft apart
MATURE_FEMALE_CM = 81  # the lower edge of the 3 cm group that the document calls 82
_DESIGN = ["year", "n_sets", "n_strata", "n_single_tow", "n_missing", "units", "coverage", "poor_coverage"]
_MEANS, _FEMALES = ["mean_number", "se_number", "mean_kg", "se_kg"], ["mature_females", "se_mature_females"]
_TOTALS = ["total_number", "total_kg", *_FEMALES]
_HEADINGS = {
    "year": "year",
    "n_sets": "tows",
    "poor_coverage": "poor coverage",
    "mean_number": "number per tow",
    "se_number": "standard error (number)",
    "mean_kg": "kg per tow",
    "se_kg": "standard error (kg)",
}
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
    """The old nets' sets of one series. Former strata count only in years that have none of the present ones."""
    sets = records.sets[(records.sets["season"] == series.season) & ~nets.is_new(records.sets)]
    sets = sets[~((sets["vessel"] == _TELEOST) & sets["year"].isin(_PAIRED_YEARS) & (series.season == "spring"))]
    present = sets["stratum"].isin(series.strata)
    former = sets["stratum"].isin(series.former_strata) & ~sets["year"].isin(sets.loc[present, "year"])
    return sets[present | former]


def indices(records: SurveyRecords, series: Series) -> pd.DataFrame:
    """Each year's means per tow and totals over the strata sampled. A year with a single set gives no estimate.

    Without stratum areas there are no totals, and a stratum's weight is its usual number of sets.
    """
    sets = sets_of(records, series)
    sets = sets[sets.groupby("year")["set_id"].transform("size") > 1]
    if sets.empty:
        return pd.DataFrame(columns=[*_DESIGN, *_MEANS, *_TOTALS, "area_weighted"])
    strata = _usual_sets(sets) if records.strata.empty else records.strata
    sets = sets.assign(mature=_mature_females(sets, records.lengths))
    females = stratified_mean(sets, strata, "mature", "area_nmi2", tow_area=TOW_AREA_NMI2)
    area_nmi2 = strata.loc[strata["stratum"].isin(series.strata), "area_nmi2"].sum()
    table = per_tow_indices(sets, strata, area_nmi2, TOW_AREA_NMI2)
    table = table.assign(mature_females=females["total"], se_mature_females=females["total_se"], area_weighted=True)
    if records.strata.empty:
        return table.assign(**dict.fromkeys(["units", *_TOTALS], np.nan), area_weighted=False)
    return table


def _usual_sets(sets: pd.DataFrame) -> pd.DataFrame:
    """Large strata get more sets. One weight for all years keeps a change of allocation out of the trend."""
    return sets.groupby(["stratum", "year"]).size().groupby("stratum").mean().reset_index(name="area_nmi2")


def _mature_females(sets: pd.DataFrame, fish: pd.DataFrame) -> pd.Series:
    """Unknown for a catch that was not counted, and throughout a year whose fish were not measured."""
    mature = fish[(fish["sex"] == "female") & (fish["length_cm"] >= MATURE_FEMALE_CM)].groupby("set_id")["number"].sum()
    measured, caught = sets["set_id"].isin(fish["set_id"]), sets["number"] > 0
    year_known = measured.groupby(sets["year"]).transform("any") | ~caught.groupby(sets["year"]).transform("any")
    known = year_known & (sets["number"].notna() | measured) & (len(fish) > 0)
    return sets["set_id"].map(mature).fillna(0.0).where(known)


def lengths(records: SurveyRecords, series: Series) -> pd.DataFrame:
    """Each year's stratified total number by sex and length. A catch neither counted nor measured is left out."""
    sets = sets_of(records, series)
    sets = sets[sets["number"].notna() | sets["set_id"].isin(records.lengths["set_id"])]
    sets = sets[sets.groupby("year")["set_id"].transform("size") >= MIN_SETS_FOR_LENGTHS]
    if sets.empty or records.strata.empty or records.lengths.empty:
        return pd.DataFrame(columns=["year", "sex", "length_cm", "number"])
    totals = numbers_at_length(sets, records.lengths, records.strata, "area_nmi2", tow_area=TOW_AREA_NMI2)
    return totals.drop(columns="per_tow").round({"number": 0})


def as_the_document_chose(records: SurveyRecords, survey: str) -> pd.DataFrame:
    """The estimates to 2007 under the choices that explain the printed tables.

    The document counted strata outside a series if its missions fished them, so that the area changes between
    years; it left the slope out of the spring and fall surveys; and it read a missing count as zero.
    """
    series, sets = SERIES[survey], records.sets
    strata = _DOCUMENT_STRATA[survey]
    fished = sets[sets["mission"].isin(sets_of(records, series)["mission"]) & (sets["year"] <= 2007)]
    fished = fished.iloc[:0] if records.strata.empty else fished  # the printed tables are weighted by area
    table = indices(replace(records, sets=fished.fillna({"number": 0})), Series(series.season, strata))
    return table.filter(["year", "units", "mean_number", "mean_kg", "total_number", "mature_females"])


def per_tow(table: pd.DataFrame) -> pd.DataFrame:
    """The means per tow of a table of indices, under headings for a reader."""
    return table[list(_HEADINGS)].rename(columns=_HEADINGS)


def lacking_areas(table: pd.DataFrame) -> str:
    """A sentence if a table of indices has no totals; or else nothing."""
    return "The files give no stratum areas." if len(table) and table["units"].isna().all() else ""


def cautions(table: pd.DataFrame) -> str:
    """What the caption of a table of indices must add, if anything."""
    converted = table[table["new_net"].astype(bool)] if "new_net" in table else table.iloc[:0]
    weights = " Strata are weighted by their usual number of sets, NOT by area." if lacking_areas(table) else ""
    return weights + (f" Converted from the new net: {years.held(converted)}." if len(converted) else "")


def derive(records: SurveyRecords, new_net: str = "apart") -> dict[str, pd.DataFrame]:
    """The DFO tables of data/derived.

    The new net's years are in `dfo_new_net_indices`, as caught. They join the other tables, converted to the old net
    and flagged `new_net`, only if `new_net` is "calibrated".
    """
    check_choice("new_net (--dfo-new-net)", new_net, nets.CHOICES)
    tables, new = _estimates(records), _estimates(nets.new_net_alone(records))
    apart = new["dfo_survey_indices"]
    every_set = pd.concat([records.sets, getattr(records, "comparative", None)], ignore_index=True)
    factor = nets.factors(nets.pairs(every_set))
    if tables["dfo_survey_indices"].empty and apart.empty:
        raise NotEstimable("no year has two sets in any of the five series; check SEASON, STRAT and TYPE")
    for scope in ("survey", "regional"):
        tables[f"dfo_{scope}_indices"]["new_net"], new[f"dfo_{scope}_indices"]["new_net"] = False, True
    if new_net == "calibrated" and len(apart):
        converted = {name: nets.as_old_net(table, factor) if len(table) else table for name, table in new.items()}
        tables = _spliced(tables, converted)
    findings = [*getattr(records, "findings", ()), *_lacking(records), *_about_nets(tables, apart, factor, new_net)]
    return tables | {
        "dfo_document_choices": _stack({(name,): as_the_document_chose(records, name) for name in SERIES}),
        "dfo_new_net_indices": apart,
        "dfo_new_net_factors": factor,
        "dfo_sources": pd.DataFrame({"finding": findings}, dtype="str"),
    }


def _estimates(records: SurveyRecords) -> dict[str, pd.DataFrame]:
    for series in SERIES.values() if len(records.strata) else ():
        sets = sets_of(records, series)
        homeless = ~sets["stratum"].isin(records.strata["stratum"])
        refuse(sets, homeless, "stratum", "has no area in GSSTRATUM; add it there", "GSINF")
    regional = {(survey, name): Series(survey, REGIONS[name]) for survey in ("summer", "spring") for name in REGIONS}
    return {
        "dfo_survey_indices": _stack({(name,): indices(records, series) for name, series in SERIES.items()}),
        "dfo_survey_lengths": _stack({(name,): lengths(records, series) for name, series in SERIES.items()}),
        "dfo_regional_indices": _stack({key: indices(records, series) for key, series in regional.items()}),
        "dfo_regional_lengths": _stack({key: lengths(records, series) for key, series in regional.items()}),
    }


def _spliced(old: dict[str, pd.DataFrame], new: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each survey of a year comes, with its regions and lengths, from the one net that made more of its sets."""
    key = ["survey", "year"]
    n_old, n_new = (each["dfo_survey_indices"].set_index(key)["n_sets"] for each in (old, new))
    taken = n_new.index[n_new > n_old.reindex(n_new.index, fill_value=0)]

    def joined(name: str) -> pd.DataFrame:
        parts = [each[name][each[name].set_index(key).index.isin(taken) == (each is new)] for each in (old, new)]
        table = pd.concat([part for part in parts if len(part)] or parts)
        order = table.assign(survey=table["survey"].map(list(SERIES).index)).reset_index(drop=True)
        by = [column for column in ("survey", "region", "year") if column in table]
        return table.iloc[order.sort_values(by, kind="stable").index].reset_index(drop=True)

    return {name: joined(name) for name in old}


def _lacking(records: SurveyRecords) -> list[str]:
    """What the files cannot give."""
    findings = []
    if records.strata.empty:
        findings.append(
            "The files have no stratum areas, so there are no totals or biomass, and nothing to compare with the printed "
            "tables. The means per tow weight each stratum by its usual number of sets, and can be far from the means "
            "weighted by area (in July, half to twice). For those, put DFO's GSSTRATUM table beside the files; `dogfish download` gets it."
        )
    caught = records.sets[records.sets["number"] > 0]
    unmeasured = set(caught["year"]) - set(caught.loc[caught["set_id"].isin(records.lengths["set_id"]), "year"])
    if unmeasured:
        when = f" for {years.spans(unmeasured)}" if len(records.lengths) else ""
        findings.append(
            f"The files have no lengths{when}, so there are no length compositions or mature females{when}."
        )
    return findings


def _about_nets(tables: dict[str, pd.DataFrame], apart: pd.DataFrame, factor: pd.DataFrame, new_net: str) -> list[str]:
    if apart.empty:
        needless = "No series has random sets of the new net, so there is nothing to calibrate."
        return [] if new_net == "apart" else [needless]
    used = tables["dfo_survey_indices"][tables["dfo_survey_indices"]["new_net"].astype(bool)]
    fate = (
        f"These were converted to the old net and flagged new_net, with the factor's error added to theirs: {years.held(used)}. "
        "In the others the old net made more sets. Maps, habitat and centres keep to the old net."
        if new_net == "calibrated"
        else "Those sets are kept apart, in dfo_new_net_indices, and are in no other estimate."
        + " To convert them to the old net and join them, use --dfo-new-net calibrated." * (not factor.empty)
    )
    return [f"A new net (the four-seam trawl) fished in {years.held(apart)}. {fate}", nets.finding(factor)]


def _stack(tables: dict[tuple[str, ...], pd.DataFrame]) -> pd.DataFrame:
    names = ["survey", "region"][: len(next(iter(tables)))]
    if filled := {key: table for key, table in tables.items() if not table.empty}:
        return pd.concat(filled, names=names).reset_index(names).reset_index(drop=True)
    return pd.DataFrame(columns=[*names, *next(iter(tables.values()))])
