"""The all-data model beside the same objective in TMB: `python benchmarks/population_model.py`.

Needs Rscript with TMB and jsonlite (Debian: r-cran-tmb, r-cran-rcppeigen, r-cran-jsonlite, r-base-dev).
"""

import json
import shutil
import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from dogfish_core import model as pm
from dogfish_core.io.published import read_published
from dogfish_core.model.compiling import on_device, value_and_gradient
from dogfish_core.model.equations.objective import Arrays
from dogfish_core.studies.canada import model_inputs as canada

HERE = Path(__file__).resolve().parent
DATA = HERE.parent / "data"


def all_data_model() -> pm.Model:
    table = partial(read_published, DATA / "published", "csas_2007_089")
    indices, lengths = (pd.read_csv(DATA / f"derived/dfo_survey_{name}.csv") for name in ("indices", "lengths"))
    settings = pm.settings_by_run((DATA / "settings/population_model.yaml").read_text(encoding="utf-8"))["4"]
    catch = canada.canadian_catch(table("table_8"), table("table_9"))
    return pm.build_model(
        settings, catch, canada.canadian_indices(indices, table("table_17")), canada.canadian_lengths(lengths)
    )


def run_tmb(model: pm.Model, points: np.ndarray) -> dict:
    arrays, layout, settings = model.arrays, model.parameters, model.settings
    biology, indices, lengths = settings.biology, arrays.indices, arrays.lengths
    block_of = np.array([list(settings.selectivities).index(block) for block, _ in model.wiring.curves])
    data = {
        "natural_mortality": biology.natural_mortality,
        "weight_kg": biology.weight_kg,
        "female_maturity": biology.maturity[0],
        "catch_kg": arrays.stock.catch_kg,
        "length_key": arrays.stock.biology.length_key[0, 0],
        "index_block": block_of[indices.curve],
        "index_timing": arrays.stock.times.timing[indices.time],
        "length_block": block_of[lengths.curve],
    }
    data["fleet_block"] = [list(settings.selectivities).index(fleet.selectivity) for fleet in settings.fleets.values()]
    data |= {f"index_{name}": getattr(indices, name) for name in ("year", "survey", "log_value", "log_sd")}
    data |= {f"length_{name}": getattr(lengths, name) for name in ("year", "sexes", "proportions", "sample_size")}
    data |= {name: getattr(settings, name) for name in ("alpha", "r_asy", "exploitation_limit", "penalty_weight")}
    names = pd.Series(layout.names)
    is_q, is_curve = names.str.startswith("log_q_"), names.str.endswith(("_peak", "_var_left", "_var_right"))
    inputs = {
        "data": data,
        "start": {"log_n1": layout.start[0], "log_q": layout.start[is_q], "curves": layout.start[is_curve]},
        "curve_is_free": layout.free[is_curve],
        "lower": layout.lower[layout.free],
        "upper": layout.upper[layout.free],
        "points": points[:, layout.free],
    }
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(HERE / "tmb/dogfish.cpp", folder)
        Path(folder, "input.json").write_text(json.dumps(inputs, default=lambda array: array.tolist()))
        subprocess.run(
            ["Rscript", HERE / "tmb/run.R"], cwd=folder, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        return json.loads(Path(folder, "output.json").read_text())


def gradient_seconds(theta: np.ndarray, arrays: Arrays) -> float:
    placed = on_device(arrays)
    return min(timeit.repeat(lambda: value_and_gradient(theta, placed), number=50, repeat=20)) / 50


def main() -> None:
    model = all_data_model()
    started = time.perf_counter()
    fit = pm.fit_model(model, starts=1)
    fit.abundance()
    first_fit_s = time.perf_counter() - started
    layout = model.parameters
    points = np.array([layout.start, fit.theta, layout.vector({"n1": 5e6})])  # the last one meets both penalties
    tmb, gradient_s = run_tmb(model, points), gradient_seconds(layout.start, model.arrays)
    values, gradients = map(np.array, zip(*(value_and_gradient(point, model.arrays) for point in points), strict=True))
    gradient_gap = np.abs(gradients[:, layout.free] - tmb["gradients"]).max() / np.abs(gradients).max()
    tmb_fit_s = tmb["compile_s"] + tmb["fit_s"]
    print(f"{layout.free.sum()} parameters, {len(model.indices)} index values, {len(model.samples)} length samples")
    print(
        f"objectives differ by {np.abs(values / tmb['values'] - 1).max():.0e} and gradients by {gradient_gap:.0e}, relative"
    )
    faster = tmb["gradient_s"] / gradient_s
    print(f"gradient   TMB {tmb['gradient_s'] * 1e3:.2f} ms, here {gradient_s * 1e3:.2f} ms: {faster:.1f} times faster")
    faster, compile_s = tmb_fit_s / first_fit_s, tmb["compile_s"]
    print(
        f"first fit  TMB {tmb_fit_s:.1f} s ({compile_s:.1f} to compile), here {first_fit_s:.1f} s: {faster:.1f} times faster"
    )
    print(f"           from one start, TMB stopped at {tmb['minimum']:.1f}, and this at {fit.objective:.1f}")


if __name__ == "__main__":
    main()
