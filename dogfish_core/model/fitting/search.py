"""A seeded search for the best minimum.

The robust likelihood gives each selectivity curve many local minima, so starting everything afresh seldom gets all
the curves right at once. But for a given population the curves hardly interact. Each start therefore redraws them
all to suit the population and descends, and the best fit borrows whichever single curves improve it. Every third start
first moves to a population of another size. Last, the curves that came close get a descent of their own.

A run with options has no such curves to redraw. Its size is searched, and each later start is a draw around the
settings' own.

Starts run in two waves, each start with its own random numbers, so the result does not depend on how many run at once.
"""

from functools import partial

import numpy as np

from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.fitting.curves import FINALISTS, curve_misfit, draw_curves
from dogfish_core.model.fitting.descent import Ground, Point
from dogfish_core.model.fitting.size_search import WORTH_KEEPING, lowest
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.parameters import STOCK_PARAMETERS, Parameters
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import SEXES, Array
lazy from dogfish_core.model.fitting.fit import Fit

FINE = 1e-5
ROUGH = 0.05  # enough, in the objective, to tell which population a draw leads to
FIRST_WAVE = 2
NEAR_TIE = 10.0
SPARE_TIES = 2  # beyond one for each free curve
ROUGH_TIE = 0.01
MOST_FORMS = 7
# How far two curves must differ, in the peak or a log variance, to be worth an evaluation, or a descent.
DISTINCT = np.array([0.4, 0.4, 0.4])
FAR_APART = np.array([0.4, 1.5, 1.5])
SCATTER = 0.1  # the SD of a plain restart, as a share of the room between the bounds


def search(
    model: Model, starts: int, rng: np.random.Generator, scheduler: str = "", near: Fit | None = None
) -> tuple[Array, list[float]]:
    """The best parameter vector found, and the objective at which each start stopped."""
    parameters, ground = model.parameters, Ground.of(model, near)
    if model.settings.extended:
        thetas = [_scattered(model, own) for own in rng.spawn(starts - 1)]
        return _with_restarts(lowest(ground, ground.descend(parameters.start)), ground, thetas, scheduler)
    reached = [best := ground.descend(parameters.start, FINE)]
    unused: list[Array] = []
    draws = list(zip(_stock_draws(parameters, starts - 1, rng), rng.spawn(starts - 1), strict=True))
    for wave in filter(None, (draws[:FIRST_WAVE], draws[FIRST_WAVE:])):
        for point, drawn in map_jobs(partial(_start, ground, best.theta), wave, scheduler, "Starts"):
            reached.append(point)
            unused.extend(drawn)
        best = _combine(best, reached[-len(wave) :], ground)
        ground = ground.measured_at(best.theta) if len(reached) <= 1 + FIRST_WAVE else ground
    met = [point.theta for point in sorted(reached, key=lambda point: round(point.value, 2))] + unused[::-1]
    ties = map_jobs(partial(ground.descend, tolerance=ROUGH_TIE), _near_ties(best, met, ground), scheduler)
    best = _combine(
        best, [ground.descend(tie.theta, FINE) for tie in ties if tie.value < best.value - WORTH_KEEPING], ground
    )
    return best.theta, [point.value for point in reached]


def _with_restarts(first: Point, ground: Ground, thetas: list[Array], scheduler: str) -> tuple[Array, list[float]]:
    best = first
    ground = ground.measured_at(first.theta) if thetas else ground
    rivals = map_jobs(partial(ground.descend, tolerance=FINE), thetas, scheduler, "Starts")
    for rival in rivals:
        best = rival if rival.value < best.value - WORTH_KEEPING else best
    return best.theta, [point.value for point in (first, *rivals)]


def _scattered(model: Model, rng: np.random.Generator) -> Array:
    """The settings' start with its free parameters moved at random. Deviates and q stay: their bounds say nothing."""
    layout = model.parameters
    moved = layout.free & ~layout.is_log_q & ~layout.is_deviate
    theta = layout.start + moved * SCATTER * (layout.upper - layout.lower) * rng.standard_normal(len(moved))
    return np.asarray(np.clip(theta, (layout.lower + layout.start) / 2, (layout.upper + layout.start) / 2))


def _start(ground: Ground, theta: Array, draw: tuple[Array | None, np.random.Generator]) -> tuple[Point, Array]:
    """Where one start stops, and the curves that it drew but did not use."""
    stock, rng = draw
    if stock is not None:
        theta = Ground.of(ground.model).descend(np.where(np.isnan(stock), theta, stock), ROUGH).theta
    drawn = _redraw_curves(theta, ground, rng)
    return ground.descend(drawn[0], FINE), drawn[1:]


def _combine(best: Point, rivals: list[Point], ground: Ground) -> Point:
    """The lowest of these minima, or a lower one made of their curves."""
    thetas = [point.theta for point in (best, *rivals)]
    for rival in rivals:
        best = rival if rival.value < best.value - WORTH_KEEPING else best
    crossed = best
    for _, _, place in _free_curves(ground.model):
        for theta in _with_other_curves(crossed.theta, thetas, place):
            if (value := value_and_gradient(theta, ground.arrays)[0]) < crossed.value - WORTH_KEEPING:
                crossed = Point(value, theta)
    if crossed is best:
        return best
    return min(crossed, ground.descend(crossed.theta, FINE), key=lambda point: point.value)


def _with_other_curves(theta: Array, others: list[Array], place: slice, apart: Array = DISTINCT) -> list[Array]:
    """`theta` with one curve replaced by each different form that it has in `others`."""
    found = [theta]
    for other in others:
        if all((np.abs(other[place] - each[place]) > apart).any() for each in found):
            found.append(theta.copy())
            found[-1][place] = other[place]
    return found[1 : MOST_FORMS + 1]


def _near_ties(best: Point, met: list[Array], ground: Ground) -> list[Array]:
    """Other curves met on the way that fit almost as well, and may win once the population adjusts."""
    places = [place for *_, place in _free_curves(ground.model)]
    ties = [tie for place in places for tie in _with_other_curves(best.theta, met, place, FAR_APART)]
    values = np.array([value_and_gradient(tie, ground.arrays)[0] for tie in ties])
    return [
        ties[i]
        for i in np.argsort(values, kind="stable")[: len(places) + SPARE_TIES]
        if values[i] < best.value + NEAR_TIE
    ]


def _free_curves(model: Model) -> list[tuple[int, int, slice]]:
    places = [
        (b, s, model.parameters.curve(block, sex))
        for b, block in enumerate(model.settings.selectivities)
        for s, sex in enumerate(SEXES)
    ]
    return [(b, s, place) for b, s, place in places if model.parameters.free[place].any()]


def _stock_draws(parameters: Parameters, starts: int, rng: np.random.Generator) -> list[Array | None]:
    """For every third start, a size and productivity of the stock, spread evenly over their bounds; NaN elsewhere."""
    from scipy.stats import qmc  # slow to import, and a run with options never needs it

    shares = qmc.LatinHypercube(len(parameters.names), seed=rng).random(len(range(1, starts, 3)))
    drawn = parameters.free & np.isin(parameters.names, STOCK_PARAMETERS)
    draws = np.where(drawn, parameters.lower + shares * (parameters.upper - parameters.lower), np.nan)
    return [draws[i // 3] if i % 3 == 1 else None for i in range(starts)]


def _redraw_curves(theta: Array, ground: Ground, rng: np.random.Generator) -> Array:
    """Each free curve in turn replaced by one that suits the population at `theta`. Later rows hold the runners-up."""
    model, state = ground.model, Projection(ground.model, theta).state
    curves, thetas = _free_curves(model), np.tile(theta, (FINALISTS, 1))
    for block, sex, place in (curves[i] for i in rng.permutation(len(curves))):
        misfit = curve_misfit(Projection(model, thetas[0]), state, block, sex)
        thetas[:, place] = draw_curves(misfit, model.parameters.lower[place], model.parameters.upper[place], rng)
    return thetas
