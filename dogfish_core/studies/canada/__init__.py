"""DFO's 2007 spiny dogfish assessment (CSAS Research Document 2007/089)."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.studies.canada import composite, iteration
lazy from dogfish_core.studies.canada.comparison import (
    cited,
    is_appendix,
    printed_quantities,
    project_printed,
    with_errors,
    with_next_age_mortality,
)
lazy from dogfish_core.studies.canada.genetics_tables import (
    check_summaries,
    corrected_range,
    fill_sample_sizes,
    printed_p_values,
)
lazy from dogfish_core.studies.canada.invented import with_invented_names
lazy from dogfish_core.studies.canada.iteration import Bridge
lazy from dogfish_core.studies.canada.landings import COUNTRIES, FISHERIES, PROVINCES
lazy from dogfish_core.studies.canada.life_history import beside_main_text, fork_curves
lazy from dogfish_core.studies.canada.model_inputs import (
    canadian_catch,
    canadian_indices,
    canadian_lengths,
    name_defaults,
)
lazy from dogfish_core.studies.canada.revisions import SURVEY_DETAIL_COLUMNS, Assumptions, Evidence, revise
lazy from dogfish_core.studies.canada.simulate_fish import printed_curves
lazy from dogfish_core.studies.canada.simulate_fish import simulate_fish as simulated_fish
lazy from dogfish_core.studies.canada.simulate_fleet import simulate_catch_sample
lazy from dogfish_core.studies.canada.simulate_fleet import simulate_fleet as simulated_fleet
lazy from dogfish_core.studies.canada.simulate_genotypes import simulate_genotypes as simulated_genotypes
lazy from dogfish_core.studies.canada.simulate_tags import simulate_recaptures
lazy from dogfish_core.studies.canada.sink import (
    SINK_COLUMNS,
    grow_without_recruits,
    mean_length_by_year,
    trend_after_first_gain,
)
lazy from dogfish_core.studies.canada.surveys import (
    TABLES,
    TITLES,
    agreement,
    beside_us,
    by_season,
    gulf_beside_printed,
    named,
    printed_indices,
    with_caveats,
    with_total_kg,
)
lazy from dogfish_core.studies.canada.tagging import crossings_by_sex
lazy from dogfish_core.studies.canada.transboundary import (
    PUPS_PER_YEAR,
    UsWaters,
    discards_as_catch,
    length_spread,
    missing_catch_cases,
    survey_details,
)

__all__, __getattr__ = door(globals())
