"""Whether SEDAR39-DW-10's tables follow from their own columns, and its text from its tables."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.studies.sedar import printed

SELECTIONS, INDICES = ("1", "3", "a2"), ("2", "4", "a1", "a3")


def audit(nb: Notebook, check: Checks, tables: dict[str, pd.DataFrame], trends: pd.DataFrame) -> None:
    values = recomputed(nb)
    misses = values.query("not agrees")[["item", "quantity", "key", "printed", "computed"]]
    caption = "Printed values that do not follow. The file has every check."
    nb.table(values, "rhode_island_checks", caption, basis="published", view=misses, digits=4)
    nb.say(f"{values['agrees'].sum()} of {len(values)} values follow from the tables' own columns.")
    for (item, quantity), rows in values.set_index("key").groupby(["item", "quantity"], sort=False):
        key = quantity if quantity in ("DELTA%", "AIC") else "column"
        check.misses(
            key, rows.computed, rows.printed, scale=rows.tolerance, basis="published", table=item, name=quantity
        )
    for number in SELECTIONS:
        same = printed.picks_final(nb.published(f"table_{number}"), nb.published(f"table_{number}_models"))
        check.value("selection", same, basis="published", number=number.upper())
    for survey, number in (("Monthly", "1"), ("Seasonal", "3")):
        null_df, n = nb.published(f"table_{number}")["df"][:1], tables[survey]["n"].sum()
        check.each(
            f"null_df_{number}", pd.Series({"binomial": n - 1}), null_df.set_axis(["binomial"]), basis="published"
        )
        text(check, survey, tables[survey].set_index("year"), trends["percent_per_year"][survey])
    check.value("empty_years", (tables["Seasonal"]["catch"] == 0).sum(), basis="published")


def recomputed(nb: Notebook) -> pd.DataFrame:
    parts, within = {}, nb.published("tolerances").set_index("column")["tolerance"]
    for number in SELECTIONS:
        tests = nb.published("table_1_tests") if number == "1" else None
        final = printed.check_final(nb.published(f"table_{number}_models"), tests, within)
        parts[f"Table {number.upper()}"] = [printed.check_stepwise(nb.published(f"table_{number}"), within), final]
    for number in INDICES:
        parts[f"Table {number.upper()}"] = [printed.check_index(nb.published(f"table_{number}"), within)]
    second = printed.check_index(nb.published("table_a3_alternate"), within)
    parts["Table A3"].append(second.assign(key=second["key"] + " (second table)"))
    return printed.by_item(parts)


def text(check: Checks, survey: str, table: pd.DataFrame, percent_per_year: float) -> None:
    total = table.sum()
    check.value(f"{survey}_sharks", total["catch"], basis="published")
    check.value(f"{survey}_tows", total["n_tows"], basis="published")
    check.aside(f"{survey}_positive", 100 * total["n_positive"] / total["n"], basis="published")
    check.value("rises", percent_per_year > 0, basis="published", survey=survey)
    check.value("peak", table["index" if survey == "Monthly" else "nominal"].idxmax(), basis="published", survey=survey)
