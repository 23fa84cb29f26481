"""A stock's tables as people lay them out, brought to the form that the model takes, with each series spelt one way."""

import re
from collections.abc import Collection

import pandas as pd

from dogfish_core.assessment.any_table import AS_READ, name_unused, rows_in_use
from dogfish_core.assessment.catch_table import tidy_catch
from dogfish_core.assessment.error_scales import SCALES
from dogfish_core.assessment.index_table import tidy_indices
from dogfish_core.model.lengths import LENGTH_COLUMNS
from dogfish_core.tables import note, validate
from dogfish_core.tables.cells import column_name

__all__ = [
    "AS_READ",
    "OF_FLEET",
    "SCALES",
    "name_unused",
    "spelling_of",
    "tidy_catch",
    "tidy_indices",
    "tidy_lengths",
    "with_one_spelling",
]

OF_FLEET = "_index"  # after a fleet's name, for its own index


def tidy_lengths(lengths: pd.DataFrame) -> pd.DataFrame:
    """The checked rows that are not switched off."""
    return validate(rows_in_use(lengths, LENGTH_COLUMNS[0], "lengths"), LENGTH_COLUMNS, "lengths")


def with_one_spelling(tables: dict[str, pd.DataFrame], listed: Collection[str]) -> dict[str, pd.DataFrame]:
    """By the column that names them, the tables with `Trawl` and `trawl.` as `trawl`, which is the spelling met first.

    Two that the settings have `listed` stay apart, and so do two that share a year in one table.
    """
    usual: dict[str, str] = {}
    for name in [*listed, *(name for column, table in tables.items() for name in table[column].unique())]:
        usual.setdefault(spelling_of(name), name)
    tidy = {}
    for column, table in tables.items():
        for name in table[column].unique():
            meant = name if name in listed else usual[spelling_of(name)]
            years = [set(table.loc[table[column] == each, "year"]) for each in (name, meant)]
            if meant != name and not years[0] & years[1]:
                note(table, f"{name!r} was taken to be {meant!r}; if it is not, give it another name", column)
                table = table.assign(**{column: table[column].replace(name, meant)})
        tidy[column] = table
    return tidy


def spelling_of(name: str) -> str:
    """Without case or punctuation, except between digits."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", column_name(name)) or str(name)
