"""Parameters from the command line, a config file or papermill, checked against each notebook's defaults."""

import sys
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from dogfish_core import size_limits, yaml_text
from dogfish_core.errors import InputError, check_choice, suggest
from dogfish_core.pipeline.catalogue import Entry
from dogfish_core.pipeline.project import without_sheet
from dogfish_core.tables.text import read_text

CONFIG_VERSION = 1
FIGURE_FORMATS = ("png", "svg", "pdf")
# A parameter that acts only if one that matches the pattern is set, or only if none is.
_ONLY_WITH = {
    "raw_options": "raw_dir",
    "column_names": "*_file",
    "square_minutes": "survey_sets_file",
    "min_sets_per_square": "survey_sets_file",
    "genepop_population_names": "genepop_file",
    "posterior_chains": "posterior_draws",
}
_ONLY_WITHOUT = {"simulated_theta": "genepop_file", "simulated_discard_below_cm": "catch_sample_file"}
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list, such as [1, 2]",
    dict: "a mapping, such as {theirs: ours}",
}


def conform(name: str, value: Any, default: Any) -> Any:
    """`value` in the type of `default`: on a command line, `false` and `[1,2]` arrive as text."""
    if name.rpartition(".")[2] == "figure_formats":
        return _figure_formats(value)
    kind = list if isinstance(default, tuple) else type(default)
    if kind is str and not isinstance(value, list | dict):
        return "" if value is None else str(value)
    given, spelt = value, _parsed(name, value) if isinstance(value, str) else value
    value = yaml_text.plain(spelt)
    if default is None or kind is bool:
        value = _SWITCHES.get(value.lower(), value) if isinstance(value, str) else value
    if default is None:
        return value
    if (
        kind in (int, float)
        and type(value) in (int, float)
        and abs(value) <= sys.float_info.max
        and kind(value) == value
    ):
        size_limits.check_parameter(name, value)
        return kind(value)
    if kind is list and value is not None and not isinstance(value, dict):
        items = spelt if isinstance(spelt, list | tuple) else [given]  # one item needs no brackets
        return [
            conform(f"each item of {name}", each, default[0]) if default else yaml_text.plain(each) for each in items
        ]
    if kind is dict and isinstance(value, dict) and name.endswith("column_names"):
        return {str(theirs): str(ours) for theirs, ours in spelt.items()}
    if kind in (bool, dict) and isinstance(value, kind):
        return value
    found = size_limits.cut(repr(given), 200)
    raise InputError(f"parameter {name} is {found}, but must be {_KINDS[kind]} (its default is {default!r})")


def _figure_formats(value: Any) -> list[str]:
    endings = [ending.lower() for ending in conform("the figures' formats", value, ["png"])]
    for ending in endings:
        check_choice("each of figure_formats", ending, FIGURE_FORMATS)
    return sorted(set(endings) - {"png"})  # the pages always need PNG


def _parsed(name: str, text: str) -> Any:
    try:
        return yaml_text.parse(text, f"parameter {name}")
    except InputError as error:
        if isinstance(error, size_limits.TooLarge) or text.lstrip().startswith(("{", "[")):
            raise
        return text


def read_config(path: Path) -> dict[str, Any]:
    """A config file as `{name: value}`; a notebook's own block gives `{notebook: {name: value}}`."""
    config = yaml_text.parse(read_text(path, path), path) or {}
    if not isinstance(config, dict):
        raise InputError(f"{path}: must hold lines of `name: value`, not {str(config)[:40]!r}")
    version = config.pop("format_version", CONFIG_VERSION)
    if not yaml_text.is_version(version, CONFIG_VERSION):
        found = size_limits.cut(repr(version), 40)
        raise InputError(f"{path}: format_version is {found}, but this release reads {CONFIG_VERSION}; upgrade it")
    return config


def distribute(
    given: Mapping[str, Any], catalogue: Mapping[str, Entry], folder: Path, out: Path | None = None
) -> dict[str, dict[str, Any]]:
    """Each notebook's overrides. `name` sets every notebook that has it; `notebook.name` sets one, and wins.

    Paths (`*_file`, `*_dir`) are taken from `folder`. One among the results in `out` need not exist yet.
    """
    flat: dict[str, Any] = {}
    for key, value in given.items():
        block = key in catalogue and isinstance(value, dict)
        more = {f"{key}.{name}": each for name, each in value.items()} if block else {str(key): value}
        if twice := sorted(flat.keys() & more.keys()):
            raise InputError(f"parameter {twice[0]} is given twice; keep one")
        flat |= more
    overrides: dict[str, dict[str, Any]] = {name: {} for name in catalogue}
    for key in sorted(flat, key=lambda key: "." in key):
        name = key.rpartition(".")[2]
        for entry in _takers(key, catalogue):
            value = conform(key, flat[key], entry.defaults[name])
            overrides[entry.name][name] = _existing(key, value, folder, out) if is_path(name) and value else value
    return overrides


def without_effect(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, str]:
    """A sentence for each parameter of a notebook that was changed, and that the others leave with nothing to do."""
    changed = [name for name in defaults if values[name] != defaults[name]]
    given = [name for name in defaults if values[name] and (name in changed or str(values[name]).endswith(".csv"))]
    idle = {}
    for name in changed:
        if name in _ONLY_WITH and not any(fnmatchcase(other, _ONLY_WITH[name]) for other in given):
            needed = _ONLY_WITH[name].replace("*_file", "a file of your own")
            idle[name] = f"The parameter {name} has no effect without {needed}; give that too, or leave it out."
        if _ONLY_WITHOUT.get(name) in given:
            idle[name] = f"The parameter {name} has no effect with {_ONLY_WITHOUT[name]}; leave one of them out."
    return idle


def where_they_act(given: Mapping[str, dict[str, Any]], catalogue: Mapping[str, Entry]) -> dict[str, dict[str, Any]]:
    """`-p NAME` reaches every notebook that has it. If it acts in some of them, the others need not hear of it."""
    idle = {name: without_effect(catalogue[name].defaults | given[name], catalogue[name].defaults) for name in given}
    acting = [(key, value) for name in given for key, value in given[name].items() if key not in idle[name]]
    return {
        name: {key: value for key, value in given[name].items() if key not in idle[name] or (key, value) not in acting}
        for name in given
    }


def is_path(name: str) -> bool:
    """Whether a parameter names a file or a folder."""
    return name.endswith(("_file", "_dir"))


def _takers(key: str, catalogue: Mapping[str, Entry]) -> list[Entry]:
    notebook, _, name = key.rpartition(".")
    if name == "out_dir":
        raise InputError("parameter out_dir is for running one notebook by hand; use --out DIR")
    if notebook and notebook not in catalogue:
        raise InputError(f"parameter {key}: no notebook is called {notebook!r}; {suggest(notebook, catalogue)}")
    entries = [catalogue[notebook]] if notebook else list(catalogue.values())
    if takers := [entry for entry in entries if name in entry.defaults]:
        return takers
    raise InputError(f"unknown parameter {key!r}; {suggest(name, {each for e in entries for each in e.defaults})}")


def _existing(key: str, value: str, folder: Path, out: Path | None) -> str:
    path = folder / Path(value).expanduser()
    if not without_sheet(path).exists() and not (out and path.resolve().parent == out / "tables"):
        raise InputError(f"parameter {key}: {path} does not exist; check the path")
    return str(path.absolute())


def refuse_unknown(namespace: dict[str, Any], defaults: dict[str, Any]) -> None:
    """Plain papermill only warns of a misspelt parameter, so look at the cell that it injected."""
    injected = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    for line in "\n".join(injected).splitlines():
        name, equals, _ = line.partition(" = ")
        if equals and name.isidentifier() and name not in defaults:
            raise InputError(f"unknown parameter {name!r}; {suggest(name, defaults)}")
