"""Recruits R from the stock's spawning S, which is its pups. Unfished, there are R0 recruits and S0 pups a year."""

from abc import ABC, abstractmethod
from dataclasses import replace
from types import ModuleType
from typing import Self

import numpy as np

from dogfish_core.model.equations.arrays import FEMALE, NO_FISH, Flags, Floats, option, traceable
from dogfish_core.model.equations.parameters import Parameter

# Pups' survival stops at 1, with its corner rounded from here. A sharp one would leave a fit no gradient of zero.
FULL_SURVIVAL_UP_TO = 0.994
ALL_BUT_ONE = 1 - 1e-12  # so that rounding never gives more recruits than pups
NO_COMPENSATION = 1e-12  # keeps an equilibrium finite if survival does not depend on density at all
NEARLY_EMPTY = float(np.exp(-130))  # of the unfished stock: too sparse for density to matter
NEARLY_ALL = 1 - 1e-3  # of the recruits that a stock needs, for it to count as replacing itself


class StockRecruit(ABC):
    """What every curve gives."""

    s0: Floats | None
    added_pups: float

    @property
    def pups_per_spawning(self) -> Floats:
        return 1.0

    @abstractmethod
    def recruits(self, spawning: Floats, xp: ModuleType = np, multiplier: Floats = 1.0) -> Floats:
        """On the curve, times a year's `multiplier`."""

    @abstractmethod
    def in_balance(self, per_recruit: Floats, xp: ModuleType = np, least: float = 1e-9) -> Floats:
        """The R that solves R = recruits(R * spawning per recruit); about the `least` share of R0 if none does."""

    @abstractmethod
    def low_density_rate(self) -> Floats:
        """R / S in a nearly empty sea."""

    def scaled_to(self, unfished_per_recruit: Floats) -> Self:
        """The curve of a stock with so much spawning per recruit."""
        return self

    def in_regime(self, level: Floats) -> Self:
        """The curve with its recruits multiplied by `level`."""
        return self

    def growth_effect(self, unfished_per_recruit: Floats) -> Floats:
        """So much spawning per recruit, over that to which the curve was scaled."""
        return 1.0

    def spawners(self, numbers: Floats, older: Floats, fecundity: Floats) -> Floats:
        """[area], the spawning that gives next year's recruits: that of the survivors, who are then a year `older`."""
        return older[:, FEMALE] @ fecundity[1:]

    def lasting(self, per_recruit: Floats, xp: ModuleType = np) -> Floats:
        """The recruits at equilibrium. There are none if the limit on pups' survival would not let the stock last."""
        recruits = self.in_balance(per_recruit, xp, least=0)
        replaced = self.recruits(recruits * per_recruit, xp)
        return recruits * (replaced > NEARLY_ALL * recruits)


@traceable
class FromPups(StockRecruit):
    """Fish of age 0, from the same year's pups."""

    r0: Parameter
    s0: Floats = None  # until `scaled_to` sets it
    level: Floats = 1.0  # of the regime
    at_most_pups: Flags = False
    added_pups: float = 0.0  # to the stock's own, in each year of its history
    logistic_cap: bool = option(default=False)

    @abstractmethod
    def on_curve(self, pups: Floats, xp: ModuleType) -> Floats:
        """The recruits, before any regime, deviate or limit."""

    def scaled_to(self, unfished_per_recruit: Floats) -> Self:
        """S0 = R0 * pups per recruit"""
        return replace(self, s0=self.r0 * unfished_per_recruit)

    def in_regime(self, level: Floats) -> Self:
        return replace(self, level=level)

    def growth_effect(self, unfished_per_recruit: Floats) -> Floats:
        return self.r0 * unfished_per_recruit / self.s0

    def recruits(self, spawning: Floats, xp: ModuleType = np, multiplier: Floats = 1.0) -> Floats:
        """R = min(multiplier * level * curve(S), S), with the corner rounded.

        The limit is lifted if S0 < R0, since the spawning is then no count of pups.
        """
        recruits = multiplier * self.level * self.on_curve(spawning, xp)
        survival = self._at_most_one(recruits / (spawning + NO_FISH), xp)
        return xp.where(self.at_most_pups & (self.s0 > self.r0), survival * spawning, recruits)

    def low_density_rate(self) -> Floats:
        few = NEARLY_EMPTY * np.asarray(self.s0)
        return self.recruits(few) / few

    def _at_most_one(self, survival: Floats, xp: ModuleType) -> Floats:
        if self.logistic_cap:  # Stock Synthesis's join, which overshoots by up to 0.003
            return survival + (1 - survival) * (1 + xp.tanh(50 * (survival - 1))) / 2
        reach = 1 - FULL_SURVIVAL_UP_TO
        corner = xp.maximum(reach - xp.abs(survival - 1), 0) ** 2 / (4 * reach)
        return xp.minimum(survival, ALL_BUT_ONE) - corner


@traceable
class BevertonHolt(FromPups):
    steepness: Parameter = 1.0

    def on_curve(self, pups: Floats, xp: ModuleType) -> Floats:
        """R = 4 h R0 d / (1 - h + (5 h - 1) d), where d = S / S0"""
        h, depletion = self.steepness, pups / self.s0
        return 4 * h * self.r0 * depletion / (1 - h + (5 * h - 1) * depletion + NO_FISH)

    def in_balance(self, per_recruit: Floats, xp: ModuleType = np, least: float = 1e-9) -> Floats:
        """R = level R0 (4 h - (1 - h) / p) / (5 h - 1), where p is level times the share of unfished pups per recruit"""
        h, share = self.steepness, self.level * per_recruit * self.r0 / self.s0
        of_unfished = (4 * h - (1 - h) / share) / (5 * h - 1 + NO_COMPENSATION)
        return self.level * self.r0 * xp.maximum(of_unfished, least)


@traceable
class SurvivalBased(FromPups):
    """Taylor et al. (2013). In an empty sea, pups are spared the share `z_frac` of their mortality when unfished."""

    z_frac: Parameter = 0.0
    beta: Parameter = 1.0

    def on_curve(self, pups: Floats, xp: ModuleType) -> Floats:
        """R = S exp(-z0 (1 - z_frac (1 - d^beta))), where z0 = log(S0 / R0) and d = S / S0"""
        z0 = xp.log(self.s0 / self.r0)
        crowding = (pups / self.s0 + NO_FISH) ** self.beta
        mortality = z0 * (1 - self.z_frac * (1 - crowding))
        return pups * xp.exp(xp.minimum(-mortality, 0))

    def in_balance(self, per_recruit: Floats, xp: ModuleType = np, least: float = 1e-9) -> Floats:
        """d^beta = 1 + log(p) / (z_frac z0), and R = level R0 d / p, with p as for Beverton and Holt's curve"""
        z0 = xp.log(self.s0 / self.r0)
        share = self.level * per_recruit * self.r0 / self.s0
        crowding = 1 + xp.log(share) / (self.z_frac * z0 + NO_COMPENSATION)
        return self.level * self.r0 * xp.maximum(crowding, least) ** (1 / self.beta) / share
