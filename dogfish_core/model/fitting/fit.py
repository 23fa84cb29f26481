"""Maximum-likelihood fits, with standard errors by the delta method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from dogfish_core.errors import NotEstimable, at_least
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.fitting.curvature import POLISHED, Verdict, jacobian, judge, polish
from dogfish_core.model.fitting.descent import Ground
from dogfish_core.model.fitting.saved import SavedStarts
from dogfish_core.model.fitting.search import search
from dogfish_core.model.fitting.size_search import WORTH_KEEPING, lowest
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array

STARTS_BESIDE_SAVED = 2
NEARLY_POLISHED = 1e-5


@dataclass(frozen=True, eq=False)
class Fit(Projection):
    """A model at its best minimum.

    `covariance` is on the search scale, for the parameters at `estimated`; it is None unless the verdict allows one.
    `start_objectives` says where each start stopped: those of the long search behind a saved start, if `saved_search`.
    """

    objective: float
    verdict: Verdict
    covariance: Array | None
    start_objectives: tuple[float, ...]
    seed: int
    saved_search: bool = False

    @property
    def estimated(self) -> np.ndarray:
        """The positions of the free parameters that are off their bounds."""
        parameters = self.model.parameters
        return np.flatnonzero(parameters.free & ~np.isin(parameters.names, self.verdict.on_bound))

    def standard_errors(self, quantity: Callable[[Projection], Array], rough: bool = False) -> Array:
        """Standard errors of any vector computed from a projection; NaN where the fit has no covariance.

        `rough` ones take half the time, and have about four good digits.
        """
        if self.covariance is None:
            return np.full(len(quantity(self)), np.nan)
        slopes = jacobian(lambda theta: quantity(Projection(self.model, theta)), self.theta, self.estimated, rough)
        return np.asarray(np.sqrt(np.sum(slopes @ self.covariance * slopes, axis=1)))

    def parameters(self) -> pd.DataFrame:
        """Estimates on their natural scale. `status` is estimated, fixed or on bound. Any priors are in `prior`."""
        layout, estimate = self.model.parameters, np.array(list(self.values.values()))
        se, status = np.full(len(estimate), np.nan), np.where(layout.free, "on bound", "fixed").astype(object)
        status[self.estimated] = "estimated"
        if self.covariance is not None:
            se[self.estimated] = np.sqrt(np.diag(self.covariance))
        se *= np.where(layout.logged, estimate, 1)
        table = pd.DataFrame({"parameter": layout.names, "estimate": estimate, "se": se, "status": status})
        if priors := self.model.settings.priors:
            table["prior"] = [str(priors.get(name, "")) for name in layout.names]
        return table[layout.used].reset_index(drop=True)

    def abundance(self) -> pd.DataFrame:
        """The projection's table, with standard errors."""
        table = super().abundance()
        names = list(table.columns[1:])
        errors = self.standard_errors(lambda p: np.concatenate([getattr(p, name) for name in names]))
        return table.assign(
            **{f"{name}_se": se for name, se in zip(names, errors.reshape(len(names), -1), strict=True)}
        )

    def to_frame(self) -> pd.DataFrame:
        return self.parameters()

    def _remarks(self) -> str:
        return str(self.verdict)


def fit_model(
    model: Model,
    starts: int = 12,
    seed: int = 1,
    scheduler: str = "",
    saved: SavedStarts | None = None,
    errors: bool = True,
    near: Fit | None = None,
) -> Fit:
    """Fit from the settings' own start and from `starts - 1` random ones, and keep the best minimum.

    The starts run on this machine's cores, or at the address of a Dask `scheduler`, with the same result.
    A minimum `saved` for this very model is one more start. If its long search was made in place of this one, with
    the same `starts` and `seed`, only two of those starts are run. Without `errors`, the fit gets no Hessian.
    The curvature of a fit that is `near` shortens the way; its estimates are not used.
    """
    check_can_fit(model, starts, seed)
    arrays = model.on_device
    known = saved.find(model, starts, seed) if saved else None
    shortened = known is not None and (known.starts, known.seed) == (starts, seed)
    tries = min(starts, STARTS_BESIDE_SAVED) if shortened else starts
    theta, reached = search(model, tries, np.random.default_rng(seed), scheduler, near)
    if known and not value_and_gradient(theta, arrays)[0] < known.objective - WORTH_KEEPING:
        theta = known.theta(model)
    if known and shortened:
        reached = list(known.start_objectives)
    return replace(judged(model, theta, seed, errors), start_objectives=tuple(reached), saved_search=shortened)


def check_can_fit(model: Model, starts: int, seed: int) -> None:
    at_least(1, starts=starts)
    at_least(0, seed=seed)
    if not any(rows.weight.any() for rows in model.arrays.data.values()):
        years = f"{model.settings.first_year}-{model.settings.last_year}"
        raise NotEstimable(
            f"the model has no index or length data to fit in {years}; supply some, or shorten leave_out"
        )


def descended(model: Model, theta: Array, near: Fit | None = None, tolerance: float = 0, sized: bool = False) -> Array:
    """The local minimum below `theta`, which every refit goes to. Fixed parameters take the model's own values.

    The curvature of a fit that is `near` shortens the way. If `sized`, the stock's size is searched too.
    """
    check_can_fit(model, 1, 0)
    layout, ground = model.parameters, Ground.of(model, near)
    end = ground.descend(np.where(layout.free, theta, layout.start), tolerance)
    end = lowest(ground, end) if sized else end
    if not np.isfinite(end.value):
        raise NotEstimable("the objective is not finite near the fit; make a smaller change to the model")
    return end.theta


def judged(model: Model, theta: Array, seed: int = 0, errors: bool = True) -> Fit:
    """The fit at the end of one descent, after the last Newton steps."""
    arrays = model.on_device
    value, gradient = value_and_gradient(theta, arrays)
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        raise NotEstimable("the objective is not finite from any start; check the starts and the units of the data")
    # The last steps need a Hessian, so a refit that wants none goes without them if it can. A 2007 run is too flat for that.
    theta = polish(
        theta, model.parameters, arrays, NEARLY_POLISHED if model.settings.extended and not errors else POLISHED
    )
    value = value_and_gradient(theta, arrays)[0]
    return Fit(model, theta, value, *judge(theta, model.parameters, arrays, errors), (value,), seed)


def best_of(first: Fit, second: Fit) -> Fit:
    """The first of two fits of one model, unless the second is clearly lower. It lists the starts of both."""
    best = second if second.objective < first.objective - WORTH_KEEPING else first
    return replace(best, start_objectives=first.start_objectives + second.start_objectives)


def fit_models(
    models: Mapping[str, Model], starts: int = 12, seed: int = 1, scheduler: str = "", saved: SavedStarts | None = None
) -> dict[str, Fit]:
    """`fit_model` of each model. Whole fits keep the cores busier than the starts of one do."""
    if len(models) == 1:
        return {name: fit_model(model, starts, seed, scheduler, saved) for name, model in models.items()}
    fits = map_jobs(partial(fit_model, starts=starts, seed=seed, saved=saved), models.values(), scheduler, "Runs")
    return dict(zip(models, fits, strict=True))
