import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.fishery import classify_trips
from dogfish_core.studies.us import discards_on_effort, simulate_trips


def trips_of(n, rng, **levels):
    """Trips that draw their year, gear and group from `levels`, with one level of each by default."""
    levels = {"year": [2000], "gear": ["trawl"], "species_group": ["skates"]} | levels
    trips = pd.DataFrame({name: rng.choice(each, n) for name, each in levels.items()})
    effort = rng.lognormal(1, 0.6, n)
    return trips.assign(trip_effort=effort, discarded_kg=100 * effort * rng.gamma(0.5, 2, n))


def fleet_of(trips):
    cells = trips.drop(columns=["trip_effort", "discarded_kg"]).drop_duplicates()
    return cells.assign(landings_t=10.0, effort=500.0).reset_index(drop=True)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_with_year_alone_it_is_the_ratio_estimator_on_effort(seed):
    trips = trips_of(60, np.random.default_rng(seed), year=[2000, 2001])
    annual = discards_on_effort(trips, fleet_of(trips)).annual.set_index("year")
    for year, rows in trips.groupby("year"):
        ratio = dc.discard_ratio(rows.discarded_kg / 1000, rows.trip_effort)
        assert annual.discards_t[year] == pytest.approx(500 * ratio.ratio, rel=1e-6)
        assert annual.se_t[year] == pytest.approx(500 * ratio.se * np.sqrt(1 - 1 / ratio.n), rel=1e-5)


def test_each_gear_may_have_its_own_unit_of_effort():
    trips = trips_of(200, np.random.default_rng(1), year=[2000, 2001], gear=["trawl", "hook"])
    fleet = fleet_of(trips)
    in_hours = discards_on_effort(
        trips.assign(trip_effort=trips.trip_effort.mask(trips.gear == "trawl", 24 * trips.trip_effort)),
        fleet.assign(effort=fleet.effort.mask(fleet.gear == "trawl", 24 * fleet.effort)),
    )
    in_days = discards_on_effort(trips, fleet)
    pd.testing.assert_frame_equal(in_hours.annual, in_days.annual)
    assert in_hours.exponent == pytest.approx(in_days.exponent)


def test_an_unobserved_cell_is_predicted_and_an_unobserved_year_is_not():
    rates_t = {(2000, "trawl"): 0.1, (2000, "hook"): 0.02, (2001, "trawl"): 0.3}
    rows = [(*cell, "skates", 1.0, 1000 * rate * part) for cell, rate in rates_t.items() for part in (0.5, 1.5)]
    trips = pd.DataFrame(rows, columns=["year", "gear", "species_group", "trip_effort", "discarded_kg"])
    unseen = pd.DataFrame({"year": [2001, 2002], "gear": "hook", "species_group": "skates"})
    fit = discards_on_effort(trips, fleet_of(pd.concat([trips, unseen])))
    assert list(fit.annual.discards_t) == pytest.approx([500 * 0.12, 500 * 0.36, np.nan], nan_ok=True)
    assert list(fit.annual.unraised_target_t) == [0, 0, 10]
    assert np.isnan(fit.exponent)  # every trip has the same effort


def test_a_gear_that_never_discards_changes_nothing():
    trips = trips_of(200, np.random.default_rng(2), year=[2000, 2001], gear=["trawl", "pot"])
    trips.loc[trips.gear == "pot", "discarded_kg"] = 0.0
    trawls = trips[trips.gear == "trawl"]
    both, alone = (discards_on_effort(each, fleet_of(each)).annual for each in (trips, trawls))
    pd.testing.assert_frame_equal(both, alone, rtol=1e-4)


def test_vessel_class_corrects_for_observers_who_favour_large_vessels():
    trips = trips_of(300, np.random.default_rng(3), vessel_class=["large", "large", "large", "small"])
    trips.loc[trips.vessel_class == "large", "discarded_kg"] *= 5
    sums = trips.groupby("vessel_class")[["discarded_kg", "trip_effort"]].sum()
    expected_t = (500 * sums.discarded_kg / 1000 / sums.trip_effort).sum()
    assert discards_on_effort(trips, fleet_of(trips)).annual.discards_t.item() == pytest.approx(expected_t)
    with pytest.warns(dc.DataWarning, match="vessel_class is left out"):
        pooled = discards_on_effort(trips.drop(columns="vessel_class"), fleet_of(trips))
    assert pooled.annual.discards_t.item() > 1.2 * expected_t


def test_the_exponent_finds_discards_that_are_not_proportional_to_effort():
    trips = trips_of(3000, np.random.default_rng(4))
    fit = discards_on_effort(trips.assign(discarded_kg=trips.discarded_kg / trips.trip_effort**0.5), fleet_of(trips))
    assert abs(fit.exponent - 0.5) < 3 * fit.exponent_se < 0.2


def test_it_recovers_the_simulated_fleet():
    fleet = simulate_trips(np.random.default_rng(5))
    fit = discards_on_effort(classify_trips(fleet.observed), fleet.target_landings)
    annual = fit.annual.set_index("year")
    assert ((annual.discards_t - fleet.true_discards_t).abs() < 3 * annual.se_t).all()
    assert abs(fit.exponent - 1) < 3 * fit.exponent_se


def test_awkward_effort_is_named():
    trips = trips_of(20, np.random.default_rng(6))
    fleet = fleet_of(trips)
    with pytest.raises(dc.NotEstimable, match="trip_effort"):
        discards_on_effort(trips.drop(columns="trip_effort"), fleet)
    with pytest.raises(dc.NotEstimable, match="2 trips cannot give"):
        discards_on_effort(trips.head(2), fleet)
    with pytest.raises(dc.InputError, match="effort.*is empty"):
        discards_on_effort(trips, fleet.assign(effort=np.nan))
    with pytest.warns(dc.DataWarning, match="leaves that trip out"):
        assert discards_on_effort(trips.assign(trip_effort=trips.trip_effort.shift()), fleet).n_trips == 19


def test_a_trip_has_one_effort():
    rows = {"trip": "a", "date": "2000-06-01", "gear": "trawl", "species_group": ["skates", "dogfish"]}
    records = pd.DataFrame(rows | {"kept_kg": [50, 0], "discarded_kg": [0, 9]})
    assert classify_trips(records.assign(trip_effort=[np.nan, 3])).trip_effort.item() == 3
    with pytest.raises(dc.InputError, match="trip_effort.*differs between the rows"):
        classify_trips(records.assign(trip_effort=[2, 3]))
