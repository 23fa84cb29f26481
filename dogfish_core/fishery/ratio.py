"""The ratio estimator of discards to kept catch, with Cochran's variance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.tables import non_negative
from dogfish_core.tabular import Tabular


@dataclass(frozen=True)
class DiscardRatio(Tabular):
    """Weight discarded per unit weight kept, from `n` trips. One trip gives no `se` (NaN)."""

    ratio: float
    se: float
    n: int


def discard_ratio(discarded: ArrayLike, kept: ArrayLike, *, fleet_trips: float | None = None) -> DiscardRatio:
    """Summed discards over summed kept catch, from one pair of weights per observed trip.

    The variance is (1 - n/N) s^2 / (n mean(kept)^2), where s^2 is the sample variance of
    discarded - ratio * kept. N is `fleet_trips`; without it there is no finite-population
    correction. Sum hauls by trip first: the hauls of one trip are not independent.
    """
    discards, catches = _weights(discarded, "discarded"), _weights(kept, "kept")
    n = len(catches)
    if len(discards) != n:
        raise InputError(f"discarded has {len(discards)} values and kept has {n}; give one of each per trip")
    if fleet_trips is not None and not fleet_trips >= n:
        raise InputError(
            f"fleet_trips is {fleet_trips}, but {n} trips were observed; give the number of trips of the whole fleet"
        )
    if catches.sum() == 0:
        raise NotEstimable(
            f"nothing was kept on the {n} observed trips, so there is no ratio; pool them with other trips"
        )
    ratio = float(discards.sum() / catches.sum())
    if n == 1:
        return DiscardRatio(ratio, float("nan"), n)
    unsampled = 1.0 if fleet_trips is None else 1 - n / fleet_trips
    residuals = (discards - ratio * catches) / catches.mean()
    return DiscardRatio(ratio, float(np.sqrt(unsampled * residuals.var(ddof=1) / n)), n)


def _weights(values: ArrayLike, name: str) -> NDArray[np.float64]:
    bad_value = "for trip {place} of {n}; weights must be zero or more, so correct or drop that trip"
    return non_negative(values, name, "weight per trip", bad_value)
