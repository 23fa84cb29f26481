"""Growth, reproduction, genetics and tagging."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.biology.ageing import age_composition, age_length_key, ageing_precision, length_at_age
lazy from dogfish_core.biology.allometry import TOTAL_FROM_FORK, fit_length_conversion, fit_length_weight
lazy from dogfish_core.biology.fecundity import fit_fecundity
lazy from dogfish_core.biology.fish import (
    FISH_COLUMNS,
    catch_age_tables,
    conversion_table,
    examined_fish,
    growth_table,
    length_at_age_table,
    litter_table,
    maturity_table,
    model_biology,
    precision_table,
    sex_test_table,
    spread_table,
    weight_table,
)
lazy from dogfish_core.biology.genetics.diversity import locus_summary, population_summary
lazy from dogfish_core.biology.genetics.hardy_weinberg import hardy_weinberg_tests
lazy from dogfish_core.biology.genetics.theta import overall_theta, pairwise_theta, theta_tests
lazy from dogfish_core.biology.growth import ERRORS as GROWTH_ERRORS
lazy from dogfish_core.biology.growth import VonBertalanffy, compare_growth, fit_growth
lazy from dogfish_core.biology.maturity import fit_maturity
lazy from dogfish_core.biology.tag_effects import movement_tests, sex_and_crossing
lazy from dogfish_core.biology.tag_movement import (
    MIN_SMOOTHED_DAYS,
    RECAPTURE_COLUMNS,
    direction_summary,
    movement_summary,
    movements,
    northernmost_month,
    seasonal_latitude,
)
lazy from dogfish_core.biology.tag_retention import (
    catch_weighted_retention,
    count_recaptures,
    retention,
    retention_by_region,
    retention_of_recaptures,
)

__all__, __getattr__ = door(globals())
