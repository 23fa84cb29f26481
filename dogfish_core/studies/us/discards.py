"""US fleet discards by fishing year, gear and primary species group (SARC 37, section 4.4)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.fishery.discards import annual_discards, note_unmatched
from dogfish_core.fishery.landings import YEAR
from dogfish_core.fishery.mortality import check_rated, mortality_rates
from dogfish_core.fishery.ratio import discard_ratio
from dogfish_core.fishery.trips import NO_GROUP
from dogfish_core.tables import Column, names_its_files, refuse, validate
from dogfish_core.tables.rows import without_totals

CELL = ["year", "gear", "species_group"]
ESTIMATORS = {"catch": "landings_t", "trip": "trips"}  # and the fleet total that raises each
FLEET_COLUMNS = (
    YEAR,
    Column("gear", "label"),
    Column("species_group", "label"),
    Column("landings_t", minimum=0, maximum=1e6, typical=(1e-3, 50_000)),
    Column("trips", minimum=0, optional=True),
    Column("effort", minimum=0, blank=True, optional=True),
    Column("vessel_class", "label", blank=True, optional=True),
)


@names_its_files
def raise_discards(trips: pd.DataFrame, fleet: pd.DataFrame, estimator: str = "catch") -> pd.DataFrame:
    """Discards in each cell, from `classify_trips`: tonnes per tonne landed (`catch`) or per trip, times the fleet's.

    `origin` is "observed", "not estimable" (fished, but not observed) or "no landings" (observed, but not in `fleet`).
    Neither of the last two adds discards. As in the document, there is no finite-population correction.
    """
    totals, samples = _paired(trips, fleet, estimator)
    estimates = [discard_ratio(*sample.T) for sample in samples.values()]
    observed = pd.DataFrame(estimates, pd.MultiIndex.from_tuples(samples, names=CELL))
    observed["sampled"] = [sample[:, 1].sum() for sample in samples.values()]
    note_unmatched(
        trips, observed.index[observed.index.get_level_values(-1) != NO_GROUP], totals.index, "observed trips"
    )
    cells = totals.join(observed, how="outer")
    total = cells[ESTIMATORS[estimator]]
    return pd.DataFrame(
        {
            "n_trips": cells["n"].fillna(0).astype(int),
            "landed_target_t": cells["landings_t"],
            "sampling_rate": cells["sampled"].fillna(0) / total.where(total > 0),
            "ratio": cells["ratio"],
            "ratio_se": cells["se"],
            "discards_t": (cells["ratio"] * total).mask(total == 0, 0.0),
            "se_t": (cells["se"] * total).mask(total == 0, 0.0),
            "origin": np.select([total.isna(), cells["n"].isna()], ["no landings", "not estimable"], "observed"),
        }
    ).reset_index()


@names_its_files
def bootstrap_discards(
    trips: pd.DataFrame, fleet: pd.DataFrame, rng: np.random.Generator, estimator: str = "catch", replicates: int = 1000
) -> pd.DataFrame:
    """95% percentile limits of each year's discards, from trips resampled within their cells.

    A cell with one trip cannot vary, and one with a few varies too little, so sparse sampling gives narrow limits.
    """
    if not 100 <= replicates <= 100_000:
        raise InputError(f"the bootstrap has {replicates} replicates; give 100 to 100,000")
    totals, samples = _paired(trips, fleet, estimator)
    draws: dict[int, np.ndarray] = {}
    for cell, total in totals[ESTIMATORS[estimator]].items():
        if cell in samples:
            n = len(samples[cell])
            discarded, effort = (rng.multinomial(n, np.full(n, 1 / n), replicates) @ samples[cell]).T
            ratios = discarded / np.where(effort > 0, effort, np.nan)  # no ratio if no trip drawn kept anything
            draws[cell[0]] = draws.get(cell[0], 0) + total * ratios
    limits = [(year, *np.nanquantile(each, [0.025, 0.975])) for year, each in draws.items()]
    return pd.DataFrame(limits, columns=["year", "lcl_t", "ucl_t"])


def ratio_estimates(
    trips: pd.DataFrame, fleet: pd.DataFrame, rng: np.random.Generator, replicates: int = 1000
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells, and the years with their bootstrap limits, by each `estimator` whose total the fleet's table has."""
    names = [name for name, total in ESTIMATORS.items() if name == "catch" or total in fleet]
    cells = pd.concat(raise_discards(trips, fleet, name).assign(estimator=name) for name in names)
    limits = pd.concat(bootstrap_discards(trips, fleet, rng, name, replicates).assign(estimator=name) for name in names)
    return cells, annual_discards(cells, ["estimator"]).drop(columns="filled_t").merge(limits, how="left")


def dead_by_gear(discards: pd.DataFrame, mortality: Mapping[str, float]) -> pd.DataFrame:
    """Discards by gear, with the tonnes that die. Their standard error takes each mortality as known."""
    rates = mortality_rates(mortality, {})
    rate = discards["gear"].map(rates)
    check_rated(discards, "gear", discards["discards_t"] > 0, rates.index)
    return discards.assign(
        dead_discards_t=discards["discards_t"] * rate.fillna(0), dead_se_t=discards["se_t"] * rate.fillna(0)
    )


def _paired(trips: pd.DataFrame, fleet: pd.DataFrame, estimator: str) -> tuple[pd.DataFrame, dict[tuple, np.ndarray]]:
    """The fleet's totals, and each observed cell's trips as rows of (tonnes discarded, tonnes kept or 1)."""
    check_choice("estimator", estimator, ESTIMATORS)
    fleet = without_totals(validate(fleet, FLEET_COLUMNS, "fleet landings"), CELL[1:], "fleet landings")
    if "trip" in trips:
        remedy = "is on several rows, which would each count as a trip; pass the records through classify_trips"
        refuse(trips, trips.duplicated([*CELL, "trip"], keep=False), "trip", remedy, "observed trips")
    if ESTIMATORS[estimator] not in fleet:
        raise NotEstimable("the trip-based estimator needs the fleet's number of trips; add a column `trips`")
    totals = fleet.groupby(CELL)[[name for name in ESTIMATORS.values() if name in fleet]].sum()
    trips = trips.assign(t=trips["discarded_kg"] / 1000, effort=trips["kept_kg"] / 1000 if estimator == "catch" else 1)
    cells = trips.groupby(CELL)[["t", "effort"]]
    samples = {cell: rows.to_numpy(float) for cell, rows in cells if rows["effort"].any()}
    if not any(cell in samples for cell in totals.index):
        example = " ".join(map(str, totals.index[0]))
        raise NotEstimable(
            f"no observed trip that landed fish falls in a cell of the fleet's, such as {example}; "
            "use the same fishing years and names of gear and species_group in both"
        )
    return totals, samples
