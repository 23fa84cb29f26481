"""A survey table from an R file (.rda, .RData, .rds) or from any file that `read_table` reads."""

from pathlib import Path

import pandas as pd

from dogfish_core.tables import Source
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.reading import read_table
from dogfish_core.tables.text import read_bytes

R_ENDINGS = (".rda", ".rdata", ".rds")
ENDINGS = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".xlsx", *R_ENDINGS)


def read_any(path: Path, keep_totals: bool = False) -> pd.DataFrame:
    """The file's table; of several in one R file, the longest."""
    if path.suffix.lower() not in R_ENDINGS:
        return read_table(path, keep_totals=keep_totals)
    from dogfish_core.tables.rformat import r_frames  # rdata is slow to import, and seldom needed

    table = max(r_frames(read_bytes(path), str(path)).values(), key=len).plain().rename(columns=column_name)
    source = Source(path)
    source.rows = range(1, len(table) + 1)
    table.attrs["source"] = source
    return table


def find_named(folder: Path, name: str) -> list[Path]:
    """The files called `name` in a folder or below it, in any case and any format that `read_any` reads."""
    wanted = {f"{name.lower()}{ending}" for ending in ENDINGS}
    return sorted((path for path in folder.rglob("*") if path.name.lower() in wanted), key=lambda p: (len(p.parts), p))
