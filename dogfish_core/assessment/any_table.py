"""What a stock's catch, indices and lengths share: their rows in use, and the naming of what is not read."""

from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from dogfish_core.tables import Column, note, refuse, validate
from dogfish_core.tables.columns import holders
from dogfish_core.tables.rows import without_switched_off
from dogfish_core.tables.years import with_years, year_header

AS_READ = ("column", "error_column", "header_units")
LABELS = ("source", "basis", "assumed_t", *AS_READ)


def header_of(table: pd.DataFrame, column: Column) -> str | None:
    return next(holders(column, table.columns), (None,))[0]


def rows_in_use(table: pd.DataFrame, series: Column, what: str, is_catch: bool = False) -> pd.DataFrame:
    """Those that are not switched off, each with its `year`."""
    table = validate(table, [], what)
    keys = [header for header in (year_header(table), header_of(table, series)) if header]
    return with_years(without_switched_off(table, keys, what, doubt_negative=is_catch), what)


def name_unused(
    table: pd.DataFrame, columns: Iterable[Column], what: str, also: Collection[str] = (), remedy: str = ""
) -> None:
    used = {*also, *LABELS, "date", *(header for column in columns for header, _ in holders(column, table.columns))}
    if unused := [repr(header) for header in table if header not in used and table[header].notna().any()]:
        read = ", ".join(dict.fromkeys([*(column.name for column in columns), *filter(None, also)]))
        columns_are = f"column{'s' * (len(unused) > 1)} {', '.join(unused)}"
        note(table, f"nothing reads the {columns_are}; those read are {read}{remedy}", what)


def refuse_repeats(table: pd.DataFrame, key: Sequence[str], remedy: str, what: str) -> None:
    """Rows that share a `key` are seldom copies, so keeping one of each would lose the rest."""
    if (repeated := table.duplicated(list(key), keep=False)).any():
        differs = table[repeated].groupby(list(key), dropna=False).nunique(dropna=False).gt(1).any()
        differ = f", and differ in {', '.join(map(str, differs.index[differs][:5]))}" if differs.any() else ""
        words = f"repeat the same {', '.join(key)}{differ}; {remedy}. Remove a row only if it was entered twice"
        refuse(table, repeated, "year", words, what)
