"""The age- and sex-structured population model of Appendix 1. Importing it loads JAX, in 64-bit."""

from dogfish_core.model.comparison import by_model
from dogfish_core.model.fit import Fit, fit_model, fit_models
from dogfish_core.model.model import Model, build_model
from dogfish_core.model.observations import CATCH_COLUMNS, INDEX_COLUMNS, LENGTH_COLUMNS
from dogfish_core.model.parallel import map_jobs
from dogfish_core.model.posterior import sample_posterior
from dogfish_core.model.production import Production, production_model, reference_points
from dogfish_core.model.projection import Projection, project
from dogfish_core.model.saved import SavedStarts, saved_starts
from dogfish_core.model.settings import BIOLOGY_COLUMNS, Settings, make_settings, settings_by_run, with_biology
from dogfish_core.model.storage import fit_from_record, fit_to_record

__all__ = [
    "BIOLOGY_COLUMNS",
    "CATCH_COLUMNS",
    "INDEX_COLUMNS",
    "LENGTH_COLUMNS",
    "Fit",
    "Model",
    "Production",
    "Projection",
    "SavedStarts",
    "Settings",
    "build_model",
    "by_model",
    "fit_from_record",
    "fit_model",
    "fit_models",
    "fit_to_record",
    "make_settings",
    "map_jobs",
    "production_model",
    "project",
    "reference_points",
    "sample_posterior",
    "saved_starts",
    "settings_by_run",
    "with_biology",
]
