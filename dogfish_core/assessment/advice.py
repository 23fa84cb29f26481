"""The catch that an ensemble advises, and the options beside it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from dogfish_core.assessment.risks import RAMP_RULE, RISKS, Risks, pooled
from dogfish_core.assessment.summaries import ranges
from dogfish_core.model.forecast import Rule
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.futures import ramp_share
from dogfish_core.model.mix import landed_shares, mix_years_of


@dataclass(frozen=True, eq=False)
class Advice(Risks):
    """An ensemble's status (`Pool`) and its `Risks`, with the catch that follows from the `terms`."""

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

    @cached_property
    def risk_curves(self) -> pd.DataFrame:
        """The ensemble's `risk`, with enough constant catches to draw it as curves. The recent one is among them."""
        quotas_t = {*self._usual_quotas_t, *map(float, self.terms.quotas_t), self.recent_catch_t, self.advised_catch_t}
        constant = [self.under(each).assign(rule=str(Rule("quota", each)), quota_t=each) for each in sorted(quotas_t)]
        return pd.concat([*constant, pooled(self.risk).query("quota_t.isna()")], ignore_index=True)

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
                    pooled(self.risk).query("rule == @RAMP_RULE"),
                )
            )
        tables = [
            risks.assign(option=name, catch_t=catch_t, recovery_year=self._recovery_year(risks))
            for name, catch_t, risks in options
        ]
        table = pd.concat(tables, ignore_index=True)
        columns = ["option", "catch_t", "year", "depletion", *RISKS, "p_ever_below_limit", "recovery_year"]
        return table.loc[table["year"].isin([self.first_year, *self.horizons]), columns].reset_index(drop=True)
