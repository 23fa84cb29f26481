"""Kernels are easy to stop, and start in a good order."""

import ast
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest

from dogfish_core.pipeline import catalogue, runner
from dogfish_core.pipeline.kernels import Kernels, NotebookFailed
from dogfish_core.pipeline.project import Project


@pytest.fixture
def kernels(tmp_path):
    return Kernels(Project(tmp_path, tmp_path / "$out"))


def printed(kernels, folder, code):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), folder / "01_a.ipynb")
    kernels.execute(catalogue.read_entry(folder / "01_a.ipynb"), {}, folder / "done.ipynb")
    return ast.literal_eval(nbformat.read(folder / "done.ipynb", 4).cells[0].outputs[0].text)


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def test_a_kernel_is_told_where_its_results_go(kernels, tmp_path):
    assert printed(kernels, tmp_path, "import os; print(repr(os.environ['DOGFISH_OUT']))") == str(tmp_path / "$out")


def test_a_killed_kernel_is_reported(kernels, tmp_path):
    code = f"import time\nopen({str(tmp_path / 'begun')!r}, 'w').close()\ntime.sleep(100)"
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(printed, kernels, tmp_path, code)
        assert soon((tmp_path / "begun").exists)
        kernels.kill()
        with pytest.raises(NotebookFailed, match="its kernel died"):
            running.result()


def test_a_chain_to_a_model_outranks_a_longer_chain_of_light_notebooks():
    needs = {"a": "", "b": "a", "c": "b", "d": "", "m": "d"}
    code = {"m": ("from dogfish_core import model as pm",)}
    chosen = {name: catalogue.Entry(name, Path(), code.get(name, ()), "", {}, frozenset(needs[name])) for name in needs}
    assert runner._chain_lengths(chosen) == {"a": 3, "b": 2, "c": 1, "d": 6, "m": 5}
