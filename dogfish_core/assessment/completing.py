"""From each run's settings, as they are stated, to its model: the defaults are filled in, and the data are checked."""

from collections.abc import Iterator, Mapping

from dogfish_core.assessment.defaults import Defaults
from dogfish_core.assessment.given import taken_away
from dogfish_core.assessment.reading import Tables
from dogfish_core.errors import InputError, suggest
from dogfish_core.model.doubts import about_settings, impossible_weight
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model, models_of
from dogfish_core.model.settings.file import entries_under, names_under
from dogfish_core.model.settings.run import Settings, make_settings
from dogfish_core.model.settings.values import Fields
from dogfish_core.tables.notes import Note


def series_in(stated: Mapping[str, Fields]) -> list[str]:
    """The fleets and surveys that any of these runs names."""
    listed = [name for section in ("fleets", "surveys") for name in names_under(dict(stated), section)]
    return list(dict.fromkeys(listed))


def completed(fields: Fields, defaults: Defaults, where: str) -> Settings:
    """`where` names the run in an error."""
    if not isinstance(fields, dict):
        return make_settings(fields, where)
    _refuse_misspelt(fields, defaults.tables, where)
    settings = make_settings(defaults(fields), where)
    if wrong := impossible_weight(settings):
        raise InputError(f"{defaults.source}: {wrong}")
    return settings


def _refuse_misspelt(fields: Fields, tables: Tables, where: str) -> None:
    """A series that no table has, beside one that the run does not name, is likely to be a slip for it."""
    entries = dict(entries_under(fields, "fleets")) | dict(entries_under(fields, "surveys"))
    with_rows = tables.series_in()
    absent = [name for name, entry in entries.items() if entry is not None and name not in with_rows]
    fleets = set(tables.catch["fleet"])
    for name in absent:
        is_fleet = name in names_under(fields, "fleets")
        unnamed = [other for other in with_rows if other not in entries and (other in fleets) == is_fleet]
        if unnamed and _has_defaults(fields):
            raise InputError(f"{where}: no table has rows for {name!r}; {suggest(name, unnamed)}")


def _has_defaults(fields: Fields) -> bool:
    """The 2007 form has none for its series, so a run of it fits only those that it names."""
    biology = fields.get("biology")
    return isinstance(biology, dict) and bool({"pups", "maturity"} & set(biology))


def built(runs: Mapping[str, Settings], stated: Mapping[str, Fields], tables: Tables) -> dict[str, Model]:
    """A run does without the series that only others name. One that none names is still refused."""
    named = {series for settings in runs.values() for series in settings.selectivity_of}
    named |= {series for fields in stated.values() for series in taken_away(fields)}
    alike: dict[tuple[str, ...], dict[str, Settings]] = {}
    for name, settings in runs.items():
        alike.setdefault(tuple(settings.selectivity_of), {})[name] = settings
    models: dict[str, Model] = {}
    for known, group in alike.items():
        others = named - set(known)
        kept = {}
        for kind in KINDS.values():
            table = getattr(tables, kind.TABLE)
            if table is not None and not table[kind.SERIES].isin(others).all():
                kept[kind.TABLE] = table[~table[kind.SERIES].isin(others)]
        models |= models_of(group, tables.catch, kept)
    return {name: models[name] for name in runs}


def model_of(fields: Fields, others: Mapping[str, Fields], tables: Tables, where: str) -> Model:
    """One run, among `others` that may name further series."""
    listed = series_in({**others, where: fields})
    settings = completed(fields, Defaults.of(tables, where, listed), where)
    stated = {where: {"surveys": dict.fromkeys(listed)}}
    return built({where: settings}, stated, tables)[where]


def notes_on(models: Mapping[str, Model], main: list[str], tables: Tables) -> list[Note]:
    """About the `main` runs' data, and about every run's settings."""
    notes = [note for name in main for note in models[name].notes]
    for model in models.values():
        notes += map(Note, [*about_settings(model.settings), *_without_rows(model, tables)])
    notes += map(Note, _idle_priors(models[main[0]]))
    return [note.as_sentence() for note in notes]


def _without_rows(model: Model, tables: Tables) -> Iterator[str]:
    sampled = set(tables.series_in("lengths"))
    sampled |= {part for part, (fleet, _) in model.settings.parts.items() if fleet in sampled}
    having = {
        "fleets": set(model.catch["fleet"]),
        "surveys": set(tables.series_in()),
        "compositions": sampled,
        "length_weights": sampled,
    }
    for section, names in having.items():
        if lacking := [name for name in getattr(model.settings, section) if name not in names]:
            yield f"settings: {section} has {', '.join(lacking)}, for which the tables have no rows"


def _idle_priors(model: Model) -> Iterator[str]:
    layout = model.parameters
    fixed = [name for name, used, free in zip(layout.names, layout.used, layout.free, strict=True) if used and not free]
    if idle := [name for name in model.settings.priors if name in fixed]:
        yield f"settings: {', '.join(idle)} has a prior but is fixed; to estimate it, give it a start, lower and upper"
