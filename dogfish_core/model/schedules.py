"""What follows from the parameter values alone, before the stock is projected."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.equations import dynamics
from dogfish_core.model.equations.growth import Life, Selection, at_age, life, rules_in, selection, stock_recruit
from dogfish_core.model.equations.parameters import MIDDLE, START, Plan, Uses
from dogfish_core.model.model import Model
from dogfish_core.model.settings.biology_2007 import Array
from dogfish_core.model.wiring import TONNES_PER_KG, curve_in, sexes_of, time_of_year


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
    newborn: Array = dynamics.HALVES


@dataclass(frozen=True, eq=False)
class LifeHistory:
    """The schedules and recruitment of a `Projection`."""

    model: Model
    theta: Array

    @cached_property
    def values(self) -> dict[str, float]:
        """Every parameter, on its natural scale."""
        return self.model.parameters.natural(self.theta)

    @property
    def unfished_spawning(self) -> float | None:
        """The pups at which recruits are R0; None in a 2007 biology."""
        return None if self._curve.s0 is None else float(self._curve.s0)

    def recruitment(self, spawning: Any) -> Any:
        """Recruits of both sexes, before deviates: in the same year if ages start at 0, and else in the next."""
        return self._curve.recruits(spawning)

    def selectivity(self, block: str, year: int | None = None) -> Array:
        """One selectivity, by sex and age, in the last year unless told another."""
        check_choice("selectivity", block, self.model.settings.selectivities)
        return self._at_age([block], year, weighed=False)[0]

    def counted_by(self, survey: str) -> Array:
        """What a fish adds to a survey's index in the last year, before q, by sex and age."""
        own = self.model.settings.surveys[survey]
        seen = self._at_age([own.selectivity], None, own.units == "weight", time_of_year(own.timing))[0]
        return np.asarray(seen * sexes_of([own.sex]).T * (TONNES_PER_KG if own.units == "weight" else 1))

    def schedules(self, year: int | None = None) -> Schedules:
        """Those of the last year, unless told another."""
        return self._last_schedules if year is None else self._schedules(year)

    @cached_property
    def _last_schedules(self) -> Schedules:
        return self._schedules(None)

    def _schedules(self, year: int | None) -> Schedules:
        blocks, at = [fleet.selectivity for fleet in self.model.settings.fleets.values()], self._position(year)
        selectivity, periods = self._at_age(blocks, year, weighed=False), self._plan.periods[at]
        if growth := self._plan.growth:
            start_kg, middle_kg = np.einsum("pa,tpsal,sl->tsa", periods, self._life.keys, growth.weight_kg)
        else:
            start_kg = middle_kg = self.model.arrays.stock.weight_kg
        caught_kg = np.broadcast_to(middle_kg, selectivity.shape).copy()
        np.divide(self._at_age(blocks, year, weighed=True), selectivity, out=caught_kg, where=selectivity > 0)
        fecundity = (periods * self._life.fecundity).sum(axis=0)
        natural, newborn = self._life.natural_mortality, self._life.newborn
        return Schedules(natural, start_kg, self._maturity[at], fecundity, selectivity, caught_kg, newborn)

    def rules(self, year: int | None = None) -> dynamics.Rules:
        """What `dynamics.one_year` needs to step on from a year, with every fleet's catch in kg."""
        return rules_in(self._position(year), self._natural, self.model.arrays, self._life)

    def female_mean(self, at_length: Array) -> Array:
        """By year and age, the mean over females at the year's start of a quantity that is given by length bin."""
        return np.asarray((self._plan.periods * (self._life.keys[START, :, 0] @ at_length)).sum(axis=1))

    def _position(self, year: int | None) -> int:
        years = self.model.settings.years
        if year is not None and year not in years:
            raise InputError(f"year is {year}; choose one of {years[0]}-{years[-1]}")
        return years.index(years[-1] if year is None else year)

    @property
    def _plan(self) -> Plan:
        return self.model.arrays.plan

    @cached_property
    def _natural(self) -> Array:
        return self._plan.natural(self.theta)

    @cached_property
    def _life(self) -> Life:
        return life(self._natural, self._plan, self.model.arrays.stock, self.model.arrays.length_key)

    @cached_property
    def _selection(self) -> Selection:
        return selection(self._natural, self._plan)

    @cached_property
    def _curve(self) -> dynamics.StockRecruit:
        return stock_recruit(self._natural, self._plan, self._life)

    @cached_property
    def _maturity(self) -> Array:
        """By year and age."""
        return np.asarray((self._plan.periods * self._life.maturity).sum(axis=1))

    def _at_age(self, blocks: list[str], year: int | None, weighed: bool, when: int = MIDDLE) -> Array:
        settings, at = self.model.settings, self._position(year)
        curves = np.array([curve_in(settings, block, settings.years[at]) for block in blocks])
        uses = Uses(np.full(len(blocks), when), curves, np.full(len(blocks), weighed))
        seen = at_age(uses, self._life, self._selection, self._plan, self.model.arrays.stock)
        return np.asarray((self._plan.periods[at, :, None] * seen).sum(axis=1))
