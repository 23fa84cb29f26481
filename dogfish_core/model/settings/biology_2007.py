"""Growth, weight, maturity and natural mortality at age (Appendix 1, Table A1.1).

Arrays are indexed by sex, in the order of `SEXES`, and then by age from 1 to the plus group.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat, model_validator
from scipy.special import expit

from dogfish_core.model.settings.values import Array, Fields, Frozen, MaxAge


class SexBiology(Frozen):
    """One sex. Maturity is logistic in age, or knife-edged at `age_at_maturity` where that is given.

    The standard deviation of length is `length_sd_cm` plus `length_sd_slope_cm` for each year of age.
    """

    linf_cm: PositiveFloat
    k: PositiveFloat
    t0: float = Field(lt=1)
    length_sd_cm: PositiveFloat
    length_sd_slope_cm: float = 0.0
    weight_coefficient_kg: PositiveFloat
    weight_exponent: PositiveFloat
    m_immature: PositiveFloat
    m_mature: PositiveFloat
    maturity_intercept: float | None = None
    maturity_slope: PositiveFloat | None = None
    age_at_maturity: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_kind_of_maturity(self) -> SexBiology:
        given = [v is not None for v in (self.maturity_intercept, self.maturity_slope, self.age_at_maturity)]
        if given not in ([True, True, False], [False, False, True]):
            raise ValueError("give either maturity_intercept and maturity_slope, or age_at_maturity")
        return self

    def maturity(self, ages: Array) -> Array:
        if self.maturity_intercept is None or self.maturity_slope is None:
            return np.greater_equal(ages, self.age_at_maturity or 0).astype(float)
        return np.asarray(expit(self.maturity_intercept + self.maturity_slope * ages))


class Biology(Frozen):
    """Both sexes, to a plus group at `max_age`.

    Table A1.1 gives M for juveniles and for adults, and does not say when a fish changes from one to the other.
    `mortality_age` chooses whose maturity decides: that of the fish's `current` age, or of the `next`.
    """

    max_age: MaxAge
    # The default is not stored, so that earlier releases open a fit that does without this setting.
    mortality_age: Literal["current", "next"] = Field("current", exclude_if=lambda age: age == "current")
    female: SexBiology
    male: SexBiology

    @model_validator(mode="after")
    def _lengths_vary(self) -> Biology:
        if self.length_sd_cm.min() <= 0:
            raise ValueError("length_sd_slope_cm takes the standard deviation of length to zero before max_age")
        return self

    def _column(self, name: str) -> Array:
        return np.array([[getattr(self.female, name)], [getattr(self.male, name)]])

    def scaled_mortality(self, factor: float, estimates: Mapping[str, float]) -> Fields:
        """Changes that multiply M by `factor`. It is never among the `estimates`."""
        sexes = {"female": self.female, "male": self.male}
        return {
            name: {"m_immature": factor * sex.m_immature, "m_mature": factor * sex.m_mature}
            for name, sex in sexes.items()
        }

    @property
    def ages(self) -> Array:
        return np.arange(1.0, self.max_age + 1)

    @property
    def length_cm(self) -> Array:
        return self._column("linf_cm") * (1 - np.exp(-self._column("k") * (self.ages - self._column("t0"))))

    @property
    def length_sd_cm(self) -> Array:
        return self._column("length_sd_cm") + self._column("length_sd_slope_cm") * self.ages

    @property
    def weight_kg(self) -> Array:
        return self._column("weight_coefficient_kg") * self.length_cm ** self._column("weight_exponent")

    @property
    def maturity(self) -> Array:
        return self._maturity_at(self.ages)

    def _maturity_at(self, ages: Array) -> Array:
        return np.stack([self.female.maturity(ages), self.male.maturity(ages)])

    @property
    def natural_mortality(self) -> Array:
        mature = self._maturity_at(self.ages + 1 if self.mortality_age == "next" else self.ages)
        return self._column("m_immature") * (1 - mature) + self._column("m_mature") * mature

    def length_key(self, centres_cm: Array, width_cm: float) -> Array:
        """The share of each sex and age in each length bin: normal density times bin width."""
        sd = self.length_sd_cm[..., None]
        z = (centres_cm - self.length_cm[..., None]) / sd
        return np.asarray(width_cm / (np.sqrt(2 * np.pi) * sd) * np.exp(-0.5 * z**2))
