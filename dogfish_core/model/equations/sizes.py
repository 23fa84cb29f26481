"""Mean lengths and weights: of all the fish in a sample, or of those that were read as one age."""

import jax.numpy as jnp

from dogfish_core.model.equations.arrays import NO_FISH, Floats, Integers, traceable
from dogfish_core.model.equations.discards import ValueFit
from dogfish_core.model.equations.indices import misfit_of
from dogfish_core.model.equations.sampled import Sampled
from dogfish_core.model.equations.stock import History

LEAST_VARIANCE = 1e-12  # of a fish's size, which is zero if they all lie in one bin


@traceable
class SizeRows:
    """Each field is [row] unless it says otherwise."""

    year: Integers
    sampled: Sampled  # whose x is a fish's length or weight
    counted: Floats  # [row, sex, age], the share of those fish that is in the mean
    value: Floats
    sd: Floats  # of the mean; 0 if it follows from the number of fish
    number: Floats
    degrees_of_freedom: Floats  # infinite for a normal error
    weight: Floats

    def fit(self, history: History) -> ValueFit:
        """mean = sum(N x) / sum(N). Unless its SD is given, that is the SD of x over the root of the number."""
        fish, sizes, squares = (self.sampled.at_age(history, powers=(0, 1, 2)) * self.counted).sum(axis=(2, 3))
        mean = sizes / (fish + NO_FISH)
        variance = jnp.maximum(squares / (fish + NO_FISH) - mean**2, LEAST_VARIANCE)
        sd = jnp.where(self.sd > 0, self.sd, jnp.sqrt(variance / self.number))
        z = (self.value - mean) / sd
        return ValueFit(self.weight * (misfit_of(z, self.degrees_of_freedom) + jnp.log(sd)), mean, sd, z)
