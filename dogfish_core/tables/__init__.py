"""Reading a table as people save it, checking its columns, and noting what was left out or doubted."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.tables.columns import MAX_LEVELS, Column
lazy from dogfish_core.tables.notes import Note
lazy from dogfish_core.tables.reading import read_table
lazy from dogfish_core.tables.source import Source, doubt, names_its_files, note, refuse, source_of
lazy from dogfish_core.tables.units import KM2_PER_NMI2
lazy from dogfish_core.tables.validation import non_negative, validate

__all__, __getattr__ = door(globals())
