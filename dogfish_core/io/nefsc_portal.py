"""The tables of NEFSC's public portal, zipped or loose, read as they come.

The portal joins a row's cells with commas and quotes none of them. So a comment may hold commas, quotation marks and
line breaks, and SVBIO lacks one comma altogether. Only the columns that the estimates need are kept.
"""

import csv
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.tables import Source
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.reading import read_content, read_rows
from dogfish_core.tables.text import check_size, decode, read_bytes

_NEEDED = {
    *("cruise6", "stratum", "tow", "station", "purpose_code", "season", "year"),
    *("shg", "toga", "svvessel", "avgdepth", "decdeg_beglat", "decdeg_beglon", "bottemp"),
    *("svspp", "catchsex", "expcatchnum", "expcatchwt", "length", "expnumlen", "sex", "indwt"),
    *("lat", "lon", "depth", "abundance", "biomass", "numlen"),  # survdat's names for the same
}
_FREE_TEXT = re.compile(r"(comments?|name|^purpose|^status)$")
_ROW_START = re.compile(r'\s*"?\d{6}"?\s*,')  # CRUISE6
_NUMBER = r"[-+.\d]*"
# What these columns' cells look like. After a comment with commas, they show how far the row has slid.
_SHAPES = {
    "toga": r"\d{0,4}",
    "svvessel": r"\w+",
    "begin_est_towdate": r"(\d+[-/].*)?",
    "est_year": r"(\d{4})?",
    "year": r"\d{4}",
    "svspp": r"\d+",
    "status_code": r"\d*",
} | dict.fromkeys(("area", "svgear", "avgdepth", "decdeg_beglat", "decdeg_beglon", "bottemp"), _NUMBER)
_DAMAGED = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError)  # the last for a password or a rare method


@dataclass(frozen=True)
class PortalFile:
    """One table: a file, or a member of a zip archive."""

    path: Path  # a member's is its place below the archive
    archive: Path | None = None
    member: str = ""

    def content(self) -> bytes:
        if not self.archive:
            return read_bytes(self.path)
        try:
            with zipfile.ZipFile(self.archive) as archive:
                check_size(self.path, archive.getinfo(self.member).file_size)
                return archive.read(self.member)
        except _DAMAGED as error:
            raise _damaged(self.archive, error) from None


def files_in(path: Path) -> list[PortalFile]:
    """A zip archive's members, or else the file itself. Nothing is unpacked to disk."""
    if path.suffix.lower() != ".zip":
        return [PortalFile(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            return [PortalFile(path / name.lstrip("/"), path, name) for name in sorted(archive.namelist())]
    except _DAMAGED as error:
        if re.search(r"^2256\d|NEFSC", path.name):  # any other broken archive is no business of ours
            raise _damaged(path, error) from None
        return []


def read(file: PortalFile, species: int) -> pd.DataFrame:
    """A table. In the portal's own form, the rows of other species are skipped; they are most of it."""
    content, source = file.content(), Source(file.path)
    first_line = re.split(b"[\r\n]", content[:9999])[0].decode("utf-8-sig", "replace")
    header = [column_name(name.strip('" ')) for name in first_line.split(",")]
    if header[0] != "cruise6" or not any(map(_FREE_TEXT.search, header)):  # it has been saved again in another form
        try:
            return read_content(content, source)
        except InputError:  # the comments hold stray bytes, and only the numbers are needed
            return read_content(content, Source(file.path), encoding="latin-1")
    while not header[-1]:
        header.pop()
    lines = re.split(r"\r\n?|\n", decode(content.replace(b"\0", b""), source, "latin-1"))
    rows = list(_Layout(header, source).rows(lines, species))
    return read_rows(iter(rows), source) if len(rows) > 1 else pd.DataFrame()


class _Layout:
    """Where a header puts the needed columns, and the free text that may push them to the right."""

    def __init__(self, header: list[str], source: Source) -> None:
        self.header, self.source = header, source
        texts = [place for place, name in enumerate(header) if _FREE_TEXT.search(name)]
        between = [range(start + 1, end) for start, end in zip([-1, *texts], [*texts, len(header)], strict=True)]
        # Each run of columns between two texts slides as one. It is kept with its needed places.
        self.runs = [(run, kept) for run in between if (kept := [at for at in run if header[at] in _NEEDED])]
        self.fewest_cells = max(run.stop for run in between if run)
        self.status_at = header.index("status_code") if "station,status_code,id" in ",".join(header) else 0

    def rows(self, lines: list[str], species: int) -> Iterator[tuple[int, list[str]]]:
        """The needed header, and then each row's line number and needed cells."""
        names = [self.header[at] for _, kept in self.runs for at in kept]
        species_at = names.index("svspp") if "svspp" in names else None
        yield 1, names
        for number, text in self._records(lines):
            cells = self._needed(self._cells(text), number)
            code = "" if species_at is None else cells[species_at]
            if not code.isdecimal() or int(code) == species:
                yield number, cells

    def _records(self, lines: list[str]) -> Iterator[tuple[int, str]]:
        """A line that neither starts like a row nor is as wide as one continues a comment."""
        first, text = 0, ""
        for number, line in enumerate(lines[1:], start=2):
            if line == lines[0] or not line.strip(", \t") and text.count(",") >= len(self.header) - 1:
                continue
            if text and not _ROW_START.match(line) and line.count(",") < self.fewest_cells - 1:
                text += f" {line}"
                continue
            if text:
                yield first, text
            first, text = number, line if line.strip(", \t") else ""
        if text:
            yield first, text

    def _cells(self, text: str) -> list[str]:
        cells = text.split(",")
        if '"' in text:  # quoted by a program that saved it again, or else just a mark in a comment
            with suppress(csv.Error):
                quoted = next(csv.reader([text], strict=True))
                cells = quoted if len(quoted) >= len(self.header) else cells
        at = self.status_at
        if at and len(cells) > at and len(cells[at]) > 6:  # the long ID stands where the two-digit status should
            fused = cells[at - 1].strip()
            cells[at - 1 : at] = [fused[:-2], fused[-2:]]
        return cells

    def _needed(self, cells: list[str], number: int) -> list[str]:
        if len(cells) < self.fewest_cells:
            raise InputError(
                f"{self.source}, row {number}: has {len(cells)} cells under {len(self.header)} headers; "
                "the file may be cut short, so download it again"
            )
        surplus = max(len(cells) - len(self.header), 0)
        values: list[str] = []
        for run, kept in self.runs:
            slide = self._slide(cells, run, surplus, number) if surplus and run.start else 0
            values += [cells[at + slide].strip() for at in kept]
        return values

    def _slide(self, cells: list[str], run: range, surplus: int, number: int) -> int:
        """How many of a row's surplus commas lie before a run of columns."""
        shaped = [at for at in run if self.header[at] in _SHAPES]
        fitting = [
            slide
            for slide in range(surplus + 1)
            if all(re.fullmatch(_SHAPES[self.header[at]], cells[at + slide].strip()) for at in shaped)
        ]
        if len(fitting) != 1:
            raise InputError(
                f"{self.source}, row {number}: has {surplus} more cells than the header, and it is not clear which is "
                f"{self.header[run.start].upper()}; remove the commas from that row's comments"
            )
        return fitting[0]


def _damaged(archive: Path, error: Exception) -> InputError:
    return InputError(f"{archive}: cannot be unpacked ({error}); download it again, or unzip it yourself")
