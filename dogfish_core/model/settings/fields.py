"""Settings as nested mappings: laying changes over them, and checking them."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from dogfish_core import size_limits
from dogfish_core.errors import InputError
from dogfish_core.model.settings.biology import GROWTH_PARTS
from dogfish_core.model.settings.values import Free

type Path = tuple[str, ...]

# Where null is a value of its own, and not a way to take an entry away.
NULL_IS_A_VALUE = {
    ("fishing",),
    ("initial_depletion",),
    ("biology", "plus_group_decay"),
    *(("biology", "male", part) for part in GROWTH_PARTS),
}


def overlaid(base: Any, changes: Any, path: Path = ()) -> Any:
    """A run's fields with `changes`, key by key. A null takes its entry away, so that the default holds again.

    A survey's null stays, since its default is to be fitted. `leave_out` may be changed by name: `{july: true}`.
    """
    if not isinstance(changes, Mapping):
        return changes
    if path == ("leave_out",):
        return _left_out(base or (), changes)
    merged = dict(base) if isinstance(base, Mapping) else {}
    spelt = {str(key): key for key in merged}  # JSON and papermill turn a year into text
    for given, change in changes.items():
        key: Any = spelt.get(str(given), given)
        if change is None and (*path, key) not in NULL_IS_A_VALUE and path != ("surveys",):
            merged.pop(key, None)
        else:
            merged[key] = overlaid(merged.get(key), change, (*path, key))
    return merged


def _left_out(names: Iterable[str], changes: Mapping[Any, Any]) -> list[str]:
    if wrong := [name for name, is_out in changes.items() if not isinstance(is_out, bool)]:
        raise InputError(
            f"leave_out.{wrong[0]} is {changes[wrong[0]]!r}; write true to leave it out, or false to fit it"
        )
    by_name = dict.fromkeys(map(str, names), True) | {str(name): is_out for name, is_out in changes.items()}
    return [name for name, is_out in by_name.items() if is_out]


def leaves(fields: Any, path: Path = ()) -> dict[Path, Any]:
    """Each single setting, by its path. A parameter's start and bounds count as one."""
    if not isinstance(fields, Mapping) or set(fields) == set(Free.model_fields):
        return {path: fields}
    found: dict[Path, Any] = {}
    for key, value in fields.items():
        found |= leaves(value, (*path, str(key)))
    return found


def nested(path: Path, value: Any) -> Any:
    """The change that puts a value at a path."""
    return {path[0]: nested(path[1:], value)} if path else value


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
