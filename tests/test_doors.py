"""Each package names what is meant to be called, and the notebooks reach no deeper."""

import ast
import json
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest

from dogfish_core import moved

ROOT = Path(__file__).parents[1]
PACKAGES = [
    "biology",
    "cpue",
    "fishery",
    "io",
    "length_based",
    "model",
    "model.checking",
    "assessment",
    "tables",
    "survey",
    "report",
    "pipeline",
]
STUDIES = ["studies.atlantic", "studies.canada", "studies.sedar", "studies.us"]
LAZY = ["dogfish_core", *(f"dogfish_core.{name}" for name in PACKAGES + STUDIES)]
DOORS = LAZY
HEAVY = {"jax", "matplotlib", "numpy", "pandas", "papermill", "scipy", "seaborn", "statsmodels"}
CALLERS = sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/audit/*.py")])


def code_of(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return text
    return "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "code")


def used_names(code):
    """The full dotted name of all that the code imports from the package, or takes from such an import."""
    nodes, bound = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            parent = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            bound |= {each.asname or each.name: parent + each.name for each in node.names}
    chains = [ast.unparse(node).partition(".") for node in nodes if isinstance(node, ast.Attribute)]
    names = {*bound.values(), *(f"{bound[first]}.{rest}" for first, _, rest in chains if first in bound)}
    return {name for name in names if name.startswith("dogfish_core") and name.replace(".", "").isidentifier()}


def is_offered(name):
    """Whether a door lists the name, or lists a submodule that has it."""
    door = max((each for each in DOORS if f"{name}.".startswith(f"{each}.")), key=len)
    first, *rest = name.removeprefix(door).removeprefix(".").split(".")
    if first not in import_module(door).__all__:
        return name == door
    found = getattr(import_module(door), first)
    return not (rest and isinstance(found, ModuleType)) or hasattr(found, rest[0]) and not rest[0].startswith("_")


def loaded_by(code):
    listing = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], cwd=ROOT)
    return set(listing.decode().split())


@pytest.mark.parametrize("path", CALLERS, ids=lambda path: path.name)
def test_notebooks_and_audits_use_only_what_the_doors_offer(path):
    names = used_names(code_of(path))
    assert names
    assert sorted(name for name in names if not is_offered(name)) == []


@pytest.mark.parametrize(
    "code",
    [
        "from dogfish_core.errors import InputError",
        "from dogfish_core.fishery import ratio",
        "import dogfish_core.fishery.ratio",
        "from dogfish_core import model as pm; pm.fitting.fit",
        "from dogfish_core import model as pm; pm.checking.absent()",
        "from dogfish_core.report import plots; plots.absent()",
    ],
)
def test_the_scan_finds_what_is_not_offered(code):
    assert not all(map(is_offered, used_names(code)))


@pytest.mark.parametrize("door", DOORS)
def test_every_name_resolves_and_hides_no_submodule(door):
    package = import_module(door)
    offered = {name: getattr(package, name) for name in package.__all__}
    assert offered
    submodules = {each.name for each in pkgutil.iter_modules(package.__path__)}
    for name, found in offered.items():
        if name in submodules or f"{door}.{name}" in moved.PLACES:
            assert found is import_module(f"{door}.{name}"), name


def test_an_unknown_name_is_answered_with_the_known_ones():
    with pytest.raises(AttributeError, match="dogfish_core.cpue has no 'absent'.*delta_lognormal"):
        _ = import_module("dogfish_core.cpue").absent


def test_a_moved_module_is_still_an_attribute_of_its_door():
    assert "dogfish_core.studies.canada.sink" in loaded_by("from dogfish_core import biology; biology.sink")


def test_the_command_line_loads_no_heavy_library():
    assert not loaded_by("import dogfish_core.pipeline.cli") & HEAVY


def test_opening_a_lazy_door_loads_nothing_behind_it():
    ours = {name for name in loaded_by(f"import {', '.join(LAZY)}") if name.startswith("dogfish_core")}
    assert ours - set(LAZY) == {"dogfish_core.doors", "dogfish_core.moved", "dogfish_core.studies"}


def test_a_submodule_behind_a_door_loads_in_a_new_process():
    code = "from dogfish_core import model as pm; assert callable(pm.forecast.forecast)"
    subprocess.run([sys.executable, "-c", code], check=True)
