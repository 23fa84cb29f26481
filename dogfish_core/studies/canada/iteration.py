"""The bridge from one fitted model to its next iteration, a change at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.model.checking.soundness import near_bounds
from dogfish_core.model.fitting.fit import Fit, fit_model
from dogfish_core.model.fitting.runs import by_model, summary
from dogfish_core.model.fitting.saved import SavedStarts
from dogfish_core.model.fitting.weighting import reweighted, started_at, weights_settled
from dogfish_core.model.model import Model
from dogfish_core.studies.canada.revisions import CHANGES, Evidence, revise
from dogfish_core.tabular import Tabular

START = "start"
MOST_SEARCHES = 2
NARROW_EFFORT = 4
SCALE_PARAMETERS = ("n1", "alpha", "r_asy", "z_start", "log_r0", "z_frac", "beta", "steepness")


@dataclass(frozen=True, eq=False)
class Bridge(Tabular):
    """`fits` holds the start, then the fit after each change; `skipped` says why a change did not apply."""

    fits: dict[str, Fit]
    skipped: dict[str, str]

    def steps(self) -> pd.DataFrame:
        """A row for each fit. Objectives are left out: the data or their weights differ from step to step."""
        table = by_model(self.fits, _summary).rename(columns={"model": "step"})
        table.insert(1, "label", [label(step) for step in self.fits])
        return table

    def final_runs(self) -> dict[str, Fit]:
        """The last fit with each number of areas, under a name that says which."""
        if len(self.fits) == 1:
            return {label(START): self.fits[START]}
        later = list(self.fits.values())[1:]
        return {f"Revised, {'two areas' if fit.model.settings.areas else 'one area'}": fit for fit in later}

    def to_frame(self) -> pd.DataFrame:
        return self.steps()


def label(step: str) -> str:
    return "Starting model" if step == START else CHANGES[step][0]


def bridge(
    start: Fit,
    changes: Sequence[str],
    evidence: Evidence,
    starts: int = 6,
    seed: int = 1,
    scheduler: str = "",
    saved: SavedStarts | None = None,
) -> Bridge:
    """Add the `changes` in turn, each fit starting from the one before. Francis weights, once on, are renewed each time."""
    if len(set(changes)) < len(changes):
        raise InputError(f"the changes {list(changes)} name one twice; give each once")
    revise(start.model, [change for change in changes if change not in CHANGES], evidence)  # refuse a misspelling now
    fits, skipped, last = {START: start}, {}, start
    for change in changes:
        applied = [*list(fits)[1:], change]
        try:
            model = revise(start.model, applied, evidence)
        except NotEstimable as reason:
            skipped[change] = str(reason)
            continue
        francis = "francis_weights" in applied
        # Narrow curves under light weights have many minima that almost tie.
        tries = starts * (NARROW_EFFORT if francis and "smooth_selectivity" not in applied else 1)
        # A search can find another minimum, which calls for other weights.
        for _ in range(MOST_SEARCHES):
            continued = _continued(model, last)
            last = fit_model(reweighted(continued) if francis else continued, tries, seed, scheduler, saved)
            if not francis or weights_settled(last):
                break
        fits[change] = last
    return Bridge(fits, skipped)


def _continued(model: Model, last: Fit) -> Model:
    """With the last fit's length weights and estimates, except those of a curve that has changed from age to length."""
    before, values = last.model.settings, dict(last.values)
    for block, selectivity in before.selectivities.items():
        if getattr(selectivity, "by", "") != getattr(model.settings.selectivities[block], "by", ""):
            values = {k: v for k, v in values.items() if not k.startswith((f"{block}_female_", f"{block}_male_"))}
    settings = model.settings.updated({"length_weights": before.length_weights})
    return started_at(replace(model, settings=settings), values)


def _summary(fit: Fit) -> pd.DataFrame:
    near, fleets = near_bounds(fit), list(fit.model.settings.fleets)
    row = summary(fit).drop(columns=["objective", "shortfall_t", "has_se"])
    row.insert(1, "alpha", fit.curve.low_density_rate())
    row.insert(5, "max_exploitation_fleet", fleets[fit.state.rate.max(axis=0).argmax()])
    return row.assign(stock_on_bound=", ".join(name for name in SCALE_PARAMETERS if name in near) or "none")
