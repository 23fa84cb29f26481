"""Landings beside the Canadian document: the sums of Tables 8 to 10, and the text's statements."""

import pandas as pd

from dogfish_core.fishery import annual_landings, landing_shares, landings_by
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks

GROUPED_BY = {8: "source", 9: "fishery", 10: "province"}


def audit(
    nb: Notebook, check: Checks, early_t: pd.Series, us_t: pd.Series, over: pd.Series, nova_scotia: float
) -> None:
    canada_t = nb.published("table_8").query("source == 'canada'").set_index("year")["landings_t"]
    tables(nb, check, canada_t)
    check.value("early_peak", early_t.max(), basis="published")
    check.value("us_peak", us_t.max(), basis="published")
    check.value("recent_mean", recent_t := canada_t.loc[2000:].mean(), basis="published")
    check.value("excess", over[2002], basis="published")
    check.value("within_quota", not (over.index > 2002).any(), basis="published")
    ranked = landing_shares(nb.published("table_9"), "fishery", 2000).percent
    check.value("longline_first", ranked["directed_longline"] > check.bound("longline_first"), basis="published")
    check.value("gillnet_second", ranked.index[1] == "gillnet", basis="published")
    check.value("nova_scotia", nova_scotia > check.bound("nova_scotia"), basis="published")
    nb.say(f"The text's {check.printed('recent_mean'):,.0f} t a year since 2000 is {recent_t:,.0f} t in Table 8.")


def tables(nb: Notebook, check: Checks, canada_t: pd.Series) -> None:
    for number, by in GROUPED_BY.items():
        table = nb.published(f"table_{number}")
        total_t = table[table[by] == "total"].set_index("year")["landings_t"]
        n_rounded = landings_by(table, by).groupby("year").size().max() + 1
        check.worst("total", annual_landings(table, by), total_t, scale=n_rounded, basis="published", number=number)
        if number != 8:
            check.worst("canada", canada_t, total_t, basis="published", number=number)
            gap_t = (total_t - canada_t).abs()
            nb.say(f"Table {number}'s totals differ from Table 8's Canada by at most {gap_t.max():.0f} t.")
