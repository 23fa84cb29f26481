"""The temperatures and depths that a survey sampled, against those where it found fish."""

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.survey.distribution import checked, set_areas

CLASS_WIDTHS = {"bottom_temp_c": 1.0, "depth_m": 25.0}
MIN_SETS_IN_CLASS = 5
SHARES = ["percent_sets", "percent_positive_sets", "percent_area", "percent_fish"]
_COLUMNS = ["survey", "variable", "lower", "upper", "n_sets", "n_positive", *SHARES]


def classes(sets: pd.DataFrame, min_sets: int = MIN_SETS_IN_CLASS) -> pd.DataFrame:
    """Each class's share of a survey's sets, sets with fish, area and fish. Years are pooled.

    A class holds its lower edge. One with under `min_sets` sets is joined to its neighbour, so that no set is lost.
    """
    if min_sets < 1:
        raise InputError(f"the least number of sets in a class is {min_sets}; give 1 or more")
    sets = checked(sets)
    tables = [
        _classes(known, variable, min_sets).assign(survey=survey, variable=variable)[_COLUMNS]
        for variable in CLASS_WIDTHS
        for survey, known in sets.dropna(subset=[variable, "number"]).groupby("survey", sort=False)
        if len(known) >= min_sets
    ]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def cumulative(one: pd.DataFrame, share: str) -> pd.Series:
    """For one survey and variable, the percentage below each class edge."""
    check_choice("share", share, SHARES)
    return pd.Series([0.0, *one[share].cumsum()], index=[one["lower"].iloc[0], *one["upper"]])


def percentile(one: pd.DataFrame, share: str, percent: float) -> float:
    """The value with `percent` below it, taking each class as evenly filled. Not a number if there are no fish."""
    filled = one[one[share] > 0]
    if filled.empty:
        return np.nan
    above = filled[share].cumsum()
    row = min(int(np.searchsorted(above, percent)), len(filled) - 1)
    edges = filled[["lower", "upper"]].iloc[row]
    return float(np.interp(percent, [above.iloc[row] - filled[share].iloc[row], above.iloc[row]], edges))


def percent_between(one: pd.DataFrame, share: str, lower: float, upper: float) -> float:
    """The percentage between two values."""
    curve = cumulative(one, share)
    return float(np.diff(np.interp([lower, upper], curve.index, curve))[0])


def preferred(one: pd.DataFrame) -> tuple[float, float]:
    """The unbroken run of classes that hold more than their share of the sets with fish; the strongest, if several."""
    excess = one["percent_positive_sets"] - one["percent_sets"]
    favoured = excess > 1e-9
    if not favoured.any():
        return np.nan, np.nan
    runs = (~favoured).cumsum()[favoured]
    best = one.loc[runs.index[runs == excess[favoured].groupby(runs).sum().idxmax()]]
    return float(best["lower"].min()), float(best["upper"].max())


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """From `classes`: the median habitat, the percentiles of the fish, and the widest gap between the two curves."""
    rows = [
        (
            survey,
            variable,
            one["n_sets"].sum(),
            percentile(one, "percent_area", 50),
            *(percentile(one, "percent_fish", percent) for percent in (5, 50, 95)),
            (one["percent_fish"] - one["percent_area"]).cumsum().abs().max(),
        )
        for (survey, variable), one in table.groupby(["survey", "variable"], sort=False)
    ]
    columns = ["survey", "variable", "n_sets", "area_median", "fish_p05", "fish_median", "fish_p95", "gap_percent"]
    return pd.DataFrame(rows, columns=columns)


def _classes(sets: pd.DataFrame, variable: str, min_sets: int) -> pd.DataFrame:
    width, area = CLASS_WIDTHS[variable], set_areas(sets)
    amounts = {"sets": 1, "positive_sets": sets["number"] > 0, "area": area, "fish": area * sets["number"]}
    sums = pd.DataFrame(amounts).groupby(np.floor(sets[variable] / width) * width).sum()
    starts = _starts(sums["sets"], min_sets)
    top = sums.index[-1] + width
    sums = sums.groupby(np.searchsorted(starts, sums.index, side="right")).sum()
    shares = (100 * sums / sums.sum()).add_prefix("percent_")
    return shares.assign(lower=starts, upper=[*starts[1:], top], n_sets=sums["sets"], n_positive=sums["positive_sets"])


def _starts(counts: pd.Series, min_sets: int) -> list[float]:
    """The lower edges that leave at least `min_sets` in every class."""
    starts, held = [], min_sets
    for lower, count in zip(counts.index, counts, strict=True):
        if held >= min_sets:
            starts.append(float(lower))
            held = 0
        held += count
    return starts if held >= min_sets else starts[:-1]
