"""The draws of an ensemble's members, pooled with equal weight, and the status that they give."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dogfish_core.assessment.design import HEADLINE, OF_EACH_RUN
from dogfish_core.assessment.ensemble import Ensemble
from dogfish_core.assessment.member import Member
from dogfish_core.assessment.policy import Policy
from dogfish_core.assessment.summaries import QUANTILES, chance_above, ranges, status_chances
from dogfish_core.assessment.terms import Terms
from dogfish_core.errors import NotEstimable, check_choice, spans
from dogfish_core.model.fitting.draws import check_draws
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.mix import recent_catch_t
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Array
from dogfish_core.tables.notes import Note
from dogfish_core.tabular import Tabular, stack

LONGEST_GAP_YEARS = 3  # between surveys. A value that comes later still, after all other data, has a mistyped year
DRAWS_SHOWN = 600


@dataclass(frozen=True, eq=False)
class Pool(Tabular):
    """Each table is worked out when it is first used. `indices` may run past the last year of the fits."""

    ensemble: Ensemble
    indices: pd.DataFrame
    terms: Terms = Terms()
    draws: int = 1024  # of each member
    seed: int = 2007
    # The `headline` and `record`, if a finished run has them. A changed copy starts without them.
    tabled: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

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

    def at_estimates(self, fit: Fit) -> pd.Series:
        """The status of any fit of these years, on the same terms, and without draws."""
        member = next(iter(self._members.values()))
        return replace(member, fit=replace(fit, covariance=None), count=0).status.iloc[0]

    def _each[Result](self, work: Callable[[Member], Result]) -> dict[str, Result]:
        """For the members that have weight."""
        names = list(self.ensemble.weighted)
        return dict(zip(names, map_jobs(work, [self._members[name] for name in names]), strict=True))

    def draws_of(self, names: Iterable[str]) -> pd.DataFrame:
        """These members' draws of their status, each with its `run`."""
        members = {name: self.member(name) for name in names}
        tables = map_jobs(lambda member: member.status[1:], members.values(), label="Draws")
        return stack(dict(zip(members, tables, strict=True)), "run")

    @cached_property
    def last_year_draws(self) -> pd.DataFrame:
        """The pooled draws, each with its `run`."""
        return self.draws_of(self.ensemble.weighted)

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
        if "headline" in self.tabled:
            return self.tabled["headline"]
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
        best = pd.DataFrame(map_jobs(lambda member: member.status.iloc[0], self._members.values())).reset_index(
            drop=True
        )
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
        if "record" in self.tabled:
            return self.tabled["record"]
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

    def to_frame(self) -> pd.DataFrame:
        return self.headline
