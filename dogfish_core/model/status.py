"""A stock's status against its reference points: in each draw's last year, and year by year for a Kobe plot."""

from collections.abc import Sequence
from contextlib import suppress
from types import ModuleType

import jax
import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.model.drawn import Draws, LastYear, for_each_draw
from dogfish_core.model.equations.arrays import FEMALE, NO_FISH, Floats
from dogfish_core.model.equations.equilibrium import Equilibrium, numbers_per_recruit
from dogfish_core.model.equations.fishing import capped, escaping
from dogfish_core.model.equations.recruitment import StockRecruit
from dogfish_core.model.equations.reference_points import HALVINGS, MAX_F, SteadyFishery, crossing, on_whole_stock
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.mix import ALL_FLEETS, f_by_fleet, mix_years_of
from dogfish_core.model.production import production_model
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array

MSY_HALVINGS = 20  # leave five good digits, which are plenty for a draw
LOG_RANGE = 15.0  # of F over Fcol


def last_year_status(draws: Draws, last_year: LastYear, spr_share: float, stock_share: float = 0.0) -> pd.DataFrame:
    """A row for each draw, with F limited to that which leaves `spr_share`, or any `stock_share` of the unfished stock.

    A `pups_target` of 0 means that fishing at the limit would empty the stock. Where no F takes so much, the limit is
    `out_of_reach` (1), and the highest F that is sought stands for it.
    """
    shares = float(spr_share), float(stock_share)
    by_name = for_each_draw(_reference_points, last_year, shares)
    points = pd.DataFrame({name: np.asarray(values) for name, values in by_name.items()})
    pups, f = draws.pups[:, -1], draws.f_by_fleet[:, -1].sum(axis=1)
    unfished_today = draws.unfished_pups * points.pop("growth_effect")
    past = by_name
    if last_year.past_rules:  # the last year is judged by its own survival of discards, and not by the future's
        past = for_each_draw(_reference_points, last_year._replace(rules=last_year.past_rules), shares)
    return points.assign(
        **{name: np.asarray(past[name]) for name in ("spr", "f_mature_females")},
        pups=pups,
        depletion=pups / draws.unfished_pups,
        depletion_today=pups / unfished_today,
        f=f,
        f_ratio=f / np.asarray(past["f_limit"]),
    )


def spr_at_limit(curve: StockRecruit, unfished: Floats, spr_share: float, stock_share: float, xp: ModuleType) -> Floats:
    """`spr_share`; or the share of `unfished` spawning per recruit at which the stock settles at any `stock_share`."""
    wanted = stock_share * curve.lasting(unfished, xp)

    def is_short(share: Floats) -> Floats:
        # A stock that declines even when unfished is short at every share, so it may not be fished at all.
        return share * curve.lasting(share * unfished, xp) <= wanted

    return xp.where(stock_share > 0, crossing(is_short, 0.0, 1.0, HALVINGS, xp), spr_share)


def _f_limit(fishery: SteadyFishery, shares: tuple[float, float], xp: ModuleType) -> Floats:
    """For the SPR share and the stock share. NaN if no F takes so much."""
    unfished = fishery.per_recruit(0.0, xp).spawning
    return fishery.f_at_spr(spr_at_limit(fishery.curve, unfished, *shares, xp), xp)


def _reference_points(draw: LastYear, shares: tuple[float, float], xp: ModuleType) -> dict[str, Floats]:
    rules, curve = draw.rules, draw.rules.curve
    equilibrium = Equilibrium(
        natural_mortality=-2 * xp.log(rules.half_survival),
        newborn=rules.newborn,
        fecundity=rules.fecundity,
        selectivity=on_whole_stock(rules.selectivity, draw.numbers),
        caught=on_whole_stock(rules.caught, draw.numbers),
        fishing=rules.fishing,
    )
    fishery = SteadyFishery(equilibrium, curve, draw.shares, draw.overlap)
    unfished = fishery.per_recruit(0.0, xp).spawning
    found = _f_limit(fishery, shares, xp)
    f_limit = xp.where(xp.isnan(found), MAX_F, found)
    f_msy = fishery.f_at_msy(xp, MSY_HALVINGS)
    at_limit, at_msy = fishery.lasting(f_limit, xp), fishery.lasting(f_msy, xp)

    rate = capped(draw.demanded_rate, xp, rules.fishing)
    _, escaped = escaping(rules.fishing, rate, rules.selectivity, xp)
    mature = draw.numbers[:, FEMALE] * draw.maturity
    return {
        "f_limit": f_limit,
        "out_of_reach": xp.isnan(found).astype(float),
        "f_mature_females": -xp.log((mature * escaped[:, FEMALE]).sum() / mature.sum()),
        "spr": equilibrium.at_rates(rate, xp).spawning / unfished,
        "pups_target": at_limit.pups,
        "long_term_yield_t": at_limit.yield_kg / KG_PER_TONNE,
        "msy_t": at_msy.yield_kg / KG_PER_TONNE,
        "f_msy": f_msy,
        "pups_msy": at_msy.pups,
        "growth_effect": curve.growth_effect(unfished),
    }


def f_over_limit(run: Projection, spr_share: float, stock_share: float = 0.0) -> Array:
    """By year, F over the limit for that year's own growth and fishery.

    The last year's fishery is that of the status. An earlier one is the mix of as many years, up to it.
    """
    years, last_mix = run.model.settings.years, mix_years_of(run.model)
    f = f_by_fleet(run).sum(axis=1)
    fisheries = {}
    for at in np.flatnonzero(f):
        mix_years = last_mix if years[at] == years[-1] else years[: at + 1][-len(last_mix) :]
        with suppress(NotEstimable):
            fisheries[at] = production_model(run, ALL_FLEETS, "exploitation", mix_years, years[at]).fishery

    limits = np.full(len(years), np.nan)
    if fisheries:
        by_year = jax.tree.map(lambda *arrays: np.array(arrays), *fisheries.values())
        limits[list(fisheries)] = for_each_draw(_f_limit, by_year, (float(spr_share), float(stock_share)))
    return np.asarray(f / np.nan_to_num(limits, nan=MAX_F))  # as in the status


def kobe_track(run: Projection, reference_share: float) -> pd.DataFrame:
    """By year, mature females over `reference_share` of the first year's, and F over Fcol; and pups likewise.

    Fcol is the multiple of the year's own F at age, from all fleets, at which the stock just replaces itself.
    The ratio is empty where there is no such F: the stock declines even when unfished.
    """
    years = run.model.settings.years
    return pd.DataFrame({"year": years}).join(_against_collapse([run], years, reference_share))


def kobe_draws(runs: Sequence[Projection], reference_share: float) -> pd.DataFrame:
    """The last year's status in each draw of the parameters."""
    return _against_collapse(runs, runs[0].model.settings.years[-1:], reference_share)


def _against_collapse(runs: Sequence[Projection], last_years: range, reference_share: float) -> pd.DataFrame:
    if not 0 < reference_share <= 1:
        raise InputError(f"the reference share must lie in (0, 1]; found {reference_share:g} (write 40% as 0.4)")
    years = slice(-len(last_years), None)

    def ratio(size: str) -> Array:
        return np.concatenate([run.sizes[size][years] / (reference_share * run.sizes[size][0]) for run in runs])

    ratios = {f"{size}_ratio": ratio(size) for size in runs[0].model.form.sizes}
    table = pd.DataFrame(ratios)
    table.insert(1, "f_ratio", _f_over_collapse(runs, last_years))
    return table


def _f_over_collapse(runs: Sequence[Projection], last_years: range) -> Array:
    """Arrays here are of the females, by run and year together, and then by age."""
    years = slice(-len(last_years), None)
    schedules = [run.schedules(year) for run in runs for year in last_years]
    natural_mortality = np.array([each.natural_mortality[FEMALE] for each in schedules])
    newborn = np.array([each.newborn[FEMALE] for each in schedules])
    fecundity = np.array([each.fecundity for each in schedules])
    alpha = np.repeat([run.curve.low_density_rate() for run in runs], len(last_years))

    by_area = np.concatenate([run.state.area_numbers[years, :, FEMALE] for run in runs])
    survival = np.concatenate([run.state.survival[years, :, FEMALE] for run in runs])
    f_at_age = np.maximum(-np.log(np.average(survival, axis=1, weights=by_area + NO_FISH)) - natural_mortality, 0)

    def surplus(log_multiple: Array) -> Array:
        total_mortality = natural_mortality + f_at_age * np.exp(log_multiple)[:, None]
        return alpha * (numbers_per_recruit(newborn, total_mortality, np) * fecundity).sum(axis=1) - 1

    highest = np.full(len(alpha), LOG_RANGE)
    ratio = np.exp(-crossing(surplus, -highest, highest, HALVINGS, np))
    ratio[surplus(highest) > 0] = 0  # no fishing to speak of
    return np.where(surplus(np.full(len(alpha), -np.inf)) > 0, ratio, np.nan)
