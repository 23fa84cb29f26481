"""Keeps notebooks under test away from reports/, and together, in order, on one worker."""

import gc
import os

import pytest

gc.set_threshold(200_000)  # as in the runner's kernels: JAX and pandas make many small objects


@pytest.fixture(scope="session")
def notebook_out(pytestconfig):
    return pytestconfig.notebook_out


def pytest_collection_finish(session):
    scratch = session.config._tmp_path_factory
    session.config.notebook_out = scratch.mktemp("results")
    os.environ["DOGFISH_OUT"] = str(session.config.notebook_out)
    os.environ["DOGFISH_CACHE"] = str(scratch.mktemp("cache"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        in_order = item.path.suffix == ".ipynb" or item.path.name == "test_results.py"
        item.add_marker(pytest.mark.xdist_group("notebooks" if in_order else item.path.stem))
