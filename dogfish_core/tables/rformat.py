"""The data frames in an R file, by way of the rdata package's parser.

rdata builds an object for every string, which takes minutes on a survey's text columns, and its data frame
constructor fails on DFO's text. So text vectors are scanned here, and the columns taken directly.
"""

import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import DEFAULT_ALTREP_MAP, RData, RObject, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from dogfish_core.errors import InputError
from dogfish_core.tables.delimited import ROW_NAMES
from dogfish_core.tables.text import decode

_COLUMN_TYPES = (RObjectType.STR, RObjectType.INT, RObjectType.REAL, RObjectType.LGL)
_LATIN_1, _UTF_8 = 1 << 2, 1 << 3  # a string's own marks; without one it is in the file's encoding


class _QuickParser(ParserXDR):
    def _parse_vector_value(self, *context: Any) -> list[Any]:  # type: ignore[override]
        """A text vector as pairs of marks and bytes (None for NA); any other vector as rdata reads it."""
        content, position = self.file.getvalue(), self.file.tell() + 4
        (length,) = struct.unpack_from(">i", content, position - 4)
        if length == 0 or content[position + 3] != RObjectType.CHAR.value:
            return super()._parse_vector_value(*context)
        texts: list[tuple[int, bytes | None]] = []
        seen: dict[bytes, tuple[int, bytes | None]] = {}
        while len(texts) < length:
            flags, size = struct.unpack_from(">ii", content, position)
            entry = content[position : position + 8 + max(size, 0)]
            text = seen.setdefault(entry, (flags >> 12, entry[8:] if size >= 0 else None))
            while len(texts) < length and content.startswith(entry, position):  # survey columns repeat in long runs
                texts.append(text)
                position += len(entry)
        self.file.seek(position)
        return texts


@dataclass
class RFrame:
    """One data frame of a parsed file."""

    node: RObject
    encoding: str
    guessed: list[str] = field(default_factory=list)  # text that is not valid in its stated encoding

    def __len__(self) -> int:
        return max((len(column.value) for _, column in self._columns() if column.info.type in _COLUMN_TYPES), default=0)

    def plain(self) -> pd.DataFrame:
        """Text and factors as text, and all else, dates too, as the floats that R stores."""
        return pd.DataFrame({name: self._column(node) for name, node in self._columns() if _is_vector(node)})

    def typed(self, notes: list[str]) -> pd.DataFrame:
        """With whole numbers and dates as such, and any row names. What cannot be kept is added to `notes`."""
        columns = [self._typed(node).rename(name) for name, node in self._columns() if _is_vector(node)]
        row_names = _attributes(self.node).get("row.names")
        is_text = row_names is not None and row_names.info.type == RObjectType.STR
        if is_text and not (names := self._column(row_names)).str.isdigit().all():  # type: ignore[arg-type]
            columns.insert(0, names.rename(ROW_NAMES))
        if nested := [name for name, node in self._columns() if not _is_vector(node)]:
            notes.append(f"Columns that hold lists or matrices were left out: {', '.join(nested)}.")
        if self.guessed:
            notes.append(f"Text that is not valid {self.encoding} was read as Western, such as {min(self.guessed)!r}.")
        return pd.concat(columns, axis=1) if columns else pd.DataFrame()

    def texts(self, node: RObject | None) -> list[Any]:
        """A text vector, each string in the encoding that it or the file declares."""
        raw = [] if node is None else node.value
        if len(raw) and isinstance(raw[0], RObject):
            raw = [(each.info.gp, each.value) for each in raw]
        decoded = {each: self._decode(*each) for each in set(raw)}
        return [decoded[each] for each in raw]

    def _decode(self, marks: int, text: bytes | None) -> str | None:
        if text is None:
            return None
        with suppress(UnicodeDecodeError, LookupError):  # R, too, reads its latin1 as Windows-1252
            return text.decode("cp1252" if marks & _LATIN_1 else "utf-8" if marks & _UTF_8 else self.encoding)
        with suppress(UnicodeDecodeError):
            return text.decode()
        self.guessed.append(text.decode("cp1252", errors="replace"))
        return self.guessed[-1]

    def _columns(self) -> Iterator[tuple[str, RObject]]:
        return zip(self.texts(_attributes(self.node).get("names")), self.node.value, strict=False)

    def _column(self, node: RObject) -> pd.Series:
        if node.info.type == RObjectType.STR:
            return pd.Series(self.texts(node), dtype="str")
        if "integer64" in self.texts(_attributes(node).get("class")):  # whole numbers, in the bytes of doubles
            whole = pd.Series(np.asarray(node.value, dtype=float).view("int64"))
            return whole.mask(whole == np.iinfo("int64").min)
        numbers = pd.Series(np.ma.filled(node.value.astype(float), np.nan))
        levels = _attributes(node).get("levels")
        return numbers.map(dict(enumerate(self.texts(levels), 1))) if levels else numbers

    def _typed(self, node: RObject) -> pd.Series:
        column, attributes = self._column(node), _attributes(node)
        classes = self.texts(attributes.get("class"))
        if "Date" in classes:
            return pd.to_datetime(column, unit="D", errors="coerce")
        if "POSIXct" in classes:
            zone = next(iter(self.texts(attributes.get("tzone"))), "") or "UTC"
            times = pd.to_datetime(column, unit="s", utc=True, errors="coerce")
            with suppress(KeyError, ValueError):  # a zone that only R knows
                times = times.dt.tz_convert(zone)
            return times.dt.tz_localize(None)
        is_whole = column.dtype == float and ((column % 1 == 0) & (column.abs() < 2**53)).all()
        return column.astype("int64") if is_whole else column


def r_frames(content: bytes, path: str, encoding: str | None = None) -> dict[str, RFrame]:
    """Every data frame in an unpacked .rda or .rds file by its name; one inside a list as `list$name`."""
    if encoding:
        decode(b"    ", path, encoding)  # refuses an unknown name
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = _parse(content)
        frames = dict(_frames(RFrame(parsed.object, encoding or parsed.extra.encoding or "UTF-8"), ""))
    except Exception as error:  # a damaged file can fail anywhere in the parser
        raise InputError(f"{path}: is not a readable R file ({error!r:.80}); get it again, or save it as CSV") from None
    if not frames:
        raise InputError(f"{path}: holds no data frame; save the table itself, after as.data.frame() if need be")
    return frames


def data_frames(content: bytes) -> list[pd.DataFrame]:
    """Every data frame in an unpacked .rda or .rds file, also those inside lists."""
    return [frame.plain() for frame in r_frames(content, "R file").values()]


def _parse(content: bytes) -> RData:
    start = 5 if content.startswith(b"RDX") else 0
    if content[start : start + 2] != b"X\n":
        return parse_data(content)  # R's rarer ASCII and native formats
    view = memoryview(content)[start + 2 :]
    return _QuickParser(view, expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP).parse_all()


def _frames(each: RFrame, name: str) -> Iterator[tuple[str, RFrame]]:
    node, attributes = each.node, _attributes(each.node)
    if "data.frame" in each.texts(attributes.get("class")):
        yield name, each
    elif node.info.type in (RObjectType.LIST, RObjectType.VEC):
        if node.info.type == RObjectType.LIST:
            children = list(_pairs(node))
        else:
            children = list(zip(each.texts(attributes.get("names")) or [""] * len(node.value), node.value, strict=True))
        for place, (own, child) in enumerate(children, 1):
            yield from _frames(RFrame(child, each.encoding), f"{name}${own or place}".removeprefix("$"))


def _is_vector(node: RObject) -> bool:
    shape = _attributes(node).get("dim")
    return node.info.type in _COLUMN_TYPES and (shape is None or shape.value[0] == len(node.value))


def _attributes(node: RObject) -> dict[str, RObject]:
    return dict(_pairs(node.attributes))


def _pairs(link: RObject | None) -> Iterator[tuple[str, RObject]]:
    while link is not None and link.info.type == RObjectType.LIST:
        symbol = link.tag and (link.tag.referenced_object or link.tag)
        value, link = link.value
        yield symbol.value.value.decode(errors="replace") if symbol else "", value
