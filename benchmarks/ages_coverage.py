"""How often 95% ranges hold the truth for a stock with ages and discards: `python benchmarks/ages_coverage.py [STOCKS]`.

Each stock has its own recruits and data, from the plain loops of tests/model/aged_stock.py. M and its change, growth,
selectivity and retention are estimated. The survival of discards, steepness and the ageing error are known.
"""

import sys
from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from dogfish_core import model as pm
from dogfish_core.model.mix import f_by_fleet

stock = SimpleNamespace(**run_path(str(Path(__file__).resolve().parents[1] / "tests/model/aged_stock.py")))
Z_95 = 1.96
SETTINGS = pm.make_settings(stock.fields())
PARAMETERS = {"female_m": stock.M, "female_k": stock.K, "retention_trawl_l50_cm": 68}
NAMES = ["last pups", "last over first pups", "last F", "last dead catch", "later over earlier M", *PARAMETERS]


def logs(run: pm.Projection) -> np.ndarray:
    last = [run.pups[-1], run.pups[-1] / run.pups[0], f_by_fleet(run)[-1].sum(), run.catch_kg[-1].sum() / 1000]
    change = np.exp(run.values[f"female_m_{stock.M_CHANGES_IN}"])
    return np.log([*last, change, *(run.values[name] for name in PARAMETERS)])


def one_stock(seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([31, seed])
    years = stock.history(rng.normal(0, stock.SIGMA, len(stock.YEARS)))
    first, *_, last = years.values()
    truth = [last.pups, last.pups / first.pups, last.f, last.dead_t, np.exp(stock.LOG_M_CHANGE), *PARAMETERS.values()]
    fit = pm.fit_model(pm.build_model(SETTINGS, **stock.tables(years, rng)), starts=1)
    error, se = logs(fit) - np.log(truth), fit.standard_errors(logs, rough=True)
    found = {"error": np.expm1(error), "log_se": se, "covered": np.abs(error) <= Z_95 * se}  # no range is a miss
    return pd.DataFrame({"quantity": NAMES, "converged": fit.verdict.converged, **found})


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    table = pd.concat(map(one_stock, range(count)))
    summary = table.groupby("quantity", sort=False).agg(
        median_error=("error", "median"), median_log_se=("log_se", "median"), coverage=("covered", "mean")
    )
    print(f"{count} simulated stocks, of which {table['converged'].mean():.0%} converged\n{summary.round(3)}")
