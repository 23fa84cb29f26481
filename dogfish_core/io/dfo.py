"""DFO Maritimes' research survey tables, as R files or as CSV."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.io.rfiles import find_named, read_any
from dogfish_core.records import SurveyRecords
from dogfish_core.schema import Column, refuse, validate

TABLES = ("GSINF", "GSCAT", "GSMISSIONS", "GSSTRATUM", "dataLF")
SPINY_DOGFISH = 220
_RANDOM_SET = 1
_SET_KEY = [Column("mission", "label"), Column("setno", "integer")]
_DEPTH_LIMITS = ["dmin_m", "dmax_m"]  # the only depths given for some twenty years of sets
_SPECIES = Column("spec", "integer")
_PLACE = {"slat_dd": "lat", "slong_dd": "lon", "depth_m": "depth_m", "bottom_temperature": "bottom_temp_c"}


def find_files(folder: Path) -> list[Path]:
    """The five tables, in the order of TABLES, or none if the folder has none of them."""
    found = {name: find_named(folder, name) for name in TABLES}
    if not any(found.values()):
        return []
    if missing := [name for name, paths in found.items() if not paths]:
        raise InputError(f"{folder}: DFO's table {', '.join(missing)} is missing; add it as .rda or .csv")
    home = found["GSINF"][0].parent  # never mix two copies of the survey
    return [min(paths, key=lambda path: path.parent != home) for paths in found.values()]


def read_dfo(files: str | Path | Sequence[Path], species: int = SPINY_DOGFISH, counts: str = "") -> SurveyRecords:
    """One species' valid random sets, lengths and strata, from a folder or from the result of `find_files`.

    DFO's counts and weights are already per standard tow of 1.75 nmi. A set with no catch row caught nothing;
    a catch row with an empty cell is missing.
    """
    paths = find_files(Path(files)) if isinstance(files, str | Path) else files
    if not paths:
        raise InputError(f"{files}: holds none of DFO's tables; put {', '.join(TABLES)} there")
    tows, catches, missions, strata, lengths = map(read_any, paths)
    sets, catches = _sets(tows, missions), _catches(catches, species)
    sets = sets.join(catches, on="set_id")
    sets.loc[~sets["set_id"].isin(catches.index), ["number", "weight_kg"]] = 0.0
    sets.attrs = tows.attrs  # so that later errors can name the file's rows
    return SurveyRecords(sets, _lengths(lengths, species), _strata(strata))


def _sets(tows: pd.DataFrame, missions: pd.DataFrame) -> pd.DataFrame:
    cruise = [Column("year", "integer"), Column("season", "label"), Column("vesel", "label", aliases=("vessel",))]
    missions = validate(missions, [_SET_KEY[0], *cruise], unique=["mission"])
    tows = validate(tows, [*_SET_KEY, Column("type", "integer", blank=True)], unique=["mission", "setno"])
    effort = [Column(name, positive=True, blank=True, optional=True) for name in ("dur", "dist")]
    place = [Column(name, blank=True, optional=True) for name in (*_PLACE, *_DEPTH_LIMITS)]
    tows = validate(tows[tows["type"] == _RANDOM_SET], [Column("strat", "label", blank=True), *effort, *place])
    refuse(tows, ~tows["mission"].isin(missions["mission"]), "mission", "is not in GSMISSIONS; add it there")
    cruises = missions.set_index("mission").loc[tows["mission"]].set_index(tows.index)
    sets = tows.reindex(columns=["mission", "strat", *_PLACE]).rename(columns={"strat": "stratum", **_PLACE})
    return sets.fillna({"depth_m": tows.reindex(columns=_DEPTH_LIMITS).mean(axis="columns")}).assign(
        set_id=_set_id(tows), year=cruises["year"], season=cruises["season"].str.lower(), vessel=cruises["vesel"]
    )


def _catches(catches: pd.DataFrame, species: int) -> pd.DataFrame:
    amounts = [Column("totno", minimum=0, blank=True), Column("totwgt", minimum=0, blank=True)]
    catches = validate(_of_species(catches, species), [*_SET_KEY, *amounts], unique=["mission", "setno"])
    return pd.DataFrame({"number": catches["totno"], "weight_kg": catches["totwgt"]}).set_index(_set_id(catches))


def _lengths(lengths: pd.DataFrame, species: int) -> pd.DataFrame:
    fish = [
        Column("fsex", "sex", blank=True),
        Column("flen", positive=True, typical=(15, 150)),
        Column("clen", minimum=0),
    ]
    lengths = validate(_of_species(lengths, species), [*_SET_KEY, *fish])
    columns = {"sex": lengths["fsex"].fillna("unsexed"), "length_cm": lengths["flen"], "number": lengths["clen"]}
    return pd.DataFrame({"set_id": _set_id(lengths), **columns})


def _strata(strata: pd.DataFrame) -> pd.DataFrame:
    area = Column("area_nmi2", minimum=0, blank=True, typical=(50, 2000), aliases=("area",))
    strata = validate(strata, [Column("stratum", "label", aliases=("strat",)), area], unique=["stratum"])
    return strata.loc[strata["area_nmi2"] > 0, ["stratum", "area_nmi2"]]


def _of_species(table: pd.DataFrame, species: int) -> pd.DataFrame:
    table = validate(table, [_SPECIES])
    if not (table["spec"] == species).any():
        raise InputError(f"{table.attrs['source']}: has no row with SPEC {species}; check the species code")
    return table[table["spec"] == species]


def _set_id(table: pd.DataFrame) -> pd.Series:
    return table["mission"] + "-" + table["setno"].astype("str")
