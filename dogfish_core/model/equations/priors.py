"""Priors on the parameters: normal, lognormal or beta."""

import jax.numpy as jnp

from dogfish_core.model.equations.arrays import Flags, Floats, traceable

INSIDE = 1e-12  # keeps a beta's misfit finite at its ends


@traceable
class Priors:
    """Each field is [parameter]."""

    lognormal: Flags
    beta: Flags
    offset: Floats  # taken from the value before a lognormal's logarithm
    origin: Floats  # the mean, or a beta's lower end
    unit: Floats  # the SD, or a beta's span; infinite without a prior
    lower_power: Floats  # a beta's two shapes, each less 1
    upper_power: Floats

    def nll(self, values: Floats) -> Floats:
        """With z = (the value or its logarithm - origin) / unit, and without the constants:

        nll = z^2 / 2, or for a beta, -lower power * log(z) - upper power * log(1 - z)
        """
        value = values[: len(self.unit)]
        logarithm = jnp.log(jnp.where(self.lognormal, value - self.offset, 1))
        z = (jnp.where(self.lognormal, logarithm, value) - self.origin) / self.unit
        share = jnp.where(self.beta, z, 0.5).clip(INSIDE, 1 - INSIDE)
        beta = -self.lower_power * jnp.log(share) - self.upper_power * jnp.log1p(-share)
        return jnp.where(self.beta, beta, 0.5 * z**2)
