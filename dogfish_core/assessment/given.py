"""What a short settings file gives, as typed values; and what must hold of it and the tables before defaults."""

import math
from collections.abc import Collection
from operator import attrgetter
from typing import Any

import pandas as pd
from pydantic import BaseModel, ConfigDict

from dogfish_core import size_limits
from dogfish_core.assessment.tables import OF_FLEET, spelling_of
from dogfish_core.errors import InputError
from dogfish_core.model.settings.values import Fields, Free, limits
from dogfish_core.tables import refuse, source_of
lazy from dogfish_core.model.model import Model

SHARED_WITH_FEMALES = ("m", "birth_length_cm", "weight_coefficient_kg", "weight_exponent")
NO_DEFAULT = ("max_age", *(f"female.{part}" for part in SHARED_WITH_FEMALES))
LOGISTIC = ("pups.l50_cm", "pups.slope_per_cm")


class Partial(BaseModel):
    """The entries that defaults depend on. The whole settings' own check names any that are unknown."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class GivenSex(Partial):
    m: float | Free | None = None
    birth_length_cm: float | Free | None = None
    linf_cm: float | Free | None = None
    k: float | Free | None = None
    weight_coefficient_kg: float | None = None
    weight_exponent: float | None = None
    t0: float | None = None  # only to say what to give in its place
    m_at_age: tuple[float, ...] | None = None

    def start(self, part: str) -> float:
        return limits(getattr(self, part))[0]


class GivenPups(Partial):
    l50_cm: float | None = None
    slope_per_cm: float | None = None
    mature_at_age: tuple[float, ...] | None = None
    mature_at_length: tuple[float, ...] | None = None
    at_age: tuple[float, ...] | None = None


class GivenBiology(Partial):
    max_age: float | None = None  # whole, as the settings' own check sees to
    female: GivenSex = GivenSex()
    male: GivenSex = GivenSex()
    pups: GivenPups | None = None
    maturity: GivenPups | None = None
    male_offsets: bool = False


class GivenFleet(Partial):
    selectivity: str | None = None
    units: str = "weight"
    initial_f: float | Free | None = None


class GivenSurvey(Partial):
    selectivity: str | None = None
    units: str | None = None
    log_q: float | Free | None = None


class GivenRecruitment(Partial):
    kind: str | None = None
    log_r0: float | Free | None = None
    bias_correction: Any = None


class Given(Partial):
    first_year: int
    last_year: int
    biology: GivenBiology
    fleets: dict[str, GivenFleet] = {}
    surveys: dict[str, GivenSurvey] = {}
    selectivities: dict[str, Any] = {}
    compositions: dict[str, dict[str, Any]] | None = None
    priors: dict[str, Any] = {}
    varying: dict[str, Any] = {}
    areas: dict[str, Any] = {}
    recruitment: GivenRecruitment = GivenRecruitment()
    recruitment_sd: float | None = None


def taken_away(fields: Fields) -> list[str]:
    """The surveys whose entry is null."""
    surveys = fields.get("surveys")
    return [name for name, entry in surveys.items() if entry is None] if isinstance(surveys, dict) else []


def as_read(table: pd.DataFrame, series: str, column: str, by: str = "survey") -> str:
    """What the reader kept of how it read a series, such as its `column`; empty if it kept nothing."""
    kept = table.reindex(columns=[by, column]).query(f"{by} == @series")[column].dropna()
    return str(kept.iloc[0]) if len(kept) else ""


def stated_entry(stated: Fields, section: str, name: str) -> Fields:
    """What the settings themselves say of one fleet, survey or selectivity."""
    return dict((stated.get(section) or {}).get(name) or {})


def units_are_assumed(survey: str, stated: Fields, indices: pd.DataFrame) -> bool:
    return "units" not in stated_entry(stated, "surveys", survey) and not as_read(indices, survey, "header_units")


def selectivity_is_assumed(series: str, stated: Fields, model: Model) -> bool:
    """Neither stated, nor estimated."""
    block = model.settings.selectivity_of[series]
    is_estimated = any(isinstance(spec, Free) for _, spec in model.settings.selectivities[block])
    return not (is_estimated or stated_entry(stated, "selectivities", block))


def check_year(catch: pd.DataFrame, year: int) -> None:
    """A slip such as 20244 would become an end of the model's years."""
    years = catch["year"]
    if abs(year - (usual := int(years.quantile(0.5, interpolation="lower")))) >= size_limits.MOST_YEARS:
        remedy = f"is too far from {usual}, as the limit is {size_limits.MOST_YEARS:,} years; correct it"
        refuse(catch, years == year, "year", remedy, "catch")


def check_biology(biology: GivenBiology, has_lengths: bool, source: str) -> None:
    _refuse_t0(biology, source)
    pups = biology.pups or GivenPups()
    is_logistic = (pups.mature_at_age, pups.mature_at_length, pups.at_age) == (None, None, None)
    needed = [*NO_DEFAULT, *(LOGISTIC if is_logistic else ()), *(() if has_lengths else ["female.linf_cm"])]
    for path in needed:
        value = limits(attrgetter(path)(biology.model_copy(update={"pups": pups})))[0]
        if value is None or value <= 0:
            found = "missing" if value is None else f"{value:g}"
            raise InputError(
                f"{source}: biology.{path} is {found}, and the data cannot supply it; give a number above 0"
            )
    for part in ("linf_cm", "k"):
        if (value := biology.female.start(part)) is not None and value <= 0:
            raise InputError(f"{source}: biology.female.{part} is {value:g}; give a number above 0")
    size_limits.check_age(biology.max_age or 0, f"{source}: biology.max_age")


def _refuse_t0(biology: GivenBiology, source: str) -> None:
    for sex, given in {"female": biology.female, "male": biology.male}.items():
        if given.t0 is None:
            continue
        linf_cm, k = (given.start(part) or biology.female.start(part) for part in ("linf_cm", "k"))
        implied = ""
        if linf_cm and k and given.t0 < 0:
            implied = f", which your curve puts at {linf_cm * -math.expm1(k * given.t0):.3g}"
        raise InputError(
            f"{source}: biology.{sex}.t0 is not used, since growth starts from the length at birth, "
            f"linf_cm * (1 - exp(k * t0)); replace it with birth_length_cm{implied}"
        )


def check_sizes(catch: pd.DataFrame, indices: pd.DataFrame, lengths: pd.DataFrame) -> None:
    """The filling comes before the settings' own check, and its cost grows with these."""
    size_limits.check_series(catch["fleet"].nunique(), "fleets", source_of(catch, "catch"))
    size_limits.check_series(indices["survey"].nunique(), "surveys", source_of(indices, "indices"))
    surveys = set(lengths["series"]) - set(catch["fleet"])
    size_limits.check_series(len(surveys), "surveys", source_of(lengths, "lengths"))


def check_names(catch: pd.DataFrame, indices: pd.DataFrame, lengths: pd.DataFrame, listed: Collection[str]) -> None:
    """Two spellings of one name would become two series, and a fleet cannot also be a survey."""
    tables = {"fleet": (catch, "catch"), "survey": (indices, "indices"), "series": (lengths, "lengths")}
    first: dict[str, tuple[str, str]] = {}
    for column, (table, what) in tables.items():
        source = source_of(table, what)
        for name in table[column].unique():
            other, file = first.setdefault(spelling_of(name), (name, source))
            if other != name and not (name in listed and other in listed):
                also = "" if source == file else f"{source} has "
                raise InputError(
                    f"{file} has {other!r}, and {also}{name!r}; spell them one way, "
                    "or list both in the settings to keep them apart"
                )
    remedy = f"is a fleet; add {OF_FLEET} to the name of its index, which then has the fleet's selectivity"
    refuse(indices, indices["survey"].isin(catch["fleet"]), "survey", remedy, "indices")
