"""One run's forecasts under a fixed F or quota, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, amounts, check_amount, check_choice
from dogfish_core.model.drawn import Draws, LastYear
from dogfish_core.model.equations.arrays import FEMALE
from dogfish_core.model.futures import Futures, recruit_multipliers
from dogfish_core.model.mix import fleets_in, recent_catch_t
from dogfish_core.model.model import Model
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array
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
        check_amount(f"a rule's {self.kind}", self.value)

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
    landings_t: Array | None = None  # if a fleet discards; `catch_t` then counts all the dead fish

    def by_year(self) -> pd.DataFrame:
        """Medians by rule and year, with a 90% interval for the mature females and any pups."""
        grid = pd.MultiIndex.from_product([map(str, self.rules), self.years], names=["rule", "year"])
        columns = {f"ssn_{name}": np.quantile(self.ssn, share, axis=1) for name, share in INTERVAL.items()}
        columns |= {"catch_t": np.median(self.catch_t, axis=1), "f": np.median(self.f, axis=1)}
        columns |= {"shortfall_t": self.shortfall_t.mean(axis=1), "p_capped": self._share(self.shortfall_t > 0)}
        if self.landings_t is not None:
            columns["landings_t"] = np.median(self.landings_t, axis=1)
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


def catch_rules(model: Model | Projection, fleet: str, quotas_t: Sequence[float], f: Sequence[float]) -> list[Rule]:
    """Each distinct quota and F as a rule. Without quotas: none, once and twice the fleet's recent catch, to two digits."""
    ruled = fleets_in((model if isinstance(model, Model) else model.model).settings, fleet)
    recent_t = float(f"{recent_catch_t(model)[ruled].sum():.2g}")
    quotas = [Rule("quota", value) for value in amounts("quotas_t", quotas_t) or (0, recent_t, 2 * recent_t)]
    return list(dict.fromkeys([*quotas, *(Rule("f", value) for value in amounts("f", f))]))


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
    recent_t = np.mean([recent_catch_t(run) for run in runs[:WEIGHED_DRAWS]], axis=0)
    others_t = recent_t * ~fleets_in(runs[0].model.settings, fleet)
    draws = Draws.of(runs)
    found = forecast_of(draws, draws.last_year(fleet, mix_years), rules, years, seed, others_t)
    return found if "pups" in draws.model.form.sizes else replace(found, last_pups=None, pups=None)


def forecast_of(
    draws: Draws, last_year: LastYear, rules: Sequence[Rule], years: int, seed: int, others_t: Array | float = 0.0
) -> Forecast:
    """The `Futures` of these draws under each rule."""
    if not (isinstance(years, Integral) and years >= 1 and len(rules)):
        raise InputError(f"a forecast needs at least one year and one rule; found {years!r} and {len(rules)}")
    settings = draws.model.settings
    sd = settings.recruitment_sd if settings.recruitment_sd and len(draws) > 1 else 0.0
    normal = np.random.default_rng([seed, 1]).standard_normal((len(draws), years + 1))
    multiplier = recruit_multipliers(normal, sd, settings.autocorrelation)

    futures = Futures(last_year, multiplier, others_t=others_t)
    by_rule = [futures.under(f=rule.value) if rule.kind == "f" else futures.under(rule.value) for rule in rules]
    ssn, pups, f, catch_t, shortfall_t, landings_t = map(np.array, zip(*by_rule, strict=True))
    females = np.asarray(last_year.numbers)[:, :, FEMALE].sum(axis=1)
    last_ssn = (females * np.asarray(last_year.maturity)).sum(axis=1)
    ahead = range(settings.last_year + 1, settings.last_year + 1 + years)
    return Forecast(
        tuple(rules),
        ahead,
        last_ssn,
        ssn,
        catch_t,
        f,
        shortfall_t,
        draws.pups[:, -1],
        pups,
        landings_t if settings.discarding else None,
    )
