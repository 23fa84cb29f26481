import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import truncnorm

from dogfish_core import InputError, NotEstimable
from dogfish_core import model as pm

DRAWS = 300


@pytest.fixture(scope="module")
def table(toy_fit):
    pytest.importorskip("numpyro")
    return pm.sample_posterior(toy_fit, DRAWS).set_index("parameter")


@pytest.mark.slow
def test_the_chains_mix(toy, table):
    assert list(table.index) == [*toy.truth, "last_ssn"]
    assert (table["r_hat"] < 1.05).all() and (table["effective_sample_size"] > 100).all()
    assert (table["divergences"] == 0).all()


def test_plentiful_data_give_the_delta_method_intervals(table):
    # With 300 effective draws, a 2.5% quantile has a Monte Carlo error of 0.16 standard errors; allow four of those.
    se = (table["delta_upper"] - table["delta_lower"]) / 3.92
    for side in ("lower", "upper"):
        assert ((table[f"posterior_{side}"] - table[f"delta_{side}"]).abs() < 0.64 * se).all()


def test_a_bound_cuts_the_posterior_as_it_would_a_normal(toy, table):
    best, upper = table.loc["log_q_fall", ["estimate", "delta_upper"]]
    se = (upper - best) / 1.96
    surveys = {"fall": {"log_q": {"start": best + 1, "lower": best + se, "upper": best + 2}}}
    fit = pm.fit_model(toy.build(**toy.sampled(1), surveys=surveys), starts=2)
    row = pm.sample_posterior(fit, DRAWS).set_index("parameter").loc["log_q_fall"]
    assert np.isnan(row["delta_lower"]) and row["estimate"] == pytest.approx(best + se)
    assert row["posterior_median"] == pytest.approx(truncnorm(1, np.inf, best, se).median(), abs=0.12 * se)


def test_what_cannot_be_sampled_is_refused(toy_fit, monkeypatch):
    pytest.importorskip("numpyro")
    with pytest.raises(InputError, match="draws=3"):
        pm.sample_posterior(toy_fit, draws=3)
    with pytest.raises(NotEstimable, match="has none"):
        pm.sample_posterior(replace(toy_fit, covariance=None))
    monkeypatch.setitem(sys.modules, "numpyro.diagnostics", None)
    with pytest.raises(InputError, match="pip install numpyro"):
        pm.sample_posterior(toy_fit)
