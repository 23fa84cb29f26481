"""Figures, tables, the ledger and the HTML report."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.report import (
        assessment_figures,
        biology_figures,
        brief,
        cpue_figures,
        diagnostic_figures,
        ensemble_figures,
        forecast_figures,
        genetic_figures,
        habitat_figures,
        ledger,
        maps,
        model_figures,
        plots,
        projection_figures,
        style,
        summary,
        tag_figures,
        tally,
        us_figures,
    )
    from dogfish_core.report.brief import rounded
    from dogfish_core.report.checks import Checks
    from dogfish_core.report.labels import axis_label
    from dogfish_core.report.ledger import BASES
    from dogfish_core.report.projection_figures import readable
    from dogfish_core.report.style import shown
else:
    __all__, __getattr__, __dir__ = door(__name__)
