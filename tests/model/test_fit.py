import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from dogfish_core import InputError, NotEstimable
from dogfish_core import model as pm

FREE_PEAK = {"start": 7, "lower": 1, "upper": 12}


def test_known_parameters_are_recovered(toy, toy_fit):
    table = toy_fit.parameters().set_index("parameter").loc[list(toy.truth)]
    assert toy_fit.verdict.converged
    assert ((table["estimate"] - pd.Series(toy.truth)).abs() < 3 * table["se"]).all()
    assert toy_fit.values["n1"] == pytest.approx(toy.truth["n1"], rel=0.03)


def test_productivity_and_starting_mortality_can_be_estimated(toy):
    model = toy.build(alpha={"start": 5, "lower": 1, "upper": 20}, z_start={"start": 0.5, "lower": 0.05, "upper": 1})
    fit = pm.fit_model(model, starts=3)
    assert fit.values["alpha"] == pytest.approx(3, rel=0.1)
    assert 0.2 < fit.values["z_start"] < 0.25  # between the two natural mortalities


def test_deviates_are_estimated_near_their_true_value(toy):
    fit = pm.fit_model(toy.build(recruitment_sd=0.1), starts=2)
    deviates = fit.parameters().query("parameter.str.startswith('recruitment')")
    assert len(deviates) == 24
    assert (deviates["estimate"].abs() < deviates["se"]).all()


def test_the_standard_error_matches_the_likelihood_profile(toy, toy_fit):
    n1, se = toy_fit.parameters().set_index("parameter").loc["n1", ["estimate", "se"]]
    held = [pm.fit_model(toy.build(**toy.sampled(1), n1=n1 * np.exp(side * se / n1)), starts=2) for side in (-1, 1)]
    assert np.mean([fit.objective for fit in held]) - toy_fit.objective == pytest.approx(0.5, rel=0.03)


def test_derived_errors_follow_from_the_parameters(toy_fit):
    first, n1 = toy_fit.abundance().iloc[0], toy_fit.parameters().iloc[0]
    assert first["ssn_se"] / first["ssn"] == pytest.approx(n1["se"] / n1["estimate"], rel=1e-6)


def test_other_seeds_give_the_same_estimates(toy_fit):
    assert_allclose(pm.fit_model(toy_fit.model, starts=4, seed=99).theta, toy_fit.theta, atol=1e-7)


def test_fitting_several_models_at_once_changes_nothing(toy, toy_fit):
    fits = pm.fit_models({"exact": toy.build(), "sampled": toy_fit.model}, starts=4)
    assert list(fits) == ["exact", "sampled"] and (fits["sampled"].theta == toy_fit.theta).all()


def test_a_parameter_on_a_bound_is_named_and_has_no_error(toy):
    fit = pm.fit_model(toy.build(n1={"lower": 2.5e6}), starts=2)
    table = fit.parameters().set_index("parameter")
    assert fit.verdict.on_bound == ("n1",) and "n1" in str(fit.verdict)
    assert table.loc["n1", "status"] == "on bound" and np.isnan(table.loc["n1", "se"])
    assert table.loc["log_q_fall", "se"] > 0


def test_a_singular_hessian_is_named_and_gives_no_errors(toy):
    no_hook_catch = toy.catch.assign(catch_t=toy.catch["catch_t"].where(toy.catch["fleet"] != "hook", 0))
    model = toy.build(no_hook_catch, leave_out=["fall"], selectivities={"hook": {"male": {"peak": FREE_PEAK}}})
    fit = pm.fit_model(model, starts=1)
    assert fit.verdict.undetermined == ("hook_male_peak",) and "hook_male_peak" in str(fit.verdict)
    assert str(fit.verdict).startswith("Not determined")
    assert fit.parameters()["se"].isna().all() and fit.abundance()["ssn_se"].isna().all()


def test_a_series_left_out_has_no_effect(toy):
    spoiled = toy.indices.assign(value=toy.indices["value"].where(toy.indices["survey"] != "fall", 1))
    fits = [pm.fit_model(toy.build(indices=each, leave_out=["fall"]), starts=1) for each in (toy.indices, spoiled)]
    pd.testing.assert_frame_equal(fits[0].parameters(), fits[1].parameters())
    assert "log_q_fall" not in set(fits[0].parameters()["parameter"])


def test_nothing_to_fit_is_not_estimable(toy):
    with pytest.raises(NotEstimable, match="no index or length data"):
        pm.fit_model(toy.build(leave_out=["spring", "fall"]))


def test_named_fits_are_stored_as_their_records_in_order(toy_fit):
    text = pm.fits_to_json({"b": toy_fit, "a": toy_fit})
    assert text == json.dumps(dict.fromkeys("ba", pm.fit_to_record(toy_fit)))
    restored = pm.fits_from_json(text)
    assert list(pm.summarise(restored)["model"]) == ["b", "a"]
    assert_allclose(restored["a"].ssn, toy_fit.ssn)
    for damaged in (text[:-9], "[]", json.dumps(pm.fit_to_record(toy_fit))):
        with pytest.raises(InputError, match="the saved fits are not"):
            pm.fits_from_json(damaged)


def test_a_stock_too_small_for_its_catch_gets_cautions(toy_fit):
    small = replace(toy_fit, theta=toy_fit.model.parameters.vector(toy_fit.values | {"n1": toy_fit.values["n1"] / 100}))
    rate, shortfall = pm.cautions({"sound": toy_fit, "small": small})
    assert rate.startswith("Model small reaches an exploitation rate")
    assert shortfall.startswith("Model small cannot take")


def test_a_saved_fit_is_restored(toy_fit):
    record = json.loads(json.dumps(pm.fit_to_record(toy_fit), sort_keys=True))
    restored = pm.fit_from_record(record)
    assert restored.verdict == toy_fit.verdict
    for table in (pm.Fit.parameters, pm.Fit.abundance, pm.Fit.length_fit, pm.Fit.components):
        pd.testing.assert_frame_equal(table(restored), table(toy_fit), check_dtype=False)
    with pytest.raises(InputError, match="format 99"):
        pm.fit_from_record(record | {"format_version": 99})


def test_a_fit_shows_as_its_parameters_and_verdict(toy_fit):
    assert "<td>n1</td>" in toy_fit._repr_html_()
    assert "<p>Converged." in toy_fit._repr_html_()
