"""Printed values and tolerances come from a file, and each comparison says what kind of evidence it is."""

import io

import pandas as pd
import pytest

from dogfish_core.errors import InputError
from dogfish_core.pipeline import audit
from dogfish_core.report import ledger, plots, tally
from dogfish_core.report.checks import NOT_COMPUTED, Checks

ROWS = """key,at,item,quantity,published,tolerance,relative,times,evidence,shown,note,cause
mean,,Table 1,{season} mean,,0.05,0.02,,,,Edits.,
mean,2002,,,,,,,,,,Another vessel.
size,,Text,size,,,,2,,,,
size,a,,,100,,,,,,,
size,b,,,100,,,,,,,
rose,,Text,It rose,1,0,,,claim,,,
rose,bound,,,0.4,,,,,,,
,,Figure 1,trend,,,,,,figures/trend.png,Its values are not printed.,
,,Figure 2,map,,,,,,figures/map.png,Its values are not printed.,
"""


@pytest.fixture
def book():
    return ledger.Ledger("sarc_37")


@pytest.fixture
def check(book):
    return Checks(pd.read_csv(io.StringIO(ROWS), dtype=str), book, {"figures/trend.png": "reconstructed"})


def columns(book, *names):
    return [tuple(row[name] for name in names) for row in book.rows()]


def test_a_series_takes_its_tolerance_and_a_years_own_cause_from_the_file(check, book):
    printed = pd.Series({2001: 100.0, 2002: 1.0, 2003: 5.0})
    check.each("mean", pd.Series({2001: 101.9, 2002: 1.06}), printed, basis="survey", season="fall")
    assert columns(book, "quantity", "tolerance", "verdict", "evidence", "note")[:2] == [
        ("fall mean, 2001", 2.0, "reproduced", "estimate", "Edits."),
        ("fall mean, 2002", 0.05, "differs", "estimate", "Edits. Another vessel."),
    ]
    assert columns(book, "verdict", "evidence")[2] == ("not checkable", "")


@pytest.mark.parametrize(
    ("basis", "se", "evidence"),
    [
        ("survey", 12.5, "estimate"),
        ("survey", 12.6, "loose"),
        ("reconstructed", 1, "loose"),
        ("published", 1, "arithmetic"),
    ],
)
def test_evidence_follows_from_the_basis_and_the_tolerance(check, book, basis, se, evidence):
    check.worst("size", pd.Series({"a": 100, "b": 101}), scale=se, basis=basis)
    assert columns(book, "quantity", "evidence") == [("size (worst of 2: b)", evidence)]


def test_a_value_too_far_or_barred_cannot_hide_in_a_series(check, book):
    printed, ours = pd.Series({1: 1000, 2: 10, 3: 10}), pd.Series({1: 1050, 2: 13, 3: 10})
    check.misses("size", ours, printed, scale=50, basis="survey", barred={3: "On its bound."})
    check.worst("size", ours, printed, scale=50, basis="survey")
    assert columns(book, "quantity", "verdict") == [
        ("size (worst of 1 that agree: 1)", "reproduced"),
        ("size, 2", "differs"),
        ("size, 3", "not checkable"),
        ("size (worst of 3: 2)", "differs"),
    ]
    assert "over 25% from print" in book.rows()[1]["note"]
    assert book.rows()[2]["note"] == "On its bound."


def test_the_file_says_which_values_are_logarithms(book):
    rows = pd.DataFrame([{"key": "q", "item": "Table 1", "quantity": "log q", "published": 0.1, "tolerance": 0.4}])
    Checks(rows.assign(logarithm="yes"), book, {}).value("q", 0.2, basis="survey")
    assert columns(book, "verdict", "evidence") == [("reproduced", "loose")]
    assert "1.11 times" in book.rows()[0]["note"]
    with pytest.raises(InputError, match="logarithm is 'ja'"):
        Checks(rows.assign(logarithm="ja"), book, {})


def test_a_claims_limit_comes_from_its_own_row_and_adds_none_to_the_ledger(check, book):
    assert (check.bound("rose"), check.number("mean", column="relative")) == (0.4, 0.02)
    with pytest.raises(InputError, match="'size' at 'bound' has no published value"):
        check.bound("size")
    check.close()
    assert [row["published"] for row in book.rows() if row["item"] == "Text" and row["published"]] == [1]


def test_no_row_can_call_itself_an_estimate(book):
    with pytest.raises(InputError, match="evidence is 'estimate'"):
        book.compare("Table 1", "x", 1, 1, basis="reconstructed", evidence="estimate")


def test_only_what_was_drawn_is_said_to_be_in_the_report(check, book):
    check.close()
    notes = dict(columns(book, "quantity", "note"))
    assert [shown for (shown,) in columns(book, "shown") if shown] == ["figures/trend.png"]
    assert notes["map"].startswith("Not drawn in this run.")
    assert notes["It rose"] == NOT_COMPUTED
    assert dict(columns(book, "quantity", "basis"))["trend"] == "reconstructed"


def test_what_was_redrawn_or_only_quoted_is_told_from_what_cannot_be_checked(book):
    rows = """item,quantity,published,evidence,shown,note
Figure 1,real,,,figures/real.png,An input.
Figure 2,simulated,,,figures/simulated.png,Redrawn.
Figure 3,undrawn,,,figures/undrawn.png,Redrawn.
Figure 1,its peak,5,,figures/real.png,Redrawn.
Text,quoted,3,input,,Not public.
"""
    drawn = {"figures/real.png": "survey", "figures/simulated.png": "simulated"}
    Checks(pd.read_csv(io.StringIO(rows), dtype=str), book, drawn).close()
    frame = ledger.to_frame(book.rows())
    assert list(frame["outcome"]) == ["redrawn", "illustrated", "unchecked", "unchecked", "input"]
    assert set(frame["verdict"]) == {"not checkable"}
    assert tally.not_compared(frame).iloc[0].to_dict() == {"redrawn": 1, "illustrated": 1, "input": 1, "unchecked": 2}


def test_rows_of_an_earlier_release_gain_an_outcome(book):
    book.compare("Table 1", "x", 1, 1, basis="survey")
    book.not_checkable("Figure 1", "y", "Our version is figures/y.png.")
    stored = [{name: row[name] for name in ledger.COLUMNS[:10]} for row in book.rows()]
    assert ledger.to_frame(stored)[["outcome", "shown"]].to_numpy().tolist() == [["reproduced", ""], ["unchecked", ""]]


def test_the_tally_keeps_estimates_apart(check, book):
    check.misses("size", pd.Series({"a": 100, "b": 150}), scale=1, basis="survey")
    check.value("rose", True, basis="survey")
    rows = ledger.to_frame(book.rows())
    assert list(tally.in_words(tally.by_evidence(rows)).iloc[0]) == ["1 of 2", "none", "none", "1 of 1", 0]
    assert list(tally.estimates(rows).iloc[0]) == ["United States, 2003", "Text", "size", 1, 2]


def test_an_audit_names_what_it_lacks(check, tmp_path):
    (tmp_path / "a.py").write_text("def audit(check, fits, more=1):\n    check.value('rsoe', fits, basis='survey')")
    with pytest.raises(InputError, match="needs the notebook's fits"):
        audit.call(tmp_path / "a.py", {"check": check})
    with pytest.raises(InputError, match="did you mean 'rose'"):
        audit.call(tmp_path / "a.py", {"check": check, "fits": 1})


def test_a_figure_takes_its_labels_and_limits_from_the_columns():
    index = pd.DataFrame({"year": [2001, 2002], "mean_kg": [10.0, 20.0], "se_kg": [1.0, 2.0], "ssb_t": 1.0})
    (axis,) = plots.index(index, "mean_kg", printed=index.assign(mean_kg=[11, 19])).axes
    assert (axis.get_xlabel(), axis.get_ylabel()) == ("Year", "Mean weight per tow (kg)")
    assert [list(line.get_ydata()) for line in axis.lines] == [[10, 20], [11, 19]]
    assert axis.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(20 * 1.216, rel=1e-3)
    assert plots.bars(index, "year", "ssb_t").axes[0].get_ylabel() == "Spawning biomass (t)"
