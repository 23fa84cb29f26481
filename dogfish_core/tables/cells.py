"""What one cell or header of a table means, as people type it."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

MISSING = frozenset({"", ".", "-", "na", "n/a", "#n/a", "nan", "null", "<na>"})
SEXES = {
    **dict.fromkeys(["f", "female", "females", "femelle", "2"], "female"),
    **dict.fromkeys(["m", "male", "males", "mâle", "1"], "male"),
    **dict.fromkeys(["u", "unsexed", "unknown", "undetermined", "combined", "inconnu", "0"], "unsexed"),
}
FLAGS = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "v", "vrai", "oui", "mature"], 1.0),
    **dict.fromkeys(["0", "false", "f", "no", "n", "faux", "non", "immature"], 0.0),
}
_NUMERIC_DATE = r"^(\d{1,2})[/.\- ](\d{1,2})[/.\- ](\d{4}|\d{2})(?!\d)"
_FRENCH_MONTHS = {
    "jan": "janv(ier)?",
    "feb": "f[ée]vr?(ier)?",
    "mar": "mars",
    "apr": "avr(il)?",
    "may": "mai",
    "jun": "juin",
    "jul": "juil(l|let)?",
    "aug": "ao[ûu]t",
    "sep": "septembre",
    "oct": "octobre",
    "nov": "novembre",
    "dec": "déc(embre)?|decembre",
}
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")


def column_name(header: object) -> str:
    """A header in lower snake case: `Catch (kg)` becomes `catch_kg`."""
    text = unicodedata.normalize("NFKC", str(header)).casefold()
    return re.sub(r"[\W_]+", "_", text).strip("_")


def label(value: object) -> str:
    """A code as text, such that `01010`, `1010` and 1010.0 are one stratum."""
    text = str(value).strip()
    whole_number = re.fullmatch(r"0*(\d+)(\.0*)?", text)
    return whole_number[1] if whole_number else text


def spelling(value: object) -> str:
    """A code in any case or spacing. A number keeps its sign: -1 often stands for missing, and is not 1."""
    text = label(value)
    return text if re.fullmatch(r"[-−]\s*[\d.]+", text) else column_name(text)


def map_distinct(values: pd.Series, meaning: Any) -> pd.Series:
    """`values.map(meaning)`, computed once for each distinct value. Missing stays missing."""
    codes, distinct = pd.factorize(values)
    meanings = np.array([*map(meaning, distinct), None], dtype=object)
    return pd.Series(meanings[codes], index=values.index, name=values.name).infer_objects()


def parse_dates(values: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Dates in the usual spellings, and a mask of those whose day and month cannot be told apart."""
    undecided = pd.Series(False, index=values.index)
    if pd.api.types.is_datetime64_any_dtype(values):
        return values, undecided
    text = map_distinct(values, label).astype("str")
    parts = text.str.extract(_NUMERIC_DATE).astype(float)
    day_first, month_first = bool((parts[0] > 12).any()), bool((parts[1] > 12).any())
    if day_first == month_first:
        undecided = parts[0].notna() & (parts[0] != parts[1])
    return pd.to_datetime(map_distinct(text, lambda cell: _date(cell, day_first))), undecided


def _date(text: str, day_first: bool) -> Any:
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        return _EXCEL_EPOCH + pd.Timedelta(days=int(float(text)))
    if not re.fullmatch(r"\d{8}", text) and len(re.findall(r"\d+|[^\W\d]+", text)) < 3:
        return pd.NaT  # the parser would invent the missing day or month
    for english, french in _FRENCH_MONTHS.items():
        text = re.sub(rf"\b({french})\b\.?", english, text, flags=re.IGNORECASE)
    year_first = re.match(r"\d{4}", text)
    date = pd.to_datetime(text, dayfirst=day_first and not year_first, format="mixed", errors="coerce")
    if pd.isna(date):
        return pd.NaT
    date = date.tz_localize(None)
    in_the_future = date > pd.Timestamp.now() and not re.search(r"\d{4}", text)
    return date - pd.DateOffset(years=100) if in_the_future else date
