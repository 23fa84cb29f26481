"""The biology and selectivity that the length-based methods share. Lengths are total lengths."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from dogfish_core.biology.growth import VonBertalanffy
from dogfish_core.errors import InputError, suggest

MATURE_CM = 80


@dataclass(frozen=True)
class Biology:
    """SARC 37 prints only M and female growth (section 7.1). The rest is from DFO's 2007 assessment.

    Male growth is its Table A1.1. Litters rise in a straight line, fourfold from 60 to 90 cm fork length, which makes
    them zero at 57 cm total length; they reach the mean of six at 95 cm, the mean size of mothers before the fishery.
    """

    natural_mortality: float = 0.092
    female_linf_cm: float = 105.0
    female_k: float = 0.1128
    male_linf_cm: float = 82.42
    male_k: float = 0.1365
    litter_at_95_cm: float = 6.0
    no_litter_cm: float = 57.0
    years_per_litter: float = 2.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (isinstance(value, int | float) and value > 0):
                raise InputError(f"biology: {name} is {value!r}, but must be a number above zero")
        if not self.no_litter_cm < MATURE_CM < self.female_linf_cm:
            raise InputError(f"no_litter_cm must be below {MATURE_CM} cm and female_linf_cm above it; check the units")

    @classmethod
    def changed(cls, changes: Mapping[str, float]) -> Biology:
        """The defaults with some fields replaced, as a notebook's `biology` parameter gives them."""
        known = [field.name for field in fields(cls)]
        for name in changes.keys() - known:
            raise InputError(f"biology has no {name!r}; {suggest(name, known)}")
        return cls(**changes)

    def growth(self, sex: str) -> VonBertalanffy:
        """The growth of `female` or `male`."""
        if sex == "female":
            return VonBertalanffy(self.female_linf_cm, self.female_k)
        return VonBertalanffy(self.male_linf_cm, self.male_k)

    def pups_per_year(self, length_cm: ArrayLike) -> np.ndarray:
        """Pups of both sexes that a female bears in an average year."""
        length_cm = np.asarray(length_cm, float)
        litter = self.litter_at_95_cm * (length_cm - self.no_litter_cm) / (95 - self.no_litter_cm)
        return np.where(length_cm >= MATURE_CM, litter / self.years_per_litter, 0.0)


@dataclass(frozen=True)
class Logistic:
    """The document's curve 1 / (1 + exp(a + b L)), for selectivity, retention and pup survival."""

    a: float
    b: float

    @classmethod
    def through(cls, l50_cm: float, range_cm: float) -> Logistic:
        """The curve with this midpoint, and this distance from 25% to 75%."""
        if not range_cm > 0:
            raise InputError(f"the selection range is {range_cm!r} cm, but must be above zero")
        return cls(l50_cm * np.log(9) / range_cm, -np.log(9) / range_cm)

    @property
    def l50_cm(self) -> float:
        """The length at one half."""
        return -self.a / self.b if self.b else np.nan

    def __call__(self, length_cm: ArrayLike) -> np.ndarray:
        return expit(-self.a - self.b * np.asarray(length_cm, float))
