"""Landings, discards and the composition of the commercial catch."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.fishery.composition import SAMPLE_COLUMNS, catch_summary, length_frequency
    from dogfish_core.fishery.discards import (
        OBSERVER_COLUMNS,
        TARGET_LANDINGS_COLUMNS,
        annual_discards,
        expand_discards,
        observer_coverage,
    )
    from dogfish_core.fishery.highgrading import CATCH_SAMPLE_COLUMNS, highgrading_test
    from dogfish_core.fishery.index_rule import two_over_three
    from dogfish_core.fishery.landings import LANDINGS_COLUMNS, annual_landings, landing_shares, landings_by, quota_use
    from dogfish_core.fishery.mortality import annual_dead_discards, check_rated, dead_discards, mortality_rates
    from dogfish_core.fishery.ratio import discard_ratio
    from dogfish_core.fishery.trips import DOGFISH, TRIP_CATCH_COLUMNS, classify_trips, ratio_assumptions
else:
    __all__, __getattr__, __dir__ = door(__name__)
