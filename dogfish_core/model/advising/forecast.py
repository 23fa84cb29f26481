"""Forecasts under a fixed F or quota, with the uncertainty of the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.computing import dynamics, kernel
from dogfish_core.model.computing.projection import Projection
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.specifying.biology import Array
from dogfish_core.model.specifying.model import KG_PER_TONNE, Model
from dogfish_core.tabular import Tabular

RECENT_YEARS = 3
INTERVAL = {"lower": 0.05, "median": 0.5, "upper": 0.95}


@dataclass(frozen=True)
class Rule:
    """What one fleet takes each year: a `quota` in tonnes, or an `f` per year on the fish that it fully selects."""

    kind: Literal["f", "quota"]
    value: float

    def __post_init__(self) -> None:
        check_choice("a rule's kind", self.kind, ("f", "quota"))
        if isinstance(self.value, str) or not 0 <= self.value < np.inf:
            raise InputError(f"a rule's {self.kind} must be a finite number, 0 or more; found {self.value!r}")

    def __str__(self) -> str:
        return f"F = {self.value:g}" if self.kind == "f" else f"{self.value:,.10g} t"


@dataclass(frozen=True, eq=False)
class Forecast(Tabular):
    """Arrays by rule, draw and year. `ssn` is at the start of the year; `last_ssn` is each draw's in the fit's last year.

    `catch_t` and `f` are those of the ruled fleet. `shortfall_t` is what all fleets together could not take.
    """

    rules: tuple[Rule, ...]
    years: range
    last_ssn: Array
    ssn: Array
    catch_t: Array
    f: Array
    shortfall_t: Array

    def by_year(self) -> pd.DataFrame:
        """Medians by rule and year, with a 90% interval for the mature females."""
        grid = pd.MultiIndex.from_product([map(str, self.rules), self.years], names=["rule", "year"])
        columns = {f"ssn_{name}": np.quantile(self.ssn, share, axis=1) for name, share in INTERVAL.items()}
        columns |= {"catch_t": np.median(self.catch_t, axis=1), "f": np.median(self.f, axis=1)}
        columns |= {"shortfall_t": self.shortfall_t.mean(axis=1), "p_capped": self._share(self.shortfall_t > 0)}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, grid).reset_index()

    def decisions(self) -> pd.DataFrame:
        """For each rule: the last spawners over today's, the risks, and the mean yearly catch and shortfall."""
        ratio = self.ssn[:, :, -1] / self.last_ssn
        return pd.DataFrame(
            {
                "rule": [str(rule) for rule in self.rules],
                **{f"ssn_ratio_{name}": np.quantile(ratio, share, axis=1) for name, share in INTERVAL.items()},
                "p_decline": self._share(ratio < 1),
                "catch_t": self.catch_t.mean(axis=(1, 2)),
                "shortfall_t": self.shortfall_t.mean(axis=(1, 2)),
                "p_capped": self._share(self.shortfall_t.max(axis=2) > 0),
            }
        )

    def _share(self, event: np.ndarray) -> Array:
        """The share of the draws; a lone point estimate gives no probability."""
        return np.asarray(event.mean(axis=1) * (1 if len(self.last_ssn) > 1 else np.nan))

    def to_frame(self) -> pd.DataFrame:
        return self.decisions()


def parameter_draws(fit: Fit, draws: int, seed: int) -> list[Projection]:
    """The model at normal draws on the search scale, held within the bounds. Without a covariance, the fit alone."""
    if draws < 2 or seed < 0:
        raise InputError(f"draws must be 2 or more and seed 0 or more; found draws={draws}, seed={seed}")
    if fit.covariance is None:
        return [fit]
    layout, theta = fit.model.parameters, np.tile(fit.theta, (draws, 1))
    normal = np.random.default_rng(seed).standard_normal((draws, len(fit.estimated)))
    theta[:, fit.estimated] += normal @ np.linalg.cholesky(fit.covariance).T
    return [Projection(fit.model, row) for row in theta.clip(layout.lower, layout.upper)]


def recent_catch_t(model: Model) -> pd.Series:
    """Each fleet's mean catch in the last three years."""
    catch_kg = model.arrays.stock.catch_kg[-RECENT_YEARS:].mean(axis=0)
    return pd.Series(catch_kg / KG_PER_TONNE, list(model.settings.fleets))


def catch_rules(model: Model, fleet: str, quotas_t: Sequence[float], f: Sequence[float]) -> list[Rule]:
    """Each distinct quota and F as a rule. Without quotas: none, once and twice the fleet's recent catch, to two digits."""
    check_choice("fleet", fleet, model.settings.fleets)
    recent_t = float(f"{recent_catch_t(model)[fleet]:.2g}")
    quotas = [Rule("quota", value) for value in quotas_t or (0, recent_t, 2 * recent_t)]
    return list(dict.fromkeys([*quotas, *(Rule("f", value) for value in f)]))


def forecast(runs: Sequence[Projection], fleet: str, rules: Sequence[Rule], years: int = 30, seed: int = 1) -> Forecast:
    """Carry each of `runs`, the draws of one model, forward. The other fleets keep their recent catch.

    Recruitment varies if the model has deviates, and every rule meets the same draws of it.
    """
    model = runs[0].model
    settings, stock = model.settings, model.arrays.stock
    check_choice("fleet", fleet, settings.fleets)
    if years < 1 or not rules:
        raise InputError(f"a forecast needs at least one year and one rule; found {years} and {len(rules)}")
    sd = settings.recruitment_sd if settings.recruitment_sd and len(runs) > 1 else 0.0
    multiplier = np.random.default_rng([seed, 1]).lognormal(-(sd**2) / 2, sd, (len(runs), years + 1))
    draws = jax.tree.map(lambda *parts: np.stack(parts), *map(_ingredients, runs))
    ruled = np.array(list(settings.fleets)) == fleet
    others_kg = KG_PER_TONNE * recent_catch_t(model).to_numpy() * ~ruled
    results = []
    for rule in rules:
        quota_kg, rate = (rule.value * KG_PER_TONNE, 0.0) if rule.kind == "quota" else (0.0, -np.expm1(-rule.value))
        with kernel.in_64_bit():
            results.append(_advance(stock, draws, multiplier, others_kg + quota_kg * ruled, rate * ruled))
    ssn, wanted_kg, demanded = np.array([r[0] for r in results]), *np.array([r[1:] for r in results]).swapaxes(0, 1)
    applied = dynamics.capped(demanded, np)
    taken_t = wanted_kg / KG_PER_TONNE * np.divide(applied, demanded, out=np.ones_like(applied), where=demanded > 0)
    return Forecast(
        tuple(rules),
        range(settings.last_year + 1, settings.last_year + 1 + years),
        np.array([run.ssn[-1] for run in runs]),
        ssn,
        taken_t @ ruled,
        -np.log1p(-applied @ ruled),
        (wanted_kg / KG_PER_TONNE - taken_t).sum(axis=-1),
    )


def _ingredients(run: Projection) -> tuple[Any, ...]:
    """The last year's numbers, and the arguments of `make_rules`."""
    settings, values = run.model.settings, run.values
    selectivity = np.array([run.selectivity(fleet.selectivity) for fleet in settings.fleets.values()])
    by_area = selectivity[:, None] * run.model.arrays.fleet_area[:, :, None, None]
    leaving = np.array([[values[f"leaving_{area}"]] for area in settings.areas])
    movement = np.eye(2) + leaving * (1 - 2 * np.eye(2)) if settings.areas else None
    return run.state.area_numbers[-1].ravel(), by_area, values["alpha"], values["r_asy"], movement


@jax.jit
def _advance(stock: dynamics.Stock, draws: Any, multiplier: Any, quota_kg: Any, rate: Any) -> tuple[jax.Array, ...]:
    """By draw and year: the mature females, and each fleet's wanted catch and the rate that it demands."""

    def one_draw(draw: Any, multiplier: jax.Array) -> Any:
        rules, n_fleets = dynamics.make_rules(stock, *draw[1:]), len(rate)

        def year(numbers: jax.Array, recruitment: jax.Array) -> tuple[jax.Array, tuple[jax.Array, ...]]:
            counted = rules.counters @ numbers
            wanted_kg = quota_kg + rate * counted[:n_fleets]
            following, demanded, _ = dynamics.one_year(rules, numbers, wanted_kg, recruitment)
            return following, (counted[n_fleets:].sum(), wanted_kg, demanded)

        first = dynamics.one_year(rules, draw[0], jnp.asarray(stock.catch_kg)[-1], multiplier[0])[0]
        return jax.lax.scan(year, first, multiplier[1:])[1]

    return tuple(jax.vmap(one_draw)(draws, multiplier))
