"""The tables and settings of the stock that the assessment's notebooks are asked about."""

from functools import cached_property

import pandas as pd

from dogfish_core import assessment
from dogfish_core import model as pm
from dogfish_core.assessment.tables import tidy_catch
from dogfish_core.model.settings.file import SettingsFile
from dogfish_core.pipeline.notebook import Notebook
from dogfish_core.pipeline.which_stock import is_another_stock, mixed_with_default, own_files
from dogfish_core.studies.atlantic import inputs as atlantic


class StockFiles:
    """Reads each part from the user's file in a notebook's parameters, or else takes the default stock's."""

    def __init__(self, nb: Notebook) -> None:
        self._nb, self._files, self._another = nb, own_files(nb.parameters), is_another_stock(nb.parameters)
        self._settings = self._files["settings"] or atlantic.SETTINGS_FILE
        if mixed := mixed_with_default(nb.parameters):
            nb.note(mixed)

    @cached_property
    def _settings_file(self) -> SettingsFile:
        return SettingsFile.parse(self._nb.text(self._settings), self._settings)

    def catch(self) -> pd.DataFrame:
        path = self._files["catch"]
        return tidy_catch(self._nb.read(path)) if path else atlantic.catch(self._nb.derived)

    def indices(self) -> pd.DataFrame:
        if path := self._files["indices"]:
            return self._nb.read(path)
        usual = self._nb.require(lambda: atlantic.indices(self._nb.derived), "the default stock's index")
        further = atlantic.ensemble_indices(self._nb.derived)
        # Settings that were copied from an earlier release do not name the ensemble's indices.
        return pd.concat([usual, further[further["survey"].isin(self._settings_file.series)]], ignore_index=True)

    def lengths(self) -> pd.DataFrame | None:
        if path := self._files["lengths"]:
            return self._nb.read(path, pm.LENGTH_COLUMNS)
        return None if self._another else atlantic.lengths(self._nb.derived)

    def prepare(
        self, catch: pd.DataFrame, indices: pd.DataFrame, lengths: pd.DataFrame | None
    ) -> assessment.AssessmentData:
        """The runs of the settings file, built on these tables."""
        biology = self._nb.read(path, pm.BIOLOGY_COLUMNS) if (path := self._files["biology"]) else None
        errors = self._nb.read(path) if (path := self._nb.parameters.get("assessment_index_errors_file", "")) else None
        given = self._settings, biology, errors, self._nb.parameters.get("assessment_index_error_scale", "")
        return assessment.prepare(catch, indices, lengths, self._settings_file, *given)

    def notes(self) -> pd.DataFrame:
        """The lines of the user's file of notes."""
        path = self._nb.parameters.get("assessment_notes_file")
        return pd.DataFrame({"note": list(filter(str.strip, self._nb.text(path).splitlines())) if path else []})

    def description(self) -> pd.DataFrame:
        """One row: the stock's name, whether it has the project's own data, and any caveat on its settings."""
        name = self._nb.parameters["stock_name"] or ("This stock" if self._another else atlantic.STOCK)
        caveat = "" if self._files["settings"] else atlantic.ENSEMBLE_CAVEAT
        return pd.DataFrame([{"stock": name, "default_data": not any(self._files.values()), "caveat": caveat}])
