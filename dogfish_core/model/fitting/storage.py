"""A fit as plain data, to save as JSON and restore without fitting again."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core import __version__
from dogfish_core.errors import InputError
from dogfish_core.model.fitting.curvature import Verdict
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.model import Model
from dogfish_core.model.settings.run import make_settings

FIT_FORMAT = 2
TABLES = ("catch", "indices", "lengths")


def fits_to_json(fits: Mapping[str, Fit]) -> str:
    """Named fits as the text of a file such as model_fits.json."""
    return json.dumps({name: fit_to_record(fit) for name, fit in fits.items()})


def fits_from_json(text: str) -> dict[str, Fit]:
    """The fits that `fits_to_json` saved, in their order."""
    try:
        records = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"the saved fits are not JSON ({error}); fit the model again") from None
    if not (isinstance(records, dict) and all(isinstance(record, dict) for record in records.values())):
        raise InputError("the saved fits are not a record for each name; read a single one with fit_from_record")
    return {name: fit_from_record(record) for name, record in records.items()}


def models_to_json(models: Mapping[str, Model]) -> str:
    """Named models before any fit, for a later notebook."""
    return json.dumps({name: _model_to_record(model) for name, model in models.items()})


def models_from_json(text: str) -> dict[str, Model]:
    """The models that `models_to_json` saved, in their order."""
    return {name: _model_from_record(record) for name, record in json.loads(text).items()}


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
        **{name: getattr(model, name).to_dict("list") for name in TABLES},
        "notes": list(model.notes),
        # Lists, because the order of these settings sets the layout of theta and a JSON writer may sort keys.
        "order": {
            key: list(getattr(model.settings, key))
            for key in (
                "selectivities",
                "fleets",
                "surveys",
                "areas",
                *(["compositions"] if model.settings.compositions else []),
            )
        },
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
    catch, indices, lengths = (pd.DataFrame(record[name]) for name in TABLES)
    return Model(settings, catch, indices, lengths, tuple(record["notes"]))


def _from_format_1(fields: dict[str, Any]) -> dict[str, Any]:
    """With the equations that its numbers came from: fleets that overlap, and recruits that may outnumber pups."""
    recruitment = fields.get("recruitment") and fields["recruitment"] | {"at_most_pups": False}
    return fields | {"fishing": "as_2007", "recruitment": recruitment}


def fit_from_record(record: Mapping[str, Any]) -> Fit:
    """The fit that `fit_to_record` saved."""
    try:
        model = _model_from_record(record)
        verdict, covariance = record["verdict"], record["covariance"]
        return Fit(
            model,
            np.array(record["theta"]),
            record["objective"],
            Verdict(verdict["max_gradient"], tuple(verdict["on_bound"]), tuple(verdict["undetermined"])),
            None if covariance is None else np.array(covariance).reshape(len(covariance), len(covariance)),
            tuple(record["start_objectives"]),
            record["seed"],
            record.get("saved_search", False),
        )
    except KeyError as error:
        raise InputError(f"the saved fit has no {error}; fit the model again") from None
