import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.records import SurveyRecords
from dogfish_core.report import habitat_figures, maps, style
from dogfish_core.survey import atlas, distribution, habitat


def survey(n=60, seed=1, **changes):
    rng = np.random.default_rng(seed)
    sets = {
        "year": 2000,
        "lat": rng.uniform(43, 44, n),
        "lon": rng.uniform(-66, -65, n),
        "number": rng.poisson(2, n),
        "bottom_temp_c": rng.normal(6, 3, n).clip(-1, 20),
        "depth_m": rng.uniform(20, 300, n),
    }
    return pd.DataFrame(sets | changes)


@pytest.fixture(scope="module")
def coast(root):
    return pd.read_csv(root / "data/coastline/coastline.csv")


def test_a_square_counts_empty_sets_and_leaves_out_missing_ones():
    sets = survey(5, lat=[44.333333, 44.4, 44.6, 44.5, 44.3], lon=-65.1, number=[9, 0, 3, None, 50])
    square = distribution.square_means(sets.assign(females=[9, 0, None, 1, 1])).squeeze()
    assert list(square[["lat", "lon", "n_sets", "mean_number"]]) == pytest.approx([44.5, -65 - 1 / 6, 3, 4])
    assert np.isnan(square["mean_females"])
    assert distribution.square_means(sets, min_years=2).empty


@given(st.integers(0, 999), st.sampled_from([7, 20, 60]))
def test_squares_and_classes_lose_no_set_and_no_fish(seed, minutes):
    sets = survey(seed=seed)
    squares = distribution.square_means(sets, minutes, min_sets=1)
    assert squares["n_sets"] @ squares["mean_number"] == pytest.approx(sets["number"].sum())
    for variable, one in habitat.classes(sets).groupby("variable"):
        assert one["n_sets"].min() >= 5 and one["n_sets"].sum() == len(sets)
        curve = habitat.cumulative(one, "percent_fish")
        direct = [100 * sets["number"][sets[variable] < edge].sum() / sets["number"].sum() for edge in curve.index]
        assert list(curve) == pytest.approx(direct)


def test_curves_weight_sets_by_the_area_they_stand_for():
    sets = survey(
        4, bottom_temp_c=[2.5, 2.5, 2.5, 8.5], number=[0, 0, 3, 1], stratum=list("aaab"), area_nmi2=[1, 1, 1, 3]
    )
    one = habitat.classes(sets.drop(columns="depth_m"), min_sets=1)
    assert one[habitat.SHARES].iloc[0].tolist() == pytest.approx([75, 50, 25, 25])
    assert habitat.percentile(one, "percent_fish", 50) == pytest.approx(8 + 1 / 3)
    assert habitat.percent_between(one, "percent_fish", 8, 9) == pytest.approx(75)
    assert habitat.preferred(one) == (8, 9)


def test_a_centre_of_equal_catches_is_the_textbook_stratified_mean():
    sets = survey(number=2, stratum=["a"] * 20 + ["b"] * 40, area_nmi2=[300] * 20 + [100] * 40)
    strata, weights = sets.groupby("stratum")["lat"], np.array([0.75, 0.25])
    centre = distribution.centres(sets).squeeze()
    assert centre["lat"] == pytest.approx(weights @ strata.mean())
    assert centre["se_lat"] == pytest.approx(np.sqrt(weights**2 @ strata.sem() ** 2))


def test_a_centre_and_its_error_match_the_jackknife():
    sets = survey(400)
    centre = distribution.centres(sets).squeeze()
    moment = sets["number"] * sets["depth_m"]
    without = (moment.sum() - moment) / (sets["number"].sum() - sets["number"])
    assert centre["depth_m"] == pytest.approx(np.average(sets["depth_m"], weights=sets["number"]))
    assert centre["se_depth_m"] == pytest.approx(np.sqrt(399 * without.var(ddof=0)), rel=0.01)


def test_a_known_drift_is_found_and_a_part_survey_is_left_out():
    years = [survey(year=2000 + t, lat=43 + t / 60, stratum=["a", "b"] * 30, area_nmi2=10) for t in range(6)]
    years.append(survey(year=2006, lat=50, stratum="a", area_nmi2=10))
    north = distribution.shifts(distribution.centres(pd.concat(years))).iloc[0]
    assert (north["n_years"], north["change_per_decade"]) == (6, pytest.approx(18.52))


def test_a_survey_without_fish_is_not_estimable():
    sets = survey(number=0)
    assert distribution.centres(sets).empty
    assert habitat.summary(habitat.classes(sets))[["fish_median", "gap_percent"]].isna().all(axis=None)


def test_overlap():
    assert distribution.overlap(pd.DataFrame({"mean_females": [1, 3, 0], "mean_males": [0, 5, 5]})) == 0.5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lat": 4430}, "'lat'.*at most 90"),
        ({"number": -1}, "'number'.*at least 0"),
        ({"bottom_temp_c": 48}, "check the value and its units"),
        ({"stratum": "a"}, "both stratum and its area_nmi2"),
        ({"stratum": "a", "area_nmi2": range(1, 61)}, "differs within a stratum"),
        ({"lon": [179, -179] * 30}, "0-360"),
    ],
)
def test_bad_sets(changes, message):
    with pytest.raises(dc.DogfishError, match=message):
        distribution.square_means(survey(**changes))


def test_an_unsexed_year_is_unknown_rather_than_empty():
    sets = survey(
        6, year=[1990] * 3 + [1991] * 3, lat=43.1, lon=-65.1, number=[6, 0, 0, 9, 0, 0], set_id=list("abcdef")
    )
    fish = pd.DataFrame({"set_id": ["a", "d"], "sex": ["female", "unsexed"], "length_cm": 81, "number": [6, 9]})
    strata = pd.DataFrame({"stratum": ["470"], "area_nmi2": 900})
    records = SurveyRecords(sets.assign(season="summer", stratum="470", vessel="N"), fish, strata)
    square = atlas.dfo_tables(records)["dfo_square_means"].iloc[0]
    assert list(square[["mean_number", "mean_females", "mean_males", "mean_mature_females"]]) == [2.5, 2, 0, 2]


@pytest.mark.parametrize("agency", ["dfo", "nefsc"])
def test_no_stored_row_describes_one_tow(agency, root):
    squares, classes, centres = (
        pd.read_csv(root / f"data/derived/{agency}_{kind}.csv") for kind in ("square_means", "habitat", "centres")
    )
    assert squares["n_sets"].min() >= 3 and squares["n_years"].min() >= 2
    assert classes["n_sets"].min() >= 5 and centres["n_positive"].min() >= 5
    assert squares["mean_mature_females"].max() > 0


def test_dfos_depths_are_filled_from_the_least_and_greatest(root):
    centres = pd.read_csv(root / "data/derived/dfo_centres.csv").query("survey == 'summer'")
    assert centres["depth_m"].notna().all()


@pytest.mark.parametrize(
    ("extent", "note"), [((-70, -50, 58, 62), "this area"), ((-90, -60, 40, 50), "part of"), ((-70, -50, 40, 50), None)]
)
def test_a_map_says_where_it_has_no_coastline(coast, extent, note):
    _, (axes,) = maps.base_maps(["A"], coast, extent)
    assert [note in text.get_text() for text in axes.texts] == ([True] if note else [])
    assert axes.get_aspect() == pytest.approx(1 / np.cos(np.radians(np.mean(extent[2:]))))


def test_figures_of_a_bare_file_from_another_ocean(coast):
    sets = survey(lon=175.2, lat=-41.1).drop(columns="depth_m")
    figures = [
        maps.square_maps(distribution.square_means(sets), coast),
        habitat_figures.class_shares(habitat.classes(sets)),
        habitat_figures.centre_series(distribution.centres(sets)),
    ]
    assert [len(figure.axes) for figure in figures] == [2, 1, 3]
    assert style.render(figures[0], "survey")[0].startswith(b"\x89PNG")
