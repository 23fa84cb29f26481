"""Litter size, or number of eggs, by the mother's length."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from dogfish_core.biology.growth import LENGTH
from dogfish_core.biology.regression import Regression, complete_cases, linked_line, straight_line
from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.tables import Column
from dogfish_core.tabular import Tabular

FECUNDITY_MODELS = ("linear", "power", "poisson")


@dataclass(frozen=True)
class Fecundity(Tabular):
    """A line: of number on length (linear), log number on log length (power), or log mean on length (poisson)."""

    model: str
    intercept: float
    slope: float
    regression: Regression = field(repr=False, compare=False)

    def number_at(self, length: ArrayLike) -> np.ndarray:
        """The expected number, never below zero. For the power model it is the median."""
        length = np.asarray(length, float)
        line = self.intercept + self.slope * (np.log(length) if self.model == "power" else length)
        return np.maximum(line, 0) if self.model == "linear" else np.exp(line)


def fit_fecundity(length: ArrayLike, number: ArrayLike, *, model: str = "linear") -> Fecundity:
    """Fit to the females that carry young: a count of zero is not a litter, and is left out."""
    check_choice("model", model, FECUNDITY_MODELS)
    lengths, numbers = complete_cases((LENGTH, Column("embryos", minimum=0, blank=True)), length, number)
    lengths, numbers = lengths[numbers > 0], numbers[numbers > 0]
    if len(np.unique(numbers)) < 2:
        raise NotEstimable(f"the {len(numbers)} litters do not differ in size, so there is no trend to fit")
    if model == "poisson":
        line = linked_line(lengths, numbers, "Poisson")
    else:
        line = straight_line(*((np.log(lengths), np.log(numbers)) if model == "power" else (lengths, numbers)))
    return Fecundity(model, float(line.estimates[0]), float(line.estimates[1]), line)
