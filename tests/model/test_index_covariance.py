"""A walk in q and a shared year, integrated out, against the same model with a deviate for each."""

from dataclasses import replace
from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from dogfish_core import InputError
from dogfish_core import model as pm
from dogfish_core.model import checking
from dogfish_core.model.index_errors import correlations

STOCK = run_path(str(Path(__file__).parents[1] / "simulator.py"))["stock"](2)
FREE_Q = {"start": -8, "lower": -50, "upper": 50}


def built(walk_sd=0.1, correlation=0.6, **changes):
    """A second index shares the first one's tows, has gaps, and walks."""
    second = STOCK.indices.drop([3, 4, 17]).assign(survey="second", log_sd=0.3)
    second["value"] *= np.random.default_rng(1).lognormal(0, 0.3, len(second))
    surveys = {"survey": {"log_q": FREE_Q}, "second": STOCK.exact["surveys"]["survey"] | {"q_walk_sd": walk_sd}}
    shared = {"tows": {"surveys": ["survey", "second"], "correlation": correlation}}
    settings = pm.make_settings(STOCK.exact).updated({"surveys": surveys, "shared_years": shared}).updated(changes)
    return pm.build_model(settings, STOCK.catch, pd.concat([STOCK.indices, second], ignore_index=True))


def with_explicit_deviates(table, walk_sd, correlation):
    """The misfit with standard normal deviates, integrated by Laplace's method, which is exact here; and the walk."""
    years, sd = np.arange(table["year"].min(), table["year"].max() + 1), table["log_sd"].to_numpy()
    shared = (table[["year"]].to_numpy() == years) * (np.sqrt(correlation) * sd)[:, None]
    steps = (table[["year"]].to_numpy() >= years[1:]) * (table[["survey"]] == "second").to_numpy() * walk_sd
    own_sd = np.sqrt(1 - correlation) * sd
    design, residual = np.hstack([shared, steps]) / own_sd[:, None], table["residual"].to_numpy() / own_sd
    curvature = design.T @ design + np.eye(design.shape[1])
    best = np.linalg.solve(curvature, design.T @ residual)
    joint = 0.5 * (np.sum((residual - design @ best) ** 2) + best @ best) + np.log(np.sqrt(2 * np.pi) * own_sd).sum()
    return joint + 0.5 * np.linalg.slogdet(curvature)[1], steps @ best[len(years) :]


@given(st.floats(0, 0.4), st.floats(0, 0.9))
def test_the_covariance_is_the_model_with_explicit_deviates(walk_sd, correlation):
    run = pm.project(built(walk_sd, correlation))
    misfit, walk = with_explicit_deviates(run.index_fit(), walk_sd, correlation)
    assert run.state.index_nll.sum() == pytest.approx(misfit, rel=1e-9)
    assert_allclose(run.q_walk, walk, atol=1e-9)


def test_a_residual_is_one_step_ahead_so_later_values_do_not_move_it():
    model = built()
    full, peeled = (pm.project(each) for each in (model, checking.mask(model, data_to=2010)))
    early = model.indices["year"] <= 2010
    assert_allclose(peeled.state.index_z[early], full.state.index_z[early], atol=1e-10)
    assert not peeled.state.index_z[~early].any()
    last_seen = peeled.q_walk[early & (model.indices["survey"] == "second")][-1]
    assert_allclose(peeled.q_walk[~early & (model.indices["survey"] == "second")], last_seen)


def test_simulated_indices_give_independent_standard_residuals():
    truth, rng = pm.project(built()), np.random.default_rng(3)
    z = np.array([pm.project(checking.simulate(truth, rng)).state.index_z for _ in range(60)])
    assert z.std() == pytest.approx(1, abs=0.04)
    assert abs(np.mean(z[:, 1:] * z[:, :-1])) < 0.05


def test_the_solved_q_is_the_minimum():
    fit = pm.fit_model(built(), starts=1)
    assert fit.verdict.max_gradient < 1e-7


def test_the_correlation_is_measured_about_the_smooths():
    model, rng = built(0, None), np.random.default_rng(4)
    years, found = model.indices["year"].to_numpy() - 1990, []
    for _ in range(30):
        noise = np.sqrt(0.5) * (rng.standard_normal(40)[years] + rng.standard_normal(len(years)))
        drawn = replace(model, indices=model.indices.assign(value=np.exp(0.1 * years + noise)))
        found.append(correlations(drawn.arrays.indices, drawn.settings)["tows"])
    assert np.mean(found) == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"shared_years": {"tows": {"surveys": ["survey", "third"]}}}, "shared_years names 'third'"),
        ({"surveys": {"second": {"extra_sd": {"start": 0.1, "lower": 0, "upper": 1}}}}, "cannot be estimated"),
    ],
)
def test_impossible_settings_are_refused(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        built(**changes)


def test_under_a_change_of_growth_by_cohort_no_fish_shrinks():
    def least_gain_cm(by):
        change = {"first_year": 1985, "last_year": 1987, "female_linf": -0.3, "by": by}
        model = pm.build_model(
            pm.make_settings(STOCK.exact).updated({"biology": {"growth_change": change}}), STOCK.catch
        )
        mean_cm = pm.project(model).female_mean(model.settings.length_bins.centres_cm)
        return (mean_cm[1:, 1:] - mean_cm[:-1, :-1]).min()

    assert least_gain_cm("year") < 0 < least_gain_cm("cohort")
