"""A whole assessment from a script, by the same calls as the four notebooks."""

import inspect
from collections import UserDict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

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
from dogfish_core.errors import InputError, check_choice, suggest
from dogfish_core.model.fitting.fit import Fit, check_can_fit
from dogfish_core.model.fitting.weighted import WEIGHTINGS, base_fit, fits_beside
from dogfish_core.model.settings.file import BASE
from dogfish_core.tables.notes import Note, collected
from dogfish_core.tables.reading import read_table
from dogfish_core.tables.text import read_text
from dogfish_core.tabular import Tabular
lazy from dogfish_core.assessment.first_page import FirstPage

type _Table = pd.DataFrame | str | Path


class _Fits(UserDict[str, Any]):
    """A dictionary of fits, each of which is made when it is first looked up."""

    def __getitem__(self, name: str) -> Fit:
        entry = self.data[name]
        return entry(name) if callable(entry) else entry


@dataclass(frozen=True, eq=False)
class Assessment(Tabular):
    """Nothing is fitted until something asks for it, and nothing is fitted twice."""

    data: AssessmentData
    weighting: str
    starts: int
    seed: int
    scheduler: str

    @cached_property
    def ensemble(self) -> Ensemble:
        return fit_ensemble(self.data.members, self.data.design, self.weighting, 1, self.seed, self.scheduler)

    @cached_property
    def warnings(self) -> list[Note]:
        """A sentence for each doubt about the data or the members' fits."""
        return [*self.data.doubts, *self.ensemble.warnings]

    @property
    def runs(self) -> _Fits:
        """By name: `base`, and its sensitivity runs."""
        return _Fits(dict.fromkeys(self.data.models, self._fit))

    @property
    def fits(self) -> _Fits:
        """By name: those runs, and the ensemble's members."""
        return _Fits(dict.fromkeys([*self.data.models, *self.data.members], self._fit))

    def _fit(self, name: str) -> Fit:
        if name == BASE:
            return self._base
        return self.ensemble.fits[name] if name in self.data.members else self._beside_base[name]

    @cached_property
    def _base(self) -> Fit:
        return base_fit(self.data.models[BASE], self.weighting, self.starts, self.seed, self.scheduler)

    @cached_property
    def _beside_base(self) -> dict[str, Fit]:
        others = {name: model for name, model in self.data.models.items() if name != BASE}
        return fits_beside(self._base, others, self.weighting, self.scheduler)

    def review(self, every_member: bool = False, **effort: int) -> EnsembleReview:
        """Of the ensemble. `effort` may set jitters, profile_points, peels, peel_starts and self_tests."""
        given = self.weighting, _made(Effort, effort), every_member, self.seed, self.scheduler
        return EnsembleReview(self.ensemble, self.data.members, *given)

    def advice(self, draws: int = Advice.draws, **terms: Any) -> Advice:
        """Status and the risk of each catch, over the ensemble. `terms` are those of `assessment.Terms`."""
        return Advice(self.ensemble, self.data.indices, _made(Terms, terms), draws, self.seed)

    def first_page(self, stock: str = "the stock", review: EnsembleReview | None = None, **terms: Any) -> FirstPage:
        """The report's opening, in plain sentences. Without a `review`, one is made. `terms` are those of `advice`."""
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
    check_choice("weighting", weighting, WEIGHTINGS)
    tables = _frame(catch), _frame(indices), _frame(lengths)
    data = prepare(*tables, text, source, None, _frame(index_errors), index_error_scale)
    check_can_fit(data.models[BASE], starts, seed)
    return Assessment(data, weighting, starts, seed, scheduler)


def _made[Options](kind: type[Options], given: Mapping[str, Any]) -> Options:
    known = list(inspect.signature(kind).parameters)
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"there is no option called {unknown[0]!r}; {suggest(unknown[0], known)}")
    return kind(**given)


def _frame(table: _Table | None) -> Any:
    if table is None or isinstance(table, pd.DataFrame):
        return table
    with collected():  # the table keeps its notes, which `prepare` tells
        return read_table(table)


class _Dumper(yaml.SafeDumper):
    """Takes NumPy's numbers too."""


_Dumper.add_multi_representer(np.generic, lambda dumper, number: dumper.represent_data(number.item()))  # type: ignore[type-abstract]
