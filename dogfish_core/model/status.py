"""Stock status for a Kobe plot."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.model.production import low_density_rate
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.biology_2007 import survivorship

# The search for F over Fcol, on a log scale: 40 halvings of this range leave ten good digits.
LOG_RANGE = 15.0
HALVINGS = 40


def kobe_track(run: Projection, reference_share: float) -> pd.DataFrame:
    """By year, mature females over `reference_share` of the first year's, and F over Fcol; and pups likewise.

    Fcol is the multiple of the year's own F at age, from all fleets, at which the stock just replaces itself.
    The ratio is empty where there is no such F: the stock declines even when unfished.
    """
    years = run.model.settings.years
    return pd.DataFrame({"year": years}).join(_status([run], years, reference_share))


def kobe_draws(runs: Sequence[Projection], reference_share: float) -> pd.DataFrame:
    """The last year's status in each draw of the parameters."""
    return _status(runs, runs[0].model.settings.years[-1:], reference_share)


def _status(runs: Sequence[Projection], last_years: range, reference_share: float) -> pd.DataFrame:
    if not 0 < reference_share <= 1:
        raise InputError(f"the reference share must lie in (0, 1]; found {reference_share:g} (write 40% as 0.4)")
    years, own = slice(-len(last_years), None), [run.schedules(year) for run in runs for year in last_years]
    m, fecundity = np.array([each.natural_mortality[0] for each in own]), np.array([each.fecundity for each in own])
    females = np.concatenate([run.state.area_numbers[years, :, 0] for run in runs])
    survival = np.concatenate([run.state.survival[years, :, 0] for run in runs])
    f_at_age = np.maximum(-np.log(np.average(survival, axis=1, weights=females + 1e-100)) - m, 0)
    alpha = np.repeat([low_density_rate(run) for run in runs], len(females) // len(runs))
    low, high = np.full((2, len(alpha)), [[-LOG_RANGE], [LOG_RANGE]])
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        replaces = 0.5 * alpha * np.sum(survivorship(m + f_at_age / np.exp(middle)[:, None]) * fecundity, axis=1) > 1
        low, high = np.where(replaces, low, middle), np.where(replaces, middle, high)
    f_ratio = np.where(low > -LOG_RANGE, np.exp(high), 0)
    viable = 0.5 * alpha * np.sum(survivorship(m) * fecundity, axis=1) > 1

    def ratio(name: str) -> np.ndarray:
        return np.concatenate([getattr(run, name)[years] / (reference_share * getattr(run, name)[0]) for run in runs])

    table = pd.DataFrame({"ssn_ratio": ratio("ssn"), "f_ratio": np.where(viable, f_ratio, np.nan)})
    return table.assign(pups_ratio=ratio("pups")) if runs[0].model.settings.recruitment else table
