"""The projections from 2003 beside section 9 of SARC 37. The printed growth matrix is judged, and the unbiased one noted."""

from dataclasses import replace

import pandas as pd

from dogfish_core import length_based as lb
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks, projection_figures, readable
from dogfish_core.studies.us import sarc_scenarios

START, YEARS = 2003, 30


def audit(
    nb: Notebook,
    check: Checks,
    status: pd.DataFrame,
    models: dict[int, lb.StockModel],
    by_matrix: dict[str, pd.DataFrame],
    choices: pd.DataFrame,
    bases: dict[int, str],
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
    printed_f, unbiased_f = (threshold(models[START], matrix) for matrix in ("printed", "unbiased"))
    check.value("threshold", printed_f, basis=basis, ours=f"{unbiased_f:.3f}")
    printed, unbiased = (paths_of(by_matrix[matrix]) for matrix in ("printed", "unbiased"))
    side_by_side(nb, check, years, basis)
    if set(sarc_scenarios()) <= set(printed) and len(printed["zero_f"]) >= YEARS:
        long_term(nb, check, printed, unbiased, basis)
        rebuilding(check, years.rename(index=projection_figures.scenario_name), basis)


def threshold(model: lb.StockModel, matrix: str) -> float:
    landings_only = replace(model, f_discard=0, growth_matrix=matrix)
    return float(lb.reference_points(landings_only, {"threshold": 1})["f_threshold"])


def paths_of(annual: pd.DataFrame) -> dict[str, pd.DataFrame]:
    scenarios = annual[annual["start_year"] == START].groupby("scenario")
    return {str(name): path.set_index("year") for name, path in scenarios}


def levels(paths: dict[str, pd.DataFrame], stable_year: int) -> dict[str, float]:
    settled = paths["status_quo_f"].loc[stable_year:]
    return {
        "ssb": settled["ssb_t"].mean(),
        "yield": settled["yield_t"].mean(),
        "target_yield": paths["target_f"]["yield_t"].loc[START + 1 :].mean(),
    }


def long_term(
    nb: Notebook, check: Checks, printed: dict[str, pd.DataFrame], unbiased: dict[str, pd.DataFrame], basis: str
) -> None:
    stable_year = int(check.printed("stable"))
    judged, noted = levels(printed, stable_year), levels(unbiased, stable_year)
    for key in judged:
        check.value(key, judged[key], basis=basis, ours=f"{noted[key]:,.0f} t")
    year, other = (lb.settled_year(paths["status_quo_f"]["ssb_t"]) for paths in (printed, unbiased))
    check.value("stable", year, basis=basis, ours=f"{other:.0f}")
    year, other = (lb.settled_year(paths["maternal_effect"]["ssb_t"]) for paths in (printed, unbiased))
    check.value("unstable", year > stable_year, basis=basis, ours=f"stable from {other:.0f}")
    nb.say(
        f"The status quo gives a second test. The document's spawning biomass settles near {check.printed('ssb'):,.0f} t "
        f"from {stable_year}. Ours averages {noted['ssb']:,.0f} t in those years with unbiased growth, and "
        f"{judged['ssb']:,.0f} t with printed growth."
    )


def rebuilding(check: Checks, years: pd.DataFrame, basis: str) -> None:
    ours, noted = years["printed_growth_year"], spelt(years["unbiased_growth_year"])
    for name in check.series("never").index:
        check.each("never", ours.isna(), check.series("never")[[name]], basis=basis, ours=noted[name])
    for key in ("rebuilt", "rebuilds"):
        check.each(key, ours, check.series(key)[:0], basis=basis)  # either may rightly end up with no row
    for name in check.series("rebuilt").index:
        key, computed = ("rebuilt", ours) if pd.notna(ours[name]) else ("rebuilds", ours.notna())
        check.each(key, computed, check.series(key)[[name]], basis=basis, ours=noted[name])


def spelt(years: pd.Series) -> pd.Series:
    return years.map("{:.0f}".format).replace("nan", "never")


def side_by_side(nb: Notebook, check: Checks, ours: pd.DataFrame, basis: str) -> None:
    document = pd.concat([check.series("rebuilt"), check.series("never") * float("nan")]).rename("document")
    document = document.rename({projection_figures.scenario_name(code): code for code in sarc_scenarios()})
    names = {"rebuilt_year": "computed"} | {f"{each}_growth_year": f"{each}_growth" for each in ("unbiased", "printed")}
    years = ours.rename(columns=names).join(document, how="inner")[["document", *names.values()]]
    table = years.apply(spelt).rename_axis("scenario").reset_index()
    shown = readable(table.drop(columns="computed"))
    nb.table(table, "us_rebuilding_compared", "The year of rebuilding, from 2003.", basis=basis, view=shown)
    agreeing = years.isna().eq(years["document"].isna(), axis="index").sum()
    nb.say(
        f"With unbiased growth, we agree with the document on whether the stock rebuilds in {agreeing['unbiased_growth']} of "
        f"{len(years)} scenarios. With printed growth, we agree in {agreeing['printed_growth']}."
    )
