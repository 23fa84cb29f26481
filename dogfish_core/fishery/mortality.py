"""Dead discards: the part of each fishery's discards that does not survive."""

from collections.abc import Collection, Mapping
from numbers import Real

import pandas as pd

from dogfish_core.errors import InputError, suggest
from dogfish_core.fishery.landings import YEAR
from dogfish_core.tables import Column, doubt, refuse, validate

DISCARD_COLUMNS = (YEAR, Column("fishery", "label"), Column("discards_t", minimum=0, blank=True))


def mortality_rates(mortality: Mapping[str, float], large_set_share: Mapping[str, float]) -> pd.Series:
    """The fraction of each fishery's discards that dies.

    Where a fishery has a `large_set_share`, only that share of its discards, from sets over 200 kg, is at risk.
    """
    for name, fractions in (("discard mortality", mortality), ("large-set share", large_set_share)):
        for fishery, fraction in fractions.items():
            if not isinstance(fraction, Real) or not 0 <= float(fraction) <= 1:
                raise InputError(f"the {name} of {fishery} is {fraction!r}; give a fraction from 0 to 1")
            if fishery not in mortality:
                raise InputError(f"{fishery!r} has a {name} but no discard mortality; {suggest(fishery, mortality)}")
    rates = {fishery: rate * large_set_share.get(fishery, 1) for fishery, rate in mortality.items()}
    return pd.Series(rates, name="mortality", dtype=float).rename_axis("fishery")


def dead_discards(discards: pd.DataFrame, rates: pd.Series) -> pd.DataFrame:
    """`discards` with a column `dead_discards_t`. Only a fishery that discards nothing may lack a rate."""
    rows = validate(discards, DISCARD_COLUMNS, "discards")
    check_rated(rows, "fishery", rows["discards_t"] > 0, rates.index)
    return rows.assign(dead_discards_t=rows["discards_t"] * rows["fishery"].map(rates).fillna(0))


def check_rated(
    rows: pd.DataFrame, column: str, discarded: pd.Series, rated: Collection[str], where: str = "the rates"
) -> None:
    """Refuse the `discarded` rows whose fishery or gear has no discard mortality. `where` says where to add one."""
    remedy = f"has discards but no discard mortality; give it one in {where}, or use one of: {', '.join(rated)}"
    refuse(rows, discarded & ~rows[column].isin(list(rated)), column, remedy, "discards")


def annual_dead_discards(dead: pd.DataFrame, printed_t: pd.Series | None = None) -> pd.DataFrame:
    """Dead discards by year, from a table in which some years lack some areas.

    Such a year takes its total from `printed_t` (indexed by year) if it is there. Otherwise each missing area is
    interpolated between its nearest years, and `filled_t` says how much that added.
    """
    doubt(dead, dead["area"].isna(), "area", "is empty, so those discards were left out; fill it in", "discards")
    by_area = dead.groupby(["year", "area"])["dead_discards_t"].sum(min_count=1).unstack()
    whole = by_area.notna().all(axis="columns")
    filled_t = by_area.interpolate(method="index", limit_direction="both").where(by_area.isna()).sum(axis="columns")
    years = pd.DataFrame({"dead_discards_t": by_area.sum(axis="columns") + filled_t, "filled_t": filled_t})
    years["origin"] = whole.map({True: "computed", False: "missing areas interpolated"})
    if printed_t is not None:
        copied = years.index[~whole].intersection(printed_t.dropna().index)
        years.loc[copied, "dead_discards_t"] = printed_t[copied]
        years.loc[copied, ["filled_t", "origin"]] = [0.0, "printed total"]
    return years.reset_index()
