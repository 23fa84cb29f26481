"""Von Bertalanffy growth: the curve, its fit to aged fish, and a test between groups."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import chdtrc, exprel, fdtrc

from dogfish_core.biology.regression import Regression, complete_cases, from_residuals
from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.tables import Column
from dogfish_core.tabular import Tabular

ERRORS = ("additive", "lognormal")
AGE = Column("age", minimum=0, blank=True, wild=(np.inf, 4))
LENGTH = Column("length", positive=True, blank=True, wild=(5, 2.5))
_BENDS = np.geomspace(0.01, 100, 41)  # starts for k times the span of ages


@dataclass(frozen=True)
class VonBertalanffy(Tabular):
    """Length approaches `linf` at the rate `k` per year, from zero at age `t0`."""

    linf: float
    k: float
    t0: float = 0.0

    @staticmethod
    def from_birth(linf: float, k: float, birth_length: float) -> VonBertalanffy:
        """The curve that passes through `birth_length` at age 0."""
        return VonBertalanffy(linf, k, float(np.log1p(-birth_length / linf) / k))

    def length_at(self, age: ArrayLike) -> np.ndarray:
        """Mean length at an age in years."""
        return self.linf * -np.expm1(-self.k * (np.asarray(age, float) - self.t0))

    def grown(self, length: ArrayLike, years: ArrayLike = 1.0) -> np.ndarray:
        """Length some years later. A fish beyond `linf` stays as it is."""
        length = np.asarray(length, float)
        return length + np.maximum(self.linf - length, 0) * -np.expm1(-self.k * np.asarray(years, float))

    def age_at(self, length: ArrayLike) -> np.ndarray:
        """The age at which the curve reaches a length; blank from `linf` up."""
        share = np.asarray(length, float) / self.linf
        return self.t0 - np.log1p(-np.where(share < 1, share, np.nan)) / self.k


@dataclass(frozen=True, kw_only=True)
class GrowthFit(VonBertalanffy):
    """A fitted curve. `length_sd` is the spread about it in units of length, whichever error was fitted."""

    length_sd: float
    caution: str
    regression: Regression = field(repr=False, compare=False)


@dataclass(frozen=True)
class GrowthTest(Tabular):
    """One curve for all fish against one for each group: Kimura's likelihood ratio, and the F test."""

    chi_squared: float
    df: int
    p_value: float
    f: float
    f_p_value: float


def fit_growth(
    age: ArrayLike, length: ArrayLike, *, birth_length: float | None = None, error: str = "additive"
) -> GrowthFit:
    """Least squares on length, or on log length if `error` is "lognormal", in any units.

    With `birth_length` the curve passes through it at age 0, and `t0` follows from the other two parameters.
    Fish that lack an age or a length are left out.
    """
    check_choice("error", error, ERRORS)
    ages, lengths = complete_cases((AGE, LENGTH), age, length)
    curve, residuals = _best_curve(ages, lengths, birth_length, error)
    fitted = curve.length_at(ages)
    jacobian = _derivatives(curve, ages, birth_length) / (fitted[:, None] if error == "lognormal" else 1)
    free = jacobian.shape[1]
    regression = from_residuals(("linf", "k", "t0")[:free], (curve.linf, curve.k, curve.t0)[:free], jacobian, residuals)
    length_sd = float(np.sqrt(np.sum((lengths - fitted) ** 2) / regression.df))
    caution = _judge(curve, regression.se[1], ages if birth_length is None else np.append(ages, 0), lengths)
    return GrowthFit(curve.linf, curve.k, curve.t0, length_sd=length_sd, caution=caution, regression=regression)


def compare_growth(
    age: ArrayLike, length: ArrayLike, group: ArrayLike, *, birth_length: float | None = None, error: str = "additive"
) -> GrowthTest:
    """Do the groups, such as the sexes, grow differently? Both tests assume one variance for all groups."""
    check_choice("error", error, ERRORS)
    ages, lengths, groups = complete_cases((AGE, LENGTH, Column("group", "label", blank=True)), age, length, group)
    members = [groups == name for name in np.unique(groups)]
    if len(members) < 2:
        raise NotEstimable(f"a comparison needs two groups of aged fish, but all are {groups[0]}")
    fits = [fit_growth(ages[own], lengths[own], birth_length=birth_length, error=error).regression for own in members]
    apart, df_apart = sum(fit.deviance for fit in fits), sum(fit.df for fit in fits)
    if apart == 0:
        raise NotEstimable("the fish lie exactly on their curves, so there is no error to test against")
    ratio = max(1.0, np.sum(_best_curve(ages, lengths, birth_length, error)[1] ** 2) / apart)
    df = len(fits[0].terms) * (len(fits) - 1)
    chi_squared, f = float(len(ages) * np.log(ratio)), float((ratio - 1) * df_apart / df)
    return GrowthTest(chi_squared, df, float(chdtrc(df, chi_squared)), f, float(fdtrc(df, df_apart, f)))


def _best_curve(
    ages: np.ndarray, lengths: np.ndarray, birth_length: float | None, error: str
) -> tuple[VonBertalanffy, np.ndarray]:
    """The curve and its residuals.

    The search is on scaled data, for first + rate (1 - exp(-bend x)) / bend. That form passes smoothly through a
    straight line, where linf is infinite, and is linear for a given bend, which gives the starts.
    """
    _check_enough(ages, lengths, birth_length)
    origin, unit = (ages.min() if birth_length is None else 0.0), lengths.mean()
    span = ages.max() - origin
    x, y = (ages - origin) / span, lengths / unit
    fixed = [] if birth_length is None else [birth_length / unit]

    def residuals(free: np.ndarray) -> np.ndarray:
        first, rate, bend = *fixed, *free
        mean = first + rate * x * exprel(-max(bend, -50) * x)
        return y - mean if error == "additive" else np.log(y / mean.clip(min=1e-9))

    def start(bend: float) -> np.ndarray:
        rise = x * exprel(-bend * x)
        design = np.column_stack([rise] if fixed else [np.ones_like(x), rise])
        weights = 1 / y if error == "lognormal" else np.ones_like(y)
        return np.append(np.linalg.lstsq(design * weights[:, None], (y - sum(fixed)) * weights)[0], bend)

    best = min(map(start, _BENDS), key=lambda free: float(np.sum(residuals(free) ** 2)))
    found = least_squares(residuals, best, jac="3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=500)
    first, rate, bend = np.append(fixed, found.x)
    if rate <= 1e-9 or first + rate / max(bend, 1e-6) <= 0:
        raise NotEstimable(
            f"length does not rise over {_ages(ages)}; check the columns, or sample a wider range of ages"
        )
    if bend <= 1e-6 or not found.success:
        raise NotEstimable(f"growth does not slow over {_ages(ages)}, so linf is unknown; sample a wider range of ages")
    linf, k = first + rate / bend, bend / span
    curve = VonBertalanffy(float(linf * unit), float(k), float(origin + np.log(rate / bend / linf) / k))
    return curve, found.fun * (unit if error == "additive" else 1)


def _check_enough(ages: np.ndarray, lengths: np.ndarray, birth_length: float | None) -> None:
    if birth_length is not None and not 0 <= birth_length < lengths.max():
        raise InputError(
            f"birth_length is {birth_length:g}, but the longest fish is {lengths.max():g}; check the units"
        )
    free, distinct = (3, np.unique(ages)) if birth_length is None else (2, np.unique(ages[ages > 0]))
    if len(distinct) < free or len(ages) <= free:
        raise NotEstimable(
            f"{free} parameters need {free + 1} fish of {free} different ages, but there are {len(ages)} of "
            f"{len(distinct)}; sample a wider range of ages"
        )


def _derivatives(curve: VonBertalanffy, ages: np.ndarray, birth_length: float | None) -> np.ndarray:
    """Of length, by each free parameter."""
    to_grow = curve.linf - curve.length_at(ages)
    if birth_length is None:
        return np.column_stack([1 - to_grow / curve.linf, to_grow * (ages - curve.t0), -to_grow * curve.k])
    return np.column_stack([-np.expm1(-curve.k * ages), to_grow * ages])


def _judge(curve: VonBertalanffy, k_se: float, ages: np.ndarray, lengths: np.ndarray) -> str:
    """Refuse a curve that the ages do not determine, and describe a weak one."""
    seen = np.ptp(curve.length_at(ages)) / curve.linf
    if seen < 0.1 or k_se > curve.k or (seen < 1 / 3 and 2 * k_se > curve.k):
        raise NotEstimable(
            f"{_ages(ages)} show {seen:.0%} of the growth to linf, and k is {curve.k:.2g} with a standard error of "
            f"{k_se:.2g}; sample a wider range of ages, or more fish"
        )
    if 2 * k_se > curve.k:
        return "k is within two standard errors of zero"
    return "linf is over 20% beyond the longest fish" if curve.linf > 1.2 * lengths.max() else ""


def _ages(ages: np.ndarray) -> str:
    return f"ages {ages.min():g} to {ages.max():g}"
