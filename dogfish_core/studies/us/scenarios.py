"""The eight harvest scenarios of SARC 37, section 9.4."""

from dogfish_core.length_based.scenarios import STATUS_QUO, Scenario

CANADIAN_LANDINGS_T = 3400.0
TONNES_PER_MILLION_LB = 453.59237


def sarc_scenarios(target_f: float = 0.08, rebuild_f: float = 0.03) -> dict[str, Scenario]:
    """The document's eight, in the order of Figures 9.1 to 9.8. Quotas are US and Canadian landings together."""
    return {
        "status_quo_f": Scenario(f=(STATUS_QUO,)),
        "rebuild_f": Scenario(f=(rebuild_f,)),
        "zero_f": Scenario(f=(0.0,)),
        "base_quota": Scenario(quota_t=(CANADIAN_LANDINGS_T + round(4 * TONNES_PER_MILLION_LB),)),
        "alternative_quota": Scenario(quota_t=(CANADIAN_LANDINGS_T + round(8.8 * TONNES_PER_MILLION_LB),)),
        "no_commercial_quota": Scenario(quota_t=(CANADIAN_LANDINGS_T,)),
        "target_f": Scenario(f=(target_f,), status_quo_years=1),
        "maternal_effect": Scenario(f=(STATUS_QUO,), maternal_effect=True),
    }
