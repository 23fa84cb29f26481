"""A stock's present-day assessment: from its tables, through many runs of the model, to advice."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.assessment import evidence, findings, standards
lazy from dogfish_core.assessment.advice import Advice
lazy from dogfish_core.assessment.assessing import assess
lazy from dogfish_core.assessment.bridging import bridge_in_words
lazy from dogfish_core.assessment.defaults import Defaults
lazy from dogfish_core.assessment.ensemble import Ensemble, fit_ensemble
lazy from dogfish_core.assessment.first_page import FirstPage
lazy from dogfish_core.assessment.influence import Influence
lazy from dogfish_core.assessment.inventory import assessment_runs, assumptions, run_table, series_table
lazy from dogfish_core.assessment.one_run import BaseAdvice, Outlook, decision_table
lazy from dogfish_core.assessment.policy import Policy, spanning, status_by_run, usual_rules
lazy from dogfish_core.assessment.preparing import AssessmentData, prepare
lazy from dogfish_core.assessment.review import EnsembleReview
lazy from dogfish_core.assessment.run_review import Effort, Review
lazy from dogfish_core.assessment.saving import inputs_to_json
lazy from dogfish_core.assessment.terms import Terms
lazy from dogfish_core.assessment.trends import (
    PEER_COLUMNS,
    beside_peer,
    history,
    last_year,
    prior_pull,
    recent_recruitment,
    scale_warning,
)

__all__, __getattr__ = door(globals())
