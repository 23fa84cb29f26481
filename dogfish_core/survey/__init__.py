"""Design-based estimates from trawl surveys."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.survey import (
        atlas,
        calibration,
        distribution,
        habitat,
        maritimes,
        northeast,
        seasonal,
        swept_area,
        years,
    )
    from dogfish_core.survey.limits import with_limits
    from dogfish_core.survey.northeast import weight_kg
    from dogfish_core.survey.stratified import numbers_at_length, stratified_mean
    from dogfish_core.survey.swept_area import SpringSurvey, reconstruction_error, spring_survey, spring_survey_from
else:
    __all__, __getattr__, __dir__ = door(__name__)
