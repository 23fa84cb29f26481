import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.length_based import recruitment
from dogfish_core.length_based.biology import Biology, Logistic
from dogfish_core.smoothing import moving_mean


@pytest.mark.parametrize(("error", "tolerance"), [("additive", 1e-4), ("multiplicative", 1e-8)])
def test_ricker_equals_r(shared_data, error, tolerance):
    folder = shared_data / "reference/recruit_norwegian_cod"
    cod, expected = (
        dc.read_table(folder / "stock_recruit.csv"),
        json.loads((folder / "expected.json").read_text())["ricker"],
    )
    fit = recruitment.fit_ricker(cod["stock"], cod["recruits"], error)
    alpha, beta = expected[error]["coefficients"]
    ours = [fit.alpha, fit.alpha_se, fit.beta, fit.beta_se]
    assert ours == pytest.approx([alpha["estimate"], alpha["se"], beta["estimate"], beta["se"]], rel=tolerance)


@given(alpha=st.floats(0.01, 10), peak=st.floats(1, 1e6))
def test_ricker_recovers_an_exact_curve_in_any_units(alpha, peak):
    stock = peak * np.linspace(0.2, 3, 8)
    fit = recruitment.fit_ricker(stock, alpha * stock * np.exp(-stock / peak))
    assert (fit.alpha, fit.ssb_max) == pytest.approx((alpha, peak), rel=1e-6)


def test_ricker_without_a_peak_or_enough_years():
    assert np.isnan(recruitment.fit_ricker([1, 2, 3, 4], [1, 3, 7, 15]).ssb_max)
    with pytest.raises(dc.NotEstimable):
        recruitment.fit_ricker([1, 2, 3], [0, 0, 1])


@pytest.mark.parametrize("truth", [Logistic(0.5389, 0.0), Logistic(28.123, -0.305)])
def test_pup_survival_is_recovered(truth):
    lengths, rows = np.arange(80, 106), []
    for year, females in enumerate(np.random.default_rng(1).gamma(0.5, 1, (12, len(lengths)))):
        rows += [(year, "female", length, number) for length, number in zip(lengths, females, strict=True)]
        rows.append((year, "male", 28, np.sum(females * 3 * (lengths - 57) / 38 * truth(lengths))))
    sexed = pd.DataFrame(rows, columns=["year", "sex", "length_cm", "number_per_tow"]).assign(kg_per_tow=1.0)
    fit = recruitment.fit_pup_survival(sexed, Biology(), maternal=truth.b != 0)
    assert (fit.curve.a, fit.curve.b, fit.r_squared) == pytest.approx((truth.a, truth.b, 1), rel=1e-5)


def test_a_moving_mean_bridges_one_missing_year_of_three():
    series = pd.Series([1.0, 2, 3, 5, 9], [2011, 2012, 2013, 2015, 2019])
    assert moving_mean(series, 3).to_dict() == {2012: 1.5, 2013: 2, 2015: 4}


def test_lowess_follows_a_line_and_ignores_an_outlier():
    stock = np.arange(30.0)
    recruits = 2 * stock + np.sin(stock) / 10 + 50 * (stock == 15)
    np.testing.assert_allclose(recruitment.lowess_curve(stock, recruits)["recruits"], 2 * stock, atol=0.2)
