"""Earlier releases' import paths, notebooks and results, as users have kept them, work with this package."""

import json
import shutil
from pathlib import Path

import pytest

from dogfish_core import model as pm
from dogfish_core import moved
from dogfish_core.pipeline import catalogue, runner, store
from dogfish_core.pipeline.parameters import distribute
from dogfish_core.pipeline.project import Project
from dogfish_core.report import ledger, tables

STORED = Path(__file__).parent / "stored/0.2.0"


def test_an_old_path_gives_the_very_object_that_moved():
    for was, now in moved.PLACES.items():
        assert moved.find(was) is moved.find(now), was


def test_every_form_of_import_finds_a_moved_module():
    import dogfish_core.model.diagnostics.peels

    from dogfish_core.model import diagnostics, settings
    from dogfish_core.model.settings import Settings

    assert settings.Settings is Settings is dogfish_core.model.Settings
    assert dogfish_core.model.diagnostics.peels.retrospective is diagnostics.retrospective
    with pytest.raises(ImportError):
        from dogfish_core.model import absent  # noqa: F401


def test_its_results_open_and_their_ledger_rows_gain_evidence():
    assert store.read_json(STORED / "results/run.json")["versions"]["dogfish_core"] == "0.2.0"
    rows = ledger.to_frame(store.read_record(STORED / "results", "landings")["ledger"])
    assert rows["evidence"].value_counts().to_dict() == {"arithmetic": 10, "claim": 3, "": 4}


@pytest.mark.notebooks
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
    ours, theirs = ledger.to_frame(now["ledger"]), ledger.to_frame(then["ledger"])
    # One total is 0 t here and 1 t in print. That is within rounding, but over 25% is never called reproduced.
    assert ours.loc[1, ["published", "computed", "verdict"]].tolist() == [1, 0, "differs"]
    assert ours.drop(index=1).equals(theirs.drop(index=1))
    assert all(now["outputs"][name] == digest for name, digest in then["outputs"].items() if name.endswith(".csv"))
    assert len(tables.from_csv(tmp_path / "reports/tables/us_mass_balance.csv")) == 4


LAST = STORED.with_name("0.4.0")


def test_a_fit_with_overlapping_fleets_and_too_many_recruits_opens_as_it_was_saved():
    record, saved = (json.loads((LAST / name).read_text()) for name in ("fit.json", "fit_results.json"))
    for fit in (first := pm.fit_from_record(record), pm.fit_from_record(pm.fit_to_record(first))):
        assert fit.pups == pytest.approx(saved["pups"], rel=1e-10)
        assert fit.recruits == pytest.approx(saved["recruits"], rel=1e-10)
        assert pm.Policy().status(fit) == pytest.approx(saved["status"], rel=1e-8)
    assert (first.recruits > first.pups).any() and len(first.model.settings.fleets) > 1


def test_saved_starts_of_format_1_open():
    (entry,) = pm.saved_starts((LAST / "saved_starts.json").read_text()).entries
    assert (entry.problem, entry.objective) == ("", pytest.approx(-7590.8922126))


@pytest.mark.notebooks
@pytest.mark.slow
def test_the_last_releases_assessment_notebooks_and_settings_run(root, tmp_path):
    shutil.copytree(root / "data", tmp_path / "data")
    shutil.copy(LAST / "atlantic.yaml", tmp_path / "data/settings/assessment.yaml")
    for name in ("config.yaml", "assessment.yaml"):
        shutil.copy(LAST / name, tmp_path / "data/example")
    (tmp_path / "notebooks/audit").mkdir(parents=True)
    shutil.copy(LAST / "notebooks/assessment_review.txt", tmp_path / "notebooks/audit/assessment_review.py")
    for path in LAST.glob("notebooks/*.json"):
        shutil.copy(path, tmp_path / "notebooks" / f"{path.stem}.ipynb")
    entries, parts = catalogue.read_catalogue(tmp_path), ("catch", "indices", "lengths")
    files = {f"assessment_{part}_file": f"data/example/{part}.csv" for part in parts}
    given = files | {"assessment_settings_file": "data/example/assessment.yaml", "advice_draws": 20}
    given |= {"assessment_jitters": 1, "assessment_peels": 1, "assessment_self_tests": 2}
    runner.run(
        Project(tmp_path, tmp_path / "reports"), entries, distribute(given, entries, tmp_path), 1, lambda *_: None
    )
    assert tables.from_csv(tmp_path / "reports/tables/assessment_status.csv")["estimate"].notna().all()
    years = {"first_year": 1960, "last_year": 2022}
    assert len(pm.settings_by_run((LAST / "atlantic.yaml").read_text(), complete=lambda run: run | years)) == 15
