"""A stock's catch, indices and lengths as people lay them out, from files and from data frames."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import dogfish_core as dc
from dogfish_core.assessment.reading import _tidy_samples
from dogfish_core.assessment.tables import name_unused, tidy_catch, tidy_indices
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.observations import CATCH_COLUMNS
from dogfish_core.tables.notes import collected
from dogfish_core.tables.reading import read_frame

YEARS = np.arange(1996, 2021)
TWO_YEARS = "year,longline;1991,2;1992,3"


@pytest.fixture(autouse=True)
def notes():
    with collected() as told:
        yield told


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    """A table from its rows, with `;` between them."""

    def table(rows):
        text = rows.replace(";", "\n")
        if request.param == "frame":
            return read_frame(pd.read_csv(io.StringIO(text)), "mine")
        (tmp_path / "mine.csv").write_text(text, encoding="utf-8")
        return dc.read_table(tmp_path / "mine.csv")

    return table


def said(notes, is_doubt):
    return " ".join(note for note in notes if note.is_doubt == is_doubt)


def indices(table, errors=None, surveys=()):
    return tidy_indices(table, errors, "", list(surveys), [])[0]


def an_index(rng, noise=0.2):
    return 100 * np.exp(np.linspace(0, -1.2, len(YEARS)) + rng.normal(0, noise, len(YEARS)))


@pytest.mark.parametrize(
    ("rows", "unused"),
    [
        ("year,catch,cpue;1991,60,;1992,120,3.5", "cpue"),
        ("year,catch_t,cv;1991,60,0.05;1992,120,0.05", "cv"),
        ('"",year,catch_t;1,1991,60;2,1992,120', "unnamed_"),
        ("year,catch_t,notes;1991,60,;1992,120,revised", "notes"),
        ("year,trawl,line,total;1991,40,20,60;1992,70,50,120", "trawl"),
    ],
)
def test_one_fisherys_catch_is_read_beside_other_columns(read, notes, rows, unused):
    catch = tidy_catch(read(rows))
    name_unused(catch, CATCH_COLUMNS, "catch")
    assert catch[["fleet", "catch_t"]].to_numpy().tolist() == [["fishery", 60], ["fishery", 120]]
    assert f"'{unused}" in notes[-1]


@pytest.mark.parametrize(
    "rows",
    [
        "year,catch_kt;1991,0.06;1992,0.12",
        "year,Catch ('000 t);1991,0.06;1992,0.12",
        "year,Catch (thousands of tonnes);1991,0.06;1992,0.12",
        "year,catch_1000_kg;1991,60;1992,120",
        "year,landings_kg;1991,60000;1992,120000",
        "year,catch_lb;1991,132277.4;1992,264554.7",
        "year,catch,unit;1991,60000,kg;1992,120,t",
        "year,quarter,fleet,catch_t;1991,1,a,15;1991,2,a,45;1992,1,a,100;1992,2,a,20",
        "year,month,catch_kg;1991,Jan,15000;1991,Feb,45000;1992,Jan,100000;1992,Mar,20000",
        "date,catch_t;1991-02-03,15;1991-12-31,45;1992-01-01,100;1992-02-01,20",
        "year,catch_t;03/02/1991,15;04/02/1991,45;01/01/1992,100;01/02/1992,20",
        "year,catch_t;1991-01,15;1991-02,45;1992-01,100;1992-02,20",
        "year,catch_t;1991/92,60;1992-1993,120",
        "year,catch_t;1991,60;#1992,999;1992,120",
        "year,fleet,catch_t;-999,1,5;1991,1,60;1992,-1,999;1992,1,120;-9999,0,0",
    ],
)
def test_a_catch_comes_to_tonnes_a_year_and_then_stays_as_it_is(read, notes, rows):
    catch = tidy_catch(read(rows))
    assert_allclose(catch[["year", "catch_t"]], [[1991, 60], [1992, 120]], rtol=1e-6)
    assert notes or "1000_kg" in rows
    notes.clear()
    assert_frame_equal(tidy_catch(catch), catch)
    name_unused(catch, CATCH_COLUMNS, "catch")
    assert not notes


@pytest.mark.parametrize(
    ("rows", "remedy"),
    [
        ("year,gear,catch_t;1991,net,1;1991,line,2", "differ in gear.*call it fleet.*sum them"),
        ("year,quarter,catch_t;1991,1,1;1991,1,2", "sum them"),
        ("year,quarter,catch_t;1991,1,1;1991,2,2;1991,,3", "may be the total"),
        ("year,quarter,catch_t;1991,1,1;1991,2,2;1991,0,3;1992,1,4;1992,2,2;1992,0,6", "may be the total"),
        ("year,catch_tons;1991,1", "according to its unit"),
        ("year,landings,discards;1991,1,2", "all that fishing killed"),
        ("year,trawl,line,cpue;1991,1,2,3", "give just those a row"),
        ("year,catch,unit;1991,1,boxes", "convert the catch"),
        ("year,catch_t;1991,1;1992,;1993,2", "best estimate"),
        ("year,catch_t;1980-1990,100;1991,1", "share a catch of several years"),
    ],
)
def test_a_catch_that_cannot_be_read_gets_a_remedy_that_keeps_its_tonnes(read, rows, remedy):
    with pytest.raises(dc.InputError, match=remedy):
        tidy_catch(read(rows))


def test_a_last_year_that_lacks_quarters_is_doubted(read, notes):
    tidy_catch(read("year,quarter,catch_t;1991,1,1;1991,2,2;1992,1,4"))
    assert "1992 has fewer rows by quarter" in said(notes, True)


def test_a_fishing_year_that_looks_like_a_month_is_told_by_the_others(read):
    assert tidy_catch(read("year,catch_t;1999-00,1;2000-01,2;2001-02,3"))["year"].tolist() == [1999, 2000, 2001]


@pytest.mark.parametrize(
    "rows",
    [
        "survey,year,value;trawl,1991,2;trawl,1992,3;#trawl,1993,9",
        "survey,year,value;trawl,1991,2;trawl,1992,3;# old,1991,9",
        "year,fleet,obs;1991,3,2;1992,3,3;1993,-3,9;-1994,3,9",
        "year,trawl;#1990,9;1991,2;1992,3",
    ],
)
def test_rows_that_are_switched_off_are_left_out_with_a_note(read, notes, rows):
    assert indices(read(rows))["value"].tolist() == [2, 3]
    assert "is switched off" in said(notes, False)
    assert not said(notes, True)


def test_lengths_can_be_switched_off_and_a_fleet_can_be_called_number_one(read):
    rows = "series,year,sex,length_cm,number;#1,1991,F,80,2;net,1991,F,80,3;#net,1992,F,80,4;net,-1993,F,80,5"
    assert _tidy_samples(read(rows), KINDS["lengths"])["series"].tolist() == ["#1", "net"]


@pytest.mark.parametrize("text", ["year cpue\n1991 2\n# 1992 9\n1993 3\n", "year,cpue\n1991,2\n# new gear\n1993,3\n"])
def test_a_line_of_comment_is_left_out(tmp_path, notes, text):
    (tmp_path / "mine.txt").write_text(text)
    assert indices(dc.read_table(tmp_path / "mine.txt"))["value"].tolist() == [2, 3]
    assert "(row 3)" in notes[0]


@pytest.mark.parametrize(
    ("rows", "header", "log_sd"),
    [
        ("year,longline_cv;1991,0.9;1992,0.9", "longline_cv", 0.7703),
        ("year,cv;1991,0.9;1992,0.9", "cv", 0.7703),
        ("year,longline,cv_longline;1991,2,0.9;1992,3,0.9", "cv_longline", 0.7703),
        ("survey,year,value,cv;longline,1991,2,0.9;longline,1992,3,0.9", "cv", 0.7703),
        ("year,longline_log_sd;1991,0.9;1992,0.9", "longline_log_sd", 0.9),
    ],
)
def test_a_table_of_errors_has_the_scale_that_its_header_states(read, notes, rows, header, log_sd):
    found = indices(read(TWO_YEARS), read(rows))
    assert_allclose(found["log_sd"], log_sd, rtol=1e-4)
    assert set(found["error_column"]) == {header}
    assert "other_scale" not in found
    assert not said(notes, False)


@pytest.mark.parametrize(
    ("rows", "errors", "remedy"),
    [
        (TWO_YEARS, "year,longline;1,0.9;2,0.9", "for 1-2, but its values are for 1991-1992"),
        ("year,a,b;1991,1,2", "year,a_cv,b_se;1991,0.2,0.3", "convert them all"),
        ("year,cpue;1991,0.3;1992,-0.2", "", "turn logarithms or anomalies back"),
        ("year,season,cpue;1991,spring,1;1991,fall,2", "", "differ in season.*of its own"),
    ],
)
def test_indices_that_cannot_be_read_get_a_remedy_that_loses_none(read, rows, errors, remedy):
    with pytest.raises(dc.InputError, match=remedy):
        indices(read(rows), read(errors) if errors else None)


@pytest.mark.parametrize(
    ("rows", "column", "units"),
    [
        ("year,biomass_t;1991,2", "biomass_t", "weight"),
        ("year,kg_per_tow;1991,2", "kg_per_tow", "weight"),
        ("year,n_atlantic;1991,2", "n_atlantic", ""),
        ("survey,year,number_per_tow;a,1991,2", "number_per_tow", "numbers"),
        ("survey,year,cpue,units;a,1991,2,kg/tow", "cpue", "weight"),
    ],
)
def test_an_index_keeps_its_header_and_the_units_that_it_states(read, notes, rows, column, units):
    assert indices(read(rows)).loc[0, ["column", "error_column", "header_units"]].tolist() == [column, "", units]
    assert not notes


def test_a_guessed_scale_is_kept_both_ways_and_a_saved_table_stays_as_it_is(read, notes):
    found = indices(read("year,a,a_se,b;1991,2,0.2,5;1992,4,0.4,6"))
    assert_allclose(found[["log_sd", "log_sd_otherwise"]][:2], [[0.09975, 0.2], [0.09975, 0.4]], rtol=1e-4)
    assert found["other_scale"].tolist() == ["log", "log", "", ""]
    assert [note.is_doubt for note in notes] == [False]
    notes.clear()
    assert_frame_equal(indices(read(found.to_csv(index=False))), found)
    assert not notes
    assert "other_scale" not in indices(read("year,a,a_se;1991,200,20;1992,400,40"))


@settings(derandomize=True, max_examples=5, deadline=None)
@given(st.integers(0, 1000))
def test_columns_that_come_from_an_index_are_set_aside_in_any_order_and_layout(seed):
    rng = np.random.default_rng(seed)
    est, log_sd = an_index(rng).round(1), rng.uniform(0.15, 0.4, len(YEARS))
    quantiles = {f"q{at}": (est * np.exp(z * log_sd)).round(1) for at, z in enumerate([-1.96, -0.67, 0.67, 1.96])}
    for sides in (
        {"transformed": np.log(est).round(2)},
        {"anomaly": ((est - est.mean()) / est.std()).round(3)},
        {"from": est * (1 - 3 * log_sd), "to": est * (1 + 3 * log_sd)},
        {"from": 0.7 * est, "to": 1.3 * est},
        quantiles,
    ):
        wide = pd.DataFrame({"year": YEARS, **sides, "est": est, "scaled": (est / est.mean()).round(2)})
        with collected() as told:
            assert set(indices(wide)["survey"]) == {"est"}
        assert all(f"'{name}' " in said(told, True) for name in [*sides, "scaled"])


def test_a_logarithm_is_known_though_a_value_was_struck_out():
    est = an_index(np.random.default_rng(1))
    wide = pd.DataFrame({"year": YEARS, "est": np.where(YEARS == 2000, np.nan, est), "other": np.log(est)})
    assert set(indices(wide)["survey"]) == {"est"}


def test_a_column_that_is_set_aside_is_fitted_once_it_is_listed():
    est = an_index(np.random.default_rng(1))
    wide = pd.DataFrame({"year": YEARS, "mean": est, "q025": 0.6 * est, "q975": 1.5 * est})
    assert set(indices(wide)["survey"]) == {"mean"}
    assert set(indices(wide, surveys=["mean", "q975"])["survey"]) >= {"mean", "q975"}


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([0.03, 0.1, 0.3]), st.sampled_from([1.3, 3, 100]))
def test_indices_of_one_stock_in_other_units_all_stay(seed, noise, ratio):
    rng = np.random.default_rng(seed)
    columns = {name: (an_index(rng, noise) * ratio**power).round(1) for power, name in enumerate("abc")}
    assert set(indices(pd.DataFrame({"year": YEARS, **columns}))["survey"]) == set("abc")
