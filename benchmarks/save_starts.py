"""Rebuild data/settings/saved_starts.json: `python benchmarks/save_starts.py [--searches N] [--again]`.

It runs notebooks 09, 11 and 12, and makes a long search for each fit that they ask for and the file does not hold.
Entries that no fit asks for are dropped. Run tests/refresh.py afterwards.
"""

import argparse
import contextlib
import io
import os
import sys
import tempfile
import threading
from dataclasses import dataclass, field, replace
from pathlib import Path

import nbformat
import numpy as np

from dogfish_core import model as pm
from dogfish_core.model.fitting.saved import SavedStart, fingerprint, saved_starts_text
from dogfish_core.model.fitting.size_search import WORTH_KEEPING
from dogfish_core.model.fitting.weighting import started_at
from dogfish_core.pipeline import catalogue, runner
from dogfish_core.pipeline.project import Project

ROOT = Path(__file__).resolve().parents[1]
FILE = ROOT / "data/settings/saved_starts.json"
NOTEBOOKS = ("population_model", "model_diagnostics", "next_iteration")
STARTS = 12
WRITING = threading.Lock()


def searches(model: pm.Model, seeds: list[int]) -> list[pm.Fit]:
    return pm.map_jobs(lambda seed: pm.fit_model(model, STARTS, seed), seeds)


def long_search(model: pm.Model, starts: int, seed: int, count: int, old: SavedStart | None) -> SavedStart:
    """`count` searches from nothing. Unless all agree, more follow from the best, until `count` in a row gain nothing."""
    seeds = np.random.default_rng([seed, count])
    fits = searches(model, [seed, *seeds.integers(2**31, size=count - 1).tolist()])
    reached = tuple(round(value, 3) for fit in fits for value in fit.start_objectives)
    candidates = [(fit.objective, fit.theta) for fit in fits] + ([(old.objective, old.theta(model))] if old else [])
    value, theta = min(candidates, key=lambda each: each[0])
    agreeing = sum(fit.objective < value + WORTH_KEEPING for fit in fits)
    while agreeing < count:
        onward = started_at(model, model.parameters.natural(theta))
        best = min(searches(onward, seeds.integers(2**31, size=count).tolist()), key=lambda fit: fit.objective)
        if best.objective > value - WORTH_KEEPING:
            break
        value, theta, agreeing = best.objective, best.theta, 0
    print(f"{fingerprint(model)} {value:.3f}: {agreeing} of {count} searches from nothing reach it", file=sys.stderr)
    estimates = tuple(theta[model.parameters.free].round(10).tolist())
    return SavedStart(fingerprint(model), round(value, 7), starts, seed, estimates, reached)


@dataclass(frozen=True)
class Recorder(pm.SavedStarts):
    """Saved starts that search for what they lack, and note what was asked of them."""

    count: int = 0
    again: bool = False
    asked: list[SavedStart] = field(default_factory=list)

    def find(self, model: pm.Model, starts: int, seed: int) -> SavedStart:
        entry = pm.SavedStarts(tuple(self.asked)).find(model, starts, seed)
        if entry is None:
            entry = super().find(model, starts, seed)
            if entry is None or self.again:
                entry = long_search(model, starts, seed, self.count, entry)
        self.asked.append(entry := replace(entry, problem=fingerprint(model), starts=starts, seed=seed))
        with WRITING:  # at once, so that an interrupted run resumes
            FILE.write_text(saved_starts_text({*self.entries, *self.asked}), encoding="utf-8")
        return entry


def run_with(recorder: Recorder, path: Path) -> None:
    """The notebook's cells, in this process, with the recorder in place of the starts that it reads."""
    names: dict[str, object] = {}
    pm.saved_starts = lambda *_: recorder
    for cell in (cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"):
        with contextlib.redirect_stdout(io.StringIO()):
            exec(cell.source, names)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--searches", type=int, default=6, help=f"for each fit, of {STARTS} starts each")
    parser.add_argument("--again", action="store_true", help="also search where a minimum is saved; keep the better")
    options = parser.parse_args()
    old = pm.saved_starts(FILE.read_text(encoding="utf-8")).entries if FILE.exists() else ()
    recorder, entries = Recorder(old, options.searches, options.again), catalogue.read_catalogue(ROOT)
    FILE.write_text(saved_starts_text(old), encoding="utf-8")
    os.chdir(ROOT)
    with tempfile.TemporaryDirectory() as out:
        os.environ["DOGFISH_OUT"] = out
        before = catalogue.select(entries, ["discards", "tagging"])
        runner.run(Project(ROOT, Path(out)), before, {name: {} for name in before}, jobs=2, tell=print)
        for name in NOTEBOOKS:
            run_with(recorder, entries[name].path)
    FILE.write_text(saved_starts_text(set(recorder.asked)), encoding="utf-8")


if __name__ == "__main__":
    main()
