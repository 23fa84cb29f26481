"""Result tables as CSV and HTML. Text stays text in both."""

import math
import numbers
import re
from html import escape
from pathlib import Path
from typing import IO, Any

import pandas as pd

from dogfish_core.report.brief import chance

MAX_ROWS_SHOWN = 60
_FORMULA = r"'*[=+\-@\t\r]"  # with the apostrophes that a user typed, so that those come back
# A name carries its unit. A test's p-value is no chance of an event, and stays a decimal.
_CHANCE = re.compile(r"p_(?!value|adjusted|se$)|chance", re.IGNORECASE)
_TONNES = re.compile(r"_t(_\d+)?$|\(t\)$")
_LABEL = re.compile(r"year|stratum|seed")


def to_csv(frame: pd.DataFrame, digits: int = 12) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    frame = _flat(frame).rename(columns=_defused)
    text = frame.select_dtypes(exclude=["number", "bool", "datetime"])
    frame = frame.assign(**{name: text[name].astype(object).map(_defused) for name in text})
    return frame.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n").encode()


def from_csv(source: Path | IO[bytes]) -> pd.DataFrame:
    """The inverse of `to_csv`."""
    return as_typed(pd.read_csv(source, keep_default_na=False, na_values=[""]))


def as_typed(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the apostrophes that `to_csv` puts before cells and headers."""
    guard = re.compile(f"^'(?={_FORMULA})")
    frame = frame.rename(columns=lambda name: guard.sub("", name) if isinstance(name, str) else name)
    for name in frame.select_dtypes("str"):
        frame[name] = frame[name].str.replace(guard, "", regex=True)
    return frame


def to_html(frame: pd.DataFrame, digits: int = 3) -> str:
    """A compact table; a long one shows its first and last rows."""
    frame, half = _flat(frame), MAX_ROWS_SHOWN // 2
    hidden = len(frame) - MAX_ROWS_SHOWN
    shown = pd.concat([frame.head(half), frame.tail(half)]) if hidden > 0 else frame
    sides = ["" if pd.api.types.is_numeric_dtype(kind) else ' class="text"' for kind in frame.dtypes]
    head = "".join(f"<th{side}>{escape(name.replace('_', ' '))}</th>" for name, side in zip(frame, sides, strict=True))
    rows = [
        "".join(
            f"<td{side}>{escape(_in_its_unit(cell, column, row[0], digits))}</td>"
            for cell, side, column in zip(row, sides, frame, strict=True)
        )
        for row in shown.itertuples(index=False)
    ]
    if hidden > 0:
        rows.insert(half, f'<td class="text" colspan="{len(sides)}">… {hidden:,} more rows in the CSV file …</td>')
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(f'<tr>{row}</tr>' for row in rows)}</tbody></table>"


def _in_its_unit(cell: Any, column: str, row_label: Any, digits: int) -> str:
    """The unit is in the column's name or, where each row is a quantity, in the row's first cell."""
    is_number = isinstance(cell, numbers.Real) and not pd.api.types.is_bool(cell) and math.isfinite(cell)
    is_measure = isinstance(cell, float) and not _LABEL.search(column)
    names = [column, str(row_label)] if is_measure else [column]
    if is_number and any(map(_CHANCE.match, names)) and 0 <= cell <= 1:
        return chance(cell)
    if is_number and any(map(_TONNES.search, names)) and abs(cell) >= min(10**digits, 999.5):
        tonnes = cell if cell == int(cell) else float(f"{cell:.{digits}g}")
        return f"{tonnes:,.0f}"
    return format_cell(cell, digits, grouped=not _LABEL.search(column))


def format_cell(cell: Any, digits: int = 3, grouped: bool = True) -> str:
    """A cell to `digits` significant figures. Whole numbers and four-digit numbers, such as years, keep theirs."""
    if pd.api.types.is_bool(cell):
        return "yes" if cell else "no"
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return "–"
    if not isinstance(cell, numbers.Real) or math.isinf(cell):
        return str(cell).removesuffix(" 00:00:00")
    value = float(cell)
    if value == int(value) or 10 ** (digits - 1) <= abs(value) < 10_000:
        return f"{value + 0.0:,.0f}" if grouped and abs(value) >= 10_000 else f"{value + 0.0:.0f}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 10_000 else f"{value:#.{digits}g}".rstrip(".")


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Named index levels become columns, and every header becomes one string."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame]
    return frame.set_axis(names, axis="columns")


def _defused(cell: Any) -> Any:
    runs = isinstance(cell, str) and re.match(_FORMULA, cell) and not re.fullmatch(r"[+-]?[\d.]+", cell)
    return f"'{cell}" if runs else cell
