"""The US spiny dogfish assessment of 2003 (SARC 37)."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.studies.us import catch_history
lazy from dogfish_core.studies.us.catch import (
    BREAKDOWNS,
    COMMERCIAL_FLEETS,
    PORT_SAMPLE_COLUMNS,
    RECREATIONAL_COLUMNS,
    US_LANDINGS_COLUMNS,
    decade_percent,
    fish_per_tonne,
    fleet_landings,
    landed_sizes,
    numbers_landed,
    recreational_catch,
    shared_landings,
)
lazy from dogfish_core.studies.us.discards import (
    FLEET_COLUMNS,
    bootstrap_discards,
    dead_by_gear,
    raise_discards,
    ratio_estimates,
)
lazy from dogfish_core.studies.us.effort import discards_on_effort
lazy from dogfish_core.studies.us.records import catch_records
lazy from dogfish_core.studies.us.scenarios import sarc_scenarios
lazy from dogfish_core.studies.us.simulate_catch import simulate_anglers, simulate_port_samples, simulate_trips

__all__, __getattr__ = door(globals())
