"""One run of the age- and sex-structured population model, for any stock. Using it loads JAX, in 64-bit."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.model import checking, forecast
lazy from dogfish_core.model.ages import AGE_COLUMNS
lazy from dogfish_core.model.checking.soundness import cautions
lazy from dogfish_core.model.discards import DISCARD_COLUMNS
lazy from dogfish_core.model.fitting.draws import parameter_draws
lazy from dogfish_core.model.fitting.fit import Fit, fit_model, fit_models
lazy from dogfish_core.model.fitting.posterior import sample_posterior
lazy from dogfish_core.model.fitting.runs import by_model, lacking_surveys, summarise
lazy from dogfish_core.model.fitting.saved import SavedStarts, saved_starts
lazy from dogfish_core.model.fitting.storage import (
    fit_from_record,
    fit_to_record,
    fits_from_json,
    fits_to_json,
    models_from_json,
    models_to_json,
)
lazy from dogfish_core.model.fitting.weighted import base_fit, fit_runs, fits_beside, weight_table
lazy from dogfish_core.model.fitting.weighting import data_weights, reweighted
lazy from dogfish_core.model.forecast import Forecast, Rule, catch_rules
lazy from dogfish_core.model.francis import francis_weights, mean_lengths
lazy from dogfish_core.model.indices import INDEX_COLUMNS, with_only_survey, with_survey
lazy from dogfish_core.model.lengths import LENGTH_COLUMNS
lazy from dogfish_core.model.mix import landed_shares, recent_catch_t
lazy from dogfish_core.model.model import Model, build_model, build_models
lazy from dogfish_core.model.observations import CATCH_COLUMNS
lazy from dogfish_core.model.parallel import map_jobs
lazy from dogfish_core.model.production import (
    Production,
    compensation,
    fishing_mortality,
    production_model,
    reference_points,
)
lazy from dogfish_core.model.projection import Projection, project
lazy from dogfish_core.model.settings.changes import BIOLOGY_COLUMNS, with_biology
lazy from dogfish_core.model.settings.file import settings_by_run
lazy from dogfish_core.model.settings.run import Settings, make_settings
lazy from dogfish_core.model.sizes import SIZE_COLUMNS
lazy from dogfish_core.model.status import kobe_draws, kobe_track

__all__, __getattr__ = door(globals())
