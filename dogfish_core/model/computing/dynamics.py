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
# Pups' survival stops at 1, with its corner rounded from here. A sharp one would leave a fit no gradient of zero.
FULL_SURVIVAL_UP_TO = 0.994


@jax.tree_util.register_static
class Fishing(StrEnum):
    """How the fleets' catches leave the stock."""

    MID_YEAR = "mid_year"  # all of them at once, and in full
    AS_2007 = "as_2007"  # each as if it were alone, so that a fish can be caught twice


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

    def recruits(self, pups: Any, xp: Any = np, multiplier: Any = 1.0) -> Any:
        """On the curve, times a year's `multiplier`."""
        return self.limited(multiplier * self._expected(pups, xp), pups, xp)

    def limited(self, recruits: Any, pups: Any, xp: Any = np) -> Any:
        """No more than the pups, unless those are fewer than the recruits even when unfished, and so are no count."""
        if self.alpha is not None:
            return recruits
        wanted, reach = recruits / (pups + 1e-100), 1 - FULL_SURVIVAL_UP_TO
        survival = xp.minimum(wanted, 1) - xp.maximum(reach - xp.abs(wanted - 1), 0) ** 2 / (4 * reach)
        return xp.where(self.at_most_pups & (self.s0 > self.r0), survival * pups, recruits)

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


def capped(rate: Any, xp: Any = jnp) -> Any:
    """The exploitation rate that one fleet can reach, which keeps numbers positive and the gradient continuous."""
    return _bent(rate, FULL_CATCH_UP_TO, EXPLOITATION_CAP, xp)


def _bent(value: Any, start: float, ceiling: float, xp: Any) -> Any:
    """The value up to `start`, and then a smooth curve that never reaches the `ceiling`."""
    room, excess = ceiling - start, xp.maximum(value - start, 0)
    return xp.where(excess > 0, ceiling - room**2 / (room + excess), value)


def escaping(fishing: Fishing, rate: Any, selectivity: Any, xp: Any = jnp) -> tuple[Any, Any]:
    """The fleets' rates, lowered alike if together they would empty an age; and the share of fish that escapes them."""
    if fishing is Fishing.AS_2007:
        return rate, math.prod(1 - own * selected for own, selected in zip(rate, selectivity, strict=True))
    taken = sum(own * selected for own, selected in zip(rate, selectivity, strict=True))
    most = xp.maximum(xp.max(taken), EXPLOITATION_CAP)
    share = _bent(most, EXPLOITATION_CAP, JOINT_CAP, xp) / most
    return share * rate, 1 - share * taken


def exploitable(rules: Rules, numbers: Any) -> Any:
    """What is open to each fleet at mid-year. The milligram keeps a rate finite if a fleet selects no fish."""
    return rules.caught.reshape(len(rules.caught), -1) @ (numbers * rules.half_survival).ravel() + 1e-6


def one_year(rules: Rules, numbers: Any, catch_kg: Any, multiplier: Any, xp: Any = jnp) -> tuple[Any, ...]:
    """Next year's numbers; the rate that each fleet's catch demands, and that it gets; and the share that survives."""
    demanded = catch_kg / exploitable(rules, numbers)
    rate, escaped = escaping(rules.fishing, capped(demanded, xp), rules.selectivity, xp)
    survival = rules.half_survival**2 * escaped

    alive = numbers * survival
    if rules.movement is not None:
        alive = xp.einsum("ij,isa->jsa", rules.movement, alive)
    older = xp.concatenate([alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)

    if rules.curve.alpha is None:
        spawning = older[:, 0] @ rules.fecundity[1:]
    else:
        spawning = numbers[:, 0] @ rules.fecundity
    recruits = rules.curve.recruits(spawning.sum(), xp, multiplier)
    by_area = recruits * spawning / (spawning.sum() + 1e-100)  # they stay in the area of their birth
    by_sex = by_area[:, None, None] * np.full((2, 1), 0.5)
    return xp.concatenate([by_sex, older], axis=-1), demanded, rate, survival


def movement(leaving: Any) -> Any:
    """The matrix for `Rules`, from the share that leaves each of two areas."""
    return np.eye(2) + leaving[:, None] * (1 - 2 * np.eye(2)) if len(leaving) else None
