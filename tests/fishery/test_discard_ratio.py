import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.fishery.discards import expand_discards


@pytest.fixture
def sole(shared_data):
    folder = shared_data / "reference" / "discards_channel_sole"
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in ("trips", "hauls", "fleet")}
    return tables | json.loads((folder / "expected.json").read_text())


def assert_matches(estimate, expected):
    assert (estimate.ratio, estimate.se, estimate.n) == pytest.approx(
        (expected["ratio"], expected["se"], expected["n"]), rel=1e-10
    )


def test_pooled_trips_match_r(sole):
    assert_matches(dc.discard_ratio(sole["trips"].discarded_kg, sole["trips"].retained_kg), sole["pooled_trips"])


@pytest.mark.parametrize("case", ["by_gear", "by_gear_with_fpc"])
@pytest.mark.parametrize("gear", ["nets", "otter_trawl"])
def test_each_gear_matches_r(sole, case, gear):
    trips, expected = sole["trips"].query("gear == @gear"), sole[case][gear]
    estimate = dc.discard_ratio(trips.discarded_kg, trips.retained_kg, fleet_trips=expected.get("fleet_trips"))
    assert_matches(estimate, expected)


def test_hauls_raised_to_the_fleet_match_r(sole):
    cell = {"year": 2006, "area": "channel", "season": "all"}
    names = {"gear": "fishery", "retained_kg": "kept_kg"}
    hauls, fleet = (sole[name].rename(columns=names).assign(**cell) for name in ("hauls", "fleet"))
    cells = expand_discards(hauls, fleet).set_index("fishery")
    for gear, expected in sole["by_gear"].items():
        assert 1000 * cells.discards_t[gear] == pytest.approx(expected["discards_kg"], rel=1e-10)
        assert 1000 * cells.se_t[gear] == pytest.approx(expected["discards_se"], rel=1e-10)


def test_equal_catches_give_the_standard_error_of_a_mean():
    estimate = dc.discard_ratio([1, 2, 6], [10, 10, 10])
    assert (estimate.ratio, estimate.se) == pytest.approx((0.3, math.sqrt(7 / 3) / 10))


def test_a_census_has_no_error_and_one_trip_has_no_estimate_of_it():
    assert dc.discard_ratio([1, 5], [3, 4], fleet_trips=2).se == 0
    assert math.isnan(dc.discard_ratio([1], [4]).se)


@given(st.lists(st.tuples(st.floats(0, 1e4), st.floats(1, 1e4)), min_size=2, max_size=20), st.floats(1e-3, 1e3))
def test_units_and_order_do_not_matter(trips, factor):
    first, second = dc.discard_ratio(*np.transpose(trips)), dc.discard_ratio(*factor * np.transpose(trips[::-1]))
    assert (second.ratio, second.se) == pytest.approx((first.ratio, first.se), abs=1e-9)


@pytest.mark.parametrize(
    ("discarded", "kept", "message"),
    [
        ([1, -2], [1, 1], "discarded is -2 for trip 2"),
        ([1, 2], [1, None], "kept is nan for trip 2"),
        ([1, 2], [1], "2 values and kept has 1"),
        (["a"], [1], "numbers only"),
        (1, 2, "one weight per trip"),
        ([1, 2], [0, 0], "nothing was kept"),
        ([], [], "nothing was kept"),
    ],
)
def test_bad_weights_are_named(discarded, kept, message):
    with pytest.raises(dc.DogfishError, match=message):
        dc.discard_ratio(discarded, kept)


def test_a_fleet_smaller_than_the_sample_is_refused():
    with pytest.raises(dc.InputError, match="fleet_trips is 1, but 2"):
        dc.discard_ratio([1, 2], [3, 4], fleet_trips=1)
