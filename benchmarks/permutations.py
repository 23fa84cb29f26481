"""1,000 permutations for every pair of samples, against a whole run: `python benchmarks/permutations.py FILE.gen`."""

import argparse
import os
import sys
import tempfile
import time
import timeit
from pathlib import Path

import pandas as pd
from whole_run import measure

from dogfish_core.biology.genetics.theta import theta_tests
from dogfish_core.io.genepop import read_genepop

GOAL = 0.1


def permute_all(path: Path) -> pd.DataFrame:
    """From the file to the corrected p-values."""
    return theta_tests(read_genepop(path), permutations=1000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genepop_file", type=Path, help="the goal is set for the Japanese Spanish mackerel samples")
    parser.add_argument("--whole-run-seconds", type=float, help="as measured on this machine; otherwise one is made")
    options = parser.parse_args()
    path, whole_s = options.genepop_file, options.whole_run_seconds
    if "OPENBLAS_NUM_THREADS" not in os.environ:  # start again on one thread, as the notebooks' kernels do
        os.execve(sys.executable, [sys.executable, *sys.argv], {**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    n_pairs = len(permute_all(path))
    seconds, cpu_s = (
        sorted(timeit.repeat(lambda: permute_all(path), timer=timer, number=1, repeat=5))[2]
        for timer in (time.perf_counter, time.process_time)
    )
    if whole_s is None:
        with tempfile.TemporaryDirectory() as out:
            whole_s, _ = measure("--out", out, "--jobs", "2")
    print(f"permutations {seconds:6.2f} s for {n_pairs} pairs, {cpu_s:.2f} s of processor time (medians of 5)")
    print(f"whole run    {whole_s:6.1f} s")
    print(f"share        {seconds / whole_s:6.2%}; the goal is under {GOAL:.0%}")


if __name__ == "__main__":
    main()
