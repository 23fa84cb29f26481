"""The Rhode Island and North Carolina smooth dogfish indices of SEDAR 39."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.studies.sedar import longline, printed, trawl
    from dogfish_core.studies.sedar.simulate import DESIGNS, simulate_lengths, simulate_sets
else:
    __all__, __getattr__, __dir__ = door(__name__)
