"""The length-based assessment of SARC 37."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.length_based import mass_balance, outlook, projection_summary, recruitment_tables, status
lazy from dogfish_core.length_based.biology import Biology, Logistic
lazy from dogfish_core.length_based.mass_balance import fit_mass_balance, leslie_davis
lazy from dogfish_core.length_based.mortality import beverton_holt_f
lazy from dogfish_core.length_based.per_recruit import (
    by_entry_length,
    pups_curves,
    pups_per_recruit,
    rate_of_increase,
    reference_points,
)
lazy from dogfish_core.length_based.projection import project
lazy from dogfish_core.length_based.projection_summary import settled_year
lazy from dogfish_core.length_based.pup_size import LITTER_COLUMNS, fit_pup_size, mothers_and_pups
lazy from dogfish_core.length_based.recruitment import (
    fit_pup_survival,
    fit_ricker,
    lowess_curve,
    predicted_pups,
    pup_production,
    stock_and_recruits,
)
lazy from dogfish_core.length_based.scenarios import with_own_scenarios
lazy from dogfish_core.length_based.selectivity import (
    LANDED_COLUMNS,
    RETENTION_COLUMNS,
    as_landed,
    entry_length_cm,
    landed_fit,
    retained_fit,
    retention_fits,
    selectivity_fits,
    simulate_retention,
)
lazy from dogfish_core.length_based.stock_model import (
    GROWTH_MATRICES,
    StockModel,
    cohort_growth,
    discard_overestimate,
    folded_share,
    knife_edge,
    pup_lengths,
)

__all__, __getattr__ = door(globals())
