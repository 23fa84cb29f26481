"""The standard evidence, against plain loops and closed forms, for both forms of the model."""

import gzip
import json
from copy import deepcopy
from itertools import dropwhile, takewhile
from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dogfish_core import assessment, read_ss3, stack
from dogfish_core import model as pm
from dogfish_core.assessment import evidence, findings
from dogfish_core.report import assessment_figures, ensemble_figures

# The shape that test_ensemble.py compiles.
STOCK = run_path(str(Path(__file__).parents[1] / "simulator.py"))["stock"](
    3, fleets=2, recruitment_sd=0.3, depletion=0.3
)
LAST_YEAR = STOCK.catch["year"].max()


@pytest.fixture(scope="module")
def data():
    settings = deepcopy(STOCK.settings)
    settings["base"]["assumed_catch_from"] = int(LAST_YEAR - 1)
    axes = {
        "slight": {"this": None, "that": {"biology": {"male": {"m": 0.21}}}},
        "mortality": {"usual M": None, "high M": {"biology": {"female": {"m": 0.28}}}},
    }
    return assessment.prepare(STOCK.catch, STOCK.indices, None, json.dumps(settings | {"ensemble": {"axes": axes}}))


@pytest.fixture(scope="module")
def ensemble(data):
    return assessment.fit_ensemble(data.members, data.design)


@pytest.fixture(scope="module")
def history(ensemble):
    return assessment.history(ensemble.fits)


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_biomass_of_a_2007_biology_is_the_sum_of_its_fish(toy_fit):
    last = toy_fit.numbers_at_age().query("year == 2014")
    kg = 4e-6 * (last["sex"].map({"female": 95, "male": 80}) * (1 - np.exp(-0.2 * (last["age"] + 1)))) ** 3
    mature = (last["sex"] == "female") / (1 + np.exp(6 - last["age"]))
    found = evidence.biomass(toy_fit).iloc[-1]
    assert found["total_t"] == pytest.approx((last["number"] * kg).sum() / 1000)
    assert found["mature_female_t"] == pytest.approx((last["number"] * kg * mature).sum() / 1000)


@pytest.mark.slow
def test_biomass_is_that_of_stock_synthesis_for_the_pacific_dogfish(shared_data):
    if not (folder := shared_data / "reference/ss3_sharks/bc_dogfish").is_dir():
        pytest.skip("needs the shark assessments in ../shared/data/reference/ss3_sharks")
    with gzip.open(folder / "Report.sso.gz", "rt") as report:
        header, *rows = map(str.split, takewhile(str.strip, dropwhile(lambda line: line[:11] != "Area Yr Era", report)))
    theirs = pd.DataFrame(dict(zip(header, row, strict=False)) for row in rows if row[2] == "TIME")
    ours = evidence.biomass(pm.project(read_ss3(folder, par=True).model()))
    assert_allclose(ours[["total_t", "mature_female_t"]], theirs[["Bio_all", "mature_bio"]].astype(float), rtol=0.002)


def test_biomass_is_as_uncertain_as_draws_of_the_parameters_make_it(toy_fit):
    rng, draws = np.random.default_rng(1), np.tile(toy_fit.theta, (100, 1))
    draws[:, toy_fit.estimated] = rng.multivariate_normal(toy_fit.theta[toy_fit.estimated], toy_fit.covariance, 100)
    drawn_t = [evidence.biomass(pm.Projection(toy_fit.model, theta))["total_t"].iloc[-1] for theta in draws]
    se = evidence.biomass_limits(toy_fit).query("quantity == 'total_t'")["se"].iloc[-1]
    assert se == pytest.approx(np.std(drawn_t), rel=0.25)


def test_the_components_add_up_to_the_objective(ensemble, toy_fit):
    for fit in (ensemble.first, toy_fit):
        (row,) = evidence.likelihoods(fit).to_dict("records")
        assert row.pop("total") == pytest.approx(fit.objective, abs=1e-3)
        assert sum(row.values()) == pytest.approx(fit.objective, abs=1e-3)


def test_deviates_give_their_penalty_and_a_fit_may_have_none(ensemble, toy_fit):
    fit = ensemble.first
    squares = (evidence.deviates(fit)["deviate"] ** 2).sum()
    penalty = squares / (2 * fit.model.settings.recruitment_sd**2)
    assert evidence.likelihoods(fit)["recruitment_deviates"][0] == pytest.approx(penalty, abs=1e-3)
    assert evidence.deviates(toy_fit).empty


def test_an_unfitted_index_is_scaled_to_the_fitted_years_and_its_early_miss_is_told(toy):
    early = (toy.indices["survey"] == "fall") & (toy.indices["year"] < 2000)
    indices = toy.indices.assign(value=toy.indices["value"] * np.where(early, 1 / 3, 1))
    model = pm.checking.mask(toy.build(indices=indices), data_from=2000, without=[("index", "fall")])
    run = pm.project(model, toy.truth | {"log_q_fall": 0})
    misses = evidence.early_misses(evidence.unfitted_indices(run, indices).assign(run="only"))
    assert misses["median"].tolist() == pytest.approx([3])
    assert findings.early_misses(misses, {"fall": "the fall survey"}) == (
        "No index of 1990-1999 is fitted. For those years the members expect 3.0 times what the fall survey found."
    )


def test_a_hindcasts_rival_is_the_mean_of_the_five_values_before_it(toy_fit):
    table = evidence.hindcasts(peels := pm.checking.retrospective(toy_fit, 2, starts=0, errors=False))
    for row in table.itertuples():
        before = toy_fit.model.indices.query("survey == @row.survey and year < @row.year")["value"].tail(5)
        assert row.recent_mean == pytest.approx(before.prod() ** (1 / 5))
    errors = evidence.hindcast_errors(stack({"only": table}, "run"))
    assert errors["n"].tolist() == [2, 2, 4]
    assert_allclose(errors["mase"][:2], peels.mase["mase"])
    assert errors["recent_mean_error"].iloc[-1] == pytest.approx(
        np.log(table.eval("recent_mean / observed")).abs().mean()
    )


def test_known_errors_change_no_check(ensemble, data, history):
    effort = assessment.Effort(jitters=1, peels=2, self_tests=2)
    one = assessment.Ensemble(dict(list(ensemble.fits.items())[:1]), ensemble.design[:1])
    afresh, reused = (assessment.EnsembleReview(one, data.members, effort=effort, history=h) for h in (None, history))
    pd.testing.assert_frame_equal(afresh.checks, reused.checks, rtol=1e-3)


def test_years_of_assumed_catch_are_marked_and_never_give_the_last_f(ensemble, history):
    assert set(history.loc[history["catch_assumed"], "year"]) == {LAST_YEAR - 1, LAST_YEAR}
    assert f"F in {LAST_YEAR - 2} " in findings.stock(history)
    pups, f = (axis.get_title("left") for axis in assessment_figures.runs(history).axes)
    assert pups.startswith(f"Pups in {LAST_YEAR}") and f.startswith(f"F in {LAST_YEAR - 2}")
    assert "catch assumed" in legend_of(ensemble_figures.history(history, ensemble.design))


def test_members_are_coloured_by_the_axis_that_parts_them_most(ensemble, history):
    named = legend_of(ensemble_figures.history(history, ensemble.design, ensemble.central))
    assert {name for name in named if name.startswith("members")} == {"members with usual M", "members with high M"}


def test_another_assessment_is_compared_in_its_own_years():
    history = pd.DataFrame({"run": "only", "year": [1960, 2022, 2026], "pups": [4e6, 1e6, 3e6]})
    table = evidence.pups_beside(history, pd.Series({1950: 9e6, 1960: 8e6, 2022: 4e6}), "theirs")
    assert table["quantity"].iloc[-1] == "pups in 2022 over those in 1960"
    assert table[["theirs", "median"]].to_numpy().tolist() == [[8, 4], [4, 1], [0.5, 0.25]]
