"""Beverton and Holt's estimate of mortality from mean length (SARC 37, section 7.1)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dogfish_core.biology.growth import VonBertalanffy
from dogfish_core.errors import InputError, NotEstimable


def beverton_holt_z(mean_length_cm: float, entry_length_cm: float, growth: VonBertalanffy) -> float:
    """Total mortality per year from the mean length of fully selected fish. It assumes equilibrium, and so lags."""
    if not entry_length_cm < mean_length_cm < growth.linf:
        raise NotEstimable(
            f"the mean length, {mean_length_cm:.1f} cm, is not between the entry length ({entry_length_cm:g} cm) "
            f"and L-infinity ({growth.linf:g} cm); check the units and the sex"
        )
    return growth.k * (growth.linf - mean_length_cm) / (mean_length_cm - entry_length_cm)


def mean_length_above(length_cm: np.ndarray, numbers: np.ndarray, entry_length_cm: float) -> float:
    """The mean of fish longer than the entry length. The 1 cm class that straddles it counts in part."""
    share = np.clip(length_cm + 0.5 - entry_length_cm, 0, 1)
    if not (share * numbers).sum() > 0:
        raise NotEstimable(f"no fish is longer than {entry_length_cm:g} cm; choose a shorter entry length")
    return float(np.average(length_cm + (1 - share) / 2, weights=share * numbers))


def beverton_holt_f(
    lengths: pd.DataFrame,
    entry_lengths_cm: Sequence[float] | Mapping[int, float],
    natural_mortalities: Sequence[float],
    growth: VonBertalanffy,
) -> pd.DataFrame:
    """F = Z - M by year, entry length and M, from one sex's year, length_cm, number_per_tow and basis.

    Give entry lengths to try in every year, or one for each year. F is negative where Z is below M.
    """
    if not len(entry_lengths_cm) or not len(natural_mortalities) or min(natural_mortalities) <= 0:
        raise InputError(
            f"entry lengths are {entry_lengths_cm!r} and natural mortalities {natural_mortalities!r}; "
            "give at least one of each, above zero"
        )
    rows = []
    for year, fish in lengths.groupby("year"):
        length_cm, numbers = fish["length_cm"].to_numpy(float), fish["number_per_tow"].to_numpy()
        for entry_cm in [entry_lengths_cm[year]] if isinstance(entry_lengths_cm, Mapping) else entry_lengths_cm:
            mean_cm, z, note = np.nan, np.nan, ""
            try:
                mean_cm = mean_length_above(length_cm, numbers, entry_cm)
                z = beverton_holt_z(mean_cm, entry_cm, growth)
            except NotEstimable as reason:
                note = f"Not estimable: {reason}"
            rows += [(year, entry_cm, m, mean_cm, z, z - m, fish["basis"].iloc[0], note) for m in natural_mortalities]
    columns = ["year", "entry_length_cm", "natural_mortality", "mean_length_cm", "z", "f", "basis", "note"]
    return pd.DataFrame(rows, columns=columns)
