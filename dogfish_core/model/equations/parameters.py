"""Where each of a run's parameters is, and which curve serves each fleet. Positions are in `natural(theta)`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from dogfish_core.model.equations.dynamics import Cap, Fishing

# `natural` appends these two numbers, for the parts that a run leaves out.
ZERO, ONE = -2, -1
START, MIDDLE = 0, 1  # of the year


@jax.tree_util.register_static
@dataclass(frozen=True)
class Form:
    """The options that change the equations. Runs share a compilation only if theirs are the same."""

    young_age: float = 0.0  # of the first of the two lengths, as `old_age` is of the second
    old_age: float | None = None
    birth: float = 0.0  # the share of the year that has passed by then
    cv_old_offset: bool = False
    spread_is_cv: bool = True
    curve_decay: float | None = None  # of the plus group's numbers with age, if it grows on along the curve
    initial_on_curve: bool = False
    steady_fleets: bool = False  # whether each fleet sees the same of every age in all years


class Growth(NamedTuple):
    """`parts` is by sex and `GROWTH_PARTS`. `change` has log ratios for the same, and first by growth period."""

    parts: Any
    male_offsets: Any
    change: Any
    plus_group_gain: Any  # the share of its remaining growth that the plus group has made
    inner_edges_cm: Any
    weight_kg: Any  # by sex and length
    old_enough: Any  # by age, as is `bearing`: factors of maturity and of pups
    bearing: Any
    richards: Any  # by sex; None for von Bertalanffy's curve
    least_cm: Any  # the length at birth, if that comes before the young age
    spread_by_age: Any  # by time of year and age, the share of the way from young to old; NaN to go by length
    added_sd_cm: Any
    m_shape: Any  # by sex and age; None for Lorenzen's
    m_ages: Any  # weights of the ages whose mean is the parameter


class Curves(NamedTuple):
    """The selectivities of one shape, with their parameters by curve, sex and part."""

    parts: Any
    ends: Any  # whether a double normal's initial and final heights are set, and whether a sex's scale moves the first
    lengths_cm: Any  # at which a double normal is read, and what it is then multiplied by
    tail: Any


class Recruits(NamedTuple):
    """What moves recruits off their curve. The years begin with those of any deviates before the model's first."""

    deviates: Any  # by year
    carried: Any  # by year, the share of the year before's deviate that is expected to last; None for none
    centred: Any  # by year, 1 where the deviates sum to zero; None if nowhere
    shifts: Any  # by model year
    initial_shift: Any
    initial_shift_weight: Any
    added_pups: Any
    cap: Cap


class Initial(NamedTuple):
    """By fleet, the fishing before the first year. A catch that is not fitted has a `precision` of 0."""

    f: Any
    catch_kg: Any
    precision: Any


class Uses(NamedTuple):
    """Each use is a curve, averaged over each age's lengths at one time of year, perhaps times their weight."""

    when: Any
    curve: Any
    weighed: Any


class Views(NamedTuple):
    """Each view is the stock at length in every year: at one time, in one area, and through one curve's factor of age."""

    time: Any
    when: Any
    area: Any
    curve: Any


class Cells(NamedTuple):
    """One entry for each cell of the length samples that have one likelihood. `column` is of `Plan.to_cells`."""

    sample: Any
    cell: Any
    column: Any
    in_sample: Any  # how many cells its sample has
    added: Any


class Plan(NamedTuple):
    form: Form
    logged: Any
    ages: Any
    centres_cm: Any
    growth: Growth | None  # None in a 2007 biology, which is fixed
    periods: Any  # by year, growth period and age, the share of fish
    recruitment: dict[str, Any]
    at_most_pups: Any
    fishing: Fishing
    recruits: Recruits
    initial: Initial | None
    catch_multiplier: Any  # by fleet
    leaving: Any  # by area
    curves: dict[str, Curves]  # by shape; the curves are numbered in the shapes' alphabetical order
    age_limits: Any  # by curve and age
    uses: Uses
    fleet_uses: Any  # by year; for the share that a fleet selects, and for that in the units of its catch; by fleet
    timings: Any  # the times of year at which the stock is observed
    with_catch: Any  # by time, whether the fish are seen as the fleets meet them; None if they never are
    born: Any  # by time and age
    views: Views
    log_q: Any  # by survey, as are the next two
    extra_sd: Any
    adds_to_sd: Any
    q_changes: Any
    degrees_of_freedom: Any  # by survey, infinite for normal errors; None if all are
    to_cells: Any  # from sex and population bin to the cells of every kind of sample
    cells: dict[str, Cells]  # by likelihood
    initial_depletion: Any = None

    @property
    def deviates(self) -> Any:
        """By model year."""
        return self.recruits.deviates[-len(self.periods) :]

    def natural(self, theta: Any, xp: Any = np) -> Any:
        return xp.concatenate([xp.where(self.logged, xp.exp(theta * self.logged), theta), np.array([0.0, 1.0])])
