"""1,000 permutations for every pair of samples, against a whole run: `python benchmarks/permutations.py FILE.gen`."""

import argparse
from pathlib import Path

import pandas as pd
from whole_run import share_of_whole_run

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
    share_of_whole_run("permutations", lambda: permute_all(options.genepop_file), GOAL, options.whole_run_seconds)


if __name__ == "__main__":
    main()
