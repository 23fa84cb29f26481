"""From an old assessment to a new one, a step at a time, to show what moved the answer."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import pandas as pd

from dogfish_core.assessment.advice import Advice
from dogfish_core.assessment.assessing import Assessment
from dogfish_core.assessment.comparing import check_is_assessment, years_of
from dogfish_core.assessment.completing import model_of
from dogfish_core.assessment.differences import changed_years
from dogfish_core.assessment.ensemble import Ensemble
from dogfish_core.assessment.influence import RESULTS
from dogfish_core.assessment.reading import NAMED_BY, Tables
from dogfish_core.assessment.terms import Terms
from dogfish_core.errors import DogfishError
from dogfish_core.model.checking.masking import MaskedModel, fitted_series
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.weighted import refitted
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.settings.fields import leaves
from dogfish_core.model.settings.run import ALL, DISCARDED
from dogfish_core.model.settings.values import Fields
from dogfish_core.tables.notes import collected

WEIGHTS = {"length_weights", "age_weights"}
NOTABLE_CHANGE = 0.01
WHOLE, POOL = "whole ensemble", "part of the ensemble"
NOT_OF_THE_FIT = {"description": "", "last_year": 0}  # the years come with the catch


class Step(NamedTuple):
    name: str
    changed: bool
    of_new_years: bool = True
    series: tuple[tuple[str, str], ...] = ()  # the kind and name of each that takes its new rows


def bridge(old: Assessment, new: Assessment) -> pd.DataFrame:
    """A row for each step: the settings, the catch, each index, the lengths, any other kind of data, and the weights.

    The first and last rows are the two headlines. Those between are of one central member, at its estimates, and each
    keeps the steps before it. `year` is the stock's, and `fishing_year` the last with a recorded catch.
    A step that cannot be fitted by itself has empty cells.
    """
    check_is_assessment("the old assessment", old)
    check_is_assessment("the new assessment", new)
    span = _Span(old, new, old.ensemble.central, _counterpart(old.ensemble, new.ensemble))
    rows = [_of_ensemble("old assessment", old), *span.rows()]
    rows += [*_without_new_members(old.ensemble, new), _of_ensemble("new assessment", new)]
    return pd.DataFrame(rows, columns=["step", *RESULTS, "year", "fishing_year", "advice_year", "model", "changed"])


def bridge_in_words(steps: pd.DataFrame) -> str:
    """Which member the steps follow, and which step moves its catch most."""
    member = steps[~steps["model"].isin([WHOLE, POOL])].dropna(subset="catch_at_limit_t").set_index("step")
    change = member["catch_at_limit_t"].pct_change()
    names = " and then ".join(f"'{name}'" for name in member["model"].unique())
    if not change.abs().max() >= NOTABLE_CHANGE:
        return f"The steps follow the member {names}. None moves its catch at the limit by {NOTABLE_CHANGE:.0%}."
    largest = change.abs().idxmax()
    return f"The steps follow the member {names}. Its catch at the limit moves most with the step '{largest}', by {change[largest]:+.0%}."


def _counterpart(old: Ensemble, new: Ensemble) -> str:
    """The new member that shares most levels with the old central one; or if none shares any, the new central one."""
    if old.central in new.weighted:
        return old.central
    levels = old.design.set_index("run").loc[old.central, [axis for axis in old.axes if axis in new.axes]]
    design = new.design[new.design["weight"] > 0].set_index("run")
    shared = design[levels.index].eq(levels).sum(axis=1)
    return str(shared.idxmax()) if shared.any() else new.central


def _of_ensemble(step: str, assessment: Assessment) -> Fields:
    advice = assessment.advice()
    medians = advice.headline.set_index("quantity")["estimate"]
    return {"step": step, **medians, **years_of(advice), "model": WHOLE, "changed": True}


def _without_new_members(old: Ensemble, new: Assessment) -> Iterator[Fields]:
    """If the ensemble has grown, the new one's medians over the members that have the old levels.

    A new axis is taken at its first level.
    """
    design = new.ensemble.design.query("weight > 0")
    old_levels = {
        axis: list(old.design[axis]) if axis in old.axes else [design[axis].iloc[0]] for axis in new.ensemble.axes
    }
    names = design.loc[design[list(old_levels)].isin(old_levels).all(axis=1), "run"]
    if 0 < len(names) < len(design):
        medians = new.advice().draws_of(names)[list(RESULTS)].median()
        yield {"step": "the old members, pooled", **medians, **years_of(new.advice()), "model": POOL, "changed": True}


@dataclass(frozen=True, eq=False)
class _Span:
    """Every step has the rows of both assessments, and hides those that it lacks, so that all share one compilation."""

    old: Assessment
    new: Assessment
    old_member: str
    new_member: str

    def rows(self) -> Iterator[Fields]:
        fit = self.old.ensemble.fits[self.old_member]
        status = self._status(fit, self.old.advice(), self.old.advice())
        yield {"step": "its central member", **status, "model": self.old_member, "changed": True}
        taken: set[tuple[str, str]] = set()
        for step in self._steps():
            taken |= set(step.series)
            dated_as = self.new if step.of_new_years else self.old
            if step.changed:
                try:
                    fit = refitted(self._model(step, taken), fit, self.new.weighting, errors=False, reweight=False)
                    status = self._status(fit, self.new.advice(), dated_as.advice())
                except DogfishError:  # such as new settings that name a year which only the new catch has
                    status = {}
            yield {"step": step.name, **status, "model": self.new_member, "changed": step.changed}
        last = self.new.ensemble.fits[self.new_member]
        is_reweighted = last.model.settings.model_dump(include=WEIGHTS) != fit.model.settings.model_dump(
            include=WEIGHTS
        )
        status = self._status(last, self.new.advice(), self.new.advice())
        yield {"step": "weights", **status, "model": self.new_member, "changed": is_reweighted}

    def _steps(self) -> Iterator[Step]:
        old, new = self.old.data, self.new.data
        before, after = old.stated[self.old_member], new.stated[self.new_member]
        same_terms = self.old.weighting == self.new.weighting and _policy(self.old.terms) == _policy(self.new.terms)
        same_settings = leaves(before | NOT_OF_THE_FIT) == leaves(after | NOT_OF_THE_FIT)
        yield Step("settings", not (same_settings and same_terms), of_new_years=False)

        models = old.members[self.old_member], new.members[self.new_member]
        same_years = self.old.advice().interim_t == self.new.advice().interim_t
        yield Step("catch", len(changed_years(models[0].catch, models[1].catch, "fleet")) > 0 or not same_years)
        fitted = list(dict.fromkeys([*fitted_series(models[1]), *fitted_series(models[0])]))
        for name, kind in KINDS.items():
            old_rows, new_rows = (getattr(model, kind.TABLE) for model in models)
            moved = set(changed_years(old_rows, new_rows, kind.SERIES)["series"])
            own = tuple(each for each in fitted if each[0] == name)
            if name == "index":
                yield from (Step(f"index {each[1]}", each[1] in moved, series=(each,)) for each in own)
            elif own:
                yield Step(name, any(series in moved for _, series in own), series=own)

    def _model(self, step: Step, taken: set[tuple[str, str]]) -> Model:
        old_model = self.old.data.members[self.old_member]
        source_of = self.new.data.members[self.new_member].settings.source_of
        tables: dict[str, Any] = {}
        hidden: set[tuple[str, str, int]] = set()
        for name, kind in KINDS.items():
            before, after = getattr(self.old.data, kind.TABLE), getattr(self.new.data, kind.TABLE)
            if before is not None:
                before = before[before["year"].isin(old_model.settings.years)]
            updated = {source_of(series) for of_kind, series in taken if of_kind == name}
            tables[kind.TABLE], lacking = _rows_of_both(before, after, NAMED_BY[kind.TABLE], updated)
            hidden |= {
                (name, series + part, year) for series, year in lacking for part in ("", f"_{DISCARDED}", f"_{ALL}")
            }
        stated = self.new.data.stated[self.new_member]
        if not step.of_new_years:
            stated = stated | {"last_year": old_model.settings.last_year}
        catch = (self.new if step.of_new_years else self.old).data.catch
        with collected():  # its notes would repeat those of the two assessments
            model = model_of(stated, self.new.data.stated, Tables(catch, **tables), f"the bridge's step {step.name}")
        parts = {each.name: getattr(model, each.name) for each in fields(Model)}
        return MaskedModel(**parts, without_years=frozenset(hidden))

    def _status(self, fit: Fit, policy_of: Advice, dated_as: Advice) -> Fields:
        years: Fields = {"first_year": dated_as.first_year, "interim_catch_t": tuple(dated_as.interim_t.values())}
        terms = replace(policy_of.terms, spr_share=policy_of.spr_share, **years)
        alone = Ensemble({"": fit}, pd.DataFrame({"weight": [1.0]}))
        advice = Advice(alone, dated_as.indices, terms)
        return {**advice.at_estimates(fit), **years_of(advice)}


def _policy(terms: Terms) -> Terms:
    return replace(terms, first_year=0, interim_catch_t=(), quotas_t=(), horizons_years=(1,))


def _rows_of_both(
    old: pd.DataFrame | None, new: pd.DataFrame | None, column: str, updated: set[str]
) -> tuple[pd.DataFrame | None, set[tuple[str, int]]]:
    """The new rows of the `updated` series and the old rows of the rest; and the series and years that only pad them."""
    given = {is_new: table for is_new, table in {False: old, True: new}.items() if table is not None}
    if not given:
        return None, set()
    both = pd.concat(given, names=["is_new", None]).reset_index("is_new").reset_index(drop=True)
    is_wanted = both["is_new"] == both[column].isin(updated)
    has_wanted = is_wanted.groupby([both[column], both["year"]]).transform("any")
    padding = set(both.loc[~has_wanted, [column, "year"]].itertuples(index=False, name=None))
    table = both[is_wanted | ~has_wanted].drop(columns="is_new").reset_index(drop=True)
    return table.fillna({"width_cm": 0.0} if {"width_cm"} <= set(table) and "age" not in table else {}), padding
