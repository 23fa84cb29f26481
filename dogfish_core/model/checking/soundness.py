"""The checks that need only the fit: is it a proper minimum, and do the data set the stock's size?"""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from dogfish_core.model.checking.checks import Check, CheckKind, as_table, at_most, no_less
from dogfish_core.model.checking.refit import SAME_MINIMUM
from dogfish_core.model.fitting.curvature import FLAT, GRADIENT_LIMIT, hessian
from dogfish_core.model.fitting.descent import Ground, Point
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.size_search import PLATEAU, cost_of_larger, lowest
from dogfish_core.model.fitting.weighting import weights_settled
from dogfish_core.model.model import Model
from dogfish_core.tables.notes import Note

NEAR_BOUND = 0.01
CORRELATION_LIMIT = 0.95
# A smaller gradient is rounding error, and differs between processors.
GRADIENT_FLOOR = 1e-5
NAMES_SHOWN = 4
STEEP_ENOUGH = 100  # a rise in the objective beyond this says no more
AS_A_MINIMUM = (
    CheckKind.GRADIENT,
    CheckKind.EIGENVALUE,
    CheckKind.BOUNDS,
    CheckKind.CORRELATION,
    CheckKind.STARTS,
    CheckKind.PLATEAU,
    CheckKind.SMALL_STOCK,
)
OF_SIZE = (
    CheckKind.STANDARD_ERRORS,
    CheckKind.SIZE_HELD,
    CheckKind.PLATEAU,
    CheckKind.EXPLOITATION,
    CheckKind.SHORTFALL,
)


def fit_checks(fit: Fit, kinds: Iterable[CheckKind]) -> list[Check]:
    """The checks of these kinds that apply to the fit."""
    found = (_MEASURES[kind](fit) for kind in kinds)
    return [check for check in found if check is not None]


def verdict(fit: Fit) -> pd.DataFrame:
    """Checks that the fit is a proper minimum: check, value, rule, threshold, passed and remedy."""
    return as_table(fit_checks(fit, AS_A_MINIMUM))


def size_failures(fit: Fit) -> list[Check]:
    """Each reason to doubt the fit's size. A fit without standard errors has the same fault on a bound as off it."""
    kinds = [kind for kind in OF_SIZE if kind is not CheckKind.SIZE_HELD or fit.covariance is not None]
    return [check for check in fit_checks(fit, kinds) if not check.passed]


def cautions(fits: Mapping[str, Fit]) -> list[str]:
    """A sentence for each reason to doubt a fit's size: no proper minimum, a bound, a penalty, or catch not taken."""
    sentences = {
        CheckKind.STANDARD_ERRORS: "Model {name}: {verdict}",
        CheckKind.SIZE_HELD: "Model {name}: {verdict}",
        CheckKind.PLATEAU: "Model {name} fits about as well with a stock ten times as large, so the data do not set its size.",
        CheckKind.EXPLOITATION: "Model {name} reaches an exploitation rate of {value:.2f}, so the penalty on it helps set its size.",
        CheckKind.SHORTFALL: "Model {name} cannot take {value:,.0f} t of the catch: the exploitation rate is capped.",
    }
    return [
        Note(sentences[check.kind].format(name=name, verdict=fit.verdict, value=check.value))
        for name, fit in fits.items()
        for check in size_failures(fit)
    ]


def near_bounds(fit: Fit) -> list[str]:
    """The free parameters that lie within 1% of their range from a bound."""
    layout = fit.model.parameters
    distance = np.minimum(fit.theta - layout.lower, layout.upper - fit.theta)
    return list(np.array(layout.names)[layout.free & (distance <= NEAR_BOUND * (layout.upper - layout.lower))].tolist())


def _gradient(fit: Fit) -> Check:
    remedy = "Add starts, or fix a parameter that the data do not determine."
    return at_most(CheckKind.GRADIENT, max(fit.verdict.max_gradient, GRADIENT_FLOOR), GRADIENT_LIMIT, remedy)


def _eigenvalue(fit: Fit) -> Check:
    matrix = hessian(fit.theta, fit.estimated, fit.model.on_device)
    smallest = float(np.linalg.eigvalsh(matrix).min(initial=np.inf))
    remedy = f"Fix, or give data for, {_listed(fit.verdict.undetermined) or 'any undetermined parameter'}."
    check = no_less(CheckKind.EIGENVALUE, smallest if abs(smallest) >= FLAT else 0.0, FLAT, remedy)
    return check._replace(passed=check.passed and not fit.verdict.undetermined)


def _hessian(fit: Fit) -> Check:
    remedy = f"Fix, or give data for: {', '.join(fit.verdict.undetermined) or 'any undetermined parameter'}."
    return no_less(CheckKind.HESSIAN, float(not fit.verdict.undetermined), 1, remedy)


def _standard_errors(fit: Fit) -> Check:
    return no_less(CheckKind.STANDARD_ERRORS, float(fit.covariance is not None), 1, "Mend the gradient and Hessian.")


def _bounds(fit: Fit) -> Check:
    near, layout = near_bounds(fit), fit.model.parameters
    remedy = f"Widen the bounds, or simplify the model, for {_listed(near) or 'any such parameter'}."
    at = layout.names.index(fit.model.scale_parameter)
    if fit.model.settings.extended and layout.names[at] in near and fit.theta[at] > layout.start[at]:
        remedy = "The stock's size is at its upper bound. Wider bounds would only make it larger; give a prior on q."
    return at_most(CheckKind.BOUNDS, len(near), 0, remedy)


def _size_near_bound(fit: Fit) -> Check:
    remedy = "The objective has no minimum in the stock's size; give a prior on a survey's q, or a longer index."
    return at_most(CheckKind.SIZE_NEAR_BOUND, float(fit.model.scale_parameter in near_bounds(fit)), 0, remedy)


def _size_held(fit: Fit) -> Check:
    is_held = fit.model.scale_parameter in fit.verdict.on_bound
    return at_most(CheckKind.SIZE_HELD, float(is_held), 0, "The standard errors leave out the stock's size.")


def _correlation(fit: Fit) -> Check:
    if fit.covariance is None:
        remedy = "There is no covariance; mend the gradient and Hessian first."
        return at_most(CheckKind.CORRELATION, np.nan, CORRELATION_LIMIT, remedy)
    names, se = np.array(fit.model.parameters.names)[fit.estimated], np.sqrt(np.diag(fit.covariance))
    strength = np.triu(np.abs(fit.covariance / np.outer(se, se)), 1)
    pairs = [f"{names[i]} with {names[j]}" for i, j in np.argwhere(strength > CORRELATION_LIMIT)]
    remedy = f"Fix one of each pair, or add data that tell them apart{': ' if pairs else ''}{_listed(pairs)}."
    return at_most(CheckKind.CORRELATION, float(strength.max(initial=0)), CORRELATION_LIMIT, remedy)


def _starts(fit: Fit) -> Check:
    """A minimum that was met only once gives no reason to think that it is the lowest, so two starts must reach it."""
    reached = np.array(fit.start_objectives) <= fit.objective + SAME_MINIMUM
    where = " in the saved search" if fit.saved_search else ""
    remedy = f"{reached.sum()} of {len(reached)} did{where}, and two should. Add starts, and compare seeds."
    check = no_less(CheckKind.STARTS, reached.mean(), min(2 / len(reached), 1), remedy)
    return check._replace(passed=bool(reached.sum() >= 2))


def _exploitation(fit: Fit) -> Check:
    remedy = "The penalty, not the data, keeps the stock this large; check the catch and the fishery's selectivity."
    return at_most(CheckKind.EXPLOITATION, float(fit.state.rate.max()), fit.model.settings.exploitation_limit, remedy)


def _shortfall(fit: Fit) -> Check:
    shortfall_t = float(fit.exploitation()["shortfall_t"].sum())
    return at_most(CheckKind.SHORTFALL, shortfall_t, 0, "Check the catch and the bounds of the stock's size.")


def _plateau(fit: Fit) -> Check | None:
    if not _size_is_searched(fit.model):
        return None
    rise = np.clip(round(cost_of_larger(Ground.of(fit.model), fit.theta, 10), 2), 0, STEEP_ENOUGH)
    remedy = "The data set no upper limit on the stock, or on its catch; give a prior on a survey's q or on the size."
    return no_less(CheckKind.PLATEAU, rise, PLATEAU, remedy)


def _small_stock(fit: Fit) -> Check | None:
    if not _size_is_searched(fit.model):
        return None
    gain = fit.objective - lowest(Ground.of(fit.model), Point(fit.objective, fit.theta)).value
    remedy = f"A smaller stock fits better; fit again, with a lower start for {fit.model.scale_parameter}."
    return at_most(CheckKind.SMALL_STOCK, gain, SAME_MINIMUM, remedy)


def _weights(fit: Fit) -> Check | None:
    if not fit.model.settings.length_weights:
        return None
    remedy = "The weights and the minimum chase each other; add starts."
    return no_less(CheckKind.WEIGHTS, float(weights_settled(fit)), 1, remedy)


def _size_is_searched(model: Model) -> bool:
    """A 2007 run's search draws its size instead, and its bounds keep it off the plateau of a huge stock."""
    layout = model.parameters
    return model.settings.extended and bool(layout.free[layout.names.index(model.scale_parameter)])


def _listed(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


_MEASURES: dict[CheckKind, Callable[[Fit], Check | None]] = {
    CheckKind.GRADIENT: _gradient,
    CheckKind.EIGENVALUE: _eigenvalue,
    CheckKind.HESSIAN: _hessian,
    CheckKind.STANDARD_ERRORS: _standard_errors,
    CheckKind.BOUNDS: _bounds,
    CheckKind.SIZE_NEAR_BOUND: _size_near_bound,
    CheckKind.SIZE_HELD: _size_held,
    CheckKind.CORRELATION: _correlation,
    CheckKind.STARTS: _starts,
    CheckKind.EXPLOITATION: _exploitation,
    CheckKind.SHORTFALL: _shortfall,
    CheckKind.PLATEAU: _plateau,
    CheckKind.SMALL_STOCK: _small_stock,
    CheckKind.WEIGHTS: _weights,
}
