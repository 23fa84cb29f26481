"""What discards and mean sizes share: each row is one value with an error of its own, which no fit reweights."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.model.equations.arrays import Flags, Floats
from dogfish_core.model.equations.discards import DiscardRows
from dogfish_core.model.equations.sizes import SizeRows
from dogfish_core.model.indices import ALL_BUT_NORMAL
from dogfish_core.model.observations import given_or
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Fields
from dogfish_core.tables import Column, refuse, source_of
lazy from dogfish_core.model.model import Model
lazy from dogfish_core.model.projection import Projection

ERROR_COLUMNS: tuple[Column, ...] = (
    Column("cv", positive=True, blank=True, optional=True),
    Column("degrees_of_freedom", positive=True, blank=True, optional=True),
    Column("emphasis", positive=True, blank=True, optional=True),
)
LARGEST_CV = 5.0  # beyond it, a CV is more likely a percentage


def one_of(table: pd.DataFrame, columns: Sequence[str], what: str) -> tuple[pd.Series, pd.Series]:
    """Which of these columns each row fills, and its value there."""
    present, choices = [name for name in columns if name in table], " or ".join(columns)
    if not present:
        raise InputError(f"{source_of(table, what)}: there is no column {choices}; add one, or rename yours")
    values = table[present].astype(float)
    refuse(table, values.count(axis=1) != 1, present[0], f"needs one value in its row, and only one: {choices}", what)
    return values.notna().idxmax(axis=1), values.sum(axis=1)


def with_errors(table: pd.DataFrame, what: str) -> pd.DataFrame:
    """With every one of the `ERROR_COLUMNS`. A normal error has 0 degrees of freedom, since JSON has no infinity."""
    cv = pd.Series(given_or(table, "cv", np.nan), table.index)
    if "emphasis" not in table and cv.median() > LARGEST_CV:
        refuse(table, cv > LARGEST_CV, "cv", "looks like a percentage; write 20% as 0.2", what)
    freedom, emphasis = given_or(table, "degrees_of_freedom", 0.0), given_or(table, "emphasis", 1.0)
    return table.assign(cv=cv, degrees_of_freedom=freedom, emphasis=emphasis)


def freedom_of(table: pd.DataFrame) -> Floats:
    return table["degrees_of_freedom"].replace(0, np.inf).to_numpy(float)


def weight_of(table: pd.DataFrame, series: pd.Series, left_out: list[str]) -> Floats:
    return (table["emphasis"] * ~series.isin(left_out)).to_numpy(float)


def masked[Rows: (DiscardRows, SizeRows)](rows: Rows, kept: Flags, settings: Settings) -> Rows:
    return replace(
        rows, value=np.where(kept, rows.value, 1.0), sd=np.where(kept, rows.sd, 1.0), weight=rows.weight * kept
    )


def standard_errors(rows: DiscardRows | SizeRows, rng: np.random.Generator) -> Floats:
    """A draw of each row's z. A row's weight counts as so many values."""
    freedom = np.minimum(rows.degrees_of_freedom, ALL_BUT_NORMAL)
    return rng.standard_t(freedom) / np.sqrt(np.where(rows.weight > 0, rows.weight, 1))


def fit_table(run: Projection, kind: str) -> pd.DataFrame:
    """The fitted rows, with the `observed` and `predicted` values, the `sd`, and the standardised residual `z`."""
    fit, table = run.state.fits[kind], getattr(run.model, kind).rename(columns={"value": "observed"})
    table = table.assign(predicted=fit.predicted, sd=fit.sd, z=fit.z)
    return pd.DataFrame(table[run.model.arrays.data[kind].weight > 0]).reset_index(drop=True)


def unweighted(model: Model) -> list[str]:
    return []


def first_weights(model: Model) -> Fields:
    return {}


def next_weights(run: Projection, series: Collection[str]) -> Fields:
    return {}


def inherited_weights(settings: Settings, base: Settings) -> Fields:
    return {}
