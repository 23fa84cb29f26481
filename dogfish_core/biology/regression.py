"""The regression results and input checks that growth, maturity, weight and fecundity share."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.tables import Column, validate
from dogfish_core.tabular import Tabular


@dataclass(frozen=True, eq=False)
class Regression(Tabular):
    """Estimates and their covariance. `deviance` is the residual sum of squares in a least-squares fit."""

    terms: tuple[str, ...]
    estimates: np.ndarray
    vcov: np.ndarray = field(repr=False)
    n: int
    deviance: float
    loglik: float

    @property
    def se(self) -> np.ndarray:
        return np.sqrt(np.diag(self.vcov))

    @property
    def df(self) -> int:
        return self.n - len(self.terms)

    @property
    def sigma(self) -> float:
        """The residual standard deviation of a least-squares fit, on the scale that was fitted."""
        return float(np.sqrt(self.deviance / self.df))

    @property
    def coefficients(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.estimates, "se": self.se}, pd.Index(self.terms, name="term"))

    def to_frame(self) -> pd.DataFrame:
        return self.coefficients.reset_index()


def complete_cases(columns: Sequence[Column], *values: ArrayLike) -> list[np.ndarray]:
    """Checked arrays, matched by position, without the fish that lack any of the values."""
    arrays = {column.name: np.asarray(each) for column, each in zip(columns, values, strict=True)}
    if len({each.shape for each in arrays.values()}) > 1 or any(each.ndim != 1 for each in arrays.values()):
        shapes = ", ".join(f"{name} has shape {each.shape}" for name, each in arrays.items())
        raise InputError(f"{shapes}; give one value of each for every fish")
    fish = pd.DataFrame(arrays)
    series = [each for each in values if isinstance(each, pd.Series)]
    if series and all(each.index.equals(series[0].index) for each in series):  # so that messages name the file's rows
        fish.index, fish.attrs = series[0].index, series[0].attrs
    fish = fish if fish.empty else validate(fish, columns, "fish").dropna()
    if fish.empty:
        raise NotEstimable(f"no fish has both {' and '.join(arrays)}")
    return [fish[name].to_numpy() for name in arrays]


def from_residuals(
    terms: Sequence[str], estimates: ArrayLike, jacobian: np.ndarray, residuals: np.ndarray
) -> Regression:
    """A least-squares fit, from the model's derivatives and residuals at its optimum."""
    n, rss = len(residuals), float(residuals @ residuals)
    scale = np.linalg.norm(jacobian, axis=0).clip(min=1e-300)  # so that units do not decide what is singular
    _, singular, axes = np.linalg.svd(jacobian / scale, full_matrices=False)
    if not singular[-1] > 1e-9 * singular[0]:
        raise NotEstimable(f"the data cannot tell {', '.join(terms)} apart; sample a wider range of fish")
    root = axes / singular[:, None] / scale
    loglik = -n / 2 * (np.log(2 * np.pi * rss / n) + 1) if rss else np.inf
    vcov = root.T @ root * rss / (n - len(terms))
    return Regression(tuple(terms), np.asarray(estimates, float), vcov, n, rss, loglik)


def straight_line(x: np.ndarray, y: np.ndarray) -> Regression:
    """Ordinary least squares."""
    design = _design(x)
    estimates = np.linalg.lstsq(design, y)[0]
    return from_residuals(("intercept", "slope"), estimates, design, y - design @ estimates)


def r_squared(line: Regression, y: np.ndarray) -> float:
    """The share of the variance of `y` that a fit explains."""
    return float(1 - line.deviance / (len(y) * np.var(y))) if np.ptp(y) else np.nan


def linked_line(x: np.ndarray, y: np.ndarray, family: str) -> Regression:
    """A `Binomial` (logit) or `Poisson` (log) regression."""
    from statsmodels.genmod import families  # slow to import
    from statsmodels.genmod.generalized_linear_model import GLM

    with np.errstate(over="ignore"):  # a steep ogive, far from its middle
        fit = GLM(y, _design(x), getattr(families, family)()).fit(tol=1e-12, rtol=1e-12)
        if not fit.converged:
            raise NotEstimable(f"the {family} regression did not converge; look for outliers")
        return Regression(("intercept", "slope"), fit.params, fit.cov_params(), len(y), fit.deviance, fit.llf)


def _design(x: np.ndarray) -> np.ndarray:
    if len(x) < 3 or np.ptp(x) == 0:
        raise NotEstimable(f"a line needs three points, not all at one size or age; there are {len(x)}")
    return np.column_stack([np.ones(len(x)), x])
