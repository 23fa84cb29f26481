"""Kernels forked from a warm process are as separate, and as easy to stop, as ones started afresh."""

import ast
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import nbformat
import psutil
import pytest

from dogfish_core.pipeline import catalogue, forking, runner
from dogfish_core.pipeline.kernels import Kernels, NotebookFailed
from dogfish_core.pipeline.project import Project

linux = pytest.mark.skipif(sys.platform != "linux", reason="kernels are forked only on Linux")
STATE = """import os, random, numpy, matplotlib, pandas
variables = vars(os)["envi" + "ron"]  # the whole word would ask for a new Python
state = dict(parent=os.getppid(), leads=os.getsid(0) == os.getpid(), folder=os.getcwd(), out=variables["DOGFISH_OUT"],
    left=variables.get("LEFT"), backend=matplotlib.rcParams._get("backend"), draws=(random.random(), numpy.random.rand()))
state["pandas"] = {name: repr(pandas.get_option(name)).lower() for name in pandas._config.config._registered_options
    if name.startswith("display")}
variables["LEFT"] = "behind"
os.chdir("..")
print(state)"""


@pytest.fixture
def kernels(tmp_path):
    with closing(Kernels(Project(tmp_path, tmp_path / "$out"), fork=True)) as kernels:
        yield kernels


def printed(kernels, folder, code):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), folder / "01_a.ipynb")
    kernels.execute(catalogue.read_entry(folder / "01_a.ipynb"), {}, folder / "done.ipynb")
    return ast.literal_eval(nbformat.read(folder / "done.ipynb", 4).cells[0].outputs[0].text)


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@linux
def test_forked_kernels_share_no_state_and_match_one_started_after_the_server_dies(kernels, tmp_path):
    first, second = (printed(kernels, tmp_path, STATE) for _ in range(2))
    kernels._server.process.kill()
    fresh = printed(kernels, tmp_path, STATE)
    assert first.pop("parent") == second.pop("parent") == kernels._server.process.pid != fresh.pop("parent")
    assert len({draw for state in (first, second, fresh) for draw in state.pop("draws")}) == 6
    assert first == second == fresh


@linux
def test_a_killed_kernel_is_reported_and_nothing_outlives_the_run(kernels, tmp_path):
    code = f"import time\nopen({str(tmp_path / 'begun')!r}, 'w').close()\ntime.sleep(100)"
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(printed, kernels, tmp_path, code)
        assert soon((tmp_path / "begun").exists)
        family = [server := psutil.Process(kernels._server.process.pid), *server.children()]
        kernels.kill()
        with pytest.raises(NotebookFailed, match="its kernel died"):
            running.result()
    kernels.close()
    assert [each.is_running() for each in family] == [False, False]


@linux
def test_a_killed_runner_takes_the_server_and_its_kernels_with_it(tmp_path):
    code = (
        "import os, sys; from dogfish_core.pipeline.forking import ForkServer; server = ForkServer(os.environ); "
        "print(server.process.pid, server.fork(['-f', sys.argv[1]], []).pid, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "kernel.json"], **pipes) as parent:
        family = [forking.ForkedProcess(int(pid)) for pid in parent.stdout.readline().split()]
        assert [each.poll() for each in family] == [None, None]
        parent.kill()
    assert soon(lambda: all(each.poll() for each in family))


@linux
def test_no_module_of_the_package_starts_a_thread_or_jax_when_imported(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    code = """import importlib, os, pkgutil, dogfish_core
for module in pkgutil.walk_packages(dogfish_core.__path__, "dogfish_core."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
from jax._src.xla_bridge import backends_are_initialized
print(backends_are_initialized(), len(os.listdir("/proc/self/task")))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "1"]


@pytest.mark.parametrize("code", ["os.environ['XLA_FLAGS'] = ''", "%env A=1", "import jax.numpy", "sys.path.pop()"])
def test_a_notebook_that_may_set_up_a_library_is_not_forked(code):
    assert not forking.suits(["import os", code])
    assert forking.suits(["import os", "The environment."]) == (sys.platform == "linux")


def test_only_the_packages_own_modules_are_imported_ahead():
    cells = [
        "import this\nimport dogfish_core.io as io",
        "from dogfish_core.report import (\n    plots,\n    absent,\n)",
    ]
    assert forking.imported_modules(cells) == ["dogfish_core.io", "dogfish_core.report", "dogfish_core.report.plots"]


def test_the_modules_behind_a_door_are_imported_ahead_only_if_used():
    cells = [
        "import dogfish_core as dc\nfrom dogfish_core import length_based as lb\nfrom dogfish_core.studies import canada",
        "from dogfish_core.survey import with_limits, years",
        "dc.fit_growth(lb.Biology(), canada.simulated_fish, canada.absent)",
    ]
    ahead = {name.removeprefix("dogfish_core.") for name in forking.imported_modules(cells)}
    doors = {"dogfish_core", "length_based", "studies", "studies.canada", "survey"}
    behind = {"biology.growth", "length_based.biology", "studies.canada.simulate_fish", "survey.limits", "survey.years"}
    assert ahead == doors | behind


def test_the_notebooks_that_use_the_model_are_known_to_the_runner(root):
    for entry in catalogue.read_catalogue(root).values():
        uses_model = "dogfish_core.model" in forking.imported_modules(entry.sources)
        assert any(map(runner._IMPORTS_MODEL.search, entry.sources)) == uses_model, entry.name


def test_a_chain_to_a_model_outranks_a_longer_chain_of_light_notebooks():
    needs = {"a": "", "b": "a", "c": "b", "d": "", "m": "d"}
    code = {"m": ("from dogfish_core import model as pm",)}
    chosen = {name: catalogue.Entry(name, Path(), code.get(name, ()), "", {}, frozenset(needs[name])) for name in needs}
    assert runner._chain_lengths(chosen) == {"a": 3, "b": 2, "c": 1, "d": 6, "m": 5}
