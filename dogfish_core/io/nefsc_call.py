"""The call that R's `survdat::get_survdat_data` stores beside the table that it pulls."""

import bz2
import lzma
import warnings
from collections.abc import Iterator
from pathlib import Path

from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectType, parse_data

from dogfish_core.io.rformat import _QuickParser
from dogfish_core.io.text import MAX_BYTES, read_bytes

_ARGUMENT = b"conversion.factor"
_TRUTH = {b"T": True, b"F": False}


def conversion_asked(path: Path) -> bool | None:
    """The stored call's `conversion.factor`; None with no call, a variable in its place, or calls that disagree."""
    content = read_bytes(path)
    if content.startswith(b"BZh"):
        content = bz2.BZ2Decompressor().decompress(content, MAX_BYTES)
    elif content.startswith(b"\xfd7z"):
        content = lzma.LZMADecompressor().decompress(content, MAX_BYTES)
    if _ARGUMENT not in content:
        return None
    with warnings.catch_warnings(action="ignore"):
        answers = {_truth(value) for value in _arguments(_parsed(content))}
    return answers.pop() if len(answers) == 1 else None


def _parsed(content: bytes) -> RObject:
    body = memoryview(content)[5 if content.startswith(b"RDX") else 0 :]
    if body[:2] != b"X\n":
        return parse_data(content).object
    return _QuickParser(body[2:], expand_altrep=True, altrep_constructor_dict=DEFAULT_ALTREP_MAP).parse_all().object


def _arguments(node: RObject) -> Iterator[RObject]:
    if node.info.type not in (RObjectType.LIST, RObjectType.LANG, RObjectType.VEC):
        return
    if node.tag is not None and _symbol(node.tag) == _ARGUMENT:
        yield node.value[0]
    for child in node.value:
        yield from _arguments(child)


def _truth(node: RObject) -> bool | None:
    if node.info.type == RObjectType.LGL and len(node.value) == 1:
        return bool(node.value[0])
    return _TRUTH.get(_symbol(node))


def _symbol(node: RObject) -> bytes:
    node = node.referenced_object or node
    return bytes(node.value.value) if node.info.type == RObjectType.SYM else b""
