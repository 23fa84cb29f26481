"""NOAA's own assessment results, as published in Stock SMART, to set beside ours."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.io.rfiles import find_named, read_any
from dogfish_core.tables import Column, validate

NAME = "stock_assessment_data"
_STOCK, _ASSESSMENT_YEAR = "Spiny dogfish - Atlantic Coast", 2018  # the last to use SARC 37's methods
_METRICS = {"Abundance": "ssb_t", "Catch": "catch_t", "Fmort": "f", "Recruitment": "pup_biomass_t"}
_COLUMNS = [
    *(Column(name, "integer", blank=True) for name in ("assessment_year", "year")),
    *(Column(name, "label", blank=True) for name in ("stock_name", "metric", "units")),
    Column("value", blank=True),
]


def find(raw_dir: str | Path) -> Path | None:
    """The `stock_assessment_data` table in or below a folder; None if it has none, or if `raw_dir` is empty."""
    found = find_named(Path(raw_dir).expanduser(), NAME) if raw_dir else []
    return found[0].absolute() if found else None


def read_series(path: str | Path) -> pd.DataFrame:
    """The 2018 assessment from a `stock_assessment_data` table: year, ssb_t, catch_t, f, pup_biomass_t.

    Its `ssb_t` is a three-year mean, labelled by the last year.
    """
    return _assessment(_read(path), _ASSESSMENT_YEAR, path)


def read_pups(path: str | Path) -> pd.DataFrame:
    """The 2023 assessment, which measures the stock in pups: year, pups and recruits (both in fish), and f."""
    table = _assessment(_read(path), 2023, path).rename(columns={"ssb_t": "pups", "pup_biomass_t": "recruits"})
    return table.assign(pups=table["pups"] * 1e6)[["year", "pups", "recruits", "f"]]


def read_catches(path: str | Path, assessment_years: Sequence[int]) -> pd.DataFrame:
    """Tonnes by year (rows) in each assessment (columns). What an assessment counts as catch varies."""
    table = _read(path)
    table = table[table["metric"] == "Catch"]
    catches = {year: _assessment(table, year, path).set_index("year")["catch_t"] for year in assessment_years}
    return pd.DataFrame(catches)


def _read(path: str | Path) -> pd.DataFrame:
    return validate(read_any(Path(path), keep_totals=True), _COLUMNS)  # "Total Catch" is a series


def _assessment(table: pd.DataFrame, year: int, path: str | Path) -> pd.DataFrame:
    rows = table[(table["stock_name"] == _STOCK) & (table["assessment_year"] == year)]
    if rows.empty:
        raise InputError(f"{path}: has no {year} assessment of {_STOCK!r}; export it from Stock SMART")
    rows = validate(rows, [Column("year", "integer")], unique=["metric", "year"])
    rows["value"] *= rows["units"].str.startswith("Thousand").map({True: 1000, False: 1})
    series = rows.pivot(index="year", columns="metric", values="value").reindex(columns=list(_METRICS))
    return series.rename(columns=_METRICS).rename_axis(columns=None).reset_index()
