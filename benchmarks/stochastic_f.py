"""The stochastic estimator beside NumPy loops over its 500 x 500 x 500 grid: `python benchmarks/stochastic_f.py`."""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from scipy.stats import norm

from dogfish_core.length_based import stochastic
from dogfish_core.length_based.biology import Logistic
from dogfish_core.survey import swept_area
from dogfish_core.survey.northeast import AREA_NMI2

DERIVED = Path(__file__).resolve().parents[1] / "data" / "derived"
CATCH, CURVE = stochastic.Catch(8800, 460, 5000, 0.25), Logistic.through(80, 10)
FOOTPRINT_NMI2, FOOTPRINT_CV, POINTS, BINS = 0.01, 0.1, 500, 2**15


def fast(window: swept_area.Window) -> pd.DataFrame:
    curves = {"female": CURVE, "male": CURVE}
    return stochastic.estimate(window, curves, CATCH, FOOTPRINT_NMI2, footprint_cv=FOOTPRINT_CV).summary()


def looped(window: swept_area.Window, thrifty: bool) -> np.ndarray:
    """One 500 x 500 slice for each value of the discards, tallied in a fine histogram since the grid takes 1 GB.

    Biomass is never recomputed. A thrifty loop also tallies only once what does not depend on the discards.
    """
    z = norm.ppf(0.025 + 0.95 * (np.arange(POINTS) + 0.5) / POINTS)
    raised, fish = AREA_NMI2 / (FOOTPRINT_NMI2 * (1 + FOOTPRINT_CV * z)) / 1000, window.lengths

    def tonnes(sex: str, share: object) -> np.ndarray:
        return np.outer((fish.kg_per_tow * share)[fish.sex == sex].sum() * (1 + window.cv[sex] * z), raised).ravel()

    female, male = tonnes("female", CURVE(fish.length_cm)), tonnes("male", CURVE(fish.length_cm))
    total, both, ssb = tonnes("female", 1) + tonnes("male", 1), female + male, tonnes("female", fish.length_cm >= 80)
    landed, discards = CATCH.female_landings_t + CATCH.male_landings_t, CATCH.dead_discards_t * (1 + 0.25 * z)
    slices = {
        **{
            name: lambda _, b=b: b
            for name, b in zip(stochastic.BIOMASSES, (total, both, female, male, ssb), strict=True)
        },
        "f1": lambda _: landed / both,
        "f2": lambda d: d / total,
        "f3": lambda _: CATCH.female_landings_t / female,
        "f4": lambda _: CATCH.male_landings_t / male,
        "fbar": lambda d: (landed + d) / total,
    }
    rows = []
    for name, one_slice in slices.items():
        axis = discards[:1] if thrifty and name not in ("f2", "fbar") else discards
        width, counts, mean = one_slice(discards[-1]).max() / (BINS - 1), np.zeros(BINS), 0.0
        for values in map(one_slice, axis):
            mean += values.mean() / len(axis)
            counts += np.bincount((values / width).astype(np.intp), minlength=BINS)
        found = np.searchsorted(counts.cumsum() / counts.sum(), list(stochastic.QUANTILES.values()))
        rows.append([mean, *(found + 0.5) * width])
    return np.array(rows)


def main() -> None:
    survey = swept_area.spring_survey(*(pd.read_csv(DERIVED / f"{name}.csv") for name in swept_area.TABLES))
    window = survey.window(2016, 2018)
    tracemalloc.start()
    ours = fast(window)[["mean", *stochastic.QUANTILES]].to_numpy()
    peak_mb, process_mb = tracemalloc.get_traced_memory()[1] / 1e6, psutil.Process().memory_info().rss / 1e6
    tracemalloc.stop()
    started = time.process_time()
    for _ in range(20):
        fast(window)
    fast_s = (time.process_time() - started) / 20
    print(f"estimator     {fast_s * 1000:7.1f} ms of CPU, peak {peak_mb:.1f} MB (whole process {process_mb:.0f} MB)")
    for thrifty, label in ((True, "thrifty loop"), (False, "full loop")):
        started = time.process_time()
        error = np.abs(ours / looped(window, thrifty) - 1).max()
        loop_s = time.process_time() - started
        print(f"{label:14}{loop_s:7.2f} s, {loop_s / fast_s:.0f} times as long; largest difference {error:.4%}")
    if error > 1e-3 or loop_s < 100 * fast_s or peak_mb > 200:
        sys.exit("missed a goal against the full loop: 0.1%, 100 times, 200 MB")


if __name__ == "__main__":
    main()
