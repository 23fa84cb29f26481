import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import curve_fit

import dogfish_core as dc
from dogfish_core.biology import ageing, allometry
from dogfish_core.biology.fecundity import fit_fecundity
from dogfish_core.biology.growth import VonBertalanffy, compare_growth
from dogfish_core.studies.canada import sink

CURVE = VonBertalanffy(105, 0.07, -5)
CLOSED, OPTIMISED = 1e-8, 1e-4


def reference(shared_data, name, sex=None):
    folder = shared_data / "reference" / name
    fish = pd.read_csv(folder / "fish.csv")
    return fish[fish.sex == sex] if sex else fish, json.loads((folder / "expected.json").read_text())


def assert_equals_r(line, r, tolerance):
    assert_allclose(line.coefficients, pd.DataFrame(r["coefficients"])[["estimate", "se"]], tolerance)
    for name in r.keys() & {"n", "rss", "deviance", "sigma", "loglik", "vcov"}:
        assert_allclose(getattr(line, name.replace("rss", "deviance")), r[name], tolerance, err_msg=name)


def aged(seed, ages=range(31), curve=CURVE, n=200):
    rng = np.random.default_rng(seed)
    age = rng.choice(ages, n)
    return age, rng.normal(curve.length_at(age), 4)


@pytest.mark.parametrize("sex", "FM")
@pytest.mark.parametrize("name", ["growth_us_dogfish", "bio_blacktip_shark"])
def test_growth_equals_r(shared_data, name, sex):
    fish, expected = reference(shared_data, name, sex)
    r = expected["von_bertalanffy"]["fits"][sex]
    fit = dc.fit_growth(fish.age, fish.length_cm)
    assert_allclose([fit.linf, fit.k, fit.t0], list(r["fishmethods_growth"].values()), OPTIMISED)
    assert_equals_r(fit.regression, r["additive"], OPTIMISED)
    assert_equals_r(
        dc.fit_growth(fish.age, fish.length_cm, error="lognormal").regression, r["multiplicative"], OPTIMISED
    )


@pytest.mark.parametrize("sex", "FM")
@pytest.mark.parametrize(
    ("name", "key", "by"),
    [
        ("bio_bc_dogfish", "maturity", "length_cm"),
        ("bio_blacktip_shark", "maturity", "length_cm"),
        ("bio_blacktip_shark", "maturity_at_age", "age"),
    ],
)
def test_maturity_equals_r(shared_data, name, key, by, sex):
    fish, expected = reference(shared_data, name, sex)
    fit, r = dc.fit_maturity(fish[by], fish.mature), expected[key]["fits"][sex]
    assert_equals_r(fit.regression, r, OPTIMISED)
    for statistic in ("x50", "x50_se", "x95", "x95_se"):
        assert_allclose(getattr(fit, statistic), r[statistic], OPTIMISED)
    assert_allclose([fit.x50_lcl, fit.x50_ucl], stats.norm.interval(0.95, r["x50"], r["x50_se"]), OPTIMISED)


@pytest.mark.parametrize("sex", "FM")
@pytest.mark.parametrize("name", ["bio_bc_dogfish", "bio_blacktip_shark"])
def test_length_weight_equals_r(shared_data, name, sex):
    fish, expected = reference(shared_data, name, sex)
    fit, r = allometry.fit_length_weight(fish.length_cm, fish.weight_kg), expected["length_weight"]["fits"][sex]
    assert_equals_r(fit.regression, r, CLOSED)
    assert_allclose([fit.a, fit.b, fit.r2, fit.bias_factor], [r["a"], r["b"], r["r2"], r["bias_factor"]], CLOSED)
    additive = allometry.fit_length_weight(fish.length_cm, fish.weight_kg, error="additive")
    assert_equals_r(additive.regression, r["nonlinear"], OPTIMISED)


@pytest.mark.parametrize(("model", "tolerance"), [("linear", CLOSED), ("power", CLOSED), ("poisson", OPTIMISED)])
@pytest.mark.parametrize(
    ("name", "length", "number"),
    [("fecundity_lake_trout", "length_mm", "eggs"), ("bio_blacktip_shark", "length_cm", "embryos")],
)
def test_fecundity_equals_r(shared_data, name, length, number, model, tolerance):
    fish, expected = reference(shared_data, name)
    assert_equals_r(
        fit_fecundity(fish[length], fish[number], model=model).regression, expected["fecundity"][model], tolerance
    )


@given(
    st.floats(0.02, 2), st.floats(-1, 0.2), st.sampled_from([0.01, 1, 1000]), st.sampled_from(["additive", "lognormal"])
)
def test_growth_is_recovered_for_any_species_and_unit(k, k_t0, unit, error):
    curve, age = VonBertalanffy(80 * unit, k, k_t0 / k), np.linspace(0.3, 4, 12) / k
    fit = dc.fit_growth(age, curve.length_at(age), error=error)
    assert_allclose([fit.linf, fit.k, fit.t0 + 10 / k], [curve.linf, k, curve.t0 + 10 / k], 1e-6)


@pytest.mark.parametrize(("error", "scale"), [("additive", np.asarray), ("lognormal", np.log)])
def test_fixed_birth_size_equals_a_direct_fit(error, scale):
    age, length = aged(1)
    best, vcov = curve_fit(
        lambda t, linf, k: scale(linf - (linf - 30) * np.exp(-k * t)), age, scale(length), (100, 0.1)
    )
    fit = dc.fit_growth(age, length, birth_length=30, error=error)
    assert_allclose([fit.linf, fit.k, fit.length_at(0)], [*best, 30], 1e-5)
    assert_allclose(fit.regression.vcov, vcov, 1e-3)


def test_the_test_between_sexes_holds_its_level_and_finds_a_difference():
    sex = np.repeat(["f", "m"], 100)
    tests = [compare_growth(*aged(seed), sex) for seed in range(40)]
    assert stats.kstest([test.f_p_value for test in tests], "uniform").pvalue > 0.01
    assert_allclose([test.p_value for test in tests], [test.f_p_value for test in tests], atol=0.02)
    age, length = np.hstack([aged(1, n=100), aged(2, curve=VonBertalanffy(82, 0.14, -2.6), n=100)])
    test = compare_growth(age, length, sex)
    assert test.df == 3 and test.p_value < 1e-6


@pytest.mark.parametrize("ages", [[12], [10, 11], [10, 11, 12], [1, 2, 3], range(20, 26)])
def test_growth_from_a_narrow_age_range_is_not_estimable(ages):
    for seed in range(10):
        with pytest.raises(dc.NotEstimable, match="wider range"):
            dc.fit_growth(*aged(seed, ages))


@pytest.mark.parametrize(
    "length", [np.full(10, 50), 90 - np.arange(10), 20 + 3 * np.arange(10), 20 + np.arange(10) ** 2]
)
def test_growth_that_is_level_falls_or_never_slows_is_not_estimable(length):
    with pytest.raises(dc.NotEstimable, match="does not"):
        dc.fit_growth(np.arange(10), length)


@pytest.mark.parametrize(
    ("mature", "reason"),
    [
        ([1] * 10, "all 10 fish are mature"),
        ([0] * 10, "all 10 fish are immature"),
        ([1, 1, 1, 1, 0, 1, 0, 0, 0, 0], "falls"),
        ([0] * 5 + [1] * 5, "do not overlap"),
        ([0, 1] * 5, "clearly rise"),
        ([np.nan] * 10, "no fish"),
    ],
)
def test_maturity_that_is_not_estimable_says_why(mature, reason):
    with pytest.raises(dc.NotEstimable, match=reason):
        dc.fit_maturity(np.arange(50, 100, 5), mature)


@given(st.integers(0, 10_000), st.floats(-3, 3), st.floats(-0.05, 0.05))
def test_l50_is_never_negative_or_beyond_the_fish(seed, level, slope):
    rng = np.random.default_rng(seed)
    length = rng.uniform(20, 110, 200)
    try:
        fit = dc.fit_maturity(length, rng.logistic(size=200) < level + slope * (length - 65))
    except dc.NotEstimable:
        return
    assert 20 < fit.x50 < 110 and 0 <= fit.x50_lcl < fit.x50 < fit.x95
    assert fit.share_at(fit.x50) == pytest.approx(0.5)


def test_bad_input_is_named():
    with pytest.raises(dc.InputError, match="one value of each"):
        dc.fit_growth([1, 2, 3], [1, 2])
    with pytest.raises(dc.InputError, match=r"'length', row 1 \(-8\)"):
        dc.fit_growth([1, 2, 3], [30, -8, 50])
    with pytest.raises(dc.InputError, match="check the units"):
        dc.fit_growth(*aged(1), birth_length=250)
    with pytest.raises(dc.InputError, match="77"):
        dc.fit_maturity([50, 60, 70], [0, 1, 77])


def test_ageing_precision_by_hand():
    found = ageing.ageing_precision([[9, 11, np.nan], [4, 5, 6], [0, 0, 0], [7, np.nan, np.nan]])
    assert_allclose(list(vars(found).values()), [3, (10 * 2**0.5 + 20) / 3, (10 + 40 / 3) / 3, 100 / 3])


def test_a_key_shares_out_the_catch_and_reports_what_it_cannot():
    ages = ageing.age_composition([5, 6, 6, 7.9], [60, 61, 62, 64], [60, 65, 90], [30, 10, 4])
    assert ages.numbers.to_dict() == pytest.approx({5: 10, 6: 20, 7: 10})
    assert (ages.mean_age, ages.unassigned) == pytest.approx((6, 4))


@given(st.integers(0, 1000), st.floats(0.5, 20))
def test_a_key_returns_the_ages_it_was_made_from(seed, width):
    age, length = aged(seed)
    assert_allclose(
        ageing.age_composition(age, length, length, width=width).numbers, np.unique(age, return_counts=True)[1]
    )


def test_length_conversion_equals_scipy():
    total, fork = [50, 60, 70, 85], [43, 53, 61, 75.5]
    fit, line = allometry.fit_length_conversion(total, fork), stats.linregress(total, fork)
    assert_allclose([fit.intercept, fit.slope, fit.r2], [line.intercept, line.slope, line.rvalue**2], CLOSED)


def test_a_sink_population_follows_the_curve():
    arrivals = pd.DataFrame({"year": 1985, "sex": "female", "length_cm": CURVE.length_at([5, 10]), "number": [3, 1]})
    means = sink.mean_length_by_year(sink.grow_without_recruits(arrivals, {"female": CURVE}, 1995))
    assert means[1995] == pytest.approx(CURVE.length_at([15, 20]) @ [0.75, 0.25])
    assert CURVE.age_at(CURVE.length_at(7)) == pytest.approx(7)


def test_a_first_years_gain_gives_the_trend_of_the_same_fish():
    lengths = CURVE.length_at(np.arange(10, 28))
    trend = sink.trend_after_first_gain(CURVE, lengths[1] - lengths[0], 17)
    assert trend == pytest.approx(stats.linregress(np.arange(18), lengths).slope)
    assert VonBertalanffy.from_birth(78, 0.099, 25).length_at(10) == pytest.approx(78 - 53 * np.exp(-0.99))
