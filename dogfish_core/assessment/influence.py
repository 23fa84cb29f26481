"""Every guess tried the other way, on the ensemble's central member."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from dogfish_core.assessment.advice import Advice
from dogfish_core.assessment.changing import with_change
from dogfish_core.assessment.completing import model_of
from dogfish_core.assessment.guesses import Reading, readings
from dogfish_core.assessment.preparing import AssessmentData
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.model.fitting.descent import Ground
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.size_search import may_be_too_large
from dogfish_core.model.fitting.weighted import refitted
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.report.brief import rounded
from dogfish_core.tables.notes import Note, collected
from dogfish_core.tabular import Tabular

RESULTS = {
    "depletion": ("the stock's share of its unfished size", "{:.0%}".format),
    "f_ratio": ("fishing over its limit", rounded),
    "catch_at_limit_t": ("the catch at the limit, in tonnes,", rounded),
}
LEAST_MOVE = 0.02  # a range has no width if no member has standard errors, and rounding must not then raise a doubt


@dataclass(frozen=True, eq=False)
class Influence(Tabular):
    """A reading is `outside` if its depletion, F ratio or catch lies beyond the 95% range of the `advice`."""

    data: AssessmentData
    advice: Advice
    weighting: str = "francis"
    scheduler: str = ""

    @property
    def member(self) -> str:
        return self.advice.ensemble.central

    @cached_property
    def _readings(self) -> list[Reading]:
        return readings(self.data, self.member)

    @cached_property
    def _as_it_stands(self) -> pd.Series:
        return self.advice.at_estimates(self.advice.ensemble.fits[self.member])[list(RESULTS)]

    @cached_property
    def _results(self) -> pd.DataFrame:
        """A row for each reading; empty cells where it is not estimable."""
        job = partial(_refit, self.advice.ensemble.fits[self.member], self.weighting)
        fits = map_jobs(
            job, [(self._model(each), each.needs_a_size) for each in self._readings], self.scheduler, "Guesses"
        )
        return pd.DataFrame([self._status(fit) for fit in fits], columns=list(RESULTS), dtype=float)

    def _model(self, reading: Reading) -> Model | None:
        """None if the other reading of a guess cannot go with these settings. One that they ask for must."""
        try:
            return self._built(reading)
        except InputError:
            if reading.kind == "stated":
                raise
            return None

    def _built(self, reading: Reading) -> Model:
        stated, tables = self.data.stated, self.data.tables
        if reading.indices is not None:
            tables = tables._replace(indices=reading.indices)
        with collected():  # its notes would repeat the assessment's
            return model_of(
                with_change(stated[self.member], reading.changes, stated), stated, tables, f"if {reading.words}"
            )

    def _status(self, fit: Fit | None) -> dict[str, float]:
        try:
            return {} if fit is None else dict(self.advice.at_estimates(fit))
        except NotEstimable:
            return {}

    @cached_property
    def _ranges(self) -> pd.DataFrame:
        return self.advice.headline.set_index("quantity").loc[list(RESULTS)]

    @cached_property
    def _outside(self) -> pd.DataFrame:
        beyond = self._results.lt(self._ranges["lower"]) | self._results.gt(self._ranges["upper"])
        return beyond & ~np.isclose(self._results, self._as_it_stands, LEAST_MOVE, 0)

    def to_frame(self) -> pd.DataFrame:
        """`depletion_times` and `catch_times` are multiples of the same member's, as it stands."""
        times = self._results / self._as_it_stands
        return pd.DataFrame(
            {
                "reading": [reading.words for reading in self._readings],
                **self._results,
                "outside": self._outside.any(axis=1),
                "kind": [reading.kind for reading in self._readings],
                "depletion_times": times["depletion"],
                "catch_times": times["catch_at_limit_t"],
                "doubt": [self._doubt(at) for at in range(len(self._readings))],
            }
        )

    @property
    def doubts(self) -> list[Note]:
        return [Note(doubt) for doubt in self.to_frame()["doubt"] if doubt]

    def _doubt(self, at: int) -> str:
        """For a reading that is outside: both figures, and the line of settings that would settle it."""
        reading, beyond = self._readings[at], [name for name in RESULTS if self._outside[name][at]]
        if not (beyond and reading.can_be_doubt):
            return ""
        quantity, in_words = RESULTS[beyond[0]]
        estimate, lower, upper = map(in_words, self._ranges.loc[beyond[0]])
        found = f"{quantity} is {in_words(self._results[beyond[0]][at])}, and not {estimate}"
        return f"If {reading.words}, {found} (95% range {lower} to {upper}). {reading.remedy}".strip()

    def _remarks(self) -> str:
        return " ".join(self.doubts)


def _refit(near: Fit, weighting: str, work: tuple[Model | None, bool]) -> Fit | None:
    model, needs_a_size = work
    if model is None:
        return None
    try:
        fit = refitted(model, near, weighting, errors=False)
    except NotEstimable:
        return None
    return None if needs_a_size and may_be_too_large(Ground.of(fit.model), fit.theta) else fit
