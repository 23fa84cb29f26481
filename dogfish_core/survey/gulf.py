"""DFO's September survey of the southern Gulf of St. Lawrence. Its public records have positions, but no strata."""

import pandas as pd

from dogfish_core.errors import NotEstimable
from dogfish_core.survey import distribution

SURVEY = "gulf"
PERIODS = ((1971, 2005), (2006, 9999))  # the years of Figure 45, and those since
_MIN_YEARS = 2  # behind a square's mean, as for the other surveys


def index(sets: pd.DataFrame) -> pd.DataFrame:
    """Each year's plain mean number and weight per tow, with the standard errors of a simple random sample."""
    years = sets.assign(positive=(sets["number"] > 0) | (sets["weight_kg"] > 0)).groupby("year", as_index=False)
    return years.agg(
        n_sets=("number", "size"),
        n_positive=("positive", "sum"),
        mean_number=("number", "mean"),
        se_number=("number", "sem"),
        mean_kg=("weight_kg", "mean"),
        se_kg=("weight_kg", "sem"),
    )


def square_means(sets: pd.DataFrame) -> pd.DataFrame:
    """The mean number per tow in each map square over each of `PERIODS`. The fish were not sexed."""
    tables = []
    for first, last in PERIODS:
        during = sets.loc[sets["year"].between(first, last), ["year", "lat", "lon", "number"]]
        if len(during):
            table = distribution.square_means(during.assign(survey=SURVEY), min_years=_MIN_YEARS)
            table.insert(1, "first_year", during["year"].min())
            table.insert(2, "last_year", during["year"].max())
            tables.append(table.round(4))
    if not tables:
        raise NotEstimable(f"the Gulf survey has no tow from {PERIODS[0][0]} on; check its years")
    return pd.concat(tables, ignore_index=True)
