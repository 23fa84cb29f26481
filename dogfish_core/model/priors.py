"""From a run's priors to the rows that the objective takes."""

from dataclasses import replace

import jax
import numpy as np

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.equations.priors import Priors
from dogfish_core.model.parameters import STOCK_PARAMETERS, Parameters
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Prior

FLAT = Priors(lognormal=False, beta=False, offset=0.0, origin=0.0, unit=np.inf, lower_power=0.0, upper_power=0.0)


def prior_rows(settings: Settings, parameters: Parameters) -> Priors:
    absent = [name for name in STOCK_PARAMETERS if getattr(settings, name) is None]
    for name in settings.priors:
        check_choice("the parameter of a prior", name, [known for known in parameters.names if known not in absent])
    rows = {name: _prior_row(name, prior, parameters) for name, prior in settings.priors.items()}
    return jax.tree.map(lambda *column: np.array(column), *(rows.get(name, FLAT) for name in parameters.names))


def _prior_row(name: str, prior: Prior, parameters: Parameters) -> Priors:
    lower, upper = (parameters.natural(bound)[name] for bound in (parameters.lower, parameters.upper))
    if prior.kind == "lognormal" and lower <= prior.offset:
        raise InputError(
            f"{name} can be {lower:g}, but a lognormal prior needs it above {prior.offset:g}; raise its lower bound, or use a normal prior"
        )
    if prior.kind == "normal":
        return replace(FLAT, origin=prior.centre, unit=prior.sd)
    if prior.kind == "lognormal":
        return replace(FLAT, lognormal=True, offset=prior.offset, origin=np.log(prior.centre), unit=prior.sd)
    span = prior.upper - prior.lower
    if lower < prior.lower - 1e-9 * span or upper > prior.upper + 1e-9 * span:
        raise InputError(f"{name} can lie outside its prior, {prior}; narrow its bounds, or widen the prior's")
    mean = (prior.centre - prior.lower) / span
    size = mean * (1 - mean) * (span / prior.sd) ** 2 - 1
    lower_power, upper_power = size * mean - 1, size * (1 - mean) - 1
    return replace(FLAT, beta=True, origin=prior.lower, unit=span, lower_power=lower_power, upper_power=upper_power)
