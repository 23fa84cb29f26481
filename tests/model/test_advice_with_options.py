"""Reference points, forecasts and diagnostics of the stock in every_option.yaml."""

from dataclasses import replace
from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dogfish_core import InputError, NotEstimable
from dogfish_core import model as pm
from dogfish_core.model import checking as dx
from dogfish_core.model import status
from dogfish_core.model.equations.recruitment import BevertonHolt
from dogfish_core.model.fitting.draws import parameter_draws
from dogfish_core.model.forecast import Rule, catch_rules, forecast
from dogfish_core.report import model_figures
from dogfish_core.studies.canada import iteration, revisions


@pytest.fixture(scope="module")
def truth():
    stocks = run_path(str(Path(__file__).parent / "option_stocks.py"))
    return pm.project(stocks["drawn"](pm.project(stocks["placeholder"](stocks["RUNS"]["survival"])), 1))


@pytest.fixture(scope="module")
def fit(truth):
    return pm.fit_model(truth.model, starts=1)


@pytest.mark.parametrize("fleet", ["mix", "landings"])
def test_equilibrium_equals_a_long_forecast(truth, fleet):
    catch = truth.model.catch.query("fleet == 'landings'") if fleet == "landings" else truth.model.catch
    run = pm.project(replace(truth.model, catch=catch))
    stock = pm.production_model(run, fleet, "exploitation")
    rates = [0, 0.5 * stock.f_msy(), stock.f_msy(), 0.7 * stock.f_col()]
    ahead = forecast([run], fleet, [Rule("f", f) for f in [*rates, 2 * stock.f_col()]], years=4000)
    expected = stock.curves(np.array(rates))
    for name, column in {"pups": "pups", "ssn": "ssn", "catch_t": "yield_t", "f": "f"}.items():
        assert_allclose(getattr(ahead, name)[:-1, 0, -1], expected[column], rtol=1e-6)
    assert ahead.pups[-1, 0, -1] < 1e-6 * stock.pups(0) and stock.pups(2 * stock.f_col()) == 0


def test_a_quota_at_msy_on_the_mix_settles_at_its_f(truth):
    stock = pm.production_model(truth, "mix", "exploitation")
    f = 0.5 * stock.f_msy()
    ahead = forecast([truth], "mix", [Rule("quota", stock.yield_t(f))], years=4000)
    assert_allclose(ahead.catch_t, stock.yield_t(f))
    assert ahead.f[0, 0, -1] == pytest.approx(f, rel=1e-3)


def test_both_curves_equal_their_closed_forms(truth):
    stock = pm.production_model(truth, year=1990)
    r0, s0, f = np.exp(16), truth.unfished_spawning, 0.01
    assert (stock.recruits(0), stock.pups(0)) == pytest.approx((r0, s0))
    depletion = (1 - (1 - np.log(stock.spr(f)) / np.log(s0 / r0)) / 0.6) ** (1 / 1.5)
    assert stock.pups(f) == pytest.approx(depletion * s0)
    steep = replace(stock, curve=BevertonHolt(r0, s0, steepness=0.35), alpha=4 * 0.35 / 0.65 * r0 / s0)
    share = stock.spr(f) / stock.spr(0)
    assert steep.pups(f) == pytest.approx(s0 * (4 * 0.35 * share - 0.65) / (5 * 0.35 - 1))


def test_reference_points_in_pups(truth):
    stock = pm.production_model(truth)
    points = pm.reference_points(stock, truth.ssn.max(), [0.6]).set_index("quantity")["value"]
    assert stock.pups_per_recruit(points["f_60"]) == pytest.approx(0.6 * points["spr0"])
    assert points["pups_60"] == pytest.approx(stock.pups(points["f_60"]))
    assert points["msy_t"] == pytest.approx(stock.curves(np.linspace(0, points["f_col"], 400))["yield_t"].max(), 1e-4)
    assert 0 < points["pups_msy"] < points["pups_eq"]


def test_there_is_no_msy_without_density_dependence(truth):
    stock = pm.production_model(pm.project(truth.model, {"z_frac": 0}))
    points = pm.reference_points(stock, truth.ssn.max()).set_index("quantity")["status"]
    assert (points["f_45"], points["f_msy"], points["pups_45"]) == ("ok", "not meaningful", "not meaningful")


def test_the_fits_f_is_that_of_the_reference_points(truth):
    last = pm.fishing_mortality(truth).iloc[-1]
    stock = pm.production_model(truth, "mix", "exploitation", mix_years=[2014])
    assert_allclose(
        np.exp(-stock.f_at_age(last["f"]) - truth.schedules().natural_mortality), truth.state.survival[-1, 0]
    )
    assert stock.f_at_spr(last["spr_share"]) == pytest.approx(last["f"])
    assert status.kobe_track(truth, 0.4)["f_ratio"].iloc[-1] == pytest.approx(last["f"] / stock.f_col(), rel=0.02)


def test_a_mix_needs_years_with_catch(truth):
    with pytest.raises(InputError, match="mix_years"):
        pm.production_model(truth, mix_years=[2015])
    with pytest.raises(NotEstimable, match="no fleet has a catch in 2012-2014"):
        pm.production_model(pm.project(dx.mask(truth.model, data_to=2010)), mix_years=[2012, 2013, 2014])


def test_a_catch_in_numbers_is_forecast_by_its_weight(fit):
    recent_t = fit.exploitation().query("year >= 2012")["catch_t"].sum() / 3
    rules = catch_rules(fit, "mix", [], [])
    assert rules[1].value == pytest.approx(recent_t, rel=0.05)
    decisions = forecast(parameter_draws(fit, 20, 1), "mix", rules, years=10).decisions()
    assert decisions["pups_ratio_median"].is_monotonic_decreasing and decisions["p_decline"].notna().all()


def test_simulated_data_leave_standard_residuals(truth):
    """Each likelihood's own variance: a Dirichlet's is larger than its sample size says, and an index has an extra one."""
    rng = np.random.default_rng(1)
    runs = {str(i): pm.Projection(dx.simulate(truth, rng), truth.theta) for i in range(25)}
    assert_allclose(runs["0"].model.arrays.lengths.sample_size, truth.model.arrays.lengths.sample_size)
    spread = pm.by_model(runs, dx.standardised_residuals).groupby(["component", "series"])["z"].std()
    cells = pm.by_model(runs, dx.composition_residuals).query("predicted > 0.01")
    assert len(spread) == 5
    assert_allclose(spread, 1, atol=0.12)
    assert_allclose(cells.groupby("series")["pearson"].std(), 1, atol=0.06)


def test_the_self_test_recovers_the_stock(fit):
    summary = dx.self_test(fit, 6).summary.set_index("quantity")
    assert {"r0", "last_pups"} <= set(summary.index)
    assert (summary["bias"].abs() < 0.2).all() and (summary["with_se"] >= 5).all()


def test_a_profile_shows_the_priors(fit):
    table = dx.profile(fit, points=3)
    change = table.pivot_table("change", "value", "component", "sum")
    assert set(table["parameter"]) == {"log_r0"}
    assert_allclose(np.exp(change.index - fit.values["log_r0"]), [0.5, 1, 2])
    assert_allclose(change.drop(columns="total").sum(axis=1), change["total"], atol=1e-8)
    assert change["total"].min() > -1e-3 and change["prior"].abs().max() > 0.1
    assert dx.profile(fit, dx.counterpart(fit.model, "alpha"), points=2)["value"].between(0.3, 0.9).all()


def test_a_peel_holds_what_only_later_data_could_estimate(fit):
    def idle(**hidden):
        layout = dx.mask(fit.model, **hidden).parameters
        return {
            name for name in np.array(layout.names)[fit.model.parameters.free & ~layout.free] if "deviate" not in name
        }

    assert idle(data_to=2003) == set()
    assert idle(data_to=1999) == {"fishery_l50_cm_2003", "growth_change_female_linf"}
    assert idle(without=[("index", "spring"), ("lengths", "spring")]) == {
        "log_q_spring",
        "extra_sd_spring",
        "log_theta_spring",
    }


def test_peels_and_restarts_agree_with_the_fit(fit):
    retro = dx.retrospective(fit, peels=2, starts=1)
    assert retro.rho[["pups", "f"]].abs().max() < 0.2 and retro.rho["pups"] * retro.rho["f"] < 0
    assert retro.checks()["check"][0] == "Mohn's rho of pups" and len(retro.hindcast) == 4
    assert dx.jitter(fit, 2).checks()["passed"].all()


def test_cases_change_mortality_and_productivity(fit):
    cases = dx.assumption_cases(fit, m_factors=[1.2], held={"z_frac": [0.4]})
    fits = dx.sensitivity(fit, cases, starts=0).fits
    assert_allclose(fits["M x 1.2"].schedules().natural_mortality, 1.2 * fit.schedules().natural_mortality)
    assert fits["z_frac 0.4"].values["z_frac"] == 0.4
    with pytest.raises(InputError, match="alpha"):
        dx.assumption_cases(fit, alphas=[2])


def test_each_series_can_be_left_out(fit):
    left_out = dx.leave_one_out(fit, starts=0)
    assert len(left_out.fits) == 6 and left_out.summary["last_pups_over_base"].between(0.5, 2).all()
    assert left_out.fits["without summer lengths"].values["dome_peak_cm"] == fit.values["dome_peak_cm"]


def test_the_bridge_makes_the_changes_that_apply_and_names_the_rest(fit):
    details = pd.DataFrame({"survey": "spring", "year": fit.model.settings.years, "n_sets": 40, "cv": 0.1})
    discards = pd.DataFrame({"year": [2000], "fleet": "landings", "catch_t": 500})
    bridge = iteration.bridge(fit, list(revisions.CHANGES), revisions.Evidence(details, None, discards), starts=1)
    assert list(bridge.fits) == ["start", "survey_variances", "tow_sample_sizes", "dead_discards"]
    assert "no alpha" in bridge.skipped["litter_alpha"] and bridge.steps()["converged"].all()
    assert bridge.fits["survey_variances"].values["extra_sd_spring"] > fit.values["extra_sd_spring"]


def test_series_in_different_bins_are_drawn_without_gaps(truth):
    figure = model_figures.at_length(truth.length_fit(), "observed", "Proportion")
    for axis in figure.axes[:5]:
        drawn = np.flatnonzero(np.ma.count(axis.collections[0].get_array(), axis=1))
        assert len(drawn) > 50 and (np.diff(drawn) == 1).all()
