"""Codes that stand for "unknown", told from real values."""

import re

import numpy as np
import pandas as pd

from dogfish_core.tables import cells

_NEGATIVE = (-9, -9.9, -9.99, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
_POSITIVE = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)
CODES = np.array([*_NEGATIVE, *_POSITIVE])
_WORDS = frozenset(
    {"unknown", "unk", "unkn", "undetermined", "indeterminate", "unspecified", "missing", "no_data"}
    | {"not_known", "not_recorded", "not_determined", "not_examined", "not_specified"}
    | {"inconnu", "inconnue", "indéterminé", "indéterminée", "indetermine"}
)
_POSITION = re.compile(r"(lat|lon|long|latitude|longitude)(_|$)")
_SIGNED = re.compile(r"(^|_)(air|anom\w*|change|diff\w*|elevation|x|y|easting|northing)(_|$)")
_WATER = re.compile(r"temp|sst")


def is_word(cell: object) -> bool:
    """Whether a cell says that it is unknown."""
    text = str(cell).strip()
    return text in ("?", "??", "???") or cells.column_name(text) in _WORDS


def is_code(cell: object) -> bool:
    """Whether a cell is one of the numbers that are no sex, flag or date: -9, 99, 9999 and the like."""
    text = cells.label(cell).replace("−", "-")
    return bool(re.fullmatch(r"-?9+(\.[09]+)?", text))


def unknown_labels(labels: list[str]) -> list[str]:
    """Those of a column's distinct labels that mean unknown. -9 beside -8 is real, and so is station 999."""
    suspects = [each for each in labels if each[:1] in "-9?uUiImMnN" and (is_word(each) or is_code(each))]
    if not (codes := [each for each in suspects if is_code(each)]):
        return suspects
    rest = pd.to_numeric(pd.Series(list(set(labels) - set(suspects)), dtype=object), errors="coerce")
    real = [
        code
        for code, value in zip(codes, map(float, codes), strict=True)
        if ((rest < value / 10).any() if value < 0 else value < 9999 or (rest > value / 10).any())
    ]
    return [each for each in suspects if each not in real]


def codes_among(values: np.ndarray, name: str, impossible: np.ndarray, amount: bool) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the values that are surely codes, and of those that may be.

    A code is sure if it is `impossible` in its column, or far from all other values. The largest catch is often far
    from the rest, so an `amount` needs more.
    """
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    coded = np.isin(values, CODES[(low <= CODES) & (high >= CODES)])
    sure, maybe = coded & impossible, np.zeros(len(values), bool)
    if not coded.any() or not (rest := values[~coded & np.isfinite(values)]).size:
        return sure, maybe
    for code in np.unique(values[coded & ~sure]):
        if _cannot_be_real(code, rest, name, amount):
            sure |= values == code
        elif code > 2 * rest.max() > 0 and (code >= 999 or not amount) and not _POSITION.search(name):
            maybe |= values == code
    return sure, maybe


def _cannot_be_real(code: float, rest: np.ndarray, name: str, amount: bool) -> bool:
    low, high, gap = rest.min(), rest.max(), np.abs(rest - code).min()
    if _POSITION.search(name):
        return bool(gap > max(20, high - low))
    if code < 0:
        floor = -3 if _WATER.search(name) else 0  # sea water freezes
        far = code < min(3 * low, low - (high - low)) and (code <= -99 or len(rest) >= 10)
        return bool(far or (low >= floor and not _SIGNED.search(name)))
    if amount:
        return bool(code >= 9999 and code > 10 * high)
    return bool(code > 2 * max(high, -low) and (len(rest) >= 10 or code >= 9999))
