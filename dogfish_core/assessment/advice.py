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
from dogfish_core.errors import NotEstimable, check_choice, spans
from dogfish_core.fishery.index_rule import IndexAdvice, two_over_three
from dogfish_core.model.fitting.draws import check_draws
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import Rule
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.futures import Future, ramp_share
from dogfish_core.model.mix import landed_shares, mix_years_of, recent_catch_t
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Array
from dogfish_core.progress import counted
from dogfish_core.tables.notes import Note
from dogfish_core.tabular import Tabular, stack

RISKS = ["p_below_limit", "p_overfishing", "p_decline"]
INDEX_RULE, DRIFTING_INDEX_RULE, RAMP_RULE = "index rule", "index rule, drifting index", "ramp rule"
LONGEST_GAP_YEARS = 3  # between surveys. A value that comes later still, after all other data, has a mistyped year
DRAWS_SHOWN = 600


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
        for fleet in self.terms.catch_shares:
            check_choice("a fleet of catch_shares", fleet, self.settings.fleets)

    @property
    def settings(self) -> Settings:
        """The first member's, for the years and names that all share."""
        return self.ensemble.first.model.settings

    @cached_property
    def _last_data_year(self) -> int:
        last = self.settings.last_year
        for year in sorted(self.indices.dropna(subset="value")["year"].unique()):
            if last < year <= last + LONGEST_GAP_YEARS:
                last = int(year)
        return last

    @cached_property
    def warnings(self) -> list[Note]:
        """A sentence for each reason why the advice is not quite what was asked for."""
        said, asked = [], self.terms.spr_share
        if self.spr_share != asked:
            said.append(
                f"The limit on fishing that was asked for, an SPR of {asked:.0%}, would empty the stock in most models, "
                f"so that of the maximum sustainable yield is used: {self.spr_share:.0%}."
            )
        if (share := self.last_year_draws["out_of_reach"].mean()) > QUANTILES["lower"]:
            said.append(
                f"In {share:.0%} of the draws no fishing reaches the limit, so they never count as overfishing."
            )
        years = self.indices.dropna(subset="value")["year"]
        if len(stray := years[years > self._last_data_year]):
            said.append(
                f"The index of {spans(stray)} lies far beyond the other data, so the advice ignores it; check that year."
            )
        return list(map(Note, said))

    @cached_property
    def first_year(self) -> int:
        """Of advice: as the terms state it, or else the year after the last catch or index."""
        return self.terms.first_year_after(self.settings.last_year, self._last_data_year)

    @cached_property
    def recent_catch_t(self) -> float:
        """The mean over the members, which may differ in what they take the catch to have been."""
        return float(np.mean([recent_catch_t(fit).sum() for fit in self.ensemble.weighted.values()]))

    @cached_property
    def interim_t(self) -> dict[int, float]:
        """The catch that is assumed in each year between the last known one and the advice."""
        years = range(self.settings.last_year + 1, self.first_year)
        return self.terms.interim_in(years, self.recent_catch_t)

    @cached_property
    def spr_share(self) -> float:
        """As asked, unless that F would empty the stock in most members. It is then their median share at MSY."""
        asked = Policy(self.terms.spr_share)
        fits = self.ensemble.weighted.values()
        if self.terms.stock_share or 2 * sum(asked.status(fit)["pups_target"] == 0 for fit in fits) <= len(fits):
            return asked.spr_share
        return round(float(np.median([asked.sustainable_in(fit).spr_share for fit in fits])), 2)

    @cached_property
    def _members(self) -> dict[str, Member]:
        years, interim_t = len(self.interim_t) + max(self.terms.horizons_years) + 1, tuple(self.interim_t.values())
        shares = self.terms.stock_share, self.terms.catch_shares
        return {
            name: Member(fit, self.spr_share, self.draws, years, (self.seed, at), interim_t, *shares)
            for at, (name, fit) in enumerate(self.ensemble.fits.items())
        }

    def member(self, name: str) -> Member:
        """One run's draws, with their status and their futures."""
        check_choice("the member", name, self._members)
        return self._members[name]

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

    def _check_limit(self) -> None:
        if self.last_year_draws["out_of_reach"].mean() > 0.5:
            name = "stock_share" if self.terms.stock_share else "spr_share"
            asked = getattr(self.terms, name)
            raise NotEstimable(f"no such F: {name} is {asked:g}, but the fleets cannot take so much; raise it")

    @cached_property
    def headline(self) -> pd.DataFrame:
        """Medians and 95% limits for the last year, and for the catch at the F limit in the first year of advice.

        Fishing is that of the last year whose catch is not assumed.
        """
        self._check_limit()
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
        f = draws["f_ratio"] * draws["f_limit"]  # in the terms of the fishery to come, as F at MSY is
        ratios = {"pups_over_msy": draws["pups"] / draws["pups_msy"], "f_over_msy": f / draws["f_msy"]}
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
    def _record_draws(self) -> tuple[range, Array, Array]:
        """The years that all members have, and the pool's depletion and F ratio by draw and year."""
        years = min((fit.model.settings.years for fit in self.ensemble.weighted.values()), key=len)
        records = [np.array(record)[:, 1:, -len(years) :] for record in self._each(Member.record).values()]
        depletion, f_ratio = np.hstack(records)
        return years, depletion, f_ratio

    @cached_property
    def record(self) -> pd.DataFrame:
        """By year: depletion, and F over the limit for that year's own fishery, with limits and the risk of overfishing.

        Fishing is not judged in a year whose catch is assumed, which has a `catch_assumed` of 1.
        """
        years, depletion, f_ratio = self._record_draws
        columns = {
            name if side == "estimate" else f"{name}_{side}": np.quantile(values, share, axis=0)
            for name, values in {"depletion": depletion, "f_ratio": f_ratio}.items()
            for side, share in QUANTILES.items()
        }
        table = pd.DataFrame({"year": years, **columns, "p_overfishing": chance_above(f_ratio, 1)})
        assumed = table["year"] > self.settings.last_recorded_year
        table.loc[assumed, ["f_ratio", "f_ratio_lower", "f_ratio_upper", "p_overfishing"]] = np.nan
        return table.assign(catch_assumed=assumed.astype(int))  # as a number, so that a row is all numbers

    @property
    def kobe_draws(self) -> pd.DataFrame:
        """Enough of the pool to draw: depletion and F ratio in the last year whose catch is not assumed."""
        years, depletion, f_ratio = self._record_draws
        at = years.index(self.settings.last_recorded_year)
        chosen = np.random.default_rng(self.seed).permutation(len(depletion))[:DRAWS_SHOWN]
        return pd.DataFrame({"depletion": depletion[chosen, at], "f_ratio": f_ratio[chosen, at]})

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
        return self._by_quota(quota_t).query("run == @POOLED")

    def at_horizon(self, quota_t: float) -> pd.Series:
        """Those at the last horizon."""
        return self.under(quota_t).iloc[-1]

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
            then = self.under(quota_t).set_index("year").loc[self.horizons]
            return float((then[RISKS[:2]] - [self.terms.risk_below_limit, self.terms.risk_overfishing]).max(axis=None))

        quotas_t = [*self._usual_quotas_t, *(self._usual_quotas_t[-1] * 2.0 ** np.arange(1, 12))]
        too_much = next((at for at, quota_t in enumerate(quotas_t) if excess(quota_t) > 0), 0)
        return float(brentq(excess, *quotas_t[too_much - 1 : too_much + 1], rtol=1e-4)) if too_much else np.nan

    @property
    def advised_catch_t(self) -> float:
        """The result of the policy: the largest catch within the risks, or none if even a closure exceeds them."""
        return float(np.nan_to_num(self.largest_catch_t))

    @cached_property
    def catch_advice(self) -> pd.DataFrame:
        """The advised catch by fleet, in the terms' shares, or else in those of the years that set the mix of fleets.

        A fleet with a retention has a row for its landings, and one for its dead discards.
        """
        fleets = self.settings.fleets
        if self.terms.catch_shares:
            shares = np.array([self.terms.catch_shares.get(fleet, 0.0) for fleet in fleets])
        else:
            caught_t = []
            for fit in self.ensemble.weighted.values():
                by_year = pd.DataFrame(
                    fit.catch_kg / KG_PER_TONNE, fit.model.settings.years, list(fit.model.settings.fleets)
                )
                caught_t.append(by_year.loc[mix_years_of(fit.model)].sum().reindex(list(fleets), fill_value=0))
            shares = np.sum(caught_t, axis=0) / np.sum(caught_t)
        landed = pd.concat([landed_shares(fit) for fit in self.ensemble.weighted.values()], axis=1).mean(axis=1)
        rows = []
        for (name, fleet), share in zip(fleets.items(), shares, strict=True):
            if fleet.retention is None:
                rows.append((self.first_year, name, fleet.kind, share))
            else:
                rows.append((self.first_year, name, "landings", share * landed[name]))
                rows.append((self.first_year, name, "dead_discards", share * (1 - landed[name])))
        table = pd.DataFrame(rows, columns=["year", "fleet", "kind", "share"])
        table.insert(3, "catch_t", table["share"] * self.advised_catch_t)
        return table

    @cached_property
    def ramp_catch_t(self) -> float:
        """The first catch by the ramp rule, from the median stock of that year."""
        depletion = self.under(0.0)["depletion"].to_numpy()[0]
        share = ramp_share(depletion, self.terms.limit_depletion, self.terms.upper_depletion)
        catches_t = self._each(lambda own: own.futures.first_catch_t(share * own.status["f_limit"].to_numpy())[1:])
        return float(np.median(list(catches_t.values())))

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

    @cached_property
    def risk_curves(self) -> pd.DataFrame:
        """The ensemble's `risk`, with enough constant catches to draw it as curves. The recent one is among them."""
        quotas_t = {*self._usual_quotas_t, *map(float, self.terms.quotas_t), self.recent_catch_t, self.advised_catch_t}
        constant = [self.under(each).assign(rule=str(Rule("quota", each)), quota_t=each) for each in sorted(quotas_t)]
        return pd.concat([*constant, self.risk.query("run == @POOLED and quota_t.isna()")], ignore_index=True)

    def _recovery_year(self, risks: pd.DataFrame) -> float:
        return float(risks.loc[1 - risks["p_below_limit"] >= self.terms.recovery_chance, "year"].min())

    @cached_property
    def recovery(self) -> pd.DataFrame:
        """For each rule, the first year with the stated chance of being above the limit. It is empty if there is none."""
        by_rule = self.risk.query("run == @POOLED").groupby("rule", sort=False)
        rows = [(rule, risks["quota_t"].iloc[0], self._recovery_year(risks)) for rule, risks in by_rule]
        return pd.DataFrame(rows, columns=["rule", "quota_t", "recovery_year"])

    @cached_property
    def options(self) -> pd.DataFrame:
        """The catches that a manager chooses between, with their risks in the first year of advice and at the horizons."""
        recent = "recent catch (assumed)" if self.record["catch_assumed"].any() else "recent catch"
        named_t = [
            *([("no catch", 0.0)] if self.advised_catch_t else []),
            ("advised", self.advised_catch_t),
            (f"catch at the overfishing limit in {self.first_year}", self.last_year_draws["catch_at_limit_t"].median()),
            (recent, self.recent_catch_t),
            *(("another quota", float(each)) for each in sorted(set(self.terms.quotas_t)) if each),
        ]
        options = [(name, catch_t, self.under(catch_t)) for name, catch_t in sorted(named_t, key=lambda each: each[1])]
        if self.terms.ramp_rule:
            options.append(
                (
                    f"{RAMP_RULE}, with its first catch",
                    self.ramp_catch_t,
                    self.risk.query("run == @POOLED and rule == @RAMP_RULE"),
                )
            )
        tables = [
            risks.assign(option=name, catch_t=catch_t, recovery_year=self._recovery_year(risks))
            for name, catch_t, risks in options
        ]
        table = pd.concat(tables, ignore_index=True)
        columns = ["option", "catch_t", "year", "depletion", *RISKS, "p_ever_below_limit", "recovery_year"]
        return table.loc[table["year"].isin([self.first_year, *self.horizons]), columns].reset_index(drop=True)

    def to_frame(self) -> pd.DataFrame:
        return self.headline
