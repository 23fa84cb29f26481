"""Indices of abundance: lognormal, or Student's t in the log, about q times the fish that a survey selects."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient
from scipy.special import gammaln

from dogfish_core.model.equations.arrays import NO_FISH, WEIGHT, Flags, Floats, Integers, traceable
from dogfish_core.model.equations.parameters import Parameter
from dogfish_core.model.equations.stock import History

TONNES_PER_KG = 0.001


class IndexFit(NamedTuple):
    nll: Floats  # [row], as are the next three
    log_index: Floats  # predicted
    log_sd: Floats  # with any extra one
    z: Floats  # standardised residuals, each given the values before it
    log_q: Floats  # [survey]


@traceable
class IndexRows:
    """A row for each value. Each field is [row] unless it says otherwise."""

    year: Integers
    time: Integers
    area: Integers
    survey: Integers
    curve: Integers
    unit: Integers  # an index of weight is in tonnes
    sexes: Floats  # [row, sex], 1 for those that it counts
    log_value: Floats
    log_sd: Floats  # of its sampling error
    weight: Floats  # 1 if it is fitted, and otherwise 0
    log_q: Parameter  # [survey]
    solve_q: Flags  # [survey], whether q takes its best value, in place of its parameter's
    log_q_changes: Parameter  # [change, row], 0 where a change does not apply
    extra_sd: Parameter
    adds_to_sd: Flags  # or else to the variance
    degrees_of_freedom: Floats | None  # infinite for normal errors; None if all are
    whitening: Floats | None  # [row, row], from correlated residuals to independent ones; None if they are so already
    constant: Floats  # of the likelihood
    varying_log_q: Parameter | None = None  # which takes the place of the survey's; None if no survey's varies

    def fit(self, history: History) -> IndexFit:
        """log I = log q + its changes so far + log(available), and z = (observed - predicted log I) / SD"""
        log_available = jnp.log(self._available(history) + NO_FISH) + self.log_q_changes.sum(axis=0)
        if self.varying_log_q is not None:
            log_available += self.varying_log_q - self.log_q[self.survey]
        sd = self._total_sd()
        log_q = self._log_q(self.log_value - log_available, sd)
        log_index = log_q[self.survey] + log_available
        z = self._standardised(self.log_value - log_index, sd)
        return IndexFit(self._nll(z, sd), log_index, sd, z, log_q)

    def _available(self, history: History) -> Floats:
        """sum(alive * selected), over the ages of the sexes that are counted"""
        by_period = history.at_age.selected[self.unit, history.times.half[self.time], self.curve]
        selected = history.at_age.life.in_years(by_period, self.year) * self.sexes[:, :, None]
        available = (history.alive[self.time, self.year, self.area] * selected).sum(axis=(1, 2))
        return available * jnp.where(self.unit == WEIGHT, TONNES_PER_KG, 1.0)

    def _total_sd(self) -> Floats:
        """sd + extra, or sqrt(sd^2 + extra^2)"""
        cross_term = 2 * self.log_sd * self.extra_sd * self.adds_to_sd
        return jnp.sqrt(self.log_sd**2 + self.extra_sd**2 + cross_term)

    def _standardised(self, residuals: Floats, sd: Floats) -> Floats:
        scaled = self.weight * residuals / sd
        return scaled if self.whitening is None else (self.whitening @ scaled.T).T

    def _log_q(self, log_ratio: Floats, sd: Floats) -> Floats:
        """A q that is solved is the least-squares one: log q = (X'X)^-1 X'y, with X and y standardised.

        y is log(I / available), and X has a 1 where a value is of that survey.
        """
        given = jnp.where(self.solve_q, 0, self.log_q)
        of_survey = self.survey == np.arange(len(given))[:, None]
        design = self._standardised(self.solve_q[:, None] * of_survey, sd)
        squares = design @ design.T + jnp.diag(~design.any(axis=1))  # the others get a 1, and so a solution of 0
        products = design @ self._standardised(log_ratio - given[self.survey], sd)
        solved = products / jnp.diag(squares) if self.whitening is None else jnp.linalg.solve(squares, products)
        # A normal misfit is flat in q there, so holding q still gives the exact gradient.
        return given + (stop_gradient(solved) if self.degrees_of_freedom is None else solved)

    def _nll(self, z: Floats, sd: Floats) -> Floats:
        """misfit + log SD + constant"""
        misfit = 0.5 * z**2 if self.degrees_of_freedom is None else misfit_of(z, self.degrees_of_freedom)
        sd_given_earlier = sd if self.whitening is None else sd / jnp.diag(self.whitening)
        return misfit + self.weight * (jnp.log(sd_given_earlier) + self.constant)


def misfit_of(z: Floats, degrees_of_freedom: Floats) -> Floats:
    """z^2 / 2, or with a finite n degrees of freedom, (n + 1) / 2 * log(1 + z^2 / n)"""
    is_t = jnp.isfinite(degrees_of_freedom)
    freedom = jnp.where(is_t, degrees_of_freedom, 1)
    return jnp.where(is_t, (freedom + 1) / 2 * jnp.log1p(z**2 / freedom), 0.5 * z**2)


def index_constant(freedom: float | None) -> float:
    """log(2 pi) / 2, or for Student's t, log(pi n) / 2 + log Gamma(n / 2) - log Gamma((n + 1) / 2)"""
    if not freedom:
        return float(np.log(2 * np.pi) / 2)
    return float(np.log(np.pi * freedom) / 2 + gammaln(freedom / 2) - gammaln((freedom + 1) / 2))
