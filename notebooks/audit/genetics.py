"""Genetics beside the Canadian document: Table 1 against its own columns, and the text's counts."""

import pandas as pd

from dogfish_core.report import Checks


def audit(
    check: Checks,
    cells: pd.DataFrame,
    table_1: pd.DataFrame,
    table_2: pd.DataFrame,
    departures: pd.DataFrame,
    combined_p: float,
    holm_p: float,
) -> None:
    for quantity, rows in cells.set_index(["locus", "site"]).groupby("quantity"):
        check.misses(str(quantity), rows.computed, rows.printed, scale=rows.tolerance, basis="published")
    check.value("sites", table_1.site.nunique(), basis="published")
    check.value("loci", table_1.locus.nunique(), basis="published")
    check.value("loci_failures", table_1.locus.nunique(), basis="published")
    check.value("departures", len(departures), basis="published")
    check.value("combined", combined_p < check.bound("combined"), basis="published")
    check.value("pairs", table_2.significant.sum(), basis="published", holm_p=f"{holm_p:.2f}")
    typed = table_1.groupby("site").n.max().sum()
    untraced = check.printed("sampled") - check.printed("dropped") - typed
    check.aside("sampled", typed=f"{typed:.0f}", untraced=f"{untraced:.0f}")
    check.aside("dropped")
    for pair in table_2.itertuples():
        check.aside("theta", printed=pair.theta, a=pair.site_a, b=pair.site_b)
