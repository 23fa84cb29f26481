import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc

STRATA = pd.DataFrame({"stratum": ["1010", "b", "c"], "area_km2": [10.0, 30.0, 60.0]})


def sets(**catches):
    rows = [(2000, name.replace("a", "01010"), kg) for name, values in catches.items() for kg in values]
    return pd.DataFrame(rows, columns=["year", "stratum", "catch_kg"])


def estimate(catches, **options):
    return dc.stratified_mean(sets(**catches), STRATA, **options).iloc[0]


def test_equals_r_survey_package(shared_data):
    folder = shared_data / "reference/strat_us_westcoast"
    ours = dc.stratified_mean(
        dc.read_table(folder / "sets.csv"), dc.read_table(folder / "strata.csv"), "density_kg_km2"
    )
    theirs = pd.DataFrame(json.loads((folder / "expected.json").read_text())["stratified"]["by_year"])
    np.testing.assert_allclose(
        ours[["year", "mean", "se", "total", "total_se"]],
        theirs[["year", "mean", "mean_se", "total_kg", "total_se"]],
        1e-8,
    )


def test_closed_form():
    year = estimate({"a": [0, 2], "b": [2, 6], "c": [1, 1]}, tow_area=0.5)
    assert (year["mean"], year["total"], year["units"]) == pytest.approx((1.9, 380, 200))
    assert year["se"] == pytest.approx(np.sqrt(0.1**2 * 2 / 2 + 0.3**2 * 8 / 2))
    assert year["flags"] == ""


def test_a_stratum_with_one_tow_follows_its_rule():
    catches = {"a": [0, 2], "b": [3, 3], "c": [4]}
    assert estimate(catches, single_tow="zero")["se"] == pytest.approx(0.1)
    assert estimate(catches)["se"] == pytest.approx(np.sqrt(0.01 + 0.6**2 * 16 * (2 + 0) / 2))
    assert estimate(catches)["flags"] == "one tow (pooled_cv): c"
    assert np.isnan(estimate({"a": [1], "b": [2], "c": [3]})["se"])
    with pytest.raises(dc.DogfishError, match="2000: stratum c has one tow"):
        estimate(catches, single_tow="error")


@pytest.mark.parametrize(("rule", "mean", "total"), [("drop", 2, 80), ("extend", 2, 200), ("zero", 0.8, 80)])
def test_a_stratum_with_no_tow_follows_its_rule_and_is_reported(rule, mean, total):
    year = estimate({"a": [1, 3], "b": [2, 2]}, unsampled=rule)
    assert (year["mean"], year["total"], year["coverage"]) == pytest.approx((mean, total, 0.4))
    assert year["flags"] == f"no tow ({rule}): c"


def test_a_year_with_no_catch_is_zero_with_no_cv():
    year = estimate({"a": [0, 0], "b": [0, 0], "c": [0, 0]})
    assert (year["mean"], year["flags"]) == (0, "no catch")
    assert np.isnan(year["cv"])


def test_a_missing_catch_is_not_a_zero():
    year = estimate({"a": [2, 2, None], "b": [2, 2], "c": [2, 2]})
    assert (year["mean"], year["n_missing"], year["n_sets"]) == (2, 1, 6)


@pytest.mark.parametrize(
    ("catches", "options", "message"),
    [
        ({"z": [1]}, {}, "stratum z has no area_km2"),
        ({"b": [1, -1]}, {}, r"'catch_kg', row 1 \(-1\)"),
        ({"b": [1, 1]}, {"unsampled": "error"}, "stratum 1010 c has no tow"),
        ({"b": [1, 1]}, {"tow_area": 0}, "tow_area"),
        ({"b": [1, 1]}, {"single_tow": "mean"}, "choose from"),
    ],
)
def test_bad_input(catches, options, message):
    with pytest.raises(dc.DogfishError, match=message):
        estimate(catches, **options)


CATCHES = st.lists(st.integers(0, 1000), min_size=2, max_size=6)


@given(a=CATCHES, b=CATCHES, c=CATCHES)
def test_lengths_add_up_to_the_total_and_order_does_not_matter(a, b, c):
    tows = sets(a=a, b=b, c=c).reset_index(names="set_id")
    total = dc.stratified_mean(tows, STRATA).iloc[0]
    fish = tows.assign(sex="F", length_cm=60 + tows["set_id"] % 3, number=tows["catch_kg"])
    at_length = dc.numbers_at_length(tows[::-1], fish, STRATA)
    assert at_length["number"].sum() == pytest.approx(total["total"])
    assert at_length["per_tow"].sum() == pytest.approx(total["mean"])
    assert min(a + b + c) - 1e-9 <= total["mean"] <= max(a + b + c) + 1e-9
