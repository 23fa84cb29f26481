"""What the present-day assessment of Northwest Atlantic spiny dogfish alone needs."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.studies.atlantic.comparisons import (
    beside_noaa,
    beside_swept_area,
    bridge,
    collapse,
    declines,
)
lazy from dogfish_core.studies.atlantic.inputs import (
    CAVEAT,
    SETTINGS_FILE,
    STOCK,
    as_of_2022,
    catch,
    indices,
    lengths,
    official_index,
    with_assumed_catches,
    with_official_index,
)

__all__, __getattr__ = door(globals())
