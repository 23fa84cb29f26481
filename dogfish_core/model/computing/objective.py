"""The objective function and its exact gradient (Appendix 1, "Likelihood equations").

Everything a run can vary is an array in `Arrays`, so runs of the same shape share one compilation.
"""

from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.model.computing import dynamics, kernel, likelihoods, schedules
from dogfish_core.model.computing.arrays import Arrays, AtLength, IndexRows, LengthRows, State, Tags
from dogfish_core.model.computing.likelihoods import robust_normal_nll
from dogfish_core.model.computing.picking import take
from dogfish_core.model.computing.plan import Plan
from dogfish_core.model.specifying.biology import Array, double_half_gaussian, survivorship

__all__ = [
    "Arrays",
    "AtLength",
    "IndexRows",
    "LengthRows",
    "State",
    "Tags",
    "at_survey",
    "mean_at_age",
    "objective",
    "on_device",
    "predict",
    "robust_normal_nll",
    "unpack",
    "value_and_gradient",
]


def unpack(theta: jax.Array, arrays: Arrays) -> list[jax.Array]:
    """The four stock parameters, log q, the selectivity parameters, the recruitment deviates and log movement."""
    last_deviate = len(theta) - 2 * (arrays.tags is not None)
    first_deviate = last_deviate - len(arrays.stock.catch_kg) + 1
    return jnp.split(theta, [4, 4 + len(arrays.solve_q), first_deviate, last_deviate])


def mean_at_age(at_length: Any, length_key: Any) -> Any:
    """A selectivity at length, averaged over each age's lengths."""
    return (at_length[..., None, :] * length_key).sum(axis=-1) / (length_key.sum(axis=-1) + 1e-100)


def at_survey(rows: IndexRows, area_numbers: Array, survival: Array) -> Array:
    """The fish of each index value's area and sexes that are alive at its survey."""
    alive = survival[rows.year, rows.area] ** rows.timing[:, None, None]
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


def _movement(log_rates: jax.Array, tags: Tags | None) -> tuple[Any, Any, Any]:
    """The movement matrix, the share of the stock that settles in each area, and the tags' binomial misfit."""
    if tags is None:
        return None, np.ones(1), 0.0
    leaving = jnp.exp(log_rates)
    shares = leaving[::-1] / leaving.sum()
    away = shares[::-1] * (1 - (1 - leaving.sum()) ** tags.years)
    nll = -jnp.sum(tags.crossed * jnp.log(away) + (tags.recaptured - tags.crossed) * jnp.log1p(-away))
    return np.eye(2) + leaving[:, None] * (1 - 2 * np.eye(2)), shares, nll


def _places(rows: IndexRows | LengthRows, n_areas: int) -> tuple[jax.Array, jax.Array]:
    """Each observation's row in a table by year and area, and in one from `_by_sexes`."""
    return rows.year * n_areas + rows.area, 3 * rows.block + (rows.sexes[:, 0] + 2 * rows.sexes[:, 1] - 1).astype(int)


def _by_sexes(selectivity: jax.Array) -> jax.Array:
    """Three rows for each block: its females alone, its males alone, and both."""
    return (selectivity[:, None] * np.array([[1.0, 0], [0, 1], [1, 1]])[:, :, None]).reshape(3 * len(selectivity), -1)


def _fit_indices(
    arrays: Arrays, numbers: jax.Array, survival: jax.Array, selectivity: jax.Array, log_q: jax.Array
) -> tuple[jax.Array, ...]:
    """The indices' summed misfit; then log q, and each value's prediction and misfit. Numbers are by year and area."""
    rows = arrays.indices
    when, how = _places(rows, arrays.fleet_area.shape[1])
    selected, picks = _by_sexes(selectivity), [when, when, how]

    def count(timing: jax.Array, numbers: jax.Array, log_survival: jax.Array, selected: jax.Array) -> tuple[float, Any]:
        alive = jnp.exp(timing * log_survival)
        return 0.0, (alive, kernel.total(numbers * alive * selected))

    def misfit(
        data: tuple[IndexRows, jax.Array], log_q: jax.Array, numbers: jax.Array, change: jax.Array, selected: jax.Array
    ) -> tuple[jax.Array, tuple[jax.Array, jax.Array]]:
        row, alive = data
        predicted = log_q + jnp.log(kernel.total(numbers * alive * (1 + row.timing * change) * selected) + 1e-100)
        nll = row.weight * 0.5 * (((row.log_value - predicted) / row.log_sd) ** 2 + jnp.log(2 * np.pi * row.log_sd**2))
        return nll, (predicted, nll)

    # The objective is flat in q at its best value, so holding that value still gives the exact gradient.
    alive, available = kernel.sum_over_rows(count, [numbers, jnp.log(survival), selected], picks, rows.timing)[1]
    precision = (rows.survey == np.arange(len(log_q))[:, None]) * rows.weight / rows.log_sd**2
    best_log_q = precision @ (rows.log_value - jnp.log(available + 1e-100)) / (kernel.total(precision) + 1e-100)
    log_q = jnp.where(arrays.solve_q, best_log_q, log_q)
    # Zero, with the gradient of log(survival): it lets `misfit` reuse `alive` and take no second exponential.
    change = survival / jax.lax.stop_gradient(survival) - 1
    nll, by_row = kernel.sum_over_rows(misfit, [log_q, numbers, change, selected], [rows.survey, *picks], (rows, alive))
    return nll, log_q, *by_row


def _fit_lengths(
    arrays: Arrays, numbers: jax.Array, by_age: jax.Array, by_length: jax.Array | None
) -> tuple[jax.Array, ...]:
    """The length samples' summed misfit; then each one's predicted proportions and misfit."""
    n_bins, key = arrays.length_key.shape[-1], kernel.padded(arrays.length_key)
    rows = arrays.lengths._replace(proportions=kernel.padded(arrays.lengths.proportions))
    when, how = _places(rows, arrays.fleet_area.shape[1])
    tables = [numbers, _by_sexes(by_age), *([] if by_length is None else [_by_sexes(kernel.padded(by_length))])]

    def misfit(
        row: LengthRows, numbers: jax.Array, of_age: jax.Array, of_length: jax.Array | None = None
    ) -> tuple[jax.Array, tuple[jax.Array, jax.Array]]:
        if of_length is None:
            at_length = (numbers * of_age) @ key.reshape(len(numbers), -1)
        else:
            fish, kept = (numbers * of_age).reshape(2, -1), of_length.reshape(2, -1)
            at_length = fish[0] @ key[0] * kept[0] + fish[1] @ key[1] * kept[1]
        predicted = at_length * (1 / (kernel.total(at_length) + 1e-100))
        nll = row.weight * robust_normal_nll(row.proportions, predicted, row.sample_size, jnp, n_bins)
        return nll, (predicted[:n_bins], nll)

    nll, by_row = kernel.sum_over_rows(misfit, tables, [when, how, how][: len(tables)], rows)
    return nll, *by_row


def _penalties(arrays: Arrays, demanded: jax.Array, deviates: jax.Array, tag_nll: Any) -> jax.Array:
    positive = jnp.sum(jnp.log(jnp.maximum(demanded / dynamics.FULL_CATCH_UP_TO, 1)) ** 2)
    limit = jnp.sum(jnp.maximum(dynamics.capped(demanded) - arrays.exploitation_limit, 0) ** 2)
    sd = jnp.where(arrays.recruitment_sd > 0, arrays.recruitment_sd, 1)
    weight = arrays.penalty_weight
    return jnp.stack([weight * positive, weight * limit, jnp.sum((deviates / sd) ** 2) / 2, tag_nll])


def objective(theta: jax.Array, arrays: Arrays) -> tuple[jax.Array, State]:
    """The summed negative log-likelihoods and penalties, with the predictions behind them."""
    value, state = (
        _as_in_2007(theta, arrays) if arrays.options is None else _with_options(theta, arrays, arrays.options)
    )
    if arrays.priors is None:
        return value, state
    prior_nll = likelihoods.prior_nll(theta, arrays.priors)
    return value + prior_nll.sum(), state._replace(prior_nll=prior_nll)


def _as_in_2007(theta: jax.Array, arrays: Arrays) -> tuple[jax.Array, State]:
    """With fixed schedules, which need not be laid out by year."""
    stock = arrays.stock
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
    by_area = [values.reshape(-1, per_recruit.size) for values in (numbers, survival)]
    indices_nll, log_q, log_index, index_nll = _fit_indices(arrays, by_area[0], by_area[1], selectivity, log_q)
    lengths_nll, proportions, length_nll = _fit_lengths(arrays, by_area[0], by_age, by_length)
    penalties = _penalties(arrays, demanded, deviates, tag_nll)
    numbers, survival = numbers.reshape(-1, *initial.shape), survival.reshape(-1, *initial.shape)
    state = State(numbers, survival, demanded, log_q, log_index, proportions, index_nll, length_nll, penalties)
    return indices_nll + lengths_nll + penalties.sum(), state


def _with_options(theta: jax.Array, arrays: Arrays, plan: Plan) -> tuple[jax.Array, State]:
    values = plan.natural(theta, jnp)
    biology = schedules.life(values, plan, arrays.stock, arrays.length_key, jnp)
    curves = schedules.selection(values, plan, jnp)
    table = schedules.at_age(plan.uses, biology, curves, plan, arrays.stock, jnp)
    movement, shares, tag_nll = _movement(take(theta, plan.leaving), arrays.tags)
    deviates = take(values, plan.deviates)
    multiplier = jnp.exp(deviates - plan.bias_correction * arrays.recruitment_sd**2 / 2)
    fecundity = schedules.period_shares(plan.later, len(biology.fecundity)) @ biology.fecundity
    rules, yearly = schedules.rules_by_year(values, plan, biology, table, fecundity, arrays.fleet_area, movement)
    initial = shares[:, None, None] * schedules.first_numbers(values, plan, biology, multiplier[0], arrays.use_z_start)
    numbers, demanded, survival = dynamics.project_numbers(
        rules, initial.ravel(), arrays.stock.catch_kg, multiplier[1:], yearly
    )
    log_survival = kernel.log(survival)

    @cache
    def alive(timing: float) -> jax.Array:
        return (numbers * jnp.exp(timing * log_survival) if timing else numbers).reshape(len(numbers), len(shares), -1)

    log_q, log_index, index_sd, index_nll = likelihoods.fit_indices(arrays, plan, values, alive, table)
    lengths_nll, proportions, length_nll = likelihoods.fit_lengths(arrays.lengths, plan, values, alive, biology, curves)
    penalties = _penalties(arrays, demanded, deviates, tag_nll)
    by_area = numbers.reshape(-1, *initial.shape), survival.reshape(-1, *initial.shape)
    spawning = kernel.total(by_area[0][:, :, 0].sum(axis=1) * fecundity)
    state = State(
        *by_area, demanded, log_q, log_index, proportions, index_nll, length_nll, penalties, spawning, index_sd
    )
    return index_nll.sum() + lengths_nll + penalties.sum(), state


def _evaluate(theta: jax.Array, arrays: Arrays) -> tuple[jax.Array, jax.Array, State]:
    (value, state), gradient = jax.value_and_grad(objective, has_aux=True)(theta, arrays)
    return value, gradient, state


class _Placed(Arrays):
    """Arrays that keep their compiled function. A changed copy from `_replace` starts without one."""

    def evaluate(self, theta: Array) -> tuple[Array, kernel.Layout]:
        if "bound" not in vars(self):
            arrays = Arrays(*self)
            if self.options and self.options.groups:
                constant = likelihoods.constants(self.lengths, self.options)
                arrays = arrays._replace(lengths=self.lengths._replace(constant=constant))
            self.bound = kernel.bind(_evaluate, len(theta), arrays, large=self.options is not None)
        return self.bound(theta), self.bound.outputs

    def __reduce__(self) -> tuple[Any, ...]:
        return on_device, (Arrays(*self),)  # machine code cannot be sent to another process


def on_device(arrays: Arrays) -> _Placed:
    """The arrays, to be copied to JAX once and not at every call."""
    return arrays if isinstance(arrays, _Placed) else _Placed(*arrays)


def value_and_gradient(theta: Array, arrays: Arrays) -> tuple[float, Array]:
    outputs = on_device(arrays).evaluate(theta)[0]
    return float(outputs[0]), outputs[1 : 1 + len(theta)].copy()


def predict(theta: Array, arrays: Arrays) -> State:
    outputs, layout = on_device(arrays).evaluate(theta)
    state: State = layout.unflatten(outputs)[2]
    return state
