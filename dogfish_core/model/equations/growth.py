"""Length at age, and its spread.

Growth may have changed over time. There are then two curves, on the axis `period`: the earlier and the later.
"""

from types import ModuleType

import jax.scipy.special
import numpy as np
import scipy.special

from dogfish_core.model.equations.arrays import START, Floats, option, traceable
from dogfish_core.model.equations.parameters import Parameter

HALF_YEARS = np.array([0.0, 0.5])[:, None, None, None]  # [half, 1, 1, 1], the part of the year that has passed


@traceable
class Growth:
    """Length to the power b follows von Bertalanffy's curve. With b = 1 it is that curve, and otherwise Richards's.

    With a `cessation`, length instead rises by k cm a year until it nears the asymptote (Maunder et al. 2018).
    """

    young_cm: Parameter  # [period, sex, 1], as are the next four. The length at the young age
    old_cm: Parameter  # at the old age
    k: Parameter  # per year
    spread_young: Parameter  # a CV, or an SD in cm
    spread_old: Parameter
    richards: Parameter | None  # [sex, 1], b; None for 1
    cessation: Parameter | None  # [period, sex, 1], c, per year: how abruptly growth stops
    edges_cm: Floats  # [length], the lower edge of each bin
    added_sd_cm: float
    plus_group_decay: float  # how fast the numbers in the plus group are taken to fall with age

    max_age: int = option()
    young_age: float = option()
    old_age: float | None = option()  # None for the asymptote
    birth: float = option()  # the part of the year that has passed when pups are born
    spread_is_cv: bool = option()
    spread_by_length: bool = option()  # or else by age
    plus_group: str | None = option()  # how it grows on: "line", "curve", or not at all

    @property
    def ages(self) -> Floats:
        return np.arange(self.max_age + 1)

    @property
    def born(self) -> Floats:
        """[half, age], 0 for the pups of this year before they are born, and otherwise 1."""
        return (self.ages + HALF_YEARS[:, 0, 0] >= self.birth).astype(float)

    def asymptote_cm(self, xp: ModuleType) -> Floats:
        """Linf^b = L_young^b + (L_old^b - L_young^b) / (1 - exp(-k (old age - young age))), [period, sex, 1]"""
        if not self.old_age or self.cessation is not None:
            return self.old_cm
        young, old = self._to_power(self.young_cm), self._to_power(self.old_cm)
        share_grown = -xp.expm1(-self.k * (self.old_age - self.young_age))
        return self._to_length(young + (old - young) / share_grown)

    def mean_cm(self, xp: ModuleType) -> Floats:
        """[half, period, sex, age]. From the young age on, the length t years after birth is that of the curve.

        Before it, length rises in a straight line from the lower edge of the first bin.
        """
        if self.cessation is not None:
            return self._ceasing_cm(xp)
        since_young = np.maximum(self._since_birth - self.young_age, 0)
        on_curve_cm = self._grown_cm(self.young_cm, since_young, xp)

        oldest_cm = on_curve_cm[START, ..., -1:]
        plus_group_cm = oldest_cm + (self.asymptote_cm(xp) - oldest_cm) * self._plus_group_gain(xp)
        plus_group_cm = self._grown_cm(plus_group_cm, HALF_YEARS, xp)
        mean_cm = xp.where(self.ages == self.max_age, plus_group_cm, on_curve_cm)
        if not self.young_age:
            return mean_cm

        least_cm = self.edges_cm[0]
        on_line_cm = least_cm + (self.young_cm - least_cm) * self._since_birth / self.young_age
        return xp.where(self._since_birth < self.young_age, on_line_cm, mean_cm)

    def sd_cm(self, mean_cm: Floats, xp: ModuleType) -> Floats:
        """spread = spread_young + (spread_old - spread_young) * x, [half, period, sex, age]

        x runs from 0 at the young age to 1 at the old, in step with length or with age.
        """
        old_age = min(self.old_age or np.inf, self.max_age)
        way = np.interp(self._since_birth, [self.young_age, old_age], [0, 1])
        if self.spread_by_length:
            between = (self._since_birth >= self.young_age) & (self._since_birth < old_age)
            way = xp.where(between, (mean_cm - self.young_cm) / (self.old_cm - self.young_cm), way)
        spread = self.spread_young + (self.spread_old - self.spread_young) * way
        return (spread * mean_cm if self.spread_is_cv else spread) + self.added_sd_cm

    def length_key(self, xp: ModuleType) -> Floats:
        """The share of an age in each bin, [half, period, sex, age, length]. The end bins take the tails.

        share = Phi((upper edge - mean) / SD) - Phi((lower edge - mean) / SD)
        """
        erfc = scipy.special.erfc if xp is np else jax.scipy.special.erfc
        mean_cm = self.mean_cm(xp)
        sd_cm = self.sd_cm(mean_cm, xp)
        below = 0.5 * erfc((mean_cm[..., None] - self.edges_cm[1:]) / (np.sqrt(2) * sd_cm[..., None]))
        return xp.diff(below, prepend=0, append=1)

    @property
    def _since_birth(self) -> Floats:
        """In years, [half, 1, 1, age]."""
        return np.maximum(self.ages + HALF_YEARS - self.birth, 0)

    def _ceasing_cm(self, xp: ModuleType) -> Floats:
        """As in Stock Synthesis, growth within a year is at the mean rate of the year that follows the moment."""
        start_cm = self._on_cessation_curve_cm(self._since_birth[START], xp)
        plus_group_cm = start_cm + (self.old_cm - start_cm) * self._plus_group_gain(xp)
        start_cm = xp.where(self.ages == self.max_age, plus_group_cm, start_cm)
        now_cm = self._on_cessation_curve_cm(self._since_birth, xp)
        yearly_cm = self._on_cessation_curve_cm(self._since_birth + 1, xp) - now_cm
        return start_cm + yearly_cm * (self._since_birth - self._since_birth[START])

    def _on_cessation_curve_cm(self, age: Floats, xp: ModuleType) -> Floats:
        """L = L_young + k (t - (log(1 + exp(c (t - t50))) - log(1 + exp(-c t50))) / c), which tends to Linf"""
        rate = self.cessation
        reach = rate * (self.old_cm - self.young_cm) / self.k
        middle = reach + xp.log(-xp.expm1(-reach))  # c t50
        return self.young_cm + self.k * (age - (xp.logaddexp(0, rate * age - middle) - xp.logaddexp(0, -middle)) / rate)

    def _grown_cm(self, length_cm: Floats, years: Floats, xp: ModuleType) -> Floats:
        """L(t + years)^b = Linf^b + (L(t)^b - Linf^b) exp(-k years)"""
        asymptote = self._to_power(self.asymptote_cm(xp))
        return self._to_length(asymptote + (self._to_power(length_cm) - asymptote) * xp.exp(-self.k * years))

    def _plus_group_gain(self, xp: ModuleType) -> Floats:
        """The share of its remaining growth that the plus group has made, as a mean over the ages that it holds.

        A fish n years past the oldest age A has weight exp(-decay n). Its share is n / A on a line, and
        1 - exp(-k n) on the curve.
        """
        if self.plus_group is None:
            return 0.0
        years_past = np.arange(2 * self.max_age + 1) if self.plus_group == "curve" else self.ages
        gain = -xp.expm1(-self.k * years_past) if self.plus_group == "curve" else years_past / self.max_age
        weights = xp.exp(-self.plus_group_decay * years_past)
        return (gain * weights).sum(axis=-1, keepdims=True) / weights.sum()

    def _to_power(self, length_cm: Floats) -> Floats:
        return length_cm if self.richards is None else length_cm**self.richards

    def _to_length(self, power: Floats) -> Floats:
        return power if self.richards is None else power ** (1 / self.richards)
