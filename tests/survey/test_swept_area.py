import numpy as np
import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.io import stocksmart
from dogfish_core.smoothing import moving_mean
from dogfish_core.survey import swept_area


@pytest.fixture(scope="module")
def tables(root):
    return [pd.read_csv(root / f"data/derived/{name}.csv") for name in swept_area.TABLES]


@pytest.fixture(scope="module")
def survey(tables):
    return swept_area.spring_survey(*tables)


@pytest.fixture(scope="module")
def noaa(shared_data):
    return stocksmart.read_series(shared_data / "surveys/noaa_stocksmart/stock_assessment_data_dogfish.csv").set_index(
        "year"
    )


def test_pup_biomass_is_noaas(survey, noaa):
    pups = (
        swept_area.biomass(survey.lengths)
        .query("size_group == 'pup' and year >= 2009")
        .groupby("year")["biomass_t"]
        .sum()
    )
    ratios = (pups / noaa["pup_biomass_t"]).dropna()
    assert len(ratios) == 9
    assert ((ratios - 1).abs() <= 0.05).sum() >= 8


def test_mature_female_biomass_is_near_noaas(survey, noaa):
    ssb = (
        swept_area.biomass(survey.lengths)
        .query("size_group == 'large' and sex == 'female'")
        .set_index("year")["biomass_t"]
    )
    ratios = (moving_mean(ssb, 3) / noaa["ssb_t"])[[2011, 2012, 2013, 2016, 2017, 2018]]
    assert ((ratios - 1).abs() <= 0.15).all()


def test_a_missing_year_is_bridged_and_a_longer_gap_is_not(survey):
    bridged = survey.window(2013, 2015)
    assert (bridged.years, bridged.basis) == ((2013, 2015), "survey")
    ends = [survey.window(year, year).lengths["number_per_tow"].sum() for year in (2013, 2015)]
    assert bridged.lengths["number_per_tow"].sum() == pytest.approx(np.mean(ends))
    with pytest.raises(dc.NotEstimable, match="2014-2014 has 0"):
        survey.window(2014, 2014)


def test_reconstruction_has_the_shelfs_numbers_and_weights(survey, tables):
    shelf = tables[1].query("season == 'spring' and 1990 <= year <= 2003 and sex == 'female'").set_index("year")
    ours = (
        survey.lengths.query("sex == 'female'").groupby("year")[["number_per_tow", "kg_per_tow"]].sum().loc[shelf.index]
    )
    np.testing.assert_allclose(ours, shelf[["mean_number", "mean_kg"]], rtol=1e-8)
    assert survey.window(2001, 2003).basis == "reconstructed"


def test_real_lengths_for_early_years_replace_the_reconstruction(tables):
    early = tables[2].assign(year=tables[2]["year"] - 11)
    survey = swept_area.spring_survey(*tables[:2], pd.concat([early, tables[2]]), tables[3])
    assert survey.window(2001, 2003).basis == "survey"


def test_sharing_unsexed_fish_keeps_their_number(survey):
    before, after = (table.groupby("year")["number_per_tow"].sum() for table in (survey.lengths, survey.sexed))
    np.testing.assert_allclose(after, before)


def test_biomass_in_closed_form():
    fish = pd.DataFrame({"year": 1, "sex": "male", "length_cm": [35, 36, 79, 80], "basis": "survey"})
    table = swept_area.biomass(fish.assign(number_per_tow=1.0, kg_per_tow=1.0), 0.012).set_index("size_group")
    assert (table["biomass_t"] / (64_207 / 12)).to_dict() == pytest.approx({"pup": 1, "medium": 2, "large": 1})
