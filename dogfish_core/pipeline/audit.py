"""Calling a notebook's comparison with print, which lies beside it in notebooks/audit."""

import inspect
import runpy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dogfish_core.errors import InputError


def call(path: Path, variables: Mapping[str, Any]) -> None:
    """Call the file's `audit` function. Each of its arguments takes the variable of that name."""
    if not callable(audit := runpy.run_path(str(path)).get("audit")):
        raise InputError(f"{path.name}: has no function called audit; restore it with `dogfish init`")
    wanted = inspect.signature(audit).parameters
    if lacking := [name for name, each in wanted.items() if name not in variables and each.default is each.empty]:
        raise InputError(f"audit/{path.name} needs the notebook's {', '.join(lacking)}; run the cells above first")
    audit(**{name: variables[name] for name in wanted if name in variables})
