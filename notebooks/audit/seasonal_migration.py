"""The seasonal comparisons beside the Canadian document: Tables 4 to 7, and the text on the metapopulation."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.studies.canada import with_total_kg
from dogfish_core.survey import maritimes, seasonal, years

WORDS = {
    "total_number": "total number",
    "mean_number": "mean number per tow",
    "total_kg": "total weight",
    "mean_kg": "mean weight per tow",
}


def audit(
    nb: Notebook,
    check: Checks,
    shelf: pd.DataFrame,
    july: pd.DataFrame,
    east: pd.DataFrame,
    newfoundland: pd.Series,
    us: pd.Series,
    drops: pd.DataFrame,
    arrival: int,
    no_shelf: str,
    no_east: str,
    no_groups: str,
) -> None:
    footers = nb.published("table_footers").set_index(["table", "quantity"])["value"]
    lowest_kg = nb.published("table_13").query("1979 <= year <= 1984")["total_kg"].min()
    check.value("lowest_july", lowest_kg / 1000, basis="published")
    its_way = with_total_kg(nb.derived("dfo_document_choices"))
    table_4(check, its_way, shelf, no_shelf)
    table_5(nb, check, july)
    table_5_means(check, its_way, july, east, footers["table_5"], no_east)
    tables_6_and_7(nb, check, newfoundland, us, footers)
    check.value("left", drops["mean_before"].sum(), basis="survey", unless=no_groups)
    check.value("last_year", drops["first_low_year"]["4VW"] - 1, basis="survey", unless=no_groups)
    check.value("percent_left", drops["percent_left"]["4VW"], basis="survey", unless=no_groups)
    check.value("arrival", arrival, basis="published")


def table_4(check: Checks, its_way: pd.DataFrame, shelf: pd.DataFrame, lacking: str) -> None:
    """Judged with the document's strata. The note gives the notebook's figure, from fixed strata."""
    spring = its_way.query("survey == 'spring' and 1979 <= year <= 1984")
    ratios = seasonal.ratios(spring, its_way.query("survey == 'summer'"), ["total_number", "total_kg"])
    for quantity, name in (("number", "total_number"), ("weight", "total_kg")):
        preferred = f"{shelf[f'ratio_{quantity}'].mean():.2f}"
        check.value(f"shelf_{quantity}", ratios[name].mean(), basis="survey", unless=lacking, preferred=preferred)


def table_5_means(
    check: Checks, its_way: pd.DataFrame, july: pd.DataFrame, east: pd.DataFrame, footer: pd.Series, lacking: str
) -> None:
    """Judged in the same way as Table 4."""
    march = its_way.query("survey == 'march_4vw' and 1986 <= year <= 2000")
    means = seasonal.ratios(march, july, list(WORDS)).mean()
    for name, what in WORDS.items():
        computed, printed = pd.Series({what: means[name]}), pd.Series({what: footer[f"mean_ratio_{name}"]})
        preferred = f"{east[name].mean():.1f}"
        check.each("east_mean", computed, printed, basis="survey", unless=lacking, preferred=preferred)


def table_5(nb: Notebook, check: Checks, july: pd.DataFrame) -> None:
    printed = {season: rows.dropna() for season, rows in nb.published("table_5").groupby("season")}
    lacking = maritimes.lacking_areas(july) or years.lacking_series(july, 1986, 2000, "summer")
    for name in ("mean_number", "mean_kg"):
        ours, theirs = (table.set_index("year")[name] for table in (july, printed["summer"]))
        check.worst("july", ours, theirs, basis="survey", what=WORDS[name], unless=lacking)
    from_print = seasonal.ratios(printed["spring"], printed["summer"], list(WORDS))
    ratios = nb.published("table_5_ratios").set_index("year")
    for name, what in WORDS.items():
        check.worst("east_ratio", from_print[name], ratios[name], basis="published", what=what)


def tables_6_and_7(nb: Notebook, check: Checks, newfoundland: pd.Series, us: pd.Series, footers: pd.Series) -> None:
    table_6, table_7 = (nb.published(name).set_index("year") for name in ("table_6", "table_7"))
    check.worst("newfoundland", newfoundland, table_6["ratio"], basis="published")
    totals = seasonal.ratio_of_totals(table_6["spring"], table_6["fall"])
    ours = pd.Series(totals, ["total_spring", "total_fall", "ratio"])
    check.each("newfoundland_totals", ours, footers["table_6"], basis="published")
    check.worst("us", us, table_7["ratio"], basis="published")
    check.each("us_mean", pd.Series({"mean_ratio": us.mean()}), footers["table_7"], basis="published")
    check.value("us_text", us.mean(), basis="published")
