"""The settings of a selectivity: a curve of length, or the 2007 model's pair of curves."""

from typing import Literal

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat, model_validator

from dogfish_core.model.settings.values import (
    Free,
    Frozen,
    NotNegative,
    Share,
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
    def _own_parameters(self) -> LengthSelectivity:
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


class Curve(Frozen):
    """A double half-Gaussian: the age (or length) of full selection, and the spread on each side in those units squared."""

    peak: float | Free
    var_left: float | Free
    var_right: float | Free


class Selectivity(Frozen):
    female: Curve
    male: Curve
    by: Literal["age", "length"] = "age"

    @property
    def shape(self) -> str:
        return self.by

    @property
    def periods(self) -> dict[int, CurveParts]:
        return {}
