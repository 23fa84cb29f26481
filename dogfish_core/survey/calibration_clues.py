"""What a species' own numbers show of whether NEFSC's factors have been applied to them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc

_STEPS_KG = (1.0, 0.1, 0.02, 0.01, 0.002, 0.001)  # NEFSC's scales: 0.1 kg to 2000, and down to a gram since
_GRAM = 0.001
_FINEST_DECIMALS = 5
_BY_CHANCE = 1e-5  # a pattern counts as evidence if it is rarer than this by chance
_MIN_EXCESS = 0.08  # and holds for this share of the weights more, since they are not quite evenly spread
_MIN_MEASURED = 10  # in a smaller catch, rounding hides a factor


class Clue(NamedTuple):
    """A state, "raw" or "calibrated", and the reason to think so."""

    state: str
    reason: str


def from_counts(catches: pd.DataFrame, lengths: pd.DataFrame, factor: pd.Series) -> list[Clue]:
    """Raw counts are whole, and a raw total is the sum of its lengths. `factor` is by set_id."""
    if fractional(lengths["number"]):
        return [Clue("calibrated", "its numbers at length are fractions")]
    if fractional(catches["number"]):
        return [Clue("calibrated", "its counts are fractions")]
    counted, measured = counted_and_measured(catches, lengths)
    if mostly((counted - measured).abs() < 0.5):
        return [Clue("raw", "its totals equal the sums of its lengths")]
    if mostly((counted - measured * factor[measured.index]).abs() <= 1):
        return [Clue("calibrated", "its totals are the sums of its lengths times the factors")]
    return []


def counted_and_measured(catches: pd.DataFrame, lengths: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each tow's total and the sum of its lengths, where there are enough fish to compare them."""
    measured = lengths.groupby("set_id")["number"].sum().loc[lambda number: number >= _MIN_MEASURED]
    return catches.groupby("set_id")["number"].sum().reindex(measured.index), measured


def from_weights(weights_kg: pd.Series, factors: pd.Series) -> dict[float, str]:
    """The state of the tows under each factor, where they show it.

    A raw weight is a round number, and a calibrated one is round again once its factor is undone.
    """
    precision_kg = _precision_kg(weights_kg.to_numpy())
    groups = weights_kg[factors != 1].groupby(factors[factors != 1].to_numpy())
    states = {factor: _state(rows.unique(), factor, precision_kg) for factor, rows in groups}
    return {factor: state for factor, state in states.items() if state}


def over_three_decimals(weights_kg: pd.Series) -> pd.Series:
    """Which weights are finer than a gram."""
    return pd.Series(~_on_steps(weights_kg.to_numpy(), _GRAM), weights_kg.index)


def fractional(numbers: pd.Series) -> bool:
    """Whether most are not whole."""
    return mostly(numbers.dropna() % 1 != 0)


def mostly(marks: pd.Series) -> bool:
    """Whether over half are true."""
    return len(marks) > 0 and bool(marks.mean() > 0.5)


def _state(weights_kg: np.ndarray, factor: float, precision_kg: float) -> str:
    whole_grams, restored = _on_steps(weights_kg, _GRAM), _on_steps(weights_kg / factor, _GRAM)
    if (restored & ~whole_grams).mean() > 0.5:
        return "calibrated"
    if _on_steps(np.array([factor]), 0.01)[0] and restored.mean() > 0.5:
        # Times 0.81, tenths of a kg keep within three decimals; but only one raw weight in 81 is a multiple of 81.
        return "calibrated" if _beyond_chance(restored, 1 / round(100 * factor)) else ""
    # A calibrated weight may have been rounded on saving, and is then only near a round number.
    as_raw, as_calibrated = _stepped(weights_kg, precision_kg), _stepped(weights_kg / factor, precision_kg / factor)
    return "" if as_raw == as_calibrated else "raw" if as_raw else "calibrated"


def _stepped(weights_kg: np.ndarray, precision_kg: float) -> bool:
    """Whether they lie on a scale's steps more often than their precision explains."""
    steps = (step for step in _STEPS_KG if step > 1.5 * precision_kg)
    return any(_beyond_chance(_on_steps(weights_kg, step, precision_kg / 2), precision_kg / step) for step in steps)


def _beyond_chance(hits: np.ndarray, chance: float) -> bool:
    return bool(hits.mean() > chance + _MIN_EXCESS and bdtrc(int(hits.sum()) - 1, len(hits), chance) < _BY_CHANCE)


def _precision_kg(weights_kg: np.ndarray) -> float:
    steps = [10.0**-decimals for decimals in range(_FINEST_DECIMALS + 1)]
    return next((step for step in steps if _on_steps(weights_kg, step).all()), steps[-1])


def _on_steps(weights_kg: np.ndarray, step_kg: float, within_kg: float = 0.0) -> np.ndarray:
    return np.abs(weights_kg - np.round(weights_kg / step_kg) * step_kg) <= within_kg + 1e-8
