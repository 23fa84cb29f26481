"""The intrinsic rate of increase, and pup size by the mother's length."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dogfish_core import length_based as lb
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.length_based import per_recruit, recruitment_tables
from dogfish_core.length_based.projection import Start
from dogfish_core.length_based.recruitment import Ricker
from dogfish_core.length_based.scenarios import Scenario
from dogfish_core.survey.northeast import weight_kg

quick = settings(max_examples=10, deadline=None, derandomize=True)
LENGTHS = pd.DataFrame({"sex": "female", "length_cm": range(25, 104), "number_per_tow": 0.5})
MODEL = lb.StockModel(lb.pup_lengths(LENGTHS), lb.knife_edge(70), lb.knife_edge(70), 0.68, 0.01, "unbiased")


@quick
@given(st.floats(0, 0.2), st.floats(0.2, 1), st.sampled_from(lb.GROWTH_MATRICES))
def test_the_rate_is_that_of_a_long_projection(f, survival, matrix):
    model = replace(MODEL, pup_survival=survival, growth_matrix=matrix)
    start = Start.from_survey(2003, LENGTHS, 0, draws=1)
    ssb_t = lb.project(model, start, Scenario(f=(f,)), years=600).draws["ssb_t"][:, 0]
    assert lb.rate_of_increase(model, f) == pytest.approx(np.log(ssb_t[-1] / ssb_t[-2]), abs=1e-5)


def test_the_stock_is_stationary_at_the_threshold():
    assert lb.rate_of_increase(MODEL, per_recruit.reference_f(MODEL)) == pytest.approx(0, abs=1e-9)


def test_recruits_per_kg_equal_a_survival_that_gives_as_many():
    def survival(cm):
        return 0.3 * weight_kg(cm, "female") / np.maximum(MODEL.biology.pups_per_year(cm), 1e-9)

    expected = lb.rate_of_increase(replace(MODEL, pup_survival=survival))
    assert lb.rate_of_increase(MODEL, recruits_per_kg=0.3) == pytest.approx(expected)


def test_without_recruits_the_stock_dies_at_its_own_mortality():
    assert lb.rate_of_increase(MODEL, recruits_per_kg=0) == pytest.approx(-0.092 - 0.01)


@pytest.mark.parametrize("options", [{"f": -1}, {"recruits_per_kg": -1}, {"recruits_per_kg": np.nan}])
def test_a_rate_refuses_impossible_input(options):
    with pytest.raises(InputError, match="0 or more"):
        lb.rate_of_increase(MODEL, **options)


def test_the_table_of_rates_is_unfished_and_skips_running_means():
    fit = Ricker(0.4, 0.02, 0.1, 0.01, 30)
    table = recruitment_tables.intrinsic_rates(MODEL, [0.68, 0.05], {(1996, 1): fit, (1996, 2): fit})
    assert table["r"][0] == pytest.approx(lb.rate_of_increase(MODEL) + 0.01)
    assert table["doubling_years"].notna().tolist() == [True, False, True]
    assert table["lower"][2] < table["r"][2] < table["upper"][2]


@quick
@given(st.integers(0, 1000))
def test_pup_size_and_its_limits_are_those_of_statsmodels(seed):
    from statsmodels.api import OLS, add_constant

    rng = np.random.default_rng(seed)
    mother_cm = rng.uniform(80, 105, 12)
    pup_cm = 5 + 0.25 * mother_cm + rng.normal(0, 1, 12)
    fit = lb.fit_pup_size(pd.DataFrame({"mother_length_cm": mother_cm, "pup_length_cm": pup_cm}))
    other = OLS(pup_cm, add_constant(mother_cm)).fit()
    assert fit(mother_cm) == pytest.approx(other.fittedvalues)
    assert [fit.gain_lower_cm, fit.gain_upper_cm] == pytest.approx(20 * other.conf_int()[1])
    assert np.isnan(fit.weight_gain_percent)


def test_the_gains_compare_mothers_of_100_and_80_cm():
    litters = pd.DataFrame({"mother_length_cm": [80, 90, 100, 96], "pup_length_cm": [24, 26, 28, 27.2]})
    fit = lb.fit_pup_size(litters.assign(pup_weight_g=[40, 48, 57.6, np.nan]))
    assert (fit.gain_cm, fit.weight_gain_percent) == pytest.approx((4, 44))


def test_mothers_of_one_length_give_no_line():
    with pytest.raises(NotEstimable, match="different lengths"):
        lb.fit_pup_size(pd.DataFrame({"mother_length_cm": 90, "pup_length_cm": [24, 26, 28]}))


def test_mothers_count_by_their_pups_and_a_year_without_pups_is_left_out():
    rows = [(2000, "female", 95, 1), (2000, "female", 85, 2), (2000, "male", 90, 9), (2000, "female", 70, 9)]
    rows += [(2000, "male", 30, 3), (2000, "female", 26, 1), (2001, "female", 90, 1)]
    lengths = pd.DataFrame(rows, columns=["year", "sex", "length_cm", "number_per_tow"])
    mother_cm = np.average([95, 85], weights=[95 - 57, 2 * (85 - 57)])
    assert lb.mothers_and_pups(lengths, lb.Biology()).to_numpy().tolist() == [[2000, pytest.approx(mother_cm), 29]]
