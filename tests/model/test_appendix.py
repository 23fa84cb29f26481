"""The Canadian runs against the printed tables."""

import math

import pandas as pd
import pytest

from dogfish_core import InputError
from dogfish_core import model as pm
from dogfish_core.studies.canada import comparison

NEXT_AGE = {"biology": {"mortality_age": "next"}}


@pytest.mark.parametrize("run", "123")
def test_refitted_n1_is_within_a_quarter_of_the_printed(appendix, run):
    fit = pm.fit_model(appendix.build(run))
    assert fit.verdict.converged and fit.covariance is not None
    assert fit.values["n1"] == pytest.approx(appendix.printed[run, "n1"], rel=0.25)


def test_another_seed_reaches_the_same_minimum(appendix):
    first, second = (pm.fit_model(appendix.build("3"), seed=seed) for seed in (2, 3))
    assert first.objective == pytest.approx(second.objective, abs=0.01)
    assert len(first.start_objectives) == 12 and first.start_objectives != second.start_objectives
    assert first.start_objectives[0] > first.objective + 1  # the settings' own start is not enough


def test_unfished_spawners_per_recruit(appendix):
    assert pm.production_model(pm.project(appendix.build("1")), "longline").spr(0) == pytest.approx(0.835, rel=0.01)


def test_the_next_ages_mortality_matches_a_plain_loop(appendix):
    def mature(age):
        return 1 / (1 + math.exp(9.0672 - 0.57551 * age))

    alive, spr, female_m = 0.5, 0.0, []
    for age in range(1, 32):
        female_m.append(0.10 + 0.05 * mature(age + 1))
        survival = math.exp(-female_m[-1])
        spr += mature(age) * (alive if age < 31 else alive / (1 - survival))
        alive *= survival
    model = appendix.build("1").updated(NEXT_AGE)
    female, male = model.settings.biology.natural_mortality
    assert female.tolist() == pytest.approx(female_m)
    assert male.tolist() == pytest.approx([0.10] * 9 + [0.15] * 22)
    assert pm.production_model(pm.project(model), "longline").spr(0) == pytest.approx(spr)
    assert pm.project(model, {"n1": 1e8}).ssn[0] == pytest.approx(1e8 * spr)
    assert spr == pytest.approx(0.803, abs=0.0005)


def test_the_reading_of_mortality_is_stored_only_if_it_is_not_the_default(appendix):
    default = appendix.build("1")
    text = pm.models_to_json({"default": default})
    assert "mortality_age" not in text
    assert pm.models_from_json(text)["default"].settings == default.settings
    other = pm.models_from_json(pm.models_to_json({"other": default.updated(NEXT_AGE)}))["other"]
    assert other.settings.updated({"alpha": 3}).biology.mortality_age == "next"
    with pytest.raises(InputError, match="mortality_age: Input should be 'current' or 'next'"):
        default.updated({"biology": {"mortality_age": "last"}})


def test_a_borrowed_standard_error_names_its_lender(appendix):
    printed = comparison.with_errors(pd.concat([appendix.table("a1_2"), appendix.table("a1_3")]), ["parameter"])
    source = printed[["error_model", "error_of", "error"]].T
    assert source["1", "n1"].tolist() == ["1", "n1", 6.61e6]
    assert source["5", "n1"].tolist() == ["2", "n1", 2.01e6]
    assert source["6", "log_q_fall"].tolist() == ["3", "log_q_summer_new", 0.166]


def test_the_printed_runs_leave_out_us_landings(appendix):
    printed_ssn = appendix.table("a1_4").query("model == 2 and quantity == 'ssn' and year == 2006")["estimate"].item()
    without, with_us = (comparison.project_printed(appendix.build("2", us), appendix.printed["2"]) for us in (0, 1))
    assert without.ssn[-1] == pytest.approx(printed_ssn, rel=0.25)
    assert with_us.ssn[-1] < 0.25 * printed_ssn


def test_the_catch_adds_up_to_table_8(appendix):
    table = appendix.table(8).pivot(index="year", columns="source", values="landings_t").fillna(0)
    catch = appendix.build("1", us_landings=True).catch.groupby("year")["catch_t"].sum()
    assert (catch - table["total"] + table["us_discards"]).abs().max() <= 5  # the rounding of up to 18 cells


@pytest.mark.parametrize("run", comparison.PRINTED_MODELS)
def test_the_settings_hold_the_printed_constants(appendix, run):
    model = appendix.build(run)
    start = model.parameters.natural(model.parameters.start)
    fixed = [name for name in start if name.startswith(("longline", "gillnet", "alpha", "r_asy"))]
    assert [start[name] for name in fixed] == pytest.approx(appendix.printed[run][fixed].tolist())
    printed = appendix.table("a1_1").set_index(["sex", "parameter"])["value"]
    for sex in ("female", "male"):
        for name, value in getattr(model.settings.biology, sex).model_dump(exclude_defaults=True).items():
            assert value == printed[sex, name]


@pytest.mark.parametrize("table", ["a1_4", "a1_5"])
def test_printed_ratios_follow_from_printed_numbers(appendix, table):
    sizes = appendix.table(table).set_index(["model", "quantity", "year"])["estimate"]
    ratios = sizes[sizes.index.get_level_values("quantity").str.contains("_over_")]
    assert len(ratios) == 12
    for (model, quantity, year), ratio in ratios.items():
        name, base = quantity.split("_over_")
        assert ratio == pytest.approx(sizes[model, name, year] / sizes[model, name, int(base)], rel=0.01)
