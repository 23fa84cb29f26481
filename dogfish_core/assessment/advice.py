"""Advice from an ensemble: its members' draws, pooled with equal weight."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from dogfish_core.assessment.design import HEADLINE, OF_EACH_RUN, POOLED
from dogfish_core.assessment.ensemble import Ensemble
from dogfish_core.assessment.index_rule import by_index, chosen_index
from dogfish_core.assessment.member import Member
from dogfish_core.assessment.policy import Policy
from dogfish_core.assessment.summaries import QUANTILES, chance_above, ranges, status_chances
from dogfish_core.assessment.terms import Terms
from dogfish_core.errors import NotEstimable
from dogfish_core.fishery.index_rule import IndexAdvice, two_over_three
from dogfish_core.model.fitting.draws import check_draws
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import Rule
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.futures import Future
from dogfish_core.model.mix import RECENT_YEARS, recent_catch_t
from dogfish_core.model.parallel import map_jobs
from dogfish_core.progress import counted
from dogfish_core.tabular import Tabular, stack

RISKS = ["p_below_limit", "p_overfishing", "p_decline"]


@dataclass(frozen=True, eq=False)
class Advice(Tabular):
    """Each table is worked out when it is first used. `indices` may run past the last year of the fits."""

    ensemble: Ensemble
    indices: pd.DataFrame
    terms: Terms = Terms()
    draws: int = 1024  # of each member
    seed: int = 2007

    def __post_init__(self) -> None:
        check_draws(self.draws, self.seed)

    @cached_property
    def first_year(self) -> int:
        """Of advice: as the terms state it, or else the year after the last catch or index."""
        last = self.ensemble.first.model.settings.last_year
        return self.terms.first_year_after(
            last, int(self.indices.dropna(subset="value")["year"].to_numpy().max(initial=last))
        )

    @cached_property
    def recent_catch_t(self) -> float:
        """The mean over the members, which may differ in what they take the catch to have been."""
        return float(np.mean([recent_catch_t(fit).sum() for fit in self.ensemble.weighted.values()]))

    @cached_property
    def interim_t(self) -> dict[int, float]:
        """The catch that is assumed in each year between the last known one and the advice."""
        years = range(self.ensemble.first.model.settings.last_year + 1, self.first_year)
        return self.terms.interim_in(years, self.recent_catch_t)

    @cached_property
    def spr_share(self) -> float:
        """As asked, unless that F would empty the stock in most members. It is then their median share at MSY."""
        asked = Policy(self.terms.spr_share)
        fits = self.ensemble.weighted.values()
        if 2 * sum(asked.status(fit)["pups_target"] == 0 for fit in fits) <= len(fits):
            return asked.spr_share
        return round(float(np.median([asked.sustainable_in(fit).spr_share for fit in fits])), 2)

    @cached_property
    def _members(self) -> dict[str, Member]:
        years, interim_t = len(self.interim_t) + max(self.terms.horizons_years) + 1, tuple(self.interim_t.values())
        return {
            name: Member(fit, self.spr_share, self.draws, years, (self.seed, at), interim_t)
            for at, (name, fit) in enumerate(self.ensemble.fits.items())
        }

    @cached_property
    def _status(self) -> dict[str, pd.DataFrame]:
        tables = map_jobs(lambda member: member.status, self._members.values(), label="Draws")
        return dict(zip(self._members, tables, strict=True))

    def at_estimates(self, fit: Fit) -> pd.Series:
        """The status of any fit of these years, on the same terms, and without draws."""
        member = next(iter(self._members.values()))
        return replace(member, fit=replace(fit, covariance=None), count=0).status.iloc[0]

    def _each[Result](self, work: Callable[[Member], Result]) -> dict[str, Result]:
        """For the members that have weight."""
        names = list(self.ensemble.weighted)
        return dict(zip(names, map_jobs(work, [self._members[name] for name in names]), strict=True))

    @cached_property
    def last_year_draws(self) -> pd.DataFrame:
        """The pooled draws, each with its `run`."""
        return stack({name: self._status[name][1:] for name in self.ensemble.weighted}, "run")

    @cached_property
    def headline(self) -> pd.DataFrame:
        """Medians and 95% limits for the last year, and for the catch at the F limit in the first year of advice."""
        return ranges(self.last_year_draws[HEADLINE])

    @cached_property
    def chances(self) -> pd.Series:
        """In the last year. A draw with no target counts among those below the target's limit."""
        draws, terms = self.last_year_draws, self.terms
        target = draws["pups_target"].to_numpy()
        chances = status_chances(draws, terms) | {
            "p_no_target": np.mean(~(target > 0)),
            "p_below_target_limit": 1
            - chance_above(draws["pups"].to_numpy(), np.where(target > 0, terms.limit_share * target, np.inf)),
        }
        return pd.Series(chances, dtype=float, name="estimate").rename_axis("quantity")

    def corrected_for(self, rho: pd.DataFrame) -> pd.Series:
        """Median depletion, F ratio and catch, and the chances of each status, once some members are corrected for rho.

        `rho` has their `run`, `rho_pups` and `rho_f`. As in NEFSC's practice, the reference points do not move.
        """
        draws = self.last_year_draws
        by_run = rho.astype({"run": str}).set_index("run")[["rho_pups", "rho_f"]]
        pups, f = 1 + by_run.reindex(draws["run"]).fillna(0).to_numpy().T
        draws = draws[["depletion", "f_ratio", "catch_at_limit_t"]] / np.column_stack([pups, f, pups])
        return pd.Series({**draws.median(), **status_chances(draws, self.terms)}, dtype=float)

    @cached_property
    def targets(self) -> pd.DataFrame:
        """NOAA's kind of target, the pups that the F limit leaves in the long run; the `chances`; and `largest_catch_t`.

        A draw with no target has a long-term yield of 0, and no ratio: `p_no_target` is the share of such draws.
        """
        draws = self.last_year_draws
        ratio = (draws["pups"] / draws["pups_target"])[draws["pups_target"] > 0].to_frame("pups_over_target")
        tables = [
            ranges(draws[["f_limit", "pups_target", "long_term_yield_t"]]),
            ranges(ratio),
            self.chances.reset_index(),
        ]
        tables.append(pd.DataFrame({"quantity": ["largest_catch_t"], "estimate": [self.largest_catch_t]}))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def msy(self) -> pd.DataFrame:
        """The maximum sustainable yield and status against it, in the draws whose yield has a peak; and their share."""
        draws = self.last_year_draws.dropna(subset="msy_t")
        ratios = {"pups_over_msy": draws["pups"] / draws["pups_msy"], "f_over_msy": draws["f"] / draws["f_msy"]}
        share = pd.DataFrame({"quantity": ["p_msy_exists"], "estimate": [len(draws) / len(self.last_year_draws)]})
        return pd.concat([ranges(draws[["msy_t", "f_msy", "pups_msy"]].assign(**ratios)), share], ignore_index=True)

    @cached_property
    def members(self) -> pd.DataFrame:
        """Every run at its own estimates, with its weight and its level on each axis."""
        best = pd.DataFrame([status.iloc[0] for status in self._status.values()]).reset_index(drop=True)
        design = self.ensemble.design
        return pd.concat(
            [
                design[["run", "weight"]].assign(converged=list(self.ensemble.converged.values())),
                best[OF_EACH_RUN],
                pd.DataFrame({"autocorrelation": [member.autocorrelation for member in self._members.values()]}),
                design.drop(columns=["run", "weight"]),
            ],
            axis=1,
        )

    @cached_property
    def axes(self) -> pd.DataFrame:
        """For each level of each axis, the geometric mean of its members. The axis that moves the catch most is first."""
        results = ["depletion", "f_ratio", "catch_at_limit_t"]
        members = self.members[self.members["weight"] > 0]
        levels = members[self.ensemble.axes].melt(var_name="_axis", value_name="_level", ignore_index=False)
        rows = levels.set_axis(["axis", "level"], axis=1).join(members[results])
        by_level = rows.groupby(["axis", "level"], sort=False, as_index=False)
        table = by_level[results].agg(lambda values: values.prod() ** (1 / len(values)))
        spread = table.groupby("axis")["catch_at_limit_t"].transform(lambda catch_t: catch_t.max() / catch_t.min())
        return table.assign(catch_spread=spread).sort_values(
            "catch_spread", ascending=False, kind="stable", ignore_index=True
        )

    @cached_property
    def record(self) -> pd.DataFrame:
        """By year: depletion, and F over the limit for that year's own fishery, with limits and the risk of overfishing."""
        years = min((fit.model.settings.years for fit in self.ensemble.weighted.values()), key=len)
        records = [np.array(record)[:, 1:, -len(years) :] for record in self._each(Member.record).values()]
        depletion, f_ratio = np.hstack(records)
        columns = {
            name if side == "estimate" else f"{name}_{side}": np.quantile(values, share, axis=0)
            for name, values in {"depletion": depletion, "f_ratio": f_ratio}.items()
            for side, share in QUANTILES.items()
        }
        return pd.DataFrame({"year": years, **columns, "p_overfishing": chance_above(f_ratio, 1)})

    def _risks(self, rule: Callable[[Member], Future]) -> pd.DataFrame:
        """By run and year. The ensemble comes first."""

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
            tables[name] = table.assign(catch_t=catch_t.mean(axis=0), depletion=np.median(depletion, axis=0))
        return stack(tables, "run")

    @cached_property
    def _by_quota(self) -> Callable[[float], pd.DataFrame]:
        return cache(lambda quota_t: self._risks(lambda member: member.futures.under(quota_t)))

    @property
    def horizons(self) -> list[int]:
        """The years in which risks are judged."""
        return sorted({self.first_year + ahead - 1 for ahead in self.terms.horizons_years})

    def at_horizon(self, quota_t: float) -> pd.Series:
        """The ensemble's risks under any constant catch, at the last horizon."""
        return self._by_quota(quota_t).query("run == @POOLED").iloc[-1]

    @property
    def risk_at_horizons(self) -> pd.DataFrame:
        """The ensemble's `risk` with a row for each rule, and its mean catch."""
        pooled = self.risk[self.risk["run"] == POOLED]
        table = pooled.groupby("rule", sort=False)["catch_t"].mean().to_frame("mean_catch_t")
        then = pooled.set_index(["year", "rule"])
        return table.assign(
            **{f"{risk}_{year}": then.loc[year, risk] for risk in RISKS for year in self.horizons}
        ).reset_index()

    @cached_property
    def _usual_quotas_t(self) -> Sequence[float]:
        """Round numbers, from none to about twice the recent catch or that at the limit."""
        top_t = 2 * np.nanmax([self.recent_catch_t, self.last_year_draws["catch_at_limit_t"].median(), 1e-3])
        step_t = next(
            step for step in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(top_t / 10)) if step >= top_t / 12
        )
        return (step_t * np.arange(np.ceil(top_t / step_t) + 1)).round(6).tolist()

    @cached_property
    def largest_catch_t(self) -> float:
        """The largest constant catch that meets both stated risks at every horizon; NaN if even none does not."""

        def excess(quota_t: float) -> float:
            then = self._by_quota(quota_t).query("run == @POOLED").set_index("year").loc[self.horizons]
            return float((then[RISKS[:2]] - [self.terms.risk_below_limit, self.terms.risk_overfishing]).max(axis=None))

        quotas_t = [*self._usual_quotas_t, *(self._usual_quotas_t[-1] * 2.0 ** np.arange(1, 12))]
        too_much = next((at for at, quota_t in enumerate(quotas_t) if excess(quota_t) > 0), 0)
        return float(brentq(excess, *quotas_t[too_much - 1 : too_much + 1], rtol=1e-4)) if too_much else np.nan

    def index(self) -> pd.Series:
        """The index of the fallback rule, by year, up to the advice."""
        known = self.indices[self.indices["year"] < self.first_year]
        return chosen_index(self.ensemble.weighted.values(), known, self.terms.index)

    @cached_property
    def fallback(self) -> pd.DataFrame:
        """The first catch by the two-over-three rule. It has no rows if the index is too short."""
        recent_kg = [fit.catch_kg[-RECENT_YEARS:].sum(axis=1) for fit in self.ensemble.weighted.values()]
        known_t = [*np.mean(recent_kg, axis=0) / KG_PER_TONNE, *self.interim_t.values()]
        try:
            index = self.index()
            advice = two_over_three(index, float(np.mean(known_t[-RECENT_YEARS:])))
        except NotEstimable:
            return pd.DataFrame(columns=["survey", *IndexAdvice._fields])
        return pd.DataFrame([{"survey": index.name, **advice._asdict()}])

    @cached_property
    def risk(self) -> pd.DataFrame:
        """By run, rule and year: the three risks, the mean catch and the median depletion."""
        quotas_t = sorted({*map(float, self.terms.quotas_t or self._usual_quotas_t)})
        tables = {
            str(Rule("quota", quota_t)): self._by_quota(quota_t).assign(quota_t=quota_t)
            for quota_t in counted(quotas_t, len(quotas_t), "Catches")
        }
        if len(self.fallback):
            drifts = {"index rule": 0.0, "index rule, drifting index": self.terms.index_drift_sd}
            for name, sd in drifts.items():
                tables[name] = self._risks(partial(by_index, index=self.index(), drift_sd=sd))
        table = stack(tables, "rule").reindex(
            columns=["run", "rule", "quota_t", "year", *RISKS, "catch_t", "depletion"]
        )
        return table.sort_values("run", key=lambda run: run != POOLED, kind="stable", ignore_index=True)

    def to_frame(self) -> pd.DataFrame:
        return self.headline
