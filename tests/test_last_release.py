"""What release 0.6.1 (commit f031425) wrote for small invented stocks opens, and gives the same numbers.

In its results folder the figures, the page and the executed notebooks are left out, and paths are from the project.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.pipeline import store
from dogfish_core.pipeline.ss3_import import import_ss3
from dogfish_core.report import tables

STORED = Path(__file__).parent / "stored/0.6.1"
CASES = Path(__file__).parent / "io/ss3_cases"
GRADIENTS, SS3_GRADIENTS = (
    json.loads((STORED / f"{name}.json").read_text()) for name in ("gradients", "ss3_gradients")
)


def text(name):
    return (STORED / name).read_text(encoding="utf-8")


def result(name):
    return tables.from_csv(STORED / f"results/tables/assessment_{name}.csv")


def assert_same_objective(model, then):
    value, gradient = value_and_gradient(np.array(then["theta"]), model.on_device)
    assert value == pytest.approx(then["objective"], rel=1e-10)
    assert_allclose(gradient, then["gradient"], rtol=0, atol=1e-10 * np.abs(then["gradient"]).max())


@pytest.mark.parametrize("name", GRADIENTS)
def test_a_saved_fit_has_the_same_objective_and_gradient(name):
    fit = pm.fits_from_json(text("fits.json"))[name]
    assert fit.components()["value"].sum() == pytest.approx(fit.objective, rel=1e-10)
    assert_same_objective(fit.model, GRADIENTS[name])


@pytest.mark.xdist_group("test_ss3_options")  # which compiles the same models
@pytest.mark.parametrize("case", SS3_GRADIENTS)
@pytest.mark.slow
def test_a_stock_synthesis_case_has_the_same_objective(case, without_gradient):
    then = SS3_GRADIENTS[case]
    value = without_gradient(np.array(then["theta"]), dc.read_ss3(CASES / case).model().on_device)
    assert value == pytest.approx(then["objective"], rel=1e-10)


@pytest.mark.parametrize("case", list(SS3_GRADIENTS)[::11])
@pytest.mark.slow
def test_a_sample_of_them_has_the_same_gradient(case):
    assert_same_objective(dc.read_ss3(CASES / case).model(), SS3_GRADIENTS[case])


@pytest.mark.xdist_group("test_ss3_options")
def test_an_import_writes_the_same_files_and_they_open(tmp_path, without_gradient):
    import_ss3(CASES / "blocks_replace", tmp_path)
    for name in ("catch.csv", "indices.csv", "lengths.csv", "config.yaml", "stock_synthesis.csv"):
        assert (tmp_path / name).read_bytes() == (STORED / "imported" / name).read_bytes(), name
    given = [dc.read_table(STORED / f"imported/{name}.csv") for name in ("catch", "indices", "lengths")]
    run = pm.project(pm.prepare(*given, text("imported/settings.yaml")).models["base"])
    assert_allclose(run.pups, dc.read_table(STORED / "imported/stock_synthesis.csv")["pups"], rtol=1e-4)


def test_a_results_folder_opens_and_gives_its_advice_again():
    assert store.read_json(STORED / "results/run.json")["versions"]["dogfish_core"] == "0.6.1"
    ensemble = pm.Ensemble(pm.fits_from_json(text("results/assessment_member_fits.json")), result("members"))
    advice = pm.Advice(ensemble, result("indices"), pm.Terms(horizons_years=[5], quotas_t=[0, 100, 200]), 256)
    quantities = ["depletion", "f_ratio", "catch_at_limit_t"]
    assert_allclose(advice.members[quantities], result("ensemble")[quantities], rtol=1e-6)
    assert_allclose(advice.headline["estimate"], result("headline")["estimate"], rtol=1e-4)


def test_its_base_run_gives_the_same_status_and_decisions():
    alone = pm.BaseAdvice(pm.fits_from_json(text("results/assessment_fits.json")), draws=50)
    for ours, theirs in ((alone.status, "status"), (alone.decisions([0, 100, 200], horizons_years=[5]), "decisions")):
        assert_allclose(ours.select_dtypes("number"), result(theirs).select_dtypes("number"), rtol=2e-3)


def test_its_stock_is_read_into_the_same_models():
    given = [dc.read_table(STORED / f"stock/{name}.csv") for name in ("catch", "cpue")]
    with pytest.warns(dc.DataWarning) as caught:
        data = pm.prepare(*given, None, text("stock/settings.yaml"))
    assert [str(each.message) for each in caught] == result("warnings")["warning"].tolist()
    for ours, name in ((data.models, "models"), (data.members, "member_models")):
        theirs = pm.models_from_json(text(f"results/assessment_{name}.json"))
        assert list(ours) == list(theirs)
        for run, model in ours.items():  # that release knew a run of other M by its description
            assert model.settings.updated({"m_over_base": None}) == theirs[run].settings
