"""The checks that a review panel asks of a fitted population model. docs/methods/model-diagnostics.md describes them."""

from dogfish_core.model.checking.cases import Comparison, assumption_cases, leave_one_out, sensitivity, with_added_catch
from dogfish_core.model.checking.checks import side_by_side, verdict
from dogfish_core.model.checking.masking import fitted_series, mask
from dogfish_core.model.checking.minima import Jitter, counterpart, jitter, preferred_values, profile, profiles
from dogfish_core.model.checking.peels import Retrospective, mohns_rho, retrospective
from dogfish_core.model.checking.residuals import (
    composition_residuals,
    residual_checks,
    residual_tests,
    runs_test,
    standardised_residuals,
)
from dogfish_core.model.checking.review import advice, panel_checks
from dogfish_core.model.checking.simulation import SelfTest, self_test, simulate
from dogfish_core.model.checking.unfitted import every_index, fitted_indices, later_values

__all__ = [
    "Comparison",
    "Jitter",
    "Retrospective",
    "SelfTest",
    "advice",
    "assumption_cases",
    "composition_residuals",
    "counterpart",
    "every_index",
    "fitted_indices",
    "fitted_series",
    "later_values",
    "jitter",
    "leave_one_out",
    "mask",
    "mohns_rho",
    "panel_checks",
    "preferred_values",
    "profile",
    "profiles",
    "residual_checks",
    "residual_tests",
    "retrospective",
    "runs_test",
    "self_test",
    "sensitivity",
    "side_by_side",
    "simulate",
    "standardised_residuals",
    "verdict",
    "with_added_catch",
]
