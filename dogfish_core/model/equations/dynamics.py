"""One year of the stock, with numbers by area, sex and age (Appendix 1, "Population dynamics")."""

import math
from enum import StrEnum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

# A fleet takes its whole catch up to the first rate; beyond it the rate bends smoothly towards the second.
FULL_CATCH_UP_TO = 0.90
EXPLOITATION_CAP = 0.95
# The fleets together may take the second rate of any age, and beyond it bend towards this.
JOINT_CAP = 0.99
# Under continuous fishing the same two limits are in F.
FULL_CATCH_UP_TO_F, F_CAP = 5.0, 7.0
NEWTON_STEPS = 2  # leave an error of under 0.001% of the catch, in a real shark fishery with an F of 3
# Pups' survival stops at 1, with its corner rounded from here. A sharp one would leave a fit no gradient of zero.
FULL_SURVIVAL_UP_TO = 0.994
HALVES = np.full((2, 1), 0.5)


@jax.tree_util.register_static
class Fishing(StrEnum):
    """How the fleets' catches leave the stock."""

    MID_YEAR = "mid_year"  # all of them at once, and in full
    CONTINUOUS = "continuous"  # through the year, by Baranov's equation. A fleet's rate is then 1 - exp(-F)
    AS_2007 = "as_2007"  # each as if it were alone, so that a fish can be caught twice


@jax.tree_util.register_static
class Cap(StrEnum):
    """How pups' survival levels off at 1."""

    CORNER = "corner"
    LOGISTIC = "logistic"  # Stock Synthesis's join, which overshoots by up to 0.003


class Stock(NamedTuple):
    """The catch by year and fleet, and what is fixed of the biology: by sex and age in 2007, or else the litters."""

    natural_mortality: Any
    female_maturity: Any
    weight_kg: Any
    catch_kg: Any
    pups_at_length: Any = None
    mature_at_length: Any = None


class StockRecruit(NamedTuple):
    """Recruits from spawning, by the curve whose parameters are given.

    The 2007 curve (`alpha`, `r_asy`) gives fish of age 1 from the mature females of the year before. The others give
    fish of age 0 from the year's own pups: Beverton-Holt (`steepness`), or survival-based (`z_frac`, `beta`).
    """

    r0: Any = None
    s0: Any = None
    z_frac: Any = None
    beta: Any = None
    steepness: Any = None
    alpha: Any = None
    r_asy: Any = None
    at_most_pups: Any = False
    level: Any = 1.0  # of the regime in force
    cap: Cap = Cap.CORNER

    def recruits(self, pups: Any, xp: Any = np, multiplier: Any = 1.0) -> Any:
        """On the curve, times a year's `multiplier`."""
        return self.limited(multiplier * self.level * self._expected(pups, xp), pups, xp)

    def limited(self, recruits: Any, pups: Any, xp: Any = np) -> Any:
        """No more than the pups, unless those are fewer than the recruits even when unfished, and so are no count."""
        if self.alpha is not None:
            return recruits
        wanted, reach = recruits / (pups + 1e-100), 1 - FULL_SURVIVAL_UP_TO
        if self.cap is Cap.LOGISTIC:
            survival = wanted + (1 - wanted) * (1 + xp.tanh(50 * (wanted - 1))) / 2
        else:
            survival = xp.minimum(wanted, 1 - 1e-12) - xp.maximum(reach - xp.abs(wanted - 1), 0) ** 2 / (4 * reach)
        return xp.where(self.at_most_pups & (self.s0 > self.r0), survival * pups, recruits)

    def in_balance(self, per_recruit: Any, xp: Any = np, least: float = 1e-9) -> Any:
        """The recruits of a stock in which each bears so many pups; the `least` share, about, if it cannot last."""
        if self.alpha is not None:
            return self.r_asy * xp.maximum(1 - 1 / (self.alpha * per_recruit), least)
        share, h = self.level * per_recruit * self.r0 / self.s0, self.steepness
        if h is not None:
            return self.level * self.r0 * xp.maximum((4 * h - (1 - h) / share) / (5 * h - 1 + 1e-12), least)
        lasting = 1 + xp.log(share) / (self.z_frac * xp.log(self.s0 / self.r0) + 1e-12)
        return self.level * self.r0 * xp.maximum(lasting, least) ** (1 / self.beta) / share

    def _expected(self, pups: Any, xp: Any) -> Any:
        if self.alpha is not None:
            return self.alpha * pups / (1 + self.alpha * pups / self.r_asy)
        depletion, h = pups / self.s0, self.steepness
        if h is not None:
            return 4 * h * self.r0 * depletion / (1 - h + (5 * h - 1) * depletion + 1e-100)
        z0 = xp.log(self.s0 / self.r0)
        return pups * xp.exp(xp.minimum(z0 * (self.z_frac * (1 - (depletion + 1e-100) ** self.beta) - 1), 0))


class Rules(NamedTuple):
    """What carries one year into the next."""

    half_survival: Any  # by sex and age, the share that natural mortality leaves in half a year
    selectivity: Any  # by fleet, area, sex and age; zero outside the fleet's area
    caught: Any  # the same, times what a fish adds to the fleet's catch
    fecundity: Any  # by age, of the females whose young recruit next year
    movement: Any  # the share of each area's survivors that start the next year in each area; None with one area
    curve: StockRecruit
    fishing: Fishing
    newborn: Any = HALVES  # by sex, the fish of the first age at the year's start, for one recruit
    added_pups: Any = 0.0


def capped(rate: Any, xp: Any = jnp, fishing: Fishing = Fishing.MID_YEAR) -> Any:
    """The exploitation rate that one fleet can reach, which keeps numbers positive and the gradient continuous."""
    return _bent(rate, *_limits_of_rate(fishing), xp)


def _limits_of_rate(fishing: Fishing) -> tuple[float, float]:
    if fishing is Fishing.CONTINUOUS:
        return -math.expm1(-FULL_CATCH_UP_TO_F), -math.expm1(-F_CAP)
    return FULL_CATCH_UP_TO, EXPLOITATION_CAP


def _bent(value: Any, start: float, ceiling: float, xp: Any) -> Any:
    """The value up to `start`, and then a smooth curve that never reaches the `ceiling`."""
    room, excess = ceiling - start, xp.maximum(value - start, 0)
    return xp.where(excess > 0, ceiling - room**2 / (room + excess), value)


def escaping(fishing: Fishing, rate: Any, selectivity: Any, xp: Any = jnp) -> tuple[Any, Any]:
    """The fleets' rates, lowered alike if together they would empty an age; and the share of fish that escapes them."""
    if fishing is Fishing.AS_2007:
        return rate, math.prod(1 - own * selected for own, selected in zip(rate, selectivity, strict=True))
    if fishing is Fishing.CONTINUOUS:
        return rate, xp.exp(_summed(xp.log1p(-rate), selectivity))
    taken = sum(own * selected for own, selected in zip(rate, selectivity, strict=True))
    most = xp.maximum(xp.max(taken), EXPLOITATION_CAP)
    share = _bent(most, EXPLOITATION_CAP, JOINT_CAP, xp) / most
    return share * rate, 1 - share * taken


def _summed(by_fleet: Any, selectivity: Any) -> Any:
    return (by_fleet @ selectivity.reshape(len(selectivity), -1)).reshape(selectivity.shape[1:])


def exposed(fishing: Fishing, half_survival: Any, survival: Any, xp: Any = jnp) -> Any:
    """The share of the fish at the year's start that the fleets meet: its mean over the year, or that at mid-year."""
    return (survival - 1) / xp.log(survival) if fishing is Fishing.CONTINUOUS else half_survival


def intensity(fishing: Fishing, rate: Any, xp: Any = jnp) -> Any:
    """What a fleet takes of the fully selected fish that it meets."""
    return -xp.log1p(-rate) if fishing is Fishing.CONTINUOUS else rate


def exploitable(rules: Rules, numbers: Any) -> Any:
    """What is open to each fleet at mid-year."""
    return _open_to(rules, numbers * rules.half_survival)


def _open_to(rules: Rules, fish: Any) -> Any:
    """The milligram keeps a rate finite if a fleet selects no fish."""
    return rules.caught.reshape(len(rules.caught), -1) @ fish.ravel() + 1e-6


def demand(rules: Rules, numbers: Any, catch_kg: Any, f: Any = 0.0, xp: Any = jnp) -> tuple[Any, Any]:
    """The rate that each fleet needs to take `catch_kg` and to fish at `f` besides; and its catch for a rate of 1."""
    open_kg = exploitable(rules, numbers)
    if rules.fishing is not Fishing.CONTINUOUS:
        return catch_kg / open_kg - xp.expm1(-f), open_kg
    natural, needed = -2 * xp.log(rules.half_survival), catch_kg / open_kg + f
    for _ in range(NEWTON_STEPS):
        # More F leaves fewer fish to meet. Newton's method allows for that as if all the fleets' F changed alike.
        tried = _bent(needed, FULL_CATCH_UP_TO_F, F_CAP, xp)
        total = natural + (fishing := _summed(tried, rules.selectivity))
        met = (1 - (survival := xp.exp(-total))) / total
        open_kg = _open_to(rules, numbers * met)
        loss, own = _open_to(rules, numbers * (met - survival) * fishing / total) / open_kg, catch_kg / open_kg
        room = xp.maximum(loss @ (tried - own * loss), loss @ tried / 10) + 1e-100
        open_kg /= xp.maximum(1 + loss * (loss @ (own + f - tried)) / room, 0.1)
        needed = catch_kg / open_kg + f
    got = _bent(needed, FULL_CATCH_UP_TO_F, F_CAP, xp) + 1e-20
    per_f = -xp.expm1(-got) / got
    return needed * per_f, open_kg / per_f


def one_year(rules: Rules, numbers: Any, catch_kg: Any, multiplier: Any, xp: Any = jnp) -> tuple[Any, ...]:
    """Next year's numbers; the rate that each fleet's catch demands, and that it gets; and the share that survives."""
    return at_rates(rules, numbers, demand(rules, numbers, catch_kg, xp=xp)[0], multiplier, xp)


def at_rates(rules: Rules, numbers: Any, demanded: Any, multiplier: Any, xp: Any = jnp) -> tuple[Any, ...]:
    """`one_year`, from the rates demanded."""
    rate, escaped = escaping(rules.fishing, capped(demanded, xp, rules.fishing), rules.selectivity, xp)
    survival = rules.half_survival**2 * escaped

    alive = numbers * survival
    if rules.movement is not None:
        alive = xp.einsum("ij,isa->jsa", rules.movement, alive)
    older = xp.concatenate([alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)

    if rules.curve.alpha is None:
        spawning = older[:, 0] @ rules.fecundity[1:]
    else:
        spawning = numbers[:, 0] @ rules.fecundity
    recruits = rules.curve.recruits(spawning.sum() + rules.added_pups, xp, multiplier)
    by_area = recruits * spawning / (spawning.sum() + 1e-100)  # they stay in the area of their birth
    by_sex = by_area[:, None, None] * rules.newborn
    return xp.concatenate([by_sex, older], axis=-1), demanded, rate, survival


def movement(leaving: Any) -> Any:
    """The matrix for `Rules`, from the share that leaves each of two areas."""
    return np.eye(2) + leaving[:, None] * (1 - 2 * np.eye(2)) if len(leaving) else None
