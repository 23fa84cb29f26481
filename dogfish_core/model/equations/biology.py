"""Pups, maturity and weight at age: each is given by length, and averaged over the lengths of an age."""

from types import ModuleType

import numpy as np

from dogfish_core.model.equations.arrays import FEMALE, START, Floats, Integers, in_years, traceable
from dogfish_core.model.equations.growth import Growth
from dogfish_core.model.equations.mortality import NaturalMortality

HALVES = np.full((2, 1), 0.5)  # [sex, 1], the sex ratio at birth


@traceable
class Life:
    """The biology at age."""

    natural_mortality: Floats  # [year, sex, age]
    newborn: Floats  # [year, sex, 1], the fish of the first age at the year's start, for one recruit
    born: Floats  # [half, age]
    length_key: Floats  # [half, period, sex, age, length]
    growth_shares: Floats  # [year, period, age], the share of the fish that are on each growth curve
    fecundity: Floats  # [period, age], what a female adds to the stock's spawning
    maturity: Floats  # [period, age], of females
    weight_kg: Floats  # [sex, length]

    def mean_at_age(self, by_length: Floats, xp: ModuleType) -> Floats:
        """From [curve, sex, length] to [unit, half, curve, period, sex, age].

        In numbers the mean is sum(key * x) over the bins, and in weight sum(key * x * weight).
        """
        by_unit = xp.stack([by_length, by_length * self.weight_kg])
        return xp.einsum("hpsal,ucsl->uhcpsa", self.length_key, by_unit)

    def in_years(self, by_period: Floats, years: Integers) -> Floats:
        """From [year, period, sex, age] to [year, sex, age]: x = sum(share on the curve * x on the curve)."""
        return (by_period * in_years(self.growth_shares, years)[:, :, None]).sum(axis=-3)

    def of_females(self, by_period: Floats, years: Integers) -> Floats:
        """The same from [period, age] to [year, age]."""
        return (by_period * in_years(self.growth_shares, years)).sum(axis=1)


@traceable
class Biology:
    growth: Growth
    mortality: NaturalMortality
    growth_shares: Floats  # [year, period, age]
    weight_kg: Floats  # [sex, length]
    pups_at_length: Floats  # [length], a year's pups of a female, mature or not
    mature_at_length: Floats  # [length]
    pups_factor: Floats  # [age], which multiplies the pups
    maturity_factor: Floats  # [age]

    def life(self, xp: ModuleType) -> Life:
        """fecundity(a) = factor(a) * sum(key * pups at length), with the females' lengths at the year's start.

        Fish that are born later in the year are counted from its start, with the deaths that they are spared added
        back: newborn = exp(M(0) * birth) / 2.
        """
        natural_mortality = self.mortality.at_age(self.growth, xp)
        length_key = self.growth.length_key(xp)
        females = length_key[START, :, FEMALE]
        return Life(
            natural_mortality=natural_mortality,
            newborn=HALVES * xp.exp(natural_mortality[..., :1] * self.growth.birth),
            born=self.growth.born,
            length_key=length_key,
            growth_shares=self.growth_shares,
            fecundity=females @ self.pups_at_length * self.pups_factor,
            maturity=females @ self.mature_at_length * self.maturity_factor,
            weight_kg=self.weight_kg,
        )
