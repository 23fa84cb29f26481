"""What each notebook declares in its own code: its parameters and the results it needs."""

import ast
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from dogfish_core.errors import InputError, suggest
from dogfish_core.pipeline import which_stock

GUIDE = "00_start_here"  # it stands alone, and is no part of the report
# Every notebook takes these, and none declares them. They change no result.
COMMON_DEFAULTS: dict[str, Any] = {"figure_formats": []}


@dataclass(frozen=True)
class Entry:
    """One notebook. `name` is its file's stem without the number."""

    name: str
    path: Path
    sources: tuple[str, ...]
    parameter_cell: str
    defaults: dict[str, Any]
    needs: frozenset[str]


def read_catalogue(root: Path) -> dict[str, Entry]:
    """The project's numbered notebooks, by name, in running order. The assessment's have no part in the ledger."""
    paths = {_name(path.stem): path for path in sorted((root / "notebooks").glob("[0-9]*.ipynb")) if path.stem != GUIDE}
    return {
        name: read_entry(path, others=paths.keys() - {name, *which_stock.EVERY_NOTEBOOK})
        for name, path in paths.items()
    }


def read_entry(path: Path, others: Iterable[str] = ()) -> Entry:
    """A notebook needs each one that it or its audit names in `nb.result(...)`, and all `others` if it asks for the whole ledger."""
    try:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    except (ValueError, KeyError) as error:
        raise InputError(f"{path}: is not a readable notebook ({error}); restore it") from None
    sources = ["".join(cell["source"]) for cell in cells]
    code = "\n".join(source for source, cell in zip(sources, cells, strict=True) if cell["cell_type"] == "code")
    if (audit := audit_path(path)).is_file():
        sources.append(audit.read_text(encoding="utf-8"))
        code += sources[-1]
    needs = set(re.findall(r"\.result(?:_path|_text)?\(\s*[\"'](\w+)[\"']", code))
    tagged = "\n".join("".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    needs |= set(others) if ".whole_ledger(" in code else set()
    defaults = _assignments(tagged, path.name) | COMMON_DEFAULTS
    return Entry(_name(path.stem), path, tuple(sources), tagged, defaults, frozenset(needs))


def audit_path(notebook: Path) -> Path:
    """Where a notebook's comparison with print is."""
    return notebook.parent / "audit" / f"{_name(notebook.stem)}.py"


def _assignments(code: str, where: str) -> dict[str, Any]:
    """The names and values of a parameters cell. A derived value would ignore an override, so it is refused."""
    try:
        return {each.targets[0].id: ast.literal_eval(each.value) for each in ast.parse(code).body}  # type: ignore[attr-defined]
    except SyntaxError, ValueError, AttributeError:
        raise InputError(
            f"{where}: the parameters cell may hold only `name = literal`; move the rest to the next cell"
        ) from None


def select(catalogue: dict[str, Entry], wanted: Iterable[str]) -> dict[str, Entry]:
    """The notebooks asked for (by name, number or file; none means all), with all that they need."""
    pending = [find(catalogue, each) for each in wanted] or list(catalogue)
    chosen: dict[str, frozenset[str]] = {}
    while pending:
        entry = catalogue[pending.pop()]
        chosen[entry.name] = entry.needs
        pending += [find(catalogue, need) for need in entry.needs - chosen.keys()]
    try:
        TopologicalSorter(chosen).prepare()
    except CycleError as error:
        raise InputError(f"notebooks need each other's results: {' -> '.join(error.args[1])}; drop one link") from None
    return {name: entry for name, entry in catalogue.items() if name in chosen}


def find(catalogue: dict[str, Entry], wanted: str) -> str:
    """The name of the notebook that `landings`, `6` or `notebooks/06_landings.ipynb` means."""
    stem = Path(wanted).name.removesuffix(".ipynb")
    for name, entry in catalogue.items():
        if stem in (name, entry.path.stem) or entry.path.stem.startswith(f"{stem:0>2}_") and stem.isdigit():
            return name
    raise InputError(f"no notebook is called {wanted!r}; {suggest(_name(stem), catalogue)}")


def _name(stem: str) -> str:
    return re.sub(r"^\d+_", "", stem)
