"""Each draw's future under a constant catch, a constant F, a rule on an index, or an F that falls with the stock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from types import ModuleType
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dogfish_core.fishery.index_rule import catch_multiplier
from dogfish_core.model.compiling import compiled
from dogfish_core.model.drawn import LastYear, for_each_draw
from dogfish_core.model.equations.arrays import FEMALE, NO_FISH, Flags, Floats, Integers
from dogfish_core.model.equations.dynamics import at_rates, demand, exploitable, landed_share
from dogfish_core.model.equations.fishing import f_of_rates, overlap_of
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.settings.values import Array


class Seen(NamedTuple):
    values: Floats  # the last five of an index
    advice_kg: Floats  # the last one; before the first, the recent catch


class Feedback(NamedTuple):
    """A survey whose index sets each year's quota."""

    q: Floats  # [draw, year], with the index's errors
    counted: Floats  # [area, sex, age]
    timing: float
    surveyed: Flags  # [year]
    seen: Seen


class Ramp(NamedTuple):
    """F falls in a straight line, from all of it at `upper_pups` to none at `lower_pups`."""

    lower_pups: Floats  # [draw]
    upper_pups: Floats  # [draw]
    error: Floats  # [draw, year], the assessed stock over the true one


def ramp_share(stock: Floats, lower: Floats, upper: Floats) -> Floats:
    """Of F. If the two ends are the same, the ramp is a step."""
    return ((stock - lower) / (upper - lower + NO_FISH)).clip(0, 1)


class Future(NamedTuple):
    """[draw, year], from the first year of the rule. `f` and `catch_t` are those of the fleets that follow it."""

    ssn: Array
    pups: Array
    f: Array
    catch_t: Array
    shortfall_t: Array  # what all the fleets together could not take
    landings_t: Array  # the part of `catch_t` that is kept


class Plan(NamedTuple):
    """What the fleets are to take."""

    others_kg: Floats  # [fleet], of those that do not follow the rule
    quota_kg: Floats  # [year]
    quota_shares: Floats  # [draw, year, fleet], of the F that takes the quota
    f: Floats  # [draw, year]
    ruled: Flags  # [year], false until the rule begins


@dataclass(frozen=True, eq=False)
class Futures:
    """Draws that take the `interim_t` catches, and then follow a rule. Every rule meets the same recruits.

    Fleets with no share of F take their `others_t` instead. The rule may share F otherwise than the interim does.
    """

    last_year: LastYear
    multiplier: Array  # [draw, year], of recruits, for one year more than the future has
    interim_t: Sequence[float] = ()
    others_t: Array | float = 0.0  # [fleet]
    interim_shares: Array | None = None  # [draw, fleet], of F

    def under(
        self, quota_t: float = 0.0, f: Array | float = 0.0, feedback: Feedback | None = None, ramp: Ramp | None = None
    ) -> Future:
        """`f` may differ by draw, and is taken as 0 where it is not known."""
        draws, years = np.shape(self.multiplier[:, 1:])
        wait, shares = len(self.interim_t), np.asarray(self.last_year.shares)
        ruled = np.arange(years) >= wait
        interim_shares = shares if self.interim_shares is None else self.interim_shares
        plan = Plan(
            others_kg=KG_PER_TONNE * self.others_t * np.ones(shares.shape[1]),
            quota_kg=KG_PER_TONNE * np.append(self.interim_t, np.full(years - wait, float(quota_t))),
            quota_shares=np.where(ruled[:, None], shares[:, None], interim_shares[:, None]),
            f=np.outer(np.nan_to_num(f) * np.ones(draws), ruled),
            ruled=ruled,
        )
        by_year = _advance(self.last_year, self.multiplier, plan, feedback, ramp)
        ssn, pups, wanted_kg, demanded, rate, landed = (np.asarray(each)[:, wait:] for each in by_year)

        wanted_t = wanted_kg / KG_PER_TONNE
        taken_t = wanted_t * np.divide(rate, demanded, out=np.ones_like(rate), where=demanded > 0)
        follows = shares[:, None] > 0
        overlap = np.asarray(self.last_year.overlap)[:, None]
        f_by_fleet = f_of_rates(self.last_year.rules.fishing, rate * follows, overlap, np)
        return Future(
            ssn,
            pups,
            f_by_fleet.sum(axis=2),
            (taken_t * follows).sum(axis=2),
            (wanted_t - taken_t).sum(axis=2),
            (taken_t * follows * landed).sum(axis=2),
        )

    def first_catch_t(self, f: Array) -> Array:
        """By draw, the catch in the rule's first year at this F; NaN where that is not known."""
        return np.where(np.isnan(f), np.nan, self.under(f=f).catch_t[:, 0])


def with_catch_shares(last_year: LastYear, catch_shares: Array) -> LastYear:
    """With the shares of F that would give the fleets these shares of the catch, from the last year's stock."""
    shares, overlap = for_each_draw(_f_shares, last_year, catch_shares)
    return last_year._replace(shares=shares, overlap=overlap)


def _f_shares(draw: LastYear, catch_shares: Floats, xp: ModuleType) -> tuple[Floats, Floats]:
    rates = catch_shares / (exploitable(draw.rules, draw.numbers) + NO_FISH)
    shares = rates / rates.sum()
    return shares, overlap_of(shares, draw.rules.selectivity, xp)


def recruit_multipliers(normal: Array, sd: float, rho: float, last_deviate: Array | None = None) -> Array:
    """exp(e - its variance / 2), where e = rho * the e before + sd sqrt(1 - rho^2) * normal. Both are [draw, year].

    Without a `last_deviate` to carry on from, the first year's has its long-run spread.
    """
    shocks = sd * np.sqrt(1 - rho**2) * normal
    if last_deviate is None:
        shocks[:, 0] = sd * normal[:, 0]
        variance = np.full(normal.shape[1], sd**2)
    else:
        shocks[:, 0] += rho * last_deviate
        variance = sd**2 * (1 - rho ** (2 * np.arange(1, normal.shape[1] + 1)))
    deviates = accumulate(shocks.T, lambda before, shock: rho * before + shock)
    return np.asarray(np.exp(np.column_stack(list(deviates)) - variance / 2))


@compiled
def _advance(
    last_year: LastYear, multiplier: Floats, plan: Plan, feedback: Feedback | None, ramp: Ramp | None
) -> tuple[Floats, ...]:
    def one_draw(
        draw: LastYear, multiplier: Floats, f: Floats, quota_shares: Floats, q: Floats, ramp: Ramp | None
    ) -> tuple[Floats, ...]:
        survey = feedback and feedback._replace(q=q)
        first = at_rates(draw.past_rules or draw.rules, draw.numbers, draw.demanded_rate, multiplier[0]).following
        step = partial(_one_year, draw, multiplier, plan._replace(f=f, quota_shares=quota_shares), survey, ramp)
        return jax.lax.scan(step, (first, feedback and feedback.seen), np.arange(len(plan.quota_kg)))[1]

    return jax.vmap(one_draw)(last_year, multiplier, plan.f, plan.quota_shares, feedback and feedback.q, ramp)


def _one_year(
    draw: LastYear,
    multiplier: Floats,
    plan: Plan,
    survey: Feedback | None,
    ramp: Ramp | None,
    known: tuple[Floats, Any],
    at: Integers,
) -> tuple[tuple[Floats, Any], tuple[Floats, ...]]:
    """Gives the mature females, their pups, and each fleet's wanted catch with the rates that it demands and gets."""
    rules, (numbers, seen) = draw.rules, known
    females = numbers[:, FEMALE].sum(axis=0)
    pups = females @ rules.fecundity * rules.curve.pups_per_spawning

    quota_kg, f = plan.quota_kg[at], plan.f[at]
    if survey:
        quota_kg = jnp.where(plan.ruled[at], seen.advice_kg * catch_multiplier(seen.values), quota_kg)
    if ramp:
        # A stock that is overestimated gets a higher F on the ramp, and a catch that is too large for that F as well.
        f = f * ramp_share(pups * ramp.error[at], ramp.lower_pups, ramp.upper_pups) * ramp.error[at]
    part = plan.quota_shares[at] * exploitable(rules, numbers)
    catch_kg = plan.others_kg + quota_kg * part / part.sum()
    demanded, exploitable_kg = demand(rules, numbers, catch_kg, f * draw.shares, draw.overlap)
    year = at_rates(rules, numbers, demanded, multiplier[at + 1])

    if survey:
        value = survey.q[at] * (numbers * year.survival**survey.timing * survey.counted).sum()
        values = jnp.where(survey.surveyed[at], jnp.append(seen.values[1:], value), seen.values)
        seen = Seen(values, jnp.where(plan.ruled[at], quota_kg, seen.advice_kg))
    by_fleet = demanded * exploitable_kg, demanded, year.rate, landed_share(rules, numbers, year.survival)
    return (year.following, seen), (females @ draw.maturity, pups, *by_fleet)
