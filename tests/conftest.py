from pathlib import Path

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
