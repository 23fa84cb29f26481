"""The review of an ensemble. A failure is reported with what it does to the advice, and never drops a member."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.assessment import evidence, standards
from dogfish_core.assessment.ensemble import Ensemble
from dogfish_core.assessment.run_review import Effort, Review
from dogfish_core.assessment.trends import last_year
from dogfish_core.model.checking.cases import without_series
from dogfish_core.model.checking.checks import Check, CheckKind, Subject, applicable, as_table
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.checking.peels import Retrospective
from dogfish_core.model.checking.soundness import fit_checks
from dogfish_core.model.equations.arrays import NO_FISH
from dogfish_core.model.fitting.fit import Fit, descended
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.file import BASE
from dogfish_core.tabular import Tabular, stack

# What makes a member unsound, gravest first, with the checks that show it.
FAULTS = {
    "size on a bound": {CheckKind.SIZE_NEAR_BOUND},
    "no minimum": {CheckKind.GRADIENT, CheckKind.HESSIAN, CheckKind.SMALL_STOCK, CheckKind.JITTER},
    "revisions": {CheckKind.REVISION},
}
OF_RHO = {CheckKind.RHO, CheckKind.RHO_ADJUSTMENT, CheckKind.REVISION}
IN_DEPTH = {CheckKind.JITTER, CheckKind.BIAS, CheckKind.COVERAGE}


@dataclass(frozen=True, eq=False)
class EnsembleReview(Tabular):
    """Every member gets checks of its minimum, its residuals, peels and hindcasts. The peels start from its fit.

    The central member also gets jitters, profiles and a self-test. With `every_member` all do, and each peel is started
    and weighted afresh from `models`. The members' `history`, if it is at hand, saves finding their errors again.
    """

    ensemble: Ensemble
    models: Mapping[str, Model]
    weighting: str = "francis"
    effort: Effort = Effort()
    every_member: bool = False
    seed: int = 2007
    scheduler: str = ""
    history: pd.DataFrame | None = None

    @cached_property
    def reviews(self) -> dict[str, Review]:
        effort = self.effort if self.every_member else replace(self.effort, peel_starts=0)
        return {
            name: Review({BASE: fit}, {BASE: self.models[name]}, self.weighting, effort, self.seed, self.scheduler)
            for name, fit in self.ensemble.weighted.items()
        }

    @property
    def _in_depth(self) -> dict[str, Review]:
        return self.reviews if self.every_member else {self.ensemble.central: self.central}

    @property
    def central(self) -> Review:
        """That of the central member."""
        return self.reviews[self.ensemble.central]

    @property
    def hindcasts(self) -> pd.DataFrame:
        """By run, survey and year: what its peel predicted, and two rivals. Empty if there can be no peels."""
        tables = {name: evidence.hindcasts(review.peels) for name, review in self.reviews.items() if review.peels}
        return stack(tables, "run") if tables else pd.DataFrame()

    @property
    def profiles(self) -> pd.DataFrame:
        return stack(
            {name: review.profiles.drop(columns="converged") for name, review in self._in_depth.items()}, "run"
        )

    @cached_property
    def _checks(self) -> dict[str, list[Check]]:
        """By run, the members first."""
        work = [(review.fits[BASE], review.peels, self._log_se(name)) for name, review in self.reviews.items()]
        by_run = dict(zip(self.reviews, map_jobs(_of_member, work, self.scheduler), strict=True))
        for name, review in self._in_depth.items():
            by_run[name] += [*review.jitter.checked(), *standards.of_recovery(review.self_test)]
        shown = {name: fit for name, fit in self.ensemble.fits.items() if name not in by_run}
        by_run |= {name: fit_checks(fit, standards.OF_EVERY_RUN) for name, fit in shown.items()}
        return {name: applicable(checks) for name, checks in by_run.items()}

    def _log_se(self, member: str) -> np.ndarray | None:
        if self.history is None or not len(rows := self.history[self.history["run"] == member]):
            return None
        last = rows.iloc[-1]
        return np.array([last[f"{name}_se"] / (last[name] + NO_FISH) for name in ("pups", "f")])

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Run, check, value, rule, threshold, passed and remedy. A check that does not apply has no row."""
        return stack({name: as_table(checks) for name, checks in self._checks.items()}, "run")

    @cached_property
    def glance(self) -> pd.DataFrame:
        """A row for each member. It is `sound` if its `fault` is none.

        The faults are a size on a bound, no minimum, and revisions: a rho that moves it out of its own 90% range, and
        is more than the noise of its peels.
        """
        converged = self.ensemble.converged
        return pd.DataFrame(
            {"run": name, "converged": converged[name]} | _at_a_glance(self._checks[name]) for name in self.reviews
        )

    @cached_property
    def failures(self) -> pd.DataFrame:
        """Each check that members fail, and the last year's pups and F under one `remedy`, as multiples of the present.

        `label` is the check's name with its series' label.
        """
        made = Counter((check.kind, check.subject) for name in self.reviews for check in self._checks[name])
        failed: dict[tuple[CheckKind, Subject], dict[str, Check]] = {}
        for name in self.reviews:
            for check in self._checks[name]:
                if not check.passed:
                    failed.setdefault((check.kind, check.subject), {})[name] = check
        rows = []
        for key, by_member in failed.items():
            member, check = next(iter(by_member.items()))
            label = standards.labelled(check, self.ensemble.fits[member].model.settings)
            rows.append((check.name, f"{len(by_member)} of {made[key]}", *self._effect(check, list(by_member)), label))
        return pd.DataFrame(rows, columns=["check", "members_failing", "remedy", "pups_times", "f_times", "label"])

    def _effect(self, check: Check, failing: list[str]) -> tuple[Any, ...]:
        if check.kind in OF_RHO:
            rho = self.glance.set_index("run").loc[failing, ["rho_pups", "rho_f"]].mean()
            return "corrected for rho, in those members", *(1 / (1 + rho))
        if check.subject.component:
            times = self._without(failing[0], check.subject.component, check.subject.series)
            return "without that series, in the first of them", *times
        if len(failing) < len(self.reviews) and check.kind not in IN_DEPTH:
            ends = pd.DataFrame({name: last_year(fit) for name, fit in self.ensemble.weighted.items()})
            ends = ends.loc[list(standards.ESTIMATES.values())]
            return "without those members", *(ends.drop(columns=failing).mean(axis=1) / ends.mean(axis=1))
        return check.remedy, np.nan, np.nan

    @cached_property
    def _without(self) -> Callable[[str, str, str], list[float]]:
        return cache(lambda member, *series: _times_without(self.ensemble.fits[member], series))

    def to_frame(self) -> pd.DataFrame:
        return self.glance


def _of_member(work: tuple[Fit, Retrospective | None, np.ndarray | None]) -> list[Check]:
    return standards.of_member(*work)


def _at_a_glance(checks: list[Check]) -> dict[str, Any]:
    values = {(check.kind, check.subject.series): check.value for check in checks}
    failed = {check.kind for check in checks if not check.passed}
    of_residuals = [check for check in checks if check.kind in (CheckKind.RUNS, CheckKind.SPREAD)]
    misfits = sum(not check.passed for check in of_residuals)
    fault = next((fault for fault, kinds in FAULTS.items() if kinds & failed), "none")
    return {
        "near_bounds": int(values[CheckKind.BOUNDS, ""]),
        "highest_rate": values[CheckKind.EXPLOITATION, ""],
        "residual_failures": f"{misfits} of {len(of_residuals)}",
        "rho_pups": values.get((CheckKind.RHO, "pups"), np.nan),
        "rho_f": values.get((CheckKind.RHO, "F"), np.nan),
        "rho_beyond_range": CheckKind.RHO_ADJUSTMENT in failed,
        "worst_mase": max((check.value for check in checks if check.kind is CheckKind.HINDCAST), default=np.nan),
        "jitter_gain": values.get((CheckKind.JITTER, ""), np.nan),
        "self_test_bias": values.get((CheckKind.BIAS, "last_pups"), np.nan),
        "sound": fault == "none",
        "fault": fault,
        "residual_tests_failed": misfits,
    }


def _times_without(fit: Fit, series: tuple[str, str]) -> list[float]:
    if len(fitted_series(fit.model)) < 2:
        return [np.nan, np.nan]
    model = without_series(fit, *series)
    now, then = last_year(fit), last_year(Projection(model, descended(model, fit.theta, fit)))
    return [then[name] / now[name] if now[name] else np.nan for name in standards.ESTIMATES.values()]
