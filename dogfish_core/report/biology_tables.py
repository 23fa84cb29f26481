"""The tables of growth, genetics and tagging in a reader's words. The saved files keep their column names."""

from collections.abc import Sequence

import pandas as pd

SMALLEST_P = 0.0001
_P_VALUES = {
    "p_value": "P",
    "f_p_value": "P of F",
    "hwe_p": "Hardy-Weinberg P",
    "p_adjusted": "corrected P",
    "chi_square_p": "chi-square P",
    "rayleigh_p": "Rayleigh's P",
}
_HEADINGS = _P_VALUES | {
    "lower": "lower limit",
    "upper": "upper limit",
    "by": "scale",
    "x50": "50% mature",
    "x50_lcl": "lower limit",
    "x50_ucl": "upper limit",
    "x95": "95% mature",
    "l50_fork_cm": "fork length at 50% maturity (cm)",
    "l50_cm": "total length at 50% maturity (cm)",
    "a50": "age at 50% maturity",
    "linf_fork_cm": "L∞, fork length (cm)",
    "birth_fork_cm": "fork length at birth (cm)",
    "birth": "size at birth",
    "linf_cm": "L∞ (cm)",
    "k": "k (per year)",
    "t0": "t₀ (years)",
    "aic": "AIC",
    "slope_se": "SE of slope",
    "b_se": "SE of b",
    "r2": "R²",
    "chi_squared": "χ²",
    "df": "degrees of freedom",
    "f": "F",
    "cv_percent": "mean CV (%)",
    "ape_percent": "average percent error",
    "agreement_percent": "exact agreement (%)",
    "mean_sd_cm": "mean SD (cm)",
    "sd": "SD",
    "unassigned_percent": "unassigned (%)",
    "length_cm": "total length (cm)",
    "fork_length_cm": "fork length (cm)",
    "weight_kg": "weight (kg)",
    "mature": "maturity",
    "embryos": "litter size",
    "n_alleles": "alleles",
    "n_loci": "loci",
    "h_obs": "Ho",
    "h_exp": "He",
    "f_is": "inbreeding f",
    "null_frequency": "null alleles r",
    "p_se": "SE of P",
    "theta_95": "critical theta",
    "population": "sample",
    "population_a": "sample",
    "population_b": "against",
    "in_us": "in the US",
    "in_canada": "in Canada",
    "mean_bearing_deg": "mean bearing (degrees)",
}
_CODES = _HEADINGS | {
    "age": "age (years)",
    "poisson": "Poisson",
    "length_sd_cm": "SD of length (cm)",
    "weight_coefficient_kg": "weight, a",
    "weight_exponent": "weight, b",
    "maturity_intercept": "maturity ogive, a",
    "maturity_slope": "maturity ogive, b",
    "age_at_maturity": "knife-edge age at maturity",
    "holm": "Holm",
    "bonferroni": "Bonferroni",
    "benjamini_hochberg": "Benjamini and Hochberg",
    "us": "US",
    "canada": "Canada",
    "us_gulf_of_maine": "US, Gulf of Maine",
    "canada_gulf_of_maine": "Canada, Gulf of Maine",
    "days_at_liberty": "time at liberty (days)",
    "distance_km": "distance on a sphere (km)",
    "distance_wgs84_km": "distance on the ellipsoid (km)",
    "speed_km_per_day": "speed (km a day)",
}
# Other columns of text may hold a user's own names, which stay as they are.
_CODED = ("by", "model", "known", "wanted", "parameter", "quantity", "correction", "group", "measure")


def in_words(table: pd.DataFrame, columns: Sequence[str] = ()) -> pd.DataFrame:
    """A view for `nb.table`: all or some columns, with codes spelt out, and without a `note` column that is empty."""
    view = table.reset_index() if any(table.index.names) else table
    view = view[list(columns or view)]
    if "note" in view and (view["note"].fillna("") == "").all():
        view = view.drop(columns="note")
    for name in view.columns.intersection(_CODED):
        view[name] = view[name].replace(_CODES)
    for name in view.columns.intersection(list(_P_VALUES)):
        view[name] = view[name].astype(object).mask(view[name] < SMALLEST_P, f"< {SMALLEST_P:g}")
    return view.rename(columns=_HEADINGS)
