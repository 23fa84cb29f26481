"""Every name, argument, notebook parameter, flag and result column that a release offered is still there."""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest
import typer

import dogfish_core
from dogfish_core.pipeline import catalogue, cli
from dogfish_core.report import tables

STORED = Path(__file__).parent / "stored"
SURVEY_FLAGS = "--dfo-counts --dfo-new-net --nefsc-state"
FLAGS = {
    "run": f"-p --parameter --config --raw --out --jobs --scheduler --title --only --keep-going {SURVEY_FLAGS}",
    "derive": f"--out {SURVEY_FLAGS}",
    "download": "--early-lengths --base-url --retries",
    "import-ss3": "--out",
    "init": "",
    "list": "",
}


def rows(release):
    return [line.split() for line in (STORED / release / "names.txt").read_text().splitlines()]


def reach(label):
    """What a dotted name gives. A field gives None, since its class has no such attribute."""
    found, path = dogfish_core, "dogfish_core"
    for name in label.split("."):
        path += f".{name}"
        if hasattr(found, name) and not (inspect.isfunction(getattr(found, name)) and is_module(path, label)):
            found = getattr(found, name)
        elif inspect.isclass(found) and any(name in inspect.get_annotations(each) for each in found.__mro__):
            found = None
        else:
            found = import_module(path)
    return found


def is_module(path, label):
    """A door's function may have the name of an old module, which the label then goes on into."""
    return path != f"dogfish_core.{label}"


def loss(label, arguments):
    """An argument that ends in `=` was by keyword only. The others keep their places."""
    try:
        found = reach(label)
    except ImportError:
        return "is gone"
    now = list(inspect.signature(found).parameters) if arguments else []
    by_place = [name for name in arguments if not name.endswith("=")]
    lacking = {name.rstrip("=") for name in arguments} - set(now)
    return f"takes {now}" if lacking or now[: len(by_place)] != by_place else ""


def test_every_name_and_argument_of_the_last_release_is_there():
    offered = rows("0.6.1")
    assert ["assess", "catch", "indices"] in [row[:3] for row in offered]
    assert {label: lost for label, *arguments in offered if (lost := loss(label, arguments))} == {}


@pytest.mark.parametrize("row", ["absent", "model.Fit.absent", "assess indices catch", "read_table path absent="])
def test_a_loss_would_be_noticed(row):
    label, *arguments = row.split()
    assert loss(label, arguments)


def test_every_name_of_the_first_releases_manual_and_notebooks_is_there():
    offered = rows("0.2.0")
    lost = [(module, name) for module, *names in offered for name in names if not hasattr(import_module(module), name)]
    assert len(offered) > 100
    assert lost == []


def test_every_notebook_parameter_and_result_column_is_there(root):
    offered = json.loads((STORED / "0.6.1/parameters_and_columns.json").read_text(encoding="utf-8"))
    now = {entry.path: entry.defaults for entry in catalogue.read_catalogue(root).values()}
    now |= {path: tables.from_csv(path) for path in root.glob("tests/baseline/*/*.csv")}
    guide = root / "notebooks" / f"{catalogue.GUIDE}.ipynb"
    now[guide] = guide.read_text(encoding="utf-8")
    assert [(path, name) for path, names in offered.items() for name in names if name not in now[root / path]] == []


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_there(command):
    options = typer.main.get_command(cli.app).commands[command].params
    assert set(FLAGS[command].split()) <= {flag for option in options for flag in option.opts}
