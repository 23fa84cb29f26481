"""A standardised index of abundance from sets."""

import inspect
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.cpue import caveats, selection
from dogfish_core.cpue.design import Cells
from dogfish_core.cpue.lo import Method, limits, lo_index, log_limits
from dogfish_core.cpue.parts import FITTERS, Part
from dogfish_core.cpue.sets import Preparation, Sets, prepare
from dogfish_core.errors import InputError, NotEstimable, suggest
from dogfish_core.tables import names_its_files
from dogfish_core.tabular import Tabular, stack


@dataclass(frozen=True, eq=False)
class DeltaFit(Tabular):
    """A fitted delta model. `notes` says what was left out or could not be estimated."""

    sets: Sets
    cells: Cells
    binomial: Part
    positive: Part
    method: Method
    stepwise: pd.DataFrame  # part, step, base, factor, df, deviance, deviance_per_df, pct_diff, delta_pct, added
    notes: tuple[str, ...]

    @property
    def parts(self) -> dict[str, Part]:
        """The two parts, by their distributions' names."""
        return {"binomial": self.binomial, self.method.positive: self.positive}

    @property
    def terms(self) -> dict[str, list[str]]:
        """Each part's factors."""
        return {name: part.terms for name, part in self.parts.items()}

    @cached_property
    def index(self) -> pd.DataFrame:
        """year, n, n_positive, nominal, index, cv, lcl, ucl; the two parts, the index over its mean, and a flag.

        `lcl` and `ucl` are the papers' limits, which are too narrow. Use the last three: `se_log`, `lower` and `upper`.
        """
        sets, lo = self.sets, lo_index(self.cells, self.binomial, self.positive, self.method)
        table = pd.DataFrame({"year": sets.levels["year"], "n": sets.by_year()})
        table["n_positive"] = sets.by_year(sets.cpue > 0).astype(int)
        table["nominal"] = sets.by_year(sets.cpue) / table["n"]
        table["index"], table["cv"] = lo["index"], lo["cv"]
        table["lcl"], table["ucl"] = limits(lo["index"], lo["cv"], self.method.z)
        table["proportion"], table["positive_mean"] = lo["proportion"], lo["positive_mean"]
        table["scaled"] = table["index"] / table["index"].mean()
        lower, upper = log_limits(lo["index"], lo["se_log"])
        return table.assign(flag=caveats.year_flags(table, self.parts), se_log=lo["se_log"], lower=lower, upper=upper)

    @cached_property
    def type_3(self) -> pd.DataFrame:
        """Wald tests: part, factor, df, chi_square, p."""
        scales = {"binomial": self.method.dispersion(self.binomial), self.method.positive: self.positive.scale}
        return stack({name: selection.type_3(part, scales[name]) for name, part in self.parts.items()}, "part")

    @cached_property
    def models(self) -> pd.DataFrame:
        """Each part's terms, deviance, scale, AIC and BIC."""
        return pd.DataFrame([{"part": name, **selection.criteria(part)} for name, part in self.parts.items()])

    def to_frame(self) -> pd.DataFrame:
        return self.index

    def _remarks(self) -> str:
        return " ".join(self.notes)


@names_its_files
def delta_lognormal(
    sets: pd.DataFrame,
    response: str = "cpue",
    factors: Sequence[str] = (),
    *,
    select: bool = True,
    binomial_terms: Sequence[str] | None = None,
    positive_terms: Sequence[str] | None = None,
    min_reduction: float = 0.01,
    effort: str | None = None,
    per_effort: float = 1.0,
    bins: Mapping[str, Sequence[float]] | None = None,
    years: Sequence[int] | None = None,
    months: Sequence[int] | None = None,
    sum_by: Sequence[str] | None = None,
    positive: str = "lognormal",
    margins: str = "observed",
    scale: str = "pearson",
    covariance: str = "independent",
    z: float = 2.0,
) -> DeltaFit:
    """Standardise `response` by year and `factors`, in a binomial part and a part for the positive sets.

    Each part chooses its factors by forward selection, unless its terms are given, or `select` is false and it takes
    them all. Year is always kept. Years without a catch take no part in the fit.

    Before fitting: `years` is the first and last to keep, and `months` lists those to keep; `bins` gives edges for a
    numeric factor; `sum_by` sums the sets of each year into cells by those columns; and with `effort`, the response
    is a catch, which is divided by that column and multiplied by `per_effort`. `cpue.lo.Method` describes the rest.
    """
    method = Method(positive, margins, scale, covariance, z)
    if not 0 <= min_reduction < 1:
        raise InputError(f"min_reduction is {min_reduction!r}; give a share, such as 0.01 for 1%")
    candidates = _with_year(factors)
    given = {"binomial": binomial_terms, positive: positive_terms}
    default = None if select else candidates
    terms = {name: default if own is None else _with_year(own) for name, own in given.items()}
    named = _with_year([*candidates, *(term for own in terms.values() for term in own or ())])
    coded, notes = prepare(sets, response, named[1:], Preparation(effort, per_effort, bins, years, months, sum_by))
    cells, parts, steps = informative_cells(coded), {}, {}
    for name, own in terms.items():
        deviance_of = partial(_deviance, name, cells)
        chosen, steps[name] = selection.forward(deviance_of, [] if own else candidates, min_reduction)
        parts[name] = FITTERS[name](cells, own or chosen)
    if parts[positive].df < 1:
        raise NotEstimable(
            f"{parts[positive].n} positive sets cannot give {parts[positive].rank} coefficients and a variance; "
            "use fewer factors, or more sets"
        )
    notes += caveats.notes(coded, cells, parts)
    return DeltaFit(coded, cells, parts["binomial"], parts[positive], method, stack(steps, "part"), tuple(notes))


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keyword arguments of `delta_lognormal` from a config file, with a misspelt one refused by name."""
    arguments = inspect.signature(delta_lognormal).parameters.values()
    known = {each.name for each in arguments if each.kind is each.KEYWORD_ONLY} - {"effort"}
    for name in options.keys() - known:
        raise InputError(f"index_options has no {name!r}; {suggest(name, known)}")
    return dict(options)


def informative_cells(sets: Sets) -> Cells:
    """The cells of the years that have a catch."""
    cells = Cells.of(sets)
    caught = cells.by_level("year", "n_positive") > 0
    if not caught.any():
        raise NotEstimable(f"none of the {len(sets.cpue):,} sets has a catch, so there is no index; check the response")
    return cells.take(caught[cells.codes["year"]])


def index_with(sets: Sets, terms: Mapping[str, Sequence[str]], method: Method) -> np.ndarray:
    """The index alone, for given terms of each part; NaN if the sets are too few."""
    with suppress(NotEstimable):
        cells = informative_cells(sets)
        binomial, positive = (FITTERS[name](cells, own) for name, own in terms.items())
        if positive.df >= 1:
            return lo_index(cells, binomial, positive, method)["index"]
    return np.full(len(sets.levels["year"]), np.nan)


def _deviance(name: str, cells: Cells, terms: Sequence[str]) -> tuple[float, float]:
    part = FITTERS[name](cells, terms)
    return part.df, part.deviance


def _with_year(terms: Sequence[str]) -> list[str]:
    terms = [terms] if isinstance(terms, str) else terms
    return list(dict.fromkeys(["year", *(term for term in terms if term.casefold() != "year")]))
