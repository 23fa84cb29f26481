"""A small file cannot ask for any amount of time or memory, and its refusal is short."""

import json
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
import yaml

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core import size_limits, yaml_text
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.pipeline.parameters import conform, read_config

FEMALE = {"m": 0.2, "birth_length_cm": 30, "linf_cm": 110, "weight_coefficient_kg": 3e-6, "weight_exponent": 3}
PUPS = {"l50_cm": 85, "slope_per_cm": 0.2, "intercept": 5, "per_cm": 0}
CATCH = pd.DataFrame({"year": range(2000, 2006), "fleet": "trawl", "catch_t": 100.0})
INDICES = pd.DataFrame({"year": range(2000, 2006), "survey": "spring", "value": 3.0})


def chain(first, link, count):
    return "\n".join(
        [f"a0: &a0 {first}", *(f"a{n + 1}: &a{n + 1} " + link.replace("@", f"*a{n}") for n in range(count))]
    )


YAML = {
    "aliases": (chain("[x, x]", "[@, @, @, @, @, @, @, @, @, @]", 6), "limit is 100,000"),
    "merge keys": (chain("{x: 1}", "{<<: [@, @, @, @, @, @, @, @, @, @]}", 6), "limit is 100,000"),
    "a long text": (chain("x" * 20_000, "[@, @, @, @, @, @, @, @, @, @]", 3), "limit is 100,000"),
    "its own parent": ("a: &a {b: *a}", r"\*a is inside its own anchor"),
    "merged into itself": ("a: &a {<<: *a}", r"\*a is inside its own anchor"),
    "brackets": ("a: " + "[" * 2000 + "]" * 2000, "depth of nesting is 51"),
    "depth by aliases": (chain("[x]", "[@]", 300), "depth of nesting is 51"),
}


@contextmanager
def refused(match, longest=300):
    with pytest.raises(dc.InputError, match=match) as caught:
        yield
    assert len(str(caught.value)) < longest


def completed(catch=CATCH, lengths=None, max_age=15, runs=1, **more):
    base = {"biology": {"max_age": max_age, "female": FEMALE, "pups": PUPS}, **more}
    text = yaml.safe_dump({"format_version": 1, "base": base, "runs": dict.fromkeys(range(runs))})
    return pm.settings_by_run(text, "a.yaml", Defaults(catch, INDICES, lengths, "a.yaml"))["0"]


def bins(count):
    return {"first_cm": 1, "last_cm": count, "width_cm": 1}


@pytest.mark.parametrize(("text", "said"), YAML.values(), ids=YAML)
def test_yaml_is_measured_with_its_aliases_written_out(tmp_path, monkeypatch, text, said):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text(text)
    with refused(rf"a.yaml, line \d+: .*{said}"):
        read_config((tmp_path / "a.yaml").relative_to(tmp_path))
    with refused(rf"a.yaml, line \d+: .*{said}"):
        pm.settings_by_run(text, "a.yaml")
    for default in ({}, [], None):
        with refused(f"parameter x, .*{said}"):
            conform("x", text, default)


def test_ordinary_aliases_pass_beside_a_deep_branch():
    text = "deep: " + "[" * 45 + "]" * 45 + "\na: &a [1]\nb: " + "[" * 45 + "*a" + "]" * 45
    assert yaml_text.parse(text, "")["a"] == [1]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"last_year": 20055}, "years from 2000 to 20055 is 18,056, and the limit is 1,000"),
        ({"first_year": -(10**400)}, "limit is 1,000"),
        ({"max_age": 10**9}, "max_age.*1,000,000,000, and the limit is 500"),
        ({"max_age": 1e300}, "limit is 500"),
        ({"length_bins": bins(9501)}, "length bins is 9,501"),
        ({"length_bins": bins(1e300) | {"width_cm": 1e-300}}, "limit is 1,000"),
        ({"compositions": {"trawl": {"edges_cm": list(range(1001))}}}, "length bins is 1,001"),
        ({"first_year": 1506, "max_age": 499, "length_bins": bins(100)}, "500 years times 500 ages times 100 length"),
        ({"fleets": {f"f{n}": {"selectivity": "a"} for n in range(201)}}, "fleets is 201"),
        ({"surveys": {"spring": {"log_q_changes": dict.fromkeys(range(2001), 0)}}}, "limit is 2,000"),
        ({"runs": 201}, "runs is 201"),
        ({"runs": 200, "leave_out": ["x"] * 5000}, "times the runs"),
    ],
)
def test_settings_beyond_a_limit_are_refused(changes, said):
    with refused(f"a.yaml.*{said}"):
        completed(**changes)


def test_the_largest_real_models_pass():
    fleets = {f"f{n}": {} for n in range(40)}
    assert len(completed(first_year=1806, max_age=110, length_bins=bins(200), fleets=fleets).years) == 200


def test_the_2007_form_has_the_same_limit_on_age(root):
    text = (root / "data/example/model.yaml").read_text(encoding="utf-8")
    with refused("max_age.*limit is 500"):
        pm.settings_by_run(text.replace("max_age: 20", "max_age: 1000000"))


def test_a_saved_fit_has_the_limits(root):
    record = json.loads(pm.models_to_json({"a": pm.build_model(completed(), CATCH, INDICES)}))["a"]
    record["settings"]["last_year"] = 2_024_000
    with refused("saved fit.*limit is 1,000"):
        pm.fit_from_record(record)


@pytest.mark.parametrize("year", [20244, 204])
def test_a_slip_in_the_catch_years_is_named_with_its_row(tmp_path, year):
    CATCH.replace({"year": {2004: year}}).to_csv(tmp_path / "catch.csv", index=False)
    catch = dc.read_table(tmp_path / "catch.csv")
    with refused(rf"catch.csv.*row 6 \({year}\).*1,000 years"):
        completed(catch)
    assert completed(catch, first_year=2000, last_year=2003).last_year == 2003


def test_a_slip_in_the_lengths_does_not_set_the_bins():
    lengths = pd.DataFrame({"length_cm": [50, 60, 700_000], "number": [500, 500, 1]})
    with refused("lengths, with bins up to .* limit is 1,000"):
        completed(lengths=lengths.assign(series="trawl", year=2001, sex="female"))


def test_a_table_with_a_fleet_for_each_row_is_refused():
    with refused("catch: the number of fleets is 3,000"):
        completed(pd.DataFrame({"year": 2000, "fleet": range(3000), "catch_t": 1.0}))


def test_messages_do_not_list_thousands_of_items():
    with refused("no rows for 2006-2900"):
        pm.build_model(completed(last_year=2900), CATCH)
    with refused("and 2,980 more", 2000):
        completed(**{f"key{n}": 1 for n in range(3000)})
    with refused("description"):
        completed(description=list(range(3000)))
    with refused("leave_out names", 1000):
        completed(leave_out=[f"s{n}" for n in range(3000)])
    with refused("must be a whole number"):
        conform("seed", list(range(3000)), 1)


@pytest.mark.parametrize(
    ("name", "value", "default"),
    [
        ("forecast_years", "1e9", 30),
        ("assessment_advice.advice_horizons_years", "[10, 2054]", [10]),
        ("advice_draws", 10**9, 200),
        ("assessment_starts", 10**6, 3),
        ("jitter_replicates", 10**6, 10),
    ],
)
def test_a_notebooks_counts_have_limits(name, value, default):
    with refused(f"{name} is .* the limit is"):
        conform(name, value, default)


def test_calendar_years_and_thorough_counts_pass(root):
    assert conform("assessment_years", "[2003, 2018]", [2003]) == [2003, 2018]
    for name, value in read_config(root / "data/settings/thorough.yaml").items():
        assert conform(name, value, yaml_text.plain(value)) == value


def test_a_number_too_large_for_a_float_is_refused():
    with refused("must be a number"):
        conform("x", "9" * 400, 1.0)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"2000 2004": "0 9998"}, "line 2: the number of years from 0 to 9998"),
        ({"2 20 1 3": "2 1000 1 3"}, "line 4: the oldest age is 1,000"),
        ({"2 20 1 3": "2 20 1 3000"}, "line 4: the number of fleets is 3,000"),
        ({"2 5 20 110": "2 0.01 20 115"}, "length bins is 9,501"),
        ({"2 5 20 110": "3 5000"}, "length bins is 5,000"),
        ({"4 20 40 60 80": "5000 20"}, "length bins is 5,000"),
        ({"2000 2004": "1505 2004", "2 20 1 3": "2 499 1 3", "2 5 20 110": "2 1 20 119"}, "500 years times 500 ages"),
        ({"-1 0.001 0 0 1 1 1": "-1 0.001 0 0 1 1e12 1"}, "Dirichlet parameter"),
    ],
)
def test_stock_synthesis_files_have_the_limits(root, tmp_path, changes, said):
    data = shutil.copytree(root / "tests/io/ss3_small", tmp_path / "a") / "small.dat"
    for old, new in changes.items():
        data.write_text(data.read_text().replace(old, new))
    with refused(f"small.*{said}", 400):
        dc.read_ss3(data.parent).inputs()


def test_the_manual_lists_every_limit(root):
    page = (root / "docs/reference/tables.md").read_text(encoding="utf-8").partition("## Limits on models")[2]
    assert [
        name for name, most in vars(size_limits).items() if name[:5] == "MOST_" and f"| {most:,} " not in page
    ] == []
