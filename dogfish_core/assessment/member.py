"""Thousands of draws of one fit, each with its own reference points and future.

The draws are those of `draws.lognormal_draws`, and the reference points those of `Production`, computed for all at once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from scipy.special import ndtri

from dogfish_core.model import compiling as kernel
from dogfish_core.model.equations import dynamics
from dogfish_core.model.equations import growth as schedules
from dogfish_core.model.equations.arrays import Arrays
from dogfish_core.model.fitting.curvature import jacobian
from dogfish_core.model.fitting.draws import _logs, _possible
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import _Start
from dogfish_core.model.mix import _mix_years
from dogfish_core.model.production import LEAST_COMPENSATION, MAX_F
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.biology_2007 import Array, survivorship

HALVINGS = 36
MSY_HALVINGS = 20
LEAST_F = 1e-4
MOST_AUTOCORRELATION = 0.95
FEWEST_DEVIATES = 10
DECISIVE = ("female_m", "z_frac", "steepness", "alpha")


@dataclass(frozen=True, eq=False)
class Member:
    """Arrays are first by draw. Draw 0 is the fit itself, and so is every draw of a fit without a covariance."""

    fit: Fit
    spr_share: float
    draws: int
    years: int  # of the future
    seed: tuple[int, int]

    @cached_property
    def _normal(self) -> Array:
        """For the parameters, and then for future recruits. A Sobol sequence covers the range more evenly than chance."""
        from scipy.stats import qmc  # slow to import

        sobol = qmc.Sobol(len(self.fit.estimated) + self.years, seed=np.random.default_rng(self.seed))
        points = sobol.random_base2(int(np.ceil(np.log2(self.draws))))[: self.draws]
        return np.vstack([np.zeros(points.shape[1]), ndtri(points.clip(1e-9, 1 - 1e-9))])

    @cached_property
    def _drawn(self) -> tuple[Array, Array]:
        """The parameters, and what the delta method makes of them: the values of `_log_stock`."""
        fit, layout, count = self.fit, self.fit.model.parameters, len(self.fit.estimated)
        theta, slopes = np.tile(fit.theta, (self.draws + 1, 1)), np.zeros((len(_log_stock(fit)), count))
        if fit.covariance is not None and count:
            slopes = jacobian(lambda at: _log_stock(Projection(fit.model, at)), fit.theta, fit.estimated, rough=True)
            # The sequence is most even in its first dimensions, so they are turned towards what decides the advice.
            root, last = np.linalg.cholesky(fit.covariance), len(fit.pups) - 1
            decisive = np.eye(count)[np.isin(np.array(layout.names)[fit.estimated], DECISIVE)]
            turned = np.linalg.qr(
                (np.vstack([slopes[last] - slopes[-1], slopes[last], decisive]) @ root).T, "complete"
            )[0]
            theta[:, fit.estimated] += self._normal[:, :count] @ (root @ turned).T
        return _possible(fit, theta), np.exp(_log_stock(fit) + (theta - fit.theta)[:, fit.estimated] @ slopes.T)

    @cached_property
    def _history(self) -> list[Array]:
        state = self.fit.state
        pups, rates, numbers, unfished = np.split(
            self._drawn[1], np.cumsum([len(state.rate), state.rate.size, state.area_numbers[-1].size]), axis=1
        )
        rates = rates.reshape(-1, *state.rate.shape) * (state.rate > 0)
        return [pups, rates, numbers.reshape(-1, *state.area_numbers.shape[1:]), unfished]

    @property
    def pups(self) -> Array:
        """By draw and year."""
        return self._history[0]

    @property
    def unfished_pups(self) -> Array:
        return self._history[3]

    @cached_property
    def _f_by_fleet(self) -> Array:
        return np.asarray(-np.log1p(-dynamics.capped(self._history[1], np, self.fit.model.settings.fishing_in_use)))

    @property
    def f(self) -> Array:
        """By draw and year."""
        return np.asarray(self._f_by_fleet.sum(axis=2))

    @cached_property
    def _last_year(self) -> tuple[_Start, dict[str, Array]]:
        _, rates, numbers, _ = self._history
        f = self._f_by_fleet[:, np.isin(self.fit.model.settings.years, _mix_years(self.fit))].sum(axis=1)
        arrays = self.fit.model.on_device._replace(indices=None, lengths=None, whitening=None)  # type: ignore[arg-type]
        drawn = self._drawn[0], self.pups[:, -1], numbers, rates[:, -1], f / f.sum(axis=1, keepdims=True)
        return _each_draw(*drawn, arrays, self.spr_share)  # type: ignore[no-any-return]

    @property
    def start(self) -> _Start:
        return self._last_year[0]

    @cached_property
    def status(self) -> pd.DataFrame:
        """The last year of each draw. A `pups_target` of 0 means that fishing at the limit would empty the stock."""
        own = pd.DataFrame({name: np.asarray(values) for name, values in self._last_year[1].items()})
        pups, f, unfished = self.pups[:, -1], self.f[:, -1], self.unfished_pups[:, 0]
        if self.fit.unfished_spawning is None and self.fit.pups.max() < LEAST_COMPENSATION * self.fit.values["r_asy"]:
            own[["msy_t", "f_msy", "pups_msy"]] = np.nan  # the curve's asymptote is then an extrapolation
        today = pups / (unfished * own.pop("growth_effect"))
        return own.assign(pups=pups, depletion=pups / unfished, depletion_today=today, f=f, f_ratio=f / own["f_limit"])

    @cached_property
    def autocorrelation(self) -> float:
        """Of the fitted deviates, from one year to the next, since the first data; unless the settings give it."""
        model = self.fit.model
        if given := getattr(model.settings.recruitment, "autocorrelation", 0):
            return float(given)
        first = min(
            rows.year[rows.weight > 0].min(initial=10**6) for rows in (model.arrays.indices, model.arrays.lengths)
        )
        names = [f"recruitment_deviate_{year}" for year in model.settings.years[first:]]
        free = set(np.array(model.parameters.names)[model.parameters.free])
        deviates = np.array([self.fit.values[name] for name in names if name in free])
        if len(deviates) < FEWEST_DEVIATES or not np.ptp(deviates) > 1e-6:
            return 0.0
        centred = deviates - deviates.mean()
        return float(np.clip(centred[1:] @ centred[:-1] / (centred @ centred), 0, MOST_AUTOCORRELATION))

    @cached_property
    def multiplier(self) -> Array:
        """Of future recruits, by draw and year. Deviates carry on from the last one, and settle at a mean of 1."""
        rho, sd = self.autocorrelation, self.fit.model.settings.recruitment_sd or 0.0
        own = self.fit.model.arrays.plan.recruits
        fitted = self._drawn[0][:, own.deviates] * (own.deviates >= 0)
        centred = np.zeros(len(own.deviates)) if own.centred is None else own.centred
        deviate, deviates = fitted[:, -1] - centred[-1] * fitted @ centred / max(centred.sum(), 1), []
        for shock in self._normal[:, len(self.fit.estimated) :].T:
            deviates.append(deviate := rho * deviate + sd * np.sqrt(1 - rho**2) * shock)
        variance = sd**2 * (1 - rho ** (2 * np.arange(1, self.years + 1)))
        return np.asarray(np.exp(np.column_stack(deviates) - variance / 2))


def _log_stock(run: Projection) -> Array:
    """With the first year's unfished pups at the end. A 2007 biology has none, so its first year's pups stand in."""
    return np.append(_logs(run), np.log(run.pups[0] if run.unfished_spawning is None else run.unfished_spawning))


def _one_draw(
    theta: Any, pups: Any, numbers: Any, demanded: Any, shares: Any, arrays: Arrays, spr_share: Any
) -> tuple[_Start, dict[str, Any]]:
    plan, values = arrays.plan, arrays.plan.natural(theta, jnp)
    biology = schedules.life(values, plan, arrays.stock, arrays.length_key, jnp)
    rules = schedules.rules_in(len(plan.periods) - 1, values, arrays, biology, jnp)
    maturity, curve = (plan.periods[-1] * biology.maturity).sum(axis=0), rules.curve
    per_spawning = 1 if curve.alpha is None else curve.alpha
    # Or the sum of many lognormal ages would exceed the pups' own draw.
    numbers = numbers * pups / (per_spawning * numbers[:, 0].sum(axis=0) @ rules.fecundity)
    in_area = (numbers + 1e-100) / (numbers + 1e-100).sum(axis=0)
    selectivity, caught = ((each * in_area).sum(axis=1) for each in (rules.selectivity, rules.caught))

    def per_recruit(rate: Any) -> tuple[Any, Any]:
        """Spawning, and the catch in kg."""
        rate, escaped = dynamics.escaping(rules.fishing, rate, selectivity)
        alive = biology.newborn * survivorship(biology.natural_mortality - jnp.log(escaped), jnp)
        met = alive * dynamics.exposed(rules.fishing, rules.half_survival, rules.half_survival**2 * escaped)
        return alive[0] @ rules.fecundity, dynamics.intensity(rules.fishing, rate) @ (caught * met).sum(axis=(1, 2))

    def left_by(f: Any) -> Any:
        return per_recruit(-jnp.expm1(-f * shares))[0] / unfished

    unfished = per_recruit(0 * shares)[0]
    f_limit = _root(lambda f: left_by(f) - spr_share, 0.0, MAX_F)

    def lasting(f: Any) -> tuple[Any, Any]:
        """Pups and the yield in tonnes, at equilibrium. Recruits that could not outnumber their pups need one each."""
        spr, yield_kg = per_recruit(-jnp.expm1(-f * shares))
        recruits = curve.in_balance(spr, jnp, least=0)
        recruits *= curve.limited(recruits, recruits * spr, jnp) > (1 - 1e-3) * recruits
        return per_spawning * recruits * spr, recruits * yield_kg / 1000

    target, long_term_yield_t = lasting(f_limit)
    ends = float(np.log(LEAST_F)), float(np.log(MAX_F))
    f_msy = jnp.exp(
        _root(lambda at: lasting(jnp.exp(at + 1e-5))[1] - lasting(jnp.exp(at - 1e-5))[1], *ends, MSY_HALVINGS)
    )
    pups_msy, msy_t = lasting(f_msy)
    peaks = jnp.where((f_msy > 1.01 * LEAST_F) & (f_msy < 0.99 * MAX_F), 1, np.nan)
    reached = dynamics.capped(demanded, jnp, rules.fishing)
    escaped = dynamics.escaping(rules.fishing, reached, rules.selectivity)[1]
    mature = numbers[:, 0] * maturity
    exists = jnp.where(left_by(MAX_F) < spr_share, 1, np.nan)
    return _Start(rules, numbers, demanded, shares, maturity), {
        "f_limit": exists * f_limit,
        "f_mature_females": -jnp.log((mature * escaped[:, 0]).sum() / mature.sum()),
        "spr": per_recruit(reached)[0] / unfished,
        "pups_target": exists * target,
        "long_term_yield_t": exists * long_term_yield_t,
        "msy_t": peaks * msy_t,
        "f_msy": peaks * f_msy,
        "pups_msy": peaks * pups_msy,
        "growth_effect": 1.0 if curve.s0 is None else curve.r0 * unfished / curve.s0,
    }


def _root(falling: Any, low: float, high: float, halvings: int = HALVINGS) -> Any:
    """Where a falling function crosses zero, by halving."""

    def halve(_: int, ends: tuple[Any, Any]) -> tuple[Any, Any]:
        middle = (ends[0] + ends[1]) / 2
        above = falling(middle) > 0
        return jnp.where(above, middle, ends[0]), jnp.where(above, ends[1], middle)

    return sum(jax.lax.fori_loop(0, halvings, halve, (low, high))) / 2


_each_draw = kernel.compiled(jax.vmap(_one_draw, in_axes=(0, 0, 0, 0, 0, None, None)))
