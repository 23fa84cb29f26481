"""Confidence limits for survey means."""

import numpy as np
import pandas as pd


def with_limits(table: pd.DataFrame, mean: str, se: str) -> pd.DataFrame:
    """Adds `lower` and `upper`: lognormal 95% limits, which stay positive for skewed catches."""
    spread = np.exp(1.96 * np.sqrt(np.log1p((table[se] / table[mean].where(table[mean] > 0)) ** 2)))
    return table.assign(lower=table[mean] / spread, upper=table[mean] * spread)
