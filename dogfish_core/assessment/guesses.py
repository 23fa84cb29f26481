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
from dogfish_core.model.settings.biology import LengthBiology
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Fields, limits
from dogfish_core.report.brief import listed
from dogfish_core.tables.cells import column_name

CREEP = 0.02  # a year, in the catchability of a fishery's own catch rate
LOW_START = 0.3  # of the unfished stock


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
    without_units = [survey for survey in indexed if units_are_assumed(survey, stated, data.indices)]
    found += [_by_weight(surveys, model.settings) for surveys in _each_and_all(without_units)]
    without_curve = [survey for survey in indexed if selectivity_is_assumed(survey, stated, model)]
    for surveys in _each_and_all(without_curve):
        found += _other_selectivities(surveys, model, stated)
    found += _other_scale(data.indices, indexed)
    found += _other_start(model.settings, stated)
    found += _higher_exploitation(model.settings, stated)
    found += [
        _creeping(survey, model.settings, data.indices) for survey in indexed if _is_of_fishery(survey, model.settings)
    ]
    for name, changes in data.tried.items():
        found.append(Reading(changes.get("description", name), "stated", changes))
    return found


def _each_and_all(surveys: list[str]) -> list[list[str]]:
    """A default that is wrong for one index may be wrong for all, and the others would then hide its effect."""
    return [[survey] for survey in surveys] + [surveys] * (len(surveys) > 1)


def _subject(surveys: list[str], settings: Settings) -> str:
    labels = [settings.label(survey) for survey in surveys]
    return labels[0] if len(labels) == 1 else f"each of {listed(labels)}"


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


def _by_weight(surveys: list[str], settings: Settings) -> Reading:
    """By default an index counts fish."""
    changes, as_fitted = ({"surveys": {name: {"units": units} for name in surveys}} for units in ("weight", "numbers"))
    words = f"{_subject(surveys, settings)} is in weight, and not in numbers"
    return Reading(words, "units", changes, remedy=_either(changes, as_fitted))


def _other_selectivities(surveys: list[str], model: Model, stated: Fields) -> Iterator[Reading]:
    """By default an index sees the mature fish. It may see those that the main fleet takes, or younger ones."""
    settings, subject = model.settings, _subject(surveys, model.settings)
    assert isinstance(settings.biology, LengthBiology)  # the 2007 form has no default selectivity
    blocks = [settings.selectivity_of[survey] for survey in surveys]
    mature = settings.selectivities[blocks[0]].model_dump(include={"shape", "l50_cm", "width_cm"})
    as_fitted: Fields = {"selectivities": {block: dict(mature) for block in blocks}}

    fleet = str(model.catch.groupby("fleet")["catch_t"].sum().idxmax())
    have_their_own = blocks == surveys and not any(
        "selectivity" in stated_entry(stated, "surveys", name) for name in surveys
    )
    if have_their_own and not selectivity_is_assumed(fleet, stated, model):
        as_fleet: Fields = {"surveys": {name: {"selectivity": settings.selectivity_of[fleet]} for name in surveys}}
        changes = as_fleet | as_fitted  # the idle curves stay, so that the model is not compiled again
        words = f"{subject} selects the same fish as {settings.label(fleet)}, and not the mature ones"
        yield Reading(words, "selectivity", changes, remedy=_either(as_fleet, as_fitted))

    younger_cm = round((limits(settings.biology.female.birth_length_cm)[0] + mature["l50_cm"]) / 2)
    changes = {"selectivities": {block: mature | {"l50_cm": younger_cm} for block in blocks}}
    words = f"{subject} selects fish from {younger_cm} cm, and not only the mature ones"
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
