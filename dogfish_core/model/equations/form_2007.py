"""What DFO's 2007 model does otherwise (its Appendix 1). A model that has this form is built from these parts.

Its biology is fixed and given by age, from age 1. Its spawning S is a count of mature females.
"""

from types import ModuleType
from typing import Self

import jax.numpy as jnp
import numpy as np

from dogfish_core.model.equations.arrays import FEMALE, NO_FISH, Floats, traceable
from dogfish_core.model.equations.biology import HALVES, Life
from dogfish_core.model.equations.equilibrium import Equilibrium, PerRecruit, numbers_per_recruit
from dogfish_core.model.equations.fishing import NO_FISHING, summed
from dogfish_core.model.equations.parameters import Parameter
from dogfish_core.model.equations.recruitment import StockRecruit
from dogfish_core.model.equations.start import Before


@traceable
class Life2007(Life):
    """Here `weight_kg` is [sex, age], and the length key leaves out the fish that lie beyond the bins."""

    def life(self, xp: ModuleType) -> Self:
        return self

    def mean_at_age(self, by_length: Floats, xp: ModuleType) -> Floats:
        """In numbers the mean is sum(key * x) / sum(key), and in weight that times the weight at age."""
        key = self.length_key + NO_FISH
        mean = xp.einsum("hpsal,csl->hcpsa", key / key.sum(axis=-1, keepdims=True), by_length)
        return xp.stack([mean, mean * self.weight_kg])


@traceable
class Curve2007(StockRecruit):
    """Fish of age 1, from the mature females of the year before. It has no unfished stock to be scaled to."""

    alpha: Parameter  # pups, and at low density recruits, for each female
    r_asy: Parameter

    s0 = None
    added_pups = 0.0

    @property
    def pups_per_spawning(self) -> Floats:
        return self.alpha

    def recruits(self, spawning: Floats, xp: ModuleType = np, multiplier: Floats = 1.0) -> Floats:
        """R = alpha S / (1 + alpha S / r_asy)"""
        return multiplier * self.alpha * spawning / (1 + self.alpha * spawning / self.r_asy)

    def in_balance(self, per_recruit: Floats, xp: ModuleType = np, least: float = 1e-9) -> Floats:
        """R = r_asy (1 - 1 / (alpha * spawning per recruit))"""
        return self.r_asy * xp.maximum(1 - 1 / (self.alpha * per_recruit), least)

    def low_density_rate(self) -> Floats:
        return self.alpha

    def spawners(self, numbers: Floats, older: Floats, fecundity: Floats) -> Floats:
        return numbers[:, FEMALE] @ fecundity


@traceable
class Start2007:
    n1: Parameter
    z_start: Parameter  # 0 for natural mortality alone

    def numbers(self, before: Before) -> tuple[Floats, Floats]:
        """N(a) = n1 / 2 * l(a), under a total mortality of z_start at all ages"""
        mortality = jnp.where(self.z_start > 0, self.z_start, before.equilibrium.natural_mortality)
        return self.n1 * numbers_per_recruit(HALVES, mortality, jnp), 0.0


@traceable
class Equilibrium2007(Equilibrium):
    """The document's production model, which does not fish quite as its dynamics do."""

    def at_f(self, f: Floats, overlap: Floats, xp: ModuleType) -> PerRecruit:
        """F(a) = sum(F s), and the share 1 - exp(-F(a)) of the fish at mid-year is caught."""
        f_at_age = summed(f, self.selectivity)
        caught_per_f = xp.expm1(-f_at_age - NO_FISHING) / (-f_at_age - NO_FISHING)
        met = xp.exp(-self.natural_mortality / 2) * caught_per_f
        return self.per_recruit(f_at_age, f, met, xp)
