"""The length compositions nearest to given ones, in relative entropy, that have known mean weights and class shares."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

# A constraint with multiplier m is missed by _SLACK * sinh(m / unit): by next to nothing where all can be met, while
# m cannot pass about 20 units where they conflict. So there is always one answer, and it is smooth in the data.
_SLACK, _WEIGHT_UNIT, _CLASS_UNIT = 1e-9, 0.25, 0.75


def nearest(
    shapes: np.ndarray, sex_shares: np.ndarray, relative_kg: np.ndarray, in_class: np.ndarray, class_shares: np.ndarray
) -> np.ndarray:
    """Each sex's shares at length: `shapes` (sex, length) times exp(a[sex] * weight + b[class]), summing to 1.

    `relative_kg` (sex, length) is a fish's weight over its sex's known mean, or 1 if that is unknown.
    `in_class` (length, class) marks the classes, and `class_shares` are of all sexes together.
    """
    sexes, classes = len(shapes), len(class_shares)
    by_weight = (relative_kg - 1)[:, :, None] * np.eye(sexes)[:, None, :] * _WEIGHT_UNIT
    by_class = np.broadcast_to((in_class - class_shares) * _CLASS_UNIT, (*shapes.shape, classes))
    misses = np.concatenate([by_weight, by_class], axis=2)  # sex, length, constraint: each should average 0
    log_shapes = np.log(shapes, out=np.full(shapes.shape, -np.inf), where=shapes > 0)
    slack = _SLACK * np.r_[sex_shares * _WEIGHT_UNIT, np.full(classes, _CLASS_UNIT)]
    return softmax(log_shapes + misses @ _multipliers(log_shapes, sex_shares, misses, slack), axis=1)


def _multipliers(log_shapes: np.ndarray, sex_shares: np.ndarray, misses: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """The minimum of the dual problem, which is strictly convex."""

    def value(m: np.ndarray) -> float:
        return sex_shares @ logsumexp(log_shapes + misses @ m, axis=1) + slack @ np.cosh(m)

    def slopes(m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = softmax(log_shapes + misses @ m, axis=1)
        means = np.einsum("sl,slc->sc", shares, misses)
        centred = misses - means[:, None]
        spread = np.einsum("sl,slc,sld->cd", sex_shares[:, None] * shares, centred, centred)
        return sex_shares @ means + slack * np.sinh(m), spread + np.diag(slack * np.cosh(m))

    m = minimize(
        value,
        np.zeros(len(slack)),
        method="trust-exact",
        jac=lambda m: slopes(m)[0],
        hess=lambda m: slopes(m)[1],
        options={"gtol": 1e-11, "max_trust_radius": 5},
    ).x
    for _ in range(8):  # the search stops where rounding hides the value's fall; Newton's steps need only the slope
        gradient, hessian = slopes(m)
        step = np.linalg.solve(hessian, gradient)
        m = m - step / max(1, np.abs(step).max())
    return m
