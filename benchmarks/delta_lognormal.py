"""The whole stepwise analysis beside R's, and how it scales: `python benchmarks/delta_lognormal.py SETS.csv`.

SETS.csv is the US West Coast trawl file of 12,669 tows. Needs Rscript with emmeans (Debian: r-base-core, r-cran-emmeans).
"""

import resource
import subprocess
import sys
import timeit
from pathlib import Path

import numpy as np
import pandas as pd

import dogfish_core as dc

FACTORS = ["year", "depth_bin", "lat_band", "pass", "vessel"]


def seconds(sets: pd.DataFrame) -> float:
    return min(timeit.repeat(lambda: dc.delta_lognormal(sets, "cpue", FACTORS).index, number=1, repeat=3))


def main() -> None:
    sets = dc.read_table(sys.argv[1])[[*FACTORS, "cpue"]]
    script = Path(__file__).with_suffix(".R")
    r_seconds, *r_index = map(float, subprocess.check_output(["Rscript", script, sys.argv[1], *FACTORS]).split())
    ours = seconds(sets)
    gap = np.abs(dc.delta_lognormal(sets, "cpue", FACTORS).index["index"] / r_index - 1).max()
    print(f"R {r_seconds:.2f} s, here {ours:.3f} s: {r_seconds / ours:.0f} times faster; indices differ by {gap:.0e}")
    tenth, million = (seconds(sets.sample(n, replace=True, random_state=1, ignore_index=True)) for n in (10**5, 10**6))
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"100,000 sets {tenth:.2f} s; a million {million:.2f} s ({million / tenth:.1f} times); peak {peak_gb:.2f} GB")


if __name__ == "__main__":
    main()
