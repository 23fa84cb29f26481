"""The checks of an assessment's runs. Some are required of a base run; the rest are reported."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from dogfish_core.assessment.inventory import BASE
from dogfish_core.assessment.trends import last_year
from dogfish_core.model.checking import checks
from dogfish_core.model.checking.cases import Comparison
from dogfish_core.model.checking.checks import Check, as_table, at_most, no_less
from dogfish_core.model.checking.minima import Jitter, counterpart
from dogfish_core.model.checking.peels import Retrospective, rho_check
from dogfish_core.model.checking.residuals import SERIES, residual_checks, residual_tests, standardised_residuals
from dogfish_core.model.checking.simulation import SelfTest
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.tabular import stack

REQUIRED = (
    *("largest gradient", "Hessian", "parameters within", "highest exploitation", "objective gained", "objective lost"),
    *("Mohn's rho", "share of peels", "self-test absolute bias of last pups", "mean residual"),
)
RECENT_VALUES = 10
UNBOUNDED = 10  # times as many pups more


def convergence(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """For each run: its gradient, Hessian and bounds, and whether a penalty or a plateau sets its size."""
    return stack({name: _converged(fit, name == BASE) for name, fit in fits.items()}, "run")


def _converged(fit: Fit, searched: bool) -> pd.DataFrame:
    rate = checks.exploitation_check(fit, "check the catch and the fishery's selectivity")
    undetermined = (
        "Fix, or give data for: " + (", ".join(fit.verdict.undetermined) or "any undetermined parameter") + "."
    )
    hessian = no_less("Hessian is positive definite", float(not fit.verdict.undetermined), 1, undetermined)
    return as_table(
        [checks.gradient_check(fit), hessian, checks.bounds_check(fit), rate, *checks.size_checks(fit, searched)]
    )


def index_residuals(fit: Fit) -> pd.DataFrame:
    """By index: the plain log residuals' mean, its standard error, and their mean in the last ten values."""
    by_survey = fit.index_fit().groupby("survey")["residual"]
    recent = by_survey.agg(lambda own: own.tail(RECENT_VALUES).mean())
    table = by_survey.agg(n="size", mean="mean", mean_se="sem", sd="std").assign(recent_mean=recent)
    return table.round({"mean": 4}).reset_index()  # an estimated q makes it zero, but for rounding


def residual_summary(fit: Fit) -> pd.DataFrame:
    """`residual_tests`, with the mean of each series' standardised residuals."""
    means = standardised_residuals(fit).groupby(SERIES)["z"].mean().round(4).rename("mean_z")
    return residual_tests(fit).join(means, SERIES)


def jitter_in_words(jitter: Jitter) -> str:
    """Which minimum a far start reaches can turn on rounding, so this says only whether any was lower."""
    lower = jitter.table["objective_change"].min() < 0
    found = (
        "at least one finds a lower minimum than the fit's" if lower else "none finds a lower minimum than the fit's"
    )
    return f"Of {len(jitter.refits)} restarts, {found}."


def profiled(fit: Fit) -> list[str]:
    """The parameters that set the stock's size and, if it is estimated, its productivity."""
    layout, productivity = fit.model.parameters, counterpart(fit.model, "alpha")
    return [fit.model.scale_parameter, *[productivity] * int(layout.free[layout.names.index(productivity)])]


def rho(peels: Retrospective) -> dict[str, float]:
    """Mohn's rho of pups and of F."""
    return dict(zip(("pups", "F"), peels.rho_of(["pups", "f"]), strict=True))


def all_checks(
    fits: Mapping[str, Fit], jitter: Jitter, peels: Retrospective | None, self_test: SelfTest
) -> pd.DataFrame:
    """Run, check, value, rule, threshold, passed, remedy, and whether it is `required` of the base run.

    A check that does not apply, such as one of F in a closed fishery, has no row.
    """
    parts = [
        jitter.checks(),
        as_table(
            rho_check(name, value) for name, value in (rho(peels) if peels else {"pups": np.nan, "F": np.nan}).items()
        ),
        self_test.checks("last_pups", "last pups"),
        self_test.checks("last_f", "last F"),
        as_table(_centred(fits[BASE])),
        peels.checks().iloc[1:] if peels else as_table([]),
        residual_checks(fits[BASE]),
    ]
    minima = convergence(fits)
    own = minima["run"] == BASE
    table = pd.concat(
        [minima[own], pd.concat(parts).dropna(subset="value").assign(run=BASE), minima[~own]], ignore_index=True
    )
    return table.assign(required=(table["run"] == BASE) & table["check"].str.startswith(REQUIRED))


def _centred(fit: Fit) -> Iterator[Check]:
    """Within two standard errors of zero. An estimated q all but ensures that of all years, but not of the last ones."""
    remedy = "The fit lies to one side of this index; see whether a prior or the lengths overrule it."
    for row in index_residuals(fit).dropna(subset="mean_se").to_dict("records"):
        yield at_most(f"mean residual, {row['survey']} index", abs(row["mean"]), 2 * row["mean_se"], remedy)
        if row["n"] >= 2 * RECENT_VALUES:
            limit = 2 * row["sd"] / np.sqrt(RECENT_VALUES)
            yield at_most(f"last ten residuals' mean, {row['survey']} index", abs(row["recent_mean"]), limit, remedy)


def consequences(table: pd.DataFrame, left_out: Comparison | None) -> list[str]:
    """A sentence for each check that the base run fails: what it is, and what it does to the advice."""
    failed = table[(table["run"] == BASE) & ~table["passed"]]
    return [
        f"Failed: {row.check} is {row.value:.2g}, and should be {row.rule} {row.threshold:.2g}. "
        + (_effect(str(row.check), float(np.asarray(row.value)), left_out) or str(row.remedy))
        for row in failed.itertuples()
    ]


def _effect(check: str, value: float, left_out: Comparison | None) -> str:
    if check.startswith("Mohn") and np.isfinite(value):
        return f"Corrected for it, the last year's estimate would be {1 / (1 + value):.2f} times as large."
    series = check.partition(", ")[2]
    kind = "lengths" if series.endswith("mean length") else "index"
    for ending in (" index", " mean length", " female", " male", " unsexed", " joint"):
        series = series.removesuffix(ending)
    if left_out is None or (without := left_out.fits.get(f"without {series} {kind}")) is None:
        return ""
    ours, theirs = last_year(left_out.fits[BASE]), last_year(without)
    pups, f = (theirs[name] / ours[name] - 1 if ours[name] else 0 for name in ("last_pups", "last_f"))
    if pups > UNBOUNDED:
        return "Without that series nothing limits the stock's size, so the advice rests on it."
    return f"Without that series the last year's pups change by {pups:+.0%}, and its F by {f:+.0%}."
