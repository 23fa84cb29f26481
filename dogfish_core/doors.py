"""Doors: a package offers the names that its `__init__` imports lazily, so each is listed once and loaded on first use."""

from collections.abc import Callable
from types import LazyImportType
from typing import Any

from dogfish_core import moved


def door(namespace: dict[str, Any]) -> tuple[list[str], Callable[[str], Any]]:
    """A package's `__all__` and `__getattr__`, from its globals. Names that have moved elsewhere still open here."""
    package = namespace["__name__"]
    offered = sorted(name for name, value in namespace.items() if isinstance(value, LazyImportType))
    lost = moved.LOST.get(package, {})

    def find(name: str) -> Any:
        if name in lost:
            return moved.find(lost[name])
        raise AttributeError(f"{package} has no {name!r}; its public names are {', '.join(offered)}")

    return [*offered, *(name for name, place in lost.items() if ":" in place)], find
