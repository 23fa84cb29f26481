"""Whether longer mothers bear larger pups (SARC 37, section 6.3.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from dogfish_core.errors import NotEstimable
from dogfish_core.length_based.biology import Biology
from dogfish_core.length_based.recruitment import PUP_CM
from dogfish_core.tables import Column, validate
from dogfish_core.tabular import Tabular

LITTER_COLUMNS = (
    Column("mother_length_cm", positive=True, maximum=150, typical=(60, 120)),
    Column("pup_length_cm", positive=True, maximum=50, typical=(15, 40)),
    Column("pup_weight_g", positive=True, typical=(10, 200), optional=True, blank=True),
)
SMALL_MOTHER_CM, LARGE_MOTHER_CM = 80, 100  # the two that the document compares


@dataclass(frozen=True)
class PupSize(Tabular):
    """A straight line in the mother's length. `gain_cm` is how much longer a large mother's pups are than a small one's."""

    n: int
    intercept_cm: float
    slope: float
    gain_cm: float
    gain_lower_cm: float  # 95% limits
    gain_upper_cm: float
    weight_gain_percent: float  # NaN without weights

    def __call__(self, mother_length_cm: ArrayLike) -> np.ndarray:
        return self.intercept_cm + self.slope * np.asarray(mother_length_cm, float)


def fit_pup_size(litters: pd.DataFrame) -> PupSize:
    """Least squares on a table of LITTER_COLUMNS. Give a row for each litter, because siblings are not independent.

    Weight is fitted on the log scale, so that its gain is a ratio.
    """
    litters = validate(litters, LITTER_COLUMNS, "litters")
    if not _varied(litters):
        raise NotEstimable(f"it needs three rows, with mothers of different lengths; there are {len(litters)}")
    line = stats.linregress(litters["mother_length_cm"], litters["pup_length_cm"])
    span_cm = LARGE_MOTHER_CM - SMALL_MOTHER_CM
    gain_cm = span_cm * line.slope
    margin_cm = span_cm * line.stderr * stats.t.ppf(0.975, len(litters) - 2)

    weighed = litters.reindex(columns=["mother_length_cm", "pup_weight_g"]).dropna()
    log_slope = np.nan
    if _varied(weighed):
        log_slope = stats.linregress(weighed["mother_length_cm"], np.log(weighed["pup_weight_g"])).slope
    heavier = 100 * np.expm1(span_cm * log_slope)
    return PupSize(len(litters), line.intercept, line.slope, gain_cm, gain_cm - margin_cm, gain_cm + margin_cm, heavier)


def mothers_and_pups(lengths: pd.DataFrame, biology: Biology) -> pd.DataFrame:
    """Each survey year's mean `pup_length_cm`, and the mean `mother_length_cm` of the pups that its females would bear.

    A year is left out if it lacks pups or mature females.
    """
    length_cm, number = lengths["length_cm"], lengths["number_per_tow"]
    weights = pd.DataFrame(
        {
            "mother_length_cm": number * (lengths["sex"] == "female") * biology.pups_per_year(length_cm),
            "pup_length_cm": number * length_cm.between(*PUP_CM),
        }
    )
    summed_cm = weights.mul(length_cm, axis="index").groupby(lengths["year"]).sum()
    return (summed_cm / weights.groupby(lengths["year"]).sum()).dropna().reset_index()


def _varied(litters: pd.DataFrame) -> bool:
    return len(litters) >= 3 and litters["mother_length_cm"].nunique() > 1
