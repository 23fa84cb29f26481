"""The settings of the options beyond the 2007 model. docs/methods/model-options.md describes each field."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from dogfish_core import size_limits
from dogfish_core.model.settings.biology import (
    GROWTH_PARTS,  # noqa: F401
    LengthBiology,  # noqa: F401
    SexGrowth,  # noqa: F401
)
from dogfish_core.model.settings.biology_2007 import Frozen
from dogfish_core.model.settings.values import (
    Free,  # noqa: F401
    NotNegative,  # noqa: F401
    Share,  # noqa: F401
    _Fraction,  # noqa: F401
    _within,  # noqa: F401
    limits,  # noqa: F401
)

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
        size_limits.check_bins(len(self.edges_cm or ()))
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
