"""Where a run's inputs lie among its results: what must then run first, and what must not be overwritten."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dogfish_core.errors import InputError
from dogfish_core.pipeline.catalogue import Entry, select
from dogfish_core.pipeline.project import Project, without_sheet


def refuse_to_overwrite_sources(project: Project, chosen: dict[str, Entry]) -> None:
    """A notebook among the results that papermill did not write is somebody's work."""
    for path in (project.out / "notebooks" / entry.path.name for entry in chosen.values()):
        if path.is_file() and b'"papermill"' not in path.read_bytes():
            raise InputError(
                f"{path} was not written by a run, and would be overwritten; move it, or choose another --out"
            )


def with_chained_needs(
    project: Project,
    chosen: dict[str, Entry],
    overrides: Mapping[str, dict[str, Any]],
    records: dict[str, dict[str, Any]],
) -> dict[str, Entry]:
    """A notebook that is given another's result as a `_file` needs that one, if it is in this run."""
    chained = {}
    for name, entry in chosen.items():
        paths = {key: without_sheet(path) for key, path in overrides[name].items() if key.endswith("_file") and path}
        needs = set(entry.needs)
        for key, path in paths.items():
            writers = _writers(project.result_name(path), chosen, records, path.exists())
            if not (path.exists() or writers - {name}):
                raise InputError(
                    f"parameter {key}: {path} does not exist, and no notebook of this run writes it; check the path"
                )
            if name in writers and path.exists():
                raise InputError(
                    f"parameter {key}: {path} is a result of {name} itself, and would be overwritten; use a copy"
                )
            needs |= writers - {name}
        chained[name] = replace(entry, needs=frozenset(needs))
    return select(chained, [])


def _writers(result: str, chosen: dict[str, Entry], records: dict[str, dict[str, Any]], exists: bool) -> set[str]:
    """Who wrote a result; or, before any has, who names it in a call that saves a table."""
    if exists or not result:
        return {name for name in chosen if result in records[name].get("outputs", ())}
    saves = re.compile(rf"\.(table|save)\((?:(?!nb\.).)*?[\"']{re.escape(Path(result).stem)}[\"']", re.DOTALL)
    return {name for name, entry in chosen.items() if any(map(saves.search, entry.sources))}
