"""Lazy doors: a package offers the names that its `__init__` imports under `if TYPE_CHECKING:`, each loaded on first use.

Editors and mypy read those same lines, so a name is listed once.
"""

import ast
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dogfish_core import moved


def homes(package: str) -> dict[str, tuple[str, str]]:
    """Each name of a lazy door, with its module and its name there. Nothing is imported."""
    path = Path(__file__).parents[1].joinpath(*package.split("."), "__init__.py")
    body = ast.parse(path.read_bytes()).body if path.is_file() else []
    blocks = [node for node in body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"]
    imports = [node for block in blocks for node in block.body if isinstance(node, ast.ImportFrom)]
    return {each.asname or each.name: (str(node.module), each.name) for node in imports for each in node.names}


def _is_submodule(package: str, name: str) -> bool:
    path = Path(__file__).parents[1].joinpath(*package.split("."), name)
    return path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()


def door(package: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__all__`, `__getattr__` and `__dir__`. Names that have moved to another door still open here."""
    places = {
        name: f"{module}.{member}" if _is_submodule(module, member) else f"{module}:{member}"
        for name, (module, member) in homes(package).items()
    }
    lost = moved.LOST.get(package, {})

    def find(name: str) -> Any:
        if place := places.get(name) or lost.get(name):
            return moved.find(place)
        raise AttributeError(f"{package} has no {name!r}; its public names are {', '.join(sorted(places))}")

    names = sorted({*places, *(name for name, place in lost.items() if ":" in place)})
    return names, find, names.copy
