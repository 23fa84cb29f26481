"""Fits and reviews beside Stock Synthesis's: `python benchmarks/stock_synthesis.py EXECUTABLE FOLDER...`.

A first fit has standard errors, and ours starts in a new process with no compilation kept. A review is that fit, 5 peels,
20 jitters and a profile of 7 points, on two cores. Ours is run whole. Stock Synthesis's is its first fit, plus half the time of
32 refits without a Hessian, each taken to cost the mean of a sample: one peel and one jitter, run at the same time.
With `--profile`, only our first fit of each folder is run, and its seconds are split by stage.
"""

import argparse
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from unittest import mock

PEELS, JITTERS, PROFILE_POINTS, SPREAD = 5, 20, 7, 0.1
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def review(folder: Path, started: float) -> dict:
    import dogfish_core as dc
    from dogfish_core import model as pm

    fit = pm.fit_model(dc.read_ss3(folder, par=False).model(), starts=1)
    log_r0, _ = fit.parameters().set_index("parameter").loc["log_r0"], fit.abundance()
    fit_s = time.time() - started
    pm.checking.retrospective(fit, PEELS, starts=1, errors=False)
    jitters = pm.checking.jitter(fit, JITTERS, SPREAD, errors=False).table["objective_change"]
    pm.checking.profiles(fit, ["log_r0"], PROFILE_POINTS)
    answers = {"depletion": fit.pups[-1] / fit.unfished_spawning, "log_r0": log_r0["estimate"] - math.log(1000)}
    answers |= {
        "se": log_r0["se"],
        "last_year": fit.model.settings.last_year,
        "jitters_back": int((jitters == 0).sum()),
    }
    return answers | {"jitter_gain": max(0, -jitters.min()), "fit_s": fit_s, "review_s": time.time() - started}


def profile(folder: Path) -> str:
    """In seconds of processor time, which other work on the machine does not stretch."""
    marks = {"": time.process_time()}
    import dogfish_core as dc
    from dogfish_core import model as pm
    from dogfish_core.model import compiling

    marks["imports"] = time.process_time()
    model = dc.read_ss3(folder, par=False).model()
    marks["reading and building"] = time.process_time()
    _ = pm.project(model).state
    marks["compiling"] = time.process_time()
    with mock.patch.object(compiling, "_evaluate", wraps=compiling._evaluate) as evaluate:
        fit = pm.fit_model(model, starts=1)
        marks[f"fitting, with {evaluate.call_count} gradients"] = time.process_time()
        evaluate.reset_mock()
        fit.abundance()
        marks[f"standard errors by year, with {evaluate.call_count} more"] = time.process_time()
    stages = [f"{stage} {marks[stage] - marks[before]:.1f}" for before, stage in pairwise(marks)]
    return f"{folder.name}: {'; '.join(stages)}"


def ours(folder: Path) -> dict:
    command = [sys.executable, __file__, "--one-review", str(time.time()), "-", str(folder)]
    return json.loads(subprocess.run(command, env=os.environ | ONE_THREAD, check=True, capture_output=True).stdout)


def _changed(starter: Path, jitter: float, peeled: int) -> None:
    """Counts the starter file's items as the reader does."""
    words = [word for line in starter.read_text("latin-1").splitlines() for word in line.partition("#")[0].split()]
    at = 14 + (words.index("-999") - 4 if words[4] == "3" else 0)
    words[2], words[at] = "0", str(jitter)
    words[at + 5 + int(words[at + 3])] = str(-peeled)
    starter.write_text("\n".join(words) + "\n")


def theirs(executable: Path, folder: Path, jitter: float = 0, peeled: int = 0) -> tuple[float, dict]:
    """Its seconds, and the values and standard errors of its summary."""
    with tempfile.TemporaryDirectory() as scratch:
        for path in folder.iterdir():
            name = path.name.lower() if path.name.lower() in ("starter.ss", "forecast.ss") else path.name
            if path.is_file() and path.suffix not in (".sso", ".par", ".gz"):
                shutil.copyfile(path, Path(scratch, name))
        _changed(Path(scratch, "starter.ss"), jitter, peeled)
        started, flags = time.perf_counter(), ["-nox", "-nohess"] if jitter or peeled else ["-nox"]
        subprocess.run([executable, *flags], cwd=scratch, check=True, capture_output=True)
        seconds, lines = time.perf_counter() - started, Path(scratch, "ss_summary.sso").read_text().splitlines()
    return seconds, {words[0]: words[1:3] for words in map(str.split, lines) if words}


def main(executable: Path, folders: list[Path]) -> None:
    ratios = []
    with ThreadPoolExecutor(2) as pool:
        firsts = list(pool.map(lambda folder: theirs(executable, folder), folders))
        for folder, (fit_s, summary) in zip(folders, firsts, strict=True):
            sample = [pool.submit(theirs, executable, folder, **how) for how in ({"peeled": 1}, {"jitter": SPREAD})]
            peel_s, jitter_s = (each.result()[0] for each in sample)
            review_s, own = fit_s + (PEELS + JITTERS + PROFILE_POINTS) * (peel_s + jitter_s) / 4, ours(folder)
            depletion = float(summary[f"SSB_{own['last_year']}"][0]) / float(summary["SSB_Virgin"][0])
            ratios.append((fit_s / own["fit_s"], review_s / own["review_s"]))
            print(
                f"{folder.name}, theirs and ours: depletion {depletion:.4f} and {own['depletion']:.4f}; "
                f"log R0 (SE) {' '.join(summary['SR_LN(R0)'])} and {own['log_r0']:.4f} {own['se']:.4f}\n"
                f"  first fit {fit_s:.0f} and {own['fit_s']:.1f} s; review {review_s:.0f} and {own['review_s']:.1f} s "
                f"(their peel {peel_s:.0f} s, jitter {jitter_s:.0f} s); "
                f"{own['jitters_back']} of our jitters return, and the best gains {own['jitter_gain']:.2f}",
                flush=True,
            )
    print(
        "median times faster: first fit {:.1f}, review {:.1f}".format(
            *map(statistics.median, zip(*ratios, strict=True))
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("executable", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--one-review", type=float, help="run this project's side alone, timed from this moment")
    parser.add_argument("--profile", action="store_true", help="split our first fit by stage; give - as the executable")
    options = parser.parse_args()
    if options.profile:
        print(*map(profile, options.folders), sep="\n")
    elif options.one_review:
        print(json.dumps(review(options.folders[0], options.one_review)))
    else:
        main(options.executable.resolve(), options.folders)
