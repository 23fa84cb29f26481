"""The Rhode Island and North Carolina smooth dogfish indices of SEDAR 39."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.studies.sedar import longline, printed, trawl
lazy from dogfish_core.studies.sedar.simulate import DESIGNS, simulate_lengths, simulate_sets

__all__, __getattr__ = door(globals())
