"""Which fish a gear takes: a factor of age times a factor of length.

A selectivity that changes over time has a curve for each of its periods. Each class here holds all the curves of one
shape, so its parameters are [curve, sex, 1]. The sex without offsets has 0 for each, and a scale of 1.
"""

from types import ModuleType
from typing import NamedTuple

import jax.scipy.special
import numpy as np
import scipy.special

from dogfish_core.model.equations.arrays import Flags, Floats, option, traceable
from dogfish_core.model.equations.parameters import Parameter

JOIN_STEEPNESS = 20.0  # of the joins of a double normal, as in Stock Synthesis
FLAT_LIMB = 1e-12  # keeps a limb finite if it is so wide that it does not fall at all


class Curves(NamedTuple):
    by_age: Floats  # [curve, sex, age]
    by_length: Floats  # [curve, sex, length]


@traceable
class Constant:
    scale: Parameter

    def curves(self, ages: Floats, lengths_cm: Floats, xp: ModuleType) -> Curves:
        """s = scale"""
        return _of_length(self.scale * xp.ones_like(lengths_cm), ages)


@traceable
class Logistic:
    l50_cm: Parameter
    width_cm: Parameter  # from 50% to 95%
    floor: Parameter
    shift_cm: Parameter
    widening_cm: Parameter
    scale: Parameter

    def curves(self, ages: Floats, lengths_cm: Floats, xp: ModuleType) -> Curves:
        """s = scale * (floor + (1 - floor) / (1 + 19^(-(L - L50) / width)))"""
        l50_cm = self.l50_cm + self.shift_cm
        width_cm = self.width_cm + self.widening_cm
        rise = logistic(np.log(19) * (lengths_cm - l50_cm) / width_cm, xp)
        return _of_length(self.scale * (self.floor + (1 - self.floor) * rise), ages)


@traceable
class DoubleNormal:
    """Stock Synthesis's pattern 24: a rising half normal, a plateau and a falling half normal."""

    peak_cm: Parameter  # where the plateau begins
    top: Parameter  # the logit of how far it reaches towards the last length
    ascending: Parameter  # the log of each limb's squared width
    descending: Parameter
    initial: Parameter  # the logit of the height at each end
    final: Parameter
    shift_cm: Parameter  # these four are added to one sex's peak_cm, ascending, descending and final
    ascending_offset: Parameter
    descending_offset: Parameter
    final_offset: Parameter
    scale: Parameter
    has_initial: Flags  # [curve, 1, 1], as are the next two. Without a height, that end is a plain normal
    has_final: Flags
    initial_is_scaled: Flags
    read_at_cm: Floats  # [curve, 1, length], the bins' lengths, held within those that the curve spans
    tail: Floats  # [curve, 1, length], which multiplies the curve: 1, except below that span

    def curves(self, ages: Floats, lengths_cm: Floats, xp: ModuleType) -> Curves:
        """s = rising (1 - j1) + j1 (scale (1 - j2) + falling j2), where j1 and j2 step up at the plateau's ends"""
        bin_cm = lengths_cm[1] - lengths_cm[0]
        first_cm = self.peak_cm + self.shift_cm
        longest_plateau_cm = 0.99 * self.read_at_cm[..., -1:] - first_cm - bin_cm
        second_cm = first_cm + bin_cm + longest_plateau_cm * logistic(self.top, xp)
        past_first_cm = self.read_at_cm - first_cm
        past_second_cm = self.read_at_cm - second_cm

        rising = xp.exp(-(past_first_cm**2) * xp.exp(-self.ascending - self.ascending_offset))
        initial = logistic(self.initial, xp) * xp.where(self.initial_is_scaled, self.scale, 1)
        rising = self._stretched(rising, rising[..., :1] * self.has_initial, initial * self.has_initial)

        falling = xp.exp(-(past_second_cm**2) * xp.exp(-self.descending - self.descending_offset))
        final = logistic(self.final + self.final_offset, xp) * self.scale
        falling = self._stretched(falling, falling[..., -1:] * self.has_final, final * self.has_final)

        first_join = _join(past_first_cm, xp)
        second_join = _join(past_second_cm, xp)
        from_plateau = self.scale * (1 - second_join) + falling * second_join
        return _of_length((rising * (1 - first_join) + first_join * from_plateau) * self.tail, ages)

    def _stretched(self, limb: Floats, at_end: Floats, height: Floats) -> Floats:
        """From `height` at the end to `scale` at the plateau: height + (scale - height) (x - end) / (1 - end)"""
        return height + (self.scale - height) * (limb - at_end) / (1 - at_end + FLAT_LIMB)


@traceable
class HalfGaussians:
    """The 2007 document's curve, of age or of length."""

    peak: Parameter
    var_left: Parameter
    var_right: Parameter
    of_age: bool = option()

    def curves(self, ages: Floats, lengths_cm: Floats, xp: ModuleType) -> Curves:
        curve = double_half_gaussian(ages if self.of_age else lengths_cm, self.peak, self.var_left, self.var_right, xp)
        if self.of_age:
            return Curves(curve, np.ones((*curve.shape[:2], len(lengths_cm))))
        return _of_length(curve, ages)


@traceable
class Selectivity:
    shapes: tuple[Constant | Logistic | DoubleNormal | HalfGaussians, ...]  # the curves are numbered through these
    within_ages: Floats  # [curve, age], 0 outside a curve's first and last age
    ages: Floats  # [age]
    lengths_cm: Floats  # [length], the centres of the bins

    def curves(self, xp: ModuleType) -> Curves:
        by_shape = [shape.curves(self.ages, self.lengths_cm, xp) for shape in self.shapes]
        by_age = xp.concatenate([curves.by_age for curves in by_shape])
        by_length = xp.concatenate([curves.by_length for curves in by_shape])
        return Curves(by_age * self.within_ages[:, None], by_length)


def double_half_gaussian(
    ages: Floats, peak: Floats, var_left: Floats, var_right: Floats, xp: ModuleType = np
) -> Floats:
    """s = exp(-(a - peak)^2 / v), with its own v on each side of the peak"""
    return xp.exp(-((ages - peak) ** 2) / xp.where(ages <= peak, var_left, var_right))


def _of_length(by_length: Floats, ages: Floats) -> Curves:
    return Curves(np.ones((*by_length.shape[:2], len(ages))), by_length)


def _join(past_cm: Floats, xp: ModuleType) -> Floats:
    """A smooth step from 0 to 1: j = 1 / (1 + exp(-20 x / (1 + |x|)))"""
    return logistic(JOIN_STEEPNESS * past_cm / (1 + xp.abs(past_cm)), xp)


def logistic(logit: Floats, xp: ModuleType) -> Floats:
    return scipy.special.expit(logit) if xp is np else jax.scipy.special.expit(logit)
