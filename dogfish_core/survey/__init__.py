"""Design-based estimates from trawl surveys."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.survey import (
    atlas,
    calibration,
    distribution,
    habitat,
    maritimes,
    northeast,
    seasonal,
    swept_area,
    winter,
    years,
)
lazy from dogfish_core.survey.limits import with_limits
lazy from dogfish_core.survey.northeast import weight_kg
lazy from dogfish_core.survey.stratified import numbers_at_length, stratified_mean
lazy from dogfish_core.survey.swept_area import SpringSurvey, reconstruction_error, spring_survey, spring_survey_from

__all__, __getattr__ = door(globals())
