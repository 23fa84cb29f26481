"""What moves recruits off their curve: a deviate e for each cohort, and shifts of regime.

The axis `cohort` is the model's years, after any earlier years of birth that have a deviate.
"""

from types import ModuleType

from dogfish_core.model.equations.arrays import FEMALE, Floats, traceable
from dogfish_core.model.equations.parameters import Parameter


@traceable
class Deviates:
    deviate: Parameter  # [cohort]
    sd: float  # 0 if recruits follow their curve
    bias_correction: Floats  # [cohort], b, from 0 to 1
    centred: Floats | None  # [cohort], 1 where the deviates sum to zero
    autocorrelation: Floats  # [cohort], rho, with the cohort before
    shift: Parameter  # [year], the log of the regime's level
    initial_shift: Parameter  # the same before the first year
    initial_shift_weight: float

    def centred_deviates(self, xp: ModuleType) -> Floats:
        """[cohort]. Those that sum to zero have their mean taken off."""
        return self.deviate if self.centred is None else self.deviate - self._mean(xp)[..., None] * self.centred

    def strength(self, xp: ModuleType) -> Floats:
        """exp(e - b sd^2 / 2), [cohort]"""
        return xp.exp(self.centred_deviates(xp) - self.bias_correction * self.sd**2 / 2)

    def nll(self, natural_mortality: Floats, xp: ModuleType) -> Floats:
        """sum(x^2) / (2 sd^2), where x = (e - rho * the e before) / sqrt(1 - rho^2)

        The initial shift counts as a mean of many deviates: its x is the shift times the mean age, 1 / M - 1/2.
        """
        deviates, rho = self.centred_deviates(xp), self.autocorrelation
        shocks = (deviates - rho * xp.roll(deviates, 1)) / xp.sqrt(1 - rho**2)
        middle_age = (natural_mortality.shape[-1] - 1) // 2
        mean_age = 1 / natural_mortality[0, FEMALE, middle_age] - 0.5
        squares = shocks @ shocks + self.initial_shift_weight * (self.initial_shift * mean_age) ** 2
        if self.centred is not None:  # their mean moves no fish, so this gives it a single minimum
            squares += self._mean(xp) ** 2 * self.centred.sum()
        return squares / (2 * xp.where(self.sd > 0, self.sd, 1) ** 2)

    def _mean(self, xp: ModuleType) -> Floats:
        assert self.centred is not None
        return self.deviate @ self.centred / xp.maximum(xp.sum(self.centred), 1)
