"""What managers decide, and the first page that tells them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from numpy.testing import assert_allclose

import dogfish_core as dc
from dogfish_core import assessment
from dogfish_core import model as pm
from dogfish_core.assessment import FirstPage, Terms
from dogfish_core.assessment.caveats import Caveats
from dogfish_core.errors import NotEstimable
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.report import advice_figures, brief
from dogfish_core.studies import atlantic
from dogfish_core.studies.atlantic import inputs

pytestmark = pytest.mark.filterwarnings("ignore::dogfish_core.DataWarning")
FOLDER = Path(__file__).parents[1] / "faults/own_stock"
SETTINGS = yaml.safe_load((FOLDER / "settings.yaml").read_text()) | {"ensemble": {"axes": {}}}
CATCH, INDICES = (pd.read_csv(FOLDER / f"{name}.csv") for name in ("catch", "indices"))
SOUND = pd.DataFrame({"sound": [True]})
MEMBER = "the one member"


def advised(catch=CATCH, indices=INDICES, **base):
    return dc.assess(catch, indices, settings=overlaid(SETTINGS, {"base": base})).advice(draws=256)


def on_terms(advice, **terms):
    return replace(advice, terms=Terms(**terms))


def estimates(advice):
    return advice.headline.set_index("quantity")["estimate"]


@pytest.fixture(scope="module")
def advice():
    return advised()


@pytest.fixture(scope="module")
def two_fleets():
    """A quarter of the catch is discarded, and those are small fish."""
    catch = pd.concat(
        [CATCH.eval("catch_t = 0.75 * catch_t"), CATCH.eval("catch_t = catch_t / 4").assign(fleet="by_catch")]
    )
    fleets = {"by_catch": {"selectivity": "all", "kind": "dead_discards"}}
    return advised(catch, fleets=fleets, selectivities={"all": {"shape": "constant"}})


@settings(derandomize=True, max_examples=4, deadline=None)
@given(st.floats(0.25, 0.7))
def test_a_share_of_the_unfished_stock_is_beverton_and_holts_spr(advice, share):
    member = on_terms(advice, stock_share=share).member(MEMBER)
    steepness = member.fit.values["steepness"]
    spr = (share * (5 * steepness - 1) + 1 - steepness) / (4 * steepness)
    names = ["f_limit", "f_ratio", "catch_at_limit_t"]
    assert_allclose(
        member.status.loc[0, names], on_terms(advice, spr_share=spr).member(MEMBER).status.loc[0, names], rtol=1e-6
    )
    assert member.status["pups_target"][0] == pytest.approx(share * member.fit.unfished_spawning)


def test_the_ramp_sets_f_from_each_years_stock(advice):
    member = advice.member(MEMBER)
    future = member.by_ramp(0.2, 0.5, error_sd=0)
    share = np.interp(member.depletion(future.pups), [0.2, 0.5], [0, 1])
    assert 0 < share.mean() < 1
    assert_allclose(future.f, share * member.status[["f_limit"]].to_numpy(), atol=1e-9)
    unsure = member.by_ramp(0.01, 0.02, error_sd=0.3).f / member.status[["f_limit"]].to_numpy()
    assert np.log(unsure).std() == pytest.approx(0.3, abs=0.03)
    tested = on_terms(advice, upper_depletion=0.5, ramp_rule=True, ramp_error_sd=0, quotas_t=[0])
    assert tested.risk.query("rule == 'ramp rule'")["p_overfishing"].max() <= 0.5
    assert 0 < tested.ramp_catch_t < estimates(advice)["catch_at_limit_t"]


def test_recovery_is_the_first_year_with_the_stated_chance(advice):
    limit = 1.3 * estimates(advice)["depletion"]
    low = on_terms(advice, limit_depletion=limit, upper_depletion=0.9, quotas_t=[0, 2 * advice.recent_catch_t])
    member = low.member(MEMBER)
    above = (member.depletion(member.futures.under(0).pups)[1:] > limit).mean(axis=0)
    expected = next(low.first_year + at for at, chance in enumerate(above) if chance >= 0.75)
    assert low.first_year < expected
    assert_allclose(low.recovery["recovery_year"][:2], [expected, np.nan])
    assert f"after {low.horizons[-1]}" in FirstPage("Shark", low, SOUND).options_table().iloc[:, -1].tolist()


def test_the_advised_catch_is_within_the_risks_and_is_shared_out(two_fleets):
    advised_t, table = two_fleets.advised_catch_t, two_fleets.catch_advice.set_index("kind")
    assert 0.99 * two_fleets.largest_catch_t < advised_t <= two_fleets.largest_catch_t
    assert_allclose(table.loc[["landings", "dead_discards"], "catch_t"], [0.75 * advised_t, 0.25 * advised_t])
    assert "t of dead discards" in FirstPage("Shark", two_fleets, SOUND).catch()


def test_the_users_shares_change_the_future_and_not_the_past(two_fleets):
    own = on_terms(two_fleets, catch_shares={"by_catch": 1})
    assert own.catch_advice.set_index("fleet")["catch_t"]["by_catch"] == own.advised_catch_t
    assert own.advised_catch_t != pytest.approx(two_fleets.advised_catch_t, rel=0.02)
    assert own.members["f_ratio"][0] == pytest.approx(two_fleets.members["f_ratio"][0])
    # The years before the advice keep the recent shares.
    waiting = [on_terms(two_fleets, first_year=2025, catch_shares=shares) for shares in ({}, {"by_catch": 1})]
    assert_allclose(*(each.under(0.0)["depletion"] for each in waiting))


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        ({"catch_shares": {"longline": 60}}, "add up to 60"),
        ({"catch_shares": {"trawl": 1}}, "a fleet of catch_shares"),
        ({"catch_shares": [1]}, "each fleet's share"),
        ({"stock_share": 40}, "stock_share"),
        ({"recovery_chance": 75}, "recovery_chance"),
        ({"ramp_rule": "no"}, "ramp_rule"),
    ],
)
def test_a_wrong_option_is_named(advice, terms, complaint):
    with pytest.raises(dc.InputError, match=complaint):
        on_terms(advice, **terms)


def test_an_earlier_notebooks_parameters_give_terms():
    assert Terms.from_parameters({"advice_spr_share": 0.4, "advice_draws": 20}) == Terms(spr_share=0.4)


def test_fishing_is_not_judged_where_the_catch_is_assumed(advice):
    assumed = advised(assumed_catch_from=2019)
    whole, record = (each.record.set_index("year") for each in (advice, assumed))
    assert (
        record.index[record["catch_assumed"] == 1].tolist()
        == record.index[record["f_ratio"].isna()].tolist()
        == [2019, 2020]
    )
    assert estimates(assumed)["f_ratio"] == pytest.approx(whole["f_ratio"][2018])
    assert assumed.chances["p_overfishing"] == pytest.approx(whole["p_overfishing"][2018])
    assert_allclose(*(estimates(each)[["depletion", "catch_at_limit_t"]] for each in (advice, assumed)))
    by_year = pm.fishing_mortality(assumed.ensemble.first).set_index("year")
    assert assumed.members["spr"][0] == pytest.approx(by_year["spr_share"][2018])
    status = FirstPage("Shark", assumed, SOUND).status()
    assert all(words in status for words in ("Stock in 2020", "Fishing in 2018", "2019-2020 is not known"))


def test_a_mistyped_index_year_does_not_move_the_advice(advice):
    slipped = replace(advice, indices=advice.indices.replace({"year": {2012: 2102}}))
    assert slipped.first_year == 2021
    assert slipped.fallback.equals(advice.fallback)
    assert "2102" in slipped.warnings[0]
    assert replace(advice, indices=advice.indices.replace({"year": {2012: 2022}})).first_year == 2023


def test_a_limit_on_fishing_is_not_replaced_in_silence(advice):
    replaced = advised(recruitment={"steepness": 0.25})
    assert "would empty the stock" in " ".join(map(str, FirstPage("Shark", replaced, SOUND).closing()))
    with pytest.raises(NotEstimable, match="spr_share is 0.001"):
        _ = on_terms(advice, spr_share=0.001).headline


@pytest.mark.slow
def test_nothing_is_well_known_that_rests_on_a_prior(advice):
    assert "Very likely" in FirstPage("Shark", advice, SOUND).known()
    short = advised(CATCH.query("year > 2012"), INDICES.query("year > 2012"))
    assert short.member(MEMBER).share_from_priors("depletion") > 0.25
    page = FirstPage("Shark", short, SOUND)
    assert not re.search("Very likely|Probably", page.status() + page.known())


@pytest.mark.slow
def test_nothing_is_well_known_where_the_indices_disagree(advice):
    rising = INDICES.assign(survey="other", value=INDICES["value"].mean() ** 2 / INDICES["value"])
    page = FirstPage("Shark", advised(indices=pd.concat([INDICES, rising])), SOUND)
    assert page.all_doubts[0].startswith("The indices disagree: other rises")
    assert not re.search("Very likely|Probably", page.status())


def test_one_index_decides_a_status_only_if_it_turns_over_without_it(advice):
    estimate = advice.headline.set_index("quantity")["estimate"]["depletion"]
    assert estimate > 0.2
    for depletion, decides in ((0.1, True), (0.95, False)):
        influence = refits(("an index is left out", "index", True, 1.0, 1.0)).assign(depletion=depletion)
        assert (Caveats(advice, influence).reservation("depletion") == "that rests on one index") is decides


def refits(*rows):
    return pd.DataFrame(rows, columns=["reading", "kind", "outside", "depletion_times", "catch_times"])


def test_the_page_has_the_three_largest_readings_and_keeps_to_its_words(advice):
    times = {"a": (1.2, 1), "b": (1, 0.25), "c": (3, 1.1), "d": (0.7, 1), "e": (np.nan, np.nan)}
    influence = refits(*((f"{name} holds", "guess", False, *own) for name, own in times.items()))
    doubts = [f"The setting initial_depletion of run {number} is {'very ' * 30}odd." for number in range(20)]
    page = FirstPage("Shark", advice, SOUND, doubts, influence)
    said = [*map(str, [*page.top(), *page.closing()]), page.caption(), *page.captions.values()]
    assert re.findall(r"If (\w) holds", " ".join(said)) == ["b", "c", "d"]
    assert "If b holds, the stock's level is the same, and the catch at the overfishing limit 75% lower." in said
    assert 300 < len(" ".join(said).split()) < 400
    assert "initial depletion of run 0" in " ".join(said)
    assert "_" not in " ".join(said) + page.status_table().to_string() + page.options_table().to_string()


def test_data_that_an_import_left_out_are_on_the_page_however_many_doubts_there_are():
    left_out = "size frequencies: left out (9 rows)"
    result = dc.assess(CATCH, INDICES, settings=overlaid(SETTINGS, {"base": {"doubts": [left_out]}}))
    others = [f"Doubt {number} is {'very ' * 30}long." for number in range(20)]
    page = FirstPage("Shark", result.advice(draws=256), SOUND, [*others, *result.data.doubts])
    assert " ".join(map(str, page.closing())).count("Size frequencies: left out (9 rows).") == 1
    assert len(page.all_doubts) == len(set(map(str.lower, page.all_doubts)))


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text("ab *_[]()<>&`\\$#!-", min_size=1))
def test_a_users_words_stay_text(words):
    tokens = MarkdownIt("commonmark").parseInline(brief.Paragraph("Lead.", f"x {words} y").markdown)[0].children
    assert [token.type for token in tokens if token.type != "text"] == ["strong_open", "strong_close"]
    assert tokens[-1].content.split() == f"x {words} y".split()


def test_long_readings_give_way_to_the_word_limit(advice):
    influence = refits(*((f"{name} {'word ' * 150}", "guess", False, 2.0, 1.0) for name in "abc"))
    said = " ".join(map(str, FirstPage("Shark", advice, SOUND, ["A fleet is missing."], influence).closing()))
    assert said.count("If ") == 1
    assert "A fleet is missing." in said


def test_a_forecast_without_skill_is_said(advice):
    said = [FirstPage("Shark", advice, SOUND.assign(worst_mase=mase)).checks() for mase in (0.9, 1.1)]
    assert ["forecast worse" in each for each in said] == [False, True]


def test_one_quota_still_gives_curves(advice):
    one = on_terms(advice, quotas_t=[100])
    for axis in (
        advice_figures.risk(one.risk_curves, one.horizons).axes[0],
        FirstPage("", one, SOUND).figure().axes[-1],
    ):
        assert len(axis.lines[0].get_xdata()) > 5


def test_noaa_is_compared_in_its_own_year_and_on_its_own_terms(advice, root):
    facts = pd.read_csv(root / "data/published/noaa_2023/facts.csv").replace({"year": {2022: 2015}})
    facts = facts.replace({"value": {2021: 2014}})
    said = FirstPage("Shark", advice, SOUND).beside("NOAA", facts)
    assert f"in 2015: 20% of unfished there, and {advice.record.set_index('year')['depletion'][2015]:.0%} here" in said
    assert "Both estimate overfishing in 2011-2014" in said
    assert "Both" not in FirstPage("Shark", on_terms(advice, spr_share=0.7), SOUND).beside("NOAA", facts)


def test_the_default_stock_runs_to_2026_and_back_to_2022(root):
    def derived(name):
        return pd.read_csv(root / f"data/derived/{name}.csv")

    totals, surveys = (
        pd.read_csv(root / f"data/published/noaa_2023/later_{name}.csv") for name in ("catches", "surveys")
    )
    recorded, ours = atlantic.catch(derived), pd.concat([atlantic.indices(derived), inputs.ensemble_indices(derived)])
    catch, indices = atlantic.with_assumed_catches(recorded, totals), atlantic.with_official_index(ours, surveys)
    assert_allclose(catch.query("year > 2022").groupby("year")["assumed_t"].sum(), [8243, 7818, 7626, 7626])
    assert indices.query("year > 2024")["year"].tolist() == [2025, 2026]

    earlier = atlantic.as_of_2022(catch, indices)
    assert_allclose(earlier["catch"]["catch_t"], recorded["catch_t"])
    assert_allclose(earlier["indices"]["value"], ours["value"])
    data = assessment.prepare(catch, indices, atlantic.lengths(derived), (root / atlantic.SETTINGS_FILE).read_text())
    assert (data.design["weight"] > 0).sum() == 16
    assert {(own.settings.last_year, own.settings.last_recorded_year) for own in data.members.values()} == {
        (2026, 2022)
    }
    assert data.doubts == ()
