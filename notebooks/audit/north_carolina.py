"""Whether SEDAR39-DW-18's tables follow from their own columns, and its text from its tables."""

import pandas as pd

import dogfish_core as dc
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.studies.sedar import printed


def audit(nb: Notebook, check: Checks, table_2: pd.DataFrame) -> None:
    stepwise, final, index = nb.published("table_1"), nb.published("table_1_models"), table_2.set_index("year")["index"]
    within = nb.published("tolerances").set_index("column")["tolerance"]
    selection = [printed.check_stepwise(stepwise, within), printed.check_final(final, None, within)]
    values = printed.by_item({"Table 1": selection, "Table 2": [printed.check_index(table_2, within)]})
    caption = "Printed values, and how many follow. The file has every check."
    nb.table(values, "north_carolina_checks", caption, basis="published", view=printed.tally(values))
    for (item, quantity), rows in values.set_index("key").groupby(["item", "quantity"], sort=False):
        key = "proportion" if quantity == "proportion positive" else "column"
        check.misses(
            key, rows.computed, rows.printed, scale=rows.tolerance, basis="published", table=item, name=quantity
        )
    check.value("selection", printed.picks_final(stepwise, final), basis="published")
    observations(nb, check, stepwise.query("factor == '(null)'").set_index("part")["df"], table_2)
    check.value("empty_years", (table_2["n_positive"] == 0).sum(), basis="published")
    check.value("peak", index.idxmax(), basis="published")
    check.value("falls", dc.linear_trend(index.fillna(0.0))[0] < 0, basis="published")


def observations(nb: Notebook, check: Checks, null_df: pd.Series, table_2: pd.DataFrame) -> None:
    listed = table_2[["n", "n_positive"]].sum().set_axis(null_df.index)
    check.each("null_df", listed - 1, null_df, basis="published")
    nb.say(
        f"Table 2 lists {listed.iloc[0]} observations, {listed.iloc[1]} of them positive, but Table 1's null models have "
        f"{null_df.iloc[0] + 1} and {null_df.iloc[1] + 1}. The two tables do not describe the same cells."
    )
