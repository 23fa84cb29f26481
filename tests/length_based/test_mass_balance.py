import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import dogfish_core as dc
from dogfish_core.io import stocksmart
from dogfish_core.length_based import mass_balance as mb
from dogfish_core.length_based.biology import Biology
from dogfish_core.survey import swept_area

YEARS = pd.RangeIndex(1990, 2002, name="year")
CATCH_T = pd.Series(np.random.default_rng(1).uniform(1e3, 9e3, len(YEARS)), YEARS)


def stock(phi, recruits_t):
    biomass_t = [4e5]
    for catch_t in CATCH_T.iloc[:-1]:
        biomass_t.append(biomass_t[-1] * np.exp(phi) + recruits_t - catch_t)
    return pd.DataFrame({"biomass_t": biomass_t, "recruits_t": recruits_t}, YEARS)


@pytest.mark.parametrize("case", ["leslie", "leslie_ricker"])
def test_blue_crab_matches_r(shared_data, case):
    folder = shared_data / "reference" / "depletion_blue_crab"
    crab, r = pd.read_csv(folder / "catch_effort.csv"), json.loads((folder / "expected.json").read_text())[case]
    fit = mb.leslie_davis(crab.catch / crab.effort, mb.catch_before(crab.catch, ricker=case == "leslie_ricker"))
    ours = [fit.initial, fit.initial_se, fit.q, fit.q_se, fit.r2, *fit.initial_limits, *fit.q_limits]
    assert ours == pytest.approx([r["N0"], r["N0_se"], r["q"], r["q_se"], r["r2"], *r["N0_ci95"], *r["q_ci95"]], 1e-10)


@given(st.floats(0.2, 3), st.sampled_from([1, 3, 5]))
def test_depletion_is_exact_through_running_means_and_a_missing_survey(q, mean_years):
    series = mb.balance_series(q * stock(0, 0).drop(1995), CATCH_T, 1990, 2001, mean_years)
    fit = mb.leslie_davis(series.biomass_t, series.cumulative_catch_t)
    assert (fit.q, fit.initial) == pytest.approx((q, 4e5))


@given(st.floats(-0.15, 0.1), st.floats(0, 2e4), st.integers(1, 4))
def test_phi_is_exact_through_running_means_without_the_last_catch(phi, recruits_t, mean_years):
    series = mb.balance_series(stock(phi, recruits_t), CATCH_T.iloc[:-1], 1990, 2001, mean_years)
    assert mb.fit_mass_balance(series).phi == pytest.approx(phi, abs=1e-9)


def test_a_step_never_spans_a_missing_survey():
    fit = mb.fit_mass_balance(mb.balance_series(stock(-0.1, 5e3).drop(1995), CATCH_T, 1990, 2001, 1))
    assert fit.phi == pytest.approx(-0.1)
    assert not {1995, 1996} & set(fit.steps.year)


def test_2009_to_2018_on_real_lengths_and_noaas_catch_matches_an_optimiser(root, shared_data):
    survey = swept_area.spring_survey(*(pd.read_csv(root / f"data/derived/{name}.csv") for name in swept_area.TABLES))
    noaa = stocksmart.read_series(shared_data / "surveys/noaa_stocksmart/stock_assessment_data_dogfish.csv")
    series = mb.balance_series(mb.mature_females(survey.sexed, Biology()), noaa.set_index("year").catch_t, 2009, 2018)
    assert (survey.basis(2009, 2018), list(series.index)) == ("survey", list(range(2011, 2019)))
    b, r, c = series[["biomass_t", "recruits_t", "catch_t"]].to_numpy()[:-1].T
    phi, variance = curve_fit(lambda b, phi: b * np.exp(phi) + r - c, b, series.biomass_t.iloc[1:], [0.0])
    estimates, _ = mb.fit_both(series)
    assert (estimates["phi"], estimates["phi_se"]) == pytest.approx((phi.item(), np.sqrt(variance.item())), 1e-4)


def test_recruits_are_those_that_grow_into_the_80_cm_class():
    fish = pd.DataFrame({"year": 2000, "sex": "female", "length_cm": range(70, 83), "kg_per_tow": 1 / 6420.7})
    fish = pd.concat([fish, fish.assign(sex="male")], ignore_index=True)
    lengths_cm = np.linspace(69.5, 79.5, 100_001)
    share = np.mean(lengths_cm + (105 - lengths_cm) * (1 - np.exp(-0.1128)) >= 79.5)
    assert mb.mature_females(fish, Biology()).loc[2000].tolist() == pytest.approx([3, 10 * share], 1e-4)
    assert mb.mature_females(fish, Biology(), "79 cm").recruits_t[2000] == pytest.approx(1)


def test_a_rising_index_gives_no_stock_size():
    fit = mb.leslie_davis([1, 2, 4], [0, 1, 2])
    assert fit.q == pytest.approx(-1.5)
    assert np.isnan([fit.initial, fit.initial_se]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mb.leslie_davis([3, 2], [0, 1]), "needs 3 periods"),
        (lambda: mb.leslie_davis([3, 2, 1], [0, 0, 0]), "some catch"),
        (lambda: mb.leslie_davis([3, 2, 1], [0, 1]), "one of each"),
        (lambda: mb.catch_before([3, -2]), "-2 in period 2"),
        (lambda: mb.balance_series(stock(0, 0), CATCH_T.drop(1993), 1990, 2001), "no catch for 1993"),
        (lambda: mb.balance_series(stock(0, 0), CATCH_T, 1999, 2001), "too short"),
        (lambda: mb.balance_series(stock(0, 0), CATCH_T, 1990, 2002), "survey ends in 2001"),
        (lambda: mb.fit_mass_balance(stock(0, 0).assign(recruits_t=1e7, catch_t=0)), "recruits alone"),
    ],
)
def test_what_cannot_be_fitted_is_named(call, message):
    with pytest.raises(dc.DogfishError, match=message):
        call()
