"""One member of an ensemble: thousands of draws of its fit, each with its own reference points and future."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd
from scipy.special import ndtri
lazy from scipy.stats import qmc  # slow to import

from dogfish_core.model.drawn import Draws
from dogfish_core.model.equations.arrays import NO_FISH
from dogfish_core.model.equations.parameters import natural_values
from dogfish_core.model.fitting.draws import lognormal_draws
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.futures import Future, Futures, Ramp, recruit_multipliers, with_catch_shares
from dogfish_core.model.mix import RECENT_YEARS
from dogfish_core.model.production import LEAST_COMPENSATION
from dogfish_core.model.settings.values import Array
from dogfish_core.model.status import f_over_limit, last_year_status

MOST_AUTOCORRELATION = 0.95
ERROR_AUTOCORRELATION = 0.7  # successive assessments share most of their data, and so of their error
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
    stock_share: float = 0.0
    catch_shares: Mapping[str, float] = field(default_factory=dict)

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
        recent = self.draws.last_year()
        if not self.catch_shares:
            return Futures(recent, multiplier, self.interim_t)
        given = np.array([self.catch_shares.get(fleet, 0.0) for fleet in self.fit.model.settings.fleets])
        return Futures(with_catch_shares(recent, given), multiplier, self.interim_t, 0.0, np.asarray(recent.shares))

    @cached_property
    def status(self) -> pd.DataFrame:
        """By draw: the stock in the last year, fishing in the last with a recorded catch, and the next catch at the F limit."""
        fit, status = self.fit, self._reference_points.copy()
        if fit.unfished_spawning is None and fit.pups.max() < LEAST_COMPENSATION * fit.values["r_asy"]:
            status[["msy_t", "f_msy", "pups_msy"]] = np.nan  # the curve's asymptote is then an extrapolation
        return status.assign(
            f=self.draws.f_by_fleet[:, self._last_recorded].sum(axis=1),
            f_ratio=self._f_over_limit[:, self._last_recorded],
            catch_at_limit_t=self.futures.first_catch_t(status["f_limit"].to_numpy()),
        )

    @property
    def _last_recorded(self) -> int:
        """The place among the years of the last whose catch is not assumed."""
        settings = self.fit.model.settings
        return settings.years.index(settings.last_recorded_year)

    @cached_property
    def _reference_points(self) -> pd.DataFrame:
        """The SPR and the F on mature females are those of the last recorded catch, taken from that year's fish."""
        last_year, at = self.futures.last_year, self._last_recorded
        fitted = self.fit.state.area_numbers + NO_FISH
        numbers = np.asarray(last_year.numbers) * (fitted[at] / fitted[-1])
        fished = last_year._replace(numbers=numbers, demanded_rate=self.draws.demanded_rate[:, at])
        return last_year_status(self.draws, fished, self.spr_share, self.stock_share)

    @cached_property
    def _f_over_limit(self) -> Array:
        """Each year's limit is the fit's, and varies between draws as the last year's does."""
        f = self.draws.f_by_fleet.sum(axis=2) / self._reference_points[["f_limit"]].to_numpy()
        over_fit = np.divide(f, f[0], out=np.zeros_like(f), where=f[0] != 0)
        return np.asarray(f_over_limit(self.fit, self.spr_share, self.stock_share) * over_fit)

    def record(self) -> tuple[Array, Array]:
        """Depletion, and F over its limit, by draw and year."""
        return self.depletion(self.draws.pups), self._f_over_limit

    @property
    def catch_before_advice_t(self) -> float:
        """The mean of the three years before it."""
        catches_t = [*self.fit.catch_kg.sum(axis=1) / KG_PER_TONNE, *self.interim_t]
        return float(np.mean(catches_t[-RECENT_YEARS:]))

    def by_ramp(self, lower: float, upper: float, error_sd: float) -> Future:
        """Each year F is set from the assessed depletion: its limit above `upper`, and none below `lower`."""
        normal = np.random.default_rng([*self.seed, 2]).standard_normal((len(self.draws), self.years - 1))
        error = recruit_multipliers(normal, error_sd, ERROR_AUTOCORRELATION)
        ramp = Ramp(lower * self.draws.unfished_pups, upper * self.draws.unfished_pups, error)
        return self.futures.under(f=self.status["f_limit"].to_numpy(), ramp=ramp)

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

    def share_from_priors(self, quantity: str) -> float:
        """Of the variance of a status's logarithm, the share that priors on the stock's start and size account for.

        Moving a prior by its SD moves the status by their covariance over that SD.
        """
        model, values = self.fit.model, np.log(self.status[quantity].to_numpy() + NO_FISH)
        if not np.ptp(values) > LEAST_RANGE:
            return 0.0
        of_size = {"initial_depletion", model.scale_parameter, *(f"log_q_{name}" for name in model.settings.surveys)}
        drawn = dict(zip(model.parameters.names, self._values.T, strict=False))
        priors = {name: prior for name, prior in model.settings.priors.items() if name in of_size and name in drawn}
        moves = np.array([np.cov(values, drawn[name])[0, 1] / prior.sd for name, prior in priors.items()])
        return float(moves @ moves / values.var(ddof=1))

    @cached_property
    def _values(self) -> Array:
        """The parameters on their own scales, by draw."""
        return np.array([natural_values(theta, self.fit.model.arrays.logged, np) for theta in self.draws.theta])

    @property
    def _last_deviate(self) -> Array:
        arrays, values = self.fit.model.arrays, self._values
        deviates = replace(arrays.stock.deviates, deviate=values[:, arrays.stock.deviates.deviate.entry])
        return deviates.centred_deviates(np)[:, -1]
