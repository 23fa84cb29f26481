"""How JAX compiles the objective. No result depends on it; benchmarks/tricks.py measures the time that it saves."""

import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import jax

# With this, XLA compiles the loop over years as one kernel. It can be set only here, before JAX first runs.
_FLAG = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
# The arrays are small, so handing them to threads or libraries, and optimising at length, cost more than they save.
_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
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
    try:
        jax.jit(abs, compiler_options=_OPTIONS).lower(0.0).compile()
    except jax.errors.JaxRuntimeError as error:
        warnings.warn(
            f"JAX {jax.__version__} does not accept a compiler option ({error}), so the population model runs slower. "
            "Its results are the same; requirements.txt names a version that accepts it.",
            RuntimeWarning,
            stacklevel=1,
        )
        return {}
    return _OPTIONS
