"""The surveys of Res. Doc. 2007/089: their printed tables and names, and the periods that it compares."""

from collections.abc import Callable

import pandas as pd

from dogfish_core.studies import released
from dogfish_core.survey import maritimes

TABLES = {"summer": 13, "spring": 14, "fall": 14, "march_4vw": 15, "georges": 16}
TITLES = maritimes.TITLES | {
    "southern_gulf": "September, southern Gulf",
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
    """Both countries' indices in one table. Canada's summer is paired with the US fall."""
    canada = canada.assign(country="Canada", part_missing=canada["missing"] != "")
    us = us[us["season"] != "winter"]  # its net and area are its own
    both = pd.concat([canada, us.assign(country="United States", part_missing=False)], ignore_index=True)
    later = "Summer (Canada) and fall (United States)"
    return both.assign(season=both["season"].map({"spring": "Spring", "summer": later, "fall": later}))
