"""How the equations' arrays are laid out.

A comment such as `[year, sex, age]` gives an array's axes. An axis along which nothing changes may have length 1.
That is the one way in which a quantity varies in time: its year axis has a row for each year, or else a single row.

A function that takes `xp` runs on either `numpy` or `jax.numpy`. JAX is for gradients, and for many draws at once.
"""

from dataclasses import MISSING, dataclass, field
from typing import Annotated, Any, dataclass_transform

import jax
import numpy as np

# Each is NumPy's array, JAX's, or a single number. mypy takes many minutes over a union of those, so it is told Any.
type Floats = Annotated[Any, np.float64]
type Integers = Annotated[Any, np.int_]
type Flags = Annotated[Any, np.bool_]

FEMALE, MALE = 0, 1  # on the axis `sex`
START, MIDDLE = 0, 1  # of the year, on the axis `half`
NUMBERS, WEIGHT = 0, 1  # on the axis `unit`
NO_FISH = 1e-100  # added to an amount that may be zero, before dividing by it or taking its logarithm


def option(*, default: Any = MISSING) -> Any:
    """A field that chooses among equations. Runs share a compilation only if their options are the same."""
    return field(default=default, metadata={"static": True})


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(option,))
def traceable[Class](cls: type[Class]) -> type[Class]:
    """Make a frozen dataclass whose arrays JAX can follow into a compiled function."""
    return jax.tree_util.register_dataclass(dataclass(frozen=True, eq=False)(cls))


def in_years(by_year: Floats, years: Integers) -> Floats:
    """The rows of these years, which are counted from 0. A single row stays single."""
    return by_year if len(by_year) == 1 else by_year[years]
