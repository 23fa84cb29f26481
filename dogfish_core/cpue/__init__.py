"""Delta-lognormal standardisation of catch per unit effort (Lo et al. 1992), as SEDAR documents use it."""

# ruff: noqa: F401

from dogfish_core.doors import door
lazy from dogfish_core.cpue.delta import checked_options, delta_lognormal
lazy from dogfish_core.cpue.diagnostics import (
    bootstrap,
    cross_checks,
    describe,
    describe_checks,
    describe_terms,
    describe_trend,
    gamma_index,
    influence,
    over_its_mean,
    quantile_residuals,
    steps,
    stock_synthesis_block,
    trend,
)

__all__, __getattr__ = door(globals())
