"""Does a wrong guess raise a doubt, and a clean stock none? `python benchmarks/spoiled_stocks.py --help`.

Each stock comes from tests/simulator.py, and goes through `dc.assess` with its true biology. A clean one has its whole
catch, and its units and selectivities stated. A spoiled one is wrong in one way, which its settings leave unsaid.
Spoiled stocks have good indices, since poor ones leave a range so wide that it holds the truth whatever is wrong.
The stocks numbered under 200 led to changes in the rule, so the test starts there.
"""

import argparse
import multiprocessing
import os
import runpy
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dogfish_core as dc
from dogfish_core.model import parallel

_simulate = runpy.run_path(str(Path(__file__).resolve().parents[1] / "tests/simulator.py"))["stock"]
FIRST_SEED = 5001
FIRST_NUMBER = 200
GOOD = {"shape": 0, "cpue": (30,)}  # two indices of 30 years
POOR = ({"shape": 0, "cpue": (15,)}, {"shape": 2, "cpue": (8,)})  # in turn: 30 and 15 years, or 12 and 8
NOISE = {"good": (0.05, 0.15), "poor": (0.1, 0.3)}
# Each way to spoil a stock, and what a doubt must hold to name that cause.
CAUSES = {
    "clean": "",
    "clean, with poor indices": "",
    "a count of tows as an index": "leave_out: [cpue_1]",
    "weight taken as numbers": "units: weight",
    "young fish taken as mature": "selectivit",
    "early catch unrecorded": "initial_depletion",
    "very hard fishing": "exploitation_limit",
}


def spoiled(number: int, way: str) -> tuple[Any, pd.DataFrame]:
    """The stock, whose settings state all but what is spoiled; and its indices."""
    rng = np.random.default_rng([FIRST_SEED, number])
    quality = "poor" if way == "clean, with poor indices" else "good"
    options: dict[str, Any] = dict(POOR[number % len(POOR)] if quality == "poor" else GOOD)
    options |= {"depletion": np.exp(rng.uniform(*np.log([0.1, 0.7]))), "log_sd": rng.uniform(*NOISE[quality])}
    options |= {"sustained": rng.random() < 0.5}
    options |= {
        "weight taken as numbers": {"by_weight": True},
        "young fish taken as mature": {"survey_l50": 0.5},
        "early catch unrecorded": {"unrecorded": 25},
        "very hard fishing": {"most_caught": 0.8, "depletion": 0.03},
    }.get(way, {})
    stock = _simulate(FIRST_SEED + number, **options)
    base, indices, true_curves = stock.settings["base"], stock.indices.copy(), stock.exact["selectivities"]
    if rng.random() < 0.5:
        base["recruitment"] = {"kind": base["recruitment"]["kind"]}  # productivity is then left to its prior
    names = list(indices["survey"].unique())
    base["surveys"] = {name: {} if way == "weight taken as numbers" else {"units": "numbers"} for name in names}
    base["selectivities"] = {"fleet_1": true_curves["fleet_1"]}
    if way != "young fish taken as mature":
        base["selectivities"] |= dict.fromkeys(names, true_curves["survey"])
    if way == "a count of tows as an index":
        tows = indices["survey"] == "cpue_1"
        indices.loc[tows, "value"] = rng.poisson(np.linspace(*rng.uniform(40, 120, 2), tows.sum()))
    return stock, indices


def judged(case: tuple[int, str]) -> dict[str, Any]:
    parallel.MOST_THREADS = 1  # each core has a process
    warnings.simplefilter("ignore", dc.DataWarning)
    number, way = case
    stock, indices = spoiled(number, way)
    result = dc.assess(stock.catch, indices, settings=stock.settings)
    found = result.advice().headline.set_index("quantity").loc["depletion"]
    missed = not found["lower"] <= stock.depletion <= found["upper"]
    named = any(CAUSES[way] and CAUSES[way] in doubt for doubt in result.warnings)
    row = {"number": number, "way": way, "truth": stock.depletion, **found, "any_doubt": bool(result.warnings)}
    return row | {"missed": missed, "missed_and_named": missed and named, "doubts": " | ".join(result.warnings)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clean", type=int, default=30, help="the number of clean stocks of each kind")
    parser.add_argument("--spoiled", type=int, default=10, help="the number that are spoiled in each way")
    parser.add_argument("--ways", nargs="+", choices=list(CAUSES), default=list(CAUSES))
    parser.add_argument("--first", type=int, default=FIRST_NUMBER, help="the number of the first stock")
    parser.add_argument("--out", type=Path, help="a file for each stock's row")
    options = parser.parse_args()
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    counts = {way: options.spoiled if CAUSES[way] else options.clean for way in options.ways}
    cases = [(number, way) for way, count in counts.items() for number in range(options.first, options.first + count)]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        rows = pd.DataFrame(pool.map(judged, cases))
    if options.out:
        rows.to_csv(options.out, index=False)
    by_way = rows.groupby("way", sort=False)
    print(by_way[["any_doubt", "missed", "missed_and_named"]].sum().assign(stocks=by_way.size()).to_string())


if __name__ == "__main__":
    main()
