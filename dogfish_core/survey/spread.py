"""How the spread of catches grows with their mean, and an index on the log scale (SARC 37, Figures 5.2 and 5.3)."""

import numpy as np
import pandas as pd

from dogfish_core.survey.stratified import stratified_mean

_FEWEST_SURVEYS = 5


def by_stratum(sets: pd.DataFrame) -> pd.DataFrame:
    """Each stratum's mean number per tow and its SD within a survey, averaged over the surveys with two tows or more."""
    surveys = sets.groupby(["stratum", "year"])["number"].agg(["mean", "std"]).dropna().groupby("stratum")
    table = surveys.agg(n_surveys=("mean", "size"), mean_number=("mean", "mean"), sd_number=("std", "mean"))
    return table[table["n_surveys"] >= _FEWEST_SURVEYS].reset_index()


def log_index(sets: pd.DataFrame, strata: pd.DataFrame, area: str) -> pd.DataFrame:
    """The stratified mean of ln(1 + number per tow), with its standard error."""
    means = stratified_mean(sets.assign(logged=np.log1p(sets["number"])), strata, value="logged", area=area)
    return means[["year", "mean", "se"]].rename(columns={"mean": "mean_log_number", "se": "se_log_number"})
