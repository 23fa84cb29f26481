"""The model's options, each against a plain loop or a closed form."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, norm

from dogfish_core import model as pm
from dogfish_core.errors import InputError
from dogfish_core.model import forecast
from dogfish_core.model.compiling import value_and_gradient

SEXES, AGES, BINS, AREAS = ("female", "male"), range(1, 13), range(20, 101, 4), ("north", "south")
LEAVING = {"north": 0.1, "south": 0.25}
CURVES = {"female": (60.0, 300.0, 900.0), "male": (55.0, 200.0, 500.0)}
DEVIATES = {1991: 0.4, 1997: -0.5, 2014: 0.2}
TAGS = {"north": (50, 10, 3), "south": (80, 30, 2)}


@pytest.fixture(scope="module")
def run(toy):
    """The toy stock with every option on at once, which costs one compilation."""
    curves = {sex: dict(zip(("peak", "var_left", "var_right"), CURVES[sex], strict=True)) for sex in SEXES}
    keys = ("recaptured", "crossed", "years_at_liberty")
    model = toy.build(
        indices=toy.indices.assign(log_sd=np.where(toy.indices["year"] == 2000, 0.7, np.nan)),
        lengths=toy.lengths.assign(sample_size=np.where(toy.lengths["year"] == 2000, 40, np.nan)),
        biology={"female": {"length_sd_slope_cm": 0.2}, "male": {"length_sd_slope_cm": -0.1}},
        selectivities={"survey": curves | {"by": "length"}},
        fleets={"hook": {"area": "north"}, "trawl": {"area": "south"}},
        surveys={"spring": {"area": "south", "sex": "female"}, "fall": {"area": "north", "sex": "male"}},
        areas={a: {"leaving": LEAVING[a], **dict(zip(keys, TAGS[a], strict=True))} for a in AREAS},
        length_weights={"spring": 0.25},
        recruitment_sd=0.3,
    )
    deviates = {f"recruitment_deviate_{year}": value for year, value in DEVIATES.items()}
    return pm.project(model, {"n1": 4e6, "log_q_spring": -1, "log_q_fall": -3} | deviates)


@pytest.fixture(scope="module")
def loop(toy):
    """The same stock, cell by cell."""
    cells = list(product(SEXES, AGES))
    length = {(s, a): (95 if s == "female" else 80) * (1 - math.exp(-0.2 * (a + 1))) for s, a in cells}
    mature = {(s, a): 1 / (1 + math.exp(6 - a)) if s == "female" else a >= 5 for s, a in cells}
    m = {c: 0.2 + 0.05 * mature[c] for c in cells}
    key = {(s, a): norm.pdf(BINS, length[s, a], 4 + (0.2 if s == "female" else -0.1) * a) for s, a in cells}

    def curve(x, peak, left, right):
        return math.exp(-((x - peak) ** 2) / (left if x <= peak else right))

    at_length = {s: np.array([curve(x, *CURVES[s]) for x in BINS]) for s in SEXES}
    selectivity = {
        "north": {(s, a): curve(a, 7, 6, 40) for s, a in cells},
        "south": {(s, a): np.average(at_length[s], weights=key[s, a]) for s, a in cells},
    }
    move = np.array([[0.9, 0.1], [0.25, 0.75]])
    settled = dict(zip(AREAS, np.linalg.matrix_power(move, 500)[0], strict=True))
    alive = {(s, a): math.exp(-sum(m[s, b] for b in range(1, a))) for s, a in cells}
    alive |= {(s, 12): alive[s, 12] / (1 - math.exp(-m[s, 12])) for s in SEXES}
    n = {area: {c: 2e6 * settled[area] * alive[c] for c in cells} for area in AREAS}
    catch_t = toy.catch.set_index(["year", "fleet"])["catch_t"]
    out = {"numbers": [], "spring": [], "fall": [], "proportions": [], "selectivity": selectivity, "move": move}
    for year in toy.settings.years:
        out["numbers"] += [n[area][c] for area in AREAS for c in cells]
        left = {}
        for area, fleet in zip(AREAS, ("hook", "trawl"), strict=True):
            sel = selectivity[area]
            kg = sum(n[area][c] * sel[c] * 4e-6 * length[c] ** 3 * math.exp(-m[c] / 2) for c in cells)
            left[area] = {c: math.exp(-m[c]) * (1 - 1000 * catch_t[year, fleet] / kg * sel[c]) for c in cells}
        for name, area, s, timing, log_q in [
            ("spring", "south", "female", 0.25, -1),
            ("fall", "north", "male", 0.75, -3),
        ]:
            seen = sum(n[area][s, a] * selectivity[area][s, a] * left[area][s, a] ** timing for a in AGES)
            out[name].append(math.exp(log_q) * seen)
        for s in SEXES:
            caught = at_length[s] * sum(n["south"][s, a] * key[s, a] for a in AGES)
            out["proportions"].append(caught / caught.sum())
        pups = {area: 3 * sum(n[area]["female", a] * mature["female", a] for a in AGES) for area in AREAS}
        survival = math.exp(DEVIATES.get(year + 1, 0) - 0.3**2 / 2) / (1 + sum(pups.values()) / 5e6)
        following = {area: dict.fromkeys(cells, 0.0) for area in AREAS}
        for (i, source), (j, target), (s, a) in product(enumerate(AREAS), enumerate(AREAS), cells):
            following[target][s, min(a + 1, 12)] += n[source][s, a] * left[source][s, a] * move[i, j]
        n = {area: following[area] | {(s, 1): 0.5 * pups[area] * survival for s in SEXES} for area in AREAS}
    return out


def component(run, name, series):
    return run.components().set_index(["component", "series"])["value"][name, series]


def test_two_areas_with_deviates_follow_the_loop(run, loop):
    np.testing.assert_allclose(run.state.area_numbers.ravel(), loop["numbers"], rtol=1e-9)
    by_area = run.abundance_by_area()
    np.testing.assert_allclose(by_area["n"], np.reshape(loop["numbers"], (-1, 24)).sum(axis=1))
    np.testing.assert_allclose(by_area.groupby("year")["ssn"].sum(), run.ssn)


def test_an_index_counts_its_own_sex_and_area(run, loop):
    for survey, rows in run.index_fit().groupby("survey"):
        np.testing.assert_allclose(rows["predicted"], loop[survey], rtol=1e-9)


def test_selectivity_at_length_with_a_spread_that_changes_with_age(run, loop):
    np.testing.assert_allclose(run.state.proportions, loop["proportions"], rtol=1e-9)
    at_age = pm.production_model(run, "trawl").selectivity
    np.testing.assert_allclose(at_age.ravel(), list(loop["selectivity"]["south"].values()))


def test_an_index_value_takes_its_own_log_sd_where_it_has_one(run, loop, toy):
    rows = toy.indices.query("survey == 'fall'")
    expected = -norm.logpdf(np.log(rows["value"]), np.log(loop["fall"]), np.where(rows["year"] == 2000, 0.7, 0.1))
    assert component(run, "index", "fall") == pytest.approx(expected.sum())


def test_a_length_sample_takes_its_own_size_and_its_series_weight(run, loop, toy):
    expected = 0
    for ((year, _), rows), p in zip(toy.lengths.groupby(["year", "sex"]), loop["proportions"], strict=True):
        variance = (p * (1 - p) + 0.1 / len(BINS)) / (40 if year == 2000 else 1000)
        z2 = (rows["number"] / rows["number"].sum() - p) ** 2 / variance
        expected += np.sum(0.5 * np.log(2 * np.pi * variance) - np.log(np.exp(-z2 / 2) + 0.01))
    assert component(run, "lengths", "spring") == pytest.approx(0.25 * expected)


def test_tags_are_binomial_in_the_share_that_a_markov_chain_has_moved(run, loop):
    expected = 0
    for i, (n, crossed, years) in enumerate(TAGS.values()):
        away = np.linalg.matrix_power(loop["move"], years)[i, 1 - i]
        expected += math.log(math.comb(n, crossed)) - binom.logpmf(crossed, n, away)
    assert component(run, "penalty", "tags") == pytest.approx(expected)


def test_deviates_pay_a_normal_penalty(run):
    assert component(run, "penalty", "recruitment deviates") == pytest.approx((0.16 + 0.25 + 0.04) / (2 * 0.09))


def test_the_gradient_is_exact_with_every_option_on(run):
    arrays, steps = run.model.arrays, 1e-6 * np.eye(len(run.theta))
    up, down = (np.array([value_and_gradient(run.theta + s * step, arrays)[0] for step in steps]) for s in (1, -1))
    np.testing.assert_allclose(value_and_gradient(run.theta, arrays)[1], (up - down) / 2e-6, rtol=1e-4, atol=1e-4)


def test_a_forecast_of_two_areas_retraces_the_loop(run, loop):
    """The toy's catches are constant from 2003, so a forecast from 2006 must give the later years."""

    early = replace(run)
    in_2006 = {
        name: np.roll(getattr(run.state, name), 8, axis=0) for name in ("area_numbers", "demanded_rate", "spawning")
    }
    vars(early)["state"] = run.state._replace(**in_2006)
    ahead = forecast.forecast([early], "hook", [forecast.Rule("quota", 50)], years=3)
    females = np.reshape(loop["numbers"], (25, 2, 2, 12))[17:20, :, 0].sum(axis=1)
    # The forecast's recruits are at their mean, 4.5% above the loop's, but hardly any are mature yet.
    np.testing.assert_allclose(ahead.ssn[0, 0], females @ (1 / (1 + np.exp(6 - np.arange(1, 13)))), rtol=0.01)


@pytest.mark.parametrize(("upper", "expected", "status"), [(6, 3, "estimated"), (2.9, 2.9, "on bound")])
def test_a_free_alpha_is_recovered_or_stops_on_its_bound(toy, upper, expected, status):
    fit = pm.fit_model(toy.build(alpha={"start": 2.5, "lower": 1, "upper": upper}), starts=2)
    alpha = fit.parameters().set_index("parameter").loc["alpha"]
    assert (alpha["estimate"], alpha["status"]) == (pytest.approx(expected, rel=0.02), status)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"biology": {"male": {"length_sd_slope_cm": -0.5}}}, "to zero before max_age"),
        ({"areas": {"north": {"leaving": 0.1}}}, "give two"),
        ({"areas": dict.fromkeys(AREAS, {"leaving": 0.1})}, "hook is in area ''"),
        ({"length_weights": {"winter": 1}}, "length_weights names"),
        ({"indices": pd.DataFrame({"survey": ["fall"], "year": 2000, "value": 1, "log_sd": 0})}, "log_sd"),
    ],
)
def test_impossible_options_are_refused(toy, changes, message):
    with pytest.raises(InputError, match=message):
        toy.build(**changes)
