"""The fish of each age that a sample could have held. Ages and mean sizes are predicted from them."""

import jax.numpy as jnp
import numpy as np

from dogfish_core.model.equations.arrays import NUMBERS, Floats, Integers, traceable
from dogfish_core.model.equations.stock import History


@traceable
class Sampled:
    """Rows with the same curve and the same x share a group, so that the sum over lengths is taken once for them."""

    year: Integers  # [row], as are the next three
    time: Integers
    area: Integers
    group: Integers
    curve: Integers  # [group]
    by_length: Floats  # [group, sex, length], x

    def at_age(self, history: History, powers: tuple[int, ...] = (1,)) -> Floats:
        """alive * the factor of age * sum over lengths of key * the factor of length * x^power, [power, row, sex, age]"""
        life, curves = history.at_age.life, history.at_age.curves
        by_length = jnp.concatenate([curves.by_length[self.curve] * self.by_length**power for power in powers])
        by_group = life.mean_at_age(by_length, jnp)[NUMBERS]
        group = self.group + len(self.curve) * np.arange(len(powers))[:, None]
        selected = life.in_years(by_group[history.times.half[self.time], group], self.year)
        return history.alive[self.time, self.year, self.area] * curves.by_age[self.curve[self.group]] * selected
