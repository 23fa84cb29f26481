"""Names that earlier releases offered from the engine, which now does without them."""

from types import ModuleType
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np

from dogfish_core.model.equations.biology import Life
from dogfish_core.model.equations.dynamics import Rules, one_year
from dogfish_core.model.equations.parameters import with_values
from dogfish_core.model.equations.selectivity import Curves
from dogfish_core.model.equations.stock import Stock, selected_at_age
from dogfish_core.model.settings.values import Array

Estimate = TypeVar("Estimate")  # of `Notebook`


def total(values: Any) -> Any:
    return values.sum(axis=-1)


def product(left: Any, right: Any) -> Any:
    return left @ right


def log(values: Any) -> Any:
    return jnp.log(values)


def life(values: Any, plan: Stock, stock: Any = None, length_key: Any = None, xp: ModuleType = np) -> Life:
    """The `plan` is now `model.arrays.stock`, which holds all that the next two arguments did."""
    return with_values(plan.biology, values, xp).life(xp)


def selection(values: Any, plan: Stock, xp: ModuleType = np) -> Curves:
    return with_values(plan.selectivity, values, xp).curves(xp)


def at_age(uses: Any, biology: Life, curves: Curves, plan: Any = None, stock: Any = None, xp: ModuleType = np) -> Any:
    """`uses` index the axes unit, half and curve."""
    return selected_at_age(biology, curves, xp)[uses]


def next_numbers(rules: Rules, numbers: Array, catch_kg: Array) -> tuple[Array, Array]:
    """A year on, with recruitment on its curve; and the share that survived."""
    year = one_year(rules, numbers, catch_kg, 1.0, np)
    return year.following, year.survival
