"""One year of the stock. Its numbers N are [area, sex, age], at the year's start."""

from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from dogfish_core.model.equations.arrays import NO_FISH, Floats
from dogfish_core.model.equations.biology import HALVES
from dogfish_core.model.equations.fishing import (
    F_CAP,
    FULL_CATCH_UP_TO_F,
    NO_FISHING,
    Fishing,
    bent,
    capped,
    escaping,
    exposed,
    rates_of_f,
    summed,
)
from dogfish_core.model.equations.recruitment import StockRecruit

MILLIGRAM_KG = 1e-6  # keeps a rate finite if a fleet selects no fish
NEWTON_STEPS = 2  # leave an error of under 0.001% of the catch, in a real shark fishery with an F of 3
LEAST_SLOPE = 0.1  # keeps Newton's step finite where more F would bring hardly any more catch


class Rules(NamedTuple):
    """What carries one year into the next."""

    half_survival: Floats  # [sex, age], exp(-M / 2)
    selectivity: Floats  # [fleet, area, sex, age]; zero outside the fleet's area
    caught: Floats  # the same, times what a fish adds to the fleet's catch
    fecundity: Floats  # [age], next year's
    movement: Floats | None  # [area, area]; None with one area
    curve: StockRecruit
    fishing: Fishing
    newborn: Floats = HALVES  # [sex, 1], next year's
    landed: Floats | None = None  # the part of `caught` that is kept; None if it all is


class Year(NamedTuple):
    following: Floats  # next year's numbers
    demanded_rate: Floats  # [fleet], what its catch needs
    rate: Floats  # [fleet], what it gets
    survival: Floats  # [area, sex, age]


def one_year(rules: Rules, numbers: Floats, catch_kg: Floats, multiplier: Floats, xp: ModuleType = jnp) -> Year:
    """The fleets take `catch_kg`, and next year's recruits are `multiplier` times those of the curve."""
    demanded, _ = demand(rules, numbers, catch_kg, xp=xp)
    return at_rates(rules, numbers, demanded, multiplier, xp)


def at_rates(rules: Rules, numbers: Floats, demanded: Floats, multiplier: Floats, xp: ModuleType = jnp) -> Year:
    """N(a + 1, next year) = N(a) exp(-M) * the share that escapes the fleets. The oldest age keeps its own survivors.

    The survivors then move. Recruits stay in the area of their birth.
    """
    rate, escaped = escaping(rules.fishing, capped(demanded, xp, rules.fishing), rules.selectivity, xp)
    survival = rules.half_survival**2 * escaped

    survivors = numbers * survival
    if rules.movement is not None:
        survivors = xp.einsum("ij,isa->jsa", rules.movement, survivors)
    plus_group = survivors[..., -2:-1] + survivors[..., -1:]
    older = xp.concatenate([survivors[..., :-2], plus_group], axis=-1)

    spawning = rules.curve.spawners(numbers, older, rules.fecundity)
    recruits = rules.curve.recruits(spawning.sum() + rules.curve.added_pups, xp, multiplier)
    by_area = recruits * spawning / (spawning.sum() + NO_FISH)
    youngest = by_area[:, None, None] * rules.newborn
    return Year(xp.concatenate([youngest, older], axis=-1), demanded, rate, survival)


def demand(
    rules: Rules,
    numbers: Floats,
    catch_kg: Floats,
    f: Floats | None = None,
    overlap: Floats = 1.0,
    xp: ModuleType = jnp,
) -> tuple[Floats, Floats]:
    """The rate that each fleet needs, to take `catch_kg` and to fish at any `f` besides; and its catch at a rate of 1.

    At mid-year, u = catch / exploitable. The `overlap` is that of the fleets that fish at `f`.
    """
    if rules.fishing is Fishing.CONTINUOUS:
        return _demand_through_the_year(rules, numbers, catch_kg, 0.0 if f is None else f, xp)
    exploitable_kg = exploitable(rules, numbers)
    rate = catch_kg / exploitable_kg
    if f is not None:
        rate += rates_of_f(rules.fishing, f, overlap, xp)
    return rate, exploitable_kg


def exploitable(rules: Rules, numbers: Floats) -> Floats:
    """sum(N exp(-M / 2) * selectivity * weight), [fleet]"""
    return _open_to_fleets(rules, numbers * rules.half_survival)


def landed_share(rules: Rules, numbers: Floats, survival: Floats, xp: ModuleType = jnp) -> Floats:
    """[fleet], its landings over the weight of all the fish that it kills, in a year with this `survival`."""
    if rules.landed is None:
        return np.ones(len(rules.caught))
    met = numbers * exposed(rules.fishing, rules.half_survival, survival, xp)
    return _open_to_fleets(rules._replace(caught=rules.landed), met) / _open_to_fleets(rules, met)


def _open_to_fleets(rules: Rules, fish: Floats) -> Floats:
    return rules.caught.reshape(len(rules.caught), -1) @ fish.ravel() + MILLIGRAM_KG


def _demand_through_the_year(
    rules: Rules, numbers: Floats, catch_kg: Floats, f: Floats, xp: ModuleType
) -> tuple[Floats, Floats]:
    """Solves Baranov's equation for each fleet's F, starting from the rate at mid-year.

    catch = F * sum(N (1 - exp(-Z)) / Z * selectivity * weight), where Z = M + sum(F * selectivity)
    """
    needed_f = catch_kg / exploitable(rules, numbers) + f
    for _ in range(NEWTON_STEPS):
        tried_f = bent(needed_f, FULL_CATCH_UP_TO_F, F_CAP, xp)
        mean_kg = _mean_exploitable(rules, numbers, catch_kg, f, tried_f, xp)
        needed_f = catch_kg / mean_kg + f
    reached_f = bent(needed_f, FULL_CATCH_UP_TO_F, F_CAP, xp) + NO_FISHING
    rate_per_f = -xp.expm1(-reached_f) / reached_f
    return needed_f * rate_per_f, mean_kg / rate_per_f


def _mean_exploitable(
    rules: Rules, numbers: Floats, catch_kg: Floats, f: Floats, tried_f: Floats, xp: ModuleType
) -> Floats:
    """One of Newton's steps: the year's mean exploitable weight B, [fleet], at the F that the catch will need.

    More F leaves fewer fish to meet. If all the fleets' F grow by a share x, B falls to about B / (1 + loss * x),
    where loss = -d log B / d log F. The step takes the x that closes the gap between the needed F and the tried.
    """
    f_at_age = summed(tried_f, rules.selectivity)
    total_mortality = f_at_age - 2 * xp.log(rules.half_survival)
    survival = xp.exp(-total_mortality)
    mean_alive = (1 - survival) / total_mortality
    mean_kg = _open_to_fleets(rules, numbers * mean_alive)
    loss = _open_to_fleets(rules, numbers * (mean_alive - survival) * f_at_age / total_mortality) / mean_kg

    catch_f = catch_kg / mean_kg
    gap = loss @ (catch_f + f - tried_f)
    slope = xp.maximum(loss @ (tried_f - catch_f * loss), LEAST_SLOPE * (loss @ tried_f)) + NO_FISH
    return mean_kg / xp.maximum(1 + loss * gap / slope, LEAST_SLOPE)
