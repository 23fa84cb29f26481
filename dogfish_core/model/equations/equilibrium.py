"""A stock under the same fishing for ever, per recruit. The first year's stock and all reference points rest on it."""

from types import ModuleType
from typing import NamedTuple

from dogfish_core.model.equations.arrays import FEMALE, Floats, traceable
from dogfish_core.model.equations.fishing import Fishing, escaping, exposed, intensity, rates_of_f
from dogfish_core.model.equations.mortality import survivorship


class PerRecruit(NamedTuple):
    f_at_age: Floats  # [sex, age]
    numbers: Floats  # [sex, age], for one recruit of either sex
    spawning: Floats
    catch: Floats  # [fleet], in the units of `caught`


@traceable
class Equilibrium:
    natural_mortality: Floats  # [sex, age]
    newborn: Floats  # [sex, 1]
    fecundity: Floats  # [age]
    selectivity: Floats  # [fleet, sex, age]
    caught: Floats  # the same, times what a fish adds to the fleet's catch
    fishing: Fishing

    def at_f(self, f: Floats, overlap: Floats, xp: ModuleType) -> PerRecruit:
        """Under each fleet's F, given the fleets' overlap in those proportions."""
        return self.at_rates(rates_of_f(self.fishing, f, overlap, xp), xp)

    def at_rates(self, rate: Floats, xp: ModuleType) -> PerRecruit:
        """Under each fleet's rate, which acts as it does in a year of the dynamics."""
        rate, escaped = escaping(self.fishing, rate, self.selectivity, xp)
        half_survival = xp.exp(-self.natural_mortality / 2)
        met = exposed(self.fishing, half_survival, half_survival**2 * escaped, xp)
        return self.per_recruit(-xp.log(escaped), intensity(self.fishing, rate, xp), met, xp)

    def per_recruit(self, f_at_age: Floats, fleet_intensity: Floats, met: Floats, xp: ModuleType) -> PerRecruit:
        """spawning = sum(females * fecundity), and catch = intensity * sum(N * the share that is met * caught)"""
        numbers = numbers_per_recruit(self.newborn, self.natural_mortality + f_at_age, xp)
        catch = fleet_intensity * (self.caught * numbers * met).sum(axis=(1, 2))
        return PerRecruit(f_at_age, numbers, numbers[FEMALE] @ self.fecundity, catch)


def numbers_per_recruit(newborn: Floats, total_mortality: Floats, xp: ModuleType) -> Floats:
    """N(a) = newborn * l(a), [..., sex, age]"""
    return newborn * survivorship(total_mortality, xp)
