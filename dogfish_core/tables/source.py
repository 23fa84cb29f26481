"""The file that a table came from: its rows in messages, and the text of labels that were read as numbers."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.tables import cells
from dogfish_core.tables.notes import mention, tell

_ROWS_SHOWN = 5


class Source(str):
    """A table's file name, kept in `frame.attrs["source"]` with the file's row number for each of the frame's rows."""

    rows: Any = ()
    table: pd.DataFrame | None = None  # as it was read, if it has spellings: it tells which row is which after a sort

    def __init__(self, name: object = "") -> None:
        self.notes: list[str] = []  # what the reader left out or doubted
        # Column name -> its cells' text by row position, where reading them as numbers merged or changed labels.
        self.spellings: dict[Any, Any] = {}

    def __deepcopy__(self, memo: object) -> Source:
        return self  # pandas copies attrs on every operation


def source_of(frame: pd.DataFrame, what: str) -> str:
    """The file that a frame was read from, or else `what`."""
    return str(frame.attrs.get("source", what))


def refuse(frame: pd.DataFrame, bad: Any, column: str, remedy: str, what: str = "table") -> None:
    """Raise an error that names the file, rows and values where the mask `bad` holds."""
    raise_faults(frame, what, fault(frame, bad, column, remedy))


def doubt(frame: pd.DataFrame, bad: Any, column: str, remedy: str, what: str = "table") -> None:
    """As `refuse`, but as a doubt, so that the work goes on."""
    for text in fault(frame, bad, column, remedy):
        note(frame, text, what)


def remark(frame: pd.DataFrame, rows: Any, column: str, words: str, what: str = "table") -> None:
    """As `doubt`, for a reading that is no guess."""
    for text in fault(frame, rows, column, words):
        mention(f"{source_of(frame, what)}: {text}.")


def note(frame: pd.DataFrame, text: str, what: str = "table") -> None:
    """Tell a doubt that begins with the frame's file."""
    tell(f"{source_of(frame, what)}: {text}.")


def raise_faults(frame: pd.DataFrame, what: str, faults: list[str]) -> None:
    if faults:
        raise InputError(f"{source_of(frame, what)}: " + ("\n  - " if len(faults) > 1 else "") + "\n  - ".join(faults))


def fault(frame: pd.DataFrame, bad: Any, header: str, remedy: str) -> list[str]:
    """The words for the rows where the mask `bad` holds, if there are any."""
    if not (bad := np.asarray(bad, dtype=bool)).any():
        return []
    values = frame.loc[bad, header]
    file_rows = getattr(frame.attrs.get("source"), "rows", ())
    shown = [
        f"row {file_rows[row] if isinstance(row, int) and 0 <= row < len(file_rows) else row} "
        f"({'empty' if pd.isna(value) else repr(value)[:40]})"
        for row, value in zip(values.index[:_ROWS_SHOWN].tolist(), values.head(_ROWS_SHOWN).tolist(), strict=True)
    ]
    more = f" and {len(values) - _ROWS_SHOWN:,} more" if len(values) > _ROWS_SHOWN else ""
    return [f"column {header!r}, {', '.join(shown)}{more}: {remedy}"]


def names_its_files[**Arguments, Result](method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make a method's NotEstimable begin with the files that its tables were read from, if any."""

    @wraps(method)
    def named(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        try:
            return method(*arguments, **options)
        except NotEstimable as reason:
            tables = [each for each in (*arguments, *options.values()) if isinstance(each, pd.DataFrame)]
            if files := [file for table in tables if (file := source_of(table, "")) and file not in str(reason)]:
                raise NotEstimable(f"{' and '.join(files)}: {reason}") from None
            raise

    return named


def as_written(frame: pd.DataFrame, header: Any) -> pd.Series:
    """A column of labels as the file spelt them, so that 7.1 and 7.10, or 01E1 and 10E0, stay apart."""
    values, source = frame[header], frame.attrs.get("source")
    if not isinstance(source, Source) or (name := _spelt_as(frame, header, source)) is None:
        return values
    codes, texts = pd.factorize(np.asarray(source.spellings[name], dtype=object), use_na_sentinel=False)
    texts = pd.Series(texts, dtype=object)
    pairs = pd.DataFrame({"number": pd.to_numeric(texts, errors="coerce"), "label": texts.map(cells.label)})
    numbers, labels = (pd.Series(pairs[each].to_numpy()[codes], dtype=pairs[each].dtype) for each in pairs)
    if source.table is not None:  # the reader's own numbers, to the last digit
        numbers = source.table[name].reset_index(drop=True)
        pairs["number"] = numbers.to_numpy()[np.unique(codes, return_index=True)[1]]
    pairs = pairs.dropna().drop_duplicates()
    shared = pairs["number"].duplicated(keep=False)
    written = values.map(pairs[~shared].set_index("number")["label"]).astype(object)
    if (merged := values.isin(pairs.loc[shared, "number"]).to_numpy()).any():
        original = (pd.DataFrame() if source.table is None else source.table).assign(**{header: numbers})
        found = _labels_of_rows(frame, original, labels, header)
        remedy = (
            f"is written in several ways in the file ({', '.join(pairs.loc[shared, 'label'][:4])}), and the table has "
            "changed too much since to tell which; use it as it was read, or put a letter before each code in the file"
        )
        refuse(frame, merged & pd.isna(found), header, remedy)
        written = written.mask(merged, found)
    return written.where(written.notna(), values)


def _spelt_as(frame: pd.DataFrame, header: Any, source: Source) -> Any:
    """The file's name for a column of numbers that has spellings, even if it has been renamed or copied."""
    if not source.spellings or frame[header].dtype.kind not in "iuf":
        return None
    if header in source.spellings:
        return header
    if source.table is None or header in source.table:
        return None
    kin = (name for name in source.spellings if name in source.table and _among(frame[header], source.table[name]))
    return next((name for name in kin if name not in frame or frame[name].equals(frame[header])), None)


def _labels_of_rows(frame: pd.DataFrame, original: pd.DataFrame, labels: pd.Series, header: Any) -> np.ndarray:
    """Each row's label: by its index if its cells are still that row's, and otherwise by its cells alone."""
    kept = [name for name in original if name == header or (name in frame and _among(frame[name], original[name]))]
    ours, theirs = (
        pd.util.hash_pandas_object(table[kept].apply(_comparable), index=False) for table in (frame, original)
    )
    rows = frame.index.to_numpy()
    within = rows.dtype.kind == "i" and rows.min() >= 0 and rows.max() < len(original)
    if within and (theirs.to_numpy()[rows] == ours.to_numpy()).all():
        return labels.to_numpy(object)[rows]
    pairs = pd.DataFrame({"row": theirs, "label": labels}).drop_duplicates().drop_duplicates("row", keep=False)
    return ours.map(pairs.set_index("row")["label"]).to_numpy(object)


def _among(values: pd.Series, original: pd.Series) -> bool:
    return bool(values.isin(original).all())


def _comparable(values: pd.Series) -> pd.Series:
    return values.astype(float) if values.dtype.kind in "iuf" else values
