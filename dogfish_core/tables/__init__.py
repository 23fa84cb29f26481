"""Reading a table as people save it, checking its columns, and noting what was left out or doubted."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.tables.columns import MAX_LEVELS, Column
    from dogfish_core.tables.reading import read_table
    from dogfish_core.tables.source import Source, doubt, names_its_files, note, refuse, source_of
    from dogfish_core.tables.units import KM2_PER_NMI2
    from dogfish_core.tables.validation import non_negative, validate
else:
    __all__, __getattr__, __dir__ = door(__name__)
