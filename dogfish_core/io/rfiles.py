"""Tables from R's .rda, .RData and .rds files, cached because parsing them is slow."""

import hashlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import platformdirs
from filelock import FileLock

from dogfish_core.cells import column_name
from dogfish_core.errors import InputError
from dogfish_core.io.tables import read_table
from dogfish_core.io.text import read_bytes
from dogfish_core.schema import Source

CACHE_VARIABLE = "DOGFISH_CACHE"
R_ENDINGS = (".rda", ".rdata", ".rds")
ENDINGS = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".xlsx", *R_ENDINGS)


def read_any(path: Path) -> pd.DataFrame:
    """The table in an R file (the largest, if there are several), or any table that `read_table` reads."""
    if path.suffix.lower() not in R_ENDINGS:
        return read_table(path)
    content = read_bytes(path)
    folder = Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("dogfish"))
    folder.mkdir(parents=True, exist_ok=True)
    cached = folder / f"{hashlib.sha256(content).hexdigest()}.v1.csv.gz"
    with FileLock(f"{cached}.lock"):
        if not cached.exists():
            partial = cached.with_suffix(".part")
            _parse(content, path).to_csv(partial, index=False, compression={"method": "gzip", "compresslevel": 1})
            partial.replace(cached)
    table = pd.read_csv(cached, low_memory=False, float_precision="round_trip")
    source = Source(path)
    source.rows = range(1, len(table) + 1)
    table.attrs["source"] = source
    return table


def _parse(content: bytes, path: Path) -> pd.DataFrame:
    import rdata  # slow to import, and seldom needed

    try:
        with warnings.catch_warnings(action="ignore"):  # of R classes that we do not need
            parsed = rdata.parser.parse_data(content, extension=".rds" if path.suffix.lower() == ".rds" else ".rda")
            # rdata's own data frame constructor fails on DFO's text, so take the bare columns.
            factors = {"factor": rdata.conversion.DEFAULT_CLASS_MAP["factor"]}
            objects = rdata.conversion.convert(parsed, constructor_dict=factors, default_encoding="utf-8")
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise InputError(f"{path}: is not a readable R file ({error!r:.80}); get it again, or save it as CSV") from None
    tables = list(_tables(objects))
    if not tables:
        raise InputError(f"{path}: holds no data frame; save the survey table itself")
    columns = max(tables, key=lambda table: len(next(iter(table.values()))))
    return pd.DataFrame({column_name(name): _plain(values) for name, values in columns.items()})


def _tables(thing: Any) -> Iterator[dict]:
    if isinstance(thing, dict) and thing:
        arrays = all(isinstance(each, np.ndarray | pd.Categorical) and each.ndim == 1 for each in thing.values())
        if arrays and len({len(each) for each in thing.values()}) == 1:
            yield thing
        else:
            for each in thing.values():
                yield from _tables(each)


def _plain(values: Any) -> Any:
    return pd.Series(values.data).convert_dtypes().mask(values.mask) if np.ma.is_masked(values) else values


def find_named(folder: Path, name: str) -> list[Path]:
    """The files called `name` in a folder or below it, in any case and any format that `read_any` reads."""
    wanted = {f"{name.lower()}{ending}" for ending in ENDINGS}
    return sorted((path for path in folder.rglob("*") if path.name.lower() in wanted), key=lambda p: (len(p.parts), p))
