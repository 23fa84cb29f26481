"""How the fleets' catches leave the stock.

A fleet's rate u is the share that it takes in a year of the fish that it fully selects. Its selectivity s is
[fleet, ..., sex, age], where the middle axis, if any, is area.
"""

import math
from enum import StrEnum
from types import ModuleType

import jax
import jax.numpy as jnp

from dogfish_core.model.equations.arrays import NO_FISH, Flags, Floats, Integers, traceable
from dogfish_core.model.equations.parameters import Parameter

# A fleet takes its whole catch up to the first rate; beyond it the rate bends smoothly towards the second.
FULL_CATCH_UP_TO, EXPLOITATION_CAP = 0.90, 0.95
JOINT_CAP = 0.99  # the fleets together may take the second rate of any age, and beyond it bend towards this
FULL_CATCH_UP_TO_F, F_CAP = 5.0, 7.0  # under continuous fishing a fleet's two limits are in F
NO_FISHING = 1e-20  # added to an F or a rate, so that a ratio such as (1 - exp(-F)) / F is 1 without fishing


@jax.tree_util.register_static
class Fishing(StrEnum):
    MID_YEAR = "mid_year"  # all the catches at once, and in full
    CONTINUOUS = "continuous"  # through the year, by Baranov's equation. A fleet's rate is then 1 - exp(-F)
    AS_2007 = "as_2007"  # each at mid-year as if it were alone, so that a fish can be caught twice


@traceable
class Fleets:
    fishing: Fishing
    curve: Integers  # [year, fleet], the selectivity in use: that of the fish which die
    area: Floats  # [fleet, area], 1 where it fishes
    in_numbers: Flags  # [fleet], whether its catch is a count of fish
    catch_multiplier: Parameter  # [fleet], the reported catch over the true one
    kept: Integers | None = None  # as `curve`, for the fish that are landed; None if no fleet discards
    future: Integers | None = None  # [1, fleet], `curve` after the last year; None if it is the last year's


def escaping(fishing: Fishing, rate: Floats, selectivity: Floats, xp: ModuleType = jnp) -> tuple[Floats, Floats]:
    """The rates that the fleets get, and the share of each sex and age that escapes them all.

    At mid-year that is 1 - sum(u s), and all rates are lowered alike if together they would empty an age.
    In continuous fishing it is exp(-sum(F s)), and as in 2007 the product of (1 - u s).
    """
    if fishing is Fishing.CONTINUOUS:
        return rate, xp.exp(-summed(-xp.log1p(-rate), selectivity))
    by_fleet = [fleet_rate * selected for fleet_rate, selected in zip(rate, selectivity, strict=True)]
    if fishing is Fishing.AS_2007:
        return rate, math.prod(1 - taken for taken in by_fleet)
    taken = sum(by_fleet)
    most_taken = xp.maximum(xp.max(taken), EXPLOITATION_CAP)
    allowed = bent(most_taken, EXPLOITATION_CAP, JOINT_CAP, xp) / most_taken
    return allowed * rate, 1 - allowed * taken


def exposed(fishing: Fishing, half_survival: Floats, survival: Floats, xp: ModuleType = jnp) -> Floats:
    """The share of the fish at the year's start that the fleets meet.

    At mid-year that is exp(-M / 2). In continuous fishing it is the mean over the year, (1 - exp(-Z)) / Z.
    """
    return (survival - 1) / xp.log(survival) if fishing is Fishing.CONTINUOUS else half_survival


def intensity(fishing: Fishing, rate: Floats, xp: ModuleType = jnp) -> Floats:
    """catch = intensity * s * the fish that are met. The intensity is u, or in continuous fishing F."""
    return -xp.log1p(-rate) if fishing is Fishing.CONTINUOUS else rate


def capped(rate: Floats, xp: ModuleType = jnp, fishing: Fishing = Fishing.MID_YEAR) -> Floats:
    """The rate that one fleet can reach, which keeps numbers positive and the gradient continuous."""
    return bent(rate, *limits_of_rate(fishing), xp)


def limits_of_rate(fishing: Fishing) -> tuple[float, float]:
    """The rate up to which a fleet takes its whole catch, and the one that it never reaches."""
    if fishing is Fishing.CONTINUOUS:
        return -math.expm1(-FULL_CATCH_UP_TO_F), -math.expm1(-F_CAP)
    return FULL_CATCH_UP_TO, EXPLOITATION_CAP


def bent(value: Floats, start: float, ceiling: float, xp: ModuleType) -> Floats:
    """x up to `start`, and beyond it ceiling - gap^2 / (gap + x - start), where gap = ceiling - start"""
    gap = ceiling - start
    excess = xp.maximum(value - start, 0)
    return xp.where(excess > 0, ceiling - gap**2 / (gap + excess), value)


def summed(by_fleet: Floats, selectivity: Floats) -> Floats:
    """sum(x s) over the fleets"""
    return (by_fleet @ selectivity.reshape(len(selectivity), -1)).reshape(selectivity.shape[1:])


def overlap_of(weights: Floats, selectivity: Floats, xp: ModuleType) -> Floats:
    """How far the fleets take the same fish: k is 1 if some fish are the most selected by all, and less otherwise.

    k = max over the fish of sum(w s / max s) / sum(w), from `weights` [..., fleet] and s [..., fleet, area, sex, age]
    """
    by_fish = selectivity.reshape(*selectivity.shape[:-3], -1)
    relative = by_fish / (by_fish.max(axis=-1, keepdims=True) + NO_FISH)
    weights = weights + NO_FISHING
    together = (weights[..., None] * relative).sum(axis=-2).max(axis=-1)
    return together / weights.sum(axis=-1) + NO_FISHING


def f_of_rates(fishing: Fishing, rate: Floats, overlap: Floats, xp: ModuleType) -> Floats:
    """Each fleet's F, [..., fleet]. The stock's F is their sum. For a fleet that is alone, F = -log(1 - u).

    Catches at mid-year add up before the logarithm is taken. So with U = sum(u), the fleets share F = -log(1 - k U) / k
    in proportion to their rates, and it makes no difference how a fishery is cut into fleets.
    """
    if fishing is not Fishing.MID_YEAR:
        return -xp.log1p(-rate)
    together = bent(overlap * rate.sum(axis=-1), EXPLOITATION_CAP, JOINT_CAP, xp) + NO_FISHING
    return rate * (-xp.log1p(-together) / together)[..., None]


def rates_of_f(fishing: Fishing, f: Floats, overlap: Floats, xp: ModuleType) -> Floats:
    """The inverse of `f_of_rates`, [fleet]: u = 1 - exp(-F), or at mid-year U = (1 - exp(-k F)) / k."""
    if fishing is not Fishing.MID_YEAR:
        return -xp.expm1(-f)
    together = overlap * f.sum() + NO_FISHING
    return f * -xp.expm1(-together) / together
