"""What must hold of a stock's tables and short settings before defaults can complete them."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from dogfish_core import size_limits
from dogfish_core.assessment.tables import OF_FLEET, spelling_of
from dogfish_core.errors import InputError
from dogfish_core.tables import refuse, source_of

SHARED_WITH_FEMALES = ("m", "birth_length_cm", "weight_coefficient_kg", "weight_exponent")
NO_DEFAULT = ("max_age", *(f"female.{part}" for part in SHARED_WITH_FEMALES))
LOGISTIC = ("pups.l50_cm", "pups.slope_per_cm")


def check_year(catch: pd.DataFrame, year: int) -> None:
    """A slip such as 20244 would become an end of the model's years."""
    years = catch["year"]
    if abs(year - (usual := int(years.quantile(0.5, interpolation="lower")))) >= size_limits.MOST_YEARS:
        remedy = f"is too far from {usual}, as the limit is {size_limits.MOST_YEARS:,} years; correct it"
        refuse(catch, years == year, "year", remedy, "catch")


def check_biology(biology: dict[str, Any], has_lengths: bool, source: str) -> None:
    pups = biology.get("pups")
    logistic = not (isinstance(pups, dict) and {"mature_at_age", "mature_at_length", "at_age"} & set(pups))
    for path in NO_DEFAULT + LOGISTIC * logistic + (() if has_lengths else ("female.linf_cm",)):
        value: Any = biology
        for name in path.split("."):
            value = value.get(name) if isinstance(value, dict) else None
        value = value.get("start") if isinstance(value, dict) else value
        if not (isinstance(value, int | float) and value > 0):
            found = "missing" if value is None else repr(value)
            raise InputError(
                f"{source}: biology.{path} is {found}, and the data cannot supply it; give a number above 0"
            )
    if isinstance(age := biology["max_age"], int | float):
        size_limits.check_age(age, f"{source}: biology.max_age")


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
