"""Reading and checking a million sets, in this checkout and in a release: `python benchmarks/reading.py COMMIT`."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from release import ROOT, unpack

GOAL = 1.2
TIMED = """
import sys, time
from dogfish_core.tables.reading import read_table
from dogfish_core.tables.validation import Column, validate

columns = [Column("year", "integer"), Column("date", "date"), Column("hooks", positive=True)]
columns += [Column(name, "label") for name in ("set_id", "stratum", "gear")]
columns += [Column("depth_m", blank=True), Column("catch_kg", minimum=0)]
start = time.process_time()
sets = validate(read_table(sys.argv[1]), columns, unique=["set_id"])
print(time.process_time() - start, len(sets), sets["catch_kg"].sum())
"""


def simulated_sets(n_sets: int) -> pd.DataFrame:
    """Identifiers, codes, words, dates, whole numbers and decimals, with some cells empty."""
    rng = np.random.default_rng(2007)
    dates = pd.Timestamp("2000-01-01") + pd.to_timedelta(
        rng.integers(0, 20, n_sets) * 365 + rng.integers(180, 210, n_sets), "D"
    )
    return pd.DataFrame(
        {
            "set_id": np.arange(n_sets),
            "year": dates.year,
            "date": dates,
            "stratum": rng.choice([f"0{code}" for code in range(1010, 1770, 10)], n_sets),
            "gear": rng.choice(["longline", "otter trawl", "gillnet"], n_sets),
            "hooks": rng.integers(500, 3000, n_sets),
            "depth_m": np.where(rng.random(n_sets) < 0.02, np.nan, rng.uniform(20, 400, n_sets).round(1)),
            "catch_kg": (rng.lognormal(3, 1.5, n_sets) * (rng.random(n_sets) < 0.6)).round(2),
        }
    )


def time_in(root: Path, file: Path) -> tuple[float, str]:
    """CPU seconds in a fresh process that imports the package from `root`, and a digest of what it read."""
    printed = subprocess.check_output([sys.executable, "-c", TIMED, file], cwd=root, text=True)
    seconds, _, digest = printed.partition(" ")
    return float(seconds), digest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the release to compare with, such as 08a5e11")
    parser.add_argument("--sets", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        release, file = unpack(options.commit, Path(folder)), Path(folder) / "sets.csv"
        simulated_sets(options.sets).to_csv(file, index=False)
        runs = [time_in(root, file) for _ in range(options.repeats) for root in (release, ROOT)]
    if len({digest for _, digest in runs}) > 1:
        sys.exit("The two read different values.")
    before, now = (statistics.median(seconds for seconds, _ in runs[first::2]) for first in (0, 1))
    print(f"{options.sets:,} simulated sets, median CPU time of {options.repeats}")
    print(
        f"{options.commit}: {before:.2f} s; this checkout: {now:.2f} s; ratio {now / before:.2f} (goal: at most {GOAL})"
    )
    sys.exit(now / before > GOAL)


if __name__ == "__main__":
    main()
