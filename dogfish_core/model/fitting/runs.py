"""Several runs side by side."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import pandas as pd

from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.specifying.model import Model

Run = TypeVar("Run")


def by_model(runs: Mapping[str, Run], table: Callable[[Run], pd.DataFrame]) -> pd.DataFrame:
    """One table from each run, stacked, with the run's name in a first column `model`."""
    stacked = pd.concat({name: table(run) for name, run in runs.items()}, names=["model", None])
    return stacked.reset_index("model").reset_index(drop=True)


def summary(fit: Fit) -> pd.DataFrame:
    """One row: the fit's size, trend, highest exploitation rate, and whether it can be trusted as a minimum."""
    row = {
        "objective": fit.objective,
        "n1": fit.values["n1"],
        "last_ssn": fit.ssn[-1],
        "ssn_last_over_first": fit.ssn[-1] / fit.ssn[0],
        "max_exploitation": fit.state.rate.max(),
        "shortfall_t": fit.exploitation()["shortfall_t"].sum(),
        "converged": fit.verdict.converged,
        "n_on_bound": len(fit.verdict.on_bound),
        "has_se": fit.covariance is not None,
    }
    return pd.DataFrame([row])


def lacking_surveys(model: Model) -> str:
    """A sentence that names the surveys which a run should fit but has no index for; or else nothing."""
    settings = model.settings
    absent = [name for name in settings.surveys if name not in {*settings.leave_out, *model.indices["survey"]}]
    return f"The files give no index for {', '.join(absent)}, so the fit is without it." if absent else ""
