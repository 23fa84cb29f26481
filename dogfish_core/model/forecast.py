"""Forecasts under a fixed F or quota, with the uncertainty of the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.fishery.index_rule import _multiplier
from dogfish_core.model import compiling as kernel
from dogfish_core.model.equations import dynamics
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.mix import RECENT_YEARS, f_shares, fleets_in
from dogfish_core.model.model import KG_PER_TONNE, Model
from dogfish_core.model.projection import Projection, project
from dogfish_core.model.settings.biology_2007 import Array
from dogfish_core.tabular import Tabular

WEIGHED_DRAWS = 20  # enough to give the mean weight of a catch that is reported in numbers
INTERVAL = {"lower": 0.05, "median": 0.5, "upper": 0.95}


@dataclass(frozen=True)
class Rule:
    """What a fleet, or the mix of fleets, takes each year: a `quota` in tonnes, or an `f` per year on the fish that it fully selects."""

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

    `catch_t` and `f` are summed over the ruled fleets. `shortfall_t` is what all fleets together could not take.
    `pups` and `last_pups` are there if the biology has litters.
    """

    rules: tuple[Rule, ...]
    years: range
    last_ssn: Array
    ssn: Array
    catch_t: Array
    f: Array
    shortfall_t: Array
    last_pups: Array | None = None
    pups: Array | None = None

    def by_year(self) -> pd.DataFrame:
        """Medians by rule and year, with a 90% interval for the mature females and any pups."""
        grid = pd.MultiIndex.from_product([map(str, self.rules), self.years], names=["rule", "year"])
        columns = {f"ssn_{name}": np.quantile(self.ssn, share, axis=1) for name, share in INTERVAL.items()}
        columns |= {"catch_t": np.median(self.catch_t, axis=1), "f": np.median(self.f, axis=1)}
        columns |= {"shortfall_t": self.shortfall_t.mean(axis=1), "p_capped": self._share(self.shortfall_t > 0)}
        if self.pups is not None:
            columns |= {f"pups_{name}": np.quantile(self.pups, share, axis=1) for name, share in INTERVAL.items()}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, grid).reset_index()

    def decisions(self) -> pd.DataFrame:
        """For each rule: the last spawners over today's, the risks, and the mean yearly catch and shortfall.

        Where there are pups, `p_decline` is theirs.
        """
        ratios = {"ssn": self.ssn[:, :, -1] / self.last_ssn}
        if self.pups is not None and self.last_pups is not None:
            ratios["pups"] = self.pups[:, :, -1] / self.last_pups
        return pd.DataFrame(
            {
                "rule": [str(rule) for rule in self.rules],
                **{
                    f"{what}_ratio_{name}": np.quantile(ratio, share, axis=1)
                    for what, ratio in ratios.items()
                    for name, share in INTERVAL.items()
                },
                "p_decline": self._share(ratios.get("pups", ratios["ssn"]) < 1),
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
    theta, layout = _normal_draws(fit, draws, seed), fit.model.parameters
    if fit.covariance is None:
        return [fit]
    return [Projection(fit.model, row) for row in theta.clip(layout.lower, layout.upper)]


def _normal_draws(fit: Fit, draws: int, seed: int) -> Array:
    if draws < 2 or seed < 0:
        raise InputError(f"draws must be 2 or more and seed 0 or more; found draws={draws}, seed={seed}")
    theta = np.tile(fit.theta, (draws, 1))
    if fit.covariance is not None:
        normal = np.random.default_rng(seed).standard_normal((draws, len(fit.estimated)))
        theta[:, fit.estimated] += normal @ np.linalg.cholesky(fit.covariance).T
    return theta


def recent_catch_t(model: Model | Projection) -> pd.Series:
    """Each fleet's mean catch in the last three years. Give the fit, not its model, to weigh a catch in numbers."""
    run = project(model) if isinstance(model, Model) else model
    return pd.Series(run.catch_kg[-RECENT_YEARS:].mean(axis=0) / KG_PER_TONNE, list(run.model.settings.fleets))


def catch_rules(model: Model | Projection, fleet: str, quotas_t: Sequence[float], f: Sequence[float]) -> list[Rule]:
    """Each distinct quota and F as a rule. Without quotas: none, once and twice the fleet's recent catch, to two digits."""
    ruled = fleets_in((model if isinstance(model, Model) else model.model).settings, fleet)
    recent_t = float(f"{recent_catch_t(model)[ruled].sum():.2g}")
    quotas = [Rule("quota", value) for value in quotas_t or (0, recent_t, 2 * recent_t)]
    return list(dict.fromkeys([*quotas, *(Rule("f", value) for value in f)]))


def forecast(
    runs: Sequence[Projection],
    fleet: str,
    rules: Sequence[Rule],
    years: int = 30,
    seed: int = 1,
    mix_years: Sequence[int] | None = None,
) -> Forecast:
    """Carry each of `runs`, the draws of one model, forward, with the growth and selectivity of its last year.

    The rule is on one `fleet`, while the others keep their recent catch; or on the "mix", whose fleets keep their
    shares of F in `mix_years` (the last three). Recruitment varies if the model has deviates, and every rule meets the
    same draws of it.
    """
    settings, ruled = runs[0].model.settings, fleets_in(runs[0].model.settings, fleet)
    if years < 1 or not rules:
        raise InputError(f"a forecast needs at least one year and one rule; found {years} and {len(rules)}")
    sd = settings.recruitment_sd if settings.recruitment_sd and len(runs) > 1 else 0.0
    rho = getattr(settings.recruitment, "autocorrelation", 0)
    shocks = np.random.default_rng([seed, 1]).normal(0, sd, (len(runs), years + 1))
    deviates = accumulate(shocks.T, lambda last, shock: rho * last + np.sqrt(1 - rho**2) * shock)
    multiplier = np.exp(np.column_stack(list(deviates)) - sd**2 / 2)
    starts = [_start(run, f_shares(run, fleet, mix_years)) for run in runs]
    draws = jax.tree.map(lambda *parts: np.stack(parts), *starts)
    others_kg = KG_PER_TONNE * np.mean([recent_catch_t(run) for run in runs[:WEIGHED_DRAWS]], axis=0) * ~ruled
    results = []
    for rule in rules:
        quota_kg, f = (rule.value * KG_PER_TONNE, 0.0) if rule.kind == "quota" else (0.0, float(rule.value))
        by_year = np.full(years, float(quota_kg)), np.full((len(runs), years), f)
        results.append(_advance(draws, multiplier, others_kg, *by_year, None))
    ssn, pups, wanted_kg, demanded, applied = (np.array(part) for part in zip(*results, strict=True))
    taken_t = wanted_kg / KG_PER_TONNE * np.divide(applied, demanded, out=np.ones_like(applied), where=demanded > 0)
    return Forecast(
        tuple(rules),
        range(settings.last_year + 1, settings.last_year + 1 + years),
        np.array([run.ssn[-1] for run in runs]),
        ssn,
        taken_t @ ruled,
        -np.log1p(-applied) @ ruled,
        (wanted_kg / KG_PER_TONNE - taken_t).sum(axis=-1),
        *((np.array([run.pups[-1] for run in runs]), pups) if settings.recruitment else ()),
    )


def next_numbers(rules: dynamics.Rules, numbers: Array, catch_kg: Array) -> tuple[Array, Array]:
    """A year on, with recruitment on its curve; and the share that survived."""
    following, *_, survival = dynamics.one_year(rules, numbers, catch_kg, 1.0, np)
    return following, survival


class _Start(NamedTuple):
    """One draw in its last year: what steps it on, its numbers, its fleets' rates and shares of F, and maturity."""

    rules: dynamics.Rules
    numbers: Any
    demanded: Any
    shares: Any
    maturity: Any


def _start(run: Projection, shares: Array) -> _Start:
    state = run.state
    return _Start(run.rules(), state.area_numbers[-1], state.demanded_rate[-1], shares, run.schedules().maturity)


class _Seen(NamedTuple):
    values: Any  # the last five of an index
    catches_kg: Any  # of the last three years


class _Feedback(NamedTuple):
    """A survey whose index sets each year's quota. `q` is by draw and year, and has the index's errors."""

    q: Any
    counted: Any  # by area, sex and age
    timing: Any
    surveyed: Any  # by year, as is `ruled`
    ruled: Any
    seen: _Seen


@kernel.compiled
def _advance(
    draws: _Start, multiplier: Any, others_kg: Any, quota_kg: Any, f: Any, feedback: _Feedback | None
) -> tuple[jax.Array, ...]:
    """By draw and year: the mature females, their pups, and each fleet's wanted catch with the rates demanded and got.

    `quota_kg` is by year, and `f` by draw and year.
    """

    def one_draw(draw: _Start, multiplier: jax.Array, f: jax.Array, q: Any) -> Any:
        rules = draw.rules

        def year(known: tuple[Any, Any], at: Any) -> tuple[Any, tuple[jax.Array, ...]]:
            (numbers, seen), year_kg = known, quota_kg[at]
            if feedback:
                year_kg = jnp.where(feedback.ruled[at], seen.catches_kg.mean() * _multiplier(seen.values), year_kg)
            part = draw.shares * dynamics.exploitable(rules, numbers)
            demanded, open_kg = dynamics.demand(
                rules, numbers, others_kg + year_kg * part / part.sum(), f[at] * draw.shares
            )
            following, _, rate, survival = dynamics.at_rates(rules, numbers, demanded, multiplier[at + 1])
            if feedback:
                value = q[at] * (numbers * survival**feedback.timing * feedback.counted).sum()
                values = jnp.where(feedback.surveyed[at], jnp.append(seen.values[1:], value), seen.values)
                seen = _Seen(values, jnp.append(seen.catches_kg[1:], rate @ open_kg))
            females = numbers[:, 0].sum(axis=0)
            pups = females @ rules.fecundity * (1 if rules.curve.alpha is None else rules.curve.alpha)
            return (following, seen), (females @ draw.maturity, pups, demanded * open_kg, demanded, rate)

        first = dynamics.at_rates(rules, draw.numbers, draw.demanded, multiplier[0])[0]
        return jax.lax.scan(year, (first, feedback and feedback.seen), np.arange(len(quota_kg)))[1]

    return tuple(jax.vmap(one_draw)(draws, multiplier, f, feedback and feedback.q))
