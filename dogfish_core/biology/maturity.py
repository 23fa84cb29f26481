"""Logistic maturity ogives, by length or by age."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, expit, logit, ndtri, xlogy

from dogfish_core.biology.growth import AGE
from dogfish_core.biology.regression import Regression, complete_cases, linked_line
from dogfish_core.errors import NotEstimable
from dogfish_core.tables import Column
from dogfish_core.tabular import Tabular

MATURE = Column("mature", "flag", blank=True, synonyms=("maturity", "maturité", "is_mature"))


@dataclass(frozen=True)
class MaturityFit(Tabular):
    """`x50` and `x95` are the lengths or ages at which 50% and 95% are mature. Limits are 95%, by the delta method."""

    intercept: float
    slope: float
    x50: float
    x50_se: float
    x50_lcl: float
    x50_ucl: float
    x95: float
    x95_se: float
    regression: Regression = field(repr=False, compare=False)

    def share_at(self, length_or_age: ArrayLike) -> np.ndarray:
        """The share that is mature."""
        return expit(self.intercept + self.slope * np.asarray(length_or_age, float))


def fit_maturity(length_or_age: ArrayLike, mature: ArrayLike) -> MaturityFit:
    """Logistic regression on single fish, `mature` being 0 or 1. Fish that lack either value are left out."""
    x, state = complete_cases((replace(AGE, name="length_or_age"), MATURE), length_or_age, mature)
    _check_overlap(x, state == 1)
    line = linked_line(x, state, "Binomial")
    flat_deviance = -2 * np.sum(xlogy(state, state.mean()) + xlogy(1 - state, 1 - state.mean()))
    if (p_value := chdtrc(1, max(0, flat_deviance - line.deviance))) > 0.05:
        raise NotEstimable(f"maturity does not clearly rise with length or age (p = {p_value:.2f}); sample more widely")
    (x50, x50_se), (x95, x95_se) = _reached(line, 0.5), _reached(line, 0.95)
    if not x.min() < x50 < x.max():
        raise NotEstimable(f"50% maturity lies outside the sampled {x.min():g} to {x.max():g}; sample more widely")
    margin = float(ndtri(0.975)) * x50_se
    intercept, slope = line.estimates.tolist()
    return MaturityFit(intercept, slope, x50, x50_se, max(0.0, x50 - margin), x50 + margin, x95, x95_se, line)


def _check_overlap(x: np.ndarray, mature: np.ndarray) -> None:
    if mature.all() or not mature.any():
        state = "mature" if mature.all() else "immature"
        raise NotEstimable(f"all {len(x)} fish are {state}; an ogive needs both mature and immature fish")
    if x[mature].mean() <= x[~mature].mean():  # the fitted slope has the sign of this difference
        raise NotEstimable("maturity falls, or is level, with length or age; check that 1 means mature")
    if x[~mature].max() <= x[mature].min():
        raise NotEstimable(
            f"immature fish (up to {x[~mature].max():g}) and mature fish (from {x[mature].min():g}) do not overlap, so "
            "the slope is unknown; 50% maturity lies between them"
        )


def _reached(line: Regression, share: float) -> tuple[float, float]:
    intercept, slope = line.estimates
    x = (logit(share) - intercept) / slope
    gradient = np.array([1, x]) / slope
    return float(x), float(np.sqrt(gradient @ line.vcov @ gradient))
