"""The data frames in an R file, by way of the rdata package's parser.

rdata builds an object for every string, which takes minutes on a survey's text columns, and its data frame
constructor fails on DFO's text. So text vectors are scanned here, and the columns taken directly.
"""

import bz2
import lzma
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType, parse_data
from rdata.parser._xdr import ParserXDR

from dogfish_core.io.text import MAX_BYTES

_UNPACKERS: dict[bytes, Any] = {b"BZh": bz2.BZ2Decompressor, b"\xfd7z": lzma.LZMADecompressor}
_COLUMN_TYPES = (RObjectType.STR, RObjectType.INT, RObjectType.REAL, RObjectType.LGL)


class _QuickParser(ParserXDR):
    def _parse_vector_value(self, *context: Any) -> list[Any]:  # type: ignore[override]
        """A text vector as bytes (None for NA); any other vector as rdata reads it."""
        content, position = self.file.getvalue(), self.file.tell() + 4
        (length,) = struct.unpack_from(">i", content, position - 4)
        if length == 0 or content[position + 3] != RObjectType.CHAR.value:
            return super()._parse_vector_value(*context)
        texts: list[bytes | None] = []
        while len(texts) < length:
            (size,) = struct.unpack_from(">i", content, position + 4)
            entry = content[position : position + 8 + max(size, 0)]
            text = entry[8:] if size >= 0 else None
            while len(texts) < length and content.startswith(entry, position):  # survey columns repeat in long runs
                texts.append(text)
                position += len(entry)
        self.file.seek(position)
        return texts


def data_frames(content: bytes) -> list[pd.DataFrame]:
    """Every data frame in an .rda or .rds file, also those inside lists."""
    if unpacker := _UNPACKERS.get(content[:3]):
        content = unpacker().decompress(content, MAX_BYTES)
    start = 5 if content.startswith(b"RDX") else 0
    if content[start : start + 2] != b"X\n":
        return list(_frames(parse_data(content).object))  # R's rarer ASCII and native formats
    parser = _QuickParser(
        memoryview(content)[start + 2 :], expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP
    )
    return list(_frames(parser.parse_all().object))


def _frames(node: RObject) -> Iterator[pd.DataFrame]:
    attributes = _attributes(node)
    if "class" in attributes and "data.frame" in _texts(attributes["class"]):
        columns = zip(_texts(attributes["names"]), node.value, strict=True)
        yield pd.DataFrame({name: _column(column) for name, column in columns if column.info.type in _COLUMN_TYPES})
    elif node.info.type in (RObjectType.LIST, RObjectType.VEC):
        for child in node.value:
            yield from _frames(child)


def _column(node: RObject) -> pd.Series:
    if node.info.type == RObjectType.STR:
        return pd.Series(_texts(node), dtype="str")
    numbers = pd.Series(np.ma.filled(node.value.astype(float), np.nan))
    levels = _attributes(node).get("levels")
    return numbers.map(dict(enumerate(_texts(levels), 1))) if levels else numbers


def _texts(node: RObject) -> list[Any]:
    raw = [each.value for each in node.value] if node.value and isinstance(node.value[0], RObject) else node.value
    decoded = {each: None if each is None else each.decode(errors="replace") for each in set(raw)}
    return [decoded[each] for each in raw]


def _attributes(node: RObject) -> dict[str, RObject]:
    found, link = {}, node.attributes
    while link is not None and link.info.type == RObjectType.LIST and link.tag is not None:
        symbol = link.tag.referenced_object or link.tag
        found[symbol.value.value.decode()], link = link.value
    return found
