"""An assessment's main results: pups, recruits and F, and what sets their scale."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dogfish_core.assessment.evidence import marked
from dogfish_core.errors import InputError, spans
from dogfish_core.model.fitting.curvature import jacobian
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.mix import f_by_fleet
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array
from dogfish_core.tables import Column
from dogfish_core.tabular import stack

QUANTITIES = ("pups", "recruits", "f")
PEER_COLUMNS = (Column("year", "integer"), Column("pups", positive=True), Column("recruits", positive=True))
NOTABLE_PULL = 0.1  # a doubling of q's prior that moves the stock by about 7%


def history(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """By run and year: pups and recruits, in fish, and the fleets' summed F, each with its standard error.

    F is no estimate of the fishing where the `catch_assumed`.
    """
    return stack(dict(zip(fits, map_jobs(_with_errors, fits.values(), label="Standard errors"), strict=True)), "run")


def _with_errors(fit: Fit) -> pd.DataFrame:
    values, errors = (
        each.reshape(len(QUANTITIES), -1) for each in (_series(fit), fit.standard_errors(_series, rough=True))
    )
    columns = dict(zip(QUANTITIES, values, strict=True)) | {
        f"{name}_se": se for name, se in zip(QUANTITIES, errors, strict=True)
    }
    return marked(pd.DataFrame({"year": fit.model.settings.years} | columns), fit.model.settings)


def _series(run: Projection) -> Array:
    return np.concatenate([run.pups, run.recruits, f_by_fleet(run).sum(axis=1)])


def beside_peer(run: Projection, peer: pd.DataFrame) -> pd.DataFrame:
    """By year and quantity, `ours` and another program's `peer` value, from its table of year, pups and recruits."""
    ours = pd.DataFrame({"year": run.model.settings.years, "pups": run.pups, "recruits": run.recruits})
    ours, peer = (
        table.melt("year", ["pups", "recruits"], "quantity", name)
        for name, table in {"ours": ours, "peer": peer}.items()
    )
    if (both := ours.merge(peer)).empty:
        raise InputError(
            f"the other program's results have none of the model's years, {spans(ours['year'])}; give this stock's"
        )
    return both


def last_year(run: Projection, place: int = -1) -> dict[str, float]:
    """Pups, their share of the first year's, and F, in the last year or at another place."""
    pups = run.pups
    return {
        "last_pups": pups[place],
        "pups_last_over_first": pups[place] / pups[0],
        "last_f": f_by_fleet(run)[place].sum(),
    }


def prior_pull(fit: Fit) -> float:
    """How the last year's log pups answer a rise in the priors on log q: -1 if those alone set the scale, 0 if the data do.

    At a minimum, that is the covariance of log pups with each log q, over its prior's variance.
    """
    names, priors = np.array(fit.model.parameters.names)[fit.estimated], fit.model.settings.priors
    on_q = [f"log_q_{survey}" for survey in fit.model.settings.surveys]
    precision = np.array([priors[name].sd ** -2 if name in on_q and name in priors else 0 for name in names])
    if not precision.any():
        return 0.0
    if fit.covariance is None:
        return np.nan
    slopes = jacobian(
        lambda theta: np.log(Projection(fit.model, theta).pups[-1:]), fit.theta, fit.estimated, rough=True
    )
    return float(slopes[0] @ fit.covariance @ precision)


def scale_warning(fit: Fit) -> str:
    """What to say wherever the stock's size is given, if a prior helps to set it."""
    if abs(pull := prior_pull(fit)) < NOTABLE_PULL:
        return ""
    much = "mainly" if pull < -0.5 else "partly"
    return f"The scale rests {much} on an assumption (a prior) about the share of fish that a survey catches."


def recent_recruitment(fit: Fit, years: int = 10) -> float:
    """The last years' recruits, over those that the curve gives and a forecast assumes."""
    lag = fit.model.settings.first_age
    expected = fit.recruitment(fit.spawning[: len(fit.spawning) - lag])
    return float(fit.recruits[lag:][-years:].sum() / expected[-years:].sum())
