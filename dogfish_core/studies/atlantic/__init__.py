"""What the present-day assessment of Northwest Atlantic spiny dogfish alone needs."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.studies.atlantic.comparisons import (
        beside_noaa,
        beside_swept_area,
        bridge,
        collapse,
        declines,
        official_index,
    )
    from dogfish_core.studies.atlantic.inputs import CAVEAT, SETTINGS_FILE, STOCK, catch, indices, lengths
else:
    __all__, __getattr__, __dir__ = door(__name__)
