"""Catch advice from an index alone, for when a model is rejected."""

from typing import Any, NamedTuple

import pandas as pd

from dogfish_core.errors import NotEstimable

LATEST, EARLIER = 2, 3
LARGEST_CHANGE = 0.2


class IndexAdvice(NamedTuple):
    ratio: float
    multiplier: float
    catch_t: float
    first_year: int
    last_year: int


def catch_multiplier(values: Any) -> Any:
    """From the last five values, as an array of NumPy's or JAX's."""
    return (values[EARLIER:].mean() / values[:EARLIER].mean()).clip(1 - LARGEST_CHANGE, 1 + LARGEST_CHANGE)


def two_over_three(index: pd.Series, recent_catch_t: float) -> IndexAdvice:
    """ICES's method 3.2 (2012): the recent catch, times the mean of the last two values over that of the three before.

    `index` is by year, and years without a survey are passed over. The change is at most 20% either way.
    """
    values = index.dropna().sort_index().tail(LATEST + EARLIER)
    if len(values) < LATEST + EARLIER or not values.head(EARLIER).any():
        raise NotEstimable(f"the rule needs five values, with fish in the first three; the index has {len(values)}")
    ratio = float(values.tail(LATEST).mean() / values.head(EARLIER).mean())
    multiplier = float(catch_multiplier(values.to_numpy(float)))
    return IndexAdvice(ratio, multiplier, multiplier * recent_catch_t, int(values.index[0]), int(values.index[-1]))
