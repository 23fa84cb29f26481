"""North Carolina's longline survey: its columns, its spring sampling, and a simulation of it."""

import numpy as np
import pandas as pd

from dogfish_core.cpue.sets import TEMPERATURE
from dogfish_core.studies.sedar.simulate import DESIGNS, simulate_sets
from dogfish_core.tables import Column, validate

SET_COLUMNS = (
    Column("date", "date", optional=True),
    Column("station", "label"),
    TEMPERATURE,
    Column("hooks", positive=True),
    Column("catch", minimum=0, blank=True),
)
_N_SETS, _HOOKS = 993, 100  # SEDAR39-DW-18


def dated(sets: pd.DataFrame) -> pd.DataFrame:
    """Sets with year and month, and with day if they have a `date`."""
    if "date" in sets:
        return sets.assign(year=sets["date"].dt.year, month=sets["date"].dt.month, day=sets["date"].dt.day)
    return validate(sets, [Column("year", "integer"), Column("month", "integer", minimum=1, maximum=12)], "sets")


def spring_sampling(sets: pd.DataFrame) -> pd.DataFrame:
    """Each year's sets and catch, and those from 1 April to 15 May (all May without a `day` column)."""
    spring = (sets["month"] == 4) | (sets["month"] == 5) & (sets.get("day", 1) <= 15)
    counts = sets.assign(sets=1, spring_sets=spring.astype(int), spring_catch=sets["catch"] * spring)
    return counts.groupby("year", as_index=False)[["sets", "spring_sets", "catch", "spring_catch"]].sum()


def simulate_survey(printed_index: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The survey's sets, shared among the years as the printed observations are, with the printed years left empty."""
    table = printed_index.set_index("year")
    n_sets = (table["n"].cumsum() * _N_SETS / table["n"].sum()).round()
    sets = simulate_sets(
        DESIGNS["north_carolina"], n_sets.diff().fillna(n_sets), rng, tuple(table.index[table["n_positive"] == 0])
    )
    return sets.assign(day=rng.integers(1, 31, len(sets)), hooks=_HOOKS, true_index=sets["true_index"] / _HOOKS)
