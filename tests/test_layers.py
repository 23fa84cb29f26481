"""Data flows one way: io, then the method packages, then the report and the pipeline."""

import ast

import pytest

BASE = {
    "_limits",
    "_progress",
    "errors",
    "cells",
    "schema",
    "records",
    "smoothing",
    "significance",
    "tabular",
    "yaml_text",
    "__version__",
}
BASE |= {"_doors", "_words", "moved"}
METHODS = {"survey", "biology", "fishery", "cpue", "length_based", "model"}
MAY_IMPORT = {
    **dict.fromkeys(BASE - {"__version__"}, BASE),
    "io": BASE | {"io"},
    **dict.fromkeys(METHODS, BASE | METHODS),
    "studies": BASE | METHODS | {"studies"},
    "report": BASE | METHODS | {"studies", "report"},
}
INPUT_AND_OUTPUT = {"open", "print", "read_csv", "to_csv", "read_text", "write_text", "read_bytes", "write_bytes"}


def nodes(root, layer):
    paths = [*root.glob(f"dogfish_core/{layer}.py"), *root.glob(f"dogfish_core/{layer}/**/*.py")]
    assert paths
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]


def imported(root, layer):
    imports = [node for node in nodes(root, layer) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = [f"{getattr(node, 'module', '')}.{each.name}".lstrip(".") for node in imports for each in node.names]
    return [name.split(".") for name in names]


@pytest.mark.parametrize("layer", sorted(MAY_IMPORT))
def test_a_layer_imports_only_those_below_it(root, layer):
    assert {name[1] for name in imported(root, layer) if name[0] == "dogfish_core"} <= MAY_IMPORT[layer]


@pytest.mark.parametrize("layer", sorted(METHODS | {"studies"}))
def test_methods_do_not_read_plot_or_print(root, layer):
    calls = [node.func for node in nodes(root, layer) if isinstance(node, ast.Call)]
    assert not {getattr(call, "attr", getattr(call, "id", "")) for call in calls} & INPUT_AND_OUTPUT
    assert not {name[0] for name in imported(root, layer)} & {"matplotlib", "seaborn", "pathlib"}
