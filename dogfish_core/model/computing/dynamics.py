"""Numbers by year, area, sex and age under mid-year catches (Appendix 1, "Population dynamics")."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

# A fleet takes its whole catch up to the first rate; beyond it the rate bends smoothly towards the second.
FULL_CATCH_UP_TO = 0.90
EXPLOITATION_CAP = 0.95


class Stock(NamedTuple):
    """The fixed schedules, by sex and age, and the catch by year and fleet."""

    natural_mortality: Any
    female_maturity: Any
    weight_kg: Any
    catch_kg: Any


class Rules(NamedTuple):
    """What carries one year into the next. A last axis runs over area, sex and age, in that order.

    `movement[i, j]` is the share of area i's survivors that start the next year in area j; None with one area.
    """

    natural_survival: Any
    selectivity: Any  # by fleet; zero outside its area
    counters: Any  # by fleet, the mid-year weight open to it per fish; then by area, the share that are mature females
    alpha: Any
    r_asy: Any
    movement: Any


def make_rules(stock: Stock, selectivity: Any, alpha: Any, r_asy: Any, movement: Any) -> Rules:
    """From each fleet's selectivity by area, sex and age."""
    n_fleets, n_areas = selectivity.shape[:2]
    exploitable = selectivity * (stock.weight_kg * jnp.exp(-0.5 * stock.natural_mortality))
    spawners = np.eye(n_areas)[:, :, None, None] * np.array([[1.0], [0.0]]) * stock.female_maturity
    counters = jnp.concatenate([exploitable, spawners]).reshape(n_fleets + n_areas, -1)
    survival = jnp.tile(jnp.exp(-stock.natural_mortality).ravel(), n_areas)
    return Rules(survival, selectivity.reshape(n_fleets, -1), counters, alpha, r_asy, movement)


def capped(rate: Any, xp: Any = jnp) -> Any:
    """The exploitation rate actually applied, which keeps numbers positive and the gradient continuous."""
    room = EXPLOITATION_CAP - FULL_CATCH_UP_TO
    excess = xp.maximum(rate - FULL_CATCH_UP_TO, 0)
    return xp.where(excess > 0, EXPLOITATION_CAP - room**2 / (room + excess), rate)


def one_year(rules: Rules, numbers: jax.Array, catch_kg: jax.Array, multiplier: jax.Array) -> tuple[jax.Array, ...]:
    """Next year's numbers, with the rate that each fleet's catch demands and the share that survives."""
    n_fleets, counted = len(catch_kg), rules.counters @ numbers
    demanded = catch_kg / (counted[:n_fleets] + 1e-6)  # the milligram keeps it finite if a fleet selects no fish
    rate, survival = capped(demanded), rules.natural_survival
    for fleet in range(n_fleets):  # a loop differentiates faster than jnp.prod
        survival *= 1 - rate[fleet] * rules.selectivity[fleet]
    pups = rules.alpha * counted[n_fleets:]
    alive = (numbers * survival).reshape(len(pups), 2, -1)
    if rules.movement is not None:
        alive = jnp.einsum("ij,isa->jsa", rules.movement, alive)
    recruits = jnp.broadcast_to(
        (0.5 * multiplier * pups / (1 + pups.sum() / rules.r_asy))[:, None, None], (len(pups), 2, 1)
    )
    following = jnp.concatenate([recruits, alive[..., :-2], alive[..., -2:-1] + alive[..., -1:]], axis=-1)
    return following.ravel(), demanded, survival


def project_numbers(
    rules: Rules, initial: jax.Array, catch_kg: jax.Array, multiplier: jax.Array
) -> tuple[jax.Array, ...]:
    """For each year: the numbers at its start, the rates that its catches demand, and the share that survives it."""

    def advance(numbers: jax.Array, year: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, tuple[jax.Array, ...]]:
        following, demanded, survival = one_year(rules, numbers, *year)
        return following, (numbers, demanded, survival)

    # Recomputing a year in the reverse pass is cheaper than storing its intermediate arrays.
    return jax.lax.scan(jax.checkpoint(advance, prevent_cse=False), initial, (catch_kg, jnp.append(multiplier, 1.0)))[1]
