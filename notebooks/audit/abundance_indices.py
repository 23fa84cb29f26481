"""The survey indices beside the Canadian document: Tables 13-16, 18 and 20, Figure 51 and the text."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.studies.canada import TABLES, TITLES, agreement, named
from dogfish_core.survey import maritimes, seasonal, years

KEY = ["survey", "year"]
QUANTITIES = {"mean number": "mean_number", "mean kg": "mean_kg", "mature females": "mature_females"}


def audit(
    nb: Notebook,
    check: Checks,
    indices: pd.DataFrame,
    printed: pd.DataFrame,
    gulf: pd.DataFrame,
    proxy: pd.DataFrame,
    mature_t: pd.DataFrame,
    canada: pd.DataFrame,
    us: pd.DataFrame,
    change_t: float,
    no_proxy: str,
    no_spring: str,
) -> None:
    no_areas = maritimes.lacking_areas(indices)
    ours = indices.dropna(subset="units").set_index(KEY)  # the printed means are weighted by area
    pairs = paired(nb, check, printed.set_index(KEY), ours)
    show(nb, pairs, printed.set_index(KEY)["units"], ours["units"], no_areas)
    each_year(check, pairs.join(ours["n_missing"], on=KEY), no_areas)
    table_18(nb, check, gulf)
    check.each("proxy", proxy.mean().rename(lambda name: name[6:].replace("_", " ")), basis="survey", unless=no_proxy)
    east(check, mature_t, no_areas or years.lacking_series(indices, 1986, 2007, "march_4vw", "summer"))
    composites(check, canada, us, no_spring, no_areas or years.lacking_series(indices, 2007, 2007, "summer"))
    check.value("july_number", ours["total_number"].get(("summer", 2007)), basis="survey")
    check.value("decline", -change_t, basis="survey", unless=no_spring)
    landed_t = nb.published("table_8").query("source == 'canada' and year >= 1990").set_index("year")["landings_t"]
    dead_t = nb.published("table_12_annual").set_index("year")["dead_discards_t"]
    check.value("catch", (landed_t + dead_t).mean(), basis="published")


def paired(nb: Notebook, check: Checks, printed: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Each printed value, ours, and ours with the document's choices."""
    values = dict(printed.items()) | {"mature_females": nb.published("table_20").set_index(KEY)["mature_females"]}
    theirs = nb.derived("dfo_document_choices").set_index(KEY)
    pairs = {}
    for quantity, name in QUANTITIES.items():
        rounding, relative = (check.number(name, column=column) for column in ("tolerance", "relative"))
        pairs[quantity] = agreement(values[name], ours[name], theirs[name], rounding, relative)
    return pd.concat(pairs, names=["quantity"]).reset_index()


def show(nb: Notebook, pairs: pd.DataFrame, printed_units: pd.Series, our_units: pd.Series, no_areas: str) -> None:
    found = pairs.dropna(subset=["rebuilt", "with_its_choices"], how="all")
    counts = named(found).groupby(["quantity", "survey"], sort=False)
    counts = counts.agg(
        printed_years=("year", "size"),
        matched_by_its_method=("matches_with_its_choices", "sum"),
        matched_by_ours=("matches", "sum"),
    )
    nb.table(pairs, "dfo_survey_agreement", "Printed years, and how many we match (Tables 13-16 and 20).", view=counts)
    nb.say(
        f"By the document's own method, we reproduce {pairs['matches_with_its_choices'].sum()} of its {len(found)} "
        f"printed values. Our preferred method agrees with {pairs['matches'].sum()} of them.",
        no_areas,
    )
    if len(found) < len(pairs):
        nb.say(f"The files lack the years, series, areas or lengths of {len(pairs) - len(found)} other printed values.")
    misses = found.query("quantity == 'mean number' and not matches")[[*KEY, "printed", "rebuilt", "with_its_choices"]]
    misses = misses.join(printed_units.rename("printed_units"), on=KEY)
    misses = misses.join(our_units.round().rename("our_units"), on=KEY)
    view = named(misses).rename(columns={"rebuilt": "by_our_method", "with_its_choices": "by_its_method"})
    caption = "Mean number per tow in the years when our method departs from print, with the trawlable units of each."
    nb.table(misses, "dfo_survey_misses", caption, view=view, digits=4)


def each_year(check: Checks, pairs: pd.DataFrame, no_areas: str) -> None:
    """One row for each printed value, judged by the document's method. Its note gives our preferred figure."""
    for row in pairs.itertuples():
        words = {"number": TABLES[row.survey], "survey": TITLES[row.survey].replace(",", ""), "unless": no_areas}
        decimals = 0 if row.quantity == "mature females" else 2
        words["preferred"] = "no estimate" if pd.isna(row.rebuilt) else f"{row.rebuilt:,.{decimals}f}"
        uncounted = row.n_missing > 0 and row.quantity != "mean kg"
        key = QUANTITIES[row.quantity] + "_uncounted" * uncounted
        computed, printed = pd.Series({row.year: row.with_its_choices}), pd.Series({row.year: row.printed})
        check.each(key, computed, printed, basis="survey", **words)


def table_18(nb: Notebook, check: Checks, gulf: pd.DataFrame) -> None:
    """A printed zero needs no strata, so it is checked exactly. The other years can be checked only for their pattern."""
    gulf = gulf.set_index("year")
    empty, others = gulf[gulf["printed_number"] == 0], gulf[gulf["printed_number"] > 0]
    check.misses("gulf_zero", empty["n_positive"], empty["printed_number"], basis="survey")
    barred = "Ours was scaled to the printed sum."
    for unit in ("number", "kg"):
        check.each(f"gulf_{unit}", others[f"scaled_{unit}"], others[f"printed_{unit}"], basis="survey", barred=barred)
    relative = check.number("gulf_number", column="relative")
    gaps = others[["scaled_number", "scaled_kg"]] / others[["printed_number", "printed_kg"]].to_numpy() - 1
    in_number, in_weight = (gaps.abs() <= relative).sum()
    nb.say(
        f"The southern Gulf cannot be judged by the document's method, for want of its strata. Table 18 prints a catch "
        f"for {len(others)} years. Our scaled means are within {relative:.0%} of it in {in_number} of them by number, "
        f"and in {in_weight} by weight."
    )


def east(check: Checks, mature_t: pd.DataFrame, lacking: str) -> None:
    march = mature_t.query("survey == 'march_4vw' and year <= 2007")
    july = mature_t.query("survey == 'summer' and region == '4VW'")
    for key, years_of_march in (("east_early", march.query("year <= 1992")), ("east_late", march.query("year > 1992"))):
        ratio = seasonal.ratios(years_of_march, july, ["mature_t"])["mature_t"]
        check.value(key, ratio.mean(), basis="survey", unless=lacking, median=f"{ratio.median():.1f}")


def composites(check: Checks, canada: pd.DataFrame, us: pd.DataFrame, no_spring: str, no_july: str) -> None:
    spring_t, summer_t, us_t = (
        table[table["season"] == season].set_index("year")["biomass_t"]
        for table, season in ((canada, "spring"), (canada, "summer"), (us, "spring"))
    )
    no_us = years.lacking(us_t.index.to_series(), 1990, 1994, "US spring survey")
    check.value("spring_early", spring_t.loc[1990:1994].mean(), basis="survey", unless=no_spring)
    check.value("us_early", us_t.loc[1990:1994].mean(), basis="survey", unless=no_us)
    check.value("spring_2007", spring_t.get(2007), basis="survey", unless=no_spring)
    check.value("summer_2007", summer_t.get(2007), basis="survey", unless=no_july)
