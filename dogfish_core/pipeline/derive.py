"""Survey files to the survey-wide estimates of data/derived."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import platformdirs

from dogfish_core.cpue import nefsc_index
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.io import dfo, nefsc
from dogfish_core.pipeline import store
from dogfish_core.pipeline.cache import versions
from dogfish_core.pipeline.project import file_hash
from dogfish_core.report.tables import to_csv
from dogfish_core.survey import atlas, maritimes, northeast

CACHE_VARIABLE = "DOGFISH_CACHE"
_DIGITS = 8


@dataclass(frozen=True)
class Recipe:
    """How to make the tables whose names start with `prefix`."""

    prefix: str
    needs: str
    find: Callable[[Path], list[Path]]
    build: Callable[[list[Path]], dict[str, pd.DataFrame]]


def _dfo(files: list[Path]) -> dict[str, pd.DataFrame]:
    records = dfo.read_dfo(files)
    return maritimes.derive(records) | atlas.dfo_tables(records)


def _nefsc(files: list[Path]) -> dict[str, pd.DataFrame]:
    sources = nefsc.read_nefsc(files)
    return northeast.derive(sources) | atlas.nefsc_tables(sources)


def _smooth_dogfish(files: list[Path]) -> dict[str, pd.DataFrame]:
    try:
        return nefsc_index.derive(nefsc.read_nefsc(files, nefsc.SMOOTH_DOGFISH))
    except NotEstimable:  # files cut to spiny dogfish, or to spring, still serve the other recipe
        return {}


_DFO_FILES, _NEFSC_FILES = f"DFO's {', '.join(dfo.TABLES)}", "NEFSC's survdat or portal files"
RECIPES = (
    Recipe("dfo_", _DFO_FILES, dfo.find_files, _dfo),
    Recipe("nefsc_", _NEFSC_FILES, nefsc.find_files, _nefsc),
    Recipe("smooth_", _NEFSC_FILES, nefsc.find_files, _smooth_dogfish),
)


def available(raw_dir: Path) -> list[Recipe]:
    """The recipes whose files are in `raw_dir` or below it. Having none is an error."""
    if not raw_dir.is_dir():
        raise InputError(f"{raw_dir}: no such folder; give the folder that holds the survey files")
    recipes = [recipe for recipe in RECIPES if recipe.find(raw_dir)]
    if not recipes:
        raise InputError(f"{raw_dir}: holds no survey files; put there {_DFO_FILES}; or {_NEFSC_FILES}")
    return recipes


def build(recipe: Recipe, files: list[Path]) -> dict[str, bytes]:
    """A recipe's tables as CSV. They are cached by the hashes of the files and the code, for all notebooks to share."""
    known = [recipe.prefix, versions(), [(file.name, file_hash(file)) for file in files]]
    folder = Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("dogfish"))
    folder /= hashlib.sha256(repr(known).encode()).hexdigest()[:24]
    with store.locked(folder, wait_s=-1):
        if not (stored := store.read_json(folder / "tables.json")):
            stored = {"tables": {name: to_csv(table, _DIGITS).decode() for name, table in recipe.build(files).items()}}
            store.write_all(folder, {"tables.json": store.to_json(stored)})
    return {name: text.encode() for name, text in stored["tables"].items()}


def derive_one(raw_dir: Path, name: str) -> tuple[bytes | None, list[Path]]:
    """One table and the files it came from, or None if `raw_dir` lacks them."""
    for recipe in available(raw_dir):
        if name.startswith(recipe.prefix):
            files = recipe.find(raw_dir)
            return build(recipe, files).get(name), files
    return None, []
