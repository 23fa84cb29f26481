"""An assessment's results in plain sentences, for the report's first page."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.model.mix import RECENT_YEARS

MOST_NAMED = 3
LOW_TARGET = 0.2  # of the unfished stock, a usual limit


def rounded(value: float) -> str:
    """To two figures, with millions in words."""
    if not np.isfinite(value):
        return "nan"
    value = float(f"{value:.2g}")
    return f"{value / 1e6:,.10g} million" if value >= 1e6 else f"{value:,.10g}"


def chance(p: float) -> str:
    """Some hundreds of draws cannot tell the rarest risks apart."""
    return "under 1%" if p < 0.01 else "over 99%" if p > 0.99 else f"{p:.0%}"


@dataclass(frozen=True)
class Brief:
    """From the tables of the history, the base run's status with its limits, each run's status, and the checks."""

    stock: str
    history: pd.DataFrame
    summary: pd.DataFrame
    status: pd.DataFrame
    checks: pd.DataFrame
    scale_warning: str

    def __getitem__(self, quantity: str) -> float:
        return float(self.summary.set_index("quantity")["estimate"][quantity])

    def _range(self, quantity: str, percent: bool = False) -> str:
        limits = self.summary.set_index("quantity").loc[quantity, ["lower", "upper"]].to_numpy(float)
        words = [f"{value:.0%}" if percent else rounded(value) for value in limits]
        return f" (95% range {words[0]} to {words[1]})" if np.isfinite(limits).all() else ""

    @property
    def _pups(self) -> pd.Series:
        return self.history[self.history["run"] == "base"].set_index("year")["pups"]

    def size(self) -> str:
        pups, ratio = self._pups, self["pups_ratio"]
        year, earlier = pups.index[-1], pups.index[max(-11, -len(pups))]
        place = "above its target" if ratio >= 1 else "below its target, but above its limit"
        place = "below its limit" if self["pups"] < self["pups_limit"] else place
        change = pups[year] / pups[earlier] - 1
        doubt = "The model fails its review. " * (not self.checks.loc[self.checks["required"], "passed"].all())
        low = f"The target is only {(share := self['pups_target'] / pups.iloc[0]):.0%} of the pups of {pups.index[0]}, "
        low += "because the stock can barely sustain fishing at the limit, so being above it is little comfort. "
        return (
            f"{doubt}{self.stock} was {place} in {year}. Its females bore {rounded(self['pups'])} pups{self._range('pups')}: "
            f"{abs(change):.0%} {'more' if change > 0 else 'fewer'} than in {earlier}, "
            f"and {self['pups_over_first']:.0%} of those in {pups.index[0]}. "
            f"That is {ratio:.0%} of the target{self._range('pups_ratio', percent=True)}, "
            f"and the chance of being below the limit is {chance(self['p_below_limit'])}. "
            f"{low * bool(share < LOW_TARGET)}{self.scale_warning}"
        ).strip()

    def fishing(self, recent_catch_t: float) -> str:
        year = self._pups.index[-1]
        return (
            f"Fishing in {year} was at {self['f_ratio']:.0%} of its limit{self._range('f_ratio', percent=True)}, "
            f"so the chance of overfishing is {chance(self['p_overfishing'])}. "
            f"The whole catch averaged {rounded(recent_catch_t)} t in {year - RECENT_YEARS + 1}-{year}. Fishing at the "
            f"limit would take {rounded(self['catch_at_f_limit_t'])} t in {year + 1}{self._range('catch_at_f_limit_t')}."
        )

    def trust(self, caveat: str = "") -> str:
        base = self.checks[self.checks["run"] == "base"]
        required, further = (base.loc[base["required"] == kind, "passed"] for kind in (True, False))
        verdict = f"The model passes all {len(required)} checks required of it. {caveat}"
        if failed := (~required).sum():
            verdict = (
                f"Do not rely on these figures: the model fails {failed} of the {len(required)} checks required of it."
            )
        counted = f"Of {len(further)} further checks it fails {(~further).sum() or 'none'}."
        return " ".join([verdict.strip(), counted, *self._other_runs()])

    def _other_runs(self) -> Iterator[str]:
        others = self.status.set_index("run").drop("base")
        if len(runs := others.dropna(subset=["pups_ratio", "f_ratio"])):
            yield "The ranges above hold only if its assumptions do."
            yield f"With others, the stock is at {_span(runs['pups_ratio'])} of its target,"
            yield f"and fishing at {_span(runs['f_ratio'])} of its limit."
        if len(below := runs[runs["pups"] < runs["pups_limit"]]):
            yield f"The stock is below its limit {_where(below)}."
        if len(lacking := others.drop(runs.index)):
            yield f"Fishing at the limit would in the end empty it {_where(lacking)}."


def _where(runs: pd.DataFrame) -> str:
    if len(runs) <= MOST_NAMED and runs["description"].astype(bool).all():
        return f"if {'; or if '.join(runs['description'])}"
    return f"in these runs: {', '.join(runs.index)}"


def _span(shares: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{share:.0%}" for share in (shares.min(), shares.max())))


def course(run: pd.DataFrame) -> str:
    """From one run's history."""
    pups, last = run.set_index("year")["pups"], run.iloc[-1]
    return (
        f"Pups went from {rounded(pups.iloc[0])} in {pups.index[0]} to {rounded(last.pups)} in {last.year}, with a CV of "
        f"{last.pups_se / last.pups:.0%}. They were fewest in {pups.idxmin()}, at {rounded(pups.min())}."
    )


def other_runs(history: pd.DataFrame) -> str:
    last = history.groupby("run")["pups"].last()
    ratio = last / last["base"]
    ends = f"{ratio.min():.2f} ({ratio.idxmin()}) to {ratio.max():.2f} ({ratio.idxmax()})"
    return f"The last year's pups are {ends} times the base run's."


def policy(asked_share: float, spr_share: float, limit_share: float) -> str:
    collapse = f"The F that leaves {asked_share:.0%} would empty this stock, so that of the maximum sustainable yield is used. "
    return (
        f"{collapse * (spr_share != asked_share)}The F limit leaves {spr_share:.0%} of the unfished pups per recruit, "
        f"and the limit for pups is {limit_share:.0%} of their target."
    )


def fallback(advice: Any, survey: str) -> str:
    """From an `IndexAdvice`, or a row with its fields."""
    return (
        f"If a panel rejects the model, a rule on the {survey.replace('_', ' ')} index alone gives {rounded(advice.catch_t)} t: "
        f"its last two values are {advice.ratio:.0%} of the three before ({advice.first_year}-{advice.last_year}), "
        f"and the recent catch is multiplied by {advice.multiplier:.2f}."
    )


def at_horizons(decisions: pd.DataFrame, horizons_years: list[int]) -> pd.DataFrame:
    """By run and rule: the mean catch and the highest risk of overfishing, and at each horizon the pups and their risk."""
    first, groups = decisions["year"].min(), decisions.groupby(["run", "rule"], sort=False)
    table = groups.agg(mean_catch_t=("catch_t", "mean"), p_overfishing=("p_overfishing", "max"))
    for year in sorted({min(first + ahead - 1, decisions["year"].max()) for ahead in horizons_years}):
        then = decisions[decisions["year"] == year].set_index(["run", "rule"])
        table[f"million_pups_{year}"], table[f"p_below_limit_{year}"] = then["pups"] / 1e6, then["p_below_limit"]
    return table.reset_index()


def gap_to_peer(beside: pd.DataFrame) -> str:
    """How far a fit lies from another program's, given the table of `beside_peer`."""
    gaps = (beside["ours"] / beside["peer"] - 1).abs().groupby(beside["quantity"]).max().clip(lower=1e-4)
    return (
        f"In no year do the two differ by more than {gaps['pups']:.2%} in pups, or {gaps['recruits']:.2%} in recruits."
    )
