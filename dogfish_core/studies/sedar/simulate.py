"""Simulated sets with the designs of the SEDAR 39 surveys, whose own records are not public.

The numbers of sets and the factors follow the documents. Every effect is invented, so a result says nothing about the stock.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit


@dataclass(frozen=True)
class SurveyDesign:
    """Each factor's levels, with their effects on the logit of a catch. A level at minus infinity never has one."""

    factors: Mapping[str, Mapping[Any, float]]
    logit: float
    trend_per_year: float
    mean_temperature_c: Mapping[int, float]  # by month


def _graded(count: int, spread: float) -> dict[object, float]:
    return dict(enumerate(np.linspace(-spread, spread, count).tolist(), 1))


_BAY_C = dict(enumerate([4, 3, 4, 7, 11, 16, 19, 20, 19, 16, 12, 7], 1))
_SUMMER_PEAK = dict(enumerate([-1.5, -1.5, -1.5, -0.5, 0.5, 1.0, 1.0, 1.0, 1.0, 0.5, -0.5, -1.0], 1))
_SPRING_PEAK = {4: 3.0, 5: 1.5, 6: -1.0, 7: -np.inf, 8: -np.inf, 9: -1.5, 10: -1.0, 11: 0.0}
DESIGNS = {
    "rhode_island_monthly": SurveyDesign({"month": _SUMMER_PEAK, "station": _graded(13, 1.0)}, -3.3, 0.03, _BAY_C),
    "rhode_island_seasonal": SurveyDesign(
        {"month": {4: -0.8, 5: -0.8, 9: 0.8, 10: 0.8}, "stratum": _graded(11, 1.2)}, -3.2, 0.02, _BAY_C
    ),
    "north_carolina": SurveyDesign(
        {"month": _SPRING_PEAK, "station": {"E-W": 0.0, "N-S": 0.0}},
        -2.2,
        -0.02,
        dict(enumerate([17, 21, 25, 28, 29, 26, 22, 17], 4)),
    ),
}
_TO_SIZE = 0.25  # a level's effect on the log of positive catches, as a share of its effect on the logit
_MEAN_POSITIVE_CATCH = 6.0
_FREEZING_C = -1.9


def simulate_sets(
    design: SurveyDesign, sets_by_year: pd.Series, rng: np.random.Generator, empty_years: tuple[int, ...] = ()
) -> pd.DataFrame:
    """Sets with year, the design's factors, season, temperature_c and catch.

    `true_index` is what the default method estimates: the proportion at equal weights times the positive mean at
    observed margins. A positive catch is one shark plus a negative binomial count, so it is not exactly lognormal.
    """
    years = sets_by_year.index.to_numpy()
    by_year = pd.Series(design.trend_per_year * (years - years.mean()) + rng.normal(0, 0.4, len(years)), years)
    sets = pd.DataFrame({"year": np.repeat(years, sets_by_year.to_numpy(int))})
    for name, levels in design.factors.items():
        sets[name] = rng.choice(list(levels), len(sets))  # type: ignore[arg-type]
    year = sets["year"].map(by_year).mask(sets["year"].isin(empty_years), -np.inf)
    others = sum(sets[name].map(levels) for name, levels in design.factors.items())
    caught = rng.random(len(sets)) < expit(design.logit + year + others)
    extra = np.maximum(_MEAN_POSITIVE_CATCH * np.exp(_TO_SIZE * (year + others)) - 1, 0)
    equal = sum(np.mean([each for each in levels.values() if each > -np.inf]) for levels in design.factors.values())
    return sets.assign(
        season=np.where(sets["month"] < 7, "spring", "fall"),
        temperature_c=(sets["month"].map(design.mean_temperature_c) + rng.normal(0, 2, len(sets)))
        .round(1)
        .clip(_FREEZING_C),
        catch=caught * (1 + rng.poisson(extra * rng.gamma(1.0, 1.0, len(sets)))),
        true_index=expit(design.logit + year + equal)
        * _MEAN_POSITIVE_CATCH
        * np.exp(_TO_SIZE * (year + others[caught].mean())),  # type: ignore[index]
    )


def simulate_lengths(
    sets: pd.DataFrame, mean_cm: float, rng: np.random.Generator, cm_per_year: float = 0.0
) -> pd.DataFrame:
    """A year and a length for each shark caught."""
    years = np.repeat(sets["year"].to_numpy(), sets["catch"].fillna(0).to_numpy(int))
    return pd.DataFrame(
        {"year": years, "length_cm": rng.gamma(25, (mean_cm + cm_per_year * (years - years.mean())) / 25).round()}
    )
