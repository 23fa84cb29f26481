"""The fish of each age that a sample could have held. Ages and mean sizes are predicted from them."""

import jax.numpy as jnp

from dogfish_core.model.equations.arrays import NUMBERS, Floats, Integers, traceable
from dogfish_core.model.equations.selectivity import Curves
from dogfish_core.model.equations.stock import History, selected_at_age


@traceable
class Sampled:
    """Rows with the same curve and the same x share a group, so that the sum over lengths is taken once for them."""

    year: Integers  # [row], as are the next three
    time: Integers
    area: Integers
    group: Integers
    curve: Integers  # [group]
    by_length: Floats  # [group, sex, length], x

    def at_age(self, history: History, power: int = 1) -> Floats:
        """alive * the factor of age * sum over lengths of key * the factor of length * x^power, [row, sex, age]"""
        life, curves = history.at_age.life, history.at_age.curves
        of_groups = Curves(curves.by_age[self.curve], curves.by_length[self.curve] * self.by_length**power)
        by_period = selected_at_age(life, of_groups, jnp)[NUMBERS, history.times.half[self.time], self.group]
        return history.alive[self.time, self.year, self.area] * life.in_years(by_period, self.year)
