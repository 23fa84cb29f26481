"""Writing results so that a reader never meets half of them."""

import errno
import json
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from dogfish_core.errors import DogfishError

RECORD_VERSION = 1


@contextmanager
def locked(folder: Path, wait_s: float = 0) -> Iterator[None]:
    """Sole use of a results folder. The system drops the lock if its holder dies."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=wait_s)
    except Timeout:
        raise DogfishError(f"another run is writing to {folder}; wait for it, or choose another folder") from None
    except OSError as error:
        raise DogfishError(f"cannot write to {folder} ({error.strerror}); choose another folder") from None
    try:
        yield
    finally:
        lock.release()


def write_all(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Write every file aside, then rename them all into place. The caller holds the folder's lock."""
    incoming, name = folder / ".incoming", ""
    try:
        incoming.mkdir(exist_ok=True)
        for number, (name, content) in enumerate(files.items()):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (incoming / str(number)).write_bytes(content)
            if (folder / name).exists():
                (folder / name).open("ab").close()  # fails now, not midway, if a spreadsheet program holds it
        with _uninterrupted():
            for number, name in enumerate(files):
                (incoming / str(number)).replace(folder / name)
            for name in set(remove) - set(files):
                if (folder / name).resolve().is_relative_to(folder.resolve()):
                    (folder / name).unlink(missing_ok=True)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "make room on the disk" if full else "close it, or allow writing"
        raise DogfishError(f"cannot write {folder / name} ({error.strerror}); {remedy}") from None
    finally:
        shutil.rmtree(incoming, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    stops = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {stop: signal.signal(stop, signal.SIG_IGN) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)


def record_name(notebook: str) -> str:
    """Where, in the results, a notebook lists its parameters, inputs, outputs and ledger rows."""
    return f"records/{notebook}.json"


def read_record(out: Path, notebook: str) -> dict[str, Any]:
    """A notebook's record; empty if there is none that this release can use, which makes the notebook run again."""
    return read_json(out / record_name(notebook))


def read_json(path: Path) -> dict[str, Any]:
    """The inverse of `to_json`; empty for a missing or damaged file."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except OSError, ValueError:
        return {}
    return record if isinstance(record, dict) and record.get("format_version") == RECORD_VERSION else {}


def to_json(content: Mapping[str, Any]) -> bytes:
    """A record or run.json, stamped with its format's version."""
    return json.dumps({"format_version": RECORD_VERSION, **content}, indent=1, default=str).encode()
