"""One member of an ensemble: thousands of draws of its fit, each with its own reference points and future."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import ndtri
lazy from scipy.stats import qmc  # slow to import

from dogfish_core.model.drawn import Draws
from dogfish_core.model.equations.parameters import natural_values
from dogfish_core.model.fitting.draws import lognormal_draws
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.futures import Futures, recruit_multipliers
from dogfish_core.model.production import LEAST_COMPENSATION
from dogfish_core.model.settings.values import Array
from dogfish_core.model.status import f_over_limit, last_year_status

MOST_AUTOCORRELATION = 0.95
FEWEST_DEVIATES = 10
LEAST_RANGE = 1e-6  # of deviates that the data have moved at all
INSIDE = 1e-9  # keeps a quantile of 0 finite


@dataclass(frozen=True, eq=False)
class Member:
    """Arrays are first by draw. Draw 0 is the fit itself, and so is every draw of a fit without a covariance."""

    fit: Fit
    spr_share: float
    count: int  # of draws, besides the fit
    years: int  # of the future
    seed: tuple[int, int]
    interim_t: tuple[float, ...] = ()

    @cached_property
    def _normal(self) -> list[Array]:
        """For the parameters, and for future recruits. A Sobol sequence covers the range more evenly than chance."""
        sobol = qmc.Sobol(len(self.fit.estimated) + self.years, seed=np.random.default_rng(self.seed))
        points = sobol.random_base2(int(np.ceil(np.log2(max(self.count, 1)))))[: self.count]
        normal = np.vstack([np.zeros(points.shape[1]), ndtri(points.clip(INSIDE, 1 - INSIDE))])
        return np.hsplit(normal, [len(self.fit.estimated)])

    @cached_property
    def draws(self) -> Draws:
        """The sequence is most even in its first dimensions, so they go to what decides the advice."""
        return lognormal_draws(self.fit, self._normal[0], decisive_first=True)

    @cached_property
    def futures(self) -> Futures:
        sd = self.fit.model.settings.recruitment_sd or 0.0
        multiplier = recruit_multipliers(self._normal[1], sd, self.autocorrelation, self._last_deviate)
        return Futures(self.draws.last_year(), multiplier, self.interim_t)

    @cached_property
    def status(self) -> pd.DataFrame:
        """The last year of each draw, and its catch at the F limit in the first year of advice."""
        fit, status = self.fit, last_year_status(self.draws, self.futures.last_year, self.spr_share)
        if fit.unfished_spawning is None and fit.pups.max() < LEAST_COMPENSATION * fit.values["r_asy"]:
            status[["msy_t", "f_msy", "pups_msy"]] = np.nan  # the curve's asymptote is then an extrapolation
        return status.assign(catch_at_limit_t=self.futures.first_catch_t(status["f_limit"].to_numpy()))

    def record(self) -> tuple[Array, Array]:
        """Depletion, and F over its limit, by draw and year.

        Each year's limit is the fit's, and varies between draws as the last year's does.
        """
        f = self.draws.f_by_fleet.sum(axis=2) / self.status[["f_limit"]].to_numpy()
        over_fit = np.divide(f, f[0], out=np.zeros_like(f), where=f[0] != 0)
        return self.depletion(self.draws.pups), f_over_limit(self.fit, self.spr_share) * over_fit

    def depletion(self, pups: Array) -> Array:
        return pups / self.draws.unfished_pups[:, None]

    @cached_property
    def autocorrelation(self) -> float:
        """Of the fitted deviates, from one year to the next, since the first data; unless the settings give it."""
        model = self.fit.model
        if model.settings.autocorrelation:
            return model.settings.autocorrelation
        with_data = np.concatenate([rows.year[rows.weight > 0] for rows in model.arrays.data.values()])
        years = model.settings.years[with_data.min(initial=len(model.settings.years)) :]
        free = set(compress(model.parameters.names, model.parameters.free))
        names = [f"recruitment_deviate_{year}" for year in years]
        deviates = np.array([self.fit.values[name] for name in names if name in free])
        if len(deviates) < FEWEST_DEVIATES or not np.ptp(deviates) > LEAST_RANGE:
            return 0.0
        centred = deviates - deviates.mean()
        return float(np.clip(centred[1:] @ centred[:-1] / (centred @ centred), 0, MOST_AUTOCORRELATION))

    @property
    def _last_deviate(self) -> Array:
        arrays = self.fit.model.arrays
        values = np.array([natural_values(theta, arrays.logged, np) for theta in self.draws.theta])
        deviates = replace(arrays.stock.deviates, deviate=values[:, arrays.stock.deviates.deviate.entry])
        return deviates.centred_deviates(np)[:, -1]
