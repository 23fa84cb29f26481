"""From the vector that the optimiser moves, theta, to parameters by name.

When a model is built, each `Parameter` field of a process holds a `Position`. Before any equation runs, `with_values`
puts the numbers in its place. Positions are data, so runs that free or share other parameters need no new compilation.
"""

from types import ModuleType
from typing import Any

import jax
import numpy as np

from dogfish_core.model.equations.arrays import Flags, Floats, Integers, traceable

type Parameter = Floats

ZERO, ONE = -2, -1  # where `natural_values` puts those two numbers, for the parameters that a run leaves out


@traceable
class Position:
    """Where a parameter's value is. One that is given relative to another, as a male's may be, has log ratios too."""

    entry: Integers  # with the parameter's own axes
    log_ratios: Integers | None = None  # [ratio, and then the same axes]

    def value(self, values: Floats, xp: ModuleType) -> Floats:
        """value = entry * exp(sum of the log ratios)"""
        if self.log_ratios is None:
            return values[self.entry]
        return values[self.entry] * xp.exp(values[self.log_ratios].sum(axis=0))


@traceable
class Varying:
    """Where the parts are of a parameter that changes in time. Each field has the parameter's own axes."""

    entry: Integers  # the usual value, or the one that replaces it in a period
    log_ratio: Integers
    added: Integers
    slope: Integers
    log_series: Floats  # x, or 0 if the parameter follows it in the other way
    linear_series: Floats

    def value(self, values: Floats, xp: ModuleType) -> Floats:
        """value = (entry * exp(log ratio) + added), and then either times exp(slope x) or plus slope x"""
        in_period = values[self.entry] * xp.exp(values[self.log_ratio]) + values[self.added]
        slope = values[self.slope]
        return in_period * xp.exp(slope * self.log_series) + slope * self.linear_series


def natural_values(theta: Floats, logged: Flags, xp: ModuleType) -> Floats:
    """value = exp(theta) for a parameter that is searched as a logarithm, and theta for the others."""
    values = xp.where(logged, xp.exp(theta * logged), theta)
    return xp.concatenate([values, np.array([0.0, 1.0])])


def with_values[Tree](processes: Tree, values: Floats, xp: ModuleType) -> Tree:
    """The same processes, with each `Position` or `Varying` replaced by its value."""

    def is_position(field: Any) -> bool:
        return isinstance(field, Position | Varying)

    def filled(field: Any) -> Any:
        return field.value(values, xp) if is_position(field) else field

    return jax.tree.map(filled, processes, is_leaf=is_position)
