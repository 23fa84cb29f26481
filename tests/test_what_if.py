"""What-ifs, comparisons, bridges and guesses, on one small simulated stock."""

import shutil
import warnings
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core import assessment
from dogfish_core.assessment.changing import changed
from dogfish_core.assessment.differences import differences
from dogfish_core.assessment.guesses import readings
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.settings.fields import leaves, nested, overlaid
from dogfish_core.pipeline import cache, store
from dogfish_core.pipeline.project import file_hash

pytestmark = [pytest.mark.filterwarnings("ignore::dogfish_core.errors.DataWarning"), pytest.mark.xdist_group("what_if")]
HERE = Path(__file__).parent
simulate = run_path(str(HERE / "simulator.py"))["stock"]
STOCK = simulate(3, cpue=(15,), depletion=0.2, log_sd=0.1)
RESULTS = ["depletion", "f_ratio", "catch_at_limit_t"]
TWO_MEMBERS = {"axes": {"M": {"given": None, "high": {"biology": {"female": {"m": 0.22}}}}}}


def settings(base=None, **parts):
    own = deepcopy(STOCK.settings) | {"ensemble": TWO_MEMBERS} | parts
    return own | {"base": overlaid(own["base"], base or {})}


def prepared(base=None, indices=STOCK.indices, lengths=None, **parts):
    return assessment.prepare(STOCK.catch, indices, lengths, yaml.safe_dump(settings(base, **parts), sort_keys=False))


def medians(result):
    return result.advice().headline.set_index("quantity").loc[RESULTS, "estimate"].to_numpy()


def fitted(model):
    return {f"{series} {kind}" for kind, series in fitted_series(model)}


@pytest.fixture(scope="module")
def tabled():
    return dc.assess(STOCK.catch, STOCK.indices, settings=settings())


@pytest.fixture(scope="module")
def lower_m(tabled):
    return tabled.what_if({"biology": {"female": {"m": 0.12}}}, without=["cpue_1"])


def test_a_what_if_equals_a_fresh_assessment_with_that_change(lower_m):
    axes = {"axes": {"M": {"given": None, "high": None}}}
    edited = settings({"biology": {"female": {"m": 0.12}}, "leave_out": ["cpue_1"]}, ensemble=axes)
    assert medians(lower_m) == pytest.approx(medians(dc.assess(STOCK.catch, STOCK.indices, settings=edited)), rel=1e-3)


def test_it_comes_after_the_axes_and_says_what_it_changed(tabled, lower_m):
    biologies = [fit.model.settings.biology for fit in lower_m.ensemble.fits.values()]
    assert {(each.female.m, each.male.m) for each in biologies} == {(0.12, 0.12)}
    said = " ".join(lower_m.changes)
    assert all(
        words in said for words in ("biology.female.m", "or 0.22 to 0.12", "biology.male.m", "cpue_1: now left out")
    )
    assert tabled.ensemble.fits["high"].model.settings.biology.female.m == 0.22


@pytest.mark.parametrize(
    ("asked", "error"),
    [
        ({}, "alters nothing"),
        ({"changes": {"exploitation_limit": 0.5}}, "alters nothing"),
        ({"catch": STOCK.catch}, "alters nothing"),
        ({"without": ["cpue_2"]}, "did you mean 'cpue_1'"),
        ({"without": ["survey lengths"]}, "no member fits any"),
        ({"changes": {"surveys": {"survy": {"timing": 0.1}}}}, "did you mean 'survey'"),
        ({"changes": {"biology": {"female": {"mortality": 0.1}}}}, "mortality"),
        ({"changes": ["m"]}, "give settings"),
        ({"without": ["survey", "cpue_1"]}, "no index or length data"),
        ({"without": ["survey"], "scheduler": "no such address"}, "scheduler"),
    ],
)
def test_a_what_if_that_cannot_be_meant_is_refused(tabled, asked, error):
    with pytest.raises(dc.DogfishError, match=error):
        tabled.what_if(**asked)


def test_leaving_out_adds_to_what_is_left_out_and_can_take_one_kind_of_data():
    stock = simulate(3, cpue=(15, 10), lengths=True)
    data = prepared({"leave_out": ["cpue_2"]}, stock.indices, stock.lengths)
    every = fitted(data.members["high"])
    for asked, gone in [
        (({}, ["survey"]), {"survey index", "survey lengths"}),
        (({}, ["survey lengths"]), {"survey lengths"}),
        (({}, [("index", "survey")]), {"survey index"}),
        (({"leave_out": ["cpue_1"]}, []), {"cpue_1 index"}),
    ]:
        assert fitted(changed(data, *asked).members["high"]) == every - gone
    assert fitted(changed(data, {"leave_out": []}).members["high"]) == every | {"cpue_2 index"}


def test_part_of_a_default_can_be_changed():
    changes = {"selectivities": {"survey": {"l50_cm": 50}}, "priors": {"steepness": {"centre": 0.4}}}
    data = prepared({"recruitment": {"steepness": None}})
    old, new = (each.members["high"].settings for each in (data, changed(data, changes)))
    assert new.selectivities["survey"] == old.selectivities["survey"].model_copy(update={"l50_cm": 50})
    assert new.priors["steepness"] == old.priors["steepness"].model_copy(update={"centre": 0.4})


def test_a_new_year_of_catch_extends_the_model():
    data = prepared()
    catch = pd.concat([STOCK.catch, STOCK.catch.tail(1).assign(year=2021)], ignore_index=True)
    new = changed(data, {}, tables={"catch": catch})
    assert {model.settings.last_year for model in new.members.values()} == {2021}
    assert differences(data, new)[0] == "The catch of fleet_1: 2021 added."


def test_a_comparison_has_each_headline_and_a_figure(tabled, lower_m):
    comparison = dc.compare({"as tabled": tabled, "lower M": lower_m})
    table = comparison.to_frame()
    assert list(table) == ["name", "quantity", "estimate", "lower", "upper"]
    assert table.query("name == 'lower M' and quantity in @RESULTS")["estimate"].tolist() == list(medians(lower_m))
    assert len(comparison.figure().axes[0].lines) == 2
    with pytest.raises(dc.InputError, match="'old' is a str"):
        dc.compare({"old": "reports"})


def test_a_bridge_puts_the_change_on_the_step_that_made_it(tabled):
    is_cpue = STOCK.indices["survey"] == "cpue_1"
    tilted = STOCK.indices["value"] * np.where(is_cpue, 1.04 ** (STOCK.indices["year"] - 2020), 1)
    new = tabled.what_if(indices=STOCK.indices.assign(value=tilted))
    steps = dc.bridge(tabled, new).set_index("step")
    assert steps[RESULTS].iloc[[0, -1]].to_numpy() == pytest.approx(np.array([medians(tabled), medians(new)]))
    moves = steps["depletion"].iloc[1:-1].pct_change().abs().dropna()
    assert moves.pop("index cpue_1") > 0.05
    assert list(moves.index) == ["settings", "catch", "index survey", "weights"]
    assert moves.max() < 1e-3


@pytest.mark.slow
def test_rows_that_only_pad_a_step_do_not_reach_it(tabled):
    """At the step of the catch, the new values of the indices must be as good as absent."""
    old = tabled.what_if(indices=STOCK.indices.query("year < 2018"))
    late = STOCK.indices["value"].mask(STOCK.indices["year"] >= 2018, 3 * STOCK.indices["value"])
    new = tabled.what_if(
        catch=STOCK.catch.assign(catch_t=2 * STOCK.catch["catch_t"]), indices=STOCK.indices.assign(value=late)
    )
    steps = dc.bridge(old, new).set_index("step")
    doubled = steps.loc["catch", RESULTS] / steps.loc["settings", RESULTS]
    assert doubled.tolist() == pytest.approx([1, 1, 2], rel=1e-3)


@pytest.mark.slow
def test_a_column_of_tows_becomes_a_doubt_with_the_line_that_settles_it(tabled):
    is_cpue = STOCK.indices["survey"] == "cpue_1"
    tows = STOCK.indices.assign(value=STOCK.indices["value"].mask(is_cpue, 60 + 4 * is_cpue.cumsum()))
    spoiled = tabled.what_if(indices=tows)
    row = spoiled.influence.set_index("reading").loc["cpue_1 is left out"]
    (doubt,) = [each for each in spoiled.warnings if "`leave_out: [cpue_1]`" in each]
    assert row["outside"]
    assert f"is {row['depletion']:.0%}, and not {medians(spoiled)[0]:.0%}" in doubt
    assert row["depletion"] == pytest.approx(STOCK.depletion, rel=0.35)


def test_only_readings_outside_the_range_are_doubts_and_creep_never_is(tabled):
    table, ranges = tabled.influence, tabled.advice().headline.set_index("quantity").loc[RESULTS]
    beyond = (table[RESULTS].lt(ranges["lower"]) | table[RESULTS].gt(ranges["upper"])).any(axis=1)
    assert table["outside"].tolist() == beyond.tolist()
    assert len(tabled.warnings) == (table["outside"] & (table["kind"] != "creep")).sum()
    assert table.query("kind == 'creep'")["depletion_times"].item() < 1


def test_what_is_stated_is_not_tried_and_each_remedy_settles_its_guess():
    indices = STOCK.indices.rename(columns={"log_sd": "se"}).assign(
        value=lambda own: own["value"] / own.groupby("survey")["value"].transform("mean")
    )
    data = prepared(indices=indices)
    found = readings(data, "given")
    assert {each.kind for each in found} == {
        "index",
        "units",
        "selectivity",
        "errors",
        "start",
        "exploitation",
        "creep",
    }
    assert data.doubts == ()
    assert data.reading.query("kind == 'index'")["assumed"].tolist() == ["units, error, selectivity"] * 2
    for reading in found:
        if reading.kind not in ("errors", "creep"):
            for line in reading.remedy.split("`")[1::2]:
                again = readings(prepared(yaml.safe_load(line), indices), "given")
                assert reading.words not in [each.words for each in again]


def test_a_header_that_states_a_weight_is_believed():
    wide = STOCK.indices.query("survey == 'survey'").rename(columns={"value": "biomass_t"})[["year", "biomass_t"]]
    data = prepared(indices=wide)
    assert data.members["given"].settings.surveys["biomass_t"].units == "weight"
    assert "units" not in {each.kind for each in readings(data, "given")}
    assert (
        "its table says that it is weight" in prepared({"surveys": {"biomass_t": {"units": "numbers"}}}, wide).doubts[0]
    )


def test_a_run_of_release_0_6_1_opens_with_its_own_headline_and_takes_a_what_if():
    folder = HERE / "stored/0.6.1/results"
    old = dc.load_assessment(folder)
    saved = pd.read_csv(folder / "tables/assessment_headline.csv").set_index("quantity").loc[RESULTS, "estimate"]
    assert medians(old) == pytest.approx(saved.to_numpy(), rel=1e-3)
    assert differences(old.data, changed(old.data, {})) == []
    said = differences(old.data, changed(old.data, {"biology": {"female": {"m": 0.1}}}))
    assert [each.split(":")[0] for each in said] == ["biology.female.m", "biology.male.m"]


def test_a_tabled_headline_is_read_only_if_this_software_wrote_it_from_these_fits(tmp_path):
    folder = shutil.copytree(HERE / "stored/0.6.1/results", tmp_path / "run")
    assert not dc.load_assessment(folder).advice().tabled
    (folder / "tables/assessment_record.csv").write_text("year,depletion,basis\n2000,0.5,simulated\n")
    files = [*folder.glob("assessment_member_*.json"), *folder.glob("tables/*.csv")]
    hashes = {path.relative_to(folder).as_posix(): file_hash(path) for path in files}
    record = {"software": cache.versions(), "inputs": {}, "outputs": hashes}
    (folder / "records").mkdir(exist_ok=True)
    (folder / "records/assessment_advice.json").write_bytes(store.to_json(record))

    loaded = dc.load_assessment(folder)
    assert loaded.advice().record.to_dict("list") == {"year": [2000], "depletion": [0.5]}
    assert not loaded.advice(spr_share=0.5).tabled
    assert not replace(loaded.advice(), seed=1).tabled
    with (folder / "tables/assessment_headline.csv").open("a") as file:
        file.write("edited,1,1,1\n")
    assert not dc.load_assessment(folder).advice().tabled


def test_a_folder_that_is_unfinished_or_out_of_step_is_refused(tmp_path):
    with pytest.raises(dc.InputError, match="has no assessment_models.json"):
        dc.load_assessment(tmp_path)
    folder = shutil.copytree(HERE / "stored/0.6.1/results", tmp_path / "run")
    with (folder / "assessment_member_models.json").open("a") as file:
        file.write(" ")
    with pytest.raises(dc.InputError, match="changed since the fits"):
        dc.load_assessment(folder)


@pytest.mark.parametrize(
    ("base", "parts", "doubt"),
    [
        (
            {"leave_out": ["cpue_1"]},
            {"runs": {"base": None, "other": {"leave_out": ["survey"]}}},
            "cpue_1 is fitted there",
        ),
        ({"leave_out": ["cpue_1"]}, {"ensemble": {"common": {"leave_out": ["survey"]}}}, "cpue_1 is fitted there"),
        ({"exploitation_limit": 0.7}, {"ensemble": {"common": {"exploitation_limit": 0.9}}}, "reaches no member"),
        (
            {},
            {"ensemble": {"axes": TWO_MEMBERS["axes"] | {"life": {"slow": {"biology": {"female": {"m": 0.1}}}}}}},
            "only one axis",
        ),
        (
            {"surveys": {"survey": {}}},
            {
                "ensemble": {
                    "shown": {"more": {"surveys": {"cpue_1": {"selectivity": "survey", "timing": 0.5, "log_sd": 0.2}}}}
                }
            },
            "do not fit cpue_1",
        ),
    ],
)
def test_a_part_of_the_settings_that_undoes_another_is_a_doubt(base, parts, doubt):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        data = prepared(base, **parts)
    assert [each for each in data.doubts if doubt in each]
    assert [each for each in said if doubt in str(each.message)]


def test_adjusting_a_survey_in_one_run_does_not_take_it_from_the_others():
    levels = {name: {"surveys": {name: {"q_walk_sd": 0.1}}} for name in ("survey", "cpue_1")}
    data = prepared(
        {"surveys": {"survey": {"timing": 0.5}}},
        ensemble={"axes": {"drift": levels | {"gone": {"surveys": {"cpue_1": None}}}}},
    )
    assert [len(fitted(model)) for model in data.members.values()] == [2, 2, 1]
    assert data.doubts == ()


def test_errors_name_their_cause():
    with pytest.raises(dc.InputError, match="member drifting: .*'cpue_l'; did you mean 'cpue_1'"):
        prepared(ensemble={"axes": {"q": {"drifting": {"surveys": {"cpue_l": {"q_walk_sd": 0.1}}}}}})
    with pytest.raises(dc.InputError, match="replace it with birth_length_cm, which your curve puts at 39.3"):
        prepared({"biology": {"female": {"t0": -2.5, "k": 0.2, "linf_cm": 100, "birth_length_cm": None}}})


def test_no_member_keeps_a_minimum_that_another_members_estimates_beat():
    folder = HERE / "faults/one_member_stuck_at_a_huge_stock"
    result = dc.assess(folder / "catch.csv", folder / "indices.csv", settings=folder / "settings.yaml")
    assert max(fit.pups[-1] / fit.pups[0] for fit in result.ensemble.fits.values()) < 0.3


TREES = st.recursive(
    st.integers(1, 9), lambda inner: st.dictionaries(st.sampled_from("abc"), inner, min_size=1), max_leaves=8
)


@given(st.dictionaries(st.sampled_from("abc"), TREES, min_size=1))
def test_settings_are_rebuilt_from_their_leaves(tree):
    rebuilt = {}
    for path, value in leaves(tree).items():
        rebuilt = overlaid(rebuilt, nested(path, value))
    assert rebuilt == tree


def test_a_year_that_arrives_as_text_changes_that_year():
    assert overlaid({"periods": {1994: {"a": 1, "b": 2}}}, {"periods": {"1994": {"a": 3}}}) == {
        "periods": {1994: {"a": 3, "b": 2}}
    }
