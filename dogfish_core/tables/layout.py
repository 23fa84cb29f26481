"""Rows of cells to named columns: where the header is, and what is not part of the table under it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice, pairwise
from typing import NoReturn

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.tables import Source, cells
from dogfish_core.tables.delimited import SAMPLE_ROWS, Rows
from dogfish_core.tables.numbers import is_number

Sample = list[tuple[int, list[str]]]
_DITTOS = ('"', "''", "”", "“", "„", "″", "〃", "»", '-"-', "ditto", "Ditto", "idem", "Idem")
_POINT_IS_A_CODE = ("lngtcode", "lengthcode")  # in ICES's DATRAS files it stands for millimetres
_HEADER_WORD = re.compile(
    r"(?:^|_)(?:year|month|sex|age|length|weight|catch|cpue|stratum|set|landings|fishery|fleet|number|value|index|id"
    r"|année|mois|sexe|âge|longueur|poids|strate)(?:_|$)"
)


def name_rows(numbers: Sequence[int]) -> str:
    """`row 4`, or `rows 4, 7, 9, 12, 15 and 3 more`."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def text_table(rows: Rows, source: Source, max_columns: int) -> pd.DataFrame:
    """Each column as categories of text, indexed by the file's rows."""
    rows = (each for each in rows if "".join(each[1]).strip())
    sample = list(islice(rows, SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{source}: is empty; it needs a header row and the data under it")
    start = _past_details(sample, _header_position([row for _, row in sample]))
    _check_above(sample, start, source)
    top, header = sample[start]
    names = _names(header, f"{source}, row {top}", max_columns)
    numbers, grid = _body(chain(sample[start + 1 :], rows), sample[start], source)
    columns = {name: categories(grid[:, position], name) for position, name in enumerate(names)}
    kept = {name: each for name, each in columns.items() if not name.startswith("unnamed_") or len(each.categories)}
    return _fill_dittos(pd.DataFrame(kept, index=np.array(numbers, dtype=int)), source)


def column_names(header: Sequence[str], where: str) -> list[str]:
    """Headers in lower snake case, no two alike."""
    names = [cells.column_name(cell) or f"unnamed_{position}" for position, cell in enumerate(header, 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{where}: two columns are called {repeated[0]!r}; rename or remove one")
    return names


def categories(texts: np.ndarray, name: str) -> pd.Categorical:
    """Trimmed cells, with the usual spellings of missing as NaN. Later steps then work once on each distinct cell."""
    missing = cells.MISSING - {"."} if name in _POINT_IS_A_CODE else cells.MISSING
    codes, distinct = pd.factorize(texts)
    trimmed = (unicodedata.normalize("NFC", text.strip().strip("\u200b\ufeff")) for text in distinct.tolist())
    known = [None if text.casefold() in missing else text for text in trimmed]
    merged, distinct = pd.factorize(np.array([*known, None], object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object))


def _n_filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _has_number(row: list[str]) -> bool:
    return any(map(is_number, row))


def _header_position(sample: list[list[str]]) -> int:
    """Titles and notes above the header fill fewer cells than it does."""
    filled = list(map(_n_filled, sample))
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    for position, (row, count) in enumerate(zip(sample, filled, strict=True)):
        heads_data = count > 1 and position + 1 < len(sample) and _has_number(sample[position + 1])
        is_note = row[0].startswith("#") and not heads_data
        if not is_note and (count >= usual or heads_data and 2 * count > usual and not _has_number(row)):
            return position
    return 0


def _past_details(sample: Sample, start: int) -> int:
    """Details such as `Vessel, Alpha, Gear, Trawl` can be as wide as the header, which is then further down.

    It is words above numbers, and is set off by an empty row or has more of the words that headers have.
    """

    def n_known(at: int) -> int:
        return sum(bool(_HEADER_WORD.search(cells.column_name(cell))) for cell in sample[at][1])

    for at in range(start + 1, min(start + 15, len(sample) - 1)):
        (number, row), below = sample[at], sample[at + 1][1]
        over_numbers = [cell.strip().casefold() for cell, under in zip(row, below, strict=False) if is_number(under)]
        if _has_number(row) or not over_numbers or cells.MISSING.intersection(over_numbers) or row == sample[start][1]:
            continue
        gain, set_off = n_known(at) - n_known(start), number > sample[at - 1][0] + 1
        words_only = not any(_has_number(row) for _, row in sample[start + 1 : at])
        if gain >= 2 or words_only and (gain > 0 or set_off and gain == 0 and _n_filled(row) >= _n_filled(below)):
            start = at
    return start


def _check_above(sample: Sample, start: int, source: Source) -> None:
    """What lies above the header may be a title and details, but not another table."""
    header = sample[start][1]
    for at, ((_, row), (_, below)) in enumerate(pairwise(sample[:start])):
        if _n_filled(row) > 1 and not _has_number(row) and _has_number(below) and not row[0].startswith("#"):
            n_rows = sum(_n_filled(each) > 2 and _has_number(each) for _, each in sample[at + 1 : start])
            if n_rows > 2 or row[0].strip() and row[0] == header[0] and _n_filled(row) > 2:
                _refuse_stacked(source, sample[at], sample[start])
    wide = min(3, _n_filled(header))
    if lost := [n for n, row in sample[:start] if _n_filled(row) >= wide and _has_number(row) and row[0][:1] != "#"]:
        source.notes.append(
            f"Row {sample[start][0]} was taken for the header, and the numbers above it ({name_rows(lost)}) left out."
        )


def _refuse_stacked(source: Source, *headers: tuple[int, list[str]]) -> NoReturn:
    places = " and ".join(f"row {number} ({', '.join(row)[:40]!r})" for number, row in headers)
    raise InputError(
        f"{source}: holds several tables stacked one under another, with headers in {places}; "
        "save each table as a file or sheet of its own"
    )


def _names(header: list[str], where: str, max_columns: int) -> list[str]:
    if len(header) > max_columns:
        raise InputError(f"{where}: {len(header):,} columns is over the limit of {max_columns:,}; keep those you need")
    if all(is_number(cell) for cell in header if cell.strip()):
        raise InputError(f"{where}: holds numbers where the header should be; add a row of column names above it")
    return column_names(header, where)


def _body(rows: Rows, top: tuple[int, list[str]], source: Source) -> tuple[list[int], np.ndarray]:
    last, header = top
    titles = {header[0], *filter(None, header)}
    width, named = len(header), max(position for position, cell in enumerate(header, 1) if cell.strip())
    numbers: list[int] = []
    flat: list[str] = []  # a list for each of a million rows would keep the garbage collector busy
    comments = []
    for number, row in rows:
        is_uneven = len(row) != width and (len(row) < named or any(map(str.strip, row[width:])))
        if is_uneven and row[0].startswith("#"):
            comments.append(number)
            continue
        if (row[0] in titles or number > last + 1) and _is_new_header(row, header, flat[-width:]):
            _refuse_stacked(source, top, (number, row))
        if len(row) != width:
            if is_uneven:
                raise InputError(
                    f"{source}, row {number} ({' '.join(row)[:40]!r}): has {len(row)} cells but the header has {named}; "
                    "remove notes and totals, give every row all its cells, and quote text that holds the delimiter"
                )
            row = (row + [""] * width)[:width]
        if row != header:  # joined files repeat it
            numbers.append(number)
            flat += row
        last = number
    if comments:
        source.notes.append(f"Lines that begin with # were left out ({name_rows(comments)}).")
    return numbers, np.array(flat, dtype=object).reshape(len(numbers), width)


def _is_new_header(row: list[str], header: list[str], above: list[str]) -> bool:
    """Whether a row is words under numbers, and shares a name with the header or has such words as headers have."""
    if _has_number(row) or _n_filled(row) < 2 or not _has_number(above):
        return False
    names, ours = ([name for cell in each if (name := cells.column_name(cell))] for each in (row, header))
    under_numbers = [cell.strip().casefold() for cell, over in zip(row, above, strict=False) if is_number(over)]
    is_data = len(row) == len(header) and cells.MISSING.issuperset(under_numbers)
    return names != ours and not is_data and any(name in ours or _HEADER_WORD.search(name) for name in names)


def _fill_dittos(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    for name, column in table.items():
        if not any(mark in column.cat.categories for mark in _DITTOS):
            continue
        is_ditto = column.isin(_DITTOS).to_numpy()
        origin = np.maximum.accumulate(np.where(is_ditto, 0, np.arange(len(column))))
        repeats = is_ditto & ~is_ditto[origin] & column.notna().to_numpy()[origin]
        if repeats.any():
            filled = column.iloc[np.where(repeats, origin, np.arange(len(column)))]
            table[name] = filled.cat.remove_unused_categories().array
            rows = name_rows(table.index[repeats].tolist())
            source.notes.append(f"Ditto marks in column {name!r} ({rows}) were read as the value above them.")
    return table
