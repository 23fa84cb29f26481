"""Von Bertalanffy growth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class VonBertalanffy:
    """Length approaches `linf` at the rate `k` per year, from zero at age `t0`."""

    linf: float
    k: float
    t0: float = 0.0

    def length_at(self, age: ArrayLike) -> np.ndarray:
        """Mean length at an age in years."""
        return self.linf * -np.expm1(-self.k * (np.asarray(age, float) - self.t0))

    def grown(self, length: ArrayLike, years: ArrayLike = 1.0) -> np.ndarray:
        """Length some years later. A fish beyond `linf` stays as it is."""
        length = np.asarray(length, float)
        return length + np.maximum(self.linf - length, 0) * -np.expm1(-self.k * np.asarray(years, float))
