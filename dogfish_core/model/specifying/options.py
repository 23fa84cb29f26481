"""The settings of the options beyond the 2007 model. docs/methods/model-options.md describes each field."""

from typing import Annotated, Literal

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
    "logistic": ("floor", "male_shift_cm", "male_scale"),
    "double_normal": ("initial", "final", "male_shift_cm", "male_scale"),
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


def limits(spec: float | Free) -> tuple[float, float, float]:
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


class SexGrowth(Frozen):
    """One sex's natural mortality, von Bertalanffy growth from age 0, CV of length, and weight at length."""

    m: float | Free
    birth_length_cm: float | Free
    linf_cm: float | Free
    k: float | Free
    cv_young: float | Free
    cv_old: float | Free
    weight_coefficient_kg: PositiveFloat
    weight_exponent: PositiveFloat


class Pupping(Frozen):
    """A female's pups a year: logistic maturity in length, times a line in length that stops at zero."""

    l50_cm: PositiveFloat
    slope_per_cm: PositiveFloat
    intercept: float
    per_cm: float
    first_age: int = Field(default=1, ge=1)

    def maturity(self, length_cm: Array) -> Array:
        return np.asarray(expit(self.slope_per_cm * (length_cm - self.l50_cm)))

    def per_female(self, length_cm: Array) -> Array:
        return self.maturity(length_cm) * np.maximum(self.intercept + self.per_cm * length_cm, 0)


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

    With `male_offsets`, the male's mortality, growth and CVs are log ratios to the female's.
    """

    max_age: _MaxAge
    female: SexGrowth
    male: SexGrowth
    pups: Pupping
    male_offsets: bool = False
    plus_group_decay: PositiveFloat | None = 0.2
    growth_change: GrowthChange | None = None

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
    """Recruits at age 0 from the year's pups. The stock starts unfished, with exp(`log_r0`) recruits a year."""

    kind: Literal["survival", "beverton_holt"]
    log_r0: float | Free
    z_frac: Share | None = None
    beta: float | Free | None = None
    steepness: Annotated[float | Free, _within(0.2, 1)] | None = None
    first_deviate_year: int | None = None
    last_deviate_year: int | None = None
    bias_correction: float | None = Field(default=None, ge=0, le=1)
    at_most_pups: bool = True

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

    @property
    def parts(self) -> dict[str, float | Free]:
        return {part: spec for part in CurveParts.model_fields if (spec := getattr(self, part)) is not None}


class LengthSelectivity(CurveParts):
    """A curve of length. Each of `periods` runs from its year to the next one's, and has the parameters that differ."""

    shape: Literal["constant", "logistic", "double_normal"]
    periods: dict[int, CurveParts] = {}
    first_age: NonNegativeInt = 0
    last_age: NonNegativeInt | None = None

    @model_validator(mode="after")
    def _own_parameters(self) -> "LengthSelectivity":
        if missing := [part for part in SHAPE_PARTS[self.shape] if part not in self.parts]:
            raise ValueError(f"a {self.shape} selectivity needs {', '.join(missing)}")
        allowed = SHAPE_PARTS[self.shape] + OPTIONAL_PARTS[self.shape]
        if extra := sorted({part for own in (self, *self.periods.values()) for part in own.parts} - set(allowed)):
            raise ValueError(f"a {self.shape} selectivity has no {', '.join(extra)}; choose from {', '.join(allowed)}")
        if self.last_age is not None and self.last_age < self.first_age:
            raise ValueError(f"last_age {self.last_age} cannot be below first_age {self.first_age}")
        return self


class Composition(Frozen):
    """How one series' lengths are fitted. `edges_cm` are its bins' lower edges; the end bins take the tails."""

    likelihood: Literal["multinomial", "dirichlet_multinomial", "robust"] = "multinomial"
    sexes: Literal["separate", "joint", "combined"] = "separate"
    edges_cm: tuple[NonNegativeFloat, ...] | None = Field(default=None, min_length=2)
    size_factor: PositiveFloat = 1.0
    least_size: NonNegativeFloat = 0.0
    added: PositiveFloat = 1e-5
    log_theta: float | Free | None = None
    keep_unsexed: bool = False

    @model_validator(mode="after")
    def _possible(self) -> "Composition":
        _limits.check_bins(len(self.edges_cm or ()))
        if self.edges_cm and (np.diff(self.edges_cm) <= 0).any():
            raise ValueError("edges_cm must rise from each edge to the next")
        if (self.log_theta is not None) != (self.likelihood == "dirichlet_multinomial"):
            raise ValueError("give log_theta with the dirichlet_multinomial likelihood, and with no other")
        return self


class Prior(Frozen):
    """`centre` is the mean, or a lognormal's median. A lognormal's `sd` is of the logarithm; a beta spans the bounds."""

    kind: Literal["normal", "lognormal", "beta"] = "normal"
    centre: float
    sd: PositiveFloat
    lower: float = 0.0
    upper: float = 1.0

    @model_validator(mode="after")
    def _possible(self) -> "Prior":
        if self.kind == "lognormal" and self.centre <= 0:
            raise ValueError("a lognormal prior's centre is its median, and must be above 0")
        if self.kind == "beta" and not self.sd**2 < (self.centre - self.lower) * (self.upper - self.centre):
            raise ValueError("a beta prior's sd squared must be under (centre - lower) times (upper - centre)")
        return self

    def __str__(self) -> str:
        span = f" on {self.lower:g} to {self.upper:g}" if self.kind == "beta" else ""
        return f"{self.kind}({self.centre:g}, {self.sd:g}){span}"
