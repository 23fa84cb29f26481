"""All result tables in one Excel workbook."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xlsxwriter

_AS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
_MAX_NAME, _MAX_ROWS = 31, 1_048_575


def write(path: Path, tables: Mapping[str, pd.DataFrame], captions: Mapping[str, str]) -> None:
    """A contents sheet, then a sheet for each table that Excel can hold."""
    fitting = [name for name, table in tables.items() if len(table) <= _MAX_ROWS]
    sheets = {name: name if len(name) <= _MAX_NAME else f"{name[:26]}~{number}" for number, name in enumerate(fitting)}
    contents = pd.DataFrame(
        [(sheets.get(name, "too long for Excel"), f"tables/{name}.csv", captions[name]) for name in tables],
        columns=["sheet", "file", "caption"],
    )
    with xlsxwriter.Workbook(path, _AS_TEXT) as book:
        bold = book.add_format({"bold": True})
        for title, table in [("contents", contents), *((sheets[name], tables[name]) for name in fitting)]:
            sheet = book.add_worksheet(title)
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))  # `{=1+1}` too
            sheet.write_row(0, 0, table.columns, bold)
            sheet.freeze_panes(1, 0)
            for position, name in enumerate(table):
                column = table[name]
                sheet.write_column(1, position, column.astype(object).where(column.notna(), None).tolist())
                widest = column.str.len().max() if column.dtype == "str" else 10
                sheet.set_column(position, position, min(60, max(len(name), widest) + 2))
