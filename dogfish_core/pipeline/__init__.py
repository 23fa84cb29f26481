"""Running the notebooks: their parameters, order, cache and command line."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.compilation_cache import keep_compilations
lazy from dogfish_core.pipeline.model_files import (
    EarlierFits,
    ModelInput,
    choose_fit,
    read_evidence,
    read_model_input,
    read_saved_starts,
)
lazy from dogfish_core.pipeline.notebook import Notebook
lazy from dogfish_core.pipeline.other_assessments import asked_what_if, earlier_assessment
lazy from dogfish_core.pipeline.project import Project
lazy from dogfish_core.pipeline.stock_files import StockFiles
lazy from dogfish_core.pipeline.which_stock import is_another_stock, mixed_with_default, own_files
lazy from dogfish_core.ss3.reading import read_ss3

__all__, __getattr__ = door(globals())
