"""The review of an ensemble. A failure is reported with what it does to the advice, and never drops a member."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dogfish_core.assessment import standards
from dogfish_core.assessment.ensemble import Ensemble
from dogfish_core.assessment.inventory import BASE
from dogfish_core.assessment.run_review import Effort, Review
from dogfish_core.assessment.trends import last_year
from dogfish_core.model.checking.cases import _without
from dogfish_core.model.checking.checks import Check, as_table, at_most, near_bounds
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.checking.peels import Retrospective, rho_check
from dogfish_core.model.checking.residuals import residual_checks
from dogfish_core.model.fitting.fit import Fit, descended, judged
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection
from dogfish_core.tabular import Tabular, stack

ADJUSTED = "rho's adjustment in standard errors"
REVISED = "revision in the peels' own standard errors"
# What makes a member unsound, gravest first, with the checks that show it.
FAULTS = {
    "size on a bound": ("size on a bound",),
    "no minimum": ("largest gradient", "Hessian", "objective gained"),
    "revisions": (REVISED,),
}
Z_90 = float(ndtri(0.95))
MEASURES = {"pups": "last_pups", "F": "last_f"}


@dataclass(frozen=True, eq=False)
class EnsembleReview(Tabular):
    """Every member gets checks of its minimum, its residuals, peels and hindcasts. The peels start from its fit.

    The first member also gets jitters, profiles and a self-test. With `every_member` all do, and each peel is started
    and weighted afresh from `models`.
    """

    ensemble: Ensemble
    models: Mapping[str, Model]
    weighting: str = "francis"
    effort: Effort = Effort()
    every_member: bool = False
    seed: int = 2007
    scheduler: str = ""

    @cached_property
    def reviews(self) -> dict[str, Review]:
        effort = self.effort if self.every_member else replace(self.effort, peel_starts=0)
        return {
            name: Review({BASE: fit}, {BASE: self.models[name]}, self.weighting, effort, self.seed, self.scheduler)
            for name, fit in self.ensemble.weighted.items()
        }

    @property
    def _in_depth(self) -> dict[str, Review]:
        return dict(list(self.reviews.items())[: None if self.every_member else 1])

    @property
    def profiles(self) -> pd.DataFrame:
        return stack(
            {name: review.profiles.drop(columns="converged") for name, review in self._in_depth.items()}, "run"
        )

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Run, check, value, rule, threshold, passed and remedy. A check that does not apply has no row."""
        work = [(review.fits[BASE], review.peels) for review in self.reviews.values()]
        tables = dict(zip(self.reviews, map_jobs(_own_checks, work, self.scheduler), strict=True))
        for name, review in self._in_depth.items():
            recovered = (review.self_test.checks(column, f"last {words}") for words, column in MEASURES.items())
            tables[name] = pd.concat([tables[name], review.jitter.checks(), *recovered])
        shown = {name: fit for name, fit in self.ensemble.fits.items() if name not in tables}
        tables |= {name: standards._converged(fit, searched=False) for name, fit in shown.items()}
        return stack(tables, "run").dropna(subset="value").reset_index(drop=True)

    @cached_property
    def glance(self) -> pd.DataFrame:
        """A row for each member. It is `sound` if its `fault` is none.

        The faults are a size on a bound, no minimum, and revisions: a rho that moves it out of its own 90% range, and
        is more than the noise of its peels.
        """
        rows = []
        for name in self.reviews:
            own = self.checks[self.checks["run"] == name].set_index("check")
            values, failed = own["value"], own.index[~own["passed"]]
            tested = own.index[own.index.str.startswith(("runs test", "residual SD"))]
            fault = next((fault for fault, checks in FAULTS.items() if failed.str.startswith(checks).any()), "none")
            rows.append(
                {
                    "run": name,
                    "converged": self.ensemble.converged[name],
                    "near_bounds": int(values["parameters within 1% of a bound"]),
                    "highest_rate": values["highest exploitation rate"],
                    "residual_failures": f"{tested.isin(failed).sum()} of {len(tested)}",
                    "rho_pups": values.get("Mohn's rho of pups", np.nan),
                    "rho_f": values.get("Mohn's rho of F", np.nan),
                    "rho_beyond_range": failed.str.startswith(ADJUSTED).any(),
                    "worst_mase": values.filter(like="MASE").max(),
                    "jitter_gain": values.get("objective gained by jitter", np.nan),
                    "self_test_bias": values.get("self-test absolute bias of last pups", np.nan),
                    "sound": fault == "none",
                    "fault": fault,
                }
            )
        return pd.DataFrame(rows)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """Each check that members fail, and the last year's pups and F under one `remedy`, as multiples of the present."""
        members = self.ensemble.weighted
        failed = self.checks[~self.checks["passed"] & self.checks["run"].isin(list(members))]
        ends = pd.DataFrame({name: last_year(fit) for name, fit in members.items()}).loc[list(MEASURES.values())]
        without = cache(lambda name, series: _times_without(members[name], series))
        rows = []
        for check, names in failed.groupby("check", sort=False)["run"]:
            series = [own for own in fitted_series(members[names.iloc[0]].model) if _is_about(str(check), *own)]
            if str(check).startswith(("Mohn", ADJUSTED, REVISED)):
                rho = self.glance.set_index("run").loc[names, ["rho_pups", "rho_f"]].mean()
                effect = "corrected for rho, in those members", *(1 / (1 + rho))
            elif series:
                effect = "without that series, in the first of them", *without(names.iloc[0], series[0])
            elif len(names) < len(members) and not str(check).startswith(("self-test", "objective gained by jitter")):
                effect = "without those members", *(ends.drop(columns=names).mean(axis=1) / ends.mean(axis=1))
            else:
                effect = failed.loc[names.index[0], "remedy"], np.nan, np.nan
            rows.append(
                (check, f"{len(names)} of {(self.checks.query('run in @members')['check'] == check).sum()}", *effect)
            )
        return pd.DataFrame(rows, columns=["check", "members_failing", "remedy", "pups_times", "f_times"])

    def to_frame(self) -> pd.DataFrame:
        return self.glance


def _own_checks(work: tuple[Fit, Retrospective | None]) -> pd.DataFrame:
    fit, peels = work
    remedy = "The objective has no minimum in the stock's size; give a prior on a survey's q, or a longer index."
    bounded = at_most("size on a bound", float(fit.model.scale_parameter in near_bounds(fit)), 0, remedy)
    parts = [standards._converged(fit, searched=True), as_table([bounded]), residual_checks(fit)]
    return pd.concat([*parts, as_table(_retrospective(peels)), peels.checks().iloc[1:]] if peels else parts)


def _retrospective(peels: Retrospective) -> Iterator[Check]:
    """Rho against its usual limits; and as NEFSC judges it, by whether the adjusted estimate leaves its 90% range."""
    log_se = peels.fit.standard_errors(_logs, rough=True)
    revised = cache(lambda: np.abs(np.mean([_revision(peels.fit, *own) for own in peels.peels.items()], axis=0)))
    for at, (name, rho) in enumerate(standards.rho(peels).items()):
        yield (usual := rho_check(name, rho))
        errors = abs(np.log1p(rho)) / log_se[at] if log_se[at] > 0 else np.nan
        yield at_most(f"{ADJUSTED}, {name}", errors, Z_90, usual.remedy)
        if errors > Z_90:
            yield at_most(f"{REVISED}, {name}", revised()[at], Z_90, usual.remedy)


def _logs(run: Projection, place: int = -1) -> np.ndarray:
    return np.log([last_year(run, place)[each] + 1e-100 for each in MEASURES.values()])


def _revision(full: Fit, year: int, peel: Fit) -> np.ndarray:
    """How far the full fit lies from a peel's last year, in the peel's standard errors.

    Short data leave a peel far less sure than the full fit, so even a true model can have a large rho.
    """
    if peel.model.scale_parameter in near_bounds(peel):  # its errors leave out the size, which it does not know at all
        return np.zeros(len(MEASURES))
    logs = partial(_logs, place=full.model.settings.years.index(year))
    log_se = judged(peel.model, peel.theta).standard_errors(logs, rough=True)
    return np.divide(logs(full) - logs(peel), log_se, out=np.zeros(len(log_se)), where=log_se > 0)


def _is_about(check: str, kind: str, series: str) -> bool:
    subject = check.partition(", ")[2]
    if kind == "index":
        return subject in (series, f"{series} index")
    return subject.endswith(" mean length") and subject.removesuffix(" mean length").rpartition(" ")[0] == series


def _times_without(fit: Fit, series: tuple[str, str]) -> list[float]:
    if len(fitted_series(fit.model)) < 2:
        return [np.nan, np.nan]
    model = _without(fit, *series)
    now, then = last_year(fit), last_year(Projection(model, descended(model, fit.theta, fit)))
    return [then[name] / now[name] if now[name] else np.nan for name in MEASURES.values()]
