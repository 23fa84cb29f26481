from dataclasses import replace

import numpy as np
import pytest

from dogfish_core import model as pm
from dogfish_core.errors import InputError
from dogfish_core.model import status
from dogfish_core.model.fitting.draws import parameter_draws
from dogfish_core.model.forecast import Rule, catch_rules, forecast

RULES = [Rule("quota", 0), Rule("quota", 50), Rule("f", 0.1), Rule("quota", 1e6)]


@pytest.fixture(scope="module")
def draws(toy_fit):
    return parameter_draws(toy_fit, 400, seed=1)


@pytest.fixture(scope="module")
def hooks_only(toy):
    return pm.project(toy.build(catch=toy.catch.query("fleet == 'hook'")), toy.truth)


def test_a_forecast_from_an_earlier_year_retraces_the_simulated_stock(toy):
    """The toy's catches are constant from 2003. Ending the state in 2006, and not the model, saves a compilation."""
    run = pm.project(toy.build(), toy.truth)
    early = replace(run)
    vars(early)["state"] = run.state._replace(
        area_numbers=np.roll(run.state.area_numbers, 8, axis=0),
        demanded_rate=np.roll(run.state.demanded_rate, 8, axis=0),
        spawning=np.roll(run.state.spawning, 8),
    )
    ahead = forecast([early], "hook", [Rule("quota", 50)], years=8)
    females = toy.numbers.reshape(25, 2, 12)[17:, 0]
    np.testing.assert_allclose(ahead.ssn[0, 0], females @ (1 / (1 + np.exp(6 - np.arange(1, 13)))), rtol=1e-9)


def test_a_fixed_f_leads_to_the_production_models_equilibrium(hooks_only):
    ahead = forecast([hooks_only], "hook", [Rule("f", 0.1)], years=500)
    stock = pm.production_model(hooks_only, "hook", "exploitation")
    assert stock.ssn(0.1) > 0
    assert (ahead.ssn[0, 0, -1], ahead.catch_t[0, 0, -1]) == pytest.approx((stock.ssn(0.1), stock.yield_t(0.1)))
    np.testing.assert_allclose(ahead.f, 0.1)


def test_draws_have_the_delta_methods_spread(toy_fit, draws):
    spread = np.std([run.ssn[-1] for run in draws])
    assert spread == pytest.approx(toy_fit.abundance()["ssn_se"].iloc[-1], rel=0.15)  # 4 sampling errors


def test_an_impossible_quota_is_capped_and_its_shortfall_reported(draws):
    ahead = forecast(draws, "hook", RULES, years=3)
    table = ahead.decisions()
    assert table["p_capped"].tolist() == [0, 0, 0, 1]
    assert table["catch_t"][:2].tolist() == [0, 50]
    np.testing.assert_allclose(ahead.catch_t[3, :, 0] + ahead.shortfall_t[3, :, 0], 1e6)
    assert (ahead.f <= -np.log(0.05)).all()
    assert (ahead.ssn > 0).all()
    assert table["p_decline"][3] == 1
    assert ahead.by_year()["year"].tolist() == [2015, 2016, 2017] * 4


def test_a_fit_without_a_covariance_gets_no_probabilities(toy_fit):
    runs = parameter_draws(replace(toy_fit, covariance=None), 100, seed=1)
    table = forecast(runs, "hook", RULES, years=500).decisions()
    assert table[["p_decline", "p_capped"]].isna().all(axis=None)
    assert table["ssn_ratio_median"].notna().all()


def test_default_quotas_follow_the_recent_catch(toy_fit):
    assert [str(rule) for rule in catch_rules(toy_fit.model, "hook", [], [0.1, 0.1])] == [
        "0 t",
        "50 t",
        "100 t",
        "F = 0.1",
    ]


def test_the_kobe_ratio_is_the_multiple_of_f_that_just_replaces_the_stock(hooks_only):
    track, stock = status.kobe_track(hooks_only, 0.4), pm.production_model(hooks_only, "hook")
    for year in (0, 10, 24):
        f_at_age = -np.log(1 - hooks_only.state.rate[year, 0] * stock.selectivity)
        f_col = replace(stock, selectivity=f_at_age / f_at_age.max()).f_col()
        assert track["f_ratio"][year] == pytest.approx(f_at_age.max() / f_col)
    assert track["ssn_ratio"][0] == pytest.approx(2.5)
    assert status.kobe_draws([hooks_only], 0.4).iloc[0].tolist() == pytest.approx(track.iloc[-1].tolist()[1:])


def test_a_stock_that_declines_unfished_has_no_f_ratio(hooks_only, toy):
    assert status.kobe_track(pm.project(hooks_only.model, toy.truth | {"alpha": 0.5}), 0.4)["f_ratio"].isna().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: Rule("f", -1), "0 or more"),
        (lambda fit: Rule("quota", "lots"), "finite number"),
        (lambda fit: Rule("effort", 1), "choose from"),
        (lambda fit: forecast([fit], "seine", RULES), "choose from: hook, trawl"),
        (lambda fit: forecast([fit], "hook", RULES, years=0), "at least one year"),
        (lambda fit: parameter_draws(fit, 0, 1), "draws must be"),
        (lambda fit: status.kobe_track(fit, 40), "write 40% as 0.4"),
    ],
)
def test_bad_requests_are_refused(toy_fit, call, message):
    with pytest.raises(InputError, match=message):
        call(toy_fit)
