import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from pytest import approx
from scipy import stats

from dogfish_core.biology import geodesy, tag_effects, tag_movement, tag_retention
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.report import tag_figures
from dogfish_core.studies.canada.simulate_tags import simulate_recaptures
from dogfish_core.tables.reading import read_table

positions = st.tuples(st.floats(-85, 85), st.floats(-70, 70))


@pytest.fixture(scope="module")
def table_3(published):
    return published("csas_2007_089", "table_3")


@pytest.fixture(scope="module")
def flounder(shared_data):
    folder = shared_data / "reference" / "tags_winter_flounder"
    moves = tag_movement.movements(read_table(folder / "recaptures.csv"))
    return moves, pd.read_csv(folder / "expected_by_tag.csv"), json.loads((folder / "expected.json").read_text())


def records(n=3, **columns):
    dates = {"release_date": "2000-01-01", "recapture_date": "2000-03-01"}
    ends = {"release_lat": 40.0, "release_lon": -68.0, "recapture_lat": np.linspace(41, 42, n), "recapture_lon": -68.0}
    return pd.DataFrame(dates | ends | columns)


def test_each_tag_equals_r(flounder):
    moves, by_tag, _ = flounder
    # R's "bearing_sphere" is in fact on the ellipsoid; bearings on a sphere are up to 0.11 degrees from it.
    ours = moves[["days_at_liberty", "distance_km", "distance_wgs84_km", "bearing_deg"]]
    np.testing.assert_allclose(ours, by_tag[["days", "km_sphere", "km_wgs84", "bearing_sphere"]], rtol=1e-8)


def test_summaries_equal_r(flounder):
    moves, _, expected = flounder
    summary = tag_movement.movement_summary(moves)
    names = ["days", "km_sphere", "km_wgs84", "km_per_day_where_days_positive"]
    for ours, theirs in zip(tag_movement.MEASURES, names, strict=True):
        assert summary.loc[ours].to_dict() == approx(expected[theirs], rel=1e-8)
    direction = tag_movement.direction_summary(moves).rename(columns={"mean_bearing_deg": "mean_bearing"})
    assert direction.loc["all"].to_dict() == approx(expected["direction"], rel=1e-8, abs=0)


def test_known_arcs():
    assert geodesy.wgs84_path(0, 0, 90, 0) == approx((10_001.965729, 0), abs=1e-6)  # the quarter meridian
    assert geodesy.wgs84_path(0, 179.5, 0, -179.5) == approx((6378.137 * np.pi / 180, 90), rel=1e-10)
    assert geodesy.great_circle_km(0, 0, 0, 180) == approx(6371 * np.pi)
    assert np.isnan(geodesy.wgs84_path(0, 0, 0.1, 179.8)).all()


@given(positions, positions, positions)
def test_distance_is_a_metric_and_the_ellipsoid_is_near_the_sphere(a, b, c):
    km = geodesy.great_circle_km
    assert km(*a, *b) == approx(km(*b, *a), abs=1e-8)
    assert km(*a, *c) <= km(*a, *b) + km(*b, *c) + 1e-8
    assert geodesy.wgs84_path(*a, *b)[0] == approx(km(*a, *b), rel=0.006, abs=1e-8)


def test_the_mean_bearing_wraps_at_north_and_a_small_rayleigh_test_holds_its_level():
    found = tag_movement.direction_summary(pd.DataFrame({"study": "a", "bearing_deg": [350, 30, np.nan]})).loc["a"]
    assert (found.n, found.mean_bearing_deg, found.resultant_length) == approx((2, 10, np.cos(np.radians(20))))
    scattered = {"study": np.arange(8000) // 8, "bearing_deg": np.random.default_rng(1).uniform(0, 360, 8000)}
    assert stats.kstest(tag_movement.direction_summary(pd.DataFrame(scattered)).rayleigh_p, "uniform").pvalue > 0.01


def test_retention_as_printed_and_corrected(published, table_3):
    printed = tag_retention.retention_by_region(published("csas_2007_089", "table_3", corrected=False))
    assert printed[["stayed", "recaptured"]].to_numpy().tolist() == [[346, 384], [267, 283], [75, 86], [41, 51]]
    assert tag_retention.retention_by_region(table_3).stayed.tolist() == [356, 267, 75, 41]


@given(st.integers(0, 50), st.integers(0, 50))
def test_limits_are_the_exact_binomial_ones(stayed, moved):
    counts = pd.DataFrame({"group": ["a"], "stayed": stayed, "recaptured": stayed + moved})
    limits = tuple(tag_retention.retention(counts, ["group"]).loc["a", ["lower", "upper"]])
    exact = stats.binomtest(stayed, stayed + moved).proportion_ci() if stayed + moved else (np.nan, np.nan)
    assert limits == approx(tuple(exact), abs=1e-9, nan_ok=True)


def test_catch_weighting_is_recaptures_per_tonne(table_3):
    weighted = tag_retention.catch_weighted_retention(table_3).set_index("study")
    assert weighted.retention["Moore (1998)"] == approx((29 / 20099) / (29 / 20099 + 10 / 98765))
    assert weighted.retention.count() == (weighted.verdict == "estimated").sum() == 2
    even = table_3.assign(us_catch_t=1, canada_catch_t=2, plus_foreign_catch=False)
    assert tag_retention.catch_weighted_retention(even).retention[0] == approx(11 / (11 + 3 / 2))


def test_sex_and_crossing_against_closed_forms():
    test = tag_effects.sex_and_crossing(0, 12, 7, 48)
    assert test.chi_square_p == approx(stats.chi2.sf(60 * (12 * 7) ** 2 / (12 * 48 * 7 * 53), 1))
    # With five of each sex and no male crossing, P is under 0.05 only if four or five females cross.
    small = tag_effects.sex_and_crossing(0, 5, 4, 5)
    assert (small.p_value, small.power) == approx((10 / 210, 5 * 0.8**4 * 0.2 + 0.8**5))
    assert tag_effects.sex_and_crossing(5, 9, 0, 9).power == 0
    with pytest.raises(InputError, match="13 of 12 males"):
        tag_effects.sex_and_crossing(13, 12, 7, 48)


def test_power_is_the_rate_of_rejection():
    rng, sex = np.random.default_rng(1), np.repeat(["male", "female"], [20, 60])
    moves = tag_movement.movements(records(80, sex=sex, length_cm=rng.normal(80, 5, 80)))
    power = tag_effects.movement_tests(moves).set_index("test").power
    p = stats.mannwhitneyu(rng.normal(0, 1, (4000, 20)), rng.normal(0.5, 1, (4000, 60)), axis=1).pvalue
    assert power["sex and distance"] == approx((p < 0.05).mean(), abs=0.03)
    r = 2 * np.sin(np.pi * 0.3 / 6)  # Pearson's, for a rank correlation of 0.3
    ranks = stats.rankdata(rng.multivariate_normal([0, 0], [[1, r], [r, 1]], (4000, 80)), axis=1)
    p = stats.pearsonr(ranks[..., 0], ranks[..., 1], axis=1).pvalue
    assert power["length and distance"] == approx((p < 0.05).mean(), abs=0.03)


def test_real_effects_are_found_with_their_sign():
    fish = records(40, sex=np.repeat(["M", "F"], 20), length_mm=np.linspace(600, 990, 40), release_country="USA")
    fish["recapture_country"] = np.repeat(["u.s.", "CAN"], [25, 15])
    moves = tag_movement.movements(fish)
    tests = tag_effects.movement_tests(moves)
    assert set(tests.verdict) == {"effect found"}
    assert tests.effect[1:].tolist() == approx([0.75, 1, 20])
    assert tag_retention.retention_of_recaptures(moves).retention.to_dict() == {"US": 25 / 40}


def test_without_sex_length_or_country_the_tests_are_not_estimable():
    moves = tag_movement.movements(records())
    lacking = ["sex", "sex or countries", "length", "length or countries"]
    assert tag_effects.movement_tests(moves).verdict.tolist() == [f"not estimable: no {x} recorded" for x in lacking]
    with pytest.raises(NotEstimable, match="release_country"):
        tag_retention.retention_of_recaptures(moves)


def test_one_sex_one_length_and_no_crossing_are_not_estimable():
    moves = tag_movement.movements(records(9, sex="F", length_cm=80, release_country="US", recapture_country="US"))
    assert tag_effects.movement_tests(moves).verdict.str.startswith("not estimable").all()


def test_gaps_and_same_day_recaptures_leave_only_their_own_measures_empty():
    fish = records(recapture_date=["2000-01-01", None, "2000-01-11"], recapture_lat=[41, 41, None])
    assert tag_movement.movement_summary(tag_movement.movements(fish)).n.tolist() == [2, 2, 2, 0]
    undated = tag_movement.movements(records(recapture_date=None))
    with pytest.raises(NotEstimable, match="date"):
        tag_movement.seasonal_latitude(undated)


@pytest.mark.parametrize(("column", "value"), [("recapture_date", "1999-12-31"), ("release_lat", 4130.5)])
def test_a_bad_record_is_named(tmp_path, column, value):
    fish = records()
    fish.loc[1, column] = value
    fish.to_csv(tmp_path / "tags.csv", index=False)
    with pytest.raises(InputError, match=rf"tags.csv: column '{column}', row 3 \('?{value}"):
        tag_movement.movements(read_table(tmp_path / "tags.csv"))


def test_the_loess_follows_a_peak_across_the_new_year():
    latitude = 40 + np.cos(2 * np.pi * (np.arange(365) - 10) / 365)
    fish = records(365, recapture_date=pd.date_range("2001-01-01", periods=365), recapture_lat=latitude)
    seasonal = tag_movement.seasonal_latitude(tag_movement.movements(fish), span=0.1)
    np.testing.assert_allclose(seasonal.smooth_lat, latitude, atol=0.01)
    assert tag_movement.northernmost_month(seasonal).to_dict() == {"all": "January"}
    assert tag_movement.northernmost_month(tag_movement.seasonal_latitude(tag_movement.movements(records()))).empty


def test_simulated_fish_keep_the_table_s_counts_and_lie_at_sea(table_3, root):
    fish = pd.concat([simulate_recaptures(table_3, np.random.default_rng(seed)) for seed in range(10)])
    moves = tag_movement.movements(fish.reset_index(drop=True))
    assert tag_retention.retention_of_recaptures(moves).stayed.to_dict() == {"US": 3560, "Canada": 2670}
    points = moves[["release_lon", "release_lat", "recapture_lon", "recapture_lat"]].to_numpy().reshape(-1, 2)
    coastline = read_table(root / "data/coastline/coastline.csv")
    for _, land in coastline.groupby("ring"):
        assert not Path(land[["lon", "lat"]]).contains_points(points).any()


def test_maps_show_the_largest_studies_and_need_a_position(root):
    coastline = read_table(root / "data/coastline/coastline.csv")
    moves = tag_movement.movements(records(30, study=np.arange(30) // 2))
    assert len(tag_figures.recapture_maps(moves, coastline).axes) == tag_figures.MAX_STUDIES + 1
    with pytest.raises(NotEstimable, match="positions"):
        tag_figures.recapture_maps(moves.assign(recapture_lat=np.nan), coastline)
