"""The likelihoods of a sample's proportions: observed o and predicted p in each of its B cells, from n fish.

Each class holds the cells of all the samples that have its likelihood, and gives a misfit for every sample.
"""

from abc import ABC, abstractmethod
from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.lax import lgamma
from jax.ops import segment_sum
from scipy.special import gammaln, xlogy

from dogfish_core.model.equations.arrays import Floats, Integers, traceable
from dogfish_core.model.equations.parameters import Parameter

# Fournier's two constants: a cell that should be empty keeps some variance, and an outlier has a bounded misfit.
LEAST_VARIANCE, OUTLIER_DENSITY = 0.1, 0.01


@traceable
class Cells(ABC):
    """Each field is [cell]."""

    sample: Integers
    place: Integers  # within its sample
    column: Integers  # among the cells of every layout of sample
    in_sample: Integers  # B
    added: Floats  # to every proportion, so that none is zero
    into: Integers | None = None  # the cell that it is pooled with, or itself. A pooled cell is no part of B

    @abstractmethod
    def nll(self, observed: Floats, predicted: Floats, size: Floats, theta: Floats) -> Floats:
        """[sample], without the `constant`. The proportions are [cell], and the others [sample]."""

    def constant(self, observed: Floats, size: Floats) -> Floats:
        """[sample], the terms in the data alone."""
        return np.zeros(len(size))

    def pooled(self, observed: Floats, predicted: Floats) -> tuple[Floats, Floats]:
        """A cell that has gone into another is observed as 0 and predicted as 1, and so adds nothing to a misfit."""
        if self.into is None:
            return observed, predicted
        count = len(self.into)
        is_gone = self.into != np.arange(count)
        return segment_sum(observed, self.into, count), segment_sum(predicted, self.into, count) + is_gone

    def padded(self, proportions: Floats) -> Floats:
        """(p + added) / (1 + B * added)"""
        return (proportions + self.added) / (1 + self.added * self.in_sample)

    def by_sample(self, by_cell: Floats, size: Floats) -> Floats:
        return segment_sum(by_cell, self.sample, len(size))


@traceable
class Multinomial(Cells):
    """nll = n sum(o log(o / p)), which is zero at a perfect fit"""

    def nll(self, observed: Floats, predicted: Floats, size: Floats, theta: Floats) -> Floats:
        counts = size[self.sample] * self.padded(observed)
        return self.by_sample(-counts * jnp.log(self.padded(predicted)), size)

    def constant(self, observed: Floats, size: Floats) -> Floats:
        observed = self.padded(observed)
        return np.bincount(self.sample, size[self.sample] * xlogy(observed, observed), len(size))


@traceable
class DirichletMultinomial(Cells):
    """With G for log Gamma, and the linear form of Thorson et al. (2017):

    nll = G(theta n + n) - G(theta n) - sum(G(theta n p + n o) - G(theta n p)) - G(n + 1) + sum(G(n o + 1))
    """

    def nll(self, observed: Floats, predicted: Floats, size: Floats, theta: Floats) -> Floats:
        counts = size[self.sample] * self.padded(observed)
        precision = theta * size
        expected = precision[self.sample] * self.padded(predicted)
        is_ours = self.by_sample(self.in_sample, size) > 0
        whole = (lgamma(precision + size) - lgamma(precision)) * is_ours
        return whole - self.by_sample(lgamma(expected + counts) - lgamma(expected), size)

    def constant(self, observed: Floats, size: Floats) -> Floats:
        counts = size[self.sample] * self.padded(observed)
        is_ours = np.isin(np.arange(len(size)), self.sample)
        return np.bincount(self.sample, gammaln(counts + 1), len(size)) - gammaln(size + 1) * is_ours


@traceable
class RobustNormal(Cells):
    def nll(self, observed: Floats, predicted: Floats, size: Floats, theta: Floats) -> Floats:
        return self.by_sample(robust_normal_nll(observed, predicted, size[self.sample], self.in_sample, jnp), size)


class SampleFit(NamedTuple):
    nll: Floats  # [sample]
    proportions: Floats  # [sample, place], predicted


@traceable
class Samples:
    """What samples of lengths and of ages have in common. Each field is [sample] unless it says otherwise."""

    year: Integers
    sexes: Floats  # [sample, sex], 1 for those that it holds
    proportions: Floats  # [sample, place], observed; a sample with fewer cells than others is padded with zeros
    sample_size: Floats
    weight: Floats  # which multiplies its misfit
    log_theta: Parameter  # of a Dirichlet-multinomial
    constant: Floats  # of the likelihood
    likelihoods: tuple[Cells, ...]

    def fit_to(self, shares: Floats) -> SampleFit:
        """From the predicted shares, [sample, column]."""
        proportions = jnp.zeros_like(self.proportions)
        nll = self.constant
        for cells in self.likelihoods:
            predicted = shares[cells.sample, cells.column]
            observed = self.proportions[cells.sample, cells.place]
            proportions = proportions.at[cells.sample, cells.place].set(predicted)
            nll += cells.nll(*cells.pooled(observed, predicted), self.sample_size, jnp.exp(self.log_theta))
        return SampleFit(self.weight * nll, proportions)


def robust_normal_nll(
    observed: Floats, predicted: Floats, sample_size: Floats, n_bins: Integers, xp: ModuleType = np
) -> Floats:
    """Fournier et al. (1990), for each cell, as in the 2007 document. With v = (p (1 - p) + 0.1 / B) / n:

    nll = log(2 pi v) / 2 - log(exp(-(o - p)^2 / (2 v)) + 0.01)
    """
    variance = (predicted * (1 - predicted) + LEAST_VARIANCE / n_bins) / sample_size
    density = xp.exp(-0.5 * (observed - predicted) ** 2 / variance) + OUTLIER_DENSITY
    return 0.5 * xp.log(2 * np.pi * variance / density**2)
