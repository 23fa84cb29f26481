"""A setting that is either a fixed number or a parameter to estimate."""

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from dogfish_core.model.settings.biology_2007 import Frozen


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
