"""Retrospective peels, Mohn's rho, and the skill of the peels at predicting the next index value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dogfish_core.errors import NotEstimable, at_least
from dogfish_core.model.checking.checks import Check, CheckKind, Subject, as_table, at_most, no_less
from dogfish_core.model.checking.masking import fitted_series, mask
from dogfish_core.model.fitting.fit import Fit, descended, fit_model, judged
from dogfish_core.model.fitting.saved import SavedStarts
from dogfish_core.model.fitting.weighted import weighted_fit
from dogfish_core.model.mix import f_by_fleet
from dogfish_core.model.model import Model
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection
from dogfish_core.tabular import Tabular, stack

RHO_LIMITS = (-0.15, 0.20)  # the usual range for a long-lived stock
QUANTITIES = ("ssn", "n", "recruits", "exploitation")
WITH_LITTERS = ("pups", "f")


@dataclass(frozen=True, eq=False)
class Retrospective(Tabular):
    """A fit and its peels, which are keyed by their last year of data."""

    fit: Fit
    peels: dict[int, Fit]

    @property
    def abundance(self) -> pd.DataFrame:
        """Each run up to its `last_year`, the full fit first. `exploitation` is the sum of the fleets' rates.

        A biology with litters adds `pups`, and `f`, the sum of the fleets' F.
        """
        table = stack({year: own.loc[:year].reset_index() for year, own in self._histories.items()}, "last_year")
        return table.drop(columns=[name for name in WITH_LITTERS if name not in self._quantities])

    @cached_property
    def _histories(self) -> dict[int, pd.DataFrame]:
        runs = {self.fit.model.settings.last_year: self.fit} | self.peels
        return {year: _history(run) for year, run in runs.items()}

    @property
    def rho(self) -> pd.Series:
        """Mohn's rho, by quantity."""
        return self.rho_of(self._quantities)

    @property
    def _quantities(self) -> tuple[str, ...]:
        return QUANTITIES + WITH_LITTERS if "pups" in self.fit.model.form.sizes else QUANTITIES

    def rho_of(self, quantities: Sequence[str]) -> pd.Series:
        """Of any columns of `abundance`. A 2007 biology has `pups` and `f` here too."""
        full = self._histories[self.fit.model.settings.last_year].loc[list(self.peels)]
        ends = pd.DataFrame([self._histories[year].loc[year] for year in self.peels])
        return pd.Series({name: mohns_rho(ends[name], full[name]) for name in quantities}, name="rho")

    @cached_property
    def hindcast(self) -> pd.DataFrame:
        """Each index value of the year after a peel: `observed`, `predicted` by the peel, and the last one, `naive`."""
        seen = self.fit.index_fit().sort_values(["survey", "year"])
        seen["naive"] = seen.groupby("survey")["observed"].shift()
        # The peel's estimates, run on through the real catch of the year that it has to predict, and its own walk in q.
        model = self.fit.model
        ahead = [
            model.indices.assign(predicted=np.exp(Projection(model, peel.theta).state.log_index + peel.q_walk))[
                model.indices["year"] == last_year + 1
            ]
            for last_year, peel in self.peels.items()
        ]
        table = seen[["survey", "year", "observed", "naive"]].merge(pd.concat(ahead)[["survey", "year", "predicted"]])
        return table.dropna(subset="naive").reset_index(drop=True)

    @property
    def mase(self) -> pd.DataFrame:
        """By survey, the mean absolute log error of the peels' predictions over that of the naive ones."""
        table = self.hindcast
        errors = np.abs(np.log(table[["predicted", "naive"]].div(table["observed"], axis=0).astype(float)))
        by_survey = errors.groupby(table["survey"]).agg(
            n=("naive", "size"), model_error=("predicted", "mean"), naive_error=("naive", "mean")
        )
        return by_survey.assign(mase=by_survey["model_error"] / by_survey["naive_error"]).reset_index()

    def checks(self) -> pd.DataFrame:
        """Rows for the verdict table: rho of the spawners or pups, the peels' convergence, and each survey's MASE."""
        return as_table(self.checked())

    def checked(self) -> list[Check]:
        form = self.fit.model.form
        return [rho_check(form.spawning_words, self.rho[form.sizes[-1]]), *self.of_skill()]

    def of_skill(self) -> list[Check]:
        converged = float(np.mean([peel.verdict.converged for peel in self.peels.values()]))
        checks = [no_less(CheckKind.PEELS_CONVERGED, converged, 1, "Add starts; rho is not to be trusted until then.")]
        return checks + [hindcast_check(*row) for row in self.mase[["survey", "mase"]].itertuples(index=False)]

    def to_frame(self) -> pd.DataFrame:
        return self.checks()


def retrospective(
    fit: Fit,
    peels: int = 5,
    starts: int = 12,
    seed: int = 1,
    scheduler: str = "",
    saved: SavedStarts | None = None,
    unweighted: Model | None = None,
    errors: bool = True,
) -> Retrospective:
    """Refit without the last 1, 2, ... `peels` years of indices, lengths and catch.

    Each peel is searched afresh from the settings' starts: the full fit's estimates would carry later data into it.
    Under fixed weights the shortest lends the others its curvature, to size their steps.
    A `saved` minimum must be of the peel's own data.
    For a `weighted_fit`, give the model that it began with as `unweighted`, and each peel finds its own weights too.
    Rho and hindcasts need no `errors`.
    With no `starts`, each peel descends from the full fit and keeps its weights, which is quicker and less strict.
    """
    at_least(1, peels=peels)
    at_least(0, starts=starts, seed=seed)
    settings = fit.model.settings
    years = range(settings.last_year - 1, settings.last_year - peels - 1, -1)
    if years[-1] <= settings.first_year or not fitted_series(mask(fit.model, data_to=years[-1])):
        raise NotEstimable(f"{peels} peels leave the years to {years[-1]}, which have no data to fit; take fewer")
    models = [mask(unweighted if unweighted and starts else fit.model, data_to=year) for year in years]
    search: Callable[..., Fit] = weighted_fit if unweighted else partial(fit_model, saved=saved)
    job = partial(search, starts=starts, seed=seed) if starts else partial(_from_full, fit)
    lends = starts and settings.extended and peels > 1 and not unweighted
    shortest = [job(models.pop(), errors=True)] if lends else []
    job = partial(job, near=shortest[0]) if shortest else job
    fits = map_jobs(partial(job, errors=errors), models, scheduler, "Peels") + shortest
    return Retrospective(fit, dict(zip(years, fits, strict=True)))


def _from_full(fit: Fit, model: Model, errors: bool) -> Fit:
    return judged(model, descended(model, fit.theta, fit), errors=errors)


def mohns_rho(peeled: ArrayLike, full: ArrayLike) -> float:
    """The mean relative difference of the peels' last estimates from the full fit's; years in which that is zero are left out."""
    peeled, full = np.asarray(peeled, float), np.asarray(full, float)
    return float(np.mean(peeled[full != 0] / full[full != 0] - 1)) if full.any() else np.nan


def _history(run: Fit) -> pd.DataFrame:
    table = Projection.abundance(run).set_index("year")
    return table.assign(pups=run.pups, exploitation=run.state.rate.sum(axis=1), f=f_by_fleet(run).sum(axis=1))


def rho_check(name: str, rho: float) -> Check:
    remedy = "Look for a change over time in catchability, natural mortality or the reporting of catch."
    side, limit = (no_less, RHO_LIMITS[0]) if rho < 0 else (at_most, RHO_LIMITS[1])
    return side(CheckKind.RHO, rho, limit, remedy, Subject(name, series=name))


def hindcast_check(survey: str, mase: float) -> Check:
    remedy = "The model predicts no better than last year's value; check this survey's catchability."
    return at_most(CheckKind.HINDCAST, mase, 1, remedy, Subject(survey, "index", survey))
