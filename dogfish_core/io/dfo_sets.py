"""The sets of DFO's GSINF table, whose columns and units differ between editions."""

import numpy as np
import pandas as pd

from dogfish_core.io.dfo_state import STANDARD_TOW_NMI
from dogfish_core.tables import Column, refuse, validate

RANDOM_SET, COMPARATIVE_SET = 1, 5
SET_KEY = [Column("mission", "label"), Column("setno", "integer")]
_METRES_PER_FATHOM = 1.8288
_POSSIBLE_C = (-3, 35)
_STANDARD_KNOTS = 3.5
_NEW_GEAR, _NEW_GEAR_WORDS, _NEW_SHIPS = 15, "4 seam|NEST", ("CAR", "CAB")  # the Jacques Cartier and the John Cabot
_NUMBERS = ("slat_dd", "slong_dd", "slat", "slong", "depth_m", "dmin_m", "dmax_m", "depth", "dmin", "dmax", "speed")


def read_sets(tows: pd.DataFrame, missions: pd.DataFrame, open_data: bool) -> pd.DataFrame:
    """The random and the comparative sets. The open-data files hold only valid sets, and have no TYPE."""
    cruise = [Column("year", "integer"), Column("season", "label"), Column("vesel", "label", aliases=("vessel",))]
    missions = validate(missions, [SET_KEY[0], *cruise], unique=["mission"])
    kind = Column("type", "integer", blank=True, optional=open_data)
    tows = validate(tows, [*SET_KEY, kind], unique=["mission", "setno"])
    tows = tows if "type" in tows else tows.assign(type=RANDOM_SET)
    effort = [Column(name, positive=True, blank=True, optional=True) for name in ("dur", "dist")]
    random = validate(tows[tows["type"] == RANDOM_SET], effort)
    refuse(random, ~random["mission"].isin(missions["mission"]), "mission", "is not in GSMISSIONS; add it there")
    tows = tows[tows["type"].isin([RANDOM_SET, COMPARATIVE_SET]) & tows["mission"].isin(missions["mission"])]
    numbers = [Column(name, blank=True, optional=True) for name in (*_NUMBERS, "dur", "dist", "strat_area_km2")]
    temperature = Column("bottom_temperature", blank=True, optional=True, aliases=("bott_temp",))
    labels = [Column("strat", "label", blank=True), Column("station", "label", blank=True, optional=True)]
    tows = validate(tows, [*labels, temperature, *numbers])
    celsius = _given(tows, "bottom_temperature")
    cruises = missions.set_index("mission").loc[tows["mission"]].set_index(tows.index)
    sets = {
        "mission": tows["mission"],
        "stratum": tows["strat"],
        **_position(tows),
        "depth_m": _depth_m(tows, open_data),
        "bottom_temp_c": celsius.where(celsius.between(*_POSSIBLE_C)),
        "wild": celsius.notna() & ~celsius.between(*_POSSIBLE_C),
        "set_id": set_id(tows),
        "year": cruises["year"],
        "season": cruises["season"].str.lower(),
        "vessel": cruises["vesel"],
        "new_net": _new_net(tows),
        "station": _given(tows, "station"),
        "start": _start(tows),
        "random": tows["type"] == RANDOM_SET,
        "scale": STANDARD_TOW_NMI / _distance_nmi(tows),
        "timed": ~(_given(tows, "dist") > 0) & (_given(tows, "dur") > 0),
        "stratum_km2": _given(tows, "strat_area_km2"),
    }
    return pd.DataFrame(sets)


def set_id(table: pd.DataFrame) -> pd.Series:
    return table["mission"] + "-" + table["setno"].astype("str")


def in_fathoms(tows: pd.DataFrame, open_data: bool) -> bool:
    """DFO's database keeps depths in fathoms. Its exports in metres say so in the header, or are the open-data files."""
    return not open_data and not {"depth_m", "dmin_m"} & set(tows) and bool({"depth", "dmin"} & set(tows))


def _depth_m(tows: pd.DataFrame, open_data: bool) -> pd.Series:
    """For some twenty years only the least and greatest depths were kept."""
    ending = "_m" if {"depth_m", "dmin_m"} & set(tows) else ""
    limits = tows.reindex(columns=[f"dmin{ending}", f"dmax{ending}"])
    depth = _given(tows, f"depth{ending}").fillna(limits.mean(axis="columns"))
    return (depth * _METRES_PER_FATHOM).round(3) if in_fathoms(tows, open_data) else depth


def _position(tows: pd.DataFrame) -> dict[str, pd.Series]:
    if "slat_dd" in tows:
        return {"lat": tows["slat_dd"], "lon": _given(tows, "slong_dd")}
    lat, lon = _given(tows, "slat"), _given(tows, "slong")
    if lat.median() > 90:  # degrees and minutes, 4340.0, with longitudes west
        lat, lon = (each // 100 + each % 100 / 60 for each in (lat, lon.abs()))
    return {"lat": lat, "lon": -lon.abs()}


def _distance_nmi(tows: pd.DataFrame) -> pd.Series:
    distance, minutes, knots = (_given(tows, name).where(lambda each: each > 0) for name in ("dist", "dur", "speed"))
    return distance.fillna(knots.fillna(_STANDARD_KNOTS) * minutes / 60)


def _new_net(tows: pd.DataFrame) -> pd.Series:
    coded = pd.to_numeric(_given(tows, "gear"), errors="coerce") == _NEW_GEAR
    named = _given(tows, "geardesc").astype("str").str.contains(_NEW_GEAR_WORDS, case=False, na=False)
    return coded | named | tows["mission"].str.upper().str.startswith(_NEW_SHIPS)


def _start(tows: pd.DataFrame) -> pd.Series:
    """When each tow began. R's dates come as days or seconds since 1970; a date that is not ISO is left unknown."""
    date, clock = _given(tows, "sdate"), pd.to_numeric(_given(tows, "time"), errors="coerce")
    if pd.api.types.is_numeric_dtype(date):
        day = pd.to_datetime(date.where(date.abs() > 1e5, date * 86_400), unit="s", errors="coerce").dt.normalize()
    else:
        day = pd.to_datetime(date.astype("str").str[:10], format="%Y-%m-%d", errors="coerce")
    return day + pd.to_timedelta(clock // 100 * 60 + clock % 100, unit="min")


def _given(tows: pd.DataFrame, column: str) -> pd.Series:
    return tows[column] if column in tows else pd.Series(np.nan, tows.index)
