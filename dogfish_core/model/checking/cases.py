"""How a fit changes when a series is left out or an assumption is changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, at_least, check_choice
from dogfish_core.model.checking.masking import fitted_series, mask
from dogfish_core.model.checking.refit import refit_and_search
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.runs import by_model
from dogfish_core.model.fitting.saved import SavedStarts
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.observations import CATCH_COLUMNS, prepared_catch
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.projection import Projection, project
from dogfish_core.model.settings.file import BASE
from dogfish_core.tables import validate
from dogfish_core.tables.notes import collected
from dogfish_core.tabular import Tabular


@dataclass(frozen=True, eq=False)
class Comparison(Tabular):
    """Fits by case, the first being the unchanged one, `base`."""

    fits: dict[str, Fit]

    @property
    def abundance(self) -> pd.DataFrame:
        return by_model(self.fits, Projection.abundance).rename(columns={"model": "case"})

    @property
    def summary(self) -> pd.DataFrame:
        """One row a case. Objectives can be compared only between cases that fit the same data."""
        base = self.fits[BASE]
        scale = base.model.scale_parameter
        return pd.DataFrame(
            {
                "case": name,
                "objective": fit.objective,
                **{column: value for size in base.sizes for column, value in _ends(fit, base, size).items()},
                f"{scale}_on_bound": scale in fit.verdict.on_bound,
                "converged": fit.verdict.converged,
            }
            for name, fit in self.fits.items()
        )

    def span(self, column: str) -> str:
        """The lowest and highest value in a column of the summary, each with its case, in words."""
        values = self.summary.set_index("case")[column]
        return f"{values.min():.2f} ({values.idxmin()}) to {values.max():.2f} ({values.idxmax()})"

    def to_frame(self) -> pd.DataFrame:
        return self.summary


def _ends(fit: Fit, base: Fit, size: str) -> dict[str, float]:
    first, last = getattr(fit, size)[[0, -1]]
    return {
        f"last_{size}": last,
        f"last_{size}_over_base": last / getattr(base, size)[-1],
        f"{size}_last_over_first": last / first,
    }


def sensitivity(
    fit: Fit,
    cases: Mapping[str, Model],
    starts: int = 12,
    seed: int = 1,
    scheduler: str = "",
    saved: SavedStarts | None = None,
    errors: bool = True,
) -> Comparison:
    """Fit each case from the fit's estimates, and afresh from `starts` starts (0 for none), and keep the better."""
    at_least(0, starts=starts, seed=seed)
    for name, model in cases.items():
        if name == BASE:
            raise InputError(f"{BASE!r} is the name of the unchanged fit; give that case another")
        if model.parameters.names != fit.model.parameters.names:
            raise InputError(f"case {name!r} has other years, surveys or selectivities than the fit; use fit_model")
    job = partial(refit_and_search, theta=fit.theta, starts=starts, seed=seed, saved=saved, like=fit, errors=errors)
    fits = map_jobs(job, cases.values(), scheduler, "Cases")
    return Comparison({BASE: fit} | dict(zip(cases, fits, strict=True)))


def leave_one_out(
    fit: Fit,
    starts: int = 12,
    seed: int = 1,
    scheduler: str = "",
    saved: SavedStarts | None = None,
    errors: bool = True,
) -> Comparison:
    """Refit without each series of each kind of data in turn.

    A selectivity that loses all its lengths is held at the fit's estimate, since an index alone cannot shape it.
    So is a retention that loses its discards.
    """
    series = fitted_series(fit.model)
    if len(series) < 2:
        raise NotEstimable("the model fits only one series, so none can be left out")
    cases = {name_without(kind, name): without_series(fit, kind, name) for kind, name in series}
    return sensitivity(fit, cases, starts, seed, scheduler, saved, errors)


def assumption_cases(
    model: Model | Projection,
    data_from: Sequence[int] = (),
    m_factors: Sequence[float] = (),
    alphas: Sequence[float] = (),
    held: Mapping[str, Sequence[float]] | None = None,
) -> dict[str, Model]:
    """Cases for `sensitivity`: indices and lengths from a later year, natural mortality multiplied, and alpha fixed.

    `held` gives values at which to fix any other parameters, one at a time. Where mortality is estimated, give the fit
    and not its model: it is then held at multiples of the estimate, and not of the start.
    """
    run = project(model) if isinstance(model, Model) else model
    fixed = [("alpha", alpha) for alpha in alphas]
    for name, values in (held or {}).items():
        fixed += [(name, value) for value in np.atleast_1d(values).tolist()]
    for name, value in fixed:
        check_choice("a parameter to hold", name, list(compress(run.model.parameters.names, run.model.parameters.used)))
        if isinstance(value, str):
            raise InputError(f"{name} is to be held at {value!r}; give a number")
    return (
        {f"data from {year}": mask(run.model, data_from=year) for year in data_from}
        | {f"M x {factor:g}": _with_mortality(run, factor) for factor in m_factors}
        | {f"{name} {value:g}": mask(run.model, held={name: value}) for name, value in fixed}
    )


def with_added_catch(model: Model, added: pd.DataFrame) -> Model:
    """The model with more removals, from a table of year, fleet and catch_t."""
    both = pd.concat([model.catch, validate(added, CATCH_COLUMNS, "added catch")])
    with collected() as notes:
        catch = prepared_catch(both.groupby(["year", "fleet"], as_index=False)[["catch_t"]].sum(), model.settings)
    return replace(model, catch=catch, notes=(*model.notes, *notes))


def _with_mortality(run: Projection, factor: float) -> Model:
    """A rate that is a parameter is held, and any other is changed in the settings."""
    model, by_sex = run.model, run.model.settings.biology.scaled_mortality(factor, run.values)
    rates = {f"{sex}_{part}": rate for sex, parts in by_sex.items() for part, rate in parts.items()}
    if set(rates) <= set(model.parameters.names):
        return mask(model, held=rates)
    return model.updated({"biology": by_sex})


def name_without(component: str, series: str) -> str:
    """Of one of the cases of `leave_one_out`."""
    return f"without {series} {component}"


def without_series(fit: Fit, component: str, series: str) -> Model:
    model = mask(fit.model, without=[(component, series)])
    lost = KINDS[component].informs(model, series)
    for kind, name in fitted_series(model):
        lost -= KINDS[kind].informs(model, name)
    names = [name for path in sorted(lost) for name in compress(model.parameters.names, model.parameters.under(*path))]
    return mask(model, held={name: fit.values[name] for name in names}) if names else model
