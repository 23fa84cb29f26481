"""A seeded search for the best minimum.

The robust likelihood gives each selectivity curve many local minima, so starting everything afresh seldom gets all
the curves right at once. But for a given population the curves hardly interact. Each round therefore redraws them
all to suit the population, descends, and keeps whichever single curves improve the best fit so far. Every third round
first moves to a population of another size. Last, the curves that came close get a descent of their own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from dogfish_core.model.biology import SEXES, Array
from dogfish_core.model.curves import curve_misfit, draw_curve
from dogfish_core.model.model import Model
from dogfish_core.model.objective import Arrays, on_device, predict, value_and_gradient
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.parameters import STOCK_PARAMETERS, Parameters
from dogfish_core.model.projection import Projection

ROUGH = 0.05  # enough, in the objective, to tell which population a draw leads to
WORTH_KEEPING = 1e-3
NEAR_TIE = 10.0
TIES_TRIED = 5
DISTINCT = 0.4
# SLSQP first assumes unit curvature, so the objective is divided by a typical one.
SCALE = 100.0


@dataclass(frozen=True)
class Point:
    value: float
    theta: Array


def search(model: Model, starts: int, rng: np.random.Generator, scheduler: str = "") -> tuple[Array, list[float]]:
    """The best parameter vector found, and the objective at which each start stopped."""
    parameters = model.parameters
    is_q = np.isin(parameters.names, [f"log_q_{name}" for name in model.settings.surveys])
    arrays = on_device(model.arrays._replace(solve_q=parameters.free[is_q]))
    moving = np.flatnonzero(parameters.free & ~is_q)

    best = descend(parameters.start, moving, parameters, arrays)
    reached = [best]
    for stock in _stock_draws(parameters, starts - 1, rng):
        theta = best.theta
        if stock is not None:
            theta = descend(np.where(np.isnan(stock), theta, stock), moving, parameters, arrays, ROUGH).theta
        rival = descend(_redraw_curves(theta, model, arrays, rng), moving, parameters, arrays)
        reached.append(rival)
        best, other = (rival, best) if rival.value < best.value - WORTH_KEEPING else (best, rival)
        crossed = _borrow_curves(best, other, model, arrays)
        if crossed is not best:
            best = descend(crossed.theta, moving, parameters, arrays)

    ties = [np.where(np.isnan(tie), best.theta, tie) for tie in _near_ties(best, reached, model, arrays)]
    for rival in map_jobs(lambda theta: descend(theta, moving, parameters, arrays), ties, scheduler):
        best = rival if rival.value < best.value - WORTH_KEEPING else best

    theta = best.theta.copy()
    theta[is_q] = np.clip(predict(theta, arrays).log_q, parameters.lower[is_q], parameters.upper[is_q])
    return theta, [point.value for point in reached]


def descend(theta: Array, moving: np.ndarray, parameters: Parameters, arrays: Arrays, tolerance: float = 1e-5) -> Point:
    """The local minimum below `theta`, changing only the positions in `moving`."""
    theta = theta.copy()
    # Rounding the start keeps the last digits, which vary between processors, from steering the rest of the search.
    theta[moving] = np.clip(theta.round(2), parameters.lower, parameters.upper)[moving]
    start_value = value_and_gradient(theta, arrays)[0]
    if len(moving) == 0:
        return Point(start_value, theta)

    def evaluate(x: Array) -> tuple[float, Array]:
        theta[moving] = x
        value, gradient = value_and_gradient(theta, arrays)
        return (value - start_value) / SCALE, gradient[moving] / SCALE

    bounds = np.column_stack([parameters.lower[moving], parameters.upper[moving]])
    options = {"ftol": tolerance / SCALE, "maxiter": 1000}
    result = minimize(evaluate, theta[moving], jac=True, bounds=bounds, method="SLSQP", options=options)
    theta[moving] = np.clip(result.x, *bounds.T)
    return Point(float(np.nan_to_num(value_and_gradient(theta, arrays)[0], nan=np.inf)), theta)


def _free_curves(model: Model) -> list[tuple[int, int, slice]]:
    places = [
        (b, s, model.parameters.curve(block, sex))
        for b, block in enumerate(model.settings.selectivities)
        for s, sex in enumerate(SEXES)
    ]
    return [(b, s, place) for b, s, place in places if model.parameters.free[place].any()]


def _stock_draws(parameters: Parameters, rounds: int, rng: np.random.Generator) -> list[Array | None]:
    """For every third round, a size and productivity of the stock, spread evenly over their bounds; NaN elsewhere."""
    shares = qmc.LatinHypercube(len(parameters.names), seed=rng).random(len(range(1, rounds, 3)))
    drawn = parameters.free & np.isin(parameters.names, STOCK_PARAMETERS)
    draws = np.where(drawn, parameters.lower + shares * (parameters.upper - parameters.lower), np.nan)
    return [draws[i // 3] if i % 3 == 1 else None for i in range(rounds)]


def _redraw_curves(theta: Array, model: Model, arrays: Arrays, rng: np.random.Generator) -> Array:
    """Each free curve in turn replaced by one that suits the population at `theta`."""
    theta, state = theta.copy(), predict(theta, arrays)
    curves = _free_curves(model)
    for block, sex, place in (curves[i] for i in rng.permutation(len(curves))):
        misfit = curve_misfit(Projection(model, theta), state, block, sex)
        theta[place] = draw_curve(misfit, model.parameters.lower[place], model.parameters.upper[place], rng)
    return theta


def _borrow_curves(best: Point, other: Point, model: Model, arrays: Arrays) -> Point:
    for _, _, place in _free_curves(model):
        theta = best.theta.copy()
        theta[place] = other.theta[place]
        value = value_and_gradient(theta, arrays)[0]
        if value < best.value - WORTH_KEEPING:
            best = Point(value, theta)
    return best


def _near_ties(best: Point, reached: list[Point], model: Model, arrays: Arrays) -> list[Array]:
    """Other curves met on the way that fit almost as well, and may win once the population adjusts; NaN elsewhere."""
    ties = []
    for _, _, place in _free_curves(model):
        seen = [best.theta[place]]
        for curve in (point.theta[place] for point in sorted(reached, key=lambda point: point.value)):
            if np.abs(curve - seen).max(axis=1).min() > DISTINCT:
                seen.append(curve)
                tie = np.full(len(best.theta), np.nan)
                tie[place] = curve
                ties.append(Point(value_and_gradient(np.where(np.isnan(tie), best.theta, tie), arrays)[0], tie))
    ties.sort(key=lambda tie: tie.value)
    return [tie.theta for tie in ties[:TIES_TRIED] if tie.value < best.value + NEAR_TIE]
