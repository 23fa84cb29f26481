"""From a stock's tables and its settings file to the models of an assessment."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dogfish_core import yaml_text
from dogfish_core.assessment import inventory
from dogfish_core.assessment import tables as _tables
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.assessment.design import members
from dogfish_core.errors import InputError
from dogfish_core.model.doubts import Doubt, about_settings, impossible_weight, warn
from dogfish_core.model.model import Model, build_models
from dogfish_core.model.observations import CATCH_COLUMNS, LENGTH_COLUMNS
from dogfish_core.model.settings.run import Settings, settings_by_run, with_biology
from dogfish_core.tables import validate


@dataclass(frozen=True, eq=False)
class AssessmentData:
    """The checked tables, a model for each run, and the `defaults` that the settings left to the data.

    `members` are the ensemble's models, and `design` has the weight of each and its level on every axis.
    """

    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame | None
    models: dict[str, Model]
    defaults: pd.DataFrame
    members: dict[str, Model]
    design: pd.DataFrame

    @property
    def series(self) -> pd.DataFrame:
        """Each series, with its years, its source, and its use in the base run and in the ensemble."""
        tables = {"catch": self.catch, "index": self.indices, "lengths": self.lengths}
        return inventory.series_table(self.models[inventory.BASE], tables, next(iter(self.members.values())))

    @property
    def in_numbers(self) -> list[str]:
        """The fleets whose catch is in thousands of fish."""
        return [name for name, own in self.models[inventory.BASE].settings.fleets.items() if own.units == "numbers"]

    @property
    def notes(self) -> pd.DataFrame:
        """What was set aside or changed before fitting."""
        return pd.DataFrame({"note": self.models[inventory.BASE].notes})


def prepare(
    catch: pd.DataFrame,
    indices: pd.DataFrame,
    lengths: pd.DataFrame | None,
    settings_text: str,
    source: str = "model settings",
    biology: pd.DataFrame | None = None,
    index_errors: pd.DataFrame | None = None,
    index_error_scale: str = "",
) -> AssessmentData:
    """Check the tables, complete the settings from them, and build each run. Each doubt about them is a DataWarning.

    `biology` replaces entries of the settings'. `index_errors` has the shape of `indices`. The `index_error_scale` is
    log, cv or natural; without it, a column's name or its values decide.
    """
    document = yaml_text.parse(settings_text, source)
    listed = [*_names_under(document, "fleets"), *_names_under(document, "surveys")]
    catch = _tables.tidy_catch(catch)
    _tables.name_unused(catch, CATCH_COLUMNS, "catch")
    surveys = [*dict.fromkeys(_names_under(document.get("base") if isinstance(document, dict) else None, "surveys"))]
    if lengths is not None:
        lengths = validate(lengths, LENGTH_COLUMNS, "lengths")
        _tables.name_unused(lengths, LENGTH_COLUMNS, "lengths")
    names = [*(() if lengths is None else lengths["series"].unique()), *catch["fleet"].unique(), *listed]
    indices = _tables.tidy_indices(indices, index_errors, index_error_scale, surveys, names)
    scale = indices.attrs.get("errors")
    tables = {"fleet": catch, "survey": indices} | ({} if lengths is None else {"series": lengths})
    tables = _tables.with_one_spelling(tables, listed)
    catch, indices, lengths = tables["fleet"], tables["survey"], tables.get("series")
    of_fleet = indices["survey"].isin(catch["fleet"])
    indices = indices.assign(survey=indices["survey"].mask(of_fleet, indices["survey"] + _tables.OF_FLEET))

    defaults = Defaults(catch, indices, lengths, source, listed, biology)
    runs = settings_by_run(settings_text, source, defaults)
    defaults.list_the_rest(runs.get(inventory.BASE, next(iter(runs.values()))))
    defaults.chosen |= {"the indices' errors": scale} if scale else {}
    if biology is not None:
        runs = {name: with_biology(own, biology) for name, own in runs.items()}
    runs = inventory.assessment_runs(runs)
    grid, design = members(settings_text, source, runs[inventory.BASE], defaults, biology)
    if taken := [name for name in grid if name in runs]:
        raise InputError(f"{source}: {taken[0]!r} names both a run and a member of the ensemble; rename one")
    if wrong := next(filter(None, map(impossible_weight, (runs | grid).values())), ""):
        raise InputError(f"{source}: {wrong}")
    named = {series for own in (runs | grid).values() for series in own.selectivity_of}
    built = [_built(each, named, catch, indices, lengths) for each in (runs, grid)]
    notes: list[str] = [
        note for models in built for note in next(iter(models.values())).notes if isinstance(note, Doubt)
    ]
    notes += [note for own in (runs | grid).values() for note in about_settings(own)]
    for doubt in dict.fromkeys([*notes, *_idle(built[0][inventory.BASE], indices, lengths)]):
        warn(doubt)
    return AssessmentData(catch, indices, lengths, built[0], defaults.table(), built[1], design)


def _names_under(document: Any, key: str) -> Iterator[str]:
    """The fleets or surveys that any part of a settings file lists."""
    for name, own in document.items() if isinstance(document, dict) else ():
        yield from map(str, own) if name == key and isinstance(own, dict) else _names_under(own, key)


def _idle(base: Model, indices: pd.DataFrame, lengths: pd.DataFrame | None) -> Iterator[str]:
    """Entries of the base run's settings that no data or estimate use."""
    settings, layout, sampled = base.settings, base.parameters, set(() if lengths is None else lengths["series"])
    having = {
        "fleets": set(base.catch["fleet"]),
        "surveys": {*indices["survey"], *sampled},
        "compositions": sampled,
        "length_weights": sampled,
    }
    for section, names in having.items():
        if lacking := [name for name in getattr(settings, section) if name not in names]:
            yield f"settings: {section} has {', '.join(lacking)}, for which the tables have no rows"
    fixed = [name for name, used, free in zip(layout.names, layout.used, layout.free, strict=True) if used and not free]
    if idle := [name for name in settings.priors if name in fixed]:
        yield f"settings: {', '.join(idle)} has a prior but is fixed; to estimate it, give it a start, lower and upper"


def _built(
    runs: dict[str, Settings], named: set[str], catch: pd.DataFrame, indices: pd.DataFrame, lengths: pd.DataFrame | None
) -> dict[str, Model]:
    """A run does without the series that only others have `named`. One that none names is still refused."""
    models: dict[str, Model] = {}
    for known in dict.fromkeys(tuple(own.selectivity_of) for own in runs.values()):
        others, alike = (
            named - set(known),
            {name: own for name, own in runs.items() if tuple(own.selectivity_of) == known},
        )
        own_lengths = (
            None
            if lengths is None or lengths["series"].isin(others).all()
            else lengths[~lengths["series"].isin(others)]
        )
        models |= build_models(alike, catch, indices[~indices["survey"].isin(others)], own_lengths)
    return {name: models[name] for name in runs}
