"""An idea has one place, so two ways of asking for it give one answer. The stocks are invented."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dogfish_core as dc
from dogfish_core import assessment
from dogfish_core import model as pm
from dogfish_core.assessment import assessing, standards
from dogfish_core.model.compiling import predict
from dogfish_core.model.equations.fishing import Fishing, f_of_rates, overlap_of, rates_of_f
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.tables import Note

pytestmark = pytest.mark.filterwarnings("ignore::dogfish_core.DataWarning")
YEARS = np.arange(1991, 2021)
NOISE = np.exp(np.random.default_rng(1).normal(0, 0.05, len(YEARS)))
INDICES = pd.DataFrame({"survey": "s", "year": YEARS, "value": (1 - 0.5 * ((YEARS - 1991) / 29) ** 2) * NOISE})
# In the last year the fishery moves to young fish.
CATCH = pd.concat(
    [
        pd.DataFrame({"year": YEARS, "fleet": "adults", "catch_t": np.where(YEARS < 2020, 3.0 * (YEARS - 1990), 5.0)}),
        pd.DataFrame({"year": YEARS, "fleet": "young", "catch_t": np.where(YEARS < 2020, 1.0, 60.0)}),
    ]
)
FEMALE = {
    "m": 0.2,
    "birth_length_cm": 29,
    "linf_cm": 120,
    "k": 0.18,
    "weight_coefficient_kg": 3e-6,
    "weight_exponent": 3.05,
}
BASE = {
    "biology": {
        "max_age": 20,
        "pups": {"l50_cm": 88, "slope_per_cm": 0.2, "intercept": 2.8, "per_cm": 0.021},
        "female": FEMALE,
    },
    "recruitment": {"kind": "beverton_holt", "steepness": 0.5},
    "selectivities": {"adults": {"shape": "logistic", "l50_cm": 100, "width_cm": 10}, "young": {"shape": "constant"}},
    "fleets": {"adults": {"selectivity": "adults"}, "young": {"selectivity": "young"}},
}


def assessed(base=None, catch=CATCH, runs=None, axes=None):
    ensemble = {"axes": axes or {"only": {"one": {}}}}
    settings = {
        "format_version": 1,
        "base": overlaid(BASE, base or {}),
        "runs": runs or {"base": {}},
        "ensemble": ensemble,
    }
    return dc.assess(catch, INDICES, settings=settings, starts=1)


@pytest.fixture(scope="module")
def result():
    return assessed()


def renamed(old, new):
    fleets = {old: None, new: BASE["fleets"][old]}
    return assessed({"fleets": fleets}, CATCH.replace({"fleet": {old: new}}))


@pytest.mark.parametrize("mix_years", [[], [2020], [2010, 2011]])
def test_the_headline_and_the_record_have_one_f_ratio(mix_years):
    advice = assessed({"mix_years": mix_years}).advice(draws=32)
    last = advice.record.iloc[-1][["f_ratio", "f_ratio_lower", "f_ratio_upper"]]
    assert_allclose(last, advice.headline.set_index("quantity").loc["f_ratio"], rtol=1e-6)


def test_one_run_has_the_status_of_an_ensemble_of_one(result):
    member = result.advice(draws=32).members.iloc[0]
    status = assessment.Policy().status(result.fits["one"])
    for name in ("pups", "f_ratio", "pups_target", "long_term_yield_t"):
        assert status[name] == pytest.approx(member[name], rel=1e-8)


@pytest.mark.slow
def test_a_fleet_cut_in_two_has_the_same_f(result):
    halves = CATCH.query("fleet == 'adults'").eval("catch_t = catch_t / 2")
    catch = pd.concat([halves, halves.assign(fleet="more"), CATCH.query("fleet == 'young'")])
    cut = assessed({"fleets": {"more": {"selectivity": "adults"}}}, catch)
    whole, parts = (assessment.Policy().track(each.fits["one"]) for each in (result, cut))
    assert_allclose(parts["f_ratio"], whole["f_ratio"], rtol=1e-5)
    assert_allclose(*(pm.fishing_mortality(each.fits["one"])["f"] for each in (result, cut)), rtol=1e-5)


@given(st.integers(0, 1000), st.floats(0.01, 0.99), st.sampled_from([Fishing.MID_YEAR, Fishing.CONTINUOUS]))
def test_f_and_rates_are_inverses_however_a_fleet_is_cut(seed, share, fishing):
    rng = np.random.default_rng(seed)
    selectivity, f = rng.uniform(size=(2, 1, 2, 6)), rng.uniform(0, 0.5, 2)
    overlap = overlap_of(f, selectivity, np)
    assert_allclose(f_of_rates(fishing, rates_of_f(fishing, f, overlap, np), overlap, np), f)
    cut = np.array([f[0] * share, f[0] * (1 - share), f[1]])
    assert overlap_of(cut, selectivity[[0, 0, 1]], np) == pytest.approx(overlap)


def test_a_fleet_called_mix_is_not_taken_for_all_fleets(result):
    ours, theirs = (assessment.Policy().status(each.fits["one"]) for each in (renamed("young", "mix"), result))
    assert ours == pytest.approx(theirs, rel=1e-6)


def test_kobe_and_the_production_model_agree_for_pups_born_late_in_the_year():
    data = assessed({"biology": {"birth_month": 9}}).data
    run = pm.project(data.models["base"], {"log_r0": 13.0})
    stock = pm.production_model(run, "mix", "exploitation", [2020])
    multiple = 1 / pm.kobe_track(run, 0.4)["f_ratio"].iloc[-1]
    f_at_age = stock.f_at_age(pm.fishing_mortality(run)["f"].iloc[-1])[0]
    schedules = run.schedules()
    total = schedules.natural_mortality[0] + multiple * f_at_age
    alive = schedules.newborn[0] * np.exp(total - total.cumsum())
    alive[-1] /= 1 - np.exp(-total[-1])
    assert schedules.newborn[0] > 0.55
    assert stock.alpha * alive @ schedules.fecundity == pytest.approx(1)


def test_the_order_of_levels_changes_neither_the_recent_catch_nor_the_fallback(result):
    levels = {"reported": None, "doubled": {"fleets": {name: {"catch_factors": {1991: 2}} for name in BASE["fleets"]}}}
    first, second = (
        assessed(axes={"catch": dict(order)}).advice(draws=32) for order in (levels.items(), reversed(levels.items()))
    )
    assert first.recent_catch_t == second.recent_catch_t == pytest.approx(1.5 * result.advice().recent_catch_t)
    pd.testing.assert_frame_equal(first.fallback, second.fallback)


@pytest.mark.parametrize(
    "axes",
    [
        {"pups": {"a": {}}},
        {"basis": {"a": {}}},
        {"M": {"ensemble": {}}},
        {"a": {"x, y": {}, "x": {}}, "b": {"z": {}, "y, z": {}}},
    ],
)
def test_a_name_that_the_results_use_is_refused_before_any_fit(axes):
    with pytest.raises(dc.InputError, match="has the name of a result|has a name that is taken"):
        assessed(axes=axes)


def test_an_axis_may_be_called_level():
    levels = {"low": None, "high": {"biology": {"female": {"m": 0.25}}}}
    assert assessed(axes={"level": levels}).advice(draws=32).axes["level"].tolist() == ["low", "high"]


def test_a_null_takes_an_entry_away_in_a_run_as_in_a_member():
    change = {"surveys": {"s": {"timing": None}}}
    data = assessed(
        {"surveys": {"s": {"timing": 0.2}}}, runs={"base": {}, "run": change}, axes={"t": {"level": change}}
    ).data
    assert data.models["base"].settings.surveys["s"].timing == 0.2
    assert data.models["run"].settings.surveys == data.members["level"].settings.surveys
    assert data.models["run"].settings.surveys["s"].timing == 0.5


def test_a_description_changes_no_setting():
    run = {"description": "natural mortality is 0.8 times as high", "biology": {"female": {"m": 0.1}}}
    assert assessed(runs={"base": {}, "mine": run}).fits["mine"].values["female_m"] == pytest.approx(0.1)


def test_defaults_hide_no_error():
    with pytest.raises(dc.InputError, match="fleets.young.selectivity"):
        assessed({"fleets": {"young": {"selectivity": ["a", "b"]}}})
    pups = {"l50_cm": None, "slope_per_cm": None, "mature_at_age": [0] * 8 + [1] * 13}
    with pytest.raises(dc.InputError, match="nothing shapes the selectivity 's'.*Give selectivities.s"):
        assessed({"biology": {"pups": pups}})


def test_a_frame_is_read_as_its_file_is(tmp_path):
    frame = CATCH.assign(Basis="simulated").rename(columns={"year": "Year", "catch_t": "Catch (t)"})
    frame.to_csv(tmp_path / "catch.csv", index=False)
    from_frame, from_file = assessed(catch=frame), assessed(catch=tmp_path / "catch.csv")
    assert from_frame.basis == from_file.basis == "simulated"
    assert from_frame.data.doubts == from_file.data.doubts
    pd.testing.assert_frame_equal(from_frame.data.catch, from_file.data.catch)


@pytest.mark.slow
def test_a_run_is_fitted_only_when_asked_for_and_only_once(monkeypatch):
    calls = []
    for name in ("base_fit", "fits_beside", "fit_ensemble"):
        work = getattr(assessing, name)
        monkeypatch.setattr(assessing, name, lambda *given, name=name, work=work: calls.append(name) or work(*given))
    lazy = assessed()
    assert list(lazy.fits) == ["base", "low M", "high M", "one"] and "base" in lazy.fits and calls == []
    assert all(isinstance(note, Note) for note in lazy.warnings) and calls == ["fit_ensemble"]
    assert lazy.fits["base"] is lazy.runs["base"] and calls == ["fit_ensemble", "base_fit"]
    assert all(isinstance(fit, pm.Fit) for fit in (lazy.runs | lazy.ensemble.fits).values())
    assert calls == ["fit_ensemble", "base_fit", "fits_beside"]


def test_a_note_keeps_its_kind_on_the_way_to_a_worker():
    assert pickle.loads(pickle.dumps(Note("set aside", is_doubt=False))).is_doubt is False


def test_the_consequences_of_a_table_are_those_of_its_checks(result):
    effort = assessment.Effort(jitters=1, peels=3, self_tests=2)
    review = assessment.Review({"base": result.fits["base"]}, result.data.models, effort=effort)
    failing = [check._replace(passed=False) for check in review._checks["base"]]
    from_table = standards.consequences(standards.table_of({"base": failing}), None)
    assert from_table == standards.failures_in_words(failing, None)
    assert sum("Corrected for it" in sentence for sentence in from_table) == 2


@pytest.mark.parametrize(
    "terms", [{"quotas_t": np.array([0, 100])}, {"quotas_t": 100}, {"horizons_years": 10}, {"horizons_years": [10.0]}]
)
def test_terms_take_arrays_and_single_numbers(result, terms):
    advice = result.advice(draws=32, **{"quotas_t": [100], "horizons_years": [10]} | terms)
    assert advice.horizons == [2030]
    assert 100 in advice.risk["quota_t"].tolist()


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        ({"quotas_t": {"north": 1}}, "quotas_t"),
        ({"quotas_t": None}, "quotas_t"),
        ({"horizons_years": [2.5]}, "horizons_years"),
        ({"spr_share": "0.6"}, "spr_share"),
        ({"first_year": 2025.5}, "first_year"),
        ({"draws": 100.5}, "draws"),
        ({"quota_t": [1]}, "did you mean 'quotas_t'"),
    ],
)
def test_a_wrong_term_is_named(result, terms, named):
    with pytest.raises(dc.InputError, match=named):
        result.advice(**terms)


@pytest.mark.parametrize("value", [{"north": 3000}, [1, 2], None, "1"])
def test_a_rule_takes_one_number(value):
    with pytest.raises(dc.InputError, match="a rule's quota must be a finite number"):
        pm.Rule("quota", value)


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: record["theta"].pop(),
        lambda record: record["covariance"].pop(),
        lambda record: record["theta"].__setitem__(0, None),
        lambda record: record["indices"]["value"].pop(),
        lambda record: record["catch"].pop("fleet"),
        lambda record: record.update(verdict=[]),
        lambda record: record.update(order=3),
    ],
)
def test_a_damaged_fit_is_refused_on_loading(result, damage):
    saved = json.loads(pm.fits_to_json({"base": result.fits["base"]}))
    damage(saved["base"])
    with pytest.raises(dc.InputError, match="fit the model again"):
        pm.fits_from_json(json.dumps(saved))


@pytest.mark.slow
def test_natural_mortality_can_vary_by_year_in_the_equations(result):
    """No setting asks for it yet. A parameter's position has a year axis, and that is all that it takes."""
    fit = result.fits["one"]
    arrays, names = fit.model.arrays, fit.model.parameters.names
    mortality = arrays.stock.biology.mortality
    entry = np.repeat(mortality.m.entry, len(YEARS), axis=0)
    entry[20:] = names.index("female_k")  # 0.18, in place of 0.2
    biology = replace(arrays.stock.biology, mortality=replace(mortality, m=replace(mortality.m, entry=entry)))
    state = predict(fit.theta, replace(arrays, stock=replace(arrays.stock, biology=biology)))
    assert_allclose(state.survival[:20], fit.state.survival[:20])
    unfished = state.survival[20, 0, 0, 0] / (1 - state.rate[20, 1])  # only the second fleet takes pups
    assert unfished == pytest.approx(np.exp(-0.18), rel=1e-5)
