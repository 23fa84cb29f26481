"""From a stock's tables and its settings file to the models of an assessment."""

from dataclasses import dataclass

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.model.specifying import inventory
from dogfish_core.model.specifying._ensemble import members
from dogfish_core.model.specifying.defaults import Defaults
from dogfish_core.model.specifying.model import Model, build_models
from dogfish_core.model.specifying.observations import CATCH_COLUMNS, LENGTH_COLUMNS, with_only_survey
from dogfish_core.model.specifying.settings import Settings, settings_by_run, with_biology
from dogfish_core.schema import validate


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
        models = self.models[inventory.BASE], next(iter(self.members.values()))
        base, member = (inventory.series_table(model, tables) for model in models)
        uses = member.groupby(["kind", "series"])["use"].agg(lambda own: own.iloc[own.ne("fitted").argmin()])
        within = base["years"].str[:4].astype(int).isin(models[1].settings.years)
        in_ensemble = base.join(uses.rename("own"), ["kind", "series"])["own"].where(within, base["use"])
        return base.assign(use_in_ensemble=in_ensemble)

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
) -> AssessmentData:
    """Check the tables, complete the settings from them, and build each run. `biology` replaces entries of the settings'."""
    catch, indices = validate(catch, CATCH_COLUMNS, "catch"), with_only_survey(indices, settings_text, source)
    lengths = None if lengths is None else validate(lengths, LENGTH_COLUMNS, "lengths")
    defaults = Defaults(catch, indices, lengths, source)
    runs = settings_by_run(settings_text, source, defaults)
    if biology is not None:
        runs = {name: with_biology(own, biology) for name, own in runs.items()}
    runs = inventory.assessment_runs(runs)
    grid, design = members(settings_text, source, runs[inventory.BASE], defaults, biology)
    if taken := [name for name in grid if name in runs]:
        raise InputError(f"{source}: {taken[0]!r} names both a run and a member of the ensemble; rename one")
    named = {series for own in (runs | grid).values() for series in own.selectivity_of}
    built = [_built(each, named, catch, indices, lengths) for each in (runs, grid)]
    return AssessmentData(catch, indices, lengths, built[0], defaults.table(), built[1], design)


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
