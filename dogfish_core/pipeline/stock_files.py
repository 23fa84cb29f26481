"""The tables and settings of the stock that the assessment's notebooks are asked about."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import pandas as pd

from dogfish_core import assessment
from dogfish_core import model as pm
from dogfish_core.model.settings.file import SettingsFile
from dogfish_core.pipeline.notebook import Notebook
from dogfish_core.pipeline.which_stock import FURTHER_TABLES, is_another_stock, mixed_with_default, own_files
from dogfish_core.studies.atlantic import inputs as atlantic
from dogfish_core.tables import Column
from dogfish_core.tables.notes import Note, collected


class StockFiles:
    """Reads each part from the user's file in a notebook's parameters, or else takes the default stock's."""

    def __init__(self, nb: Notebook) -> None:
        self._nb, self._files, self._another = nb, own_files(nb.parameters), is_another_stock(nb.parameters)
        self._settings = self._files["settings"] or atlantic.SETTINGS_FILE
        self._doubts: list[Note] = []  # of the files, before they are prepared
        if mixed := mixed_with_default(nb.parameters):
            nb.note(mixed)
            self._doubts.append(Note(mixed))

    def _read(self, path: str, columns: Iterable[Column] = ()) -> pd.DataFrame:
        with collected(pass_on=True) as notes:
            table = self._nb.read(path, columns)
        self._doubts += [note for note in notes if note.is_doubt]
        return table

    @cached_property
    def _settings_file(self) -> SettingsFile:
        return SettingsFile.parse(self._nb.text(self._settings), self._settings)

    def catch(self) -> pd.DataFrame:
        if path := self._files["catch"]:
            return self._read(path)
        recorded = atlantic.catch(self._nb.derived)
        if not self._has_later_years:
            return recorded
        return atlantic.with_assumed_catches(recorded, self._nb.published("later_catches", "noaa_2023"))

    @property
    def _has_later_years(self) -> bool:
        """A data folder that was copied from an earlier release ends with the recorded catch, as it did then."""
        return (self._nb.project.root / "data/published/noaa_2023/later_catches.csv").is_file()

    def indices(self) -> pd.DataFrame:
        if path := self._files["indices"]:
            return self._read(path)
        usual = self._nb.require(lambda: atlantic.indices(self._nb.derived), "the default stock's index")
        further = atlantic.ensemble_indices(self._nb.derived)
        if self._has_later_years:
            further = atlantic.with_official_index(further, self._nb.published("later_surveys", "noaa_2023"))
        # Settings that were copied from an earlier release do not name the ensemble's indices.
        return pd.concat([usual, further[further["survey"].isin(self._settings_file.series)]], ignore_index=True)

    def lengths(self) -> pd.DataFrame | None:
        if path := self._files["lengths"]:
            return self._read(path)
        return None if self._another else atlantic.lengths(self._nb.derived)

    def prepare(
        self, catch: pd.DataFrame, indices: pd.DataFrame, lengths: pd.DataFrame | None
    ) -> assessment.AssessmentData:
        """The runs of the settings file, built on these tables."""
        biology = self._read(path, pm.BIOLOGY_COLUMNS) if (path := self._files["biology"]) else None
        errors = self._read(path) if (path := self._nb.parameters.get("assessment_index_errors_file", "")) else None
        given = self._settings, biology, errors, self._nb.parameters.get("assessment_index_error_scale", "")
        others = {
            part: self._read(file)
            for part in FURTHER_TABLES
            if (file := self._nb.parameters.get(f"assessment_{part}_file"))
        }
        data = assessment.prepare(catch, indices, lengths, self._settings_file, *given, **others)
        as_read = {**data.as_read, "files": tuple(note for note in self._doubts if note not in data.doubts)}
        return replace(
            data,
            doubts=self._without_folders([*as_read["files"], *data.doubts]),
            other_notes=self._without_folders(data.other_notes),
            as_read={part: self._without_folders(notes) for part, notes in as_read.items()},
        )

    def _without_folders(self, notes: Iterable[Note]) -> tuple[Note, ...]:
        return tuple(Note(self._nb.without_folders(note), note.is_doubt) for note in notes)

    def notes(self) -> pd.DataFrame:
        """The lines of the user's file of notes."""
        path = self._nb.parameters.get("assessment_notes_file")
        return pd.DataFrame({"note": list(filter(str.strip, self._nb.text(path).splitlines())) if path else []})

    def description(self) -> pd.DataFrame:
        """One row: the stock's name, whether it has the project's own data, and any caveat on its settings."""
        name = self._nb.parameters["stock_name"] or ("This stock" if self._another else atlantic.STOCK)
        caveat = "" if self._files["settings"] else atlantic.ENSEMBLE_CAVEAT
        further = [self._nb.parameters.get(f"assessment_{part}_file") for part in FURTHER_TABLES]
        return pd.DataFrame(
            [{"stock": name, "default_data": not any([*self._files.values(), *further]), "caveat": caveat}]
        )
