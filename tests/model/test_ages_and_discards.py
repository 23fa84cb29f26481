"""Ages, discards, mean sizes and changing mortality, against the plain loops of aged_stock.py. One shape is compiled."""

from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.model import forecast, samples, status
from dogfish_core.model.checking.cases import without_series
from dogfish_core.model.checking.masking import mask
from dogfish_core.model.checking.simulation import simulate
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.drawn import Draws
from dogfish_core.model.settings.series import Proportions
from dogfish_core.report import kind_figures

pytestmark = pytest.mark.xdist_group("test_ages_and_discards")
stock = SimpleNamespace(**run_path(str(Path(__file__).parent / "aged_stock.py")))
SETTINGS = pm.make_settings(stock.fields())
YEARS = stock.history(np.zeros(len(stock.YEARS)))
DRAWN = stock.tables(YEARS, np.random.default_rng(1))
KINDS = ["lengths", "ages", "discards", "sizes"]


@pytest.fixture(scope="module")
def truth():
    return pm.project(pm.build_model(SETTINGS, **stock.tables(YEARS)))


@pytest.fixture(scope="module")
def fit():
    return pm.fit_model(pm.build_model(SETTINGS, **DRAWN), starts=1)


def built(changes=None, **tables):
    return pm.build_model(SETTINGS.updated(changes or {}), **{"catch": DRAWN["catch"]} | tables)


def test_the_stock_and_its_dead_catch_are_those_of_the_loops(truth):
    assert_allclose(truth.pups, [year.pups for year in YEARS.values()], rtol=1e-5)
    assert_allclose(truth.removals()["catch_t"], [year.dead_t for year in YEARS.values()], rtol=1e-5)
    assert_allclose(truth.removals()["landings_t"], stock.LANDINGS_T)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_predicted_as_the_loops_expect(truth, kind):
    table = truth.data_fit(kind)
    assert len(table) > 10
    assert_allclose(table["predicted"], table["observed"], rtol=1e-4, atol=1e-7)


def test_a_fit_finds_the_truth(fit):
    assert fit.verdict.converged
    found = fit.parameters().set_index("parameter")
    for name, value in {"female_m": stock.M, "female_m_2010": stock.LOG_M_CHANGE, "retention_trawl_l50_cm": 68}.items():
        assert found.loc[name, "estimate"] == pytest.approx(value, abs=3 * found.loc[name, "se"])


def test_a_saved_fit_keeps_every_kind(fit):
    (again,) = pm.fits_from_json(pm.fits_to_json({"fit": fit})).values()
    pd.testing.assert_frame_equal(again.components(), fit.components())
    assert set(KINDS) < set(again.components()["component"])


def test_a_peel_cannot_see_later_data_of_any_kind(fit):
    later = stock.tables(YEARS, np.random.default_rng(2))
    mixed = {name: pd.concat([DRAWN[name].query("year <= 2008"), later[name].query("year > 2008")]) for name in DRAWN}
    peels = [mask(model, data_to=2008) for model in (fit.model, pm.build_model(SETTINGS, **mixed))]
    first, second = (value_and_gradient(fit.theta, peel.on_device)[0] for peel in peels)
    assert first == pytest.approx(second, rel=1e-12)
    assert not peels[0].parameters.free[fit.model.parameters.names.index("female_m_2010")]


def test_a_retention_that_loses_its_discards_is_held(fit):
    assert "retention_trawl_top" in without_series(fit, "discards", "trawl").held
    assert not without_series(fit, "ages", "survey").held


def test_simulated_data_scatter_as_their_likelihoods_say(fit):
    rng = np.random.default_rng(3)
    runs = [pm.Projection(simulate(fit, rng), fit.theta) for _ in range(12)]
    z = pd.concat(map(pm.checking.standardised_residuals, runs)).groupby("component")["z"]
    assert z.std().tolist() == pytest.approx([1] * 5, abs=0.2)
    assert z.mean().tolist() == pytest.approx([0] * 5, abs=0.25)


def test_ages_that_claim_too_many_fish_lose_weight(fit):
    model = fit.model.updated({"age_compositions": {"survey": {"size_factor": 20}}})
    changes = model.kinds["ages"].next_weights(pm.Projection(model, fit.theta), ["survey"])
    assert changes["age_weights"]["survey"] == pytest.approx(1 / 20, rel=0.6)


def test_the_yield_counts_dead_fish_and_gives_landings_apart(truth):
    production, m = pm.production_model(truth, scales="exploitation"), stock.M * np.exp(stock.LOG_M_CHANGE)
    caught, dead, _ = stock.fished(production.numbers_per_recruit(0.1), m, stock.LATER_SURVIVAL, 0.1)
    assert production.ypr_kg(0.1) == pytest.approx(1000 * stock.tonnes(dead))
    assert production.landings_t(0.1) == pytest.approx(production.recruits(0.1) * stock.tonnes(caught * stock.KEPT))
    points = pm.reference_points(production, truth.ssn[0]).set_index("quantity")["value"]
    assert 0.5 * points["msy_t"] < points["landings_msy_t"] < points["msy_t"]


def test_a_future_survival_changes_the_future_alone(truth):
    model = truth.model.updated({"fleets": {"trawl": {"future_discard_survival": 1.0}}})
    spared = pm.Projection(model, truth.theta)
    vars(spared)["state"] = truth.state  # which no future can change, and saves a compilation
    before, after = (
        status.last_year_status(draws, draws.last_year(), 0.6) for draws in (Draws.of([truth]), Draws.of([spared]))
    )
    assert_allclose(after[["f_ratio", "spr", "depletion"]], before[["f_ratio", "spr", "depletion"]])
    assert after["f_limit"][0] > before["f_limit"][0]
    assert pm.landed_shares(spared)["trawl"] == pytest.approx(1)
    usual, better = (forecast.forecast([run], "trawl", [pm.Rule("f", 0.1)], years=3) for run in (truth, spared))
    assert better.pups[0, 0, 0] == pytest.approx(usual.pups[0, 0, 0])
    assert better.pups[0, 0, -1] > usual.pups[0, 0, -1]
    assert_allclose(better.landings_t, better.catch_t)
    assert usual.landings_t[0, 0, 0] / usual.catch_t[0, 0, 0] == pytest.approx(
        pm.landed_shares(truth)["trawl"], rel=0.02
    )


def test_m_follows_a_series():
    follows = {"series": {2000: 1, 2005: 3}, "slope": 0.01, "link": "linear"}
    run = pm.project(built({"varying": {"female_m": {"follows": follows}}}))
    rates = [run.schedules(year).natural_mortality[1, 5] for year in (1999, 2004, 2005, 2019)]
    assert rates == pytest.approx([0.16, 0.17, 0.19, 0.16 * np.exp(stock.LOG_M_CHANGE) + 0.03])


def test_a_stock_of_one_sex_has_males_like_its_females():
    one_sex = pm.project(built({"biology": {"male": None, "female": {"richards": 0.5}}}))
    assert_allclose(*one_sex.schedules().weight_kg)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(0, 9), min_size=3, max_size=12).filter(lambda fish: np.count_nonzero(fish) > 1),
    st.floats(0, 0.04),
)
def test_pooled_tails_are_the_fewest_that_hold_enough(fish, tails):
    observed = np.array(fish) / sum(fish)
    into = samples._pooling(observed, False, Proportions(tails=tails))
    first, last = into.min(), into.max()
    assert observed[: first + 1].sum() > tails >= observed[:first].sum() - 1e-12
    assert observed[last:].sum() > tails >= observed[last + 1 :].sum() - 1e-12


def test_a_row_for_each_fish_is_the_same_as_counts():
    counts = DRAWN["ages"].drop(columns="sample_size")
    fish = counts.loc[counts.index.repeat(counts["number"])].drop(columns="number")
    pd.testing.assert_frame_equal(built(ages=fish).ages, built(ages=counts).ages)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("ages", lambda t: t.assign(age=t["age"] * 12), "give ages in years"),
        ("ages", lambda t: t.assign(length_cm=t["length_cm"] * 10), "check that it is in cm"),
        ("ages", lambda t: t.assign(series="longline"), "not in the model's settings"),
        ("ages", lambda t: t.assign(reader="Ann"), "ageing.readers"),
        ("ages", lambda t: t.assign(number=t["number"] / 7).drop(columns="sample_size"), "no whole number of fish"),
        ("ages", lambda t: t.assign(sample_size=t["age"] + 1), "differs within one sample"),
        ("discards", lambda t: t.drop(columns="log_sd"), "no column cv or log_sd"),
        ("discards", lambda t: t.assign(discard_share=0.2), "only one"),
        ("discards", lambda t: t.drop(columns="log_sd").assign(cv=20), "looks like a percentage"),
        ("discards", lambda t: t.drop(columns="discards_t").assign(discard_share=25), "discard_share"),
        ("sizes", lambda t: t.assign(weight_kg=t["weight_kg"] * 1000), "check its units"),
        ("sizes", lambda t: t.assign(age=t["age"] + 0.5), "lower edge of no bin"),
    ],
)
def test_a_bad_table_is_refused_with_its_remedy(name, change, message):
    with pytest.raises(dc.InputError, match=message):
        built(**{name: change(DRAWN[name])})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleets": {"trawl": {"discard_survival": None}}}, "needs a discard_survival"),
        ({"fleets": {"trawl": {"discard_survival": 40}}}, "from 0 to 1"),
        ({"fleets": {"trawl": {"retention": {"spread_cm": None}}}}, "both l50_cm and spread_cm"),
        ({"varying": {"female_k": {}}}, "choose from"),
        ({"varying": {"discard_survival_trawl": {"periods": {2015: {"added": 0.5}}}}}, "a value from 0 to 1"),
        ({"ageing": {"cv": None, "sd_at_age": [1, 2]}}, "one for each age"),
    ],
)
def test_an_impossible_setting_is_refused(changes, message):
    with pytest.raises(dc.InputError, match=message):
        SETTINGS.updated(changes)


def test_what_is_not_fitted_or_is_assumed_is_a_doubt():
    catch = DRAWN["catch"].assign(catch_t=lambda table: table["catch_t"].mask(table["year"] == 2000, 0))
    lengths = DRAWN["lengths"].replace({"series": {"trawl": "survey"}}).query("part == 'discarded' or part.isna()")
    model = built({"ageing": None}, catch=catch, lengths=lengths, ages=DRAWN["ages"], discards=DRAWN["discards"])
    doubts = " ".join(note for note in model.notes if note.is_doubt)
    for said in ("landed nothing in 2000", "read without error", "survey's discarded fish are not fitted"):
        assert said in doubts


def test_each_kind_has_its_figures(fit):
    panels = {name: len(figure.axes) for figure, name, _ in kind_figures.of_fit(fit)}
    assert list(panels.values()) == [4, 4, 2, 1, 1, 1]
