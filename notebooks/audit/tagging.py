"""Tagging beside the Canadian document: Table 3 against itself, the text and the captions of Figures 9 to 15."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks

MOORE = "Moore (1998)"
NEAR_THE_BORDER = {"us_gulf_of_maine": "US", "canada_gulf_of_maine": "Canadian"}
SOURCES = {"us_catch_t": ["us_commercial", "us_recreational"], "canada_catch_t": ["canada"]}


def audit(
    nb: Notebook,
    check: Checks,
    printed_studies: pd.DataFrame,
    printed_pooled: pd.DataFrame,
    pooled: pd.DataFrame,
    by_study: pd.DataFrame,
    moore: pd.Series,
    by_sex: pd.DataFrame,
) -> None:
    table_3(nb, check, printed_studies.set_index(["study", "location"]), by_study, moore)
    totals(check, printed_studies, printed_pooled)
    check.value("us_corrected", 100 * pooled.retention.us, basis="published")
    for study, p in by_sex.chi_square_p.items():
        check.value("sex", p > check.bound("sex"), basis="published", study=study, p=f"{p:.2f}")
    authors(check, printed_studies)


def table_3(nb: Notebook, check: Checks, rows: pd.DataFrame, by_study: pd.DataFrame, moore: pd.Series) -> None:
    check.each("cells", rows.in_us + rows.in_canada, rows.recaptured, basis="published")
    check.each("remaining", 100 * by_study.retention.droplevel("country"), rows.percent_remaining, basis="published")
    printed = rows.loc[MOORE].iloc[0]
    weighted = pd.Series({"Moore": 100 * moore.retention}), pd.Series({"Moore": printed.percent_remaining_weighted})
    check.each("weighted", *weighted, basis="published")
    landed_t = nb.published("table_8").query("1996 <= year <= 2005").groupby("source").landings_t.sum()
    catch_t = pd.Series({column: landed_t[sources].sum() for column, sources in SOURCES.items()})
    check.each("catch", catch_t, printed[list(SOURCES)], basis="published")


def totals(check: Checks, studies: pd.DataFrame, pooled: pd.DataFrame) -> None:
    check.value("tagged", studies.tagged.sum(), basis="published")
    check.value("recaptured", studies.recaptured.sum(), basis="published")
    for group, row in pooled.iterrows():
        ours = pd.Series({"stayed": row.stayed, "recaptured": row.recaptured, "retention (%)": 100 * row.retention})
        check.each(str(group), ours, basis="published")
    low, high = (check.number("crossed", end) for end in ("from", "to"))
    for group, percent in (100 * (1 - pooled.retention[list(NEAR_THE_BORDER)])).items():
        country = NEAR_THE_BORDER[str(group)]
        check.value("crossed", low <= percent <= high, basis="published", country=country, percent=f"{percent:.1f}")
    check.value("crossed_overall", 100 * (1 - studies.stayed.sum() / studies.recaptured.sum()), basis="published")


def authors(check: Checks, studies: pd.DataFrame) -> None:
    """A figure's totals are checked only where they add up several rows of Table 3."""
    releases = studies[studies.location != "Browns Bank (Can)"].groupby("author")  # Figure 12 omits it
    sums = releases[["tagged", "in_us", "in_canada"]].sum()
    check.each("in_us", sums.in_us, basis="published")
    check.each("in_canada", sums.in_canada, basis="published")
    check.each("figure_tagged", sums.tagged, basis="published")
    check.each("figure_recaptured", sums.in_us + sums.in_canada, basis="published")
