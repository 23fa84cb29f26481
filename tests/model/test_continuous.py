"""Continuous fishing against Baranov's equation, and the advice that rests on it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.model.equations import dynamics

CASES = Path(__file__).parents[1] / "io/ss3_cases"


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 9999), st.integers(1, 6), st.floats(0, 1))
def test_the_solved_f_is_that_which_gave_the_catch(seed, fleets, total_f):
    rng = np.random.default_rng(seed)
    selectivity, numbers = rng.uniform(size=(fleets, 1, 2, 12)), rng.uniform(1e3, 1e5, (1, 2, 12))
    natural, f = rng.uniform(0.05, 0.4, (2, 12)), total_f * rng.dirichlet(np.ones(fleets))
    caught, total = selectivity * rng.uniform(1, 9, 12), natural + np.tensordot(f, selectivity, 1)
    catch_kg = f * (caught * numbers * -np.expm1(-total) / total).sum(axis=(1, 2, 3))
    rules = dynamics.Rules(np.exp(-natural / 2), selectivity, caught, None, None, None, dynamics.Fishing.CONTINUOUS)
    assert -np.log1p(-dynamics.demand(rules, numbers, catch_kg, xp=np)[0]) == pytest.approx(f, rel=1e-3, abs=1e-9)


@pytest.fixture(scope="module")
def model():
    return dc.read_ss3(CASES / "lorenzen_born_in_september").model()


def with_settings(model, changes):
    return replace(model, settings=model.settings.updated(changes))


@pytest.mark.slow
def test_a_stock_fished_from_the_start_stays_at_the_equilibrium_of_the_reference_points(model):
    stock = pm.production_model(pm.project(model))
    steady = with_settings(
        replace(model, catch=model.catch.assign(catch_t=stock.yield_t(0.03))),
        {"fleets": {"Trawl": {"initial_f": 0.03}}, "recruitment": {"initial_on_curve": True, "added_pups": 0}},
    )
    run = pm.project(steady)
    assert run.pups == pytest.approx(stock.pups(0.03), rel=1e-6)
    assert run.recruits == pytest.approx(stock.recruits(0.03), rel=1e-6)
    ahead = pm.forecast.forecast([run], "Trawl", [pm.Rule("f", 0.03), pm.Rule("quota", stock.yield_t(0.03))], years=5)
    assert ahead.pups == pytest.approx(stock.pups(0.03), rel=1e-6)
    assert ahead.catch_t == pytest.approx(stock.yield_t(0.03), rel=1e-6)
    assert ahead.f == pytest.approx(0.03, rel=1e-6)


def test_a_catch_that_the_stock_cannot_give_is_a_shortfall(model):
    run = pm.project(replace(model, catch=model.catch.assign(catch_t=1e5)))
    assert (run.state.numbers >= 0).all()
    assert run.exploitation()["shortfall_t"].min() > 5e4


@pytest.mark.slow
def test_deviates_sum_to_zero_over_the_years_that_a_peel_keeps(model):
    changes = {"recruitment_sd": 0.4, "recruitment": {"sum_to_zero": [2000, 2019], "bias_correction": 0}}
    varied, values = with_settings(model, changes), {"recruitment_deviate_2003": 0.6}
    for own, years in ((varied, 20), (pm.checking.mask(varied, data_to=2009), 10)):
        run = pm.project(own, values)
        deviates = np.log(run.recruits / run.recruitment(run.pups + 100))
        assert deviates[:years] == pytest.approx(0.6 * (np.arange(years) == 3) - 0.6 / years, abs=1e-9)


def test_autocorrelated_deviates_have_the_misfit_of_their_covariance(model):
    varied = with_settings(model, {"recruitment_sd": 0.4, "recruitment": {"autocorrelation": 0.6}})
    deviates, lags = np.random.default_rng(1).normal(0, 0.3, 20), np.subtract.outer(range(20), range(20))
    run = pm.project(varied, {f"recruitment_deviate_{2000 + at}": value for at, value in enumerate(deviates)})
    assert run.state.penalties[2] == pytest.approx(deviates @ np.linalg.solve(0.16 * 0.6 ** abs(lags), deviates) / 2)


@pytest.mark.slow
def test_students_errors_have_its_density(model):
    from scipy.stats import t

    run = pm.project(with_settings(model, {"surveys": {"Survey": {"degrees_of_freedom": 4}}}))
    assert run.state.index_nll == pytest.approx(-t.logpdf(run.index_fit()["residual"], 4, scale=run.index_sd))
