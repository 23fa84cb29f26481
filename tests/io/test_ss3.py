"""The Stock Synthesis reader, on an invented model and on NOAA's test models."""

import math
import re
import shutil
from pathlib import Path
from random import Random

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

import dogfish_core as dc

SMALL = Path(__file__).with_name("ss3_small")
FILES = ("starter.ss", "small.dat", "small.ctl")
seeded = settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SMALL, tmp_path / SMALL.name)


def edited(folder, name, *changes):
    text = (folder / name).read_text()
    for old, new in changes:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    (folder / name).write_text(text)
    return folder


def words(name):
    return re.sub("#.*", "", (SMALL / name).read_text()).split()


def everything(folder):
    read = dc.read_ss3(folder)
    inputs = read.inputs()
    return [table.to_csv() for table in (read.catch, read.indices, read.lengths)], inputs.settings, inputs.notes


def test_the_tables_hold_the_files_numbers():
    read = dc.read_ss3(SMALL)
    catch = read.catch.pivot(index="year", columns="fleet", values="catch_t")
    assert catch.to_dict("list") == {"Sport": [0, 0, 0, 0, 3], "Trawl": [100, 125, 0, 90, 80]}
    assert read.indices.query("survey == 'Survey'")["value"].tolist() == [900, 850, 800]
    combined = read.lengths.query("series == 'Trawl'")[["sex", "length_cm", "number", "width_cm", "sample_size"]]
    assert combined.to_numpy().tolist() == [["unsexed", *its, 20, 30] for its in [(30, 1), (50, 5), (70, 20), (90, 9)]]
    assert read.lengths.query("year == 2002 and sex == 'male'")["number"].tolist() == [5, 10, 12, 0]
    for said in ("Trawl is left out in 2005", "indices: Survey is left out in 2003", "Sport is in thousands of fish"):
        assert any(said in note for note in read.notes)


def test_the_tables_need_no_control_file(folder):
    (folder / "small.ctl").unlink()
    read = dc.read_ss3(folder)
    assert len(read.lengths) == 20
    with pytest.raises(dc.InputError, match="small.ctl: not found"):
        read.model()


def test_samples_of_one_year_are_pooled_by_their_sizes(folder):
    rows = "2001 1 1 0 0 10 50 0 0 0 0 0 0 0\n2001 7 1 0 0 30 0 0 0 2 0 0 0 0"
    read = dc.read_ss3(edited(folder, "small.dat", ("2001 7 1 0 0 30 1 5 20 9 1 5 20 9", rows)))
    pooled = read.lengths.query("series == 'Trawl'")
    assert pooled["number"].tolist() == pytest.approx([13, 0, 0, 39])
    assert set(pooled["sample_size"]) == {40}


def test_rarer_sections_are_passed_over_and_noted(folder):
    old = "1  # length settings\n-1 0.0001 0 0 0 0 1\n-1 0.0001 0 0 0 0 1\n-1 0.001 0 0 1 1 1"
    changes = [
        (old, "2\n-1 0 -1 0.0001 0 0 0 0 1\n3 0 -1 0.001 0 0 1 1 1\n-9999 0 0 0 0 0 0 0 0"),
        ("0  # environment", "1 2000 1 0.3 -9999 0 0"),
        ("0  # size frequencies", "-1 1 2 2 3 1e-9 1 0 0 20 60 1 2001 7 1 3 0 9 1 2 3 4"),
        ("0  # tags", "2 1 1 0 5 0 1 1 2000 1 999 0 3 100 1 2001 1 1 4"),
        ("0 0  # morphs", "1 1 2 0.001 2001 7 1 0 20 5 6 0 #"),
    ]
    tables, fields, notes = everything(edited(folder, "small.dat", *changes))
    assert len(fields.pop("doubts")) == 3
    assert (tables, fields, notes) == everything(SMALL)
    kinds = {note.split(":")[0] for note in dc.read_ss3(folder).notes}
    assert kinds >= {"environmental variables", "size frequencies", "tags", "morph compositions"}


def test_the_control_file_becomes_settings():
    inputs = dc.read_ss3(SMALL).inputs()
    fields, thousand = inputs.settings, math.log(1000)
    assert fields["length_bins"] == {"first_cm": 22.5, "last_cm": 112.5, "width_cm": 5}
    assert fields["exploitation_limit"] == 0.9
    assert fields["biology"]["male"]["birth_length_cm"] == 27
    assert fields["recruitment"]["log_r0"]["start"] == 6 + thousand
    assert fields["fleets"]["Sport"] == {"selectivity": "Trawl", "units": "numbers"}
    trawl, survey = fields["selectivities"]["Trawl"], fields["selectivities"]["Survey"]
    assert trawl["periods"] == {
        2002: {"l50_cm": pytest.approx({"start": 65, "lower": 40, "upper": 100}, abs=0.001)},
        2004: {},
    }
    assert (trawl["male_shift_cm"], trawl["male_scale"], survey["first_age"]) == (-2, 0.6, 1)
    assert "initial" not in survey
    assert fields["surveys"]["Survey"]["timing"] == 0.25
    assert fields["surveys"]["Survey"]["log_q"]["start"] == -1 - thousand
    assert inputs.indices["log_sd"].tolist() == pytest.approx([0.25, 0.3, 0.35, 0.4])
    assert inputs.indices["survey"].iloc[-1] == "Trawl_index"
    assert fields["compositions"]["Survey"]["likelihood"] == "dirichlet_multinomial"
    assert (fields["compositions"]["Trawl"]["size_factor"], fields["length_weights"]) == (0.5, {"Survey": 0.25})


def test_priors_keep_their_distributions():
    priors = dc.read_ss3(SMALL).inputs().settings["priors"]
    assert priors["female_m"] == {"kind": "lognormal", "centre": math.exp(-1.9), "sd": 0.2}
    assert priors["log_r0"]["centre"] == 6.5 + math.log(1000)
    symmetric = stats.beta(3, 3, loc=0.2, scale=0.8)
    assert [priors["steepness"][key] for key in ("centre", "sd")] == pytest.approx([symmetric.mean(), symmetric.std()])


def test_every_setting_that_makes_another_model_is_named_at_once(folder):
    changes = [
        ("1 1 4 0 1  #", "5 1 6 0 1  #"),
        ("3 0 0  # Bev", "2 0 0  # Bev"),
        ("0 1 0.5 0 0 0 -1", "0 1 0.4 0 0 0 -1"),
        ("2 2001 2003 2 0", "3 2001 2003 2 0"),
        ("3 1 0 1 0 0", "3 2 1 1 0 0"),
    ]
    with pytest.raises(dc.InputError) as caught:
        dc.read_ss3(edited(folder, "small.ctl", *changes)).model()
    named = ["line 8: the maturity option is 5", "fecundity option is 6", "stock-recruit curve is 2", "link 2"]
    named += ["fraction female is 0.4", "recruitment deviates is 3"]
    assert [each for each in named if each not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2002 4 3 850", "2002 4 3 8,50", r"line 21: expected the value of an index row .* found '8,50'"),
        ("2003 1 1 90", "2003 1 7 90", r"line 12: expected the fleet of a catch row .* found '7'"),
        ("2003 1 1 90", "2003 1 1 -90", r"line 12: expected a catch of 0 or more"),
        ("4 20 40 60 80", "4 20 60 40 80", r"line 32: expected item 3 of 4 of the length bins \(above 60\)"),
        ("Sport", "Trawl", r"line 6: expected a name for fleet 2"),
    ],
)
def test_a_fault_gets_its_line_and_the_item_expected(folder, old, new, message):
    with pytest.raises(dc.InputError, match=f"small.dat, {message}"):
        dc.read_ss3(edited(folder, "small.dat", (old, new)))


@seeded
@given(st.integers(0, 9999), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
def test_layout_and_comments_carry_no_meaning(folder, seed, encoding):
    random = Random(seed)
    gaps = [" ", "\t", "\n", "\r\n", "\r", "  \n\n", " # 12 -9999 999\n", "#_Nages été…\r\n"]
    for name in FILES:
        (folder / name).write_bytes("".join(random.choice(gaps) + word for word in words(name)).encode(encoding))
    assert everything(folder) == everything(SMALL)


@seeded
@given(st.sampled_from(FILES), st.floats(0, 1))
def test_a_cut_file_is_refused_with_a_line(folder, name, share):
    shutil.copytree(SMALL, folder, dirs_exist_ok=True)
    text = (SMALL / name).read_text().rstrip().removesuffix("0")  # 3.3 is 3.30
    (folder / name).write_text(text[: int(share * (len(text) - 1))])
    with pytest.raises(dc.InputError, match=rf"{name}, line \d+: expected \w"):
        everything(folder)


@settings(seeded, max_examples=250)
@given(st.sampled_from(FILES), st.integers(0, 9999), st.sampled_from(["", "x", "nan", "-1", "0", "3", "1e300", "1 1"]))
def test_a_wrong_item_is_read_or_refused_but_never_a_crash(folder, name, place, wrong):
    shutil.copytree(SMALL, folder, dirs_exist_ok=True)
    items = words(name)
    items[place % len(items)] = wrong
    (folder / name).write_text("\n".join(items))
    try:
        assert everything(folder)[1]["fleets"]
    except dc.InputError as error:
        assert str(folder) in str(error)


@pytest.mark.parametrize(
    ("name", "refused"),
    [
        ("Hake_2018", ["weights at age from a file", "pattern 17"]),
        ("two_morph_seas_areas", ["2 areas", "2 seasons", "growth patterns is 2"]),
    ],
)
def test_noaas_other_models_give_tables_and_are_refused_by_name(shared_data, name, refused):
    read = dc.read_ss3(shared_data / "reference/ss3_models" / name)
    # Stock Synthesis labels the rows that it writes, which gives a reading that does not count items.
    section = read.data.path.read_text().split("#_Catch data")[1].split("\n-9999")[0]
    rows = pd.DataFrame([line.split() for line in section.splitlines()[1:] if line[0] != "#"]).astype(float)
    assert read.catch.groupby("year")["catch_t"].sum().tolist() == pytest.approx(rows[rows[0] > 0].groupby(0)[3].sum())
    assert len(read.ages) > 100
    with pytest.raises(dc.InputError) as caught:
        read.inputs()
    assert [each for each in refused if each not in str(caught.value)] == []
