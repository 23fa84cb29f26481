"""The search of the stock's size.

A stock so large that its catch hardly dents it fits about equally well at any size, and a descent that strays onto
that plateau stays there. So the size is also searched upwards from the smallest stock that could give the catch.
"""

import numpy as np

from dogfish_core.model.compiling import predict, value_and_gradient
from dogfish_core.model.equations.fishing import FULL_CATCH_UP_TO
from dogfish_core.model.fitting.descent import Ground, Point
from dogfish_core.model.settings.values import Array

WORTH_KEEPING = 1e-3
PLATEAU = 0.5  # the rise in the objective at one standard error
CLEARLY_WORSE = 2.0  # and that at two
HALVINGS = 12
ABOVE_SMALLEST = 0.01 * 2.0 ** np.arange(7)  # in log size; the objective changes fastest just above the smallest


def lowest(ground: Ground, end: Point) -> Point:
    """The minimum `end`, or a lower one that a descent from a small stock finds."""
    layout, at = ground.model.parameters, _scale(ground)
    if not layout.free[at]:
        return end
    small = _best_small(ground, end.theta if np.isfinite(end.value) else layout.start)
    if end.value <= small.value and end.theta[at] < small.theta[at] + ABOVE_SMALLEST[-1] / 2:
        return end  # it is a small stock itself
    # On the plateau the other parameters drift to where they suit no small stock, so their starts are tried too.
    for start in (small, _best_small(ground, layout.start)):
        rival = ground.descend(start.theta, WORTH_KEEPING / 100)
        end = ground.descend(rival.theta) if rival.value < end.value - WORTH_KEEPING else end
    return end


def may_be_too_large(ground: Ground, theta: Array) -> bool:
    """Whether a descent failed, or ended where a stock ten times as large is not clearly worse."""
    return not cost_of_larger(ground, theta, 10) > CLEARLY_WORSE


def cost_of_larger(ground: Ground, theta: Array, times: float) -> float:
    """How much the objective rises if the stock is so many `times` as large. It hardly does on the plateau."""
    return (
        _resized(ground, theta, theta[_scale(ground)] + np.log(times)).value
        - value_and_gradient(theta, ground.arrays)[0]
    )


def _best_small(ground: Ground, theta: Array) -> Point:
    layout, at = ground.model.parameters, _scale(ground)
    too_small, enough = layout.lower[at], layout.upper[at]
    limit = min(ground.model.settings.exploitation_limit, FULL_CATCH_UP_TO)
    for _ in range(HALVINGS):
        size = (too_small + enough) / 2
        gives_catch = predict(_with_size(ground, theta, size), ground.arrays).demanded_rate.sum(axis=1).max() < limit
        too_small, enough = (too_small, size) if gives_catch else (size, enough)
    sizes = np.minimum(enough + ABOVE_SMALLEST, layout.upper[at])
    return min((_resized(ground, theta, size) for size in sizes), key=lambda point: point.value)


def _resized(ground: Ground, theta: Array, size: float) -> Point:
    theta = _with_size(ground, theta, size)
    return Point(np.nan_to_num(value_and_gradient(theta, ground.arrays)[0], nan=np.inf), theta)


def _with_size(ground: Ground, theta: Array, size: float) -> Array:
    """Each free q falls as the stock grows, so that the indices keep their level."""
    theta, at = theta.copy(), _scale(ground)
    theta[ground.model.parameters.is_log_q & ground.model.parameters.free] -= size - theta[at]
    theta[at] = size
    return theta


def _scale(ground: Ground) -> int:
    return ground.model.parameters.names.index(ground.model.scale_parameter)
