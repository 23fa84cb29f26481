"""The one reader for tables: CSV, TSV, gzip and Excel, as people save them."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from dogfish_core import cells
from dogfish_core.errors import InputError, suggest
from dogfish_core.io.numbers import convert_numbers, is_number
from dogfish_core.io.text import check_size, decode, read_bytes
from dogfish_core.schema import Source

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
_SAMPLE_ROWS = 200
Rows = Iterator[tuple[int, list[str]]]  # each with its row number in the file


def read_table(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A table with lower snake case headers, numbers as numbers, and the usual spellings of missing as NaN.

    The options settle what a file leaves open; without them, what is ambiguous is an error.
    A workbook's sheet can also follow its path: `book.xlsx::Sets`.
    """
    path, _, sheet_in_path = str(path).partition("::")
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows, delimiter = _sheet_rows(content, path, sheet or sheet_in_path), ""
    else:
        rows, delimiter = _text_rows(decode(content, path, encoding), path)
    table = convert_numbers(_text_table(rows, path), path, delimiter, decimal)
    source = Source(path)
    source.rows = table.index.to_numpy()  # type: ignore[assignment]
    table = table.reset_index(drop=True)
    table.attrs["source"] = source
    return table


def _sheet_rows(content: bytes, path: str, sheet: str) -> Rows:
    try:
        if content.startswith(b"PK"):
            check_size(path, sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet and sheet not in book.sheet_names:
            raise InputError(f"{path}: has no sheet {sheet!r}; {suggest(sheet, book.sheet_names)}")
        sheets = [book.get_sheet_by_name(name) for name in ([sheet] if sheet else book.sheet_names)]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: is not a readable workbook ({error}); save it again as .xlsx or CSV") from None
    filled = [each for each in sheets if each.height > 1 and each.width > 1] or sheets[:1]
    if len(filled) > 1:
        names = ", ".join(each.name for each in filled)
        raise InputError(f"{path}: has several tables ({names}); name the sheet, as in '{path}::{filled[0].name}'")
    for number, row in enumerate(filled[0].to_python(skip_empty_area=False), 1):
        yield number, [str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell) for cell in row]


def _text_rows(text: str, path: str) -> tuple[Rows, str]:
    _check_rows(path, text.count("\n") - _SAMPLE_ROWS)
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else max("\t;,|", key=lambda each: _regularity(text[:100_000], each))
    if not declared and not _regularity(text[:100_000], delimiter):
        delimiter = "\t"  # one column: its commas, if any, are within cells

    def rows() -> Rows:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error as error:
            raise InputError(f"{path}, row {reader.line_num}: {error}; look for a stray quotation mark") from None

    return rows(), delimiter


def _regularity(sample: str, delimiter: str) -> float:
    """The share of rows that a delimiter cuts into the same number of cells, if it also cuts a row of words."""
    rows = [row for row in islice(csv.reader(sample.splitlines(), delimiter=delimiter), _SAMPLE_ROWS) if any(row)]
    cut = [row for row in rows if len(row) > 1]
    if len(cut) * 2 < len(rows) and len(rows) > 10 or all(all(map(is_number, row)) for row in cut):
        return 0.0
    # Ties go to the earlier delimiter, so decimal commas do not outvote semicolons.
    return round(Counter(map(len, cut)).most_common(1)[0][1] / len(rows), 1) + 0.01


def _text_table(rows: Rows, path: str) -> pd.DataFrame:
    rows = ((number, row) for number, row in rows if any(map(str.strip, row)))
    sample = list(islice(rows, _SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{path}: is empty; it needs a header row and the data under it")
    start = _header_position([row for _, row in sample])
    header_row, header = sample[start]
    names = _names(header, f"{path}, row {header_row}")
    numbers, body = _body(chain(sample[start + 1 :], rows), header, path)
    grid = np.array(body, dtype=object).reshape(len(body), len(header))
    columns = {
        name: cells.map_distinct(pd.Series(grid[:, position], numbers), _cell).astype("str")
        for position, name in enumerate(names)
    }
    return pd.DataFrame(
        {name: column for name, column in columns.items() if not name.startswith("unnamed_") or column.notna().any()}
    )


def _header_position(sample: list[list[str]]) -> int:
    """Titles and notes above the header fill fewer cells than it does."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in sample]
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    for position, (row, count) in enumerate(zip(sample, filled, strict=True)):
        heads_data = count > 1 and position + 1 < len(sample) and any(map(is_number, sample[position + 1]))
        is_note = row[0].startswith("#") and not heads_data
        if not is_note and (count >= usual or heads_data and 2 * count > usual and not any(map(is_number, row))):
            return position
    return 0


def _names(header: list[str], where: str) -> list[str]:
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{where}: {len(header):,} columns is over the limit of {MAX_COLUMNS:,}; keep those you need")
    if all(is_number(cell) for cell in header if cell.strip()):
        raise InputError(f"{where}: holds numbers where the header should be; add a row of column names above it")
    names = [cells.column_name(cell) or f"unnamed_{position}" for position, cell in enumerate(header, 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{where}: two columns are called {repeated[0]!r}; rename or remove one")
    return names


def _body(rows: Iterable[tuple[int, list[str]]], header: list[str], path: str) -> tuple[list[int], list[list[str]]]:
    width, named = len(header), max(position for position, cell in enumerate(header, 1) if cell.strip())
    numbers, body = [], []
    for number, row in rows:
        if len(row) != width:
            if len(row) < named or any(map(str.strip, row[width:])):
                raise InputError(
                    f"{path}, row {number} ({' '.join(row)[:40]!r}): has {len(row)} cells but the header has {named}; "
                    "remove notes and totals, give every row all its cells, and quote text that holds the delimiter"
                )
            row = (row + [""] * width)[:width]
        if row != header:  # joined files repeat it
            numbers.append(number)
            body.append(row)
    _check_rows(path, len(body))
    return numbers, body


def _cell(text: str) -> str | None:
    text = text.strip().strip("\u200b\ufeff")
    return None if text.casefold() in cells.MISSING else text


def _check_rows(path: str, n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows; keep only the rows you need")
