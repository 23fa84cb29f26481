"""NEFSC's rows, in either layout, as tows, catches and lengths. Each step adds what it left out to `notes`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dogfish_core.errors import NotEstimable
from dogfish_core.records import SurveyRecords
from dogfish_core.tables import Column, refuse, source_of, validate

_KEY = ["cruise6", "station", "stratum", "tow"]
CRUISE_ID = Column("cruise6", "integer")
CRUISE = [Column("year", "integer"), Column("season", "label")]
_PLACE = [
    Column("lat", blank=True, optional=True, aliases=("decdeg_beglat",)),
    Column("lon", blank=True, optional=True, aliases=("decdeg_beglon",)),
    Column("depth_m", blank=True, optional=True, aliases=("depth", "avgdepth")),
    Column("bottom_temp_c", blank=True, optional=True, aliases=("bottemp",)),
]
_SEX = Column("sex", "sex", blank=True, aliases=("catchsex",))
_TOTALS = [
    Column("number", minimum=0, blank=True, aliases=("abundance", "expcatchnum")),
    Column("weight_kg", minimum=0, blank=True, aliases=("biomass", "expcatchwt")),
]
_LENGTHS = [
    Column("length_cm", minimum=0, blank=True, typical=(15, 150), aliases=("length",)),
    Column("number_at_length", minimum=0, blank=True, aliases=("numlen", "expnumlen")),
]
_FISH = ["set_id", "sex", "length_cm", "number"]
_OF_ONE_FISH = {"indid", "indwt", "maturity", "age", "stom_volume", "stom_wgt"}  # what getBio = TRUE adds


@dataclass(frozen=True)
class NefscRecords(SurveyRecords):
    """With what only the reader can see of the file's calibration, for `survey.calibration` to weigh."""

    notes: tuple[str, ...] = ()  # sentences: the layout, and what was left out
    stated: str = ""  # "raw" or "calibrated", if the user said
    clues: tuple[tuple[str, str], ...] = ()  # each a state, and the reason to think so
    sampled_fish_only: bool = False  # a pull with getBio = TRUE


def counted(number: int, thing: str) -> str:
    """Such as `1 tow` or `1,200 tows`."""
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def without_yt(rows: pd.DataFrame, notes: list[str] | None = None) -> pd.DataFrame:
    """Strata `YT...` are not the bottom trawl survey's, and survdat leaves them out."""
    if "stratum" not in rows or pd.api.types.is_numeric_dtype(rows["stratum"]):
        return rows
    apart = rows["stratum"].astype("str").str.upper().str.startswith("YT", na=False)
    if apart.any() and notes is not None:
        n_tows = len(rows[apart].drop_duplicates([name for name in _KEY if name in rows]))
        notes.append(f"Left out, as survdat does: {counted(n_tows, 'tow')} in strata YT.")
    return rows[~apart]


def with_set_id(rows: pd.DataFrame) -> pd.DataFrame:
    """With the four columns that identify a tow as one."""
    rows = validate(rows, [Column(name, "integer") for name in _KEY])
    key = rows[_KEY].astype("str")
    return rows.assign(set_id=key["cruise6"].str.cat(key[_KEY[1:]], sep="-"))


def sets_of(tows: pd.DataFrame) -> pd.DataFrame:
    """One row for each tow."""
    tows = with_set_id(tows.drop_duplicates([name for name in _KEY if name in tows] or None)).drop_duplicates("set_id")
    tows = validate(tows, [*CRUISE, Column("vessel", "label", aliases=("svvessel",)), *_PLACE])
    sets = tows.reindex(columns=["set_id", "year", "vessel", *(column.name for column in _PLACE)])
    return sets.assign(
        vessel=tows["vessel"].str.upper(), season=tows["season"].str.lower(), stratum=tows["stratum"].astype("str")
    )


def records(
    sets: pd.DataFrame, catches: pd.DataFrame, lengths: pd.DataFrame, path: Path, notes: list[str]
) -> NefscRecords:
    """A tow with no catch row caught nothing."""
    if catches.empty:
        raise NotEstimable(f"{source_of(catches, path.name)}: has no row for the species; check SVSPP")
    catches = _catches(catches, sets, notes)
    totals = catches.groupby("set_id")[["number", "weight_kg"]].sum(skipna=False)
    sets = sets.join(totals.reindex(sets["set_id"], fill_value=0.0), on="set_id")
    fish = pd.DataFrame({name: [] for name in _FISH}).astype({"set_id": "str", "sex": "str"})
    by_fish = False
    if len(lengths):
        fish = _fish(lengths, notes)
        if by_fish := bool(_OF_ONE_FISH & set(lengths)) or _repeats_overcount(fish, catches):
            fish = _once_each(fish, notes)
    return NefscRecords(sets, fish, catches=catches, source=path.name, notes=tuple(notes), sampled_fish_only=by_fish)


def weighed_singly(rows: pd.DataFrame, sets: pd.DataFrame) -> pd.DataFrame:
    """The sampled fish of these tows that have a length and a weight: set_id, sex, length_cm, weight_kg."""
    rows = rows[rows["set_id"].isin(sets["set_id"])]
    if rows.empty or "indwt" not in rows:
        return pd.DataFrame()
    weight = Column("weight_kg", minimum=0, blank=True, aliases=("indwt",))
    if "sex" in rows:  # CATCHSEX is often empty here, and SEX is the fish's own
        rows = rows.drop(columns="catchsex", errors="ignore")
    rows = validate(rows, [_SEX, _LENGTHS[0], weight]).fillna({"sex": "unsexed"})
    return rows.loc[(rows["length_cm"] > 0) & (rows["weight_kg"] > 0), ["set_id", "sex", "length_cm", "weight_kg"]]


def _catches(rows: pd.DataFrame, sets: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    rows = _by_sex(rows, _TOTALS)
    refuse(rows, ~rows["set_id"].isin(sets["set_id"]), "station", "is not among the stations; add its tow there")
    rows = rows.drop_duplicates(["set_id", "sex", "number", "weight_kg"])  # they repeat on every length row
    twice = rows.duplicated(["set_id", "sex"], keep=False)
    refuse(rows, twice, "number", "give different totals for one tow and sex; keep one")
    uncounted = (rows["weight_kg"] > 0) & ~(rows["number"] > 0)
    if n_tows := rows.loc[uncounted, "set_id"].nunique():
        notes.append(
            f"In {counted(n_tows, 'tow')} a catch was weighed but not counted "
            f"({rows.loc[uncounted, 'weight_kg'].sum():,.0f} kg in all); its count is taken as missing, not as zero."
        )
    return rows.assign(number=rows["number"].mask(uncounted))[["set_id", "sex", "number", "weight_kg"]]


def _fish(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    rows = _by_sex(rows, _LENGTHS)
    usable = rows["number_at_length"].notna() & (rows["length_cm"] > 0)
    if n_rows := int((~usable).sum()):
        notes.append(f"Left out of the lengths: {counted(n_rows, 'row')} with no length or no number at length.")
    return rows.assign(number=rows["number_at_length"]).loc[usable, _FISH]


def _repeats_overcount(fish: pd.DataFrame, catches: pd.DataFrame) -> bool:
    """Whether the totals fit the lengths better without their repeats, as in a getBio pull cut to fewer columns.

    Ordinary pulls also repeat a few lengths, from two samples of one catch, and those rows are all real.
    """
    repeated = fish.loc[fish.duplicated(), "set_id"].unique()
    if 2 * len(repeated) <= fish["set_id"].nunique():
        return False
    total, every, once = (
        rows.loc[rows["set_id"].isin(repeated), "number"].sum() for rows in (catches, fish, fish.drop_duplicates())
    )
    return bool(total < np.sqrt(every * once) and every > 1.8 * total)  # calibration alone can give 1.40 / 0.79


def _once_each(fish: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    once = fish.drop_duplicates()
    notes.append(
        f"It has a row for each sampled fish (getBio = TRUE), so each length counts once "
        f"({counted(len(fish) - len(once), 'repeated row')} left out). Such a pull lacks the tows, catches and lengths from "
        "which no fish was sampled, so its means may be biased; prefer a pull with getBio = FALSE."
    )
    return once


def _by_sex(rows: pd.DataFrame, columns: list[Column]) -> pd.DataFrame:
    if "catchsex" in rows:  # beside it, SEX is one sampled fish's and not the catch's
        rows = rows.drop(columns="sex", errors="ignore")
    return validate(with_set_id(rows), [_SEX, *columns]).fillna({"sex": "unsexed"})
