"""Whether a run could go to a review panel: it must pass every check."""

import pandas as pd

from dogfish_core.errors import NotEstimable
from dogfish_core.model.checking.checks import CheckKind, as_table, no_less
from dogfish_core.model.checking.peels import retrospective
from dogfish_core.model.checking.residuals import of_residuals
from dogfish_core.model.checking.soundness import AS_A_MINIMUM, fit_checks
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.saved import SavedStarts

NO_SCALE = "The penalty, not the data, keeps the stock this large; add data that give its scale."


def panel_checks(
    fit: Fit, peels: int = 5, starts: int = 4, seed: int = 1, scheduler: str = "", saved: SavedStarts | None = None
) -> pd.DataFrame:
    """The verdict, the residual and retrospective checks, and whether a penalty sets the stock's size."""
    (exploitation,) = fit_checks(fit, [CheckKind.EXPLOITATION])
    weights, residuals = fit_checks(fit, [CheckKind.WEIGHTS]), of_residuals(fit)
    if weights:  # Francis's method sets the spread of mean lengths and ages, so that is checked through the weights
        reweighted = [(CheckKind.SPREAD, "lengths"), (CheckKind.SPREAD, "ages")]
        residuals = [each for each in residuals if (each.kind, each.subject.component) not in reweighted]
    try:
        peeled = retrospective(fit, peels, starts, seed, scheduler, saved).checked()
    except NotEstimable as reason:
        peeled = [no_less(CheckKind.PEELS, 0, peels, str(reason))]
    return as_table(
        [*fit_checks(fit, AS_A_MINIMUM), exploitation._replace(remedy=NO_SCALE), *weights, *residuals, *peeled]
    )


def advice(checks: pd.DataFrame) -> str:
    """In words, from the checks of several runs, named in `model` in the order of their development."""
    failed = {str(run): rows.loc[~rows["passed"], "check"] for run, rows in checks.groupby("model", sort=False)}
    if passing := [run for run, names in failed.items() if names.empty]:
        return f"The run to put to a panel is '{passing[-1]}': it is the most developed one that passes every check."
    shortened = {
        run: "; ".join(names.str.split(",").str[0].unique()) for run, names in failed.items()
    }  # of their series
    reasons = (f"'{run}' fails {len(failed[run])} of its checks ({shortened[run]})." for run in failed)
    return " ".join(["No run checked here would pass a review panel.", *reasons])
