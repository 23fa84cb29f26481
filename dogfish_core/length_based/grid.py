"""Exact distributions over a grid of independent factors, found by counting its points and never building it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from dogfish_core.errors import InputError

GRID_POINTS = 500
_TAIL = 0.025
_HALVINGS = 26  # leaves 1.5e-8 of the distribution's range


def normal_scores(points: int = GRID_POINTS) -> np.ndarray:
    """The middles of equally likely intervals between the 2.5% and 97.5% points of the standard normal."""
    if points < 1:
        raise InputError(f"the grid has {points!r} points, but needs at least one")
    return ndtri(_TAIL + (1 - 2 * _TAIL) * (np.arange(points) + 0.5) / points)


@dataclass(frozen=True, eq=False)
class Product:
    """Every value of `ascending` times every value of `factors`, all equally likely. None may be negative."""

    ascending: np.ndarray
    factors: np.ndarray

    @property
    def mean(self) -> float:
        """The mean over the whole grid."""
        return float(self.ascending.mean() * self.factors.mean())

    @property
    def limits(self) -> tuple[float, float]:
        """The smallest and the largest value."""
        return self.ascending[0] * self.factors.min(), self.ascending[-1] * self.factors.max()

    def cdf(self, values: ArrayLike) -> np.ndarray:
        """The share of the grid at or below each value."""
        values = np.asarray(values, float)[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            bounds = values / self.factors  # 0 / 0 is NaN, which sorts last: a zero factor gives products of zero
        return self.ascending.searchsorted(bounds, "right").sum(axis=-1) / (self.ascending.size * self.factors.size)

    def quantile(self, probabilities: ArrayLike) -> np.ndarray:
        """The smallest values with these shares of the grid at or below them."""
        probabilities = np.asarray(probabilities, float)
        low, high = (np.full(probabilities.shape, limit) for limit in self.limits)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            enough = self.cdf(middle) >= probabilities
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def density(self, bins: int = 50) -> tuple[np.ndarray, np.ndarray]:
        """Bin centres, and each bin's height as a share of the tallest. A constant gives one spike."""
        low, high = self.limits
        if low == high:
            return np.full(2, low), np.array([0.0, 1.0])
        edges = np.linspace(low, high, bins + 1)
        shares = np.diff(self.cdf(edges[1:]), prepend=0)
        return (edges[1:] + edges[:-1]) / 2, shares / shares.max()
