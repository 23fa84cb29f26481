"""DFO's 2007 spiny dogfish assessment (CSAS Research Document 2007/089)."""

# ruff: noqa: F401
from typing import TYPE_CHECKING

from dogfish_core.doors import door

if TYPE_CHECKING:
    from dogfish_core.studies.canada import composite, iteration
    from dogfish_core.studies.canada.comparison import (
        cited,
        is_appendix,
        printed_quantities,
        project_printed,
        with_errors,
    )
    from dogfish_core.studies.canada.genetics_tables import (
        check_summaries,
        corrected_range,
        fill_sample_sizes,
        printed_p_values,
    )
    from dogfish_core.studies.canada.iteration import Bridge
    from dogfish_core.studies.canada.landings import COUNTRIES, FISHERIES, PROVINCES
    from dogfish_core.studies.canada.life_history import beside_main_text, fork_curves
    from dogfish_core.studies.canada.model_inputs import (
        canadian_catch,
        canadian_indices,
        canadian_lengths,
        name_defaults,
    )
    from dogfish_core.studies.canada.revisions import SURVEY_DETAIL_COLUMNS, Assumptions, Evidence, revise
    from dogfish_core.studies.canada.simulate_fish import printed_curves
    from dogfish_core.studies.canada.simulate_fish import simulate_fish as simulated_fish
    from dogfish_core.studies.canada.simulate_fleet import simulate_catch_sample
    from dogfish_core.studies.canada.simulate_fleet import simulate_fleet as simulated_fleet
    from dogfish_core.studies.canada.simulate_genotypes import simulate_genotypes as simulated_genotypes
    from dogfish_core.studies.canada.simulate_tags import simulate_recaptures
    from dogfish_core.studies.canada.sink import (
        SINK_COLUMNS,
        grow_without_recruits,
        mean_length_by_year,
        trend_after_first_gain,
    )
    from dogfish_core.studies.canada.surveys import (
        TABLES,
        TITLES,
        agreement,
        beside_us,
        by_season,
        named,
        printed_indices,
    )
    from dogfish_core.studies.canada.tagging import crossings_by_sex
    from dogfish_core.studies.canada.transboundary import (
        PUPS_PER_YEAR,
        UsWaters,
        discards_as_catch,
        length_spread,
        missing_catch_cases,
        survey_details,
    )
else:
    __all__, __getattr__, __dir__ = door(__name__)
