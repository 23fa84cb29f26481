"""From a run's priors to the rows that the objective takes."""

import numpy as np

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.equations.arrays import Priors
from dogfish_core.model.parameters import STOCK_PARAMETERS, Parameters
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.selectivity import Prior


def prior_rows(settings: Settings, parameters: Parameters) -> Priors:
    absent = [name for name in STOCK_PARAMETERS if getattr(settings, name) is None]
    for name in settings.priors:
        check_choice("the parameter of a prior", name, [known for known in parameters.names if known not in absent])
    flat = Priors(False, False, 0.0, np.inf, (0.0, 0.0))
    rows = {name: _prior_row(name, prior, parameters) for name, prior in settings.priors.items()}
    return Priors(*map(np.array, zip(*(rows.get(name, flat) for name in parameters.names), strict=True)))


def _prior_row(name: str, prior: Prior, parameters: Parameters) -> Priors:
    lower, upper = (parameters.natural(bound)[name] for bound in (parameters.lower, parameters.upper))
    known = (prior.kind == "lognormal", prior.kind == "beta")
    if prior.kind == "lognormal" and lower <= prior.offset:
        raise InputError(
            f"{name} can be {lower:g}, but a lognormal prior needs it above {prior.offset:g}; raise its lower bound, or use a normal prior"
        )
    if prior.kind != "beta":
        return Priors(
            *known,
            np.log(prior.centre) if prior.kind == "lognormal" else prior.centre,
            prior.sd,
            (0.0, 0.0),
            prior.offset,
        )
    span = prior.upper - prior.lower
    if lower < prior.lower - 1e-9 * span or upper > prior.upper + 1e-9 * span:
        raise InputError(f"{name} can lie outside its prior, {prior}; narrow its bounds, or widen the prior's")
    mean = (prior.centre - prior.lower) / span
    size = mean * (1 - mean) * (span / prior.sd) ** 2 - 1
    return Priors(*known, prior.lower, span, (size * mean - 1, size * (1 - mean) - 1))
