"""Finding one copy of DFO Maritimes' survey among the files of a folder tree."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from dogfish_core.errors import InputError
from dogfish_core.io.rfiles import ENDINGS

TABLES = ("GSINF", "GSCAT", "GSMISSIONS", "GSSTRATUM", "dataLF")
_OPEN_TABLES = TABLES[:3]
# The open-data files have their survey and edition in front: SUMMER_2020_GSINF.csv, SUMMER_2020GSMISSIONS.csv
_NAME = re.compile(
    rf"(?:(?P<survey>summer|spring|fall|4vsw|georges)_(?:(?P<edition>\d{{4}})_?)?)?(?P<table>{'|'.join(TABLES)})"
    rf"(?:{'|'.join(map(re.escape, ENDINGS))})",
    re.IGNORECASE,
)


class Chosen(list[Path]):
    """The files to read, with sentences about the other copies that were passed over."""

    findings: tuple[str, ...] = ()


def described(path: Path) -> tuple[str, str, str]:
    """A file's table and, for an open-data file, its survey and edition. All are empty for any other file."""
    if not (match := _NAME.fullmatch(path.name)):
        return "", "", ""
    table = next(name for name in TABLES if name.lower() == match["table"].lower())
    return table, (match["survey"] or "").upper(), match["edition"] or ""


def find_files(folder: Path) -> list[Path]:
    """The five tables in the order of TABLES; or else the open-data files, with GSSTRATUM if it is there; or none."""
    found = [
        path for path in folder.rglob("*") if described(path)[0] and "__MACOSX" not in path.relative_to(folder).parts
    ]
    found.sort(key=lambda path: (len(path.parts), path))
    plain = [path for path in found if not described(path)[1]]
    open_data = [path for path in found if described(path)[1]]
    if open_data and not _of(plain, "GSINF"):
        chosen = Chosen([*_open_data(folder, open_data), *_of(plain, "GSSTRATUM")[:1]])
    else:
        chosen = Chosen(_full_tables(folder, plain) if plain else [])
    if others := [path for path in found if path not in chosen and described(path)[0] in TABLES[:2]]:
        read = [path for path in chosen if described(path)[0] in TABLES[:2]]
        chosen.findings = (
            f"The folder holds more than one copy or edition of DFO's survey. These were read: {_listed(read, folder)}. "
            f"These were left out: {_listed(others, folder)}. To use another copy, give a folder that holds it alone.",
        )
    return chosen


def by_survey(paths: Sequence[Path]) -> list[dict[str, Path]]:
    """The files of each open-data survey by table; or those of the full tables, which may have any names."""
    surveys = dict.fromkeys(described(path)[1:] for path in paths if described(path)[1])
    if not surveys and len(paths) != len(TABLES):
        raise InputError(f"{len(paths)} of DFO's files were given; give {', '.join(TABLES)}, in that order")
    areas = {described(path)[0]: path for path in _of(paths, "GSSTRATUM")}
    parts = [areas | {described(path)[0]: path for path in paths if described(path)[1:] == each} for each in surveys]
    return parts or [dict(zip(TABLES, paths, strict=True))]


def _full_tables(folder: Path, found: list[Path]) -> list[Path]:
    """The copy nearest the top. It never takes a table that lies beside another copy's sets."""
    first, *others = _of(found, "GSINF") or [folder / "GSINF"]
    taken = {path.parent for path in others} - {first.parent}
    free = [path for path in found if path.parent not in taken]
    free.sort(key=lambda path: (path.parent != first.parent, _ending(path) != _ending(first)))
    if missing := [name for name in TABLES if not _of(free, name)]:
        raise InputError(f"{first.parent}: DFO's table {', '.join(missing)} is missing; add it as .rda or .csv")
    return [_of(free, name)[0] for name in TABLES]


def _open_data(folder: Path, found: list[Path]) -> list[Path]:
    """Each survey's newest edition."""
    chosen = []
    for survey in sorted({described(path)[1] for path in found}):
        newest = max(described(path)[1:] for path in found if described(path)[1] == survey)
        files = [path for path in found if described(path)[1:] == newest]
        if missing := [name for name in _OPEN_TABLES if not _of(files, name)]:
            name = "_".join(filter(None, newest))
            raise InputError(f"{folder}: DFO's {name} files lack {', '.join(missing)}; add it from the same download")
        chosen += [path for name in TABLES[:4] for path in _of(files, name)[:1]]
    return chosen


def _of(paths: Iterable[Path], table: str) -> list[Path]:
    return [path for path in paths if described(path)[0] == table]


def _ending(path: Path) -> str:
    return path.name.lower().split(".")[-1].replace("gz", "csv")


def _listed(paths: list[Path], folder: Path) -> str:
    return ", ".join(path.relative_to(folder).as_posix() for path in paths)
