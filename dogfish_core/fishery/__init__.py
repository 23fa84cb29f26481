"""Landings, discards and the composition of the commercial catch."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.fishery.composition import SAMPLE_COLUMNS, catch_summary, length_frequency
lazy from dogfish_core.fishery.discards import (
    OBSERVER_COLUMNS,
    TARGET_LANDINGS_COLUMNS,
    annual_discards,
    expand_discards,
    observer_coverage,
)
lazy from dogfish_core.fishery.highgrading import CATCH_SAMPLE_COLUMNS, highgrading_test
lazy from dogfish_core.fishery.index_rule import two_over_three
lazy from dogfish_core.fishery.landings import LANDINGS_COLUMNS, annual_landings, landing_shares, landings_by, quota_use
lazy from dogfish_core.fishery.mortality import annual_dead_discards, check_rated, dead_discards, mortality_rates
lazy from dogfish_core.fishery.ratio import discard_ratio
lazy from dogfish_core.fishery.trips import DOGFISH, TRIP_CATCH_COLUMNS, classify_trips, ratio_assumptions

__all__, __getattr__ = door(globals())
