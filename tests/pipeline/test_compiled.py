import os
import subprocess
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock

from dogfish_core import compilation_cache as compiled
from dogfish_core.compilation_cache import keep_compilations
from dogfish_core.errors import DataWarning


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


posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")
WHOLE = zlib.compress(bytes(range(256)) * 4)


@pytest.fixture
def folder(environment, tmp_path):
    """As an earlier run left it, with one good entry."""
    keep_compilations()
    made = Path(environment.pop("JAX_COMPILATION_CACHE_DIR"))
    store(made, "good", WHOLE)
    return made


def store(folder, key, content, stamped=True):
    (folder / f"{key}-cache").write_bytes(content)
    if stamped:
        (folder / f"{key}-atime").write_bytes(bytes(8))


def entries(folder):
    return sorted(path.name for path in folder.glob("*-*"))


def mode(path):
    return path.stat().st_mode & 0o777


@pytest.mark.parametrize(
    ("content", "stamped"),
    [(WHOLE, False), (WHOLE[:-1], True), (b"", True), (bytes(100), True), (b"\x28\xb5\x2f\xfd\x00", True)],
    ids=["unstamped", "cut", "empty", "zeros", "cut Zstandard"],
)
def test_a_broken_entry_is_dropped_and_the_rest_kept(environment, folder, content, stamped):
    store(folder, "bad", content, stamped)
    (folder / "checked.json").write_text('{"cut short')
    keep_compilations()
    assert entries(folder) == ["good-atime", "good-cache"]
    assert environment["JAX_COMPILATION_CACHE_DIR"] == str(folder)


def test_an_entry_is_unpacked_again_only_if_it_changes(environment, folder, monkeypatch):
    unpacked, unpack = [], zlib.decompress
    monkeypatch.setattr(zlib, "decompress", lambda content: unpacked.append(content) or unpack(content))
    for _ in range(2):
        keep_compilations()
        del environment["JAX_COMPILATION_CACHE_DIR"]
    assert unpacked == [WHOLE]
    store(folder, "good", WHOLE[:20])
    keep_compilations()
    assert entries(folder) == []


def test_an_entry_that_is_being_written_is_left_alone(environment, folder, monkeypatch):
    monkeypatch.setattr(compiled, "_WAIT_S", 0)
    with FileLock(folder / ".lockfile"):
        store(folder, "new", WHOLE[:20], stamped=False)
        keep_compilations()
    assert "new-cache" in entries(folder) and "JAX_COMPILATION_CACHE_DIR" in environment


def test_jax_itself_replaces_a_cut_entry(tmp_path):
    code = "import dogfish_core.compilation_cache as c; c.keep_compilations(); import jax; jax.jit(abs).lower(1.0).compile()"
    env = {name: value for name, value in os.environ.items() if not name.startswith("JAX_COMPILATION")}
    env |= {"DOGFISH_CACHE": str(tmp_path), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    subprocess.run(command, env=env, check=True)
    (entry,) = tmp_path.glob("compiled/*/*-cache")
    entry.write_bytes(entry.read_bytes()[:100])
    subprocess.run(command, env=env, check=True)
    assert entry.stat().st_size > 100


@posix
def test_new_folders_are_private_whatever_the_umask(environment, tmp_path):
    environment["DOGFISH_CACHE"], before = str(tmp_path / "new"), os.umask(0)
    try:
        keep_compilations()
    finally:
        os.umask(before)
    folder = Path(environment["JAX_COMPILATION_CACHE_DIR"])
    assert [mode(each) for each in (folder, *folder.parents[:2])] == [0o700] * 3


@posix
@pytest.mark.parametrize(("old", "kept"), [(0o775, 0), (0o755, 2)])
def test_an_earlier_releases_folder_is_made_private(environment, folder, tmp_path, monkeypatch, old, kept):
    del environment["DOGFISH_CACHE"]
    monkeypatch.setattr(compiled, "cache_folder", lambda: tmp_path)
    for each in (levels := (folder, folder.parent, tmp_path)):
        each.chmod(old)
    keep_compilations()
    assert environment["JAX_COMPILATION_CACHE_DIR"] == str(folder)
    assert [mode(each) for each in levels] == [0o700] * 3 and len(entries(folder)) == kept


@posix
@pytest.mark.parametrize("level", range(3))
def test_a_folder_that_anyone_can_write_to_is_not_used(environment, folder, level):
    (folder, *folder.parents)[level].chmod(0o777)
    with pytest.warns(DataWarning, match=r"can be written by others \(mode 777\); delete it"):
        keep_compilations()
    assert "JAX_COMPILATION_CACHE_DIR" not in environment


@posix
def test_another_users_folder_is_not_used_or_changed(environment, folder, monkeypatch):
    store(folder, "bad", b"")
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    with pytest.warns(DataWarning, match="belongs to another user"):
        keep_compilations()
    assert "JAX_COMPILATION_CACHE_DIR" not in environment and "bad-cache" in entries(folder)


@posix
@pytest.mark.filterwarnings("ignore::dogfish_core.errors.DataWarning")
@pytest.mark.parametrize(
    ("given", "alone", "used"), [(0o775, True, True), (0o775, False, False), (0o1777, False, True)]
)
def test_a_chosen_folder_keeps_its_mode(environment, tmp_path, monkeypatch, given, alone, used):
    monkeypatch.setattr(compiled, "_is_own_group", lambda gid: alone)
    tmp_path.chmod(given)
    keep_compilations()
    assert ("JAX_COMPILATION_CACHE_DIR" in environment) == used and mode(tmp_path) == given & 0o777
