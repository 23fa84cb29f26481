"""The diagnostics, on the toy stock. Every model here has the toy's shapes, so there is one compilation."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dogfish_core import model as pm
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.model import checking as dx
from dogfish_core.model.checking.refit import refit
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.report import diagnostic_figures


@pytest.fixture(scope="module")
def retro(toy_fit):
    return dx.retrospective(toy_fit, peels=3, starts=2)


def verdict(fit):
    return dx.verdict(fit).set_index("check")


def test_a_sound_fit_passes_and_each_row_has_a_remedy(toy_fit):
    table = verdict(toy_fit)
    assert list(table) == ["value", "rule", "threshold", "passed", "remedy"]
    assert table["passed"].drop("largest correlation").all()
    assert table["remedy"].str.len().min() > 20
    smallest = 1 / np.linalg.eigvalsh(toy_fit.covariance).max()
    assert table["value"]["Hessian's smallest eigenvalue"] == pytest.approx(smallest, rel=1e-4)


def test_a_parameter_near_a_bound_is_named_though_it_is_not_on_it(toy, toy_fit):
    upper = 1.02 * toy_fit.values["n1"]  # 0.7% of the range away, on the log scale
    fit = refit(toy.build(**toy.sampled(1), n1={"start": 1e6, "upper": upper}), toy_fit.theta)
    row = verdict(fit).loc["parameters within 1% of a bound"]
    assert fit.verdict.on_bound == ()
    assert (row["value"], row["passed"]) == (1, False)
    assert "n1" in row["remedy"]


def test_a_singular_hessian_fails_and_gives_no_correlation(toy, toy_fit):
    no_catch, free = toy.catch.assign(catch_t=0.0), {"start": 5e6, "lower": 1e3, "upper": 1e12}
    table = verdict(refit(toy.build(no_catch, **toy.sampled(1), r_asy=free), toy_fit.theta))
    assert not table["passed"][["Hessian's smallest eigenvalue", "largest correlation"]].any()
    assert "r_asy" in table["remedy"]["Hessian's smallest eigenvalue"]
    assert np.isnan(table["value"]["largest correlation"])


def test_correlated_pairs_and_lone_minima_are_reported(toy_fit):
    covariance = 4 * np.eye(len(toy_fit.estimated))
    covariance[0, 1] = covariance[1, 0] = -3.88
    starts = tuple(toy_fit.objective + np.array([0, 0.5, 3, 9]))
    table = verdict(replace(toy_fit, covariance=covariance, start_objectives=starts))
    assert table["value"].iloc[3:].tolist() == pytest.approx([0.97, 0.25])
    assert not table["passed"].iloc[3:].any()
    assert "n1 with log_q_spring" in table["remedy"]["largest correlation"]
    assert not verdict(replace(toy_fit, start_objectives=starts[:1]))["passed"].iloc[-1]


def test_mohns_rho_is_the_mean_relative_difference(retro):
    assert dx.mohns_rho([90, 95], [100, 100]) == pytest.approx(-0.075)
    assert np.isnan(dx.mohns_rho([1, 1], [0, 0]))
    by_hand = [peel.ssn[year - 1990] / retro.fit.ssn[year - 1990] - 1 for year, peel in retro.peels.items()]
    assert list(retro.peels) == [2013, 2012, 2011]
    assert retro.rho["ssn"] == pytest.approx(np.mean(by_hand))
    assert retro.checks()["passed"].iloc[:2].all()


def test_a_peel_is_unchanged_by_later_data_and_by_the_full_fit(toy, toy_fit, retro):
    data = toy.sampled(1)
    catch, indices, lengths = toy.catch, data["indices"], data["lengths"]
    model = toy.build(
        catch.assign(catch_t=catch["catch_t"].mask(catch["year"] > 2012, 1e6)),
        indices.assign(value=indices["value"].mask(indices["year"] > 2012, 7.0)),
        lengths.assign(number=lengths["number"].mask(lengths["year"] > 2012, lengths["length_cm"])),
    )
    other = dx.retrospective(replace(toy_fit, model=model, theta=toy_fit.theta + 0.3), peels=2, starts=2)
    np.testing.assert_array_equal(other.peels[2012].theta, retro.peels[2012].theta)
    assert other.peels[2012].objective == retro.peels[2012].objective
    assert abs(other.peels[2013].objective - retro.peels[2013].objective) > 1


def test_a_peel_equals_the_model_that_ends_in_that_year(toy, retro):
    peel = retro.peels[2011]
    short = pm.project(
        toy.build(**toy.sampled(1), last_year=2011), {k: v for k, v in peel.values.items() if "deviate" not in k}
    )
    value, gradient = value_and_gradient(short.theta, short.model.arrays)
    assert value == pytest.approx(peel.objective, abs=1e-7)
    assert np.abs(gradient[short.model.parameters.free]).max() < 1e-4
    np.testing.assert_allclose(short.ssn, peel.ssn[:-3])


def test_masking_frees_nothing_that_has_lost_its_data(toy):
    model = dx.mask(toy.build(recruitment_sd=0.3), data_to=2012, without=[("index", "fall")])
    free = dict(zip(model.parameters.names, model.parameters.free, strict=True))
    assert [free[f"recruitment_deviate_{year}"] for year in (2012, 2013)] == [True, False]
    assert (free["log_q_spring"], free["log_q_fall"]) == (True, False)
    again = pickle.loads(pickle.dumps(dx.mask(model, data_from=2000, data_to=2014)))
    assert pm.project(again).index_fit()["year"].tolist() == list(range(2000, 2013))


def test_a_late_fall_in_catchability_fails_rho(toy, toy_fit):
    data = toy.sampled(1)
    fall = 0.7 ** (data["indices"]["year"] - 2008).clip(lower=0)
    model = toy.build(indices=data["indices"].assign(value=data["indices"]["value"] * fall), lengths=data["lengths"])
    weak = replace(model, settings=model.settings.updated({"sample_size": 5, "recruitment_sd": 0.5}))
    row = dx.retrospective(refit(weak, toy_fit.theta), peels=2, starts=1).checks().iloc[0]
    assert row["value"] > row["threshold"] == 0.2
    assert not row["passed"]


def test_hindcasts_use_the_peel_and_the_last_value_seen(retro):
    observed = retro.fit.model.indices.query("survey == 'fall'").set_index("year")["value"]
    row = np.flatnonzero(retro.fit.model.indices.eval("survey == 'fall'"))
    errors = [
        pm.project(retro.fit.model, peel.values).state.log_index[row[year - 1989]] - np.log(observed[year + 1])
        for year, peel in retro.peels.items()
    ]
    expected = np.abs(errors).mean() / np.log(observed).diff().abs().tail(3).mean()
    assert retro.mase.set_index("survey").loc["fall", ["n", "mase"]].tolist() == pytest.approx([3, expected])


def test_a_model_without_indices_has_no_hindcast(toy_fit):
    fit = refit(dx.mask(toy_fit.model, without=[("index", "spring"), ("index", "fall")]), toy_fit.theta)
    result = dx.retrospective(fit, peels=1, starts=1)
    assert result.mase.empty
    assert len(result.checks()) == 2


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([-1.5, 2.0]), min_size=2, max_size=11).filter(lambda x: len(set(x)) == 2))
def test_the_runs_test_agrees_with_counting_every_order(residuals):
    def count(signs):
        return len(list(itertools.groupby(signs)))

    n, above = len(residuals), residuals.count(2.0)
    orders = [count(i in chosen for i in range(n)) for chosen in itertools.combinations(range(n), above)]
    expected = (count(residuals), np.mean(np.array(orders) <= count(residuals)))
    assert dx.runs_test([0, *residuals, np.nan]) == pytest.approx(expected)


def test_residuals_of_one_sign_fail_the_runs_test():
    assert dx.runs_test(np.ones(9)) == (1, 2 / 2**9)
    assert np.isnan(dx.runs_test([])[1])


def test_residuals_of_a_true_model_have_unit_spread(toy_fit):
    assert dx.residual_tests(toy_fit)["sdnr"].between(0.6, 1.4).all()
    assert dx.composition_residuals(toy_fit).query("predicted > 0.05")["pearson"].std() == pytest.approx(1, abs=0.12)


def test_a_trend_in_catchability_fails_only_that_index(toy):
    indices = toy.sampled(1)["indices"]
    drift = np.exp(0.05 * (indices["year"] - 2002) * (indices["survey"] == "fall"))
    run = pm.project(toy.build(indices=indices.assign(value=indices["value"] * drift)), toy.truth)
    passed = dx.residual_checks(run).set_index("check")["passed"]
    assert not passed[["runs test p, fall index", "residual SD, fall index"]].any()
    assert passed["runs test p, spring index"]


def test_jitter_returns_to_the_minimum_and_exposes_a_false_one(toy_fit):
    result = dx.jitter(toy_fit, 3, spread=0.05)
    assert (result.table["objective_change"] == 0).all()
    assert result.checks()["passed"].all()
    false = replace(result, fit=replace(toy_fit, objective=toy_fit.objective + 2)).checks()
    assert (false["value"][0], false["passed"][0]) == (pytest.approx(2), False)


def test_a_profile_rises_by_a_half_at_one_standard_error(toy_fit):
    n1, se = toy_fit.parameters().set_index("parameter").loc["n1", ["estimate", "se"]]
    table = dx.profile(toy_fit, "n1", [n1 + se, n1, n1 - se])
    total = table.query("component == 'total'")["change"]
    np.testing.assert_allclose(total, [0.5, 0, 0.5], atol=0.03)
    np.testing.assert_allclose(table.query("component != 'total'").groupby("value")["change"].sum(), total, atol=1e-8)
    assert dx.profile(toy_fit, "alpha", points=3)["value"].unique() == pytest.approx([1.5, 3, 6])


def test_stacked_profiles_show_the_value_that_each_series_prefers(toy_fit):
    table = dx.profiles(toy_fit, ["n1", "alpha"], points=3)
    preferred = dx.preferred_values(table, "alpha")
    assert set(zip(preferred["component"], preferred["series"], strict=True)) == set(dx.fitted_series(toy_fit.model))
    assert preferred["value"].is_monotonic_increasing
    for row in preferred.itertuples():
        own = table.query("parameter == 'alpha' and component == @row.component and series == @row.series")
        assert row.change == own["change"].min()
    assert list(dx.profiles(toy_fit, [])) == list(table)


def test_runs_side_by_side_mark_their_failures():
    checks = pd.DataFrame({"model": ["b", "a"], "check": "rho", "value": [0.123, 0.5], "passed": [True, False]})
    table = dx.side_by_side(checks.assign(rule="at most", threshold=0.2))
    assert table.loc["rho", "at most 0.2"].to_dict() == {"Model b": "0.12", "Model a": "0.5 FAILS"}


def test_leaving_a_series_out_equals_the_settings_own_way(toy, toy_fit):
    fits = dx.leave_one_out(toy_fit, starts=0).fits
    assert list(fits) == ["base", "without fall index", "without spring index", "without spring lengths"]
    direct = pm.fit_model(toy.build(**toy.sampled(1), leave_out=["fall"]), starts=2)
    assert fits["without fall index"].objective == pytest.approx(direct.objective, abs=1e-5)
    assert fits["without spring lengths"].selectivity("survey") == pytest.approx(toy_fit.selectivity("survey"))


def test_sensitivity_cases_change_what_they_name(toy, toy_fit):
    cases = dx.assumption_cases(toy_fit.model, [2000], [1.5], [2]) | {
        "twice": dx.with_added_catch(replace(toy_fit.model, settings=toy.settings.updated({"r_asy": 1e7})), toy.catch)
    }
    result = dx.sensitivity(toy_fit, cases, starts=0)
    assert result.fits["data from 2000"].length_fit()["year"].min() == 2000
    assert result.fits["alpha 2"].values["alpha"] == pytest.approx(2)
    assert cases["M x 1.5"].arrays.stock.biology.natural_mortality[0, 1, [0, -1]] == pytest.approx([0.3, 0.375])
    # Twice the catch and twice the asymptote is the same stock at twice the size.
    assert result.summary.set_index("case")["last_ssn_over_base"]["twice"] == pytest.approx(2, rel=1e-5)
    twice = dx.Comparison({name: result.fits[name] for name in ("base", "twice")})
    assert twice.span("last_ssn_over_base") == "1.00 (base) to 2.00 (twice)"


def test_the_self_test_recovers_a_true_model(toy_fit):
    result = dx.self_test(toy_fit, 12)
    row = result.summary.set_index("quantity").loc["last_ssn"]
    assert abs(row["bias"]) < 0.05
    assert 0.6 < row["error_sd"] / result.table.query("quantity == 'last_ssn'")["log_se"].mean() < 1.6
    assert result.checks()["threshold"].tolist() == pytest.approx(
        [0.1, 10 / 12]
    )  # three misses have a chance of 2%, two of 12%
    pd.testing.assert_frame_equal(dx.self_test(toy_fit, 2).table, result.table.head(6))


def test_simulated_indices_can_scatter_as_the_residuals_do(toy):
    wide = toy.indices["value"] * np.exp(0.8 * (-1) ** toy.indices["year"])
    run = pm.project(toy.build(indices=toy.indices.assign(value=wide)), toy.truth)
    for errors, sd in {"assumed": 0.1, "residual": 0.8}.items():
        model = dx.simulate(run, np.random.default_rng(1), errors)
        assert pm.project(model, toy.truth).index_fit()["residual"].std() == pytest.approx(sd, rel=0.3)
        assert (model.lengths.groupby(["year", "sex"])["number"].sum() == 1000).all()


def test_no_diagnostic_compiles_again(toy_fit, retro, compilations):
    dx.verdict(toy_fit), toy_fit.state
    compilations.clear()
    dx.retrospective(toy_fit, 4, starts=1).checks()
    dx.self_test(toy_fit, 2), dx.jitter(toy_fit, 1), dx.profile(toy_fit, points=2), dx.leave_one_out(toy_fit, 0)
    dx.sensitivity(toy_fit, dx.assumption_cases(toy_fit.model, [1995], [0.9], [4]), starts=0)
    assert compilations == []


def test_the_peels_figure_has_a_line_for_each_run(retro):
    assert [line.get_xdata()[-1] for line in diagnostic_figures.peels(retro.abundance).axes[0].lines] == [
        2014,
        *retro.peels,
    ]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda fit: dx.retrospective(fit, 0), InputError, "peels is 0"),
        (lambda fit: dx.retrospective(fit, 30), NotEstimable, "take fewer"),
        (lambda fit: dx.jitter(fit, spread=0), InputError, "spread is 0"),
        (lambda fit: dx.profile(fit, "z_start"), InputError, "choose from"),
        (lambda fit: dx.profile(fit, "n1", [-1]), InputError, "above 0"),
        (lambda fit: dx.profile(fit, "n1", []), InputError, "values is empty"),
        (lambda fit: dx.self_test(fit, 2.5), InputError, "whole number"),
        (lambda fit: dx.self_test(fit, index_errors="real"), InputError, "assumed, residual"),
        (lambda fit: dx.mask(fit.model, without=[("index", "winter")]), InputError, "winter"),
        (lambda fit: dx.assumption_cases(fit.model, data_from=[1950]), InputError, "1990-2014"),
        (lambda fit: dx.assumption_cases(fit.model, m_factors=[0]), InputError, "m_immature"),
        (lambda fit: dx.sensitivity(fit, {"base": fit.model}), InputError, "another"),
        (lambda fit: dx.with_added_catch(fit.model, fit.model.catch.assign(fleet="pots")), InputError, "pots"),
    ],
)
def test_bad_requests_are_refused(toy_fit, call, error, message):
    with pytest.raises(error, match=message):
        call(toy_fit)
