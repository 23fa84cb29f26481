"""A trawl survey's records in the project's own terms: what the readers give and the survey methods take."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class SurveyRecords:
    """One species in one survey."""

    sets: pd.DataFrame  # a row for each tow: set_id, year, season, vessel, stratum, lat, lon, number, weight_kg, ...
    lengths: pd.DataFrame  # set_id, sex, length_cm, number
    strata: pd.DataFrame  # stratum, area_nmi2
