"""The whole stock's catch by fleet from 1960, and the lengths landed, put together from public records."""

import pandas as pd

from dogfish_core.errors import InputError, spans
from dogfish_core.studies.us.catch import fleet_landings

FLEETS = ["us_commercial", "us_recreational", "canada", "other_countries", "dead_discards"]
ASSESSMENTS = (2013, 2018, 2023)  # NOAA's: the first gives landings, and the others total catch
POSSIBLE_CM = (20, 125)  # from the smallest pups to the largest females
_TABLE_8, _FAO = "CSAS Res. Doc. 2007/089, Table 8", "FAO FishStat capture production, 2025"
_CANADA_2018_T = {"FAO FishStat capture production, 2024": pd.Series({2018: 45.0})}  # the 2025 edition withholds it
_YEARS_CARRIED = 5  # a fleet's nearest years on record, whose mean stands in for those that are not


def catch_by_fleet(table_8: pd.DataFrame, fao: pd.DataFrame, noaa_t: pd.DataFrame) -> pd.DataFrame:
    """One row for each year and fleet: year, fleet, catch_t, source, assumed.

    `fao` has year, fleet and landings_t. `noaa_t` has the catch by year (rows) in each of `ASSESSMENTS` (columns).
    """
    printed_t = fleet_landings(table_8).rename(columns={"distant_water": "other_countries"})
    years = pd.RangeIndex(printed_t.index.min(), noaa_t.index.max() + 1, name="year")
    fao_t = fao.pivot(index="year", columns="fleet", values="landings_t").reindex(years)
    rows = {
        "us_commercial": _first(years, {_TABLE_8: printed_t["us_commercial"], _FAO: fao_t["us_commercial"]}),
        "us_recreational": _anglers(years, printed_t["recreational_landed"].dropna()),
        "canada": _first(years, {_TABLE_8: printed_t["canada"], _FAO: fao_t["canada"]} | _CANADA_2018_T),
        "other_countries": _first(
            years, {_TABLE_8: printed_t["other_countries"], _FAO: fao_t["other_countries"].fillna(0)}
        ),
    }
    rows["dead_discards"] = _dead_discards(years, noaa_t, pd.concat(rows.values()).groupby("year")["catch_t"].sum())
    table = pd.concat(each.assign(fleet=fleet) for fleet, each in rows.items()).sort_index(kind="stable").reset_index()
    return table[["year", "fleet", "catch_t", "source", "assumed"]]


def sources(catch: pd.DataFrame) -> pd.DataFrame:
    """The years that each source gives for each fleet of a `catch_by_fleet` table, and their mean catch."""
    groups = catch.groupby(["fleet", "source", "assumed"], as_index=False, sort=False)
    table = groups.agg(years=("year", spans), mean_catch_t=("catch_t", "mean"))
    return _by_fleet(table)[["fleet", "years", "source", "assumed", "mean_catch_t"]]


def marked(catch: pd.DataFrame) -> pd.DataFrame:
    """The catches above zero in the order of `FLEETS`, each assumed one under its fleet's name with that word."""
    rows = _by_fleet(catch[catch["catch_t"] > 0])
    return rows.assign(fleet=rows["fleet"].mask(rows["assumed"], rows["fleet"] + ", ASSUMED"))


def length_proportions(fish: pd.DataFrame) -> pd.DataFrame:
    """Proportions at length that sum to 1 in each year and gear, and that gear's share of the year's fish."""
    possible = fish[fish["length_cm"].between(*POSSIBLE_CM) & (fish["number"] > 0)]
    table = possible.groupby(["year", "gear", "length_cm"], as_index=False)[["number"]].sum()
    in_gear, in_year = (table.groupby(by)["number"].transform("sum") for by in (["year", "gear"], ["year"]))
    return table.assign(proportion=table["number"] / in_gear, gear_share=in_gear / in_year).drop(columns="number")


def _by_fleet(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values("fleet", key=lambda fleet: fleet.map(FLEETS.index), kind="stable")


def _anglers(years: pd.Index, landed_t: pd.Series) -> pd.DataFrame:
    last_t = landed_t.tail(_YEARS_CARRIED)
    none_t = pd.Series(0.0, years[years < landed_t.index.min()])
    return _first(years, {_TABLE_8: landed_t}, {"none before the records start": none_t} | _mean(years, last_t))


def _dead_discards(years: pd.Index, noaa_t: pd.DataFrame, landed_t: pd.Series) -> pd.DataFrame:
    """NOAA's own landings are subtracted where it gives them, so that no mismatch of sources passes for discards."""
    differences_t = {
        "NOAA's 2018 total catch less the landings of its 2013 assessment": noaa_t[2018] - noaa_t[2013],
        "NOAA's 2018 total catch less this table's landings": noaa_t[2018] - landed_t,
        "NOAA's 2023 total catch less this table's landings": noaa_t[2023] - landed_t,
    }
    known = _first(years[years >= noaa_t[2018].dropna().index.min()], differences_t)
    # They are other fisheries' bycatch, so they are held level, and not scaled by dogfish landings.
    return _first(years, differences_t, _mean(years, known["catch_t"].head(_YEARS_CARRIED)))


def _mean(years: pd.Index, known_t: pd.Series) -> dict[str, pd.Series]:
    return {f"the mean of {known_t.index.min()}-{known_t.index.max()}": pd.Series(known_t.mean(), years)}


def _first(
    years: pd.Index, recorded_t: dict[str, pd.Series], assumed_t: dict[str, pd.Series] | None = None
) -> pd.DataFrame:
    """Each year's catch, in whole tonnes, from the first source that has it, or else from the first assumption."""
    sources_t = recorded_t | {f"Assumed: {name}": each for name, each in (assumed_t or {}).items()}
    rows = pd.concat(
        pd.DataFrame({"catch_t": each.dropna().round(), "source": name, "assumed": name not in recorded_t})
        for name, each in sources_t.items()
    )
    rows = rows[~rows.index.duplicated()].reindex(years)
    if len(bad := rows.index[~(rows["catch_t"] >= 0)]):
        raise InputError(
            f"the catch of {bad[0]} is missing or negative in: {'; '.join(sources_t)}. "
            "Use the files that `dogfish download` gets"
        )
    return rows
