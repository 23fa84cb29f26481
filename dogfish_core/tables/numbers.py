"""Columns of text to numbers, whichever decimal mark and thousands separator the file uses."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.tables import Source

STORED = "\ue000"  # put before a number that a workbook stores as one: its point is a decimal point in any locale
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_SPELLINGS = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}})(?:\.\d*)?|\.\d+){_EXPONENT}|{STORED}.+"),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}|{STORED}.+"),
}
_GROUPING_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
_CODE = re.compile(r"0\d{2,}|\d{16,}|0\d+E\d+")
_RECTANGLE = re.compile(r"\d\d[Ee]\d")  # ICES's, in the column of the grid that is called E
_LOST_AS_NUMBER = re.compile(r"\d+\.\d*[1-9]0+|\d+[eE]\d+")


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(spelling.fullmatch(_tidy(text.strip())) for spelling in _SPELLINGS.values())


def by_row(column: pd.Series, meanings: Sequence | np.ndarray, missing: object = np.nan) -> np.ndarray:
    """For a categorical column, each row's entry in `meanings`, which has one for each category."""
    codes = column.cat.codes.to_numpy()
    values = np.array(meanings, dtype=object if missing is None else None)
    return (np.append(values, [missing]) if (codes < 0).any() else values)[codes]  # type: ignore[list-item]


def rough_numbers(column: pd.Series, mark: str) -> np.ndarray:
    """The cells of a categorical column that are numbers under one decimal mark, and NaN for the others."""
    texts = map(_tidy, column.cat.categories.tolist())
    return by_row(column, [float(_plain(text, mark)) if _SPELLINGS[mark].fullmatch(text) else np.nan for text in texts])


def convert_numbers(table: pd.DataFrame, source: Source, delimiter: str, decimal: str | None) -> pd.DataFrame:
    """`table` (categories of text, indexed by the file's rows) with each column as numbers or else as text.

    `1,234` and `1.234` are read by the mark that the column, or else the file, shows elsewhere.
    Codes such as `01010` and `32E3` stay text.
    """
    numeric = {name: texts for name in table if (texts := _candidates(table[name])) is not None}
    marks = {
        name: {mark for mark, form in _SPELLINGS.items() if all(map(form.fullmatch, numeric[name]))} for name in numeric
    }
    shown = {mark for name, own in marks.items() if len(own) == 1 and not str(name).endswith("_id") for mark in own}
    columns = {}
    for name, column in table.items():
        own = marks.get(name, set())
        if decimal or len(own) < 2:
            mark = decimal or next(iter(own), "")
        else:
            mark = _likely_mark(column, numeric[name], shown, source, delimiter)
        columns[name] = _as_numbers(column, numeric[name], mark, source) if mark in own else as_text(column)
    return pd.DataFrame(columns, index=table.index)


def as_text(column: pd.Series) -> pd.Series:
    """A categorical column as plain text."""
    texts = [text.removeprefix(STORED) for text in column.cat.categories.tolist()]
    return pd.Series(by_row(column, texts, None), column.index, dtype="str")


def _candidates(column: pd.Series) -> list[str] | None:
    """The distinct cells, tidied, unless they are codes or begin with a word."""
    texts = column.cat.categories.tolist()
    if texts and (not is_number(texts[0]) or all(map(_RECTANGLE.fullmatch, texts))):
        return None
    if re.search(r"[^\d.,\x00-]", "\x00".join(texts)):
        texts = list(map(_tidy, texts))
    return None if any(map(_CODE.fullmatch, texts)) else texts


def _tidy(text: str) -> str:
    return _GROUPING_SPACE.sub("", text).replace("−", "-")


def _plain(text: str, mark: str) -> str:
    if text.startswith(STORED):
        return text[1:]
    return text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", ".")


def _as_numbers(column: pd.Series, texts: list[str], mark: str, source: Source) -> np.ndarray:
    plain = [_plain(text, mark) for text in texts]
    whole = plain and all(text.lstrip("+-").isdigit() and len(text) < 19 for text in plain)
    numbers = list(map(int if whole else float, plain))
    if any(map(_LOST_AS_NUMBER.fullmatch, plain)):  # as labels, 7.1 and 7.10 differ
        labels = [
            repr(number) if "e" in text.lower() and not _LOST_AS_NUMBER.fullmatch(text) else text
            for text, number in zip(plain, numbers, strict=True)
        ]
        source.spellings[column.name] = by_row(column, labels, None)
    return by_row(column, numbers)


def _likely_mark(column: pd.Series, texts: list[str], shown: set[str], source: Source, delimiter: str) -> str:
    """The decimal mark of a column that can be read with either. A fair guess is noted, and a toss-up refused."""
    marked = [at for at, text in enumerate(texts) if ("." in text or "," in text) and not text.startswith(STORED)]
    if not marked:
        return "."
    first = column[column.cat.codes.isin(marked)].head(1)
    cell, where = first.iloc[0], f"column {column.name!r}, row {first.index[0]}"
    largest = max((abs(int(text)) for text in texts if text.lstrip("+-").isdigit()), default=0)
    if len(shown) == 1:  # a code such as 7.1 can mislead, so the sizes of the column's own numbers must agree
        mark = next(iter(shown))
        sure = (mark in cell) != (100 <= largest < 1000)
    else:
        mark, sure = _guess([texts[at] for at in marked], largest, delimiter)
    if not mark:
        raise InputError(
            f"{source}: {where} ({cell!r}): the mark could be a decimal or a thousands separator; save the file "
            "without thousands separators, or with four decimals, or pass decimal='.' or decimal=',' to read_table"
        )
    if not sure:
        source.notes.append(
            f"In {where}, {cell!r} was read as {float(_plain(_tidy(cell), mark)):.10g}, though its mark could be a decimal "
            "or a thousands separator; if that is wrong, save the file without thousands separators."
        )
    return mark


def _guess(marked: list[str], largest_whole: int, delimiter: str) -> tuple[str, bool]:
    """The mark (empty for a toss-up) and whether it is sure, from cells like `1.200` and the whole numbers by them."""
    if delimiter == ";":
        return "", False
    if any("," in text for text in marked):  # `1,234` beside 950 is how an English spreadsheet groups thousands
        return "." if delimiter in (",", "") and largest_whole >= 10 else "", False
    # A program that writes 1.200 for 1.2 would write 950.000 too; and 1.234 is far from 950, where 1,234 is near.
    padded, far = largest_whole > 0 and any(text.endswith("0") for text in marked), 100 <= largest_whole < 1000
    if delimiter in (",", " "):  # these go with decimal points
        return "" if padded and far else ".", not (padded or far)
    return "" if padded or far else ".", False
