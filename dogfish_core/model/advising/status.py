"""Stock status for a Kobe plot."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.model.computing.projection import Projection
from dogfish_core.model.specifying.biology import Array, survivorship

# The search for F over Fcol, on a log scale: 40 halvings of this range leave ten good digits.
LOG_RANGE = 15.0
HALVINGS = 40


def kobe_track(run: Projection, reference_share: float) -> pd.DataFrame:
    """By year, mature females over `reference_share` of the first year's, and F over Fcol.

    Fcol is the multiple of the year's own F at age, from all fleets, at which the stock just replaces itself.
    The ratio is empty where there is no such F: the stock declines even when unfished.
    """
    ssn_ratio, f_ratio = _status([run], slice(None), reference_share)
    return pd.DataFrame({"year": run.model.settings.years, "ssn_ratio": ssn_ratio, "f_ratio": f_ratio})


def kobe_draws(runs: Sequence[Projection], reference_share: float) -> pd.DataFrame:
    """The last year's status in each draw of the parameters."""
    ssn_ratio, f_ratio = _status(runs, slice(-1, None), reference_share)
    return pd.DataFrame({"ssn_ratio": ssn_ratio, "f_ratio": f_ratio})


def _status(runs: Sequence[Projection], years: slice, reference_share: float) -> tuple[Array, Array]:
    if not 0 < reference_share <= 1:
        raise InputError(f"the reference share must lie in (0, 1]; found {reference_share:g} (write 40% as 0.4)")
    stock = runs[0].model.arrays.stock
    m, maturity = stock.natural_mortality[0], stock.female_maturity
    females = np.concatenate([run.state.area_numbers[years, :, 0] for run in runs])
    survival = np.concatenate([run.state.survival[years, :, 0] for run in runs])
    f_at_age = np.maximum(-np.log(np.average(survival, axis=1, weights=females + 1e-100)) - m, 0)
    alpha = np.repeat([run.values["alpha"] for run in runs], len(females) // len(runs))
    low, high = np.full((2, len(alpha)), [[-LOG_RANGE], [LOG_RANGE]])
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        replaces = 0.5 * alpha * (survivorship(m + f_at_age / np.exp(middle)[:, None]) @ maturity) > 1
        low, high = np.where(replaces, low, middle), np.where(replaces, middle, high)
    f_ratio = np.where(low > -LOG_RANGE, np.exp(high), 0)
    viable = 0.5 * alpha * (survivorship(m) @ maturity) > 1
    ssn_ratio = np.concatenate([run.ssn[years] / (reference_share * run.ssn[0]) for run in runs])
    return ssn_ratio, np.where(viable, f_ratio, np.nan)
