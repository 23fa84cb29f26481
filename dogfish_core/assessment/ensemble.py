"""An ensemble's fits."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from dogfish_core.assessment.design import DESIGN_COLUMNS, check_design_names
from dogfish_core.assessment.policy import Policy
from dogfish_core.errors import NotEstimable
from dogfish_core.model.checking.checks import CheckKind
from dogfish_core.model.checking.soundness import size_failures
from dogfish_core.model.fitting.descent import Ground
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.size_search import WORTH_KEEPING
from dogfish_core.model.fitting.weighted import base_fit, refitted
from dogfish_core.model.fitting.weighting import carried_over
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.settings.values import Array
from dogfish_core.tables.notes import Note
from dogfish_core.tabular import Tabular, stack

AS_NEAR = 0.01
HIGH_EXPLOITATION_LIMIT = 0.9
FAR_OFF = 2.0  # times a stock's size
IN_MANY = {
    CheckKind.STANDARD_ERRORS: "the fit has no single minimum, so the ranges leave out its uncertainty; "
    "the review says what the data do not determine",
    CheckKind.SIZE_HELD: "the stock's size ends on a bound, and the ranges leave out the doubt about it",
    CheckKind.PLATEAU: "a stock ten times as large fits about as well, so the data set no upper limit on its size",
    CheckKind.EXPLOITATION: "the catch of {year} takes {rate:.0%} of the fish that the fleets select. A penalty on rates "
    "above {limit:.0%} then pushes the stock's size up, and its fishing down; {remedy}",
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
        """The member whose last year is nearest to the members' median: in its pups, its depletion and its fishing."""
        members = self.weighted
        sound = {name: fit for name, fit in members.items() if self.converged[name]} or members
        logs = pd.DataFrame({name: np.log(_last_year(fit)) for name, fit in sound.items()})
        distances = logs.sub(logs.median(axis=1), axis=0).abs().sum()
        # The two middle members of an even number are equally near, and rounding must not choose between them.
        return str(distances.index[distances <= distances.min() + AS_NEAR][0])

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
        if 2 * counts[CheckKind.EXPLOITATION] <= len(members):  # the penalty then moves only one end of the ranges
            shared.pop(CheckKind.EXPLOITATION, None)
        hardest = _hardest_fished(members.values())
        return [
            Note(f"{in_models(count, len(members))}, {IN_MANY[kind].format(**hardest)}.")
            for kind, count in shared.items()
        ]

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
    earlier: Mapping[str, Fit] | None = None,
) -> Ensemble:
    """Each run from its settings' start, or else from its `earlier` fit, and with weights of its own.

    Each is then started from others' estimates too, since a single descent can stop at a worse minimum.
    """
    if earlier:
        pairs = [(model, earlier[name]) for name, model in models.items()]
        fits = map_jobs(partial(_from_earlier, weighting), pairs, scheduler, "Members")
    else:
        job = partial(base_fit, weighting=weighting, starts=starts, seed=seed)
        fits = map_jobs(job, models.values(), scheduler, "Members")
    work = [(model, fit, _other_starts(fit, fits)) for model, fit in zip(models.values(), fits, strict=True)]
    fits = map_jobs(partial(_from_others, weighting), work, scheduler, "Other starts")
    return Ensemble(dict(zip(models, fits, strict=True)), design)


def _from_earlier(weighting: str, pair: tuple[Model, Fit]) -> Fit:
    return refitted(*pair, weighting)


def _other_starts(fit: Fit, fits: Sequence[Fit]) -> list[Array]:
    """The estimates of the run with the lowest objective; and of the smallest and largest stocks, if they are far off."""
    others = [other for other in fits if other is not fit]
    if not others:
        return []
    sizes = [np.log(other.pups[-1] / fit.pups[-1]) for other in others]
    chosen = {int(np.argmin([other.objective for other in others]))}
    chosen |= {int(at) for at in (np.argmin(sizes), np.argmax(sizes)) if abs(sizes[at]) > np.log(FAR_OFF)}
    return [carried_over(others[at], fit.model) for at in sorted(chosen)]


def _from_others(weighting: str, work: tuple[Model, Fit, list[Array]]) -> Fit:
    """Minima are compared under the fit's own weights. At a lower one, the weights are found again."""
    model, fit, starts = work
    ground = Ground.of(fit.model, fit)
    ends = [ground.descend(start, WORTH_KEEPING / 100) for start in starts]
    lower = [end for end in ends if end.value < fit.objective - WORTH_KEEPING]
    if not lower:
        return fit
    best = min(lower, key=lambda end: end.value)
    return refitted(model, replace(fit, theta=best.theta, covariance=None), weighting)


def _last_year(fit: Fit) -> list[float]:
    """Pups, their share of the first year's, and F over the usual limit; NaN for any that is zero or has no value."""
    f_ratio = np.nan
    with suppress(NotEstimable):
        f_ratio = Policy().status(fit)["f_ratio"]
    return [value or np.nan for value in (fit.pups[-1], fit.pups[-1] / fit.pups[0], f_ratio)]


def _hardest_fished(fits: Iterable[Fit]) -> dict[str, object]:
    """What a sentence on the penalty needs."""
    fit = max(fits, key=lambda fit: fit.state.rate.max())
    settings, rates = fit.model.settings, fit.state.rate.max(axis=1)
    remedy = "check that year's catch, and which sizes the fleets select"
    if settings.exploitation_limit < HIGH_EXPLOITATION_LIMIT:
        remedy = f"if such a rate is credible, write `exploitation_limit: {HIGH_EXPLOITATION_LIMIT}` in the settings"
    return {
        "year": settings.years[rates.argmax()],
        "rate": rates.max(),
        "limit": settings.exploitation_limit,
        "remedy": remedy,
    }


def in_models(count: int, of: int) -> str:
    """The start of a sentence about some of an ensemble's members."""
    if of == 1:
        return "In the model"
    return f"In all {of} models" if count == of else f"In {count} of the {of} models"
