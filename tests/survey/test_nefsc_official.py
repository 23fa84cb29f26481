"""The stored NEFSC estimates, against NEFSC's own index and against each other."""

import numpy as np
import pandas as pd
import pytest

from dogfish_core.survey.northeast import LENGTH_CLASSES


def stored(root, name):
    return pd.read_csv(root / f"data/derived/nefsc_{name}.csv")


@pytest.mark.parametrize(("ours", "theirs"), [("mean_number", "number_per_tow"), ("mean_kg", "kg_per_tow")])
def test_the_female_spring_index_is_nefscs_own(root, shared_data, ours, theirs):
    official = pd.read_csv(shared_data / "surveys/nefsc_official_female_index_1968_2026/spring_female_index.csv")
    females = stored(root, "indices_by_sex").query("season == 'spring' and sex == 'female'").set_index("year")
    ratio = (official.set_index("year")[theirs] / females[ours]).dropna()
    albatross, bigelow = ratio.loc[1969:2008], ratio.loc[2009:]
    assert len(albatross) >= 32 and len(bigelow) >= 15
    np.testing.assert_allclose(albatross, 1, atol=0.02)
    np.testing.assert_allclose(bigelow, 1, atol=0.12)
    assert bigelow.median() == pytest.approx(1, abs=0.03)


def test_the_length_classes_add_up_to_the_index(root):
    total = stored(root, "length_classes").groupby(["season", "year"])["number_per_tow"].sum()
    ratio = (total / stored(root, "survey_indices").set_index(["season", "year"])["mean_number"]).dropna()
    assert len(ratio) == len(total) > 100
    np.testing.assert_allclose(ratio.drop([("spring", 1968)]), 1, atol=0.02)


def test_the_length_classes_match_the_measured_lengths(root):
    fish, classes = stored(root, "lengths"), stored(root, "length_classes").set_index(["season", "year"])
    for name, (low, high) in LENGTH_CLASSES.items():
        inside = fish["number_per_tow"].where(fish["length_cm"].between(low, high), 0)
        sums = fish.assign(inside=inside).groupby(["season", "year"])[["inside", "number_per_tow"]].sum()
        gap = (sums["inside"] / sums["number_per_tow"] - classes["share"][classes["length_class"] == name]).dropna()
        assert len(gap) >= 18 and gap.abs().max() < 0.02
