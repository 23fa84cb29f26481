"""Methods for the spiny and smooth dogfish assessments.

Names are imported on first use, so that the command line starts at once and JAX loads only for the population model.
"""

# ruff: noqa: F401
import sys

from dogfish_core.doors import door
from dogfish_core.moved import Finder
lazy from dogfish_core import significance
lazy from dogfish_core.assessment.assessing import assess
lazy from dogfish_core.assessment.bridging import bridge
lazy from dogfish_core.assessment.comparing import compare
lazy from dogfish_core.biology.genetics.theta import pairwise_theta
lazy from dogfish_core.biology.growth import fit_growth
lazy from dogfish_core.biology.maturity import fit_maturity
lazy from dogfish_core.cpue.delta import delta_lognormal
lazy from dogfish_core.errors import DataWarning, DogfishError, InputError, NotEstimable, check_choice
lazy from dogfish_core.fishery.ratio import discard_ratio
lazy from dogfish_core.io.genepop import read_genepop
lazy from dogfish_core.pipeline.finished_run import load_assessment
lazy from dogfish_core.pipeline.notebook import Notebook
lazy from dogfish_core.smoothing import linear_trend, moving_mean
lazy from dogfish_core.ss3.reading import read_ss3
lazy from dogfish_core.survey.stratified import numbers_at_length, stratified_mean
lazy from dogfish_core.tables import Column, validate
lazy from dogfish_core.tables.reading import read_table
lazy from dogfish_core.tabular import stack

__version__ = "0.8.1"
sys.meta_path.insert(0, Finder())
__all__, __getattr__ = door(globals())
