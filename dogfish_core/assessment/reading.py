"""A stock's tables, brought to the model's layouts and to one spelling of each series."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dogfish_core.assessment.tables import (
    OF_FLEET,
    name_unused,
    tidy_catch,
    tidy_indices,
    tidy_lengths,
    with_one_spelling,
)
from dogfish_core.model.lengths import LENGTH_COLUMNS
from dogfish_core.model.observations import CATCH_COLUMNS
from dogfish_core.tables import validate
from dogfish_core.tables.notes import Note, collected
from dogfish_core.tables.reading import read_frame, read_table

type Table = pd.DataFrame | str | Path
type Notes = Mapping[str, tuple[Note, ...]]  # by the table that they are about, or "settings"

NAMED_BY = {"catch": "fleet", "indices": "survey", "lengths": "series"}


class Tables(NamedTuple):
    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame | None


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
    with collected() as of_catch:
        catch = tidy_catch(read_frame(given.catch, "catch"))
        name_unused(catch, CATCH_COLUMNS, "catch")
    with collected() as of_lengths:
        lengths = given.lengths
        if lengths is not None:
            lengths = tidy_lengths(read_frame(lengths, "lengths"))
            name_unused(lengths, LENGTH_COLUMNS, "lengths")
    with collected() as of_indices:
        names = [*(() if lengths is None else lengths["series"].unique()), *catch["fleet"].unique(), *listed]
        errors = None if errors is None else read_frame(errors, "index_errors")
        indices, scale = tidy_indices(read_frame(given.indices, "indices"), errors, scale, surveys, names)
        tables = _with_matching_names(Tables(catch, indices, lengths), listed)
    notes = {"catch": tuple(of_catch), "lengths": tuple(of_lengths), "indices": tuple(of_indices)}
    return Tidied(tables, scale, notes)


def _with_matching_names(tables: Tables, listed: Collection[str]) -> Tables:
    """An index that has a fleet's name is that fleet's own."""
    by_column = {NAMED_BY[name]: table for name, table in tables._asdict().items() if table is not None}
    by_column = with_one_spelling(by_column, listed)
    catch, indices = by_column["fleet"], by_column["survey"]
    of_fleet = indices["survey"].isin(catch["fleet"])
    indices = indices.assign(survey=indices["survey"].mask(of_fleet, indices["survey"] + OF_FLEET))
    return Tables(catch, validate(indices, [], "indices", unique=["survey", "year"]), by_column.get("series"))
