"""The descent to a local minimum: quasi-Newton steps within the bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dposv

from dogfish_core.model.compiling import on_device, predict, value_and_gradient
from dogfish_core.model.equations.objective import Arrays
from dogfish_core.model.fitting.curvature import hessian
from dogfish_core.model.model import Model
from dogfish_core.model.settings.values import Array
lazy from dogfish_core.model.fitting.fit import Fit

Evaluate = Callable[[Array], tuple[float, Array]]

MOST_STEPS = 2000
MOST_HALVINGS = 16  # a step is then a millionth of what it was
LONGEST_STEP = 0.2  # of the room between a parameter's bounds
STEPS_PER_MEASURE = 60
ROUNDING = 1e-13  # of the objective
FLAT_GRADIENT = 1e-8
LEAST_CURVATURE = 0.1
NEAR_CURVATURE = 3.0
USUAL_CURVATURE = 100.0
UNKNOWN_SD = 0.01  # of the room between the bounds, for a parameter whose curvature is not known
WIDE_BOUNDS = 50.0


@dataclass(frozen=True)
class Point:
    value: float
    theta: Array


@dataclass(frozen=True, eq=False)
class Ground:
    """What the descents of one model share. A `curvature` of the `moving` parameters, if known, shortens them."""

    model: Model
    arrays: Arrays
    moving: np.ndarray
    curvature: Array | None = None

    @classmethod
    def of(cls, model: Model, near: Fit | None = None) -> Ground:
        """A free q with no prior and wide bounds is solved in closed form, so the descents need not move it.

        A fit that is `near` lends its curvature, which sizes the steps and does not move a minimum. A 2007 run starts
        with one curvature for all: among its many minima, a measured one is soon out of date.
        """
        layout, is_q = model.parameters, model.parameters.is_log_q
        solved = layout.free & is_q & ~np.isin(layout.names, [*model.settings.priors, *model.settings.varying])
        solved &= layout.upper - layout.lower >= WIDE_BOUNDS
        solved[is_q] &= np.array([not own.degrees_of_freedom for own in model.settings.surveys.values()], bool)
        solve_q = on_device(solved[is_q] | model.arrays.indices.solve_q)
        arrays = model.on_device.with_rows("index", replace(model.on_device.indices, solve_q=solve_q))
        moving = np.flatnonzero(layout.free & ~solved)
        if not model.settings.extended:
            return cls(model, arrays, moving, USUAL_CURVATURE * np.eye(len(moving)))
        if near is None or near.covariance is None or near.model.parameters.names != layout.names:
            return cls(model, arrays, moving)
        covariance = np.diag((UNKNOWN_SD * (layout.upper - layout.lower)) ** 2)
        covariance[np.ix_(near.estimated, near.estimated)] = near.covariance
        return cls(model, arrays, moving, np.linalg.inv(covariance[np.ix_(moving, moving)]).astype(float))

    def measured_at(self, theta: Array) -> Ground:
        """With the curvature of one minimum. It is raised where it is slight, so that the first steps stay near."""
        return replace(self, curvature=self._measure(theta, np.full(len(self.moving), NEAR_CURVATURE)))

    def descend(self, theta: Array, tolerance: float = 0) -> Point:
        """The local minimum below `theta`, to a `tolerance` in the objective, or until the gradient vanishes."""
        layout, theta, moving = self.model.parameters, theta.copy(), self.moving
        bounds = layout.lower[moving], layout.upper[moving]

        def at(x: Array) -> Array:
            theta[moving] = x
            return theta

        def evaluate(x: Array) -> tuple[float, Array]:
            value, gradient = value_and_gradient(at(x), self.arrays)
            return value, gradient[moving]

        def measure(x: Array) -> Array:
            """Wide bounds mean large units: a length in centimetres curves less than a logarithm does."""
            return self._measure(at(x), LEAST_CURVATURE / np.maximum((bounds[1] - bounds[0]) / 20, 1) ** 2)

        # Rounding the start keeps the last digits, which vary between processors, from steering the descent.
        start = np.clip(theta[moving].round(2), *bounds)
        value, end = _quasi_newton(evaluate, measure, start, bounds, tolerance, self.curvature)
        return Point(value, self._with_q(at(end)))

    def _with_q(self, theta: Array) -> Array:
        layout, is_q = self.model.parameters, self.model.parameters.is_log_q
        theta[is_q] = np.clip(predict(theta, self.arrays).log_q, layout.lower[is_q], layout.upper[is_q])
        return theta

    def _measure(self, theta: Array, least: Array) -> Array:
        """The Hessian, made positive definite, with at least about the `least` curvature in each parameter."""
        unit = np.sqrt(np.outer(least, least))
        curvature, directions = np.linalg.eigh(
            np.nan_to_num(hessian(theta, self.moving, self.arrays, rough=True)) / unit
        )
        return directions * np.maximum(np.abs(curvature), 1) @ directions.T * unit


def _quasi_newton(
    evaluate: Evaluate,
    measure: Callable[[Array], Array],
    x: Array,
    bounds: tuple[Array, Array],
    tolerance: float,
    curvature: Array | None,
) -> tuple[float, Array]:
    """The minimum below `x`, and where it is. With no `tolerance`, it goes on until the gradient vanishes.

    BFGS updates a positive definite matrix, which goes stale on a long way. It is then replaced by the `curvature` of
    a minimum nearby, if one is known, and only after that by a new `measure`, which costs a gradient a parameter.
    """
    value, gradient = evaluate(x)
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        return np.inf, x
    matrix, age = (measure(x), 0) if curvature is None else (curvature, 1)
    for _ in range(MOST_STEPS):
        step = _step(matrix, gradient, x, *bounds)
        if step is not None and (-gradient @ step < tolerance / 10 or _is_flat(gradient, step)):
            break
        found = None if step is None else _along(evaluate, x, value, gradient, step, bounds)
        if found is None and age == 0:
            break
        if found is not None:
            matrix, age = _updated(matrix, found[0] - x, found[2] - gradient), age + 1
            x, value, gradient = found
        if found is None or age > STEPS_PER_MEASURE:
            matrix, age, curvature = (measure(x), 0, None) if curvature is None else (curvature, 1, None)
    return value, x


def _is_flat(gradient: Array, step: Array) -> bool:
    return bool(np.abs(gradient[step != 0]).max(initial=0) < FLAT_GRADIENT)


def _step(matrix: Array, gradient: Array, x: Array, lower: Array, upper: Array) -> Array | None:
    """Newton's step, holding each parameter that the slope or the step itself would take through its bound."""
    at_lower, at_upper = x <= lower, x >= upper
    held = (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
    while not held.all():
        step, free = np.zeros(len(x)), np.flatnonzero(~held)
        _, step[free], failed = dposv(matrix[free][:, free], -gradient[free])
        if failed:
            return None
        if not (blocked := (at_lower & (step < 0)) | (at_upper & (step > 0))).any():
            return step
        held |= blocked
    return np.zeros(len(x))


def _along(
    evaluate: Evaluate, x: Array, value: float, gradient: Array, step: Array, bounds: tuple[Array, Array]
) -> tuple[Array, float, Array] | None:
    """The first point, as the step is shortened, that is lower by a fair share of what the slope promised."""
    step = step / max(1, (np.abs(step) / (bounds[1] - bounds[0])).max() / LONGEST_STEP)
    for _ in range(MOST_HALVINGS):
        trial = np.clip(x + step, *bounds)
        reached, slope = evaluate(trial)
        if (
            reached < value + 1e-4 * min(float(gradient @ (trial - x)), 0) + ROUNDING * abs(value)
            and np.isfinite(slope).all()
        ):
            return trial, reached, slope
        step = step * 0.4
    return None


def _updated(matrix: Array, step: Array, change: Array) -> Array:
    """BFGS with Powell's damping, which keeps the matrix positive definite."""
    expected = matrix @ step
    assumed, found = step @ expected, step @ change
    if not assumed > 0:
        return matrix
    if found < 0.2 * assumed:
        change = expected + 0.8 * assumed / (assumed - found) * (change - expected)
    pair = np.array([change / (step @ change), -expected / assumed])
    return np.asarray(matrix + pair.T @ np.array([change, expected]))
