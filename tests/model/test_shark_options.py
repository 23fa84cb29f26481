"""The options beyond the 2007 model: their equations, gradients, fits and refusals."""

from dataclasses import replace
from pathlib import Path
from runpy import run_path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import dogfish_core.model as pm
from dogfish_core.errors import InputError
from dogfish_core.model import compiling as kernel
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.equations import dynamics
from dogfish_core.model.equations.recruitment import BevertonHolt, SurvivalBased
from dogfish_core.model.fitting.weighting import started_at
from dogfish_core.model.francis import mean_lengths

RUNS, drawn, placeholder = map(
    run_path(str(Path(__file__).parent / "option_stocks.py")).__getitem__, ("RUNS", "drawn", "placeholder")
)
pytestmark = pytest.mark.xdist_group("shark_options")
SETTINGS = RUNS["survival"]
CURVE = {"peak": 9, "var_left": 30, "var_right": 200}


def in_two_areas():
    """The options that `survival` lacks: steepness, two areas, males of their own, and the 2007 curves and likelihood."""
    fields = RUNS["steepness"].model_dump()
    biology = fields["biology"]
    biology |= {"male_offsets": False, "male": biology["female"] | {"linf_cm": 82}, "plus_group_decay": None}
    biology["growth_change"] |= {"first_year": 2005, "female_k": 0.1, "male_linf": 0.02, "male_k": -0.1}
    fields["selectivities"] |= {
        "dome": {"female": CURVE, "male": CURVE},
        "survey": {"shape": "constant", "male_scale": 0.8},
    }
    fields |= {"compositions": {}, "priors": {}, "areas": {"north": {"leaving": 0.1}, "south": {"leaving": 0.05}}}
    for table in ("fleets", "surveys"):
        for series, area in zip(fields[table].values(), ("south", "north"), strict=True):
            series["area"] = area
    return pm.make_settings(fields)


@pytest.fixture(scope="module")
def truth():
    model = placeholder(SETTINGS)
    deviates = np.random.default_rng(3).normal(0, 0.3, 24)
    return pm.project(model, {f"recruitment_deviate_{1990 + i}": value for i, value in enumerate(deviates)})


@pytest.fixture(scope="module", params=["one area", "two areas"])
def run(request, truth):
    return truth if request.param == "one area" else pm.project(placeholder(in_two_areas()))


@pytest.fixture(scope="module")
def fit(truth):
    return pm.fit_model(drawn(truth, 1), starts=3)


@pytest.mark.slow
def test_the_gradient_equals_finite_differences(run):
    arrays = run.model.on_device
    theta = run.theta + np.random.default_rng(1).normal(0, 0.01, len(run.theta))
    slopes = [
        (value_and_gradient(theta + step, arrays)[0] - value_and_gradient(theta - step, arrays)[0]) / 2e-6
        for step in 1e-6 * np.eye(len(theta))
    ]
    gradient = value_and_gradient(theta, arrays)[1]
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5, atol=1e-4)
    assert gradient[run.model.parameters.used].all()


def test_a_step_by_the_rules_gives_the_next_year(run):
    """The year lies within the change of growth, and one fleet's catch is in numbers."""
    at, numbers = 2004 - 1990, run.state.area_numbers
    multiplier = np.exp(run.values["recruitment_deviate_2005"] - 0.3**2 / 2)
    with kernel.in_64_bit():
        following = dynamics.one_year(run.rules(2004), numbers[at], run.catch_kg[at], multiplier)[0]
    np.testing.assert_allclose(following, numbers[at + 1], rtol=1e-9)
    assert run.recruits[at + 1] == pytest.approx(run.recruitment(run.pups[at + 1]) * multiplier)


def test_an_unfished_stock_stays_as_it_is(run):
    idle = replace(run.model, catch=run.model.catch.assign(catch_t=0.0))
    still = pm.project(idle, {f"recruitment_deviate_{year}": 0.3**2 / 2 for year in range(1990, 2014)})
    np.testing.assert_allclose(still.pups[:10], still.unfished_spawning)
    np.testing.assert_allclose(still.recruits[:10], np.exp(16))


def test_the_recruitment_curves_have_their_defining_properties():
    pups = np.geomspace(1e-6, 1e3, 50)
    assert (SurvivalBased(1.0, 4.0, z_frac=1.0, beta=1.5).recruits(pups) <= pups).all()
    assert (SurvivalBased(4.0, 1.0, z_frac=0.5, beta=1.5).recruits(pups) <= pups).all()
    assert SurvivalBased(1.0, 4.0, z_frac=0.5, beta=1.5).recruits(1e-9) == pytest.approx(1e-9 * 0.25**0.5)
    assert BevertonHolt(10.0, 40.0, steepness=0.35).recruits(8.0) == pytest.approx(3.5)


def test_pups_at_age_follow_from_the_lengths(truth):
    to_grow, cm = np.exp(-0.11 * 15), SETTINGS.length_bins.centres_cm
    mean_cm = 100 - 73 * to_grow
    shares = np.diff(stats.norm.cdf(cm[1:] - 2, mean_cm, mean_cm * (0.07 + 0.05 * to_grow)), prepend=0, append=1)
    pups = special.expit(0.3 * (cm - 76)) * np.maximum(0.1 * cm - 6, 0)
    assert truth.schedules(1999).fecundity[15] == pytest.approx(shares @ pups)
    assert truth.schedules(2005).fecundity[15] < truth.schedules(2002).fecundity[15] < shares @ pups


def test_a_period_changes_the_selectivity_from_its_year(truth):
    before, after = (truth.selectivity("fishery", year)[1] for year in (2002, 2003))
    np.testing.assert_allclose(before, truth.selectivity("fishery", 1990)[1])
    assert (after > before).all() and after.max() < 0.3
    assert not truth.selectivity("dome")[:, 0].any()


def test_the_likelihoods_are_scipys(fit):
    model, rows, state = fit.model, fit.model.arrays.lengths, fit.state
    for series, added, n_cells in (("landings", 1e-5, 7), ("spring", 1e-5, 48), ("summer", 1e-4, 24)):
        i = np.flatnonzero(model.samples["series"] == series)[3]
        observed, predicted = (
            (each[i, :n_cells] + added) / (1 + added * n_cells) for each in (rows.proportions, state.proportions)
        )
        n, gammaln = rows.sample_size[i], special.gammaln
        expected = n * stats.entropy(observed, predicted)
        if series == "spring":
            shape = fit.dirichlet_theta[i] * n * predicted
            ways = gammaln(n + 1) - gammaln(n * observed + 1).sum()
            expected = (
                gammaln(n + shape.sum())
                - gammaln(shape.sum())
                - ways
                - (gammaln(n * observed + shape) - gammaln(shape)).sum()
            )
        assert n == (80 if series == "landings" else 100)
        assert state.length_nll[i] == pytest.approx(expected, rel=1e-10)
    sd = np.where(model.indices["survey"] == "spring", 0.15 + fit.values["extra_sd_spring"], np.hypot(0.2, 0.1))
    np.testing.assert_allclose(state.index_nll, -stats.norm.logpdf(model.arrays.indices.log_value, state.log_index, sd))


def test_priors_are_scipys_and_are_shown(fit):
    moved = {"log_q_spring": 0.4, "female_m": 0.15, "survey_floor": 0.6}
    size = 0.25 * 0.75 / 0.12**2 - 1

    def log_density(values):
        q, m, floor = (values[name] for name in moved)
        normals = stats.norm.logpdf([q, np.log(m)], [-0.22, np.log(0.1)], [0.3, 0.2])
        return np.append(normals, stats.beta.logpdf(floor, 0.25 * size, 0.75 * size))

    at = [fit.model.parameters.names.index(name) for name in fit.model.settings.priors]
    change = (pm.project(fit.model, moved).state.prior_nll - fit.state.prior_nll)[at]
    np.testing.assert_allclose(change, log_density(fit.values) - log_density(moved))
    assert fit.components()["value"].sum() == pytest.approx(fit.objective)
    assert fit.parameters().set_index("parameter").loc["female_m", "prior"] == "lognormal(0.1, 0.2)"


def test_a_simulated_stock_is_recovered(truth, fit):
    assert fit.verdict.converged and np.ptp(fit.start_objectives) < 0.01
    table = fit.parameters().query("status == 'estimated'")
    assert (abs(table["estimate"] - table["parameter"].map(truth.values)) < 4 * table["se"]).all()
    abundance = fit.abundance()
    assert (abs(abundance["pups"] - truth.pups) < 3 * abundance["pups_se"]).all()
    assert (abundance["pups_se"] < 0.5 * abundance["pups"]).all()
    lengths = mean_lengths(fit)
    assert 0.7 < ((lengths["observed_cm"] - lengths["predicted_cm"]) / lengths["se_cm"]).std() < 1.3


def test_a_fit_is_saved_and_restarted(fit):
    restored = pm.fits_from_json(pm.fits_to_json({"shark": fit}))["shark"]
    assert restored.model.settings == SETTINGS
    pd.testing.assert_frame_equal(restored.components(), fit.components())
    again = started_at(fit.model, fit.values).parameters
    assert again.natural(again.start)["fishery_l50_cm_2003"] == fit.values["fishery_l50_cm_2003"]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"n1": 1e6}, "in place of n1"),
        ({"recruitment": {"steepness": 0.5}}, "takes z_frac and beta"),
        ({"recruitment": {"z_frac": 1.2}}, "recruitment.z_frac: it and its bounds must be from 0 to 1"),
        ({"biology": {"female": {"k": -1}}}, "female_k and its bounds must be finite and above 0"),
        (
            {"selectivities": {"fishery": {"peak_cm": 70}}},
            "selectivities.fishery: a logistic selectivity has no peak_cm",
        ),
        ({"fishing": "as_2007", "selectivities": {"fishery": {"male_scale": 2}}}, "cannot exceed 1"),
        ({"compositions": {"summer": {"log_theta": 0}}}, "give log_theta with"),
        ({"compositions": {"summer": {"edges_cm": [20, 60, 140]}}}, "bin from 140 cm lies outside"),
        ({"compositions": {"summer": {"edges_cm": [20, 61]}}}, "crosses an edge"),
        ({"priors": {"n1": {"centre": 1, "sd": 1}}}, "n1"),
        ({"priors": {"femal_m": {"centre": 1, "sd": 1}}}, "femal_m"),
        ({"priors": {"log_q_summer": {"kind": "lognormal", "centre": 1, "sd": 1}}}, "needs it above 0"),
    ],
)
def test_impossible_settings_are_refused(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        placeholder(SETTINGS.updated(changes))
