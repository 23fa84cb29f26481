"""Several runs side by side."""

from collections.abc import Callable, Mapping

import pandas as pd

from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.model import Model
from dogfish_core.tabular import stack


def by_model[Run](runs: Mapping[str, Run], table: Callable[[Run], pd.DataFrame]) -> pd.DataFrame:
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


def lacking_surveys(model: Model) -> str:
    """A sentence that names the surveys which a run should fit but has no index for; or else nothing."""
    settings = model.settings
    absent = [name for name in settings.surveys if name not in {*settings.left_out("index"), *model.indices["survey"]}]
    return f"The files give no index for {', '.join(absent)}, so the fit is without it." if absent else ""
