"""The worked example of docs/own-data.md stays valid as the notebooks change."""

from pathlib import Path

import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.biology.fish import FISH_COLUMNS
from dogfish_core.model.indices import with_survey
from dogfish_core.pipeline import catalogue, parameters
from dogfish_core.tables import validate

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "data/example"


@pytest.fixture(scope="module")
def given():
    config = parameters.read_config(EXAMPLE / "config.yaml")
    return parameters.distribute(config, catalogue.read_catalogue(ROOT), EXAMPLE)


@pytest.mark.parametrize("name", ["catch", "lengths", "poissons", "sets"])
def test_every_table_says_that_it_is_simulated(name):
    assert set(dc.read_table(EXAMPLE / f"{name}.csv")["basis"]) == {"simulated"}


def test_the_french_file_is_mapped_and_converted(given):
    own = given["reproduction_growth"]
    fish = validate(dc.read_table(own["fish_file"]), FISH_COLUMNS, column_names=own["column_names"])
    assert fish[["sex", "age", "mature"]].notna().all(axis=None)
    assert (fish["weight_kg"] / (3e-6 * fish["length_cm"] ** 3.05)).median() == pytest.approx(1, abs=0.02)


def test_the_files_agree_with_the_model_settings(given):
    own, index = given["population_model"], given["any_index"]
    settings = pm.settings_by_run(Path(own["model_settings_file"]).read_text(encoding="utf-8"))["base"]
    sets = dc.read_table(index["sets_file"])
    assert {index["response"], index["effort"], *index["factors"]} <= set(sets)
    standardised = pd.DataFrame({"year": sets["year"].unique(), "index": 1 + sets["year"].unique() % 7})
    catch, lengths = (dc.read_table(own[f"model_{name}_file"]) for name in ("catch", "lengths"))
    model = pm.build_model(settings, catch, with_survey(standardised, settings), lengths)
    assert model.notes == ()
    assert list(model.indices["year"]) == list(settings.years)
    assert given["reference_points"]["reference_fleet"] in settings.fleets


def test_a_method_that_cannot_estimate_names_the_file(tmp_path):
    (tmp_path / "empty_sets.csv").write_text("year,cpue\n2001,0\n2002,0\n")
    with pytest.raises(dc.NotEstimable, match=r"empty_sets\.csv: none of the 2 sets"):
        dc.delta_lognormal(dc.read_table(tmp_path / "empty_sets.csv"))
