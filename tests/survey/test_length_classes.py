"""Lengths reconstructed to match the whole shelf's three length classes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dogfish_core.io import stocksmart
from dogfish_core.survey import entropy, swept_area
from dogfish_core.survey.northeast import weight_kg

LENGTH_CM = np.arange(22.0, 105, 3)


@pytest.fixture(scope="module")
def tables(root):
    return {name: pd.read_csv(root / f"data/derived/{name}.csv") for name in swept_area.ALL_TABLES}


@pytest.fixture(scope="module")
def survey(tables):
    return swept_area.spring_survey_from(tables.get)


def fish(rng, year=2000):
    sex, length_cm = np.repeat(["female", "male"], len(LENGTH_CM)), np.tile(LENGTH_CM, 2)
    number = rng.lognormal(size=len(sex)) * np.repeat(rng.lognormal(size=2), len(LENGTH_CM))
    columns = {"number_per_tow": number, "kg_per_tow": number * weight_kg(length_cm, sex)}
    return pd.DataFrame({"year": year, "sex": sex, "length_cm": length_cm, **columns})


def totals(lengths):
    by_sex = lengths.groupby(["year", "sex"], as_index=False).agg(
        mean_number=("number_per_tow", "sum"), mean_kg=("kg_per_tow", "sum")
    )
    classes = pd.cut(lengths["length_cm"], [0, 39, 67, 999], labels=["small", "middle", "large"]).astype(str)
    shares = lengths.groupby(classes.rename("length_class"))["number_per_tow"].sum() / lengths["number_per_tow"].sum()
    return by_sex, shares.reset_index(name="share").assign(season="spring", year=2000)


@given(st.integers(0, 10**6), st.booleans())
def test_numbers_weights_and_classes_are_the_shelfs(seed, no_pups_in_the_part):
    rng = np.random.default_rng(seed)
    part, shelf = fish(rng), totals(fish(rng))
    part = pd.concat([part[part["length_cm"] > 39 * no_pups_in_the_part], fish(rng, 1999)])
    for ours, known in zip(totals(swept_area.reconstruct(part, *shelf)), shelf, strict=True):
        pd.testing.assert_frame_equal(ours, known, rtol=1e-3)


def test_lengths_that_already_match_are_unchanged():
    part = fish(np.random.default_rng(0))
    pd.testing.assert_frame_equal(swept_area.reconstruct(part, *totals(part)), part, rtol=1e-8)


def test_with_no_weights_each_class_is_only_rescaled():
    in_class = np.array([[1, 0], [1, 0], [0, 1]])
    shares = entropy.nearest(np.array([[0.1, 0.3, 0.6]]), np.ones(1), np.ones((1, 3)), in_class, np.array([0.8, 0.2]))
    np.testing.assert_allclose(shares, [[0.2, 0.6, 0.2]], rtol=1e-6)


@given(st.integers(0, 10**6), st.sampled_from([0.02, 20, np.nan]), st.sampled_from([0, 39]))
def test_impossible_totals_keep_the_numbers_and_do_not_turn_on_rounding(seed, kg_factor, above_cm):
    rng = np.random.default_rng(seed)
    part, (by_sex, classes) = fish(rng).query(f"length_cm > {above_cm}"), totals(fish(rng))
    first, second = (
        swept_area.reconstruct(part, by_sex.assign(mean_kg=by_sex["mean_kg"] * factor), classes)
        for factor in (kg_factor, kg_factor * (1 + 1e-12))
    )
    np.testing.assert_allclose(totals(first)[0]["mean_number"], by_sex["mean_number"])
    np.testing.assert_allclose(first["number_per_tow"], second["number_per_tow"], atol=1e-6)


def test_a_year_without_classes_is_matched_by_weight_alone():
    rng = np.random.default_rng(0)
    part, (by_sex, classes) = fish(rng), totals(fish(rng))
    ours = swept_area.reconstruct(part, by_sex, classes.assign(season="fall"))
    pd.testing.assert_frame_equal(ours, swept_area.reconstruct(part, by_sex))


def test_classes_halve_the_error_in_pups_where_real_lengths_exist(survey, tables):
    _, by_sex, _, partial, classes = tables.values()
    without, within = (
        np.sqrt((np.log(swept_area.reconstruction_error(survey, by_sex, partial, each).loc[2009:2018]) ** 2).mean())
        for each in (None, classes)
    )
    assert within["pup"] < without["pup"] / 2
    assert within["large"] < 0.25


def test_pup_biomass_before_2009_is_near_noaas(survey, shared_data):
    noaa = stocksmart.read_series(shared_data / "more_downloads/stock_assessment_data.rda").set_index("year")
    pups = swept_area.biomass(survey.lengths).query("size_group == 'pup'").groupby("year")["biomass_t"].sum()
    ratios = (pups / noaa["pup_biomass_t"]).loc[1968:2008].dropna()
    assert len(ratios) == 41
    assert ((ratios - 1).abs() <= 0.25).sum() >= 34
