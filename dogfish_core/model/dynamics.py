"""Numbers by year, sex and age under mid-year catches (Appendix 1, "Population dynamics")."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

# A fleet takes its whole catch up to the first rate; beyond it the rate bends smoothly towards the second.
FULL_CATCH_UP_TO = 0.90
EXPLOITATION_CAP = 0.95


class Stock(NamedTuple):
    """The fixed schedules, by sex and age, and the catch by year and fleet."""

    natural_mortality: Any
    female_maturity: Any
    weight_kg: Any
    catch_kg: Any


def capped(rate: jax.Array) -> jax.Array:
    """The exploitation rate actually applied, which keeps numbers positive and the gradient continuous."""
    room = EXPLOITATION_CAP - FULL_CATCH_UP_TO
    excess = jnp.maximum(rate - FULL_CATCH_UP_TO, 0)
    return jnp.where(excess > 0, EXPLOITATION_CAP - room**2 / (room + excess), rate)


def exploitable_weight_kg(stock: Stock, fleet_selectivity: jax.Array) -> jax.Array:
    """The mid-year weight open to each fleet, per fish alive at the start of the year."""
    return jnp.asarray(fleet_selectivity * stock.weight_kg * jnp.exp(-0.5 * stock.natural_mortality))


def demanded_rate(catch_kg: jax.Array, biomass_kg: jax.Array) -> jax.Array:
    # The milligram keeps the rate finite when a fleet selects no living fish.
    return catch_kg / (biomass_kg + 1e-6)


def escapement(rate: jax.Array, fleet_selectivity: jax.Array) -> jax.Array:
    """The share of each sex and age that all the fleets leave; the last axis of `rate` is the fleet."""
    left = 1 - rate[..., 0, None, None] * fleet_selectivity[0]
    for fleet in range(1, len(fleet_selectivity)):  # A loop differentiates faster than jnp.prod.
        left *= 1 - rate[..., fleet, None, None] * fleet_selectivity[fleet]
    return left


def project_numbers(
    stock: Stock,
    initial: jax.Array,
    fleet_selectivity: jax.Array,
    alpha: jax.Array,
    r_asy: jax.Array,
    recruitment_multiplier: jax.Array,
) -> jax.Array:
    """Numbers at the start of each year, from `initial` in the first."""
    exploitable = exploitable_weight_kg(stock, fleet_selectivity)
    natural_survival = jnp.exp(-stock.natural_mortality)

    def advance(numbers: jax.Array, year: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        catch_kg, multiplier = year
        rate = capped(demanded_rate(catch_kg, jnp.sum(exploitable * numbers, axis=(1, 2))))
        alive = numbers * natural_survival * escapement(rate, fleet_selectivity)
        pups = alpha * jnp.sum(numbers[0] * stock.female_maturity)
        recruits = jnp.full((2, 1), 0.5 * multiplier * pups / (1 + pups / r_asy))
        following = jnp.concatenate([recruits, alive[:, :-2], alive[:, -2:-1] + alive[:, -1:]], axis=1)
        return following, following

    # Recomputing a year in the reverse pass is cheaper than storing its intermediate arrays.
    _, later = jax.lax.scan(jax.checkpoint(advance), initial, (stock.catch_kg[:-1], recruitment_multiplier))
    return jnp.concatenate([initial[None], later])
