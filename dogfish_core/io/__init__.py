"""Reading files: users' tables, the agencies' survey formats and the published tables."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.io import stocksmart
    from dogfish_core.io.genepop import read_genepop
    from dogfish_core.io.nefsc import read_nefsc
    from dogfish_core.tables.reading import read_table
else:
    __all__, __getattr__, __dir__ = door(__name__)
