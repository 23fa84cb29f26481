"""What the model predicts at one set of parameter values, as tidy tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.computing import dynamics, kernel
from dogfish_core.model.computing.objective import State, mean_at_age, predict
from dogfish_core.model.computing.plan import MIDDLE, START, Plan, Use
from dogfish_core.model.computing.schedules import (
    Life,
    Selection,
    at_age,
    life,
    period_shares,
    selection,
    stock_recruit,
)
from dogfish_core.model.specifying.biology import SEXES, Array, double_half_gaussian
from dogfish_core.model.specifying.model import KG_PER_TONNE, Model
from dogfish_core.model.specifying.parameters import CURVE_PARTS
from dogfish_core.model.specifying.planning import curve_in
from dogfish_core.tabular import Tabular

PENALTIES = ("positive numbers", "exploitation limit", "recruitment deviates", "tags")


class Schedules(NamedTuple):
    """One year's, by sex and age. `maturity` and `fecundity` are the females'; the last two are first by fleet.

    Females times `fecundity` are the stock's `spawning`. `catch_weight_kg` is the mean of the fish that a fleet takes.
    """

    natural_mortality: Array
    weight_kg: Array
    maturity: Array
    fecundity: Array
    selectivity: Array
    catch_weight_kg: Array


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
        if self._growing is None:
            return np.asarray(self.state.numbers[:, 0] @ self.model.arrays.stock.female_maturity)
        return np.asarray((self.state.numbers[:, 0] * self._maturity).sum(axis=1))

    @property
    def spawning(self) -> Array:
        """What drives recruitment, by year: pups, or in a 2007 biology mature females."""
        return self.ssn if self._growing is None else np.asarray(self.state.spawning)

    @property
    def pups(self) -> Array:
        """Pups at the start of each year. In a 2007 biology they are alpha times the mature females."""
        return self.spawning * (self.values["alpha"] if self._growing is None else 1)

    @property
    def unfished_spawning(self) -> float | None:
        """The pups at which recruits are R0; None in a 2007 biology."""
        return None if self._curve is None else float(self._curve.s0)

    def recruitment(self, spawning: Any) -> Any:
        """Recruits of both sexes, before deviates: in the same year if ages start at 0, and else in the next."""
        if self._curve is not None:
            return self._curve.recruits(spawning)
        pups = self.values["alpha"] * spawning
        return pups / (1 + pups / self.values["r_asy"])

    @property
    def n(self) -> Array:
        """All fish, from the first age, at the start of each year."""
        return np.asarray(self.state.numbers.sum(axis=(1, 2)))

    @property
    def recruits(self) -> Array:
        return np.asarray(self.state.numbers[:, :, 0].sum(axis=1))

    def selectivity(self, block: str, year: int | None = None) -> Array:
        """One selectivity, by sex and age, in the last year unless told another."""
        check_choice("selectivity", block, self.model.settings.selectivities)
        if plan := self.model.arrays.options:
            return np.asarray(self._at_age(plan, [block], year, weighed=False)[0])
        peak, left, right = np.array(
            [[[self.values[f"{block}_{sex}_{part}"]] for sex in SEXES] for part in CURVE_PARTS]
        )
        settings = self.model.settings
        if getattr(settings.selectivities[block], "by", "") == "age":
            return np.asarray(double_half_gaussian(settings.biology.ages, peak, left, right))
        at_length = double_half_gaussian(settings.length_bins.centres_cm, peak, left, right)
        return np.asarray(mean_at_age(at_length, self.model.arrays.length_key))

    def schedules(self, year: int | None = None) -> Schedules:
        """Those of the last year, unless told another."""
        stock, blocks = self.model.arrays.stock, [fleet.selectivity for fleet in self.model.settings.fleets.values()]
        at, selectivity = self._position(year), np.array([self.selectivity(block, year) for block in blocks])
        if (plan := self._growing) is None or plan.growth is None:
            caught_kg = np.broadcast_to(stock.weight_kg, selectivity.shape)
            return Schedules(
                stock.natural_mortality,
                stock.weight_kg,
                stock.female_maturity,
                stock.female_maturity,
                selectivity,
                caught_kg,
            )
        start_kg, middle_kg = np.einsum("g,tgsal,sl->tsa", self._periods[at], self._life.keys, plan.growth.weight_kg)
        caught_kg = np.broadcast_to(middle_kg, selectivity.shape).copy()
        np.divide(self._at_age(plan, blocks, year, weighed=True), selectivity, out=caught_kg, where=selectivity > 0)
        fecundity = self._periods[at] @ self._life.fecundity
        return Schedules(self._life.natural_mortality, start_kg, self._maturity[at], fecundity, selectivity, caught_kg)

    def rules(self, year: int | None = None) -> dynamics.Rules:
        """What `dynamics.one_year` needs to step on from a year, with every fleet's catch in kg."""
        own, settings = self.schedules(year), self.model.settings
        leaving = np.array([self.values[f"leaving_{name}"] for name in settings.areas])
        movement = np.eye(2) + leaving[:, None] * (1 - 2 * np.eye(2)) if settings.areas else None
        stock = dynamics.Stock(own.natural_mortality, own.fecundity, own.catch_weight_kg[:, None], None)
        fleets = own.selectivity[:, None] * self.model.arrays.fleet_area[:, :, None, None]
        with kernel.in_64_bit():
            rules = dynamics.make_rules(stock, fleets, self.values["alpha"], self.values["r_asy"], movement)
        if self._curve is None:
            return rules
        following = min(self._position(year) + 1, len(settings.years) - 1)
        return rules._replace(fecundity=self._periods[following] @ self._life.fecundity, curve=self._curve)

    @property
    def catch_kg(self) -> Array:
        """By year and fleet. A catch in numbers is weighed at the mean of the fish that it takes."""
        catch, settings = np.array(self.model.arrays.stock.catch_kg), self.model.settings
        counted = np.array([fleet.units == "numbers" for fleet in settings.fleets.values()])
        for at in np.flatnonzero(catch[:, counted].any(axis=1)):
            own = self.schedules(settings.years[at])
            fish = np.tensordot(self.model.arrays.fleet_area, self.state.area_numbers[at], 1)
            fish *= own.selectivity * np.exp(-0.5 * own.natural_mortality)
            catch[at, counted] *= ((fish * own.catch_weight_kg).sum(axis=(1, 2)) / (fish.sum(axis=(1, 2)) + 1e-100))[
                counted
            ]
        return catch

    @property
    def index_sd(self) -> Array:
        """Each index value's standard deviation on the log scale, with any extra one."""
        return np.asarray(self.model.arrays.indices.log_sd if self.state.index_sd is None else self.state.index_sd)

    @property
    def dirichlet_theta(self) -> Array:
        """By length sample; infinite where the likelihood is not Dirichlet-multinomial."""
        return np.exp([self.values.get(f"log_theta_{name}", np.inf) for name in self.model.samples["series"]])

    @property
    def effective_sizes(self) -> Array:
        """By length sample, the size of a multinomial sample that is as precise."""
        size = self.model.arrays.lengths.sample_size
        return np.asarray(size - (size - 1) / (1 + self.dirichlet_theta))

    def abundance(self) -> pd.DataFrame:
        """Mature females, all fish and recruits by year; and pups, if the biology has litters."""
        table = _grid(year=self.model.settings.years).assign(ssn=self.ssn, n=self.n, recruits=self.recruits)
        return table if self._growing is None else table.assign(pups=self.pups)

    def numbers_at_age(self) -> pd.DataFrame:
        grid = _grid(year=self.model.settings.years, sex=SEXES, age=self._ages)
        return grid.assign(number=self.state.numbers.ravel())

    def abundance_by_area(self) -> pd.DataFrame:
        """Mature females and all fish in each area."""
        numbers, settings = self.state.area_numbers, self.model.settings
        fixed = self.model.arrays.stock.female_maturity
        ssn = (
            numbers[:, :, 0] @ fixed
            if self._growing is None
            else (numbers[:, :, 0] * self._maturity[:, None]).sum(axis=2)
        )
        grid = _grid(year=settings.years, area=list(settings.areas or ["all"]))
        return grid.assign(ssn=ssn.ravel(), n=numbers.sum(axis=(2, 3)).ravel())

    def selectivities(self) -> pd.DataFrame:
        """Every selectivity that the run uses, as it is in the last year."""
        parameters, settings = self.model.parameters, self.model.settings
        in_use = {
            b
            for name, b in settings.selectivity_of.items()
            if name in settings.fleets or name not in settings.leave_out
        }
        blocks = [
            b for b in settings.selectivities if b in in_use and parameters.used[parameters.curve(b, SEXES[0])].all()
        ]
        grid = _grid(selectivity=blocks, sex=SEXES, age=self._ages)
        return grid.assign(value=np.ravel([self.selectivity(block) for block in blocks]))

    def exploitation(self) -> pd.DataFrame:
        """Each fleet's rate on fully selected fish, and the catch that it could not take because the rate is capped."""
        rate, demanded = self.state.rate.ravel(), self.state.demanded_rate.ravel()
        catch_t = self.catch_kg.ravel() / KG_PER_TONNE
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
        rows, cells = self.model.arrays.lengths, self.model.cells
        cells = cells[rows.weight[cells["sample"]] > 0].reset_index(drop=True)
        observed, predicted = (
            each[cells["sample"], cells["cell"]] for each in (rows.proportions, self.state.proportions)
        )
        table = cells[["series", "year", "sex", "length_cm"]]
        return table.assign(observed=observed, predicted=predicted, residual=observed - predicted)

    def components(self) -> pd.DataFrame:
        """The objective, split by kind of data and series."""
        model, state = self.model, self.state
        parts = [
            pd.DataFrame({"component": "index", "series": model.indices["survey"], "value": state.index_nll}),
            pd.DataFrame({"component": "lengths", "series": model.samples["series"], "value": state.length_nll}),
            pd.DataFrame({"component": "penalty", "series": PENALTIES, "value": state.penalties}),
        ]
        if state.prior_nll is not None:
            parts.append(
                pd.DataFrame({"component": "prior", "series": list(model.settings.priors), "value": state.prior_nll})
            )
        table = pd.concat(parts).groupby(["component", "series"], sort=False)[["value"]].sum().reset_index()
        unused = [*model.settings.leave_out, *([] if model.settings.areas else ["tags"])]
        return table[~table["series"].isin(unused)].reset_index(drop=True)

    @property
    def _ages(self) -> range:
        return range(self.model.settings.first_age, self.model.settings.biology.max_age + 1)

    def _position(self, year: int | None) -> int:
        years = self.model.settings.years
        if year is not None and year not in years:
            raise InputError(f"year is {year}; choose one of {years[0]}-{years[-1]}")
        return years.index(years[-1] if year is None else year)

    @property
    def _growing(self) -> Plan | None:
        """The plan, if it has growth from age 0."""
        plan = self.model.arrays.options
        return plan if plan and plan.growth else None

    @cached_property
    def _life(self) -> Life:
        arrays = self.model.arrays
        return life(self._plan.natural(self.theta), self._plan, arrays.stock, arrays.length_key)

    @cached_property
    def _selection(self) -> Selection:
        return selection(self._plan.natural(self.theta), self._plan)

    @property
    def _plan(self) -> Any:
        return self.model.arrays.options

    @cached_property
    def _curve(self) -> dynamics.StockRecruit | None:
        return stock_recruit(plan.natural(self.theta), plan, self._life) if (plan := self._growing) else None

    @cached_property
    def _periods(self) -> Array:
        return np.asarray(period_shares(self._plan.later, len(self._life.fecundity)))

    @cached_property
    def _maturity(self) -> Array:
        """By year and age."""
        growth = self._plan.growth
        return np.asarray(
            self._periods @ [keys[0] @ growth.maturity for keys in self._life.keys[START]] * growth.old_enough
        )

    def _at_age(self, plan: Plan, blocks: list[str], year: int | None, weighed: bool) -> Array:
        settings, at = self.model.settings, self._position(year)
        uses = [Use(MIDDLE, curve_in(settings, block, settings.years[at]), weighed) for block in blocks]
        table = at_age(uses, self._life, self._selection, plan, self.model.arrays.stock)
        return np.tensordot(self._periods[at], table, 1)

    def to_frame(self) -> pd.DataFrame:
        return self.abundance()


def project(model: Model, values: Mapping[str, float] | None = None) -> Projection:
    """Run the model without fitting, at the named parameter values; the rest keep their fixed or starting values."""
    return Projection(model, model.parameters.vector(values or {}))


def _grid(**levels: range | list[str] | tuple[str, ...]) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
