"""P-values from permutations, and what becomes of them when many tests are made."""

from collections.abc import Iterator
from numbers import Integral

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from dogfish_core.errors import InputError, check_choice

CORRECTIONS = {"holm": "holm", "bonferroni": "bonferroni", "benjamini_hochberg": "fdr_bh"}
TIE = 1e-10  # equal statistics can differ by rounding, and must count as equal
_BATCH_CELLS = 500_000


def check_permutations(permutations: int) -> None:
    """Refuse a number of permutations that cannot give a p-value."""
    if not isinstance(permutations, Integral) or permutations < 1:
        raise InputError(f"permutations is {permutations!r}; give a whole number of at least 1, such as 5000")


def shuffles(values: np.ndarray, permutations: int, width: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Shuffled copies of `values` as rows, in batches that stay small when each row grows to `width` numbers."""
    rows = max(1, _BATCH_CELLS // max(width, len(values)))
    for done in range(0, permutations, rows):
        batch = np.tile(values, (min(rows, permutations - done), 1))
        yield rng.permuted(batch, axis=1, out=batch)


def monte_carlo_p(as_extreme: np.ndarray) -> tuple[float, float]:
    """A p-value and its standard error. The observed data count as one arrangement, so it is never zero."""
    p_value = (as_extreme.sum() + 1) / (len(as_extreme) + 1)
    return p_value, np.sqrt(p_value * (1 - p_value) / len(as_extreme))


def adjust(p_values: pd.Series, correction: str = "holm") -> pd.Series:
    """P-values corrected for their number. Empty ones are not tests, and are not counted."""
    from statsmodels.stats.multitest import multipletests  # slow to import

    check_choice("correction", correction, CORRECTIONS)
    adjusted, tested = p_values.astype(float), p_values.notna()
    if tested.any():
        adjusted[tested] = multipletests(p_values[tested], method=CORRECTIONS[correction])[1]
    return adjusted


def combine(p_values: pd.Series) -> float:
    """Fisher's p-value for independent tests taken together."""
    tested = p_values.dropna()
    return float(chdtrc(2 * len(tested), -2 * np.log(tested).sum())) if len(tested) else np.nan
