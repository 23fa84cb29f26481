"""Data flows one way: tables and io, then the method packages, then the report, the assessment and the pipeline."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

CORE = Path(__file__).parents[1] / "dogfish_core"
BASE = {"errors", "size_limits", "progress", "records", "smoothing", "significance", "tabular", "yaml_text", "tables"}
BASE |= {"doors", "moved", "compilation_cache", "__version__"}
METHODS = {"survey", "biology", "fishery", "cpue", "length_based", "model"}
MAY_IMPORT = {
    **dict.fromkeys(BASE - {"__version__"}, BASE),
    "io": BASE | {"io"},
    **dict.fromkeys(METHODS, BASE | METHODS),
    "ss3": BASE | {"model", "ss3"},
    "studies": BASE | METHODS | {"studies"},
    "report": BASE | METHODS | {"studies", "report"},
    "assessment": BASE | METHODS | {"report", "assessment"},
}
INPUT_AND_OUTPUT = {"open", "print", "read_csv", "to_csv", "read_text", "write_text", "read_bytes", "write_bytes"}


def files(layer):
    paths = [*CORE.glob(f"{layer}.py"), *CORE.glob(f"{layer}/**/*.py")]
    assert paths
    return paths


def nodes(paths):
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]


def imported(paths):
    imports = [node for node in nodes(paths) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = [f"{getattr(node, 'module', '')}.{each.name}".lstrip(".") for node in imports for each in node.names]
    return [name.split(".") for name in names]


def ours(paths):
    return [name[1:] for name in imported(paths) if name[0] == "dogfish_core"]


@pytest.mark.parametrize("layer", sorted(MAY_IMPORT))
def test_a_layer_imports_only_those_below_it(layer):
    assert {name[0] for name in ours(files(layer))} <= MAY_IMPORT[layer]


@pytest.mark.parametrize("layer", sorted(METHODS | {"studies"}))
def test_methods_do_not_read_plot_or_print(layer):
    calls = [node.func for node in nodes(files(layer)) if isinstance(node, ast.Call)]
    assert not {getattr(call, "attr", getattr(call, "id", "")) for call in calls} & INPUT_AND_OUTPUT
    assert not {name[0] for name in imported(files(layer))} & {"matplotlib", "seaborn", "pathlib"}


def test_the_equations_use_nothing_else_of_the_project():
    assert {tuple(name[:2]) for name in ours(files("model/equations"))} == {("model", "equations")}


def folder_of(name):
    folder = CORE.joinpath(*name)
    return next(each for each in (folder, *folder.parents) if (each / "__init__.py").is_file())


def test_no_folders_import_each_other_in_a_circle():
    """A door only names what is behind it, and the top folder holds the modules that all others use."""
    needs = {}
    for path in CORE.glob("*/**/*.py"):
        if path.name != "__init__.py":
            needs.setdefault(path.parent, set()).update(
                {folder_of(name) for name in ours([path])} - {path.parent, CORE}
            )
    order = list(TopologicalSorter(needs).static_order())
    assert order.index(CORE / "model/equations") < order.index(CORE / "model") < order.index(CORE / "assessment")
