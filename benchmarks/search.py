"""Whether five seeds reach the same minimum: `python benchmarks/search.py [MODEL...]`, by default Models 1 to 3.

Each search is from nothing: no saved start is used.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from dogfish_core import model as pm
from dogfish_core.io.published import read_published
from dogfish_core.studies.canada import model_inputs as canada

DATA = Path(__file__).resolve().parents[1] / "data"
SEEDS = range(1, 6)
AGREEMENT = 0.01


def canadian_model(name: str) -> pm.Model:
    table = partial(read_published, DATA / "published", "csas_2007_089")
    indices, lengths = (pd.read_csv(DATA / f"derived/dfo_survey_{each}.csv") for each in ("indices", "lengths"))
    settings = pm.settings_by_run((DATA / "settings/population_model.yaml").read_text(encoding="utf-8"))[name]
    catch = canada.canadian_catch(table("table_8"), table("table_9"))
    indices = canada.canadian_indices(indices, table("table_17"))
    return pm.build_model(settings, catch, indices, canada.canadian_lengths(lengths))


def measure(model: pm.Model) -> pd.DataFrame:
    pm.project(model).abundance()  # compiles, which is not the search's cost
    began = time.process_time()
    fits = [pm.fit_model(model, seed=seed) for seed in SEEDS]
    objectives = np.array([fit.objective for fit in fits])
    best = objectives.min()
    row = {
        "best": best,
        "spread": objectives.max() - best,
        "seeds_at_best": np.sum(objectives < best + AGREEMENT),
        "share_of_starts_at_best": np.mean(np.array([fit.start_objectives for fit in fits]) < best + AGREEMENT),
        "cpu_s_per_fit": (time.process_time() - began) / len(fits),
    }
    return pd.DataFrame([row])


if __name__ == "__main__":
    results = pm.by_model({name: canadian_model(name) for name in sys.argv[1:] or "123"}, measure)
    print(results.to_string(index=False, float_format="{:.3f}".format))
    sys.exit(int((results["spread"] > AGREEMENT).any()))
