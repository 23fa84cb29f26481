"""Reference points, Ricker curves and pup survival beside sections 6.3 and 8 of SARC 37."""

from math import nan
from typing import Any

import pandas as pd

from dogfish_core.length_based import Logistic
from dogfish_core.report import Checks
from dogfish_core.survey import SpringSurvey, northeast


def audit(
    check: Checks,
    survey: SpringSurvey,
    varied: pd.DataFrame,
    ricker: pd.DataFrame,
    survival: pd.DataFrame,
    rates: pd.DataFrame,
    size_fits: dict[str, Any],
) -> None:
    at_70 = varied.drop_duplicates("growth_matrix").set_index("growth_matrix")  # each matrix at the chosen survival
    for name in ("f_threshold", "f_target"):
        check.aside(name, at_70[name]["printed"], basis="reconstructed", ours=f"{at_70[name]['unbiased']:.3f}")
    check.aside("rate", rates["r"].iloc[0])
    pup_size(check, size_fits)
    arithmetic(check)
    if survey.lacking(1968, 2003) or survey.lacking(2001, 2003):
        return
    basis = survey.basis(1968, 2003)
    if {(1996, 1), (1996, 2), (2003, 2)} <= set(ricker.index):
        peaks(check, ricker.loc[1996, 2], ricker.loc[1996, 1], ricker.loc[2003, 2], basis)
    if {(2003, "constant"), (2003, "maternal")} <= set(survival.index):
        fits = survival.loc[2003]
        check.value("constant", fits["at_80_cm"]["constant"], basis=basis)
        check.each("maternal", fits.loc["maternal"], basis=basis)
        for name in ("mse", "r_squared"):
            check.each(name, fits[name], basis=basis)


def pup_size(check: Checks, fits: dict[str, Any]) -> None:
    bight, own = fits.get("New York Bight"), fits.get("Your litters")
    check.aside("pup_gain", bight.gain_cm if bight else nan)
    lacking = "" if own else "The embryo records are not public, and no litters of your own were fitted."
    check.value("own_gain", own.gain_cm if own else nan, basis="survey", unless=lacking)
    check.value("own_weight", own.weight_gain_percent if own else nan, basis="survey", unless=lacking)


def peaks(check: Checks, plan: pd.Series, single: pd.Series, later: pd.Series, basis: str) -> None:
    check.value("plan_kg", plan["ssb_max_kg"], basis=basis)
    check.value("single_kg", single["ssb_max_kg"], basis=basis)
    check.value("variance", single["ssb_max_se_kg"] > plan["ssb_max_se_kg"], basis=basis)
    check.value("later_t", later["ssb_max_t"], basis=basis)
    change = abs(later["r_max"] / plan["r_max"] - 1)
    check.value("r_max", change < check.bound("r_max") if pd.notna(change) else change, basis=basis)
    check.value("lowess_t", northeast.swept_area_t(later["lowess_ssb_max_kg"]), basis=basis)


def arithmetic(check: Checks) -> None:
    """The text's own sums: a longer and faster tow than the nominal one, and what follows from it."""
    nominal_nmi2, t_per_kg = northeast.FOOTPRINT_NMI2, northeast.swept_area_t(1.0)
    tow, larger_nmi2 = check.series("footprint"), check.number("rescaled_t", "footprint_nmi2")
    longer_nmi2 = nominal_nmi2 * (tow["minutes"] / tow["nominal_minutes"]) * (tow["knots"] / tow["nominal_knots"])
    check.value("footprint", longer_nmi2, basis="published")
    check.value("rescaled_t", check.printed("adopted_t") * nominal_nmi2 / larger_nmi2, basis="published")
    check.aside("adopted_t")
    check.value("plan_t", check.printed("plan_kg") * t_per_kg, scale=t_per_kg, basis="published")
    check.value("rise", 100 * (check.printed("later_t") / check.printed("plan_t") - 1), basis="published")
    check.value("coefficient", float(Logistic(check.printed("logit"), 0)(90)), basis="published")
    check.aside("logit")
