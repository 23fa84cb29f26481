import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

import dogfish_core as dc
from dogfish_core.fishery.composition import catch_summary, length_frequency
from dogfish_core.fishery.highgrading import highgrading_test
from dogfish_core.studies.canada.simulate_fleet import simulate_catch_sample

AT_SEA, LANDED = [70, 74, 81, 77], [75, 76, 90, 78]


def two_stages(**columns):
    return pd.DataFrame({"stage": ["at_sea"] * 4 + ["landed"] * 4, "length_cm": AT_SEA + LANDED} | columns)


def test_summary_of_a_small_sample_in_millimetres():
    summary = catch_summary(pd.DataFrame({"sex": list("FFFFM"), "length_mm": [700, 800, 820, 900, 850]}), 82)
    assert summary.loc["female"].tolist() == pytest.approx([4, 80, 70, 81, 90, 50, 40])
    assert np.isnan(summary.mature_percent_of_catch["male"])


def test_millimetres_called_centimetres_are_refused():
    with pytest.raises(dc.InputError, match="units"):
        catch_summary(pd.DataFrame({"sex": ["F"], "length_cm": [800]}), 82)


@given(st.lists(st.tuples(st.integers(20, 120), st.integers(1, 9)), min_size=1, max_size=15))
def test_counts_stand_for_repeated_fish(rows):
    sample = pd.DataFrame(rows, columns=["length_cm", "number"]).assign(sex="female")
    assert catch_summary(sample, 82).median_cm.item() == np.median(np.repeat(sample.length_cm, sample.number))
    groups = length_frequency(sample, ["sex"])
    assert (groups.number.sum(), groups.percent.sum()) == pytest.approx((sample.number.sum(), 100))


def test_length_groups_are_centred_as_the_surveys_are():
    groups = length_frequency(pd.DataFrame({"sex": "male", "length_cm": [80, 81, 83, 87]}), ["sex"])
    assert dict(zip(groups.length_cm, groups.number, strict=True)) == {79: 1, 82: 2, 85: 0, 88: 1}


@pytest.mark.parametrize(
    ("columns", "unit"),
    [({}, "fish"), ({"trip": list("abcdefgh")}, "trip"), ({"trip": list("abcdabcd")}, "paired trip")],
)
def test_highgrading_matches_scipy(columns, unit):
    test, options = (stats.ttest_rel, {}) if unit == "paired trip" else (stats.ttest_ind, {"equal_var": False})
    result = highgrading_test(two_stages(**columns), by=[]).iloc[0]
    assert result.unit == unit
    assert result.p_value == pytest.approx(test(LANDED, AT_SEA, alternative="greater", **options).pvalue)
    assert (result.lcl_cm, result.ucl_cm) == pytest.approx(tuple(test(LANDED, AT_SEA, **options).confidence_interval()))


def test_one_trip_or_one_stage_is_not_estimable():
    assert highgrading_test(two_stages(trip="a"), by=[]).verdict.item() == "not estimable"
    assert highgrading_test(two_stages(stage="landed"), by=[]).verdict.item() == "not estimable"


def test_strong_highgrading_is_found_and_corrected_as_statsmodels_does():
    tests = highgrading_test(simulate_catch_sample(np.random.default_rng(1), discard_below_cm=80))
    assert set(tests.verdict) == {"landed fish are longer"}
    np.testing.assert_allclose(tests.p_adjusted, multipletests(tests.p_value, method="holm")[1])


@pytest.mark.slow
def test_schooling_misleads_a_test_on_fish_but_not_one_on_trips():
    samples = [simulate_catch_sample(np.random.default_rng(seed)) for seed in range(15)]
    on_trips = pd.concat(highgrading_test(sample) for sample in samples).p_value
    on_fish = pd.concat(highgrading_test(sample.drop(columns="trip")) for sample in samples).p_value
    limit = stats.binom.isf(0.01, len(on_trips), 0.05)
    assert (on_trips < 0.05).sum() <= limit < (on_fish < 0.05).sum()
