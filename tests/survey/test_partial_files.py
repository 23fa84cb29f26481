"""Survey files that lack the years or series for which a section was written."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.errors import NotEstimable
from dogfish_core.pipeline import notebook
from dogfish_core.records import SurveyRecords
from dogfish_core.report import ledger, plots
from dogfish_core.survey import maritimes, swept_area, years

DERIVED = Path(__file__).parents[2] / "data/derived"


@pytest.fixture
def tables():
    return [pd.read_csv(DERIVED / f"{name}.csv") for name in swept_area.TABLES]


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(notebook, "_show", lambda bundle, **_: texts.append(bundle["text/plain"]))
    return texts


@pytest.fixture
def nb(tmp_path):
    return dc.Notebook("us_survey_trends", {"out_dir": str(tmp_path), "raw_dir": str(tmp_path)})


@given(st.sets(st.integers(1960, 1990), min_size=1))
def test_spans_name_exactly_the_years(have):
    ends = [part.split("-") for part in years.spans(have).split(", ")]
    assert {year for each in ends for year in range(int(each[0]), int(each[-1]) + 1)} == have


def test_a_period_may_miss_a_year_but_not_many():
    assert years.lacking([1979, 1980, 1982, 1983, 1984], 1979, 1984, "survey") == ""
    assert years.lacking([1980, 1984, 2000], 1979, 1984, "survey") == "The files give no survey for 1979, 1981-1983."
    table = pd.DataFrame({"survey": "summer", "year": [1979, 1980]})
    assert years.lacking_series(table, 1979, 1980, "summer", "fall") == "The files give no fall survey for 1979-1980."
    assert years.held(table) == "summer 1979-1980"


def test_one_assessment_runs_when_the_other_cannot(tables, nb, shown):
    survey = swept_area.spring_survey(tables[0].query("2009 <= year <= 2019"), *tables[1:])
    assert list(nb.estimable([2003, 2018], survey.assessed, "The {} assessment", needed=True)) == [2018]
    assert shown[0].startswith("The 2003 assessment is not estimable")
    assert "2009-2013, 2015-2019" in shown[0]
    with pytest.raises(NotEstimable, match="assessment_years"):
        nb.estimable([2003], survey.assessed, "The {} assessment", needed=True)


def test_early_lengths_make_2003_real(tables):
    indices, by_sex, lengths, partial = tables
    assert swept_area.spring_survey(*tables).assessed(2003).basis == "reconstructed"
    early = pd.concat([lengths.assign(year=lengths["year"] - 11), lengths])
    assert swept_area.spring_survey(indices, by_sex, early, partial).assessed(2003).basis == "survey"


def test_fall_alone_names_the_remedy(tables):
    with pytest.raises(NotEstimable, match="no spring survey"):
        swept_area.spring_survey(tables[0].query("season == 'fall'"), *tables[1:])


def test_no_real_lengths_to_test_the_reconstruction_on(tables):
    survey = swept_area.spring_survey(tables[0].query("year < 2009"), *tables[1:])
    assert swept_area.reconstruction_error(survey, tables[1], tables[3])["large"].empty


def test_tables_without_rows_keep_their_columns():
    sets = pd.DataFrame({"set_id": ["a", "b"], "number": [1.0, 3.0], "weight_kg": [2.0, 6.0]})
    sets = sets.assign(mission="m", stratum="401", year=2015, season="spring", vessel="N")
    fish = pd.DataFrame({"set_id": ["a"], "sex": "female", "length_cm": 85.0, "number": 1.0})
    found = maritimes.derive(SurveyRecords(sets, fish, pd.DataFrame({"stratum": ["401"], "area_nmi2": 100.0})))
    assert found["dfo_survey_indices"]["mean_number"].tolist() == pytest.approx([2.0])
    assert list(found["dfo_regional_lengths"]) == ["survey", "region", "year", "sex", "length_cm", "number"]
    assert {"year", "mean_kg", "mature_females"} <= set(found["dfo_document_choices"])


def test_absent_years_are_not_a_difference():
    book = ledger.Ledger("document")
    book.unless("No 1980s.").compare("Table 1", "sum", 7, 0, basis="survey", cause="Another cause.")
    book.unless("").compare("Table 2", "sum", 7, 0, basis="survey")
    assert [row["verdict"] for row in book.rows()] == ["not checkable", "differs"]
    assert book.rows()[0]["note"] == "No 1980s."


def test_nothing_to_show_is_said_in_words(nb, shown):
    empty = pd.DataFrame(columns=["x", "y", "z"], dtype=float)
    nb.say(f"It rose by {np.nan:.0%} in Nantucket, the dominant ground.")
    nb.say("It rose.", unless="No 1980s.")
    nb.table(empty, "a", "A table.", basis="survey")
    nb.figure(plots.heatmap(empty, "x", "y", "z", xlabel="", ylabel="", label=""), "b", "A figure.", basis="survey")
    assert shown[:2] == ["It rose by (not estimable) in Nantucket, the dominant ground.", "Not estimable. No 1980s."]
    assert shown[2].startswith("No rows")
    assert shown[3].startswith("Not drawn")
