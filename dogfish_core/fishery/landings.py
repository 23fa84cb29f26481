"""Landings by year and by any one grouping: country, fishery, province or month."""

from collections.abc import Mapping

import pandas as pd

from dogfish_core.errors import NotEstimable
from dogfish_core.tables import Column, names_its_files, validate
from dogfish_core.tables.rows import without_totals

YEAR = Column("year", "integer", minimum=1800, maximum=2200)
# The whole northwest Atlantic has never reported 30,000 t in a year, so far more means pounds or kilograms.
LANDINGS = Column("landings_t", minimum=0, maximum=100_000, blank=True, typical=(1e-4, 30_000))
LANDINGS_COLUMNS = (
    YEAR,
    Column("fishery", "label"),
    LANDINGS,
    Column("month", "integer", minimum=1, maximum=12, optional=True),
)
_NOT_LANDINGS = ("total", "tac", "quota")
_BREAKDOWNS = ("fishery", "gear", "fleet", "country", "province", "state", "area", "month")


@names_its_files
def landings_by(landings: pd.DataFrame, by: str, groups: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Tonnes by year and `by`, without blank, `total` or `tac` rows. `groups` renames levels, and so can merge them."""
    rows = validate(landings, (YEAR, Column(by, "label"), LANDINGS), "landings")
    rows = rows[~rows[by].str.lower().isin(_NOT_LANDINGS)].dropna(subset="landings_t")
    rows = without_totals(rows, [name for name in rows if name == by or name in _BREAKDOWNS], "landings")
    if rows.empty:
        raise NotEstimable(f"the landings hold only blanks, totals or quotas; give tonnes for at least one {by}")
    rows[by] = rows[by].replace(dict(groups or {}))
    return rows.groupby(["year", by], as_index=False)[["landings_t"]].sum()


def annual_landings(landings: pd.DataFrame, by: str) -> pd.Series:
    """Tonnes in each year, summed over `by`."""
    return landings_by(landings, by).groupby("year")["landings_t"].sum()


def landing_shares(
    landings: pd.DataFrame, by: str, first_year: int | None = None, last_year: int | None = None
) -> pd.DataFrame:
    """Each level's mean tonnes a year and percentage over a period, largest first.

    The mean is over the years in which any level has a record.
    """
    rows = landings_by(landings, by)
    period = rows.set_index("year").loc[first_year:last_year]
    if period["landings_t"].sum() == 0:
        raise NotEstimable(
            f"nothing was landed from {first_year or 'the start'} to {last_year or 'the end'}; "
            f"the records run from {rows['year'].min()} to {rows['year'].max()}"
        )
    mean_t = period.groupby(by)["landings_t"].sum().sort_values(ascending=False) / period.index.nunique()
    return pd.DataFrame({"mean_landings_t": mean_t, "percent": 100 * mean_t / mean_t.sum()})


def quota_use(landings_t: pd.Series, quota_t: pd.Series) -> pd.DataFrame:
    """Landings against the quota in the years that have both. Both series are indexed by year."""
    years = pd.DataFrame({"landings_t": landings_t, "quota_t": quota_t}).dropna().rename_axis("year")
    return years.assign(
        excess_t=years["landings_t"] - years["quota_t"],
        percent_of_quota=100 * years["landings_t"] / years["quota_t"].where(years["quota_t"] > 0),
    )
