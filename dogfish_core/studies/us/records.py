"""The records that SARC 37's section 4 needs and that are not public: a user's own, or else simulated ones."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.fishery.mortality import check_rated
from dogfish_core.fishery.trips import DOGFISH, TRIP_CATCH_COLUMNS
from dogfish_core.studies.us.catch import PORT_SAMPLE_COLUMNS, RECREATIONAL_COLUMNS
from dogfish_core.studies.us.discards import FLEET_COLUMNS
from dogfish_core.studies.us.simulate_catch import simulate_anglers, simulate_port_samples, simulate_trips
from dogfish_core.tables import Column


@dataclass(frozen=True, eq=False)
class CatchRecords:
    """Each table with its basis, "survey" or "simulated". Only simulated trips have true discards."""

    anglers: pd.DataFrame
    angler_basis: str
    port_samples: pd.DataFrame
    port_basis: str
    trips: pd.DataFrame
    fleet: pd.DataFrame
    trip_basis: str
    true_discards_t: pd.Series | None


def catch_records(
    read: Callable[[str, Sequence[Column]], pd.DataFrame],
    rngs: Sequence[np.random.Generator],
    *,
    anglers_file: str,
    port_file: str,
    trips_file: str,
    fleet_file: str,
    rated_gears: Collection[str],
) -> CatchRecords:
    """What `read` gives for each file that is named. Each of the three simulations has its own generator in `rngs`."""
    if bool(trips_file) != bool(fleet_file):
        raise InputError("only one of us_trips_file and us_fleet_file is set; give both, or neither")
    angler_rng, port_rng, trip_rng = rngs
    anglers = read(anglers_file, RECREATIONAL_COLUMNS) if anglers_file else simulate_anglers(angler_rng)
    samples = read(port_file, PORT_SAMPLE_COLUMNS) if port_file else simulate_port_samples(port_rng)
    if trips_file:
        trips, fleet, true_t = read(trips_file, TRIP_CATCH_COLUMNS), read(fleet_file, FLEET_COLUMNS), None
        discarded = (trips["species_group"].str.lower() == DOGFISH) & (trips["discarded_kg"] > 0)
        check_rated(trips, "gear", discarded & trips["gear"].isin(fleet["gear"]), rated_gears, "us_gear_mortality")
    else:
        simulated = simulate_trips(trip_rng)
        trips, fleet, true_t = simulated.observed, simulated.target_landings, simulated.true_discards_t
    return CatchRecords(
        anglers, _basis(anglers_file), samples, _basis(port_file), trips, fleet, _basis(trips_file), true_t
    )


def _basis(file: str) -> str:
    return "survey" if file else "simulated"
