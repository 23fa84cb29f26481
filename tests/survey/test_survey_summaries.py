"""What the survey notebooks tabulate and say, on tables small enough to work by hand."""

import pandas as pd
import pytest

from dogfish_core.report import maps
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
