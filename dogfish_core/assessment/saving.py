"""What an assessment was given, as the text of a file, so that a finished run can be changed and fitted again."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from dogfish_core.assessment.completing import built, completed, series_in
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.assessment.preparing import AssessmentData
from dogfish_core.assessment.reading import Tables
from dogfish_core.errors import InputError
from dogfish_core.model.model import Model
from dogfish_core.model.settings.fields import leaves, nested, overlaid
from dogfish_core.model.settings.file import BASE
from dogfish_core.model.settings.values import Fields
from dogfish_core.tables.notes import Note, collected

INPUTS_FORMAT = 1
MOST_ROUNDS = 4
WHOLE_PARTS = {"biology": 3, "length_bins": 1}  # how deep lie the parts that are stated whole; 2 elsewhere


def inputs_to_json(data: AssessmentData) -> str:
    """All but the models, which have files of their own."""
    frames = data.tables._asdict() | {"defaults": data.defaults, "design": data.design}
    record = {
        "format_version": INPUTS_FORMAT,
        "frames": {name: None if frame is None else frame.to_dict("list") for name, frame in frames.items()},
        "stated": data.stated,
        "tried": data.tried,
        "notes": _written([*data.doubts, *data.other_notes]),
        "as_read": {part: _written(notes) for part, notes in data.as_read.items()},
    }
    return json.dumps(record, default=str)


def _written(notes: Iterable[Note]) -> dict[str, bool]:
    return {note: note.is_doubt for note in notes}


def _read(notes: Mapping[str, bool]) -> tuple[Note, ...]:
    return tuple(Note(text, is_doubt) for text, is_doubt in notes.items())


def data_from_json(text: str, models: dict[str, Model], members: dict[str, Model], source: str) -> AssessmentData:
    """The inverse of `inputs_to_json`."""
    try:
        record = json.loads(text)
        if record["format_version"] != INPUTS_FORMAT:
            raise ValueError(f"its format is {record['format_version']!r}, not {INPUTS_FORMAT}")
        frames: dict[str, Any] = {name: frame and pd.DataFrame(frame) for name, frame in record["frames"].items()}
        notes = _read(record["notes"])
        return AssessmentData(
            **frames,
            models=models,
            members=members,
            doubts=tuple(note for note in notes if note.is_doubt),
            other_notes=tuple(note for note in notes if not note.is_doubt),
            stated={name: record["stated"][name] for name in [*models, *members]},
            tried=record["tried"],
            as_read={part: _read(of_part) for part, of_part in record["as_read"].items()},
        )
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError(f"{source} is damaged ({error}); run the assessment again") from None


def data_of_earlier_release(
    saved: Mapping[str, pd.DataFrame], models: dict[str, Model], members: dict[str, Model]
) -> AssessmentData:
    """Up to release 0.7, a run kept its models and its tables of results, but not its settings as they were stated.

    `saved` has its catch, indices, design, defaults and warnings.
    """
    every_model = members | models
    tables = Tables(saved["catch"], saved["indices"], _binned_lengths(every_model.values()))
    listed = series_in({name: model.settings.model_dump() for name, model in every_model.items()})
    with collected():
        defaults = Defaults.of(tables, listed=listed)
        defaulted = set(saved["defaults"]["setting"])
        stated = {name: _as_stated(model, defaulted, defaults, listed) for name, model in every_model.items()}
    # A what-if finds again what the models noted, so only the rest is carried.
    of_models = {note.as_sentence() for model in every_model.values() for note in model.notes}
    doubts = tuple(Note(text) for text in saved["warnings"]["warning"] if text not in of_models)
    with collected():
        again = [note.as_sentence() for note in _built_again(models[BASE], tables).notes]
    notes = (*doubts, *again)
    return AssessmentData(
        *tables[:3],
        models,
        saved["defaults"],
        members,
        saved["design"].assign(run=list(members)),
        doubts=tuple(note for note in notes if note.is_doubt),
        other_notes=tuple(note for note in notes if not note.is_doubt),
        stated=stated,
        as_read={"settings": doubts},
    )


def _built_again(model: Model, tables: Tables) -> Model:
    """A saved model does not say which of its notes are doubts."""
    others = {BASE: {"surveys": dict.fromkeys(tables.series_in())}}
    return built({BASE: model.settings}, others, tables)[BASE]


def _binned_lengths(models: Iterable[Model]) -> pd.DataFrame | None:
    """Each series, from the first model that has it."""
    by_series: dict[object, pd.DataFrame] = {}
    for model in models:
        by_series = dict(list(model.lengths.groupby("series"))) | by_series
    return pd.concat(by_series.values(), ignore_index=True).assign(width_cm=0.0) if by_series else None


def _as_stated(model: Model, defaulted: set[str], defaults: Defaults, listed: list[str]) -> Fields:
    """Its settings without their defaults, but for any that today's defaults would not give back."""
    saved = model.settings.model_dump()
    lacking = dict.fromkeys(name for name in listed if name not in model.settings.selectivity_of)
    whole: Fields = overlaid(overlaid({}, saved), {"surveys": lacking})
    if whole["initial_depletion"] is None:
        del whole["initial_depletion"]
    curves = {
        f"selectivities.{block}" for block in saved["selectivities"] if f"selectivities.{block}.shape" in defaulted
    }
    wanted, stated = leaves(saved), _without(whole, defaulted | curves)
    with suppress(InputError):
        for _ in range(MOST_ROUNDS):
            found = leaves(completed(stated, defaults, "").model_dump())
            missed = [path for path in wanted | found if wanted.get(path) != found.get(path)]
            if not missed:
                return stated
            for part in dict.fromkeys(path[: WHOLE_PARTS.get(path[0], 2)] for path in missed):
                stated = overlaid(stated, nested(part, _at(part, saved)))
    return whole


def _at(path: tuple[str, ...], fields: Any) -> Any:
    for key in path:
        fields = (fields or {}).get(key)
    return fields


def _without(fields: Fields, dotted: set[str], above: str = "") -> Fields:
    """A part goes too when all its entries have gone, unless it is a series, whose place sets the parameters' order."""
    kept = {}
    for key, value in fields.items():
        path = f"{above}{key}"
        if path not in dotted:
            kept[key] = _without(value, dotted, f"{path}.") if isinstance(value, dict) else value
    return {key: value for key, value in kept.items() if value != {} or above in ("fleets.", "surveys.")}
