"""The self-test: take a fit as the truth, simulate its data again, and see whether refits recover it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import bdtrik, ndtri

from dogfish_core.errors import at_least, check_choice
from dogfish_core.model.checking.checks import Check, CheckKind, Subject, as_table, at_most, no_less
from dogfish_core.model.checking.refit import refit
from dogfish_core.model.fitting.fit import Fit, descended
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array
from dogfish_core.tabular import Tabular

QUANTITIES = ("n1", "last_ssn", "ssn_last_over_first")
Measure = Callable[[Projection], dict[str, float]]
INDEX_ERRORS = ("assumed", "residual")
LEVEL = 0.95
BIAS_LIMIT = 0.1
PRECISE = 1e-8  # in the objective, which leaves an estimate within 0.0001 of its standard error


@dataclass(frozen=True, eq=False)
class SelfTest(Tabular):
    """`table` has a row for each replicate and quantity: truth, estimate, relative_error, log_se and covered."""

    table: pd.DataFrame

    @property
    def summary(self) -> pd.DataFrame:
        """Mean relative error with its simulation SE, and coverage. A refit with no interval counts as a miss."""
        summary = self.table.groupby("quantity", sort=False).agg(
            replicates=("estimate", "size"),
            with_se=("log_se", "count"),
            bias=("relative_error", "mean"),
            bias_se=("relative_error", "sem"),
            error_sd=("relative_error", "std"),
            coverage=("covered", "mean"),
        )
        return summary.reset_index()

    def checks(self, quantity: str = "last_ssn", name: str = "last spawners") -> pd.DataFrame:
        """Coverage passes if true 95% intervals would do as badly at least one time in twenty."""
        return as_table(self.checked(quantity, name))

    def checked(self, quantity: str, name: str) -> list[Check]:
        row = self.summary.set_index("quantity").loc[quantity]
        least = np.ceil(bdtrik(0.05, row["replicates"], LEVEL)) / row["replicates"]
        coverage = np.nan if np.isnan(row["bias"]) else row["coverage"]  # as for F in a closed fishery
        biased = "The estimator is biased even when the model is true; simplify it, or change the likelihood."
        narrow = "The delta-method intervals are too narrow; use the self-test's spread, or posterior sampling."
        estimate = Subject(name, series=quantity)
        return [
            at_most(CheckKind.BIAS, abs(row["bias"]), BIAS_LIMIT, biased, estimate),
            no_less(CheckKind.COVERAGE, coverage, least, narrow, estimate),
        ]

    def to_frame(self) -> pd.DataFrame:
        return self.summary


def self_test(
    fit: Fit,
    replicates: int = 100,
    index_errors: str = "assumed",
    seed: int = 1,
    scheduler: str = "",
    measure: Measure | None = None,
    refit_errors: bool = True,
) -> SelfTest:
    """Refit `replicates` simulated data sets, each from the true values, with 95% intervals on the log scale.

    `measure` names the positive quantities to judge, in place of the stock's size and trend. Without `refit_errors`,
    every interval has the width of the fit's own, which saves two thirds of the time.
    """
    at_least(2, replicates=replicates)
    at_least(0, seed=seed)
    check_choice("index_errors", index_errors, INDEX_ERRORS)
    measure = measure or _size_and_trend
    log_se = None if refit_errors else fit.standard_errors(partial(_logs, measure))
    job = partial(_replicate, fit, index_errors, seed, measure, log_se)
    tables = map_jobs(job, range(1, replicates + 1), scheduler, "Self-tests")
    return SelfTest(pd.concat(tables, ignore_index=True))


def simulate(run: Projection, rng: np.random.Generator, index_errors: str = "assumed") -> Model:
    """The run's model with new data of every kind in the same years, each drawn from its own likelihood.

    Index errors have the `assumed` log SD, with any extra one, or each survey's root mean square `residual`. The
    model assumes what it did.
    """
    check_choice("index_errors", index_errors, INDEX_ERRORS)
    return replace(
        run.model, **{kind.TABLE: kind.simulated(run, rng, index_errors) for kind in run.model.kinds.values()}
    )


def _size_and_trend(run: Projection) -> dict[str, float]:
    scale = run.model.scale_parameter
    found = {"r0": math.exp(run.values[scale])} if scale == "log_r0" else {scale: run.values[scale]}
    for size, by_year in run.sizes.items():
        found |= {f"last_{size}": by_year[-1], f"{size}_last_over_first": by_year[-1] / by_year[0]}
    return found


def _logs(measure: Measure, run: Projection) -> Array:
    return np.log([value or np.nan for value in measure(run).values()])  # a closed fishery's F has no relative error


def _replicate(
    fit: Fit, index_errors: str, seed: int, measure: Measure, log_se: Array | None, replicate: int
) -> pd.DataFrame:
    model, logs = simulate(fit, np.random.default_rng([seed, replicate]), index_errors), partial(_logs, measure)
    if log_se is None:
        again = refit(model, fit.theta, near=fit)
        found, log_se = logs(again), again.standard_errors(logs)
    else:
        found = logs(Projection(model, descended(model, fit.theta, fit, PRECISE)))
    error = found - logs(fit)
    return pd.DataFrame(
        {
            "replicate": replicate,
            "quantity": list(measure(fit)),
            "truth": np.exp(logs(fit)),
            "estimate": np.exp(found),
            "relative_error": np.expm1(error),
            "log_se": log_se,
            "covered": np.abs(error) <= ndtri((1 + LEVEL) / 2) * log_se,
        }
    )
