"""Several runs side by side."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import pandas as pd

from dogfish_core.assessment.phrases import in_models
from dogfish_core.model.fitting.descent import Ground
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.size_search import PLATEAU, cost_of_larger
from dogfish_core.model.model import Model
from dogfish_core.tabular import stack

Run = TypeVar("Run")
# Each doubt about a fit, as it is said of many runs at once.
_IN_MANY = {
    "minimum": "the fit has no single minimum, so the ranges leave out its uncertainty; the review says what the data do not determine",
    "bound": "the stock's size ends on a bound, and the ranges leave out the doubt about it",
    "plateau": "a stock ten times as large fits about as well, so the data set no upper limit on its size",
    "penalty": "some year's catch takes so much of the stock that a penalty, and not the data alone, sets its size",
    "shortfall": "the stock is too small to give all of the recorded catch",
}


def by_model(runs: Mapping[str, Run], table: Callable[[Run], pd.DataFrame]) -> pd.DataFrame:
    """One table from each run, stacked, with the run's name in a first column `model`."""
    return stack({name: table(run) for name, run in runs.items()}, "model")


def summary(fit: Fit) -> pd.DataFrame:
    """One row: the fit's size, trend, highest exploitation rate, and whether it can be trusted as a minimum."""
    row = {
        "objective": fit.objective,
        fit.model.scale_parameter: fit.values[fit.model.scale_parameter],
        "last_ssn": fit.ssn[-1],
        "ssn_last_over_first": fit.ssn[-1] / fit.ssn[0],
        "max_exploitation": fit.state.rate.max(),
        "shortfall_t": fit.exploitation()["shortfall_t"].sum(),
        "converged": fit.verdict.converged,
        "n_on_bound": len(fit.verdict.on_bound),
        "has_se": fit.covariance is not None,
    }
    return pd.DataFrame([row])


def summarise(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Each fit's `summary`, after its name and description."""
    table = by_model(fits, summary)
    table.insert(1, "description", [fit.model.settings.description for fit in fits.values()])
    return table


def cautions(fits: Mapping[str, Fit]) -> list[str]:
    """A sentence for each reason to doubt a fit's size: no proper minimum, a bound, a penalty, or catch not taken."""
    return [f"Model {name}{doubt}" for name, fit in fits.items() for _, doubt in _doubts(fit)]


def _briefly(fits: Mapping[str, Fit]) -> list[str]:
    """`cautions`, with one sentence for all the runs that share a doubt. One that few share hardly moves a pool."""
    counts = Counter(kind for fit in fits.values() for kind, _ in _doubts(fit))
    return [
        f"{in_models(count, len(fits))}, {_IN_MANY[kind]}." for kind, count in counts.items() if 3 * count >= len(fits)
    ]


def _doubts(fit: Fit) -> Iterator[tuple[str, str]]:
    """The kind of each, and its words."""
    if fit.covariance is None or fit.model.scale_parameter in fit.verdict.on_bound:
        yield "minimum" if fit.covariance is None else "bound", f": {fit.verdict}"
    if fit.model.settings.extended and cost_of_larger(Ground.of(fit.model), fit.theta, 10) < PLATEAU:
        yield "plateau", " fits about as well with a stock ten times as large, so the data do not set its size."
    if (highest := fit.state.rate.max()) > fit.model.settings.exploitation_limit:
        yield "penalty", f" reaches an exploitation rate of {highest:.2f}, so the penalty on it helps set its size."
    if (shortfall_t := fit.exploitation()["shortfall_t"].sum()) > 0:
        yield "shortfall", f" cannot take {shortfall_t:,.0f} t of the catch: the exploitation rate is capped."


def lacking_surveys(model: Model) -> str:
    """A sentence that names the surveys which a run should fit but has no index for; or else nothing."""
    settings = model.settings
    absent = [name for name in settings.surveys if name not in {*settings.leave_out, *model.indices["survey"]}]
    return f"The files give no index for {', '.join(absent)}, so the fit is without it." if absent else ""
