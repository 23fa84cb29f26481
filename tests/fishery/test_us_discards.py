import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.fishery.discards import annual_discards
from dogfish_core.fishery.trips import classify_trips
from dogfish_core.studies.us.discards import CELL, bootstrap_discards, dead_by_gear, raise_discards
from dogfish_core.studies.us.simulate_catch import simulate_trips

COLUMNS = ["trip", "date", "gear", "species_group", "kept_kg", "discarded_kg"]
RECORDS = pd.DataFrame(
    [
        ("a", "1989-04-30", "trawl", "skates", 60, 900),
        ("a", "1989-04-30", "trawl", "skates", 60, 0),
        ("a", "1989-04-30", "trawl", "dogfish", 100, 30),
        ("b", "1989-05-01", "trawl", "skates", 50, 0),
        ("b", "1989-05-01", "trawl", "flatfish", 50, 0),
        ("c", "1989-06-01", "hook", "dogfish", 0, 10),
    ],
    columns=COLUMNS,
)
FLEET = pd.DataFrame([(1988, "trawl", "skates", 40), (1988, "hook", "skates", 7)], columns=[*CELL, "landings_t"])


def one_cell(discarded_kg, kept_kg):
    cell = {"year": 2000, "gear": "trawl", "species_group": "skates"}
    trips = pd.DataFrame({**cell, "discarded_kg": discarded_kg, "kept_kg": kept_kg})
    return trips, pd.DataFrame([{**cell, "landings_t": 100, "trips": 500}])


def test_trips_take_their_fishing_year_and_heaviest_group():
    trips = classify_trips(RECORDS).set_index("trip")
    assert trips.year.to_dict() == {"a": 1988, "b": 1989, "c": 1989}
    assert trips.species_group.to_dict() == {"a": "skates", "b": "flatfish", "c": "nothing landed"}
    assert trips.loc["a", ["kept_kg", "second_kept_kg", "total_kept_kg", "discarded_kg"]].tolist() == [
        120,
        100,
        220,
        30,
    ]
    assert trips.discarded_kg["b"] == 0


@given(st.permutations(range(len(RECORDS))))
def test_row_order_does_not_matter(order):
    pd.testing.assert_frame_equal(classify_trips(RECORDS.iloc[order]), classify_trips(RECORDS))


def test_unmatched_cells_are_flagged_not_dropped():
    cells = raise_discards(classify_trips(RECORDS), FLEET)
    assert cells.origin.tolist() == ["not estimable", "observed", "no landings"]
    year = annual_discards(cells).iloc[0]
    assert (year.discards_t, year.unraised_target_t, year.n_without_se) == pytest.approx((10, 7, 1))


@pytest.mark.parametrize(
    ("records", "fleet", "estimator", "message"),
    [
        (RECORDS.replace("dogfish", "spurdog"), FLEET, "catch", "no species_group is 'dogfish'"),
        (RECORDS.assign(trip="a").replace("1989-06-01", "1989-11-01"), FLEET, "catch", "its own name"),
        (RECORDS.assign(kept_kg=-1), FLEET, "catch", "kept_kg"),
        (RECORDS, FLEET.assign(gear="OT"), "catch", "same fishing years and names"),
        (RECORDS, FLEET, "trip", "add a column"),
        (RECORDS, FLEET, "haul", "choose from"),
    ],
)
def test_bad_input_is_named(records, fleet, estimator, message):
    with pytest.raises(dc.DogfishError, match=message):
        raise_discards(classify_trips(records), fleet, estimator)


def test_real_trips_raised_by_gear_match_r(shared_data):
    folder = shared_data / "reference" / "discards_channel_sole"
    cell = {"year": 2006, "species_group": "sole"}
    trips = pd.read_csv(folder / "trips.csv").rename(columns={"retained_kg": "kept_kg"}).assign(**cell)
    cells = raise_discards(trips, pd.read_csv(folder / "fleet.csv").assign(**cell)).set_index("gear")
    for gear, r in json.loads((folder / "expected.json").read_text())["by_gear"].items():
        ours = cells.loc[gear, ["n_trips", "ratio", "ratio_se", "discards_t", "se_t"]].tolist()
        assert ours == pytest.approx(
            [r["n"], r["ratio"], r["se"], r["discards_kg"] / 1e3, r["discards_se"] / 1e3], 1e-10
        )


def test_the_trip_estimator_is_a_raised_mean():
    cell = raise_discards(*one_cell([100, 200, 600], [5, 0, 70]), "trip").iloc[0]
    assert (cell.discards_t, cell.se_t, cell.sampling_rate) == pytest.approx((150, 50 * np.sqrt(7 / 3), 3 / 500))


@pytest.mark.parametrize("estimator", ["catch", "trip"])
def test_the_bootstrap_agrees_with_cochran_in_a_large_sample(estimator):
    rng = np.random.default_rng(1)
    data = one_cell(rng.gamma(2, 50, 500), rng.gamma(4, 100, 500))
    cell, limits = raise_discards(*data, estimator).iloc[0], bootstrap_discards(*data, rng, estimator, 4000).iloc[0]
    z = (np.array([limits.lcl_t, limits.ucl_t]) - cell.discards_t) / cell.se_t
    assert z == pytest.approx([-1.96, 1.96], abs=0.2)


def test_the_bootstrap_survives_trips_that_kept_nothing():
    limits = bootstrap_discards(*one_cell([1, 1], [0, 10]), np.random.default_rng(1)).iloc[0]
    assert (limits.lcl_t, limits.ucl_t) == pytest.approx((10, 20))


def test_second_groups_inflate_only_the_catch_estimator():
    fleet = simulate_trips(np.random.default_rng(1))
    trips = classify_trips(fleet.observed)
    for estimator, bias in {"trip": 1, "catch": 7 / 6}.items():  # a second group averages a sixth of the first
        cells = raise_discards(trips, fleet.target_landings, estimator)
        assert abs(cells.discards_t.sum() - bias * fleet.true_discards_t.sum()) < 3 * np.linalg.norm(cells.se_t)


def test_dead_discards_need_a_rate_for_each_gear():
    by_gear = pd.DataFrame({"gear": ["trawl", "hook"], "discards_t": [10, 8], "se_t": [2, 4]})
    dead = dead_by_gear(by_gear, {"trawl": 0.5, "hook": 0.25})
    assert (dead.dead_discards_t.tolist(), dead.dead_se_t.tolist()) == ([5, 2], [1, 1])
    with pytest.raises(dc.InputError, match="'hook'.*no discard mortality"):
        dead_by_gear(by_gear, {"trawl": 0.5})
