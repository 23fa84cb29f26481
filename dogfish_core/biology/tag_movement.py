"""How far, which way and when tagged fish moved, from one record for each recapture."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.biology import geodesy
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.smoothing import lowess
from dogfish_core.tables import Column, cells, doubt, refuse, validate
from dogfish_core.tables.rows import name_unused

_ENDS = ("release", "recapture")
_LENGTH = Column("length_cm", positive=True, blank=True, optional=True, typical=(10, 250), wild=(5, 2.5))
RECAPTURE_COLUMNS = (
    *(Column(f"{end}_date", "date", blank=True) for end in _ENDS),
    *(Column(f"{end}_lat", minimum=-90, maximum=90, blank=True, aliases=(f"{end}_latitude",)) for end in _ENDS),
    *(Column(f"{end}_lon", minimum=-180, maximum=180, blank=True, aliases=(f"{end}_longitude",)) for end in _ENDS),
    *(Column(f"{end}_country", "label", blank=True, optional=True) for end in _ENDS),
    Column("study", "label", optional=True),
    Column("sex", "sex", blank=True, optional=True, synonyms=("gender", "sexe")),
    replace(_LENGTH, name="release_length_cm", aliases=("length_cm",)),
)
POSITIONS = ["release_lat", "release_lon", "recapture_lat", "recapture_lon"]
MEASURES = ["days_at_liberty", "distance_km", "distance_wgs84_km", "speed_km_per_day"]
MIN_SMOOTHED_DAYS = 15
MAX_KM_PER_DAY = 200  # more than the fastest sharks keep up
_COUNTRIES = {
    **dict.fromkeys(["us", "usa", "u_s", "u_s_a", "united_states", "united_states_of_america"], "US"),
    **dict.fromkeys(["ca", "can", "canada"], "Canada"),
}


def movements(recaptures: pd.DataFrame) -> pd.DataFrame:
    """The records with `MEASURES`, `bearing_deg` and `crossed` (1 if caught abroad), each empty where unknown."""
    moves = validate(recaptures, RECAPTURE_COLUMNS, "recaptures")
    name_unused(moves.drop(columns="recapture_length_cm", errors="ignore"), RECAPTURE_COLUMNS, "recaptures")
    absent = {column.name: np.nan for column in RECAPTURE_COLUMNS if column.name not in moves}
    moves = moves.assign(**absent | {"study": moves.get("study", "all")})
    days = (moves["recapture_date"].dt.normalize() - moves["release_date"].dt.normalize()).dt.days
    shown = moves.assign(recapture_date=moves["recapture_date"].dt.strftime("%Y-%m-%d"))
    refuse(shown, days < 0, "recapture_date", "is before the release; correct a date or remove the row", "recaptures")
    ends = moves[POSITIONS].to_numpy().T
    _doubt_records(moves, days, ends)
    wgs84_km, bearing_deg = geodesy.wgs84_path(*ends)
    home, away = (cells.map_distinct(moves[f"{end}_country"], _country) for end in _ENDS)
    return moves.assign(
        release_country=home,
        recapture_country=away,
        days_at_liberty=days,
        distance_km=geodesy.great_circle_km(*ends),
        distance_wgs84_km=wgs84_km,
        speed_km_per_day=lambda frame: frame["distance_km"] / days.where(days > 0),
        bearing_deg=bearing_deg,
        crossed=(home != away).astype(float).where(home.notna() & away.notna()),
    )


def movement_summary(moves: pd.DataFrame) -> pd.DataFrame:
    """The number, centre and spread of each of `MEASURES`."""
    summary = moves[MEASURES].agg(["count", "mean", "std", "min", "median", "max"]).T.rename_axis("measure")
    return summary.rename(columns={"count": "n", "std": "sd"}).astype({"n": int})


def direction_summary(moves: pd.DataFrame) -> pd.DataFrame:
    """Each study's mean bearing, resultant length (0 scattered, 1 all one way) and Rayleigh test of no set direction."""
    rows = {study: _direction(bearings.dropna()) for study, bearings in moves.groupby("study")["bearing_deg"]}
    columns = ["n", "mean_bearing_deg", "resultant_length", "rayleigh_p"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("study")


def seasonal_latitude(moves: pd.DataFrame, span: float = 0.5) -> pd.DataFrame:
    """Latitude of recapture by day of the year with each study's loess, which is empty for a study with few dates."""
    if not 0 < span <= 1:
        raise InputError(f"the loess span is {span!r}, but must be above 0 and at most 1")
    dated = moves.dropna(subset=["recapture_date", "recapture_lat"])
    if dated.empty:
        raise NotEstimable("no recapture has both a date and a latitude")
    points = dated[["study", "recapture_lat"]].assign(day_of_year=dated["recapture_date"].dt.day_of_year)
    studies = points.sort_values("day_of_year", kind="stable").groupby("study")
    return pd.concat([rows.assign(smooth_lat=_yearly_loess(rows, span)) for _, rows in studies], ignore_index=True)


def northernmost_month(seasonal: pd.DataFrame) -> pd.Series:
    """The month in which each smoothed study's curve peaks."""
    curves = seasonal.dropna(subset="smooth_lat")
    peaks = curves.loc[curves.groupby("study")["smooth_lat"].idxmax()].set_index("study")["day_of_year"]
    return pd.to_datetime(peaks.clip(upper=365) - 1, unit="D", origin="2001-01-01").dt.month_name()


def _doubt_records(moves: pd.DataFrame, days: pd.Series, ends: np.ndarray) -> None:
    km, mirrored_km = geodesy.great_circle_km(*ends), geodesy.great_circle_km(ends[0], ends[1], ends[2], -ends[3])
    fast = km > MAX_KM_PER_DAY * days.clip(lower=1).to_numpy(float)
    slips = {
        f"would have the fish swim over {MAX_KM_PER_DAY} km a day": fast,
        "is far from the release, and would be near it with the other sign": ~fast & (km > 1000 + 5 * mirrored_km),
        "is at 0°N 0°E, which often stands for unknown": ~fast & ((ends[:2] == 0).all(0) | (ends[2:] == 0).all(0)),
    }
    for slip, rows in slips.items():
        doubt(moves, rows, "recapture_lon", f"{slip}, but was used; check both positions and dates", "recaptures")
    for tag in moves.columns.intersection(["tag", "tag_id"]):
        again = moves.duplicated([tag, "release_date", "recapture_date", *POSITIONS]) & moves[tag].notna()
        doubt(moves, again, tag, "repeats an earlier recapture, and was counted again; keep one row", "recaptures")


def _country(name: str) -> str:
    """One spelling for each country, or `USA` to `us` would count as a crossing."""
    return _COUNTRIES.get(cells.column_name(name), name.title())


def _direction(bearings_deg: pd.Series) -> tuple[int, float, float, float]:
    n = len(bearings_deg)
    if n < 2:
        return n, np.nan, np.nan, np.nan
    resultant = np.exp(1j * np.radians(bearings_deg.to_numpy())).mean()
    z = n * abs(resultant) ** 2
    # The small-sample series, applied below 50 as in R's circular::rayleigh.test.
    series = (2 * z - z**2) / (4 * n) - (24 * z - 132 * z**2 + 76 * z**3 - 9 * z**4) / (288 * n**2) if n < 50 else 0
    mean_deg = np.angle(resultant, deg=True) % 360 if abs(resultant) > 1e-12 else np.nan
    return n, mean_deg, abs(resultant), np.clip(np.exp(-z) * (1 + series), 0, 1)


def _yearly_loess(points: pd.DataFrame, span: float) -> np.ndarray:
    """The year is laid end to end three times, so that December informs January."""
    days, n = points["day_of_year"].to_numpy(), len(points)
    if len(np.unique(days)) < MIN_SMOOTHED_DAYS:
        return np.full(n, np.nan)
    three_years = np.concatenate([days - 365.25, days, days + 365.25])
    return lowess(three_years, np.tile(points["recapture_lat"], 3), span / 3, robust_passes=0)[n : 2 * n]
