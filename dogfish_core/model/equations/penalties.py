"""Penalties that keep the stock large enough to give its catch."""

import jax.numpy as jnp

from dogfish_core.model.equations.arrays import NO_FISH, Floats, traceable
from dogfish_core.model.equations.fishing import Fishing, capped, intensity, limits_of_rate
from dogfish_core.model.equations.stock import History

HIGHEST_RATE = 1 - 1e-9  # so that a limit of 1 is still a finite F


@traceable
class Penalties:
    weight: float
    exploitation_limit: float

    def on_untaken_catch(self, history: History, fishing: Fishing) -> Floats:
        """weight * sum(log(demanded / the highest full rate)^2 + log(a fleet's rate alone / with the others)^2)"""
        full_catch_up_to, _ = limits_of_rate(fishing)
        beyond_cap = jnp.log(jnp.maximum(history.demanded_rate / full_catch_up_to, 1))
        alone = capped(history.demanded_rate, jnp, fishing)
        crowded_out = jnp.log((alone + NO_FISH) / (history.rate + NO_FISH))
        return self.weight * (jnp.sum(beyond_cap**2) + jnp.sum(crowded_out**2))

    def on_exploitation(self, history: History, fishing: Fishing) -> Floats:
        """weight * sum(max(u - limit, 0)^2), over years and fleets. In continuous fishing both are turned into F."""
        limit = intensity(fishing, jnp.minimum(self.exploitation_limit, HIGHEST_RATE))
        alone = intensity(fishing, capped(history.demanded_rate, jnp, fishing))
        return self.weight * jnp.sum(jnp.maximum(alone - limit, 0) ** 2)
