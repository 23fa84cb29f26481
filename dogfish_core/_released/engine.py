"""Three functions that earlier releases offered in `kernel`, and that the engine no longer needs."""

from typing import Any

import jax.numpy as jnp


def total(values: Any) -> Any:
    return values.sum(axis=-1)


def product(left: Any, right: Any) -> Any:
    return left @ right


def log(values: Any) -> Any:
    return jnp.log(values)
