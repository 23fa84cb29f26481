"""Import paths of earlier releases. moved.csv gives each one's present place: `module`, or `module:name`."""

import csv
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_PREFIX = f"{__package__}."
with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as _file:
    PLACES = {_PREFIX + row["was"]: _PREFIX + row["now"] for row in csv.DictReader(_file)}


def _lost_names() -> dict[str, dict[str, str]]:
    """For each present module, the names that it once offered, and their places. A moved module is one of its package's."""
    lost: dict[str, dict[str, str]] = {}
    for was, now in PLACES.items():
        module, _, name = was.rpartition(":" if ":" in was else ".")
        lost.setdefault(PLACES.get(module, module), {})[name] = now
    return lost


_LOST = _lost_names()


def find(place: str) -> Any:
    """The module or object at a place."""
    module, _, name = place.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


class _Alias(Loader):
    """An old module's name gives the very module that replaced it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = find(PLACES[module.__name__])


class _WithLostNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def lost(name: str) -> Any:
            if name not in _LOST[module.__name__]:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return find(_LOST[module.__name__][name])

        vars(module).setdefault("__getattr__", lost)


class Finder(MetaPathFinder):
    """Serves the table to Python's import system."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in PLACES:
            return ModuleSpec(name, _Alias())
        if name in _LOST and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithLostNames(name, spec.origin)
            return spec
        return None
