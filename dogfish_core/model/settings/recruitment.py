"""The settings of recruitment from pups."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, model_validator

from dogfish_core.model.settings.values import Fraction, Free, Frozen, Share, within


class Recruitment(Frozen):
    """Recruits at age 0 from the year's pups. Unfished, there are exp(`log_r0`) of them a year.

    `deviates` are starts in the years that are estimated, and are held in the others. Each of `shifts`, a log ratio,
    runs from its year until the next one's. A `bias_correction` by year is joined by straight lines.
    """

    kind: Literal["survival", "beverton_holt"]
    log_r0: float | Free
    z_frac: Share | None = None
    beta: float | Free | None = None
    steepness: Annotated[float | Free, within(0.2, 1)] | None = None
    first_deviate_year: int | None = None
    last_deviate_year: int | None = None
    bias_correction: Fraction | Annotated[dict[int, NonNegativeFloat], Field(min_length=1)] | None = None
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
    def _own_parameters(self) -> Recruitment:
        wanted = ["z_frac", "beta"] if self.kind == "survival" else ["steepness"]
        if [name for name in ("z_frac", "beta", "steepness") if getattr(self, name) is not None] != wanted:
            raise ValueError(f"{self.kind} recruitment takes {' and '.join(wanted)}, and no other kind's parameters")
        return self

    def has_deviate(self, year: int) -> bool:
        return (self.first_deviate_year or year) <= year <= (self.last_deviate_year or year)
