"""How often the default fit misses a better minimum: `python benchmarks/default_fit.py [--stocks N]`.

Each simulated stock is fitted as notebooks 23 and 24 do. The same weighted model then descends from the true values.
The exit code is 1 if any default fit is worse than that descent, or fails.
"""

import argparse
import runpy
import sys
from pathlib import Path
from typing import Any

import yaml

from dogfish_core import model as pm
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.compilation_cache import keep_compilations
from dogfish_core.errors import DogfishError
from dogfish_core.model.checking.refit import refit

_simulate = runpy.run_path(str(Path(__file__).resolve().parents[1] / "tests/simulator.py"))["stock"]
_AGREEMENT = 0.01
_STARTS, _SEED = 3, 2007  # as in notebook 24
# Stocks take these in turn, so that a few compilations serve all. A third have lengths, and a third have deviates.
# On every second turn the catch is sustained.
_DESIGN: tuple[dict[str, Any], ...] = (
    {},
    {"shape": 1, "kind": "survival"},
    {"lengths": True},
    {"fleets": 2},
    {"recruitment_sd": 0.3},
    {"shape": 1, "kind": "survival", "lengths": True, "fleets": 2, "recruitment_sd": 0.3},
)


def _excess(seed: int) -> float:
    """The default fit's objective above that of the descent from the truth."""
    turn, place = divmod(seed - 1, len(_DESIGN))
    options = _DESIGN[place] | {"sustained": turn % 2 == 1}
    stock = _simulate(seed, **options)
    tables = stock.catch, stock.indices, stock.lengths
    settings = pm.settings_by_run(yaml.safe_dump(stock.settings), complete=Defaults(*tables))["base"]
    fit = pm.base_fit(pm.build_model(settings, *tables), starts=_STARTS, seed=_SEED)
    from_truth = refit(fit.model, fit.model.parameters.vector(stock.truth))
    print(
        f"{seed:4} {stock.depletion:9.2f} {stock.truth['log_r0']:11.2f} {fit.values['log_r0']:13.2f} "
        f"{fit.objective:9.2f} {from_truth.objective:10.2f}  {options}",
        flush=True,
    )
    return fit.objective - from_truth.objective


def _main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=100, metavar="N", help="the seeds 1 to N (100)")
    if (stocks := parser.parse_args().stocks) < 1:
        parser.error(f"--stocks is {stocks}; give 1 or more")
    keep_compilations()
    worse, failed = [], []
    print("seed depletion true_log_r0 fitted_log_r0 objective from_truth")
    for seed in range(1, stocks + 1):
        try:
            if not _excess(seed) <= _AGREEMENT:  # so that a NaN counts
                worse.append(seed)
        except DogfishError as error:
            print(f"{seed:4} failed: {error}", flush=True)
            failed.append(seed)
    print(f"{len(worse)} of {stocks} default fits are worse by more than {_AGREEMENT}: seeds {worse}")
    print(f"{len(failed)} could not be compared: seeds {failed}")
    return int(bool(worse or failed))


if __name__ == "__main__":
    sys.exit(_main())
