"""The posterior by NumPyro's No-U-Turn sampler, as a check on the delta method. NumPyro is the `bayes` extra.

Priors are uniform within the bounds on the search scale. Chains start around the fit, so they describe its minimum
and say nothing of distant ones.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from scipy.special import logit, ndtri

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.model.compiling import in_64_bit, value_and_gradient
from dogfish_core.model.equations.objective import Arrays, objective
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array

FEWEST_DRAWS = 20
TAILS = np.array([0.025, 0.975])
TARGET_ACCEPTANCE = 0.9
MOST_DOUBLINGS = 8  # of a trajectory; a draw then costs at most 255 gradients
PRIOR_PRECISION = 3 / np.pi**2  # of the logit of a uniform share


class Space(NamedTuple):
    """Unbounded coordinates in which the posterior is nearly standard normal, by way of logits between the bounds."""

    theta: Any
    free: Any
    lower: Any
    width: Any
    centre: Any
    root: Any

    def logits(self, position: jax.Array) -> jax.Array:
        return self.centre + self.root @ position

    def parameters(self, position: jax.Array) -> jax.Array:
        return self.theta.at[self.free].set(self.lower + self.width * jax.nn.sigmoid(self.logits(position)))


def sample_posterior(fit: Fit, draws: int = 500, chains: int = 2, seed: int = 1, scheduler: str = "") -> pd.DataFrame:
    """One row for each free parameter, and `last_ssn`: 95% intervals by the delta method and from the posterior.

    Each chain warms up for `draws` iterations and then keeps as many. `divergences` counts those of all chains.
    """
    if draws < FEWEST_DRAWS or chains < 1 or seed < 0:
        raise InputError(
            f"draws must be {FEWEST_DRAWS} or more, chains 1 or more and seed 0 or more; "
            f"found draws={draws}, chains={chains}, seed={seed}"
        )
    try:
        from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
    except ImportError:
        raise InputError("sampling needs NumPyro; install it: pip install numpyro") from None
    layout = fit.model.parameters
    if not layout.free.any():
        raise NotEstimable("every parameter is fixed, so there is nothing to sample; give one {start, lower, upper}")
    runs = map_jobs(partial(_chain, fit, _space(fit), draws, seed), range(chains), scheduler, "Chains")
    samples = np.array([kept for kept, _ in runs])
    logged = np.append(layout.logged[layout.free], True)
    se = fit.standard_errors(_quantities)
    se[:-1][~np.isin(np.flatnonzero(layout.free), fit.estimated)] = np.nan
    delta = _quantities(fit) + np.outer([0, *ndtri(TAILS)], se)
    delta[0] = _quantities(fit)
    limits = np.vstack([delta, np.quantile(samples, [0.5, *TAILS], axis=(0, 1))])
    columns = ["estimate", "delta_lower", "delta_upper", "posterior_median", "posterior_lower", "posterior_upper"]
    table = pd.DataFrame(np.exp(limits, out=limits, where=logged).T, columns=columns)
    table.insert(0, "parameter", [*np.array(layout.names)[layout.free], "last_ssn"])
    with np.errstate(divide="ignore", invalid="ignore"):  # a quantity that never moves has neither diagnostic
        table = table.assign(r_hat=split_gelman_rubin(samples), effective_sample_size=effective_sample_size(samples))
    return table.assign(divergences=sum(divergences for _, divergences in runs))


def _quantities(run: Projection) -> Array:
    return np.append(run.theta[run.model.parameters.free], np.log(run.ssn[-1]))


def _space(fit: Fit) -> Space:
    if fit.covariance is None:
        raise NotEstimable(f"the sampler starts from the fit's covariance, and this fit has none. {fit.verdict}")
    layout, free = fit.model.parameters, np.flatnonzero(fit.model.parameters.free)
    lower, width, inside = layout.lower[free], (layout.upper - layout.lower)[free], np.isin(free, fit.estimated)
    # Against a bound the posterior is about exponential, with a mean distance of one over the gradient.
    gradient = value_and_gradient(fit.theta, fit.model.on_device)[1][free]
    margin = np.where(inside, 1e-6, 1 / np.maximum(np.abs(gradient) * width, 4))
    share = np.clip((fit.theta[free] - lower) / width, margin, 1 - margin)
    slope = (width * share * (1 - share))[inside]
    precision = np.diag(np.where(inside, PRIOR_PRECISION, 1.0))
    precision[np.ix_(inside, inside)] += np.linalg.inv(fit.covariance) * np.outer(slope, slope)
    return Space(fit.theta, free, lower, width, logit(share), np.linalg.cholesky(np.linalg.inv(precision)))


def _chain(fit: Fit, space: Space, draws: int, seed: int, chain: int) -> tuple[Array, int]:
    rng = np.random.default_rng([seed, chain])
    start = rng.uniform(-0.5, 0.5, len(space.free))
    with in_64_bit():
        thetas, diverged = map(np.asarray, _nuts(start, rng.integers(2**31), space, fit.model.on_device, draws))
    return np.array([_quantities(Projection(fit.model, theta)) for theta in thetas]), int(diverged.sum())


@partial(jax.jit, static_argnames="draws")
def _nuts(start: jax.Array, seed: jax.Array, space: Space, arrays: Arrays, draws: int) -> tuple[jax.Array, jax.Array]:
    """A whole chain as one compiled function, which all chains share."""
    from numpyro.infer.hmc import hmc

    def potential(position: jax.Array) -> jax.Array:
        logits = space.logits(position)
        log_prior = jnp.sum(jax.nn.log_sigmoid(logits) + jax.nn.log_sigmoid(-logits))
        return objective(space.parameters(position), arrays)[0] - log_prior

    def advance(state: Any, _: None) -> tuple[Any, tuple[jax.Array, jax.Array]]:
        state = sample(state)
        return state, (space.parameters(state.z), state.diverging)

    initialise, sample = hmc(potential, algo="NUTS")
    options = {"step_size": 0.25, "target_accept_prob": TARGET_ACCEPTANCE, "max_tree_depth": MOST_DOUBLINGS}
    state = initialise(start, draws, rng_key=jax.random.PRNGKey(seed), **options)
    thetas, diverged = jax.lax.scan(advance, state, length=2 * draws)[1]
    return thetas[draws:], diverged[draws:]
