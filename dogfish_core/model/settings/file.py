"""A settings file: its base, the runs that change it, and any ensemble."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from dogfish_core import size_limits, yaml_text
from dogfish_core.errors import InputError
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.model.settings.run import Settings, make_settings
from dogfish_core.model.settings.values import Fields

SETTINGS_VERSION = 1
BASE = "base"  # the name of the run that the others are compared with
Complete = Callable[[Fields], Fields]


@dataclass(frozen=True)
class SettingsFile:
    """The parts of a file, as they are written. Make one with `parse`."""

    source: str
    base: Fields
    runs: dict[str, Any]
    ensemble: Any = None

    @classmethod
    def parse(cls, text: str, source: str = "model settings") -> SettingsFile:
        document = yaml_text.parse(text, source)
        version = document.get("format_version") if isinstance(document, Mapping) else None
        if not yaml_text.is_version(version, SETTINGS_VERSION):
            raise InputError(f"{source}: expected a settings file with `format_version: {SETTINGS_VERSION}`")
        base, runs = document.get("base"), document.get("runs")
        has_the_keys = set(document) - {"ensemble"} == {"format_version", "base", "runs"}
        if not (has_the_keys and isinstance(base, dict) and isinstance(runs, dict) and runs):
            found = size_limits.cut(list(document))
            raise InputError(
                f"{source}: expected the keys format_version, base, runs and optionally ensemble; found {found}"
            )
        size_limits.check_runs(base, len(runs), source)
        runs = {str(name): yaml_text.plain(changes) for name, changes in runs.items()}
        base = overlaid({}, _with_bare_names(yaml_text.plain(base)))
        return cls(source, base, runs, yaml_text.plain(document.get("ensemble")))

    @property
    def base_run(self) -> str:
        """The run that is called `base`, or else the first."""
        return BASE if BASE in self.runs else next(iter(self.runs))

    def fields(self, run: str) -> Any:
        """The base, overlaid with the run's own entries."""
        return overlaid(self.base, self.runs[run] or {})

    def settings(self, complete: Complete = dict) -> dict[str, Settings]:
        """By run. `complete` may add what a run leaves out."""
        by_run = {}
        for run in self.runs:
            fields = self.fields(run)
            fields = complete(fields) if isinstance(fields, dict) else fields
            by_run[run] = make_settings(fields, f"{self.source}, run {run}")
        return by_run

    @property
    def series(self) -> list[str]:
        """The fleets and surveys that any part of the file lists, and those that its base leaves out."""
        places = product(["fleets", "surveys"], [self.base, self.runs, self.ensemble])
        listed = [name for section, part in places for name in names_under(part, section)]
        left_out = self.base.get("leave_out")
        return list(dict.fromkeys([*listed, *(map(str, left_out) if isinstance(left_out, list) else ())]))


def _with_bare_names(base: Fields) -> Fields:
    """A fleet or survey that the base only names has every default."""
    sections = {key: base[key] for key in ("fleets", "surveys") if isinstance(base.get(key), dict)}
    return base | {
        key: {name: {} if entry is None else entry for name, entry in section.items()}
        for key, section in sections.items()
    }


def entries_under(fields: Any, section: str) -> Iterator[tuple[str, Any]]:
    """Each name and entry of a section such as `surveys`, at any depth."""
    for key, value in fields.items() if isinstance(fields, dict) else ():
        if key == section and isinstance(value, dict):
            yield from ((str(name), entry) for name, entry in value.items())
        else:
            yield from entries_under(value, section)


def names_under(fields: Any, section: str) -> Iterator[str]:
    return (name for name, _ in entries_under(fields, section))


def settings_by_run(text: str, source: str = "model settings", complete: Complete = dict) -> dict[str, Settings]:
    """Each run of a YAML settings file, given its text: the `base`, overlaid with the run's own entries.

    `complete` may add what a run leaves out.
    """
    return SettingsFile.parse(text, source).settings(complete)
