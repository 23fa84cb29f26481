"""Columns of text to numbers, whichever decimal mark and thousands separator the file uses."""

import re

import pandas as pd

from dogfish_core.errors import InputError

_EXPONENT = r"(?:[eE][+-]?\d+)?"
_SPELLINGS = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}})(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}
_GROUPING_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
_PADDED_CODE = re.compile(r"0\d{2,}|\d{16,}")


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_marks_for(_tidy(text)))


def convert_numbers(table: pd.DataFrame, path: str, delimiter: str, decimal: str | None) -> pd.DataFrame:
    """`table` (text, indexed by the file's rows) with its numeric columns as numbers.

    `1,234` and `1.234` are read by the mark that the column, or else the file, shows elsewhere.
    Zero-padded codes such as `01010` stay text.
    """
    distinct = {name: {cell: _tidy(cell) for cell in table[name].dropna().unique()} for name in table}
    marks = {name: _column_marks(list(cells.values())) for name, cells in distinct.items()}
    shown = {mark for column in marks.values() if len(column) == 1 for mark in column}
    for name, cells in distinct.items():
        if not marks[name] or any(map(_PADDED_CODE.fullmatch, cells.values())):
            continue
        settled = {decimal} if decimal else marks[name] if len(marks[name]) == 1 else shown
        mark = next(iter(settled)) if len(settled) == 1 else _usual_mark(table[name], path, delimiter)
        if mark in marks[name]:
            grouping = "," if mark == "." else "."
            plain = pd.Series([cell.replace(grouping, "").replace(mark, ".") for cell in cells.values()], list(cells))
            whole = len(plain) and plain.str.fullmatch(r"[+-]?\d+").all()
            table[name] = table[name].map(plain.astype("int64" if whole else float))
    return table


def _tidy(text: str) -> str:
    return _GROUPING_SPACE.sub("", text).replace("−", "-")


def _marks_for(text: str) -> set[str]:
    return {mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)}


def _column_marks(cells: list[str]) -> set[str]:
    return {mark for mark, spelling in _SPELLINGS.items() if all(map(spelling.fullmatch, cells))}


def _usual_mark(column: pd.Series, path: str, delimiter: str) -> str:
    """The point, unless a cell could as well be read the other way."""
    doubtful = column[column.str.contains("[.,]" if delimiter == ";" else ",", na=False)]
    # Quoted `1,234` beside plain small counts is how an English spreadsheet groups thousands.
    grouped = delimiter == "," and column.str.fullmatch(r"-?[1-9]\d{0,2}", na=False).any()
    if doubtful.empty or grouped:
        return "."
    raise InputError(
        f"{path}: column {column.name!r}, row {doubtful.index[0]} ({doubtful.iloc[0]!r}): the mark could be a decimal "
        "or a thousands separator; save the file without thousands separators and with commas between the columns, "
        "or pass decimal='.' or decimal=',' to read_table"
    )
