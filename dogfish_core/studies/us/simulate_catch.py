"""Invented US trips, port samples and anglers' catches, to show the methods where the real records are not at hand.

The settings are round numbers of a plausible size. None is taken from, or fitted to, the assessment's results.
"""

import numpy as np
import pandas as pd

from dogfish_core.fishery.trips import DOGFISH
from dogfish_core.studies.canada.simulate_fleet import SimulatedFleet
from dogfish_core.studies.us.discards import CELL

_YEARS = range(1993, 2003)
_RATIOS = {"trawl": 0.4, "gillnet": 0.2, "hook": 0.1}  # dogfish discarded per unit weight of the main catch
_GROUPS = np.array([DOGFISH, "flatfish", "monkfish", "principal_groundfish"])
_TRIPS_PER_CELL = 400
_COVERAGE = 0.05


def simulate_trips(rng: np.random.Generator) -> SimulatedFleet:
    """Ten fishing years of trips that each land a main group and less of a second. One in twenty is observed.

    Like dealers' records, the fleet's landings of a group include what was landed of it as a second group.
    Effort is in days at sea.
    """
    cells = pd.MultiIndex.from_product([_YEARS, list(_RATIOS), range(len(_GROUPS))], names=CELL).to_frame(index=False)
    cells["ratio"] = cells["gear"].map(_RATIOS) * rng.lognormal(0, 0.3, len(cells))
    trips = cells.loc[cells.index.repeat(_TRIPS_PER_CELL)].reset_index(drop=True).rename_axis("trip").reset_index()
    n, group = len(trips), trips["species_group"].to_numpy()
    may_first = pd.to_datetime(trips[["year"]].assign(month=5, day=1))
    trips["date"] = may_first + pd.to_timedelta(rng.integers(365, size=n), unit="D")
    kept_kg = rng.lognormal(np.log(2000), 0.8, n)
    main = trips.assign(species_group=_GROUPS[group], kept_kg=kept_kg, discarded_kg=0.0, trips=1)
    other = _GROUPS[(group + rng.integers(1, len(_GROUPS), n)) % len(_GROUPS)]
    second = main.assign(species_group=other, kept_kg=kept_kg * rng.beta(1, 5, n), trips=0)
    discarded_kg = kept_kg * trips["ratio"] * rng.gamma(0.5, 2, n)  # most trips meet few dogfish, and a few a school
    discards = main.assign(species_group=DOGFISH, kept_kg=0.0, discarded_kg=discarded_kg, trips=0)
    rows = pd.concat([main, second, discards], ignore_index=True)
    watched = rows[(rng.random(n) < _COVERAGE)[rows["trip"]]]
    # As if landings were days times an independent catch rate, each with half of their variance in logarithms.
    days = 2 * np.sqrt(kept_kg / 2000) * rng.lognormal(0, 0.4, n)
    totals = rows.assign(landings_t=rows["kept_kg"] / 1000, effort=days[rows["trip"]] * rows["trips"])
    fleet = totals.groupby(CELL, as_index=False)[["landings_t", "trips", "effort"]].sum()
    observed = watched[["trip", "date", "gear", "species_group", "kept_kg", "discarded_kg"]].reset_index(drop=True)
    observed["trip_effort"] = days[observed["trip"]]
    return SimulatedFleet(observed, fleet, rows.groupby("year")["discarded_kg"].sum() / 1000)


def simulate_port_samples(rng: np.random.Generator) -> pd.DataFrame:
    """1,000 landed fish a year, a fifth of them male, from a fishery whose females shrink by 1 cm a year."""
    year = np.repeat(_YEARS, 1000)
    male = rng.random(len(year)) < 0.2
    length_cm = rng.normal(np.where(male, 75, 90 - (year - _YEARS[0])), np.where(male, 4, 7)).round()
    return pd.DataFrame({"year": year, "sex": np.where(male, "male", "female"), "length_cm": length_cm})


def simulate_anglers(rng: np.random.Generator) -> pd.DataFrame:
    """Numbers of fish a year in the recreational survey's three categories."""
    typical = {"a": 10_000, "b1": 20_000, "b2": 200_000}
    numbers = {name: (number * rng.lognormal(0, 0.4, len(_YEARS))).round() for name, number in typical.items()}
    return pd.DataFrame({"year": _YEARS, **numbers})
