"""The documents' printed tables, with or without the project's corrections."""

from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError


def read_published(folder: Path, document: str, table: str, corrected: bool = True) -> pd.DataFrame:
    """One table of `folder` (data/published), such as `table_13` of `csas_2007_089`."""
    path = folder / document / f"{table}.csv"
    if not path.is_file():
        raise InputError(f"{path}: no such published table; restore it, or start a new project with `dogfish init`")
    printed = pd.read_csv(path)
    if corrected:
        corrections = pd.read_csv(folder / "corrections.csv", dtype=str, keep_default_na=False)
        for correction in corrections.query("document == @document and table == @table").to_dict("records"):
            _correct(printed, correction)
    return printed


def _correct(printed: pd.DataFrame, correction: dict) -> None:
    """`where` reads `column=value;column=value`. An empty `corrected` blanks the cell."""
    rows = pd.Series(True, index=printed.index)
    for column, _, value in (term.partition("=") for term in correction["where"].split(";")):
        rows &= printed[column] == (float(value) if pd.api.types.is_numeric_dtype(printed[column]) else value)
    if not rows.any():
        raise InputError(f"corrections.csv: no row of {correction['table']} has {correction['where']}; mend the entry")
    column, value = correction["column"], correction["corrected"] or None
    numeric = pd.api.types.is_numeric_dtype(printed[column])
    printed[column] = printed[column].where(~rows, float(value or "nan") if numeric else value)
