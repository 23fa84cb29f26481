"""What an ensemble's advice rests on: the readings that would change it, and why its status may not be firm."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
lazy from scipy.stats import linregress  # slow to import

from dogfish_core.model.fitting.fit import Fit
from dogfish_core.tables.notes import Note
lazy from dogfish_core.assessment.advice import Advice

NOTABLE = 1.05  # a smaller change is not worth a line
FROM_PRIORS = 0.25  # of a status's variance
FEWEST_VALUES = 5  # of an index, for a trend
SIGNIFICANT = 0.05
FAR_APART = 2.0  # the factor by which two indices part, beyond what a model explains


class Reading(NamedTuple):
    """The `condition` reads after "If". Its effects are multiples, and `table` has the evidence."""

    condition: str
    depletion_times: float
    catch_times: float
    table: str

    @property
    def size(self) -> float:
        """The larger of the two changes, as a factor either way."""
        times = np.array([self.depletion_times, self.catch_times]).clip(min=1e-9)
        return float(np.nan_to_num(np.fmax.reduce(np.maximum(times, 1 / times))))


class Conflict(NamedTuple):
    rising: str
    falling: str


@dataclass(frozen=True, eq=False)
class Caveats:
    """`influence` has the refits of one member, as `FirstPage` describes them."""

    advice: Advice
    influence: pd.DataFrame | None = None

    @cached_property
    def readings(self) -> list[Reading]:
        """Of the refits, the runs without weight and the axes, the largest first."""
        by_condition = {each.condition: each for each in (*self._of_axes(), *self.of_shown_runs(), *self._of_refits())}
        return sorted((each for each in by_condition.values() if each.size > NOTABLE), key=lambda each: -each.size)

    def _of_refits(self) -> list[Reading]:
        rows = [] if self.influence is None else self.influence.to_dict("records")
        return [Reading(row["reading"], row["depletion_times"], row["catch_times"], "influence") for row in rows]

    def of_shown_runs(self) -> list[Reading]:
        """Each was laid over the first member."""
        runs = self.advice.members
        results = runs[["depletion", "catch_at_limit_t"]]
        times = (results / results.iloc[0]).to_numpy()
        readings = []
        for at in np.flatnonzero((runs["weight"] == 0) & runs["converged"]):
            name, description = runs["run"][at], runs["description"][at]
            is_described = pd.notna(description) and description not in ("", name)
            condition = str(description) if is_described else f"the run “{name}” is right"
            readings.append(Reading(condition, times[at, 0], times[at, 1], "ensemble"))
        return readings

    def _of_axes(self) -> list[Reading]:
        """For each axis, the level that lies furthest from all the members together."""
        readings = []
        for axis, levels in self.advice.axes.groupby("axis", sort=False):
            results = levels[["depletion", "catch_at_limit_t"]]
            times = (results / results.prod() ** (1 / len(results))).to_numpy()
            by_level = [
                Reading(f"the models with {_level(level, str(axis))} are right", own[0], own[1], "axes")
                for level, own in zip(levels["level"], times, strict=True)
            ]
            # Two levels lie equally far, and the one with the lower catch is then the one to beware of.
            readings.append(max(by_level, key=lambda each: (round(each.size, 6), -each.catch_times)))
        return readings

    @cached_property
    def _conflict(self) -> Conflict | None:
        """One that at least half of the members cannot explain."""
        members = self.advice.ensemble.weighted.values()
        found = [conflict for fit in members for conflict in opposite_indices(fit)]
        return next((each for each in found if 2 * found.count(each) >= len(members)), None)

    @property
    def _rests_on_one_index(self) -> bool:
        refits = self.influence
        return refits is not None and bool(((refits["kind"] == "index") & refits["outside"].eq(True)).any())

    def _one_index_decides(self, quantity: str) -> bool:
        """Without it the result leaves its range, and its status turns over."""
        if self.influence is None:
            return False
        limit = self.advice.terms.limit_depletion if quantity == "depletion" else 1.0
        estimate = self.advice.headline.set_index("quantity")["estimate"][quantity]
        rows = self.influence.query("kind == 'index' and outside == True")
        without = rows.reindex(columns=[quantity])[quantity].dropna()
        return bool(((without > limit) != (estimate > limit)).any())

    @cached_property
    def _rests_on_priors(self) -> dict[str, bool]:
        members = [self.advice.member(name) for name in self.advice.ensemble.weighted]
        return {
            quantity: bool(np.median([member.share_from_priors(quantity) for member in members]) > FROM_PRIORS)
            for quantity in ("depletion", "f_ratio")
        }

    def reservation(self, quantity: str) -> str:
        """Why the data do not settle `depletion` or `f_ratio`, however narrow its range. It reads after "but"."""
        if self._conflict:
            return "the indices disagree"
        if self._one_index_decides(quantity):
            return "that rests on one index"
        if self.advice.ensemble.warnings:
            return "the data do not settle the stock's size"
        return "that rests on a prior" if self._rests_on_priors[quantity] else ""

    def disagreement(self) -> list[Note]:
        """A sentence, if two indices have opposite trends."""
        if not self._conflict:
            return []
        rising, falling = map(self.advice.settings.label, self._conflict)
        return [Note(f"The indices disagree: {rising} rises while {falling} falls, and the models cannot follow both.")]

    def doubts(self) -> list[Note]:
        said: list[str] = [*self.disagreement()]
        if self._rests_on_one_index and not self._conflict:
            said.append("Without one of the indices, the result leaves its 95% range.")
        if any(self._rests_on_priors.values()):
            said.append("The status rests on a prior for the stock's start or size, as well as on the data.")
        return list(map(Note, said))


def _level(level: object, axis: str) -> str:
    return str(level) if axis in str(level) else f"{level} ({axis})"


def opposite_indices(fit: Fit) -> list[Conflict]:
    """Pairs with clear and opposite trends in the years that they share, unless their different fish explain that."""
    table, found = fit.index_fit(), []
    for pair in combinations((rows for _, rows in table.groupby("survey", sort=False)), 2):
        first_year, last_year = max(rows["year"].min() for rows in pair), min(rows["year"].max() for rows in pair)
        shared = [rows[rows["year"].between(first_year, last_year)] for rows in pair]
        if min(map(len, shared)) < FEWEST_VALUES:
            continue
        trends = [linregress(rows["year"], np.log(rows["observed"])) for rows in shared]
        if trends[0].slope * trends[1].slope >= 0 or not max(each.pvalue for each in trends) < SIGNIFICANT:
            continue
        rising, falling = shared if trends[0].slope > 0 else shared[::-1]
        slopes = [linregress(rows["year"], rows["residual"]).slope for rows in (rising, falling)]
        if (slopes[0] - slopes[1]) * (last_year - first_year) > np.log(FAR_APART):
            found.append(Conflict(rising["survey"].iloc[0], falling["survey"].iloc[0]))
    return found
