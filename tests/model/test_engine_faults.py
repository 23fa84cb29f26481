"""The engine takes the whole catch, keeps recruits under pups, and finds the right minimum."""

import json
from dataclasses import replace
from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.model import checking
from dogfish_core.model.checking.refit import refit
from dogfish_core.model.equations import dynamics
from dogfish_core.model.equations.recruitment import BevertonHolt, SurvivalBased

TESTS = Path(__file__).parents[1]
simulated = run_path(str(TESTS / "simulator.py"))["stock"]


def fault(name):
    folder = TESTS / "faults" / name
    tables = [dc.read_table(folder / f"{part}.csv") for part in ("catch", "indices")]
    return pm.prepare(*tables, None, (folder / "settings.yaml").read_text(encoding="utf-8"))


def exact(stock, **changes):
    return pm.build_model(pm.make_settings(stock.exact).updated(changes), stock.catch, stock.indices)


@pytest.fixture(scope="module")
def four_fleets():
    return simulated(5, fleets=4, kind="survival", depletion=0.2)


@pytest.mark.slow
def test_four_fleets_leave_the_simulators_stock(four_fleets):
    assert_allclose(pm.project(exact(four_fleets)).pups, four_fleets.pups, rtol=1e-8)
    assert pm.project(exact(four_fleets, fishing="as_2007")).pups[-1] > 1.005 * four_fleets.pups.iloc[-1]


@pytest.mark.slow
def test_forecasts_and_equilibria_take_the_whole_catch_too(four_fleets):
    run = pm.project(exact(four_fleets))
    stock = pm.production_model(run, "mix", "exploitation")
    ahead = pm.forecast.forecast([run], "mix", [pm.Rule("f", 0.04)], years=900)
    assert (ahead.pups[0, 0, -1], ahead.catch_t[0, 0, -1]) == pytest.approx(
        (stock.pups(0.04), stock.yield_t(0.04)), rel=1e-5
    )


@given(st.lists(st.floats(0, 0.95), min_size=1, max_size=6), st.integers(0, 99))
def test_the_fish_that_die_are_those_that_the_fleets_get(rates, seed):
    selectivity = np.random.default_rng(seed).uniform(size=(len(rates), 2, 5))
    got, escaped = dynamics.escaping(dynamics.Fishing.MID_YEAR, np.array(rates), selectivity, np)
    assert_allclose(np.tensordot(got, selectivity, 1), 1 - escaped, atol=1e-12)
    assert escaped.min() > 0.01
    assert escaped.min() < 0.05 + 1e-9 or got.tolist() == rates


def test_a_catch_that_fleets_cannot_take_together_is_reported_and_penalised(four_fleets):
    model = exact(four_fleets, exploitation_limit=1)
    last = model.catch["year"] == model.catch["year"].max()
    catch_t = model.catch["catch_t"].copy()
    catch_t[last] *= 0.5 / pm.project(model).state.rate[-1]
    run = pm.project(replace(model, catch=model.catch.assign(catch_t=catch_t)))
    assert run.exploitation()["shortfall_t"].sum() == pytest.approx(catch_t[last].sum() / 2, rel=0.05)
    assert run.state.penalties[0] > 0 and run.state.survival.min() > 0


@pytest.mark.parametrize(
    "curve", [SurvivalBased(30.0, 100.0, z_frac=0.95, beta=3.0), BevertonHolt(30.0, 100.0, steepness=0.95)]
)
@given(pups=st.floats(1e-3, 1e3), multiplier=st.floats(0.01, 100))
def test_recruits_never_outnumber_pups(curve, pups, multiplier):
    wanted, found = (
        curve.recruits(pups, np, multiplier),
        replace(curve, at_most_pups=True).recruits(pups, np, multiplier),
    )
    assert found <= pups * (1 + 1e-15)
    assert found == pytest.approx(min(wanted, pups), rel=1.6e-3)


def test_nor_in_a_projection_from_its_first_year(four_fleets):
    model = exact(four_fleets, recruitment_sd=0.5)
    run = pm.project(model, {f"recruitment_deviate_{year}": 3.0 for year in model.settings.years[::4]})
    assert 0.99 < (run.recruits / run.pups)[::4].min() <= (run.recruits / run.pups).max() <= 1


def test_an_unfished_stock_without_data_stays_level():
    data = fault("bias_correction_without_data")
    assert_allclose(pm.project(data.models["base"]).pups[:30], pm.project(data.models["base"]).pups[0])
    assert "recruitment.bias_correction" in set(data.defaults["setting"])


def test_the_bias_correction_follows_the_length_samples_even_into_a_peel():
    stock = simulated(1, lengths=True, recruitment_sd=0.3)
    model = pm.prepare(stock.catch, stock.indices, stock.lengths, json.dumps(stock.settings)).models["base"]
    corrected = [
        pd.Series(model.settings.years)[own.arrays.stock.deviates.bias_correction > 0]
        for own in (model, checking.mask(model, data_to=2010))
    ]
    assert [(years.min(), years.max(), len(years)) for years in corrected] == [(1989, 2018, 30), (1989, 2009, 21)]


@pytest.fixture(scope="module")
def late_index():
    return fault("default_start_wrong_minimum").models["base"]


@pytest.mark.parametrize("weighting", ["francis", "as given"])
def test_the_default_fit_leaves_the_plateau(late_index, weighting):
    fit = pm.base_fit(late_index, weighting, starts=1)
    assert fit.objective == pytest.approx(refit(fit.model, fit.model.parameters.vector({"log_r0": 13.8})).objective)
    assert fit.values["log_r0"] < 14.5
    assert checking.verdict(fit).query("check.str.startswith('objective')")["passed"].tolist() == [True, True]


def test_the_review_notices_a_fit_on_the_plateau(late_index):
    layout = late_index.parameters
    stuck = refit(late_index, np.where(np.array(layout.names) == "log_r0", layout.upper, layout.start))
    failed = checking.standards.convergence({"base": stuck}).query("not passed")["check"]
    assert {"objective gained by a small stock", "objective lost by a stock ten times as large"} <= set(failed)
    assert any("do not set its size" in caution for caution in pm.cautions({"base": stuck}))
