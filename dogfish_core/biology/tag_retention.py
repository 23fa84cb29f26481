"""Retention: the share of recaptured fish that were caught in the country where they were tagged."""

import numpy as np
import pandas as pd

from dogfish_core.errors import NotEstimable
from dogfish_core.tables import Column, refuse, validate

_COUNTS = ("tagged", "recaptured", "us_early", "us_later", "canada_early", "canada_later")
STUDY_COLUMNS = (
    Column("study", "label"),
    Column("location", "label"),
    Column("country", "label", choices=("US", "Canada")),
    *(Column(name, "integer", minimum=0) for name in _COUNTS),
)
CATCH_COLUMNS = (
    Column("us_catch_t", minimum=0, blank=True),
    Column("canada_catch_t", minimum=0, blank=True),
    Column("plus_foreign_catch", "flag"),
)
# The document does not list them. These are its sites in or beside the Gulf, and they give its 75/86 and 41/51.
GULF_OF_MAINE_SITES = (
    "Georges (US)",
    "Mass (US)",
    "Maine and Mass (US)",
    "RI, NJ, Maine (US)",
    "Minas Basin (Can)",
    "Browns Bank (Can)",
    "Bay of Fundy (Can)",
)
_WHAT = "tagging studies"


def count_recaptures(studies: pd.DataFrame) -> pd.DataFrame:
    """A table like Table 3 with each row's first `author`, and its recaptures `in_us`, `in_canada` and that `stayed`."""
    rows = validate(studies, STUDY_COLUMNS, _WHAT)
    rows["author"] = rows["study"].str.partition(" (")[0]
    rows["in_us"] = rows["us_early"] + rows["us_later"]
    rows["in_canada"] = rows["canada_early"] + rows["canada_later"]
    too_few = rows["recaptured"] < rows["in_us"] + rows["in_canada"]
    refuse(rows, too_few, "recaptured", "is less than the recaptures by country; correct one of them", _WHAT)
    return rows.assign(stayed=rows["in_us"].where(rows["country"] == "US", rows["in_canada"]))


def retention(counts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The fraction of `recaptured` that `stayed` in each group, with Clopper and Pearson's exact 95% limits."""
    from statsmodels.stats.proportion import proportion_confint  # slow to import

    totals = counts.groupby(by, sort=False)[["recaptured", "stayed"]].sum()
    found = totals[totals["recaptured"] > 0]
    lower, upper = proportion_confint(found["stayed"], found["recaptured"], method="beta")
    return totals.assign(retention=found["stayed"] / found["recaptured"], lower=lower, upper=upper)


def retention_by_region(studies: pd.DataFrame) -> pd.DataFrame:
    """Retention of each country's tags: all of them, and those released in the Gulf of Maine."""
    counts = count_recaptures(studies)
    counts["group"] = counts["country"].str.lower()
    gulf = counts[counts["location"].isin(GULF_OF_MAINE_SITES)]
    return retention(pd.concat([counts, gulf.assign(group=gulf["group"] + "_gulf_of_maine")]), ["group"])


def retention_of_recaptures(moves: pd.DataFrame) -> pd.DataFrame:
    """Retention by country of release, from the result of `tag_movement.movements`."""
    known = moves.dropna(subset="crossed")
    if known.empty:
        raise NotEstimable("no recapture has both release_country and recapture_country")
    counts = known.assign(group=known["release_country"], recaptured=1, stayed=(known["crossed"] == 0).astype(int))
    return retention(counts, ["group"])


def catch_weighted_retention(studies: pd.DataFrame) -> pd.DataFrame:
    """Each study's retention when a recapture counts in inverse proportion to the catch of the country that made it.

    Weighting multiplies the odds of staying by a constant, so the exact limits carry over. Catches count as known.
    """
    counts = count_recaptures(validate(studies, CATCH_COLUMNS, _WHAT))
    plain = retention(counts.assign(row=range(len(counts))), ["row"]).set_axis(counts.index)
    has_catches = (counts[["us_catch_t", "canada_catch_t"]] > 0).all(axis="columns")
    obstacles = {
        "not estimable: foreign catch of unknown origin": counts["plus_foreign_catch"] == 1,
        "not estimable: no catch given": ~has_catches,
        "not estimable: no recaptures": counts["recaptured"] == 0,
    }
    verdict = np.select(list(obstacles.values()), list(obstacles), "estimated")
    us_per_canada = counts["us_catch_t"] / counts["canada_catch_t"]
    odds_factor = us_per_canada.where(counts["country"] == "Canada", 1 / us_per_canada).where(verdict == "estimated")
    shares = plain[["retention", "lower", "upper"]]
    staying = shares.mul(odds_factor, axis="index")
    weighted = staying / (staying + 1 - shares)
    return counts[["study", "location"]].assign(unweighted=plain["retention"], **weighted, verdict=verdict)
