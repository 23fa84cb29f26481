"""Starting values for one selectivity curve, found by random search with the population held as it is."""

from collections.abc import Callable

import numpy as np

from dogfish_core.model.equations.arrays import NO_FISH, START
from dogfish_core.model.equations.compositions import robust_normal_nll
from dogfish_core.model.equations.objective import State
from dogfish_core.model.equations.selectivity import double_half_gaussian
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array

# A curve is a row of peak, log left variance and log right variance.
Misfit = Callable[[Array], Array]

FIRST_DRAWS = 120
FINALISTS = 5
NEIGHBOURS = 10
STEPS = (0.7, 0.4, 0.2)
USUAL_PEAK_RANGE = 30.0


def curve_misfit(run: Projection, state: State, block: int, sex: int) -> Misfit:
    """How badly each of many curves fits the indices and the one-sex length samples that use it."""
    settings, arrays = run.model.settings, run.model.arrays
    lengths, indices = arrays.lengths, arrays.indices
    key = arrays.stock.biology.life(np).length_key[START, 0, sex]
    name = list(settings.selectivities)[block]
    number = run.model.wiring.curve(name, settings.first_year)
    by_age = settings.selectivities[name].shape == "age"
    sizes = settings.biology.ages if by_age else settings.length_bins.centres_cm

    samples = (lengths.curve == number) & (lengths.sexes[:, 1 - sex] == 0) & (lengths.weight > 0)
    numbers = state.area_numbers[lengths.year, lengths.views.area[lengths.view], sex][samples]
    observed = lengths.proportions[samples]
    at_length = np.moveaxis(numbers[:, :, None] * key, 1, 0).reshape(len(key), -1)

    values = (indices.curve == number) & (indices.weight > 0)
    alive = state.survival[indices.year, indices.area] ** arrays.stock.times.timing[indices.time, None, None]
    fish = (state.area_numbers[indices.year, indices.area] * alive * indices.sexes[:, :, None])[values]
    other_sex = fish[:, 1 - sex] @ run.selectivity(name)[1 - sex]
    precision = (indices.weight / indices.log_sd**2)[values]
    averaging = (indices.survey[values] == indices.survey[values, None]) * precision[:, None]
    averaging /= averaging.sum(axis=0)

    def misfit(curves: Array) -> Array:
        peak, log_left, log_right = curves.T[:, :, None]
        curve = double_half_gaussian(sizes, peak, np.exp(log_left), np.exp(log_right))
        predicted = (
            (curve @ at_length).reshape(len(curves), *observed.shape) if by_age else curve[:, None] * (numbers @ key)
        )
        predicted /= predicted.sum(axis=-1, keepdims=True) + NO_FISH
        by_cell = robust_normal_nll(observed, predicted, lengths.sample_size[samples, None], observed.shape[1])
        length_nll = by_cell.sum(axis=-1) @ lengths.weight[samples]
        at_age = curve if by_age else curve @ key.T / (key.sum(axis=1) + NO_FISH)
        log_q = indices.log_value[values] - np.log(at_age @ fish[:, sex].T + other_sex + NO_FISH)
        return np.asarray(length_nll + 0.5 * (log_q - log_q @ averaging) ** 2 @ precision)

    return misfit


def draw_curves(misfit: Misfit, lower: Array, upper: Array, rng: np.random.Generator) -> Array:
    """The best few of some curves drawn across the bounds, each improved by small random steps; the best first."""
    # Many minima have a variance on its lower bound, so half of the draws are put there.
    shares = rng.uniform([0, -1, -1], 1, (FIRST_DRAWS, 3)).clip(min=0)
    curves = lower + shares * (upper - lower)
    finalists = curves[np.argsort(misfit(curves), kind="stable")[:FINALISTS]]
    # A peak in centimetres has wider bounds than one in years, and needs longer steps.
    reach = np.array([max(1, (upper[0] - lower[0]) / USUAL_PEAK_RANGE), 1, 1])
    for step in STEPS:
        moves = step * reach * rng.standard_normal((FINALISTS, NEIGHBOURS, 3))
        moves[:, 0] = 0
        near = np.clip(finalists[:, None] + moves, lower, upper)
        scores = misfit(near.reshape(-1, 3)).reshape(FINALISTS, NEIGHBOURS)
        finalists = near[np.arange(FINALISTS), scores.argmin(axis=1)]
    return np.asarray(finalists[np.argsort(scores.min(axis=1), kind="stable")])
