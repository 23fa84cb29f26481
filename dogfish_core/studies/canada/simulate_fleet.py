"""Invented observer records and catch samples, to show the methods where the real ones are not public.

The settings are round numbers of a plausible size. None is taken from, or fitted to, the assessment's results.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.fishery.discards import CELL
from dogfish_core.fishery.highgrading import STAGES

_RATIOS = {"groundfish_longline": 0.05, "groundfish_trawl_small": 0.10, "gillnet": 0.15}
_TRIPS_PER_CELL = 150
_UNOBSERVED_CELLS = 0.15
_LENGTHS_CM = {"female": (85.0, 8.0), "male": (70.0, 5.0)}  # mean and standard deviation
_TRIP_SD_CM = 3.0


@dataclass(frozen=True)
class SimulatedFleet:
    """What an analyst would have, and the true discards by year that they would not."""

    observed: pd.DataFrame
    target_landings: pd.DataFrame
    true_discards_t: pd.Series


def simulate_fleet(rng: np.random.Generator, coverage: float = 0.1) -> SimulatedFleet:
    """Ten years of trips, of which a fraction `coverage` is observed, and none at all in some cells."""
    if not 0 < coverage <= 1:
        raise InputError(f"coverage is {coverage:g}; give a fraction of trips above 0 and at most 1")
    levels = [list(_RATIOS), ["east", "west"], ["summer", "winter"], range(1997, 2007)]
    cells = pd.MultiIndex.from_product(levels, names=CELL).to_frame(index=False)
    cells["ratio"] = cells["fishery"].map(_RATIOS) * rng.lognormal(0, 0.3, len(cells))
    cells["coverage"] = coverage * (rng.random(len(cells)) > _UNOBSERVED_CELLS)
    trips = cells.loc[cells.index.repeat(_TRIPS_PER_CELL)].reset_index(drop=True).rename_axis("trip").reset_index()
    trips["kept_kg"] = rng.lognormal(np.log(5000), 0.6, len(trips))
    # A gamma with shape under 1: most trips meet few dogfish, and a few meet a school.
    trips["discarded_kg"] = trips["kept_kg"] * trips["ratio"] * rng.gamma(0.5, 2, len(trips))
    watched = rng.random(len(trips)) < trips["coverage"]
    return SimulatedFleet(
        observed=trips.loc[watched, [*CELL, "trip", "kept_kg", "discarded_kg"]].reset_index(drop=True),
        target_landings=(trips.groupby(CELL)["kept_kg"].sum() / 1000).rename("landings_t").reset_index(),
        true_discards_t=trips.groupby("year")["discarded_kg"].sum() / 1000,
    )


def simulate_catch_sample(rng: np.random.Generator, discard_below_cm: float = 0.0) -> pd.DataFrame:
    """100 fish from each of 12 trips per gear, year and stage. Fish under `discard_below_cm` are not landed."""
    levels = [["longline", "gillnet"], [2005, 2006], STAGES, range(12)]
    trips = pd.MultiIndex.from_product(levels, names=["gear", "year", "stage", "trip"]).to_frame(index=False)
    trips = trips.assign(trip=trips.index, school_cm=rng.normal(0, _TRIP_SD_CM, len(trips)))
    fish = trips.loc[trips.index.repeat(100)].reset_index(drop=True)
    fish["sex"] = rng.choice(list(_LENGTHS_CM), len(fish))
    mean_cm, sd_cm = np.transpose(fish["sex"].map(_LENGTHS_CM).tolist())
    fish["length_cm"] = np.round(rng.normal(mean_cm + fish.pop("school_cm"), sd_cm))
    return fish[(fish["stage"] == "at_sea") | (fish["length_cm"] >= discard_below_cm)].reset_index(drop=True)
