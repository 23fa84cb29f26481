"""An ensemble's advice in plain sentences, for the report's first page."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.assessment.trust import SETTLED, Trust
from dogfish_core.errors import spans
from dogfish_core.report import advice_figures
from dogfish_core.report.brief import chance, rounded
lazy from dogfish_core.assessment.advice import Advice

WIDE = 2.0  # the ratio of a range's ends, beyond which a quantity is not well known
RECORD_YEARS = 10
LARGEST_LITTER = 150  # a blue shark's
SMALLEST_PUP_CM = 10


@dataclass(frozen=True, eq=False)
class FirstPage:
    """`glance` is the review's table of members, and `warnings` are the doubts about the data."""

    stock: str
    advice: Advice
    glance: pd.DataFrame
    warnings: Sequence[str] = ()

    @property
    def spawning(self) -> str:
        """What the stock is measured in: as the settings say, or else pups if the young are few and large enough."""
        fit = self.advice.ensemble.first
        if given := getattr(fit.model.settings.biology, "spawning", "pups"):
            return given
        counted = (fit.unfished_spawning or 0) > np.exp(fit.values["log_r0"])
        few = fit.schedules().fecundity.max() < LARGEST_LITTER
        return (
            "pups" if counted and few and fit.values["female_birth_length_cm"] > SMALLEST_PUP_CM else "spawning output"
        )

    def _with_range(self, quantity: str, unit: str = "%") -> str:
        row = (
            pd.concat([self.advice.headline, self.advice.msy if "msy" in quantity else self.advice.targets])
            .set_index("quantity")
            .loc[quantity]
        )
        best, lower, upper = (f"{each:.0%}" if unit == "%" else rounded(each) for each in row)
        upper = "over 100%" if quantity == "depletion" and row["upper"] > 1 else upper
        return f"{best}{unit * (unit != '%')} (95% range {lower} to {upper})"

    @cached_property
    def _trust(self) -> Trust:
        return Trust(self.advice, self.glance)

    def verdict(self) -> str:
        """Empty unless half the members or more are unsound: with no proper minimum, or revisions that change the advice."""
        return self._trust.verdict()

    @property
    def _unfished(self) -> str:
        return f"unfished {self.spawning}"

    def status(self) -> str:
        years, biology = self.advice.record["year"], self.advice.ensemble.first.model.settings.biology
        when = f" of {years.iloc[0]}" * bool(getattr(biology, "growth_change", None))
        had = "bore" if self.spawning == "pups" else "had"
        return (
            f"In {years.iloc[-1]}, {self.stock} {had} {self._with_range('depletion')} of the {self.spawning} "
            f"of the unfished stock{when}. "
            f"Fishing was at {self._with_range('f_ratio')} of its limit, "
            f"the rate that leaves each recruit {self.advice.spr_share:.0%} of its {self._unfished}. "
            f"These ranges pool {len(self.glance)} models."
        )

    def _answers(self, settled: bool) -> list[str]:
        terms, year = self.advice.terms, self.advice.record["year"].iloc[-1]
        questions = {
            "p_below_limit": (
                "the stock was",
                f"below its limit, {terms.limit_depletion:.0%} of the {self._unfished}",
            ),
            "p_below_upper": (
                "the stock was",
                f"below its upper reference, {terms.upper_depletion:.0%} of the {self._unfished}",
            ),
            "p_overfishing": ("there was", f"overfishing in {year}"),
        }
        said = []
        for name, (subject, state) in questions.items():
            p = self.advice.chances[name]
            if settled and max(p, 1 - p) >= SETTLED:
                negation = "" if p > 0.5 else "no " if name == "p_overfishing" else "not "
                said.append(f"Very likely {subject} {negation}{state} (a chance of {chance(max(p, 1 - p))}).")
            elif not settled and not max(p, 1 - p) >= SETTLED:
                said.append(f"It is undetermined whether {subject} {state}: the chance is {chance(p)}.")
        return said

    def known(self) -> str:
        if self.verdict():
            return "What is well known: Nothing can be said to be, while the models have the fault named above."
        record = self.advice.record.set_index("year")
        said = self._answers(settled=True)
        if (low := record.loc[record["depletion"].idxmin()])["depletion_upper"] < 1:
            said.insert(
                0,
                f"The stock has fallen, to at most {low['depletion_upper']:.0%} of its {self._unfished} in {low.name}.",
            )
        return " ".join(["What is well known:", *(said or ["Little: the data settle none of the usual questions."])])

    def unknown(self) -> str:
        pups, axes = self.advice.headline.set_index("quantity").loc["pups"], self.advice.axes
        said = self._answers(settled=False)
        if pups["upper"] > WIDE * pups["lower"]:
            size = (
                f"at {self._with_range('pups', ' pups')}"
                if self.spawning == "pups"
                else f"by a factor of {pups['upper'] / pups['lower']:.2g}"
            )
            said.append(f"The stock's size is uncertain, {size}.")
        said += self._start()
        if self.advice.ensemble.first.model.lengths.empty:
            said.append(
                "No lengths show which sizes are caught. The limit on fishing rests on what the settings or their defaults assume."
            )
        if len(axes):
            own = axes[axes["axis"] == axes["axis"][0]].sort_values("catch_at_limit_t")
            low, high = own.iloc[0], own.iloc[-1]
            said.append(
                f"Of the assumptions that the models vary, {low['axis']} matters most: the catch at the limit is "
                f"{rounded(low['catch_at_limit_t'])} t with {low['level']}, and {rounded(high['catch_at_limit_t'])} t with {high['level']}."
            )
        return " ".join(["What is not known:", *(said or ["Whether the models' common assumptions hold."])])

    def _start(self) -> list[str]:
        first = self.advice.record.iloc[0]
        if "initial_depletion" not in self.advice.ensemble.first.model.settings.priors:
            return []
        return [
            f"The stock was already fished in {first['year']:.0f}, to between {first['depletion_lower']:.0%} and "
            f"{min(first['depletion_upper'], 1):.0%} of the unfished one. Every range here includes that doubt."
        ]

    def doubts(self) -> list[str]:
        """A heading and a sentence for each, or nothing."""
        doubts = [*dict.fromkeys([*self.warnings, *self.advice.ensemble.warnings, *self._trust.doubts()])]
        return [
            "Doubts that could change these figures:",
            *(f"{at}. {each}" for at, each in enumerate(doubts, 1)),
        ] * bool(doubts)

    def msy(self) -> str:
        share = self.advice.msy.set_index("quantity").loc["p_msy_exists", "estimate"]
        if not float(np.asarray(share)) > 0.5:
            return "The models have no maximum sustainable yield (MSY) that the data determine."
        lacking = 1 - float(np.asarray(share))
        return (
            f"The maximum sustainable yield (MSY) is {self._with_range('msy_t', ' t')} a year. The stock was at "
            f"{self._with_range('pups_over_msy')} of the size that gives it, and fishing at {self._with_range('f_over_msy')} "
            f"of the rate that takes it.{f' These leave out the {lacking:.0%} of draws that have no MSY.' * (lacking > 0.005)}"
        )

    def figure(self) -> Figure:
        advice, terms = self.advice, self.advice.terms
        limits = terms.limit_depletion, terms.upper_depletion
        # The text gives the risks of the recent catch, so the curves must pass through them.
        recent = pd.DataFrame([{**advice.at_horizon(advice.recent_catch_t), "quota_t": advice.recent_catch_t}])
        risk = pd.concat([advice.risk, recent]).sort_values("quota_t")
        return advice_figures.overview(advice.record, risk, limits, advice.horizons[-1], advice.recent_catch_t)

    def caption(self) -> str:
        pups = ", which count the breeding females by their number and size" * (self.spawning == "pups")
        return (
            "The stock and its fishing, with 95% ranges, and the risks of each catch. "
            f"The stock is measured in {self.spawning}{pups}."
        )

    def opening(self) -> list[str]:
        """The paragraphs before the figure, as `details` are those after it."""
        return [*filter(None, [self.verdict(), self.status(), *self.doubts()])]

    def details(self) -> list[str]:
        return [*filter(None, [self.known(), self.unknown(), self.shown(), self.record(), self.msy(), self.catch()])]

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        said = [*self.opening(), *self.details(), self.checks(), self.fallback()]
        return {"text/plain": "\n\n".join(said), "text/html": "".join(f"<p>{escape(each)}</p>" for each in said)}

    def shown(self) -> str:
        """What each run without weight would change."""
        runs = self.advice.members
        if not len(others := runs[runs["weight"] == 0].to_dict("records")):
            return ""
        first, *rest = (
            f"the stock is at {run['depletion']:.0%}, fishing at {run['f_ratio']:.0%} of its limit, and the catch at "
            f"that limit {rounded(run['catch_at_limit_t'])} t"
            for run in (runs.iloc[0], *others)
        )
        changes = (f"If {run['description']} ({run['run']}), {words}." for run, words in zip(others, rest, strict=True))
        return " ".join(
            [f"Some readings carry no weight, and are not in these ranges. In the first model, {first}.", *changes]
        )

    def record(self) -> str:
        record = self.advice.record.set_index("year")
        recent, earlier = record.tail(RECORD_YEARS), record.iloc[max(-RECORD_YEARS - 1, -len(record))]
        over = recent[recent["p_overfishing"] > 0.5]
        years = {0: "in none of them", len(recent): "in every one"}.get(len(over), f"in {spans(over.index)}")
        return (
            f"The last {len(recent)} years, {spans(recent.index)}: Overfishing was more likely than not {years}. "
            f"Fishing ran at {recent['f_ratio'].min():.0%} to {recent['f_ratio'].max():.0%} of its limit, and the "
            f"stock went from {earlier['depletion']:.0%} of its {self._unfished} in {earlier.name} "
            f"to {recent['depletion'].iloc[-1]:.0%}."
        )

    def catch(self) -> str:
        advice, terms, years = self.advice, self.advice.terms, " and ".join(map(str, self.advice.horizons))
        risks = (
            f"the chance of being below the limit to {terms.risk_below_limit:.0%}, and that of overfishing to "
            f"{terms.risk_overfishing:.0%}, in {years}"
        )
        largest = f"The largest constant catch that keeps {risks} is {rounded(advice.largest_catch_t)} t."
        recent = advice.at_horizon(advice.recent_catch_t)
        return (
            f"The catch: Fishing at the limit would take {self._with_range('catch_at_limit_t', ' t')} in {advice.first_year}. "
            f"{largest if np.isfinite(advice.largest_catch_t) else f'Not even a closed fishery keeps {risks}.'} "
            f"The recent catch is {rounded(advice.recent_catch_t)} t a year. If it went on, the chance in {advice.horizons[-1]} "
            f"of being below the limit would be {chance(recent['p_below_limit'])}, "
            f"and of overfishing {chance(recent['p_overfishing'])}. {self.interim()}"
        ).strip()

    def beside(self, other: str, facts: pd.DataFrame) -> str:
        """Another assessment's long-term yield, which is `msy_t` among its `facts`."""
        theirs_t = facts.set_index("quantity")["value"]["msy_t"]
        return (
            f"For comparison only, {other} puts the long-term catch at the fishing limit at {theirs_t:,.0f} t. "
            f"Ours is {self._with_range('long_term_yield_t', ' t')}."
        )

    def interim(self) -> str:
        if not (catches := self.advice.interim_t):
            return ""
        amounts = " and ".join(dict.fromkeys(map(rounded, catches.values())))
        return f"The catch of {spans(catches)} is not known, and is taken as {amounts} t a year."

    def fallback(self) -> str:
        if self.advice.fallback.empty:
            return "No index has the five values that a rule without a model needs."
        first = self.advice.fallback.iloc[0]
        rule = self.advice.risk.query("run == 'ensemble' and quota_t.isna()").groupby("rule", sort=False)
        drifting = list(rule)[-1][1]
        mean_t, last = drifting["catch_t"].mean(), drifting.iloc[-1]
        constant = self.advice.at_horizon(mean_t)
        return (
            f"If a panel rejects the models, a rule on one index alone "
            f"({first['survey']}, {first['first_year']}-{first['last_year']}) gives "
            f"{rounded(first['catch_t'])} t. Tried each year on the models, with a noisy and drifting index, it takes "
            f"{rounded(mean_t)} t on average, and leaves a chance of {chance(last['p_below_limit'])} of being below the limit "
            f"in {last['year']}. A constant catch of that size leaves {chance(constant['p_below_limit'])}."
        )

    def target(self) -> str:
        """NOAA's kind of target."""
        chances = self.advice.chances
        lacking = chances["p_no_target"]
        rest = (
            f" In {chance(lacking)} of the draws, fishing at the limit would in the end empty the stock. They have no target, "
            "so they are not in that range, and they count as below the limit."
        )
        return (
            f"The stock was at {self._with_range('pups_over_target')} of the {self.spawning} that fishing at the limit "
            f"would leave in the long run. "
            f"The chance of being below {self.advice.terms.limit_share:.0%} of that target is "
            f"{chance(chances['p_below_target_limit'])}.{rest * bool(lacking)}"
        )

    def policy(self) -> str:
        asked, used = self.advice.terms.spr_share, self.advice.spr_share
        emptied = f"The F that leaves {asked:.0%} would empty the stock in most models, so that of the maximum sustainable yield is used. "
        return (
            f"{emptied * (used != asked)}The limit on fishing leaves each recruit {used:.0%} of its {self._unfished}."
        )

    def checks(self) -> str:
        return self._trust.checks()
