"""Delimited text to rows of cells: the delimiter, R's row names, and quotation marks that quote nothing."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from dogfish_core.errors import InputError
from dogfish_core.tables import Source
from dogfish_core.tables.numbers import is_number

SAMPLE_ROWS = 200
ROW_NAMES = "row_name"
Rows = Iterator[tuple[int, list[str]]]  # each with its row number in the file
_QUOTED = r'"(?:[^"]|"")*"'


def text_rows(text: str, source: Source) -> tuple[Rows, str]:
    """The rows of a file's text, and its delimiter."""
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _delimiter(text[:100_000])
    if delimiter == " ":
        text = re.sub(r'\\"(?=[^\r\n]*")', '""', text)  # R's way to put a quotation mark within text
    lines = io.StringIO(text, newline="").readlines()
    rows = _rows(lines, delimiter, source, has_quotes='"' in text)
    return _with_row_names(rows, lines, delimiter, source), delimiter


def _delimiter(sample: str) -> str:
    if _is_spaced(sample):
        return " "
    delimiter = max("\t;,|", key=lambda each: _regularity(sample, each))
    return delimiter if _regularity(sample, delimiter) else "\t"  # one column: its commas, if any, are within cells


def _regularity(sample: str, delimiter: str) -> float:
    """The share of rows that a delimiter cuts into the same number of cells, if it also cuts a row of words."""
    rows = [row for row in islice(csv.reader(sample.splitlines(), delimiter=delimiter), SAMPLE_ROWS) if any(row)]
    cut = [row for row in rows if len(row) > 1]
    if len(cut) * 2 < len(rows) and len(rows) > 10 or all(all(map(is_number, row)) for row in cut):
        return 0.0
    # Ties go to the earlier delimiter, so decimal commas do not outvote semicolons.
    return round(Counter(map(len, cut)).most_common(1)[0][1] / len(rows), 1) + 0.01


def _is_spaced(sample: str) -> bool:
    """Whether spaces part the cells, as R's write.table has it, and are not just within one column's text."""
    lines = [line for line in sample.splitlines() if line.strip() and not line.startswith("#")]
    rows = [re.findall(rf"(?:{_QUOTED}|[^ ])+", line.replace('\\"', "")) for line in lines[:SAMPLE_ROWS]]
    if len(rows) < 2 or any(re.search("[\t;,|]", re.sub(_QUOTED, "", word)) for word in rows[0]):
        return False
    bare = [word for row in rows[1:] for word in row if not re.fullmatch(_QUOTED, word)]
    if any(re.search("[\t;|]|,$", word) or "," in word and not is_number(word) for word in bare):
        return False
    quoted_header = all(re.fullmatch(_QUOTED, word) for word in rows[0])
    if quoted_header and (len(rows[0]) > 1 or all(len(row) == 2 and row[0].startswith('"') for row in rows[1:])):
        return True
    even = Counter(len(row) - len(rows[0]) for row in rows[1:])
    return len(rows[0]) > 1 and max(even[0], even[1]) > 0.8 * (len(rows) - 1) and any(map(is_number, bare))


def _rows(lines: list[str], delimiter: str, source: Source, has_quotes: bool) -> Rows:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    done, width, mark = 0, 0, re.escape(delimiter)
    lone_quote = re.compile(rf'(?<![^{mark}]) *" *(?![^{mark}\r\n])')
    try:
        while done < len(lines):
            if has_quotes and width > 1 and '"' in lines[done] and lone_quote.search(lines[done]):
                lines[done] = _quote_dittos(lines[done : done + 5], lone_quote, delimiter, width)
            row = next(reader)
            if reader.line_num > done + 1:
                _check_not_swallowed(lines[done : reader.line_num], delimiter, len(row), f"{source}, row {done + 1}")
            done, width = reader.line_num, len(row) or width
            yield done, row
    except csv.Error as error:
        raise InputError(f"{source}, row {done + 1}: {error}; look for a stray quotation mark") from None


def _quote_dittos(lines: list[str], lone_quote: re.Pattern[str], delimiter: str, width: int) -> str:
    """The first line, with each lone quotation mark made a cell if the row is whole that way and no other."""

    def n_cells(line: str) -> int:
        try:
            return len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)))
        except csv.Error:
            return 0

    mended = lone_quote.sub('""""', lines[0])
    following = next((line for line in lines[1:] if line.strip()), delimiter * width)
    is_ditto = n_cells(lines[0]) != width == n_cells(mended) and following.count(delimiter) >= width - 1
    return mended if is_ditto else lines[0]


def _check_not_swallowed(lines: list[str], delimiter: str, width: int, where: str) -> None:
    """Text may run over several lines, but lines that are each a whole row lie between two stray quotation marks."""
    rows = [line.split(delimiter) for line in lines if line.strip()]
    if width > 1 and all(len(row) == width and any(map(is_number, row)) for row in rows):
        raise InputError(
            f"{where}: a quotation mark opens here and closes {len(lines) - 1} rows below, which would make them one "
            "cell; remove both marks"
        )


def _with_row_names(rows: Rows, lines: list[str], delimiter: str, source: Source) -> Rows:
    """R writes a name before each row, and no header above the names. Mere row numbers are left out."""
    sample = list(islice(rows, SAMPLE_ROWS))
    filled = [(number, row) for number, row in sample if row]
    rows = chain(sample, rows)
    if len(filled) < 2 or any(len(row) != len(filled[0][1]) + 1 for _, row in filled[1:]):
        return rows
    (top, header), names = filled[0], [row[0] for _, row in filled[1:]]
    quoted = all(lines[number - 1].startswith('"') for number, _ in filled)
    counted = names == [str(number) for number in range(1, len(filled))]
    titled = not any(map(is_number, filled[1][1])) and not counted  # a title, and then the header
    if titled or len(set(names)) < len(names) or not any(row[-1].strip() for _, row in filled[1:]):
        return rows
    if not quoted:
        if delimiter == "," or not (counted or delimiter == " "):  # more likely a decimal comma, or a lost header
            return rows
        source.notes.append("The header is one cell short, so each row's first cell was taken for R's row name.")
    if all(map(str.isdigit, names)):
        return ((number, row if number == top or row == header else row[1:]) for number, row in rows)
    return ((number, [ROW_NAMES, *row] if number == top else row) for number, row in rows)
