"""A shown table as a real table of a Word document."""

from collections.abc import Sequence
from typing import Any

from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

_STYLE, _TABLE_STYLE = "Table Text", "Light Shading"
_LETTER_MM, _PADDING_MM = 1.6, 4.0  # of a cell in that style
_LONGEST_LINE = 18  # letters that a column of sentences needs, to be readable
_MOST_ROWS_KEPT_TOGETHER = 20


def add_style(file: Document) -> None:
    """The style of the text in cells, and paler bands than Word's own."""
    for band in file.styles[_TABLE_STYLE].element.xpath(".//w:shd"):
        band.attrib.clear()
        band.attrib.update({qn("w:val"): "clear", qn("w:fill"): "EEF2F5"})
    style = file.styles.add_style(_STYLE, WD_STYLE_TYPE.PARAGRAPH)
    style.base_style, style.font.size = file.styles["Normal"], Pt(8)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)


def add_table(file: Document, table: Any, width_mm: float) -> None:
    """An HTML table. One that is too wide for the paper is cut into several, and each repeats the first column."""
    rows = [list(row) for row in table.iter("tr")]
    columns = list(zip(*(row for row in rows if len(row) == len(rows[0])), strict=True))
    least_mm = [_least_mm(column) for column in columns]
    wanted_mm = [_mm(max(1, *(_letters(cell.text_content()) for cell in column))) for column in columns]
    for part in _parts(least_mm, width_mm):
        widths_mm = _shared([least_mm[at] for at in part], [wanted_mm[at] for at in part], width_mm)
        _add_rows(file, [[row[at] for at in part] if len(row) == len(columns) else row for row in rows], widths_mm)
        file.add_paragraph(style=_STYLE)  # or Word joins the table to the next


def _letters(text: str) -> float:
    """A capital is half as wide again as a small letter."""
    return len(text) + sum(map(str.isupper, text)) / 2


def _mm(letters: float) -> float:
    return letters * _LETTER_MM + _PADDING_MM


def _least_mm(column: Sequence[Any]) -> float:
    """No word is broken, and no short cell takes two lines."""
    header, *cells = [cell.text_content() for cell in column]
    words = [_letters(word) for text in (header, *cells) for word in text.split()]
    lines = [min(_letters(text), _LONGEST_LINE) for text in cells]
    return _mm(min(max([1, *words, *lines]), 2 * _LONGEST_LINE))


def _parts(least_mm: list[float], width_mm: float) -> list[list[int]]:
    parts = [[0]]
    for place in range(1, len(least_mm)):
        if sum(least_mm[at] for at in parts[-1]) + least_mm[place] > width_mm:
            parts.append([0])
        parts[-1].append(place)
    return parts


def _shared(least_mm: list[float], wanted_mm: list[float], width_mm: float) -> list[float]:
    """The room that is left goes to the columns that would otherwise take most lines."""
    lacking_mm = sum(wanted_mm) - sum(least_mm)
    share = min(1, (width_mm - sum(least_mm)) / lacking_mm) if lacking_mm else 0
    return [least + share * (wanted - least) for least, wanted in zip(least_mm, wanted_mm, strict=True)]


def _add_rows(file: Document, rows: list[list[Any]], widths_mm: list[float]) -> None:
    table = file.add_table(0, len(widths_mm), _TABLE_STYLE)
    table.autofit = False
    for column, width_mm in zip(table.columns, widths_mm, strict=True):
        column.width = Mm(width_mm)
    for sources in rows:
        row = table.add_row()
        is_header = sources is rows[0]
        for rule in ("cantSplit", "tblHeader") if is_header else ("cantSplit",):  # a header repeats on each page
            row._tr.get_or_add_trPr().append(OxmlElement(f"w:{rule}"))
        stays_with_next = is_header or (len(rows) <= _MOST_ROWS_KEPT_TOGETHER and sources is not rows[-1])
        if len(sources) < len(widths_mm):  # it says how many rows are left out
            row.cells[0].merge(row.cells[-1])
        for cell, source in zip(row.cells, sources, strict=False):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = _STYLE.replace(" ", "")  # by its id: a search by name for each cell is slow
            paragraph.add_run(source.text_content()).bold = is_header
            paragraph.alignment = None if source.get("class") == "text" else WD_ALIGN_PARAGRAPH.RIGHT
            paragraph.paragraph_format.keep_with_next = stays_with_next
