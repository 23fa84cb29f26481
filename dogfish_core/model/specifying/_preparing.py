"""From a stock's tables and its settings file to the models of an assessment."""

from dataclasses import dataclass

import pandas as pd

from dogfish_core.model.specifying import inventory
from dogfish_core.model.specifying.defaults import Defaults
from dogfish_core.model.specifying.model import Model, build_models
from dogfish_core.model.specifying.observations import CATCH_COLUMNS, LENGTH_COLUMNS, with_only_survey
from dogfish_core.model.specifying.settings import settings_by_run, with_biology
from dogfish_core.schema import validate


@dataclass(frozen=True, eq=False)
class AssessmentData:
    """The checked tables, a model for each run, and the `defaults` that the settings left to the data."""

    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame | None
    models: dict[str, Model]
    defaults: pd.DataFrame

    @property
    def series(self) -> pd.DataFrame:
        """Each series, with its years, its use and its source."""
        tables = {"catch": self.catch, "index": self.indices, "lengths": self.lengths}
        return inventory.series_table(self.models[inventory.BASE], tables)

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
    models = build_models(inventory.assessment_runs(runs), catch, indices, lengths)
    return AssessmentData(catch, indices, lengths, models, defaults.table())
