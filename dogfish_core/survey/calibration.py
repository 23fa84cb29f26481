"""NEFSC catches in the units of the Albatross IV with the Yankee 36 net."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.records import SurveyRecords


@dataclass(frozen=True)
class Factor:
    """Multipliers for the tows that match every condition given."""

    name: str
    number: float
    weight: float
    vessels: tuple[str, ...] = ()
    season: str = ""
    years: tuple[int, int] = (0, 9999)

    def applies(self, sets: pd.DataFrame) -> pd.Series:
        """Which tows it applies to."""
        vessel = sets["vessel"].isin(self.vessels) | (not self.vessels)
        return vessel & ((sets["season"] == self.season) | (not self.season)) & sets["year"].between(*self.years)


# NEFSC's conversion factor table, and Miller et al. (2010) as tabulated in NOAA's R package survdat.
SPINY_DOGFISH = (
    Factor("Delaware II", 0.79, 0.81, vessels=("DE",)),
    Factor("Yankee 41 net", 1 / 1.40, 1 / 1.45, season="spring", years=(1973, 1981)),
    Factor("Bigelow and Pisces, spring", 1 / 1.202, 1 / 1.166, vessels=("HB", "PC"), season="spring"),
    Factor("Bigelow and Pisces, fall", 1 / 1.204, 1 / 1.21, vessels=("HB", "PC"), season="fall"),
)
STATES = ("raw", "totals", "all")  # what a file has already calibrated: nothing, the catch totals, or lengths too


def multipliers(sets: pd.DataFrame, factors: Sequence[Factor] = SPINY_DOGFISH) -> pd.DataFrame:
    """Each tow's product of factors for `number` and `weight_kg`, indexed by set_id."""
    product = pd.DataFrame(1.0, index=sets["set_id"], columns=["number", "weight_kg"])
    for factor in factors:
        product[factor.applies(sets).to_numpy()] *= [factor.number, factor.weight]
    return product


def detect_state(records: SurveyRecords, factors: Sequence[Factor] = SPINY_DOGFISH) -> str:
    """What a file has already calibrated, judged on the tows that need a factor.

    Raw counts are whole numbers, and a raw total equals the sum of its lengths. Calibrated totals that were
    rounded, in a file without lengths, cannot be told from raw ones.
    """
    affected = multipliers(records.sets, factors).query("number != 1").index
    catches, lengths = (rows[rows["set_id"].isin(affected)] for rows in (records.catches, records.lengths))
    if _mostly(lengths["number"] % 1 != 0):
        return "all"
    measured = lengths.groupby("set_id")["number"].sum().loc[lambda number: number >= 10]
    counted = catches.groupby("set_id")["number"].sum().reindex(measured.index)
    rescaled = _mostly((counted / measured - 1).abs() > 0.05)
    return "totals" if rescaled or _mostly(catches["number"].dropna() % 1 != 0) else "raw"


def calibrate(
    records: SurveyRecords, factors: Sequence[Factor] = SPINY_DOGFISH, state: str | None = None
) -> SurveyRecords:
    """Apply each factor once. `state` says what the file has already calibrated; None detects it.

    Lengths gain `weight_adjustment`, which puts a weight computed from calibrated numbers on the weight factors' scale.
    """
    if records.calibrated:
        raise InputError(f"{records.source}: these records are already calibrated; calibrate them once")
    state = state or detect_state(records, factors)
    check_choice("state", state, STATES)
    product = multipliers(records.sets, factors)

    def scaled(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
        return rows.assign(**{name: rows[name] * rows["set_id"].map(product[name]) for name in columns})

    totals = ["number", "weight_kg"] if state == "raw" else []
    lengths = scaled(records.lengths, ["number"] if state != "all" else [])
    lengths = lengths.assign(weight_adjustment=lengths["set_id"].map(product["weight_kg"] / product["number"]))
    sets, catches = scaled(records.sets, totals), scaled(records.catches, totals)
    return replace(records, sets=sets, catches=catches, lengths=lengths, calibrated=True)


def _mostly(marks: pd.Series) -> bool:
    return len(marks) > 0 and marks.mean() > 0.5
