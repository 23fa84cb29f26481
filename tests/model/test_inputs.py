import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dogfish_core import InputError
from dogfish_core import model as pm
from dogfish_core.studies.canada.model_inputs import canadian_lengths
from dogfish_core.studies.canada.revisions import Evidence, revise


def sample(length_cm, sex="female", number=1.0, **columns):
    fixed = {"series": "spring", "year": 2000}
    return pd.DataFrame(fixed | {"sex": sex, "length_cm": length_cm, "number": number} | columns)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n1": {"start": 1e9}}, r"n1: the start 1e\+09 is outside its bounds \[100000, 1e\+08\]"),
        ({"n1": {"lower": 0}}, "n1 and its bounds must be finite and above 0"),
        ({"alhpa": 2}, "alhpa"),
        ({"fleets": {"hook": {"selectivity": "line"}}}, "hook uses selectivity 'line'"),
        ({"leave_out": ["winter"]}, "winter"),
        ({"biology": {"female": {"k": -5.678}}}, "biology.female.k.*-5.678"),
        ({"biology": {"female": {"age_at_maturity": 5}}}, "either maturity_intercept"),
        ({"length_bins": {"last_cm": 101}}, "whole number of 4 cm bins"),
    ],
)
def test_bad_settings_are_refused_before_fitting(toy, changes, message):
    with pytest.raises(InputError, match=message):
        pm.project(toy.build(**changes))


@pytest.mark.parametrize("text", ["", "a: [", "format_version: 2", "format_version: 1\nbase: {}\nruns: {1: 5}"])
def test_a_bad_settings_file_is_named(text):
    with pytest.raises(InputError, match="mine.yaml"):
        pm.settings_by_run(text, "mine.yaml")


def test_biology_is_replaced_from_a_table(toy):
    table = pd.DataFrame({"sex": ["F"], "parameter": ["k"], "value": [0.3]})
    biology = pm.with_biology(toy.settings, table).biology
    assert (biology.female.k, biology.male.k) == (0.3, 0.2)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda catch: catch.assign(catch_t=-1), "catch_t.*row 0"),
        (lambda catch: catch.replace("trawl", "seine"), "seine"),
        (lambda catch: catch[catch["year"] != 1999], "no rows for 1999"),
        (lambda catch: pd.concat([catch, catch.head(1)]), "repeat"),
    ],
)
def test_a_bad_catch_is_refused(toy, spoil, message):
    with pytest.raises(InputError, match=message):
        toy.build(spoil(toy.catch))


def test_a_zero_index_is_reported_and_never_logged(toy):
    indices = toy.indices.copy()
    indices.loc[0, "value"] = 0
    model = toy.build(indices=indices)
    assert len(model.indices) == len(indices) - 1
    assert np.isfinite(model.arrays.indices.log_value).all()
    assert "indices: spring is zero or empty in 1990; not fitted there" in model.notes


@pytest.mark.parametrize("lengths", [sample(range(20, 100, 5)), sample(range(22, 99, 4)), sample([40, 45], width_cm=5)])
def test_bins_that_do_not_nest_are_refused(toy, lengths):
    with pytest.raises(InputError, match="does not nest"):
        toy.build(lengths=lengths)


def test_narrower_bins_that_nest_are_summed(toy):
    assert set(toy.build(lengths=sample(range(19, 102, 2))).lengths["number"]) == {2}


def test_fish_outside_the_bins_are_folded_and_reported(toy):
    model = toy.build(lengths=sample([5, 50, 196], number=[1, 97, 2]))
    assert model.lengths.set_index("length_cm")["number"].to_dict() == {20: 1, 52: 97, 100: 2}
    assert "3.000% of spring lies outside" in model.notes[0]


def test_millimetres_are_converted_if_named_and_otherwise_refused(toy):
    in_mm = sample([400, 600])
    assert list(toy.build(lengths=in_mm.rename(columns={"length_cm": "length_mm"})).lengths["length_cm"]) == [40, 60]
    with pytest.raises(InputError, match="check that lengths are in cm"):
        toy.build(lengths=in_mm)


@pytest.mark.parametrize(("unsexed", "sexes", "total"), [(1, {"female", "male"}, 4), (5, {"unsexed"}, 9)])
def test_sexes_are_combined_where_most_fish_are_unsexed(toy, unsexed, sexes, total):
    model = toy.build(lengths=sample(60, ["female", "male", "unsexed"], [2, 2, unsexed]))
    assert (set(model.lengths["sex"]), model.lengths["number"].sum()) == (sexes, total)
    assert "2000" in model.notes[0]


@given(st.lists(st.floats(18, 101.9), min_size=1, max_size=14))
def test_binning_keeps_every_fish_within_half_a_bin(toy, length_cm):
    binned = toy.build(lengths=sample(length_cm)).lengths
    centres = np.repeat(binned["length_cm"], binned["number"].astype(int))
    assert np.abs(centres - np.sort(length_cm)).max() <= 2 + 1e-6


def test_a_survey_without_an_index_is_named_unless_it_is_left_out(toy):
    spring = toy.indices.query("survey == 'spring'")
    assert "no index for fall," in pm.lacking_surveys(toy.build(indices=spring))
    assert pm.lacking_surveys(toy.build(indices=spring, leave_out=["fall"])) == ""


def test_survey_files_without_lengths_ask_for_a_file_of_them():
    with pytest.raises(InputError, match="no numbers at length.*model_lengths_file"):
        canadian_lengths(pd.DataFrame(columns=["survey", "year", "sex", "length_cm", "number"]))


@given(st.integers(1, 2000))
def test_a_sample_never_outweighs_its_fish(toy, each):
    model = toy.build(lengths=sample([48, 56, 80], number=each))
    assert model.arrays.lengths.sample_size.tolist() == [min(3 * each, 1000)]
    assert any("fewer fish than its sample size in 2000" in note for note in model.notes) == (3 * each < 1000)


def test_proportions_keep_their_sample_size_with_a_note(toy):
    shares = sample([48, 56, 80], number=[0.2, 0.3, 0.5])
    unstated, stated = toy.build(lengths=shares), toy.build(lengths=shares.assign(sample_size=40))
    assert unstated.arrays.lengths.sample_size.tolist() == [1000] and "still counts as 1000" in unstated.notes[0]
    assert stated.arrays.lengths.sample_size.tolist() == [40] and not stated.notes


def test_tows_do_not_outweigh_the_fish_either(toy):
    lengths = pd.concat([sample([48, 56, 80], year=year, number=n) for year, n in [(2000, 1), (2001, 2), (2002, 50)]])
    tows = Evidence(pd.DataFrame({"survey": "spring", "year": [2000, 2002], "n_sets": 80}))
    assert revise(toy.build(lengths=lengths), ["tow_sample_sizes"], tows).arrays.lengths.sample_size.tolist() == [
        3,
        6,
        80,
    ]
