"""The negative log-likelihoods of indices, length samples and tags, and the priors."""

from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array as Traced
from jax.lax import lgamma, stop_gradient
from jax.ops import segment_sum
from scipy.special import gammaln

from dogfish_core.model.equations.arrays import Arrays, LengthRows, Priors, Tags
from dogfish_core.model.equations.parameters import Cells


def fit_indices(available: Traced, values: Traced, arrays: Arrays) -> tuple[Traced, ...]:
    """Log q; then each value's prediction, total SD, standardised residual and misfit, which is normal or Student's in the log."""
    rows, plan, whitening = arrays.indices, arrays.plan, arrays.whitening
    log_available = jnp.log(available + 1e-100) + rows.since_change @ values[plan.q_changes]
    extra = values[plan.extra_sd][rows.survey]
    sd = jnp.sqrt(rows.log_sd**2 + extra**2 + 2 * rows.log_sd * extra * plan.adds_to_sd[rows.survey])

    def standardised(residuals: Traced) -> Traced:
        scaled = rows.weight * residuals / sd
        return scaled if whitening is None else (whitening @ scaled.T).T

    # A solved q is that of a regression.
    log_q = jnp.where(arrays.solve_q, 0, values[plan.log_q])
    design = standardised(arrays.solve_q[:, None] * (rows.survey == np.arange(len(log_q))[:, None]))
    normal = design @ design.T + jnp.diag(~design.any(axis=1))
    left = design @ standardised(rows.log_value - log_available - log_q[rows.survey])
    solved = left / jnp.diag(normal) if whitening is None else jnp.linalg.solve(normal, left)
    # A normal misfit is flat in q there, so holding q still gives the exact gradient.
    log_q += stop_gradient(solved) if plan.degrees_of_freedom is None else solved

    predicted = log_q[rows.survey] + log_available
    z = standardised(rows.log_value - predicted)
    sd_given_earlier = sd if whitening is None else sd / jnp.diag(whitening)
    nll = 0.5 * z**2
    if plan.degrees_of_freedom is not None:
        is_t = jnp.isfinite(given := plan.degrees_of_freedom[rows.survey])
        df = jnp.where(is_t, given, 1)
        nll = jnp.where(is_t, (df + 1) / 2 * jnp.log1p(z**2 / df), nll)
    return log_q, predicted, sd, z, nll + rows.weight * (jnp.log(sd_given_earlier) + rows.constant)


def _index_constant(df: float | None) -> float:
    return float(np.log(np.pi * df) / 2 + gammaln(df / 2) - gammaln((df + 1) / 2) if df else np.log(2 * np.pi) / 2)


def fit_lengths(at_length: Traced, values: Traced, arrays: Arrays) -> tuple[Traced, Traced]:
    """Each sample's predicted proportions and misfit, from the fish that it selects by sex and length."""
    samples = arrays.lengths
    at_length = at_length.reshape(len(at_length), len(arrays.plan.to_cells))
    shares = at_length / (at_length.sum(axis=1, keepdims=True) + 1e-100) @ arrays.plan.to_cells
    proportions, nll = jnp.zeros_like(samples.proportions), samples.constant
    for likelihood, cells in arrays.plan.cells.items():
        predicted = shares[cells.sample, cells.column]
        proportions = proportions.at[cells.sample, cells.cell].set(predicted)
        nll += _misfit(likelihood, predicted, cells, samples, jnp.exp(values[samples.log_theta]))
    return proportions, samples.weight * nll


def _misfit(likelihood: str, predicted: Traced, cells: Cells, samples: LengthRows, theta: Traced) -> Traced:
    """By sample, without the terms of `length_constants`."""
    by_sample = partial(segment_sum, segment_ids=cells.sample, num_segments=len(theta))
    observed, size = samples.proportions[cells.sample, cells.cell], samples.sample_size[cells.sample]
    if likelihood == "robust":
        return by_sample(robust_normal_nll(observed, predicted, size, cells.in_sample, jnp))
    counts, predicted = size * _with_added(observed, cells), _with_added(predicted, cells)
    if likelihood == "multinomial":
        return by_sample(-counts * jnp.log(predicted))
    precision = theta * samples.sample_size
    whole = _log_rising(precision, samples.sample_size) * (by_sample(cells.in_sample) > 0)
    return whole - by_sample(_log_rising(precision[cells.sample] * predicted, counts))


def _log_rising(x: Traced, n: Traced) -> Traced:
    return lgamma(x + n) - lgamma(x)


def _with_added(proportions: Any, cells: Cells) -> Any:
    return (proportions + cells.added) / (1 + cells.added * cells.in_sample)


def robust_normal_nll(observed: Any, predicted: Any, sample_size: Any, n_bins: Any, xp: Any = np) -> Any:
    """Fournier's robust likelihood, for each proportion."""
    variance = (predicted * (1 - predicted) + 0.1 / n_bins) / sample_size
    density = xp.exp(-0.5 * (observed - predicted) ** 2 / variance) + 0.01
    return 0.5 * xp.log(2 * np.pi * variance / density**2)


def length_constants(proportions: np.ndarray, size: np.ndarray, cells: dict[str, Cells]) -> np.ndarray:
    """By sample, the terms in the data alone. They make a multinomial's misfit zero at a perfect fit."""
    constant = np.zeros(len(size))
    for likelihood, own in cells.items():
        observed = _with_added(proportions[own.sample, own.cell], own)
        if likelihood == "multinomial":
            np.add.at(constant, own.sample, size[own.sample] * observed * np.log(observed))
        elif likelihood == "dirichlet_multinomial":
            constant[own.sample] = -gammaln(size[own.sample] + 1)
            np.add.at(constant, own.sample, gammaln(size[own.sample] * observed + 1))
    return constant


def tag_nll(leaving: Traced, tags: Tags) -> Traced:
    """Binomial, in the share of each area's tags that are found in the other."""
    away = leaving / leaving.sum() * (1 - (1 - leaving.sum()) ** tags.years)
    return -jnp.sum(tags.crossed * jnp.log(away) + (tags.recaptured - tags.crossed) * jnp.log1p(-away))


def prior_nll(values: Traced, priors: Priors) -> Traced:
    """Each parameter's negative log prior density, without its constant."""
    value = values[: len(priors.unit)]
    scaled = jnp.where(priors.lognormal, jnp.log(jnp.where(priors.lognormal, value - priors.offset, 1)), value)
    z = (scaled - priors.origin) / priors.unit
    share = jnp.where(priors.beta, z, 0.5).clip(1e-12, 1 - 1e-12)
    beta = -priors.powers[:, 0] * jnp.log(share) - priors.powers[:, 1] * jnp.log1p(-share)
    return jnp.where(priors.beta, beta, 0.5 * z**2)
