"""What the survey notebooks tabulate and say, on tables small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest

from dogfish_core.report import habitat_figures, maps, plots
from dogfish_core.studies.canada import surveys
from dogfish_core.survey import distribution


def test_overlaps_are_by_survey_and_unknown_without_fish():
    squares = pd.DataFrame({"survey": "a", "mean_males": [1, 1], "mean_females": [3, 1], "mean_mature_females": 0})
    row = distribution.sex_overlaps(squares).iloc[0]
    assert row["females_with_males"] == pytest.approx(0.75)
    assert pd.isna(row["mature_females_with_males"])


@pytest.mark.parametrize(("numbers", "warned"), [([0, 2], False), ([1, 2], True)])
def test_a_file_without_empty_sets_is_doubted(numbers, warned):
    sentence = distribution.described(pd.DataFrame({"number": numbers}), pd.DataFrame({"n_sets": [2]}))
    assert ("No set is empty" in sentence) == warned


def test_a_survey_without_records_gives_an_empty_map():
    assert not maps.survey_maps(pd.DataFrame({"mean_number": [None]}), pd.DataFrame()).axes


def test_the_stand_in_for_spring_is_not_drawn_as_a_survey():
    biomass = pd.DataFrame({"summer": [5.0], "summer_4x": [4.0], "georges": [None]}, pd.Index([1990], name="year"))
    assert surveys.by_season(biomass)[["season", "biomass_t"]].to_numpy().tolist() == [["Summer and fall", 5.0]]


def test_agreement_is_within_half_a_percent_or_the_rounding():
    printed, ours = pd.Series([100, 100, 0.1]), pd.Series([100.4, 100.6, 0.104])
    assert surveys.agreement(printed, ours, printed, 0.005)["matches"].tolist() == [True, False, True]


def test_the_depth_contour_of_a_plane_is_its_line_and_stops_at_a_gap():
    lon, lat = np.meshgrid(np.arange(-66, -63.9, 0.1), [42.0, 42.1, 42.2, 44.0, 44.1])
    plane = pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel(), "depth_m": 200 + 50 * (lon.ravel() + 65.03)})
    contour = maps.depth_contour(plane)
    assert contour["lon"].dropna().to_numpy() == pytest.approx(-65.03)
    assert contour["lat"].diff().abs().max() < 0.11
    assert (contour["lat"].min(), contour["lat"].max()) == pytest.approx((42.0, 44.1))
    assert maps.depth_contour(plane.head(5)).empty  # soundings on one line span no area


def test_the_stored_depths_put_the_shelf_edge_south_of_sable_island(root):
    depths = pd.concat(pd.read_csv(root / f"data/derived/{agency}_square_depths.csv") for agency in ("dfo", "nefsc"))
    assert depths["n_sets"].min() >= 3 and depths["n_years"].min() >= 2
    south_of_it = maps.depth_contour(depths).query("-60.2 < lon < -59.8 and lat < 43.9")
    assert len(south_of_it) and south_of_it["lat"].between(43.3, 43.8).all()


def test_a_squares_depth_is_the_mean_of_at_least_three_soundings():
    sets = pd.DataFrame({"year": [1, 2, 2, 2, 1], "lat": [44.01] * 4 + [45], "lon": -60.01})
    depths = distribution.square_depths(sets.assign(depth_m=[90, 100, 140, None, 50]), 6)
    assert depths[["lat", "lon", "n_sets", "depth_m"]].to_numpy().tolist() == [pytest.approx([44.05, -60.05, 3, 110])]


def test_a_map_is_centred_on_its_catches():
    squares = pd.DataFrame({"survey": "a", "lat": [40, 44, 50], "lon": [-70, -66, -50], "mean_number": [3, 1, 0]})
    assert distribution.map_summary(squares).loc["a"].tolist() == [3, 2, 41, -69]


def test_only_a_trend_beyond_its_error_is_put_in_words():
    shifts = pd.DataFrame({"survey": "A", "quantity": ["north_km", "east_km"], "change_per_decade": [-9, 3], "se": 2})
    assert distribution.shifts_in_words("A", shifts) == "A: The centre moved 9 km south each decade (standard error 2)."
    assert "No trend" in distribution.shifts_in_words("A", shifts.assign(se=5))


def test_the_gulfs_scale_comes_from_the_years_with_a_printed_catch():
    index = pd.DataFrame({"year": [1, 2, 3, 5], "mean_number": [1.0, 3, 5, 7], "mean_kg": [2.0, 2, 1, 1]})
    printed = pd.DataFrame({"year": [1, 2, 3, 4], "total_number": [15, 25, 0, 99], "total_kg": [30, 50, 0, 99]})
    gulf = surveys.gulf_beside_printed(index, printed).set_index("year")
    assert gulf["scaled_number"].dropna().to_dict() == {1: 10, 2: 30, 3: 50, 5: 70}
    assert gulf["scaled_kg"].dropna().tolist() == [40, 40, 20, 20]


def test_years_that_are_no_index_of_canada_are_marked_and_winter_is_left_out():
    canada = pd.DataFrame({"season": "spring", "year": [1978, 1979, 1985, 1998], "missing": ["", "", "", "march_4vw"]})
    caveats = surveys.with_caveats(canada)["caveat"]
    assert caveats.tolist() == ["Newfoundland alone", "", "No survey of 4VW or Georges Bank", "Lacks March, 4VW"]
    both = surveys.beside_us(canada, pd.DataFrame({"season": ["winter", "fall"], "year": 2000})).set_index("year")
    assert both.index[both["part_missing"]].tolist() == [1985, 1998]
    assert both.index[both["series"] == "Canada"].tolist() == [1979, 1985, 1998]
    assert len(both) == 5


def test_the_printed_trawlable_units_identify_the_documents_strata(root, published):
    """The units depend on no catch, so they show the document's method without using the values that it is judged by."""
    printed = surveys.printed_indices(lambda name: published("csas_2007_089", name)).dropna(subset="units")
    ours = pd.read_csv(root / "data/derived/dfo_document_choices.csv")
    both = printed.merge(ours, on=["survey", "year"])
    assert len(both) == len(printed) == 92
    assert (both["units_x"] - both["units_y"]).abs().max() < 3


def test_a_users_sets_give_what_they_can_and_name_the_rest(root):
    sets = pd.DataFrame({"year": 2000, "lat": 44.1, "lon": -60.1, "number": [0, 1, 2]})
    own = habitat_figures.own_survey(sets, pd.read_csv(root / "data/coastline/coastline.csv"), 20, 3)
    assert [name for _, name, _ in own.figures + own.tables] == ["own_distribution"]
    assert own.saved[0][0]["mean_number"].tolist() == [1]
    assert [finding.split()[0] for finding in own.findings] == ["Your", "Habitat", "Centres"]


def test_a_stepped_heatmap_has_no_colour_near_white():
    cells = pd.DataFrame({"year": [1, 1, 2, 2], "length_cm": [1, 2, 1, 2], "percent": [0.01, 1, 5, 90]})
    mesh = plots.heatmap(cells, "year", "length_cm", "percent", steps=[0, 1, 5]).axes[0].collections[0]
    lightness = mesh.to_rgba(cells["percent"].to_numpy())[:, :3].mean(axis=1)
    assert lightness[0] < 0.85 and lightness[0] > lightness[1] > lightness[2] == lightness[3]
