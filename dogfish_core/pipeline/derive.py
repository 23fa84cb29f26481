"""Survey files to the survey-wide estimates of data/derived."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.io import dfo
from dogfish_core.report.tables import to_csv
from dogfish_core.survey import maritimes

_DIGITS = 8


@dataclass(frozen=True)
class Recipe:
    """How to make the tables whose names start with `prefix`."""

    prefix: str
    needs: str
    find: Callable[[Path], list[Path]]
    build: Callable[[list[Path]], dict[str, pd.DataFrame]]


RECIPES = (
    Recipe(
        "dfo_", f"DFO's {', '.join(dfo.TABLES)}", dfo.find_files, lambda files: maritimes.derive(dfo.read_dfo(files))
    ),
)


def available(raw_dir: Path) -> list[Recipe]:
    """The recipes whose files are in `raw_dir` or below it. Having none is an error."""
    if not raw_dir.is_dir():
        raise InputError(f"{raw_dir}: no such folder; give the folder that holds the survey files")
    recipes = [recipe for recipe in RECIPES if recipe.find(raw_dir)]
    if not recipes:
        raise InputError(f"{raw_dir}: holds no survey files; put there {'; or '.join(each.needs for each in RECIPES)}")
    return recipes


@cache
def build(recipe: Recipe, files: tuple[Path, ...], stamps: tuple[int, ...] = ()) -> dict[str, bytes]:
    """A recipe's tables as CSV. `stamps` only tells a live kernel that a file has changed."""
    return {name: to_csv(table, _DIGITS) for name, table in recipe.build(list(files)).items()}


def derive_one(raw_dir: Path, name: str) -> tuple[bytes | None, list[Path]]:
    """One table and the files it came from, or None if `raw_dir` lacks them."""
    for recipe in available(raw_dir):
        if name.startswith(recipe.prefix):
            files = recipe.find(raw_dir)
            return build(recipe, tuple(files), tuple(file.stat().st_mtime_ns for file in files)).get(name), files
    return None, []
