"""What the objective takes, and what it gives back."""

from typing import Any, NamedTuple

from dogfish_core.model.equations import dynamics
from dogfish_core.model.equations.parameters import Plan


class IndexRows(NamedTuple):
    """One entry per index value. `year`, `area`, `survey`, `block` (the selectivity), `time` and `use` are positions.

    `sexes` is (1, 0) for females, (0, 1) for males and (1, 1) for both.
    """

    year: Any
    area: Any
    survey: Any
    block: Any
    sexes: Any
    timing: Any
    log_value: Any
    log_sd: Any
    weight: Any
    time: Any
    use: Any
    unit: Any  # 0.001 for tonnes, and 1 for fish
    since_change: Any  # by change of q, 1 where it applies
    constant: Any = None  # of the misfit


class LengthRows(NamedTuple):
    """One entry per length sample. `constant` has the terms of its misfit that depend on the data alone."""

    year: Any
    area: Any
    block: Any
    sexes: Any
    proportions: Any
    sample_size: Any
    weight: Any
    constant: Any
    view: Any
    curve: Any
    log_theta: Any


class Tags(NamedTuple):
    """Recaptures of the tags released in each of two areas, and how many had crossed after `years` at liberty."""

    recaptured: Any
    crossed: Any
    years: Any


class Priors(NamedTuple):
    """One entry per parameter. Its value, or its logarithm, is measured from `origin` in `unit`s; `powers` are a beta's.

    Without a prior the unit is infinite.
    """

    lognormal: Any
    beta: Any
    origin: Any
    unit: Any
    powers: Any
    offset: Any = 0.0  # taken from the value before its logarithm


class Arrays(NamedTuple):
    """A run's data and switches. Runs whose arrays have the same shapes share one compilation.

    Where `solve_q` is true, a survey's q takes its closed-form best value. `length_key` is a 2007 biology's.
    """

    plan: Plan
    stock: dynamics.Stock
    length_key: Any
    fleet_area: Any  # by fleet and area, 1 where it fishes
    indices: IndexRows
    whitening: Any  # of the indices' residuals; None if they are independent
    lengths: LengthRows
    tags: Tags | None
    priors: Priors
    solve_q: Any
    recruitment_sd: Any
    bias_correction: Any  # by year, from that of the earliest deviate
    exploitation_limit: Any
    penalty_weight: Any


class State(NamedTuple):
    """All that the model predicts. `penalties` are for positive numbers, the exploitation limit, deviates, tags
    and the catch before the first year.
    """

    area_numbers: Any  # by year, area, sex and age, as is `survival`
    survival: Any
    demanded_rate: Any
    log_q: Any
    log_index: Any
    proportions: Any
    index_nll: Any
    length_nll: Any
    penalties: Any
    spawning: Any
    index_sd: Any
    prior_nll: Any  # by parameter
    index_z: Any  # standardised residuals, each given the values before it
    rate: Any  # by year and fleet, on the fish that it fully selects

    @property
    def numbers(self) -> Any:
        """By year, sex and age."""
        return self.area_numbers.sum(axis=1)
