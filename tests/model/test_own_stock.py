"""A user's own stock: each guess is said, and each right value is that of a simulator that shares no code with the model."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dogfish_core as dc
from dogfish_core import model as pm
from dogfish_core.assessment.first_page import FirstPage
from dogfish_core.assessment.tables import tidy_indices
from dogfish_core.model.checking.peels import mohns_rho
from dogfish_core.model.indices import index_scatter
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.report import assessment_figures
from dogfish_core.tables.text import read_text

pytestmark = pytest.mark.filterwarnings("ignore::dogfish_core.DataWarning")
FOLDER = Path(__file__).parents[1] / "faults/own_stock"
SETTINGS = yaml.safe_load((FOLDER / "settings.yaml").read_text())
ONE_MEMBER = {"ensemble": {"axes": {}}}
SOUND = pd.DataFrame({"sound": [True]})


def table(name):
    return dc.read_table(FOLDER / f"{name}.csv")


def prepared(catch="catch", indices="indices", lengths=None, top=None, errors=None, scale="", **base):
    """The data, and all their doubts as one text."""
    tables = [table(each) if isinstance(each, str) else each for each in (catch, indices, lengths)]
    text = json.dumps(overlaid(SETTINGS, {"base": base} | (top or {})))
    with warnings.catch_warnings(record=True, action="always") as caught:
        data = pm.prepare(*tables, text, "mine.yaml", None, errors, scale)
    return data, " ".join(str(each.message) for each in caught)


def advised(*tables, **base):
    data = prepared(*tables, top=ONE_MEMBER, **base)[0]
    return pm.Advice(pm.fit_ensemble(data.members, data.design), data.indices, draws=256)


def best(advice):
    return advice.members.iloc[0]


@pytest.fixture(scope="module")
def advice():
    return advised()


def test_clean_tables_raise_no_doubt():
    assert prepared()[1] == prepared(indices="indices_with_lengths", lengths="lengths")[1] == ""


@pytest.mark.slow
def test_a_fishery_older_than_its_data_starts_fished_and_its_range_widens():
    assert "taken to start fished" in prepared("catch_older", "indices_older")[1]
    assert "starts unfished" in prepared("catch_older", "indices_older", recruitment={"log_r0": 14})[1]
    free, unfished = (advised("catch_older", "indices_older", **own) for own in ({}, {"initial_depletion": 1}))
    known = advised("catch_older", "indices_older", initial_depletion=0.39)
    assert known.record["depletion"][0] == pytest.approx(0.39)
    ratios = [own.targets.set_index("quantity").loc["pups_over_target"] for own in (free, known, unfished)]
    assert ratios[1]["estimate"] == pytest.approx(0.35, abs=0.07)
    assert ratios[0]["upper"] - ratios[0]["lower"] > ratios[2]["upper"] - ratios[2]["lower"]
    assert "already fished in 1991" in FirstPage("Shark", free, SOUND).unknown()


@pytest.mark.slow
def test_a_fished_start_stays_still_under_its_own_catch():
    model = prepared("catch_older", "indices_older", initial_depletion=0.5)[0].models["base"]
    run = pm.project(model)
    stock = pm.production_model(run, scales="exploitation")
    f = stock.f_at_spr(0.5 * run.unfished_spawning / run.recruitment(0.5 * run.unfished_spawning) / stock.spr(0))
    steady = pm.build_model(model.settings, model.catch.assign(catch_t=stock.yield_t(f)), model.indices)
    assert_allclose(pm.project(steady).pups, 0.5 * run.unfished_spawning, rtol=1e-4)


def test_a_prior_on_the_start_can_be_given_in_short():
    own = prepared(initial_depletion={"centre": 0.8, "sd": 0.1})[0].models["base"].settings
    assert str(own.priors["initial_depletion"]) == "beta(0.8, 0.1) on 0 to 1"


def test_a_fleet_that_vanishes_is_named_unless_its_catch_is_given_as_zero():
    gap = table("catch_gap")
    assert "longline has no row for 2020" in prepared(gap)[1]
    doubts = prepared(pd.concat([gap, pd.DataFrame({"year": [2020], "fleet": "longline", "catch_t": 0})]))[1]
    assert "no row" not in doubts
    assert "if the year is incomplete" in doubts


@pytest.mark.slow
def test_with_its_missing_row_a_fleet_gives_the_status_of_the_whole_catch(advice):
    row = pd.DataFrame({"year": [2020], "fleet": "longline", "catch_t": 342})
    whole = best(advised(pd.concat([table("catch_gap"), row])))
    assert whole["f_ratio"] == pytest.approx(1.34, abs=0.02)
    assert whole["pups"] == pytest.approx(1.14e6, rel=0.01)
    assert whole["pups"] == pytest.approx(best(advice)["pups"], rel=1e-3)


def test_zeros_are_named_and_not_listed_as_fitted():
    indices = table("indices")
    data, doubts = prepared(indices=indices.assign(value=indices["value"] * (indices["year"] < 2018)))
    assert "caught nothing in its last years, 2018-2020" in doubts
    assert "ends in" not in doubts
    for column in ("use", "use_in_ensemble"):
        assert data.series.loc[data.series[column] == "fitted", "years"].tolist() == ["1991-2017"]


def test_a_later_value_is_not_listed_as_fitted_by_the_members_alone():
    indices = table("indices_wide")
    indices = pd.concat([indices, indices.tail(1).assign(year=2021)], ignore_index=True)
    top = {"ensemble": {"common": {"leave_out": []}, "axes": {}}}
    own = prepared(indices=indices, leave_out=["research"], top=top)[0].series.query("series == 'research'")
    assert own["use"].tolist() == ["a check", "a check"]
    assert own["use_in_ensemble"].tolist() == ["fitted", "a check"]
    assert own["years"].iloc[-1] == "2021"


@pytest.mark.parametrize("spelt", ["Longline", "long line", "longline.", "ｌｏｎｇｌｉｎｅ"])
def test_another_spelling_is_the_same_fleet(spelt):
    catch, lengths = table("catch"), table("lengths").replace("longline", spelt)
    catch["fleet"] = catch["fleet"].where(catch["year"] < 2003, spelt)
    data, doubts = prepared(catch, "indices_with_lengths", lengths)
    assert (
        data.models["base"].settings == prepared("catch", "indices_with_lengths", "lengths")[0].models["base"].settings
    )
    assert f"{spelt!r} was taken to be 'longline'" in doubts
    with pytest.raises(dc.InputError, match="catch.csv has 'longline', and .*lengths.csv has"):
        pm.Defaults(table("catch"), table("indices"), lengths)(SETTINGS["base"])


@pytest.mark.slow
def test_lengths_under_another_spelling_set_the_fleets_limit_on_fishing():
    found = advised("catch", "indices_with_lengths", table("lengths").replace("longline", "Longline"))
    assert found.member("the one member").status["f_limit"][0] == pytest.approx(0.078, abs=0.002)


def test_a_doubt_keeps_the_spelling_of_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table("lengths").replace("longline", "longlnie").to_csv("sizes.csv", index=False)
    assert "sizes.csv: 'longlnie'" in prepared("catch", "indices_with_lengths", dc.read_table("sizes.csv"))[1]


def test_a_name_that_matches_nothing_is_named():
    lengths = table("lengths").replace("longline", "longlnie")
    assert "'longlnie' is no fleet or index" in prepared("catch", "indices_with_lengths", lengths)[1]
    catch = table("catch")
    assert (
        "fitted as two fleets"
        in prepared(catch.assign(fleet=catch["fleet"].where(catch["year"] < 2003, "longlines")))[1]
    )


@pytest.mark.parametrize("word", ["Combined", "Both", "Gesamt", "Totaal", "Σ"])
def test_a_total_by_any_word_is_named(tmp_path, word):
    rows = (
        f"year,fleet,catch_t\n2000,trawl,10\n2000,line,20\n2000,{word},30\n2001,trawl,25\n2001,line,35\n2001,{word},60"
    )
    (tmp_path / "catch.csv").write_text(rows, encoding="utf-8")
    with pytest.warns(dc.DataWarning, match=f"{word}' equal the sum of the others"):
        dc.read_table(tmp_path / "catch.csv")


@pytest.mark.parametrize(("word", "removed_times"), [("Total", 1), ("Alle", 2)])
@pytest.mark.slow
def test_a_data_frame_gets_the_doubts_of_a_file(tmp_path, word, removed_times):
    catch = pd.DataFrame(table("catch").to_dict("list"))
    shares = {"longline": 0.7, "net": 0.3, word: 1}
    rows = pd.concat([catch.assign(fleet=name, catch_t=share * catch["catch_t"]) for name, share in shares.items()])
    rows.to_csv(tmp_path / "catch.csv", index=False)
    for own in (rows.rename(columns=str.title), dc.read_table(tmp_path / "catch.csv")):
        result = dc.assess(own, table("indices"), settings=SETTINGS | ONE_MEMBER, starts=1)
        assert sum(word in doubt for doubt in result.warnings) == 1
        assert result.data.catch["catch_t"].sum() == pytest.approx(removed_times * catch["catch_t"].sum())


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_change_of_units_within_a_series_is_named(factor):
    catch, indices = table("catch"), table("indices")
    catch["catch_t"] *= np.where(catch["year"] < 2015, 1, factor)
    indices["value"] *= np.where(indices["year"] < 2010, 1, factor)
    doubts = prepared(catch, indices)[1]
    assert "the total changes by a factor of 100 or more in 2015" in doubts
    assert "survey changes by a factor of 100 or more in 2010" in doubts


def test_an_index_that_always_jumps_about_raises_no_doubt():
    own = table("indices")
    assert prepared(indices=own.assign(value=np.resize([1, 5, 0.5, 3, 400, 20], len(own))))[1] == ""


def test_a_fishery_may_start_from_nearly_nothing():
    catch = table("catch")
    assert prepared(catch.assign(catch_t=catch["catch_t"].where(catch["year"] > 1992, 0.01)))[1] == ""


def test_an_index_that_is_copied_or_constant_is_named():
    own = table("indices")
    assert "repeats another index" in prepared(indices=pd.concat([own, own.assign(survey="trawl")]))[1]
    assert "shows no change" in prepared(indices=own.assign(value=0.2))[1]


def test_lengths_in_mm_are_named():
    lengths = table("lengths").drop(columns="width_cm", errors="ignore").eval("length_cm = 10 * length_cm")
    assert "but the stock grows to 130 cm" in prepared("catch", "indices_with_lengths", lengths)[1]


def test_a_fish_that_hatches_small_gets_its_bins():
    bins = prepared(biology={"female": {"birth_length_cm": 0.4}})[0].models["base"].settings.length_bins
    assert 0 < bins.first_cm <= bins.width_cm


def test_lengths_pasted_twice_are_named_but_single_fish_are_not():
    lengths = table("lengths")
    twice = pd.concat([lengths, lengths[lengths["year"] == lengths["year"].max()]], ignore_index=True)
    assert "pasted twice" in prepared("catch", "indices_with_lengths", twice)[1]
    fish = lengths.loc[lengths.index.repeat(lengths["number"])].assign(number=1)
    assert "pasted twice" not in prepared("catch", "indices_with_lengths", fish)[1]


@pytest.mark.slow
def test_a_column_of_errors_is_used_and_any_other_is_named():
    assert "taken as standard errors of the logarithm" in prepared(indices="indices_se")[1]
    found = best(advised("catch", "indices_se"))
    assert_allclose([found["pups"] / found["pups_target"], found["f_ratio"]], [0.76, 1.41], atol=0.05)
    assert "nothing reads the column 'discards_t'" in prepared(table("catch").assign(discards_t=5))[1]
    assert "nothing reads the column 'cv'" in prepared(indices=table("indices").assign(cv=0.3))[1]


@settings(derandomize=True, max_examples=12, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 1, 1e4]), st.sampled_from(["cv", "se", "log_sd"]))
def test_every_layout_of_indices_reads_alike(seed, unit, kind):
    rng = np.random.default_rng(seed)
    long = pd.DataFrame({"survey": np.repeat(["a", "b"], 12), "year": [*range(2000, 2012), *range(2005, 2017)]})
    value, cv = unit * rng.lognormal(0, 0.7, 24), rng.uniform(0.2, 0.3, 24)
    log_sd = np.sqrt(np.log1p(cv**2))
    long = long.assign(value=value, **{kind: {"cv": cv, "se": cv * value, "log_sd": log_sd}[kind]})
    values, errors = (long.pivot(index="year", columns="survey", values=name) for name in ("value", kind))
    scale = {"se": "", "cv": "cv", "log_sd": "log"}[kind]
    layouts = [
        (long, None, ""),
        (values.join(errors.add_suffix(f"_{kind}")).reset_index(), None, ""),
        (values.reset_index(), errors.reset_index(), scale),
        (long.drop(columns=kind), long.drop(columns="value"), scale),
    ]
    for layout in layouts:
        assert_allclose(tidy_indices(*layout, [], [])[0][["value", "log_sd"]], np.column_stack([value, log_sd]))


def test_only_what_goes_with_another_column_is_no_index():
    wide = table("indices_wide").set_axis(["year", "se_longline", "n_atlantic"], axis=1).assign(n_atlantic_lcl=1.0)
    data, doubts = prepared(indices=wide)
    assert set(data.indices["survey"]) == {"se_longline", "n_atlantic"}
    assert "nothing reads the column 'n_atlantic_lcl'" in doubts


@pytest.mark.parametrize("header", ["cpue_var", "error_cpue", "cpue_low", "cv2", "mean", "catch", "x"])
def test_a_column_that_is_no_index_is_named_unless_the_settings_list_it(header):
    wide = table("indices_wide")
    wide[header] = wide.index + 1 if header == "x" else 0.3 * wide["research"]
    data, doubts = prepared(indices=wide)
    assert set(data.indices["survey"]) == {"cpue", "research"}
    assert f"nothing reads the column {header!r}" in doubts
    assert header in set(prepared(indices=wide, surveys={header: {}})[0].indices["survey"])


def test_a_stratified_mean_is_an_index():
    own = table("indices")
    means = own[["year"]].assign(mean=own["value"], se=0.1 * own["value"], cv=0.1, total=1e4 * own["value"])
    assert_allclose(prepared(indices=means)[0].indices[["value", "log_sd"]], own[["value", "log_sd"]], rtol=0.01)


@pytest.mark.parametrize("form", ["{}", "{}_se", "se_{}"])
def test_a_table_of_errors_serves_an_index_whose_name_looks_like_an_error(form):
    wide = table("indices_wide").set_axis(["year", "se_longline", "trawl"], axis=1)
    errors = wide[["year"]].assign(**{form.format("se_longline"): 0.3, form.format("trawl"): 0.1})
    log_sd = prepared(indices=wide, errors=errors, scale="log")[0].indices.groupby("survey")["log_sd"].max()
    assert log_sd.to_dict() == {"se_longline": 0.3, "trawl": 0.1}


@pytest.mark.parametrize("header", ["Catch", "Total"])
def test_tables_laid_out_for_a_production_model_are_read(header):
    catch = table("catch")[["year", "catch_t"]].set_axis(["Yr", header], axis=1)
    wide = table("indices_wide").rename(columns={"year": "Yr"})
    data, doubts = prepared(catch, wide, errors=wide.assign(cpue=0.3, research=0.1), scale="log")
    assert f"{header!r} was taken as the whole catch, in tonnes" in doubts
    assert_allclose(data.catch["catch_t"], table("catch")["catch_t"])
    assert set(data.indices["log_sd"]) == {0.3, 0.1}
    with pytest.raises(dc.InputError, match="no column 'catch_t'"):
        prepared(catch.rename(columns={header: "catch_n"}))


def test_errors_that_cannot_be_right_are_refused():
    wide = table("indices_wide")
    assert set(prepared(indices=wide)[0].indices["survey"]) == {"cpue", "research"}
    with pytest.raises(dc.InputError, match="write 20% as 0.2"):
        prepared(indices=wide.assign(cpue_cv=20))
    with pytest.raises(dc.InputError, match="did you mean 'research'"):
        prepared(indices=wide, errors=wide[["year"]].assign(reserch=0.2))


def test_a_fleets_own_index_has_its_selectivity():
    own = prepared(indices=table("indices").assign(survey="longline"))[0].models["base"].settings
    assert own.selectivity_of == {"longline": "longline", "longline_index": "longline"}


@pytest.mark.parametrize(
    ("base", "named"),
    [
        ({"selectivities": {"longline": {"shape": "constant", "periods": {2021: {}}}}}, "longline.periods has 2021"),
        ({"fleets": {"longline": {"catch_factors": {2200: 2}}}}, "catch_factors has 2200"),
        ({"selectivities": {"longlin": {"shape": "constant"}}}, "uses the selectivity 'longlin'"),
        ({"priors": {"steepness": {"centre": 0.5, "sd": 0.1}}}, "steepness has a prior but is fixed"),
        ({"priors": {"log_q_survey": {"centre": 0, "sd": 0.3}}}, "taken to count fish"),
        ({"biology": {"pups": {"l50_cm": 930}}}, "check the units"),
        ({"biology": {"female": {"linf_cm": 1300}}}, "maturity is at 93 cm"),
        ({"biology": {"male": {"linf_cm": 1100}}}, "males grow to 1100 cm"),
        ({"biology": {"female": {"k": 15}}}, "females' k is outside"),
        ({"biology": {"male": {"m": 0.002}}}, "males' m is outside"),
        ({"selectivities": {"longline": {"shape": "logistic", "l50_cm": 900, "width_cm": 100}}}, "rises at 900 cm"),
        ({"surveys": {"survey": {"log_sd": 20}}}, "write 20% as 0.2"),
    ],
)
def test_a_setting_that_is_idle_or_doubtful_is_named(base, named):
    assert named in prepared(**base)[1]


def test_what_a_table_of_biology_gives_is_not_guessed():
    short = json.loads(json.dumps(SETTINGS))
    del short["base"]["biology"]["female"]["k"]
    short["base"]["biology"].pop("male", None)
    given = table("catch"), table("indices"), None, json.dumps(short), "mine.yaml"
    with pytest.warns(dc.DataWarning, match="k is a guess"):
        pm.prepare(*given)
    with warnings.catch_warnings(action="error"):
        data = pm.prepare(*given, pd.DataFrame({"sex": ["female"], "parameter": "k", "value": 0.11}))
    for model in (data.models["base"], *data.members.values()):
        assert model.settings.biology.female.k == model.settings.biology.male.k == 0.11
    assert "biology.female.k" not in set(data.defaults["setting"])


def test_rows_outside_the_models_years_are_named_by_year():
    indices = table("indices")
    later = pd.concat([indices, indices.tail(2).assign(year=[2021, 2022])], ignore_index=True)
    assert "the rows of 2021-2022 are outside the model's years" in prepared(indices=later)[1]


def test_a_catch_in_numbers_is_not_drawn_as_tonnes():
    catch = pd.concat([table("catch"), table("catch").assign(fleet="anglers", catch_t=3.0)], ignore_index=True)
    data = prepared(catch, fleets={"anglers": {"units": "numbers"}})[0]
    figure = assessment_figures.catch(data.catch, data.in_numbers)
    tallest = {axis.get_title("left"): max(bar.get_height() for bar in axis.patches) for axis in figure.axes}
    assert tallest == pytest.approx({"Thousands of fish": 3, "Tonnes": table("catch")["catch_t"].max()})


def test_a_weight_in_grams_is_refused():
    with pytest.raises(dc.InputError, match="130 cm weighs 8,407 kg"):
        prepared(biology={"female": {"weight_coefficient_kg": 3e-3}})


def test_a_swept_area_index_in_tonnes_gives_the_right_status():
    prior = {"log_q_survey": {"centre": -0.223, "sd": 0.3}}
    found = best(advised("catch", "indices_swept", priors=prior, surveys={"survey": {"units": "weight"}}))
    assert_allclose([found["pups"] / found["pups_target"], found["f_ratio"]], [0.75, 1.47], atol=0.05)


def test_every_default_is_listed():
    listed = set(prepared()[0].defaults["setting"])
    assert {
        "surveys.survey.units",
        "fleets.longline.units",
        "exploitation_limit",
        "recruitment_sd",
        "fishing",
    } <= listed


@pytest.mark.slow
def test_giving_part_of_a_section_leaves_the_rest_its_defaults():
    own = prepared("catch", "indices_with_lengths", "lengths", compositions={"longline": {"sexes": "combined"}})[0]
    assert set(own.models["base"].likelihoods) == {"multinomial"}
    assert pm.fit_runs({"base": own.models["base"]}, starts=1)["base"].pups[-1] == pytest.approx(729_000, rel=0.01)
    own = prepared(indices="indices_wide", surveys={"cpue": {"units": "weight"}})[0].models["base"].settings
    assert {name: each.units for name, each in own.surveys.items()} == {"cpue": "weight", "research": "numbers"}


@pytest.mark.parametrize("step", [1.0986, {"start": 0, "lower": -3, "upper": 3}])
@pytest.mark.slow
def test_a_step_in_q_is_neither_noise_nor_a_trend(step):
    surveys = {"survey": {"log_q_changes": {2018: step}}}
    assert index_scatter(prepared(indices="indices_step", surveys=surveys)[0].models["base"])["survey"] < 0.05
    fallback = advised("catch", "indices_step", surveys=surveys).fallback.iloc[0]
    assert fallback["ratio"] == pytest.approx(1.13, abs=0.1)
    assert fallback["catch_t"] == pytest.approx(450, rel=0.09)


@pytest.mark.slow
def test_runs_of_other_m_are_about_its_estimate_which_the_males_share():
    free = {"female": {"m": {"start": 0.1, "lower": 0.05, "upper": 0.4}}}
    data = prepared(biology=free, priors={"female_m": {"kind": "lognormal", "centre": 0.2, "sd": 0.1}})[0]
    fits = pm.fit_runs(data.models, starts=1)
    rates = np.array([fit.schedules().natural_mortality[:, 0] for fit in fits.values()])
    assert_allclose(rates, np.outer([0.2, 0.16, 0.25], [1, 1]), rtol=0.03)
    assert set(fits["base"].parameters().query("status != 'fixed'")["parameter"]) == {
        "female_m",
        "log_r0",
        "log_q_survey",
    }


def test_males_with_a_prior_of_their_own_keep_their_own_parameter():
    free = {"female": {"m": {"start": 0.1, "lower": 0.05, "upper": 0.4}}}
    layout = prepared(biology=free, priors={"male_m": {"centre": 0.2, "sd": 0.1}})[0].models["base"].parameters
    assert layout.free[layout.names.index("male_m")]


@pytest.mark.slow
def test_a_run_with_another_likelihood_finds_its_own_weights():
    own = {"likelihood": "dirichlet_multinomial", "log_theta": {"start": 0, "lower": -5, "upper": 5}}
    runs = {"runs": {"dirichlet": {"compositions": {"longline": own, "survey": own}}}}
    fit = pm.fit_runs(prepared("catch", "indices_with_lengths", "lengths", runs)[0].models, starts=1)["dirichlet"]
    assert fit.model.settings.length_weights == {}
    assert_allclose(pm.weight_table(fit)["effective_fish"], 24, rtol=0.25)
    assert fit.pups[-1] == pytest.approx(624_000, rel=0.01)


@pytest.mark.slow
def test_an_index_that_has_ended_is_named_and_not_the_fallback():
    assert "ends in 2008; the years since rest on the others" in prepared(indices="indices_stale")[1]
    assert "no index reaches the last years" in prepared(indices=table("indices").query("year < 2010"))[1]
    assert advised("catch", "indices_stale").fallback["last_year"][0] == 2020


@pytest.mark.slow
def test_a_closure_fails_no_check():
    assert mohns_rho([1.1, 0, 2.2], [1, 0, 2]) == pytest.approx(0.1)
    result = dc.assess(table("catch_closure"), table("indices_closure"), settings=SETTINGS | ONE_MEMBER)
    review = pm.Review(result.runs, result.data.models, effort=pm.Effort(jitters=2, peels=3, self_tests=4))
    assert review.checks.query("required")["passed"].all()
    found = best(result.advice(64))
    assert found["pups"] / found["pups_target"] == pytest.approx(0.88, abs=0.02)
    assert result.first_page(review=result.review(jitters=2, self_tests=2), draws=64).verdict() == ""


@pytest.mark.slow
def test_only_a_revision_beyond_the_peels_noise_is_headed_do_not_rely():
    """An index whose q has quadrupled since 2014 misleads each later peel more."""
    indices = table("indices")
    drifting = indices.assign(value=indices["value"] * 1.26 ** (indices["year"] - 2014).clip(lower=0))
    for own, sound in ((indices, True), (drifting, False)):
        result = dc.assess(table("catch"), own, settings=SETTINGS | ONE_MEMBER)
        review = result.review(jitters=2, self_tests=2)
        assert review.glance["sound"][0] == sound != review.glance["rho_beyond_range"][0]
        assert result.first_page(review=review, draws=64).verdict().startswith("Do not rely") != sound


def reviewed(fault, rho_pups=0.0, rho_f=0.0):
    return pd.DataFrame(
        {"run": ["the one member"], "sound": fault == "none", "fault": fault, "rho_pups": rho_pups, "rho_f": rho_f}
    )


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.floats(-0.8, 3), st.floats(-0.8, 3))
def test_correcting_for_rho_divides_by_one_plus_rho(advice, rho_pups, rho_f):
    quantities = ["depletion", "f_ratio", "catch_at_limit_t"]
    stated = advice.headline.set_index("quantity").loc[quantities, "estimate"]
    corrected = advice.corrected_for(reviewed("revisions", rho_pups, rho_f))
    assert_allclose(corrected[quantities] * [1 + rho_pups, 1 + rho_f, 1 + rho_pups], stated)
    assert_allclose(advice.corrected_for(reviewed("none")[:0])[quantities], stated)


def test_revisions_are_only_a_doubt_unless_they_change_the_status_or_the_catch(advice):
    headline = advice.headline.set_index("quantity")
    catch_t, f_ratio = headline.loc["catch_at_limit_t"], headline.loc["f_ratio", "estimate"]
    assert advice.chances["p_overfishing"] > 0.9
    beyond_range = catch_t["estimate"] / catch_t["lower"] - 1
    for rho, changes in (
        ({"rho_f": -0.5}, False),  # there is overfishing either way
        ({"rho_f": 2 * f_ratio}, True),
        ({"rho_pups": 0.5 * beyond_range}, False),
        ({"rho_pups": 1.5 * beyond_range}, True),
    ):
        page = FirstPage("Shark", advice, reviewed("revisions", **rho))
        assert page.verdict().startswith("Do not rely") == changes
        assert " ".join(page.opening()).count("Corrected for that") == 1
    assert (
        FirstPage("Shark", advice, reviewed("revisions", rho_pups=300)).verdict().endswith("too large to correct for.")
    )


def test_a_page_that_is_not_to_be_relied_on_says_why_and_claims_nothing(advice):
    assert "Very likely" in FirstPage("Shark", advice, reviewed("none")).known()
    page = FirstPage("Shark", advice, reviewed("size on a bound"))
    assert "the data do not set the stock's size" in page.verdict()
    assert "Very likely" not in page.known()


@pytest.mark.slow
def test_a_closed_fishery_gets_its_status():
    closed = advised("catch_closed", "indices_closed")
    assert closed.targets.set_index("quantity").loc["pups_over_target", "estimate"] == pytest.approx(1.04, abs=0.1)
    assert "nan" not in " ".join(FirstPage("Shark", closed, SOUND).opening())


def test_msy_is_the_peak_of_the_yield_curve(advice):
    fit, found = advice.ensemble.first, advice.member("the one member").status.iloc[0]
    stock = pm.production_model(fit, scales="exploitation")
    f_msy = stock.f_msy()
    assert_allclose(found[["f_msy", "msy_t", "pups_msy"]], [f_msy, stock.yield_t(f_msy), stock.pups(f_msy)], rtol=1e-4)
    assert "maximum sustainable yield (MSY) is" in FirstPage("Shark", advice, SOUND).msy()
    endless = advised(
        recruitment={"steepness": 1.0}, selectivities={"longline": {"shape": "constant", "first_age": 12}}
    )
    assert "no maximum sustainable yield" in FirstPage("Shark", endless, SOUND).msy()


def test_the_page_has_the_doubts_and_speaks_of_pups_only_where_there_are_some(advice):
    page = FirstPage("Shark", advice, SOUND, ["A fleet is missing."])
    assert "1. A fleet is missing." in page.opening()
    assert "of the unfished pups" in page.status()
    assert "leaves each recruit under 60%" in page.status()
    assert "No lengths show which sizes are caught" in page.unknown()
    misfit = FirstPage("Shark", advice, SOUND.assign(residual_failures="3 of 4"))
    assert "fails 3 of 4 tests of its residuals" in misfit.checks()
    assert "residuals" not in page.checks()
    biology = {name: own for name, own in SETTINGS["base"]["biology"].items() if name != "pups"}
    teleost = SETTINGS["base"] | {"biology": biology | {"maturity": {"l50_cm": 93, "slope_per_cm": 0.2}}}
    result = dc.assess(table("catch"), table("indices"), settings=SETTINGS | ONE_MEMBER | {"base": teleost})
    eggs = advised(biology={"pups": {"intercept": 1e6}})
    for own, words in ((result.advice(256), "spawning biomass"), (eggs, "spawning output")):
        page = FirstPage("Swordfish", own, SOUND)
        assert words in page.status()
        assert "pup" not in " ".join([*page.opening(), *page.details(), page.caption(), page.policy(), page.fallback()])


def test_the_pages_figure_agrees_with_its_text_at_the_recent_catch(advice):
    lines = {line.get_label(): line for line in FirstPage("Shark", advice, SOUND).figure().axes[-1].lines}
    drawn = np.interp(advice.recent_catch_t, *lines["overfished"].get_data())
    assert drawn == pytest.approx(advice.at_horizon(advice.recent_catch_t)["p_below_limit"])


def test_settings_open_as_editors_save_them(tmp_path):
    text = (FOLDER / "settings.yaml").read_text().replace("max_age: 20", 'max_age: "20"  # возраст акулы')
    (tmp_path / "mine.yaml").write_bytes(text.encode("cp1251"))
    data = pm.prepare(table("catch"), table("indices"), None, read_text(tmp_path / "mine.yaml", "mine.yaml"))
    assert data.models["base"].settings == prepared()[0].models["base"].settings
