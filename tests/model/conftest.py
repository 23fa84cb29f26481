"""A small invented stock, simulated by plain loops that share no code with the model."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from dogfish_core import model as pm
from dogfish_core.model.equations import objective
from dogfish_core.studies.canada import model_inputs as canada

SEXES = ("female", "male")
YEARS = range(1990, 2015)
AGES = range(1, 13)
BINS = range(20, 101, 4)
TRUTH = {"n1": 2e6, "log_q_spring": -1.0, "log_q_fall": -3.0} | {
    f"survey_{sex}_{part}": value
    for sex, curve in {"female": (4.3, 4.0, 25.0), "male": (5.6, 6.0, 15.0)}.items()
    for part, value in zip(("peak", "var_left", "var_right"), curve, strict=True)
}


def toy_fields():
    sex = {"k": 0.2, "t0": -1, "length_sd_cm": 4, "weight_coefficient_kg": 4e-6, "weight_exponent": 3}
    sex |= {"m_immature": 0.2, "m_mature": 0.25}
    variance = {"start": 10, "lower": 1, "upper": 200}
    free = {"peak": {"start": 7, "lower": 1, "upper": 12}, "var_left": variance, "var_right": variance}
    fixed = {"peak": 7, "var_left": 6, "var_right": 40}
    return {
        "first_year": YEARS[0],
        "last_year": YEARS[-1],
        "biology": {
            "max_age": 12,
            "female": sex | {"linf_cm": 95, "maturity_intercept": -6, "maturity_slope": 1},
            "male": sex | {"linf_cm": 80, "age_at_maturity": 5},
        },
        "length_bins": {"first_cm": 20, "last_cm": 100, "width_cm": 4},
        "sample_size": 1000,
        "n1": {"start": 5e6, "lower": 1e5, "upper": 1e8},
        "alpha": 3,
        "r_asy": 5e6,
        "selectivities": {"survey": dict.fromkeys(SEXES, free), "hook": dict.fromkeys(SEXES, fixed)},
        "fleets": {"hook": {"selectivity": "hook"}, "trawl": {"selectivity": "survey"}},
        "surveys": {
            "spring": {"selectivity": "survey", "timing": 0.25, "log_sd": 0.1},
            "fall": {"selectivity": "hook", "timing": 0.75, "log_sd": 0.1},
        },
    }


def simulate():
    """The toy stock at TRUTH, written out from the equations of Appendix 1."""
    cells = [(sex, age) for sex in SEXES for age in AGES]
    length = {(s, a): (95 if s == "female" else 80) * (1 - math.exp(-0.2 * (a + 1))) for s, a in cells}
    mature = {(s, a): 1 / (1 + math.exp(6 - a)) if s == "female" else a >= 5 for s, a in cells}
    m = {cell: 0.2 + 0.05 * mature[cell] for cell in cells}

    def curve(age, peak, left, right):
        return math.exp(-((age - peak) ** 2) / (left if age <= peak else right))

    hook = {(s, a): curve(a, 7, 6, 40) for s, a in cells}
    net = {(s, a): curve(a, *(v for k, v in TRUTH.items() if k.startswith(f"survey_{s}"))) for s, a in cells}
    n = {(s, a): 1e6 * math.exp(-sum(m[s, b] for b in range(1, a))) for s, a in cells}
    for sex in SEXES:
        n[sex, 12] /= 1 - math.exp(-m[sex, 12])
    catch, indices, lengths, numbers = [], [], [], []
    for year in YEARS:
        numbers += [n[cell] for cell in cells]
        left = {cell: math.exp(-m[cell]) for cell in cells}
        for fleet, sel, tonnes in [("hook", hook, 500 if 1995 <= year < 2003 else 50), ("trawl", net, 100)]:
            u = 1000 * tonnes / sum(n[c] * sel[c] * 4e-6 * length[c] ** 3 * math.exp(-m[c] / 2) for c in cells)
            left = {c: left[c] * (1 - u * sel[c]) for c in cells}
            catch.append((year, fleet, tonnes))
        for survey, sel, timing in [("spring", net, 0.25), ("fall", hook, 0.75)]:
            available = sum(n[c] * sel[c] * left[c] ** timing for c in cells)
            indices.append((survey, year, math.exp(TRUTH[f"log_q_{survey}"]) * available))
        for s in SEXES:
            for x in BINS:
                number = sum(n[s, a] * net[s, a] * math.exp(-((x - length[s, a]) ** 2) / 32) for a in AGES)
                lengths.append(("spring", year, s, x, number))
        pups = 3 * sum(n["female", a] * mature["female", a] for a in AGES)
        older = {(s, a): n[s, a - 1] * left[s, a - 1] if a > 1 else 0.5 * pups / (1 + pups / 5e6) for s, a in cells}
        n = older | {(s, 12): older[s, 12] + n[s, 12] * left[s, 12] for s in SEXES}
    return SimpleNamespace(
        catch=pd.DataFrame(catch, columns=["year", "fleet", "catch_t"]),
        indices=pd.DataFrame(indices, columns=["survey", "year", "value"]),
        lengths=pd.DataFrame(lengths, columns=["series", "year", "sex", "length_cm", "number"]),
        numbers=np.array(numbers),
    )


@pytest.fixture(scope="session")
def toy():
    """The exact simulated data, and `build`, which makes a model of them with any table or setting changed."""
    stock = simulate()
    stock.truth, stock.settings = TRUTH, pm.make_settings(toy_fields())

    def build(catch=stock.catch, indices=stock.indices, lengths=stock.lengths, **changes):
        return pm.build_model(stock.settings.updated(changes), catch, indices, lengths)

    def sampled(seed):
        rng = np.random.default_rng(seed)
        by_sample = stock.lengths.groupby(["year", "sex"])["number"]
        counts = by_sample.transform(lambda number: rng.multinomial(1000, number / number.sum()))
        values = stock.indices["value"] * rng.lognormal(0, 0.1, len(stock.indices))
        return {"indices": stock.indices.assign(value=values), "lengths": stock.lengths.assign(number=counts)}

    stock.build, stock.sampled = build, sampled
    return stock


@pytest.fixture(scope="session")
def toy_fit(toy):
    return pm.fit_model(toy.build(**toy.sampled(1)), starts=4)


@pytest.fixture(scope="session")
def appendix(root, published):
    """The six runs, their data and their printed parameters."""

    def table(name):
        return published("csas_2007_089", f"table_{name}")

    runs = pm.settings_by_run((root / "data/settings/population_model.yaml").read_text())
    indices = canada.canadian_indices(pd.read_csv(root / "data/derived/dfo_survey_indices.csv"), table(17))
    lengths = canada.canadian_lengths(pd.read_csv(root / "data/derived/dfo_survey_lengths.csv"))

    def build(run, us_landings=False):
        return pm.build_model(runs[run], canada.canadian_catch(table(8), table(9), us_landings), indices, lengths)

    printed = pd.concat([table("a1_2"), table("a1_3")]).astype({"model": str}).set_index(["model", "parameter"])
    return SimpleNamespace(runs=runs, build=build, table=table, printed=printed["estimate"].sort_index())


@pytest.fixture
def compilations(monkeypatch):
    """A list that grows each time the objective is traced, and so compiled."""
    traced, history_of = [], objective.history_of
    monkeypatch.setattr(objective, "history_of", lambda stock: traced.append(1) or history_of(stock))
    return traced
