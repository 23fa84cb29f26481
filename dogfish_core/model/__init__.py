"""The age- and sex-structured population model. Using it loads JAX, in 64-bit."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core._doors import door

if TYPE_CHECKING:
    from dogfish_core.model import checking
    from dogfish_core.model.advising import forecast
    from dogfish_core.model.advising._one_run import BaseAdvice
    from dogfish_core.model.advising._pooling import Advice
    from dogfish_core.model.advising._terms import Terms
    from dogfish_core.model.advising.decisions import (
        Outlook,
        Policy,
        decision_table,
        spanning,
        status_by_run,
        usual_rules,
    )
    from dogfish_core.model.advising.forecast import Forecast, Rule, catch_rules, parameter_draws, recent_catch_t
    from dogfish_core.model.advising.history import (
        PEER_COLUMNS,
        beside_peer,
        history,
        last_year,
        prior_pull,
        recent_recruitment,
        scale_warning,
    )
    from dogfish_core.model.advising.production import (
        Production,
        compensation,
        fishing_mortality,
        production_model,
        reference_points,
    )
    from dogfish_core.model.advising.status import kobe_draws, kobe_track
    from dogfish_core.model.checking._members import EnsembleReview
    from dogfish_core.model.checking._reviewing import Effort, Review
    from dogfish_core.model.computing.parallel import map_jobs
    from dogfish_core.model.computing.projection import Projection, project
    from dogfish_core.model.fitting._members import Ensemble, fit_ensemble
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
    from dogfish_core.model.specifying._preparing import AssessmentData, prepare
    from dogfish_core.model.specifying.defaults import Defaults
    from dogfish_core.model.specifying.inventory import assessment_runs, assumptions, run_table, series_table
    from dogfish_core.model.specifying.model import Model, build_model, build_models
    from dogfish_core.model.specifying.observations import (
        CATCH_COLUMNS,
        INDEX_COLUMNS,
        LENGTH_COLUMNS,
        with_only_survey,
        with_survey,
    )
    from dogfish_core.model.specifying.settings import (
        BIOLOGY_COLUMNS,
        Settings,
        make_settings,
        settings_by_run,
        with_biology,
    )
else:
    __all__, __getattr__, __dir__ = door(__name__)
