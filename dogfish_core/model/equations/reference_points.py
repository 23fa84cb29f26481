"""Reference points: where a stock ends if its fleets fish for ever, each at a fixed share of one F."""

from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

import jax
import numpy as np

from dogfish_core.model.equations.arrays import NO_FISH, Floats
from dogfish_core.model.equations.equilibrium import Equilibrium, PerRecruit
from dogfish_core.model.equations.recruitment import StockRecruit

MAX_F = 4.0  # reference points are sought below it
LEAST_F = 1e-4  # and a peak of the yield above this
HALVINGS = 36  # of a range, which leave ten good digits
SLOPE_STEP = 1e-5  # in log F
CLEAR_OF_ENDS = 1.01  # a peak that is nearer to either end of the range is no peak


class Lasting(NamedTuple):
    recruits: Floats
    pups: Floats
    yield_kg: Floats


class SteadyFishery(NamedTuple):
    equilibrium: Equilibrium
    curve: StockRecruit
    shares: Floats  # [fleet], of F
    overlap: Floats  # of the fleets, in those shares

    def per_recruit(self, f: Floats, xp: ModuleType) -> PerRecruit:
        return self.equilibrium.at_f(f * self.shares, self.overlap, xp)

    def lasting(self, f: Floats, xp: ModuleType) -> Lasting:
        """R solves R = recruits(R * spawning per recruit). The pups and the yield are R times those per recruit."""
        per_recruit = self.per_recruit(f, xp)
        recruits = self.curve.lasting(per_recruit.spawning, xp)
        pups = recruits * per_recruit.spawning * self.curve.pups_per_spawning
        return Lasting(recruits, pups, recruits * per_recruit.catch.sum())

    def f_at_spr(self, share: Floats, xp: ModuleType) -> Floats:
        """The F at which spawning per recruit = share * that without fishing. NaN if no F takes so much."""
        wanted = share * self.per_recruit(0.0, xp).spawning

        def excess(f: Floats) -> Floats:
            return self.per_recruit(f, xp).spawning - wanted

        return xp.where(excess(MAX_F) <= 0, crossing(excess, 0.0, MAX_F, HALVINGS, xp), np.nan)

    def f_at_msy(self, xp: ModuleType, halvings: int = HALVINGS) -> Floats:
        """The F at which d yield / d log F = 0. NaN if the yield has no peak."""

        def rise(log_f: Floats) -> Floats:
            above = self.lasting(xp.exp(log_f + SLOPE_STEP), xp)
            below = self.lasting(xp.exp(log_f - SLOPE_STEP), xp)
            return above.yield_kg - below.yield_kg

        f = xp.exp(crossing(rise, np.log(LEAST_F), np.log(MAX_F), halvings, xp))
        is_peak = (f > LEAST_F * CLEAR_OF_ENDS) & (f < MAX_F / CLEAR_OF_ENDS)
        return xp.where(is_peak, f, np.nan)


def on_whole_stock(by_area: Floats, numbers: Floats) -> Floats:
    """From [fleet, area, sex, age] to [fleet, sex, age]: a fleet meets only its area's share of the `numbers`."""
    fish = numbers + NO_FISH
    return (by_area * fish / fish.sum(axis=0)).sum(axis=1)


def crossing(falling: Callable[[Floats], Floats], low: Floats, high: Floats, halvings: int, xp: ModuleType) -> Floats:
    """Where a falling function crosses zero. Halving the range needs no test of when to stop, so it suits many draws."""

    def halved(_: int, ends: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        middle = (ends[0] + ends[1]) / 2
        above = falling(middle) > 0
        return xp.where(above, middle, ends[0]), xp.where(above, ends[1], middle)

    if xp is np:
        for turn in range(halvings):
            low, high = halved(turn, (low, high))
    else:
        low, high = jax.lax.fori_loop(0, halvings, halved, (low, high))
    return (low + high) / 2
