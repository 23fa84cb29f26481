"""Rhode Island's trawl surveys: their columns, and the five analyses of SEDAR39-DW-10."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from dogfish_core.cpue.delta import DeltaFit, delta_lognormal
from dogfish_core.cpue.sets import TEMPERATURE
from dogfish_core.tables import Column, source_of

ANALYSES = {
    "Monthly": "table_2",
    "Seasonal": "table_4",
    "Both surveys, fall": "table_a1",
    "Seasonal with temperature, 1981-2012": "table_a3",
    "Seasonal with temperature, 1979-2012": "table_a3_alternate",
}
TOW_COLUMNS = (
    Column("year", "integer"),
    Column("month", "integer", minimum=1, maximum=12),
    Column("catch", minimum=0, blank=True),
    TEMPERATURE,
)


def standardise(
    tows: pd.DataFrame, factors: list[str], edges_c: Sequence[float], in_cells: bool, **options: Any
) -> DeltaFit:
    """A delta-lognormal fit as the document prepared it: temperature in classes, and tows summed into cells."""
    bins = {"temperature_c": list(edges_c)} if "temperature_c" in factors else None
    return delta_lognormal(tows, "catch", factors, bins=bins, sum_by=factors if in_cells else None, **options)


def joined(surveys: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Several surveys' tows, with a column `survey`."""
    tows = pd.concat([rows.assign(survey=name) for name, rows in surveys.items()], ignore_index=True)
    tows.attrs["source"] = " and ".join(dict.fromkeys(source_of(rows, "simulated tows") for rows in surveys.values()))
    return tows
