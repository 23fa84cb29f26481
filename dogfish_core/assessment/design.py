"""An ensemble's members: the grid of a settings file's axes, or a default one over mortality and productivity."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import pandas as pd
from pydantic import Field, ValidationError
from scipy.special import expit, logit

from dogfish_core import size_limits
from dogfish_core.assessment import inventory
from dogfish_core.assessment.overrides import check_members_fit_every_survey, check_overrides, laid_over
from dogfish_core.errors import InputError
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.model.settings.file import Complete, SettingsFile
from dogfish_core.model.settings.run import Settings, make_settings
from dogfish_core.model.settings.values import SEXES, Fields, Free, Frozen

M_FACTORS = {"given M": 1.0} | inventory.M_FACTORS
PRODUCTIVITY_ODDS = {"given productivity": 1.0, "low productivity": 0.5, "high productivity": 2.0}
DESIGN_COLUMNS = ["run", "weight", "description"]
POOLED = "ensemble"  # the name of all the members together
HEADLINE = ["depletion", "depletion_today", "pups", "f_ratio", "f_mature_females", "spr", "catch_at_limit_t"]
OF_EACH_RUN = [*HEADLINE, "pups_target", "long_term_yield_t"]
# The table of members has these beside a column for each axis.
TAKEN_COLUMNS = [*DESIGN_COLUMNS, *OF_EACH_RUN, "converged", "autocorrelation", "basis"]


class _Grid(Frozen):
    common: Fields | None = None
    axes: dict[str, dict[str, Fields | None]] = Field(default={})
    shown: dict[str, Fields | None] | None = None
    tried: dict[str, Fields] = Field(default={})  # on one member, beside the guesses


class StatedMembers(NamedTuple):
    """Each run's settings as they are `stated`, before any default.

    `design` has each run's weight and description, and a column for each axis, with its level there.
    """

    stated: dict[str, Fields]
    design: pd.DataFrame
    tried: dict[str, Fields]


def stated_members(file: SettingsFile, stated: Fields, base: Settings) -> StatedMembers:
    """Those of a settings file's `ensemble`, or else the default ones. `stated` and `base` are the base run's settings."""
    if file.ensemble is None:
        return _on_grid(_Grid(axes=_default_axes(stated, base)), stated, file.source)
    try:
        grid = _Grid.model_validate(_with_text_keys(file.ensemble, depth=3))
    except ValidationError as error:
        where = ".".join(map(str, ["ensemble", *error.errors()[0]["loc"]]))
        raise InputError(
            f"{file.source}: {where}: {error.errors()[0]['msg']}; an ensemble has `axes`, each with named levels that hold "
            "changes to the base, and may have `common` changes, and runs that are only `shown` or `tried`"
        ) from None
    found = _on_grid(grid, stated, file.source)
    check_overrides(file.base, grid.common, grid.axes)
    weighted = found.design.query("weight > 0")["run"]
    check_members_fit_every_survey(file, {name: found.stated[name] for name in weighted})
    return found


class Members(NamedTuple):
    settings: dict[str, Settings]
    design: pd.DataFrame


def members(file: SettingsFile, base: Settings, complete: Complete, biology: pd.DataFrame | None) -> Members:
    """`stated_members` with their defaults filled in, as release 0.7 gave them."""
    stated = file.fields(file.base_run)
    if biology is not None:
        stated = overlaid(stated, {"biology": base.model_dump()["biology"]})
    found = stated_members(file, stated, base)
    return Members({name: make_settings(complete(run)) for name, run in found.stated.items()}, found.design)


def _with_text_keys(ensemble: Any, depth: int) -> Any:
    """A level may be called 0.1. The keys inside `common` and the runs are settings, and stay as they are."""
    if not (depth and isinstance(ensemble, dict)):
        return ensemble
    below = {"common": 0, "shown": 1, "tried": 1} if depth == 3 else {}
    return {str(key): _with_text_keys(value, below.get(key, depth - 1)) for key, value in ensemble.items()}


def check_design_names(runs: Iterable[str], axes: Iterable[str], source: str) -> None:
    """The user's names stand in the same tables as those of the results, so they must differ from them."""
    if taken := [axis for axis in axes if axis in TAKEN_COLUMNS]:
        raise InputError(
            f"{source}: the ensemble's axis {taken[0]!r} has the name of a result; call it '{taken[0]} axis'"
        )
    if taken := [name for name, count in Counter([POOLED, *runs]).items() if count > 1]:
        raise InputError(f"{source}: the run {taken[0]!r} has a name that is taken; rename it, or one of its levels")


def _on_grid(grid: _Grid, base: Fields, source: str) -> StatedMembers:
    count, shown = math.prod(map(len, grid.axes.values())), grid.shown or {}
    size_limits.check_runs(base, count + len(shown), source)
    if empty := [axis for axis, levels in grid.axes.items() if not levels]:
        raise InputError(f"{source}: the ensemble's axis {empty[0]!r} needs a level")
    combinations = list(product(*grid.axes.values()))
    names = [", ".join(levels) or "the one member" for levels in combinations]
    check_design_names([*names, *shown], grid.axes, source)

    common = laid_over(base, grid.common, "the ensemble's `common`")
    by_run: dict[str, Fields] = {}
    rows: list[Fields] = []
    for name, levels in zip(names, combinations, strict=True):
        by_axis = dict(zip(grid.axes, levels, strict=True))
        by_run[name] = dict(common)
        for axis, level in by_axis.items():
            by_run[name] = laid_over(by_run[name], grid.axes[axis][level], f"the level {level!r}")
        by_run[name]["description"] = name
        rows.append({"run": name, "weight": 1 / count, "description": ""} | by_axis)
    for name, change in shown.items():
        by_run[name] = laid_over(by_run[names[0]] | {"description": name}, change, f"the run {name!r}")
        rows.append({"run": name, "weight": 0.0, "description": by_run[name].get("description", name)})
    return StatedMembers(by_run, pd.DataFrame(rows), grid.tried)


def _default_axes(stated: Fields, base: Settings) -> dict[str, dict[str, Fields | None]]:
    """A fixed value is moved, and so is a prior. What is estimated without a prior gets no axis: its fit has a range."""
    axes = {
        "natural mortality": {level: _with_m(stated, base, factor) for level, factor in M_FACTORS.items()},
        "productivity": {level: _with_productivity(base, odds) for level, odds in PRODUCTIVITY_ODDS.items()},
    }
    return {axis: dict(levels) for axis, levels in axes.items() if len({repr(own) for own in levels.values()}) > 1}


def _with_m(stated: Fields, base: Settings, factor: float) -> Fields:
    """Males whose M is not stated go on following the females'."""
    changes: Fields = {"biology": base.biology.scaled_mortality(factor, {}), "priors": {}}
    for sex in SEXES:
        if isinstance(getattr(getattr(base.biology, sex), "m", None), Free):
            del changes["biology"][sex]
            prior = base.priors.get(f"{sex}_m")
            if prior and prior.kind != "beta" and not (sex == "male" and getattr(base.biology, "male_offsets", False)):
                changes["priors"][f"{sex}_m"] = {"centre": factor * prior.centre}
    if base.recruitment and not {"m", "m_at_age"} & set(stated["biology"].get("male") or ()):
        changes["biology"].pop("male", None)
    return changes


def _with_productivity(base: Settings, odds: float) -> Fields:
    """The odds of `z_frac`, or of steepness within 0.2 to 1, are multiplied; a 2007 `alpha` by the cube root of that."""
    if base.recruitment is None:
        return {} if isinstance(base.alpha, Free) or base.alpha is None else {"alpha": base.alpha * odds ** (1 / 3)}
    name, least = ("z_frac", 0.0) if base.recruitment.kind == "survival" else ("steepness", 0.2)

    def moved(value: float, lower: float = least, upper: float = 1.0) -> float:
        share = expit(logit((value - lower) / (upper - lower)) + math.log(odds))
        return value if odds == 1 or not lower < value < upper else round(lower + float(share) * (upper - lower), 3)

    if not isinstance(spec := getattr(base.recruitment, name), Free):
        return {"recruitment": {name: moved(spec)}}
    if (prior := base.priors.get(name)) is None:
        return {}
    if prior.kind != "beta":
        return {"priors": {name: prior.model_dump() | {"centre": moved(prior.centre)}}}
    centre = moved(prior.centre, prior.lower, prior.upper)
    widest = [(each - prior.lower) * (prior.upper - each) for each in (centre, prior.centre)]
    sd = prior.sd * math.sqrt(widest[0] / widest[1])
    return {"priors": {name: prior.model_dump() | {"centre": centre, "sd": sd}}}
