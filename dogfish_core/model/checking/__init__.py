"""The checks that a review panel asks of a fitted population model. docs/methods/model-diagnostics.md describes them."""

# ruff: noqa: F401
from dogfish_core.doors import door
lazy from dogfish_core.model.checking.cases import (
    Comparison,
    assumption_cases,
    leave_one_out,
    sensitivity,
    with_added_catch,
)
lazy from dogfish_core.model.checking.checks import side_by_side
lazy from dogfish_core.model.checking.masking import fitted_series, mask
lazy from dogfish_core.model.checking.minima import Jitter, counterpart, jitter, preferred_values, profile, profiles
lazy from dogfish_core.model.checking.peels import Retrospective, mohns_rho, retrospective
lazy from dogfish_core.model.checking.residuals import (
    composition_residuals,
    residual_checks,
    residual_tests,
    runs_test,
    standardised_residuals,
)
lazy from dogfish_core.model.checking.review import advice, panel_checks
lazy from dogfish_core.model.checking.simulation import SelfTest, self_test, simulate
lazy from dogfish_core.model.checking.soundness import verdict
lazy from dogfish_core.model.checking.unfitted import every_index, fitted_indices, later_values

__all__, __getattr__ = door(globals())
