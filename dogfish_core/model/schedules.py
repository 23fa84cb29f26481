"""What follows from the parameter values alone, before the stock is projected."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.equations.arrays import FEMALE, MIDDLE, NUMBERS, START, WEIGHT, Integers, in_years
from dogfish_core.model.equations.biology import HALVES, Life
from dogfish_core.model.equations.dynamics import Rules
from dogfish_core.model.equations.indices import TONNES_PER_KG
from dogfish_core.model.equations.parameters import natural_values, with_values
from dogfish_core.model.equations.recruitment import StockRecruit
from dogfish_core.model.equations.stock import AtAge, Stock, at_age_of, curve_of, rules_in
from dogfish_core.model.model import Model
from dogfish_core.model.settings.values import SEXES, Array
from dogfish_core.model.wiring import half_of_year, sexes_of


class Schedules(NamedTuple):
    """One year's, by sex and age. `maturity` and `fecundity` are the females'; those of the catch are first by fleet.

    Females times `fecundity` are the stock's `spawning`. `catch_weight_kg` is the mean of the fish that a fleet takes.
    Where some are discarded, `selectivity` and that weight are of the fish that die, and `landed_kg` is what a fish
    of the stock adds to the landings at a rate of 1.
    """

    natural_mortality: Array
    weight_kg: Array
    maturity: Array
    fecundity: Array
    selectivity: Array
    catch_weight_kg: Array
    newborn: Array = HALVES
    landed_kg: Array | None = None


@dataclass(frozen=True, eq=False)
class LifeHistory:
    """The schedules and recruitment of a `Projection`."""

    model: Model
    theta: Array

    @cached_property
    def values(self) -> dict[str, float]:
        """Every parameter, on its natural scale."""
        return self.model.parameters.natural(self.theta)

    @cached_property
    def curve(self) -> StockRecruit:
        """The recruitment curve, in the last year's regime."""
        return curve_of(self._stock, self._life, np)

    @property
    def unfished_spawning(self) -> float | None:
        """The pups at which recruits are R0; None in a 2007 biology."""
        return None if self.curve.s0 is None else float(self.curve.s0)

    @property
    def pups_per_spawning(self) -> float:
        """1, or in a 2007 biology alpha."""
        return float(self.with_values(self.model.arrays.stock.recruitment).pups_per_spawning)

    def recruitment(self, spawning: Any) -> Any:
        """Recruits of both sexes, before deviates: in the same year if ages start at 0, and else in the next."""
        return self.curve.recruits(spawning)

    def selectivity(self, block: str, year: int | None = None) -> Array:
        """One selectivity, by sex and age, in the last year unless told another."""
        check_choice("selectivity", block, self.model.settings.selectivities)
        return self._selected([self.model.wiring.curve(block, self._year(year))], year, NUMBERS)[0]

    def counted_by(self, survey: str) -> Array:
        """What a fish adds to a survey's index in the last year, before q, by sex and age."""
        given = self.model.settings.surveys[survey]
        unit, scale = (WEIGHT, TONNES_PER_KG) if given.units == "weight" else (NUMBERS, 1.0)
        curves = self.model.wiring.curves_of([survey], [self._year(None)])
        selected = self._selected(curves, None, unit, half_of_year(given.timing))[0]
        return scale * selected * sexes_of([given.sex]).T

    def schedules(self, year: int | None = None) -> Schedules:
        """Those of one year. Without one, those of the last year, with the future's survival of discards."""
        life, at = self._life, np.array([self._position(year)])
        fleets = self.model.arrays.stock.fleets
        dead = in_years(fleets.future if year is None and fleets.future is not None else fleets.curve, at)[0]
        selectivity = self._selected(dead, year, NUMBERS)
        start_kg, middle_kg = life.in_years(self._mean_weight_kg, at)
        catch_weight_kg = np.broadcast_to(middle_kg, selectivity.shape).copy()
        np.divide(self._selected(dead, year, WEIGHT), selectivity, out=catch_weight_kg, where=selectivity > 0)
        return Schedules(
            natural_mortality=in_years(life.natural_mortality, at)[0],
            weight_kg=start_kg,
            maturity=life.of_females(life.maturity, at)[0],
            fecundity=life.of_females(life.fecundity, at)[0],
            selectivity=selectivity,
            catch_weight_kg=catch_weight_kg,
            newborn=in_years(life.newborn, at)[0],
            landed_kg=None if fleets.kept is None else self._selected(in_years(fleets.kept, at)[0], year, WEIGHT),
        )

    def rules(self, year: int | None = None) -> Rules:
        """What `dynamics.one_year` needs to step on from a year, with every fleet's catch in kg of dead fish."""
        return rules_in(self._position(year), self._stock, self._at_age, np, future=year is None)

    def female_mean(self, at_length: Array) -> Array:
        """By year and age, the mean over females at the year's start of a quantity that is given by length bin."""
        return self._of_females(self._life.length_key[START, :, FEMALE] @ at_length)

    def _of_females(self, by_period: Array) -> Array:
        """With a row for every year."""
        years = np.arange(len(self.model.settings.years))
        return np.broadcast_to(self._life.of_females(by_period, years), (len(years), by_period.shape[-1])).copy()

    def _position(self, year: int | None) -> int:
        years = self.model.settings.years
        if year is not None and year not in years:
            raise InputError(f"year is {year}; choose one of {years[0]}-{years[-1]}")
        return years.index(years[-1] if year is None else year)

    def _year(self, year: int | None) -> int:
        return self.model.settings.years[self._position(year)]

    def with_values[Processes](self, processes: Processes) -> Processes:
        """Any part of the model's arrays, with these parameters' values in place of their positions."""
        return with_values(processes, natural_values(self.theta, self.model.arrays.logged, np), np)

    @cached_property
    def _stock(self) -> Stock:
        return self.with_values(self.model.arrays.stock)

    @cached_property
    def _life(self) -> Life:
        return self.with_values(self.model.arrays.stock.biology).life(np)

    @cached_property
    def _at_age(self) -> AtAge:
        return at_age_of(self._stock, self._life, np)

    @cached_property
    def _mean_weight_kg(self) -> Array:
        """[half, period, sex, age]"""
        every_length = np.ones((1, len(SEXES), self._life.length_key.shape[-1]))
        return self._life.mean_at_age(every_length, np)[WEIGHT, :, 0]

    def _selected(self, curves: Integers, year: int | None, unit: int, half: int = MIDDLE) -> Array:
        return self._life.in_years(self._at_age.selected[unit, half, curves], np.array([self._position(year)]))
