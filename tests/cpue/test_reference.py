"""Against R's glm, lm and emmeans, on two real surveys."""

import json

import numpy as np
import pandas as pd
import pytest

import dogfish_core as dc

VARIANTS = {
    "equal_weights_scale_1": {"margins": "equal", "scale": "one"},
    "equal_weights_pearson_scale": {"margins": "equal"},
    "sefsc_observed_margins_pearson_scale": {},
}


@pytest.fixture(scope="module", params=["cpue_bc_longline", "cpue_us_westcoast_trawl"])
def case(request, shared_data):
    folder = shared_data / "reference" / request.param
    sets = {name: dc.read_table(folder / f"{name}.csv") for name in ("sets", "sets_small")}
    return sets, json.loads((folder / "expected.json").read_text())


@pytest.mark.parametrize("part", ["binomial", "lognormal"])
def test_stepwise(case, part):
    sets, expected = case
    fit = dc.delta_lognormal(sets["sets"], "cpue", expected["candidate_factors"])
    theirs = pd.DataFrame(expected["stepwise"][part]["table"])
    both = theirs.merge(
        fit.stepwise[fit.stepwise["part"] == part], on=["step", "factor"], how="outer", suffixes=("_r", "")
    )
    assert fit.terms[part] == expected["stepwise"][part]["selected"]
    assert (both["df"] == both["df_r"]).all()
    assert (both["added"] == both["added_r"]).all()
    np.testing.assert_allclose(both["deviance"], both["deviance_r"], 1e-8)
    np.testing.assert_allclose(
        both[["pct_diff", "delta_pct"]][1:], both[["pct_reduction_vs_null", "delta_pct_of_null"]][1:], atol=1e-7
    )
    assert fit.models.set_index("part").loc[part, "aic"] == pytest.approx(
        theirs.query("added")["aic"].iloc[-1], rel=1e-8
    )
    np.testing.assert_allclose(
        fit.index[["year", "n", "n_positive", "nominal"]], pd.DataFrame(expected["nominal"]), 1e-10
    )


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("model", ["final_model", "all_factors_model", "small_sample"])
def test_index_cv_and_limits(case, model, variant):
    sets, expected = case
    table, expected = sets["sets_small" if model == "small_sample" else "sets"], expected[model]
    terms = {"binomial_terms": expected["binomial"]["terms"], "positive_terms": expected["lognormal"]["terms"]}
    theirs = pd.DataFrame(expected["lo_index"][variant]["by_year"])
    for covariance in ("independent", "sas_2013", "sas_pre2013"):
        fit = dc.delta_lognormal(table, **terms, **VARIANTS[variant], covariance=covariance)
        names = {"index": "index", "scaled": "index_scaled"} | {
            name: f"{name}_{covariance}" for name in ("cv", "lcl", "ucl")
        }
        names = {ours: its for ours, its in names.items() if its in theirs}
        np.testing.assert_allclose(fit.index[list(names)], theirs[list(names.values())], 1e-6)
    assert fit.models["deviance"].tolist() == pytest.approx(
        [expected["binomial"]["deviance"], expected["lognormal"]["rss"]], rel=1e-8
    )
