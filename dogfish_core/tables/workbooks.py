"""A workbook's sheet as rows of cells, with what its merged cells show."""

import io
import math
import re
import zipfile
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, MergedCellsNotSupported

from dogfish_core.errors import InputError, suggest
from dogfish_core.tables import Source
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.delimited import Rows
from dogfish_core.tables.layout import name_rows
from dogfish_core.tables.numbers import STORED
from dogfish_core.tables.text import check_size

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_AMOUNT = re.compile(
    r"(^|_)(catch|landings?|discards?|discarded|kept|count|weight|captures?|prises?|poids|nombre)(_|$)"
    r"|_(t|mt|kg|lbs?|tonnes)$|^(n|number)$"
)


def sheet_rows(content: bytes, source: Source, name: str) -> Rows:
    """The rows of the sheet called `name`, or else of the only one that holds a table."""
    sheet = _sheet(content, source, name)
    grid = sheet.to_python(skip_empty_area=False)
    _fill_merged(grid, sheet.merged_cell_ranges or [], source)
    return ((number, list(map(_text, row))) for number, row in enumerate(grid, 1))


def _sheet(content: bytes, path: str, name: str) -> CalamineSheet:
    try:
        if content.startswith(b"PK"):
            check_size(path, sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if name and name not in book.sheet_names:
            raise InputError(f"{path}: has no sheet {name!r}; {suggest(name, book.sheet_names)}")
        sheets = [_with_merged_cells(book, each) for each in ([name] if name else book.sheet_names)]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is not a readable workbook ({error}); save it again as .xlsx or CSV") from None
    filled = [each for each in sheets if each.height > 1 and each.width > 1] or sheets[:1]
    if len(filled) > 1:
        names = ", ".join(each.name for each in filled)
        raise InputError(f"{path}: has several tables ({names}); name the sheet, as in '{path}::{filled[0].name}'")
    return filled[0]


def _with_merged_cells(book: CalamineWorkbook, name: str) -> CalamineSheet:
    try:
        return book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:  # OpenDocument
        return book.get_sheet_by_name(name, load_merged_cells=False)


def _text(cell: Any) -> str:
    if not isinstance(cell, float) or not math.isfinite(cell):
        return str(cell)
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else f"{STORED}{cell!r}"


def _fill_merged(grid: list[list[Any]], ranges: list[Any], source: Source) -> None:
    """A cell merged down several rows belongs to each, unless it is an amount, which would then count many times."""
    in_use = [any(cell != "" for cell in row) for row in grid]
    filled: set[int] = set()
    left_empty: set[int] = set()
    for (top, column), (bottom, _) in ranges:
        below = [at for at in range(top + 1, min(bottom + 1, len(grid))) if in_use[at]]
        if not below or column >= len(grid[top]) or (value := grid[top][column]) == "":
            continue
        above = [row[column] for row in grid[: min(top, 30)] if isinstance(row[column], str)]
        if isinstance(value, int | float) and any(_AMOUNT.search(column_name(cell)) for cell in above):
            left_empty.update(at + 1 for at in below)
            continue
        for at in below:
            grid[at][column] = value
        filled.update(at + 1 for at in below if any(above))  # with nothing above, it is a title or a header
    if filled:
        source.notes.append(f"Merged cells were read as holding their value in {name_rows(sorted(filled))} too.")
    if left_empty:
        source.notes.append(
            f"An amount merged over several rows was counted once, and left empty in {name_rows(sorted(left_empty))}; "
            "give each row its own amount."
        )
