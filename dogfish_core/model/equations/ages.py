"""Samples of ages, from all the fish that a gear selects or from those of one group of lengths."""

import jax.numpy as jnp
import numpy as np

from dogfish_core.model.equations.arrays import FEMALE, MALE, NO_FISH, Flags, Floats, Integers, traceable
from dogfish_core.model.equations.compositions import SampleFit, Samples
from dogfish_core.model.equations.sampled import Sampled
from dogfish_core.model.equations.stock import History


@traceable
class AgeRows(Samples):
    sampled: Sampled  # whose x is 1 for the sample's lengths
    reader: Integers  # [sample]
    readings: Floats  # [reader, age, bin], the chance that a fish of each age is put in each bin
    is_joint: Flags  # [sample, 1], whether the males have cells of their own, after the females'

    def fit(self, history: History) -> SampleFit:
        """p = sum over the true ages of the fish sampled * the chance of that reading, over its sum"""
        fish = self.sampled.at_age(history)[0] * self.sexes[:, :, None]
        read = jnp.einsum("nsa,rab->rnsb", fish, self.readings)[self.reader, np.arange(len(fish))]
        males_apart = read[:, MALE] * self.is_joint
        cells = jnp.hstack([read[:, FEMALE] + read[:, MALE] - males_apart, males_apart])
        return self.fit_to(cells / (cells.sum(axis=1, keepdims=True) + NO_FISH))
