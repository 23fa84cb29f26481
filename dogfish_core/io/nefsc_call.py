"""The call that R's `survdat::get_survdat_data` stores beside the table that it pulls."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from rdata.parser import RObject, RObjectType

from dogfish_core.tables.rformat import _parse
from dogfish_core.tables.text import read_bytes

_ARGUMENT = b"conversion.factor"
_TRUTH = {b"T": True, b"F": False}


def conversion_asked(path: Path) -> bool | None:
    """The stored call's `conversion.factor`; None with no call, a variable in its place, or calls that disagree."""
    content = read_bytes(path)
    if _ARGUMENT not in content:
        return None
    with warnings.catch_warnings(action="ignore"):
        answers = {_truth(value) for value in _arguments(_parse(content).object)}
    return answers.pop() if len(answers) == 1 else None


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
