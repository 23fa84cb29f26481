"""Discards beside the Canadian document: Tables 11 and 12, and the text's statements."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks


def audit(
    nb: Notebook,
    check: Checks,
    coverage: pd.DataFrame,
    dead: pd.DataFrame,
    rates: pd.Series,
    annual: pd.DataFrame,
    exceeded: pd.Series,
    mature_percent: pd.Series,
    lacking: str,
) -> None:
    table_11, percent = nb.published("table_11").set_index(["year", "area"]), coverage["coverage_percent"]
    rounding = 1 + 100 / table_11["landed_target_t"].min()
    check.worst("coverage", percent, table_11["coverage_percent"], scale=rounding, basis="published")
    check.value("mean_coverage", percent.mean(), basis="published")
    table_12(nb, check, dead, rates, annual)
    check.value("mean_dead", annual["dead_discards_t"].mean(), basis="published")
    check.value("exceeded_before", exceeded.loc[:1998].mean() > check.bound("exceeded_before"), basis="published")
    check.value("exceeded_since", not exceeded.loc[1999:].any(), basis="published")
    for key, share in zip(("of_all", "of_females"), mature_percent, strict=True):
        found = "" if lacking else f"We find {share:.1f}%."
        check.value(key, share < check.printed("bound"), basis="survey", unless=lacking, found=found)


def table_12(nb: Notebook, check: Checks, dead: pd.DataFrame, rates: pd.Series, annual: pd.DataFrame) -> None:
    ours = dead.groupby(["year", "area"])[["discards_t", "dead_discards_t"]].sum()
    printed = nb.published("table_12_totals").set_index(["year", "area"]).loc[ours.index]
    check.worst("discards", ours["discards_t"], printed["discards_t"], basis="published")
    check.worst("area", ours["dead_discards_t"], printed["dead_discards_t"], scale=1 + rates.sum(), basis="published")
    whole_t = annual.query("origin == 'computed'").set_index("year")["dead_discards_t"]
    printed_t = nb.published("table_12_annual").set_index("year")["dead_discards_t"].loc[whole_t.index]
    check.misses("year", whole_t, printed_t, scale=1 + rates.sum() * dead["area"].nunique(), basis="published")
    nb.say(
        f"The {len(whole_t)} complete years differ from Table 12 by at most {(printed_t - whole_t).abs().max():.1f} t."
    )
    discarded_t = ours["discards_t"].groupby("year").sum().loc[whole_t.index]
    check.value("recent", discarded_t.loc[2000:].mean(), basis="published")
    check.value("peak", discarded_t.loc[1990:1999].max(), basis="published")
    check.value("western", ours["discards_t"].groupby("area").sum().idxmax() == "4X5Y", basis="published")
