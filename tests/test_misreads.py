"""Ordinary tables that could give a wrong number in silence: each gives the right one, a note or a refusal."""

import contextlib
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.biology.fish import examined_fish
from dogfish_core.biology.tag_movement import movements
from dogfish_core.errors import DataWarning
from dogfish_core.fishery.composition import counted_fish
from dogfish_core.fishery.discards import expand_discards
from dogfish_core.fishery.landings import annual_landings
from dogfish_core.fishery.trips import classify_trips
from dogfish_core.survey import distribution
from dogfish_core.tables import Column, Source, validate

pytestmark = pytest.mark.filterwarnings("error::dogfish_core.errors.DataWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=30, database=None)
STRATA = pd.DataFrame({"stratum": ["A"], "area_km2": [10]})
NMI2 = 1.852**2


def sets_of(**columns):
    return pd.DataFrame({"year": 2000, "stratum": "A", **columns})


def noted(match):
    return pytest.warns(DataWarning, match=match)


def checked(column, values, header=None):
    return validate(pd.DataFrame({header or column.name: values}), [column])[column.name]


def with_notes(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("theirs", "ours", "factor"),
    [
        *((name, "cpue_kg_per_km2", 100) for name in ("cpue_kg_per_ha", "CPUE (kg/ha)", "cpue kg ha-1", "cpue_kg_ha")),
        *((name, "cpue_kg_km2", 1000) for name in ("cpue_t_km2", "CPUE (t km⁻²)", "cpue t/km^2", "cpue_g_per_m2")),
        ("kg/ha", "kg_per_km2", 100),
        ("n_per_nmi2", "n_per_km2", 1 / NMI2),
        ("number_sq_nmi", "number_km2", 1 / NMI2),
        ("density_ha", "density_km2", 100),
        ("n_per_1000_m2", "n_per_ha", 10),
        ("discards_kg_per_kg", "discards_kg_per_t", 1000),
        ("catch_per_m", "catch_per_km", 1000),
        ("cpue_lb_per_1000_hooks", "cpue_kg_per_1000_hooks", 0.45359237),
        ("catch_per_tow_t", "catch_per_tow_kg", 1000),
        ("area_swept_ha", "area_swept_km2", 0.01),
        ("Length in mm", "length_cm", 0.1),
    ],
)
def test_a_unit_converts_above_or_below_the_line(theirs, ours, factor):
    assert checked(Column(ours), [1], theirs)[0] == pytest.approx(factor)


def test_a_unit_that_could_be_on_either_side_is_not_guessed():
    with pytest.raises(dc.InputError, match="no column 'dogfish_km2'"):
        checked(Column("dogfish_km2"), [1], "dogfish_ha")


@seeded
@given(
    st.sampled_from(["x_{}_per_{}", "x_{}_{}", "x ({}/{})"]),
    st.lists(st.sampled_from(["g", "kg", "t", "lb"]), min_size=2, max_size=2),
    st.lists(st.sampled_from(["km2", "nmi2", "ha", "m2"]), min_size=2, max_size=2),
    st.floats(1e-3, 90),
)
def test_a_converted_unit_converts_back(form, masses, areas, value):
    one, other = map(form.format, masses, areas, strict=False)
    there = checked(Column(other), [value], one)
    assert checked(Column(one), there, other)[0] == pytest.approx(value)


def test_a_density_gives_one_total_in_any_unit():
    sets = sets_of(cpue_kg_per_ha=[1, 3, 2])
    per_km2, per_ha = (dc.stratified_mean(sets, STRATA, f"cpue_kg_per_{unit}").iloc[0] for unit in ("km2", "ha"))
    assert [per_km2["mean"], per_ha["mean"], per_km2["total"], per_ha["total"]] == pytest.approx([200, 2, 2000, 2000])
    assert dc.stratified_mean(sets, STRATA, "cpue_kg_per_ha", tow_area=0.01)["total"][0] == pytest.approx(2000)
    assert dc.delta_lognormal(sets, "cpue_kg_per_km2").index["nominal"][0] == pytest.approx(200)


def test_a_tow_area_beside_converted_strata_is_doubted():
    with noted("pass area='area_nmi2'"):
        dc.stratified_mean(sets_of(catch_kg=[1, 3]), STRATA.set_axis(["stratum", "area_nmi2"], axis=1), tow_area=0.01)


def test_each_tow_may_have_its_own_area():
    sets = sets_of(set_id=[1, 2], catch_kg=[1, 3], swept_km2=[0.03, 0.04], swept_ha=[3, 4])
    for area in ("swept_km2", "swept_ha", sets["swept_ha"], sets["swept_km2"][::-1]):
        result = dc.stratified_mean(sets, STRATA, tow_area=area).iloc[0]
        assert (result["mean"], result["total"]) == pytest.approx((325 / 6, 3250 / 6))
    lengths = pd.DataFrame({"set_id": [1, 2], "sex": "F", "length_cm": 50, "number": [1, 3]})
    assert dc.numbers_at_length(sets, lengths, STRATA, tow_area="swept_ha")["number"][0] == pytest.approx(3250 / 6)
    with pytest.raises(dc.InputError, match="'swept_ha', row 1 .0.: must be above zero"):
        dc.stratified_mean(sets.assign(swept_ha=[3, 0]), STRATA, tow_area="swept_ha")


@pytest.mark.parametrize(
    "method",
    [
        lambda sets: dc.stratified_mean(sets, STRATA, "number"),
        lambda sets: dc.delta_lognormal(sets, "number"),
        lambda sets: distribution.checked(sets.assign(lat=44, lon=-66, area_nmi2=1)),
    ],
)
def test_a_tow_on_several_rows_is_not_several_tows(method):
    sets = sets_of(set_id=[1, 1, 2, 3, 3], sex=["F", "M", None, "F", "M"], number=[10, 20, 0, 5, 25])
    for table in (sets, sets.drop(columns="sex"), sets.rename(columns={"set_id": "Haul"})):
        with pytest.raises(dc.InputError, match="row 0 .1., row 1 .1., row 3 .3., row 4 .3.: is one tow on several"):
            method(table)
    with noted("a row for each sex"):
        method(sets.drop(columns="set_id"))
    for context in ("year", "cruise", "vessel", "station"):
        method(sets.drop(columns="sex").assign(**{context: [2000, 2001, 2000, 2000, 2001]}))


def test_lengths_find_their_set_where_ids_start_again_each_year():
    sets = sets_of(set_id=[1, 1]).assign(year=[2000, 2001])
    lengths = pd.DataFrame({"set_id": 1, "year": [2000, 2001], "sex": "F", "length_cm": 50, "number": [4, 6]})
    assert dc.numbers_at_length(sets, lengths, STRATA)["per_tow"].tolist() == [4, 6]
    with noted("6 of 10 fish"):
        assert dc.numbers_at_length(sets[:1], lengths, STRATA)["per_tow"].tolist() == [4]
    with pytest.raises(dc.InputError, match="used twice"):
        dc.numbers_at_length(sets, lengths.drop(columns="year"), STRATA)


@seeded
@given(st.lists(st.tuples(st.sampled_from(["T1-1", "T1-2", "t1-2", "T1_1"]), st.integers(1, 50)), min_size=1))
def test_no_fish_is_lost_in_a_join_without_a_note(rows):
    lengths = pd.DataFrame(rows, columns=["set_id", "number"]).assign(sex="F", length_cm=50)
    sets = sets_of(set_id=["T1-1", "T1-2"])
    lost = sum(number for name, number in rows if name not in ("T1-1", "T1-2"))
    if lost == (total := lengths["number"].sum()):
        with pytest.raises(dc.NotEstimable, match="no row of the lengths"):
            dc.numbers_at_length(sets, lengths, STRATA)
        return
    result, notes = with_notes(lambda: dc.numbers_at_length(sets, lengths, STRATA))
    assert 2 * result["per_tow"].sum() == pytest.approx(total - lost)
    assert [f"{lost} of {total} fish" in each for each in notes] == [True] * (lost > 0)


def test_trips_that_share_a_number_stay_apart():
    rows = {"trip": 1, "gear": "trawl", "species_group": "dogfish", "kept_kg": [5, 7], "discarded_kg": [1, 2]}
    assert len(classify_trips(pd.DataFrame(rows).assign(date="2001-06-01", vessel=["a", "b"]))) == 2
    with noted("used in several years"):
        assert len(classify_trips(pd.DataFrame(rows).assign(date=["2001-06-01", "2002-06-01"]))) == 2


def test_observer_records_that_would_be_lost_or_counted_again_are_named():
    cell = {"year": 2001, "fishery": "trawl", "area": "4X", "season": "summer"}
    observed = pd.DataFrame({**cell, "trip": [1, 1, 2, 2], "kept_kg": [5, 6, 7, 8], "discarded_kg": [1, 2, 3, 4]})
    landed = pd.DataFrame([cell]).assign(landings_t=26)
    assert expand_discards(observed, landed)["discards_t"].tolist() == pytest.approx([10])
    with noted("same on every row of its trip"):
        expand_discards(observed.assign(kept_kg=[11, 11, 15, 15]), landed)
    with noted("no landings match 1 .*Trawl 4X"):
        expand_discards(observed.assign(fishery=["trawl", "trawl", "Trawl", "Trawl"]), landed)


@pytest.mark.parametrize("word", ["Grand Total", "Sous-total", "Total général", "TOTAUX"])
def test_a_total_is_not_added_to_its_parts(word):
    landings = pd.DataFrame({"year": [1, 1, 1, 2], "gear": ["a", "b", word, word], "landings_t": [10, 20, 30, 5]})
    for by in ("gear", "month"):
        with noted("row 2 .*is a total"):
            assert annual_landings(landings.assign(year=landings["year"] + 2000, month=1), by).tolist() == [30, 5]


def spelt(texts, **others):
    """A table as the reader gives it."""
    table = pd.DataFrame({"code": list(map(float, texts)), **others})
    source = Source("codes.csv")
    source.spellings, source.table = {"code": texts}, table.copy()
    table.attrs["source"] = source
    return table


def test_labels_keep_the_files_spelling():
    table = spelt(["7.1", "7.10", "01E1", "10E0", "01010", "1010"])
    for frame, name in ((table, "code"), (table.rename(columns={"code": "box"}), "box")):
        assert validate(frame, [Column(name, "label")])[name].tolist() == [
            "7.1",
            "7.10",
            "01E1",
            "10E0",
            "1010",
            "1010",
        ]
    assert validate(table, [Column("code")])["code"].tolist() == [7.1, 7.1, 10, 10, 1010, 1010]


@seeded
@given(st.lists(st.sampled_from(["7.1", "7.10", "01E1", "10E0", "32E3"]), min_size=2, max_size=8), st.data())
def test_a_row_never_gets_the_label_of_another(texts, data):
    rows = data.draw(st.lists(st.integers(0, len(texts) - 1), min_size=1, unique=True))
    table = spelt(texts, serial=range(len(texts))).iloc[rows]
    for frame in (table, table.reset_index(drop=True), table.set_index("serial", drop=False)):
        assert validate(frame, [Column("code", "label")])["code"].tolist() == [texts[row] for row in rows]


def test_labels_that_can_no_longer_be_traced_are_refused():
    table = spelt(["7.1", "7.10", "8"], serial=[1, 2, 3])[["code"]][::-1].reset_index(drop=True)
    with pytest.raises(dc.InputError, match="written in several ways"):
        validate(table, [Column("code", "label")])


@pytest.mark.parametrize(
    ("column", "real", "code"),
    [
        *((Column("bottemp", blank=True), [-1.2, 4, 11, 24], code) for code in (-9, -99, -9.9, -999, 9999, "Unknown")),
        (Column("depth", blank=True), [-20, -99, -400], -9999),
        (Column("depth", blank=True), [*range(20, 300, 20)], 999),
        (Column("lon", minimum=-180, maximum=180, blank=True), [-66, -60.5], -99),
        (Column("lat", minimum=-90, maximum=90, blank=True), [44, 41], -9),
        (Column("catch_kg", minimum=0, blank=True), [0, 12, 99], -9),
        (Column("catch_kg", minimum=0, blank=True), [0, 12, 300], 9999),
        (Column("age", minimum=0, blank=True), [3], -9),
        (Column("mature", "flag", blank=True), ["F", "T"], "Unknown"),
        (Column("mature", "flag", blank=True), ["I", "M"], 9),
        (Column("date", "date", blank=True), ["2001-05-01"], 99999),
        *((Column("vessel", "label", blank=True), ["1", "999"], code) for code in ("Unknown", "?", -9)),
    ],
)
def test_a_code_for_unknown_is_empty_and_named(column, real, code):
    with noted(f"row {len(real)} .*stands for unknown"):
        assert checked(column, [*real, code]).isna().tolist() == [False] * len(real) + [True]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (Column("lon", blank=True), [-9, -8.5, -4]),
        (Column("lon", blank=True), [-99, -97.2, -82]),
        (Column("air_temp_c", blank=True), [-9, 2, 8]),
        (Column("temp", blank=True), [-9, -6, 8]),
        (Column("depth_m", blank=True), [99, 999, 640]),
        (Column("catch_kg", minimum=0, blank=True), [0, 1, 99]),
        (Column("value", blank=True), [-9, 0.1, 100]),
        (Column("band", "label", blank=True), ["-9", "-8", "999"]),
        (Column("fishery", "label"), ["Unknown", "trawl"]),
    ],
)
def test_real_values_that_look_like_codes_are_kept(column, values):
    assert checked(column, values).tolist() == values


def test_a_code_is_refused_where_a_value_is_needed_and_doubted_where_it_could_be_real():
    with pytest.raises(dc.InputError, match="9999.*a value is needed"):
        checked(Column("year", "integer"), [2000, 9999])
    with noted("999.*may be a code"):
        assert checked(Column("catch_kg", minimum=0, blank=True), [1, 30, 999])[2] == 999


@seeded
@given(st.lists(st.sampled_from([-999, -99, -9, -1.5, 0, 7, 99, 999, 9999, "unknown", None]), min_size=1))
def test_no_cell_or_label_is_emptied_without_a_note(cells):
    for kind in ("number", "label"):
        values, notes = with_notes(lambda kind=kind: checked(Column("x", kind, blank=True), cells))
        emptied = values.isna() & pd.Series(cells).notna()
        assert emptied.any() == any("taken as empty" in each for each in notes)
        assert values.dropna().astype(str).nunique() == pd.Series(cells)[~emptied].nunique()


def test_a_coded_covariate_gives_the_index_of_an_empty_one():
    rng = np.random.default_rng(1)
    sets = pd.DataFrame({"year": [2000, 2001] * 30, "bottemp": rng.uniform(4, 11, 60), "cpue": rng.gamma(2, 4, 60)})

    def index(code):
        coded = sets.assign(bottemp=sets["bottemp"].mask(sets.index < 9, code))
        return dc.delta_lognormal(coded, factors=["bottemp"], bins={"bottemp": [7]}, select=False).index

    with noted("stands for unknown"):
        pd.testing.assert_frame_equal(index(-9), index(np.nan))


def test_tags_of_unknown_country_do_not_cross_and_wild_ones_are_named():
    dates = {"release_date": "2001-05-01", "recapture_date": "2001-05-11"}
    tags = pd.DataFrame(
        {**dates, "release_lat": 44, "release_lon": -66, "recapture_lat": 44, "recapture_lon": [-67] * 2}
    )
    with noted("Unknown"):
        crossed = movements(tags.assign(release_country="Canada", recapture_country=["Unknown", "US"]))["crossed"]
    assert crossed.fillna(-1).tolist() == [-1, 1]
    with noted("row 1 .*200 km a day"):
        movements(tags.assign(recapture_lon=[-67, 70]))
    with noted("row 1 .*other sign"):
        movements(tags.assign(recapture_lon=[-67, 70], recapture_date="2009-05-11"))


def test_one_wild_fish_is_named():
    age = np.repeat(np.arange(1, 13), 3)
    fish = pd.DataFrame({"age": age, "length_cm": 100 * (1 - np.exp(-0.15 * (age + 2)))})
    fish["weight_kg"] = 4e-6 * fish["length_cm"] ** 3
    examined_fish(fish)
    for name, times in (("length_cm", 10), ("length_cm", 0.1), ("weight_kg", 10), ("age", 20)):
        wild = fish.assign(**{name: fish[name].mask(fish.index == 10, fish[name] * times)})
        with noted(f"'{name}', row 10 "):
            examined_fish(wild)
    with noted("'length', row 10 "), contextlib.suppress(dc.NotEstimable):
        dc.fit_growth(fish["age"][3:], fish["length_cm"].mask(fish.index == 10, 590)[3:])


def test_usual_headers_are_used_and_others_named():
    fish = pd.DataFrame({"Gender": ["M", "F"], "Age (years)": [9, 10], "Length (cm)": [85, 105], "Maturity": [0, 1]})
    assert examined_fish(fish)[["sex", "age", "mature"]].to_numpy().tolist() == [["male", 9, 0], ["female", 10, 1]]
    with noted("nothing uses Edad, and there is no .*age"):
        examined_fish(fish.rename(columns={"Age (years)": "Edad"}))
    with noted("Maturity"):  # stages, and not a yes or no
        assert examined_fish(fish.assign(Maturity=[2, 4]))["mature"].isna().all()
    assert counted_fish(fish.assign(Frequency=[3, 4]))["number"].tolist() == [3, 4]
    with noted("nothing uses Anzahl, and there is no number"):
        counted_fish(fish.assign(Anzahl=[3, 4]))


@pytest.mark.parametrize("code", [3, 9, -9, "?", "Not recorded"])
def test_other_codes_of_sex_are_unsexed(code):
    with noted("row 2 .*taken as unsexed"):
        assert checked(Column("sex", "sex"), [1, 2, code]).tolist() == ["male", "female", "unsexed"]


def test_real_data_raise_no_doubt(shared_data):
    def read(name):
        return dc.read_table(shared_data / "reference" / name)

    examined_fish(read("bio_blacktip_shark/fish.csv"))
    movements(read("tags_winter_flounder/recaptures.csv"))
    dc.stratified_mean(read("strat_us_westcoast/sets.csv"), read("strat_us_westcoast/strata.csv"), "density_kg_km2")
    dc.delta_lognormal(read("cpue_bc_longline/sets.csv"), "catch_n", ["area"], effort="hooks")
