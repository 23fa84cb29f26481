"""How often the ensemble's 95% range holds the truth: `python benchmarks/ensemble_coverage.py RESULTS [--stocks N]`.

RESULTS is the folder of a run of `assessment_fit`. The members take turns as the truth. Its indices and lengths are
simulated anew, with any walk in q, and every member is fitted to them from its own estimates, with its own weights.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from dogfish_core import model as pm
from dogfish_core.model.checking.refit import refit

QUANTITIES = ["depletion", "f_ratio", "catch_at_limit_t"]
DRAWS = 256


def covered(ensemble: pm.Ensemble, truths: pd.DataFrame, number: int) -> pd.Series:
    name = list(ensemble.fits)[number % len(ensemble.fits)]
    data = pm.checking.simulate(ensemble.fits[name], np.random.default_rng([2007, number]))
    fits = {
        member: refit(replace(fit.model, indices=data.indices, lengths=data.lengths), fit.theta, near=fit)
        for member, fit in ensemble.fits.items()
    }
    ranges = pm.Advice(replace(ensemble, fits=fits), data.indices, draws=DRAWS).headline.set_index("quantity")
    inside = truths.loc[name].between(*(ranges.loc[QUANTITIES, side] for side in ("lower", "upper")))
    return pd.concat([inside, pd.Series({"converged": np.mean([fit.covariance is not None for fit in fits.values()])})])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--stocks", type=int, default=40)
    options = parser.parse_args()
    fits = pm.fits_from_json((options.results / "assessment_member_fits.json").read_text(encoding="utf-8"))
    design = pd.read_csv(options.results / "tables/assessment_members.csv")
    ensemble = pm.Ensemble(pm.Ensemble(fits, design).weighted, design[design["weight"] > 0])
    truths = pm.Advice(ensemble, ensemble.first.model.indices, draws=DRAWS).members.set_index("run")[QUANTITIES]
    results = pd.DataFrame(pm.map_jobs(partial(covered, ensemble, truths), range(options.stocks), label="Stocks"))
    print(f"Of {options.stocks} simulated stocks, the share whose range holds the truth, and of fits that converged:")
    print(results.astype(float).mean().to_string())


if __name__ == "__main__":
    main()
