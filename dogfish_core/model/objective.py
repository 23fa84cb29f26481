"""The objective function and its exact gradient (Appendix 1, "Likelihood equations").

Everything a run can vary is an array in `Arrays`, so runs of the same shape share one compilation.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.model import dynamics
from dogfish_core.model.biology import Array, double_half_gaussian, survivorship

jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call]


class IndexRows(NamedTuple):
    """One entry per index value. `year`, `survey` and `block` (the selectivity) are positions."""

    year: Any
    survey: Any
    block: Any
    timing: Any
    log_value: Any
    log_sd: Any
    weight: Any


class LengthRows(NamedTuple):
    """One entry per length sample. `sexes` is (1, 0) for females, (0, 1) for males and (1, 1) for both."""

    year: Any
    block: Any
    sexes: Any
    proportions: Any
    sample_size: Any
    weight: Any


class Arrays(NamedTuple):
    """A run's data and switches. Where `solve_q` is true, a survey's q takes its closed-form best value."""

    stock: dynamics.Stock
    length_key: Any
    fleet_block: Any
    indices: IndexRows
    lengths: LengthRows
    solve_q: Any
    use_z_start: Any
    recruitment_sd: Any
    exploitation_limit: Any
    penalty_weight: Any


class State(NamedTuple):
    """All that the model predicts. `penalties` are for positive numbers, the exploitation limit and deviates."""

    numbers: Any
    demanded_rate: Any
    rate: Any
    at_survey: Any
    log_q: Any
    log_index: Any
    proportions: Any
    index_nll: Any
    length_nll: Any
    penalties: Any


def unpack(theta: jax.Array, arrays: Arrays) -> list[jax.Array]:
    """The four stock parameters, log q, the selectivity parameters and the recruitment deviates."""
    n_deviates = len(arrays.stock.catch_kg) - 1
    return jnp.split(theta, [4, 4 + len(arrays.solve_q), len(theta) - n_deviates])


def robust_normal_nll(observed: Any, predicted: Any, sample_size: Any, xp: Any = np) -> Any:
    """Fournier's robust likelihood for proportions, summed over the last axis (the length bins)."""
    variance = (predicted * (1 - predicted) + 0.1 / observed.shape[-1]) / sample_size[..., None]
    density = xp.exp(-0.5 * (observed - predicted) ** 2 / variance) + 0.01
    return 0.5 * xp.sum(xp.log(2 * np.pi * variance / density**2), axis=-1)


def _predict_indices(
    arrays: Arrays, numbers: jax.Array, selectivity: jax.Array, survival: jax.Array, log_q: jax.Array
) -> tuple[jax.Array, jax.Array, jax.Array]:
    rows = arrays.indices
    at_survey = numbers[rows.year] * jnp.exp(rows.timing[:, None, None] * jnp.log(survival)[rows.year])
    log_available = jnp.log(jnp.sum(at_survey * selectivity[rows.block], axis=(1, 2)) + 1e-100)
    precision = (rows.survey == jnp.arange(len(log_q))[:, None]) * rows.weight / rows.log_sd**2
    best = precision @ (rows.log_value - log_available) / (precision.sum(axis=1) + 1e-100)
    log_q = jnp.where(arrays.solve_q, best, log_q)
    return at_survey, log_q, log_q[rows.survey] + log_available


def _predict_lengths(arrays: Arrays, numbers: jax.Array, selectivity: jax.Array) -> jax.Array:
    rows = arrays.lengths
    selected = numbers[rows.year] * selectivity[rows.block] * rows.sexes[:, :, None]
    at_length = jnp.einsum("rsa,sal->rl", selected, arrays.length_key)
    return at_length / (at_length.sum(axis=1, keepdims=True) + 1e-100)


def _penalties(arrays: Arrays, demanded: jax.Array, rate: jax.Array, deviates: jax.Array) -> jax.Array:
    positive = jnp.sum(jnp.log(jnp.maximum(demanded / dynamics.FULL_CATCH_UP_TO, 1)) ** 2)
    limit = jnp.sum(jnp.maximum(rate - arrays.exploitation_limit, 0) ** 2)
    sd = jnp.where(arrays.recruitment_sd > 0, arrays.recruitment_sd, 1)
    return jnp.stack(
        [arrays.penalty_weight * positive, arrays.penalty_weight * limit, jnp.sum((deviates / sd) ** 2) / 2]
    )


def objective(theta: jax.Array, arrays: Arrays) -> tuple[jax.Array, State]:
    """The summed negative log-likelihoods and penalties, with the predictions behind them."""
    stock, indices, lengths = arrays.stock, arrays.indices, arrays.lengths
    log_stock, log_q, curves, deviates = unpack(theta, arrays)
    n1, z_start, alpha, r_asy = jnp.exp(log_stock)
    curves = curves.reshape(-1, 2, 3, 1)
    ages = jnp.arange(1.0, len(stock.female_maturity) + 1)
    selectivity = double_half_gaussian(ages, curves[:, :, 0], jnp.exp(curves[:, :, 1]), jnp.exp(curves[:, :, 2]), jnp)
    fleets = selectivity[arrays.fleet_block]

    initial = 0.5 * n1 * survivorship(jnp.where(arrays.use_z_start, z_start, stock.natural_mortality), jnp)
    multiplier = jnp.exp(deviates - arrays.recruitment_sd**2 / 2)
    numbers = dynamics.project_numbers(stock, initial, fleets, alpha, r_asy, multiplier)
    biomass_kg = jnp.einsum("tsa,gsa->tg", numbers, dynamics.exploitable_weight_kg(stock, fleets))
    demanded = dynamics.demanded_rate(stock.catch_kg, biomass_kg)
    rate = dynamics.capped(demanded)
    survival = jnp.exp(-stock.natural_mortality) * dynamics.escapement(rate, fleets)

    at_survey, log_q, log_index = _predict_indices(arrays, numbers, selectivity, survival, log_q)
    z = (indices.log_value - log_index) / indices.log_sd
    index_nll = indices.weight * 0.5 * (z**2 + jnp.log(2 * np.pi * indices.log_sd**2))
    proportions = _predict_lengths(arrays, numbers, selectivity)
    length_nll = lengths.weight * robust_normal_nll(lengths.proportions, proportions, lengths.sample_size, jnp)
    penalties = _penalties(arrays, demanded, rate, deviates)
    state = State(numbers, demanded, rate, at_survey, log_q, log_index, proportions, index_nll, length_nll, penalties)
    return index_nll.sum() + length_nll.sum() + penalties.sum(), state


@jax.jit
def compiled(theta: jax.Array, arrays: Arrays) -> tuple[jax.Array, State]:
    """The model's one compiled function: the objective followed by its gradient, and the predictions."""
    (value, state), gradient = jax.value_and_grad(objective, has_aux=True)(theta, arrays)
    return jnp.concatenate([value[None], gradient]), state


def value_and_gradient(theta: Array, arrays: Arrays) -> tuple[float, Array]:
    packed = np.asarray(compiled(theta, arrays)[0])
    return float(packed[0]), packed[1:]


def predict(theta: Array, arrays: Arrays) -> State:
    return State(*map(np.asarray, compiled(theta, arrays)[1]))


def on_device(arrays: Arrays) -> Arrays:
    """The arrays copied to JAX once, and not at every call."""
    placed: Arrays = jax.device_put(arrays)
    return placed
