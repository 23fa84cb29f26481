"""What the model predicts at one set of parameter values, as tidy tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dogfish_core.errors import check_choice
from dogfish_core.model.computing.objective import State, mean_at_age, predict
from dogfish_core.model.specifying.biology import SEXES, Array, double_half_gaussian
from dogfish_core.model.specifying.model import KG_PER_TONNE, Model
from dogfish_core.model.specifying.parameters import CURVE_PARTS
from dogfish_core.tabular import Tabular

PENALTIES = ("positive numbers", "exploitation limit", "recruitment deviates", "tags")


@dataclass(frozen=True, eq=False)
class Projection(Tabular):
    """The model at the parameter vector `theta`, which is on the search scale."""

    model: Model
    theta: Array

    @cached_property
    def state(self) -> State:
        return predict(self.theta, self.model.arrays)

    @cached_property
    def values(self) -> dict[str, float]:
        """Every parameter, on its natural scale."""
        return self.model.parameters.natural(self.theta)

    @property
    def ssn(self) -> Array:
        """Mature females at the start of each year."""
        return np.asarray(self.state.numbers[:, 0] @ self.model.arrays.stock.female_maturity)

    @property
    def n(self) -> Array:
        """All fish of age 1 and over at the start of each year."""
        return np.asarray(self.state.numbers.sum(axis=(1, 2)))

    @property
    def recruits(self) -> Array:
        return np.asarray(self.state.numbers[:, :, 0].sum(axis=1))

    def selectivity(self, block: str) -> Array:
        """One selectivity, by sex and age."""
        check_choice("selectivity", block, self.model.settings.selectivities)
        peak, left, right = np.array(
            [[[self.values[f"{block}_{sex}_{part}"]] for sex in SEXES] for part in CURVE_PARTS]
        )
        settings = self.model.settings
        if settings.selectivities[block].by == "age":
            return np.asarray(double_half_gaussian(settings.biology.ages, peak, left, right))
        at_length = double_half_gaussian(settings.length_bins.centres_cm, peak, left, right)
        return np.asarray(mean_at_age(at_length, self.model.arrays.length_key))

    def abundance(self) -> pd.DataFrame:
        return _grid(year=self.model.settings.years).assign(ssn=self.ssn, n=self.n, recruits=self.recruits)

    def numbers_at_age(self) -> pd.DataFrame:
        grid = _grid(year=self.model.settings.years, sex=SEXES, age=self._ages)
        return grid.assign(number=self.state.numbers.ravel())

    def abundance_by_area(self) -> pd.DataFrame:
        """Mature females and all fish in each area."""
        numbers, settings = self.state.area_numbers, self.model.settings
        ssn = numbers[:, :, 0] @ self.model.arrays.stock.female_maturity
        grid = _grid(year=settings.years, area=list(settings.areas or ["all"]))
        return grid.assign(ssn=ssn.ravel(), n=numbers.sum(axis=(2, 3)).ravel())

    def selectivities(self) -> pd.DataFrame:
        """Every selectivity that the run uses."""
        parameters = self.model.parameters
        blocks = [b for b in self.model.settings.selectivities if parameters.used[parameters.curve(b, SEXES[0])].any()]
        grid = _grid(selectivity=blocks, sex=SEXES, age=self._ages)
        return grid.assign(value=np.ravel([self.selectivity(block) for block in blocks]))

    def exploitation(self) -> pd.DataFrame:
        """Each fleet's rate on fully selected fish, and the catch that it could not take because the rate is capped."""
        rate, demanded = self.state.rate.ravel(), self.state.demanded_rate.ravel()
        catch_t = self.model.arrays.stock.catch_kg.ravel() / KG_PER_TONNE
        taken = np.divide(rate, demanded, out=np.ones_like(rate), where=demanded > rate)
        grid = _grid(year=self.model.settings.years, fleet=list(self.model.settings.fleets))
        return grid.assign(catch_t=catch_t, rate=rate, shortfall_t=catch_t * (1 - taken))

    def index_fit(self) -> pd.DataFrame:
        """Observed and predicted indices; `residual` is the log of their ratio."""
        rows, log_index = self.model.arrays.indices, self.state.log_index
        table = self.model.indices.rename(columns={"value": "observed"})
        table = table.assign(predicted=np.exp(log_index), residual=rows.log_value - log_index)
        return table[rows.weight > 0].reset_index(drop=True)

    def length_fit(self) -> pd.DataFrame:
        """Observed and predicted proportions at length; `residual` is their difference."""
        rows, centres_cm = self.model.arrays.lengths, self.model.settings.length_bins.centres_cm
        fitted = rows.weight > 0
        observed, predicted = rows.proportions[fitted].ravel(), self.state.proportions[fitted].ravel()
        table = self.model.samples[fitted].merge(pd.DataFrame({"length_cm": centres_cm}), how="cross")
        return table.assign(observed=observed, predicted=predicted, residual=observed - predicted)

    def components(self) -> pd.DataFrame:
        """The objective, split by kind of data and series."""
        model, state = self.model, self.state
        parts = [
            pd.DataFrame({"component": "index", "series": model.indices["survey"], "value": state.index_nll}),
            pd.DataFrame({"component": "lengths", "series": model.samples["series"], "value": state.length_nll}),
            pd.DataFrame({"component": "penalty", "series": PENALTIES, "value": state.penalties}),
        ]
        table = pd.concat(parts).groupby(["component", "series"], sort=False)[["value"]].sum().reset_index()
        unused = [*model.settings.leave_out, *([] if model.settings.areas else ["tags"])]
        return table[~table["series"].isin(unused)].reset_index(drop=True)

    @property
    def _ages(self) -> range:
        return range(1, self.model.settings.biology.max_age + 1)

    def to_frame(self) -> pd.DataFrame:
        return self.abundance()


def project(model: Model, values: Mapping[str, float] | None = None) -> Projection:
    """Run the model without fitting, at the named parameter values; the rest keep their fixed or starting values."""
    return Projection(model, model.parameters.vector(values or {}))


def _grid(**levels: range | list[str] | tuple[str, ...]) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
