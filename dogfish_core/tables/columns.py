"""One expected column: the header that holds it, and its cells as numbers, labels, sexes, flags or dates."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Literal

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, suggest
from dogfish_core.tables import cells, missing, units
from dogfish_core.tables.source import as_written, fault, source_of

MAX_LEVELS = 5_000
Remarks = list[tuple[Any, str]]  # a mask of rows, and what to say of them
_FILL, _CORRECT = "fill it in or remove the row", "correct it or remove the row"
_MEASURE = re.compile(r"(^|_)(depth|length|age|temp|temperature|lat|lon)(_|$)")


@dataclass(frozen=True)
class Column:
    """One expected column. A name that holds a unit (`length_cm`) also accepts its kin (`length_mm`), converted."""

    name: str
    kind: Literal["number", "integer", "label", "sex", "flag", "date"] = "number"
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    blank: bool = False  # cells may be empty, or say that they are unknown
    optional: bool = False  # the whole column may be absent
    choices: tuple[str, ...] = ()
    typical: tuple[float, float] | None = None  # where the median must lie, to catch wrong units
    aliases: tuple[str, ...] = ()
    synonyms: tuple[str, ...] = ()  # as aliases, but an optional column passes over one whose cells do not fit
    wild: tuple[float, float] | None = None  # a few records this many times below or above all others are named
    is_area: bool = False  # whatever it is called, its unit of area does not divide
    remedy: str = ""  # for a value that is empty or too small, where removing its row would mislead


@dataclass
class Converted:
    """A column's values, with the faults that stop the work and the notes that do not."""

    values: pd.Series
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def holders(column: Column, headers: Iterable[Any]) -> Iterator[tuple[Any, float]]:
    """The headers that could hold a column, best first, each with the factor that converts it to the column's unit."""
    plain = {cells.column_name(header): header for header in headers}
    for group in ((column.name, *column.aliases), column.synonyms):
        names = [cells.column_name(name) for name in group]
        yield from ((plain[name], 1.0) for name in names if name in plain)
        for name in names:
            factors = {other: units.factor(other, name, column.is_area) for other in plain if other not in names}
            yield from ((plain[other], factor) for other, factor in factors.items() if factor)


def convert(frame: pd.DataFrame, header: str, column: Column, factor: float) -> Converted:
    """The cells under `header` as the column wants them."""
    raw = frame[header]
    if not isinstance(raw, pd.Series):
        raise InputError(f"{source_of(frame, 'table')}: two columns are called {header!r}; rename one")
    if column.kind in ("number", "integer"):
        values, checks, notes = _numbers(raw, column, factor)
    elif column.kind == "label" and not column.choices:
        values, checks, notes = _labels(as_written(frame, header), column)
    else:
        values, checks, notes = _dates(raw, column) if column.kind == "date" else _codes(raw, column)
    if not column.blank:
        checks.append((raw.isna(), f"needs a value; {column.remedy or _FILL}"))
    faults, said = ([text for bad, why in each for text in fault(frame, bad, header, why)] for each in (checks, notes))
    faults = faults or _wrong_unit(values, header, column, factor)
    whole = column.kind == "integer" and not faults and values.notna().all()
    return Converted(values.astype("int64") if whole else values, faults, said)


def far_from_the_rest(values: np.ndarray, below: float, above: float) -> np.ndarray:
    """A mask of the few values (one, or up to a twentieth) that a gap of `below` or `above` parts from all others."""
    known, wild = values[np.isfinite(values)], np.zeros(len(values), bool)
    if len(known) < 4 or np.ptp(known) <= min(below, above):
        return wild
    known, few = np.sort(known), max(1, len(known) // 20)
    if (gaps := np.flatnonzero(np.diff(known[: few + 1]) > below)).size:
        wild |= values <= known[gaps[-1]]
    if (gaps := np.flatnonzero(np.diff(known[-few - 1 :]) > above)).size:
        wild |= values >= known[gaps[0] - few]
    return wild


def _wrong_unit(values: pd.Series, header: str, column: Column, factor: float) -> list[str]:
    if column.typical and (values > 0).any():
        median, (low, high) = values[values > 0].median(), column.typical
        if not low <= median <= high:
            return [
                f"column {header!r} has a median of {median / factor:g}, but {column.name} should be about {low:g} to "
                f"{high:g}; check the units, and end the header with yours (such as _mm, _lb or _km2) to convert them"
            ]
    return []


def _numbers(raw: pd.Series, column: Column, factor: float) -> tuple[pd.Series, Remarks, Remarks]:
    written = pd.to_numeric(raw, errors="coerce").astype(float).to_numpy()
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        values = written * factor
    unread = raw.notna().to_numpy() & ~np.isfinite(written)
    checks = [(unread, "must be a number; correct it or leave it empty"), *_limits(values, column)]
    unknown, maybe = _coded(written, column, reduce(np.logical_or, (bad for bad, _ in checks)))
    if unread.any():
        unknown[unread] = cells.map_distinct(raw[unread], missing.is_word).to_numpy(bool)
    notes = [(maybe, "may be a code for unknown, but was used as a value; if it is one, leave the cell empty")]
    if unknown.any():
        values[unknown], checks = np.nan, [(bad & ~unknown, remedy) for bad, remedy in checks]
        (notes if column.blank else checks).append(_unknown(unknown, column))
    if column.wild and np.fmax.reduce(values) > min(column.wild) * np.fmin.reduce(values):
        wild = far_from_the_rest(np.log(np.where(values > 0, values, np.nan)), *np.log(column.wild)) & ~maybe
        notes.append((wild, "is far from every other value, but was used; if it is a slip, correct or remove it"))
    return pd.Series(values, raw.index, copy=False), checks, notes


def _limits(values: np.ndarray, column: Column) -> Remarks:
    checks: Remarks = []
    if column.kind == "integer":
        checks.append((np.isfinite(values) & (values != values.round()), "must be a whole number"))
    if column.positive:
        checks.append((values <= 0, f"must be above zero; {column.remedy or _CORRECT}"))
    if column.minimum is not None:
        checks.append((values < column.minimum, f"must be at least {column.minimum:g}; {column.remedy or _CORRECT}"))
    if column.maximum is not None:
        checks.append((values > column.maximum, f"must be at most {column.maximum:g}; check the value and its units"))
    return checks


def _coded(written: np.ndarray, column: Column, impossible: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the numbers that are codes for unknown, and that may be."""
    name, unbounded = cells.column_name(column.name), column.minimum is None and not column.positive
    if name == "year":
        impossible = impossible | (written < 0) | (written > 9000)
    if column.kind == "integer" or (unbounded and name == "value"):  # species 999, or a parameter of -9, is real
        coded = impossible & np.isin(written, missing.CODES) if impossible.any() else impossible
        return coded, np.zeros_like(coded)
    measure = unbounded or bool(_MEASURE.search(name) and (column.maximum or column.typical))
    return missing.codes_among(written, name, impossible, amount=not measure)


def _unknown(mask: Any, column: Column) -> tuple[Any, str]:
    if column.blank:
        return mask, "stands for unknown, so it was taken as empty; if it is real, write it another way"
    return mask, f"stands for unknown, but a value is needed; {column.remedy or _FILL}"


def _labels(raw: pd.Series, column: Column) -> tuple[pd.Series, Remarks, Remarks]:
    """Where a label is needed, `Unknown` is one like any other: a fishery of that name still landed its tonnes."""
    codes, distinct = pd.factorize(raw)
    labels = pd.Series([*map(cells.label, distinct), None], dtype="str")
    if not column.name.endswith(("_id", "trip", "tag")) and (levels := labels.nunique()) > MAX_LEVELS:
        too_many = f"is one of {levels:,} levels, over the limit of {MAX_LEVELS:,}; bin it"
        return raw, [(codes == 0, too_many)], []
    matters = column.blank or column.name == "trip"
    unknown = labels.isin(missing.unknown_labels(labels[:-1].tolist()) if matters else []).to_numpy()
    remark = _unknown(unknown[codes], column)
    if not column.blank:
        remark = unknown[codes], "stands for unknown, yet its rows were taken as one trip; give each trip a name"
    return pd.Series(labels.mask(unknown & column.blank).array.take(codes), raw.index), [], [remark]


def _dates(raw: pd.Series, column: Column) -> tuple[pd.Series, Remarks, Remarks]:
    unknown = _is_unknown(raw)
    values, undecided = cells.parse_dates(raw.mask(unknown))
    checks = [
        (undecided, "could be day first or month first; write dates as YYYY-MM-DD"),
        (raw.notna() & values.isna() & ~(unknown & column.blank), "is not a date; write it as YYYY-MM-DD"),
    ]
    return values, checks, [_unknown(unknown, column)]


def _codes(raw: pd.Series, column: Column) -> tuple[pd.Series, Remarks, Remarks]:
    spelt = cells.map_distinct(raw, cells.spelling)
    spellings = _spellings(column, set(spelt.dropna().unique()))
    values = cells.map_distinct(spelt, spellings.get).astype(float if column.kind == "flag" else "str")
    unread, notes = raw.notna() & values.isna(), []
    if unread.any() and column.kind == "sex" and "unsexed" in spellings.values():
        unknown = unread & (_is_unknown(raw) | spelt.isin(["3", "i", "nd"]))
        values, unread = values.mask(unknown, "unsexed"), unread & ~unknown
        notes = [(unknown, "was taken as unsexed; if it means a sex, write F or M")]
    elif unread.any() and column.blank:
        unknown = unread & (_is_unknown(raw) | spelt.isin(["u", "nd"]))
        unread, notes = unread & ~unknown, [_unknown(unknown, column)]
    return values, [(unread, "is not known; " + suggest("", spellings))], notes


def _spellings(column: Column, seen: set[str]) -> Mapping[str, Any]:
    if column.kind == "flag":  # M alone might be a male
        return cells.FLAGS | ({"i": 0.0, "m": 1.0} if "i" in seen and "f" not in seen else {})
    spellings = cells.SEXES if column.kind == "sex" else {cells.spelling(each): each for each in column.choices}
    return {spelling: meaning for spelling, meaning in spellings.items() if meaning in (column.choices or [meaning])}


def _is_unknown(raw: pd.Series) -> pd.Series:
    return cells.map_distinct(raw, lambda cell: missing.is_word(cell) or missing.is_code(cell)).eq(True)
