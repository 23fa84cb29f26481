"""The US results hang together, and stand beside records that were no input to them."""

import numpy as np
import pandas as pd
import pytest

from dogfish_core.io import stocksmart
from dogfish_core.length_based import recruitment, status
from dogfish_core.length_based.biology import Biology
from dogfish_core.survey import spread
from dogfish_core.survey.northeast import swept_area_t


@pytest.fixture
def result(root):
    return lambda name: pd.read_csv(next(root.glob(f"tests/baseline/*/{name}.csv")))


def test_the_status_and_the_projection_start_from_one_stock(result):
    first = result("us_projections").query("year == start_year and scenario == 'status_quo_f'")
    assert list(first["ssb_t"]) == pytest.approx(list(result("us_status")["ssb_t"]), rel=1e-5)


def test_the_status_quo_yield_is_near_the_last_landings(result):
    first = result("us_projections").query("year == start_year == 2003 and scenario == 'status_quo_f'")
    assert first["yield_t"].item() == pytest.approx(5783, rel=0.2)


def test_each_status_ratio_uses_its_own_fisherys_threshold(result):
    ratios = result("us_projection_inputs").eval("status_quo_f / f_replacement")
    shown = result("stock_status").query("method == 'US swept area'")["fishing"]
    assert [f": {ratio:.2f} × threshold" in text for ratio, text in zip(ratios, shown, strict=True)] == [True, True]


def test_every_year_has_an_f(result):
    assert result("us_fishing_mortality").set_index("year")["f3"].reindex(range(1990, 2018)).gt(0).all()


def test_f_on_the_later_definition_follows_noaas(result, shared_data):
    noaa = stocksmart.read_series(shared_data / "more_downloads/stock_assessment_data.rda").set_index("year")["f"]
    ratios = (result("us_f_beside_noaa").set_index("year")["f_later"] / noaa).loc[2010:2017].dropna()
    assert len(ratios) == 7
    assert ratios.mean() == pytest.approx(1, abs=0.1)


def test_the_removals_lose_none_of_the_catch(root):
    by_fleet = pd.read_csv(root / "data/derived/catch_by_fleet.csv")
    removals = status.recorded_catch(by_fleet, {2000: 0.1}, 0.25).filter(like="_t").sum(axis="columns")
    np.testing.assert_allclose(removals, by_fleet.groupby("year")["catch_t"].sum())


@pytest.mark.parametrize(("peak", "found"), [(15, 15), (25, np.nan)])
def test_a_peak_far_beyond_the_data_is_not_estimable(peak, found):
    stock = np.arange(1.0, 11)
    fit = recruitment.fit_ricker(stock, stock * np.exp(-stock / peak))
    assert fit.ssb_max == pytest.approx(found, nan_ok=True)


def test_a_stock_of_the_target_biomass_and_stable_sizes_bears_the_target():
    fish = pd.DataFrame({"year": range(1985, 1989), "sex": "female", "length_cm": 95, "number_per_tow": 2.0})
    table = recruitment.pup_production(fish.assign(kg_per_tow=8.0), Biology(), swept_area_t(8.0), (1985, 1988))
    assert table[["pups_per_tow", "pups_over_target"]].drop_duplicates().to_numpy().tolist() == [[6, pytest.approx(1)]]


def test_a_stratums_spread_is_that_within_its_surveys():
    sets = pd.DataFrame(
        [(year, "a", year + step) for year in range(5) for step in (0, 2)], columns=["year", "stratum", "number"]
    )
    assert spread.by_stratum(sets).iloc[0].tolist() == ["a", 5, 3, pytest.approx(2**0.5)]


def test_unbiased_growth_leads_and_ends_with_more_spawners_than_the_printed(result):
    choices = result("us_projection_choices")
    assert list(choices["final_ssb_t"]) == list(choices["unbiased_growth_ssb_t"])
    assert (choices["unbiased_growth_ssb_t"] > choices["printed_growth_ssb_t"]).all()


def test_every_recommendation_has_a_status_and_cites_notebooks_that_exist(root, published):
    table = published("sarc_37", "recommendations")
    assert set(table["status"]) == {"Addressed", "In part", "Open", "Closed in 2003"}
    assert (table["source"] == "Section 11").sum() == 17  # its 16 items, of which one asks for two things
    cited = table["response"].str.findall(r"(?i)notebooks? (\d\d)")
    assert cited[table["status"].isin(["Addressed", "In part"])].map(len).all()
    assert set(cited.sum()) <= {path.name[:2] for path in root.glob("notebooks/*.ipynb")}


def test_a_fit_replaces_only_the_curve_of_its_own_year_and_sex():
    assumed = status.assumed_selectivity([2000, 2001], {2000: 80}, {2000: 70}, 10)
    fits = pd.DataFrame({"year": [2000, 2001, 2001], "sex": ["female", "unsexed", "male"], "a": [1, 1, np.nan]})
    fits = fits.assign(l50_cm=[88.0, 90.0, np.nan], range_cm=6.0)
    assert status.with_fitted(assumed, fits)["l50_cm"].tolist() == [88, 70, 80, 70]
    assert status.beside_assumed(fits, assumed)["assumed_l50_cm"].tolist() == [80, 80, 70]
    assert status.typical_curve(fits, assumed, 2000, 2001).l50_cm == pytest.approx(89)
    assert status.typical_curve(fits, assumed, 2009, 2018).l50_cm == pytest.approx(80)
