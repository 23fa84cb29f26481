"""Pups from spawners: the Ricker curve, a LOWESS curve, and first-year survival (SARC 37, sections 6.3 and 8)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import logit

from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.length_based.biology import MATURE_CM, Biology, Logistic
from dogfish_core.smoothing import lowess, moving_mean
from dogfish_core.survey.northeast import swept_area_t
from dogfish_core.tables import Column, validate
from dogfish_core.tabular import Tabular

PUP_CM = (20, 35)
_FARTHEST_PEAK = 2.0
_TYPICAL_MOTHER_CM = 90.0  # centring here keeps the two survival coefficients apart


@dataclass(frozen=True)
class Ricker(Tabular):
    """R = alpha S exp(-beta S). `ssb_max` is NaN if the curve has no peak, or none within twice the largest stock seen."""

    alpha: float
    beta: float
    alpha_se: float
    beta_se: float
    n: int
    largest_stock: float = np.inf

    @property
    def ssb_max(self) -> float:
        """The stock that gives the most recruits."""
        return 1 / self.beta if self.beta > 1 / (_FARTHEST_PEAK * self.largest_stock) else np.nan

    @property
    def ssb_max_se(self) -> float:
        """By the delta method."""
        return self.beta_se * self.ssb_max**2

    def __call__(self, stock: ArrayLike) -> np.ndarray:
        return self.alpha * np.asarray(stock, float) * np.exp(-self.beta * np.asarray(stock, float))


@dataclass(frozen=True)
class PupSurvival(Tabular):
    """`curve(mother's length)` is survival to the survey. `mse` and `r_squared` are of the square roots of pups per tow."""

    curve: Logistic
    mse: float
    r_squared: float
    pups: pd.DataFrame  # year, observed, predicted


def stock_and_recruits(sexed: pd.DataFrame, smooth_years: int = 1) -> pd.DataFrame:
    """Each year's mature females (`stock`, kg per tow) and pups (`recruits`, number per tow), as trailing means."""
    mature = (sexed["sex"] == "female") & (sexed["length_cm"] >= MATURE_CM)
    pups = sexed["length_cm"].between(*PUP_CM)
    fish = pd.DataFrame({"stock": sexed["kg_per_tow"] * mature, "recruits": sexed["number_per_tow"] * pups})
    return moving_mean(fish.groupby(sexed["year"]).sum(), smooth_years).reset_index()


def fit_ricker(stock: ArrayLike, recruits: ArrayLike, error: str = "additive") -> Ricker:
    """Least squares on recruits ("additive"), or on their logarithm ("multiplicative": the linearised fit).

    Alpha has no bias correction. The multiplicative fit leaves out years without recruits; `n` counts those used.
    """
    check_choice("error", error, ("additive", "multiplicative"))
    pairs = pd.DataFrame({"stock": np.asarray(stock), "recruits": np.asarray(recruits)})
    pairs = validate(pairs, [Column(name, minimum=0) for name in pairs], "stock and recruits")
    positive = pairs[(pairs > 0).all(axis="columns")]
    if len(positive) < 3 or positive["stock"].nunique() < 2:
        raise NotEstimable(
            f"a Ricker curve needs three years with recruits, at different stocks; there are {len(positive)}"
        )
    s, r = (pairs if error == "additive" else positive).to_numpy().T
    unit, transform = s.mean(), np.asarray if error == "additive" else np.log

    def residuals(theta: np.ndarray) -> np.ndarray:
        return transform(np.exp(theta[0] - theta[1] * s / unit) * s) - transform(r)

    slope, intercept = np.polyfit(positive["stock"] / unit, np.log(positive["recruits"] / positive["stock"]), 1)
    fit = least_squares(residuals, [intercept, -slope], jac="cs", xtol=1e-14, ftol=1e-14, gtol=None)
    se = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)) * 2 * fit.cost / (len(s) - 2))
    alpha = np.exp(fit.x[0])
    return Ricker(alpha, fit.x[1] / unit, alpha * se[0], se[1] / unit, len(s), s.max())


def lowess_curve(stock: ArrayLike, recruits: ArrayLike, span: float = 0.5) -> pd.DataFrame:
    """Smoothed recruits at each observed stock, in order of stock. Its SSBmax is the stock at its highest point."""
    stock = np.asarray(stock, float)
    curve = pd.DataFrame({"stock": stock, "recruits": lowess(stock, recruits, span)})
    return curve.sort_values("stock", ignore_index=True)


def predicted_pups(sexed: pd.DataFrame, biology: Biology, survival: float, smooth_years: int = 3) -> pd.DataFrame:
    """Pups per tow, and those expected from a trailing mean of the females at length (section 6.3)."""
    females, observed = _females_and_pups(sexed)
    born = moving_mean(females @ biology.pups_per_year(females.columns), smooth_years)
    return pd.DataFrame({"observed": observed, "predicted": survival * born}).dropna().reset_index()


def pup_production(
    sexed: pd.DataFrame, biology: Biology, ssb_target_t: float, stable_years: tuple[int, int]
) -> pd.DataFrame:
    """Pups born per tow, as a three-year mean, against a target (section 12.3).

    The target is what `ssb_target_t` of females would bear with the sizes of `stable_years`.
    """
    females, _ = _females_and_pups(sexed)
    born = females @ biology.pups_per_year(females.columns)
    ssb_t = swept_area_t(stock_and_recruits(sexed).set_index("year")["stock"])
    if ssb_t.loc[slice(*stable_years)].empty:
        raise NotEstimable("there is no survey in {}-{}, whose sizes set the target".format(*stable_years))
    target = ssb_target_t * born.loc[slice(*stable_years)].sum() / ssb_t.loc[slice(*stable_years)].sum()
    table = moving_mean(pd.DataFrame({"pups_per_tow": born, "ssb_over_target": ssb_t / ssb_target_t}), 3)
    return table.assign(target_per_tow=target, pups_over_target=table["pups_per_tow"] / target).reset_index()


def fit_pup_survival(sexed: pd.DataFrame, biology: Biology, maternal: bool = False) -> PupSurvival:
    """The survival, constant or logistic in the mother's length, that best turns each year's births into its pups.

    Square roots steady the variance and keep years without pups. The estimate includes the trawl's
    efficiency for pups relative to adults, so it is a lower bound on true survival.
    """
    females, observed = _females_and_pups(sexed)
    births = females * biology.pups_per_year(females.columns)
    if len(observed) < 4 or not 0 < observed.sum() < births.sum().sum():
        raise NotEstimable(
            f"pup survival needs four years, with some pups but fewer than were born; there are {len(observed)}"
        )

    def curve(theta: np.ndarray) -> Logistic:
        slope = theta[1] if maternal else 0.0
        return Logistic(slope * _TYPICAL_MOTHER_CM - theta[0], -slope)

    def residuals(theta: np.ndarray) -> np.ndarray:
        return np.sqrt(births.to_numpy() @ curve(theta)(females.columns)) - np.sqrt(observed.to_numpy())

    start = [logit(observed.sum() / births.sum().sum()), 0.0][: 1 + maternal]
    bounds = np.array([30, 2])[: len(start)]
    fit = least_squares(residuals, start, bounds=(-bounds, bounds), xtol=1e-13, ftol=1e-13)
    pups = pd.DataFrame({"observed": observed, "predicted": births @ curve(fit.x)(females.columns)}).reset_index()
    r_squared = 1 - 2 * fit.cost / (len(observed) * np.sqrt(observed).var(ddof=0))
    return PupSurvival(curve(fit.x), 2 * fit.cost / (len(observed) - len(start)), r_squared, pups)


def _females_and_pups(sexed: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    observed = stock_and_recruits(sexed).set_index("year")["recruits"]
    females = sexed[sexed["sex"] == "female"].pivot_table("number_per_tow", "year", "length_cm", "sum", fill_value=0.0)
    return females.reindex(observed.index, fill_value=0.0), observed
