"""The settings of a run's fleets, surveys, samples and areas."""

from typing import Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from dogfish_core import size_limits
from dogfish_core.model.settings.by_year import in_force
from dogfish_core.model.settings.values import Fraction, Free, Frozen, NotNegative, Share, if_used, limits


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


class Retention(Frozen):
    """The share of the selected fish that a fleet keeps: a logistic of length, up to the share whose logit is `top`.

    An `upper_` logistic takes the large fish off again, and a `survival_` one multiplies the survival of discards.
    Each is 1 / (1 + exp(-(L - l50 - any male shift) / spread)), so it falls if its spread is below 0.
    """

    l50_cm: float | Free | None = None
    spread_cm: float | Free | None = None
    male_shift_cm: float | Free | None = None
    top: float | Free | None = None
    upper_l50_cm: float | Free | None = None
    upper_spread_cm: float | Free | None = None
    upper_male_shift_cm: float | Free | None = None
    survival_l50_cm: float | Free | None = None
    survival_spread_cm: float | Free | None = None
    survival_male_shift_cm: float | Free | None = None

    @model_validator(mode="after")
    def _whole_curves(self) -> Retention:
        for curve in ("", "upper_", "survival_"):
            l50, spread, shift = (f"{curve}{part}" for part in ("l50_cm", "spread_cm", "male_shift_cm"))
            if {l50, spread, shift} & set(self.parts) and not {l50, spread} <= set(self.parts):
                raise ValueError(f"give both {l50} and {spread}")
            if spread in self.parts and limits(getattr(self, spread))[0] == 0:
                raise ValueError(f"{spread} cannot be 0; for a knife edge give 0.01")
        if not {"l50_cm", "top", "upper_l50_cm"} & set(self.parts):
            raise ValueError("this keeps every fish; give l50_cm and spread_cm, or top, or both")
        return self

    @property
    def parts(self) -> list[str]:
        return [part for part in Retention.model_fields if getattr(self, part) is not None]


class Fleet(Frozen):
    """With `units: numbers`, the fleet's `catch_t` is in thousands of fish.

    Each of `catch_factors` multiplies the catch from its year until the next one's. The catch that is given is
    `catch_multiplier` times the true one. Before the first year the fleet fished at `initial_f`, which is fitted to
    any `initial_catch_t`.

    With a `retention`, its catch is its landings, and the share `discard_survival` of the other fish lives. A
    retention may instead be the name of another fleet, whose curves it then shares.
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
    initial_catch_is_true: bool = if_used(False)  # so that the multiplier does not apply to it
    retention: Retention | str | None = if_used()
    discard_survival: Share | None = if_used()
    future_discard_survival: Fraction | None = if_used()

    @model_validator(mode="after")
    def _discards_have_a_fate(self) -> Fleet:
        if self.retention is not None and self.discard_survival is None:
            raise ValueError("a retention needs a discard_survival, from 0 (all discards die) to 1")
        if self.retention is None and (self.discard_survival, self.future_discard_survival) != (None, None):
            raise ValueError(
                "the survival of discards needs a retention; "
                "if its catch is itself dead discards, scale that with catch_factors"
            )
        return self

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
    One that is `kept_by` a fleet counts only the fish that it lands.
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
    kept_by: str | None = if_used()

    @model_validator(mode="after")
    def _walk_is_known(self) -> Survey:
        if self.q_walk_sd and isinstance(self.extra_sd, Free):
            raise ValueError("with q_walk_sd, extra_sd cannot be estimated; give it as a number, or leave it out")
        return self


class SharedYear(Frozen):
    """Indices of the same tows, whose errors in a year have a `correlation`. Left out, it is measured from them."""

    surveys: tuple[str, ...] = Field(min_length=2)
    correlation: float | None = Field(default=None, ge=0, lt=1)


class Proportions(Frozen):
    """How one series' samples of lengths, or of ages, are fitted.

    Each sex's end bins are pooled until they hold more than the share `tails` of a sample. The `last_bins` are always
    pooled with the one before. In the first `unsexed_bins` of a joint sample, males are counted with females.
    """

    likelihood: Literal["multinomial", "dirichlet_multinomial", "robust"] = "multinomial"
    sexes: Literal["separate", "joint", "combined"] = "separate"
    size_factor: PositiveFloat = 1.0
    least_size: NonNegativeFloat = 0.0
    added: PositiveFloat = 1e-5
    log_theta: float | Free | None = None
    tails: Fraction | None = if_used()
    last_bins: NonNegativeInt = if_used(0)
    unsexed_bins: NonNegativeInt = if_used(0)

    @model_validator(mode="after")
    def _suits_likelihood(self) -> Proportions:
        if (self.log_theta is not None) != (self.likelihood == "dirichlet_multinomial"):
            raise ValueError("give log_theta with the dirichlet_multinomial likelihood, and with no other")
        if self.pools and self.likelihood == "robust":
            raise ValueError("the robust likelihood takes no tails, last_bins or unsexed_bins")
        return self

    @property
    def pools(self) -> bool:
        return bool(self.tails is not None or self.last_bins or self.unsexed_bins)


class Composition(Proportions):
    """How one series' lengths are fitted. `edges_cm` are its bins' lower edges; the end bins take the tails.

    `timings` and `with_catch` are as a survey's, and take the place of its own.
    """

    edges_cm: tuple[NonNegativeFloat, ...] | None = Field(default=None, min_length=2)
    keep_unsexed: bool = False
    timings: dict[int, Fraction] = {}
    with_catch: bool | None = None

    @model_validator(mode="after")
    def _possible(self) -> Composition:
        _check_edges(self.edges_cm, "edges_cm")
        return self


class Reader(Frozen):
    """The error in reading ages: normal about `mean_at_age`, or else the true age + 0.5, with a `cv` or `sd_at_age`."""

    cv: PositiveFloat | None = None
    sd_at_age: tuple[NonNegativeFloat, ...] | None = None
    mean_at_age: tuple[float, ...] | None = None

    @model_validator(mode="after")
    def _one_spread(self) -> Reader:
        if self.cv and self.sd_at_age:
            raise ValueError("give cv or sd_at_age, not both")
        if (self.cv or 0) > 1:
            raise ValueError(f"cv is {self.cv:g}; write 10% as 0.1")
        return self


class Ageing(Reader):
    """The usual reader, any others by name, and the lower `edges` of the bins of age; the end bins take the tails."""

    edges: tuple[NonNegativeFloat, ...] | None = Field(default=None, min_length=2)
    readers: dict[str, Reader] = {}

    @model_validator(mode="after")
    def _possible(self) -> Ageing:
        _check_edges(self.edges, "edges")
        return self


def _check_edges(edges: tuple[float, ...] | None, name: str) -> None:
    size_limits.check_bins(len(edges or ()))
    if edges and (np.diff(edges) <= 0).any():
        raise ValueError(f"{name} must rise from each edge to the next")
