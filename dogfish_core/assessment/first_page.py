"""An ensemble's advice in plain words: the report's first page, and the findings behind it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.assessment.advice import Advice
from dogfish_core.assessment.caveats import NOTABLE, Caveats, Reading
from dogfish_core.assessment.risks import DRIFTING_INDEX_RULE
from dogfish_core.assessment.trust import HEADING, SETTLED, Trust
from dogfish_core.errors import spans
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.report import advice_figures, brief
from dogfish_core.report.brief import Paragraph, chance, part_of, rounded
from dogfish_core.report.labels import capitalised, readable
from dogfish_core.tables.notes import Note

PROBABLE = 0.7
AS_GOOD_AS = 0.01  # of a risk
RECORD_YEARS = 10
LARGEST_LITTER = 150  # a blue shark's
SMALLEST_PUP_CM = 10
MOST_READINGS = 3
MOST_WORDS = 360  # outside the tables. The page's title, notices and links may bring it to 400
FEWEST_WORDS_OF_DOUBT = 40
UNOFFICIAL = "This is not official advice."


@dataclass(frozen=True, eq=False)
class FirstPage:
    """`glance` is the review's table of members, and `warnings` are the doubts about the data.

    `influence` has refits of one member: each `reading`, its `kind`, whether it lies `outside` the headline's range, and
    its `depletion_times` and `catch_times` that member's own, and any `doubt`.
    """

    stock: str
    advice: Advice
    glance: pd.DataFrame
    warnings: Sequence[str] = ()
    influence: pd.DataFrame | None = None
    whose_catch: str = "by all fleets"

    @cached_property
    def _trust(self) -> Trust:
        return Trust(self.advice, self.glance)

    @cached_property
    def _caveats(self) -> Caveats:
        return Caveats(self.advice, self.influence)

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

    @property
    def _unfished(self) -> str:
        """A stock whose growth has changed would bear another number today, so the year is named."""
        settings = self.advice.settings
        when = f" of {settings.first_year}" if getattr(settings.biology, "growth_change", None) else ""
        return f"unfished {self.spawning}{when}"

    def _with_range(self, quantity: str, unit: str = "%", named: str = "95% range ") -> str:
        tables = [self.advice.msy] if "msy" in quantity else [self.advice.headline, self.advice.targets]
        row = pd.concat(tables).set_index("quantity").loc[quantity]
        best, lower, upper = (f"{each:.0%}" if unit == "%" else rounded(each) for each in row)
        upper = "over 100%" if quantity == "depletion" and row["upper"] > 1 else upper
        return f"{best}{unit * (unit != '%')} ({named}{lower} to {upper})"

    # The page, from the top.

    def verdict(self) -> str:
        """Empty unless half the members or more are unsound: with no proper minimum, or revisions that change the advice."""
        return self._trust.verdict()

    def top(self) -> list[Paragraph]:
        """Any verdict, and the result."""
        verdict = Paragraph(HEADING, self._trust.reasons(), "assessment_review", "Review")
        return [verdict, self._result()] if self.verdict() else [self._result()]

    def _result(self) -> Paragraph:
        advice, terms = self.advice, self.advice.terms
        years = brief.listed(list(map(str, advice.horizons)))
        if not advice.advised_catch_t:
            closed = advice.under(0.0).set_index("year").loc[advice.horizons, "p_below_limit"]
            return Paragraph(
                f"The policy allows no catch in {advice.first_year}.",
                f"Even with none, the risk of an overfished stock is {chance(closed.max())} in {closed.idxmax()}, and "
                f"the policy accepts {terms.risk_below_limit:.0%}. {self._recovery()}",
            )
        total_t = brief.rounded_down(advice.advised_catch_t)
        by_kind = total_t * advice.catch_advice.groupby("kind")["share"].sum()
        parts = f"That is the whole catch, {self.whose_catch}."
        if discards_t := by_kind.get("dead_discards", 0):
            parts = (
                f"That is all dead fish, {self.whose_catch}: {part_of(by_kind.get('landings', 0), total_t)} t of landings and "
                f"{part_of(discards_t, total_t)} t of dead discards."
            )
        return Paragraph(
            f"A catch of up to {rounded(total_t, 3)} t a year from {advice.first_year} keeps the risk "
            f"of an overfished stock within {terms.risk_below_limit:.0%}",
            f"in {years}, and that of overfishing within {terms.risk_overfishing:.0%}. {parts} {self._first_year()} "
            f"{self._recovery()}",
        )

    def _first_year(self) -> str:
        """The policy judges its horizons alone, so a growing stock may be fished too hard at first."""
        advice = self.advice
        risk = advice.under(advice.advised_catch_t)["p_overfishing"].iloc[0]
        if risk <= advice.terms.risk_overfishing + AS_GOOD_AS:
            return ""
        return f"In {advice.first_year} itself, that catch has a risk of overfishing of {chance(risk)}."

    def _recovery(self) -> str:
        """Nothing, if the stock already has the stated chance of being above its limit."""
        advice = self.advice
        year = advice.options.query("option == 'advised'")["recovery_year"].iloc[0]
        if year == advice.first_year:
            return ""
        subject, wanted = "The chance of a stock above its limit", f"{advice.terms.recovery_chance:.0%}"
        if np.isnan(year):
            return f"{subject} does not reach {wanted} by {advice.horizons[-1]}."
        return f"{subject} then reaches {wanted} in {year:.0f}."

    def _judged(self, p: float, state: str, otherwise: str, quantity: str) -> str:
        if max(p, 1 - p) < PROBABLE:
            return "Undetermined"
        likelier = state if p > 0.5 else otherwise
        if reservation := "the models fail their review" if self.verdict() else self._caveats.reservation(quantity):
            return f"Apparently {likelier}, but {reservation}"
        return f"{'Very likely' if max(p, 1 - p) >= SETTLED else 'Probably'} {likelier}"

    def status_table(self) -> pd.DataFrame:
        """In words: the stock and its fishing, each with its year."""
        advice, settings = self.advice, self.advice.settings
        overfished, overfishing = advice.chances[["p_below_limit", "p_overfishing"]]
        stock = [
            f"Stock in {settings.last_year}, as a share of the {self._unfished}",
            self._with_range("depletion", named=""),
            f"{advice.terms.limit_depletion:.0%}",
            chance(overfished),
            self._judged(overfished, "overfished", "not overfished", "depletion"),
        ]
        fishing = [
            f"Fishing in {settings.last_recorded_year}, as a share of its limit",
            self._with_range("f_ratio", named=""),
            "100%",
            chance(overfishing),
            self._judged(overfishing, "overfishing", "no overfishing", "f_ratio"),
        ]
        return pd.DataFrame([stock, fishing], columns=["Status", "Estimate (95% range)", "Limit", "Risk", "Verdict"])

    def figure(self) -> Figure:
        advice, terms = self.advice, self.advice.terms
        limits = terms.limit_depletion, terms.upper_depletion
        year, catches_t = advice.horizons[-1], (advice.recent_catch_t, advice.advised_catch_t)
        return advice_figures.overview(advice.record, advice.risk_curves, limits, year, *catches_t)

    def caption(self) -> str:
        return f"Medians and 95% ranges. {self._course()}"

    @property
    def captions(self) -> dict[str, str]:
        """Of the page's tables."""
        stock, count = capitalised(self.stock.replace("_", " ")), len(self.advice.ensemble.weighted)
        shares = "given" if self.advice.terms.catch_shares else "recent"
        return {
            "status": f"{stock}, from {count} model{'s' * (count > 1)}; not official advice. {self.interim()}".strip(),
            "options": "Catch options, and their risks.",
            "fleets": f"The advised catch, in the {shares} shares.",
        }

    def options_table(self) -> pd.DataFrame:
        """In words: the advice's `options`."""
        return brief.options_in_words(self.advice.options, self.advice.horizons, self.advice.terms.recovery_chance)

    def fleets_table(self) -> pd.DataFrame:
        """In words: the advice's `catch_advice`."""
        table, total_t = self.advice.catch_advice, brief.rounded_down(self.advice.advised_catch_t)
        return pd.DataFrame(
            {
                "Fleet": [capitalised(readable(self.advice.settings.label(fleet))) for fleet in table["fleet"]],
                "Kind": table["kind"].map(readable),
                "Share": table["share"].map(lambda share: chance(share) if 0 < share < 1 else f"{share:.0%}"),
                f"Catch in {self.advice.first_year} (t)": brief.parts_of(table["share"], total_t),
            }
        )

    def closing(self, other: str = "", facts: pd.DataFrame | None = None) -> list[Paragraph]:
        """What follows the tables: the readings that matter most, any `other` assessment, and the doubts that fit."""
        beside = [] if facts is None else self._beside(other, facts)
        last = Paragraph(UNOFFICIAL, self.policy(), "assessment_review", "Review")
        words = MOST_WORDS - _count_words([*self.top(), *beside, last, self.caption(), *self.captions.values()])
        readings = [
            Paragraph("", _effect(each).replace("_", " "), f"table-assessment_{each.table}", "Evidence")
            for each in self._caveats.readings[:MOST_READINGS]
        ]
        while readings and _count_words(readings) > words - FEWEST_WORDS_OF_DOUBT * bool(self.all_doubts):
            readings.pop()
        heading = [Paragraph("What could change this.")] if readings else []
        return [*heading, *readings, *beside, *self._doubts_within(words - _count_words(readings)), last]

    @cached_property
    def all_doubts(self) -> list[str]:
        """The page has room for only the first few. Those about the result come before those about the input.

        But the settings' own first doubt leads, since an import names there any data that it left out.
        """
        leading = [Note(each).as_sentence() for each in self.advice.settings.doubts[:1]]
        of_models = [*self._caveats.doubts(), *self._trust.doubts(), *self.advice.ensemble.warnings]
        doubts = [*leading, *self.advice.warnings, *of_models, *self._doubts_of_readings, *self.warnings]
        return list(dict.fromkeys(doubts))

    @property
    def _doubts_of_readings(self) -> list[str]:
        return [] if self.influence is None else [each for each in self.influence.get("doubt", ()) if each]

    def _doubts_within(self, words: int) -> list[Paragraph]:
        if not self.all_doubts:
            return []
        # A reading's doubt holds lines of settings, and its finding is among those above.
        said = [self._without_codes(each) for each in self.all_doubts if each not in self._doubts_of_readings]
        if count := len(self._doubts_of_readings):
            said.insert(0, f"Of the readings that were tried, {count} lie{'s' * (count == 1)} outside the 95% ranges.")
        text = brief.within(said, words)
        link = f"All {len(self.all_doubts)} doubts" if len(self.all_doubts) > 1 else "In full"
        return [Paragraph("Doubts.", text, "table-assessment_doubts", link)]

    def _without_codes(self, doubt: str) -> str:
        """A series gets its label, and any other code name its spaces. A file keeps its name."""
        settings = self.advice.settings
        # A fleet's one-word name, such as "discards", may be meant as that word.
        coded = {*self.advice.indices["survey"], *(name for name in settings.fleets if "_" in name)}
        labels = {name: settings.label(name) for name in settings.selectivity_of if name in coded}
        return re.sub(r"\b\w+\b(?!\.\w)", lambda word: labels.get(word[0], word[0]).replace("_", " "), doubt)

    def _beside(self, other: str, facts: pd.DataFrame) -> list[Paragraph]:
        """Where an `other` assessment agrees, in its own last year, and how its yardstick differs. `facts` are as NOAA's."""
        by_year = facts.pivot(index="year", columns="quantity", values="value")
        theirs, year = by_year.ffill().iloc[-1], by_year["pups"].last_valid_index()
        record, terms = self.advice.record.set_index("year"), self.advice.terms
        if year not in record.index:
            return []
        unfished = theirs.get("pups_unfished", by_year["pups"].dropna().iloc[0])
        whole = "unfished" if "pups_unfished" in theirs else f"{by_year['pups'].first_valid_index()}'s"
        depletion, ours = theirs["pups"] / unfished, record.loc[[year]].iloc[0]
        agree = "agree" if ours["depletion_lower"] <= depletion <= ours["depletion_upper"] else "differ"
        said = f"We {agree} on the stock in {year}: {depletion:.0%} of {whole} there, and {ours['depletion']:.0%} here."
        if theirs.get("spr_share") == self.advice.spr_share and not terms.stock_share:
            years = range(int(theirs["overfishing_from_year"]), int(theirs["overfishing_to_year"]) + 1)
            if (record["f_ratio"].reindex(years) > 1).all():
                said += f" Both estimate overfishing in {spans(years)}."
        said += (
            f" The yardsticks differ: it aims at {theirs['pups_target'] / unfished:.0%} of {whole}, whereas for us "
            f"{terms.limit_depletion:.0%} is the limit."
        )
        if "acceptable_catch_t" in theirs:
            allowed_t, latest = theirs["acceptable_catch_t"], by_year["acceptable_catch_t"].last_valid_index()
            side = "less" if self.advice.advised_catch_t < allowed_t else "more"
            said += f" We allow {side} than the acceptable catch set for {latest}, {allowed_t:,.0f} t."
        return [Paragraph(f"Beside {other}.", said)]

    def interim(self) -> str:
        """Which catches are only assumed."""
        advice = self.advice
        if not (years := range(advice.settings.last_recorded_year + 1, advice.first_year)):
            return ""
        fitted_t = advice.ensemble.first.catch_kg.sum(axis=1) / KG_PER_TONNE
        catches_t = [*fitted_t, *advice.interim_t.values()][-len(years) :]
        amounts = " to ".join(dict.fromkeys(map(rounded, (min(catches_t), max(catches_t)))))
        return f"The catch of {spans(years)} is not known, and is assumed to be {amounts} t a year."

    def policy(self) -> str:
        """What the limit on fishing is."""
        if share := self.advice.terms.stock_share:
            return f"Overfishing is a rate that would in the long run leave under {share:.0%} of the unfished stock."
        return f"Overfishing is a rate that leaves each recruit under {self.advice.spr_share:.0%} of its unfished {self.spawning}."

    # The same as plain paragraphs, for a script, and for notebooks that lay out no tables.

    def opening(self) -> list[str]:
        """The paragraphs before the figure, as `details` are those after it."""
        return [*map(str, self.top()), self.status(), *self.doubts()]

    def details(self) -> list[str]:
        readings = [_effect(each) for each in self._caveats.readings[:MOST_READINGS]]
        return ["What could change this:", *readings] if readings else []

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        said = [*self.opening(), *self.details(), self.checks(), UNOFFICIAL]
        return {"text/plain": "\n\n".join(said), "text/html": "".join(f"<p>{escape(each)}</p>" for each in said)}

    def beside(self, other: str, facts: pd.DataFrame) -> str:
        return " ".join(map(str, self._beside(other, facts)))

    def catch(self) -> str:
        return f"{self._result()} {self.interim()}".strip()

    def _statuses(self, settled: bool | None = None) -> list[str]:
        return [
            f"{status}: {estimate}, against a limit of {limit}. {verdict} (a risk of {risk})."
            for (status, estimate, limit, risk, verdict), is_settled in zip(
                self.status_table().to_numpy(), self._settled, strict=True
            )
            if settled in (None, is_settled)
        ]

    @property
    def _settled(self) -> list[bool]:
        chances = self.advice.chances[["p_below_limit", "p_overfishing"]]
        return [
            bool(max(p, 1 - p) >= SETTLED and not self.verdict() and not self._caveats.reservation(quantity))
            for p, quantity in zip(chances, ("depletion", "f_ratio"), strict=True)
        ]

    def status(self) -> str:
        return " ".join([self.captions["status"], *self._statuses(), self.policy()])

    def known(self) -> str:
        """The statuses that the data settle."""
        said = self._statuses(settled=True)
        return " ".join([self._course(), *said]) if said else "The data settle neither status."

    def unknown(self) -> str:
        """Those that they do not, and what the models have to assume."""
        said, first = self._statuses(settled=False), self.advice.record.iloc[0]
        if "initial_depletion" in self.advice.settings.priors:
            said.append(
                f"The stock was already fished in {first['year']:.0f}, to between {first['depletion_lower']:.0%} and "
                f"{min(first['depletion_upper'], 1):.0%} of the unfished one. Every range here includes that doubt."
            )
        if self.advice.ensemble.first.model.lengths.empty:
            said.append("No lengths show which sizes are caught, so the limit on fishing rests on what is assumed.")
        return " ".join(said)

    def doubts(self) -> list[str]:
        """A heading and a sentence for each, or nothing."""
        numbered = [f"{at}. {each}" for at, each in enumerate(self.all_doubts, 1)]
        return ["Doubts that could change these figures:", *numbered] if numbered else []

    # Findings for the pages behind the first.

    def shown(self) -> str:
        """What each run without weight would change."""
        return " ".join(map(_effect, self._caveats.of_shown_runs()))

    def _course(self) -> str:
        depletion = self.advice.record.set_index("year")["depletion"]
        since = ", and has since risen" if depletion.iloc[-1] > NOTABLE * depletion.min() else ""
        return f"The stock was lowest in {depletion.idxmin()}, at {depletion.min():.0%}{since}."

    def record(self) -> str:
        recent = self.advice.record.set_index("year").query("catch_assumed == 0").tail(RECORD_YEARS)
        over = recent[recent["p_overfishing"] >= PROBABLE]
        years = {0: "none of them", len(recent): "every one"}.get(len(over), spans(over.index))
        return (
            f"{self._course()} In the years {spans(recent.index)}, fishing ran at {recent['f_ratio'].min():.0%} to "
            f"{recent['f_ratio'].max():.0%} of its limit. Overfishing was probable in {years}."
        )

    def msy(self) -> str:
        share = self.advice.msy.set_index("quantity")["estimate"]["p_msy_exists"]
        if not share > 0.5:
            return "The models have no maximum sustainable yield (MSY) that the data determine."
        settings = self.advice.settings
        lacking = f" These leave out the {1 - share:.0%} of draws that have no MSY." if share < 0.995 else ""
        return (
            f"The maximum sustainable yield (MSY) is {self._with_range('msy_t', ' t')} a year. In {settings.last_year} "
            f"the stock was at {self._with_range('pups_over_msy')} of the size that gives it. In "
            f"{settings.last_recorded_year} fishing was at {self._with_range('f_over_msy')} of the rate that takes it.{lacking}"
        )

    def target(self) -> str:
        """NOAA's kind of target."""
        chances = self.advice.chances
        lacking = chances["p_no_target"]
        rest = (
            f" In {chance(lacking)} of the draws, fishing at the limit would in the end empty the stock. They have no target, "
            "so they are not in that range, and they count towards that chance."
        )
        return (
            f"In {self.advice.settings.last_year} the stock was at {self._with_range('pups_over_target')} of the "
            f"{self.spawning} that fishing at its limit would leave in the long run. "
            f"The chance of being below {self.advice.terms.limit_share:.0%} of that target is "
            f"{chance(chances['p_below_target_limit'])}.{rest * bool(lacking)}"
        )

    def fallback(self) -> str:
        if self.advice.fallback.empty:
            return "No index has the five values that a rule without a model needs."
        first = self.advice.fallback.iloc[0]
        drifting = self.advice.risk_curves[self.advice.risk_curves["rule"] == DRIFTING_INDEX_RULE]
        mean_t, last = drifting["catch_t"].mean(), drifting.iloc[-1]
        constant = self.advice.at_horizon(mean_t)
        return (
            f"If a panel rejects the models, a rule on one index alone ({self.advice.settings.label(first['survey'])}, "
            f"{first['first_year']}-{first['last_year']}) gives {rounded(first['catch_t'])} t. "
            f"Tried each year on the models, with a noisy and drifting index, it takes {rounded(mean_t)} t on average, "
            f"and the risk of an overfished stock in {last['year']} is {chance(last['p_below_limit'])}. "
            f"With a constant catch of that size it is {chance(constant['p_below_limit'])}."
        )

    def checks(self) -> str:
        return self._trust.checks()


def _effect(reading: Reading) -> str:
    return (
        f"If {reading.condition}, the stock's level is {brief.change(reading.depletion_times)}, "
        f"and the catch at the overfishing limit {brief.change(reading.catch_times)}."
    )


def _count_words(texts: Sequence[object]) -> int:
    return sum(len(str(text).split()) for text in texts)
