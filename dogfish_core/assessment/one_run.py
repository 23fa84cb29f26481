"""What one run alone would advise. It has the draws, reference points and futures of a member, and tables of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dogfish_core.assessment.policy import Policy, at_f_limit, next_catch_t, spanning, status_by_run, usual_rules
from dogfish_core.assessment.terms import horizons
from dogfish_core.model.drawn import Draws, LastYear, as_runs
from dogfish_core.model.fitting.draws import lognormal_draws, random_normal
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import Rule, forecast_of
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.file import BASE
from dogfish_core.tabular import Tabular, stack

LIMITS = {"lower": 0.025, "upper": 0.975}


@dataclass(frozen=True, eq=False)
class Outlook:
    """One run under a policy, with `draws` of its parameters. Each draw is judged by its own reference points."""

    fit: Fit
    policy: Policy
    draws: int = 200
    seed: int = 1

    @cached_property
    def _draws(self) -> Draws:
        """Without a covariance, the fit alone."""
        normal = random_normal(self.fit, self.draws, self.seed)
        return Draws.of([self.fit]) if self.fit.covariance is None else lognormal_draws(self.fit, normal)

    @cached_property
    def _last_year(self) -> LastYear:
        return self._draws.last_year()

    @cached_property
    def runs(self) -> list[Projection]:
        """The draws, one by one."""
        return as_runs(self.fit, self._draws, self._last_year)

    @cached_property
    def status(self) -> pd.DataFrame:
        return self.policy.by_draw(self._draws, self._last_year)

    def summary(self) -> pd.DataFrame:
        """Each quantity's estimate and 95% limits, with the next year's catch at the F limit, and today's two risks.

        The range of `pups_ratio` is of the draws that have a target; `p_no_target` is the share of the others.
        """
        drawn = self.status.assign(catch_at_f_limit_t=next_catch_t(self._last_year, self.status["f_limit"].to_numpy()))
        table = pd.DataFrame({"estimate": at_f_limit(self.fit, self.policy)})
        table = table.assign(**{side: drawn.quantile(share) * self._certain for side, share in LIMITS.items()})
        table.loc["p_below_limit", "estimate"] = (drawn["pups"] < self._limits).mean() * self._certain
        table.loc["p_overfishing", "estimate"] = (drawn["f"] > drawn["f_limit"]).mean() * self._certain
        table.loc["p_no_target", "estimate"] = np.isinf(self._limits).mean() * self._certain
        return table.rename_axis("quantity").reset_index()

    def decisions(self, rules: Mapping[str, Rule], years: int) -> pd.DataFrame:
        """By rule and year: the median catch, pups (with 95% limits) and F, and the two risks."""
        ahead = forecast_of(self._draws, self._last_year, list(rules.values()), years, self.seed)
        pups = np.asarray(ahead.pups)
        has_target = self.policy.status(self.fit)["pups_target"] > 0
        columns = {
            "catch_t": np.median(ahead.catch_t, axis=1),
            "pups": np.median(pups, axis=1),
            **{f"pups_{side}": np.quantile(pups, share, axis=1) * self._certain for side, share in LIMITS.items()},
            "f": np.median(ahead.f, axis=1),
            "p_below_limit": (pups < self._limits[:, None]).mean(axis=1) * (self._certain if has_target else np.nan),
            "p_overfishing": (ahead.f > self.status[["f_limit"]].to_numpy()).mean(axis=1) * self._certain,
        }
        grid = pd.MultiIndex.from_product([rules, ahead.years], names=["rule", "year"])
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, grid).reset_index()

    @property
    def _limits(self) -> np.ndarray:
        """A draw that has no target, since fishing at the limit would empty it, is never counted as safe."""
        return np.where(self.status["pups_limit"] > 0, self.status["pups_limit"], np.inf)

    @property
    def _certain(self) -> float:
        """A fit with no covariance has no limits or risks."""
        return 1.0 if len(self._draws) > 1 else np.nan


def decision_table(
    outlooks: Mapping[str, Outlook], rules: Mapping[str, Rule], horizons_years: Sequence[int]
) -> pd.DataFrame:
    """The `decisions` of each run, to the furthest horizon."""
    years = max(horizons(horizons_years))
    return stack({name: outlook.decisions(rules, years) for name, outlook in outlooks.items()}, "run")


@dataclass(frozen=True, eq=False)
class BaseAdvice(Tabular):
    """From an assessment's `fits`, under the policy that was `asked` for. Each part is worked out when first used."""

    fits: Mapping[str, Fit]
    asked: Policy = Policy()
    draws: int = 200
    seed: int = 2007

    @cached_property
    def policy(self) -> Policy:
        """The one asked for, unless its F would empty the stock."""
        return self.asked.sustainable_in(self.fits[BASE])

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook(self.fits[BASE], self.policy, self.draws, self.seed)

    @cached_property
    def status(self) -> pd.DataFrame:
        """The base run's last year, with 95% limits."""
        return self.outlook.summary()

    @cached_property
    def status_by_run(self) -> pd.DataFrame:
        return status_by_run(self.fits, self.policy)

    def decisions(
        self,
        quotas_t: Sequence[float] = (),
        f_shares: Sequence[float] = (0.75, 1.0),
        horizons_years: Sequence[int] = (10, 30),
        runs: Sequence[str] = (),
    ) -> pd.DataFrame:
        """Rules that are set from the base run, tried in it and in `runs`, or else in those at the ends of the range."""
        rules = usual_rules(self.fits[BASE], self.policy, quotas_t, f_shares)
        tried = spanning(self.fits, self.status_by_run, runs)
        outlooks = {name: Outlook(self.fits[name], self.policy, self.draws, self.seed) for name in tried}
        return decision_table(outlooks | {BASE: self.outlook}, rules, horizons_years)

    def to_frame(self) -> pd.DataFrame:
        return self.status
