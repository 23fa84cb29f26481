"""What the objective takes, and what it gives back."""

from typing import Any, NamedTuple

import numpy as np

from dogfish_core.model.computing import dynamics
from dogfish_core.model.computing.plan import Plan


class IndexRows(NamedTuple):
    """One entry per index value. `year`, `area`, `survey` and `block` (the selectivity) are positions.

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


class LengthRows(NamedTuple):
    """One entry per length sample."""

    year: Any
    area: Any
    block: Any
    sexes: Any
    proportions: Any
    sample_size: Any
    weight: Any
    constant: Any = None  # the misfit's terms in the data alone, which `objective.on_device` computes once


class AtLength(NamedTuple):
    """Which selectivities are curves of length and not of age, and the lengths of the bins."""

    blocks: Any
    centres_cm: Any


class Tags(NamedTuple):
    """Recaptures of the tags released in each of two areas, and how many had crossed after `years` at liberty."""

    recaptured: Any
    crossed: Any
    years: Any


class Priors(NamedTuple):
    """One entry per prior. A value, or its logarithm, is measured from `origin` in `unit`s; `powers` are a beta's."""

    position: Any
    logged: Any
    lognormal: Any
    beta: Any
    origin: Any
    unit: Any
    powers: Any


class Arrays(NamedTuple):
    """A run's data and switches. Where `solve_q` is true, a survey's q takes its closed-form best value.

    The last four are None in a run that does not need them, which then does not pay for them. Where growth is among
    the `options`, `length_key` and the schedules of `stock` are None.
    """

    stock: dynamics.Stock
    length_key: Any
    fleet_block: Any
    fleet_area: Any  # by fleet and area, 1 where it fishes
    indices: IndexRows
    lengths: LengthRows
    solve_q: Any
    use_z_start: Any
    recruitment_sd: Any
    exploitation_limit: Any
    penalty_weight: Any
    at_length: AtLength | None
    tags: Tags | None
    options: Plan | None = None
    priors: Priors | None = None


class State(NamedTuple):
    """All that the model predicts. `penalties` are for positive numbers, the exploitation limit, deviates and tags."""

    area_numbers: Any  # by year, area, sex and age
    survival: Any
    demanded_rate: Any
    log_q: Any
    log_index: Any
    proportions: Any
    index_nll: Any
    length_nll: Any
    penalties: Any
    spawning: Any = None  # by year; with `index_sd`, only in a run with options
    index_sd: Any = None
    prior_nll: Any = None

    @property
    def numbers(self) -> Any:
        """By year, sex and age."""
        return self.area_numbers.sum(axis=1)

    @property
    def rate(self) -> Any:
        """Each fleet's exploitation rate on fully selected fish, by year."""
        return dynamics.capped(self.demanded_rate, np)
