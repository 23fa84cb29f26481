"""Whom a fishing mortality is of: one fleet, or all fleets in their recent proportions."""

from collections.abc import Sequence

import numpy as np

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.biology_2007 import Array
from dogfish_core.model.settings.run import Settings

MIX = "mix"
RECENT_YEARS = 3


def fleets_in(settings: Settings, fleet: str) -> np.ndarray:
    """Which fleets are meant. A fleet that is itself called "mix" keeps that name."""
    check_choice("fleet", fleet, list(dict.fromkeys([*settings.fleets, MIX])))
    names = np.array(list(settings.fleets))
    return np.asarray(names == fleet) if fleet in settings.fleets else np.ones(len(names), bool)


def f_by_fleet(run: Projection) -> Array:
    """By year and fleet, F on the fish that the fleet fully selects. The F of the mix is their sum."""
    return np.asarray(-np.log1p(-run.state.rate))


def _mix_years(run: Projection) -> list[int]:
    """The settings' own, or the last three; or in a fishery that has closed, the last three with a catch."""
    if run.model.settings.mix_years:
        return list(run.model.settings.mix_years)
    years, fished = np.array(run.model.settings.years), run.model.arrays.stock.catch_kg.any(axis=1)
    closed = fished.any() and not fished[-RECENT_YEARS:].any()
    return list((years[fished] if closed else years)[-RECENT_YEARS:].tolist())


def f_shares(run: Projection, fleet: str, years: Sequence[int] | None = None) -> Array:
    """Each fleet's share of F: all of it for a named fleet, or for the mix its share in `years`, or the last three."""
    settings, meant = run.model.settings, fleets_in(run.model.settings, fleet)
    years = list(_mix_years(run) if years is None else years)
    if not years or not set(years) <= set(settings.years):
        raise InputError(f"mix_years is {years}; choose years of {settings.first_year}-{settings.last_year}")
    if meant.sum() == 1:
        return meant.astype(float)
    f = f_by_fleet(run)[np.isin(settings.years, years)].sum(axis=0)
    if not f.any():
        raise NotEstimable(f"no fleet has a catch in {min(years)}-{max(years)}, so there is no mix; name a fleet")
    return np.asarray(f / f.sum())
