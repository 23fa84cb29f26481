"""The shape of the objective around a fit: jittered restarts, and profiles by component."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.checking.checks import as_table, at_most
from dogfish_core.model.checking.masking import COMPONENTS, mask
from dogfish_core.model.checking.refit import SAME_MINIMUM, at_least, refit
from dogfish_core.model.computing.parallel import map_jobs
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.tabular import Tabular

PROFILE_COLUMNS = ["parameter", "value", "component", "series", "change", "last_ssn", "converged"]


@dataclass(frozen=True, eq=False)
class Jitter(Tabular):
    """A fit, and the local minima reached from starts scattered around it."""

    fit: Fit
    refits: list[Fit]

    @property
    def table(self) -> pd.DataFrame:
        """Each restart's objective above the fit's (0 for the same minimum), and its last-year spawners."""
        change = np.array([each.objective for each in self.refits]) - self.fit.objective
        return pd.DataFrame(
            {
                "replicate": range(1, len(change) + 1),
                "objective_change": np.where(np.abs(change) > SAME_MINIMUM, change, 0),
                "last_ssn": [each.ssn[-1] for each in self.refits],
                "converged": [each.verdict.converged for each in self.refits],
            }
        )

    def checks(self) -> pd.DataFrame:
        gain = max(0.0, -self.table["objective_change"].min())
        remedy = "The fit is not the best minimum; fit again with more starts."
        return as_table([at_most("objective gained by jitter", gain, SAME_MINIMUM, remedy)])

    def to_frame(self) -> pd.DataFrame:
        return self.table


def jitter(fit: Fit, replicates: int = 20, spread: float = 0.1, seed: int = 1, scheduler: str = "") -> Jitter:
    """Descend from starts drawn around the estimates, with an SD of `spread` times each parameter's range."""
    at_least(1, replicates=replicates)
    at_least(0, seed=seed)
    if not 0 < spread <= 1:
        raise InputError(f"spread is {spread}; give a share of a parameter's range, above 0 and at most 1")
    layout = fit.model.parameters
    # A deviate's bounds are only a formality, so its range is taken from its own distribution.
    deviate = np.char.startswith(layout.names, "recruitment_deviate_")
    ranges = np.where(deviate, 4 * (fit.model.settings.recruitment_sd or 0), layout.upper - layout.lower)
    moves = spread * ranges * np.random.default_rng(seed).standard_normal((replicates, len(ranges)))
    starts = np.clip(fit.theta + moves, layout.lower, layout.upper)
    return Jitter(fit, map_jobs(partial(refit, fit.model), list(starts), scheduler))


def profile(
    fit: Fit, parameter: str = "n1", values: Sequence[float] | None = None, points: int = 9, scheduler: str = ""
) -> pd.DataFrame:
    """Each component's change from the fit, with `parameter` held at each value and the rest estimated again.

    Without `values`, `points` of them run from half to twice the estimate, or 2 either side of it for a peak, a log q
    or a deviate. The bounds of an estimated parameter cut that range. The component `total` is the sum.
    """
    layout = fit.model.parameters
    check_choice("parameter", parameter, np.array(layout.names)[layout.used].tolist())
    ordered = sorted(set(_around(fit, parameter, points) if values is None else map(float, values)))
    if not ordered:
        raise InputError("values is empty; give the values at which to hold the parameter, or None")
    estimate = fit.values[parameter]
    sides = [[v for v in reversed(ordered) if v < estimate], [v for v in ordered if v >= estimate]]
    tables = map_jobs(partial(_walk, fit, parameter), [side for side in sides if side], scheduler)
    return pd.concat(tables).sort_values("value", kind="stable", ignore_index=True)


def profiles(fit: Fit, parameters: Sequence[str], points: int = 9, scheduler: str = "") -> pd.DataFrame:
    """The profile of each parameter, stacked. A change below the search's precision is given as 0."""
    tables = [profile(fit, name, None, points, scheduler) for name in parameters]
    table = pd.concat(tables) if tables else pd.DataFrame(columns=PROFILE_COLUMNS)
    return table.assign(change=table["change"].mask(table["change"].abs() < SAME_MINIMUM, 0))


def preferred_values(profiles: pd.DataFrame, parameter: str) -> pd.DataFrame:
    """The row at which each index and each series of lengths fits best, from the lowest value to the highest."""
    rows = profiles[(profiles["parameter"] == parameter) & profiles["component"].isin(COMPONENTS)]
    best = rows.sort_values("change", kind="stable").drop_duplicates(["component", "series"])
    return best.sort_values(["value", "component", "series"], ignore_index=True)


def _around(fit: Fit, parameter: str, points: int) -> list[float]:
    at_least(2, points=points)
    layout = fit.model.parameters
    i = layout.names.index(parameter)
    steps = fit.theta[i] + np.linspace(-1, 1, points) * (np.log(2) if layout.logged[i] else 2)
    steps = np.clip(steps, layout.lower[i], layout.upper[i]) if layout.free[i] else steps
    return list(np.exp(steps) if layout.logged[i] else steps)


def _walk(fit: Fit, parameter: str, values: list[float]) -> pd.DataFrame:
    """Step away from the estimate, each fit starting from the last, so as to follow one valley."""
    base, run, tables = _with_total(fit), fit, []
    for value in values:
        run = refit(mask(fit.model, held={parameter: value}), run.theta)
        change = (_with_total(run) - base).reset_index(name="change")
        tables.append(
            change.assign(parameter=parameter, value=value, last_ssn=run.ssn[-1], converged=run.verdict.converged)
        )
    return pd.concat(tables)[PROFILE_COLUMNS]


def _with_total(fit: Fit) -> pd.Series:
    parts = fit.components().set_index(["component", "series"])["value"]
    return pd.concat([parts, pd.Series({("total", "all"): parts.sum()})]).rename_axis(parts.index.names)
