"""The settings of a biology with growth, maturity and litters by length."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator
from scipy.special import expit

from dogfish_core.model.settings.values import Array, Fields, Fraction, Free, Frozen, MaxAge, if_used, limits

GROWTH_PARTS = ("m", "birth_length_cm", "linf_cm", "k", "cv_young", "cv_old")


class SexGrowth(Frozen):
    """One sex's natural mortality, growth, spread of length, and weight at length.

    With `m_at_age`, `m` is the rate at the oldest age, and the other ages keep their proportions to it.
    Any of the first six that the males leave out is the females' own parameter, and so is a `cessation`.
    With that, `k` is the greatest growth in cm a year.
    """

    m: float | Free | None = None
    birth_length_cm: float | Free | None = None
    linf_cm: float | Free | None = None
    k: float | Free | None = None
    cv_young: float | Free | None = None
    cv_old: float | Free | None = None
    weight_coefficient_kg: PositiveFloat
    weight_exponent: PositiveFloat
    richards: float | Free | Literal["female"] | None = None
    cessation: float | Free | None = if_used()
    m_at_age: tuple[PositiveFloat, ...] | None = None


class Pupping(Frozen):
    """A female's pups a year: her maturity, times `intercept + per_cm * length ** exponent` if that is above zero.

    Maturity is logistic in length, or given by age or by length bin. `at_age` gives the pups themselves instead.
    """

    l50_cm: PositiveFloat | None = None
    slope_per_cm: PositiveFloat | None = None
    intercept: float | None = None
    per_cm: float | None = None
    first_age: int = Field(default=1, ge=1)
    exponent: float = 1.0
    mature_at_age: tuple[Fraction, ...] | None = None
    mature_at_length: tuple[Fraction, ...] | None = None
    at_age: tuple[NonNegativeFloat, ...] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Pupping:
        ways = [name for name in ("mature_at_age", "mature_at_length", "at_age") if getattr(self, name) is not None]
        wanted = ["l50_cm", "slope_per_cm"] * (not ways) + ["intercept", "per_cm"] * (self.at_age is None)
        given = [name for name in ("l50_cm", "slope_per_cm", "intercept", "per_cm") if getattr(self, name) is not None]
        if missing := [name for name in wanted if name not in given]:
            raise ValueError(f"{', '.join(missing)}: Field required")
        if extra := [*ways[1:], *(name for name in given if name not in wanted)]:
            raise ValueError(f"{ways[0]} takes the place of {', '.join(extra)}; leave one of them out")
        if ways and not any(getattr(self, ways[0])[self.first_age * ways[0].endswith("age") :]):
            raise ValueError(f"{ways[0]} leaves no female that bears pups; give some values above 0")
        return self

    def maturity(self, length_cm: Array) -> Array:
        """The factor of length. Maturity that is given by age is in `by_age`."""
        if self.l50_cm is None or self.slope_per_cm is None:
            return np.ones(np.shape(length_cm)) * (self.mature_at_length or 1)
        return np.asarray(expit(self.slope_per_cm * (length_cm - self.l50_cm)))

    def per_female(self, length_cm: Array) -> Array:
        litter = 1 if self.at_age else (self.intercept or 0) + (self.per_cm or 0) * length_cm**self.exponent
        return self.maturity(length_cm) * np.maximum(litter, 0)

    def by_age(self, ages: Array) -> tuple[Array, Array]:
        """The factors of age in maturity and in pups. With `at_age`, maturity is the share of the most pups."""
        pups = (ages >= self.first_age) * np.array(self.at_age or self.mature_at_age or 1.0)
        return pups / (pups.max() if self.at_age else 1), pups


class GrowthChange(Frozen):
    """Log ratios of later growth to earlier. The share of fish on the later curve rises evenly over these years.

    `by` cohort they are years of birth, and each fish stays on its curve.
    """

    first_year: int
    last_year: int
    female_linf: float | Free | None = None
    female_k: float | Free | None = None
    male_linf: float | Free | None = None
    male_k: float | Free | None = None
    by: Literal["year", "cohort"] = "year"

    @model_validator(mode="after")
    def _in_order(self) -> GrowthChange:
        if self.last_year < self.first_year:
            raise ValueError(f"last_year {self.last_year} cannot come before first_year {self.first_year}")
        return self

    def share(self, years: range | Array) -> Array:
        return np.clip((np.array(years) - self.first_year + 1) / (self.last_year - self.first_year + 1), 0, 1)


class LengthBiology(Frozen):
    """Both sexes from age 0, with maturity and litters by length.

    With `male_offsets`, the male's mortality, growth and CVs are log ratios to the female's. With `cv_old_offset`,
    each sex's `cv_old` is a log ratio to its own `cv_young`. The two lengths are those at `young_age` and `old_age`.
    Without `male`, the stock is of one sex: its males are in every way as its females.
    `spawning` says what the `pups` stand for, which changes only the report's words.
    """

    max_age: MaxAge
    female: SexGrowth
    male: SexGrowth
    pups: Pupping
    male_offsets: bool = False
    plus_group_decay: PositiveFloat | None = 0.2
    growth_change: GrowthChange | None = None
    young_age: NonNegativeFloat = 0.0
    old_age: PositiveFloat | None = None
    birth_month: float = Field(default=1, ge=1, lt=13)
    spread: Literal["cv", "sd"] = "cv"
    spread_by: Literal["length", "age"] = "length"
    added_sd_cm: NonNegativeFloat = 0.0
    cv_old_offset: bool = False
    plus_group: Literal["line", "curve"] = "line"
    lorenzen_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    spawning: Literal["pups", "eggs", "spawning biomass", "spawning output"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_sex(cls, fields: Any) -> Any:
        if not (isinstance(fields, Mapping) and "male" not in fields and isinstance(fields.get("female"), Mapping)):
            return fields
        if fields.get("male_offsets"):
            raise ValueError("male_offsets needs a male; leave it out for a stock of one sex")
        female = fields["female"]
        male = {
            part: female[part] for part in ("weight_coefficient_kg", "weight_exponent", "m_at_age") if part in female
        }
        return {**fields, "male": male | ({"richards": "female"} if female.get("richards") else {})}

    @model_validator(mode="after")
    def _one_curve(self) -> LengthBiology:
        if self.female.richards == "female":
            raise ValueError("female.richards must be a number, or a start and bounds")
        if self.female.cessation is None and self.male.cessation is not None:
            raise ValueError("male.cessation needs a female.cessation")
        others = self.female.richards, self.male.richards, self.young_age, self.lorenzen_ages
        if self.female.cessation is not None and any(others):
            raise ValueError("growth with a cessation takes no richards, young_age or lorenzen_ages")
        return self

    @model_validator(mode="after")
    def _females_are_whole(self) -> LengthBiology:
        if missing := [f"female.{part}" for part in GROWTH_PARTS if getattr(self.female, part) is None]:
            raise ValueError(f"{', '.join(missing)}: Field required")
        return self

    @model_validator(mode="after")
    def _by_age(self) -> LengthBiology:
        vectors = {f"{sex}.m_at_age": getattr(self, sex).m_at_age for sex in ("female", "male")}
        if self.lorenzen_ages and any(vectors.values()):
            raise ValueError("give m_at_age or lorenzen_ages, not both")
        for name, given in (
            vectors | {"pups.mature_at_age": self.pups.mature_at_age, "pups.at_age": self.pups.at_age}
        ).items():
            if given is not None and len(given) != self.max_age + 1:
                raise ValueError(f"{name} has {len(given)} values; give one for each age from 0 to {self.max_age}")
        if self.lorenzen_ages and not self.lorenzen_ages[0] <= self.lorenzen_ages[1] <= self.max_age:
            raise ValueError(f"lorenzen_ages must be a first and a last age, up to {self.max_age}")
        if 0 in (self.female.richards, None if self.male_offsets else self.male.richards):
            raise ValueError("richards is a power of length, and cannot be 0; 1 gives von Bertalanffy's curve")
        if not self.young_age < min(self.old_age or np.inf, self.max_age - 1 + 1e-9):
            raise ValueError("young_age must be below both old_age and max_age")
        return self

    @model_validator(mode="after")
    def _can_pup(self) -> LengthBiology:
        if self.pups.first_age > self.max_age:
            raise ValueError(f"pups.first_age {self.pups.first_age} is above max_age {self.max_age}")
        if limits(self.female.birth_length_cm)[0] >= limits(self.female.linf_cm)[0]:
            raise ValueError("the female's birth_length_cm must be below her linf_cm")
        return self

    def scaled_mortality(self, factor: float, estimates: Mapping[str, float]) -> Fields:
        """Changes that hold M at `factor` times its estimate, or else its start. A ratio to the females' stays."""
        factors = {"female": factor, "male": 1 if self.male_offsets else factor}
        specs = {"female": self.female.m, "male": self.male.m}
        rates = {sex: estimates.get(f"{sex}_m", limits(spec)[0]) for sex, spec in specs.items() if spec is not None}
        return {sex: {"m": factors[sex] * rate} for sex, rate in rates.items()}

    @property
    def ages(self) -> Array:
        return np.arange(0.0, self.max_age + 1)
