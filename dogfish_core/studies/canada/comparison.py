"""Runs beside the printed Tables A1.2-A1.5."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.weighting import started_at
from dogfish_core.model.model import Model
from dogfish_core.model.projection import Projection, project
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Array
from dogfish_core.studies import released

PRINTED_MODELS = ("1", "2", "3", "4", "5", "6")
# Models 4-6 are printed without standard errors; these summer-only models have the same alpha.
SAME_ALPHA = {"4": "2", "5": "2", "6": "3"}


def is_appendix(runs: Mapping[str, Settings]) -> bool:
    """Whether the runs have the names and years of the printed ones, and so can be compared with them."""
    return tuple(runs) == PRINTED_MODELS and all(s.first_year == 1960 and s.last_year >= 2006 for s in runs.values())


def cited(runs: Mapping[str, Settings], caption: str, figures: str) -> str:
    """A caption that names the document's figures only if the runs are the document's."""
    return f"{caption} ({figures})." if is_appendix(runs) else f"{caption}."


def with_errors(printed: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Printed estimates indexed by model and `keys`, with the standard `error` that each is judged by.

    Models 4-6 borrow the error of the model with their alpha; their other surveys' q borrow the newer summer one's.
    The columns `error_model` and `error_of` say whose error it is: which model's, and of which of the first of `keys`.
    """
    table = printed.astype({"model": str}).dropna(subset="estimate")
    twins = table[["model", *keys]].replace({"model": SAME_ALPHA})
    twins[keys[0]] = twins[keys[0]].str.replace(r"^log_q_(?!summer).*", "log_q_summer_new", regex=True)
    errors = twins.merge(table, how="left")["se"].to_numpy()
    table = table.assign(error=errors, error_model=twins["model"].to_numpy(), error_of=twins[keys[0]].to_numpy())
    return table.set_index(["model", *keys])


def with_tolerances(printed: pd.DataFrame, keys: list[str], times: float = released.STANDARD_ERRORS) -> pd.DataFrame:
    """The same with a `tolerance` of so many errors."""
    table = with_errors(printed, keys).drop(columns=["error_model", "error_of"])
    return table.assign(tolerance=times * table["error"]).drop(columns="error")


def with_next_age_mortality(fit: Fit) -> Model:
    """The fit's model, with fish dying at the rate of the age that they are growing into. It starts at the fit's estimates."""
    return started_at(fit.model.updated({"biology": {"mortality_age": "next"}}), fit.values)


def project_printed(model: Model, printed: pd.Series) -> Projection:
    """The model run forward from printed estimates, which are indexed by parameter."""
    return project(model, {name: printed[name] for name in model.parameters.names if name in printed})


def printed_quantities(run: Projection, wanted: pd.DataFrame) -> pd.DataFrame:
    """The run's values for the `quantity` and `year` of `wanted`: ssn, n, or a ratio such as ssn_over_1960."""

    def values(projection: Projection) -> Array:
        series, first = {"ssn": projection.ssn, "n": projection.n}, projection.model.settings.first_year
        parts = [(*quantity.partition("_over_"), year) for quantity, year in wanted[["quantity", "year"]].to_numpy()]
        return np.array(
            [
                series[name][year - first] / (series[name][int(base) - first] if base else 1)
                for name, _, base, year in parts
            ]
        )

    se = run.standard_errors(values) if isinstance(run, Fit) else np.nan
    return wanted[["quantity", "year"]].assign(estimate=values(run), se=se)
