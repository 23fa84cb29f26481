"""A model of discards on fishing effort, which SARC 37 asks for but does not fit (sections 4.4 and 12.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import orth

from dogfish_core.errors import NotEstimable
from dogfish_core.fishery.trips import TRIP_DETAILS
from dogfish_core.studies.us.discards import CELL, FLEET_COLUMNS
from dogfish_core.tables import doubt, note, refuse, validate
from dogfish_core.tables.rows import without_totals
from dogfish_core.tabular import Tabular

_TRIPS, _FLEET = "observed trips", "fleet landings"


@dataclass(frozen=True, eq=False)
class EffortDiscards(Tabular):
    """The fleet's discards by year, and a test of the assumption that discards are proportional to effort."""

    annual: pd.DataFrame  # year, discards_t, se_t, lcl_t, ucl_t, unraised_target_t
    exponent: (
        float  # of effort, when it is left free: 1 is proportional. NaN if effort does not vary within the factors
    )
    exponent_se: float
    n_trips: int

    def to_frame(self) -> pd.DataFrame:
        return self.annual


def discards_on_effort(trips: pd.DataFrame, fleet: pd.DataFrame) -> EffortDiscards:
    """Discards per unit effort from a log-linear model of the trips of `classify_trips`, times the fleet's effort.

    The factors are year, gear, primary group and, if both tables have it, vessel class. Each gear has its own
    coefficient, so it may have its own unit of effort. A cell with no observed trip is predicted from the others.
    """
    fleet = without_totals(validate(fleet, FLEET_COLUMNS, _FLEET), [*CELL[1:], *fleet.filter(["vessel_class"])], _FLEET)
    trips = validate(trips, TRIP_DETAILS, _TRIPS)
    if "trip_effort" not in trips or "effort" not in fleet:
        raise NotEstimable(
            "it needs a column `trip_effort` for the observed trips, and a column `effort` for the fleet"
        )
    factors = _factors(trips, fleet)
    refuse(fleet, fleet["effort"].isna(), "effort", "is empty; give that cell's total effort", _FLEET)
    trips = _usable(trips, fleet, factors)
    observed, fished, estimable = _designs(trips, fleet, factors)
    discarded_t = trips["discarded_kg"].to_numpy(float) / 1000
    log_effort = np.log(trips["trip_effort"].to_numpy(float))
    fit = _quasi_poisson(discarded_t, observed, log_effort)
    predicted_t = np.where(estimable, fleet["effort"] * np.exp(fished @ fit.params), np.nan)
    annual = _by_year(fleet, predicted_t, fished, fit.cov_params())
    return EffortDiscards(annual, *_exponent(discarded_t, observed, log_effort), len(trips))


def _factors(trips: pd.DataFrame, fleet: pd.DataFrame) -> list[str]:
    if "vessel_class" in trips and "vessel_class" in fleet:
        refuse(fleet, fleet["vessel_class"].isna(), "vessel_class", "is empty; fill it in", _FLEET)
        return [*CELL, "vessel_class"]
    for table, what in ((trips, _TRIPS), (fleet, _FLEET)):
        if "vessel_class" in table:
            note(table, "vessel_class is left out of the model of effort; give it for both trips and fleet", what)
    return CELL


def _usable(trips: pd.DataFrame, fleet: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
    """The trips in the fleet's cells, as the ratio estimators use, that have all that the model needs."""
    trips = trips[pd.MultiIndex.from_frame(trips[CELL]).isin(pd.MultiIndex.from_frame(fleet[CELL]))]
    needed = trips.columns.intersection(["trip_effort", *factors])
    for name in needed:
        doubt(trips, trips[name].isna(), name, "is empty, so the model of effort leaves that trip out", _TRIPS)
    trips = trips.dropna(subset=needed)
    if not trips["discarded_kg"].any():
        raise NotEstimable("no observed trip with a known effort discarded dogfish in a cell of the fleet's")
    return trips


def _designs(trips: pd.DataFrame, fleet: pd.DataFrame, factors: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Design matrices of full rank for the trips and the fleet, and the fleet's rows that the trips can predict."""
    levels = pd.concat([trips[factors], fleet[factors]]).astype("str")
    observed, fished = np.split(pd.get_dummies(levels).to_numpy(float), [len(trips)])
    basis = orth(np.unique(observed, axis=0).T)
    if len(trips) <= basis.shape[1] + 1:
        raise NotEstimable(f"{len(trips)} trips cannot give {basis.shape[1]} coefficients and their errors; add trips")
    estimable = np.isclose(fished @ basis @ basis.T, fished).all(axis=1)
    return observed @ basis, fished @ basis, estimable


def _quasi_poisson(discarded_t: np.ndarray, design: np.ndarray, offset: np.ndarray | None) -> Any:
    """It keeps the trips with no discards, and its sandwich errors assume nothing of how variance grows with the mean."""
    from statsmodels.genmod import families, generalized_linear_model  # slow to import

    return generalized_linear_model.GLM(discarded_t, design, families.Poisson(), offset=offset).fit(cov_type="HC0")


def _exponent(discarded_t: np.ndarray, observed: np.ndarray, log_effort: np.ndarray) -> tuple[float, float]:
    design = np.column_stack([observed, log_effort])
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return np.nan, np.nan
    fit = _quasi_poisson(discarded_t, design, None)
    return float(fit.params[-1]), float(fit.bse[-1])


def _by_year(fleet: pd.DataFrame, predicted_t: np.ndarray, design: np.ndarray, covariance: np.ndarray) -> pd.DataFrame:
    """Each year's sum, its standard error by the delta method, and lognormal 95% limits."""
    year = pd.Index(fleet["year"], name="year")
    total_t = pd.Series(predicted_t, year).groupby("year").sum(min_count=1)
    gradient = pd.DataFrame(predicted_t[:, None] * design, year).groupby("year").sum(min_count=1)
    se_t = ((gradient @ covariance) * gradient).sum(axis="columns", min_count=1).clip(lower=0) ** 0.5
    spread = np.exp(1.96 * se_t / total_t)
    unraised_t = fleet["landings_t"].where(np.isnan(predicted_t), 0).groupby(fleet["year"]).sum()
    columns = {"discards_t": total_t, "se_t": se_t, "lcl_t": total_t / spread, "ucl_t": total_t * spread}
    return pd.DataFrame({**columns, "unraised_target_t": unraised_t}).reset_index()
