"""Release 0.2.0's import paths, notebooks and results, as users have kept them, work with this package."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from dogfish_core import moved
from dogfish_core.pipeline import catalogue, runner, store
from dogfish_core.pipeline.project import Project
from dogfish_core.report import ledger, tables

STORED = Path(__file__).parent / "stored/0.2.0"


def test_every_name_of_its_manual_and_notebooks_is_there():
    offered = [line.split() for line in (STORED / "names.txt").read_text().splitlines()]
    lost = [(module, name) for module, *names in offered for name in names if not hasattr(import_module(module), name)]
    assert len(offered) > 100
    assert lost == []


def test_an_old_path_gives_the_very_object_that_moved():
    for was, now in moved.PLACES.items():
        assert moved.find(was) is moved.find(now), was


def test_every_form_of_import_finds_a_moved_module():
    import dogfish_core.model.diagnostics.peels
    from dogfish_core.model.settings import Settings

    from dogfish_core.model import diagnostics, settings

    assert settings.Settings is Settings is dogfish_core.model.Settings
    assert dogfish_core.model.diagnostics.peels.retrospective is diagnostics.retrospective
    with pytest.raises(ImportError):
        from dogfish_core.model import absent  # noqa: F401


def test_its_results_open_and_their_ledger_rows_gain_evidence():
    assert store.read_json(STORED / "results/run.json")["versions"]["dogfish_core"] == "0.2.0"
    rows = ledger.to_frame(store.read_record(STORED / "results", "landings")["ledger"])
    assert rows["evidence"].value_counts().to_dict() == {"arithmetic": 10, "claim": 3, "": 4}


def test_its_notebooks_run_without_audits_and_give_its_results(root, tmp_path):
    shutil.copytree(root / "data", tmp_path / "data", ignore=shutil.ignore_patterns("checks"))
    shutil.copytree(STORED / "results", tmp_path / "reports")
    (tmp_path / "notebooks").mkdir()
    for path in STORED.glob("notebooks/*.json"):  # stored under another ending, out of nbval's sight
        shutil.copy(path, tmp_path / "notebooks" / f"{path.stem}.ipynb")
    entries = catalogue.read_catalogue(tmp_path)
    runner.run(Project(tmp_path, tmp_path / "reports"), entries, {name: {} for name in entries}, 1, lambda *_: None)
    then = json.loads((STORED / "results/records/landings.json").read_text())
    now = store.read_record(tmp_path / "reports", "landings")
    assert ledger.to_frame(now["ledger"]).equals(ledger.to_frame(then["ledger"]))
    assert all(now["outputs"][name] == digest for name, digest in then["outputs"].items() if name.endswith(".csv"))
    assert len(tables.from_csv(tmp_path / "reports/tables/us_mass_balance.csv")) == 4
