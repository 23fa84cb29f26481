"""Settings as nested mappings: laying changes over them, and checking them."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from dogfish_core import size_limits
from dogfish_core.errors import InputError
from dogfish_core.model.settings.biology import GROWTH_PARTS

# Where null is a value of its own, and not a way to take an entry away.
NULL_IS_A_VALUE = {
    ("fishing",),
    ("initial_depletion",),
    ("biology", "plus_group_decay"),
    *(("biology", "male", part) for part in GROWTH_PARTS),
}


def overlaid(base: Any, changes: Any, path: tuple[object, ...] = ()) -> Any:
    """A run's fields with `changes`, key by key. A null takes its entry away, so that the default holds again."""
    if not isinstance(changes, Mapping):
        return changes
    merged = dict(base) if isinstance(base, Mapping) else {}
    for key, change in changes.items():
        if change is None and (*path, key) not in NULL_IS_A_VALUE:
            merged.pop(key, None)
        else:
            merged[key] = overlaid(merged.get(key), change, (*path, key))
    return merged


def checked_as[Checked: BaseModel](kind: type[Checked], fields: Mapping[str, Any], source: str) -> Checked:
    """Typed values from nested mappings, or an error that names each bad field."""
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        # A `float | Free` field fails twice; for a mapping, only the complaint about Free helps.
        faults = [e for e in error.errors() if not (e["loc"][-1:] == ("float",) and isinstance(e["input"], dict))]
        raise InputError(f"{source}: " + size_limits.listed([_describe(fault) for fault in faults], "; ")) from None


def _describe(fault: Mapping[str, Any]) -> str:
    where = ".".join(
        str(part) for part in fault["loc"] if part not in ("float", "<with>", "<without>") and "Free" not in str(part)
    )
    found = "" if isinstance(fault["input"], dict) else f" (found {size_limits.cut(repr(fault['input']), 80)})"
    return f"{where or 'settings'}: {fault['msg'].removeprefix('Value error, ')}{found}"
