"""Samples of lengths: the fish of each age are spread over the bins by their key, and then selected by length."""

import jax.numpy as jnp

from dogfish_core.model.equations.arrays import NO_FISH, Floats, Integers, traceable
from dogfish_core.model.equations.compositions import SampleFit, Samples
from dogfish_core.model.equations.stock import History


@traceable
class Views:
    """A view is the stock at length in every year, and serves many samples. Each field is [view]."""

    time: Integers
    area: Integers
    curve: Integers  # whose factor of age it has

    def at_length(self, history: History) -> Floats:
        """sum over ages of alive * the factor of age * key, [view, year, sex, length]"""
        life, curves = history.at_age.life, history.at_age.curves
        fish = history.alive[self.time, :, self.area] * curves.by_age[self.curve, None]
        by_period = fish.transpose(0, 2, 1, 3)[:, :, :, None] * life.growth_shares
        keys = life.length_key[history.times.half[self.time]]
        return jnp.einsum("vsypa,vpsal->vysl", by_period, keys)


@traceable
class LengthRows(Samples):
    view: Integers  # [sample], as is the next
    curve: Integers
    views: Views
    to_cells: Floats  # [sex and length, column], the share of each of the stock's bins in each cell

    def fit(self, history: History) -> SampleFit:
        """p = the stock at length * the factor of length, over its sum; and then gathered into the sample's cells"""
        selected = history.at_age.curves.by_length[self.curve] * self.sexes[:, :, None]
        sampled = self.views.at_length(history)[self.view, self.year] * selected
        sampled = sampled.reshape(len(sampled), len(self.to_cells))
        return self.fit_to(sampled / (sampled.sum(axis=1, keepdims=True) + NO_FISH) @ self.to_cells)
