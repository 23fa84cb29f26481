"""A delta model's tables and findings, in words that a reader knows."""

import pandas as pd

_SMALLEST_P = 0.0001
_HEADERS = {
    "base": "already in",
    "df": "degrees of freedom",
    "pct_diff": "cut from null model (%)",
    "delta_pct": "this factor's part (%)",
    "n": "observations",
    "n_positive": "with a catch",
    "cv": "CV",
    "bootstrap_cv": "bootstrap CV",
    "gamma_index": "delta-gamma index",
    "aic": "AIC",
    "bic": "BIC",
    "percent_per_year": "change a year (%)",
}


def in_words(text: str) -> str:
    """Without the unit that a factor's column carries."""
    return text.replace("temperature_c", "temperature")


def view(table: pd.DataFrame, columns: list[str] | None = None) -> pd.DataFrame:
    """Any of the fit's tables, or some of its `columns`, for showing."""
    shown = table if columns is None else table[columns]
    if "p" in shown:
        rounded = shown["p"].map("{:.4f}".format, na_action="ignore")
        shown = shown.assign(p=rounded.mask(shown["p"] < _SMALLEST_P, f"under {_SMALLEST_P}"))
    return shown.map(lambda cell: in_words(cell) if isinstance(cell, str) else cell).rename(columns=_HEADERS)
