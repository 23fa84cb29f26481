"""The shape of the objective around a fit: jittered restarts, and profiles by component."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, at_least, check_choice
from dogfish_core.model.checking.checks import Check, CheckKind, as_table, at_most
from dogfish_core.model.checking.masking import mask
from dogfish_core.model.checking.refit import SAME_MINIMUM, refit
from dogfish_core.model.fitting.fit import Fit, descended, judged
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.tabular import Tabular

PROFILE_COLUMNS = ["parameter", "value", "component", "series", "change", "last_ssn", "converged"]
# How far a profile reaches on the search scale, by the last part of a parameter's path in the settings.
REACH: dict[str, float] = {
    **dict.fromkeys(["log_r0", "m"], float(np.log(2))),
    **dict.fromkeys(["z_frac", "steepness", "floor", "male_scale", "extra_sd"], 0.25),
    **dict.fromkeys(["birth_length_cm", "linf_cm", "female_linf", "male_linf"], 0.1),
    **dict.fromkeys(["k", "cv_young", "cv_old", "female_k", "male_k"], 0.3),
    **dict.fromkeys(["l50_cm", "peak_cm", "male_shift_cm"], 8.0),
}
POSSIBLE = {"z_frac": (0, 1), "steepness": (0.2, 1), "floor": (0, 1), "male_scale": (0, 1), "extra_sd": (0, np.inf)}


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
                **{f"last_{size}": [each.sizes[size][-1] for each in self.refits] for size in self.fit.sizes},
                "converged": [each.verdict.converged for each in self.refits],
            }
        )

    def checks(self) -> pd.DataFrame:
        return as_table(self.checked())

    def checked(self) -> list[Check]:
        gain = max(0.0, -self.table["objective_change"].min())
        remedy = "The fit is not the best minimum; fit again with more starts."
        return [at_most(CheckKind.JITTER, gain, SAME_MINIMUM, remedy)]

    def to_frame(self) -> pd.DataFrame:
        return self.table


def jitter(
    fit: Fit, replicates: int = 20, spread: float = 0.1, seed: int = 1, scheduler: str = "", errors: bool = True
) -> Jitter:
    """Descend from starts drawn around the estimates, with an SD of `spread` times each parameter's range.

    Without `errors`, a restart that ends at another minimum gets no Hessian.
    """
    at_least(1, replicates=replicates)
    at_least(0, seed=seed)
    if not 0 < spread <= 1:
        raise InputError(f"spread is {spread}; give a share of a parameter's range, above 0 and at most 1")
    layout = fit.model.parameters
    # A deviate's bounds are only a formality, so its range is taken from its own distribution.
    ranges = np.where(layout.is_deviate, 4 * (fit.model.settings.recruitment_sd or 0), layout.upper - layout.lower)
    moves = spread * ranges * np.random.default_rng(seed).standard_normal((replicates, len(ranges)))
    starts = np.clip(fit.theta + moves, layout.lower, layout.upper)
    return Jitter(
        fit, map_jobs(partial(refit, fit.model, known=fit, errors=errors), list(starts), scheduler, "Jitters")
    )


def profile(
    fit: Fit, parameter: str | None = None, values: Sequence[float] | None = None, points: int = 9, scheduler: str = ""
) -> pd.DataFrame:
    """Each component's change from the fit, with `parameter` held at each value and the rest estimated again.

    The default parameter is the one that sets the stock's size, n1 or log_r0. Without `values`, `points` of them run
    from half to twice the estimate, or 2 either side of it for a peak, a log q or a deviate, or as far as `REACH` says.
    The bounds of an estimated parameter cut that range. The component `total` is the sum, with any priors.
    """
    layout, parameter = fit.model.parameters, fit.model.scale_parameter if parameter is None else parameter
    check_choice("parameter", parameter, np.array(layout.names)[layout.used].tolist())
    ordered = sorted(set(_around(fit, parameter, points) if values is None else map(float, values)))
    if not ordered:
        raise InputError("values is empty; give the values at which to hold the parameter, or None")
    estimate = fit.values[parameter]
    sides = [[v for v in reversed(ordered) if v < estimate], [v for v in ordered if v >= estimate]]
    tables = map_jobs(
        partial(_walk, fit, parameter), [side for side in sides if side], scheduler, f"Profile of {parameter}"
    )
    return pd.concat(tables).sort_values("value", kind="stable", ignore_index=True)


def profiles(fit: Fit, parameters: Sequence[str], points: int = 9, scheduler: str = "") -> pd.DataFrame:
    """The profile of each parameter, stacked. A change below the search's precision is given as 0."""
    tables = [profile(fit, name, None, points, scheduler) for name in parameters]
    table = pd.concat(tables) if tables else pd.DataFrame(columns=PROFILE_COLUMNS)
    return table.assign(change=table["change"].mask(table["change"].abs() < SAME_MINIMUM, 0))


def preferred_values(profiles: pd.DataFrame, parameter: str) -> pd.DataFrame:
    """The row at which each index, series of lengths and prior fits best, from the lowest value to the highest."""
    rows = profiles[profiles["parameter"] == parameter]
    varies = rows.groupby(["component", "series"])["change"].transform(np.ptp) > SAME_MINIMUM
    rows = rows[rows["component"].isin(KINDS) | ((rows["component"] == "prior") & varies)]
    best = rows.sort_values("change", kind="stable").drop_duplicates(["component", "series"])
    return best.sort_values(["value", "component", "series"], ignore_index=True)


def counterpart(model: Model, parameter: str) -> str:
    """In a model with pups, what does the work of n1 or alpha. Any other name is returned as it is."""
    return {"n1": model.form.scale_parameter, "alpha": model.form.productivity_parameter}.get(parameter, parameter)


def _around(fit: Fit, parameter: str, points: int) -> list[float]:
    at_least(2, points=points)
    layout = fit.model.parameters
    i = layout.names.index(parameter)
    part = str(layout.paths[i][-1])
    reach = REACH.get(part, float(np.log(2)) if layout.logged[i] else 2.0)
    lowest, highest = POSSIBLE.get(part, (-np.inf, np.inf))
    bounds = (layout.lower[i], layout.upper[i]) if layout.free[i] else (lowest, max(highest, fit.theta[i]))
    steps = np.clip(fit.theta[i] + np.linspace(-1, 1, points) * reach, *bounds)
    return list(np.exp(steps) if layout.logged[i] else steps)


def _walk(fit: Fit, parameter: str, values: list[float]) -> pd.DataFrame:
    """Step away from the estimate, each fit starting from the last, so as to follow one valley."""
    base, run, tables = _with_total(fit), fit, []
    for value in values:
        model = mask(fit.model, held={parameter: value})
        run = judged(model, descended(model, run.theta, fit), errors=False)
        change = (_with_total(run) - base).reset_index(name="change")
        change = change.assign(parameter=parameter, value=value, converged=run.verdict.converged)
        ends = {f"last_{size}": by_year[-1] for size, by_year in run.sizes.items()}
        tables.append(change.reindex(columns=PROFILE_COLUMNS).assign(**ends))
    return pd.concat(tables)


def _with_total(fit: Fit) -> pd.Series:
    parts = fit.components().set_index(["component", "series"])["value"]
    return pd.concat([parts, pd.Series({("total", "all"): parts.sum()})]).rename_axis(parts.index.names)
