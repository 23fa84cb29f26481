"""Status against the F that leaves a share of spawning per recruit, and the risks of catch rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.model.equations.dynamics import demand
from dogfish_core.model.fitting.draws import lognormal_draws
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import Rule, forecast, next_numbers, recent_catch_t
from dogfish_core.model.mix import MIX, RECENT_YEARS, f_by_fleet, f_shares
from dogfish_core.model.model import KG_PER_TONNE
from dogfish_core.model.production import Production, production_model
from dogfish_core.model.projection import Projection
from dogfish_core.tabular import stack

LIMITS = {"lower": 0.025, "upper": 0.975}


@dataclass(frozen=True)
class Policy:
    """F is limited to that which leaves `spr_share`. The pups that it leaves are the target, and `limit_share` of them the limit."""

    spr_share: float = 0.6
    limit_share: float = 0.5

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            if not 0 < share < 1:
                raise InputError(f"{name} is {share:g}, but must lie between 0 and 1 (write 60% as 0.6)")

    def sustainable_in(self, fit: Fit) -> "Policy":
        """This one; or if its F would leave no stock, one with the share at maximum sustainable yield."""
        stock = _stock(fit)
        if stock.pups(stock.f_at_spr(self.spr_share)) > 0:
            return self
        return Policy(min(round(stock.spr(stock.f_msy()) / stock.spr(0), 2), 0.99), self.limit_share)

    def status(self, run: Projection) -> dict[str, float]:
        """The last year's pups and F, with their reference points under its growth and recent mix of fleets."""
        stock, pups, f = _stock(run), run.pups[-1], f_by_fleet(run)[-1].sum()
        try:
            f_limit = stock.f_at_spr(self.spr_share)
        except NotEstimable:
            f_limit = np.nan
        target, yield_t = (stock.pups(f_limit), stock.yield_t(f_limit)) if f_limit > 0 else (np.nan, np.nan)
        return {
            "pups": pups,
            "pups_target": target,
            "pups_limit": self.limit_share * target,
            "pups_ratio": pups / target if target > 0 else np.nan,
            "pups_over_first": pups / run.pups[0],
            "f": f,
            "f_limit": f_limit,
            "f_ratio": f / f_limit,
            "long_term_yield_t": yield_t,
        }

    def track(self, fit: Fit) -> pd.DataFrame:
        """By year: pups over today's target, and F over the limit for that year's own growth and fishery."""
        years, f, ratios = fit.model.settings.years, f_by_fleet(fit).sum(axis=1), []
        for at, year in enumerate(years):
            try:
                stock = production_model(fit, MIX, "exploitation", years[max(at + 1 - RECENT_YEARS, 0) : at + 1], year)
                ratios.append(f[at] / stock.f_at_spr(self.spr_share))
            except NotEstimable:
                ratios.append(np.nan if f[at] else 0.0)
        target = self.status(fit)["pups_target"] or np.nan  # fishing at the limit may empty the stock
        return pd.DataFrame({"year": years, "pups_ratio": fit.pups / target, "f_ratio": ratios})


def _stock(run: Projection) -> Production:
    return production_model(run, MIX, "exploitation")


def status_by_run(fits: Mapping[str, Fit], policy: Policy) -> pd.DataFrame:
    return pd.DataFrame(
        [
            {"run": name, **policy.status(fit), "description": fit.model.settings.description}
            for name, fit in fits.items()
        ]
    )


def spanning(fits: Mapping[str, Fit], status: pd.DataFrame, chosen: Sequence[str] = ()) -> list[str]:
    """The first run, and the `chosen` ones; or else those with the lowest and highest status and pups, of any with a covariance."""
    chosen = list(map(str, chosen))
    for name in chosen:
        check_choice("each of advice_runs", name, fits)
    sound = [name for name, fit in fits.items() if fit.covariance is not None]
    rows = status.set_index("run").loc[sound, ["pups_ratio", "pups"]].dropna()
    return list(dict.fromkeys([next(iter(fits)), *(chosen or ([*rows.idxmin(), *rows.idxmax()] if len(rows) else []))]))


@dataclass(frozen=True, eq=False)
class Outlook:
    """One run under a policy, with `draws` of its parameters. Each draw is judged by its own reference points."""

    fit: Fit
    policy: Policy
    draws: int = 200
    seed: int = 1

    @cached_property
    def runs(self) -> list[Projection]:
        return lognormal_draws(self.fit, self.draws, self.seed)

    @cached_property
    def status(self) -> pd.DataFrame:
        return pd.DataFrame([self.policy.status(run) for run in self.runs])

    def summary(self) -> pd.DataFrame:
        """Each quantity's estimate and 95% limits, with the next year's catch at the F limit, and today's two risks.

        The range of `pups_ratio` is of the draws that have a target; `p_no_target` is the share of the others.
        """
        drawn = self.status.assign(catch_at_f_limit_t=list(map(_next_catch_t, self.runs, self.status["f_limit"])))
        best = self.policy.status(self.fit)
        table = pd.DataFrame({"estimate": best | {"catch_at_f_limit_t": _next_catch_t(self.fit, best["f_limit"])}})
        table = table.assign(**{side: drawn.quantile(share) * self._certain for side, share in LIMITS.items()})
        table.loc["p_below_limit", "estimate"] = (drawn["pups"] < self._limits).mean() * self._certain
        table.loc["p_overfishing", "estimate"] = (drawn["f"] > drawn["f_limit"]).mean() * self._certain
        table.loc["p_no_target", "estimate"] = np.isinf(self._limits).mean() * self._certain
        return table.rename_axis("quantity").reset_index()

    def decisions(self, rules: Mapping[str, Rule], years: int) -> pd.DataFrame:
        """By rule and year: the median catch, pups (with 95% limits) and F, and the two risks."""
        ahead = forecast(self.runs, MIX, list(rules.values()), years, self.seed)
        per_female = np.array([[run.values["alpha"]] for run in self.runs])  # in a 2007 biology
        pups = ahead.ssn * per_female if ahead.pups is None else ahead.pups
        limit, f_limit = self._limits[:, None], self.status[["f_limit"]].to_numpy()
        columns = {
            "catch_t": np.median(ahead.catch_t, axis=1),
            "pups": np.median(pups, axis=1),
            **{f"pups_{side}": np.quantile(pups, share, axis=1) * self._certain for side, share in LIMITS.items()},
            "f": np.median(ahead.f, axis=1),
            "p_below_limit": (pups < limit).mean(axis=1) * self._certain * (1 if self._has_target else np.nan),
            "p_overfishing": (ahead.f > f_limit).mean(axis=1) * self._certain,
        }
        grid = pd.MultiIndex.from_product([rules, ahead.years], names=["rule", "year"])
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, grid).reset_index()

    @property
    def _limits(self) -> np.ndarray:
        """A draw that has no target, since fishing at the limit would empty it, is never counted as safe."""
        return np.where(self.status["pups_limit"] > 0, self.status["pups_limit"], np.inf)

    @property
    def _has_target(self) -> bool:
        return self.policy.status(self.fit)["pups_target"] > 0

    @property
    def _certain(self) -> float:
        """A fit with no covariance has no limits or risks."""
        return 1.0 if len(self.runs) > 1 else np.nan


def decision_table(
    outlooks: Mapping[str, Outlook], rules: Mapping[str, Rule], horizons_years: Sequence[int]
) -> pd.DataFrame:
    """The `decisions` of each run, to the furthest horizon."""
    if not horizons_years or min(horizons_years) < 1:
        raise InputError(f"the horizons are {list(horizons_years)}; give years ahead, 1 or more, such as [10, 30]")
    return stack({name: own.decisions(rules, max(horizons_years)) for name, own in outlooks.items()}, "run")


def _next_catch_t(run: Projection, f: float) -> float:
    """What the mix of fleets would take at this F in the year after the last."""
    rules = run.rules()
    following = next_numbers(rules, run.state.area_numbers[-1], run.catch_kg[-1])[0]
    rate, open_kg = demand(rules, following, 0.0, f * f_shares(run, MIX), np)
    return float(rate @ open_kg) / KG_PER_TONNE


def usual_rules(fit: Fit, policy: Policy, quotas_t: Sequence[float], limit_shares: Sequence[float]) -> dict[str, Rule]:
    """Constant catches (without `quotas_t`: none, the recent one, and next year's at the F limit), and shares of that F."""
    f_limit = policy.status(fit)["f_limit"]
    usual = {"recent catch": recent_catch_t(fit).sum(), "first catch at the F limit": _next_catch_t(fit, f_limit)}
    rounded = {name: Rule("quota", float(f"{catch_t:.2g}")) for name, catch_t in usual.items()}
    rules = {str(rule): rule for rule in (Rule("quota", catch_t) for catch_t in quotas_t)}
    rules = rules or {"no catch": Rule("quota", 0)} | {f"{rule} ({name})": rule for name, rule in rounded.items()}
    for share in limit_shares:
        rules[f"F = {share * f_limit:.2g} ({share:.0%} of the limit)"] = Rule("f", share * f_limit)
    return rules
