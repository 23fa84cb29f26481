"""The last steps to a minimum, and the covariance there.

The Hessian comes from central differences of the exact gradient: compiling a second derivative costs far more.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.equations.objective import Arrays
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.parameters import Parameters
from dogfish_core.model.settings.values import Array

STEP = 1e-5
GRADIENT_LIMIT = 1e-4
POLISHED = 1e-8
AT_BOUND = 1e-7
# Curvature below this is a standard error above 100 on the search scale, and near the noise of the differences.
FLAT = 1e-4
NEWTON_STEPS = 12


@dataclass(frozen=True)
class Verdict:
    """Whether a fit is a proper minimum. `max_gradient` leaves out parameters pressed against a bound."""

    max_gradient: float
    on_bound: tuple[str, ...]
    undetermined: tuple[str, ...]

    @property
    def converged(self) -> bool:
        return self.max_gradient < GRADIENT_LIMIT

    def __str__(self) -> str:
        stopped = (
            "Not determined: the search stopped, but not at a single minimum." if self.undetermined else "Converged."
        )
        parts = [stopped if self.converged else f"Not converged (gradient {self.max_gradient:.1e}): add starts."]
        if self.on_bound:
            parts.append(f"On a bound, and held there for the standard errors: {', '.join(self.on_bound)}.")
        if self.undetermined:
            parts.append(
                "The Hessian is not positive definite, so there are no standard errors. "
                f"Fix, or give data for: {', '.join(self.undetermined)}."
            )
        return " ".join(parts)


def jacobian(function: Callable[[Array], Array], theta: Array, positions: np.ndarray, rough: bool = False) -> Array:
    """Central differences of `function`, one column for each of `positions`; forward ones, at half the cost, if `rough`."""
    steps = STEP * np.eye(len(theta))[positions]
    if rough:
        here = function(theta)
        columns = map_jobs(lambda step: (function(theta + step) - here) / STEP, steps)
    else:
        columns = map_jobs(lambda step: (function(theta + step) - function(theta - step)) / (2 * STEP), steps)
    return np.column_stack(columns) if columns else np.zeros((len(function(theta)), 0))


def hessian(theta: Array, positions: np.ndarray, arrays: Arrays, rough: bool = False) -> Array:
    matrix = jacobian(lambda x: value_and_gradient(x, arrays)[1][positions], theta, positions, rough)
    return (matrix + matrix.T) / 2


def polish(theta: Array, parameters: Parameters, arrays: Arrays, flat: float = POLISHED) -> Array:
    """Newton steps, until the gradient is `flat`. They take the estimates to many more digits than the search does."""
    before, size_before = None, 0.0
    for _ in range(NEWTON_STEPS):
        value, gradient = value_and_gradient(theta, arrays)
        inside = np.flatnonzero(parameters.free & ~_pressed(theta, gradient, parameters))
        if not (size := np.abs(gradient[inside]).max(initial=0)) > flat:
            break
        if size > size_before / 10 or inside.tolist() != before:  # a Hessian is kept for as long as it works
            curvature, directions = np.linalg.eigh(hessian(theta, inside, arrays, rough=True))
        before, size_before = inside.tolist(), size
        step = np.zeros_like(theta)
        step[inside] = directions @ (directions.T @ gradient[inside] / np.maximum(np.abs(curvature), FLAT))
        trials = (np.clip(theta - step / 4**n, parameters.lower, parameters.upper) for n in range(6))
        better = next((trial for trial in trials if value_and_gradient(trial, arrays)[0] <= value + 1e-9), None)
        if better is None:
            break
        theta = better
    return theta


def judge(theta: Array, parameters: Parameters, arrays: Arrays, errors: bool = True) -> tuple[Verdict, Array | None]:
    """The verdict, and the covariance of the free parameters that are off their bounds, if there is one.

    Without `errors` no Hessian is taken, and the verdict is on the gradient alone.
    """
    gradient, names = value_and_gradient(theta, arrays)[1], np.array(parameters.names)
    on_bound = parameters.free & _pressed(theta, gradient, parameters)
    inside = np.flatnonzero(parameters.free & ~on_bound)
    verdict = Verdict(float(np.abs(gradient[inside]).max(initial=0)), tuple(names[on_bound].tolist()), ())
    if not errors:
        return verdict, None
    matrix = hessian(theta, inside, arrays)
    # A prior settles its parameter however wide it is, so that one is measured against the room between its bounds.
    unit = np.where(np.isfinite(arrays.priors.unit), np.maximum(parameters.upper - parameters.lower, 1), 1)[inside]
    curvature, directions = np.linalg.eigh(matrix * np.outer(unit, unit))
    flat = curvature < max(FLAT, 1e-10 * np.linalg.eigvalsh(matrix).max(initial=0))
    share = (directions[:, flat] ** 2).sum(axis=1)
    verdict = replace(verdict, undetermined=tuple(names[inside][share > 0.05 * share.max(initial=0)].tolist()))
    return verdict, np.asarray(np.linalg.inv(matrix), float) if verdict.converged and not flat.any() else None


def _pressed(theta: Array, gradient: Array, parameters: Parameters) -> np.ndarray:
    """At a bound, with the objective falling beyond it. A parameter with no effect is not pressed, but flat."""
    at_lower, at_upper = theta <= parameters.lower + AT_BOUND, theta >= parameters.upper - AT_BOUND
    return (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
