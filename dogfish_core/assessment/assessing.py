"""A whole assessment from a script, by the same calls as the four notebooks."""

import inspect
from collections import UserDict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from dogfish_core import yaml_text
from dogfish_core.assessment.advice import Advice
from dogfish_core.assessment.caveats import Caveats
from dogfish_core.assessment.changing import Without, changed
from dogfish_core.assessment.differences import differences
from dogfish_core.assessment.ensemble import Ensemble, fit_ensemble
from dogfish_core.assessment.influence import Influence
from dogfish_core.assessment.preparing import AssessmentData, prepare
from dogfish_core.assessment.reading import Table, as_frame
from dogfish_core.assessment.review import EnsembleReview
from dogfish_core.assessment.run_review import Effort
from dogfish_core.assessment.terms import Terms
from dogfish_core.compilation_cache import keep_compilations
from dogfish_core.errors import InputError, NotEstimable, check_choice, suggest
from dogfish_core.model.fitting.fit import Fit, check_can_fit
from dogfish_core.model.fitting.weighted import WEIGHTINGS, base_fit, fits_beside
from dogfish_core.model.settings.file import BASE
from dogfish_core.tables.notes import Note
from dogfish_core.tables.text import read_text
from dogfish_core.tabular import Tabular
lazy from dogfish_core.assessment.first_page import FirstPage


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
    terms: Terms = Terms()  # of its advice, unless a call gives others
    draws: int = Advice.draws
    changes: tuple[str, ...] = ()  # of a what-if, in sentences
    fitted: Mapping[str, Fit] = field(default_factory=dict, repr=False)  # those that are known already

    @cached_property
    def ensemble(self) -> Ensemble:
        members, design = self.data.members, self.data.design
        if set(members) <= set(self.fitted):
            return Ensemble({name: self.fitted[name] for name in members}, design)
        return fit_ensemble(members, design, self.weighting, 1, self.seed, self.scheduler)

    @cached_property
    def warnings(self) -> list[Note]:
        """A sentence for each doubt about the data, the members' fits, or a guess that the answer turns on."""
        try:
            of_guesses = self._influence.doubts
        except NotEstimable:  # there is then no headline to set them beside
            of_guesses = []
        return [*self.data.doubts, *self.ensemble.warnings, *Caveats(self.advice()).disagreement(), *of_guesses]

    @cached_property
    def _influence(self) -> Influence:
        return Influence(self.data, self.advice(), self.weighting, self.scheduler)

    @property
    def influence(self) -> pd.DataFrame:
        """The central member with each guess read the other way, and whether that is `outside` the headline's range."""
        return self._influence.to_frame()

    @property
    def change_table(self) -> pd.DataFrame:
        """The `changes` of a what-if."""
        return pd.DataFrame({"change": self.changes})

    def what_if(
        self,
        changes: Mapping[str, Any] | None = None,
        without: Without = (),
        *,
        catch: Table | None = None,
        indices: Table | None = None,
        lengths: Table | None = None,
        ages: Table | None = None,
        discards: Table | None = None,
        sizes: Table | None = None,
        index_errors: Table | None = None,
        index_error_scale: str = "",
        scheduler: str | None = None,
    ) -> Assessment:
        """The assessment again, with one change laid last over every member, and refitted from these estimates.

        `changes` are settings, as they would stand under `base`. `without` names series to leave out: `july` for all
        its data, or `july index` or `july lengths` for one kind. A table that is given replaces the whole of
        the present one. The result's `changes` say what differs.
        """
        if not isinstance(changes, Mapping | None):
            raise InputError(
                f"the changes are {changes!r}; give settings, such as {{'biology': {{'female': {{'m': 0.08}}}}}}"
            )
        given = {
            "catch": catch,
            "indices": indices,
            "lengths": lengths,
            "ages": ages,
            "discards": discards,
            "sizes": sizes,
        }
        tables = {name: as_frame(table) for name, table in given.items() if table is not None}
        fields = yaml_text.plain(yaml_text.parse(_as_yaml(changes or {}), "the what-if"))
        data = changed(self.data, fields, without, tables, as_frame(index_errors), index_error_scale)
        if not (said := differences(self.data, data)):
            raise InputError(
                "the what-if alters nothing: every member already has these settings, and fits these data. "
                "Give another value, a series that is fitted, or a table that differs within the model's years"
            )
        scheduler = self.scheduler if scheduler is None else scheduler
        ensemble = fit_ensemble(data.members, data.design, self.weighting, 1, self.seed, scheduler, self.ensemble.fits)
        terms = _terms_after(self.terms, self.ensemble, ensemble)
        return replace(self, data=data, scheduler=scheduler, terms=terms, changes=tuple(said), fitted=ensemble.fits)

    @property
    def runs(self) -> _Fits:
        """By name: `base`, and its sensitivity runs."""
        return _Fits(dict.fromkeys(self.data.models, self._fit))

    @property
    def fits(self) -> _Fits:
        """By name: those runs, and the ensemble's members."""
        return _Fits(dict.fromkeys([*self.data.models, *self.data.members], self._fit))

    def _fit(self, name: str) -> Fit:
        if name in self.fitted:
            return self.fitted[name]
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

    def advice(self, draws: int | None = None, **terms: Any) -> Advice:
        """Status and the risk of each catch, over the ensemble. `terms` are those of `assessment.Terms`."""
        if draws is None and not terms:
            return self._advice
        draws = self.draws if draws is None else draws
        return Advice(self.ensemble, self.data.indices, _made(Terms, vars(self.terms) | terms), draws, self.seed)

    @cached_property
    def _advice(self) -> Advice:
        return self.advice(self.draws)

    def first_page(self, stock: str = "the stock", review: EnsembleReview | None = None, **terms: Any) -> FirstPage:
        """The report's opening, in plain sentences. Without a `review`, one is made. `terms` are those of `advice`."""
        advice = self.advice(**terms)
        influence = Influence(self.data, advice, self.weighting, self.scheduler) if terms else self._influence
        return FirstPage(stock, advice, (review or self.review()).glance, self.data.doubts, influence.to_frame())

    @property
    def basis(self) -> str:
        """`simulated` or `reconstructed`, if a table's `basis` column says so; and otherwise `survey`."""
        tables = self.data.tables.given.values()
        labels = {str(label).lower() for table in tables for label in set(table.get("basis", ()))}
        return next((basis for basis in ("simulated", "reconstructed") if basis in labels), "survey")

    def _remarks(self) -> str:
        return " ".join([*self.changes, *self.warnings])

    def to_frame(self) -> pd.DataFrame:
        return self.ensemble.to_frame()


def assess(
    catch: Table,
    indices: Table,
    lengths: Table | None = None,
    settings: str | Path | Mapping[str, Any] | None = None,
    *,
    weighting: str = "francis",
    starts: int = 3,
    seed: int = 2007,
    scheduler: str = "",
    index_errors: Table | None = None,
    index_error_scale: str = "",
    ages: Table | None = None,
    discards: Table | None = None,
    sizes: Table | None = None,
) -> Assessment:
    """Fit a stock. Each table is a data frame or a path, and `settings` a settings file or its content as a mapping.

    `index_errors` is a table of the indices' shape. Their `index_error_scale` is log, cv or natural, or is guessed.
    `ages`, `discards` and mean `sizes` are as in docs/methods/ages-and-discards.md.
    """
    if settings is None:
        raise InputError("assess needs the stock's biology; give settings=, a file like data/example/assessment.yaml")
    if isinstance(settings, Mapping):
        text, source = _as_yaml(settings), "settings"
    else:
        text, source = read_text(settings, settings), str(settings)
    keep_compilations()
    check_choice("weighting", weighting, WEIGHTINGS)
    tables = as_frame(catch), as_frame(indices), as_frame(lengths)
    others = {"ages": as_frame(ages), "discards": as_frame(discards), "sizes": as_frame(sizes)}
    data = prepare(*tables, text, source, None, as_frame(index_errors), index_error_scale, **others)
    check_can_fit(data.models[BASE], starts, seed)
    return Assessment(data, weighting, starts, seed, scheduler)


def _made[Options](kind: type[Options], given: Mapping[str, Any]) -> Options:
    known = list(inspect.signature(kind).parameters)
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"there is no option called {unknown[0]!r}; {suggest(unknown[0], known)}")
    return kind(**given)


def _terms_after(terms: Terms, old: Ensemble, new: Ensemble) -> Terms:
    """Catches that have become known are no longer assumed, and advice cannot start in a year that is fitted."""
    last_year = new.first.model.settings.last_year
    gained_years = last_year - old.first.model.settings.last_year
    if gained_years == 0:
        return terms
    first_year = terms.first_year if terms.first_year > last_year else 0
    interim_t = terms.interim_catch_t[gained_years:] if gained_years > 0 else ()
    return replace(terms, first_year=first_year, interim_catch_t=interim_t)


def _as_yaml(settings: Mapping[str, Any]) -> str:
    """So that a mapping meets the same checks as a file."""
    try:
        return yaml.dump(dict(settings), Dumper=_Dumper, sort_keys=False)
    except yaml.YAMLError as error:
        raise InputError(f"the settings hold {error.args[-1]!r}; give only numbers, text, lists and mappings") from None


class _Dumper(yaml.SafeDumper):
    """Takes NumPy's numbers too."""


_Dumper.add_multi_representer(np.generic, lambda dumper, number: dumper.represent_data(number.item()))  # type: ignore[type-abstract]
