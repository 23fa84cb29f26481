"""Simulated dissection records, because those behind CSAS 2007/089 are not public.

Growth, its spread, weight, L50, ageing precision, the length conversion and the sample sizes are the printed ones, so
a fit to these fish cannot confirm them. The age structure, the ogives' slope, the level of litter size and the
remaining errors are invented.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

from dogfish_core.biology.allometry import FORK_FROM_TOTAL
from dogfish_core.biology.growth import VonBertalanffy

_EXAMINED = {"female": 3101, "male": 1723}
_L50_CM = {"female": 82.0, "male": 63.6}
_AGED, _LITTERS = 525, 907
_READING_SD = 0.12 * np.sqrt(np.pi / 2)  # two readings with this relative error have a mean CV of 12%
_OGIVE_SLOPE_PER_CM = 0.3
_LITTER_AT_60_CM = 2.0  # fork length; the document has four times as many at 90 cm


def printed_curves(table_a1_1: pd.DataFrame) -> dict[str, VonBertalanffy]:
    """Each sex's growth in total length, from the corrected Table A1.1."""
    values = table_a1_1.set_index(["sex", "parameter"])["value"]
    return {sex: VonBertalanffy(*values[sex][["linf_cm", "k", "t0"]]) for sex in _EXAMINED}


def simulate_fish(rng: np.random.Generator, table_a1_1: pd.DataFrame) -> pd.DataFrame:
    """A table of `fish.FISH_COLUMNS`. `age` is the true age, and `age_1` and `age_2` are readings of it."""
    values, curves = table_a1_1.set_index(["sex", "parameter"])["value"], printed_curves(table_a1_1)
    fish = pd.concat([_one_sex(rng, sex, curves[sex], values[sex]) for sex in _EXAMINED], ignore_index=True)
    fish["fork_length_cm"] = rng.normal(FORK_FROM_TOTAL.convert(fish["length_cm"]), 1.0).round(1)
    fish["age"] = fish["age"].sample(_AGED, random_state=rng)
    for reading in ("age_1", "age_2"):
        fish[reading] = (fish["age"] * rng.normal(1, _READING_SD, len(fish))).round().clip(lower=0)
    mothers = fish.query("sex == 'female' and mature == 1").sample(frac=1, random_state=rng).head(_LITTERS)
    litter = _LITTER_AT_60_CM * (1 + (mothers["fork_length_cm"] - 60) / 10)
    return fish.assign(embryos=pd.Series(1 + rng.poisson((litter - 1).clip(lower=0)), mothers.index))


def _one_sex(rng: np.random.Generator, sex: str, curve: VonBertalanffy, printed: pd.Series) -> pd.DataFrame:
    n = _EXAMINED[sex]
    age = np.floor(rng.triangular(0, 12, printed["max_age"] + 1, n))
    length_cm = rng.normal(curve.length_at(age), printed["length_sd_cm"]).round().clip(min=20)
    weight_kg = printed["weight_coefficient_kg"] * length_cm ** printed["weight_exponent"] * rng.lognormal(0, 0.12, n)
    mature = rng.binomial(1, expit(_OGIVE_SLOPE_PER_CM * (length_cm - _L50_CM[sex])))
    return pd.DataFrame({"sex": sex, "age": age, "length_cm": length_cm, "weight_kg": weight_kg, "mature": mature})
