"""An ensemble's members, and its pooled advice against the one-run calculations."""

import json
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dogfish_core import InputError
from dogfish_core import model as pm
from dogfish_core.assessment.first_page import FirstPage
from dogfish_core.assessment.index_rule import by_index
from dogfish_core.assessment.summaries import chance_above
from dogfish_core.fishery.index_rule import two_over_three

STOCK = run_path(str(Path(__file__).parents[1] / "simulator.py"))["stock"](
    3, fleets=2, recruitment_sd=0.3, depletion=0.3
)
AXES = {
    "mortality": {0.2: None, "higher": {"biology": {"female": {"m": 0.26}}}},
    "steepness": {"as given": None, "low": {"recruitment": {"steepness": 0.3}}},
}


def prepared(ensemble=None, **changes):
    settings = deepcopy(STOCK.settings) | ({} if ensemble is None else {"ensemble": ensemble})
    settings["base"] |= changes
    return pm.prepare(STOCK.catch, STOCK.indices, None, json.dumps(settings))


@pytest.fixture(scope="module")
def data():
    return prepared({"axes": AXES, "shown": {"rival": {"biology": {"female": {"m": 0.1}}}}})


@pytest.fixture(scope="module")
def advice(data):
    return pm.Advice(pm.fit_ensemble(data.members, data.design), data.indices, pm.Terms(first_year=2023))


def test_axes_give_their_grid_and_a_shown_run_has_no_weight(data):
    assert list(data.members) == ["0.2, as given", "0.2, low", "higher, as given", "higher, low", "rival"]
    assert data.design["weight"].tolist() == [0.25] * 4 + [0]
    last = data.members["higher, low"].settings
    assert (last.biology.female.m, last.recruitment.steepness) == (0.26, 0.3)


def test_a_file_with_one_run_gets_nine_members_around_it():
    data = prepared()
    rates = {(own.settings.biology.male.m, own.settings.recruitment.steepness) for own in data.members.values()}
    m, steepness = (np.unique(each) for each in zip(*rates, strict=True))
    assert len(rates) == len(data.design) == 9
    assert_allclose(m / STOCK.truth["male_m"], [0.8, 1, 1.25])
    odds = (steepness - 0.2) / (1 - steepness)
    assert_allclose(odds / odds[1], [0.5, 1, 2], rtol=0.01)


def test_an_estimated_productivity_has_its_prior_moved():
    members = prepared(recruitment={"kind": "survival"}).members.values()
    assert sorted({own.settings.priors["z_frac"].centre for own in members}) == [0.333, 0.5, 0.667]


@pytest.mark.parametrize(
    ("ensemble", "complaint"),
    [
        ({"axis": AXES}, "ensemble.axis"),
        ({"axes": {"m": {}}}, "needs a level"),
        ({"axes": {"m": {"low": 0.1}}}, "ensemble.axes.m.low"),
        ({"axes": {"m": {"low": {"biology": {"femal": {}}}}}}, "member low: biology.femal"),
        ({"axes": {"m": {"base": None}}}, "both a run and a member"),
        ({"axes": {axis: dict.fromkeys("abcdefgh") for axis in "uvwxyz"}}, "the limit is 200"),
    ],
)
def test_a_bad_ensemble_is_refused(ensemble, complaint):
    with pytest.raises(InputError, match=complaint):
        prepared(ensemble)


@pytest.mark.slow
def test_members_that_differ_in_values_and_priors_share_a_compilation(advice, data, compilations):
    first, *_, model = (data.members[name] for name in advice.ensemble.weighted)
    assert pm.project(first).pups.all()
    compilations.clear()
    settings = model.settings.updated({"priors": {"female_m": {"centre": 0.2, "sd": 0.1}}})
    assert pm.project(replace(model, settings=settings)).state.prior_nll.any()
    assert compilations == []


def test_each_members_status_is_that_of_its_production_model(advice):
    for row, fit in zip(advice.members.to_dict("records"), advice.ensemble.fits.values(), strict=True):
        own = pm.Policy(advice.spr_share).status(fit)
        for name in ("pups", "f_ratio", "pups_target", "long_term_yield_t"):
            assert row[name] == pytest.approx(own[name], rel=1e-6), name
        assert [row["depletion"], row["depletion_today"]] == pytest.approx([fit.pups[-1] / fit.unfished_spawning] * 2)
        assert row["spr"] == pytest.approx(pm.fishing_mortality(fit)["spr_share"].iloc[-1])


def test_the_pooled_draws_have_the_members_standard_errors(advice):
    spread = np.log(advice.last_year_draws["pups"]).groupby(advice.last_year_draws["run"]).std()
    for name, fit in advice.ensemble.weighted.items():
        assert spread[name] == pytest.approx(fit.standard_errors(lambda run: np.log(run.pups[-1:]))[0], rel=0.03)
    assert "rival" not in spread


def test_a_bound_near_the_estimate_does_not_widen_the_draws(advice):
    member = advice._members["0.2, as given"]
    log_r0, model = member.fit.values["log_r0"], member.fit.model
    near = model.settings.updated({"recruitment": {"log_r0": {"start": log_r0, "upper": log_r0 + 0.01}}})
    bounded = replace(member, fit=replace(member.fit, model=replace(model, settings=near)))
    assert_allclose(bounded.draws.pups, member.draws.pups)


def test_a_draw_without_a_target_is_never_safe_or_unseen(advice):
    advice = replace(advice, terms=pm.Terms(spr_share=0.55, first_year=2023))  # which a steepness of 0.3 cannot bear
    draws, chances = advice.last_year_draws, advice.chances
    lacking = draws["pups_target"] == 0
    assert chances["p_no_target"] == lacking.mean() > 0.1
    assert chances["p_below_target_limit"] == pytest.approx(
        (lacking | (draws["pups"] < draws["pups_target"] / 2)).mean(), abs=0.003
    )
    assert "no target" in FirstPage("Shark", advice, pd.DataFrame({"sound": [True] * 4})).target()


def test_risk_rises_with_the_catch_and_the_largest_catch_meets_it(advice):
    then = advice.risk.query("run == 'ensemble' and year == 2052").dropna(subset="quota_t")
    assert (then[["p_below_limit", "p_overfishing", "p_decline"]].diff().min() >= -1e-9).all()
    assert then["p_overfishing"].iloc[0] == 0
    loose = replace(advice, terms=pm.Terms(first_year=2023, horizons_years=[10], risk_below_limit=0.4))
    at = loose.at_horizon(loose.largest_catch_t)
    assert max(at["p_below_limit"] - 0.4, at["p_overfishing"] - 0.5) == pytest.approx(0, abs=1e-3)


def test_the_years_before_the_advice_are_filled(advice):
    assert advice.interim_t == dict.fromkeys([2021, 2022], advice.recent_catch_t)
    closed = replace(advice, terms=pm.Terms(interim_catch_t=[0, 0]))
    assert closed.first_year == advice.risk["year"].min() == 2023
    assert (closed.members["catch_at_limit_t"] > advice.members["catch_at_limit_t"]).all()
    with pytest.raises(InputError, match="give fewer"):
        _ = replace(advice, terms=pm.Terms(first_year=2022, interim_catch_t=[0, 0])).interim_t


def test_future_recruits_have_the_fitted_autocorrelation_and_a_mean_of_one(advice):
    member = replace(advice._members["0.2, as given"])
    vars(member)["autocorrelation"] = 0.7
    late = np.log(member.futures.multiplier[1:, 20:])
    assert np.corrcoef(late[:, 1:].ravel(), late[:, :-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.03)
    assert (late.std(), np.exp(late).mean()) == pytest.approx((0.3, 1), abs=0.01)


def test_the_closed_loop_starts_with_the_rules_own_catch(advice):
    at_once = replace(advice, terms=pm.Terms())
    expected = two_over_three(STOCK.indices.set_index("year")["value"], at_once.recent_catch_t).catch_t
    catches = by_index(at_once._members["0.2, as given"], at_once.index(), 0.1).catch_t
    assert at_once.fallback["catch_t"][0] == pytest.approx(expected) == np.median(catches[:, 0])
    steps = catches[:, 1:6] / catches[:, :5]  # each year's advice multiplies the one before
    assert np.quantile(steps, [0.02, 1]) == pytest.approx([0.8, 1.2])


def test_another_seed_hardly_moves_the_headline(advice):
    assert_allclose(*(own.headline.iloc[:, 1:] for own in (advice, replace(advice, seed=1))), rtol=0.03)


def test_every_member_is_reviewed_and_the_central_one_in_depth(advice, data):
    effort = pm.Effort(jitters=2, peels=3, self_tests=2)
    glance = pm.EnsembleReview(advice.ensemble, data.members, effort=effort).glance
    assert glance[["rho_pups", "worst_mase"]].notna().all(axis=None)
    assert glance.loc[glance["jitter_gain"].notna(), "run"].tolist() == [advice.ensemble.central]


def test_the_first_page_says_what_is_undetermined_and_warns_of_unsound_members(advice):
    page = FirstPage("Shark", advice, pd.DataFrame({"sound": [True, True, False, False]}))
    assert page.verdict().startswith("Do not rely")
    assert replace(page, glance=pd.DataFrame({"sound": [True, True, True, False]})).verdict() == ""
    assert ("Undetermined" in page.status_table()["Verdict"][1]) == (0.3 < advice.chances["p_overfishing"] < 0.7)
    assert "2021-2022 is not known" in page.catch()


def test_a_chance_counts_whole_draws_except_on_the_limit():
    draws = np.array([[0, 0.99, 1.01, 1], [0.5, 1.01, np.inf, 1]])
    assert chance_above(draws, 1).tolist() == [0, 0.5, 1, 0.5]
