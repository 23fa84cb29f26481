"""NEFSC's offshore surveys: their strata, and annual estimates for spiny dogfish."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.errors import NotEstimable, spans
from dogfish_core.records import SurveyRecords
from dogfish_core.survey import calibration, spread, winter
from dogfish_core.survey.stratified import MIN_COVERAGE, MIN_SETS_FOR_LENGTHS, numbers_at_length, per_tow_indices
from dogfish_core.survey.years import held

# Offshore strata 1-30, 33-40 and 61-76 (SARC 37, section 5.1.1); areas in nmi2 from NEFSC's table SVMSTRATA.
_AREAS = {
    1010: 2516, 1020: 2078, 1030: 566, 1040: 188, 1050: 1475, 1060: 2554, 1070: 514, 1080: 230, 1090: 1522,
    1100: 2722, 1110: 622, 1120: 176, 1130: 2374, 1140: 656, 1150: 230, 1160: 2980, 1170: 360, 1180: 172,
    1190: 2454, 1200: 1221, 1210: 424, 1220: 454, 1230: 1016, 1240: 2569, 1250: 390, 1260: 1014, 1270: 720,
    1280: 2249, 1290: 3245, 1300: 619, 1330: 861, 1340: 1766, 1350: 1097, 1351: 533, 1360: 4069, 1370: 2108,
    1380: 2560, 1390: 730, 1400: 578, 1610: 1318, 1620: 243, 1630: 86, 1640: 60, 1650: 2832, 1660: 555,
    1670: 86, 1680: 52, 1690: 2433, 1700: 1024, 1710: 281, 1720: 105, 1730: 2145, 1740: 1273, 1750: 139,
    1760: 60,
}  # fmt: skip
STRATA = pd.DataFrame({"stratum": map(str, _AREAS), "area_nmi2": _AREAS.values()})
_OLD_35, _NEW_35 = "1350", "1351"  # the second replaced the first
AREA_NMI2 = float(STRATA.loc[STRATA["stratum"] != _OLD_35, "area_nmi2"].sum())
FOOTPRINT_NMI2 = 0.01  # the nominal area that one tow sweeps
SEASONS = ("spring", "fall")  # the surveys of the whole shelf; winter's has another net and half the area
SEXES = ("female", "male", "unsexed")
SIZE_GROUPS = {"pup": (0, 35), "medium": (36, 79), "large": (80, 999)}  # cm, inclusive
LENGTH_CLASSES = {"small": (0, 39), "middle": (40, 67), "large": (68, 999)}  # of the tows without 1 cm lengths
_MAX_UNWEIGHED = 0.2  # share of one sex's fish on rows with no weight
_WHOLE_SHELF = 0.9  # share of the area fished that year which a length file must cover


def weight_kg(length_cm: np.ndarray | pd.Series, sex: str | pd.Series) -> np.ndarray:
    """Mean weight at length (SARC 37, section 6.1). Unsexed fish take the male curve."""
    female = np.exp(-15.0251) * np.power(length_cm, 3.606935)
    return np.where(sex == "female", female, np.exp(-13.002) * np.power(length_cm, 3.097787))


def swept_area_t(kg_per_tow: pd.Series, footprint_nmi2: float = FOOTPRINT_NMI2) -> pd.Series:
    """A mean weight per tow raised to the whole survey area."""
    return kg_per_tow * AREA_NMI2 / footprint_nmi2 / 1000


def size_group(length_cm: pd.Series) -> pd.Series:
    """`pup`, `medium` or `large`."""
    edges = [*(low for low, _ in SIZE_GROUPS.values()), np.inf]
    return pd.cut(length_cm, edges, right=False, labels=list(SIZE_GROUPS)).astype("str")


def offshore(records: SurveyRecords, season: str) -> pd.DataFrame:
    """A season's tows in the offshore strata. In a year with both forms of stratum 35, its ground counts once."""
    sets = records.sets[(records.sets["season"] == season) & records.sets["stratum"].isin(STRATA["stratum"])]
    both = (sets["stratum"] == _OLD_35) & sets["year"].isin(sets.loc[sets["stratum"] == _NEW_35, "year"])
    sets = sets.assign(stratum=sets["stratum"].mask(both, _NEW_35))
    return sets[sets.groupby("year")["set_id"].transform("size") > 1]


def indices(sets: pd.DataFrame, area_nmi2: float = AREA_NMI2) -> pd.DataFrame:
    """Each year's mean number and weight per tow, over the strata sampled, and their share of `area_nmi2`."""
    return per_tow_indices(sets, STRATA, area_nmi2).drop(columns=["units", "total_number", "total_kg"])


def indices_by_sex(sets: pd.DataFrame, catches: pd.DataFrame) -> pd.DataFrame:
    """The same by sex. Weights are left out of a year in which one sex's weight was booked on the other's rows."""
    catches = catches[catches["set_id"].isin(sets["set_id"])]
    catches = catches.assign(year=catches["set_id"].map(sets.set_index("set_id")["year"]))
    table = pd.concat(indices(_with_catch(sets, catches[catches["sex"] == sex])).assign(sex=sex) for sex in SEXES)
    sexed = catches[catches["sex"] != "unsexed"]
    counted = sexed.groupby(["year", "sex"])["number"].sum()
    unweighed = sexed[sexed["weight_kg"] == 0].groupby(["year", "sex"])["number"].sum() / counted
    spoilt = unweighed[unweighed > _MAX_UNWEIGHED].index.get_level_values("year")
    table.loc[table["year"].isin(spoilt), ["mean_kg", "se_kg"]] = np.nan
    return table[["year", "sex", "mean_number", "se_number", "mean_kg", "se_kg"]]


def lengths(sets: pd.DataFrame, fish: pd.DataFrame) -> pd.DataFrame:
    """Each year's mean number and weight per tow by sex and length."""
    fish = _weighed(fish)
    number, weight = (
        numbers_at_length(sets, fish.assign(number=fish[value]), STRATA, "area_nmi2")
        for value in ("number", "weight_kg")
    )
    return number[["year", "sex", "length_cm"]].assign(number_per_tow=number["per_tow"], kg_per_tow=weight["per_tow"])


def size_groups(sets: pd.DataFrame, fish: pd.DataFrame) -> pd.DataFrame:
    """Each year's means per tow by sex and size group, with their standard errors."""
    fish = _weighed(fish).assign(size_group=size_group(fish["length_cm"]))
    totals = fish.groupby(["sex", "size_group", "set_id"], as_index=False)[["number", "weight_kg"]].sum()
    table = pd.concat(
        indices(_with_catch(sets, rows)).assign(sex=sex, size_group=group)
        for (sex, group), rows in totals.groupby(["sex", "size_group"])
    )
    return table[["year", "sex", "size_group", "mean_number", "se_number", "mean_kg", "se_kg"]]


def mature_females(lengths: pd.DataFrame) -> pd.DataFrame:
    """Each season and year's number per tow and mean length of the females of 80 cm and over (SARC 37, section 6.2)."""
    large = lengths[(lengths["sex"] == "female") & (size_group(lengths["length_cm"]) == "large")]
    large = large.assign(summed_cm=large["length_cm"] * large["number_per_tow"])
    table = large.groupby(["season", "year", "basis"], as_index=False)[["number_per_tow", "summed_cm"]].sum()
    return table.assign(mean_length_cm=table["summed_cm"] / table["number_per_tow"]).drop(columns="summed_cm")


def length_classes(sources: Sequence[SurveyRecords], counts: pd.DataFrame) -> pd.DataFrame:
    """Each survey's calibrated mean number per tow in `LENGTH_CLASSES`, sexes combined, and each class's share.

    `counts` has uncalibrated numbers by haul and length_class. `sources` give the hauls' vessels and seasons.
    A survey of which they hold only a region is left out.
    """
    sets = pd.concat(offshore(source, season) for source in sources for season in SEASONS).drop_duplicates("set_id")
    sets = sets.assign(haul=sets["set_id"].str.rpartition("-")[0]).drop_duplicates("haul")
    tows = sets.drop(columns="number").merge(counts, on="haul")
    tows["number"] *= tows["set_id"].map(calibration.multipliers(sets)["number"])
    parts = [
        indices(rows).assign(season=season, length_class=name)
        for season in SEASONS
        for name in LENGTH_CLASSES
        if len(rows := tows[(tows["season"] == season) & (tows["length_class"] == name)])
    ]
    if not parts or (table := pd.concat(parts).query("coverage >= @MIN_COVERAGE")).empty:
        raise NotEstimable("the survey files share no whole survey with the table of length classes")
    table = table.sort_values(["season", "year"], ascending=[False, True], kind="stable").reset_index(drop=True)
    number = table["mean_number"]
    share = number / number.groupby([table["season"], table["year"]]).transform("sum")
    return table[["season", "year", "length_class"]].assign(number_per_tow=number, share=share)


def derive(sources: Sequence[SurveyRecords], state: str | None = None) -> dict[str, pd.DataFrame]:
    """The NEFSC tables of data/derived. Each survey comes from the source that covers it best.

    `state` (see `calibration.STATES`) overrules what every source shows, and what was stated when it was read.
    """
    given = [calibration.Finding(state, f"Its state is given as {state!r}.")] * len(sources) if state else []
    findings = given or calibration.find_states(sources)
    sources = [calibration.calibrate(source, state=each.state) for source, each in zip(sources, findings, strict=True)]
    parts: dict[str, list[pd.DataFrame]] = {}
    for season in (*SEASONS, winter.SEASON):
        own = [replace(each, sets=offshore(each, season)) for each in sources]
        for name, table in _winter_tables(own) if season == winter.SEASON else _season_tables(own, season):
            parts.setdefault(name, []).append(table.assign(season=season)[["season", *table]])
    if not parts:
        raise NotEstimable(
            f"{', '.join(source.source for source in sources)}: no spring, fall or winter survey has the "
            f"{MIN_SETS_FOR_LENGTHS} tows in the offshore strata that an index needs; check SEASON and STRATUM"
        )
    tables = {name: _in_order(pd.concat(each)) for name, each in parts.items()}
    return {**tables, "nefsc_sources": pd.DataFrame(map(_described, sources, findings, strict=False))}


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    """The seasons as they came, each in the order of its next column."""
    seasons = table.groupby("season", sort=False)
    return pd.concat([rows.sort_values(table.columns[1], kind="stable") for _, rows in seasons] or [table])


def _described(source: SurveyRecords, finding: calibration.Finding) -> dict[str, object]:
    layout, *left_out = getattr(source, "notes", ()) or [f"{source.source or 'A source'} was given as records."]
    years = source.sets["year"]
    holds = f"It has {len(years):,} tows, in {spans(years)}."
    return {
        "file": source.source,
        "first_year": years.min(),
        "last_year": years.max(),
        "n_sets": len(years),
        "has_lengths": len(source.lengths) > 0,
        "already_calibrated": "nothing" if finding.state == "raw" else finding.state,
        "finding": " ".join([layout, holds, finding.sentence, *left_out, *_unused(source)]),
    }


def _unused(source: SurveyRecords) -> list[str]:
    """Sentences on the tows that no index takes, or that no factor can be found for."""
    sets = source.sets[
        source.sets["season"].isin([*SEASONS, winter.SEASON]) & source.sets["stratum"].isin(STRATA["stratum"])
    ]
    n_outside = len(source.sets) - len(sets)
    few = sets[sets.groupby(["season", "year"])["set_id"].transform("size") < MIN_SETS_FOR_LENGTHS]
    strangers = sorted(set(sets["vessel"]) - set(calibration.VESSELS))
    sentences = {
        f"No vessel factor is known for SVVESSEL {', '.join(strangers)}, so none is applied; "
        f"the survey's codes are {', '.join(calibration.VESSELS)}.": strangers,
        f"The indices leave out {n_outside:,} of its tows, of other strata or seasons.": n_outside,
        f"Left out, with under {MIN_SETS_FOR_LENGTHS} offshore tows: {held(few)}.": len(few),
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _season_tables(sources: list[SurveyRecords], season: str) -> list[tuple[str, pd.DataFrame]]:
    areas = pd.DataFrame({number: _area_fished(each.sets) for number, each in enumerate(sources)})
    shelf_wide = areas.max() >= MIN_COVERAGE * AREA_NMI2  # the other files are regional extracts
    tables = []
    for sets, source in _best(sources, areas.loc[:, shelf_wide] if shelf_wide.any() else areas):
        tables += [
            ("nefsc_survey_indices", indices(sets)),
            ("nefsc_indices_by_sex", indices_by_sex(sets, source.catches)),
            ("nefsc_log_indices", spread.log_index(sets, STRATA, "area_nmi2")),
            ("nefsc_strata", spread.by_stratum(sets)),
        ]
    measured = areas[[number for number, each in enumerate(sources) if len(each.lengths)]]
    whole = measured.ge(_WHOLE_SHELF * areas.max(axis="columns"), axis="index") & shelf_wide[measured.columns]
    for sets, source in _best(sources, measured[whole]):
        tables += [
            ("nefsc_lengths", _by_sex(lengths, sets, source)),
            ("nefsc_size_groups", _by_sex(size_groups, sets, source)),
        ]
    for sets, source in _best(sources, measured[~whole]) if season == "spring" else ():
        tables.append(("nefsc_partial_lengths", _by_sex(lengths, sets, source)))
    return tables


def _winter_tables(sources: list[SurveyRecords]) -> list[tuple[str, pd.DataFrame]]:
    """Only its index shares a table with the other seasons. A year's coverage is of this survey's usual area."""
    areas = pd.DataFrame({number: _area_fished(each.sets) for number, each in enumerate(sources)})
    tables, weighed = [], []
    for sets, source in _best(sources, areas):
        tables.append(("nefsc_survey_indices", indices(sets, areas.max(axis="columns").median())))
        if len(source.lengths):
            tables.append(("nefsc_winter_lengths", _by_sex(lengths, sets, source)))
        if len(source.weighed):
            weighed.append(source.weighed[source.weighed["set_id"].isin(sets["set_id"])])
    return [*tables, ("nefsc_winter_weights", winter.mean_weights(pd.concat(weighed)))] if weighed else tables


def _best(sources: list[SurveyRecords], areas: pd.DataFrame) -> list[tuple[pd.DataFrame, SurveyRecords]]:
    """For each source, its tows in the years that no other covers better."""
    areas = areas.dropna(how="all")
    winners = areas.idxmax(axis="columns") if areas.size else pd.Series()
    return [
        (sources[number].sets[sources[number].sets["year"].isin(years.index)], sources[number])
        for number, years in winners.groupby(winners)
    ]


def _area_fished(sets: pd.DataFrame) -> pd.Series:
    enough = sets[sets.groupby("year")["set_id"].transform("size") >= MIN_SETS_FOR_LENGTHS]
    return enough[["year", "stratum"]].drop_duplicates().merge(STRATA).groupby("year")["area_nmi2"].sum()


def _by_sex(estimate: Callable[..., pd.DataFrame], sets: pd.DataFrame, source: SurveyRecords) -> pd.DataFrame:
    """Estimates from lengths. A sex's catch that was neither counted nor measured is missing, and not zero."""
    uncounted = source.catches[source.catches["number"].isna()]
    tables = []
    for sex, fish in source.lengths.groupby("sex"):
        unknown = set(uncounted.loc[uncounted["sex"] == sex, "set_id"]) - set(fish["set_id"])
        if len(known := sets[~sets["set_id"].isin(unknown)]):
            tables.append(estimate(known, fish))
    return pd.concat(tables) if tables else estimate(sets, source.lengths)[:0]


def _with_catch(sets: pd.DataFrame, catches: pd.DataFrame) -> pd.DataFrame:
    catch = catches.set_index("set_id")[["number", "weight_kg"]].reindex(sets["set_id"], fill_value=0.0)
    return sets.assign(number=catch["number"].to_numpy(), weight_kg=catch["weight_kg"].to_numpy())


def _weighed(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.assign(weight_kg=fish["number"] * weight_kg(fish["length_cm"], fish["sex"]) * fish["weight_adjustment"])
