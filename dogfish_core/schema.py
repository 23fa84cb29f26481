"""Checking a table against the columns that a method needs, with every fault reported at once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dogfish_core import cells
from dogfish_core.errors import InputError, NotEstimable, suggest

MAX_LEVELS = 5_000
KM2_PER_NMI2 = 1.852**2
_UNITS = (
    {"mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54, "fm": 182.88},
    {
        "g": 1e-3,
        "kg": 1.0,
        "t": 1e3,
        "mt": 1e3,
        "tonnes": 1e3,
        "lb": 0.45359237,
        "lbs": 0.45359237,
        "pounds": 0.45359237,
    },
    {"km2": 1.0, "nmi2": KM2_PER_NMI2, "ha": 0.01},
)
_ROWS_SHOWN = 5
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Source(str):
    """A table's file name, kept in `frame.attrs["source"]` with the file's row number for each of the frame's rows."""

    rows: Sequence[int] = ()

    def __init__(self, name: object = "") -> None:
        self.notes: list[str] = []  # what the reader left out or doubted
        # Column name -> its cells' text by row position, where reading them as numbers merged or changed labels.
        self.spellings: dict[Any, Any] = {}

    def __deepcopy__(self, memo: object) -> "Source":
        return self  # pandas copies attrs on every operation


@dataclass(frozen=True)
class Column:
    """One expected column. A name that ends in a unit (`length_cm`) also accepts its kin (`length_mm`), converted."""

    name: str
    kind: Literal["number", "integer", "label", "sex", "flag", "date"] = "number"
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    blank: bool = False  # cells may be empty
    optional: bool = False  # the whole column may be absent
    choices: tuple[str, ...] = ()
    typical: tuple[float, float] | None = None  # where the median must lie, to catch wrong units
    aliases: tuple[str, ...] = ()


def validate(
    frame: pd.DataFrame,
    columns: Iterable[Column],
    what: str = "table",
    *,
    unique: Sequence[str] = (),
    column_names: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """A copy of `frame` with `columns` named, typed and in our units; its other columns are kept.

    `column_names` maps the user's headers to ours. `unique` names columns that together identify a row.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{what} must be a data frame, not {type(frame).__name__}; read a file with read_table")
    if frame.empty:
        raise InputError(f"{source_of(frame, what)} has no rows; give at least one row of data under the header")
    checked, faults = _renamed(frame, column_names or {}), []
    headers = {cells.column_name(header): header for header in checked.columns}
    for column in columns:
        header, factor = _locate(column, headers)
        if header is not None:
            checked[column.name], column_faults = _convert(checked, header, column, factor)
            faults += column_faults
        elif not column.optional:
            found = ", ".join(map(str, frame.columns[:30]))
            faults.append(f"no column {column.name!r} (found: {found}); rename yours, or map it with column_names")
    if unique and not faults:
        repeated = checked.duplicated(list(unique), keep=False)
        faults += _fault(checked, repeated, unique[-1], f"repeat the same {', '.join(unique)}; keep one row for each")
    _raise(frame, what, faults)
    return checked


def refuse(frame: pd.DataFrame, bad: Any, column: str, remedy: str, what: str = "table") -> None:
    """Raise an error that names the file, rows and values where the mask `bad` holds."""
    _raise(frame, what, _fault(frame, bad, column, remedy))


def non_negative(values: ArrayLike, name: str, each: str, bad_value: str) -> NDArray[np.float64]:
    """A vector of amounts, one `each`. `bad_value` words the error from a bad one's `{place}` among `{n}`."""
    try:
        amounts = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error})") from error
    if amounts.ndim != 1:
        raise InputError(f"{name} has shape {amounts.shape}; give one {each}")
    if (bad := np.flatnonzero(~np.isfinite(amounts) | (amounts < 0))).size:
        raise InputError(f"{name} is {amounts[bad[0]]:g} {bad_value.format(place=bad[0] + 1, n=len(amounts))}")
    return amounts


def source_of(frame: pd.DataFrame, what: str) -> str:
    """The file that a frame was read from, or else `what`."""
    return str(frame.attrs.get("source", what))


def names_its_files(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a method's NotEstimable begin with the files that its tables were read from, if any."""

    @wraps(method)
    def named(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        try:
            return method(*arguments, **options)
        except NotEstimable as reason:
            tables = [each for each in (*arguments, *options.values()) if isinstance(each, pd.DataFrame)]
            if files := [file for table in tables if (file := source_of(table, "")) and file not in str(reason)]:
                raise NotEstimable(f"{' and '.join(files)}: {reason}") from None
            raise

    return named


def _raise(frame: pd.DataFrame, what: str, faults: list[str]) -> None:
    if faults:
        raise InputError(f"{source_of(frame, what)}: " + ("\n  - " if len(faults) > 1 else "") + "\n  - ".join(faults))


def _fault(frame: pd.DataFrame, bad: Any, header: str, remedy: str) -> list[str]:
    values = frame.loc[np.asarray(bad, dtype=bool), header]
    if values.empty:
        return []
    file_rows = getattr(frame.attrs.get("source"), "rows", ())
    shown = [
        f"row {file_rows[row] if isinstance(row, int) and 0 <= row < len(file_rows) else row} "
        f"({'empty' if pd.isna(value) else repr(value)[:40]})"
        for row, value in zip(values.index[:_ROWS_SHOWN].tolist(), values.head(_ROWS_SHOWN).tolist(), strict=True)
    ]
    more = f" and {len(values) - _ROWS_SHOWN:,} more" if len(values) > _ROWS_SHOWN else ""
    return [f"column {header!r}, {', '.join(shown)}{more}: {remedy}"]


def _renamed(frame: pd.DataFrame, column_names: Mapping[str, str]) -> pd.DataFrame:
    ours = {cells.column_name(theirs): name for theirs, name in column_names.items()}
    renames = {header: ours[cells.column_name(header)] for header in frame if cells.column_name(header) in ours}
    displaced = [header for header in frame if header in renames.values() and header not in renames]
    return frame.drop(columns=displaced).rename(columns=renames)


def _locate(column: Column, headers: Mapping[str, Any]) -> tuple[Any, float]:
    """The header that holds a column, and the factor that converts it to the column's unit."""
    names = [cells.column_name(name) for name in (column.name, *column.aliases)]
    candidates = dict.fromkeys(names, 1.0)
    for stem, _, unit in (name.rpartition("_") for name in names):
        for kin in (kin for kin in _UNITS if stem and unit in kin):
            candidates = {**candidates, **{f"{stem}_{other}": kin[other] / kin[unit] for other in kin}}
    return next(((headers[name], factor) for name, factor in candidates.items() if name in headers), (None, 1.0))


def _convert(frame: pd.DataFrame, header: str, column: Column, factor: float) -> tuple[pd.Series, list[str]]:
    raw = frame[header]
    if not isinstance(raw, pd.Series):
        raise InputError(f"{source_of(frame, 'table')}: two columns are called {header!r}; rename one")
    values, checks = _numbers(raw, column, factor) if column.kind in ("number", "integer") else _codes(raw, column)
    if not column.blank:
        checks.append((raw.isna(), "needs a value; fill it in or remove the row"))
    faults = [fault for bad, remedy in checks for fault in _fault(frame, bad, header, remedy)]
    if column.kind == "label" and values.nunique() > MAX_LEVELS and not column.name.endswith(("_id", "trip", "tag")):
        faults.append(f"column {header!r} has {values.nunique():,} levels, over the limit of {MAX_LEVELS:,}; bin it")
    if column.typical and not faults and (values > 0).any():
        median, (low, high) = values[values > 0].median(), column.typical
        if not low <= median <= high:
            faults.append(
                f"column {header!r} has a median of {median / factor:g}, but {column.name} should be about {low:g} to "
                f"{high:g}; check the units, and end the header with yours (such as _mm, _lb or _km2) to convert them"
            )
    whole = column.kind == "integer" and not faults and values.notna().all()
    return (values.astype("int64") if whole else values), faults


def _numbers(raw: pd.Series, column: Column, factor: float) -> tuple[pd.Series, list[tuple[Any, str]]]:
    values = pd.to_numeric(raw, errors="coerce").astype(float) * factor
    checks = [(raw.notna() & ~np.isfinite(values), "must be a number; correct it or leave it empty")]
    if column.kind == "integer":
        checks.append((np.isfinite(values) & (values != values.round()), "must be a whole number"))
    if column.positive:
        checks.append((values <= 0, "must be above zero; correct it or remove the row"))
    if column.minimum is not None:
        checks.append((values < column.minimum, f"must be at least {column.minimum:g}; correct it or remove the row"))
    if column.maximum is not None:
        checks.append((values > column.maximum, f"must be at most {column.maximum:g}; check the value and its units"))
    return values, checks


def _codes(raw: pd.Series, column: Column) -> tuple[pd.Series, list[tuple[Any, str]]]:
    checks: list[tuple[Any, str]] = []
    if column.kind == "date":
        values, undecided = cells.parse_dates(raw)
        checks.append((undecided, "could be day first or month first; write dates as YYYY-MM-DD"))
        remedy = "is not a date; write it as YYYY-MM-DD"
    elif column.kind == "label" and not column.choices:
        return cells.map_distinct(raw, cells.label).astype("str"), checks
    else:
        spellings: Mapping[str, Any] = {"sex": cells.SEXES, "flag": cells.FLAGS}.get(column.kind) or {  # type: ignore[assignment]
            cells.spelling(choice): choice for choice in column.choices
        }
        if column.choices:
            spellings = {spelling: meaning for spelling, meaning in spellings.items() if meaning in column.choices}
        values = cells.map_distinct(raw, lambda cell: spellings.get(cells.spelling(cell)))
        values = values.astype(float if column.kind == "flag" else "str")
        remedy = "is not known; " + suggest("", spellings)
    return values, [*checks, (raw.notna() & values.isna(), remedy)]
