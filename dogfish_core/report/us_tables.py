"""The US assessment's tables as a reader sees them. The saved files keep their column names."""

import pandas as pd

from dogfish_core.report.labels import axis_label
from dogfish_core.report.projection_figures import readable

_HEADINGS = {
    "l50_cm": "L50 (cm)",
    "assumed_l50_cm": "Assumed L50 (cm)",
    "female_l50_cm": "Female L50 (cm)",
    "range_cm": "From 25% to 75% (cm)",
    "n_fish": "Fish",
    "total_t": "Total biomass (t)",
    "exploitable_t": "Exploitable biomass (t)",
    "ssb_lower_t": "Lower limit (t)",
    "ssb_upper_t": "Upper limit (t)",
    "f1": "F1",
    "f2": "F2",
    "f3": "F3",
    "f4": "F4",
    "fbar": "Fbar",
    "f_female": "F3, on females",
    "f_male": "F4, on males",
    "f_discard": "Discard F",
    "f_later": "Later F",
    "f_later_calibrated": "Later F, calibrated",
    "noaa_f": "NOAA's F",
    "f_threshold": "Threshold F",
    "f_target": "Target F",
    "f_replacement": "Replacement F",
    "entry_cm": "Length at entry (cm)",
    "smooth_years": "Years in a mean",
    "alpha": "α (pups per kg)",
    "ssb_max_kg": "Peak (kg per tow)",
    "ssb_max_se_kg": "Its SE",
    "ssb_max_t": "Peak (t)",
    "lowess_ssb_max_kg": "LOWESS peak (kg per tow)",
    "largest_stock_kg": "Largest stock (kg per tow)",
    "r": "r (per year)",
    "lower": "Lower 95% limit",
    "upper": "Upper 95% limit",
    "doubling_years": "Years to double",
    "n": "Points",
    "gain_cm": "Extra length of pups (cm)",
    "gain_lower_cm": "Lower 95% limit",
    "gain_upper_cm": "Upper 95% limit",
    "weight_gain_percent": "Extra weight (%)",
    "at_80_cm": "Survival, mother of 80 cm",
    "at_100_cm": "Survival, mother of 100 cm",
    "a": "a",
    "b": "b",
    "mse": "Mean squared error",
    "r_squared": "R²",
    "cv": "Survey CV",
    "rebuilt_year": "Rebuilt in",
    "lasting_year": "Stays rebuilt from",
    "p_capped": "Greatest chance of missing the quota",
    "p_above_target": "Chance above the target",
    "p_above_threshold": "Chance above the threshold",
    "unbiased_growth_year": "Unbiased growth",
    "printed_growth_year": "Printed growth",
    "low_survival_year": "Lower pup survival",
    "male_f": "Males are fished",
    "q": "Slope q",
    "q_se": "SE of q",
    "initial_t": "Starting biomass (t)",
    "phi": "Growth less mortality, φ",
    "phi_se": "SE of φ",
}


def view(table: pd.DataFrame, columns: str = "") -> pd.DataFrame:
    """The `columns`, named with spaces between them, or else all, under headings in words. An empty note is dropped."""
    table = table.reset_index() if any(table.index.names) else table
    table = readable(table) if "scenario" in table else table
    table = table[columns.split()] if columns else table
    if "note" in table and not table["note"].fillna("").any():
        table = table.drop(columns="note")
    return table.rename(columns=lambda name: _HEADINGS.get(name, axis_label(name)))
