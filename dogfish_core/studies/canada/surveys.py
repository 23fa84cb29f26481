"""The surveys of Res. Doc. 2007/089: their printed tables and names, and the periods that it compares."""

from collections.abc import Callable

import pandas as pd

from dogfish_core.studies import released
from dogfish_core.studies.canada.composite import FIRST_SPRING_ON_THE_SHELF, SPRING_BETWEEN_SURVEYS
from dogfish_core.survey import maritimes

TABLES = {"summer": 13, "spring": 14, "fall": 14, "march_4vw": 15, "georges": 16}
TITLES = maritimes.TITLES | {
    "southern_gulf": "September, southern Gulf",
    "summer_4x": "July, 4X",
    "newfoundland": "Spring, Newfoundland",
    "sentinel_4vn": "4Vn sentinel longline",
    "sentinel_4vsw": "4VsW sentinel longline",
    "itq_4x": "4X industry trawl",
    "halibut": "Halibut longline",
}
SEASONS = dict.fromkeys(("summer", "fall", "southern_gulf"), "Summer and fall") | dict.fromkeys(
    ("spring", "march_4vw", "georges", "newfoundland"), "Spring"
)


def named(table: pd.DataFrame) -> pd.DataFrame:
    """With `survey` in words."""
    return table.assign(survey=table["survey"].map(TITLES))


def printed_indices(published: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    """Tables 13 to 16 as one table, by survey and year. `published` reads a printed table."""
    single = [published(f"table_{number}").assign(survey=name) for name, number in TABLES.items() if number != 14]
    return pd.concat([*single, published("table_14").rename(columns={"season": "survey"})], ignore_index=True)


def with_total_kg(estimates: pd.DataFrame) -> pd.DataFrame:
    """With the total weight, for a table such as `dfo_document_choices` that has trawlable units and means."""
    return estimates.assign(total_kg=estimates["units"] * estimates["mean_kg"])


def gulf_beside_printed(index: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """The southern Gulf's plain means per tow beside Table 18's stratified totals, by year.

    The records have no strata to raise the means by. So each series is multiplied by one factor, which makes its
    sum equal the printed one over the years with a printed catch. Only the pattern is then left to compare.
    """
    theirs = printed.rename(columns={"total_number": "printed_number", "total_kg": "printed_kg"})
    table = index.merge(theirs, how="outer", on="year")
    both = table[(table["printed_number"] > 0) & table["mean_number"].notna()]
    for unit in ("number", "kg"):
        ours = both[f"mean_{unit}"].sum()
        factor = both[f"printed_{unit}"].sum() / ours if ours else float("nan")
        table[f"scaled_{unit}"] = factor * table[f"mean_{unit}"]
    return table


def with_caveats(canada: pd.DataFrame) -> pd.DataFrame:
    """The Canada-wide indices, with a `caveat` in words for each year that does not cover the usual ground."""
    lacks = ["; ".join(f"Lacks {TITLES[name]}" for name in names.split()) for names in canada["missing"]]
    caveat = pd.Series(lacks, canada.index, dtype="str")
    between = (canada["season"] == "spring") & (canada["year"] == SPRING_BETWEEN_SURVEYS)
    caveat = caveat.mask(between & (caveat == ""), "No survey of 4VW or Georges Bank")
    return canada.assign(caveat=caveat.mask(_newfoundland_alone(canada), "Newfoundland alone"))


def agreement(
    printed: pd.Series,
    rebuilt: pd.Series,
    with_its_choices: pd.Series,
    rounding: float,
    relative: float = released.SURVEY_RELATIVE,
) -> pd.DataFrame:
    """Printed values beside ours, and whether each pair is within the printed `rounding` or a `relative` share."""
    table = printed.dropna().to_frame("printed").assign(rebuilt=rebuilt, with_its_choices=with_its_choices)
    gaps = table[["rebuilt", "with_its_choices"]].sub(table["printed"], axis="index").abs()
    close = gaps.le((relative * table["printed"]).clip(lower=rounding), axis="index")
    return table.assign(matches=close["rebuilt"], matches_with_its_choices=close["with_its_choices"])


def by_season(biomass: pd.DataFrame) -> pd.DataFrame:
    """A table with a column of biomass for each survey, as rows of year, survey, season and biomass_t."""
    tidy = biomass.melt(var_name="survey", value_name="biomass_t", ignore_index=False).reset_index()
    return named(tidy.assign(season=tidy["survey"].map(SEASONS)).dropna())


def beside_us(canada: pd.DataFrame, us: pd.DataFrame) -> pd.DataFrame:
    """Both countries' indices in one table. Canada's summer is paired with the US fall.

    `series` is the country, but keeps apart the early springs, when Canada's index says nothing about the stock.
    """
    alone = _newfoundland_alone(canada)
    doubtful = (with_caveats(canada)["caveat"] != "") & ~alone
    canada = canada.assign(country="Canada", series="Canada", part_missing=doubtful)
    early = canada[alone].assign(series="Newfoundland alone (no index of Canada)")
    us = us[us["season"].isin(["spring", "fall"])]
    us = us.assign(country="United States", series="United States", part_missing=False)
    both = pd.concat([canada[~alone], us, early], ignore_index=True)
    later = "Summer (Canada) and fall (United States)"
    return both.assign(season=both["season"].map({"spring": "Spring", "summer": later, "fall": later}))


def _newfoundland_alone(canada: pd.DataFrame) -> pd.Series:
    return (canada["season"] == "spring") & (canada["year"] < FIRST_SPRING_ON_THE_SHELF)
