import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from dogfish_core import model as pm
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.fitting import curvature


def test_predictions_equal_the_equations_written_as_loops(toy):
    run = pm.project(toy.build(), toy.truth)
    assert_allclose(run.numbers_at_age()["number"], toy.numbers, rtol=1e-10)
    assert_allclose(run.index_fit()["residual"], 0, atol=1e-10)
    assert_allclose(run.length_fit()["residual"], 0, atol=1e-10)


def test_combined_sexes_are_predicted_in_their_proportions(toy):
    run = pm.project(toy.build(lengths=toy.lengths.assign(sex="unsexed")), toy.truth)
    assert set(run.length_fit()["sex"]) == {"unsexed"}
    assert_allclose(run.length_fit()["residual"], 0, atol=1e-10)


def test_likelihoods_equal_their_formulas(toy):
    run = pm.project(toy.build(**toy.sampled(3)), toy.truth)
    totals, rows = run.components().groupby("component")["value"].sum(), run.length_fit()
    sd = np.sqrt((rows["predicted"] * (1 - rows["predicted"]) + 0.1 / 21) / 1000)
    density = stats.norm.pdf(rows["residual"], scale=sd) + 0.01 * stats.norm.pdf(0, scale=sd)
    assert totals["lengths"] == pytest.approx(-np.log(density).sum())
    assert totals["index"] == pytest.approx(-stats.norm.logpdf(run.index_fit()["residual"], scale=0.1).sum())
    assert totals.sum() == pytest.approx(value_and_gradient(run.theta, run.model.arrays)[0])


@pytest.mark.parametrize("n1", [3e6, 3e5], ids=["healthy", "penalised"])
def test_gradient_equals_differences_of_the_objective(toy, n1):
    model = toy.build(z_start=0.3, recruitment_sd=0.4)
    theta = model.parameters.vector({"n1": n1}) + 0.01

    def value(x):
        return np.array([value_and_gradient(x, model.arrays)[0]])

    numeric = curvature.jacobian(value, theta, np.arange(len(theta)))[0]
    assert_allclose(value_and_gradient(theta, model.arrays)[1], numeric, rtol=1e-4, atol=1e-3)


def test_starting_mortality_sets_the_first_age_structure(toy):
    first = pm.project(toy.build(z_start=0.4), toy.truth).state.numbers[0, 0]
    assert_allclose(first[:-1], 1e6 * np.exp(-0.4 * np.arange(11)))
    assert first.sum() == pytest.approx(1e6 / (1 - np.exp(-0.4)))


def test_a_deviate_scales_its_years_recruits_with_the_bias_correction(toy):
    plain = pm.project(toy.build(), toy.truth)
    varied = pm.project(toy.build(recruitment_sd=0.5), toy.truth | {"recruitment_deviate_1991": 0.3})
    assert varied.recruits[1] / plain.recruits[1] == pytest.approx(np.exp(0.3 - 0.125))
    assert varied.components().set_index("series")["value"]["recruitment deviates"] == pytest.approx(0.18)


def test_a_catch_above_the_biomass_is_capped_reported_and_penalised(toy):
    catch = toy.catch.copy()
    catch.loc[0, "catch_t"] = 1e6
    run = pm.project(toy.build(catch), toy.truth)
    first, biology = run.exploitation().iloc[0], toy.settings.biology
    mid_year = run.state.numbers[0] * np.exp(-biology.natural_mortality / 2)
    exploitable_t = np.sum(mid_year * run.selectivity("hook") * biology.weight_kg) / 1000
    assert 0.9 < first["rate"] < 0.95
    assert first["shortfall_t"] == pytest.approx(1e6 - first["rate"] * exploitable_t)
    assert (run.state.penalties[:2] > 0).all()


@given(st.floats(0, 1e4), st.floats(1e3, 1e12), st.floats(0.1, 10))
def test_numbers_stay_positive_and_the_gradient_finite(toy, scale, n1, alpha):
    model = toy.build(toy.catch.assign(catch_t=toy.catch["catch_t"] * scale))
    run = pm.project(model, {"n1": n1, "alpha": alpha})
    assert (run.state.numbers > 0).all()
    assert np.isfinite(value_and_gradient(run.theta, model.arrays)[1]).all()


def test_changed_settings_and_masks_reuse_the_compilation(toy, compilations):
    assert pm.project(toy.build()).n[0] > 0
    compilations.clear()
    assert pm.project(toy.build(alpha=2, z_start=0.3, recruitment_sd=0.2, leave_out=["fall"])).n[0] > 0
    assert compilations == []


def test_a_catch_alone_can_be_projected(toy):
    run = pm.project(toy.build(indices=None, lengths=None), toy.truth)
    assert_allclose(run.numbers_at_age()["number"], toy.numbers, rtol=1e-10)
