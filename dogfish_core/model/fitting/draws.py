"""Draws of a fit's parameters, and of its stock."""

from numbers import Integral

import numpy as np

from dogfish_core.errors import InputError
from dogfish_core.model.drawn import Draws, unfished_pups
from dogfish_core.model.equations.arrays import NO_FISH
from dogfish_core.model.fitting.curvature import jacobian
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array

DECISIVE = ("female_m", "z_frac", "steepness", "alpha")  # the parameters that advice turns on


def parameter_draws(fit: Fit, draws: int, seed: int) -> list[Projection]:
    """The model at normal draws on the search scale, held within the bounds. Without a covariance, the fit alone."""
    normal, layout = random_normal(fit, draws, seed), fit.model.parameters
    if fit.covariance is None:
        return [fit]
    theta = _moved(fit, normal @ np.linalg.cholesky(fit.covariance).T)
    return [Projection(fit.model, row) for row in theta.clip(layout.lower, layout.upper)]


def check_draws(draws: int, seed: int) -> None:
    if not (isinstance(draws, Integral) and isinstance(seed, Integral) and draws >= 2 and seed >= 0):
        raise InputError(
            f"draws must be 2 or more and seed 0 or more, both whole; found draws={draws!r}, seed={seed!r}"
        )


def random_normal(fit: Fit, draws: int, seed: int) -> Array:
    """By draw and estimated parameter."""
    check_draws(draws, seed)
    return np.random.default_rng(seed).standard_normal((draws, len(fit.estimated)))


def lognormal_draws(fit: Fit, normal: Array, decisive_first: bool = False) -> Draws:
    """A stock that varies as the fit's standard errors say: the delta method's multivariate lognormal.

    Normal draws of the parameters alone leave the curved ridge on which the fit lies. With many recruitment deviates,
    most of them then give a larger stock than the estimate, and a few an empty one.

    With `decisive_first`, the first columns of `normal` move what decides the advice. Without a covariance, every
    draw is the fit.
    """
    state, centre = fit.state, _log_stock(fit)
    moves, logs = np.zeros_like(normal), np.tile(centre, (len(normal), 1))
    if fit.covariance is not None and len(fit.estimated):
        slopes = jacobian(lambda theta: _log_stock(Projection(fit.model, theta)), fit.theta, fit.estimated, rough=True)
        root = np.linalg.cholesky(fit.covariance)
        moves = normal @ (_turned(root, slopes, fit) if decisive_first else root).T
        logs += moves @ slopes.T

    ends = np.cumsum([len(state.rate), state.rate.size, state.area_numbers[-1].size])
    pups, rates, numbers, unfished = np.split(np.exp(logs), ends, axis=1)
    return Draws(
        model=fit.model,
        theta=_possible(fit, _moved(fit, moves)),
        pups=pups,
        unfished_pups=unfished[:, 0],
        demanded_rate=rates.reshape(-1, *state.rate.shape) * (state.rate > 0),
        overlap=state.overlap[None],
        numbers=numbers.reshape(-1, *state.area_numbers.shape[1:]),
    )


def _log_stock(run: Projection) -> Array:
    parts = run.pups, run.state.demanded_rate, run.state.area_numbers[-1], unfished_pups(run)
    return np.asarray(np.log(np.concatenate([np.ravel(part) for part in parts]) + NO_FISH))


def _turned(root: Array, slopes: Array, fit: Fit) -> Array:
    """Another root of the covariance, whose first columns move depletion, the last year's pups and `DECISIVE`."""
    last_pups, unfished = slopes[len(fit.pups) - 1], slopes[-1]
    names = np.array(fit.model.parameters.names)[fit.estimated]
    decisive = np.eye(len(names))[np.isin(names, DECISIVE)]
    directions = np.vstack([last_pups - unfished, last_pups, decisive]) @ root
    return np.asarray(root @ np.linalg.qr(directions.T, "complete").Q)


def _moved(fit: Fit, moves: Array) -> Array:
    theta = np.tile(fit.theta, (len(moves), 1))
    theta[:, fit.estimated] += moves
    return theta


def _possible(fit: Fit, theta: Array) -> Array:
    """Within the bounds, but for the stock's size. The stock is drawn before this, which would break the correlations."""
    layout = fit.model.parameters
    return np.where(np.array(layout.names) == fit.model.scale_parameter, theta, theta.clip(layout.lower, layout.upper))
