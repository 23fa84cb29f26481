"""NOAA's own assessment results, as published in Stock SMART, to set beside ours."""

from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.io.rfiles import read_any
from dogfish_core.schema import Column, validate

_STOCK, _ASSESSMENT_YEAR = "Spiny dogfish - Atlantic Coast", 2018  # the last to use SARC 37's methods
_METRICS = {"Abundance": "ssb_t", "Catch": "catch_t", "Fmort": "f", "Recruitment": "pup_biomass_t"}
_COLUMNS = [
    *(Column(name, "integer", blank=True) for name in ("assessment_year", "year")),
    *(Column(name, "label", blank=True) for name in ("stock_name", "metric", "units")),
    Column("value", blank=True),
]


def read_series(path: str | Path) -> pd.DataFrame:
    """The 2018 assessment from a `stock_assessment_data` table: year, ssb_t, catch_t, f, pup_biomass_t.

    Its `ssb_t` is a three-year mean, labelled by the last year.
    """
    table = validate(read_any(Path(path), keep_totals=True), _COLUMNS)  # "Total Catch" is a series
    rows = table[(table["stock_name"] == _STOCK) & (table["assessment_year"] == _ASSESSMENT_YEAR)]
    if rows.empty:
        raise InputError(f"{path}: has no {_ASSESSMENT_YEAR} assessment of {_STOCK!r}; export it from Stock SMART")
    rows = validate(rows, [Column("year", "integer")], unique=["metric", "year"])
    rows["value"] *= rows["units"].str.startswith("Thousand").map({True: 1000, False: 1})
    series = rows.pivot(index="year", columns="metric", values="value").reindex(columns=list(_METRICS))
    return series.rename(columns=_METRICS).rename_axis(columns=None).reset_index()
