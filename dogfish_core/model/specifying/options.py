"""The settings of the options beyond the 2007 model. docs/methods/model-options.md describes each field."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator
from scipy.special import expit

from dogfish_core import _limits
from dogfish_core.model.specifying.biology import Array, Frozen, _MaxAge

GROWTH_PARTS = ("m", "birth_length_cm", "linf_cm", "k", "cv_young", "cv_old")
SHAPE_PARTS = {
    "constant": (),
    "logistic": ("l50_cm", "width_cm"),
    "double_normal": ("peak_cm", "top", "ascending", "descending"),
}
OPTIONAL_PARTS = {
    "constant": ("male_scale",),
    "logistic": ("floor", "male_shift_cm", "male_width_cm", "male_scale"),
    "double_normal": (
        "initial",
        "final",
        "male_shift_cm",
        "male_ascending",
        "male_descending",
        "male_final",
        "male_scale",
    ),
}


class Free(Frozen):
    """A parameter to estimate. A plain number in its place is held fixed."""

    start: float
    lower: float
    upper: float

    @model_validator(mode="after")
    def _start_within_bounds(self) -> "Free":
        if not self.lower < self.upper:
            raise ValueError(f"the lower bound {self.lower:g} must be below the upper bound {self.upper:g}")
        if not self.lower <= self.start <= self.upper:
            raise ValueError(
                f"the start {self.start:g} is outside its bounds [{self.lower:g}, {self.upper:g}]; "
                "move the start or widen the bounds"
            )
        return self


def limits(spec: Any) -> tuple[float, float, float]:
    """A parameter's start and bounds."""
    return (spec.start, spec.lower, spec.upper) if isinstance(spec, Free) else (spec, spec, spec)


def _within(lowest: float, highest: float = np.inf) -> AfterValidator:
    def check(spec: float | Free) -> float | Free:
        if limits(spec)[1] < lowest or limits(spec)[2] > highest:
            span = f"from {lowest:g} to {highest:g}" if highest < np.inf else f"{lowest:g} or more"
            raise ValueError(f"it and its bounds must be {span}")
        return spec

    return AfterValidator(check)


Share = Annotated[float | Free, _within(0, 1)]
NotNegative = Annotated[float | Free, _within(0)]
_Fraction = Annotated[float, Field(ge=0, le=1)]


class SexGrowth(Frozen):
    """One sex's natural mortality, growth, spread of length, and weight at length.

    With `m_at_age`, `m` is the rate at the oldest age, and the other ages keep their proportions to it.
    Any of the first six that the males leave out is the females' own parameter.
    """

    m: float | Free | None = None
    birth_length_cm: float | Free | None = None
    linf_cm: float | Free | None = None
    k: float | Free | None = None
    cv_young: float | Free | None = None
    cv_old: float | Free | None = None
    weight_coefficient_kg: PositiveFloat
    weight_exponent: PositiveFloat
    richards: float | Free | None = None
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
    mature_at_age: tuple[_Fraction, ...] | None = None
    mature_at_length: tuple[_Fraction, ...] | None = None
    at_age: tuple[NonNegativeFloat, ...] | None = None

    @model_validator(mode="after")
    def _one_way(self) -> "Pupping":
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
    def _in_order(self) -> "GrowthChange":
        if self.last_year < self.first_year:
            raise ValueError(f"last_year {self.last_year} cannot come before first_year {self.first_year}")
        return self

    def share(self, years: range | Array) -> Array:
        return np.clip((np.array(years) - self.first_year + 1) / (self.last_year - self.first_year + 1), 0, 1)


class LengthBiology(Frozen):
    """Both sexes from age 0, with maturity and litters by length.

    With `male_offsets`, the male's mortality, growth and CVs are log ratios to the female's. With `cv_old_offset`,
    each sex's `cv_old` is a log ratio to its own `cv_young`. The two lengths are those at `young_age` and `old_age`.
    `spawning` says what the `pups` stand for, which changes only the report's words.
    """

    max_age: _MaxAge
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

    @model_validator(mode="after")
    def _females_are_whole(self) -> "LengthBiology":
        if missing := [f"female.{part}" for part in GROWTH_PARTS if getattr(self.female, part) is None]:
            raise ValueError(f"{', '.join(missing)}: Field required")
        return self

    @model_validator(mode="after")
    def _by_age(self) -> "LengthBiology":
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
    def _can_pup(self) -> "LengthBiology":
        if self.pups.first_age > self.max_age:
            raise ValueError(f"pups.first_age {self.pups.first_age} is above max_age {self.max_age}")
        if limits(self.female.birth_length_cm)[0] >= limits(self.female.linf_cm)[0]:
            raise ValueError("the female's birth_length_cm must be below her linf_cm")
        return self

    @property
    def ages(self) -> Array:
        return np.arange(0.0, self.max_age + 1)


class Recruitment(Frozen):
    """Recruits at age 0 from the year's pups. Unfished, there are exp(`log_r0`) of them a year.

    `deviates` are starts in the years that are estimated, and are held in the others. Each of `shifts`, a log ratio,
    runs from its year until the next one's. A `bias_correction` by year is joined by straight lines.
    """

    kind: Literal["survival", "beverton_holt"]
    log_r0: float | Free
    z_frac: Share | None = None
    beta: float | Free | None = None
    steepness: Annotated[float | Free, _within(0.2, 1)] | None = None
    first_deviate_year: int | None = None
    last_deviate_year: int | None = None
    bias_correction: _Fraction | Annotated[dict[int, NonNegativeFloat], Field(min_length=1)] | None = None
    at_most_pups: bool = True
    early_years: NonNegativeInt = 0
    deviates: dict[int, Annotated[float, Field(ge=-10, le=10)]] = {}
    sum_to_zero: tuple[int, int] | None = None
    autocorrelation: float = Field(default=0, gt=-1, lt=1)
    shifts: dict[int, float | Free] = {}
    initial_shift: float | Free | None = None
    initial_shift_weight: NonNegativeFloat = 1.0
    initial_on_curve: bool = False
    added_pups: NonNegativeFloat = 0.0
    cap: Literal["corner", "logistic"] = "corner"

    @model_validator(mode="after")
    def _own_parameters(self) -> "Recruitment":
        wanted = ["z_frac", "beta"] if self.kind == "survival" else ["steepness"]
        if [name for name in ("z_frac", "beta", "steepness") if getattr(self, name) is not None] != wanted:
            raise ValueError(f"{self.kind} recruitment takes {' and '.join(wanted)}, and no other kind's parameters")
        return self

    def has_deviate(self, year: int) -> bool:
        return (self.first_deviate_year or year) <= year <= (self.last_deviate_year or year)


class CurveParts(Frozen):
    """The parameters of a selectivity at length. `initial` and `final` are logits; left out, that end is a plain normal."""

    l50_cm: float | Free | None = None
    width_cm: float | Free | None = None
    floor: Share | None = None
    peak_cm: float | Free | None = None
    top: float | Free | None = None
    ascending: float | Free | None = None
    descending: float | Free | None = None
    initial: float | Free | None = None
    final: float | Free | None = None
    male_shift_cm: float | Free | None = None
    male_scale: NotNegative | None = None
    male_width_cm: float | Free | None = None
    male_ascending: float | Free | None = None
    male_descending: float | Free | None = None
    male_final: float | Free | None = None

    @property
    def parts(self) -> dict[str, float | Free]:
        return {part: spec for part in CurveParts.model_fields if (spec := getattr(self, part)) is not None}


class LengthSelectivity(CurveParts):
    """A curve of length. Each of `periods` runs from its year to the next one's, and has the parameters that differ.

    The `male_` parts offset the females instead if `offset_sex` says so. A double normal runs from `first_cm` to
    `last_cm`. It is level above that, and `below` it falls with length squared or is zero.
    """

    shape: Literal["constant", "logistic", "double_normal"]
    periods: dict[int, CurveParts] = {}
    first_age: NonNegativeInt = 0
    last_age: NonNegativeInt | None = None
    offset_sex: Literal["male", "female"] = "male"
    scale_initial: bool = True
    first_cm: PositiveFloat | None = None
    last_cm: PositiveFloat | None = None
    below: Literal["squared", "zero"] = "squared"

    @model_validator(mode="after")
    def _own_parameters(self) -> "LengthSelectivity":
        if missing := [part for part in SHAPE_PARTS[self.shape] if part not in self.parts]:
            raise ValueError(f"a {self.shape} selectivity needs {', '.join(missing)}")
        allowed = SHAPE_PARTS[self.shape] + OPTIONAL_PARTS[self.shape]
        if extra := sorted({part for own in (self, *self.periods.values()) for part in own.parts} - set(allowed)):
            raise ValueError(f"a {self.shape} selectivity has no {', '.join(extra)}; choose from {', '.join(allowed)}")
        if (self.first_cm or self.last_cm) and self.shape != "double_normal":
            raise ValueError("only a double_normal selectivity has first_cm and last_cm")
        if (self.first_cm or 0) >= (self.last_cm or np.inf):
            raise ValueError(f"last_cm {self.last_cm:g} must be above first_cm {self.first_cm:g}")
        if self.last_age is not None and self.last_age < self.first_age:
            raise ValueError(f"last_age {self.last_age} cannot be below first_age {self.first_age}")
        return self


class Composition(Frozen):
    """How one series' lengths are fitted. `edges_cm` are its bins' lower edges; the end bins take the tails.

    `timings` and `with_catch` are as a survey's, and take the place of its own.
    """

    likelihood: Literal["multinomial", "dirichlet_multinomial", "robust"] = "multinomial"
    sexes: Literal["separate", "joint", "combined"] = "separate"
    edges_cm: tuple[NonNegativeFloat, ...] | None = Field(default=None, min_length=2)
    size_factor: PositiveFloat = 1.0
    least_size: NonNegativeFloat = 0.0
    added: PositiveFloat = 1e-5
    log_theta: float | Free | None = None
    keep_unsexed: bool = False
    timings: dict[int, _Fraction] = {}
    with_catch: bool | None = None

    @model_validator(mode="after")
    def _possible(self) -> "Composition":
        _limits.check_bins(len(self.edges_cm or ()))
        if self.edges_cm and (np.diff(self.edges_cm) <= 0).any():
            raise ValueError("edges_cm must rise from each edge to the next")
        if (self.log_theta is not None) != (self.likelihood == "dirichlet_multinomial"):
            raise ValueError("give log_theta with the dirichlet_multinomial likelihood, and with no other")
        return self


class Prior(Frozen):
    """`centre` is the mean, or a lognormal's median. A lognormal's `sd` is of the logarithm; a beta spans the bounds.

    A lognormal is of the parameter less its `offset`.
    """

    kind: Literal["normal", "lognormal", "beta"] = "normal"
    centre: float
    sd: PositiveFloat
    lower: float = 0.0
    upper: float = 1.0
    offset: float = 0.0

    @model_validator(mode="after")
    def _possible(self) -> "Prior":
        if self.kind == "lognormal" and self.centre <= 0:
            raise ValueError("a lognormal prior's centre is its median, and must be above 0")
        if self.offset and self.kind != "lognormal":
            raise ValueError("only a lognormal prior has an offset")
        if self.kind == "beta" and not self.sd**2 < (self.centre - self.lower) * (self.upper - self.centre):
            raise ValueError("a beta prior's sd squared must be under (centre - lower) times (upper - centre)")
        return self

    def __str__(self) -> str:
        span = f" on {self.lower:g} to {self.upper:g}" if self.kind == "beta" else ""
        span += f" above {self.offset:g}" if self.offset else ""
        return f"{self.kind}({self.centre:g}, {self.sd:g}){span}"
