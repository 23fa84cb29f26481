"""The changes of the next iteration. Each takes a model and returns a changed one, or says why it does not apply."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.model.binning import with_sample_sizes
from dogfish_core.model.checking.cases import with_added_catch
from dogfish_core.model.model import Model, build_model
from dogfish_core.model.observations import CATCH_COLUMNS
from dogfish_core.model.settings.changes import with_biology
from dogfish_core.model.settings.run import make_settings
from dogfish_core.model.settings.selectivity import Curve
from dogfish_core.model.settings.values import SEXES, Free
from dogfish_core.tables import Column, validate
from dogfish_core.tables.notes import collected

SURVEY_DETAIL_COLUMNS = (
    Column("survey", "label"),
    Column("year", "integer"),
    Column("n_sets", positive=True, blank=True, optional=True),
    Column("cv", minimum=0, blank=True, optional=True),
    Column("female_share", minimum=0, maximum=1, blank=True, optional=True),
)
LEAST_PUP_SURVIVAL = 0.1


@dataclass(frozen=True)
class Assumptions:
    """The numbers that the changes need and no data give. A selectivity's width is its normal standard deviation."""

    least_width_years: float = 2.0
    least_width_cm: float = 6.0
    index_process_sd: float = 0.0
    recruitment_log_sd: float = 0.3
    pups_per_year: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            may_be_zero = name == "index_process_sd"
            if value is not None and not (0 < value < np.inf or (may_be_zero and value == 0)):
                raise InputError(f"{name} must be {'0 or more' if may_be_zero else 'above 0'}; found {value:g}")


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the changes draw on. A change whose evidence is None does not apply.

    survey_details: survey, year, and any of n_sets, cv and female_share. length_spread: sex, parameter, value.
    dead_discards: year, fleet, catch_t. second_area: a function that gives a one-area model its second area.
    """

    survey_details: pd.DataFrame | None = None
    length_spread: pd.DataFrame | None = None
    dead_discards: pd.DataFrame | None = None
    second_area: Callable[[Model], Model] | None = None
    assumptions: Assumptions = field(default_factory=Assumptions)


def revise(model: Model, changes: Collection[str], evidence: Evidence) -> Model:
    """The model with the named `CHANGES`, in whatever order they are given. NotEstimable if one does not apply."""
    for change in changes:
        check_choice("a change", change, CHANGES)
    model = _without_left_out(model)
    for change, (_, apply) in CHANGES.items():
        if change in changes:
            model = apply(model, evidence)
    return model


def _updated(model: Model, changes: Mapping[str, Any]) -> Model:
    return replace(model, settings=model.settings.updated(changes))


def _without_left_out(model: Model) -> Model:
    """Rows that are not fitted still cost time in every gradient."""
    out = model.settings.leave_out
    indices = model.indices[~model.indices["survey"].isin(out)].reset_index(drop=True)
    return replace(model, indices=indices, lengths=model.lengths[~model.lengths["series"].isin(out)])


def _detail(table: pd.DataFrame, series: str, column: str, evidence: Evidence) -> pd.Series:
    """One column of the survey details for each row of `table`; NaN where it is not given."""
    if evidence.survey_details is not None:
        details = validate(evidence.survey_details, SURVEY_DETAIL_COLUMNS, "survey details", unique=["survey", "year"])
        known = details.set_index(["survey", "year"]).reindex(columns=[column])[column]
        values = known.reindex(pd.MultiIndex.from_frame(table[[series, "year"]])).to_numpy(float)
        if not np.isnan(values).all():
            return pd.Series(values, table.index)
    raise NotEstimable(f"no fitted survey has a {column} in the survey details")


def _two_areas(model: Model, evidence: Evidence) -> Model:
    if evidence.second_area is None or model.settings.areas:
        raise NotEstimable("there are no data for a second area, or the model has two already")
    return evidence.second_area(model)


def _survey_variances(model: Model, evidence: Evidence) -> Model:
    cv = _detail(model.indices, "survey", "cv", evidence)
    log_sd = np.sqrt(np.log1p(cv.where(cv > 0) ** 2) + evidence.assumptions.index_process_sd**2)
    return replace(model, indices=model.indices.assign(log_sd=log_sd))


def _sex_catchability(model: Model, evidence: Evidence) -> Model:
    """Each index becomes one for each sex. The survey's own name keeps its lengths, and any years without a sex ratio."""
    surveys, indices = model.settings.surveys, model.indices
    share = _detail(indices, "survey", "female_share", evidence)
    share = share.where(indices["survey"].map(lambda name: surveys[name].sex) == "both")
    sexed = indices[share.notna()]
    for name in sexed["survey"].unique():
        if surveys[name].units == "weight":
            raise NotEstimable(f"{name} is an index of weight, which a sex ratio in numbers cannot split")
        if {f"log_q_{name}", f"extra_sd_{name}"} & set(model.settings.priors):
            raise NotEstimable(f"{name} has a prior that holds for both sexes together; split it in the settings")
    parts = [
        sexed.assign(survey=sexed["survey"] + f"_{sex}", value=sexed["value"] * part)
        for sex, part in zip(SEXES, (share.dropna(), 1 - share.dropna()), strict=True)
    ]
    new = {f"{name}_{sex}": surveys[name].model_dump() | {"sex": sex} for name in sexed["survey"] for sex in SEXES}
    settings = model.settings.updated({"surveys": new})
    split = build_model(settings, model.catch, pd.concat([indices[share.isna()], *parts], ignore_index=True))
    return replace(split, lengths=model.lengths, notes=model.notes + split.notes)


def _tow_sample_sizes(model: Model, evidence: Evidence) -> Model:
    tows = _detail(model.lengths, "series", "n_sets", evidence)
    with collected() as notes:
        lengths = with_sample_sizes(model.lengths, tows, model.settings.sample_size)
    return replace(model, lengths=lengths, notes=tuple(dict.fromkeys([*model.notes, *notes])))


def _francis_weights(model: Model, _: Evidence) -> Model:
    """The weights come from fits, so `iteration.bridge` finds them."""
    if model.lengths.empty:
        raise NotEstimable("no lengths are fitted")
    if "dirichlet_multinomial" in model.likelihoods:
        raise NotEstimable("a Dirichlet-multinomial likelihood estimates the weight of its lengths itself")
    return model


def _length_spread(model: Model, evidence: Evidence) -> Model:
    if model.settings.recruitment:
        raise NotEstimable("the model's spread of length changes with age already, from cv_young to cv_old")
    if evidence.length_spread is None:
        raise NotEstimable("no change in the spread of length with age is given")
    return replace(model, settings=with_biology(model.settings, evidence.length_spread))


def _estimated_blocks(model: Model) -> list[str]:
    free, curve = model.parameters.free, model.parameters.curve
    return [block for block in model.settings.selectivities if any(free[curve(block, sex)].any() for sex in SEXES)]


def _length_selectivity(model: Model, _: Evidence) -> Model:
    """Estimated curves of age become curves of length, free to be as narrow as one bin or flat."""
    settings, bins = model.settings, model.settings.length_bins
    blocks = [block for block in _estimated_blocks(model) if getattr(settings.selectivities[block], "by", "") == "age"]
    if not blocks:
        raise NotEstimable("no selectivity at age is estimated")
    # A peak in an end bin would leave the variance on its far side with no effect, and the Hessian singular.
    lower, upper = bins.first_cm + bins.width_cm, bins.last_cm - bins.width_cm
    peak = Free(start=(lower + upper) / 2, lower=lower, upper=upper)
    variance = Free(start=(10 * bins.width_cm) ** 2, lower=bins.width_cm**2, upper=(100 * bins.width_cm) ** 2)
    curve = Curve(peak=peak, var_left=variance, var_right=variance).model_dump()
    return _updated(model, {"selectivities": dict.fromkeys(blocks, dict.fromkeys(SEXES, curve) | {"by": "length"})})


def _smooth_selectivity(model: Model, evidence: Evidence) -> Model:
    if not (blocks := _estimated_blocks(model)):
        raise NotEstimable("no double half-Gaussian selectivity is estimated")
    fields, assumed = model.settings.model_dump(), evidence.assumptions
    for curves in (fields["selectivities"][block] for block in blocks):
        least = 2 * (assumed.least_width_years if curves["by"] == "age" else assumed.least_width_cm) ** 2
        for curve, side in ((curves[sex], side) for sex in SEXES for side in ("var_left", "var_right")):
            if isinstance(spec := curve[side], dict):
                raised = {key: max(value, least) for key, value in spec.items()}
                curve[side] = raised if spec["upper"] > least else least
    return replace(model, settings=make_settings(fields))


def _recruitment_deviates(model: Model, evidence: Evidence) -> Model:
    if model.settings.recruitment_sd is not None:
        raise NotEstimable("the model has recruitment deviates already")
    return _updated(model, {"recruitment_sd": evidence.assumptions.recruitment_log_sd})


def _dead_discards(model: Model, evidence: Evidence) -> Model:
    if evidence.dead_discards is None:
        raise NotEstimable("no dead discards are given")
    discards = validate(evidence.dead_discards, CATCH_COLUMNS, "dead discards", unique=["fleet", "year"])
    if counted := [
        name
        for name in set(discards["fleet"]) & set(model.settings.fleets)
        if model.settings.fleets[name].units != "weight"
    ]:
        raise NotEstimable(f"the discards are in tonnes, and the catch of {min(counted)} is in numbers")
    return with_added_catch(model, discards)


def _litter_alpha(model: Model, evidence: Evidence) -> Model:
    """A female cannot have more recruits than pups."""
    if model.settings.recruitment:
        raise NotEstimable("the model counts pups, and has no alpha")
    if (pups := evidence.assumptions.pups_per_year) is None:
        raise NotEstimable("no litter size is given")
    return _updated(model, {"alpha": {"start": pups / 2, "lower": LEAST_PUP_SURVIVAL * pups, "upper": pups}})


# In the order of application: a second area's surveys take the later changes, and smoothing follows a change of scale.
CHANGES: dict[str, tuple[str, Callable[[Model, Evidence], Model]]] = {
    "two_areas": ("Two areas", _two_areas),
    "survey_variances": ("Index variances from the survey", _survey_variances),
    "sex_catchability": ("Catchability by sex", _sex_catchability),
    "tow_sample_sizes": ("Sample sizes from tows", _tow_sample_sizes),
    "francis_weights": ("Francis weights", _francis_weights),
    "length_spread": ("Spread of length by age", _length_spread),
    "length_selectivity": ("Selectivity at length", _length_selectivity),
    "smooth_selectivity": ("Smooth selectivity", _smooth_selectivity),
    "recruitment_deviates": ("Recruitment deviates", _recruitment_deviates),
    "dead_discards": ("Dead discards", _dead_discards),
    "litter_alpha": ("Alpha within litter size", _litter_alpha),
}
