"""How quickly a what-if and a first answer come: `python benchmarks/what_if.py --help`.

A what-if over the default ensemble, from loading the folder to its headline, is set beside the four notebooks that made
the folder. With `--against`, `dc.assess` on the starter stock, with its doubts and headline, is set beside that release's.
Each is timed in a new process: first with no compilation kept, and then with those that the first time left.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from release import ROOT, unpack

WHAT_IF = """
import sys
import dogfish_core as dc
dc.load_assessment(sys.argv[1]).what_if({"biology": {"female": {"m": 0.08}}}, without=["july"]).advice().headline
"""
STARTER = """
import dogfish_core as dc
folder = "data/example/start/"
result = dc.assess(folder + "catch.csv", folder + "cpue.csv", settings=folder + "settings.yaml")
result.warnings, result.advice().headline
"""
WHAT_IF_GOAL, STARTER_GOAL = 0.25, 2.0


def seconds(arguments: list[str], cache: Path, root: Path = ROOT, python: str = sys.executable) -> float:
    environment = os.environ | {"PYTHONPATH": str(root), "DOGFISH_CACHE": str(cache)}
    started = time.perf_counter()
    subprocess.run(
        [python, "-W", "ignore", *arguments], cwd=root, env=environment, check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - started


def time_what_if(folder: Path, results: Path | None, cache: Path | None) -> None:
    """A user's what-if follows the run, so it finds that run's compilations."""
    cache = cache or folder / "cache"
    if results is None:
        results = folder / "results"
        seconds(["-m", "dogfish_core", "run", "assessment_advice", "--out", str(results)], cache)
    by_notebook = json.loads((results / "run.json").read_text())["seconds"]
    notebooks_s = sum(by_notebook[f"assessment_{part}"] for part in ("data", "fit", "review", "advice"))
    what_if_s = seconds(["-c", WHAT_IF, str(results)], cache)
    print(
        f"what-if: {what_if_s:.1f} s, {what_if_s / notebooks_s:.2f} of the notebooks' {notebooks_s:.0f} s; the goal is {WHAT_IF_GOAL}"
    )


def time_starter(folder: Path, commit: str, python: str) -> None:
    release = unpack(commit, folder)
    for when in ("first", "again"):
        ours_s = seconds(["-c", STARTER], folder / "ours")
        theirs_s = seconds(["-c", STARTER], folder / "theirs", release, python)
        print(
            f"starter stock, {when}: {ours_s:.1f} s, {ours_s / theirs_s:.2f} of {commit}'s {theirs_s:.1f} s; the goal is {STARTER_GOAL}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="time the starter stock, and not the what-if")
    parser.add_argument("--python", default=sys.executable, help="one with that release's own pinned libraries")
    parser.add_argument("--results", type=Path, help="a run of the default stock that was just made on this machine")
    parser.add_argument("--cache", type=Path, help="the DOGFISH_CACHE of that run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.against:
            time_starter(Path(folder), options.against, options.python)
        else:
            time_what_if(Path(folder), options.results, options.cache)


if __name__ == "__main__":
    main()
