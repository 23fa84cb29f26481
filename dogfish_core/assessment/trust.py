"""What the review means for an ensemble's advice, in plain sentences."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from dogfish_core.assessment.ensemble import in_models
from dogfish_core.report.brief import rounded
from dogfish_core.tables.notes import Note
lazy from dogfish_core.assessment.advice import Advice

SETTLED = 0.9  # a chance above this, or as far below a half, is taken to answer its question
LARGEST_CORRECTION = 10  # one peel that sets no limit on the stock can make rho any size
HEADING = "Do not rely on these figures."
IMPROPER = {
    "size on a bound": "the data do not set the stock's size, which ends on a bound, so its ranges are too narrow. "
    "A longer index, or a prior on a survey's q, would help.",
    "no minimum": "the fit has no proper minimum. The review says why.",
}


@dataclass(frozen=True, eq=False)
class Trust:
    """`glance` is the review's table of members. In one without `fault`, every unsound member has no minimum."""

    advice: Advice
    glance: pd.DataFrame

    @cached_property
    def _faults(self) -> pd.Series:
        unsound = self.glance[~self.glance["sound"]]
        return unsound["fault"] if "fault" in unsound else pd.Series("no minimum", unsound.index)

    @cached_property
    def _revised(self) -> pd.DataFrame:
        return self.glance.loc[self._faults.index[self._faults == "revisions"]]

    @cached_property
    def _corrected(self) -> pd.Series:
        return self.advice.corrected_for(self._revised)

    def _changes_advice(self) -> bool:
        """A status turns over, and is settled on one side or the other; or the catch leaves its range."""
        stated, catch_t = self.advice.chances, self.advice.headline.set_index("quantity").loc["catch_at_limit_t"]
        leaning = pd.concat([stated, self._corrected], axis=1, join="inner") - 0.5
        turned = (leaning.prod(axis=1) < 0) & (leaning.abs().max(axis=1) >= SETTLED - 0.5)
        corrected_t = self._corrected["catch_at_limit_t"]
        return bool(turned.any() or corrected_t < catch_t["lower"] or corrected_t > catch_t["upper"])

    def _revisions(self) -> str:
        own, stated = self._corrected, self.advice.headline.set_index("quantity")["estimate"]
        found = f"{in_models(len(self._revised), len(self.glance))}, later data have revised the estimates by more than their ranges allow."
        if own["depletion"] < stated["depletion"] / LARGEST_CORRECTION:
            return f"{found} The revisions are too large to correct for."
        return (
            f"{found} Corrected for that, the stock would be at {own['depletion']:.0%} of the unfished one, fishing at "
            f"{own['f_ratio']:.0%} of its limit, and the catch at that limit {rounded(own['catch_at_limit_t'])} t."
        )

    @property
    def _mostly_improper(self) -> bool:
        return 2 * (len(self._faults) - len(self._revised)) >= len(self.glance)

    @cached_property
    def _rejected_for_revisions(self) -> bool:
        return not self._mostly_improper and 2 * len(self._faults) >= len(self.glance) and self._changes_advice()

    def verdict(self) -> str:
        return f"{HEADING} {reasons}" if (reasons := self.reasons()) else ""

    def reasons(self) -> str:
        """Why the figures are not to be relied on, if they are not."""
        if self._mostly_improper:
            counts = self._faults[self._faults != "revisions"].value_counts()
            causes = (f"{in_models(n, len(self.glance))}, {IMPROPER[str(fault)]}" for fault, n in counts.items())
            return " ".join(causes)
        return self._revisions() if self._rejected_for_revisions else ""

    def doubts(self) -> list[Note]:
        """Revisions that a third of the members share, unless the verdict speaks of them."""
        shared = 3 * len(self._revised) >= len(self.glance)
        return [Note(self._revisions())] if shared and not self._rejected_for_revisions else []

    def _misfit(self) -> str:
        if "residual_failures" not in self.glance:
            return ""
        usual = self.glance["residual_failures"].mode()[0]
        typical = self.glance[self.glance["residual_failures"] == usual].iloc[0]
        return (
            f" A typical one fails {usual} tests of its residuals." if typical.get("residual_tests_failed", 1) else ""
        )

    def _skill(self) -> str:
        unskilled = (self.glance["worst_mase"] > 1).sum() if "worst_mase" in self.glance else 0
        said = (
            f" {in_models(unskilled, len(self.glance))}, some index is forecast worse than by repeating its last value."
        )
        return said if unskilled else ""

    def checks(self) -> str:
        sound = self.glance["sound"].sum()
        beyond = (self.glance["sound"] & self.glance.get("rho_beyond_range", False)).sum()
        models = "All the models" if sound == len(self.glance) else f"Of the {len(self.glance)} models, {sound}"
        have = "has" if sound == 1 < len(self.glance) else "have"
        noise = (
            f" In {beyond}, correcting for those revisions would move the estimates out of their 90% ranges, "
            "but the earlier fits were too unsure for that to show a fault."
        )
        return (
            f"{models} {have} a proper minimum, and {have} not revised earlier years by more than their ranges allow."
            f"{noise if beyond else ''}{self._misfit()}{self._skill()} "
            "The review lists every check that one fails, and what that does to the advice."
        )
