"""The stock through all its years: the processes, joined."""

from functools import partial
from types import ModuleType
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.model.equations.arrays import (
    FEMALE,
    MIDDLE,
    NUMBERS,
    WEIGHT,
    Flags,
    Floats,
    Integers,
    in_years,
    traceable,
)
from dogfish_core.model.equations.biology import Biology, Life
from dogfish_core.model.equations.deviates import Deviates
from dogfish_core.model.equations.dynamics import Rules, one_year
from dogfish_core.model.equations.equilibrium import Equilibrium, numbers_per_recruit
from dogfish_core.model.equations.fishing import Fishing, Fleets, exposed, overlap_of
from dogfish_core.model.equations.form_2007 import Life2007, Start2007
from dogfish_core.model.equations.movement import Movement
from dogfish_core.model.equations.recruitment import StockRecruit
from dogfish_core.model.equations.retention import Parts
from dogfish_core.model.equations.selectivity import Curves, Selectivity
from dogfish_core.model.equations.start import Before, FishedAtF, FishedToDepletion, Unfished


@traceable
class Times:
    """The times of year at which some data see the stock. Each is [time]."""

    timing: Floats  # the share of the year's mortality that has passed
    half: Integers  # whose lengths the fish have: those of the year's start, or of its middle
    with_catch: Flags | None  # whether they are seen as the fleets meet them; None if they never are


@traceable
class Stock:
    biology: Biology | Life2007
    selectivity: Selectivity
    fleets: Fleets
    catch_kg: Floats  # [year, fleet], landings as reported; a count of fish for a fleet that reports numbers
    recruitment: StockRecruit
    deviates: Deviates
    movement: Movement | None
    start: Unfished | FishedToDepletion | FishedAtF | Start2007
    times: Times
    parts: Parts | None = None  # of the catch; None if no fleet discards


class AtAge(NamedTuple):
    """What follows from the parameters alone, before any fish are counted."""

    life: Life
    curves: Curves
    selected: Floats  # [unit, half, curve, period, sex, age], what one fish adds to a catch or a survey
    curve: StockRecruit  # in the last year's regime


class History(NamedTuple):
    at_age: AtAge
    times: Times
    fishing: Fishing
    numbers: Floats  # [year, area, sex, age], at the year's start
    survival: Floats  # the same, through the year
    alive: Floats  # [time, year, area, sex, age]
    spawning: Floats  # [year]
    demanded_rate: Floats  # [year, fleet]
    rate: Floats  # [year, fleet]
    overlap: Floats  # [year], of the fleets
    initial_catch_nll: Floats


def at_age_of(stock: Stock, life: Life, xp: ModuleType) -> AtAge:
    curves = stock.selectivity.curves(xp)
    if stock.parts is not None:
        curves = stock.parts.added_to(curves, stock.selectivity.lengths_cm, xp)
    return AtAge(life, curves, selected_at_age(life, curves, xp), curve_of(stock, life, xp))


def selected_at_age(life: Life, curves: Curves, xp: ModuleType) -> Floats:
    """selected = the factor of age * the mean over that age's lengths of the factor of length"""
    return life.mean_at_age(curves.by_length, xp) * curves.by_age[:, None]


def curve_of(stock: Stock, life: Life, xp: ModuleType) -> StockRecruit:
    """Scaled to an unfished stock with the first year's M and the earlier growth, and in the last year's regime."""
    unfished = numbers_per_recruit(life.newborn[0], life.natural_mortality[0], xp)
    curve = stock.recruitment.scaled_to(unfished[FEMALE] @ life.fecundity[0])
    return curve.in_regime(xp.exp(stock.deviates.shift[-1]))


def rules_in(year: int, stock: Stock, at_age: AtAge, xp: ModuleType, future: bool = False) -> Rules:
    """What steps the stock on from one year, counted from 0, with every fleet's catch in kg of dead fish.

    For the `future`, discards survive as they are to do after the last year.
    """
    fleets, years = stock.fleets, np.array([year])
    dead = fleets.future if future and fleets.future is not None else fleets.curve
    by_year = _rules_by_year(years, False, dead, dead, stock, at_age, xp)
    if fleets.kept is not None:
        by_year["landed"] = _of_fleets(years, WEIGHT, fleets.kept, stock, at_age, xp)
    return _rules(stock, at_age.curve, {name: values[0] for name, values in by_year.items()})


def history_of(stock: Stock) -> History:
    """The first year's stock, carried through each year's catch."""
    at_age = at_age_of(stock, stock.biology.life(jnp), jnp)
    years = np.arange(len(stock.catch_kg))
    catch_kg = stock.catch_kg / stock.fleets.catch_multiplier
    kept = stock.fleets.curve if stock.fleets.kept is None else stock.fleets.kept
    by_year = _rules_by_year(years, stock.fleets.in_numbers, stock.fleets.curve, kept, stock, at_age, jnp)
    steady = {name: values[0] for name, values in by_year.items() if len(values) == 1}
    varying = {name: values for name, values in by_year.items() if len(values) > 1}

    # Each year's regime goes into its multiplier of recruits, so the curve itself is at a level of 1.
    curve = at_age.curve.in_regime(1.0)
    strength = stock.deviates.strength(jnp)
    earlier = strength[: -len(years)]
    multiplier = strength[-len(years) :] * jnp.exp(stock.deviates.shift)
    next_multiplier = jnp.append(multiplier[1:], multiplier[-1])

    @partial(jax.checkpoint, prevent_cse=False)  # the gradient works each year out again, and does not store it
    def advance(numbers: Floats, given: tuple[dict[str, Floats], Floats, Floats]) -> tuple[Floats, tuple[Floats, ...]]:
        this_years, this_catch_kg, this_multiplier = given
        year = one_year(_rules(stock, curve, steady | this_years), numbers, this_catch_kg, this_multiplier)
        return year.following, (numbers, year.survival, year.demanded_rate, year.rate)

    first, initial_catch_nll = _first_year(stock, at_age, by_year, jnp.append(earlier, multiplier[0]), catch_kg[0])
    _, (numbers, survival, demanded_rate, rate) = jax.lax.scan(advance, first, (varying, catch_kg, next_multiplier))

    females = numbers[:, :, FEMALE].sum(axis=1)
    return History(
        at_age=at_age,
        times=stock.times,
        fishing=stock.fleets.fishing,
        numbers=numbers,
        survival=survival,
        alive=_alive(stock, at_age.life, numbers, survival),
        spawning=(females * at_age.life.of_females(at_age.life.fecundity, years)).sum(axis=1),
        demanded_rate=demanded_rate,
        rate=rate,
        overlap=overlap_of(rate, by_year["selectivity"], jnp),
        initial_catch_nll=initial_catch_nll,
    )


def _rules_by_year(
    years: Integers, in_numbers: Flags, dead: Integers, counted: Integers, stock: Stock, at_age: AtAge, xp: ModuleType
) -> dict[str, Floats]:
    """The fields of `Rules` that can change, each with a year axis.

    The curves of the fish that are `dead`, and of those that are `counted` in the catch, are [year, fleet].
    """
    life = at_age.life
    next_years = np.minimum(years + 1, len(stock.catch_kg) - 1)
    unit = xp.where(in_numbers, NUMBERS, WEIGHT)[..., None]
    return {
        "half_survival": xp.exp(-in_years(life.natural_mortality, years) / 2),
        "selectivity": _of_fleets(years, NUMBERS, dead, stock, at_age, xp),
        "caught": _of_fleets(years, unit, counted, stock, at_age, xp),
        "fecundity": life.of_females(life.fecundity, next_years),
        "newborn": in_years(life.newborn, next_years),
    }


def _of_fleets(years: Integers, unit: Integers, curve: Integers, stock: Stock, at_age: AtAge, xp: ModuleType) -> Floats:
    """[year, fleet, area, sex, age]. A catch has the lengths of mid-year."""
    by_period = at_age.selected[:, MIDDLE][unit, in_years(curve, years).T]
    by_fleet = xp.swapaxes(at_age.life.in_years(by_period, years), 0, 1)
    return by_fleet[:, :, None] * stock.fleets.area[:, :, None, None]


def _rules(stock: Stock, curve: StockRecruit, of_year: dict[str, Floats]) -> Rules:
    movement = None if stock.movement is None else stock.movement.matrix
    return Rules(movement=movement, curve=curve, fishing=stock.fleets.fishing, **of_year)


def _first_year(
    stock: Stock, at_age: AtAge, by_year: dict[str, Floats], strength: Floats, catch_kg: Floats
) -> tuple[Floats, Floats]:
    """[area, sex, age], with the stock settled between the areas; and the misfit of the catch before."""
    life = at_age.life
    equilibrium = Equilibrium(
        natural_mortality=life.natural_mortality[0],
        newborn=life.newborn[0],
        fecundity=life.fecundity[0],
        selectivity=by_year["selectivity"][0].sum(axis=1),
        caught=by_year["caught"][0].sum(axis=1),
        fishing=stock.fleets.fishing,
    )
    before = Before(
        equilibrium=equilibrium,
        curve=at_age.curve.in_regime(1.0),  # type: ignore[arg-type]  # a 2007 start does not use it
        level=jnp.exp(stock.deviates.initial_shift),
        strength=strength,
        first_fecundity=life.of_females(life.fecundity, np.array([0]))[0],
        first_catch_kg=catch_kg,
    )
    numbers, nll = stock.start.numbers(before)
    by_area = np.ones(1) if stock.movement is None else stock.movement.settled
    return by_area[:, None, None] * numbers, nll


def _alive(stock: Stock, life: Life, numbers: Floats, survival: Floats) -> Floats:
    """N * survival^timing at each time, or else the fish that the fleets meet; without pups that are not yet born"""
    times = stock.times
    left = jnp.exp(times.timing[:, None, None, None, None] * jnp.log(survival))
    if times.with_catch is not None:
        half_survival = jnp.exp(-life.natural_mortality[:, None] / 2)
        met = exposed(stock.fleets.fishing, half_survival, survival)
        left = jnp.where(times.with_catch[:, None, None, None, None], met, left)
    return numbers * left * jnp.asarray(life.born)[times.half, None, None, None]
