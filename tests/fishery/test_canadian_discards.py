import numpy as np
import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.fishery.discards import annual_discards, expand_discards, observer_coverage
from dogfish_core.fishery.mortality import annual_dead_discards, dead_discards, mortality_rates
from dogfish_core.studies.canada.simulate_fleet import simulate_fleet

CELL = {"fishery": "gillnet", "area": "4X", "season": "summer"}
SHARES = {
    "groundfish_trawl_small": 0.85,
    "groundfish_trawl_large": 0.85,
    "silver_hake_trawl": 0.999,
    "redfish_trawl": 0.946,
}
MORTALITY = {"groundfish_longline": 0.1, "gillnet": 0.55, "herring_seine": 0.25} | dict.fromkeys(SHARES, 0.25)


@pytest.fixture
def observed():
    trips = {"year": [2001, 2001, 2004, 2004, 2005], "discarded_kg": [5, 15, 20, 40, 90], "trip": list("abcde")}
    return pd.DataFrame(trips | CELL | {"kept_kg": 100})


@pytest.fixture
def landed():
    return pd.DataFrame({"year": range(2000, 2007), "landings_t": 10.0} | CELL)


def test_gaps_take_the_mean_of_the_nearest_observed_year_on_each_side(observed, landed):
    cells = expand_discards(observed, landed)
    np.testing.assert_allclose(cells.discards_t, [1, 1, 2, 2, 3, 9, 9])
    assert cells.donor_years.tolist() == ["2001", "", "2001 2004", "2001 2004", "", "", "2005"]
    assert cells.se_t[2] == pytest.approx(np.hypot(0.5, 1) / 2)
    years = annual_discards(cells)
    assert years.n_without_se.tolist() == [0, 0, 0, 0, 0, 1, 1]
    np.testing.assert_allclose(years.filled_t, [1, 0, 2, 2, 0, 0, 9])


def test_thin_cells_and_distant_donors_can_be_ruled_out(observed, landed):
    cells = expand_discards(observed, landed, min_trips=2, max_gap_years=1)
    np.testing.assert_allclose(cells.discards_t, [1, 1, 1, 3, 3, 3, np.nan])
    last = annual_discards(cells).iloc[-1]
    assert np.isnan(last.discards_t)
    assert last.unraised_target_t == 10


def test_a_series_never_observed_is_reported_and_borrows_nothing(observed, landed):
    cells = expand_discards(observed, pd.concat([landed, landed.assign(area="5Z")]))
    assert set(cells.query("area == '5Z'").origin) == {"not estimable"}
    assert (annual_discards(cells).unraised_target_t == 10).all()


def test_an_observed_cell_without_landings_is_reported_and_still_a_donor(observed, landed):
    cells = expand_discards(observed, landed.query("year != 2001")).set_index("year")
    assert (cells.origin[2001], cells.discards_t[2000]) == ("no landings", 1)


def test_a_cell_with_nothing_kept_is_a_gap(observed, landed):
    cells = expand_discards(observed.assign(kept_kg=[100, 100, 0, 0, 100]), landed).set_index("year")
    assert cells.ratio[2004] == pytest.approx(0.5)


def test_files_that_share_no_cell_are_refused(observed, landed):
    with pytest.raises(dc.NotEstimable, match="same names"):
        expand_discards(observed, landed.assign(area="4X5Y"))


def test_simulated_discards_are_recovered_with_honest_errors():
    scores = []
    for seed in range(4):
        fleet = simulate_fleet(np.random.default_rng(seed))
        years = annual_discards(expand_discards(fleet.observed, fleet.target_landings)).set_index("year")
        scores += list((years.discards_t - fleet.true_discards_t) / years.se_t)
    assert abs(np.mean(scores)) < 3 / np.sqrt(len(scores))
    assert 0.65 < np.std(scores) < 1.35  # three standard errors of a standard deviation from 40 values


def test_coverage_pools_catches_not_percentages():
    rows = pd.DataFrame({"area": ["a", "b", "c"], "observed_target_t": [5, 5, 0], "landed_target_t": [10, 90, 0]})
    assert observer_coverage(rows).coverage_percent.item() == 10
    np.testing.assert_allclose(observer_coverage(rows, ["area"]).coverage_percent, [50, 50 / 9, np.nan])


@pytest.mark.parametrize(("redfish", "misses"), [(0.946, {(1988, "4W"), (2000, "4X5Y")}), (0.95, set())])
def test_table_12_dead_discards_follow_from_the_stated_rates(published, redfish, misses):
    rates = mortality_rates(MORTALITY, SHARES | {"redfish_trawl": redfish})
    dead = dead_discards(published("csas_2007_089", "table_12"), rates).groupby(["year", "area"]).dead_discards_t.sum()
    printed = published("csas_2007_089", "table_12_totals").set_index(["year", "area"]).dead_discards_t[dead.index]
    assert set(dead.index[(dead - printed).abs() > 0.5 + 0.5 * rates.sum()]) == misses


def test_a_year_with_lost_areas_takes_the_printed_total_or_is_interpolated():
    rows = [(1, "a", 10), (1, "b", 1), (2, "a", 20), (3, "a", 30), (4, "a", 40), (4, "b", 4)]
    dead = pd.DataFrame(rows, columns=["year", "area", "dead_discards_t"])
    years = annual_dead_discards(dead, pd.Series({1: 999, 2: 25, 3: np.nan}))
    assert years.dead_discards_t.tolist() == [11, 25, 33, 44]
    assert years.origin.tolist() == ["computed", "printed total", "missing areas interpolated", "computed"]
    assert annual_dead_discards(dead).filled_t.tolist() == [0, 2, 3, 0]


def test_bad_rates_and_unknown_fisheries_are_named():
    with pytest.raises(dc.InputError, match="gillnet is 55"):
        mortality_rates({"gillnet": 55}, {})
    with pytest.raises(dc.InputError, match="did you mean 'redfish_trawl'"):
        mortality_rates(MORTALITY, {"redfish_trawls": 0.9})
    with pytest.raises(dc.InputError, match="'trap'.*no discard mortality"):
        dead_discards(
            pd.DataFrame({"year": [2000], "fishery": "trap", "discards_t": 1}), mortality_rates(MORTALITY, {})
        )
