"""Fits that start from an earlier one, which costs a small part of a full search."""

from dataclasses import replace

import numpy as np

from dogfish_core.model.fitting.curvature import AT_BOUND
from dogfish_core.model.fitting.fit import Fit, descended, fit_model, judged
from dogfish_core.model.fitting.saved import SavedStarts
from dogfish_core.model.fitting.search import FINE
from dogfish_core.model.model import Model
from dogfish_core.model.settings.values import Array

SAME_MINIMUM = 0.01  # objectives this close count as one minimum


def refit(model: Model, theta: Array, known: Fit | None = None, near: Fit | None = None, errors: bool = True) -> Fit:
    """The local minimum of `model` below `theta`. Parameters that the model holds fixed take its own values.

    A descent that ends at the minimum of `known`, a fit of the same model, gives that fit, and needs no Hessians.
    The curvature of that fit, or of one that is `near`, shortens the descent.
    """
    theta = descended(model, theta, known or near, FINE if known and errors else 0)
    if known and _ends_at(known, theta):
        return replace(known, start_objectives=(known.objective,), seed=0, saved_search=False)
    return judged(model, theta, errors=errors)


def _ends_at(fit: Fit, theta: Array) -> bool:
    """Within a hundredth of a standard error in every direction, and on the same bounds."""
    if fit.covariance is None:
        return False
    gap = (theta - fit.theta) * fit.model.parameters.free
    inside, others = gap[fit.estimated], np.delete(gap, fit.estimated)
    return bool(inside @ np.linalg.solve(fit.covariance, inside) < 1e-4 and (np.abs(others) < AT_BOUND).all())


def refit_and_search(
    model: Model,
    theta: Array,
    starts: int,
    seed: int,
    saved: SavedStarts | None = None,
    like: Fit | None = None,
    errors: bool = True,
) -> Fit:
    """The minimum below `theta`, unless a fresh search from `starts` starts finds a better one."""
    near = refit(model, theta, near=like, errors=errors)
    searched = fit_model(model, starts, seed, saved=saved, errors=errors) if starts else near
    return searched if searched.objective < near.objective - SAME_MINIMUM else near
