"""Guards on the committed notebooks, and on every number in their result tables."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.pipeline import catalogue, runner, store
from dogfish_core.pipeline.project import Project
from dogfish_core.report import ledger, tables
from dogfish_core.report.checks import NOT_COMPUTED

pytestmark = pytest.mark.notebooks
ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = catalogue.read_catalogue(ROOT)


@pytest.fixture
def record(notebook_out, name):
    return saved_record(notebook_out, name)


def saved_record(notebook_out, name):
    """What nbval's run of the notebook saved; without that run, the notebook is run now."""
    if not store.read_record(notebook_out, name):
        chosen = catalogue.select(NOTEBOOKS, [name])
        runner.run(Project(ROOT, notebook_out), chosen, {each: {} for each in chosen}, 2, lambda *_: None)
    return store.read_record(notebook_out, name)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_tables_equal_their_baseline(name, record, notebook_out):
    baseline = {path.stem: path for path in (ROOT / "tests/baseline" / name).glob("*.csv")}
    assert set(baseline) == set(record["captions"])
    for table, path in baseline.items():
        new, old = tables.from_csv(notebook_out / "tables" / f"{table}.csv"), tables.from_csv(path)
        assert list(new) == list(old), table
        for column in old:
            if pd.api.types.is_numeric_dtype(old[column]):
                # Optimisers stop at slightly different points on different processors.
                floor = 1e-6 * max(1.0, np.nanmedian(np.abs([*old[column].astype(float), 0.0])))
                np.testing.assert_allclose(new[column], old[column], 1e-3, floor, err_msg=f"{table}.{column}")
            else:
                pd.testing.assert_series_equal(new[column], old[column], obj=f"{table}.{column}")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_ledger_rows_are_honest(name, record):
    rows = ledger.to_frame(record["ledger"])
    reproduced = rows[rows["verdict"] == "reproduced"]
    assert not reproduced["basis"].isin(["simulated", "none"]).any()
    assert ((reproduced["published"] - reproduced["computed"]).abs() <= reproduced["tolerance"] * 1.000001).all()
    assert (rows.loc[rows["verdict"] != "reproduced", "note"] != "").all()
    assert not rows["note"].str.contains(f"{NOT_COMPUTED}|Not drawn in this run").any()
    assert (rows["evidence"].isin(ledger.EVIDENCE) == (rows["verdict"] != "not checkable")).all()
    assert (rows["outcome"].isin(ledger.NOT_COMPARED) == (rows["verdict"] == "not checkable")).all()
    estimates = rows[rows["evidence"] == "estimate"]
    assert (estimates["basis"] == "survey").all()
    assert (estimates["tolerance"] <= 0.25 * estimates["published"].abs()).all()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_ledger_rows_equal_their_baseline(name, record):
    """docs/ledger.md is made of these. Which value of a series is the worst can depend on the processor."""
    old = tables.from_csv(ROOT / "tests/baseline/ledger.csv").query("notebook == @name")
    new = ledger.in_order(ledger.to_frame(record["ledger"]))
    columns = ["document", "item", "basis", "outcome"]
    assert new[columns].to_numpy().tolist() == old[columns].to_numpy().tolist()
    both = new.merge(old, on=["document", "item", "quantity"], suffixes=("", "_old"))
    np.testing.assert_allclose(both["computed"], both["computed_old"], 1e-3, 1e-4)


def test_no_printed_value_is_counted_twice(notebook_out):
    rows = ledger.to_frame(row for name in NOTEBOOKS for row in saved_record(notebook_out, name)["ledger"])
    assert rows[rows.duplicated(["document", "item", "quantity"])].empty
    exact = rows[rows["evidence"].isin(["estimate", "loose"]) & (rows["computed"].round(3) != rows["computed"])]
    assert list(exact.loc[exact.duplicated(["document", "published", "computed"], keep=False), "quantity"]) == []


def test_every_table_and_figure_of_the_documents_has_a_ledger_row(notebook_out, shared_data):
    rows = ledger.to_frame(row for name in NOTEBOOKS for row in saved_record(notebook_out, name)["ledger"])
    for path in (shared_data.parent / "documents").glob("*.txt"):
        text = path.read_text(encoding="utf-8").replace("Figure A16", "Figure A1.6")
        number = r"\d+\.\d+" if path.stem == "sarc_37" else r"A?\d+(?:\.\d+)?"
        named = {
            ("Table" if kind[0] == "T" else "Figure", each)
            for kind, each in re.findall(rf"(Table|Fig)(?:ure)?s?\.? ({number})", text)
        }
        listed = {tuple(item.rstrip("abcd").split()) for item in rows.loc[rows["document"] == path.stem, "item"]}
        assert len(named) > 5
        assert named - listed == set(), path.stem


@pytest.mark.parametrize("name", ["population_model", "next_iteration"])
def test_every_default_fit_has_a_saved_start(name, record, notebook_out):
    """Without one, the minimum that a fit reaches can depend on the processor."""
    (path,) = notebook_out.rglob("model_fits.json" if name == "population_model" else "iteration_fits.json")
    lacking = [run for run, fit in json.loads(path.read_text(encoding="utf-8")).items() if not fit.get("saved_search")]
    assert not lacking, "the data or the model changed; run benchmarks/save_starts.py, then tests/refresh.py"


def test_the_tabled_advice_is_not_drawn_again(notebook_out):
    saved_record(notebook_out, "assessment_advice")
    assert set(dc.load_assessment(notebook_out).advice().tabled) == {"headline", "record"}


def test_all_sixteen_members_converge(notebook_out):
    saved_record(notebook_out, "assessment_advice")
    members = tables.from_csv(notebook_out / "tables/assessment_ensemble.csv")
    assert members["weight"].tolist() == [1 / 16] * 16 + [0] * 3
    assert members["converged"].all()
