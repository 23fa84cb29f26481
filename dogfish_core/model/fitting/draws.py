"""Draws of a fit whose stock varies as its standard errors say: the delta method's multivariate lognormal.

Normal draws of the parameters alone leave the curved ridge on which the fit lies. With many recruitment deviates, most
of them then give a larger stock than the estimate, and a few an empty one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dogfish_core.model.equations.arrays import State
from dogfish_core.model.equations.dynamics import capped
from dogfish_core.model.fitting.curvature import jacobian
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import _normal_draws
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.biology_2007 import Array


@dataclass(frozen=True, eq=False)
class Drawn(Projection):
    """Its schedules follow from its parameters. Its pups, rates and last year's numbers are given, in `logs`."""

    centre: State
    logs: Array

    @property
    def pups(self) -> Array:
        return self._parts[0]

    @cached_property
    def state(self) -> State:
        pups, demanded, last = self._parts
        last, numbers = last.reshape(self.centre.area_numbers.shape[1:]), self.centre.area_numbers.copy()
        bearing = (
            last[:, 0].sum(axis=0) @ self.schedules().fecundity * (1 if self._plan.growth else self.values["alpha"])
        )
        numbers[-1] = last * pups[-1] / bearing  # or the sum of many lognormal ages would exceed the pups' own draw
        rates = demanded.reshape(self.centre.demanded_rate.shape) * (self.centre.demanded_rate > 0)
        reached = capped(rates, np, self.model.settings.fishing_in_use)
        return self.centre._replace(area_numbers=numbers, demanded_rate=rates, rate=reached, spawning=pups)

    @property
    def _parts(self) -> list[Array]:
        return np.split(np.exp(self.logs), np.cumsum([len(self.centre.area_numbers), self.centre.demanded_rate.size]))


def lognormal_draws(fit: Fit, draws: int, seed: int) -> list[Projection]:
    """Without a covariance, the fit alone."""
    theta = _normal_draws(fit, draws, seed)
    if fit.covariance is None:
        return [fit]
    slopes = jacobian(lambda theta: _logs(Projection(fit.model, theta)), fit.theta, fit.estimated, rough=True)
    logs = _logs(fit) + (theta - fit.theta)[:, fit.estimated] @ slopes.T
    return [Drawn(fit.model, row, fit.state, own) for row, own in zip(_possible(fit, theta), logs, strict=True)]


def _possible(fit: Fit, theta: Array) -> Array:
    """Within the bounds, but for the stock's size. The stock is drawn before this, which would break the correlations."""
    layout = fit.model.parameters
    return np.where(np.array(layout.names) == fit.model.scale_parameter, theta, theta.clip(layout.lower, layout.upper))


def _logs(run: Projection) -> Array:
    parts = run.pups, run.state.demanded_rate, run.state.area_numbers[-1]
    return np.asarray(np.log(np.concatenate([part.ravel() for part in parts]) + 1e-100))
