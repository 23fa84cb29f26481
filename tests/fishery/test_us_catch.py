import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.studies.us import catch as us_catch


def test_fleets_sum_to_the_printed_totals(published):
    table = published("csas_2007_089", "table_8")
    fleets = us_catch.fleet_landings(table)
    printed = table.query("source == 'total'").set_index("year").landings_t
    assert list(fleets.index) == list(range(1960, 2006))  # 2006 has Canada alone
    assert (fleets.sum(axis="columns") - printed).abs().max() <= 2


def test_anglers_catch_is_summed_over_regions():
    records = pd.DataFrame({"year": 2001, "A": [100, 300], "B1": [0, 400], "B2": [1000, 3000]})
    assert us_catch.recreational_catch(records).dead_t.item() == pytest.approx(12)
    assert us_catch.recreational_catch(records, 2, 0.25).dead_t.item() == pytest.approx(3.6)


@pytest.mark.parametrize(
    ("b2", "options", "message"),
    [(-1, {}, "b2"), (1, {"mean_weight_kg": 2500}, "2500 kg"), (1, {"release_mortality": 20}, "fraction")],
)
def test_bad_recreational_input_is_named(b2, options, message):
    with pytest.raises(dc.InputError, match=message):
        us_catch.recreational_catch(pd.DataFrame({"year": [2001], "a": 1, "b1": 1, "b2": b2}), **options)


def test_numbers_landed_follow_the_printed_weight_curves():
    sample = pd.DataFrame({"year": [1996, 1996, 1997], "sex": ["F", "M", "F"], "length_cm": [90, 75, 80]})
    landed = us_catch.numbers_landed(sample.assign(number=[3, 1, 1]), pd.Series({1996: 10.0}))
    kg = 3 * math.exp(-15.0251) * 90**3.606935 + math.exp(-13.002) * 75**3.097787
    assert landed.number_landed.tolist() == pytest.approx([3e4 / kg, 1e4 / kg, math.nan], nan_ok=True)
    with pytest.raises(dc.DogfishError, match="share no year"):
        us_catch.numbers_landed(sample, pd.Series({2000: 10.0}))


@given(st.lists(st.tuples(st.sampled_from(["female", "male", "unsexed"]), st.integers(40, 110)), min_size=1))
def test_the_sexes_share_out_all_the_landings(fish):
    sample = pd.DataFrame(fish, columns=["sex", "length_cm"]).assign(year=1996)
    landed = us_catch.numbers_landed(sample, pd.Series({1996: 7.0}))
    assert (landed.landings_t.sum(), landed.number_landed @ landed.mean_weight_kg) == pytest.approx((7, 7000))


def test_fish_per_tonne_rise_as_the_document_says():
    females = us_catch.fish_per_tonne().query("sex == 'female'").set_index("length_cm").fish_per_t
    assert (females[70] / females[95], females[85] / females[95]) == pytest.approx((3, 1.5), abs=0.05)


def test_landed_sizes_pool_the_gears_and_flag_a_copied_year():
    rows = [(1990, "fixed", 80, 1.0, 0.25), (1990, "demersal", 100, 1.0, 0.75), (1991, "demersal", 100, 1.0, 1.0)]
    rows += [(1992, "fixed", 80, 1.0, 0.4), (1992, "demersal", 84, 0.5, 0.6), (1992, "demersal", 90, 0.5, 0.6)]
    lengths = pd.DataFrame(rows, columns=["year", "gear", "length_cm", "proportion", "gear_share"])
    sizes = us_catch.landed_sizes(lengths, pd.Series({1990: 10.0}))
    assert list(sizes.mean_length_cm) == pytest.approx([95, 100, 84.2])
    assert list(sizes.large_percent) == pytest.approx([75, 100, 30])
    assert list(sizes.repeated) == [True, True, False]
    sample = pd.DataFrame({"year": 1990, "sex": "female", "length_cm": [80, 100, 100, 100]})
    raised = us_catch.numbers_landed(sample, pd.Series({1990: 10.0}))
    assert sizes.number_landed[0] == pytest.approx(raised.number_landed.item())
    assert sizes.number_landed[1:].isna().all()
