"""NEFSC's indices beside the Canadian Table 7, and the survey's trends beside sections 5 and 6 of SARC 37."""

import pandas as pd

from dogfish_core import linear_trend
from dogfish_core.length_based import stock_and_recruits
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.survey import SpringSurvey, northeast, swept_area, winter, years


def audit(
    nb: Notebook,
    check: Checks,
    indices: pd.DataFrame,
    table_7: pd.DataFrame,
    survey: SpringSurvey,
    fewer: pd.Series,
    lowess_span: float,
    females: pd.DataFrame,
    weights: pd.DataFrame,
    july: pd.DataFrame,
) -> None:
    winter_survey(check, indices, females)
    weight_at_length(check, weights)
    numbers = july.query("year <= 1993").groupby("sex")["number"].sum().reindex(["male", "female"])
    no_july = years.lacking(july["year"], 1970, 1993, "July lengths")
    check.value("july_males", numbers["male"] > numbers["female"], basis="survey", unless=no_july)
    per_tow(nb, check, table_7.merge(indices, how="left").set_index("year"))
    check.value("area", northeast.AREA_NMI2, basis="published")
    basis, lacking = survey.basis(1968, 2003), survey.lacking(1968, 2003)
    check.each("biomass", smoothed_biomass_t(survey, lowess_span), basis=basis, unless=lacking)
    if lacking:
        return
    then = survey.sexed.query("year <= 2003")
    recruits = stock_and_recruits(then).set_index("year")["recruits"]
    lowest = recruits.nsmallest(int(check.number("lowest", "years")))
    check.value("lowest", (lowest.index >= 1997).all(), basis=basis)
    check.value("fewer", fewer.loc[1997:2003].all(), basis=basis)
    sizes = swept_area.biomass(then).query("sex == 'female' and size_group != 'medium' and year >= 1980")
    length_cm = swept_area.with_trend(sizes, "mean_length_cm", "size_group", lowess_span).set_index(
        ["size_group", "year"]
    )["trend"]
    check.value("pup_length", length_cm["pup"].max() - length_cm["pup"].iloc[-1], basis=basis)
    check.each("female_length", length_cm["large"], basis=basis)


def winter_survey(check: Checks, indices: pd.DataFrame, females: pd.DataFrame) -> None:
    then = indices.query("season == 'winter' and year <= 2003").set_index("year")
    lacking = years.lacking(then.index, 1992, 2003, "winter survey")
    check.each("winter_ratio", winter.over_other_seasons(indices, 2003), basis="survey", unless=lacking)
    check.value("winter_trend", linear_trend(then["mean_number"])[0] < 0, basis="survey", unless=lacking)
    check.value("winter_errors", then["mean_number"].corr(then["se_number"]) > 0, basis="survey", unless=lacking)
    length_cm = females.query("season == 'winter' and year <= 2003").set_index("year")["mean_length_cm"]
    lacking = years.lacking(length_cm.index, 1992, 2003, "winter lengths")
    check.each("winter_length", length_cm, basis="survey", unless=lacking)
    check.value("winter_shrinking", linear_trend(length_cm)[0], basis="survey", unless=lacking)


def weight_at_length(check: Checks, weights: pd.DataFrame) -> None:
    """Each printed curve at every tenth centimetre, beside the mean weight of the fish of that length."""
    tens = weights[weights["length_cm"] % 10 == 0]
    tens = tens.set_index(tens["sex"] + "s of " + tens["length_cm"].map("{:g} cm".format))
    for key, curve in {"sarc_weight": "SARC 37", "canadian_weight": "Canadian Table A1.1"}.items():
        rows = tens[tens["curve"] == curve]
        check.each(key, rows["mean_kg"], rows["curve_kg"], scale=rows["se_kg"], basis="survey")


def per_tow(nb: Notebook, check: Checks, beside: pd.DataFrame) -> None:
    for season, rows in beside.groupby("season", sort=False):
        check.each(f"{season}_mean", rows["mean_number"], rows["printed"], basis="survey")
        if len(absent := rows.index[rows["mean_number"].isna()]):
            nb.say(f"The files give no {season} survey for {years.spans(absent)}, so those years are not compared.")
    verdicts = pd.DataFrame(nb.ledger.rows()).query("item == 'Table 7' and verdict != 'not checkable'")["verdict"]
    nb.say(f"{(verdicts == 'reproduced').sum()} of {len(verdicts)} means agree with Table 7.")


def smoothed_biomass_t(survey: SpringSurvey, span: float) -> pd.Series:
    """The text reads its values off LOWESS trends to 2003, at the extended footprint."""
    groups = swept_area.biomass(survey.lengths.query("year <= 2003"), swept_area.FOOTPRINTS_NMI2["extended"])
    totals = (
        pd.concat([groups.assign(size_group="all"), groups])
        .groupby(["size_group", "year"], as_index=False)["biomass_t"]
        .sum()
    )
    return swept_area.with_trend(totals, "biomass_t", "size_group", span).set_index(["size_group", "year"])["trend"]
