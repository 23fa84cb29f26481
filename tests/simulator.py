"""A simulated shark stock whose truth is known, from the equations of docs/methods/population-model.md.

It shares no code with dogfish_core, so that a fault there cannot cancel out. Arrays are by sex (female, male), then age.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

SEXES = ("female", "male")
LAST_YEAR = 2020
# max_age, years of catch, years of index. Each shape costs the engine a compilation.
SHAPES = ((20, 60, 30), (40, 70, 25), (15, 35, 12))
WIDTH_CM = 5.0
CENTRES_CM = np.arange(22.5, 170, WIDTH_CM)
WEIGHT_COEFFICIENT_KG, WEIGHT_EXPONENT = 3e-6, 3.05
CV_YOUNG, CV_OLD, PLUS_GROUP_DECAY = 0.1, 0.07, 0.2
MOST_CAUGHT = 0.4  # of any age in a year, which keeps the truth clear of the model's penalties
FISH_IN_A_SAMPLE, YEARS_BETWEEN_SAMPLES = 100, 3


@dataclass(frozen=True)
class Stock:
    """`settings` is a short settings file as a mapping, and `exact` a complete run with the truth held fixed.

    `truth` has the model's names for the parameters of `settings` once defaults complete it. `pups` is by year.
    """

    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame | None
    settings: dict
    exact: dict
    truth: dict[str, float]
    pups: pd.Series
    depletion: float


class _Shark:
    """Life history by sex and age."""

    def __init__(self, biology, recruitment, most_caught):
        self.biology, self.recruitment, self.most_caught = biology, recruitment, most_caught
        self.m, self.r0 = biology["female"]["m"], math.exp(recruitment["log_r0"])
        self.middle = np.array([self._at_length(biology[sex], 0.5) for sex in SEXES])
        pups = biology["pups"]
        mature = 1 / (1 + np.exp(-pups["slope_per_cm"] * (CENTRES_CM - pups["l50_cm"])))
        litter = np.maximum(pups["intercept"] + pups["per_cm"] * CENTRES_CM, 0)
        self.pups_at_age = self._at_length(biology["female"], 0) @ (mature * litter)
        self.pups_at_age[0] = 0
        alive = np.exp(-self.m * np.arange(biology["max_age"] + 1))
        alive[-1] /= 1 - math.exp(-self.m)
        self.unfished = self.r0 / 2 * np.array([alive, alive])
        self.s0 = self.unfished[0] @ self.pups_at_age

    def _at_length(self, sex, elapsed):
        """The share of each age in each bin, when this much of the year has gone."""
        oldest, birth, linf, k = self.biology["max_age"], sex["birth_length_cm"], sex["linf_cm"], sex["k"]
        mean = linf + (birth - linf) * np.exp(-k * np.arange(oldest + 1))
        later = np.arange(oldest + 1)
        mean[-1] += (linf - mean[-1]) * np.average(later / oldest, weights=np.exp(-PLUS_GROUP_DECAY * later))
        mean = linf + (mean - linf) * math.exp(-k * elapsed)
        cv = sex["cv_young"] + (sex["cv_old"] - sex["cv_young"]) * (mean - birth) / (linf - birth)
        cv[-1] = sex["cv_old"]
        z = (CENTRES_CM[1:] - WIDTH_CM / 2 - mean[:, None]) / (cv * mean)[:, None]
        return np.diff(0.5 + 0.5 * np.vectorize(math.erf)(z / math.sqrt(2)), prepend=0, append=1)

    def recruits(self, pups, factor):
        own = self.recruitment
        if own["kind"] == "beverton_holt":
            h = own["steepness"]
            return factor * 4 * h * self.r0 * pups / (self.s0 * (1 - h) + pups * (5 * h - 1))
        z0 = math.log(self.s0 / self.r0)
        return pups * min(factor * math.exp(-z0 + z0 * own["z_frac"] * (1 - (pups / self.s0) ** own["beta"])), 1)

    def project(self, catch_t, curves, factors):
        """Pups, and numbers at the start and end of each year; None if the catch, by year and fleet, is too much."""
        weight_kg = WEIGHT_COEFFICIENT_KG * CENTRES_CM**WEIGHT_EXPONENT
        selected = np.array([self.middle @ curve for curve in curves])
        selected_kg = np.array([self.middle @ (curve * weight_kg) for curve in curves])
        numbers, half, years = self.unfished.copy(), math.exp(-self.m / 2), []
        for tonnes, factor in zip(catch_t, factors, strict=True):
            pups = numbers[0] @ self.pups_at_age
            numbers[:, 0] = self.recruits(pups, factor) / 2
            rates = 1000 * tonnes / (selected_kg * numbers * half).sum(axis=(1, 2))
            if rates.sum() > self.most_caught:
                return None
            left = numbers * half * (1 - np.tensordot(rates, selected, 1)) * half
            years.append((pups, numbers, left))
            numbers = np.column_stack([np.zeros(2), left[:, :-1]])
            numbers[:, -1] += left[:, -1]
        return [np.array(each) for each in zip(*years, strict=True)]


def _logistic(l50_cm, width_cm):
    return 1 / (1 + np.exp(-math.log(19) * (CENTRES_CM - l50_cm) / width_cm))


def _life_history(rng, max_age, kind):
    linf_cm, m = rng.uniform(105, 135), rng.uniform(3.2, 4.6) / max_age
    female = {"m": m, "birth_length_cm": rng.uniform(28, 38), "linf_cm": linf_cm, "k": rng.uniform(2.4, 3.6) / max_age}
    female |= {"cv_young": CV_YOUNG, "cv_old": CV_OLD}
    female |= {"weight_coefficient_kg": WEIGHT_COEFFICIENT_KG, "weight_exponent": WEIGHT_EXPONENT}
    male = female | {"linf_cm": linf_cm * rng.uniform(0.85, 1), "k": female["k"] * rng.uniform(1, 1.2)}
    pups = {"l50_cm": linf_cm * rng.uniform(0.65, 0.75), "slope_per_cm": 0.2}
    pups |= {"intercept": rng.uniform(2, 4), "per_cm": rng.uniform(0.01, 0.03)}
    curves = {
        "beverton_holt": {"steepness": rng.uniform(0.35, 0.7)},
        "survival": {"z_frac": rng.uniform(0.3, 0.7), "beta": 1},
    }
    recruitment = {"kind": kind, "log_r0": rng.uniform(12, 15), **curves[kind]}
    return {"max_age": max_age, "female": female, "male": male, "pups": pups}, recruitment


def _catch_pattern(rng, years, fleets, sustained):
    """A rise to a peak and then some decline, shared among fleets in proportions that drift."""
    when = np.linspace(0, 1, years)
    peak, last = ((0.15, 0.35), (0.7, 1)) if sustained else ((0.4, 0.8), (0.15, 0.9))
    total = np.interp(when, [0, rng.uniform(*peak), 1], [0.05, 1, rng.uniform(*last)])
    shares = np.linspace(*rng.dirichlet(np.full(fleets, 3), 2), years)
    return (total * rng.lognormal(0, 0.1, years))[:, None] * shares


def _catch_for(depletion, shark, pattern, curves, factors):
    """The largest multiple of the pattern that can be caught and leaves this share of the pups."""
    low, high = 1e-3, 1e7
    for _ in range(30):
        scale = math.sqrt(low * high)
        path = shark.project(scale * pattern, curves, factors)
        low, high = (scale, high) if path and path[0][-1] > depletion * shark.s0 else (low, scale)
    return low * pattern


def _length_samples(rng, series, years, at_length):
    """`at_length` is by year, sex and bin."""
    rows = [
        (series, year, sex, length_cm, number, WIDTH_CM)
        for year, both in zip(years, at_length, strict=True)
        for sex, own in zip(SEXES, both, strict=True)
        for length_cm, number in zip(CENTRES_CM, rng.multinomial(FISH_IN_A_SAMPLE, own / own.sum()), strict=True)
    ]
    return pd.DataFrame(rows, columns=["series", "year", "sex", "length_cm", "number", "width_cm"])


def stock(
    seed,
    *,
    lengths=False,
    recruitment_sd=0.0,
    fleets=1,
    kind="beverton_holt",
    shape=0,
    sustained=False,
    depletion=None,
    unrecorded=0,
    cpue=(),
    log_sd=None,
    creep=0.0,
    by_weight=False,
    survey_l50=None,
    most_caught=MOST_CAUGHT,
):
    """Without `lengths`, every series selects as females mature, which is what the model then assumes.

    A `sustained` catch peaks long before the index begins, and stays near its peak.
    The final `depletion` of pups is drawn from 0.1 to 0.8. It ends higher if that would take too large a yearly catch.
    The catch of the first `unrecorded` years is hidden. Each of `cpue` is the length of a further index, and all the
    indices' q grow by `creep` a year. They count fish, unless they are `by_weight`. `survey_l50` is the length at which
    they see half of the fish, as a share of the length at maturity.
    """
    rng = np.random.default_rng(seed)
    max_age, count, indexed = SHAPES[shape]
    years = np.arange(LAST_YEAR - count + 1, LAST_YEAR + 1)
    biology, recruitment = _life_history(rng, max_age, kind)
    shark, drawn = _Shark(biology, recruitment, most_caught), rng.uniform(0.1, 0.8)
    names = [f"fleet_{number + 1}" for number in range(fleets)]
    maturity = {"l50_cm": biology["pups"]["l50_cm"], "width_cm": round(math.log(19) / 0.2, 1)}
    selectivities = {
        name: {"l50_cm": maturity["l50_cm"] * rng.uniform(0.7, 1), "width_cm": rng.uniform(10, 20)}
        if lengths
        else maturity
        for name in [*names, "survey"]
    }
    if survey_l50:
        selectivities["survey"] = maturity | {"l50_cm": survey_l50 * maturity["l50_cm"]}
    curves = {name: _logistic(**own) for name, own in selectivities.items()}
    deviates = rng.normal(0, recruitment_sd, count)
    fishing = [curves[name] for name in names], np.exp(deviates - recruitment_sd**2 / 2)
    catch_t = _catch_for(depletion or drawn, shark, _catch_pattern(rng, count, fleets, sustained), *fishing)
    pups, start, end = shark.project(catch_t, *fishing)

    halfway = np.sqrt(start * end)  # half of the year's mortality, natural and fishing
    seen = {name: np.einsum("ysa,sal->ysl", halfway, shark.middle * curve) for name, curve in curves.items()}
    log_q, drawn_sd = rng.uniform(-10, -7), rng.uniform(0.1, 0.25)
    counted = seen["survey"] * (WEIGHT_COEFFICIENT_KG * CENTRES_CM**WEIGHT_EXPONENT if by_weight else 1)
    log_sd, fish = log_sd or drawn_sd, counted.sum(axis=(1, 2)) * (1 + creep) ** (years - LAST_YEAR)
    values = math.exp(log_q) * fish[-indexed:] * rng.lognormal(0, log_sd, indexed)
    sampled = slice(-indexed, None, YEARS_BETWEEN_SAMPLES)
    samples = [_length_samples(rng, name, years[sampled], own[sampled]) for name, own in seen.items() if lengths]
    series = [pd.DataFrame({"survey": "survey", "year": years[-indexed:], "value": values, "log_sd": log_sd})]
    for number, length in enumerate(cpue, 1):
        values = fish[-length:] / fish[-length:].mean() * rng.lognormal(0, log_sd, length)
        series.append(
            pd.DataFrame({"survey": f"cpue_{number}", "year": years[-length:], "value": values, "log_sd": log_sd})
        )
    catch = pd.DataFrame({"year": years.repeat(fleets), "fleet": names * count, "catch_t": catch_t.ravel()})

    truth = {name: value for name, value in recruitment.items() if name != "kind"} | {"log_q_survey": log_q}
    for sex in SEXES:
        truth |= {f"{sex}_{part}": value for part, value in biology[sex].items() if not part.startswith("weight")}
    for name, own in selectivities.items():
        truth |= {f"{name}_{part}": value for part, value in own.items()}
    common = {"length_bins": {"first_cm": float(CENTRES_CM[0]), "last_cm": float(CENTRES_CM[-1]), "width_cm": WIDTH_CM}}
    if recruitment_sd:
        common["recruitment_sd"] = recruitment_sd
        truth |= {f"recruitment_deviate_{year}": float(value) for year, value in zip(years, deviates, strict=True)}
    female = {part: value for part, value in biology["female"].items() if not part.startswith("cv")}
    short = {
        "biology": biology | {"female": female, "male": {part: biology["male"][part] for part in ("linf_cm", "k")}},
        "recruitment": {name: value for name, value in recruitment.items() if name != "log_r0"},
    }
    exact = {
        "first_year": int(years[0]),
        "last_year": LAST_YEAR,
        "biology": biology,
        "recruitment": recruitment,
        "sample_size": FISH_IN_A_SAMPLE,
        "selectivities": {name: {"shape": "logistic", **own} for name, own in selectivities.items()},
        "fleets": {name: {"selectivity": name} for name in names},
        "surveys": {"survey": {"selectivity": "survey", "timing": 0.5, "log_sd": log_sd, "log_q": log_q}},
    }
    return Stock(
        catch=catch[unrecorded * fleets :].reset_index(drop=True),
        indices=pd.concat(series, ignore_index=True),
        lengths=pd.concat(samples, ignore_index=True) if lengths else None,
        settings={"format_version": 1, "base": short | common, "runs": {"base": None}},
        exact=exact | common,
        truth=truth,
        pups=pd.Series(pups, pd.Index(years, name="year"), name="pups"),
        depletion=float(pups[-1] / shark.s0),
    )
