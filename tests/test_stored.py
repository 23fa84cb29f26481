"""What each release wrote or read still opens. Never edit the files in tests/stored; add a folder for a new format."""

import json
from pathlib import Path

import pytest

from dogfish_core import model as pm
from dogfish_core.pipeline import catalogue, parameters

pytestmark = pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("stored/*")), ids=lambda path: path.name
)


def test_a_saved_fit_gives_the_objective_that_it_was_saved_with(folder):
    record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    fit = pm.fit_from_record(record)
    assert fit.components()["value"].sum() == pytest.approx(record["objective"], rel=1e-10)
    assert fit.abundance()["ssn_se"].gt(0).all()


def test_model_settings_open(folder):
    runs = pm.settings_by_run((folder / "model.yaml").read_text(encoding="utf-8"))
    assert list(runs["base"].fleets) == ["gillnet"]


def test_every_parameter_of_a_config_is_still_taken(folder, root):
    config = parameters.read_config(folder / "config.yaml")
    given = parameters.distribute(config, catalogue.read_catalogue(root), root / "data/example")
    assert given["any_index"]["factors"] == ["season", "area"]
    assert given["population_model"]["model_starts"] == 3
