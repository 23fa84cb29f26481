"""An ensemble's fits."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from dogfish_core.assessment.design import DESIGN_COLUMNS, check_design_names
from dogfish_core.model.checking.checks import CheckKind
from dogfish_core.model.checking.soundness import size_failures
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.weighted import base_fit
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.tables.notes import Note
from dogfish_core.tabular import Tabular, stack

AS_NEAR = 0.01
IN_MANY = {
    CheckKind.STANDARD_ERRORS: "the fit has no single minimum, so the ranges leave out its uncertainty; "
    "the review says what the data do not determine",
    CheckKind.SIZE_HELD: "the stock's size ends on a bound, and the ranges leave out the doubt about it",
    CheckKind.PLATEAU: "a stock ten times as large fits about as well, so the data set no upper limit on its size",
    CheckKind.EXPLOITATION: "some year's catch takes so much of the stock that a penalty, and not the data alone, sets its size",
    CheckKind.SHORTFALL: "the stock is too small to give all of the recorded catch",
}


@dataclass(frozen=True, eq=False)
class Ensemble(Tabular):
    """`design` has a row for each of `fits`: its weight, which is 0 if it is only shown, and its level on each axis."""

    fits: Mapping[str, Fit]
    design: pd.DataFrame

    def __post_init__(self) -> None:
        """A design that comes from a saved table may have a `basis` column, and numbers for names."""
        object.__setattr__(
            self, "design", self.design.drop(columns="basis", errors="ignore").assign(run=list(self.fits))
        )
        check_design_names(self.fits, self.axes, "the ensemble")

    @property
    def weighted(self) -> dict[str, Fit]:
        """The members."""
        return {
            name: fit for (name, fit), weight in zip(self.fits.items(), self.design["weight"], strict=True) if weight
        }

    @property
    def first(self) -> Fit:
        return next(iter(self.fits.values()))

    @cached_property
    def central(self) -> str:
        """The member whose last year is nearest to the members' median, in its pups and in their share of the first year's."""
        members = self.weighted
        sound = {name: fit for name, fit in members.items() if self.converged[name]} or members
        ends = {name: np.log([fit.pups[-1], fit.pups[-1] / fit.pups[0]]) for name, fit in sound.items()}
        middle = np.median(list(ends.values()), axis=0)
        distances = {name: np.abs(end - middle).sum() for name, end in ends.items()}
        # The two middle members of an even number are equally near, and rounding must not choose between them.
        return next(name for name, distance in distances.items() if distance < min(distances.values()) + AS_NEAR)

    @property
    def axes(self) -> list[str]:
        return [name for name in self.design if name not in DESIGN_COLUMNS]

    @property
    def converged(self) -> dict[str, bool]:
        """At a single minimum, with standard errors."""
        return {name: fit.covariance is not None for name, fit in self.fits.items()}

    @cached_property
    def warnings(self) -> list[Note]:
        """A sentence for each reason to doubt the members' sizes. One that under a third share hardly moves the pool."""
        members = self.weighted
        counts = Counter(check.kind for fit in members.values() for check in size_failures(fit))
        shared = {kind: count for kind, count in counts.items() if 3 * count >= len(members)}
        return [Note(f"{in_models(count, len(members))}, {IN_MANY[kind]}.") for kind, count in shared.items()]

    def table(self, of: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
        """One table from each member, stacked, with its name in `run`."""
        return stack({name: of(fit) for name, fit in self.weighted.items()}, "run")

    def to_frame(self) -> pd.DataFrame:
        fits = self.fits.values()
        return self.design[["run", "weight"]].assign(
            parameters=[fit.model.parameters.free.sum() for fit in fits],
            converged=list(self.converged.values()),
            on_bound=[", ".join(fit.verdict.on_bound) or "none" for fit in fits],
        )


def fit_ensemble(
    models: Mapping[str, Model],
    design: pd.DataFrame,
    weighting: str = "francis",
    starts: int = 1,
    seed: int = 1,
    scheduler: str = "",
) -> Ensemble:
    """Each run from its own settings' start, and with weights of its own, so that none leans on another."""
    job = partial(base_fit, weighting=weighting, starts=starts, seed=seed)
    return Ensemble(dict(zip(models, map_jobs(job, models.values(), scheduler, "Members"), strict=True)), design)


def in_models(count: int, of: int) -> str:
    """The start of a sentence about some of an ensemble's members."""
    if of == 1:
        return "In the model"
    return f"In all {of} models" if count == of else f"In {count} of the {of} models"
