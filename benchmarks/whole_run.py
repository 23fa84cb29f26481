"""A whole run from nothing, then an unchanged rerun: `python benchmarks/whole_run.py [dogfish run's arguments]`.

With `--against COMMIT`, that release's whole run is timed too.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import psutil
from release import ROOT, unpack


def measure(*arguments: str, root: Path | None = None, python: str = sys.executable) -> tuple[float, float]:
    """Seconds, and the peak of the memory that `dogfish run` and its kernels hold together, in GB.

    Memory that kernels share is counted once for each, so the peak is an upper bound.
    """
    started, peak = time.perf_counter(), 0
    command, env = (
        [python, "-m", "dogfish_core", "run", *arguments],
        os.environ | {"PYTHONPATH": str(root or ROOT)},
    )
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, cwd=root, env=env)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.1)
    if process.returncode:
        sys.exit("the run failed")
    return time.perf_counter() - started, peak / 1e9


def cpu_seconds() -> float:
    """User and system time of all the runs so far, with their kernels. Windows does not count it, and gives 0."""
    return os.times().children_user + os.times().children_system


def share_of_whole_run(name: str, task: Callable[[], object], goal: float, whole_s: float | None) -> None:
    """Print a task's median time over that of a whole run, which is made now unless `whole_s` gives it."""
    seconds = sorted(timeit.repeat(task, number=1, repeat=5))[2]
    if whole_s is None:
        with tempfile.TemporaryDirectory() as out:
            whole_s, _ = measure("--out", out, "--jobs", "2")
    print(
        f"{name}: {seconds:.2f} s, {seconds / whole_s:.2%} of a whole run of {whole_s:.0f} s; the goal is under {goal:.0%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT")
    parser.add_argument("--python", default=sys.executable, help="one with that release's own pinned libraries")
    options, given = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as out:
        os.environ["DOGFISH_CACHE"] = str(Path(out, "cache"))  # from nothing: no compiled model is at hand
        arguments = [*given, "--out", out, "--jobs", "2"]
        first_s, peak_gb = measure(*arguments)
        first_cpu_s = cpu_seconds()
        again_s, _ = measure(*arguments)
        for name, seconds in json.loads((Path(out) / "run.json").read_text())["seconds"].items():
            print(f"  {name:24}{seconds:6.1f} s")
    print(f"whole run        {first_s:6.1f} s, {first_cpu_s:.1f} CPU seconds, peak memory {peak_gb:.2f} GB")
    print(f"unchanged rerun  {again_s:6.1f} s, {again_s / first_s:.1%} of the whole run")
    if options.against:
        with tempfile.TemporaryDirectory() as folder:
            root, before_s = unpack(options.against, Path(folder)), cpu_seconds()
            release_s, release_gb = measure(*given, "--jobs", "2", root=root, python=options.python)
        print(
            f"{options.against:17}{release_s:6.1f} s, {cpu_seconds() - before_s:.1f} CPU seconds, {release_gb:.2f} GB; "
            f"ours takes {first_s / release_s:.2f} of that"
        )


if __name__ == "__main__":
    main()
