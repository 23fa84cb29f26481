from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    """Survey files and R's answers, which are read in place and are not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the survey files and R's answers in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def published():
    """published(document, table, corrected=True)"""
    from functools import partial

    from dogfish_core.io.published import read_published

    return partial(read_published, ROOT / "data" / "published")


@pytest.fixture(scope="session")
def _forward():
    import jax

    from dogfish_core.model import compiling
    from dogfish_core.model.equations.objective import objective

    # Each model is evaluated only once or twice, so optimising its code would cost more than it saves.
    evaluate = jax.jit(objective, compiler_options=compiling._known_options() | {"xla_backend_optimization_level": 0})
    return lambda theta, arrays: jax.tree.map(np.asarray, evaluate(theta, arrays))


@pytest.fixture
def without_gradient(_forward, monkeypatch):
    """For a model that is only evaluated. Its gradient would take three times as long to compile. Gives its objective."""
    monkeypatch.setattr("dogfish_core.model.projection.predict", lambda theta, arrays: _forward(theta, arrays)[1])
    return lambda theta, arrays: float(_forward(theta, arrays)[0])
