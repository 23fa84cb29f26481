from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from dogfish_core.biology.growth import VonBertalanffy
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.length_based import mortality, selectivity, status, stochastic
from dogfish_core.length_based.biology import Logistic
from dogfish_core.survey.swept_area import Window

GROWTH = VonBertalanffy(105, 0.1128)
FISH = {"sex": ["female", "female", "male"], "length_cm": [70, 80, 80], "kg_per_tow": [4.0, 10.0, 6.0]}
WINDOW = Window((2001, 2002, 2003), pd.DataFrame(FISH), {"female": 0.2, "male": 0.3}, "survey")
CURVES = dict.fromkeys(["female", "male"], Logistic.through(80, 10))  # selects 0.1 at 70 cm and 0.5 at 80 cm
CATCH = stochastic.Catch(3000, 500, 2000, 0.25)
LENGTHS = np.arange(50, 106)
SURVEY = pd.Series(norm.pdf(LENGTHS, 75, 12), LENGTHS)


def summary(window=WINDOW, catch=CATCH, footprint_cv=0.1, **options):
    found = stochastic.estimate(window, CURVES, catch, footprint_cv=footprint_cv, **options)
    return found.summary().set_index("quantity")


@given(st.floats(0, 0.5), st.floats(0, 0.5), st.floats(0, 0.4), st.floats(0, 1.5))
def test_means_and_quantiles_equal_those_of_the_whole_grid(female_cv, male_cv, footprint_cv, discards_cv):
    z = norm.ppf(0.025 + 0.95 * (np.arange(21) + 0.5) / 21)
    x, a, d = np.meshgrid(z, z, z)
    raised = 64207 / (0.01 * (1 + footprint_cv * a)) / 1000
    f, m, discards = raised * (1 + female_cv * x), raised * (1 + male_cv * x), (2000 * (1 + discards_cv * d)).clip(0)
    total, exploitable = 14 * f + 6 * m, 5.4 * f + 3 * m
    grids = [total, exploitable, 5.4 * f, 3 * m, 10 * f]
    grids += [3500 / exploitable, discards / total, 3000 / (5.4 * f), 500 / (3 * m), (3500 + discards) / total]
    expected = [[grid.mean(), *np.quantile(grid, [0.025, 0.5, 0.975], method="inverted_cdf")] for grid in grids]
    window = replace(WINDOW, cv={"female": female_cv, "male": male_cv})
    found = summary(window, replace(CATCH, discards_cv=discards_cv), footprint_cv, points=21)
    np.testing.assert_allclose(found.drop(columns="note"), expected, rtol=1e-5, atol=1e-7)


def test_a_wider_footprint_lowers_biomass_and_raises_f_in_proportion():
    ratio = summary(footprint_nmi2=0.0239)["mean"] / summary()["mean"]
    assert ratio[["ssb_t", "f3"]].tolist() == pytest.approx([1 / 2.39, 2.39])


def test_without_a_catch_there_is_biomass_but_no_f():
    found = summary(catch=None)
    assert found["mean"].notna().tolist() == [True] * 5 + [False] * 5
    assert found.at["f3", "note"].startswith("F not estimable")


def test_a_catch_of_zero_gives_f_of_zero():
    assert (summary(catch=stochastic.Catch(0, 0, 0, 0.25)).loc[list(stochastic.RATES), "upper"] == 0).all()


def test_a_noisy_male_mean_spoils_only_the_male_rate():
    found = summary(replace(WINDOW, cv={"female": 0.2, "male": 0.6}))
    assert found.index[found["mean"].isna()].tolist() == ["f4"]


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="CV of 0.7"):
        summary(footprint_cv=0.7)
    with pytest.raises(InputError, match="dead_discards_t is -1"):
        stochastic.Catch(1, 1, -1, 0.25)
    for bad in ({}, {2000: 17}, {"soon": 0.1}):
        with pytest.raises(InputError, match="share"):
            status.by_year("share", bad, [2000], 0, 1)


@given(st.floats(0.15, 0.6), st.floats(65, 88))
def test_beverton_holt_recovers_z_from_an_equilibrium_stock(z, entry_cm):
    length_cm = np.arange(50.0, 106)
    longer = ((105 - np.append(length_cm - 0.5, 105)) / 55) ** (z / GROWTH.k)  # survival to each class's lower edge
    mean_cm = mortality.mean_length_above(length_cm, -np.diff(longer), entry_cm)
    assert mortality.beverton_holt_z(mean_cm, entry_cm, GROWTH) == pytest.approx(z, rel=0.02)


def test_beverton_holt_flags_an_entry_length_with_no_fish_above_it():
    fish = pd.DataFrame({"year": 2000, "length_cm": [85, 95], "number_per_tow": 1.0, "basis": "survey"})
    table = mortality.beverton_holt_f(fish, [80, 100], [0.092], GROWTH)
    assert table.f[0] == pytest.approx(0.1128 * 15 / 10 - 0.092)
    assert np.isnan(table.f[1]) and "no fish" in table.note[1]


@given(st.floats(60, 92), st.floats(3, 18))
def test_selectivity_is_recovered_from_exact_landings(l50_cm, range_cm):
    true = Logistic.through(l50_cm, range_cm)
    fit = selectivity.fit_selectivity(SURVEY, 1000 * SURVEY * true(LENGTHS))
    assert (fit.a, fit.b) == pytest.approx((true.a, true.b), rel=1e-3)


@pytest.mark.parametrize("landed", [SURVEY, SURVEY * (LENGTHS < 70), SURVEY * (LENGTHS == 80)])
def test_landings_that_show_no_rising_selection_are_not_estimable(landed):
    with pytest.raises(NotEstimable):
        selectivity.fit_selectivity(SURVEY, landed)


def test_retention_equals_a_binomial_glm():
    sample = selectivity.simulate_retention(np.random.default_rng(1), {2000: Logistic.through(77, 8)})
    glm = sm.GLM(sample[["kept", "discarded"]], sm.add_constant(sample.length_cm), sm.families.Binomial()).fit()
    np.testing.assert_allclose(selectivity.retention_fits(sample).loc[0, ["a", "b"]].tolist(), -glm.params, rtol=1e-5)


@pytest.mark.parametrize("kept", [[9, 9, 9, 9], [0, 0, 9, 9], [8, 6, 3, 1]])
def test_retention_that_is_total_sharp_or_falling_is_not_estimable(kept):
    sample = pd.DataFrame({"year": 2000, "length_cm": [60, 70, 80, 90], "kept": kept}).eval("discarded = 9 - kept")
    assert selectivity.retention_fits(sample).note[0].startswith("Not estimable")


def test_the_assumed_catch_keeps_reported_landings_and_totals(published):
    reported = status.reported_catch(published("csas_2007_089", "table_8"))
    catch = status.assumed_catch(reported, pd.Series({2002: 1.0, 2017: 1500.0}), {"2000": 0.1}, 0.5, 0.25)
    assert catch.loc[2002].tolist()[:3] == pytest.approx([0.9 * 5783, 0.1 * 5783, 0.5 * 5783 + 225 + 1698])
    assert catch.loc[2017].tolist()[:3] == pytest.approx([900, 100, 500])
    assert 2006 not in catch.index  # Table 8 has only Canada's landings


def test_the_series_scales_to_the_maximum_footprint_and_status_is_for_the_year_before():
    curves = status.assumed_selectivity([2002, 2003], {2002: 80}, {2002: 80}, 10)
    assessment = status.Assessment({2002: WINDOW, 2003: WINDOW}, curves, pd.DataFrame(vars(CATCH), [2002]), 0.1)
    wide = assessment.series().query("year == 2002 and footprint == 'maximum'")
    np.testing.assert_allclose(wide.upper, summary(footprint_nmi2=0.0239).upper, rtol=1e-6)
    stock = assessment.status([2003, 2004])
    assert stock.f_female[0] == pytest.approx(summary().at["f3", "mean"])
    assert np.isnan(stock.f_female[1]) and stock.ssb_t[1] == stock.ssb_t[0]
