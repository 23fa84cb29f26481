"""What a pool of draws says: its ranges, and the chance of each status."""

import numpy as np
import pandas as pd

from dogfish_core.assessment.terms import Terms
from dogfish_core.model.settings.values import Array

QUANTILES = {"estimate": 0.5, "lower": 0.025, "upper": 0.975}
EDGE = 0.004


def chance_above(values: Array, limit: Array | float) -> Array:
    """The share of draws above the limit. One within 0.4% of it counts in part, so that rounding cannot tip a draw."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.nan_to_num(np.clip(0.5 + np.log(values / limit) / (2 * EDGE), 0, 1)).mean(axis=0))


def status_chances(draws: pd.DataFrame, terms: Terms) -> dict[str, np.ndarray]:
    depletion = draws["depletion"].to_numpy()
    return {
        "p_below_limit": 1 - chance_above(depletion, terms.limit_depletion),
        "p_below_upper": 1 - chance_above(depletion, terms.upper_depletion),
        "p_overfishing": chance_above(draws["f_ratio"].to_numpy(), 1),
    }


def ranges(draws: pd.DataFrame) -> pd.DataFrame:
    """A quantity that more than the outer 2.5% of draws lack is not estimable."""
    table = pd.DataFrame({side: draws.quantile(share) for side, share in QUANTILES.items()})
    return table.mask(draws.isna().mean() > QUANTILES["lower"], axis=0).rename_axis("quantity").reset_index()
