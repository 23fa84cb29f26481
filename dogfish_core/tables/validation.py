"""Checking a table against the columns that a method needs, with every fault reported at once."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dogfish_core.errors import InputError
from dogfish_core.tables import cells
from dogfish_core.tables.columns import MAX_LEVELS, Column, convert, holders
from dogfish_core.tables.source import Source, doubt, fault, names_its_files, note, raise_faults, refuse, source_of
from dogfish_core.tables.units import KM2_PER_NMI2, has_unit

__all__ = [
    "KM2_PER_NMI2",
    "MAX_LEVELS",
    "Column",
    "Source",
    "doubt",
    "names_its_files",
    "non_negative",
    "note",
    "refuse",
    "source_of",
    "validate",
]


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
    A cell that was taken as unknown, or is doubted, is named in a DataWarning.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{what} must be a data frame, not {type(frame).__name__}; read a file with read_table")
    if frame.empty:
        raise InputError(f"{source_of(frame, what)} has no rows; give at least one row of data under the header")
    given = _renamed(frame, column_names) if column_names else frame
    checked = given.copy(deep=False)  # pandas copies a column only when it is written to
    faults: list[str] = []
    notes: list[str] = []
    for column in columns:
        header, factor = next(holders(column, given.columns), (None, 1.0))
        if header is not None:
            found = convert(given, header, column, factor)
            if found.faults and column.optional and cells.column_name(header) in column.synonyms:
                notes.append(f"{header!r} was not used as {column.name}, because of {found.faults[0]}")
            else:
                checked[column.name], faults, notes = found.values, faults + found.faults, notes + found.notes
        elif not column.optional:
            headers = ", ".join(map(str, frame.columns[:30]))
            unit = ". Keep your own unit in the new name, to have it converted" if has_unit(column.name) else ""
            remedy = f"rename yours, or map it with column_names{unit}"
            faults.append(f"no column {column.name!r} (found: {headers}); {remedy}")
    if unique and not faults:
        repeated = checked.duplicated(list(unique), keep=False)
        remedy = "combine them into one, and remove a row only if it was entered twice"
        faults += fault(checked, repeated, unique[-1], f"repeat the same {', '.join(unique)}; {remedy}")
    raise_faults(frame, what, faults)
    for text in notes:
        note(frame, text, what)
    return checked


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


def _renamed(frame: pd.DataFrame, column_names: Mapping[str, str]) -> pd.DataFrame:
    ours = {cells.column_name(theirs): name for theirs, name in column_names.items()}
    renames = {header: ours[cells.column_name(header)] for header in frame if cells.column_name(header) in ours}
    displaced = [header for header in frame if header in renames.values() and header not in renames]
    return frame.drop(columns=displaced).rename(columns=renames)
