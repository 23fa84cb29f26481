"""The published CSV files against the totals, ratios and means printed beside them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PUBLISHED = Path(__file__).parents[1] / "data" / "published"
MEASURES = ["total_number", "mean_number", "total_kg", "mean_kg"]
CORRECTIONS = pd.read_csv(PUBLISHED / "corrections.csv", dtype=str, keep_default_na=False)


def table(name, **options):
    return pd.read_csv(PUBLISHED / "csas_2007_089" / f"table_{name}.csv", **options)


def footer(number, quantity):
    return table("footers").set_index(["table", "quantity"]).value[f"table_{number}", quantity]


def wide(number, by):
    return table(number).pivot(index="year", columns=by, values="landings_t")


@pytest.mark.parametrize("fix", list(CORRECTIONS.itertuples()), ids=lambda f: f"{f.table}-{f.where}")
def test_a_correction_names_one_cell_and_its_printed_value(fix):
    path = PUBLISHED / fix.document / f"{fix.table}.csv"
    rows = pd.read_csv(path, dtype=str, keep_default_na=False)
    for condition in fix.where.split(";"):
        column, value = condition.split("=", 1)
        rows = rows[rows[column] == value]
    assert rows[fix.column].tolist() == [fix.printed]
    assert fix.corrected != fix.printed
    assert fix.reason


def test_table_1_inbreeding_follows_from_heterozygosity_except_where_corrected():
    loci = table(1).set_index(["locus", "site"])
    f_is = 1 - loci.h_obs / (loci.h_exp * 2 * loci.n / (2 * loci.n - 1))
    misfits = loci.index[(f_is - loci.f_is).abs() > 0.005]
    assert len(loci) == 7 * 6
    assert set(misfits) == {("DFJ451", "FREE"), ("DFH434", "SAM"), ("DFV296", "SHEL")}


def test_table_2_has_every_pair_and_one_significant():
    pairs = table(2)
    assert len(pairs.drop_duplicates(["site_a", "site_b"])) == 15
    assert pairs[pairs.significant][["site_a", "site_b"]].to_numpy().tolist() == [["SAM", "UBF"]]


def test_table_3_sums_to_the_totals_in_the_text():
    studies = table(3)
    by_country = studies.groupby("country").sum(numeric_only=True)
    assert (studies.tagged.sum(), studies.recaptured.sum()) == (46131, 667)
    assert by_country.loc["US", ["us_early", "us_later"]].sum() == 346
    assert by_country.loc["Canada", ["canada_early", "canada_later"]].sum() == 267
    assert by_country.recaptured.to_dict() == {"Canada": 283, "US": 384}


def test_table_3_rows_add_up_except_rulifson():
    studies = table(3).set_index("study")
    gap = studies.recaptured - studies.filter(regex="_early|_later").sum(axis=1)
    assert gap[gap != 0].to_dict() == {"Rulifson (unpublished)": 10}


@pytest.mark.parametrize("number", [5, 13, 14, 15, 16])
@pytest.mark.parametrize("measure", ["number", "kg"])
def test_survey_totals_are_units_times_means(number, measure):
    rows = table(number).dropna()
    total = rows[f"total_{measure}"]
    rounding = 0.005 * rows.units + np.where(total >= 1e8, 5e5, 0.5)
    assert ((total - rows.units * rows[f"mean_{measure}"]).abs() <= rounding).all()


@pytest.mark.parametrize("measure", MEASURES)
def test_table_5_ratios_and_their_means(measure):
    seasons = table(5).pivot(index="year", columns="season", values=measure)
    printed = table("5_ratios").set_index("year")[measure]
    # Totals from 1e8 up are printed to three digits: 0.5% at worst.
    np.testing.assert_allclose(seasons.spring / seasons.summer, printed, rtol=0.005, atol=0.05)
    assert printed.mean() == pytest.approx(footer(5, f"mean_ratio_{measure}"), abs=0.1)


def test_table_5_spring_repeats_table_15():
    spring = table(5).query("season == 'spring'").drop(columns="season")
    pd.testing.assert_frame_equal(spring, table(15).query("year <= 2000"))


def test_table_6_totals_cover_the_years_with_both_surveys():
    paired = table(6).dropna()
    np.testing.assert_allclose(paired.spring / paired.fall, paired.ratio, atol=0.005)
    assert paired.fall.sum() == pytest.approx(footer(6, "total_fall"), abs=len(paired) / 2)
    assert paired.spring.sum() == pytest.approx(footer(6, "total_spring"), abs=len(paired) / 2)
    assert paired.spring.sum() / paired.fall.sum() == pytest.approx(footer(6, "ratio"), abs=0.005)


def test_table_7_ratios_and_their_mean():
    rows = table(7)
    ratio = rows.spring / rows.fall
    np.testing.assert_allclose(ratio, rows.ratio, atol=0.05)
    assert ratio.mean() == pytest.approx(footer(7, "mean_ratio"), abs=0.005)


@pytest.mark.parametrize(("number", "by"), [(8, "source"), (9, "fishery"), (10, "province")])
def test_landings_sum_to_their_totals(number, by):
    landings = wide(number, by)
    parts = landings.drop(columns=["total", "tac"], errors="ignore")
    np.testing.assert_allclose(parts.sum(axis=1), landings.total, atol=2, rtol=0)


def test_canadian_totals_agree_between_tables_except_table_9_in_2005():
    canada = wide(8, "source").canada.loc[1986:]
    annual = table("12_annual").set_index("year").landings_t.dropna()
    gap = wide(9, "fishery").total - canada
    assert (wide(10, "province").total == canada).all()
    assert (annual == canada[annual.index]).all()
    assert gap[gap != 0].to_dict() == {2005: 3}


def test_table_11_coverage_is_observed_over_landed():
    rows = table(11)
    coverage = 100 * rows.observed_target_t / rows.landed_target_t
    rounding = 0.5 + 50 / rows.landed_target_t
    assert len(rows) == 21 * 7
    assert ((coverage - rows.coverage_percent).abs() <= rounding).all()


def test_table_12_rows_add_up_except_where_corrected():
    summed = table(12).groupby(["year", "area"]).discards_t.sum()
    gap = (summed - table("12_totals").set_index(["year", "area"]).discards_t).dropna()
    assert len(gap) == 141
    assert gap[gap != 0].to_dict() == {(1997, "2-3"): 2}


@pytest.mark.parametrize("column", ["landings_t", "dead_discards_t"])
def test_table_12_areas_sum_to_the_year(column):
    summed = table("12_totals").groupby("year")[column].sum().drop([1998, 1999])
    printed = table("12_annual").set_index("year")[column][summed.index]
    np.testing.assert_allclose(summed, printed, atol=0.5 * 8, rtol=0)  # seven areas and the total


@pytest.mark.parametrize(
    ("number", "first", "last", "rows"),
    [(13, 1970, 2007, 37), (17, 1994, 2006, 52), (18, 1971, 2006, 36), (19, 1972, 2005, 34)],
)
def test_series_span_their_printed_years(number, first, last, rows):
    years = table(number).year
    assert (years.min(), years.max(), len(years)) == (first, last, rows)


def test_table_20_columns_start_with_their_surveys():
    first = table(20).dropna().groupby("survey").year.min().to_dict()
    assert first == {"summer": 1970, "fall": 1978, "spring": 1979, "march_4vw": 1986, "georges": 1986}
