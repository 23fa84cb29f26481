"""NEFSC bottom trawl survey records: `survdat` tables (R or CSV), and the public portal's CSV files."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.io.rfiles import ENDINGS, read_any
from dogfish_core.io.tables import read_table
from dogfish_core.records import SurveyRecords
from dogfish_core.schema import Column, refuse, source_of, validate

SPINY_DOGFISH, SMOOTH_DOGFISH = 15, 13
_KEY = ["cruise6", "station", "stratum", "tow"]
_KEY_COLUMNS = [Column(name, "integer") for name in _KEY]
_CRUISE = [Column("year", "integer"), Column("season", "label")]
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
_SURVDAT = re.compile(r"survdat|_lengths\.rds$", re.IGNORECASE)
_PORTAL = re.compile(r"SVCAT|SVSTA|SVLEN|CRUISES", re.IGNORECASE)
_TRAWL_SURVEY = 10  # PURPOSE_CODE
_LAST_SHG_YEAR, _WORST_SHG, _WORST_TOGA = 2008, 136, 1324  # NEFSC's limits for a representative tow


def find_files(folder: Path) -> list[Path]:
    """Every `survdat*` table in or below a folder with any `stations` table beside it, and the portal's files."""
    tables = sorted(path for path in folder.rglob("*") if path.name.lower().endswith(ENDINGS))
    survdat = [path for path in tables if _SURVDAT.search(path.name)]
    stations = [path for path in tables if _is_stations(path) and path.parent in {each.parent for each in survdat}]
    portal = [path for path in tables if _PORTAL.search(path.name)]
    return [*survdat, *stations, *(portal if any("SVCAT" in path.name.upper() for path in portal) else [])]


def read_nefsc(
    files: str | Path | Sequence[Path], species: int = SPINY_DOGFISH, state: str = ""
) -> list[SurveyRecords]:
    """One species' records from each source in a folder (or among `find_files`), as they stand: not calibrated here.

    A tow with no catch row caught nothing; a catch row with an empty cell is missing.
    """
    if state:
        check_choice("--nefsc-state", state, ("raw", "calibrated"))
    if isinstance(files, str | Path) and Path(files).is_file():
        return [
            _read_survdat(Path(files), [each for each in Path(files).parent.iterdir() if _is_stations(each)], species)
        ]
    paths = find_files(Path(files)) if isinstance(files, str | Path) else files
    sources = [
        _read_survdat(path, [each for each in paths if _is_stations(each) and each.parent == path.parent], species)
        for path in paths
        if _SURVDAT.search(path.name)
    ]
    sources += [_read_portal(path, paths, species) for path in paths if "SVCAT" in path.name.upper()]
    if not sources:
        raise InputError(f"{files}: holds no NEFSC survey file; put a survdat table or the portal's CSV files there")
    return sources


def _is_stations(path: Path) -> bool:
    return path.name.lower().startswith("stations.")


def _read_survdat(path: Path, stations: list[Path], species: int) -> SurveyRecords:
    table = validate(read_any(path), [Column("svspp", "integer", blank=True)])
    only_dogfish = table["svspp"].isin([SPINY_DOGFISH, SMOOTH_DOGFISH]).all()
    if only_dogfish and not stations:
        raise InputError(
            f"{path}: holds only dogfish, so the tows that caught none are lost; "
            "use the table of all species, or put a stations.csv of every tow beside it"
        )
    rows = table[table["svspp"] == species]
    tows = read_any(stations[0]) if only_dogfish else table
    return _records(_sets(tows), rows, rows if "numlen" in rows else rows[:0], path)


def _read_portal(catch_path: Path, paths: Sequence[Path], species: int) -> SurveyRecords:
    catches, tows, cruises = (_portal_table(catch_path, paths, name) for name in ("SVCAT", "SVSTA", "CRUISES"))
    cruises = validate(cruises, [_KEY_COLUMNS[0], *_CRUISE, Column("purpose_code", "integer")], unique=["cruise6"])
    cruises = cruises[cruises["purpose_code"] == _TRAWL_SURVEY].set_index("cruise6")
    quality = [Column(name, blank=True) for name in ("shg", "toga")]
    tows = validate(tows, [_KEY_COLUMNS[0], *quality])
    tows = tows.assign(year=tows["cruise6"].map(cruises["year"]), season=tows["cruise6"].map(cruises["season"]))
    early, late = tows["year"] <= _LAST_SHG_YEAR, tows["year"] > _LAST_SHG_YEAR
    sets = _sets(tows[early & (tows["shg"] <= _WORST_SHG) | late & (tows["toga"] <= _WORST_TOGA)])
    lengths = _portal_table(catch_path, paths, "SVLEN", needed=False)
    catches, lengths = (_wanted(table, species, sets) for table in (catches, lengths))
    return _records(sets, catches, lengths, catch_path)


def _portal_table(catch_path: Path, paths: Sequence[Path], name: str, needed: bool = True) -> pd.DataFrame:
    prefix = re.match(r"\d*", catch_path.name)[0]  # type: ignore[index]
    kin = [path for path in paths if path.parent == catch_path.parent and path.name.startswith(prefix)]
    path = next((path for path in kin if name in path.name.upper()), None)
    if path is None and needed:
        raise InputError(f"{catch_path}: its {name} file is missing; put it in the same folder")
    if path is None:
        return pd.DataFrame()
    try:
        return read_table(path)
    except InputError:  # the comments hold stray bytes, and only the numbers are needed
        return read_table(path, encoding="latin-1")


def _wanted(table: pd.DataFrame, species: int, sets: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        return table
    table = table[pd.to_numeric(validate(table, [Column("svspp", "label", blank=True)])["svspp"], "coerce") == species]
    return table[_with_set_id(table)["set_id"].isin(sets["set_id"])] if len(table) else table


def _sets(tows: pd.DataFrame) -> pd.DataFrame:
    tows = _with_set_id(tows.drop_duplicates([name for name in _KEY if name in tows] or None)).drop_duplicates("set_id")
    tows = validate(tows, [*_CRUISE, Column("vessel", "label", aliases=("svvessel",)), *_PLACE])
    sets = tows.reindex(columns=["set_id", "year", "vessel", *(column.name for column in _PLACE)])
    return sets.assign(season=tows["season"].str.lower(), stratum=tows["stratum"].astype("str"))


def _records(sets: pd.DataFrame, catches: pd.DataFrame, lengths: pd.DataFrame, path: Path) -> SurveyRecords:
    if catches.empty:
        raise NotEstimable(f"{source_of(catches, path.name)}: has no row for the species; check SVSPP")
    catches = _by_sex(catches, _TOTALS)
    refuse(catches, ~catches["set_id"].isin(sets["set_id"]), "station", "is not among the stations; add its tow there")
    catches = catches.drop_duplicates(["set_id", "sex", "number", "weight_kg"])  # they repeat on every length row
    twice = catches.duplicated(["set_id", "sex"], keep=False)
    refuse(catches, twice, "number", "give different totals for one tow and sex; keep one")
    totals = catches.groupby("set_id")[["number", "weight_kg"]].sum(skipna=False)
    sets = sets.join(totals.reindex(sets["set_id"], fill_value=0.0), on="set_id")
    fish = pd.DataFrame({"set_id": [], "sex": [], "length_cm": [], "number": []}).astype(
        {"set_id": "str", "sex": "str"}
    )
    if len(lengths):
        lengths = _by_sex(lengths, _LENGTHS).dropna(subset="number_at_length").query("length_cm > 0")
        fish = lengths.assign(number=lengths["number_at_length"])[list(fish)]
    return SurveyRecords(sets, fish, catches=catches[["set_id", "sex", "number", "weight_kg"]], source=path.name)


def _by_sex(rows: pd.DataFrame, columns: list[Column]) -> pd.DataFrame:
    return validate(_with_set_id(rows), [_SEX, *columns]).fillna({"sex": "unsexed"})


def _with_set_id(rows: pd.DataFrame) -> pd.DataFrame:
    rows = validate(rows, _KEY_COLUMNS)
    key = rows[_KEY].astype("str")
    return rows.assign(set_id=key["cruise6"].str.cat(key[_KEY[1:]], sep="-"))
