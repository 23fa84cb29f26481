"""Movement between two areas, and the tags that tell of it. A share m of each area's fish leaves it each year."""

from types import ModuleType

import numpy as np

from dogfish_core.model.equations.arrays import Floats, traceable
from dogfish_core.model.equations.parameters import Parameter


@traceable
class Movement:
    leaving: Parameter  # [area], as are the rest
    recaptured: Floats  # of the tags released there
    crossed: Floats  # of those, the ones found in the other area
    years_at_liberty: Floats

    @property
    def matrix(self) -> Floats:
        """[area, area], from and to: 1 - m stay, and m move."""
        return np.eye(2) + self.leaving[:, None] * (1 - 2 * np.eye(2))

    @property
    def settled(self) -> Floats:
        """[area], the share of the stock at which movement balances: the other's m / (m1 + m2)."""
        return self.leaving[::-1] / self.leaving.sum()

    def tag_nll(self, xp: ModuleType) -> Floats:
        """Binomial, in the share that is away after t years: m / (m1 + m2) * (1 - (1 - m1 - m2)^t)"""
        both = self.leaving.sum()
        away = self.leaving / both * (1 - (1 - both) ** self.years_at_liberty)
        stayed = self.recaptured - self.crossed
        return -xp.sum(self.crossed * xp.log(away) + stayed * xp.log1p(-away))
