"""Fleet discards from observed trips: a ratio in each cell, raised by the cell's landings of target species."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.fishery.landings import YEAR
from dogfish_core.fishery.ratio import discard_ratio
from dogfish_core.tables import Column, doubt, names_its_files, note, validate
from dogfish_core.tables.rows import with_own_names, without_totals

SERIES = ["fishery", "area", "season"]
CELL = [*SERIES, "year"]
_CELL_COLUMNS = (YEAR, *(Column(name, "label") for name in SERIES))
OBSERVER_COLUMNS = (
    *_CELL_COLUMNS,
    Column("trip", "label"),
    Column("kept_kg", minimum=0),
    Column("discarded_kg", minimum=0),
)
TARGET_LANDINGS_COLUMNS = (*_CELL_COLUMNS, Column("landings_t", minimum=0, maximum=1e6, typical=(1e-3, 50_000)))
COVERAGE_COLUMNS = (Column("observed_target_t", minimum=0), Column("landed_target_t", minimum=0))


@names_its_files
def expand_discards(
    observed: pd.DataFrame, target_landings: pd.DataFrame, *, min_trips: int = 1, max_gap_years: int | None = None
) -> pd.DataFrame:
    """Discards in each fishery, area, season and year. `observed` has a row for each trip, or each set of a trip.

    A cell with under `min_trips` trips, or nothing kept, takes the mean ratio of the nearest observed year on each
    side, at most `max_gap_years` away. `origin` is "observed", "adjacent years", "not estimable" (no such year)
    or "no landings" (observed, but absent from `target_landings`). A filled cell's standard error covers only the
    sampling of its donors, not the change between years.
    """
    if min_trips < 1 or (max_gap_years is not None and max_gap_years < 0):
        raise InputError(f"min_trips is {min_trips} and max_gap_years is {max_gap_years}; give at least 1 and 0")
    trips = with_own_names(validate(observed, OBSERVER_COLUMNS, "observer records"), "trip")
    doubt_repeated_totals(trips, [*CELL, "trip"], "observer records")
    trips = trips.groupby([*CELL, "trip"])[["kept_kg", "discarded_kg"]].sum()
    landed = validate(target_landings, TARGET_LANDINGS_COLUMNS, "target landings")
    landed = without_totals(landed, SERIES, "target landings").groupby(CELL)[["landings_t"]].sum()
    ratios = pd.DataFrame([_cell_ratio(key, cell, min_trips) for key, cell in trips.groupby(CELL)]).set_index(CELL)
    if ratios.index.intersection(landed.index).empty:
        raise NotEstimable(
            f"no observed cell, such as {ratios.index[0]}, is among the target landings' cells, such as "
            f"{landed.index[0]}; use the same names for {', '.join(CELL)} in both"
        )
    note_unmatched(observed, ratios.index, landed.index, "observer records")
    cells = landed.join(ratios, how="outer").reset_index().fillna({"n_trips": 0, "observed_target_t": 0})
    cells = pd.concat(_fill_gaps(series, max_gap_years) for _, series in cells.groupby(SERIES))
    cells = cells.rename(columns={"landings_t": "landed_target_t"}).astype({"n_trips": int})
    landed_t = cells["landed_target_t"]
    return cells.assign(
        origin=cells["origin"].mask(landed_t.isna(), "no landings"),
        discards_t=(cells["ratio"] * landed_t).mask(landed_t == 0, 0.0),
        se_t=(cells["ratio_se"] * landed_t).mask(landed_t == 0, 0.0),
    )


def annual_discards(cells: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """The cells of `expand_discards` summed by year, with how much of each sum is weakly founded.

    Cells of one year never share a donor, so their variances add. `se_t` leaves out the cells that rest on one trip
    (`n_without_se`), and `discards_t` leaves out the target landings that have no ratio (`unraised_target_t`).
    """
    parts = cells.assign(
        se_t=cells["se_t"] ** 2,
        filled_t=cells["discards_t"].where(cells["origin"] == "adjacent years", 0),
        unraised_target_t=cells["landed_target_t"].where(cells["origin"] == "not estimable", 0),
        n_without_se=cells["discards_t"].notna() & cells["se_t"].isna(),
    )
    columns = ["discards_t", "se_t", "filled_t", "unraised_target_t", "n_without_se"]
    years = parts.groupby(["year", *by], as_index=False)[columns].sum(min_count=1)
    return years.assign(se_t=np.sqrt(years["se_t"]))


def observer_coverage(catches: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Observed target catch as a percentage of that landed, pooled within `by`, or over everything."""
    catches = catches.dropna(subset=catches.columns.intersection(["landed_target_t"]))
    rows = validate(catches, COVERAGE_COLUMNS, "observed and landed catch")
    for name in by:
        doubt(rows, rows[name].isna(), name, "is empty, so that catch was left out; fill it in", "catches")
    groups = rows.groupby(list(by) or np.zeros(len(rows), dtype=int))
    sums = groups[["observed_target_t", "landed_target_t"]].sum()
    landed_t = sums["landed_target_t"].where(sums["landed_target_t"] > 0)
    return sums.assign(coverage_percent=100 * sums["observed_target_t"] / landed_t)


def doubt_repeated_totals(rows: pd.DataFrame, trip: list[str], what: str) -> None:
    """A trip's weight that was copied to each of its rows would be summed once for each."""
    for name in ("kept_kg", "discarded_kg"):
        weighed = rows[rows[name] > 0]
        spread = weighed.groupby(trip)[name].agg(["size", "nunique"]).query("size > 1")
        if (spread["size"] - 1).sum() >= 2 and (spread["nunique"] == 1).all():
            remedy = "is the same on every row of its trip, and was summed; if it is the trip's total, give it once"
            doubt(weighed, weighed.duplicated(trip), name, remedy, what)


def note_unmatched(observed: pd.DataFrame, sampled: pd.Index, landed: pd.Index, what: str) -> None:
    """Name the observed cells that have no landings to raise them."""
    if len(lost := sampled.difference(landed)):
        names = "; ".join(" ".join(map(str, cell)) for cell in lost[:5]) + ("; ..." if len(lost) > 5 else "")
        remedy = "add their landings, or write their names alike in both tables"
        unmatched = f"no landings match {len(lost)} of the observed cells ({names})"
        note(observed, f"{unmatched}, so they add no discards; {remedy}", what)


def _cell_ratio(key: Any, trips: pd.DataFrame, min_trips: int) -> dict[str, Any]:
    kept_t = trips["kept_kg"].sum() / 1000
    cell = dict(zip(CELL, key, strict=True)) | {"n_trips": len(trips), "observed_target_t": kept_t}
    if len(trips) < min_trips or kept_t == 0:
        return cell | {"ratio": np.nan, "ratio_se": np.nan}
    estimate = discard_ratio(trips["discarded_kg"], trips["kept_kg"])
    return cell | {"ratio": estimate.ratio, "ratio_se": estimate.se}


def _fill_gaps(series: pd.DataFrame, max_gap_years: int | None) -> pd.DataFrame:
    """One fishery, area and season, in year order. Only observed years are donors."""
    donors = series.dropna(subset="ratio")
    series = series.assign(origin=np.where(series["ratio"].isna(), "not estimable", "observed"), donor_years="")
    for row, year in series.loc[series["ratio"].isna(), "year"].items():
        after = int(donors["year"].searchsorted(year))
        near = donors.iloc[max(after - 1, 0) : after + 1]
        if max_gap_years is not None:
            near = near[(near["year"] - year).abs() <= max_gap_years]
        if not near.empty:
            se = np.linalg.norm(near["ratio_se"]) / len(near)
            filled = [near["ratio"].mean(), se, "adjacent years", " ".join(map(str, near["year"]))]
            series.loc[row, ["ratio", "ratio_se", "origin", "donor_years"]] = filled
    return series
