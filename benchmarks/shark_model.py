"""The length-based model beside the same objective in TMB: `python benchmarks/shark_model.py --help`.

A review is a fit with the standard errors of its pups, 7 peels and 20 jitters. Each is timed in new processes, imports
included. The peels get no standard errors on either side.
The fit and the peels descend once from the settings' start, and both sides jitter from the same points.
Needs Rscript with TMB and jsonlite (Debian: r-cran-tmb, r-cran-rcppeigen, r-cran-jsonlite, r-base-dev).
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from tmb_inputs import tmb_run
from whole_stock import HERE, whole_stock_model

from dogfish_core import model as pm
from dogfish_core.compilation_cache import keep_compilations
from dogfish_core.model import checking
from dogfish_core.model.compiling import on_device, value_and_gradient
from dogfish_core.model.equations.objective import Arrays
from dogfish_core.model.parallel import MOST_THREADS

PEELS, JITTERS, SPREAD, SEED = 7, 20, 0.1, 1
CORES = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, MOST_THREADS)


class Timed(NamedTuple):
    seconds: np.ndarray  # by the clock, and of the processors
    output: dict


def timed(command: Sequence[object], folder: Path, **environment: str) -> Timed:
    """Runs a program that writes output.json."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | environment
    before = np.array(os.times())
    subprocess.run(list(map(str, command)), cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    *_, user, system, wall = np.array(os.times()) - before
    return Timed(np.array([wall, user + system]), json.loads((folder / "output.json").read_text()))


def write(path: Path, content: dict) -> None:
    path.write_text(json.dumps(content, default=lambda array: array.tolist()))


def review() -> dict:
    keep_compilations()
    fit = pm.fit_model(whole_stock_model(), starts=1)
    peels = checking.retrospective(fit, PEELS, starts=1, errors=False).peels.values()
    jitters = checking.jitter(fit, JITTERS, SPREAD, SEED, errors=False).refits
    return {
        "theta": fit.theta,
        "minimum": fit.objective,
        "pups": fit.pups,
        "pups_se": fit.standard_errors(lambda run: run.pups),
        "peels": [peel.objective for peel in peels],
        "jitters": [each.objective for each in jitters],
        "converged": sum(each.verdict.converged for each in (fit, *peels, *jitters)),
    }


def own_review(folder: Path, cache: Path) -> Timed:
    return timed([sys.executable, Path(__file__).resolve(), "--one-review"], folder, DOGFISH_CACHE=str(cache))


def tmb(folder: Path, step: str) -> Timed:
    if step == "compile":
        for old in folder.glob("shark.*"):
            old.unlink()
        shutil.copy(HERE / "tmb/shark.cpp", folder)
    return timed(["Rscript", HERE / "tmb/shark.R", step, CORES], folder)


def tmb_input(model: pm.Model, theta: np.ndarray) -> dict:
    """The jitters' moves are drawn as in `checking.jitter`. The last of the points meets the penalty on exploitation."""
    layout, settings = model.parameters, model.settings
    deviate = np.char.startswith(layout.names, "recruitment_deviate_")
    ranges = np.where(deviate, 4 * settings.recruitment_sd, layout.upper - layout.lower)
    moves = SPREAD * ranges * np.random.default_rng(SEED).standard_normal((JITTERS, len(ranges)))
    jittered = np.clip(theta + moves[0], layout.lower, layout.upper)
    years = range(settings.last_year - 1, settings.last_year - PEELS - 1, -1)
    return {
        "full": tmb_run(model, settings.last_year),
        "peels": [tmb_run(checking.mask(model, data_to=year), year) for year in years],
        "moves": moves,
        "points": np.array([layout.start, theta, jittered, layout.vector({"log_r0": 18.6})]),
    }


def own_gradient(points: np.ndarray, arrays: Arrays) -> np.ndarray:
    """Timed as in tmb/shark.R: the median of three batches of 50, at two points in turn."""
    clocks = []
    for _ in range(3):
        before = np.array([time.perf_counter(), time.process_time()])
        for i in range(50):
            value_and_gradient(points[i % 2], arrays)
        clocks.append([time.perf_counter(), time.process_time()] - before)
    return np.median(clocks, axis=0) / 50


def compare(what: str, theirs: Sequence[np.ndarray], ours: Sequence[np.ndarray], unit: str = "s") -> None:
    rival, own = (np.median(runs, axis=0) * (1e3 if unit == "ms" else 1) for runs in (theirs, ours))
    print(f"{what}, median of {len(theirs)} in TMB and {len(ours)} here")
    for i, clock in enumerate(("wall", "CPU")):
        print(f"  {clock:4} TMB {rival[i]:.2f} {unit}, here {own[i]:.2f} {unit}: {rival[i] / own[i]:.1f} times faster")


def compare_gradients(model: pm.Model, points: np.ndarray, folder: Path, repeats: int) -> None:
    arrays, free = on_device(model.arrays), model.parameters.free
    values, gradients = map(np.array, zip(*(value_and_gradient(x, arrays) for x in points), strict=True))
    runs = [(tmb(folder, "gradient").output, own_gradient(points, arrays)) for _ in range(repeats)]
    rival = runs[0][0]
    gaps = np.abs(gradients[:, free] - rival["gradients"]).max(axis=1) / np.abs(gradients[:, free]).max(axis=1).clip(1)
    print(f"objectives differ by {np.abs(values / rival['values'] - 1).max():.0e} and gradients by {gaps.max():.0e}")
    compare("a gradient", [[run["wall_s"], run["cpu_s"]] for run, _ in runs], [own for _, own in runs], "ms")


def compare_answers(rival: dict, own: dict) -> None:
    gaps = {name: np.abs(np.divide(own[name], rival[name]) - 1).max() for name in ("pups", "pups_se")}
    print(f"minimum: TMB {rival['minimum']:.4f}, here {own['minimum']:.4f}; {own['converged']} fits converged here")
    print(f"pups differ by {gaps['pups']:.0e} and their standard errors by {gaps['pups_se']:.0e}")
    for name in ("peels", "jitters"):
        theirs = pd.to_numeric(pd.Series(rival[name]), errors="coerce")  # R gives the text of an error
        failed, lower = theirs.isna(), theirs - own[name]
        print(
            f"{name}: of {len(lower)}, {sum(lower > 0.01)} ended lower here and {sum(lower < -0.01)} in TMB, where {sum(failed)} failed"
        )


def main(folder: Path, repeats: int, tmb_repeats: int, framework: str) -> None:
    model = whole_stock_model()
    sizes = model.parameters.free.sum(), len(model.indices), len(model.samples), CORES
    print(
        "{} parameters, {} index values, {} length samples; each side's peels and jitters use {} cores".format(*sizes)
    )
    cold, warm, compiles, reviews = [own_review(folder, folder / "cache0")], [], [], []
    inputs = tmb_input(model, np.array(cold[0].output["theta"])) | {"framework": framework}
    write(folder / "input.json", inputs)
    for run in range(1, max(repeats, tmb_repeats) + 1):  # in turns, since a machine's speed drifts
        if run <= tmb_repeats:
            compiles.append(tmb(folder, "compile"))
            reviews.append(tmb(folder, "review"))
        if run <= repeats:
            warm.append(own_review(folder, folder / "cache0").seconds)
        if run < repeats:
            cold.append(own_review(folder, folder / f"cache{run}"))
    os.environ["DOGFISH_CACHE"] = str(folder / "cache0")
    keep_compilations()
    compare_gradients(model, inputs["points"], folder, repeats)
    whole = [first.seconds + rest.seconds for first, rest in zip(compiles, reviews, strict=True)]
    compare("a review, compilation included", whole, [run.seconds for run in cold])
    print("  each run, TMB:", *(round(run[0]) for run in whole), "here:", *(round(run.seconds[0], 1) for run in cold))
    compare("a review, each side's compilation kept from before", [run.seconds for run in reviews], warm)
    compare_answers(reviews[0].output, cold[0].output)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of the gradients, and of this project's review")
    parser.add_argument("--tmb-repeats", type=int, default=5, help="runs of TMB's review, which takes minutes")
    parser.add_argument("--framework", choices=["CppAD", "TMBad"], default="CppAD", help="TMB's differentiation")
    parser.add_argument("--one-review", action="store_true", help="run this project's review, into output.json")
    options = parser.parse_args()
    if min(options.repeats, options.tmb_repeats) < 1:
        parser.error("repeats must be 1 or more")
    if options.one_review:
        write(Path("output.json"), review())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch), options.repeats, options.tmb_repeats, options.framework)
