"""A stock's present-day assessment: from its tables, through many runs of the model, to advice."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.assessment import standards
    from dogfish_core.assessment.advice import Advice
    from dogfish_core.assessment.assessing import assess
    from dogfish_core.assessment.defaults import Defaults
    from dogfish_core.assessment.ensemble import Ensemble, fit_ensemble
    from dogfish_core.assessment.first_page import FirstPage
    from dogfish_core.assessment.inventory import assessment_runs, assumptions, run_table, series_table
    from dogfish_core.assessment.one_run import BaseAdvice
    from dogfish_core.assessment.policy import Outlook, Policy, decision_table, spanning, status_by_run, usual_rules
    from dogfish_core.assessment.preparing import AssessmentData, prepare
    from dogfish_core.assessment.review import EnsembleReview
    from dogfish_core.assessment.run_review import Effort, Review
    from dogfish_core.assessment.terms import Terms
    from dogfish_core.assessment.trends import (
        PEER_COLUMNS,
        beside_peer,
        history,
        last_year,
        prior_pull,
        recent_recruitment,
        scale_warning,
    )
else:
    __all__, __getattr__, __dir__ = door(__name__)
