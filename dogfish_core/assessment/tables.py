"""A stock's tables as people lay them out, brought to the form that the model takes, with each series spelt one way."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from dogfish_core.assessment.any_table import AS_READ, name_unused
from dogfish_core.assessment.catch_table import tidy_catch
from dogfish_core.assessment.error_scales import SCALES
from dogfish_core.assessment.index_table import tidy_indices
from dogfish_core.tables import note
from dogfish_core.tables.cells import column_name

__all__ = [
    "AS_READ",
    "OF_FLEET",
    "SCALES",
    "name_unused",
    "spelling_of",
    "tidy_catch",
    "tidy_indices",
    "with_one_spelling",
]

OF_FLEET = "_index"  # after a fleet's name, for its own index


def with_one_spelling(
    tables: dict[str, pd.DataFrame], named_by: Mapping[str, str], listed: Collection[str]
) -> dict[str, pd.DataFrame]:
    """The tables with `Trawl` and `trawl.` as `trawl`, which is the spelling met first.

    Two that the settings have `listed` stay apart, and so do two that share a year in one table.
    """
    usual: dict[str, str] = {}
    for name in [*listed, *(name for what, table in tables.items() for name in table[named_by[what]].unique())]:
        usual.setdefault(spelling_of(name), name)
    tidy = {}
    for what, table in tables.items():
        column = named_by[what]
        for name in table[column].unique():
            meant = name if name in listed else usual[spelling_of(name)]
            years = [set(table.loc[table[column] == each, "year"]) for each in (name, meant)]
            if meant != name and not years[0] & years[1]:
                note(table, f"{name!r} was taken to be {meant!r}; if it is not, give it another name", what)
                table = table.assign(**{column: table[column].replace(name, meant)})
        tidy[what] = table
    return tidy


def spelling_of(name: str) -> str:
    """Without case or punctuation, except between digits."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", column_name(name)) or str(name)
