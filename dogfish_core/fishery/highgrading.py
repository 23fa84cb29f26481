"""Whether landed fish are longer than those measured at sea, before any were discarded."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from dogfish_core.errors import InputError
from dogfish_core.fishery.composition import LENGTH, NUMBER, SAMPLE_COLUMNS, counted_fish
from dogfish_core.fishery.landings import YEAR
from dogfish_core.significance import adjust
from dogfish_core.tables import Column
from dogfish_core.tables.rows import VOYAGES, with_own_names

STAGES = ("at_sea", "landed")
_STAGE = Column("stage", "label", choices=STAGES)
_TRIP = Column("trip", "label", optional=True)
CATCH_SAMPLE_COLUMNS = (YEAR, Column("gear", "label"), _STAGE, _TRIP, *SAMPLE_COLUMNS)
_RESULTS = ["unit", "n_at_sea", "n_landed", "difference_cm", "lcl_cm", "ucl_cm", "p_value"]


def highgrading_test(sample: pd.DataFrame, by: Sequence[str] = ("gear", "year"), level: float = 0.05) -> pd.DataFrame:
    """A one-sided t test in each group that mean length is greater when landed, with Holm's correction over groups.

    Dogfish school by size, so the unit is the trip's mean: paired if every trip was measured at both stages, and
    otherwise by Welch's test. Without a `trip` column the unit is the fish, which overstates the evidence.
    The limits are two-sided, at 1 - `level`.
    """
    if not 0 < level < 1:
        raise InputError(f"level is {level:g}; give a significance level between 0 and 1, such as 0.05")
    keys = [YEAR if name == "year" else Column(name, "label") for name in by]
    fish = counted_fish(sample, (*keys, _STAGE, _TRIP, LENGTH, NUMBER))
    fish = with_own_names(fish, "trip", (*VOYAGES, "year")) if "trip" in fish else fish
    groups = fish.groupby(list(by)) if by else [((), fish)]
    rows = [dict(zip(by, key, strict=True)) | _compare(group, level) for key, group in groups]
    tests = pd.DataFrame(rows, columns=[*by, *_RESULTS])
    tests["p_adjusted"] = adjust(tests["p_value"])
    verdicts = np.where(tests["p_adjusted"] < level, "landed fish are longer", "no evidence")
    return tests.assign(verdict=np.where(tests["p_value"].isna(), "not estimable", verdicts))


def _compare(fish: pd.DataFrame, level: float) -> dict[str, Any]:
    unit = "trip" if "trip" in fish else "fish"
    if unit == "trip":
        sums = fish.assign(cm=fish["length_cm"] * fish["number"]).groupby(["stage", "trip"])[["cm", "number"]].sum()
        fish = (sums["cm"] / sums["number"]).rename("length_cm").reset_index().assign(number=1.0)
    at_sea, landed = (fish[fish["stage"] == stage] for stage in STAGES)
    counts = {"unit": unit, "n_at_sea": at_sea["number"].sum(), "n_landed": landed["number"].sum()}
    if min(counts["n_at_sea"], counts["n_landed"]) < 2:
        return counts
    if unit == "trip" and at_sea["trip"].tolist() == landed["trip"].tolist():
        changes = landed.assign(length_cm=landed["length_cm"] - at_sea["length_cm"].to_numpy())
        return counts | {"unit": "paired trip"} | _t_test([changes], [1], level)
    return counts | _t_test([landed, at_sea], [1, -1], level)


def _t_test(samples: list[pd.DataFrame], signs: list[int], level: float) -> dict[str, float]:
    """Of a signed sum of the samples' mean lengths, with Satterthwaite's degrees of freedom."""
    n = np.array([each["number"].sum() for each in samples])
    means = [np.average(each["length_cm"], weights=each["number"]) for each in samples]
    squares = [each["number"] @ (each["length_cm"] - mean) ** 2 for each, mean in zip(samples, means, strict=True)]
    variances = np.array(squares) / (n - 1) / n
    difference, se = float(np.dot(signs, means)), np.sqrt(variances.sum())
    if se < 1e-9:
        return {"difference_cm": difference}
    t = stats.t(se**4 / (variances**2 / (n - 1)).sum())
    margin = se * t.isf(level / 2)
    limits = {"lcl_cm": difference - margin, "ucl_cm": difference + margin}
    return {"difference_cm": difference, **limits, "p_value": t.sf(difference / se)}
