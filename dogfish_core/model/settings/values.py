"""What a single setting can be: a fixed number, a parameter to estimate, or a prior."""

from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PositiveFloat, model_validator

from dogfish_core import size_limits

Array = NDArray[np.float64]

Fields = dict[str, Any]  # settings as nested mappings, before they are checked
SEXES = ("female", "male")


def _within_limit(age: int) -> int:
    size_limits.check_age(age)
    return age


MaxAge = Annotated[int, Field(ge=3), AfterValidator(_within_limit)]


class Frozen(BaseModel):
    """Settings that cannot change, and that refuse unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def if_used(default: Any = None) -> Any:
    """A field that is stored only if it is not at its default, so that a run without it is saved as it always was."""
    return Field(default, exclude_if=lambda value: value == default)


class Free(Frozen):
    """A parameter to estimate. A plain number in its place is held fixed."""

    start: float
    lower: float
    upper: float

    @model_validator(mode="after")
    def _start_within_bounds(self) -> Free:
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


def within(lowest: float, highest: float = np.inf) -> AfterValidator:
    def check(spec: float | Free) -> float | Free:
        if limits(spec)[1] < lowest or limits(spec)[2] > highest:
            span = f"from {lowest:g} to {highest:g}" if highest < np.inf else f"{lowest:g} or more"
            raise ValueError(f"it and its bounds must be {span}")
        return spec

    return AfterValidator(check)


Share = Annotated[float | Free, within(0, 1)]
NotNegative = Annotated[float | Free, within(0)]
Fraction = Annotated[float, Field(ge=0, le=1)]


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
    def _possible(self) -> Prior:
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
