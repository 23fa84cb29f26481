"""Several stock-recruitment or pup survival fits, side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.length_based.per_recruit import rate_of_increase
from dogfish_core.length_based.recruitment import PupSurvival, Ricker
from dogfish_core.length_based.stock_model import StockModel
from dogfish_core.survey.northeast import swept_area_t

Key = tuple[int, int]  # the last year, and the years in a mean


def ricker(fits: Mapping[Key, Ricker], smooths: Mapping[Key, pd.DataFrame]) -> pd.DataFrame:
    """Each Ricker curve's coefficients and peak, beside the peak of the LOWESS curve through the same years."""
    rows = [
        {name: getattr(fit, name) for name in ("alpha", "beta", "alpha_se", "beta_se", "n")}
        | {"ssb_max_kg": fit.ssb_max, "ssb_max_se_kg": fit.ssb_max_se, "ssb_max_t": swept_area_t(fit.ssb_max)}
        | {
            "r_max": float(fit(fit.ssb_max)),
            "lowess_ssb_max_kg": smooths[key]["stock"][smooths[key]["recruits"].idxmax()],
        }
        | {"largest_stock_kg": (largest := smooths[key]["stock"].max()), "peak_within_data": fit.ssb_max < largest}
        | {"note": "" if fit.ssb_max > 0 else "Not estimable: no peak within twice the largest stock."}
        for key, fit in fits.items()
    ]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(list(fits), names=["last_year", "smooth_years"]))


def survival(fits: Mapping[tuple[int, str], PupSurvival]) -> pd.DataFrame:
    """Each fit's coefficients, survival for mothers of 80 and 100 cm, and goodness of fit."""
    rows = [
        (*key, fit.curve.a, fit.curve.b + 0, *fit.curve([80, 100]), fit.mse, fit.r_squared) for key, fit in fits.items()
    ]
    columns = ["last_year", "model", "a", "b", "at_80_cm", "at_100_cm", "mse", "r_squared"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def intrinsic_rates(model: StockModel, survivals: Iterable[float], fits: Mapping[Key, Ricker]) -> pd.DataFrame:
    """The unfished rate of increase from litters at each pup survival, and from each Ricker curve's slope at the origin.

    The 95% limits carry the slope's error alone, on the log scale. Fits to running means are left out, because
    their errors are too small.
    """
    unfished = replace(model, f_discard=0.0)
    rows = [
        (f"Litters, of which {each:g} survive", rate_of_increase(replace(unfished, pup_survival=each)), np.nan, np.nan)
        for each in dict.fromkeys(survivals)
    ]
    for (last_year, smooth_years), fit in fits.items():
        if smooth_years == 1:
            spread = np.exp(1.96 * fit.alpha_se / fit.alpha)
            slopes = fit.alpha, fit.alpha / spread, fit.alpha * spread
            rate, lower, upper = (rate_of_increase(unfished, recruits_per_kg=slope) for slope in slopes)
            rows.append((f"The Ricker curve to {last_year}", rate, lower, upper))
    table = pd.DataFrame(rows, columns=["recruits_from", "r", "lower", "upper"])
    return table.assign(doubling_years=np.log(2) / table["r"].where(table["r"] > 0))
