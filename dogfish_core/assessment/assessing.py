"""A whole assessment from a script, by the same calls as the four notebooks."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import yaml

from dogfish_core.assessment.advice import Advice
from dogfish_core.assessment.ensemble import Ensemble, fit_ensemble
from dogfish_core.assessment.preparing import AssessmentData, prepare
from dogfish_core.assessment.review import EnsembleReview
from dogfish_core.assessment.run_review import Effort
from dogfish_core.assessment.terms import Terms
from dogfish_core.compilation_cache import keep_compilations
from dogfish_core.errors import DataWarning, InputError
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.weighted import fit_runs
from dogfish_core.tables import Source
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.reading import read_table
from dogfish_core.tables.text import read_text
from dogfish_core.tables.totals import without_totals
from dogfish_core.tabular import Tabular

if TYPE_CHECKING:
    from dogfish_core.assessment.first_page import FirstPage

_Table: TypeAlias = pd.DataFrame | str | Path


@dataclass(frozen=True, eq=False)
class Assessment(Tabular):
    """`warnings` has a sentence for each doubt about the data or the fits."""

    data: AssessmentData
    runs: dict[str, Fit]
    ensemble: Ensemble
    warnings: list[str]
    weighting: str
    seed: int
    scheduler: str

    @property
    def fits(self) -> dict[str, Fit]:
        """By name: `base`, its sensitivity runs, and the ensemble's members."""
        return self.runs | dict(self.ensemble.fits)

    def review(self, every_member: bool = False, **effort: int) -> EnsembleReview:
        """Of the ensemble. `effort` may set jitters, profile_points, peels, peel_starts and self_tests."""
        given = self.weighting, Effort(**effort), every_member, self.seed, self.scheduler
        return EnsembleReview(self.ensemble, self.data.members, *given)

    def advice(self, draws: int = Advice.draws, **terms: Any) -> Advice:
        """Status and the risk of each catch, over the ensemble. `terms` are those of `model.Terms`."""
        return Advice(self.ensemble, self.data.indices, Terms(**terms), draws, self.seed)

    def first_page(self, stock: str = "the stock", review: EnsembleReview | None = None, **terms: Any) -> "FirstPage":
        """The report's opening, in plain sentences. Without a `review`, one is made. `terms` are those of `advice`."""
        from dogfish_core.assessment.first_page import FirstPage

        return FirstPage(stock, self.advice(**terms), (review or self.review()).glance, self.warnings)

    @property
    def basis(self) -> str:
        """`simulated` or `reconstructed`, if a table's `basis` column says so; and otherwise `survey`."""
        tables = [table for table in (self.data.catch, self.data.indices, self.data.lengths) if table is not None]
        labels = {str(label).lower() for table in tables for label in set(table.get("basis", ()))}
        return next((basis for basis in ("simulated", "reconstructed") if basis in labels), "survey")

    def _remarks(self) -> str:
        return " ".join(self.warnings)

    def to_frame(self) -> pd.DataFrame:
        return self.ensemble.to_frame()


def assess(
    catch: _Table,
    indices: _Table,
    lengths: _Table | None = None,
    settings: str | Path | Mapping[str, Any] | None = None,
    *,
    weighting: str = "francis",
    starts: int = 3,
    seed: int = 2007,
    scheduler: str = "",
    index_errors: _Table | None = None,
    index_error_scale: str = "",
) -> Assessment:
    """Fit a stock. Each table is a data frame or a path, and `settings` a settings file or its content as a mapping.

    `index_errors` is a table of the indices' shape. Their `index_error_scale` is log, cv or natural, or is guessed.
    """
    if settings is None:
        raise InputError("assess needs the stock's biology; give settings=, a file like data/example/assessment.yaml")
    if isinstance(settings, Mapping):
        text, source = yaml.dump(dict(settings), Dumper=_Dumper, sort_keys=False), "settings"
    else:
        text, source = read_text(settings, settings), str(settings)
    keep_compilations()
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        tables = _frame(catch, "catch"), _frame(indices, "indices"), _frame(lengths, "lengths")
        data = prepare(*tables, text, source, None, _frame(index_errors, "index_errors"), index_error_scale)
    caught = list({str(each.message): each for each in caught}.values())
    for each in caught:
        warnings.warn(each.message, stacklevel=2)
    fits = fit_runs(data.models, weighting, starts, seed, scheduler)
    ensemble = fit_ensemble(data.members, data.design, weighting, 1, seed, scheduler)
    doubts = [str(each.message) for each in caught if issubclass(each.category, DataWarning)]
    return Assessment(data, fits, ensemble, doubts + ensemble.warnings, weighting, seed, scheduler)


def _frame(table: _Table | None, what: str) -> Any:
    """A data frame gets the warnings that its file got, or else has its totals looked for as a file's are."""
    if not isinstance(table, pd.DataFrame):
        return None if table is None else read_table(table)
    if isinstance(source := table.attrs.get("source"), Source):
        notes = source.notes
    else:
        table, notes = _without_totals(table, Source(what))
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=2)
    return table


def _without_totals(table: pd.DataFrame, source: Source) -> tuple[pd.DataFrame, list[str]]:
    plain = table.rename(columns=column_name).reset_index(drop=True)
    if plain.empty or not plain.columns.is_unique:  # its checks will say so
        return table, []
    texts = plain.select_dtypes(exclude="number").astype("str").astype("category")
    kept = without_totals(plain.assign(**{str(name): own for name, own in texts.items()}), source).index
    return table.iloc[kept], [f"{source}: {note}" for note in source.notes]


class _Dumper(yaml.SafeDumper):
    """Takes NumPy's numbers too."""


_Dumper.add_multi_representer(np.generic, lambda dumper, number: dumper.represent_data(number.item()))  # type: ignore[type-abstract]
