"""A table's years, from fishing years such as 1991/92 and from dates."""

import pandas as pd

from dogfish_core.tables import cells
from dogfish_core.tables.source import refuse, remark

_HEADERS = ("year", "yr", "fishing_year", "date")  # best first
_PAIR = r"^(\d{4})\s*[/\-–_]\s*(\d{4}|\d{1,2})$"


def year_header(table: pd.DataFrame) -> str | None:
    headers = {cells.column_name(header): header for header in table}
    return next((headers[name] for name in _HEADERS if name in headers), None)


def with_years(table: pd.DataFrame, what: str) -> pd.DataFrame:
    """With a column `year`. Dates stay beside it, as `date`, to tell a year's rows apart."""
    if (header := year_header(table)) is None or not isinstance(written := table[header], pd.Series):
        return table  # its checks will say so
    texts = cells.map_distinct(written, cells.label).astype("str")
    years = pd.to_numeric(texts, errors="coerce")
    is_other = written.notna() & (years.isna() | (cells.column_name(header) == "date") & (years > 9999))
    renamed = table.rename(columns={header: "year"})
    if not is_other.any():
        return renamed

    first, second = (part.astype(float) for _, part in texts.str.extract(_PAIR).items())
    is_fishing_year = (second == first + 1) | (second == (first + 1) % 100)
    if is_fishing_year[is_other].all():
        remark(table, is_other, header, "is a fishing year, and was taken as the year in which it starts", what)
        return renamed.assign(year=years.fillna(first))

    of_dates = cells.parse_dates(texts.where(is_other))[0].dt.year.fillna(first.where(second.between(1, 12)))
    unread = is_other & of_dates.isna()
    remedy = (
        "is no year, date or fishing year; write one year on each row, and share a catch of several years among them"
    )
    refuse(table, unread & ~is_fishing_year, header, remedy, what)
    refuse(table, unread, header, "is a fishing year among dates; write all in one way", what)
    remark(table, is_other, header, "is a date, and was taken as its calendar year", what)
    return renamed.assign(year=years.mask(is_other, of_dates), date=texts.where(is_other))
