"""Independent jobs, such as starts, peels and replicates, on this machine's cores or on a Dask cluster."""

import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import partial
from typing import Any

from dogfish_core.errors import DogfishError, InputError
from dogfish_core.progress import counted

MOST_THREADS = 4  # the Python between compiled calls runs one thread at a time, so more would only queue
CONNECT_S = 10.0
WITHOUT_WORKERS_S = 60.0

_in_job = ContextVar("in_job", default=False)


def map_jobs[Item, Result](
    function: Callable[[Item], Result], items: Iterable[Item], scheduler: str = "", label: str = ""
) -> list[Result]:
    """`function` of each item, in order: on local threads, which share one compilation, or at a Dask `scheduler`.

    Give each item its own seed, so that the results do not depend on where or when it runs. A job's error is raised
    here. Jobs that a job starts run one after another, because the cores are already taken. With a `label`, progress
    is shown in JupyterLab or a terminal.
    """
    items, job = list(items), partial(_run, function)
    if _in_job.get():
        return [function(item) for item in items]
    if scheduler and items:
        return _on_dask([partial(job, item) for item in items], scheduler, label)
    if (threads := min(len(items), _cores(), MOST_THREADS)) < 2:
        return list(counted(map(function, items), len(items), label))
    with ThreadPoolExecutor(threads) as pool:
        return list(counted(pool.map(job, items), len(items), label))


def _run[Item, Result](function: Callable[[Item], Result], item: Item) -> Result:
    token = _in_job.set(True)
    try:
        return function(item)
    finally:
        _in_job.reset(token)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_dask[Result](jobs: list[partial[Result]], scheduler: str, label: str) -> list[Result]:
    try:
        import distributed
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError(f"scheduler {scheduler!r} needs Dask; install it: pip install distributed") from None
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler!r} ({error}); give the address that `dask scheduler` prints, "
            "such as tcp://127.0.0.1:8786, or none to use this machine"
        ) from None
    try:
        futures = [client.submit(job, pure=False) for job in jobs]
        _wait(client, counted(futures, len(futures), label), scheduler)
        return [future.result() for future in futures]
    except distributed.KilledWorker:
        raise DogfishError(f"one job ended several workers at {scheduler!r}; see their logs, and memory") from None
    except distributed.CancelledError, CommClosedError, ClosedClientError:
        raise _lost(scheduler) from None
    finally:
        client.close()


def _lost(scheduler: str) -> DogfishError:
    return DogfishError(f"the Dask scheduler at {scheduler!r} stopped or dropped the jobs; restart it and run again")


def _has_workers(client: Any, scheduler: str) -> bool:
    try:
        return client.status != "running" or bool(client.nthreads())
    except OSError, RuntimeError:  # the connection, or the client, closed during the question
        raise _lost(scheduler) from None


def _wait(client: Any, futures: Iterable[Any], scheduler: str) -> None:
    """Dask gives a lost worker's jobs to the others, but would wait for ever if there were none."""
    last_seen = time.monotonic()
    for future in futures:
        while not future.done():
            try:
                future.exception(timeout=1)
            except TimeoutError:
                if _has_workers(client, scheduler):
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > WITHOUT_WORKERS_S:
                    raise DogfishError(
                        f"the Dask scheduler at {scheduler!r} has no workers; start one: dask worker {scheduler}"
                    ) from None
        if future.status != "finished":
            return
