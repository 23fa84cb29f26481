"""The settings of a run's fleets, surveys, samples of lengths and areas."""

from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from dogfish_core import size_limits
from dogfish_core.model.settings.by_year import in_force
from dogfish_core.model.settings.values import Fraction, Free, Frozen, NotNegative


class Area(Frozen):
    """One of two areas. `leaving` is the share of its fish that move to the other in a year.

    Of the `recaptured` tags released here, `crossed` were found in the other area, after `years_at_liberty`.
    """

    leaving: float | Free
    recaptured: NonNegativeFloat = 0.0
    crossed: NonNegativeFloat = 0.0
    years_at_liberty: float = Field(default=1.0, ge=1)

    @model_validator(mode="after")
    def _possible(self) -> Area:
        if (self.leaving.upper if isinstance(self.leaving, Free) else self.leaving) >= 0.5:
            raise ValueError("leaving, and its upper bound, must be under 0.5")
        if self.crossed > self.recaptured:
            raise ValueError(f"crossed ({self.crossed:g}) cannot exceed recaptured ({self.recaptured:g})")
        return self


class Fleet(Frozen):
    """With `units: numbers`, the fleet's `catch_t` is in thousands of fish.

    Each of `catch_factors` multiplies the catch from its year until the next one's. The catch that is given is
    `catch_multiplier` times the true one. Before the first year the fleet fished at `initial_f`, which is fitted to
    any `initial_catch_t`.
    """

    selectivity: str
    area: str = ""
    units: Literal["weight", "numbers"] = "weight"
    catch_factors: dict[int, NonNegativeFloat] = {}
    catch_multiplier: float | Free | None = None
    initial_f: NotNegative | None = None
    initial_catch_t: PositiveFloat | None = None
    initial_catch_log_sd: PositiveFloat = 0.05
    kind: Literal["landings", "dead_discards"] = "landings"  # only for sharing out the advice
    label: str = ""  # what sentences call it, in place of its name

    @model_validator(mode="after")
    def _catch_has_an_f(self) -> Fleet:
        if self.initial_catch_t and self.initial_f is None:
            raise ValueError("initial_catch_t needs an initial_f to take it, such as {start: 0.01, lower: 0, upper: 1}")
        return self

    def factor(self, year: int) -> float:
        return in_force(self.catch_factors, year, before=1.0)


class Survey(Frozen):
    """`timing` is the share of the year's mortality that comes before the survey. With `sex`, its index counts only that sex.

    `timings` has the years whose timing differs. A survey `with_catch` sees the fish as the fleets meet them.
    """

    selectivity: str
    timing: float = Field(ge=0, le=1)
    log_sd: PositiveFloat
    log_q: float | Free = Free(start=0, lower=-50, upper=50)
    sex: Literal["female", "male", "both"] = "both"
    area: str = ""
    units: Literal["numbers", "weight"] = "numbers"
    extra_sd: NotNegative | None = None
    extra_adds_to: Literal["sd", "variance"] = "sd"
    log_q_changes: dict[int, float | Free] = {}
    q_walk_sd: NonNegativeFloat = 0.0
    timings: dict[int, Fraction] = {}
    with_catch: bool = False
    degrees_of_freedom: PositiveFloat | None = None
    floating_q: bool = False
    label: str = ""  # what sentences call it, in place of its name

    @model_validator(mode="after")
    def _walk_is_known(self) -> Survey:
        if self.q_walk_sd and isinstance(self.extra_sd, Free):
            raise ValueError("with q_walk_sd, extra_sd cannot be estimated; give it as a number, or leave it out")
        return self


class SharedYear(Frozen):
    """Indices of the same tows, whose errors in a year have a `correlation`. Left out, it is measured from them."""

    surveys: tuple[str, ...] = Field(min_length=2)
    correlation: float | None = Field(default=None, ge=0, lt=1)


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
    timings: dict[int, Fraction] = {}
    with_catch: bool | None = None

    @model_validator(mode="after")
    def _possible(self) -> Composition:
        size_limits.check_bins(len(self.edges_cm or ()))
        if self.edges_cm and (np.diff(self.edges_cm) <= 0).any():
            raise ValueError("edges_cm must rise from each edge to the next")
        if (self.log_theta is not None) != (self.likelihood == "dirichlet_multinomial"):
            raise ValueError("give log_theta with the dirichlet_multinomial likelihood, and with no other")
        return self
