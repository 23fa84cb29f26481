"""The stock at the start of the first year: at equilibrium, fished or not, but for the deviates of its cohorts."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from dogfish_core.model.equations.arrays import FEMALE, NO_FISH, Floats, option, traceable
from dogfish_core.model.equations.dynamics import MILLIGRAM_KG
from dogfish_core.model.equations.equilibrium import Equilibrium, PerRecruit, numbers_per_recruit
from dogfish_core.model.equations.fishing import F_CAP, capped
from dogfish_core.model.equations.parameters import Parameter
from dogfish_core.model.equations.recruitment import FromPups

RESCALINGS = 16  # of the F before the first year
FIRST_F = 0.1  # from which they start
LEAST_LOSS = 1e-9  # keeps a rescaling finite if fishing does nothing to the pups
ADDED_CATCH = 0.1  # of the given catch, added to both sides, so that its misfit stays finite without fishing


class Before(NamedTuple):
    """What holds before the first year."""

    equilibrium: Equilibrium  # with the earlier growth's fecundity, and the first year's fleets
    curve: FromPups
    level: Floats  # of the regime
    strength: Floats  # [cohort], of those with a deviate that were born before, and last of the first year's own
    first_fecundity: Floats  # [age], in the first year
    first_catch_kg: Floats  # [fleet]


@traceable
class Unfished:
    def numbers(self, before: Before) -> tuple[Floats, Floats]:
        """[sex, age], and the misfit of any catch before the first year. Here N = level * R0 * numbers per recruit."""
        return _with_deviates(before.level * before.curve.r0 * _unfished(before), before), 0.0


@traceable
class FishedToDepletion:
    """The first year's fleets have fished for ever, at the F that leaves this share of the unfished pups."""

    depletion: Parameter

    def numbers(self, before: Before) -> tuple[Floats, Floats]:
        """S = depletion * S0. The F is that at which the pups per recruit are S / recruits(S)."""
        pups = self.depletion * before.curve.s0
        fished = _fished_to(pups / before.curve.recruits(pups, jnp), before)
        recruits = before.level * pups / fished.spawning
        return _with_deviates(recruits * fished.numbers, before), 0.0


@traceable
class FishedAtF:
    """Each fleet has fished for ever at its own F, which may be fitted to a catch."""

    f: Parameter  # [fleet], as are the next three
    catch_kg: Floats
    catch_multiplier: Parameter
    precision: Floats  # 1 / (log SD)^2; 0 for a catch that is not fitted
    on_curve: bool = option()  # whether that fishing has lowered the recruits too

    def numbers(self, before: Before) -> tuple[Floats, Floats]:
        """misfit = precision / 2 * log((taken / given + 0.1) / 1.1)^2"""
        fished = before.equilibrium.at_rates(-jnp.expm1(-self.f), jnp)
        recruits = before.curve.r0
        if self.on_curve:
            recruits = before.curve.in_balance(fished.numbers[FEMALE] @ before.first_fecundity, jnp)
        recruits *= before.level

        reported_kg = recruits * fished.catch * self.catch_multiplier
        ratio = (reported_kg / self.catch_kg + ADDED_CATCH) / (1 + ADDED_CATCH)
        return _with_deviates(recruits * fished.numbers, before), self.precision @ jnp.log(ratio) ** 2 / 2


def _unfished(before: Before) -> Floats:
    return numbers_per_recruit(before.equilibrium.newborn, before.equilibrium.natural_mortality, jnp)


def _with_deviates(numbers: Floats, before: Before) -> Floats:
    """Each older cohort is multiplied by its strength. Their pups then give the first year's recruits."""
    youngest_first = before.strength[:-1][::-1]
    without_deviates = jnp.ones(numbers.shape[1] - 1 - len(youngest_first))
    older = numbers[:, 1:] * jnp.append(youngest_first, without_deviates)

    pups = older[FEMALE] @ before.equilibrium.fecundity[1:] + before.curve.added_pups
    recruits = before.curve.recruits(pups, jnp, before.strength[-1])
    return jnp.hstack([before.equilibrium.newborn * recruits, older])


def _fished_to(wanted_spawning: Floats, before: Before) -> PerRecruit:
    """The loss in log pups per recruit is about in proportion to F, so F <- F * wanted loss / loss soon settles.

    The fleets share F as they would the first year's catch of an unfished stock.
    """
    equilibrium, unfished = before.equilibrium, _unfished(before)
    exploitable_kg = (equilibrium.caught * unfished).sum(axis=(1, 2))
    rates = (before.first_catch_kg + MILLIGRAM_KG) / (exploitable_kg + NO_FISH)
    shares = rates / rates.sum()

    def fished_at(f: Floats) -> PerRecruit:
        return equilibrium.at_rates(capped(-jnp.expm1(-f * shares)), jnp)

    def loss(spawning: Floats) -> Floats:
        return jnp.maximum(jnp.log(unfished[FEMALE] @ equilibrium.fecundity / spawning), LEAST_LOSS)

    def rescaled(_: int, f: Floats) -> Floats:
        return jnp.minimum(f * loss(wanted_spawning) / loss(fished_at(f).spawning), F_CAP)

    return fished_at(jax.lax.fori_loop(0, RESCALINGS, rescaled, FIRST_F))
