"""A trawl survey's records in the project's own terms: what the readers give and the survey methods take."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class SurveyRecords:
    """One species in one survey."""

    sets: pd.DataFrame  # a row for each tow: set_id, year, season, vessel, stratum, lat, lon, depth_m, bottom_temp_c
    # and the tow's catch: number, weight_kg
    lengths: pd.DataFrame  # set_id, sex, length_cm, number
    strata: pd.DataFrame = field(default_factory=pd.DataFrame)  # stratum, area_nmi2, if the files give them
    catches: pd.DataFrame = field(default_factory=pd.DataFrame)  # set_id, sex, number, weight_kg, if kept by sex
    source: str = ""
    calibrated: bool = False  # True once a calibration has been applied here, so that it never is twice
    # set_id, sex, length_cm and weight_kg of the fish that were weighed singly
    weighed: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)

    def __post_init__(self) -> None:
        # A series takes some of a survey's sets, so the lengths that it leaves behind are no loss to report.
        self.lengths.attrs["whole_survey"] = True
