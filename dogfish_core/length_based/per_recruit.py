"""Pups per recruit, the F that leaves a given number of them, and the rate of increase (SARC 37, sections 8 and 11)."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.optimize import brentq

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.length_based.stock_model import FEMALE, LENGTHS_CM, MAX_F, SPAWNER_T, StockModel, knife_edge


def stock_per_recruit(model: StockModel, f: float) -> np.ndarray:
    """The stock that one recruit a year builds up under a constant F."""
    carried = _carried(model, f)
    return solve_triangular(np.eye(len(FEMALE)) - carried, model.recruit_shares, lower=True)  # no fish shrinks


def pups_per_recruit(model: StockModel, f: float) -> float:
    """The daughters that a female recruit leaves in her life, counted as recruits. At 1 the stock replaces itself."""
    return float(model.discard_survival * model.recruits_per_fish @ stock_per_recruit(model, f))


def rate_of_increase(model: StockModel, f: float = 0.0, recruits_per_kg: float | None = None) -> float:
    """The yearly rate r at which the stock grows once its lengths have settled. With no fishing it is the intrinsic rate.

    `recruits_per_kg` of mature female, such as a Ricker curve's slope at the origin, replaces litters and pup survival.
    """
    recruits = model.recruits_per_fish
    if recruits_per_kg is not None:
        if not 0 <= recruits_per_kg < np.inf:
            raise InputError(f"recruits_per_kg is {recruits_per_kg!r}, but must be a number of 0 or more")
        recruits = recruits_per_kg * 1000 * SPAWNER_T
    one_year = _carried(model, f) + np.outer(model.recruit_shares, model.discard_survival * recruits)
    females = one_year[np.ix_(FEMALE, FEMALE)]  # males bear no pups, so they only follow
    return float(np.log(np.abs(np.linalg.eigvals(females)).max()))


def reference_f(model: StockModel, pups: float = 1.0) -> float:
    """The F that leaves this many pups per recruit; by default the threshold, at which the stock is stationary."""
    if not pups > 0:
        raise InputError(f"the pups per recruit to aim for are {pups!r}, but must be above zero")
    if (unfished := pups_per_recruit(model, 0)) < pups:
        discards_alone = pups_per_recruit(replace(model, f_discard=0), 0) >= pups
        cause = "discards alone leave" if discards_alone else "even with no landings there are"
        raise NotEstimable(f"No such F: {cause} only {unfished:.2f} pups per recruit, short of {pups:g}")
    if pups_per_recruit(model, MAX_F) > pups:
        raise NotEstimable(f"No such F: even F = {MAX_F:g} leaves more than {pups:g} pups per recruit")
    return float(brentq(lambda f: pups_per_recruit(model, f) - pups, 0, MAX_F, xtol=1e-13))


def reference_points(model: StockModel, pups: Mapping[str, float]) -> dict[str, float | str]:
    """`f_NAME` for each named level of pups per recruit. Where there is none it is NaN, and `note` says why."""
    row: dict[str, float | str] = {"unfished_pups_per_recruit": pups_per_recruit(model, 0)}
    notes = []
    for name, level in pups.items():
        try:
            row[f"f_{name}"] = reference_f(model, level)
        except NotEstimable as reason:
            row[f"f_{name}"] = np.nan
            notes.append(f"{reason}.")
    return row | {"note": " ".join(notes)}


def entering_at(model: StockModel, entry_cm: float) -> StockModel:
    """The same stock, fully fished from this length and not at all below it."""
    if not LENGTHS_CM[0] <= entry_cm <= LENGTHS_CM[-1]:
        raise InputError(f"the size at entry is {entry_cm!r}, but must be {LENGTHS_CM[0]:g} to {LENGTHS_CM[-1]:g} cm")
    return replace(model, female_selectivity=knife_edge(entry_cm), male_selectivity=knife_edge(entry_cm))


def by_entry_length(model: StockModel, entry_cm: Iterable[float], pups: Mapping[str, float]) -> pd.DataFrame:
    """The reference points for each size at entry."""
    return pd.DataFrame([{"entry_cm": cm, **reference_points(entering_at(model, cm), pups)} for cm in entry_cm])


def pups_curves(model: StockModel, entry_cm: Iterable[float], f: Iterable[float]) -> pd.DataFrame:
    """Pups per recruit over a range of F, for each size at entry."""
    models, f = {cm: entering_at(model, cm) for cm in entry_cm}, list(f)
    rows = [(cm, each, pups_per_recruit(fished, each)) for cm, fished in models.items() for each in f]
    return pd.DataFrame(rows, columns=["entry_cm", "f", "pups_per_recruit"])


def _carried(model: StockModel, f: float) -> np.ndarray:
    """Column i says how many of the fish in class i are alive a year later, and in which classes."""
    if not 0 <= f < np.inf:
        raise InputError(f"F is {f!r}, but must be a yearly rate of 0 or more")
    return model.growth.toarray() * (model.discard_survival * model.fates(f)[0].T)
