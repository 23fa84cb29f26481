"""Smoothers that several methods share."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dogfish_core.errors import InputError


def lowess(x: ArrayLike, y: ArrayLike, span: float = 0.5, robust_passes: int = 3) -> np.ndarray:
    """Cleveland's (1979) smooth of `y` at each `x`. `span`, or tension, is the share of the points in each local line."""
    from statsmodels.nonparametric.smoothers_lowess import lowess as smooth  # slow to import

    if not 0 < span <= 1:
        raise InputError(f"the LOWESS span is {span!r}, but must be above 0 and at most 1")
    return smooth(np.asarray(y, float), np.asarray(x, float), frac=span, it=robust_passes, return_sorted=False)


def moving_mean[Yearly: (pd.Series, pd.DataFrame)](values: Yearly, years: int) -> Yearly:
    """The mean of each year and those just before it. A gap is bridged if more than half of the years are there."""
    if values.empty:
        return values
    every_year = values.reindex(range(values.index.min(), values.index.max() + 1))
    return every_year.rolling(years, min_periods=years // 2 + 1).mean().loc[values.index].dropna()


def linear_trend(series: pd.Series) -> tuple[float, float]:
    """The least-squares change per year of a series indexed by year, and its standard error."""
    series = series.dropna()
    if len(series) < 4:
        return np.nan, np.nan
    (slope, _), covariance = np.polyfit(series.index - series.index[0], series, 1, cov=True)
    return slope, np.sqrt(covariance[0, 0])
