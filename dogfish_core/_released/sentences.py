"""Sentences that only earlier releases' notebooks ask for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.assessment import standards
from dogfish_core.model.checking.cases import Comparison
from dogfish_core.model.checking.checks import CheckKind, at_most
from dogfish_core.model.checking.peels import hindcast_check, rho_check
from dogfish_core.model.checking.residuals import of_residuals
from dogfish_core.model.mix import RECENT_YEARS
from dogfish_core.model.settings.file import BASE
from dogfish_core.report.brief import chance, rounded

MOST_NAMED = 3
LOW_TARGET = 0.2  # of the unfished stock, a usual limit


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


def fallback(advice: Any, survey: str) -> str:
    """From an `IndexAdvice`, or a row with its fields."""
    return (
        f"If a panel rejects the model, a rule on the {survey.replace('_', ' ')} index alone gives {rounded(advice.catch_t)} t: "
        f"its last two values are {advice.ratio:.0%} of the three before ({advice.first_year}-{advice.last_year}), "
        f"and the recent catch is multiplied by {advice.multiplier:.2f}."
    )


_WIDE_TOLERANCE, _FAR = "two printed standard errors", 0.25


def weak_agreement(ledger: pd.DataFrame) -> str:
    """How many reproduced rows passed only the wide test that a refitted model gets, and how far off they are."""
    rows = ledger[(ledger["verdict"] == "reproduced") & ledger["note"].str.contains(_WIDE_TOLERANCE, na=False)]
    far = ((rows["computed"] - rows["published"]).abs() > _FAR * rows["published"].abs()).sum()
    return (
        f"{len(rows)} of the reproduced values are refits of the population model, which pass within {_WIDE_TOLERANCE}. "
        f"That is a wide test: {far} of them are over {_FAR:.0%} from the printed value."
    )


def consequences(table: pd.DataFrame, left_out: Comparison | None) -> list[str]:
    """`Review.consequences`, from a table of checks. Those with an effect on the advice are known by their names."""
    with_effect = [rho_check(name, 0) for name in standards.ESTIMATES]
    if left_out is not None:
        base = left_out.fits[BASE]
        hindcasts = [hindcast_check(survey, 0) for survey in base.model.settings.surveys]
        with_effect += [*standards.of_centring(base), *of_residuals(base), *hindcasts]
    by_name, other = {check.name: check for check in with_effect}, at_most(CheckKind.GRADIENT, 0, 0, "")
    failed = table[(table["run"] == BASE) & ~table["passed"]].set_index("check")[
        ["value", "rule", "threshold", "remedy"]
    ]
    return [
        standards.in_words(by_name.get(str(name), other)._replace(**row), str(name), left_out)
        for name, row in failed.iterrows()
    ]
