"""One run of the age- and sex-structured population model, for any stock. Using it loads JAX, in 64-bit."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.model import checking, forecast
    from dogfish_core.model.fitting.fit import Fit, fit_model, fit_models
    from dogfish_core.model.fitting.posterior import sample_posterior
    from dogfish_core.model.fitting.runs import by_model, cautions, lacking_surveys, summarise
    from dogfish_core.model.fitting.saved import SavedStarts, saved_starts
    from dogfish_core.model.fitting.storage import (
        fit_from_record,
        fit_to_record,
        fits_from_json,
        fits_to_json,
        models_from_json,
        models_to_json,
    )
    from dogfish_core.model.fitting.weighted import base_fit, fit_runs, fits_beside, weight_table
    from dogfish_core.model.fitting.weighting import data_weights, francis_weights, mean_lengths, reweighted
    from dogfish_core.model.forecast import Forecast, Rule, catch_rules, parameter_draws, recent_catch_t
    from dogfish_core.model.model import Model, build_model, build_models
    from dogfish_core.model.observations import (
        CATCH_COLUMNS,
        INDEX_COLUMNS,
        LENGTH_COLUMNS,
        with_only_survey,
        with_survey,
    )
    from dogfish_core.model.parallel import map_jobs
    from dogfish_core.model.production import (
        Production,
        compensation,
        fishing_mortality,
        production_model,
        reference_points,
    )
    from dogfish_core.model.projection import Projection, project
    from dogfish_core.model.settings.run import BIOLOGY_COLUMNS, Settings, make_settings, settings_by_run, with_biology
    from dogfish_core.model.status import kobe_draws, kobe_track
else:
    __all__, __getattr__, __dir__ = door(__name__)
