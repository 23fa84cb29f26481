"""The precision of age readings, the spread of length at age, and age-length keys."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dogfish_core.biology.growth import AGE, LENGTH
from dogfish_core.biology.regression import complete_cases
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.tables import Column, validate
from dogfish_core.tabular import Tabular


@dataclass(frozen=True)
class AgeingPrecision(Tabular):
    """Means over the `n` fish read more than once: Chang's CV, average percent error, and exact agreement."""

    n: int
    cv_percent: float
    ape_percent: float
    agreement_percent: float


@dataclass(frozen=True, eq=False)
class AgeComposition:
    """`numbers` by age. `unassigned` fish lie in length groups without an aged fish, and are in no other figure."""

    numbers: pd.Series
    unassigned: float

    @property
    def mean_age(self) -> float:
        return float(np.average(self.numbers.index, weights=self.numbers))


def ageing_precision(readings: pd.DataFrame | ArrayLike) -> AgeingPrecision:
    """From a row for each fish and a column for each reading. A fish read as 0 every time counts as agreeing."""
    table = pd.DataFrame(readings).rename(columns=str)
    if not table.empty:
        table = validate(table, [Column(name, minimum=0, blank=True) for name in table], "age readings")
    table = table[table.count(axis=1) > 1]
    if table.empty:
        raise NotEstimable("no fish was aged more than once")
    relative = table.div(table.mean(axis=1).where(lambda mean: mean > 0, 1), axis=0)
    error = relative.sub(relative.mean(axis=1), axis=0).abs().mean(axis=1)
    agree = table.min(axis=1) == table.max(axis=1)
    return AgeingPrecision(len(table), *(100 * float(each.mean()) for each in (relative.std(axis=1), error, agree)))


def length_at_age(age: ArrayLike, length: ArrayLike) -> pd.DataFrame:
    """The number of fish, and the mean and standard deviation of their lengths, by completed year of age."""
    ages, lengths = complete_cases((AGE, LENGTH), age, length)
    return pd.Series(lengths).groupby(ages.astype(int)).agg(n="size", mean="mean", sd="std").rename_axis("age")


def age_length_key(age: ArrayLike, length: ArrayLike, width: float = 3.0) -> pd.DataFrame:
    """The share of each completed year of age (columns) in each length group (rows, named by their lower edge)."""
    ages, lengths = complete_cases((AGE, LENGTH), age, length)
    counts = pd.crosstab(_lower_edge(lengths, width), ages.astype(int), rownames=["length"], colnames=["age"])
    return counts.div(counts.sum(axis=1), axis=0)


def age_composition(
    age: ArrayLike,
    length: ArrayLike,
    catch_length: ArrayLike,
    catch_number: ArrayLike | None = None,
    width: float = 3.0,
) -> AgeComposition:
    """The ages of a catch that was only measured, through the key of the aged fish."""
    key = age_length_key(age, length, width)
    number = np.ones(np.shape(catch_length)) if catch_number is None else catch_number
    lengths, numbers = complete_cases((LENGTH, Column("number", minimum=0)), catch_length, number)
    caught = pd.Series(numbers).groupby(_lower_edge(lengths, width)).sum()
    keyed = caught.reindex(key.index, fill_value=0)
    if keyed.sum() == 0:
        raise NotEstimable("no length group of the catch has an aged fish; check the units, or widen the groups")
    return AgeComposition(keyed @ key, float(caught.drop(key.index, errors="ignore").sum()))


def _lower_edge(lengths: np.ndarray, width: float) -> np.ndarray:
    if not 0 < width < np.inf:
        raise InputError(f"the width of the key's length groups is {width:g}; give a length above zero")
    return width * np.floor(lengths / width + 1e-9)  # a length converted from mm can fall just short of its edge
