"""Many draws of one run's stock, as arrays whose first axis is the draw."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.model.compiling import compiled
from dogfish_core.model.equations.arrays import FEMALE, Flags, Floats, Integers
from dogfish_core.model.equations.dynamics import Rules
from dogfish_core.model.equations.fishing import capped, f_of_rates, overlap_of
from dogfish_core.model.equations.objective import State
from dogfish_core.model.equations.parameters import natural_values, with_values
from dogfish_core.model.equations.stock import Stock, Times, at_age_of, rules_in
from dogfish_core.model.mix import ALL_FLEETS, shares_of
from dogfish_core.model.model import Model
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array

BLOCK_DRAWS = 128  # are worked out together, so that any number of draws shares one compilation, in little memory
NO_TIMES = Times(timing=None, half=None, with_catch=None)


class LastYear(NamedTuple):
    """One draw in its last year, which is all that its reference points and its future rest on."""

    rules: Rules
    numbers: Floats  # [area, sex, age]
    demanded_rate: Floats  # [fleet]
    maturity: Floats  # [age]
    shares: Floats  # [fleet], of F from now on
    overlap: Floats  # of the fleets, in those shares
    past_rules: Rules | None = None  # the last year's own, if discards are to survive otherwise than they did


@dataclass(frozen=True, eq=False)
class Draws:
    """Schedules follow from each draw's `theta`. Its stock is given, since it need not be the one that theta leads to."""

    model: Model
    theta: Array  # [draw, parameter]
    pups: Array  # [draw, year]
    unfished_pups: Array  # [draw]
    demanded_rate: Array  # [draw, year, fleet]
    overlap: Array  # [draw, year]
    numbers: Array  # [draw, area, sex, age], in the last year

    @classmethod
    def of(cls, runs: Sequence[Projection]) -> Draws:
        """From runs of one model."""
        return cls(
            model=runs[0].model,
            theta=np.array([run.theta for run in runs]),
            pups=np.array([run.pups for run in runs]),
            unfished_pups=np.array([unfished_pups(run) for run in runs]),
            demanded_rate=np.array([run.state.demanded_rate for run in runs]),
            overlap=np.array([run.state.overlap for run in runs]),
            numbers=np.array([run.state.area_numbers[-1] for run in runs]),
        )

    def __len__(self) -> int:
        return len(self.theta)

    @cached_property
    def f_by_fleet(self) -> Array:
        """[draw, year, fleet]"""
        fishing = self.model.settings.fishing_in_use
        return f_of_rates(fishing, capped(self.demanded_rate, np, fishing), self.overlap, np)

    def last_year(self, fleet: str | None = ALL_FLEETS, mix_years: Sequence[int] | None = None) -> LastYear:
        """With F to be that of one fleet, or shared as it was in `mix_years`."""
        shares = shares_of(self.f_by_fleet, self.model, fleet, mix_years)
        by_draw = self.theta, self.pups[:, -1], self.numbers, self.demanded_rate[:, -1], shares
        arrays = self.model.arrays
        no_data = replace(arrays.stock, times=NO_TIMES)  # so that runs with other data share a compilation
        return for_each_draw(_last_year, by_draw, (no_data, arrays.logged))


def unfished_pups(run: Projection) -> float:
    """A 2007 biology has none, so its first year's pups stand in."""
    return run.pups[0] if run.unfished_spawning is None else run.unfished_spawning


def _last_year(drawn: tuple[Floats, ...], common: tuple[Stock, Flags], xp: ModuleType) -> LastYear:
    theta, pups, numbers, demanded_rate, shares = drawn
    wired, logged = common
    stock = with_values(wired, natural_values(theta, logged, xp), xp)
    life, last = stock.biology.life(xp), len(stock.catch_kg) - 1
    at_age = at_age_of(stock, life, xp)
    rules = rules_in(last, stock, at_age, xp, future=True)
    past_rules = None if stock.fleets.future is None else rules_in(last, stock, at_age, xp)
    # The sum of many lognormal ages would exceed the pups' own draw.
    borne = rules.curve.pups_per_spawning * numbers[:, FEMALE].sum(axis=0) @ rules.fecundity
    maturity = life.of_females(life.maturity, np.array([last]))[0]
    overlap = overlap_of(shares, rules.selectivity, xp)
    return LastYear(rules, numbers * pups / borne, demanded_rate, maturity, shares, overlap, past_rules)


def for_each_draw(function: Callable[[Any, Any, ModuleType], Any], by_draw: Any, common: Any) -> Any:
    """`function(one draw's arrays, common, xp)`, stacked. A lone draw is not worth a compilation, so NumPy does it."""
    count = len(jax.tree.leaves(by_draw)[0])
    if count == 1:
        result = function(_chosen(by_draw, 0), common, np)
        return jax.tree.map(lambda array: np.asarray(array)[None], result)
    blocks = np.resize(
        np.arange(count), (math.ceil(count / BLOCK_DRAWS), BLOCK_DRAWS)
    )  # the last is filled with repeats
    results = [_vectorised(function)(_chosen(by_draw, block), common) for block in blocks]
    return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)


def _chosen(by_draw: Any, draws: Integers) -> Any:
    return jax.tree.map(lambda array: array[draws], by_draw)


@cache
def _vectorised(function: Callable[[Any, Any, ModuleType], Any]) -> Callable[[Any, Any], Any]:
    return compiled(jax.vmap(lambda drawn, common: function(drawn, common, jnp), in_axes=(0, None)))


@dataclass(frozen=True, eq=False)
class Drawn(Projection):
    """One draw as a projection. Its schedules follow from its parameters, and its state is given."""

    given: State

    @property
    def state(self) -> State:  # type: ignore[override]
        return self.given


def as_runs(fit: Projection, draws: Draws, last_year: LastYear) -> list[Projection]:
    """The draws about a fit, one by one."""
    runs: list[Projection] = []
    for theta, pups, demanded, last in zip(
        draws.theta, draws.pups, draws.demanded_rate, last_year.numbers, strict=True
    ):
        state = fit.state._replace(
            area_numbers=np.concatenate([fit.state.area_numbers[:-1], [last]]),
            demanded_rate=demanded,
            rate=capped(demanded, np, fit.model.settings.fishing_in_use),
            spawning=pups / Projection(fit.model, theta).pups_per_spawning,
        )
        runs.append(Drawn(fit.model, theta, state))
    return runs
