"""The objective of every run. docs/methods/population-model.md has the same steps, with their equations."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.model import compiling as kernel
from dogfish_core.model.equations import dynamics
from dogfish_core.model.equations import growth as schedules
from dogfish_core.model.equations import lengths as likelihoods
from dogfish_core.model.equations.arrays import Arrays, State
from dogfish_core.model.equations.parameters import Plan
from dogfish_core.model.settings.biology_2007 import Array, survivorship

RESCALINGS = 16  # of the F before the first year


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

    # 3. Recruitment: its curve, and each year's multiplier, exp(deviate - b sd^2 / 2 + the regime's shift).
    curve, recruits = schedules.stock_recruit(values, plan, biology, jnp)._replace(level=1.0), plan.recruits
    deviates, deviate_nll = _deviates(values, plan, biology)
    by_cohort = jnp.exp(deviates - arrays.bias_correction * arrays.recruitment_sd**2 / 2)
    early, multiplier = jnp.split(by_cohort, [len(by_cohort) - len(plan.periods)])
    multiplier *= jnp.exp(values[recruits.shifts])

    # 4. The stock: at equilibrium before the first year, and then carried through each year's catch.
    leaving, half_survival = values[plan.leaving], jnp.exp(-0.5 * biology.natural_mortality)
    steady = dynamics.movement(leaving), curve, plan.fishing, biology.newborn, recruits.added_pups

    def of_fleets(uses: jax.Array, periods: jax.Array) -> jax.Array:
        by_fleet = _in_year(seen[uses], periods[..., None, None, :, :])[..., None, :, :]
        return by_fleet * arrays.fleet_area[:, :, None, None] if len(leaving) else by_fleet

    @partial(jax.checkpoint, prevent_cse=False)  # the gradient works each year out again, and does not store it
    def advance(numbers: jax.Array, year: tuple[Any, ...]) -> tuple[jax.Array, tuple[jax.Array, ...]]:
        own, bearing, catch_kg, recruitment = year
        selectivity, caught = at_first if own is None else own
        rules = dynamics.Rules(half_survival, selectivity, caught, bearing, *steady)
        following, demanded, rate, survival = dynamics.one_year(rules, numbers, catch_kg, recruitment)
        return following, (numbers, demanded, rate, survival)

    at_first = tuple(of_fleets(plan.fleet_uses[0], plan.periods[0]))
    by_year = (
        None
        if plan.form.steady_fleets
        else tuple(of_fleets(plan.fleet_uses[:, at, None], plan.periods)[:, 0] for at in (0, 1))
    )
    catch_kg = stock.catch_kg / values[plan.catch_multiplier]
    first, initial_nll = _first_numbers(values, plan, biology, curve, at_first, catch_kg[0], early, multiplier[0])
    years = (by_year, _next_year(fecundity), catch_kg, _next_year(multiplier))
    numbers, demanded, rate, survival = jax.lax.scan(advance, first, years)[1]
    left = jnp.exp(plan.timings[:, None, None, None, None] * jnp.log(survival))
    if plan.with_catch is not None:
        met = dynamics.exposed(plan.fishing, half_survival, survival)
        left = jnp.where(plan.with_catch[:, None, None, None, None], met, left)
    alive = numbers * left * (plan.born[:, None, None, None] if plan.form.birth else 1)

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
    reached = dynamics.capped(demanded, jnp, plan.fishing)
    untaken = jnp.sum(jnp.log(jnp.maximum(demanded / dynamics._limits_of_rate(plan.fishing)[0], 1)) ** 2)
    untaken += jnp.sum(jnp.log((reached + 1e-100) / (rate + 1e-100)) ** 2)
    limit = dynamics.intensity(plan.fishing, jnp.minimum(arrays.exploitation_limit, 1 - 1e-9))
    excess = jnp.sum(jnp.maximum(dynamics.intensity(plan.fishing, reached) - limit, 0) ** 2)
    deviate_nll /= jnp.where(arrays.recruitment_sd > 0, arrays.recruitment_sd, 1) ** 2
    tag_nll = likelihoods.tag_nll(leaving, arrays.tags) if arrays.tags else 0.0
    weight = arrays.penalty_weight
    penalties = jnp.stack([weight * untaken, weight * excess, deviate_nll, tag_nll, initial_nll])

    # 8. Priors.
    prior_nll = likelihoods.prior_nll(values, arrays.priors)

    spawning = (numbers[:, :, 0].sum(axis=1) * fecundity).sum(axis=1)
    predictions = (numbers, survival, demanded, log_q, log_index, proportions)
    state = State(*predictions, index_nll, length_nll, penalties, spawning, index_sd, prior_nll, index_z, rate)
    return index_nll.sum() + length_nll.sum() + penalties.sum() + prior_nll.sum(), state


def _deviates(values: jax.Array, plan: Plan, biology: schedules.Life) -> tuple[jax.Array, jax.Array]:
    """By cohort; and their misfit at an SD of 1. A shift of the first equilibrium counts as a mean of many deviates."""
    own, mean_age = plan.recruits, 1 / biology.natural_mortality[0, (len(plan.ages) - 1) // 2] - 0.5
    deviates, squares = values[own.deviates], own.initial_shift_weight * (values[own.initial_shift] * mean_age) ** 2
    if own.centred is not None:
        mean = deviates @ own.centred / jnp.maximum(own.centred.sum(), 1)
        deviates -= mean * own.centred
        squares += mean**2 * own.centred.sum()  # moves no fish, but gives that mean a single minimum
    shocks = deviates
    if own.carried is not None:
        shocks = (deviates - own.carried * jnp.roll(deviates, 1)) / jnp.sqrt(1 - own.carried**2)
    return deviates, (squares + shocks @ shocks) / 2


def _first_numbers(
    values: jax.Array,
    plan: Plan,
    biology: schedules.Life,
    curve: dynamics.StockRecruit,
    by_fleet: tuple[jax.Array, ...],
    catch_kg: jax.Array,
    early: jax.Array,
    multiplier: jax.Array,
) -> tuple[Any, Any]:
    """Constant recruits, thinned and settled between the areas; and the misfit of the catch that thinned them.

    The `early` multipliers are of the cohorts born before the first year. The 2007 model thins by its `z_start`.
    """
    leaving, natural = values[plan.leaving], biology.natural_mortality
    settled = (leaving[::-1] / leaving.sum() if len(leaving) else np.ones(1))[:, None, None]
    if plan.growth is None:
        recruits, z_start = values[plan.recruitment["n1"]], values[plan.recruitment["z_start"]]
        return recruits * settled * 0.5 * survivorship(jnp.where(z_start > 0, z_start, natural), jnp), 0.0

    recruits, nll = curve.r0 * jnp.exp(values[plan.recruits.initial_shift]), 0.0
    per_recruit = biology.newborn * survivorship(natural, jnp)
    if plan.initial_depletion is not None:
        pups = values[plan.initial_depletion] * curve.s0
        shares = (catch_kg + 1e-6) / ((by_fleet[1][:, 0] * per_recruit).sum(axis=(1, 2)) + 1e-100)
        per_recruit = _fished_to(
            pups / curve.recruits(pups, jnp), shares / shares.sum(), by_fleet[0][:, 0], plan, biology
        )
        recruits *= pups / (per_recruit[0] @ biology.fecundity[0]) / curve.r0
    if initial := plan.initial:
        rate, escaped = dynamics.escaping(plan.fishing, -jnp.expm1(-values[initial.f]), by_fleet[0][:, 0])
        per_recruit = biology.newborn * survivorship(natural - jnp.log(escaped), jnp)
        if plan.form.initial_on_curve:
            recruits *= (
                curve.in_balance(per_recruit[0] @ (plan.periods[0] * biology.fecundity).sum(axis=0), jnp) / curve.r0
            )
        met = (
            recruits * per_recruit * dynamics.exposed(plan.fishing, jnp.exp(-natural / 2), jnp.exp(-natural) * escaped)
        )
        taken_kg = dynamics.intensity(plan.fishing, rate) * (by_fleet[1][:, 0] * met).sum(axis=(1, 2))
        # A tenth of the given catch is added to both, so that the misfit stays finite without fishing.
        ratio = (taken_kg * values[plan.catch_multiplier] / initial.catch_kg + 0.1) / 1.1
        nll = initial.precision @ jnp.log(ratio) ** 2 / 2
    older = recruits * per_recruit[:, 1:] * jnp.append(early[::-1], jnp.ones(len(plan.ages) - 1 - len(early)))
    pups = older[0] @ biology.fecundity[0, 1:] + plan.recruits.added_pups
    return settled * jnp.hstack([biology.newborn * curve.recruits(pups, jnp, multiplier), older]), nll


def _fished_to(
    wanted: jax.Array, shares: jax.Array, selectivity: jax.Array, plan: Plan, biology: schedules.Life
) -> Any:
    """Numbers per recruit under the F that leaves it the `wanted` pups, whose logarithm falls about in proportion to F."""

    def alive(f: Any) -> Any:
        escaped = dynamics.escaping(plan.fishing, dynamics.capped(-jnp.expm1(-f * shares)), selectivity)[1]
        return biology.newborn * survivorship(biology.natural_mortality - jnp.log(escaped), jnp)

    def loss(pups: Any) -> Any:
        return jnp.maximum(jnp.log(alive(0.0)[0] @ biology.fecundity[0] / pups), 1e-9)

    def rescaled(_: int, f: jax.Array) -> Any:
        return jnp.minimum(f * loss(wanted) / loss(alive(f)[0] @ biology.fecundity[0]), dynamics.F_CAP)

    return alive(jax.lax.fori_loop(0, RESCALINGS, rescaled, 0.1))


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
