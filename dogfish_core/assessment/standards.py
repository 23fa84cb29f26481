"""The checks of an assessment's runs. Some are required of a base run; the rest are reported."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dogfish_core.assessment.trends import last_year
from dogfish_core.model.checking.cases import Comparison, name_without
from dogfish_core.model.checking.checks import (
    Check,
    CheckKind,
    Subject,
    applicable,
    as_table,
    at_most,
)
from dogfish_core.model.checking.minima import Jitter
from dogfish_core.model.checking.peels import Retrospective, rho_check
from dogfish_core.model.checking.residuals import (
    SERIES,
    of_residuals,
    residual_tests,
    standardised_residuals,
)
from dogfish_core.model.checking.simulation import SelfTest
from dogfish_core.model.checking.soundness import fit_checks, near_bounds
from dogfish_core.model.equations.arrays import NO_FISH
from dogfish_core.model.fitting.fit import Fit, judged
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.file import BASE
from dogfish_core.model.settings.run import Settings
from dogfish_core.tabular import stack

OF_EVERY_RUN = (CheckKind.GRADIENT, CheckKind.HESSIAN, CheckKind.BOUNDS, CheckKind.EXPLOITATION, CheckKind.PLATEAU)
OF_A_MAIN_RUN = (*OF_EVERY_RUN, CheckKind.SMALL_STOCK)  # which costs another descent
REQUIRED = (*OF_A_MAIN_RUN, CheckKind.JITTER, CheckKind.RHO, CheckKind.PEELS_CONVERGED, CheckKind.MEAN_RESIDUAL)
ESTIMATES = {"pups": "last_pups", "F": "last_f"}  # what rho and the self-test judge, by their names in `last_year`
Z_90 = float(ndtri(0.95))
RECENT_VALUES = 10
UNBOUNDED = 10  # times as many pups more


def convergence(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """For each run: its gradient, Hessian and bounds, and whether a penalty or a plateau sets its size."""
    return stack({name: as_table(_of_minimum(name, fit)) for name, fit in fits.items()}, "run")


def _of_minimum(run: str, fit: Fit) -> list[Check]:
    return fit_checks(fit, OF_A_MAIN_RUN if run == BASE else OF_EVERY_RUN)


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
    layout, form = fit.model.parameters, fit.model.form
    is_estimated = layout.free[layout.names.index(form.productivity_parameter)]
    return [form.scale_parameter, form.productivity_parameter] if is_estimated else [form.scale_parameter]


def rho(peels: Retrospective) -> dict[str, float]:
    """Mohn's rho of pups and of F."""
    return dict(zip(ESTIMATES, peels.rho_of(["pups", "f"]), strict=True))


def all_checks(
    fits: Mapping[str, Fit], jitter: Jitter, peels: Retrospective | None, self_test: SelfTest
) -> pd.DataFrame:
    """Run, check, value, rule, threshold, passed, remedy, and whether it is `required` of the base run.

    A check that does not apply, such as one of F in a closed fishery, has no row.
    """
    return table_of(checks_by_run(fits, jitter, peels, self_test))


def checks_by_run(
    fits: Mapping[str, Fit], jitter: Jitter, peels: Retrospective | None, self_test: SelfTest
) -> dict[str, list[Check]]:
    base = fits[BASE]
    further = [
        *jitter.checked(),
        *(rho_check(name, value) for name, value in (rho(peels) if peels else {}).items()),
        *of_recovery(self_test),
        *of_centring(base),
        *(peels.of_skill() if peels else ()),
        *of_residuals(base),
    ]
    others = {name: _of_minimum(name, fit) for name, fit in fits.items() if name != BASE}
    return {BASE: _of_minimum(BASE, base) + applicable(further)} | others


def table_of(by_run: Mapping[str, list[Check]]) -> pd.DataFrame:
    table = stack({name: as_table(checks) for name, checks in by_run.items()}, "run")
    required = [name == BASE and _is_required(check) for name, checks in by_run.items() for check in checks]
    return table.assign(required=required)


def _is_required(check: Check) -> bool:
    return check.kind in REQUIRED or (check.kind, check.subject.series) == (CheckKind.BIAS, ESTIMATES["pups"])


def of_member(fit: Fit, peels: Retrospective | None, log_se: np.ndarray | None = None) -> list[Check]:
    """What every member of an ensemble gets. `log_se` is of its last pups and F, if that is already known."""
    checks = [*fit_checks(fit, [*OF_A_MAIN_RUN, CheckKind.SIZE_NEAR_BOUND]), *of_residuals(fit)]
    return [*checks, *_of_revisions(peels, log_se), *peels.of_skill()] if peels else checks


def of_recovery(self_test: SelfTest) -> list[Check]:
    return [check for words, name in ESTIMATES.items() for check in self_test.checked(name, f"last {words}")]


def of_centring(fit: Fit) -> Iterator[Check]:
    """Within two standard errors of zero. An estimated q all but ensures that of all years, but not of the last ones."""
    remedy = "The fit lies to one side of this index; see whether a prior or the lengths overrule it."
    for row in index_residuals(fit).dropna(subset="mean_se").to_dict("records"):
        index = Subject(f"{row['survey']} index", "index", row["survey"])
        yield at_most(CheckKind.MEAN_RESIDUAL, abs(row["mean"]), 2 * row["mean_se"], remedy, index)
        if row["n"] >= 2 * RECENT_VALUES:
            limit = 2 * row["sd"] / np.sqrt(RECENT_VALUES)
            yield at_most(CheckKind.RECENT_RESIDUALS, abs(row["recent_mean"]), limit, remedy, index)


def _of_revisions(peels: Retrospective, log_se: np.ndarray | None) -> Iterator[Check]:
    """Rho against its usual limits; and as NEFSC judges it, by whether the adjusted estimate leaves its 90% range."""
    if log_se is None:
        log_se = peels.fit.standard_errors(_logs, rough=True)
    revised = cache(lambda: np.abs(np.mean([_revision(peels.fit, *each) for each in peels.peels.items()], axis=0)))
    for at, (name, value) in enumerate(rho(peels).items()):
        usual = rho_check(name, value)
        errors = abs(np.log1p(value)) / log_se[at] if log_se[at] > 0 else np.nan
        yield usual
        yield at_most(CheckKind.RHO_ADJUSTMENT, errors, Z_90, usual.remedy, usual.subject)
        if errors > Z_90:
            yield at_most(CheckKind.REVISION, revised()[at], Z_90, usual.remedy, usual.subject)


def _logs(run: Projection, place: int = -1) -> np.ndarray:
    return np.log([last_year(run, place)[each] + NO_FISH for each in ESTIMATES.values()])


def _revision(full: Fit, year: int, peel: Fit) -> np.ndarray:
    """How far the full fit lies from a peel's last year, in the peel's standard errors.

    Short data leave a peel far less sure than the full fit, so even a true model can have a large rho.
    """
    if peel.model.scale_parameter in near_bounds(peel):  # its errors leave out the size, which it does not know at all
        return np.zeros(len(ESTIMATES))
    logs = partial(_logs, place=full.model.settings.years.index(year))
    log_se = judged(peel.model, peel.theta).standard_errors(logs, rough=True)
    return np.divide(logs(full) - logs(peel), log_se, out=np.zeros(len(log_se)), where=log_se > 0)


def labelled(check: Check, settings: Settings) -> str:
    """The check's name for a reader, with its series' label."""
    subject = check.subject
    if not subject.component or settings.label(subject.series) == subject.series:
        return check.name
    measure = subject.words.removeprefix(subject.series).strip()
    of = f"{measure} in " if subject.component != "index" else ""
    return check.kind.value.format(f"{of}{settings.label(subject.series)}")


def failures_in_words(
    checks: Iterable[Check], left_out: Comparison | None, settings: Settings | None = None
) -> list[str]:
    """A sentence for each check that the base run fails: what it is, and what it does to the advice."""
    failed = [check for check in checks if not check.passed]
    return [in_words(check, labelled(check, settings) if settings else check.name, left_out) for check in failed]


def in_words(check: Check, name: str, left_out: Comparison | None) -> str:
    found = f"Failed: {name} is {check.value:.2g}, and should be {check.rule} {check.threshold:.2g}."
    return f"{found} {_effect(check, left_out) or check.remedy}"


def _effect(check: Check, left_out: Comparison | None) -> str:
    if check.kind is CheckKind.RHO and np.isfinite(check.value):
        return f"Corrected for it, the last year's estimate would be {1 / (1 + check.value):.2f} times as large."
    case = name_without(check.subject.component, check.subject.series)
    if left_out is None or case not in left_out.fits:
        return ""
    ours, theirs = last_year(left_out.fits[BASE]), last_year(left_out.fits[case])
    pups, f = (theirs[name] / ours[name] - 1 if ours[name] else 0 for name in ESTIMATES.values())
    if pups > UNBOUNDED:
        return "Without that series nothing limits the stock's size, so the advice rests on it."
    return f"Without that series the last year's pups change by {pups:+.0%}, and its F by {f:+.0%}."
