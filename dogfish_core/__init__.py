"""Methods for the spiny and smooth dogfish assessments.

Names are imported on first use, so that the command line starts at once and JAX loads only for the population model.
"""

# ruff: noqa: F401
import sys
from typing import TYPE_CHECKING

from dogfish_core.doors import door
from dogfish_core.moved import Finder

__version__ = "0.6.1"
sys.meta_path.insert(0, Finder())

if TYPE_CHECKING:
    from dogfish_core import significance
    from dogfish_core.assessment.assessing import assess
    from dogfish_core.biology.genetics.theta import pairwise_theta
    from dogfish_core.biology.growth import fit_growth
    from dogfish_core.biology.maturity import fit_maturity
    from dogfish_core.cpue.delta import delta_lognormal
    from dogfish_core.errors import DataWarning, DogfishError, InputError, NotEstimable, check_choice
    from dogfish_core.fishery.ratio import discard_ratio
    from dogfish_core.io.genepop import read_genepop
    from dogfish_core.pipeline.notebook import Notebook
    from dogfish_core.smoothing import linear_trend, moving_mean
    from dogfish_core.ss3.reading import read_ss3
    from dogfish_core.survey.stratified import numbers_at_length, stratified_mean
    from dogfish_core.tables import Column, validate
    from dogfish_core.tables.reading import read_table
    from dogfish_core.tabular import stack
else:
    __all__, __getattr__, __dir__ = door(__name__)
