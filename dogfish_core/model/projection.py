"""What the model predicts at one set of parameter values, as tidy tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dogfish_core.errors import check_choice
from dogfish_core.model.compiling import predict
from dogfish_core.model.equations.arrays import FEMALE, NO_FISH, NUMBERS, WEIGHT, in_years
from dogfish_core.model.equations.dynamics import landed_share
from dogfish_core.model.equations.fishing import exposed
from dogfish_core.model.equations.objective import PENALTIES, State
from dogfish_core.model.equations.start import FishedAtF
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.index_errors import walk_covariance
from dogfish_core.model.model import Model
from dogfish_core.model.samples import effective_sizes
from dogfish_core.model.schedules import LifeHistory
from dogfish_core.model.settings.run import owner_of
from dogfish_core.model.settings.values import SEXES, Array
from dogfish_core.tabular import Tabular


@dataclass(frozen=True, eq=False)
class Projection(LifeHistory, Tabular):
    """The model at the parameter vector `theta`, which is on the search scale."""

    @cached_property
    def state(self) -> State:
        return predict(self.theta, self.model.on_device)

    @cached_property
    def values(self) -> dict[str, float]:
        """Every parameter, on its natural scale. A floating q is solved."""
        values, floats = self.model.parameters.natural(self.theta), self.model.arrays.indices.solve_q
        names = [f"log_q_{name}" for name in self.model.settings.surveys]
        return values | {names[at]: float(self.state.log_q[at]) for at in np.flatnonzero(floats)}

    @property
    def ssn(self) -> Array:
        """Mature females at the start of each year."""
        return np.asarray((self.state.numbers[:, FEMALE] * self._maturity).sum(axis=1))

    @property
    def spawning(self) -> Array:
        """What drives recruitment, by year: pups, or in a 2007 biology mature females."""
        return np.asarray(self.state.spawning)

    @property
    def pups(self) -> Array:
        """Pups at the start of each year. In a 2007 biology they are alpha times the mature females."""
        return self.spawning * self.pups_per_spawning

    @property
    def sizes(self) -> dict[str, Array]:
        """The measures of the spawning stock that tables give, by year: `ssn`, and `pups` if the biology has litters."""
        return {name: getattr(self, name) for name in self.model.form.sizes}

    @property
    def n(self) -> Array:
        """All fish, from the first age, at the start of each year."""
        return np.asarray(self.state.numbers.sum(axis=(1, 2)))

    @property
    def recruits(self) -> Array:
        return np.asarray(self.state.numbers[:, :, 0].sum(axis=1) / self._life.newborn.sum(axis=(1, 2)))

    @property
    def catch_kg(self) -> Array:
        """By year and fleet, all the fish that it kills: its landings, and any discards that die."""
        catch_kg = self.landings_kg
        for at, year in enumerate(self.model.settings.years if self.model.settings.discarding else ()):
            catch_kg[at] /= landed_share(self.rules(year), self.state.area_numbers[at], self.state.survival[at], np)
        return catch_kg

    @property
    def landings_kg(self) -> Array:
        """By year and fleet, the catch that was given. One in numbers is weighed at the mean of the fish that it takes."""
        settings, fleets = self.model.settings, self.with_values(self.model.arrays.stock.fleets)
        catch = self.model.arrays.stock.catch_kg / fleets.catch_multiplier
        for at in np.flatnonzero(catch[:, fleets.in_numbers].any(axis=1)):
            year = settings.years[at]
            numbers = np.tensordot(fleets.area, self.state.area_numbers[at], 1)
            survival = np.tensordot(fleets.area, self.state.survival[at], 1)
            half_survival = np.exp(-0.5 * self.schedules(year).natural_mortality)
            met = numbers * exposed(fleets.fishing, half_survival, survival, np)
            kept = in_years(fleets.curve if fleets.kept is None else fleets.kept, np.array([at]))[0]
            fish, kg = ((met * self._selected(kept, year, unit)).sum(axis=(1, 2)) for unit in (NUMBERS, WEIGHT))
            catch[at] *= np.where(fleets.in_numbers, kg / (fish + NO_FISH), 1)
        return catch

    @property
    def index_sd(self) -> Array:
        """Each index value's standard deviation on the log scale, with any extra one."""
        return np.asarray(self.state.index_sd)

    @property
    def q_walk(self) -> Array:
        """By index value, fitted or not, how far its log q is expected to have walked, given the fitted values."""
        rows, whitening = self.model.arrays.indices, self.model.arrays.indices.whitening
        if whitening is None:
            return np.zeros(len(rows.year))
        return walk_covariance(rows, self.model.settings) @ (self.state.index_z @ whitening / self.index_sd)

    @property
    def dirichlet_theta(self) -> Array:
        """By length sample; infinite where the likelihood is not Dirichlet-multinomial."""
        settings = self.model.settings
        owners = [owner_of(settings, settings.compositions, name) for name in self.model.samples["series"]]
        return np.exp([self.values.get(f"log_theta_{name}", np.inf) for name in owners])

    @property
    def effective_sizes(self) -> Array:
        """By length sample, the size of a multinomial sample that is as precise."""
        return np.asarray(effective_sizes(self.model.arrays.lengths.sample_size, self.dirichlet_theta))

    def abundance(self) -> pd.DataFrame:
        """Mature females, all fish and recruits by year; and pups, if the biology has litters."""
        table = _grid(year=self.model.settings.years).assign(ssn=self.ssn, n=self.n, recruits=self.recruits)
        return table.assign(**self.sizes)

    def numbers_at_age(self) -> pd.DataFrame:
        grid = _grid(year=self.model.settings.years, sex=SEXES, age=self._ages)
        return grid.assign(number=self.state.numbers.ravel())

    def abundance_by_area(self) -> pd.DataFrame:
        """Mature females and all fish in each area."""
        numbers, settings = self.state.area_numbers, self.model.settings
        ssn = (numbers[:, :, FEMALE] * self._maturity[:, None]).sum(axis=2)
        grid = _grid(year=settings.years, area=list(settings.areas or ["all"]))
        return grid.assign(ssn=ssn.ravel(), n=numbers.sum(axis=(2, 3)).ravel())

    def selectivities(self) -> pd.DataFrame:
        """Every selectivity that the run uses, as it is in the last year."""
        parameters, settings = self.model.parameters, self.model.settings
        in_use = [block for block in settings.selectivities if block in settings.selectivities_in_use]
        blocks = [block for block in in_use if parameters.used[parameters.curve(block, "female")].all()]
        grid = _grid(selectivity=blocks, sex=SEXES, age=self._ages)
        return grid.assign(value=np.ravel([self.selectivity(block) for block in blocks]))

    def exploitation(self) -> pd.DataFrame:
        """Each fleet's rate on fully selected fish, and the catch that it could not take because the rate is capped."""
        rate, demanded = self.state.rate.ravel(), self.state.demanded_rate.ravel()
        catch_t = self.catch_kg.ravel() / KG_PER_TONNE
        taken = np.divide(rate, demanded, out=np.ones_like(rate), where=demanded > rate)
        grid = _grid(year=self.model.settings.years, fleet=list(self.model.settings.fleets))
        return grid.assign(catch_t=catch_t, rate=rate, shortfall_t=catch_t * (1 - taken))

    def removals(self) -> pd.DataFrame:
        """Each fleet's landings and dead discards by year, which together are its catch."""
        landings_t, catch_t = self.landings_kg.ravel() / KG_PER_TONNE, self.catch_kg.ravel() / KG_PER_TONNE
        grid = _grid(year=self.model.settings.years, fleet=list(self.model.settings.fleets))
        return grid.assign(landings_t=landings_t, dead_discards_t=catch_t - landings_t, catch_t=catch_t)

    def data_fit(self, kind: str) -> pd.DataFrame:
        """The observed and predicted values of one kind of data: index, lengths, ages, discards or sizes."""
        check_choice("the kind of data", kind, self.model.kinds)
        return self.model.kinds[kind].fit_table(self)

    def index_fit(self) -> pd.DataFrame:
        """Observed and predicted indices; `residual` is the log of their ratio."""
        rows, log_index = self.model.arrays.indices, self.state.log_index
        table = self.model.indices.rename(columns={"value": "observed"})
        table = table.assign(predicted=np.exp(log_index), residual=rows.log_value - log_index)
        return table[rows.weight > 0].reset_index(drop=True)

    def length_fit(self) -> pd.DataFrame:
        """Observed and predicted proportions at length; `residual` is their difference."""
        rows, cells = self.model.arrays.lengths, self.model.cells
        cells = cells[rows.weight[cells["sample"]] > 0].reset_index(drop=True)
        observed, predicted = (
            each[cells["sample"], cells["cell"]] for each in (rows.proportions, self.state.proportions)
        )
        table = cells[["series", "year", "sex", "length_cm"]]
        return table.assign(observed=observed, predicted=predicted, residual=observed - predicted)

    def components(self) -> pd.DataFrame:
        """The objective, split by kind of data and series."""
        model, state, settings = self.model, self.state, self.model.settings
        parts = {}
        for name, kind in model.kinds.items():
            by_series = pd.Series(state.fits[name].nll).groupby(kind.keys(model)["series"], sort=False).sum()
            parts[name] = by_series.drop(settings.left_out(name), errors="ignore")
        applies = {"tags": bool(settings.areas), "initial catch": isinstance(model.arrays.stock.start, FishedAtF)}
        parts["penalty"] = pd.Series(state.penalties, PENALTIES)[[applies.get(name, True) for name in PENALTIES]]
        parts["prior"] = pd.Series(state.prior_nll, model.parameters.names)[list(settings.priors)]
        rows = [(component, *row) for component, values in parts.items() for row in values.items()]
        return pd.DataFrame(rows, columns=["component", "series", "value"])

    @cached_property
    def _maturity(self) -> Array:
        return self._of_females(self._life.maturity)

    @property
    def _ages(self) -> range:
        return range(self.model.settings.first_age, self.model.settings.biology.max_age + 1)

    def to_frame(self) -> pd.DataFrame:
        return self.abundance()


def project(model: Model, values: Mapping[str, float] | None = None) -> Projection:
    """Run the model without fitting, at the named parameter values; the rest keep their fixed or starting values."""
    return Projection(model, model.parameters.vector(values or {}))


def _grid(**levels: range | list[str] | tuple[str, ...]) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
