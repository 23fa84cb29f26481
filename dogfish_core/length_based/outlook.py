"""From an assessment's status to its projections under several scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.length_based import per_recruit
from dogfish_core.length_based.biology import Biology, Logistic
from dogfish_core.length_based.projection import Start, project
from dogfish_core.length_based.projection_summary import Runs
from dogfish_core.length_based.scenarios import Scenario
from dogfish_core.length_based.stock_model import SPAWNER_T, StockModel, pup_lengths
from dogfish_core.survey.swept_area import Window


def stock_model(
    window: Window, status: pd.Series, biology: Biology, pup_survival: float, growth_matrix: str
) -> StockModel:
    """The model with a survey's pup lengths, and the selectivity and discard F of a row of the status table."""
    curves = [Logistic.through(status[f"{sex}_l50_cm"], status["selection_range_cm"]) for sex in ("female", "male")]
    return StockModel(
        pup_lengths(window.lengths), curves[0], curves[1], pup_survival, status["f_discard"], growth_matrix, biology
    )


def inputs(model: StockModel, start: Start, window: Window, status: pd.Series) -> dict[str, Any]:
    """What a projection starts from, with the F at which its model is stationary."""
    stock = {"ssb_t": SPAWNER_T @ start.numbers, "cv": window.cv["all"], "status_quo_f": start.status_quo_f}
    fishery = {"f_discard": model.f_discard, "female_l50_cm": status["female_l50_cm"]}
    return stock | fishery | per_recruit.reference_points(model, {"replacement": 1})


def project_all(
    models: Mapping[int, StockModel],
    starts: Mapping[int, Start],
    rules: Mapping[str, Scenario],
    years: int,
    maternal: Sequence[float],
    **changes: Any,
) -> Runs:
    """Every scenario from every start, but for those that need an unknown status quo F. `changes` alter the models."""
    if len(maternal) != 2:
        raise InputError(f"maternal_pup_survival is {maternal}; give two numbers, a and b")
    if years < 2:
        raise InputError(f"us_projection_years is {years}; give 2 or more")
    changed = {year: replace(model, **changes) for year, model in models.items()}
    return {
        (year, name): project(changed[year], start, rule, years, Logistic(*maternal))
        for year, start in starts.items()
        for name, rule in rules.items()
        if not (rule.needs_status_quo and np.isnan(start.status_quo_f))
    }
