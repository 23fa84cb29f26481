import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from dogfish_core.pipeline.compiled import keep_compilations


@pytest.fixture
def environment(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {"DOGFISH_CACHE": str(tmp_path)})
    monkeypatch.delitem(sys.modules, "jax", raising=False)
    return os.environ


def test_jax_is_told_of_a_bounded_folder_in_the_cache_without_being_imported(environment, tmp_path):
    keep_compilations()
    folder = Path(environment["JAX_COMPILATION_CACHE_DIR"])
    assert folder.is_dir() and folder.parent == tmp_path / "compiled"
    assert int(environment["JAX_COMPILATION_CACHE_MAX_SIZE"]) > 0
    assert "jax" not in sys.modules


def test_a_jax_that_is_already_imported_is_told_directly(environment, monkeypatch, tmp_path):
    told = {}
    config = SimpleNamespace(jax_compilation_cache_dir=None, update=told.__setitem__)
    monkeypatch.setitem(sys.modules, "jax", SimpleNamespace(config=config))
    keep_compilations()
    assert Path(told["jax_compilation_cache_dir"]).parent == tmp_path / "compiled"


def test_the_users_own_choice_stands(environment):
    environment["JAX_COMPILATION_CACHE_DIR"] = "mine"
    keep_compilations()
    assert environment["JAX_COMPILATION_CACHE_DIR"] == "mine"


def test_a_cache_that_cannot_be_made_is_done_without(environment, tmp_path):
    (tmp_path / "compiled").write_text("a file in the way")
    keep_compilations()
    assert "JAX_COMPILATION_CACHE_DIR" not in environment
