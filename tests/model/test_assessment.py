"""The methods of a present-day assessment, on the worked example's short settings and against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.assessment import inventory, standards
from dogfish_core.assessment import policy as decisions
from dogfish_core.assessment import trends as history
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.fishery.index_rule import two_over_three
from dogfish_core.model import checking, forecast
from dogfish_core.model.checking import unfitted
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.fitting.weighting import weights_settled
from dogfish_core.model.indices import index_scatter

# So that one compiled shape serves every test.
EXTRAS = {
    "surveys": {"research": {"log_q_changes": {2015: 0}}},
    "priors": {"log_q_research": {"centre": -19, "sd": 0.3}},
}


@pytest.fixture(scope="module")
def tables(root):
    return [dc.read_table(root / f"data/example/{name}.csv") for name in ("catch", "indices", "lengths")]


@pytest.fixture(scope="module")
def text(root):
    return (root / "data/example/assessment.yaml").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def model(tables, text):
    return pm.build_model(pm.settings_by_run(text, complete=Defaults(*tables))["base"].updated(EXTRAS), *tables)


@pytest.fixture(scope="module")
def fit(model):
    return pm.base_fit(model, starts=1)


def changed(model, changes):
    return replace(model, settings=model.settings.updated(changes))


def test_a_short_settings_file_recovers_the_simulated_stock(fit, text):
    """The truth is in data/example/model.yaml and docs/make_example.py, which use the 2007 form of the model."""
    assert len(text.splitlines()) < 25
    assert fit.verdict.converged
    assert standards.convergence({"base": fit})["passed"].all()
    assert (fit.values["female_linf_cm"], fit.values["male_linf_cm"]) == pytest.approx((125, 105), rel=0.06)
    assert fit.pups[-1] / fit.pups[0] == pytest.approx(0.29, abs=0.07)


def test_defaults_are_listed_and_never_replace_what_is_given(tables, text):
    defaults = Defaults(*tables)
    given = text.replace("{m: 0.2,", "{m: 0.2, k: 0.14,").replace("timing: 0.5", "timing: 0.1")
    own = pm.settings_by_run(given, complete=defaults)["base"]
    assert (own.biology.female.k, own.surveys["research"].timing, own.years) == (0.14, 0.1, range(2000, 2025))
    assert "female_k" not in own.priors
    listed = set(defaults.table()["setting"])
    assert {"biology.male.k", "recruitment.log_r0", "length_bins"} <= listed
    assert not {"biology.female.k", "surveys.research.timing"} & listed


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("{m: 0.2, ", "{", "biology.female.m"),
        ("max_age: 20", "max_age: old", "max_age"),
        ("l50_cm: 93, ", "", "pups.l50_cm"),
    ],
)
def test_what_has_no_default_is_named(tables, text, old, new, named):
    with pytest.raises(dc.InputError, match=named) as error:
        pm.settings_by_run(text.replace(old, new), "mine.yaml", Defaults(*tables))
    assert "required" not in str(error.value), "the gaps that follow from it are not listed as well"


def test_a_misspelt_survey_is_refused_and_not_given_defaults(tables, text):
    with pytest.raises(dc.InputError, match="'reserch'; did you mean 'research'"):
        pm.prepare(*tables, text.replace("research:", "reserch:"))


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.sampled_from([1, 2, 3, 5]), st.integers(30, 60), st.integers(90, 250))
def test_default_bins_take_any_grouping_of_the_lengths(tables, text, group_cm, shortest_cm, longest_cm):
    rows = pd.DataFrame({"length_cm": range(shortest_cm, longest_cm, group_cm), "width_cm": group_cm})
    rows = rows.assign(series="research", year=2010, sex="female", number=3)
    own = pm.settings_by_run(text, complete=Defaults(*tables[:2], rows))["base"]
    assert pm.build_model(own, *tables[:2], rows).lengths["number"].sum() == rows["number"].sum()


def test_settings_that_share_a_mapping_get_their_own_defaults(tables, text):
    shared = text.replace("    female: {", "    female: &both {").replace("    pups:", "    male: *both\n    pups:")
    biology = pm.settings_by_run(shared, complete=Defaults(*tables))["base"].biology
    assert biology.male.linf_cm.start < biology.female.linf_cm.start


def test_a_lone_run_gains_two_of_other_mortality(model):
    runs = inventory.assessment_runs({"mine": model.settings})
    assert {name: own.biology.male.m for name, own in runs.items()} == pytest.approx(
        {"base": 0.2, "low M": 0.16, "high M": 0.25}
    )


def test_an_indexs_extra_variance_is_its_scatter_about_a_trend(model):
    rng, years = np.random.default_rng(1), model.indices["year"]
    found = []
    for _ in range(40):
        noisy = model.indices.assign(
            value=np.exp(0.004 * (years - 2010) ** 2 + rng.normal(0, 0.5, len(years))), log_sd=0.3
        )
        found.append(index_scatter(replace(model, indices=noisy))["research"] ** 2)
    assert np.mean(found) == pytest.approx(0.5**2 - 0.3**2, abs=0.03)
    assert index_scatter(replace(model, indices=model.indices.head(4))) == {"research": 0}


def test_weights_settle_and_given_ones_are_kept(model, fit):
    assert weights_settled(fit)
    kept = pm.base_fit(
        changed(model, {"length_weights": {"gillnet": 0.03}, "surveys": {"research": {"extra_sd": 0.4}}}), starts=1
    )
    assert (kept.model.settings.length_weights["gillnet"], kept.values["extra_sd_research"]) == (0.03, 0.4)


def test_a_peel_is_the_same_whatever_the_later_years_hold(model, fit):
    late = model.indices["year"] > 2022
    other = replace(model, indices=model.indices.assign(value=model.indices["value"].mask(late, 50.0)))
    peels = [
        checking.retrospective(full, 2, 1, unweighted=own).peels[2022]
        for full, own in ((fit, model), (pm.base_fit(other, starts=1), other))
    ]
    assert_allclose(peels[0].theta, peels[1].theta, rtol=0, atol=1e-12)


def test_a_peel_under_fixed_weights_borrows_nothing_from_later_years(fit):
    values = fit.model.indices["value"].mask(fit.model.indices["year"] > 2023, 50.0)
    other = pm.fit_model(replace(fit.model, indices=fit.model.indices.assign(value=values)), starts=1)
    peels = [checking.retrospective(full, 2, 1).peels[2023] for full in (fit, other)]
    assert_allclose(peels[0].theta, peels[1].theta, rtol=0, atol=1e-12)


def test_a_change_of_q_is_the_same_as_rescaling_the_later_values(fit):
    shifted = changed(fit.model, {"surveys": {"research": {"log_q_changes": {2015: 0.3}}}})
    values = fit.model.indices["value"] * np.where(fit.model.indices["year"] >= 2015, np.exp(-0.3), 1)
    rescaled = replace(fit.model, indices=fit.model.indices.assign(value=values))
    theta, at = fit.theta.copy(), shifted.parameters.names.index("log_q_change_research_2015")
    theta[at] = 0.3
    value, gradient = value_and_gradient(theta, shifted.arrays)
    assert value == pytest.approx(value_and_gradient(fit.theta, rescaled.arrays)[0], rel=1e-12)
    step = 1e-5 * np.eye(len(theta))[at]
    ends = [value_and_gradient(theta + side * step, shifted.arrays)[0] for side in (1, -1)]
    assert gradient[at] == pytest.approx((ends[0] - ends[1]) / 2e-5, rel=1e-6)


def test_catch_factors_hold_until_the_next_one(model):
    scaled = changed(model, {"fleets": {"gillnet": {"catch_factors": {2005: 0, 2010: 2}}}})
    assert_allclose(
        scaled.arrays.stock.catch_kg / model.arrays.stock.catch_kg, np.repeat([[1], [0], [2]], [5, 5, 15], axis=0)
    )


def test_a_priors_pull_is_what_a_refit_finds(fit):
    moved = changed(fit.model, {"priors": {"log_q_research": {"centre": -18.99}}})
    again = pm.fits_beside(fit, {"moved": moved}, "as given")["moved"]
    assert history.prior_pull(fit) == pytest.approx(np.log(again.pups[-1] / fit.pups[-1]) / 0.01, rel=0.02)
    assert "(a prior)" in history.scale_warning(fit)


def test_an_expected_index_is_the_fitted_one_in_the_last_year(fit):
    expected = unfitted.expected_index(fit, "research", fit.state.area_numbers[-1], fit.state.survival[-1])
    assert expected == pytest.approx(fit.index_fit()["predicted"].iloc[-1], rel=1e-10)


def test_later_values_are_checked_against_the_forecast(fit, tables):
    later = pd.concat([tables[1], pd.DataFrame({"survey": "research", "year": [2026], "value": 1.0})])
    row = unfitted.every_index(fit, later).iloc[-1]
    assert (row["year"], row["fitted"]) == (2026, False)
    assert row["predicted"] == pytest.approx(fit.index_fit()["predicted"].iloc[-1], rel=0.15)


def test_draws_have_the_fits_own_standard_errors(fit):
    last = history.history({"base": fit}).iloc[-1]
    runs = pm.Outlook(fit, pm.Policy(), 600, 1).runs
    logs = np.log([run.pups[-1] for run in runs])
    assert logs.mean() == pytest.approx(np.log(last["pups"]), abs=0.02)
    assert logs.std() == pytest.approx(last["pups_se"] / last["pups"], rel=0.1)
    assert runs[0].state.numbers[-1, 0] @ runs[0].schedules().fecundity == pytest.approx(runs[0].pups[-1])


def test_the_target_is_where_a_long_forecast_at_the_limit_ends(fit):
    status = decisions.Policy().status(fit)
    ahead = forecast.forecast([fit], "mix", [forecast.Rule("f", status["f_limit"])], 400)
    assert ahead.pups[0, 0, -1] == pytest.approx(status["pups_target"], rel=1e-6)
    summary = decisions.Outlook(fit, decisions.Policy(), 20).summary().set_index("quantity")["estimate"]
    assert summary["catch_at_f_limit_t"] == pytest.approx(ahead.catch_t[0, 0, 0], rel=1e-9)
    assert decisions.Policy().track(fit).iloc[-1][["pups_ratio", "f_ratio"]].tolist() == pytest.approx(
        [status["pups_ratio"], status["f_ratio"]]
    )


def test_a_share_that_would_empty_the_stock_gives_way_to_that_of_msy(fit):
    stock = pm.production_model(fit, "mix", "exploitation")
    assert decisions.Policy(0.6).sustainable_in(fit) == decisions.Policy(0.6)
    assert decisions.Policy(0.1).sustainable_in(fit).spr_share == pytest.approx(
        stock.spr(stock.f_msy()) / stock.spr(0), abs=0.005
    )
    with pytest.raises(dc.InputError, match="write 60% as 0.6"):
        decisions.Policy(60)


def test_risks_rise_with_the_catch(fit):
    rules = decisions.usual_rules(fit, decisions.Policy(), [0, 600, 1500], [1.0])
    table = decisions.decision_table({"base": decisions.Outlook(fit, decisions.Policy(), 60)}, rules, [10])
    last = table.query("year == 2034").set_index("rule")
    assert last["pups"].iloc[:3].is_monotonic_decreasing
    assert last["p_overfishing"].iloc[[0, 2]].tolist() == [0, 1]
    assert 0.3 < last["p_overfishing"].iloc[3] < 0.7
    assert last["p_below_limit"].iloc[0] < 0.05 < 0.8 < last["p_below_limit"].iloc[2]


def test_without_a_covariance_there_are_no_risks(fit):
    summary = decisions.Outlook(replace(fit, covariance=None), decisions.Policy()).summary().set_index("quantity")
    assert summary.loc["pups", "estimate"] == fit.pups[-1]
    assert summary[["lower", "upper"]].isna().all(axis=None)
    assert summary.loc[["p_below_limit", "p_overfishing"], "estimate"].isna().all()


def test_a_quick_self_test_finds_the_same_estimates(fit):
    quick, full = (
        checking.self_test(fit, 2, measure=history.last_year, refit_errors=own).table for own in (False, True)
    )
    assert_allclose(quick["estimate"], full["estimate"], rtol=1e-4)


def test_models_survive_being_saved(model):
    (again,) = pm.models_from_json(pm.models_to_json({"base": model})).values()
    assert again.settings == model.settings
    assert (
        value_and_gradient(model.parameters.start, again.arrays)[0]
        == value_and_gradient(model.parameters.start, model.arrays)[0]
    )


def test_the_index_rule_by_hand():
    index = pd.Series([99, 10, 20, 30, np.nan, 21, 23], range(2010, 2017))
    assert two_over_three(index, 1000) == pytest.approx((1.1, 1.1, 1100, 2011, 2016))
    with pytest.raises(dc.NotEstimable, match="five values"):
        two_over_three(index.tail(4), 1000)


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.floats(0.01, 1e6), min_size=5, max_size=9), st.floats(0.01, 100))
def test_the_index_rule_is_capped_and_free_of_units(values, unit):
    advice = two_over_three(pd.Series(values), 1000)
    assert 800 <= advice.catch_t <= 1200
    assert two_over_three(pd.Series(values) * unit, 1000).catch_t == pytest.approx(advice.catch_t)
