"""From the vector that the optimiser moves, theta, to parameters by name.

When a model is built, each `Parameter` field of a process holds a `Position`. Before any equation runs, `with_values`
puts the numbers in its place. Positions are data, so runs that free or share other parameters need no new compilation.
"""

from types import ModuleType

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from dogfish_core.model.equations.arrays import Flags, Floats, Integers, traceable

type Parameter = Floats

ZERO, ONE = -2, -1  # where `natural_values` puts those two numbers, for the parameters that a run leaves out


@traceable
class Position:
    """Where a parameter's value is. One that is given relative to another, as a male's may be, has log ratios too."""

    entry: Integers  # with the parameter's own axes
    log_ratios: Integers | None = None  # [ratio, and then the same axes]

    @property
    def entries(self) -> tuple[Integers, ...]:
        return self.entry, self.log_ratios

    def value(self, found: tuple[Floats, ...], xp: ModuleType) -> Floats:
        """value = entry * exp(sum of the log ratios), from the numbers that were `found` at the `entries`"""
        entry, log_ratios = found
        return entry if log_ratios is None else entry * xp.exp(log_ratios.sum(axis=0))


@traceable
class Varying:
    """Where the parts are of a parameter that changes in time. Each field has the parameter's own axes."""

    entry: Integers  # the usual value, or the one that replaces it in a period
    log_ratio: Integers
    added: Integers
    slope: Integers
    log_series: Floats  # x, or 0 if the parameter follows it in the other way
    linear_series: Floats

    @property
    def entries(self) -> tuple[Integers, ...]:
        return self.entry, self.log_ratio, self.added, self.slope

    def value(self, found: tuple[Floats, ...], xp: ModuleType) -> Floats:
        """value = (entry * exp(log ratio) + added), and then either times exp(slope x) or plus slope x"""
        entry, log_ratio, added, slope = found
        in_period = entry * xp.exp(log_ratio) + added
        return in_period * xp.exp(slope * self.log_series) + slope * self.linear_series


def natural_values(theta: Floats, logged: Flags, xp: ModuleType) -> Floats:
    """value = exp(theta) for a parameter that is searched as a logarithm, and theta for the others."""
    values = xp.where(logged, xp.exp(theta * logged), theta)
    return xp.concatenate([values, np.array([0.0, 1.0])])


def with_values[Tree](processes: Tree, values: Floats, xp: ModuleType) -> Tree:
    """The same processes, with each `Position` or `Varying` replaced by its value."""
    fields, layout = jax.tree.flatten(processes, is_leaf=lambda field: isinstance(field, Position | Varying))
    entries = {at: field.entries for at, field in enumerate(fields) if isinstance(field, Position | Varying)}
    for at, found in _looked_up(entries, values, xp).items():
        fields[at] = fields[at].value(found, xp)
    return jax.tree.unflatten(layout, fields)


def _looked_up[Tree](entries: Tree, values: Floats, xp: ModuleType) -> Tree:
    """JAX takes them all in one step, since it would compile each step by itself."""
    if xp is np:
        return jax.tree.map(lambda entry: values[entry], entries)
    in_a_row, as_they_were = ravel_pytree(entries)
    return as_they_were(values[in_a_row])
