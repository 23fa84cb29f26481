"""Reading files: users' tables, the agencies' survey formats and the published tables."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.io import stocksmart
lazy from dogfish_core.io.genepop import read_genepop
lazy from dogfish_core.io.nefsc import read_nefsc
lazy from dogfish_core.tables.reading import read_table

__all__, __getattr__ = door(globals())
