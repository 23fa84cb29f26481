"""NEFSC bottom trawl survey records: `survdat` tables (R or CSV), and the public portal's archives, zipped or not."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.io import nefsc_portal
from dogfish_core.io.nefsc_portal import PortalFile
from dogfish_core.io.nefsc_rows import (
    CRUISE,
    CRUISE_ID,
    NefscRecords,
    counted,
    records,
    sets_of,
    weighed_singly,
    with_set_id,
    without_yt,
)
from dogfish_core.io.rfiles import ENDINGS, R_ENDINGS, read_any
from dogfish_core.records import SurveyRecords
from dogfish_core.tables import Column, source_of, validate

SPINY_DOGFISH, SMOOTH_DOGFISH = 15, 13
STATES = ("raw", "calibrated")
_SURVDAT = re.compile(r"survdat|_lengths\.rds$", re.IGNORECASE)
_PORTAL = re.compile(r"SVCAT|SVSTA|SVLEN|SVBIO|CRUISES", re.IGNORECASE)
_TRAWL_SURVEY = 10  # PURPOSE_CODE
# A representative tow, as in survdat 1.0.1 on: SHG as one number, but TOGA by its digits, of which the last is free.
_LAST_SHG_YEAR, _WORST_SHG = 2008, 136
_WORST_TYPE, _WORST_OPERATION, _WORST_GEAR = 1, 3, 2
_MIN_SHARE_CONVERTED = 0.05  # of other species' weights; many species have no factor


def find_files(folder: Path) -> list[Path]:
    """Every `survdat*` table in or below a folder with any `stations` table beside it, and the portal's files."""
    tables = sorted(path for path in folder.rglob("*") if _is_table(path.relative_to(folder)) and path.is_file())
    survdat = [path for path in tables if _SURVDAT.search(path.name)]
    stations = [path for path in tables if _is_stations(path) and path.parent in {each.parent for each in survdat}]
    portal = [path for path in tables if _PORTAL.search(path.name)]
    zipped = sorted(path for path in folder.rglob("*.[zZ][iI][pP]") if not _is_litter(path) and path.is_file())
    archives = [path for path in zipped if any(_is_catch(file.path) for file in _portal_files([path]))]
    return [*survdat, *stations, *(portal if any(map(_is_catch, portal)) else []), *archives]


def read_nefsc(
    files: str | Path | Sequence[Path], species: int = SPINY_DOGFISH, state: str = ""
) -> list[SurveyRecords]:
    """One species' records from each source in a folder (or among `find_files`), as they stand: not calibrated here.

    A tow with no catch row caught nothing; an empty cell, or a count of 0 beside a weight, is missing.
    `state` ("raw" or "calibrated") travels with the records, and settles the files that do not show their own.
    Without it, such a file is refused when it is calibrated: see `survey.calibration.find_state`.
    """
    if state:
        check_choice("--nefsc-state", state, STATES)
    sources = _read_all(files, species)
    if not sources:
        raise InputError(f"{files}: holds no NEFSC survey file; put a survdat table or the portal's archive there")
    sources.sort(key=lambda source: source.sampled_fish_only)  # the first of two equal files is the one used
    return [replace(source, stated=state) for source in sources]


def _read_all(files: str | Path | Sequence[Path], species: int) -> list[NefscRecords]:
    if isinstance(files, str | Path) and Path(files).is_file():
        if Path(files).suffix.lower() != ".zip":
            return [_read_survdat(Path(files), sorted(Path(files).parent.iterdir()), species)]
        files = [Path(files)]
    given = find_files(Path(files)) if isinstance(files, str | Path) else files
    paths = [path for path in given if not _is_litter(path)]
    portal = _portal_files(paths)
    return [
        *(
            _read_survdat(path, paths, species)
            for path in paths
            if _SURVDAT.search(path.name) and _is_table(Path(path.name))
        ),
        *(_read_portal(file.path, portal, species) for file in portal if _is_catch(file.path)),
    ]


def _portal_files(paths: Sequence[Path]) -> list[PortalFile]:
    files = [file for path in paths for file in nefsc_portal.files_in(path)]
    return [file for file in files if _PORTAL.search(file.path.name) and _is_table(Path(file.member or file.path.name))]


def _is_catch(path: Path) -> bool:
    return "SVCAT" in path.name.upper()


def _is_table(path: Path) -> bool:
    copied = {"__MACOSX", ".ipynb_checkpoints"} & set(path.parts)
    return path.name.lower().endswith(ENDINGS) and not copied and not _is_litter(path)


def _is_litter(path: Path) -> bool:
    """What macOS and Excel leave beside a file, under nearly its name."""
    return path.name.startswith(("._", "~$"))


def _is_stations(path: Path) -> bool:
    return path.name.lower().startswith("stations.")


def _read_survdat(path: Path, paths: Sequence[Path], species: int) -> NefscRecords:
    stations = [each for each in paths if _is_stations(each) and each.parent == path.parent]
    notes: list[str] = []
    table = validate(without_yt(read_any(path), notes), [Column("svspp", "integer", blank=True)])
    only_dogfish = table["svspp"].isin([SPINY_DOGFISH, SMOOTH_DOGFISH]).all()
    if only_dogfish and not stations:
        raise InputError(
            f"{path}: holds only dogfish, so the tows that caught none are lost; "
            "use the table of all species, or put a stations.csv of every tow beside it"
        )
    rows = table[table["svspp"] == species]
    sets = sets_of(without_yt(read_any(stations[0])) if only_dogfish else table)
    holds = f"dogfish only, with its tows from {stations[0].name}" if only_dogfish else "several species"
    notes.insert(0, f"{path.name} is a survdat table of {holds}, {'with' if 'numlen' in rows else 'without'} lengths.")
    source = records(sets, rows, rows if "numlen" in rows else rows[:0], path, notes)
    if species == SMOOTH_DOGFISH:  # no factor exists for it, so every pull gives the same
        return source
    return replace(source, clues=(*_stored_call(path), *_other_species(table, species)))


def _stored_call(path: Path) -> list[tuple[str, str]]:
    if path.suffix.lower() not in R_ENDINGS:
        return []
    from dogfish_core.io.nefsc_call import conversion_asked  # rdata is slow to import, and seldom needed

    if (asked := conversion_asked(path)) is None:
        return []
    return [("calibrated" if asked else "raw", f"the call stored in it has conversion.factor = {str(asked).upper()}")]


def _other_species(rows: pd.DataFrame, species: int) -> list[tuple[str, str]]:
    """NEFSC weighs to the gram, and survdat does not round a weight that it converts.

    Long decimals on nearly every row, so also on species with no factor, have some other cause.
    """
    if "biomass" not in rows:
        return []
    grams = pd.to_numeric(rows["biomass"], errors="coerce") * 1000
    long = (grams - grams.round()).abs() > 1e-4 + 1e-7 * grams
    share = long[(grams > 0) & (rows["svspp"] != species)].mean()
    if not share >= _MIN_SHARE_CONVERTED or long[grams > 0].mean() > 1 - _MIN_SHARE_CONVERTED:
        return []
    return [("calibrated", f"{share:.0%} of other species' weights have over three decimals")]


def _read_portal(catch_path: Path, files: Sequence[PortalFile], species: int) -> NefscRecords:
    def table(name: str, needed: bool = True) -> pd.DataFrame:
        return _portal_table(catch_path, files, name, species, needed)

    catches, tows, cruises, lengths = table("SVCAT"), table("SVSTA"), table("CRUISES"), table("SVLEN", needed=False)
    notes = [f"{catch_path.name} is in the layout of NEFSC's portal, {'with' if len(lengths) else 'without'} lengths."]
    tows = without_yt(tows, notes)
    sets = sets_of(_representative(_of_the_survey(tows, cruises, notes), notes))
    catches, lengths = (_of_species(without_yt(table), species) for table in (catches, lengths))
    if len(catches) and (n_rows := int((~catches["set_id"].isin(with_set_id(tows)["set_id"])).sum())):
        notes.append(f"Left out: {counted(n_rows, 'catch row')} whose tow is not in the SVSTA file.")
    catches, lengths = (rows[rows["set_id"].isin(sets["set_id"])] if len(rows) else rows for rows in (catches, lengths))
    clue = ("raw", "the portal gives catches as they were recorded")
    source = replace(records(sets, catches, lengths, catch_path, notes), clues=(clue,))
    if species != SPINY_DOGFISH:  # no estimate uses another species' weights
        return source
    sampled = _of_species(without_yt(table("SVBIO", needed=False)), species)
    return replace(source, weighed=weighed_singly(sampled, sets)) if len(sampled) else source


def _of_the_survey(tows: pd.DataFrame, cruises: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    cruises = validate(cruises, [CRUISE_ID, *CRUISE, Column("purpose_code", "integer")], unique=["cruise6"])
    cruises = cruises[cruises["purpose_code"] == _TRAWL_SURVEY].set_index("cruise6")
    tows = validate(tows, [CRUISE_ID, *(Column(name, blank=True) for name in ("shg", "toga"))])
    listed = tows["cruise6"].isin(cruises.index)
    if n_tows := int((~listed).sum()):
        notes.append(f"Left out: {counted(n_tows, 'tow')} of cruises not listed with PURPOSE_CODE {_TRAWL_SURVEY}.")
    return tows.assign(year=tows["cruise6"].map(cruises["year"]), season=tows["cruise6"].map(cruises["season"]))[listed]


def _representative(tows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    kind, operation, gear = tows["toga"] // 1000, tows["toga"] // 100 % 10, tows["toga"] // 10 % 10
    by_toga = (kind <= _WORST_TYPE) & (operation <= _WORST_OPERATION) & (gear <= _WORST_GEAR)
    good = (tows["shg"] <= _WORST_SHG).where(tows["year"] <= _LAST_SHG_YEAR, by_toga).astype(bool)
    if not good.any():
        raise NotEstimable(
            f"{source_of(tows, 'SVSTA')}: has no representative tow of the bottom trawl survey; "
            f"check SHG (to {_LAST_SHG_YEAR}), TOGA (after it) and the cruises' PURPOSE_CODE"
        )
    if n_tows := int((~good).sum()):
        notes.append(f"Left out as not representative, by SHG or TOGA: {counted(n_tows, 'tow')}.")
    return tows[good]


def _portal_table(catch_path: Path, files: Sequence[PortalFile], name: str, species: int, needed: bool) -> pd.DataFrame:
    prefix = re.match(r"\d*", catch_path.name)[0]  # type: ignore[index]
    kin = [file for file in files if file.path.parent == catch_path.parent and file.path.name.startswith(prefix)]
    file = next((file for file in kin if name in file.path.name.upper()), None)
    if file is None and needed:
        raise InputError(f"{catch_path}: its {name} file is missing; put it in the same folder")
    return nefsc_portal.read(file, species) if file else pd.DataFrame()


def _of_species(table: pd.DataFrame, species: int) -> pd.DataFrame:
    if table.empty:
        return table
    table = table[pd.to_numeric(validate(table, [Column("svspp", "label", blank=True)])["svspp"], "coerce") == species]
    return with_set_id(table) if len(table) else table
