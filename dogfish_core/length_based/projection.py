"""The stochastic projection of SARC 37, section 9: one scenario, from many starting abundances."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.length_based.biology import Logistic
from dogfish_core.length_based.grid import normal_scores
from dogfish_core.length_based.scenarios import Scenario
from dogfish_core.length_based.stock_model import FEMALE, MAX_F, SPAWNER_T, WEIGHT_T, Curve, StockModel, numbers_per_tow
from dogfish_core.survey.northeast import AREA_NMI2, FOOTPRINT_NMI2

MATERNAL_SURVIVAL = Logistic(28.123, -0.305)  # section 8, model (b)
_ONE = np.ones(len(FEMALE))
_DEGREE = 16  # of the series for yield in F, which then errs by rounding only
_DERIVATIVE = chebyshev.chebder(np.eye(_DEGREE + 1))


@dataclass(frozen=True, eq=False)
class Start:
    """The stock in the first year. Each draw is `numbers` times one of `scales`."""

    year: int
    numbers: np.ndarray
    scales: np.ndarray
    status_quo_f: float = np.nan

    @classmethod
    def from_survey(
        cls,
        year: int,
        lengths: pd.DataFrame,
        cv: float,
        status_quo_f: float = np.nan,
        *,
        draws: int = 500,
        footprint_nmi2: float = FOOTPRINT_NMI2,
    ) -> Start:
        """Swept-area numbers, at even steps of probability over the central 95% of a normal mean (section 9.3)."""
        if draws < 1 or not footprint_nmi2 > 0 or not cv >= 0:
            raise InputError(f"draws ({draws}) and footprint ({footprint_nmi2}) must be above 0; CV ({cv}) 0 or more")
        scales = np.maximum(1 + cv * normal_scores(draws), 0)
        return cls(year, numbers_per_tow(lengths) * AREA_NMI2 / footprint_nmi2, scales, status_quo_f)


@dataclass(frozen=True, eq=False)
class Projection:
    """Each quantity has a row for each year and a column for each draw. Stocks are at the start of the year."""

    years: np.ndarray
    draws: dict[str, np.ndarray]


def project(
    model: StockModel,
    start: Start,
    scenario: Scenario,
    years: int = 30,
    maternal_survival: Curve = MATERNAL_SURVIVAL,
) -> Projection:
    """Follow every draw. A quota that cannot be taken is fished at MAX_F, and the rest of it is `shortfall_t`."""
    if years < 1:
        raise InputError(f"the projection runs for {years} years; give 1 or more")
    if scenario.needs_status_quo and np.isnan(start.status_quo_f):
        raise NotEstimable(f"the status quo F of {start.year} is not known")
    if scenario.needs_status_quo and not 0 <= start.status_quo_f <= MAX_F:
        raise InputError(f"the status quo F is {start.status_quo_f!r}, but must be a yearly rate from 0 to {MAX_F:g}")
    model = replace(model, pup_survival=maternal_survival) if scenario.maternal_effect else model
    model = model if scenario.f_discard is None else replace(model, f_discard=scenario.f_discard)
    # Under a given F the model is linear, so one stock serves for all draws.
    before, after = (start.scales, np.ones(1)) if scenario.quota_t else (np.ones(1), start.scales)
    numbers, series, rows = np.outer(start.numbers, before), _yield_series(model), []
    for years_in in range(years):
        kind, value = scenario.rule(years_in, start.status_quo_f)
        f = np.array([value]) if kind == "f" else _quota_f(series @ numbers, value)
        numbers, row = _one_year(model, numbers, f)
        row["shortfall_t"] = np.where((kind == "quota_t") & (f == MAX_F), np.maximum(value - row["yield_t"], 0), 0)
        rows.append({name: each * after for name, each in row.items()} | {"f": f * np.ones_like(start.scales)})
    return Projection(start.year + np.arange(years), {name: np.array([row[name] for row in rows]) for name in rows[0]})


def _one_year(model: StockModel, numbers: np.ndarray, f: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    kept = model.discard_survival  # the same for every fish, so it is applied to the sums
    surviving, landing = model.fates(f)
    per_fish = np.array([SPAWNER_T, WEIGHT_T, model.selectivity * WEIGHT_T, _ONE, kept * model.recruits_per_fish])
    ssb_t, biomass_t, exploitable_t, number, recruits = per_fish @ numbers
    landing = np.multiply(numbers, landing, out=landing if f.size > 1 else None)
    female_t, male_t, landed = kept * np.array([WEIGHT_T * FEMALE, WEIGHT_T * ~FEMALE, _ONE]) @ landing
    following, pups = model.growth @ np.multiply(numbers, surviving, out=landing), model.recruit_shares > 0
    following *= kept
    following[pups] += np.outer(model.recruit_shares[pups], recruits)
    return following, {
        "ssb_t": ssb_t,
        "biomass_t": biomass_t,
        "exploitable_t": exploitable_t,
        "yield_t": female_t + male_t,
        "female_yield_t": female_t,
        "male_yield_t": male_t,
        "discards_t": biomass_t * (1 - kept),
        "number": number,
        "landed_number": landed,
        "discarded_number": number * (1 - kept),
        "recruits": recruits,
    }


def _yield_series(model: StockModel) -> np.ndarray:
    """Each fish's yield as a Chebyshev series in F, so that solving for a quota takes no sums over lengths."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    yield_t = model.discard_survival * WEIGHT_T * model.fates(MAX_F * (nodes + 1) / 2)[1].T
    return chebyshev.chebfit(nodes, yield_t, _DEGREE)


def _quota_f(series: np.ndarray, quota_t: float) -> np.ndarray:
    """Newton's method from F = 0, which cannot overshoot because yield is concave in F."""
    if quota_t == 0:
        return np.zeros(series.shape[1])
    f = np.full(series.shape[1], MAX_F)
    within_reach = series.sum(axis=0) > quota_t  # the series' value at MAX_F
    series = series[:, within_reach]
    slope, x = _DERIVATIVE @ series, np.full(series.shape[1], -1.0)
    for _ in range(50):
        terms = chebyshev.chebvander(x, _DEGREE).T
        step = (quota_t - (terms * series).sum(axis=0)) / (terms[:-1] * slope).sum(axis=0)
        x += step
        if (np.abs(step) <= 1e-6 * (x + 1) + 1e-15).all():  # the error left is about the square of the step
            break
    f[within_reach] = np.clip(MAX_F * (x + 1) / 2, 0, MAX_F)
    return f
