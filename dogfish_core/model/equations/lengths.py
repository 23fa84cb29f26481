"""Samples of lengths: the fish of each age are spread over the bins by their key, and then selected by length."""

from typing import NamedTuple

import jax.numpy as jnp

from dogfish_core.model.equations.arrays import NO_FISH, Floats, Integers, traceable
from dogfish_core.model.equations.compositions import Cells
from dogfish_core.model.equations.parameters import Parameter
from dogfish_core.model.equations.stock import History


class LengthFit(NamedTuple):
    nll: Floats  # [sample]
    proportions: Floats  # [sample, place], predicted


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
class LengthRows:
    """A row for each sample. Each field is [sample] unless it says otherwise."""

    year: Integers
    view: Integers
    curve: Integers
    sexes: Floats  # [sample, sex], 1 for those that it holds
    proportions: Floats  # [sample, place], observed; a sample with fewer cells than others is padded with zeros
    sample_size: Floats
    weight: Floats  # which multiplies its misfit
    log_theta: Parameter  # of a Dirichlet-multinomial
    constant: Floats  # of the likelihood
    views: Views
    to_cells: Floats  # [sex and length, column], the share of each of the stock's bins in each cell
    likelihoods: tuple[Cells, ...]

    def fit(self, history: History) -> LengthFit:
        """p = the stock at length * the factor of length, over its sum; and then gathered into the sample's cells"""
        selected = history.at_age.curves.by_length[self.curve] * self.sexes[:, :, None]
        sampled = self.views.at_length(history)[self.view, self.year] * selected
        sampled = sampled.reshape(len(sampled), len(self.to_cells))
        shares = sampled / (sampled.sum(axis=1, keepdims=True) + NO_FISH) @ self.to_cells

        proportions = jnp.zeros_like(self.proportions)
        nll = self.constant
        for cells in self.likelihoods:
            predicted = shares[cells.sample, cells.column]
            observed = self.proportions[cells.sample, cells.place]
            proportions = proportions.at[cells.sample, cells.place].set(predicted)
            nll += cells.nll(observed, predicted, self.sample_size, jnp.exp(self.log_theta))
        return LengthFit(self.weight * nll, proportions)
