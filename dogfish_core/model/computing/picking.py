"""Rows of a table, at positions known when compiling.

The gradient of plain indexing is a scatter, which XLA writes as a loop of its own: slow to compile and to run.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


def take(table: Any, positions: Any) -> Any:
    """`table[positions]`. Rows at negative positions are taken to be constants, and get no gradient."""
    positions = np.asarray(positions)
    if isinstance(table, np.ndarray):
        return table[positions]
    flat, shape = positions.ravel(), positions.shape + table.shape[1:]
    if not flat.size:
        return jnp.zeros(shape)
    if flat[0] >= 0 and (np.diff(flat) == 1).all():
        return table[flat[0] : flat[-1] + 1].reshape(shape)
    size = len(table)
    picked = jax.custom_vjp(lambda table: _gather(table, flat % size))
    picked.defvjp(lambda table: (picked(table), None), lambda _, slopes: (_sum_back(slopes, flat, size),))
    return picked(table).reshape(shape)


def _gather(table: jax.Array, positions: np.ndarray) -> jax.Array:
    rows = jax.lax.GatherDimensionNumbers(tuple(range(1, table.ndim)), (0,), (0,))
    return jax.lax.gather(
        table, positions[:, None].astype(np.int32), rows, (1, *table.shape[1:]), mode="promise_in_bounds"
    )


def _sum_back(slopes: jax.Array, positions: np.ndarray, size: int) -> jax.Array:
    """For each row of the table, the sum of the slopes of its copies."""
    copies = [np.flatnonzero(positions == row) for row in range(size)]
    most = max(1, *map(len, copies))
    sources = np.array([np.pad(own, (0, most - len(own)), constant_values=len(positions)) for own in copies])
    with_zero = jnp.pad(slopes, [(0, 1)] + [(0, 0)] * (slopes.ndim - 1))
    gathered = _gather(with_zero, sources.T.ravel())
    return gathered if most == 1 else gathered.reshape(most, size, *slopes.shape[1:]).sum(axis=0)
