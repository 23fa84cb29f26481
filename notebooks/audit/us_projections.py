"""The projections from 2003 beside section 9 of SARC 37."""

from dataclasses import replace

import pandas as pd

from dogfish_core import length_based as lb
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks, readable
from dogfish_core.studies.us import sarc_scenarios

START, YEARS = 2003, 30


def audit(
    nb: Notebook,
    check: Checks,
    status: pd.DataFrame,
    models: dict[int, lb.StockModel],
    annual: pd.DataFrame,
    choices: pd.DataFrame,
    bases: dict[int, str],
    other: str,
) -> None:
    f_discard, m = check.printed("discard_f"), check.printed("natural_mortality")
    excess = {f: 100 * lb.discard_overestimate(float(f), f_discard, m) for f in check.series("overestimate").index}
    check.each("overestimate", pd.Series(excess), basis="published")
    check.aside("natural_mortality")
    if START not in models:
        return
    basis, years = bases[START], choices.query("start_year == @START").set_index("scenario")
    check.value("discard_f", status["f_discard"][START], basis=basis)
    check.value("joint_f", status["f_female"][START] + status["f_discard"][START], basis=basis)
    threshold = lb.reference_points(replace(models[START], f_discard=0), {"threshold": 1})
    check.value("threshold", float(threshold["f_threshold"]), basis=basis)
    paths = {
        str(name): path.set_index("year") for name, path in annual.query("start_year == @START").groupby("scenario")
    }
    if set(sarc_scenarios()) <= set(paths) and len(paths["zero_f"]) >= YEARS:
        long_term(check, paths, basis)
        rebuilding(check, years["rebuilt_year"], basis)
    side_by_side(
        nb,
        check,
        years.rename(columns={"rebuilt_year": "computed", f"{other}_growth_year": f"{other}_growth"}),
        other,
        basis,
    )


def long_term(check: Checks, paths: dict[str, pd.DataFrame], basis: str) -> None:
    stable, status_quo = int(check.printed("stable")), paths["status_quo_f"]
    check.value("ssb", status_quo["ssb_t"].loc[stable:].mean(), basis=basis)
    check.value("yield", status_quo["yield_t"].loc[stable:].mean(), basis=basis)
    check.value("stable", lb.settled_year(status_quo["ssb_t"]), basis=basis)
    check.value("target_yield", paths["target_f"]["yield_t"].loc[START + 1 :].mean(), basis=basis)
    check.value("unstable", lb.settled_year(paths["maternal_effect"]["ssb_t"]) > stable, basis=basis)


def rebuilding(check: Checks, ours: pd.Series, basis: str) -> None:
    printed = check.series("rebuilt")
    never = ours[check.series("never").index].isna()
    check.each("never", never, basis=basis)
    check.each("rebuilt", ours, printed[ours[printed.index].notna()], basis=basis)
    check.each("rebuilds", ours.notna(), check.series("rebuilds")[ours[printed.index].isna()], basis=basis)


def side_by_side(nb: Notebook, check: Checks, ours: pd.DataFrame, other: str, basis: str) -> None:
    document = pd.concat([check.series("rebuilt"), check.series("never") * float("nan")]).rename("document")
    years = ours[["computed", f"{other}_growth"]].join(document, how="inner").sort_index()
    table = years[["document", *years.columns[:2]]].map("{:.0f}".format).replace("nan", "never")
    table = table.rename_axis("scenario").reset_index()
    nb.table(table, "us_rebuilding_compared", "Rebuilding years from 2003.", basis=basis, view=readable(table))
    agreeing = years.isna().eq(years["document"].isna(), axis="index").sum()
    nb.say(
        f"We agree with the document on whether the stock rebuilds in {agreeing['computed']} of {len(years)} scenarios, "
        f"and with the {other} matrix in {agreeing[f'{other}_growth']}."
    )
