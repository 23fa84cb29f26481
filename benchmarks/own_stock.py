"""How far a first page can be trusted: `python benchmarks/own_stock.py --help`.

Each stock comes from tests/simulator.py, and goes through `dc.assess` with short settings that hold its true biology.
The review is the default one, but for its self-test, which has no part in the verdict. The first `creeping` stocks are
assessed again with a catchability that grows by 3% a year. The stocks numbered from 0 to 399 led to changes in the
verdict's rule, so the test starts at 400.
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
LIMIT, CREEP, FIRST_SEED, DRAWS = 0.2, 0.03, 1001, 256
# Stocks take these in turn, so that a few compilations serve all. On every second turn the early catch is `unrecorded`.
DESIGN: tuple[dict[str, Any], ...] = (
    {"shape": 0, "cpue": (15,), "unrecorded": 25},
    {"shape": 1, "kind": "survival", "unrecorded": 30},
    {"shape": 2, "cpue": (8,), "unrecorded": 15},
    {"shape": 0, "lengths": True, "fleets": 2, "unrecorded": 25},
)


def simulated(number: int, creep: float) -> tuple[Any, dict[str, Any]]:
    """Half have recruits that vary, and half leave productivity to its default prior."""
    rng, (turn, place) = np.random.default_rng([FIRST_SEED, number]), divmod(number, len(DESIGN))
    options = DESIGN[place] | {"unrecorded": DESIGN[place]["unrecorded"] * (turn % 2)}
    options |= {"depletion": np.exp(rng.uniform(*np.log([0.08, 0.85]))), "log_sd": rng.uniform(0.1, 0.45)}
    options |= {"recruitment_sd": 0.3 * (rng.random() < 0.5), "sustained": rng.random() < 0.5}
    stock = _simulate(FIRST_SEED + number, creep=creep, **options)
    if rng.random() < 0.5:
        stock.settings["base"]["recruitment"] = {"kind": stock.settings["base"]["recruitment"]["kind"]}
    return stock, {"number": number, "creep": creep, "design": place, "older": bool(options["unrecorded"])}


def judged(case: tuple[int, float]) -> dict[str, Any]:
    """A stock that gets no first page counts as headed "Do not rely", and as not covered."""
    parallel.MOST_THREADS = 1  # each core has a process
    warnings.simplefilter("ignore", dc.DataWarning)
    stock, row = simulated(*case)
    row |= {"truth": stock.depletion, "do_not_rely": True, "doubts": 0, "covered": False}
    try:
        result = dc.assess(stock.catch, stock.indices, stock.lengths, stock.settings)
        page = result.first_page(review=(review := result.review(self_tests=2)), draws=DRAWS)
        found = page.advice.headline.set_index("quantity").loc["depletion"]
    except dc.DogfishError as error:
        return row | {"failed": str(error)}
    checks = review.checks.query("not passed")["check"].value_counts()
    row |= {"do_not_rely": bool(page.verdict()), "doubts": len(page.doubts()[1:]), **found}
    row |= {"fault": review.glance["fault"].mode()[0], "unsound": (~review.glance["sound"]).mean()}
    row |= {
        "covered": found["lower"] <= stock.depletion <= found["upper"],
        "failed": "; ".join(checks.index[checks > 4]),
    }
    return row | {"p_below_limit": page.advice.chances["p_below_limit"]}


def summary(rows: pd.DataFrame) -> dict[str, float]:
    warned, below = rows["do_not_rely"] | (rows["doubts"] > 0), rows["truth"] < LIMIT
    return {
        "stocks": len(rows),
        "do_not_rely": rows["do_not_rely"].sum(),
        "for_revisions": (rows["do_not_rely"] & (rows["fault"] == "revisions")).sum(),
        "any_warning": warned.sum(),
        "covered": rows["covered"].sum(),
        "below_limit": below.sum(),
        "called_safe": (below & (rows["p_below_limit"] < 0.05)).sum(),
        "in_silence": (below & (rows["p_below_limit"] < 0.05) & ~warned).sum(),
        "median_over_truth": round((rows["estimate"] / rows["truth"]).median(), 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=400)
    parser.add_argument("--first", type=int, default=400, help="the number of the first stock")
    parser.add_argument("--creeping", type=int, default=48)
    parser.add_argument("--out", type=Path, help="a file for each stock's row")
    options = parser.parse_args()
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    numbers = range(options.first, options.first + options.stocks)
    cases = [(number, 0.0) for number in numbers] + [(number, CREEP) for number in numbers[: options.creeping]]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        rows = pd.DataFrame(pool.map(judged, cases))
    if options.out:
        rows.to_csv(options.out, index=False)
    true = rows.query("creep == 0")
    groups = {
        "the model is true": true,
        "  with the whole catch": true.query("not older"),
        "  with a fishery older than its data": true.query("older"),
        "creeping q": rows.query("creep > 0"),
        "  the same stocks without it": true.head(options.creeping),
    }
    print(pd.DataFrame([summary(own) for own in groups.values()], list(groups)).to_string())


if __name__ == "__main__":
    main()
