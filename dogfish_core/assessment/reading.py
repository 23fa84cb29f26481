"""A stock's tables, brought to the model's layouts and to one spelling of each series."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dogfish_core.assessment.any_table import rows_in_use
from dogfish_core.assessment.tables import (
    OF_FLEET,
    name_unused,
    tidy_catch,
    tidy_indices,
    with_one_spelling,
)
from dogfish_core.model.kinds import KINDS, Kind
from dogfish_core.model.observations import CATCH_COLUMNS
from dogfish_core.tables import refuse, validate
from dogfish_core.tables.notes import Note, collected
from dogfish_core.tables.reading import read_frame, read_table

type Table = pd.DataFrame | str | Path
type Notes = Mapping[str, tuple[Note, ...]]  # by the table that they are about, or "settings"

NAMED_BY = {"catch": "fleet"} | {kind.TABLE: kind.SERIES for kind in KINDS.values()}
SAMPLES = [kind for name, kind in KINDS.items() if name != "index"]  # each has one layout


class Tables(NamedTuple):
    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame | None = None
    ages: pd.DataFrame | None = None
    discards: pd.DataFrame | None = None
    sizes: pd.DataFrame | None = None

    @property
    def given(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in self._asdict().items() if table is not None}

    def series_in(self, *names: str) -> list[str]:
        """Those that have rows in these tables; or in any, if none is named."""
        tables = {name: table for name, table in self.given.items() if name in names or not names}
        return list(
            dict.fromkeys(series for name, table in tables.items() for series in table[NAMED_BY[name]].unique())
        )


class Tidied(NamedTuple):
    tables: Tables
    error_scale: str  # of the indices, if they came with errors
    notes: Notes


def as_frame(table: Table | None) -> Any:
    if table is None or isinstance(table, pd.DataFrame):
        return table
    with collected():  # the table keeps its notes, which are told when it is tidied
        return read_table(table)


def tidied(
    given: Tables, listed: Collection[str], surveys: list[str], errors: pd.DataFrame | None = None, scale: str = ""
) -> Tidied:
    """`listed` are the series that the settings name anywhere, and `surveys` those of their base."""
    notes: dict[str, list[Note]] = {name: [] for name in NAMED_BY}
    with collected() as notes["catch"]:
        catch = tidy_catch(read_frame(given.catch, "catch"))
        name_unused(catch, CATCH_COLUMNS, "catch")
    samples = {}
    for kind in SAMPLES:
        if (table := getattr(given, kind.TABLE)) is not None:
            with collected() as notes[kind.TABLE]:
                samples[kind.TABLE] = _tidy_samples(table, kind)
    with collected() as notes["indices"]:
        tables = Tables(catch, given.indices, **samples)
        names = [*tables.series_in("catch", *samples), *listed]
        errors = None if errors is None else read_frame(errors, "index_errors")
        indices, scale = tidy_indices(read_frame(given.indices, "indices"), errors, scale, surveys, names)
        tables = _with_matching_names(tables._replace(indices=indices), listed)
    if tables.discards is not None:
        fleets = tables.series_in("catch")
        remedy = f"is no fleet of the catch; choose from {', '.join(fleets)}"
        refuse(tables.discards, ~tables.discards["fleet"].isin(fleets), "fleet", remedy, "discards")
    return Tidied(tables, scale, {name: tuple(own) for name, own in notes.items()})


def _tidy_samples(table: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    """The checked rows that are not switched off."""
    rows = rows_in_use(read_frame(table, kind.TABLE), kind.COLUMNS[0], kind.TABLE)
    rows = validate(rows, kind.COLUMNS, kind.TABLE, unique=kind.UNIQUE)
    name_unused(rows, kind.COLUMNS, kind.TABLE)
    return rows


def _with_matching_names(tables: Tables, listed: Collection[str]) -> Tables:
    """An index that has a fleet's name is that fleet's own."""
    spelt = with_one_spelling(tables.given, NAMED_BY, listed)
    indices = spelt["indices"]
    of_fleet = indices["survey"].isin(spelt["catch"]["fleet"])
    indices = indices.assign(survey=indices["survey"].mask(of_fleet, indices["survey"] + OF_FLEET))
    return Tables(**spelt | {"indices": validate(indices, [], "indices", unique=["survey", "year"])})
