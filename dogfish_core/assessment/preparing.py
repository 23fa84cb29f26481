"""From a stock's tables and its settings file to the models of an assessment."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from dogfish_core.assessment import inventory
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.assessment.design import members
from dogfish_core.assessment.tables import OF_FLEET, SCALES, name_unused, tidy_catch, tidy_indices, with_one_spelling
from dogfish_core.errors import InputError
from dogfish_core.model.doubts import about_settings, impossible_weight
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.lengths import LENGTH_COLUMNS
from dogfish_core.model.model import Model, models_of
from dogfish_core.model.observations import CATCH_COLUMNS
from dogfish_core.model.settings.changes import with_biology
from dogfish_core.model.settings.file import BASE, SettingsFile, names_under
from dogfish_core.model.settings.run import Settings
from dogfish_core.tables import validate
from dogfish_core.tables.notes import Note, collected, tell
from dogfish_core.tables.reading import read_frame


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
    doubts: tuple[Note, ...] = ()  # about the tables and the settings

    @property
    def series(self) -> pd.DataFrame:
        """Each series, with its years, its source, and its use in the base run and in the ensemble."""
        tables = {"catch": self.catch, "index": self.indices, "lengths": self.lengths}
        return inventory.series_table(self.models[BASE], tables, next(iter(self.members.values())))

    @property
    def in_numbers(self) -> list[str]:
        """The fleets whose catch is in thousands of fish."""
        return [name for name, own in self.models[BASE].settings.fleets.items() if own.units == "numbers"]

    @property
    def notes(self) -> pd.DataFrame:
        """What was set aside or changed before fitting."""
        return pd.DataFrame({"note": self.models[BASE].notes})


def prepare(
    catch: pd.DataFrame,
    indices: pd.DataFrame,
    lengths: pd.DataFrame | None,
    settings_text: str | SettingsFile,
    source: str = "model settings",
    biology: pd.DataFrame | None = None,
    index_errors: pd.DataFrame | None = None,
    index_error_scale: str = "",
) -> AssessmentData:
    """Check the tables, complete the settings from them, and build each run. Each doubt is also a DataWarning.

    `biology` replaces entries of the settings'. `index_errors` has the shape of `indices`. The `index_error_scale` is
    log, cv or natural; without it, a column's name or its values decide.
    """
    file = settings_text if isinstance(settings_text, SettingsFile) else SettingsFile.parse(settings_text, source)
    with collected(pass_on=True) as notes:
        tables, scale = _tidied(file, catch, indices, lengths, index_errors, index_error_scale)
        defaults = Defaults(*tables, file.source, file.series, biology)
        runs = file.settings(defaults)
        defaults.list_the_rest(runs[file.base_run])
        if scale:
            defaults.chosen["the indices' errors"] = SCALES[scale]
        if biology is not None:
            runs = {name: with_biology(settings, biology) for name, settings in runs.items()}
        runs = inventory.assessment_runs(runs)
        grid, design = members(file, runs[BASE], defaults, biology)
        _check_runs(runs, grid, file.source)

        built = _built(runs | grid, tables)
        for doubt in _doubts(built, [BASE, next(iter(grid))], tables):
            tell(doubt.as_sentence())
    models, member_models = ({name: built[name] for name in names} for names in (runs, grid))
    doubts = tuple(note for note in notes if note.is_doubt)
    return AssessmentData(*tables, models, defaults.table(), member_models, design, doubts)


class Tables(NamedTuple):
    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame | None


def _tidied(
    file: SettingsFile,
    catch: pd.DataFrame,
    indices: pd.DataFrame,
    lengths: pd.DataFrame | None,
    errors: pd.DataFrame | None,
    scale: str,
) -> tuple[Tables, str]:
    """The tables in the model's layouts, with each series spelt one way; and the scale of the indices' errors."""
    catch = tidy_catch(read_frame(catch, "catch"))
    name_unused(catch, CATCH_COLUMNS, "catch")
    sampled = []
    if lengths is not None:
        lengths = validate(read_frame(lengths, "lengths"), LENGTH_COLUMNS, "lengths")
        name_unused(lengths, LENGTH_COLUMNS, "lengths")
        sampled = list(lengths["series"].unique())
    names = [*sampled, *catch["fleet"].unique(), *file.series]
    errors = None if errors is None else read_frame(errors, "index_errors")
    surveys = list(names_under(file.base, "surveys"))
    indices, scale = tidy_indices(read_frame(indices, "indices"), errors, scale, surveys, names)

    by_column = {"fleet": catch, "survey": indices} | ({} if lengths is None else {"series": lengths})
    by_column = with_one_spelling(by_column, file.series)
    catch, indices = by_column["fleet"], by_column["survey"]
    of_fleet = indices["survey"].isin(catch["fleet"])
    indices = indices.assign(survey=indices["survey"].mask(of_fleet, indices["survey"] + OF_FLEET))
    return Tables(catch, validate(indices, [], "indices", unique=["survey", "year"]), by_column.get("series")), scale


def _check_runs(runs: dict[str, Settings], grid: dict[str, Settings], source: str) -> None:
    if taken := [name for name in grid if name in runs]:
        raise InputError(f"{source}: {taken[0]!r} names both a run and a member of the ensemble; rename one")
    for settings in (runs | grid).values():
        if wrong := impossible_weight(settings):
            raise InputError(f"{source}: {wrong}")


def _doubts(models: dict[str, Model], main: list[str], tables: Tables) -> Iterator[Note]:
    """About the `main` runs' data, and about every run's settings."""
    yield from (note for name in main for note in models[name].notes if note.is_doubt)
    yield from (Note(text) for model in models.values() for text in about_settings(model.settings))
    yield from map(Note, _idle(models[BASE], tables.indices, tables.lengths))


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


def _built(runs: dict[str, Settings], tables: Tables) -> dict[str, Model]:
    """A run does without the series that only others name. One that none names is still refused."""
    named = {series for settings in runs.values() for series in settings.selectivity_of}
    alike: dict[tuple[str, ...], dict[str, Settings]] = {}
    for name, settings in runs.items():
        alike.setdefault(tuple(settings.selectivity_of), {})[name] = settings
    models: dict[str, Model] = {}
    for known, group in alike.items():
        others = named - set(known)
        kept = {}
        for kind in KINDS.values():
            table = getattr(tables, kind.TABLE, None)
            if table is not None and not table[kind.SERIES].isin(others).all():
                kept[kind.TABLE] = table[~table[kind.SERIES].isin(others)]
        models |= models_of(group, tables.catch, kept)
    return {name: models[name] for name in runs}
