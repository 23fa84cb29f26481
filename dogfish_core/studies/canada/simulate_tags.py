"""Invented recapture records with Table 3's counts, to show the methods where the real records are not public."""

import numpy as np
import pandas as pd

from dogfish_core.biology.tag_retention import count_recaptures
from dogfish_core.errors import check_choice

# Latitude and longitude of open water near each of Table 3's locations.
_RELEASE_SITES = {
    "Georges (US)": (41.3, -67.8),
    "Mass (US)": (42.4, -70.4),
    "Maine and Mass (US)": (43.4, -69.7),
    "RI, NJ, Maine (US)": (40.8, -71.5),
    "NC (US)": (36.0, -75.2),
    "Minas Basin (Can)": (45.15, -65.1),
    "Browns Bank (Can)": (42.7, -66.1),
    "St Pierre Bank (Can)": (46.0, -56.2),
    "Inshore NL (Can)": (47.2, -57.5),
    "St John's, NF (Can)": (47.55, -52.4),
    "Bay of Fundy (Can)": (44.9, -66.0),
}
# Routes over open water, from winter to summer grounds.
_ROUTES = {
    "US": [(35.3, -74.9), (37.5, -74.7), (39.8, -73.1), (40.6, -69.3), (42.0, -69.3), (43.3, -69.6)],
    "Maritimes": [(42.8, -64.0), (42.9, -66.2), (43.9, -66.8), (44.5, -66.5), (44.95, -65.9)],
    "Newfoundland": [(45.0, -56.5), (46.2, -55.0), (46.1, -52.7), (47.6, -52.1)],
}
_NEWFOUNDLAND_WEST_LON = -60
_SCATTER_DEG = 0.12  # small enough to keep every route off the land
_NORTHERNMOST_DAY = 227  # mid-August
_WITH_LENGTH = ("Moore", "Kelly", "Rulifson")
_WITH_SEX = (*_WITH_LENGTH, "Shafer")


def simulate_recaptures(studies: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """A record for each recapture of Table 3. Fish are furthest north in August; sex and length have no effect."""
    ids = ["author", "location", "country", "years", "season"]
    counts = count_recaptures(studies).melt(ids, ["us_early", "us_later", "canada_early", "canada_later"], "cell")
    for location in counts["location"].unique():
        check_choice("location", location, _RELEASE_SITES)
    fish = counts.loc[counts.index.repeat(counts["value"])].reset_index(drop=True)
    n, in_us = len(fish), fish["cell"].str.startswith("us")
    released = pd.to_datetime(fish["years"].str[:4] + fish["season"].str[:3] + "15", format="%Y%b%d")
    days = np.where(fish["cell"].str.endswith("early"), rng.integers(10, 366, n), 366 + rng.exponential(700, n) // 1)
    caught = released + pd.to_timedelta(days, unit="D")
    start = np.array(fish["location"].map(_RELEASE_SITES).tolist())
    routes = np.select([in_us, start[:, 1] > _NEWFOUNDLAND_WEST_LON], ["US", "Newfoundland"], "Maritimes")
    end = _positions(routes, caught.dt.day_of_year.to_numpy(), rng)
    male = rng.random(n) < 0.1
    return pd.DataFrame(
        {
            "study": fish["author"],
            "release_date": released,
            "release_lat": start[:, 0],
            "release_lon": start[:, 1],
            "release_country": fish["country"],
            "recapture_date": caught,
            "recapture_lat": end[:, 0],
            "recapture_lon": end[:, 1],
            "recapture_country": np.where(in_us, "US", "Canada"),
            "sex": np.where(fish["author"].isin(_WITH_SEX), np.where(male, "male", "female"), "unsexed"),
            "release_length_cm": np.where(
                fish["author"].isin(_WITH_LENGTH), rng.normal(np.where(male, 74, 85), 6).round(), np.nan
            ),
        }
    )


def _positions(routes: np.ndarray, day_of_year: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    summer = 0.5 + 0.4 * np.cos(2 * np.pi * (day_of_year - _NORTHERNMOST_DAY) / 365.25)
    along = rng.beta(10 * summer, 10 * (1 - summer))
    positions = rng.uniform(-_SCATTER_DEG, _SCATTER_DEG, (len(routes), 2))
    for name, route in _ROUTES.items():
        on_it, steps = routes == name, np.linspace(0, 1, len(route))
        positions[on_it] += np.column_stack([np.interp(along[on_it], steps, axis) for axis in np.transpose(route)])
    return positions
