"""An assessment's data and models again, with one change laid over every run."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from dogfish_core.assessment.completing import built, completed, notes_on, series_in
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.assessment.given import taken_away
from dogfish_core.assessment.preparing import AssessmentData, assembled
from dogfish_core.assessment.reading import Notes, Tables, tidied
from dogfish_core.errors import InputError, check_choice, suggest
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.model.settings.file import BASE, names_under
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Fields
from dogfish_core.tables.notes import announced, collected, tell

type Without = Iterable[str | tuple[str, str]]
SOURCE = "the what-if"


def changed(
    data: AssessmentData,
    changes: Fields,
    without: Without = (),
    tables: Mapping[str, pd.DataFrame] | None = None,
    index_errors: pd.DataFrame | None = None,
    index_error_scale: str = "",
) -> AssessmentData:
    """`tables` replace those of the same names. Defaults are taken afresh, so they follow the change."""
    new_tables, as_read = _with_tables(data, tables or {}, index_errors, index_error_scale)
    changes = _with_left_out(changes, without, data)
    _check_series(changes, data, new_tables)
    stated = {name: with_change(fields, changes, data.stated) for name, fields in data.stated.items()}
    defaults = Defaults.of(new_tables, SOURCE, series_in(stated))
    with collected() as notes:
        members = _settings(data.members, stated, defaults, "member")
        try:
            runs = _settings(data.models, stated, defaults, "run")
            models = built(runs | members, stated, new_tables)
            _ = models[BASE].arrays
        except InputError as reason:
            stated |= {name: data.stated[name] for name in data.models}
            runs = _settings(data.models, stated, defaults, "run")
            models = built(runs | members, stated, new_tables)
            tell(
                announced(
                    f"The base run and its sensitivity runs keep their settings, since the change does not suit them: {reason}"
                )
            )
        defaults.list_the_rest(runs[BASE])
    notes += notes_on(models, [next(iter(members))], new_tables)
    return assembled(new_tables, models, defaults.table(), data.design, stated, data.tried, as_read, notes)


def with_change(fields: Fields, changes: Fields, every_run: Mapping[str, Fields]) -> Fields:
    """A change to a survey passes over the runs that do without it, unless they all do."""
    lacking = {name for name in taken_away(fields) if any(name not in taken_away(run) for run in every_run.values())}
    own = dict(changes)
    if isinstance(changes.get("surveys"), Mapping):
        own["surveys"] = {name: entry for name, entry in changes["surveys"].items() if name not in lacking}
    if isinstance(changes.get("leave_out"), Mapping):
        absent = lacking | {f"{name} {kind}" for name in lacking for kind in KINDS}
        own["leave_out"] = {name: is_out for name, is_out in changes["leave_out"].items() if name not in absent}
    return dict(overlaid(fields, own))


def _settings(names: Iterable[str], stated: Mapping[str, Fields], defaults: Defaults, what: str) -> dict[str, Settings]:
    return {name: completed(stated[name], defaults, f"{SOURCE}, {what} {name}") for name in names}


def _with_tables(
    data: AssessmentData, tables: Mapping[str, pd.DataFrame], errors: pd.DataFrame | None, scale: str
) -> tuple[Tables, Notes]:
    if (errors is not None or scale) and "indices" not in tables:
        raise InputError(f"{SOURCE} has errors or their scale, but no indices; give the table of indices as well")
    if not tables:
        return data.tables, data.as_read
    base = data.stated[BASE]
    surveys = [name for name in names_under(base, "surveys") if name not in taken_away(base)]
    found = tidied(data.tables._replace(**tables), series_in(data.stated), surveys, errors, scale)
    return found.tables, {**data.as_read, **{name: found.notes[name] for name in tables}}


def _with_left_out(changes: Fields, without: Without, data: AssessmentData) -> Fields:
    """A list of `leave_out` adds to each run's own. Only an empty one brings series back."""
    listed = changes.get("leave_out")
    listed = [listed] if isinstance(listed, str) else listed
    added = [*([without] if isinstance(without, str) else without), *(listed if isinstance(listed, list) else ())]
    if not added:
        return changes
    fitted = {each for model in data.members.values() for each in _fitted(model)}
    by_name = {_entry(each, fitted, data): True for each in added}
    return changes | {"leave_out": by_name | (listed if isinstance(listed, dict) else {})}


def _fitted(model: Model) -> list[tuple[str, str]]:
    return [(kind, str(series)) for kind, series in fitted_series(model)]


def _entry(given: Any, fitted: set[tuple[str, str]], data: AssessmentData) -> str:
    """For `leave_out`, from `july`, `july lengths` or `("lengths", "july")`."""
    known = [*data.tables.series_in(), *(name for _, name in fitted)]
    if isinstance(given, tuple | list) and len(given) == 2:
        kind, series = given if given[0] in KINDS else given[::-1]
    elif str(given) in known or str(given).rpartition(" ")[2] not in KINDS:
        series, kind = str(given), ""
    else:
        series, _, kind = str(given).rpartition(" ")
    if series not in known:
        raise InputError(f"{SOURCE} leaves out {series!r}, which is no series; {suggest(series, set(known))}")
    if kind:
        check_choice("the kind of data to leave out", kind, KINDS)
    if kind and series in {name for _, name in fitted} and (kind, series) not in fitted:
        raise InputError(f"{SOURCE} leaves out the {kind} of {series}, but no member fits any; write {series!r} alone")
    return f"{series} {kind}".strip()


def _check_series(changes: Fields, data: AssessmentData, tables: Tables) -> None:
    known = [*tables.series_in(), *series_in(data.stated)]
    for name in series_in({SOURCE: changes}):
        if name not in known:
            raise InputError(f"{SOURCE} changes {name!r}, which is no series; {suggest(name, set(known))}")
