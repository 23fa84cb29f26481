"""The catch, and the checks that every table of observations gets against a run's settings."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, spans
from dogfish_core.model.doubts import about_catch
from dogfish_core.model.settings.run import ALL, DISCARDED, KEPT, Settings
from dogfish_core.tables import Column, refuse, source_of
from dogfish_core.tables.notes import announced, mention, tell

NEAR_YEARS = 10  # a row further than this from the model's years may be a slip
CATCH_COLUMNS = (Column("year", "integer"), Column("fleet", "label"), Column("catch_t", minimum=0))
PART = Column("part", "label", choices=(KEPT, DISCARDED, ALL), blank=True, optional=True)


def prepared_catch(catch: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Catch by year and fleet. A fleet with no row in a year caught nothing, but every year needs a row."""
    check_series_names(catch, "catch", "fleet", settings.fleets)
    if missing := sorted(set(settings.years) - set(catch["year"])):
        raise InputError(
            f"{source_of(catch, 'catch')}: no rows for {spans(missing)}; "
            "add them (0 for no catch) or change the model's years"
        )
    catch = within_years(catch, "catch", settings)[["year", "fleet", "catch_t"]].reset_index(drop=True)
    for doubt in about_catch(catch, settings):
        tell(doubt)
    return catch


def given_or(table: pd.DataFrame, column: str, usual: np.ndarray | float) -> np.ndarray:
    """An optional column's values, with the `usual` ones where it has none."""
    given = table.reindex(columns=[column])[column].to_numpy(float)
    return np.where(np.isnan(given), usual, given)


def check_series_names(table: pd.DataFrame, what: str, column: str, known: Collection[str]) -> None:
    remedy = f"is not in the model's settings; add it there, or choose from {listed(known)}"
    refuse(table, ~table[column].isin(list(known)), column, remedy, what)


def within_years(table: pd.DataFrame, name: str, settings: Settings) -> pd.DataFrame:
    inside = table["year"].between(settings.first_year, settings.last_year)
    if not inside.all():
        outside = f"the rows of {spans(table['year'][~inside].unique())} are outside the model's years"
        text = f"{name}: {outside}, {spans(settings.years)}, so the fit does not use them"
        is_near = table["year"].between(settings.first_year - NEAR_YEARS, settings.last_year + NEAR_YEARS).all()
        tell(announced(text) if is_near and inside.any() else text)
    return table[inside]


def with_parts(table: pd.DataFrame, what: str, settings: Settings) -> pd.DataFrame:
    """With each row's `part` in the name of its series. A fleet's own name stands for the fish that it keeps."""
    part = table.reindex(columns=[PART.name])[PART.name].astype(object)
    discards = table["series"].isin(list(settings.discarding))
    for series in table["series"][discards & part.isna()].unique():
        mention(f"{what}: {series} is taken to be of its kept fish; a column `part` can say discarded or all")
    impossible = (part == DISCARDED) & ~discards
    for series in table["series"][impossible].unique():
        tell(f"{what}: {series}'s discarded fish are not fitted, since it is no fleet with a retention; give it one")
    renamed = discards & part.isin([DISCARDED, ALL])
    if renamed.any():
        table = table.assign(series=table["series"].mask(renamed, table["series"] + "_" + part.astype(str)))
    return table[~impossible]


def listed(items: Collection[object]) -> str:
    return ", ".join(map(str, items))
