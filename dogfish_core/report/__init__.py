"""Figures, tables, the ledger and the HTML report."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.report import (
    advice_figures,
    assessment_figures,
    biology_figures,
    biology_tables,
    brief,
    catch_figures,
    comparison_figures,
    cpue_figures,
    cpue_tables,
    diagnostic_figures,
    ensemble_figures,
    forecast_figures,
    genetic_figures,
    habitat_figures,
    kind_figures,
    ledger,
    maps,
    model_figures,
    model_words,
    plots,
    projection_figures,
    style,
    summary,
    survey_figures,
    tag_figures,
    tally,
    us_figures,
    us_tables,
)
lazy from dogfish_core.report.brief import rounded
lazy from dogfish_core.report.checks import Checks
lazy from dogfish_core.report.labels import axis_label
lazy from dogfish_core.report.ledger import BASES
lazy from dogfish_core.report.projection_figures import readable
lazy from dogfish_core.report.style import shown

__all__, __getattr__ = door(globals())
