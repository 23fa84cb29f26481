"""Compiled models kept on disk by JAX, so that the next notebook or run need not compile them again."""

import hashlib
import importlib
import json
import os
import platform
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path

import platformdirs
from filelock import FileLock, Timeout

from dogfish_core.tables.notes import tell

MOST_BYTES = 200_000_000  # with a limit, JAX also locks the folder, so that no kernel reads what another is writing
# JAX's names for an entry, its time stamp and the lock.
_ENTRY, _STAMP, _LOCK = "-cache", "-atime", ".lockfile"
_CHECKED = "checked.json"
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_WAIT_S = 2


def keep_compilations() -> None:
    """Call before the first fit. It does nothing where the user has set up JAX's cache, or the folder is read-only.

    Entries are machine code, so a folder that others could fill is not used, with a warning.
    """
    if "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    jax = sys.modules.get("jax")
    if jax and jax.config.jax_compilation_cache_dir:
        return
    folder = cache_folder() / "compiled" / _processor()
    try:
        if not (_make_private(folder) and os.access(folder, os.W_OK)):
            return
        # Whoever holds the lock is at work, and a later start will mend what is left.
        with suppress(Timeout), FileLock(folder / _LOCK, timeout=_WAIT_S):
            _drop_broken(folder)
    except OSError:
        return
    for name, value in {"jax_compilation_cache_dir": str(folder), "jax_compilation_cache_max_size": MOST_BYTES}.items():
        if jax:
            jax.config.update(name, value)
        else:  # JAX reads these when it is imported, which most notebooks never do
            os.environ[name.upper()] = str(value)


def _make_private(folder: Path) -> bool:
    """Make the folder and the two above it, and say whether only this user can change them."""
    if sys.platform == "win32":  # it has no such modes, and a user's cache folder is private there
        folder.mkdir(parents=True, exist_ok=True)
        return True
    cache = folder.parents[1]
    for each in (cache, folder.parent, folder):
        each.mkdir(0o700, parents=True, exist_ok=True)
        found, chosen = each.stat(), each == cache and bool(os.environ.get("DOGFISH_CACHE"))
        # A folder that the user chose may have other uses, so its mode is left alone.
        if found.st_uid == os.geteuid() and not found.st_mode & stat.S_IWOTH and not chosen:
            if each == folder and found.st_mode & stat.S_IWGRP:  # as earlier releases made it under umask 002
                shutil.rmtree(each, ignore_errors=True)  # the group could have changed any entry
                each.mkdir(0o700, exist_ok=True)
            elif found.st_mode & 0o077:
                each.chmod(0o700)
        if fault := _open_to_others(each.stat(), above=each == cache):
            tell(
                f"Compiled models are not kept, because the cache's folder {each.name!r} {fault}; "
                "delete it, or set DOGFISH_CACHE to a folder that only you can write to.",
            )
            return False
    return True


def _open_to_others(found: os.stat_result, above: bool) -> str:
    """A folder `above` ours need only keep others from replacing ours, as /tmp does."""
    if found.st_uid != os.geteuid() and not (above and found.st_uid == 0):
        return "belongs to another user"
    by_group = found.st_mode & stat.S_IWGRP and not (above and _is_own_group(found.st_gid))
    if (by_group or found.st_mode & stat.S_IWOTH) and not (above and found.st_mode & stat.S_ISVTX):
        return f"can be written by others (mode {stat.S_IMODE(found.st_mode):o})"
    return ""


def _is_own_group(gid: int) -> bool:
    """Systems with umask 002 give each user a group of the same name, with nobody else in it."""
    import grp  # not on Windows
    import pwd

    try:
        group, user = grp.getgrgid(gid), pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return False
    return {group.gr_name, *group.gr_mem} == {user}


def _drop_broken(folder: Path) -> None:
    """JAX never replaces an entry that was cut short, and stores no other while one lacks its stamp.

    Reading a cut entry stamps it, so each is also unpacked, once for each size and time of writing.
    """
    try:
        checked = dict(json.loads((folder / _CHECKED).read_bytes()))
    except OSError, ValueError, TypeError:
        checked = {}
    whole = {}
    for entry in folder.glob(f"*{_ENTRY}"):
        stamp, found = entry.with_name(entry.name.removesuffix(_ENTRY) + _STAMP), entry.stat()
        state = [found.st_size, found.st_mtime_ns]
        if stamp.exists() and (checked.get(entry.name) == state or _unpacks(entry.read_bytes())):
            whole[entry.name] = state
        else:
            entry.unlink()
            stamp.unlink(missing_ok=True)
    if whole != checked:
        with suppress(OSError):  # on a full disk, the entries can still be read
            (folder / _CHECKED).write_text(json.dumps(whole), encoding="utf-8")


def _unpacks(content: bytes) -> bool:
    """JAX packs with Zstandard where it finds either module, and otherwise with zlib."""
    for name in ("compression.zstd", "zstandard") if content.startswith(_ZSTANDARD) else ("zlib",):
        with suppress(Exception):  # a module may be absent, and each has its own error
            return bool(importlib.import_module(name).decompress(content))
    return False


def _processor() -> str:
    """Machine code suits one instruction set, and several kinds of machine may share a home folder."""
    try:
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
    except OSError:
        lines = []
    features = sorted({line for line in lines if line.startswith(("model name", "flags", "Features"))})
    return hashlib.sha256(repr([platform.machine(), features or platform.node()]).encode()).hexdigest()[:16]


def cache_folder() -> Path:
    """Where derived tables and compiled models are kept between runs."""
    return Path(os.environ.get("DOGFISH_CACHE") or platformdirs.user_cache_dir("dogfish")).absolute()
