"""The review of an assessment: each check is made once, when it is first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from dogfish_core.assessment import standards
from dogfish_core.assessment.trends import last_year
from dogfish_core.errors import NotEstimable
from dogfish_core.model.checking.cases import Comparison, leave_one_out
from dogfish_core.model.checking.checks import Check
from dogfish_core.model.checking.minima import Jitter, jitter, profiles
from dogfish_core.model.checking.peels import Retrospective, retrospective
from dogfish_core.model.checking.simulation import SelfTest, self_test
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.model import Model
from dogfish_core.model.settings.file import BASE
from dogfish_core.tabular import Tabular


@dataclass(frozen=True)
class Effort:
    """How many refits each check gets."""

    jitters: int = 12
    profile_points: int = 7
    peels: int = 7
    peel_starts: int = 1
    self_tests: int = 40


@dataclass(frozen=True, eq=False)
class Review(Tabular):
    """Of the base run among `fits`. `models` are as they were before their weights were found."""

    fits: Mapping[str, Fit]
    models: Mapping[str, Model]
    weighting: str = "francis"
    effort: Effort = Effort()
    seed: int = 2007
    scheduler: str = ""

    @cached_property
    def jitter(self) -> Jitter:
        return jitter(self.fits[BASE], self.effort.jitters, seed=self.seed, scheduler=self.scheduler, errors=False)

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """Of the stock's size, and of its productivity if that is estimated."""
        fit = self.fits[BASE]
        return profiles(fit, standards.profiled(fit), self.effort.profile_points, self.scheduler)

    @cached_property
    def peels(self) -> Retrospective | None:
        """None if the data are too few years long."""
        unweighted = self.models[BASE] if self.weighting == "francis" else None
        counts = self.effort.peels, self.effort.peel_starts
        try:
            return retrospective(self.fits[BASE], *counts, self.seed, self.scheduler, None, unweighted, errors=False)
        except NotEstimable:
            return None

    @cached_property
    def self_test(self) -> SelfTest:
        count = self.effort.self_tests
        return self_test(self.fits[BASE], count, "assumed", self.seed, self.scheduler, last_year, refit_errors=False)

    @cached_property
    def left_out(self) -> Comparison | None:
        """None if there is only one series."""
        try:
            return leave_one_out(self.fits[BASE], 0, self.seed, self.scheduler, errors=False)
        except NotEstimable:
            return None

    @cached_property
    def _checks(self) -> dict[str, list[Check]]:
        return standards.checks_by_run(self.fits, self.jitter, self.peels, self.self_test)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Run, check, value, rule, threshold, passed, remedy and required."""
        return standards.table_of(self._checks)

    @property
    def check_labels(self) -> list[str]:
        """For each row of `checks`, its name with its series' label."""
        by_run = self._checks.items()
        return [standards.labelled(check, self.fits[run].model.settings) for run, own in by_run for check in own]

    @property
    def consequences(self) -> list[str]:
        """A sentence for each check that the base run fails."""
        failures = standards.failures_in_words(self._checks[BASE], self.left_out, self.fits[BASE].model.settings)
        return failures or ["The base run passes every check."]

    def to_frame(self) -> pd.DataFrame:
        return self.checks
