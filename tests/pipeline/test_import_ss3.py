"""`dogfish import-ss3`."""

import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.pipeline import catalogue, parameters
from dogfish_core.pipeline.cli import app
from dogfish_core.pipeline.ss3_import import import_ss3

pytestmark = pytest.mark.usefixtures("without_gradient")


@pytest.fixture
def folder(root, tmp_path):
    return shutil.copytree(root / "tests/io/ss3_small", tmp_path / "small")


def contents(out):
    return {path.name: path.read_bytes() for path in out.iterdir() if path.name != ".lock"}


def test_the_config_leads_to_the_same_model(root, folder, tmp_path):
    out = tmp_path / "out"
    result = CliRunner().invoke(app, ["import-ss3", str(folder), "--out", str(out)])
    assert "Note: catch: Sport is in thousands of fish" in result.output
    config = parameters.read_config(out / "config.yaml")
    given = parameters.distribute(config, catalogue.read_catalogue(root), out)["population_model"]
    tables = [dc.read_table(given[f"model_{name}_file"]) for name in ("catch", "indices", "lengths")]
    (settings,) = pm.settings_by_run((out / config["model_settings_file"]).read_text()).values()
    written, direct = pm.build_model(settings, *tables), dc.read_ss3(folder).model()
    assert written.settings == direct.settings
    objective = [pm.project(model).components()["value"] for model in (written, direct)]
    assert np.isfinite(objective[0]).all()
    assert objective[0].tolist() == pytest.approx(objective[1].tolist())


def test_it_replaces_its_own_files_and_no_others(folder, tmp_path):
    import_ss3(folder, out := tmp_path / "out")
    data = folder / "small.dat"
    data.write_text(data.read_text().replace("2003 1 1 90", "2003 1 1 91"))
    import_ss3(folder, out)
    assert "2003,Trawl,91" in (out / "catch.csv").read_text()
    (out / "settings.yaml").write_text("my changes")
    before = contents(out)
    with pytest.raises(dc.InputError, match="holds settings.yaml, changed or not written by an import"):
        import_ss3(folder, out)
    assert contents(out) == before


def test_a_users_table_of_the_same_name_is_kept(folder):
    (folder / "catch.csv").write_text("mine")
    before = contents(folder)
    with pytest.raises(dc.InputError, match="holds catch.csv"):
        import_ss3(folder, folder)
    assert contents(folder) == before


def test_a_refused_model_leaves_its_tables_and_no_stale_settings(folder, tmp_path):
    import_ss3(folder, out := tmp_path / "out")
    control = folder / "small.ctl"
    control.write_text(control.read_text().replace("3 0 0  # Bev", "2 0 0  # Bev"))
    with pytest.raises(dc.InputError, match="stock-recruit curve is 2"):
        import_ss3(folder, out)
    assert set(contents(out)) == {"catch.csv", "indices.csv", "lengths.csv", "notes.txt", "imported.json"}
    assert "stock-recruit curve is 2" in (out / "notes.txt").read_text()
