"""NEFSC catches in the units of the Albatross IV with the Yankee 36 net."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from dogfish_core.errors import InputError, check_choice, spans
from dogfish_core.records import SurveyRecords
from dogfish_core.survey import calibration_clues as clues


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
VESSELS = ("AL", "AT", "DE", "HB", "PC")  # the first two take no factor
STATES = ("raw", "totals", "all")  # what a file has already calibrated: nothing, the catch totals, or lengths too
_APPLIED = {
    "raw": "The factors are applied here, once.",
    "totals": "Its totals are used as they are, and only lengths take the factors here.",
    "all": "Its totals and lengths are used as they are.",
}


def multipliers(sets: pd.DataFrame, factors: Sequence[Factor] = SPINY_DOGFISH) -> pd.DataFrame:
    """Each tow's product of factors for `number` and `weight_kg`, indexed by set_id."""
    product = pd.DataFrame(1.0, index=sets["set_id"], columns=["number", "weight_kg"])
    for factor in factors:
        product[factor.applies(sets).to_numpy()] *= [factor.number, factor.weight]
    return product


@dataclass(frozen=True)
class Finding:
    """What a file has already calibrated (one of `STATES`), and a sentence that says how that is known."""

    state: str
    sentence: str
    shown: bool = False  # the file itself leaves no doubt
    needed: bool = True  # some of its tows take a factor


def find_state(records: SurveyRecords, factors: Sequence[Factor] = SPINY_DOGFISH) -> Finding:
    """A file's state, judged on the tows that need a factor. What the user stated settles only a file in doubt."""
    product = multipliers(records.sets, factors)
    affected = product.index[(product != 1).any(axis="columns")]
    catches, lengths = (rows[rows["set_id"].isin(affected)] for rows in (records.catches, records.lengths))
    if not (catches[["number", "weight_kg"]] > 0).any(axis=None) and lengths.empty:
        return Finding("raw", "None of its catches needs a calibration factor.", needed=False)
    found = [clues.Clue(*each) for each in getattr(records, "clues", ())]
    found += _from_weights(records, product["weight_kg"]) + clues.from_counts(catches, lengths, product["number"])
    shown, stated = len({clue.state for clue in found}) == 1, getattr(records, "stated", "")
    if shown:
        state, sentence = found[0].state, f"It is {found[0].state}: {'; '.join(clue.reason for clue in found)}."
        sentence += f" So --nefsc-state {stated} does not apply to it." if stated not in ("", state) else ""
    elif stated:
        state, sentence = stated, f"It is taken as {stated}, as --nefsc-state says; the file leaves that in doubt."
    else:
        state, sentence = "raw", _presumed_raw(records.source, catches, found)
    state = state if state == "raw" else _extent(catches, lengths)
    return Finding(state, f"{sentence} {_APPLIED[state]}", shown)


def find_states(sources: Sequence[SurveyRecords], factors: Sequence[Factor] = SPINY_DOGFISH) -> list[Finding]:
    """The same for files that are used together. A stated state that fits none of them is refused."""
    findings = [find_state(source, factors) for source in sources]
    needing = [(source, each) for source, each in zip(sources, findings, strict=True) if each.needed]
    if needing and all(_contradicts(source, each) for source, each in needing):
        source, finding = needing[0]
        raise InputError(f"{source.source}: {finding.sentence.partition(' So --')[0]} Leave out --nefsc-state")
    return findings


def detect_state(records: SurveyRecords, factors: Sequence[Factor] = SPINY_DOGFISH) -> str:
    """What a file has already calibrated: one of `STATES`."""
    return find_state(records, factors).state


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


def _from_weights(records: SurveyRecords, factor: pd.Series) -> list[clues.Clue]:
    weighed = records.catches[records.catches["weight_kg"] > 0]
    weights_kg, factors = weighed["weight_kg"], weighed["set_id"].map(factor)
    states = clues.from_weights(weights_kg, factors)
    if len(set(states.values())) > 1:
        years = records.sets["year"].groupby(records.sets["set_id"].map(factor).map(states))
        parts = " and ".join(f"{state} in {spans(each)}" for state, each in years)
        raise InputError(f"{records.source}: its weights are {parts}; save those years as separate survdat files")
    long = clues.over_three_decimals(weights_kg[factors != 1])
    reasons = {
        "raw": "its weights are round numbers on the tows that need a factor",
        "calibrated": "its weights become round numbers when the factors are undone"
        + (f", and {long.mean():.0%} of them have over three decimals" if long.any() else ""),
    }
    return [clues.Clue(state, reasons[state]) for state in set(states.values())]


def _presumed_raw(source: str, catches: pd.DataFrame, found: list[clues.Clue]) -> str:
    """Why a file with no clear sign is taken as raw; or its refusal."""
    weights_kg = catches["weight_kg"][catches["weight_kg"] > 0]
    if found:
        doubt = "; ".join(f"{clue.reason}, as if {clue.state}" for clue in found)
    elif weights_kg.empty:
        doubt = "it has no weights or lengths on the tows that need a factor"
    elif clues.over_three_decimals(weights_kg).any():
        doubt = "its weights have over three decimals, as no raw weight does, but the factors do not explain them"
    else:
        return (
            "It is taken as raw: its counts are whole and no weight has over three decimals. "
            "If it was calibrated and then rounded, give --nefsc-state calibrated."
        )
    raise InputError(
        f"{source}: cannot tell whether it is already calibrated to the Albatross IV ({doubt}); give --nefsc-state raw "
        "or --nefsc-state calibrated (state= in read_nefsc). survdat calibrates unless conversion.factor = FALSE"
    )


def _extent(catches: pd.DataFrame, lengths: pd.DataFrame) -> str:
    """survdat calibrates the totals and leaves the lengths; where they still agree, both were calibrated."""
    counted, measured = clues.counted_and_measured(catches, lengths)
    agree = clues.mostly((counted / measured - 1).abs() < 0.05)
    return "all" if clues.fractional(lengths["number"]) or agree else "totals"


def _contradicts(source: SurveyRecords, finding: Finding) -> bool:
    stated = getattr(source, "stated", "")
    return bool(stated) and finding.shown and (stated == "raw") != (finding.state == "raw")
