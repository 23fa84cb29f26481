"""Observed US trips: the fishing year and primary species group of each (SARC 37, section 4.4)."""

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.fishery.discards import doubt_repeated_totals
from dogfish_core.tables import Column, doubt, refuse, source_of, validate
from dogfish_core.tables.rows import with_own_names, without_totals

DOGFISH = "dogfish"
NO_GROUP = "nothing landed"
# What a model of discards on effort needs. Each is the same on all of a trip's rows for one gear.
TRIP_DETAILS = (
    Column("trip_effort", positive=True, blank=True, optional=True),
    Column("vessel_class", "label", blank=True, optional=True),
)
TRIP_CATCH_COLUMNS = (
    Column("trip", "label"),
    Column("date", "date"),
    Column("gear", "label"),
    Column("species_group", "label"),
    Column("kept_kg", minimum=0),
    Column("discarded_kg", minimum=0),
    *TRIP_DETAILS,
)
_WHAT = "observed trips"
_LONGEST_TRIP_DAYS = 90


def fishing_year(dates: pd.Series) -> pd.Series:
    """The year in which each date's May-to-April fishing year began."""
    return (dates.dt.year - (dates.dt.month < 5)).astype(int)


def classify_trips(catches: pd.DataFrame) -> pd.DataFrame:
    """A row for each trip and gear, from rows for each species group (of a trip, or of a haul).

    `species_group` becomes the group with the most weight landed, the first by name in a tie, and `kept_kg` its
    weight. `discarded_kg` is that of dogfish alone: zero if the trip has no such row. A trip takes its last date,
    and keeps any `TRIP_DETAILS`.
    """
    rows = without_totals(validate(catches, TRIP_CATCH_COLUMNS, _WHAT), ["species_group"], _WHAT)
    dogfish = rows["species_group"].str.lower() == DOGFISH
    if not dogfish.any():
        raise InputError(
            f"{source_of(rows, _WHAT)}: no species_group is {DOGFISH!r}; give dogfish discards on rows of that name"
        )
    if not rows["kept_kg"].any():
        raise NotEstimable(f"{source_of(rows, _WHAT)}: kept_kg is 0 in every row; give what the trips landed")
    named = with_own_names(rows, "trip")
    rows = named.assign(trip=_named_by_year(named))
    doubt_repeated_totals(rows, ["trip", "gear", "species_group"], _WHAT)
    rows["last"] = rows.groupby("trip")["date"].transform("max")
    remedy = f"has dates over {_LONGEST_TRIP_DAYS} days apart; give each trip its own name"
    refuse(rows, (rows["last"] - rows["date"]).dt.days > _LONGEST_TRIP_DAYS, "trip", remedy, _WHAT)
    remedy = "is used in several years, and was taken as another trip in each; if it is one trip, correct its dates"
    doubt(named, rows["trip"] != named["trip"], "trip", remedy, _WHAT)
    rows["year"], trip = fishing_year(rows["last"]), ["year", "gear", "trip"]
    groups = rows.groupby([*trip, "species_group"], as_index=False)[["kept_kg"]].sum()
    groups = groups.sort_values("kept_kg", ascending=False, kind="stable").set_index(trip)
    rank = groups.groupby(trip).cumcount()
    trips = groups[rank == 0].assign(
        second_kept_kg=groups.loc[rank == 1, "kept_kg"],
        total_kept_kg=groups.groupby(trip)["kept_kg"].sum(),
        discarded_kg=rows[dogfish].groupby(trip)["discarded_kg"].sum(),
    )
    trips["species_group"] = trips["species_group"].where(trips["kept_kg"] > 0, NO_GROUP)
    trips = trips.join(_details(rows, trip))
    return trips.fillna({"second_kept_kg": 0, "discarded_kg": 0}).sort_index().reset_index()


def _details(rows: pd.DataFrame, trip: list[str]) -> pd.DataFrame:
    names = [column.name for column in TRIP_DETAILS if column.name in rows]
    for name in names:
        varies = rows.groupby(trip)[name].transform("nunique") > 1
        refuse(rows, varies, name, "differs between the rows of one trip and gear; give the whole trip's value", _WHAT)
    return rows.groupby(trip)[names].first()


def _named_by_year(rows: pd.DataFrame) -> np.ndarray:
    """Where trips are numbered afresh each year, those that share a number get their year after it."""
    dated = rows[["trip", "date"]].reset_index(drop=True).sort_values(["trip", "date"])
    starts = ~(dated.groupby("trip")["date"].diff().dt.days <= _LONGEST_TRIP_DAYS)
    year = dated["date"].dt.year.groupby(starts.cumsum()).transform("first").astype("str")
    shared = starts.groupby(dated["trip"]).transform("sum") > 1
    return dated["trip"].mask(shared, dated["trip"] + " (" + year + ")").sort_index().to_numpy()


def ratio_assumptions(trips: pd.DataFrame) -> pd.DataFrame:
    """By gear: how much of a trip's landings its primary group is, and whether discards rise with that group."""
    landed = trips[trips["kept_kg"] > 0]
    gears = landed.assign(percent=100 * landed["kept_kg"] / landed["total_kept_kg"]).groupby("gear")
    ranks = {gear: rows[["kept_kg", "discarded_kg"]].corr("spearman").iloc[0, 1] for gear, rows in gears}
    columns = {"n_trips": gears.size(), "median_primary_percent": gears["percent"].median()}
    return pd.DataFrame({**columns, "rank_correlation": pd.Series(ranks)}).rename_axis("gear").reset_index()
