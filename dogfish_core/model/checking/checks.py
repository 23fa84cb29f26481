"""The verdict on a fit as a minimum, and the form that every check takes: a value, a threshold and a remedy."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dogfish_core.model.checking.refit import SAME_MINIMUM
from dogfish_core.model.fitting.curvature import FLAT, GRADIENT_LIMIT, hessian
from dogfish_core.model.fitting.descent import Ground, Point
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.size_search import PLATEAU, cost_of_larger, lowest

NEAR_BOUND = 0.01
CORRELATION_LIMIT = 0.95
# A smaller gradient is rounding error, and differs between processors.
GRADIENT_FLOOR = 1e-5
NAMES_SHOWN = 4


class Check(NamedTuple):
    """`rule` says on which side of the threshold a value passes. A value that cannot be computed is NaN, and fails."""

    check: str
    value: float
    rule: str
    threshold: float
    passed: bool
    remedy: str


def at_most(name: str, value: float, threshold: float, remedy: str) -> Check:
    return Check(name, value, "at most", threshold, bool(value <= threshold), remedy)


def no_less(name: str, value: float, threshold: float, remedy: str) -> Check:
    return Check(name, value, "at least", threshold, bool(value >= threshold), remedy)


def as_table(checks: Iterable[Check]) -> pd.DataFrame:
    table = pd.DataFrame(list(checks), columns=list(Check._fields))
    return table.astype({"value": float, "threshold": float, "passed": bool})


def verdict(fit: Fit) -> pd.DataFrame:
    """Checks that the fit is a proper minimum: check, value, rule, threshold, passed and remedy."""
    checks = [check(fit) for check in (gradient_check, _curvature, bounds_check, _correlation, _starts)]
    return as_table(checks + size_checks(fit))


def size_checks(fit: Fit, searched: bool = True) -> list[Check]:
    """Whether the fit lies on the plateau of a huge stock. A 2007 run's search draws its size, and its bounds limit it."""
    model = fit.model
    if not (model.settings.extended and model.parameters.free[model.parameters.names.index(model.scale_parameter)]):
        return []
    ground = Ground.of(model)
    rise = min(max(round(cost_of_larger(ground, fit.theta, 10), 2), 0), 100)
    unbounded = (
        "The data set no upper limit on the stock, or on its catch; give a prior on a survey's q or on the size."
    )
    checks = [no_less("objective lost by a stock ten times as large", rise, PLATEAU, unbounded)]
    if searched:
        gain = fit.objective - lowest(ground, Point(fit.objective, fit.theta)).value
        remedy = f"A smaller stock fits better; fit again, with a lower start for {model.scale_parameter}."
        checks.append(at_most("objective gained by a small stock", gain, SAME_MINIMUM, remedy))
    return checks


def side_by_side(checks: pd.DataFrame) -> pd.DataFrame:
    """The checks of several runs, named in `model`, as text with a column for each run."""
    value = checks["value"].map("{:.2g}".format) + checks["passed"].map({True: "", False: " FAILS"})
    table = checks.assign(value=value, limit=checks["rule"] + checks["threshold"].map(" {:.2g}".format))
    return table.pivot_table("value", ["check", "limit"], "model", "first", sort=False).add_prefix("Model ")


def near_bounds(fit: Fit) -> list[str]:
    """The free parameters that lie within 1% of their range from a bound."""
    layout = fit.model.parameters
    room = np.minimum(fit.theta - layout.lower, layout.upper - fit.theta)
    return list(np.array(layout.names)[layout.free & (room <= NEAR_BOUND * (layout.upper - layout.lower))].tolist())


def gradient_check(fit: Fit) -> Check:
    remedy = "Add starts, or fix a parameter that the data do not determine."
    return at_most("largest gradient", max(fit.verdict.max_gradient, GRADIENT_FLOOR), GRADIENT_LIMIT, remedy)


def _curvature(fit: Fit) -> Check:
    matrix = hessian(fit.theta, fit.estimated, fit.model.on_device)
    smallest = float(np.linalg.eigvalsh(matrix).min(initial=np.inf))
    remedy = f"Fix, or give data for, {_listed(fit.verdict.undetermined) or 'any undetermined parameter'}."
    check = no_less("Hessian's smallest eigenvalue", smallest if abs(smallest) >= FLAT else 0.0, FLAT, remedy)
    return check._replace(passed=check.passed and not fit.verdict.undetermined)


def bounds_check(fit: Fit) -> Check:
    near = near_bounds(fit)
    remedy = f"Widen the bounds, or simplify the model, for {_listed(near) or 'any such parameter'}."
    layout, at = fit.model.parameters, fit.model.parameters.names.index(fit.model.scale_parameter)
    if fit.model.settings.extended and layout.names[at] in near and fit.theta[at] > layout.start[at]:
        remedy = "The stock's size is at its upper bound. Wider bounds would only make it larger; give a prior on q."
    return at_most("parameters within 1% of a bound", len(near), 0, remedy)


def exploitation_check(fit: Fit, remedy: str) -> Check:
    """Whether the penalty on exploitation is idle. `remedy` is what to do if it is not."""
    rate, limit = float(fit.state.rate.max()), fit.model.settings.exploitation_limit
    return at_most(
        "highest exploitation rate", rate, limit, f"The penalty, not the data, keeps the stock this large; {remedy}."
    )


def _correlation(fit: Fit) -> Check:
    name = "largest correlation"
    if fit.covariance is None:
        return at_most(name, np.nan, CORRELATION_LIMIT, "There is no covariance; mend the gradient and Hessian first.")
    names, se = np.array(fit.model.parameters.names)[fit.estimated], np.sqrt(np.diag(fit.covariance))
    strength = np.triu(np.abs(fit.covariance / np.outer(se, se)), 1)
    pairs = [f"{names[i]} with {names[j]}" for i, j in np.argwhere(strength > CORRELATION_LIMIT)]
    remedy = f"Fix one of each pair, or add data that tell them apart{': ' * bool(pairs)}{_listed(pairs)}."
    return at_most(name, float(strength.max(initial=0)), CORRELATION_LIMIT, remedy)


def _starts(fit: Fit) -> Check:
    """A minimum that was met only once gives no reason to think that it is the lowest, so two starts must reach it."""
    reached = np.array(fit.start_objectives) <= fit.objective + SAME_MINIMUM
    where = " in the saved search" * fit.saved_search
    remedy = f"{reached.sum()} of {len(reached)} did{where}, and two should. Add starts, and compare seeds."
    check = no_less("share of starts at the best minimum", reached.mean(), min(2 / len(reached), 1), remedy)
    return check._replace(passed=bool(reached.sum() >= 2))


def _listed(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
