"""Parameters that would do nothing, and results that a notebook lacks. No kernel is started."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

import dogfish_core as dc
from dogfish_core.errors import MissingResult
from dogfish_core.pipeline import catalogue, parameters, store
from dogfish_core.report import tables


@pytest.fixture
def notebook(root, tmp_path, monkeypatch):
    monkeypatch.chdir(root)
    return lambda name, **given: dc.Notebook(name, {"out_dir": str(tmp_path), **given}, basis="survey")


@pytest.mark.parametrize(
    ("name", "given", "said"),
    [
        ("abundance_indices", {"raw_options": {"dfo_counts": "raw"}}, "raw_options has no effect without raw_dir"),
        ("abundance_indices", {"raw_options": {"dfo_counts": "raw"}, "raw_dir": "data"}, ""),
        ("landings", {"column_names": {"a": "year"}}, "column_names has no effect without a file of your own"),
        ("landings", {"column_names": {"a": "year"}, "canadian_landings_file": "a.csv"}, ""),
        ("genetics", {"simulated_theta": 0.1, "genepop_file": "a.gen"}, "simulated_theta has no effect with genepop"),
        ("genetics", {"simulated_theta": 0.1}, ""),
    ],
)
def test_a_parameter_with_no_effect_gets_a_note(notebook, name, given, said):
    notes = notebook(name, **given).notes
    assert len(notes) == bool(said)
    assert said in "".join(notes)


def test_a_file_that_was_never_read_gets_a_note_and_one_of_our_tables_is_read_as_typed(notebook, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(tables.to_csv(pd.DataFrame({"+-15% M": ["=low"], "year": [2000]})))
    nb = notebook("discards", observer_file=str(path), target_landings_file="b.csv")
    assert nb.read(path).iloc[0, 0] == "=low"
    nb.finish()
    assert nb.notes == ["The parameter target_landings_file has no effect in discards, which did not need b.csv."]


def test_a_parameter_for_all_notebooks_goes_to_those_where_it_acts(root):
    chosen = catalogue.select(catalogue.read_catalogue(root), ["landings", "tagging"])
    names = {"column_names": {"a": "year"}}
    overrides = {"landings": names | {"canadian_landings_file": "a.csv"}, "tagging": names}
    assert parameters.where_they_act(overrides, chosen) == overrides | {"tagging": {}}
    nowhere = dict.fromkeys(chosen, names)
    assert parameters.where_they_act(nowhere, chosen) == nowhere


def test_all_the_missing_notebooks_are_named_with_one_command(notebook, tmp_path):
    with pytest.raises(MissingResult) as caught:
        notebook("assessment_advice").result("assessment_fit", "assessment_parameters")
    assert "23_assessment_data.ipynb, 24_assessment_fit.ipynb, 25_assessment_review.ipynb to" in str(caught.value)
    assert f'`dogfish run assessment_review --out "{tmp_path}"`' in str(caught.value)
    notebook("assessment_data").finish()
    with pytest.raises(MissingResult, match="run 24_assessment_fit.ipynb, 25"):
        notebook("assessment_advice").result("assessment_fit", "assessment_parameters")


def test_figures_come_in_the_formats_that_are_asked_for(notebook, tmp_path):
    nb, figure = notebook("landings", figure_formats="[SVG, pdf, png]"), Figure()
    figure.subplots().plot([1, 2])
    nb.figure(figure, "line", "A line.", basis="simulated")
    nb.finish()
    assert b"SIMULATED INPUT" in (tmp_path / "figures/line.svg").read_bytes()
    assert (tmp_path / "figures/line.pdf").read_bytes().startswith(b"%PDF")
    notebook("landings").finish()
    assert store.read_record(tmp_path, "landings")["outputs"] == {}
    assert list((tmp_path / "figures").iterdir()) == []
    with pytest.raises(dc.InputError, match="figure_formats is 'eps'; choose from: png, svg, pdf"):
        notebook("landings", figure_formats="eps")
