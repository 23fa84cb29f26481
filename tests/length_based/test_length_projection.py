from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dogfish_core.biology.growth import VonBertalanffy
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.length_based import per_recruit, projection_summary, stock_model
from dogfish_core.length_based.biology import Biology, Logistic
from dogfish_core.length_based.projection import Projection, Start, project
from dogfish_core.length_based.scenarios import Scenario, with_own_scenarios
from dogfish_core.length_based.stock_model import GROWTH_MATRICES, LENGTHS_CM, MAX_F, StockModel, growth_matrix
from dogfish_core.studies.us.scenarios import sarc_scenarios
from dogfish_core.survey.northeast import weight_kg

quick = settings(max_examples=15, deadline=None, derandomize=True)
kinds = st.sampled_from(GROWTH_MATRICES)
LENGTHS = pd.DataFrame(
    [(sex, cm, 0.5) for sex, top in (("female", 104), ("male", 85)) for cm in range(25, top)],
    columns=["sex", "length_cm", "number_per_tow"],
)
START = Start.from_survey(2003, LENGTHS, 0.2, 0.094, draws=20)
MODEL = StockModel(
    stock_model.pup_lengths(LENGTHS), Logistic.through(72, 8), Logistic.through(78, 8), 0.68, 0.02, "unbiased"
)


@quick
@given(st.floats(40, 200), st.floats(0.01, 2), kinds)
def test_growth_conserves_numbers_and_shrinks_no_fish(linf, k, kind):
    matrix = growth_matrix(VonBertalanffy(linf, k), kind)
    assert matrix.sum(axis=0) == pytest.approx(1, abs=1e-12)
    assert matrix[-1, -1] == 1
    assert matrix.min() >= 0
    assert not np.triu(matrix, 1).any()


def test_printed_growth_follows_the_three_steps_and_stalls():
    growth, cm = VonBertalanffy(105, 0.1128), LENGTHS_CM[LENGTHS_CM < 105]
    next_cm = growth.length_at(-np.log(1 - cm / 105) / 0.1128 + 1)
    assert (LENGTHS_CM @ growth_matrix(growth, "printed"))[: len(cm)].tolist() == next_cm.astype(int).tolist()
    cohort = stock_model.cohort_growth(growth)
    assert cohort.printed.iloc[-1] == 96
    assert cohort.unbiased.to_numpy() == pytest.approx(cohort.curve)


def test_the_projection_equals_a_fish_by_fish_loop():
    model, biology = replace(MODEL, growth_matrix="printed"), Biology()
    stock = {(row.sex, row.length_cm): 0.5 * 6_420_700 * START.scales[3] for row in LENGTHS.itertuples()}
    run = project(model, START, Scenario(f=(0.2,)), years=6).draws
    for year in range(6):
        following, pups, yield_t = {}, 0, 0
        for (sex, cm), number in stock.items():
            left, f = number * np.exp(-0.02), 0.2 * getattr(model, f"{sex}_selectivity")(cm)
            yield_t += left * f / (f + 0.092) * (1 - np.exp(-f - 0.092)) * weight_kg(cm, sex) / 1000
            pups += 0.68 * left * biology.pups_per_year(cm) * (sex == "female")
            key = sex, int(biology.growth(sex).grown(cm))
            following[key] = following.get(key, 0) + left * np.exp(-f - 0.092)
        ssb_t = sum(n * weight_kg(cm, sex) / 1000 for (sex, cm), n in stock.items() if sex == "female" and cm >= 80)
        assert (run["ssb_t"][year, 3], run["yield_t"][year, 3]) == pytest.approx((ssb_t, yield_t))
        new = [(sex, cm) for sex in ("female", "male") for cm in range(25, 36)]
        stock = following | {key: following.get(key, 0) + pups / len(new) for key in new}


@quick
@given(st.floats(0, 80_000), kinds)
def test_every_fish_is_accounted_for(quota_t, kind):
    model = replace(MODEL, growth_matrix=kind, biology=Biology(natural_mortality=1e-13))
    run = project(model, START, Scenario(quota_t=(quota_t,))).draws
    expected = run["number"] - run["landed_number"] - run["discarded_number"] + run["recruits"]
    assert run["number"][1:] == pytest.approx(expected[:-1], rel=1e-10)


@quick
@given(st.floats(-2, 6), st.floats(40, 100))
def test_a_quota_is_taken_or_its_shortfall_reported(log_quota_t, l50_cm):
    quota_t, model = 10**log_quota_t, replace(MODEL, female_selectivity=Logistic.through(l50_cm, 5))
    run = project(model, START, Scenario(quota_t=(quota_t,))).draws
    capped = run["f"] == MAX_F
    assert run["yield_t"][~capped] == pytest.approx(quota_t, rel=1e-6)
    assert run["yield_t"] + run["shortfall_t"] == pytest.approx(quota_t, rel=1e-6)
    assert ((run["shortfall_t"] > 0) == capped).all()
    assert run["f"].max() <= MAX_F


def test_the_share_of_capped_draws_is_reported():
    most_t = project(MODEL, START, Scenario(f=(MAX_F,)), 1).draws["yield_t"][0]
    quota_t = most_t[4:6].mean()
    run = project(MODEL, START, Scenario(quota_t=(quota_t,)), 1)
    row = projection_summary.by_year({(2003, "greedy"): run}, projection_summary.Targets()).iloc[0]
    assert row.p_capped == 5 / 20
    assert row.shortfall_t == pytest.approx((quota_t - most_t[:5]).sum() / 20)


def test_a_zero_quota_and_an_empty_stock():
    start = Start.from_survey(2003, LENGTHS, 0.9, draws=20)
    run = project(MODEL, start, Scenario(quota_t=(0, 100)), 2).draws
    assert not run["f"][0].any()
    assert (run["ssb_t"][1, 0], run["f"][1, 0], run["shortfall_t"][1, 0]) == (0, MAX_F, 100)


@quick
@given(st.floats(0.55, 1), st.floats(0, 0.02), kinds)
def test_the_stock_is_stationary_at_the_threshold_f(pup_survival, f_discard, kind):
    model = replace(MODEL, pup_survival=pup_survival, f_discard=f_discard, growth_matrix=kind)
    f = per_recruit.reference_f(model)
    balanced = Start(2003, 1e6 * per_recruit.stock_per_recruit(model, f), np.ones(1))
    run = project(model, balanced, Scenario(f=(f,))).draws
    assert run["number"] == pytest.approx(run["number"][0, 0], rel=1e-9)
    ssb_t = project(model, START, Scenario(f=(f,)), 500).draws["ssb_t"]
    assert ssb_t[-1] == pytest.approx(ssb_t[-20], rel=1e-4)


@pytest.mark.parametrize("f", [0, 0.1, 1])
def test_pups_per_recruit_equal_those_of_a_cohort_followed_for_500_years(f):
    barren = project(replace(MODEL, pup_survival=0), Start(0, MODEL.recruit_shares, np.ones(1)), Scenario(f=(f,)), 500)
    stock = per_recruit.stock_per_recruit(MODEL, f)
    assert barren.draws["ssb_t"].sum() == pytest.approx(stock_model.SPAWNER_T @ stock, rel=1e-10)


def test_pups_per_recruit_have_a_closed_form_without_growth():
    model = per_recruit.entering_at(replace(MODEL, pup_lengths=(LENGTHS_CM == 110) * 1.0), 70)
    daughters = 0.5 * 0.68 * Biology().pups_per_year(110) * np.exp(-0.02)
    assert per_recruit.pups_per_recruit(model, 0.3) == pytest.approx(daughters / (1 - np.exp(-0.412)))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"f_discard": 0.3}, "discards alone"),
        ({"pup_survival": 0.01}, "even with no landings"),
        ({"female_selectivity": stock_model.knife_edge(120)}, "even F = 3"),
    ],
)
def test_no_such_f(change, reason):
    with pytest.raises(NotEstimable, match=f"No such F: {reason}"):
        per_recruit.reference_f(replace(MODEL, **change))
    row = per_recruit.reference_points(replace(MODEL, **change), {"threshold": 1})
    assert np.isnan(row["f_threshold"])
    assert reason in row["note"]


def test_a_later_entry_allows_more_fishing():
    table = per_recruit.by_entry_length(MODEL, [50, 60, 70, 80], {"threshold": 1, "target": 1.5})
    assert table.f_threshold.is_monotonic_increasing
    assert (table.f_target < table.f_threshold).all()


def test_fish_beyond_the_lengths_are_folded_and_counted():
    lengths = pd.DataFrame({"sex": ["female", "male", "male"], "length_cm": [160, 5, 50], "number_per_tow": [1, 2, 1]})
    females, males = stock_model.numbers_per_tow(lengths).reshape(2, -1)
    assert (females[-1], males[0], stock_model.folded_share(lengths)) == (1, 2, 0.75)


def test_a_written_scenario_follows_its_schedule():
    written = {"steps": {"quota_t": [4000, 6000], "status_quo_years": 1, "f_discard": 0}}
    scenarios = with_own_scenarios(sarc_scenarios(), written)
    run = project(MODEL, START, scenarios["steps"], 4).draws
    assert len(scenarios) == 9
    assert run["f"][0] == pytest.approx(0.094)
    assert run["yield_t"][1:, 7] == pytest.approx([4000, 6000, 6000])
    assert not run["discards_t"].any()
    with pytest.raises(NotEstimable, match="status quo"):
        project(MODEL, replace(START, status_quo_f=np.nan), scenarios["steps"])


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"quota": 5}, "did you mean 'quota_t'"),
        ({"f": 0.1, "quota_t": 5}, "one of f and quota_t"),
        ({"f": 8}, "f is 8"),
        ({"quota_t": [5, -1]}, "quota_t is -1"),
        ({"f": 0.1, "maternal_effect": "no"}, "true or false"),
        (0.1, "must be a mapping"),
    ],
)
def test_a_bad_scenario_is_named(written, message):
    with pytest.raises(InputError, match=f"scenario 'mine'.*{message}"):
        with_own_scenarios({}, {"mine": written})


def test_summaries_of_a_stock_that_dips():
    ssb_t = np.array([1, 3, 3, 1, 1, 1, 1, 1, 1, 3, 3, 3.0])[:, None] * [0.9e5, 1.1e5]
    draws = dict.fromkeys([*projection_summary.MEANS, "shortfall_t"], 0 * ssb_t) | {"ssb_t": ssb_t}
    runs = {(2003, "dip"): Projection(np.arange(2003, 2015), draws)}
    annual = projection_summary.by_year(runs, projection_summary.Targets())
    assert annual.p_above_threshold[0] == 0.5
    assert projection_summary.rebuilding(annual).loc[0, ["rebuilt_year", "lasting_year"]].tolist() == [2004, 2012]
    assert projection_summary.by_decade(annual).ssb_t.tolist() == pytest.approx([1.6e5, 3e5])
    assert projection_summary.waypoints(annual).year.tolist() == [2003, 2012, 2014]
    assert projection_summary.settled_year(annual.set_index("year").ssb_t) == 2012
