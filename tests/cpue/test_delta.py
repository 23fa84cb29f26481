import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import dogfish_core as dc
from dogfish_core.cpue import diagnostics, lo
from dogfish_core.studies.sedar import simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ESTIMATES = ["index", "cv", "lcl", "ucl"]


@pytest.fixture(scope="module")
def sets():
    rng = np.random.default_rng(1)
    sets = pd.DataFrame(
        {"year": rng.integers(2000, 2005, 900), "area": rng.choice(list("abc"), 900), "month": rng.integers(4, 8, 900)}
    )
    effect = sets["area"].map({"a": -1, "b": 0, "c": 1}) + 0.2 * (sets["year"] - 2002)
    return sets.assign(cpue=(rng.random(900) < special.expit(effect)) * rng.lognormal(effect, 0.7))


def fit(sets, factors=("area", "month"), **options):
    return dc.delta_lognormal(sets, "cpue", factors, **options)


def test_a_date_stands_in_for_year_and_month(sets):
    dated = sets.assign(Date=sets["month"].map("25/{}/".format) + sets["year"].astype(str))
    ours, expected = (fit(each, select=False).index for each in (dated.drop(columns=["year", "month"]), sets))
    pd.testing.assert_frame_equal(ours, expected)


def test_fahrenheit_is_not_binned_as_celsius(sets):
    with pytest.raises(dc.InputError, match="temperature_c.*at most 40"):
        fit(sets.assign(temperature_c=68.0), ["temperature_c"], bins={"temperature_c": [10, 20]})


def test_a_year_with_no_catch_is_zero_and_changes_no_other(sets):
    with_zeros = fit(pd.concat([sets, sets[:50].assign(year=1999, cpue=0.0)]), covariance="sas_2013")
    first = with_zeros.index.iloc[0]
    assert (first["index"], first["flag"], first["n"]) == (0, "no catch", 50)
    assert np.isnan(first["cv"])
    np.testing.assert_allclose(with_zeros.index[ESTIMATES][1:], fit(sets, covariance="sas_2013").index[ESTIMATES], 1e-9)
    assert "# 1999: no index" in diagnostics.stock_synthesis_block(with_zeros.index)
    assert np.isfinite(list(diagnostics.trend(with_zeros.index).values())).all()


def test_a_year_with_every_set_positive(sets):
    year = fit(sets[(sets["year"] != 2000) | (sets["cpue"] > 0)]).index.iloc[0]
    assert (year["proportion"], year["flag"]) == (1, "all positive")
    assert 0 < year["cv"] < 0.2
    assert (fit(sets[sets["cpue"] > 0]).index["proportion"] == 1).all()


def test_a_level_seen_only_in_zero_sets_is_named_and_set_aside(sets):
    with_level = fit(pd.concat([sets, sets[:80].assign(area="deep", cpue=0.0)]), select=False)
    assert with_level.notes == ("No catch at area deep: the index is for the other levels.",)
    np.testing.assert_allclose(with_level.index[ESTIMATES], fit(sets, select=False).index[ESTIMATES], 1e-8)


def test_a_level_that_always_has_a_catch_does_not_push_every_year_to_one(sets):
    result = fit(pd.concat([sets, sets[:80].assign(area="reef", cpue=2.0)]), select=False)
    assert "certain at area reef" in result.notes[0]
    np.testing.assert_allclose(result.index["proportion"], fit(sets, select=False).index["proportion"], 1e-8)


@pytest.mark.parametrize("select", [True, False])
def test_confounded_factors_are_named_and_give_the_same_index(sets, select):
    twins = fit(
        sets.assign(zone=sets["area"] + "1", vessel=sets["year"] > 2002), ["area", "zone", "vessel"], select=select
    )
    assert {note.partition(" are ")[0] for note in twins.notes} == {"area and zone", "year and vessel"}
    np.testing.assert_allclose(twins.index[ESTIMATES], fit(sets, ["area"], select=select).index[ESTIMATES], 1e-7)
    if not select:
        assert twins.index["flag"].tolist() == [""] * 3 + ["confounded with vessel"] * 2


def test_type_3_and_gamma_equal_statsmodels(sets):
    formula, positive = "~ C(year) + C(area) + C(month)", sets[sets["cpue"] > 0]
    binomial = smf.glm("I(1 * (cpue > 0))" + formula, sets, family=sm.families.Binomial()).fit(scale="X2", tol=1e-12)
    gamma = smf.glm("cpue" + formula, positive, family=sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-13)
    lognormal = smf.ols("np.log(cpue)" + formula, positive).fit(use_t=False)
    for name, theirs in {"binomial": binomial, "gamma": gamma, "lognormal": lognormal}.items():
        ours = fit(sets, select=False, positive="gamma" if name == "gamma" else "lognormal")
        tests = theirs.wald_test_terms(scalar=True).table[1:]
        np.testing.assert_allclose(
            ours.type_3.query("part == @name")[["df", "chi_square"]],
            tests[["df_constraint", "statistic"]].astype(float),
            1e-5,
        )
        assert ours.parts[name].scale == pytest.approx(theirs.scale, rel=1e-6)


def test_with_year_alone_delta_gamma_is_the_nominal_mean(sets):
    index = fit(sets, [], positive="gamma").index
    np.testing.assert_allclose(index["index"], index["nominal"], 1e-9)


@given(m=st.integers(1, 200), t=st.floats(-1, 5))
def test_finneys_g(m, t):
    assert lo.finney_g(m, t) == pytest.approx(special.hyp0f1(m / 2, m**2 * t / (2 * m + 2)), rel=1e-9)
    assert lo.finney_g(1e12, t) == pytest.approx(np.exp(t), rel=1e-9)


@given(unit=st.floats(1e-4, 1e6), seed=st.integers(0, 99))
def test_units_order_and_level_names_do_not_matter(sets, unit, seed):
    changed = sets.sample(frac=1, random_state=seed).replace({"area": {"a": "z"}}).assign(cpue=sets["cpue"] * unit)
    np.testing.assert_allclose(fit(changed).index[["index", "cv"]] / [unit, 1], fit(sets).index[["index", "cv"]], 1e-7)


@given(seed=st.integers(0, 10_000), n=st.integers(8, 25))
def test_sparse_surveys_fit_cleanly(seed, n):
    rng = np.random.default_rng(seed)
    sets = simulate.simulate_sets(
        simulate.DESIGNS["north_carolina"], pd.Series(n, range(1972, 2014)), rng, (1973, 1975)
    )
    result = dc.delta_lognormal(
        sets, "catch", ["month", "station", "temperature_c"], bins={"temperature_c": [20, 25, 30]}
    )
    index = result.index
    assert ((index["index"] == 0) == (index["n_positive"] == 0)).all()
    assert ((index["cv"] >= 0) | (index["flag"] != "")).all()
    assert index["index"].max() < 1000


def test_effort_bins_ranges_and_cells():
    rows = [
        (1999, 5, 9, 10, 19),
        (2000, 5, 2, 10, 19.9),
        (2000, 5, 4, 20, 12),
        (2000, 5, 3, 10, 20),
        (2000, 6, 0, 10, 21),
        (2000, 9, 7, 1, 0),
        (2000, 5, 1, 10, None),
    ]
    sets = pd.DataFrame(rows, columns=["year", "month", "catch", "hooks", "temp"])
    options = {
        "effort": "hooks",
        "per_effort": 100,
        "bins": {"temp": [20]},
        "years": [2000, 2001],
        "months": [5, 6],
        "min_reduction": 0.99,
    }
    result = dc.delta_lognormal(sets, "catch", ["temp"], sum_by=["temp"], **options)
    assert result.sets.cpue.tolist() == [20, 15]
    assert result.sets.levels["temp"].tolist() == ["<20", "20 and over"]
    assert result.notes == ("1 sets with no temp were left out.",)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"cpue": -1.0}, {}, "'cpue', row 0"),
        ({"cpue": 0.0}, {}, "none of the 900 sets has a catch"),
        ({"hooks": 0}, {"effort": "hooks"}, "'hooks', row 0"),
        ({"area": np.arange(900) / 7}, {}, "give it bins"),
        ({}, {"factors": ["depth"]}, "no column 'depth'"),
        ({}, {"years": [1, 2]}, "no complete set"),
        ({}, {"bins": {"month": [6, 5]}}, "rising edges"),
        ({}, {"sum_by": ["area"]}, "add it to sum_by"),
        ({}, {"margins": "even"}, "choose from"),
        ({"cpue": np.arange(900) == 0}, {}, "cannot give"),
    ],
)
def test_bad_input(sets, changes, options, message):
    with pytest.raises(dc.DogfishError, match=message):
        fit(sets.assign(**changes), **options)


def test_the_bootstrap_is_seeded_and_near_the_formula(sets):
    result = fit(sets)
    first, again = (diagnostics.bootstrap(result, 100, np.random.default_rng(3)) for _ in range(2))
    pd.testing.assert_frame_equal(first, again)
    np.testing.assert_allclose(first["bootstrap_cv"], result.index["cv"], 0.3)


def test_residuals_are_normal_only_under_the_right_model(sets):
    def p_values(**options):
        residuals = diagnostics.quantile_residuals(fit(sets, **options), np.random.default_rng(0))
        return residuals.groupby("part")["residual"].agg(lambda values: stats.shapiro(values).pvalue)

    assert (p_values() > 0.01).all()
    assert p_values(positive="gamma")["gamma"] < 0.01


def test_steps_and_influence_show_a_shift_in_sampling(sets):
    result = fit(sets[(sets["year"] != 2002) | (sets["area"] == "c")], ["area"])
    steps = diagnostics.steps(result).pivot(index="year", columns="step", values="scaled")
    np.testing.assert_allclose(steps["+ area"], result.index["scaled"])
    assert steps.loc[2002, "year"] > 1.5 * steps.loc[2002, "+ area"]
    assert (
        diagnostics.influence(result).pivot(index="year", columns="part", values="influence").idxmax() == 2002
    ).all()


def test_trend_and_export():
    index = pd.DataFrame({"year": range(2000, 2010), "index": 1.05 ** np.arange(10) * ([1.001, 0.999] * 5), "cv": 0.5})
    assert diagnostics.trend(index)["percent_per_year"] == pytest.approx(5, abs=0.02)
    assert diagnostics.stock_synthesis_block(index, 3, 10).splitlines()[1] == "2000 10 3 1.001 0.472381"


def test_the_log_scale_limits_have_their_closed_form_for_year_alone():
    logs = np.array([0.0, 1.0, 2.0, 1.0])
    sets = pd.DataFrame({"year": np.repeat([1, 2], 10), "cpue": np.tile([*np.exp(logs), *[0] * 6], 2)})
    index = dc.delta_lognormal(sets, "cpue", [], scale="one").index
    s2 = logs.var(ddof=1)
    log_sd = np.sqrt(0.6 / 4 + s2 / 4 + s2**2 / (2 * 6))
    np.testing.assert_allclose(index["upper"] / index["index"], np.exp(1.959964 * log_sd), rtol=1e-6)
    np.testing.assert_allclose(index["lower"] * index["upper"], index["index"] ** 2)
    assert diagnostics.stock_synthesis_block(index).splitlines()[1].endswith(f" {log_sd:.6g}")
