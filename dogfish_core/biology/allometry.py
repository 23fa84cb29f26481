"""Weight from length, and one measure of length from another."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from dogfish_core.biology.growth import ERRORS, LENGTH
from dogfish_core.biology.regression import Regression, complete_cases, from_residuals, r_squared, straight_line
from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.tables import Column
from dogfish_core.tabular import Tabular

_WEIGHT = Column("weight", positive=True, blank=True, wild=(100, 8))


@dataclass(frozen=True)
class LengthWeight(Tabular):
    """Weight is `a` length^`b`. After a fit on logs that is the median, and `bias_factor` raises it to the mean."""

    a: float
    b: float
    r2: float
    bias_factor: float
    regression: Regression = field(repr=False, compare=False)

    def weight_at(self, length: ArrayLike) -> np.ndarray:
        return self.a * np.asarray(length, float) ** self.b


@dataclass(frozen=True)
class LengthConversion(Tabular):
    """A straight line from one measure of length to another. A printed one has no `regression`."""

    intercept: float
    slope: float
    r2: float = np.nan
    regression: Regression | None = field(default=None, repr=False, compare=False)

    def convert(self, length: ArrayLike) -> np.ndarray:
        return self.intercept + self.slope * np.asarray(length, float)


# Spiny dogfish, in cm (CSAS 2007/089, Figure 7). They are two regressions, so neither is the other's exact inverse.
FORK_FROM_TOTAL = LengthConversion(-1.5, 0.90)
TOTAL_FROM_FORK = LengthConversion(3.1, 1.09)


def fit_length_weight(length: ArrayLike, weight: ArrayLike, *, error: str = "lognormal") -> LengthWeight:
    """Least squares on log weight, or on weight if `error` is "additive". The regression's intercept is ln a."""
    check_choice("error", error, ERRORS)
    lengths, weights = complete_cases((LENGTH, _WEIGHT), length, weight)
    line = straight_line(np.log(lengths), np.log(weights))
    if error == "lognormal":
        r2, bias_factor = r_squared(line, np.log(weights)), float(np.exp(line.sigma**2 / 2))
    else:
        line = _on_weight(line, lengths, weights)
        r2, bias_factor = r_squared(line, weights), 1.0
    if line.estimates[1] <= 1e-9:
        raise NotEstimable("weight does not rise with length; check the columns")
    return LengthWeight(float(np.exp(line.estimates[0])), float(line.estimates[1]), r2, bias_factor, line)


def fit_length_conversion(from_length: ArrayLike, to_length: ArrayLike) -> LengthConversion:
    """The regression that predicts `to_length`. Fit it again the other way round to convert back."""
    columns = [replace(LENGTH, name=name) for name in ("from_length", "to_length")]
    known, wanted = complete_cases(columns, from_length, to_length)
    line = straight_line(known, wanted)
    return LengthConversion(float(line.estimates[0]), float(line.estimates[1]), r_squared(line, wanted), line)


def _on_weight(start: Regression, lengths: np.ndarray, weights: np.ndarray) -> Regression:
    design = np.column_stack([np.ones(len(lengths)), np.log(lengths)])
    found = least_squares(
        lambda line: np.exp(design @ line) - weights,
        start.estimates,
        lambda line: design * np.exp(design @ line)[:, None],
        method="lm",
        xtol=1e-14,
        ftol=1e-14,
    )
    if not found.success:
        raise NotEstimable("the fit on weight did not converge; look for outliers, or use lognormal error")
    return from_residuals(start.terms, found.x, found.jac, found.fun)
