"""What the user did not state and the answer could turn on, each as a change that reads it the other way."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd
import yaml

from dogfish_core.assessment.defaults import FISHED_START
from dogfish_core.assessment.ensemble import HIGH_EXPLOITATION_LIMIT
from dogfish_core.assessment.given import as_read, selectivity_is_assumed, stated_entry, units_are_assumed
from dogfish_core.assessment.preparing import AssessmentData
from dogfish_core.assessment.tables import OF_FLEET, SCALES
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.model import Model
from dogfish_core.model.settings.fields import nested
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Fields, limits
from dogfish_core.tables.cells import column_name

CREEP = 0.02  # a year, in the catchability of a fishery's own catch rate
LOW_START = 0.3  # of the unfished stock
OTHER_UNITS = {"numbers": "weight", "weight": "numbers"}


@dataclass(frozen=True, eq=False)
class Reading:
    """`words` follow "If". `remedy` says how to settle it. A reading that the data cannot judge is never a doubt."""

    words: str
    kind: Literal["index", "units", "selectivity", "errors", "start", "exploitation", "creep", "stated"]
    changes: Fields = field(default_factory=dict)
    indices: pd.DataFrame | None = None  # in place of the assessment's
    remedy: str = ""
    can_be_doubt: bool = True
    needs_a_size: bool = (
        False  # if so, it is not estimable where the data that are left set no upper limit on the stock
    )


def readings(data: AssessmentData, member: str) -> list[Reading]:
    model, stated = data.members[member], data.stated[member]
    indexed = [series for kind, series in fitted_series(model) if kind == "index"]
    found = list(_left_out(indexed, model, stated))
    for survey in indexed:
        found += _other_units(survey, model.settings, stated, data.indices)
        found += _other_selectivities(survey, model, stated)
    found += _other_scale(data.indices, indexed)
    found += _other_start(model.settings, stated)
    found += _higher_exploitation(model.settings, stated)
    found += [
        _creeping(survey, model.settings, data.indices) for survey in indexed if _is_of_fishery(survey, model.settings)
    ]
    for name, changes in data.tried.items():
        found.append(Reading(changes.get("description", name), "stated", changes))
    return found


def _line(changes: Fields) -> str:
    """As it would stand under `base` in a settings file."""
    return f"`{yaml.safe_dump(changes, default_flow_style=True, width=1000, allow_unicode=True, sort_keys=False).strip()[1:-1]}`"


def _either(changes: Fields, as_fitted: Fields) -> str:
    return f"If that is so, write {_line(changes)} in the settings, and if not, {_line(as_fitted)}."


def _left_out(indexed: list[str], model: Model, stated: Fields) -> Iterator[Reading]:
    """The only index cannot be spared. That the others say little is no reason to doubt one that the settings name."""
    settings, sampled = model.settings, set(model.lengths["series"])
    for survey in indexed if len(indexed) > 1 else ():
        entry = f"{survey} index" if survey in sampled else survey
        line = _line({"leave_out": {entry: True} if settings.leave_out else [entry]})
        remedy = f"If it is no index of this stock, write {line} in the settings."
        words, is_named = f"{settings.label(survey)} is left out", survey in (stated.get("surveys") or ())
        yield Reading(words, "index", {"leave_out": {entry: True}}, remedy=remedy, needs_a_size=is_named)


def _other_units(survey: str, settings: Settings, stated: Fields, indices: pd.DataFrame) -> Iterator[Reading]:
    if units_are_assumed(survey, stated, indices):
        units, path = settings.surveys[survey].units, ("surveys", survey, "units")
        changes = nested(path, OTHER_UNITS[units])
        words = f"{settings.label(survey)} is in {OTHER_UNITS[units]}, and not in {units}"
        yield Reading(words, "units", changes, remedy=_either(changes, nested(path, units)))


def _other_selectivities(survey: str, model: Model, stated: Fields) -> Iterator[Reading]:
    """By default an index sees the mature fish. It may see those that the main fleet takes, or younger ones."""
    if not selectivity_is_assumed(survey, stated, model):
        return
    settings = model.settings
    block, label = settings.selectivity_of[survey], settings.label(survey)
    curve = settings.selectivities[block].model_dump(include={"shape", "l50_cm", "width_cm"})
    as_fitted = nested(("selectivities", block), curve)
    fleet = str(model.catch.groupby("fleet")["catch_t"].sum().idxmax())
    has_own = block == survey and "selectivity" not in stated_entry(stated, "surveys", survey)
    if has_own and not selectivity_is_assumed(fleet, stated, model):
        as_fleet = nested(("surveys", survey, "selectivity"), settings.selectivity_of[fleet])
        changes = as_fleet | as_fitted  # the idle curve stays, so that the model is not compiled again
        words = f"{label} selects the same fish as {settings.label(fleet)}, and not the mature ones"
        yield Reading(words, "selectivity", changes, remedy=_either(as_fleet, as_fitted))
    younger_cm = round((limits(settings.biology.female.birth_length_cm)[0] + curve["l50_cm"]) / 2)
    changes = nested(("selectivities", block), curve | {"l50_cm": younger_cm})
    words = f"{label} selects fish from {younger_cm} cm, and not only the mature ones"
    yield Reading(words, "selectivity", changes, remedy=_either(changes, as_fitted))


def _other_scale(indices: pd.DataFrame, indexed: list[str]) -> Iterator[Reading]:
    scale = next(filter(None, (as_read(indices, survey, "other_scale") for survey in indexed)), "")
    if scale:
        other = indices.assign(log_sd=indices["log_sd_otherwise"].fillna(indices["log_sd"]))
        remedy = (
            f"State their scale, as in `assessment_index_error_scale: {scale}`, or `index_error_scale` in a script."
        )
        yield Reading(f"the indices' errors are {SCALES[scale]}", "errors", indices=other, remedy=remedy)


def _other_start(settings: Settings, stated: Fields) -> Iterator[Reading]:
    """An unfished start is tried as a fished one. A fished start may be wrong on either side."""
    has_initial_f = any(fleet.initial_f is not None for fleet in settings.fleets.values())
    if "initial_depletion" in stated or has_initial_f or settings.areas or not settings.recruitment:
        return
    year = settings.first_year
    unfished: Fields = {"initial_depletion": 1}
    fished: Fields = {"initial_depletion": {"centre": FISHED_START["centre"], "sd": FISHED_START["sd"]}}
    if settings.initial_depletion is None:
        yield Reading(f"the stock was already fished down in {year}", "start", fished, remedy=_either(fished, unfished))
        return
    yield Reading(f"the stock was unfished in {year}", "start", unfished, remedy=_either(unfished, fished))
    low: Fields = {"initial_depletion": LOW_START}
    yield Reading(f"the stock was already down to {LOW_START:.0%} in {year}", "start", low, remedy=_either(low, fished))


def _higher_exploitation(settings: Settings, stated: Fields) -> Iterator[Reading]:
    if "exploitation_limit" not in stated:
        limit, changes = settings.exploitation_limit, {"exploitation_limit": HIGH_EXPLOITATION_LIMIT}
        words = f"a year's catch can take up to {HIGH_EXPLOITATION_LIMIT:.0%} of the selected fish, and not {limit:.0%}"
        yield Reading(words, "exploitation", changes, remedy=_either(changes, {"exploitation_limit": limit}))


def _is_of_fishery(survey: str, settings: Settings) -> bool:
    """It is named so, or it takes a fleet's selectivity. A fleet that borrows a survey's does not make it so."""
    block = settings.selectivity_of[survey]
    takes_fleets = block not in settings.surveys and block in {fleet.selectivity for fleet in settings.fleets.values()}
    is_named = survey.removesuffix(OF_FLEET) in settings.fleets or "cpue" in column_name(survey)
    return takes_fleets or is_named


def _creeping(survey: str, settings: Settings, indices: pd.DataFrame) -> Reading:
    """The index is divided by the gain in catchability since its first year."""
    own = indices["survey"] == survey
    gain = (1 + CREEP) ** (indices["year"] - indices.loc[own, "year"].min())
    corrected = indices.assign(value=indices["value"].mask(own, indices["value"] / gain))
    words = f"the catchability of {settings.label(survey)} creeps up by {CREEP:.0%} a year"
    return Reading(words, "creep", indices=corrected, can_be_doubt=False)
