"""Columns of numbers that were worked out from another, told by their values alone."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

FEWEST_ROWS = 5  # in fewer, two series can agree by chance
MOST_ROWS = 0.8  # a formula may fail on a few, as at a zero or a value that was struck out
MOST_COMPARED = 10  # of the columns that are most like one
SAME_ORDER = 0.9  # a formula keeps the order of the values, but for ties
EXACT, IF_ROUNDED = 0.005, 0.05  # the scatter about a formula, as a share of the column's own
# Limits: the most that their middle is off the value, in logs; the share of the value's yearly changes that it may
# miss; and the largest ratio of upper limit to value.
OFF_CENTRE, MISSED, WIDEST = 0.25, 1 / 3, 10
Rank = tuple[Any, ...]  # least for the likeliest reading
Scale = Callable[[Any], Any]
# What a column is to another, if a straight line joins them on these scales.
_FORMULAS: dict[str, tuple[Scale, Scale]] = {
    "repeats another index, {!r}, on some scale": (np.positive, np.positive),
    "is the logarithm of {!r}": (np.positive, np.log),
    "is a power of {!r}": (np.log, np.log),
}


def derived_columns(table: pd.DataFrame, series: Sequence[str], kept: Collection[str]) -> dict[str, str]:
    """The columns that are limits or a formula of one of the `series`, each with the words for that.

    The rows are in order of time. Of two that repeat each other, the earlier among the `series` stays. Those that are
    to be `kept` always do.
    """
    table = table.astype(float)
    likeness = table.corr("spearman").abs()
    alike = {name: own.drop(index=name).nlargest(MOST_COMPARED) for name, own in likeness.items()}
    found: dict[str, str] = {}
    centres = set(kept)
    with np.errstate(all="ignore"):
        limits = [each for name in series for each in _limits(table, name, alike[name].index)]
        for _, name, lower, upper in sorted(limits):
            if name not in found and not {lower, upper} & {*found, *centres}:
                found |= dict.fromkeys([lower, upper], f"is one of two limits around {name!r}")
                centres.add(name)

        ranked = sorted(series, key=lambda name: name not in centres)
        for at, name in enumerate(ranked):
            for other in (other for other in ranked[at + 1 :] if alike[name].get(other, 0) > SAME_ORDER):
                pairs = [pair for pair in ((other, name), (name, other)) if pair[0] not in centres]
                formulas = [each for pair in pairs for each in _formulas(table, *pair)]
                if formulas and not {name, other} & set(found):
                    _, derived, words = min(formulas, key=lambda each: each[0])
                    found[derived] = words
    return found


def _limits(table: pd.DataFrame, name: str, others: Collection[str]) -> Iterator[tuple[Rank, str, str, str]]:
    """Series in other units also lie on either side of one. But the middle of its limits follows its every wobble."""
    values = table[name].to_numpy()
    near = {each: table[each].to_numpy() for each in others}
    near = {each: own for each, own in near.items() if np.isnan(own[np.isnan(values)]).all()}
    below = {each: own for each, own in near.items() if not (own > values).any()}
    above = {each: own for each, own in near.items() if not (own < values).any()}
    for (lower, low), (upper, high) in product(below.items(), above.items()):
        rows = (values > 0) & (low < high)
        value, low, high = values[rows], low[rows], high[rows]
        if len(value) < FEWEST_ROWS or np.median(high / value) > WIDEST:
            continue
        for middle in ((low + high) / 2, np.sqrt(low * high)):
            off = np.log(middle / value)
            if np.isfinite(off).all() and (size := np.median(abs(off))) < OFF_CENTRE:
                # Skewed limits are further off centre in the years when they are wide.
                skew = np.column_stack([np.ones(len(off)), ((high - low) / middle) ** 2])
                missed = off - skew @ np.linalg.lstsq(skew, off)[0] if len(off) >= 2 * FEWEST_ROWS else off
                if np.diff(missed).std() < MISSED * np.diff(np.log(value)).std():
                    # Exact and wide ones first, or an inner limit could pass for the centre of those beside it.
                    yield (size > 2 * EXACT, -np.median(high - low), size), name, lower, upper


def _formulas(table: pd.DataFrame, name: str, source: str) -> Iterator[tuple[Rank, str, str]]:
    """Each formula that gives a column from its `source`."""
    if (known := table.loc[table[name].notna(), source].notna().mean()) < MOST_ROWS:
        return  # it has much that its source lacks
    own, given = table[[name, source]].dropna().to_numpy().T
    for words, scales in _FORMULAS.items():
        if np.isfinite(scatter := _scatter(own, given, *scales)):
            # Over a narrow range a logarithm is nearly a straight line, so it must fit clearly better than one.
            handicap = 2 if np.log in scales else 1
            yield (bool((given < 0).any()), float(f"{handicap * scatter:.2g}"), -known), name, words.format(source)


def _scatter(own: np.ndarray, given: np.ndarray, own_scale: Scale, given_scale: Scale) -> float:
    """About a straight line, as a share of the whole; infinite if that is more than rounding explains."""
    y, x = own_scale(own), given_scale(given)
    rows = np.isfinite(y) & np.isfinite(x)
    y, x, own, given = y[rows], x[rows], own[rows], given[rows]
    if min(len(set(x)), len(set(y))) < FEWEST_ROWS or rows.mean() < MOST_ROWS:
        return np.inf
    scatter = np.sqrt(max(1 - np.corrcoef(x, y)[0, 1] ** 2, 1e-12))
    rounding = (own_scale(own + _rounding(own)) - y).mean() / y.std()
    rounding += (given_scale(given + _rounding(given)) - x).mean() / x.std()
    return float(scatter) if scatter < np.clip(rounding, EXACT, IF_ROUNDED) else np.inf


def _rounding(values: np.ndarray) -> float:
    """Half of the last digit that is written."""
    return next((0.5 / 10**digits for digits in range(-9, 10) if (values.round(digits) == values).all()), 0.0)
