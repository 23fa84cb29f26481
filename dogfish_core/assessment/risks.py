"""The risks of each constant catch, and of each rule that sets a catch, over the pooled draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from dogfish_core.assessment.design import POOLED
from dogfish_core.assessment.index_rule import by_index, chosen_index
from dogfish_core.assessment.member import Member
from dogfish_core.assessment.pool import Pool
from dogfish_core.assessment.summaries import chance_above
from dogfish_core.errors import NotEstimable
from dogfish_core.fishery.index_rule import IndexAdvice, two_over_three
from dogfish_core.model.forecast import Rule
from dogfish_core.model.futures import Future
from dogfish_core.progress import counted
from dogfish_core.tabular import stack

RISKS = ["p_below_limit", "p_overfishing", "p_decline"]
INDEX_RULE, DRIFTING_INDEX_RULE, RAMP_RULE = "index rule", "index rule, drifting index", "ramp rule"


@dataclass(frozen=True, eq=False)
class Risks(Pool):
    """Every draw is projected, and is judged by its own reference points."""

    def _risks(self, rule: Callable[[Member], Future]) -> pd.DataFrame:
        """By run and year. The ensemble comes first."""
        self._check_limit()

        def judged(member: Member) -> np.ndarray:
            future = rule(member)
            f_ratio = future.f / member.status[["f_limit"]].to_numpy()
            change = future.pups / member.status[["pups"]].to_numpy()
            return np.array([future.catch_t, member.depletion(future.pups), f_ratio, change])[:, 1:]

        by_run, tables = self._each(judged), {}
        for name, (catch_t, depletion, f_ratio, change) in ({POOLED: np.hstack([*by_run.values()])} | by_run).items():
            risks = (
                1 - chance_above(depletion, self.terms.limit_depletion),
                chance_above(f_ratio, 1),
                1 - chance_above(change, 1),
            )
            table = pd.DataFrame(dict(zip(RISKS, risks, strict=True)))
            table.insert(0, "year", self.first_year + table.index)
            lowest_so_far = np.minimum.accumulate(depletion, axis=1)
            tables[name] = table.assign(
                catch_t=catch_t.mean(axis=0),
                depletion=np.median(depletion, axis=0),
                p_ever_below_limit=1 - chance_above(lowest_so_far, self.terms.limit_depletion),
            )
        return stack(tables, "run")

    @cached_property
    def _by_quota(self) -> Callable[[float], pd.DataFrame]:
        return cache(lambda quota_t: self._risks(lambda member: member.futures.under(quota_t)))

    @property
    def horizons(self) -> list[int]:
        """The years in which risks are judged."""
        return sorted({self.first_year + ahead - 1 for ahead in self.terms.horizons_years})

    def under(self, quota_t: float) -> pd.DataFrame:
        """The ensemble's risks by year, under any constant catch."""
        return pooled(self._by_quota(quota_t))

    def at_horizon(self, quota_t: float) -> pd.Series:
        """Those at the last horizon."""
        return self.under(quota_t).iloc[-1]

    @cached_property
    def _usual_quotas_t(self) -> Sequence[float]:
        """Round numbers, from none to about twice the recent catch or that at the limit."""
        top_t = 2 * np.nanmax([self.recent_catch_t, self.last_year_draws["catch_at_limit_t"].median(), 1e-3])
        step_t = next(
            step for step in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(top_t / 10)) if step >= top_t / 12
        )
        return (step_t * np.arange(np.ceil(top_t / step_t) + 1)).round(6).tolist()

    def index(self) -> pd.Series:
        """The index of the fallback rule, by year, up to the advice."""
        known = self.indices[self.indices["year"] <= min(self.first_year - 1, self._last_data_year)]
        return chosen_index(self.ensemble.weighted.values(), known, self.terms.index)

    @cached_property
    def fallback(self) -> pd.DataFrame:
        """The first catch by the two-over-three rule. It has no rows if the index is too short."""
        before_t = np.mean([self._members[name].catch_before_advice_t for name in self.ensemble.weighted])
        try:
            index = self.index()
            advice = two_over_three(index, float(before_t))
        except NotEstimable:
            return pd.DataFrame(columns=["survey", *IndexAdvice._fields])
        return pd.DataFrame([{"survey": index.name, **advice._asdict()}])

    @cached_property
    def risk(self) -> pd.DataFrame:
        """By run, rule and year: the three risks, the mean catch, the median depletion, and the risk of any year so far."""
        quotas_t = sorted({*map(float, self.terms.quotas_t or self._usual_quotas_t)})
        tables = {
            str(Rule("quota", quota_t)): self._by_quota(quota_t).assign(quota_t=quota_t)
            for quota_t in counted(quotas_t, len(quotas_t), "Catches")
        }
        if len(self.fallback):
            drifts = {INDEX_RULE: 0.0, DRIFTING_INDEX_RULE: self.terms.index_drift_sd}
            for name, sd in drifts.items():
                tables[name] = self._risks(partial(by_index, index=self.index(), drift_sd=sd))
        if self.terms.ramp_rule:
            ramp = self.terms.limit_depletion, self.terms.upper_depletion, self.terms.ramp_error_sd
            tables[RAMP_RULE] = self._risks(lambda member: member.by_ramp(*ramp))
        table = stack(tables, "rule").reindex(
            columns=["run", "rule", "quota_t", "year", *RISKS, "catch_t", "depletion", "p_ever_below_limit"]
        )
        return table.sort_values("run", key=lambda run: run != POOLED, kind="stable", ignore_index=True)

    @property
    def risk_at_horizons(self) -> pd.DataFrame:
        """The ensemble's `risk` with a row for each rule, and its mean catch."""
        risks = pooled(self.risk)
        table = risks.groupby("rule", sort=False)["catch_t"].mean().to_frame("mean_catch_t")
        then = risks.set_index(["year", "rule"])
        return table.assign(
            **{f"{risk}_{year}": then.loc[year, risk] for risk in RISKS for year in self.horizons}
        ).reset_index()

    def _recovery_year(self, risks: pd.DataFrame) -> float:
        return float(risks.loc[1 - risks["p_below_limit"] >= self.terms.recovery_chance, "year"].min())

    @cached_property
    def recovery(self) -> pd.DataFrame:
        """For each rule, the first year with the stated chance of being above the limit. It is empty if there is none."""
        by_rule = pooled(self.risk).groupby("rule", sort=False)
        rows = [(rule, risks["quota_t"].iloc[0], self._recovery_year(risks)) for rule, risks in by_rule]
        return pd.DataFrame(rows, columns=["rule", "quota_t", "recovery_year"])


def pooled(risks: pd.DataFrame) -> pd.DataFrame:
    """The rows of the whole ensemble."""
    return risks[risks["run"] == POOLED]
