"""A fit as plain data, to save as JSON and restore without fitting again."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core import __version__
from dogfish_core.errors import InputError
from dogfish_core.model.fitting.curvature import Verdict
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.settings.run import make_settings
from dogfish_core.model.settings.values import Array
from dogfish_core.tables.notes import Note

FIT_FORMAT = 2
TABLES = ("catch", *(kind.TABLE for kind in KINDS.values()))  # a record has those of the kinds in its model
ORDERED = ("selectivities", "fleets", "surveys", "areas", "compositions")


def fits_to_json(fits: Mapping[str, Fit]) -> str:
    """Named fits as the text of a file such as model_fits.json."""
    return json.dumps({name: fit_to_record(fit) for name, fit in fits.items()})


def fits_from_json(text: str) -> dict[str, Fit]:
    """The fits that `fits_to_json` saved, in their order."""
    return {name: fit_from_record(record) for name, record in _records(text, "fit").items()}


def _records(text: str, what: str) -> dict[str, Any]:
    try:
        records = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"the saved {what}s are not JSON ({error}); fit the model again") from None
    if not (isinstance(records, dict) and all(isinstance(record, dict) for record in records.values())):
        raise InputError(f"the saved {what}s are not a record for each name; read a single fit with fit_from_record")
    return records


def models_to_json(models: Mapping[str, Model]) -> str:
    """Named models before any fit, for a later notebook."""
    return json.dumps({name: _model_to_record(model) for name, model in models.items()})


def models_from_json(text: str) -> dict[str, Model]:
    """The models that `models_to_json` saved, in their order."""
    with _if_damaged("model"):
        return {name: _model_from_record(record) for name, record in _records(text, "model").items()}


def fit_to_record(fit: Fit) -> dict[str, Any]:
    """The settings, the checked data and the estimates, stamped with the format and the package's version."""
    return _model_to_record(fit.model) | {
        "theta": fit.theta.tolist(),
        "objective": fit.objective,
        "verdict": asdict(fit.verdict),
        "covariance": None if fit.covariance is None else fit.covariance.tolist(),
        "start_objectives": list(fit.start_objectives),
        "seed": fit.seed,
        **({"saved_search": True} if fit.saved_search else {}),
    }


def _model_to_record(model: Model) -> dict[str, Any]:
    if type(model) is not Model:
        raise InputError(
            "a peel or other masked fit cannot be saved, because its mask would be lost; save the full fit"
        )
    return {
        "format_version": FIT_FORMAT,
        "dogfish_core": __version__,
        "settings": model.settings.model_dump(mode="json"),
        **{
            name: getattr(model, name).to_dict("list")
            for name in ("catch", *(kind.TABLE for kind in model.kinds.values()))
        },
        "notes": list(model.notes),
        # Lists, because the order of these settings sets the layout of theta and a JSON writer may sort keys.
        "order": {key: list(getattr(model.settings, key)) for key in ORDERED},
    }


def _model_from_record(record: Mapping[str, Any]) -> Model:
    if record.get("format_version") not in (1, FIT_FORMAT):
        raise InputError(
            f"the saved fit has format {record.get('format_version')!r}, not 1 or {FIT_FORMAT}; fit the model again"
        )
    ordered = {key: {name: record["settings"][key][name] for name in names} for key, names in record["order"].items()}
    fields = record["settings"] | ordered
    settings = make_settings(
        _from_format_1(fields) if record["format_version"] == 1 else fields, "the saved fit's settings"
    )
    notes = tuple(Note(text, is_doubt=False) for text in record["notes"])  # doubts were raised when it was built
    model = Model(settings, notes=notes, **{name: pd.DataFrame(record[name]) for name in TABLES if name in record})
    _ = model.arrays  # a damaged table shows here, and not in the middle of a later calculation
    return model


def _from_format_1(fields: dict[str, Any]) -> dict[str, Any]:
    """With the equations that its numbers came from: fleets that overlap, and recruits that may outnumber pups."""
    recruitment = fields.get("recruitment") and fields["recruitment"] | {"at_most_pups": False}
    return fields | {"fishing": "as_2007", "recruitment": recruitment}


def fit_from_record(record: Mapping[str, Any]) -> Fit:
    """The fit that `fit_to_record` saved."""
    with _if_damaged("fit"):
        model, verdict = _model_from_record(record), record["verdict"]
        fit = Fit(
            model=model,
            theta=_numbers(record, "theta", model.parameters.start.shape),
            objective=float(record["objective"]),
            verdict=Verdict(float(verdict["max_gradient"]), tuple(verdict["on_bound"]), tuple(verdict["undetermined"])),
            covariance=None,
            start_objectives=tuple(map(float, record["start_objectives"])),
            seed=record["seed"],
            saved_search=record.get("saved_search", False),
        )
        if record["covariance"] is None:
            return fit
        return replace(fit, covariance=_numbers(record, "covariance", (len(fit.estimated),) * 2))


def _numbers(record: Mapping[str, Any], name: str, shape: tuple[int, ...]) -> Array:
    values = np.array(record[name], float)
    if values.size != math.prod(shape) or not np.isfinite(values).all():
        raise ValueError(f"its {name} should be {math.prod(shape)} finite numbers")
    return values.reshape(shape)


@contextmanager
def _if_damaged(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the saved {what} has no {error}; fit the model again") from None
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"the saved {what} is damaged ({error}); fit the model again") from None
