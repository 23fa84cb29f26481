"""From a stock's tables and its settings file to the models of an assessment."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from dogfish_core.assessment import inventory
from dogfish_core.assessment.completing import built, completed, notes_on
from dogfish_core.assessment.defaults import Defaults
from dogfish_core.assessment.design import stated_members
from dogfish_core.assessment.overrides import laid_over, surveys_of_some_runs
from dogfish_core.assessment.reading import Notes, Tables, tidied
from dogfish_core.assessment.tables import SCALES
from dogfish_core.errors import InputError
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.settings.changes import with_biology
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.model.settings.file import BASE, SettingsFile, names_under
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Fields
from dogfish_core.tables.notes import Note, collected, tell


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
    other_notes: tuple[Note, ...] = ()
    stated: dict[str, Fields] = field(default_factory=dict)  # every run's and member's settings, before the defaults
    tried: dict[str, Fields] = field(default_factory=dict)  # changes that the settings ask to try on one member
    as_read: Notes = field(default_factory=dict)  # which a what-if keeps, since it does not read the files again
    ages: pd.DataFrame | None = None
    discards: pd.DataFrame | None = None
    sizes: pd.DataFrame | None = None

    @property
    def tables(self) -> Tables:
        return Tables(*(getattr(self, name) for name in Tables._fields))

    @property
    def series(self) -> pd.DataFrame:
        """Each series, with its years, its source, and its use in the base run and in the ensemble."""
        tables = {"catch": self.catch} | {name: getattr(self, kind.TABLE) for name, kind in KINDS.items()}
        return inventory.series_table(self.models[BASE], tables, next(iter(self.members.values())))

    @property
    def reading(self) -> pd.DataFrame:
        """How the first member reads each series: its column, years, units, selectivity and error, and what was assumed."""
        name, model = next(iter(self.members.items()))
        return inventory.reading_table(model, self.stated[name], self.tables)

    @property
    def in_numbers(self) -> list[str]:
        """The fleets whose catch is in thousands of fish."""
        return [name for name, own in self.models[BASE].settings.fleets.items() if own.units == "numbers"]

    @property
    def notes(self) -> pd.DataFrame:
        """What was set aside, changed or guessed before fitting."""
        return pd.DataFrame({"note": list(dict.fromkeys([*self.doubts, *self.other_notes]))})


def prepare(
    catch: pd.DataFrame,
    indices: pd.DataFrame,
    lengths: pd.DataFrame | None,
    settings_text: str | SettingsFile,
    source: str = "model settings",
    biology: pd.DataFrame | None = None,
    index_errors: pd.DataFrame | None = None,
    index_error_scale: str = "",
    *,
    ages: pd.DataFrame | None = None,
    discards: pd.DataFrame | None = None,
    sizes: pd.DataFrame | None = None,
) -> AssessmentData:
    """Check the tables, complete the settings from them, and build each run. Each doubt is also a DataWarning.

    `biology` replaces entries of the settings'. `index_errors` has the shape of `indices`. The `index_error_scale` is
    log, cv or natural; without it, a column's name or its values decide.
    """
    file = settings_text if isinstance(settings_text, SettingsFile) else SettingsFile.parse(settings_text, source)
    surveys = list(names_under(file.base, "surveys"))
    tables, scale, as_read = tidied(
        Tables(catch, indices, lengths, ages, discards, sizes), file.series, surveys, index_errors, index_error_scale
    )
    defaults = Defaults.of(tables, file.source, file.series, biology)
    with collected() as of_settings:
        stated = _stated_runs(file)
    with collected() as of_models:
        runs = {name: completed(fields, defaults, f"{file.source}, run {name}") for name, fields in stated.items()}
        defaults.list_the_rest(runs[file.base_run])
        if scale:
            defaults.chosen["the indices' errors"] = SCALES[scale]
        if biology is not None:
            runs = {name: with_biology(settings, biology) for name, settings in runs.items()}
            stated = {name: _with_biology_of(runs[name], fields) for name, fields in stated.items()}
        stated = _named_as(inventory.assessment_runs(runs), stated, file.base_run)
        runs = inventory.assessment_runs(runs)
        with collected() as of_ensemble:
            grid = stated_members(file, stated[BASE], runs[BASE])
        if taken := [name for name in grid.stated if name in runs]:
            raise InputError(f"{file.source}: {taken[0]!r} names both a run and a member of the ensemble; rename one")
        settings = {
            name: completed(own, defaults, f"{file.source}, member {name}") for name, own in grid.stated.items()
        }
        stated |= grid.stated
        models = built(runs | settings, stated, tables)
    as_read = {**as_read, "settings": (*of_settings, *of_ensemble)}
    notes = [*of_models, *notes_on(models, [BASE, next(iter(settings))], tables)]
    return assembled(tables, models, defaults.table(), grid.design, stated, grid.tried, as_read, notes)


def assembled(
    tables: Tables,
    models: dict[str, Model],
    defaults: pd.DataFrame,
    design: pd.DataFrame,
    stated: dict[str, Fields],
    tried: dict[str, Fields],
    as_read: Notes,
    of_models: Iterable[Note],
) -> AssessmentData:
    """`models` has the runs and the members together. Every note is told here, once."""
    notes = [note for of_part in as_read.values() for note in of_part]
    notes = list(dict.fromkeys([*notes, *of_models]))
    for note in notes:
        tell(note)
    member_models = {name: models[name] for name in design["run"]}
    runs = {name: model for name, model in models.items() if name not in member_models}
    doubts = tuple(note for note in notes if note.is_doubt)
    others = tuple(note for note in notes if not note.is_doubt)
    return AssessmentData(
        **tables._asdict(),
        models=runs,
        defaults=defaults,
        members=member_models,
        design=design,
        doubts=doubts,
        other_notes=others,
        stated=stated,
        tried=tried,
        as_read=as_read,
    )


def _stated_runs(file: SettingsFile) -> dict[str, Fields]:
    base = file.base
    if of_some := surveys_of_some_runs(file):
        base = overlaid(base, {"surveys": dict.fromkeys(of_some)})
    return {name: laid_over(base, changes, f"the run {name!r}") for name, changes in file.runs.items()}


def _with_biology_of(settings: Settings, fields: Fields) -> Fields:
    """A table of biology comes before the ensemble's axes, which may change it again."""
    sexes = settings.biology.model_dump(include={"female", "male"})
    return dict(overlaid(fields, {"biology": sexes}))


def _named_as(runs: dict[str, Settings], stated: dict[str, Fields], base_run: str) -> dict[str, Fields]:
    """A run that was added differs from the base only by its multiple of M."""
    named = {}
    for name, settings in runs.items():
        added = {"description": settings.description, "m_over_base": settings.m_over_base}
        if name == BASE:
            named[name] = stated[base_run]
        else:
            named[name] = stated[name] if name in stated and name != base_run else stated[base_run] | added
    return named
