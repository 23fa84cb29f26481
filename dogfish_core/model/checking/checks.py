"""Every kind of check, and the form that all take. Code decides by a check's kind and series, and never by its name."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd


class CheckKind(Enum):
    """Each value is the name that a reader sees. Its braces take what the check is of."""

    GRADIENT = "largest gradient"
    EIGENVALUE = "Hessian's smallest eigenvalue"
    HESSIAN = "Hessian is positive definite"
    STANDARD_ERRORS = "has standard errors"
    BOUNDS = "parameters within 1% of a bound"
    SIZE_NEAR_BOUND = "size on a bound"
    SIZE_HELD = "size is held at a bound"
    CORRELATION = "largest correlation"
    STARTS = "share of starts at the best minimum"
    EXPLOITATION = "highest exploitation rate"
    SHORTFALL = "catch that cannot be taken (t)"
    PLATEAU = "objective lost by a stock ten times as large"
    SMALL_STOCK = "objective gained by a small stock"
    JITTER = "objective gained by jitter"
    WEIGHTS = "Francis weights settled"
    RUNS = "runs test p, {}"
    SPREAD = "residual SD, {}"
    MEAN_RESIDUAL = "mean residual, {}"
    RECENT_RESIDUALS = "last ten residuals' mean, {}"
    PEELS = "retrospective peels"
    PEELS_CONVERGED = "share of peels converged"
    RHO = "Mohn's rho of {}"
    RHO_ADJUSTMENT = "rho's adjustment in standard errors, {}"
    REVISION = "revision in the peels' own standard errors, {}"
    HINDCAST = "hindcast MASE, {}"
    BIAS = "self-test absolute bias of {}"
    COVERAGE = "self-test coverage of {}"


class Subject(NamedTuple):
    """What a check is of: a `series` of some `component` of the data, or with no component an estimate such as pups."""

    words: str = ""
    component: str = ""
    series: str = ""


WHOLE_FIT = Subject()


class Check(NamedTuple):
    """`rule` says on which side of the threshold a value passes. A value that cannot be computed is NaN, and fails."""

    kind: CheckKind
    subject: Subject
    value: float
    rule: str
    threshold: float
    passed: bool
    remedy: str

    @property
    def name(self) -> str:
        return self.kind.value.format(self.subject.words)


def at_most(kind: CheckKind, value: float, threshold: float, remedy: str, of: Subject = WHOLE_FIT) -> Check:
    return Check(kind, of, value, "at most", threshold, bool(value <= threshold), remedy)


def no_less(kind: CheckKind, value: float, threshold: float, remedy: str, of: Subject = WHOLE_FIT) -> Check:
    return Check(kind, of, value, "at least", threshold, bool(value >= threshold), remedy)


def applicable(checks: Iterable[Check]) -> list[Check]:
    """Without those that have no value, such as one of F in a closed fishery."""
    return [check for check in checks if not np.isnan(check.value)]


def as_table(checks: Iterable[Check]) -> pd.DataFrame:
    rows = [(check.name, check.value, check.rule, check.threshold, check.passed, check.remedy) for check in checks]
    table = pd.DataFrame(rows, columns=["check", "value", "rule", "threshold", "passed", "remedy"])
    return table.astype({"value": float, "threshold": float, "passed": bool})


def side_by_side(checks: pd.DataFrame) -> pd.DataFrame:
    """The checks of several runs, named in `model`, as text with a column for each run."""
    value = checks["value"].map("{:.2g}".format) + checks["passed"].map({True: "", False: " FAILS"})
    table = checks.assign(value=value, limit=checks["rule"] + checks["threshold"].map(" {:.2g}".format))
    return table.pivot_table("value", ["check", "limit"], "model", "first", sort=False).add_prefix("Model ")
