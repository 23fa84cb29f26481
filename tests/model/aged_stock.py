"""An invented shark that is aged and partly discarded, simulated by plain loops that share no code with the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import norm

SEXES, YEARS, AGES = ("female", "male"), range(1995, 2020), np.arange(21)
LENGTHS = np.arange(22.5, 125, 5)
LINF, K, BIRTH_CM, CV = {"female": 105, "male": 88}, 0.16, 28, 0.09
LOG_R0, STEEPNESS, M, LOG_M_CHANGE, M_CHANGES_IN, SIGMA = 13.5, 0.6, 0.16, 0.25, 2010, 0.25
SURVIVAL, LATER_SURVIVAL, SURVIVAL_CHANGES_IN = 0.4, 0.7, 2012
AGEING_CV, INDEX_SD, DISCARD_SD, WEIGHT_CV = 0.1, 0.2, 0.2, 0.05
AGED_AT_CM, AGED, MEASURED = (42.5, 57.5, 67.5, 77.5, 87.5), 10, 100
LANDINGS_T = np.interp(YEARS, [1995, 2005, 2019], [120, 260, 90])
WEIGHT_KG = 4e-6 * LENGTHS**3
TRAWL, SURVEY = (1 / (1 + 19 ** ((l50 - LENGTHS) / width)) for l50, width in [(58, 15), (42, 18)])
KEPT = 1 / (1 + np.exp(-2.0)) / (1 + np.exp((68 - LENGTHS) / 4))
PUPS = (0.12 * LENGTHS - 4).clip(0) / (1 + np.exp(0.3 * (80 - LENGTHS)))


def free(start, lower, upper):
    return {"start": start, "lower": lower, "upper": upper}


def fields():
    """Settings whose starts are the truth."""
    sex = {"weight_coefficient_kg": 4e-6, "weight_exponent": 3}
    female = {
        "m": free(M, 0.05, 0.5),
        "birth_length_cm": BIRTH_CM,
        "k": free(K, 0.05, 0.4),
        "cv_young": CV,
        "cv_old": CV,
    }
    retention = {"l50_cm": free(68, 40, 100), "spread_cm": free(4, 1, 15), "top": free(2, -2, 6)}
    return {
        "first_year": YEARS[0],
        "last_year": YEARS[-1],
        "length_bins": {"first_cm": LENGTHS[0], "last_cm": LENGTHS[-1], "width_cm": 5},
        "sample_size": MEASURED,
        "fishing": "continuous",
        "biology": {
            "max_age": int(AGES[-1]),
            "plus_group_decay": None,
            "female": sex | female | {"linf_cm": free(LINF["female"], 80, 130)},
            "male": sex | {"linf_cm": free(LINF["male"], 70, 120)},
            "pups": {"l50_cm": 80, "slope_per_cm": 0.3, "intercept": -4, "per_cm": 0.12},
        },
        "recruitment": {
            "kind": "beverton_holt",
            "log_r0": free(LOG_R0, 11, 18),
            "steepness": STEEPNESS,
            "at_most_pups": False,
            "bias_correction": 1,
        },
        "recruitment_sd": SIGMA,
        "selectivities": {
            "trawl": {"shape": "logistic", "l50_cm": free(58, 30, 100), "width_cm": free(15, 3, 40)},
            "survey": {"shape": "logistic", "l50_cm": free(42, 25, 90), "width_cm": free(18, 3, 40)},
        },
        "fleets": {"trawl": {"selectivity": "trawl", "retention": retention, "discard_survival": SURVIVAL}},
        "surveys": {"survey": {"selectivity": "survey", "timing": 0.5, "log_sd": INDEX_SD, "units": "weight"}},
        "compositions": {"trawl": {}, "survey": {}},
        "ageing": {"cv": AGEING_CV},
        "varying": {
            "female_m": {"periods": {M_CHANGES_IN: {"log_ratio": free(LOG_M_CHANGE, -1, 1)}}},
            "discard_survival_trawl": {"periods": {SURVIVAL_CHANGES_IN: {"value": LATER_SURVIVAL}}},
        },
    }


def length_key(sex, part_of_year):
    """[age, length]"""
    mean = LINF[sex] + (BIRTH_CM - LINF[sex]) * np.exp(-K * (AGES[:, None] + part_of_year))
    return np.diff(norm.cdf([-np.inf, *(LENGTHS[1:] - 2.5), np.inf], mean, CV * mean))


KEYS = np.array([length_key(sex, 0.5) for sex in SEXES])
FECUNDITY = length_key("female", 0) @ PUPS
READ_AS = np.array([np.diff(norm.cdf([-np.inf, *AGES[1:], np.inf], a + 0.5, AGEING_CV * (a + 0.5))) for a in AGES])


@dataclass
class Year:
    """The arrays are [sex, age, length]."""

    pups: float
    f: float
    caught: np.ndarray
    surveyed: np.ndarray
    dead_t: float


def tonnes(fish):
    return (fish * WEIGHT_KG).sum() / 1000


def fished(numbers, m, survival, f):
    """The fish that the trawl catches, those of them that die, and the total mortality."""
    dies = KEPT + (1 - KEPT) * (1 - survival)
    z = m + f * KEYS @ (TRAWL * dies)
    caught = f * (numbers * -np.expm1(-z) / z)[:, :, None] * KEYS * TRAWL
    return caught, caught * dies, z


def history(deviates):
    """The stock in each year."""
    unfished = np.exp(LOG_R0 - M * AGES) / 2
    unfished[-1] /= -np.expm1(-M)
    numbers, years = np.array([unfished, unfished]), {}
    for year, landings_t, deviate in zip(YEARS, LANDINGS_T, deviates, strict=True):
        pups = numbers[0, 1:] @ FECUNDITY[1:]
        share = pups / (unfished[1:] @ FECUNDITY[1:])
        on_curve = 4 * STEEPNESS * share / (1 - STEEPNESS + (5 * STEEPNESS - 1) * share)
        numbers[:, 0] = on_curve * np.exp(LOG_R0 + deviate - SIGMA**2 / 2) / 2
        m = M * np.exp(LOG_M_CHANGE * (year >= M_CHANGES_IN))
        now = numbers, m, LATER_SURVIVAL if year >= SURVIVAL_CHANGES_IN else SURVIVAL
        f = brentq(lambda f, now=now, wanted=landings_t: tonnes(fished(*now, f)[0] * KEPT) - wanted, 0, 5)
        caught, dead, z = fished(*now, f)
        years[year] = Year(pups, f, caught, (numbers * np.exp(-z / 2))[:, :, None] * KEYS * SURVEY, tonnes(dead))
        alive = numbers * np.exp(-z)
        numbers = np.column_stack([[0, 0], alive[:, :-2], alive[:, -2] + alive[:, -1]])
    return years


def tables(years, rng=None):
    """What `build_model` takes. Without a generator, every value is the expected one."""

    def counts(shares, fish):
        return fish * shares / shares.sum() if rng is None else rng.multinomial(fish, shares / shares.sum())

    def error(sd):
        return 0 if rng is None else rng.normal(0, sd)

    indices, lengths, ages, discards, sizes = [], [], [], [], []
    for year, stock in years.items():
        kept, discarded = stock.caught * KEPT, stock.caught * (1 - KEPT)
        indices.append(("survey", year, tonnes(stock.surveyed) * np.exp(error(INDEX_SD))))
        if year % 2:
            continue
        discards.append(("trawl", year, tonnes(discarded) * np.exp(error(DISCARD_SD)), DISCARD_SD))
        mean_kg = 1000 * tonnes(discarded) / discarded.sum()
        observed_kg = mean_kg * (1 + error(WEIGHT_CV))
        sizes.append(
            ("trawl", year, "discarded", np.nan, np.nan, observed_kg, WEIGHT_CV * mean_kg / observed_kg, np.nan)
        )
        for age in (3, 8):
            shares = (stock.surveyed * READ_AS[:, age, None]).sum(axis=(0, 1))
            mean_cm = np.average(LENGTHS, weights=shares)
            sd_cm = np.sqrt(np.average((LENGTHS - mean_cm) ** 2, weights=shares) / AGED)
            sizes.append(("survey", year, None, age, mean_cm + error(sd_cm), np.nan, np.nan, AGED))
        for at, sex in enumerate(SEXES):
            samples = [("trawl", "kept", kept), ("trawl", "discarded", discarded), ("survey", None, stock.surveyed)]
            for series, part, fish in samples:
                by_length = zip(LENGTHS, counts(fish[at].sum(axis=0), MEASURED), strict=True)
                lengths += [(series, year, sex, part, *cell) for cell in by_length]
            samples = [
                ("survey", None, cm, stock.surveyed[at][:, cm == LENGTHS].sum(axis=1), AGED) for cm in AGED_AT_CM
            ]
            for series, part, cm, fish, size in [*samples, ("trawl", "kept", np.nan, kept[at].sum(axis=1), 3 * AGED)]:
                by_age = zip(AGES, counts(fish @ READ_AS, size), strict=True)
                ages += [(series, year, sex, part, cm, size, *cell) for cell in by_age]
    return {
        "catch": pd.DataFrame({"year": YEARS, "fleet": "trawl", "catch_t": LANDINGS_T}),
        "indices": pd.DataFrame(indices, columns=["survey", "year", "value"]),
        "lengths": pd.DataFrame(lengths, columns=["series", "year", "sex", "part", "length_cm", "number"]),
        "ages": pd.DataFrame(
            ages, columns=["series", "year", "sex", "part", "length_cm", "sample_size", "age", "number"]
        ),
        "discards": pd.DataFrame(discards, columns=["fleet", "year", "discards_t", "log_sd"]),
        "sizes": pd.DataFrame(
            sizes, columns=["series", "year", "part", "age", "length_cm", "weight_kg", "cv", "number"]
        ),
    }
