"""Where one part of a settings file undoes another. The overlay is as documented, but its effect may not be meant."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from dogfish_core.assessment.given import taken_away
from dogfish_core.model.settings.fields import Path, leaves, overlaid
from dogfish_core.model.settings.file import SettingsFile, entries_under, names_under
from dogfish_core.model.settings.series import Survey
from dogfish_core.model.settings.values import Fields
from dogfish_core.tables.notes import mention, tell

Axes = Mapping[str, Mapping[str, Fields | None]]
WHOLE_SURVEY = {name for name, field in Survey.model_fields.items() if field.is_required()}


def laid_over(fields: Fields, changes: Any, where: str) -> Any:
    """`overlaid`, with a doubt if a new list of `leave_out` brings back a series that the old one left out."""
    merged = overlaid(fields, changes or {})
    listed = changes.get("leave_out") if isinstance(changes, Mapping) else None
    if listed and isinstance(listed, list) and isinstance(fields.get("leave_out"), list):
        back = [name for name in fields["leave_out"] if name not in {*listed, *taken_away(merged)}]
        by_name = ", ".join(f"{name}: true" for name in listed)
        if back:
            tell(
                f"Settings: the leave_out of {where} replaces the base's, so {', '.join(map(str, back))} is fitted there. "
                f"To add to the base's list, write `leave_out: {{{by_name}}}`. If {back[0]} is meant, add `{back[0]}: false`."
            )
    return merged


def surveys_of_some_runs(file: SettingsFile) -> list[str]:
    """Those that the base does not list among its surveys, and that another part defines in full.

    A part that only adjusts a survey, by a walk in its q for example, does not take it from the other runs.
    """
    in_base = set(names_under(file.base, "surveys"))
    entries = entries_under({"runs": file.runs, "ensemble": file.ensemble}, "surveys")
    whole = [name for name, entry in entries if isinstance(entry, dict) and set(entry) >= WHOLE_SURVEY]
    return [name for name in dict.fromkeys(whole) if in_base and name not in in_base]


def check_members_fit_every_survey(file: SettingsFile, members: Mapping[str, Fields]) -> None:
    entries = entries_under({"runs": file.runs, "ensemble": file.ensemble}, "surveys")
    meant = {name for name, entry in entries if entry is None}
    for name in surveys_of_some_runs(file):
        lacking = sum(name in taken_away(fields) for fields in members.values())
        if lacking and name not in meant:
            tell(
                f"Settings: {lacking} of the {len(members)} members do not fit {name}, which only other runs define. "
                f"Move it to the base's surveys; or if that is meant, write `surveys: {{{name}: null}}` where it is not wanted."
            )


def check_overrides(base: Fields, common: Fields | None, axes: Axes) -> None:
    """An axis is there to replace the base's values, so that is only noted."""
    for path in _replaced(base, common):
        tell(
            f"Settings: the ensemble's `common` replaces {_dotted(path)}, so the base's value reaches no member. "
            "Change it there; or move the base's value under `runs`, if it is for the base run alone."
        )
    for axis, levels in axes.items():
        if paths := _any_replaced([base], list(levels.values())):
            mention(f"Settings: the axis {axis!r} replaces the base's {', '.join(map(_dotted, paths))}.")
    for earlier, later in combinations(axes, 2):
        if paths := _any_replaced(list(axes[earlier].values()), list(axes[later].values())):
            tell(
                f"Settings: the axis {later!r} replaces the {_dotted(paths[0])} that the axis {earlier!r} sets, "
                "so the ensemble does not span the earlier values. Set it in only one axis."
            )


def _any_replaced(earlier: list[Fields | None], later: list[Fields | None]) -> list[Path]:
    return list(dict.fromkeys(path for first in earlier for second in later for path in _replaced(first, second)))


def _replaced(earlier: Fields | None, later: Fields | None) -> Iterator[Path]:
    """A null, and a list of `leave_out`, are judged elsewhere."""
    before = leaves(earlier or {})
    for path, value in leaves(later or {}).items():
        if value is not None and path != ("leave_out",) and before.get(path) not in (None, value):
            yield path


def _dotted(path: Path) -> str:
    return ".".join(path)
