"""The stored tables of catch and lengths, against records that did not go into them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.io import extracts
from dogfish_core.studies.us import catch_history


@pytest.fixture(scope="module")
def catch(root):
    return pd.read_csv(root / "data/derived/catch_by_fleet.csv")


@pytest.fixture(scope="module")
def catch_t(catch):
    return catch.pivot(index="year", columns="fleet", values="catch_t")


def test_every_year_and_fleet_has_a_source_and_says_if_it_is_assumed(catch, catch_t):
    assert list(catch_t.index) == list(range(1960, 2023)) and set(catch_t) == set(catch_history.FLEETS)
    assert (catch_t >= 0).all(axis=None) and catch["source"].notna().all()
    unrecorded = "fleet == 'dead_discards' and year < 1989 or fleet == 'us_recreational' and not 1981 <= year <= 2005"
    assert catch["assumed"].equals(catch.eval(unrecorded))


def test_us_landings_from_fao_are_near_nefscs_own(catch_t, shared_data):
    landings = pd.read_csv(shared_data / "catch/nefsc_landings_by_gear_1964_2016/landings_dogfish.csv")
    nefsc_t = landings.query("US and NESPP3 in (350, 352) and YEAR >= 2006").groupby("YEAR")["SPPLIVMT"].sum()
    ratio = catch_t.loc[nefsc_t.index, "us_commercial"] / nefsc_t
    np.testing.assert_allclose(ratio.loc[2007:], 1, atol=0.08)
    assert ratio[2006] == pytest.approx(1.10, abs=0.01)  # the widest gap, as the methods page says


def test_figures_that_other_agencies_cite(catch_t):
    assert catch_t.loc[2017, "canada"] == 53  # DFO's Science Advisory Report 2020/001
    assert catch_t.loc[2008, "dead_discards"] == pytest.approx(4944, rel=0.05)  # ASMFC: 10.9 million lb
    assert catch_t.loc[2017].sum() == 14326  # NOAA's total, which the fleets must add up to


def test_a_total_below_the_landings_is_refused(published):
    fleets = ["us_commercial", "canada", "other_countries"]
    fao = pd.DataFrame({"year": 2006, "fleet": fleets, "landings_t": 1000.0})
    noaa_t = pd.DataFrame({2013: np.nan, 2018: 2000.0, 2023: np.nan}, index=[2006])
    with pytest.raises(dc.InputError, match="catch of 2006 is missing or negative"):
        catch_history.catch_by_fleet(published("csas_2007_089", "table_8"), fao, noaa_t)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1990, 1991), st.sampled_from("ab"), st.integers(1, 150), st.integers(0, 99))))
def test_proportions_leave_out_impossible_lengths_and_pool_to_one(rows):
    fish = pd.DataFrame([*rows, (1990, "a", 80, 1)], columns=["year", "gear", "length_cm", "number"])
    table = catch_history.length_proportions(fish)
    assert table["length_cm"].between(20, 125).all()
    np.testing.assert_allclose(table.groupby(["year", "gear"])["proportion"].sum(), 1)
    np.testing.assert_allclose(table.eval("proportion * gear_share").groupby(table["year"]).sum(), 1)


def test_a_broken_table_of_length_classes_is_named(tmp_path):
    (path := tmp_path / extracts.LENGTH_CLASSES).write_text("<html>Not found</html>")
    with pytest.raises(dc.InputError, match="dogfish_prepped_data.zip: is not the table"):
        extracts.read_length_classes(path)
