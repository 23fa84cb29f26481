"""Natural mortality, and the survivors that any mortality leaves."""

from types import ModuleType

import numpy as np

from dogfish_core.model.equations.arrays import MIDDLE, Floats, traceable
from dogfish_core.model.equations.growth import Growth
from dogfish_core.model.equations.parameters import Parameter

LEAST_M = 1e-4  # per year; a change that is added to M could take it below zero


@traceable
class NaturalMortality:
    m: Parameter  # [year, sex, 1], per year: the mean over the reference ages
    shape: Floats | None  # [sex, age], in any units; None for Lorenzen's
    reference_ages: Floats  # [age], weights that sum to 1
    log_ratio: Parameter | None = None  # [year, sex, 1], of the males to the females; None unless M varies in time

    def at_age(self, growth: Growth, xp: ModuleType) -> Floats:
        """M = m * shape / (the shape's mean over the reference ages), [year, sex, age]"""
        shape = lorenzen_shape(growth, xp) if self.shape is None else self.shape
        m = self.m if self.log_ratio is None else xp.maximum(self.m * xp.exp(self.log_ratio), LEAST_M)
        return m * shape / (shape @ self.reference_ages)[:, None]


def lorenzen_shape(growth: Growth, xp: ModuleType) -> Floats:
    """M falls as 1 / length. Over a year's growth on the earlier curve, that has a mean in proportion to

    log(1 + Linf (exp(k) - 1) / L), [sex, age]
    """
    length_cm = growth.mean_cm(xp)[MIDDLE, 0]
    return xp.log1p(growth.asymptote_cm(xp)[0] * xp.expm1(growth.k[0]) / length_cm)


def survivorship(mortality: Floats, xp: ModuleType = np) -> Floats:
    """The share of a cohort that reaches each age, under a total mortality Z whose last axis is age.

    l(a) = exp(-sum of Z below a), and in the plus group l(A) / (1 - exp(-Z(A)))
    """
    ages = np.arange(mortality.shape[-1])
    is_below = ages[:, None] < ages  # a product with this compiles and runs faster than a running sum
    alive = xp.exp(-mortality @ is_below)
    plus_group = alive[..., -1:] / -xp.expm1(-mortality[..., -1:])
    return xp.concatenate([alive[..., :-1], plus_group], axis=-1)
