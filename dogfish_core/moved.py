"""Import paths of earlier releases.

_released/moved.csv gives each one's present place: `module`, or `module:name`. A folder that is gone has none.
"""

import csv
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_PREFIX = f"{__package__}."
with (Path(__file__).parent / "_released/moved.csv").open(encoding="utf-8") as _file:
    PLACES = {_PREFIX + row["was"]: _PREFIX + (row["now"] or row["was"]) for row in csv.DictReader(_file)}


def _lost_names() -> dict[str, dict[str, str]]:
    """For each present module, the names that it once offered, and their places. A moved module is one of its package's."""
    lost: dict[str, dict[str, str]] = {}
    for was, now in PLACES.items():
        module, _, name = was.rpartition(":" if ":" in was else ".")
        lost.setdefault(PLACES.get(module, module), {})[name] = now
    return lost


LOST = _lost_names()


def find(place: str) -> Any:
    """The module or object at a place."""
    module, _, name = place.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


def _lost(module: str, name: str) -> Any:
    if name not in LOST[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return find(LOST[module][name])


class _Alias(Loader):
    """An old module's name gives the very module that replaced it. An old folder holds only such names."""

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        if PLACES[name] == name:
            vars(module).update(__path__=[], __getattr__=partial(_lost, name))
        else:
            sys.modules[name] = find(PLACES[name])


class _WithLostNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module).setdefault("__getattr__", partial(_lost, module.__name__))


class Finder(MetaPathFinder):
    """Serves the table to Python's import system."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in PLACES:
            return ModuleSpec(name, _Alias())
        if name in LOST and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithLostNames(name, spec.origin)
            return spec
        return None
