"""The present-day base run beside the 2007 model, NOAA's assessment and the swept-area method."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.length_based.biology import MATURE_CM
from dogfish_core.model.checking.masking import fitted_series, mask
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.weighted import fits_beside
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.model import Model
from dogfish_core.studies.atlantic.inputs import FIRST_SEXED_YEAR
from dogfish_core.survey.northeast import weight_kg
from dogfish_core.survey.swept_area import SpringSurvey, biomass
from dogfish_core.tabular import stack

CANADIAN_SERIES = "july"
UNCOUNTED_IN_2007 = ("us", "discards")


def bridge_models(model: Model, last_year: int) -> dict[str, Model]:
    """The present model, given only what the 2007 one had, and then the rest a step at a time."""
    absent = {name: {"catch_factors": {model.settings.first_year: 0}} for name in UNCOUNTED_IN_2007}
    smaller_catch = replace(model, settings=model.settings.updated({"fleets": absent}))
    american = [series for series in fitted_series(model) if series[1] != CANADIAN_SERIES]
    return {
        "the present model, on Canada's data": mask(smaller_catch, data_to=last_year, without=american),
        "with US landings and discards": mask(model, data_to=last_year, without=american),
        "with US surveys and fishery lengths": mask(model, data_to=last_year),
    }


def bridge(old: Fit, base: Fit) -> pd.DataFrame:
    """Mature females by step and year, and whether a bound or the penalty on exploitation `held` that step's scale."""
    last_year = old.model.settings.last_year
    steps = fits_beside(base, bridge_models(base.model, last_year), "as given")
    fits = {"the 2007 model (Model 2)": old, **steps, "with the later years: the base run": base}
    table = stack({f"{number}. {name}": _mature(fit) for number, (name, fit) in enumerate(fits.items(), 1)}, "step")
    return table[(table["year"] <= last_year) | (table["step"] == table["step"].iloc[-1])]


def _mature(fit: Fit) -> pd.DataFrame:
    settings = fit.model.settings
    held = fit.model.scale_parameter in fit.verdict.on_bound or fit.state.rate.max() > settings.exploitation_limit
    return pd.DataFrame({"year": settings.years, "ssn": fit.ssn, "held": held})


def beside_swept_area(fit: Fit, survey: SpringSurvey) -> pd.DataFrame:
    """Tonnes of females of 80 cm or more: the model's, and the spring survey's at the nominal footprint, over three years."""
    bins = fit.model.settings.length_bins
    large = np.clip((bins.centres_cm - MATURE_CM) / bins.width_cm + 0.5, 0, 1)
    kg = fit.female_mean(large * weight_kg(bins.centres_cm, "female"))
    model_t = pd.Series((fit.state.numbers[:, 0] * kg).sum(axis=1) / KG_PER_TONNE, fit.model.settings.years)
    swept_t = biomass(survey.sexed).query("sex == 'female' and size_group == 'large'").set_index("year")["biomass_t"]
    smooth_t = swept_t.reindex(model_t.index).rolling(3, center=True, min_periods=2).mean()
    return pd.DataFrame({"model_t": model_t, "swept_area_t": smooth_t}).rename_axis("year").reset_index()


def collapse(fit: Fit, survey: SpringSurvey) -> pd.DataFrame:
    """Survey, year, observed, predicted and fitted, for large females and small fish in spring, from 1980."""
    large = beside_swept_area(fit, survey).rename(columns={"swept_area_t": "observed", "model_t": "predicted"})
    large = large[large["year"] >= FIRST_SEXED_YEAR].dropna().assign(survey="large females", fitted=False)
    # The survey catches only a share of them, so the model's are brought to its mean level.
    large["predicted"] *= np.exp(np.log(large["observed"] / large["predicted"]).mean())
    small = fit.index_fit().query("survey == 'spring_small'").assign(survey="small fish", fitted=True)
    return pd.concat([large, small])[["survey", "year", "observed", "predicted", "fitted"]]


def declines(collapses: pd.DataFrame) -> pd.DataFrame:
    """By run and series: the mean of 1998-2004 over that of 1987-1991, in the survey and in the model."""
    before, after = (
        collapses[collapses["year"].between(*years)]
        .groupby(["survey", "run"], sort=False)[["observed", "predicted"]]
        .mean()
        for years in ((1987, 1991), (1998, 2004))
    )
    return (after / before).add_suffix("_ratio").reset_index()


def beside_noaa(history: pd.DataFrame, noaa: pd.DataFrame) -> pd.DataFrame:
    """Year, quantity, ours and NOAA's. Recruits are in millions, as pups are."""
    ours, theirs = (
        table.assign(pups_millions=table["pups"] / 1e6, recruits_millions=table["recruits"] / 1e6).melt(
            "year", ["pups_millions", "recruits_millions", "f"], "quantity", name
        )
        for name, table in (("base_run", history), ("noaa", noaa.reindex(columns=["year", "pups", "recruits", "f"])))
    )
    return ours.merge(theirs, how="left")
