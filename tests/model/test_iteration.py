import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dogfish_core import model as pm
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.model.checking import review
from dogfish_core.model.fitting import weighting
from dogfish_core.studies.canada import iteration, transboundary
from dogfish_core.studies.canada.revisions import CHANGES, Assumptions, Evidence, revise


@pytest.fixture(scope="module")
def evidence():
    details = pd.DataFrame(
        {"survey": "spring", "year": range(1991, 2015), "n_sets": 80, "cv": 0.5, "female_share": 0.3}
    )
    discards = pd.DataFrame({"year": [2000], "fleet": "trawl", "catch_t": 7.0})
    spread = pd.DataFrame({"sex": ["male"], "parameter": "length_sd_slope_cm", "value": 0.1})
    return Evidence(details, spread, discards, assumptions=Assumptions(index_process_sd=0.2, pups_per_year=4))


def overstated(toy, seed):
    """Each fish is recorded ten times, as if a tow's fish were all alike."""
    data = toy.sampled(seed)
    return data | {"lengths": data["lengths"].eval("number = 10 * number"), "sample_size": 1e4}


def test_francis_weights_recover_the_true_sample_size(toy):
    """Samples of 1,000 fish are declared as 10,000; 50 of them give the weight to about 20%, and ten sets to 6%."""
    runs = (pm.project(toy.build(**overstated(toy, seed)), toy.truth) for seed in range(10))
    assert np.mean([1 / weighting.francis_weights(run)["spring"] for run in runs]) == pytest.approx(10, rel=0.2)


def test_francis_weights_follow_the_formula_whatever_the_present_weight(toy):
    data = overstated(toy, 1)
    run, z = pm.project(toy.build(**data), toy.truth), []
    for _, rows in run.length_fit().groupby(["year", "sex"]):
        x, predicted = rows["length_cm"], rows["predicted"]
        z.append((x @ rows["observed"] - x @ predicted) / np.sqrt((x**2 @ predicted - (x @ predicted) ** 2) / 1e4))
    for weight in (1, 0.3):
        weighted = pm.project(toy.build(**data, length_weights={"spring": weight}), toy.truth)
        assert weighting.francis_weights(weighted) == {"spring": pytest.approx(1 / np.var(z, ddof=1))}


def test_francis_weights_never_raise_a_sample_size(toy):
    assert weighting.francis_weights(pm.project(toy.build(), toy.truth)) == {"spring": 1}


def test_splitting_by_sex_keeps_the_totals_and_the_unsexed_year(toy, evidence):
    model = revise(toy.build(), ["sex_catchability"], evidence)
    values = model.indices.pivot(index="year", columns="survey", values="value")
    whole = toy.indices.query("survey == 'spring'")["value"].to_numpy()
    np.testing.assert_allclose(values.filter(like="spring").sum(axis=1), whole)
    np.testing.assert_allclose(values["spring_female"][1:], 0.3 * whole[1:])
    assert values["spring"].dropna().index.tolist() == [1990]
    assert model.settings.surveys["spring_male"].sex == "male"


def test_variances_sample_sizes_discards_and_alpha_come_from_the_evidence(toy, evidence):
    before = toy.build()
    model = revise(before, ["survey_variances", "tow_sample_sizes", "dead_discards", "litter_alpha"], evidence)
    assert np.unique(model.arrays.indices.log_sd) == pytest.approx([0.1, np.sqrt(np.log(1.25) + 0.04)])
    assert model.arrays.lengths.sample_size.tolist() == [1000] * 2 + [80] * 48
    added_kg = model.arrays.stock.catch_kg - before.arrays.stock.catch_kg
    assert added_kg[10, 1] == added_kg.sum() == 7000
    assert model.settings.alpha.upper == 4


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([change for change in CHANGES if change != "two_areas"]), unique=True))
def test_any_changes_combine_in_any_order(toy, evidence, changes):
    model = revise(toy.build(), changes, evidence)
    assert model.settings == revise(toy.build(), changes[::-1], evidence).settings
    least = {(False, False): 1, (False, True): 8, (True, False): 16, (True, True): 72}
    key = ("length_selectivity" in changes, "smooth_selectivity" in changes)
    assert model.settings.selectivities["survey"].male.var_right.lower == least[key]
    assert model.settings.selectivities["hook"] == toy.settings.selectivities["hook"]


def test_a_bridge_says_what_does_not_apply_and_settles_its_weights(toy, toy_fit):
    overweighted = pm.fit_model(toy.build(**overstated(toy, 1)), starts=1)
    changes = ["two_areas", "francis_weights", "sex_catchability", "litter_alpha", "dead_discards"]
    bridge = iteration.bridge(overweighted, changes, Evidence(), starts=1)
    assert bridge.steps()["step"].tolist() == ["start", "francis_weights"]
    assert set(bridge.skipped) == set(changes) - {"francis_weights"}
    fit = bridge.final_runs()["Revised, one area"]
    assert weighting.weights_settled(fit)
    assert fit.model.settings.length_weights["spring"] < 0.2
    assert fit.ssn[-1] == pytest.approx(toy_fit.ssn[-1], rel=0.2)
    checks = review.panel_checks(fit, peels=40).set_index("check")["passed"]
    assert checks["Francis weights settled"]
    assert not checks["retrospective peels"]


@pytest.mark.parametrize(("changes", "message"), [(["francis"], "choose from"), (["two_areas"] * 2, "twice")])
def test_a_bad_list_of_changes_is_refused(toy_fit, changes, message):
    with pytest.raises(InputError, match=message):
        iteration.bridge(toy_fit, changes, Evidence())


def test_advice_names_the_last_run_that_passes_or_none():
    checks = pd.DataFrame({"model": ["a", "b", "c"], "check": "rho, spring", "passed": [True, True, False]})
    assert "is 'b'" in review.advice(checks)
    assert (
        review.advice(checks[2:]) == "No run checked here would pass a review panel. 'c' fails 1 of its checks (rho)."
    )


def test_the_two_sides_share_out_the_landings_of_table_8(appendix):
    table = appendix.table(8)
    catch = transboundary.catch_by_side(table, 2006).set_index(["year", "fleet"])["catch_t"]
    assert catch.drop(2006).sum() == table.query("source not in ['canada', 'total', 'us_discards']")["landings_t"].sum()
    assert catch[1972].to_dict() == {"foreign_us": 694 + 23302, "us": 69}
    assert catch[1980].to_dict() == {"foreign": 5 + 351 + 83, "foreign_us": 153 + 7, "us": 4085}
    assert catch[2006, "us"] == catch[2005, "us"] == 1150 + 36


def test_us_landings_are_added_only_to_a_run_that_lacks_them(appendix):
    without, whole = appendix.build("2"), appendix.build("2", us_landings=True)
    discards = pd.DataFrame({"year": [2000], "dead_discards_t": 7.0})
    cases = transboundary.missing_catch_cases(without, whole.catch, discards)
    assert cases["with dead discards"].catch["catch_t"].sum() == pytest.approx(without.catch["catch_t"].sum() + 7)
    np.testing.assert_allclose(cases["with US landings"].arrays.stock.catch_kg, whole.arrays.stock.catch_kg)
    assert list(transboundary.missing_catch_cases(whole, whole.catch, discards)) == ["with dead discards"]


def test_a_second_area_needs_its_survey(appendix, root):
    fall = pd.read_csv(root / "data/derived/nefsc_survey_indices.csv").query("season == 'fall'")
    tags = pd.DataFrame({"group": ["canada", "us"], "recaptured": 50, "stayed": 40})
    with pytest.raises(NotEstimable, match="no US spring survey"):
        transboundary.UsWaters(appendix.table(8), fall, tags, "all", 2.0)(appendix.build("2"))
