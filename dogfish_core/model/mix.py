"""Whom a fishing mortality is of: one fleet, or all fleets in their recent proportions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.model.equations.dynamics import landed_share
from dogfish_core.model.equations.fishing import f_of_rates
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.model import Model
from dogfish_core.model.projection import Projection, project
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Array

MIX = "mix"
ALL_FLEETS = None  # the mix, whatever the fleets are called
RECENT_YEARS = 3


def fleets_in(settings: Settings, fleet: str | None) -> np.ndarray:
    """Which fleets are meant. A fleet that is itself called "mix" keeps that name."""
    if fleet is not ALL_FLEETS:
        check_choice("fleet", fleet, list(dict.fromkeys([*settings.fleets, MIX])))
    names = np.array(list(settings.fleets))
    return np.asarray(names == fleet) if fleet in settings.fleets else np.ones(len(names), bool)


def f_by_fleet(run: Projection) -> Array:
    """By year and fleet, its part of the F of the mix, which is their sum."""
    return f_of_rates(run.model.settings.fishing_in_use, run.state.rate, run.state.overlap, np)


def mix_years_of(model: Model) -> list[int]:
    """The settings' own, or the last three; or in a fishery that has closed, the last three with a catch."""
    if model.settings.mix_years:
        return list(model.settings.mix_years)
    years = np.array(model.settings.years)
    fished = model.arrays.stock.catch_kg.any(axis=1)
    closed = fished.any() and not fished[-RECENT_YEARS:].any()
    return list((years[fished] if closed else years)[-RECENT_YEARS:].tolist())


def f_shares(run: Projection, fleet: str | None, years: Sequence[int] | None = None) -> Array:
    """Each fleet's share of F: all of it for a named fleet, or for the mix its share in `years`, or the last three."""
    return shares_of(f_by_fleet(run), run.model, fleet, years)


def shares_of(f: Array, model: Model, fleet: str | None, years: Sequence[int] | None = None) -> Array:
    """`f_shares`, from an F whose last axes are year and fleet."""
    settings, meant = model.settings, fleets_in(model.settings, fleet)
    if years is None and settings.mix_shares and meant.sum() > 1:
        given = np.array([settings.mix_shares.get(name, 0.0) for name in settings.fleets])
        return np.broadcast_to(given / given.sum(), f[..., 0, :].shape).copy()
    years = list(mix_years_of(model) if years is None else years)
    if not years or not set(years) <= set(settings.years):
        raise InputError(f"mix_years is {years}; choose years of {settings.first_year}-{settings.last_year}")
    summed_f = f[..., np.isin(settings.years, years), :].sum(axis=-2)
    if meant.sum() == 1:
        return np.broadcast_to(meant, summed_f.shape).astype(float)
    if not summed_f.any():
        raise NotEstimable(f"no fleet has a catch in {min(years)}-{max(years)}, so there is no mix; name a fleet")
    return np.asarray(summed_f / summed_f.sum(axis=-1, keepdims=True))


def recent_catch_t(model: Model | Projection) -> pd.Series:
    """Each fleet's mean dead catch in the last three years. Give the fit, not its model, to weigh numbers or discards."""
    run = project(model) if isinstance(model, Model) else model
    return pd.Series(run.catch_kg[-RECENT_YEARS:].mean(axis=0) / KG_PER_TONNE, list(run.model.settings.fleets))


def landed_shares(run: Projection) -> pd.Series:
    """The share of each fleet's dead catch that it lands: from the last year's stock, with the future's survival."""
    shares = landed_share(run.rules(), run.state.area_numbers[-1], run.state.survival[-1], np)
    return pd.Series(shares, list(run.model.settings.fleets))
