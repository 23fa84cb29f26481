"""The lengths of a "sink" population: fish that arrive once, and then only grow and die."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dogfish_core.biology.growth import VonBertalanffy
from dogfish_core.errors import InputError
from dogfish_core.fishery import composition
from dogfish_core.smoothing import linear_trend
from dogfish_core.tables import Column

SINK_COLUMNS = (Column("year", "integer"), *composition.SAMPLE_COLUMNS)


def mean_length_by_year(lengths: pd.DataFrame) -> pd.Series:
    """Mean length in cm, from a table of SINK_COLUMNS."""
    fish = composition.counted_fish(lengths, SINK_COLUMNS)
    sums = fish.assign(total_cm=fish["length_cm"] * fish["number"]).groupby("year")[["total_cm", "number"]].sum()
    return (sums["total_cm"] / sums["number"]).rename("mean_length_cm")


def grow_without_recruits(lengths: pd.DataFrame, curves: Mapping[str, VonBertalanffy], last_year: int) -> pd.DataFrame:
    """The first year's fish in each year to `last_year`, if all sizes and sexes die at the same rate."""
    fish = composition.counted_fish(lengths, SINK_COLUMNS)
    first_year = fish["year"].min()
    arrivals = fish[fish["year"] == first_year].groupby(["sex", "length_cm"], as_index=False)["number"].sum()
    if unknown := sorted(set(arrivals["sex"]) - set(curves)):
        raise InputError(f"there is no growth curve for the {unknown[0]} fish of {first_year}; leave them out")
    if last_year < first_year:
        raise InputError(f"last_year is {last_year}; give a year from {first_year} on")
    grown = arrivals.merge(pd.DataFrame({"year": range(first_year, last_year + 1)}), how="cross")
    by_sex = [curves[str(sex)].grown(own["length_cm"], own["year"] - first_year) for sex, own in grown.groupby("sex")]
    return grown.assign(length_cm=np.concatenate(by_sex))


def trend_after_first_gain(curve: VonBertalanffy, gain_cm: float, years: int) -> float:
    """The straight-line trend, in cm a year over `years` years, of fish that grow by `gain_cm` in the first of them."""
    elapsed = np.arange(years + 1)
    start_cm = curve.linf + gain_cm / np.expm1(-curve.k)
    return linear_trend(pd.Series(curve.grown(start_cm, elapsed), elapsed))[0]
