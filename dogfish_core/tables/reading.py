"""The one reader for tables: delimited text, Excel and R files, as people save them."""

from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError, check_choice, suggest
from dogfish_core.tables import Source, layout, source_of, workbooks
from dogfish_core.tables.delimited import SAMPLE_ROWS, Rows, text_rows
from dogfish_core.tables.notes import Note, tell
from dogfish_core.tables.numbers import as_text, convert_numbers
from dogfish_core.tables.text import decode, read_bytes
from dogfish_core.tables.totals import without_totals

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
_R_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0", b"A\n2\n1979", b"A\n3\n26")


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    keep_totals: bool = False,
) -> pd.DataFrame:
    """A table with lower snake case headers, numbers as numbers, and the usual spellings of missing as NaN.

    The options settle what a file leaves open; without them, what is ambiguous is an error.
    A workbook's sheet or an R file's object can also follow its path: `book.xlsx::Sets`.
    Whatever is left out, filled in or doubted is a `DataWarning`, and is listed in `table.attrs["source"].notes`.
    """
    if decimal:
        check_choice("decimal", decimal, ".,")
    path, _, part = str(path).partition("::")
    return read_content(read_bytes(path), Source(path), sheet or part, encoding, decimal, keep_totals)


def read_content(
    content: bytes,
    source: Source,
    sheet: str = "",
    encoding: str | None = None,
    decimal: str | None = None,
    keep_totals: bool = False,
) -> pd.DataFrame:
    """As `read_table`, from a file's bytes."""
    if from_r := content.startswith(_R_SIGNATURES):
        table, delimiter = _r_table(content, source, sheet, encoding), ""
    else:
        table, delimiter = _text_table(content, source, sheet, encoding)
    _check_rows(source, len(table))
    if not keep_totals:
        table = without_totals(table, source)
    if from_r:  # its columns have their types
        table = table.assign(**{str(name): as_text(each) for name, each in table.items() if each.dtype == "category"})
    else:
        table = convert_numbers(table, source, delimiter, decimal)
    source.rows = table.index.to_numpy()
    return with_source(table.reset_index(drop=True), source)


def read_rows(rows: Rows, source: Source) -> pd.DataFrame:
    """As `read_table`, from the numbered rows of a comma-separated file that its own reader has split."""
    table = convert_numbers(layout.text_table(rows, source, MAX_COLUMNS), source, ",", ".")
    source.rows = table.index.to_numpy()
    return with_source(table.reset_index(drop=True), source)


def read_frame(frame: pd.DataFrame, what: str) -> pd.DataFrame:
    """A data frame, read as it would be from its file: the same headers, missing values, totals and notes."""
    if isinstance(source := frame.attrs.get("source"), Source):  # it has been read already
        for note in source.notes:
            tell(note)
        return frame
    if frame.empty:  # its checks will say so
        return frame
    source = Source(source_of(frame, what))
    table, delimiter = _text_table(frame.to_csv(index=False).encode(), source, "", "utf-8")
    if len(table) == len(frame):  # so that a message names a row as the frame does
        table.index = frame.index if frame.index.dtype.kind == "i" and frame.index.is_unique else range(len(frame))
    table = convert_numbers(without_totals(table, source), source, delimiter, ".")
    source.rows = table.index.to_numpy()
    return with_source(table.reset_index(drop=True), source)


def with_source(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """A reader's last step: attach the source, and tell each note."""
    source.notes[:] = [Note(f"{Path(source).name}: {note}") for note in source.notes]
    for note in source.notes:
        tell(note)
    if source.spellings:
        source.table = table.copy(deep=False)
    table.attrs["source"] = source
    return table


def _text_table(content: bytes, source: Source, sheet: str, encoding: str | None) -> tuple[pd.DataFrame, str]:
    if content.startswith(workbooks.SIGNATURES):
        rows, delimiter = workbooks.sheet_rows(content, source, sheet), ""
    else:
        text = decode(content, source, encoding)
        _check_rows(source, text.count("\n") - SAMPLE_ROWS)
        rows, delimiter = text_rows(text, source)
    return layout.text_table(rows, source, MAX_COLUMNS), delimiter


def _r_table(content: bytes, source: Source, name: str, encoding: str | None) -> pd.DataFrame:
    from dogfish_core.tables.rformat import r_frames  # rdata is slow to import, and seldom needed

    frames = r_frames(content, source, encoding)
    if name and name not in frames:
        raise InputError(f"{source}: has no data frame {name!r}; {suggest(name, frames)}")
    if not name and len(frames) > 1:
        example = f"{source}::{next(iter(frames))}"
        raise InputError(f"{source}: has several tables ({', '.join(frames)}); name one, as in '{example}'")
    table = frames[name or next(iter(frames))].typed(source.notes)
    table.columns = pd.Index(layout.column_names(list(table), source))
    table.index += 1
    texts = [str(name) for name, column in table.items() if column.dtype == "str"]
    return table.assign(**{name: layout.categories(table[name].to_numpy(object), name) for name in texts})


def _check_rows(path: str, n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise InputError(f"{path}: has more than the limit of {MAX_ROWS:,} rows; keep only the rows you need")
