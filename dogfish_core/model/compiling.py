"""The objective, compiled. No result depends on how; benchmarks/tricks.py measures the time that the options save."""

import os
from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import numpy as np

from dogfish_core.model.equations.arrays import Floats
from dogfish_core.model.equations.objective import Arrays, State, objective

# With this, XLA compiles the loop over years as one kernel. It can be set only here, before JAX first runs.
_FLAG = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
# The arrays are small, so threads, libraries, sums in stages and lengthy optimising all cost more than they save.
_OPTIONS: dict[str, Any] = {
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner,tree_reduction_rewriter",
    "xla_backend_optimization_level": 1,
    "xla_cpu_scheduler_type": "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED",
}


def _with_flag(flags: str) -> str:
    """XLA takes a value that does not begin with `--` for the name of a file of flags, which a prefix would hide."""
    names_a_file = flags.strip() and not flags.lstrip().startswith("--")
    return flags if names_a_file or "xla_backend_extra_options" in flags else f"{_FLAG} {flags}"


os.environ["XLA_FLAGS"] = _with_flag(os.environ.get("XLA_FLAGS", ""))
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)  # each result is needed at once


def in_64_bit() -> Any:
    """A context for every call to JAX, since other code in the process may switch 64-bit numbers off again."""
    return jax.enable_x64(True)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """`jax.jit`, in 64-bit and with the options above."""
    jitted = cache(lambda: jax.jit(function, compiler_options=_known_options()))

    def call(*arguments: Any) -> Any:
        with in_64_bit():
            return jitted()(*arguments)

    return call


def _known_options() -> dict[str, Any]:
    """Releases of JAX retire options, and the others still help."""
    return dict(_OPTIONS) if _accepts(_OPTIONS) else {name: on for name, on in _OPTIONS.items() if _accepts({name: on})}


def _accepts(options: dict[str, Any]) -> bool:
    try:
        jax.jit(abs, compiler_options=options).lower(0.0).compile()
    except jax.errors.JaxRuntimeError:
        return False
    return True


_evaluate = compiled(jax.value_and_grad(objective, has_aux=True))


def on_device(arrays: Any) -> Any:
    """The arrays, copied to JAX once and not at every call."""
    with in_64_bit():
        return jax.device_put(arrays)


def value_and_gradient(theta: Floats, arrays: Arrays) -> tuple[float, np.ndarray]:
    (value, _), gradient = _evaluate(theta, arrays)
    return float(np.asarray(value)), np.array(gradient)


def predict(theta: Floats, arrays: Arrays) -> State:
    (_, state), _ = _evaluate(theta, arrays)
    return jax.tree.map(np.asarray, state)
