"""The objective of every run. docs/methods/population-model.md has the same steps, with their equations."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.model.computing import dynamics, kernel, likelihoods, schedules
from dogfish_core.model.computing.arrays import Arrays, State
from dogfish_core.model.computing.plan import Plan
from dogfish_core.model.specifying.biology import Array, survivorship


def objective(theta: jax.Array, arrays: Arrays) -> tuple[jax.Array, State]:
    """The summed negative log-likelihoods, penalties and priors, with the predictions behind them."""
    plan, stock = arrays.plan, arrays.stock
    values = plan.natural(theta, jnp)

    # 1. Biology: natural mortality, the share of each age at each length, and pups at age.
    biology = schedules.life(values, plan, stock, arrays.length_key, jnp)
    fecundity = (plan.periods * biology.fecundity).sum(axis=1)

    # 2. Selectivity: curves of length or age, and what each fleet and survey then sees of each age.
    curves = schedules.selection(values, plan, jnp)
    seen = schedules.at_age(plan.uses, biology, curves, plan, stock, jnp)

    # 3. Recruitment: its curve, and each year's multiplier, exp(deviate - b sd^2 / 2).
    curve, deviates = schedules.stock_recruit(values, plan, biology, jnp), values[plan.deviates]
    multiplier = jnp.exp(deviates - arrays.bias_correction * arrays.recruitment_sd**2 / 2)

    # 4. The stock: at equilibrium in the first year, and then carried through each year's catch.
    leaving = values[plan.leaving]
    movement, half_survival = dynamics.movement(leaving), jnp.exp(-0.5 * biology.natural_mortality)

    def advance(numbers: jax.Array, year: tuple[jax.Array, ...]) -> tuple[jax.Array, tuple[jax.Array, ...]]:
        (selectivity, caught), bearing, catch_kg, recruitment = year
        rules = dynamics.Rules(half_survival, selectivity, caught, bearing, movement, curve, plan.fishing)
        following, demanded, rate, survival = dynamics.one_year(rules, numbers, catch_kg, recruitment)
        return following, (numbers, demanded, rate, survival)

    first = _first_numbers(values, plan, biology, curve, multiplier[0])
    by_fleet = _in_year(seen[plan.fleet_uses], plan.periods[:, None, None])
    in_areas = by_fleet[:, :, :, None] * arrays.fleet_area[:, :, None, None]
    years = (in_areas, _next_year(fecundity), stock.catch_kg, _next_year(multiplier))
    numbers, demanded, rate, survival = jax.lax.scan(advance, first, years)[1]
    alive = numbers * jnp.exp(plan.timings[:, None, None, None, None] * jnp.log(survival))

    # 5. Indices: lognormal about q times the selected fish, or their weight, at the survey's time of year.
    rows = arrays.indices
    selected = _in_year(seen[rows.use], plan.periods[rows.year]) * rows.sexes[:, :, None]
    available = rows.unit * (alive[rows.time, rows.year, rows.area] * selected).sum(axis=(1, 2))
    log_q, log_index, index_sd, index_z, index_nll = likelihoods.fit_indices(available, values, arrays)

    # 6. Lengths: the fish of each age, spread over the bins by their key, and then selected by length.
    samples, views = arrays.lengths, plan.views
    fish = alive[views.time, :, views.area] * curves.by_age[views.curve, None]
    by_period = fish.transpose(0, 2, 1, 3)[:, :, :, None] * plan.periods
    stock_at_length = jnp.einsum("vsypa,vpsal->vysl", by_period, biology.keys[views.when])
    kept = curves.by_length[samples.curve] * samples.sexes[:, :, None]
    at_length = stock_at_length[samples.view, samples.year] * kept
    proportions, length_nll = likelihoods.fit_lengths(at_length, values, arrays)

    # 7. Penalties: on a catch that the stock cannot give, on a rate above the limit, and on the deviates.
    untaken = jnp.sum(jnp.log(jnp.maximum(demanded / dynamics.FULL_CATCH_UP_TO, 1)) ** 2)
    untaken += jnp.sum(jnp.log((dynamics.capped(demanded) + 1e-100) / (rate + 1e-100)) ** 2)
    excess = jnp.sum(jnp.maximum(dynamics.capped(demanded) - arrays.exploitation_limit, 0) ** 2)
    deviate_nll = jnp.sum((deviates / jnp.where(arrays.recruitment_sd > 0, arrays.recruitment_sd, 1)) ** 2) / 2
    tag_nll = likelihoods.tag_nll(leaving, arrays.tags) if arrays.tags else 0.0
    penalties = jnp.stack([arrays.penalty_weight * untaken, arrays.penalty_weight * excess, deviate_nll, tag_nll])

    # 8. Priors.
    prior_nll = likelihoods.prior_nll(values, arrays.priors)

    spawning = (numbers[:, :, 0].sum(axis=1) * fecundity).sum(axis=1)
    predictions = (numbers, survival, demanded, log_q, log_index, proportions)
    state = State(*predictions, index_nll, length_nll, penalties, spawning, index_sd, prior_nll, index_z, rate)
    return index_nll.sum() + length_nll.sum() + penalties.sum() + prior_nll.sum(), state


def _first_numbers(
    values: jax.Array, plan: Plan, biology: schedules.Life, curve: dynamics.StockRecruit, multiplier: jax.Array
) -> jax.Array:
    """Constant recruits, thinned by natural mortality or the 2007 model's `z_start`, and settled between the areas."""
    mortality = biology.natural_mortality
    if plan.growth is None:
        recruits, z_start = values[plan.recruitment["n1"]], values[plan.recruitment["z_start"]]
        mortality = jnp.where(z_start > 0, z_start, mortality)
    else:
        recruits = jnp.where(plan.ages == 0, curve.limited(multiplier * curve.r0, curve.s0, jnp), curve.r0)
    leaving = values[plan.leaving]
    settled = leaving[::-1] / leaving.sum() if len(leaving) else np.ones(1)
    return settled[:, None, None] * 0.5 * recruits * survivorship(mortality, jnp)


def _in_year(seen: jax.Array, periods: jax.Array) -> jax.Array:
    """The mean over the growth periods."""
    return (seen * periods[..., None, :]).sum(axis=-3)


def _next_year(by_year: jax.Array) -> jax.Array:
    return jnp.concatenate([by_year[1:], by_year[-1:]])


_evaluate = kernel.compiled(jax.value_and_grad(objective, has_aux=True))


def on_device(arrays: Any) -> Any:
    """The arrays, copied to JAX once and not at every call."""
    with kernel.in_64_bit():
        return jax.device_put(arrays)


def value_and_gradient(theta: Array, arrays: Arrays) -> tuple[float, Array]:
    (value, _), gradient = _evaluate(theta, arrays)
    return float(np.asarray(value)), np.array(gradient)


def predict(theta: Array, arrays: Arrays) -> State:
    return State(*map(np.asarray, _evaluate(theta, arrays)[0][1]))
