"""The objective function and its exact gradient (Appendix 1, "Likelihood equations").

Everything a run can vary is an array in `Arrays`, so runs of the same shape share one compilation.
"""

import os
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.model import dynamics
from dogfish_core.model.biology import Array, double_half_gaussian, survivorship

# The arrays are small, so the cost lies in dispatch. These flags compile the loop over years as one kernel and keep a
# call on one thread. They only affect speed, and have no effect if JAX has already run. Later flags, the user's, win.
_XLA_FLAGS = (
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000 --xla_cpu_multi_thread_eigen=false"
)
os.environ["XLA_FLAGS"] = f"{_XLA_FLAGS} {os.environ.get('XLA_FLAGS', '').replace(_XLA_FLAGS, '')}"
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)


class IndexRows(NamedTuple):
    """One entry per index value. `year`, `area`, `survey` and `block` (the selectivity) are positions.

    `sexes` is (1, 0) for females, (0, 1) for males and (1, 1) for both.
    """

    year: Any
    area: Any
    survey: Any
    block: Any
    sexes: Any
    timing: Any
    log_value: Any
    log_sd: Any
    weight: Any


class LengthRows(NamedTuple):
    """One entry per length sample."""

    year: Any
    area: Any
    block: Any
    sexes: Any
    proportions: Any
    sample_size: Any
    weight: Any


class AtLength(NamedTuple):
    """Which selectivities are curves of length and not of age, and the lengths of the bins."""

    blocks: Any
    centres_cm: Any


class Tags(NamedTuple):
    """Recaptures of the tags released in each of two areas, and how many had crossed after `years` at liberty."""

    recaptured: Any
    crossed: Any
    years: Any


class Arrays(NamedTuple):
    """A run's data and switches. Where `solve_q` is true, a survey's q takes its closed-form best value.

    `at_length` and `tags` are None in a run that needs neither, which then does not pay for them.
    """

    stock: dynamics.Stock
    length_key: Any
    fleet_block: Any
    fleet_area: Any  # by fleet and area, 1 where it fishes
    indices: IndexRows
    lengths: LengthRows
    solve_q: Any
    use_z_start: Any
    recruitment_sd: Any
    exploitation_limit: Any
    penalty_weight: Any
    at_length: AtLength | None
    tags: Tags | None


class State(NamedTuple):
    """All that the model predicts. `penalties` are for positive numbers, the exploitation limit, deviates and tags."""

    area_numbers: Any  # by year, area, sex and age
    survival: Any
    demanded_rate: Any
    log_q: Any
    log_index: Any
    proportions: Any
    index_nll: Any
    length_nll: Any
    penalties: Any

    @property
    def numbers(self) -> Any:
        """By year, sex and age."""
        return self.area_numbers.sum(axis=1)

    @property
    def rate(self) -> Any:
        """Each fleet's exploitation rate on fully selected fish, by year."""
        return dynamics.capped(self.demanded_rate, np)


def unpack(theta: jax.Array, arrays: Arrays) -> list[jax.Array]:
    """The four stock parameters, log q, the selectivity parameters, the recruitment deviates and log movement."""
    last_deviate = len(theta) - 2 * (arrays.tags is not None)
    first_deviate = last_deviate - len(arrays.stock.catch_kg) + 1
    return jnp.split(theta, [4, 4 + len(arrays.solve_q), first_deviate, last_deviate])


def robust_normal_nll(observed: Any, predicted: Any, sample_size: Any, xp: Any = np) -> Any:
    """Fournier's robust likelihood for proportions, summed over the last axis (the length bins)."""
    variance = (predicted * (1 - predicted) + 0.1 / observed.shape[-1]) / sample_size[..., None]
    density = xp.exp(-0.5 * (observed - predicted) ** 2 / variance) + 0.01
    return 0.5 * xp.sum(xp.log(2 * np.pi * variance / density**2), axis=-1)


def mean_at_age(at_length: Any, length_key: Any) -> Any:
    """A selectivity at length, averaged over each age's lengths."""
    return (at_length[..., None, :] * length_key).sum(axis=-1) / (length_key.sum(axis=-1) + 1e-100)


def at_survey(rows: IndexRows, area_numbers: Any, survival: Any, xp: Any = np) -> Any:
    """The fish of each index value's area and sexes that are alive at its survey."""
    alive = xp.exp(rows.timing[:, None, None] * xp.log(survival)[rows.year, rows.area])
    return area_numbers[rows.year, rows.area] * alive * rows.sexes[:, :, None]


def _selectivities(curves: jax.Array, arrays: Arrays) -> tuple[jax.Array, jax.Array, jax.Array | None]:
    """Each block's selectivity at age; and the factors of age and of length that shape its length samples."""
    curves = curves.reshape(-1, 2, 3, 1)
    shape = (curves[:, :, 0], jnp.exp(curves[:, :, 1]), jnp.exp(curves[:, :, 2]), jnp)
    by_age = double_half_gaussian(np.arange(1.0, len(arrays.stock.female_maturity) + 1), *shape)
    if arrays.at_length is None:
        return by_age, by_age, None
    of_length, by_length = (
        arrays.at_length.blocks[:, None, None],
        double_half_gaussian(arrays.at_length.centres_cm, *shape),
    )
    at_age = jnp.where(of_length, mean_at_age(by_length, arrays.length_key), by_age)
    return at_age, jnp.where(of_length, 1, by_age), jnp.where(of_length, by_length, 1)


def _movement(log_rates: jax.Array, tags: Tags | None) -> tuple[jax.Array | None, Any, Any]:
    """The movement matrix, the share of the stock that settles in each area, and the tags' binomial misfit."""
    if tags is None:
        return None, np.ones(1), 0.0
    leaving = jnp.exp(log_rates)
    shares = leaving[::-1] / leaving.sum()
    away = shares[::-1] * (1 - (1 - leaving.sum()) ** tags.years)
    nll = -jnp.sum(tags.crossed * jnp.log(away) + (tags.recaptured - tags.crossed) * jnp.log1p(-away))
    return np.eye(2) + leaving[:, None] * (1 - 2 * np.eye(2)), shares, nll


def _predict_indices(
    arrays: Arrays, fish: jax.Array, selectivity: jax.Array, log_q: jax.Array
) -> tuple[jax.Array, jax.Array]:
    rows = arrays.indices
    log_available = jnp.log(jnp.sum(fish * selectivity[rows.block], axis=(1, 2)) + 1e-100)
    precision = (rows.survey == np.arange(len(log_q))[:, None]) * rows.weight / rows.log_sd**2
    # The objective is flat in q at its best value, so holding that value gives the exact gradient for less work.
    best = jax.lax.stop_gradient(precision @ (rows.log_value - log_available) / (precision.sum(axis=1) + 1e-100))
    log_q = jnp.where(arrays.solve_q, best, log_q)
    return log_q, log_q[rows.survey] + log_available


def _predict_lengths(arrays: Arrays, numbers: jax.Array, by_age: jax.Array, by_length: jax.Array | None) -> jax.Array:
    rows = arrays.lengths
    selected = numbers[rows.year, rows.area] * by_age[rows.block] * rows.sexes[:, :, None]
    if by_length is None:
        at_length = jnp.einsum("rsa,sal->rl", selected, arrays.length_key)
    else:
        at_length = jnp.sum(jnp.einsum("rsa,sal->rsl", selected, arrays.length_key) * by_length[rows.block], axis=1)
    return at_length * (1 / (at_length.sum(axis=1, keepdims=True) + 1e-100))


def _penalties(arrays: Arrays, demanded: jax.Array, deviates: jax.Array, tag_nll: Any) -> jax.Array:
    positive = jnp.sum(jnp.log(jnp.maximum(demanded / dynamics.FULL_CATCH_UP_TO, 1)) ** 2)
    limit = jnp.sum(jnp.maximum(dynamics.capped(demanded) - arrays.exploitation_limit, 0) ** 2)
    sd = jnp.where(arrays.recruitment_sd > 0, arrays.recruitment_sd, 1)
    weight = arrays.penalty_weight
    return jnp.stack([weight * positive, weight * limit, jnp.sum((deviates / sd) ** 2) / 2, tag_nll])


def objective(theta: jax.Array, arrays: Arrays) -> tuple[jax.Array, State]:
    """The summed negative log-likelihoods and penalties, with the predictions behind them."""
    stock, indices, lengths = arrays.stock, arrays.indices, arrays.lengths
    log_stock, log_q, curves, deviates, log_movement = unpack(theta, arrays)
    n1, z_start, alpha, r_asy = jnp.exp(log_stock)
    selectivity, by_age, by_length = _selectivities(curves, arrays)
    movement, shares, tag_nll = _movement(log_movement, arrays.tags)

    fleets = selectivity[arrays.fleet_block, None] * arrays.fleet_area[:, :, None, None]
    rules = dynamics.make_rules(stock, fleets, alpha, r_asy, movement)
    per_recruit = survivorship(jnp.where(arrays.use_z_start, z_start, stock.natural_mortality), jnp)
    initial = 0.5 * n1 * shares[:, None, None] * per_recruit
    multiplier = jnp.exp(deviates - arrays.recruitment_sd**2 / 2)
    numbers, demanded, survival = dynamics.project_numbers(rules, initial.ravel(), stock.catch_kg, multiplier)
    numbers, survival = numbers.reshape(-1, *initial.shape), survival.reshape(-1, *initial.shape)

    log_q, log_index = _predict_indices(arrays, at_survey(indices, numbers, survival, jnp), selectivity, log_q)
    z = (indices.log_value - log_index) / indices.log_sd
    index_nll = indices.weight * 0.5 * (z**2 + jnp.log(2 * np.pi * indices.log_sd**2))
    proportions = _predict_lengths(arrays, numbers, by_age, by_length)
    length_nll = lengths.weight * robust_normal_nll(lengths.proportions, proportions, lengths.sample_size, jnp)
    penalties = _penalties(arrays, demanded, deviates, tag_nll)
    state = State(numbers, survival, demanded, log_q, log_index, proportions, index_nll, length_nll, penalties)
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
