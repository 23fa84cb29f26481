"""From a table of sets to the coded arrays that the models take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.tables import Column, source_of, validate
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.rows import one_row_for_each_tow

MAX_LEVELS = 500
TEMPERATURE = Column("temperature_c", minimum=-3, maximum=40, blank=True)  # the limits catch Fahrenheit


@dataclass(frozen=True)
class Sets:
    """`codes[factor]` is each set's position in `levels[factor]`. Year is always a factor."""

    cpue: np.ndarray
    codes: dict[str, np.ndarray]
    levels: dict[str, np.ndarray]

    def take(self, rows: np.ndarray) -> Sets:
        """Some of the sets, with the same levels."""
        return replace(self, cpue=self.cpue[rows], codes={name: codes[rows] for name, codes in self.codes.items()})

    def by_year(self, values: np.ndarray | None = None) -> np.ndarray:
        """Each year's sum of `values`, or its number of sets."""
        return np.bincount(self.codes["year"], values, len(self.levels["year"]))


@dataclass(frozen=True)
class Preparation:
    """What is done to a table before fitting; `delta_lognormal` describes each field."""

    effort: str | None = None
    per_effort: float = 1.0
    bins: Mapping[str, Sequence[float]] | None = None
    years: Sequence[int] | None = None
    months: Sequence[int] | None = None
    sum_by: Sequence[str] | None = None


def prepare(table: pd.DataFrame, response: str, factors: Sequence[str], how: Preparation) -> tuple[Sets, list[str]]:
    """The checked, filtered and coded sets, and notes on any that were left out."""
    bins, kept_by = how.bins or {}, list(dict.fromkeys([*factors, *(how.sum_by or ())]))
    _check(response, factors, how)
    amounts = [Column(response, minimum=0, blank=True)]
    amounts += [Column(how.effort, positive=True, blank=True, wild=(20, 8))] if how.effort else []
    columns = [Column("year", "integer"), *amounts, *(_factor(name, name in bins) for name in kept_by)]
    rows, source = validate(_with_year(table), columns, "sets"), source_of(table, "sets")
    if how.years:
        rows = rows[rows["year"].between(*how.years)]
    if how.months and len(rows):
        months = validate(rows, [Column("month", "integer", minimum=1, maximum=12)], "sets")["month"]
        rows = rows[months.isin(how.months)]
    if how.sum_by is None or how.effort:  # catches alone add up to the same, however they are split
        one_row_for_each_tow(rows, kept_by)
    rows = rows[[column.name for column in columns]]
    notes = [f"{count:,} sets with no {name} were left out." for name, count in rows.isna().sum().items() if count]
    rows = rows.dropna()
    if rows.empty:
        raise InputError(f"{source}: no complete set is left; check the years, months and empty cells")
    rows = rows.assign(**{name: binned(rows[name], edges) for name, edges in bins.items()})
    if how.sum_by is not None:
        rows = rows.groupby(["year", *kept_by], as_index=False, observed=True).sum()
    cpue = rows[response] * how.per_effort / rows[how.effort] if how.effort else rows[response]
    coded = {name: _coded(rows[name], source, notes) for name in ["year", *factors]}
    codes, levels = ({name: pair[side] for name, pair in coded.items()} for side in (0, 1))
    return Sets(cpue.to_numpy(float), codes, levels), notes


def binned(values: pd.Series, edges: Sequence[float]) -> pd.Series:
    """Classes that include their lower edge; the first and last are open-ended."""
    numeric = isinstance(edges, Sequence) and len(edges) and all(isinstance(edge, int | float) for edge in edges)
    if not numeric or any(low >= high for low, high in pairwise(edges)):
        raise InputError(f"the bins of {values.name} are {edges!r}; give rising edges, such as [20, 25, 30]")
    names = [f"<{edges[0]:g}", *(f"{low:g} to <{high:g}" for low, high in pairwise(edges)), f"{edges[-1]:g} and over"]
    return pd.cut(values, [-np.inf, *edges, np.inf], right=False, labels=names)


def _factor(name: str, in_bins: bool) -> Column:
    if in_bins and name == TEMPERATURE.name:
        return TEMPERATURE
    return Column(name, "number" if in_bins else "label", blank=True)


def _with_year(table: pd.DataFrame) -> pd.DataFrame:
    """A table with a `date` and no year takes its year from that, and its month too if it has none."""
    headers = set(map(column_name, getattr(table, "columns", ())))
    if "year" in headers or "date" not in headers:
        return table
    dates = validate(table, [Column("date", "date")], "sets")["date"].dt
    return table.assign(year=dates.year, **({} if "month" in headers else {"month": dates.month}))


def _check(response: str, factors: Sequence[str], how: Preparation) -> None:
    if response in factors or how.effort in (response, *factors):
        raise InputError(f"the response ({response}), effort ({how.effort}) and factors must be different columns")
    if unused := set(how.bins or ()) - {*factors, *(how.sum_by or ())}:
        raise InputError(f"bins names {', '.join(sorted(unused))}, which is not a factor; add it to the factors")
    if how.sum_by is not None and (lost := set(factors) - set(how.sum_by)):
        raise InputError(f"summing sets into cells would mix the levels of {', '.join(sorted(lost))}; add it to sum_by")
    if how.years and (len(how.years) != 2 or how.years[0] > how.years[1]):
        raise InputError(f"years is {how.years!r}; give the first and the last, such as [1981, 2012]")
    if not how.per_effort > 0:
        raise InputError(f"per_effort is {how.per_effort!r}, but must be above zero")


def _coded(values: pd.Series, source: str, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    codes, levels = pd.factorize(values)
    if len(levels) > MAX_LEVELS:
        raise InputError(
            f"{source}: {values.name} has {len(levels):,} levels, over the limit of {MAX_LEVELS}; give it bins"
        )
    if levels.dtype == "str":
        spellings = [column_name(re.sub(r"^(\d+\.\d*?)0+$", r"\1", level)) for level in levels]
        if alike := [level for level, each in zip(levels, spellings, strict=True) if spellings.count(each) > 1]:
            notes.append(f"Levels of {values.name} that look alike were kept apart: {', '.join(alike)}.")
        if all(level.isdecimal() for level in levels):
            levels = levels.map(int)  # so that month 10 follows month 9
    order = levels.argsort()
    return order.argsort().astype(np.int32)[codes], np.asarray(levels[order])
