"""The kinds of data that a model is fitted to. Peels, weights, self-tests and storage loop over them.

A kind has a module here that gives all that `Kind` names, and one in equations/ with its predictions and likelihood.
"""

from collections.abc import Collection
from typing import Any, Protocol

import numpy as np
import pandas as pd

from dogfish_core.model import ages, discards, indices, lengths, sizes
from dogfish_core.model.equations.arrays import Flags
from dogfish_core.model.parameters import SettingsPath
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Fields
from dogfish_core.model.wiring import Wiring
from dogfish_core.tables import Column
lazy from dogfish_core.model.model import Model
lazy from dogfish_core.model.projection import Projection


class Kind(Protocol):
    TABLE: str  # the field of `Model` that holds its table
    SERIES: str  # the column that names its series
    RESIDUAL: str  # what its residuals are of
    IF_TOO_SCATTERED: str  # the remedy
    COLUMNS: tuple[Column, ...]
    UNIQUE: tuple[str, ...]  # columns that together identify a row of a user's table, if any do

    def prepared(self, table: pd.DataFrame | None, settings: Settings) -> pd.DataFrame:
        """What the run keeps of a table that has the `COLUMNS`. It tells a note of whatever it sets aside."""

    def keys(self, model: Model) -> pd.DataFrame:
        """The `series` and `year` of each of its rows."""

    def rows(self, model: Model, wiring: Wiring) -> Any:
        """Its `Rows`, for the equations."""

    def informs(self, model: Model, series: str) -> set[SettingsPath]:
        """The parts of the settings that cannot be estimated without this series, or another that informs them."""

    def masked(self, rows: Any, kept: Flags, settings: Settings) -> Any:
        """With the others' weights and values gone, so that they cannot reach a fit."""

    def simulated(self, run: Projection, rng: np.random.Generator, errors: str) -> pd.DataFrame:
        """Its table, drawn again about the run's predictions."""

    def fit_table(self, run: Projection) -> pd.DataFrame:
        """Every fitted value, `observed` and `predicted`."""

    def residuals(self, run: Projection) -> pd.DataFrame:
        """Series, sex, year, observed, predicted, and `z`: the residual over its assumed SD."""

    def unweighted(self, model: Model) -> list[str]:
        """The series whose weights are still to be found by fitting."""

    def first_weights(self, model: Model) -> Fields:
        """Changes to the settings, which weight its series before any fit."""

    def next_weights(self, run: Projection, series: Collection[str]) -> Fields:
        """Changes that weight these series by their fit; none, once they have settled."""

    def inherited_weights(self, settings: Settings, base: Settings) -> Fields:
        """Changes that give a run the weights which were found for the base run."""


KINDS: dict[str, Kind] = {"index": indices, "lengths": lengths, "ages": ages, "discards": discards, "sizes": sizes}
ALWAYS = (
    "index",
    "lengths",
)  # the others are in a model only if it has some, so that it compiles no more than it needs
