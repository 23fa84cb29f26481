"""Discards: the fish that a fleet throws back, whether or not they then die."""

from typing import NamedTuple

import jax.numpy as jnp
from jax.scipy.special import ndtr

from dogfish_core.model.equations.arrays import MIDDLE, Flags, Floats, Integers, traceable
from dogfish_core.model.equations.fishing import intensity
from dogfish_core.model.equations.indices import misfit_of
from dogfish_core.model.equations.stock import History

THOUSAND = 1000.0  # of kg or of fish
NEXT_TO_NOTHING = 1e-12  # keeps a logarithm or a share finite in a year without fishing


class ValueFit(NamedTuple):
    """Each is [row]."""

    nll: Floats
    predicted: Floats
    sd: Floats
    z: Floats


@traceable
class DiscardRows:
    """Each field is [row]."""

    year: Integers
    time: Integers  # at which the fleets meet the fish
    area: Integers
    fleet: Integers
    discarded: Integers  # the curve of those fish
    selected: Integers  # and of all that the gear takes
    unit: Integers  # tonnes, or thousands of fish
    is_share: Flags  # of all that the gear takes
    value: Floats
    sd: Floats
    is_log: Flags  # whether the error is of the logarithm
    is_truncated: Flags | None  # to between 0 and 1; None if none is
    degrees_of_freedom: Floats  # infinite for a normal error
    weight: Floats

    def fit(self, history: History) -> ValueFit:
        """discards = the fleet's intensity * sum(the fish that it meets * selected * (1 - kept))"""
        discarded, selected = self._open_to(jnp.stack([self.discarded, self.selected]), history)
        amount = intensity(history.fishing, history.rate[self.year, self.fleet]) * discarded / THOUSAND
        share = discarded / (selected + NEXT_TO_NOTHING)
        predicted = jnp.where(self.is_share, share, amount)

        log_ratio = jnp.log(jnp.where(self.is_log, self.value, 1) / (predicted + NEXT_TO_NOTHING))
        z = jnp.where(self.is_log, log_ratio, self.value - predicted) / self.sd
        nll = misfit_of(z, self.degrees_of_freedom) + jnp.log(self.sd)
        if self.is_truncated is not None:
            possible = ndtr((1 - share) / self.sd) - ndtr(-share / self.sd)
            nll += jnp.log(jnp.where(self.is_truncated, possible, 1))
        return ValueFit(self.weight * nll, predicted, self.sd, z)

    def _open_to(self, curve: Integers, history: History) -> Floats:
        selected = history.at_age.life.in_years(history.at_age.selected[self.unit, MIDDLE, curve], self.year)
        return (history.alive[self.time, self.year, self.area] * selected).sum(axis=(-2, -1))
