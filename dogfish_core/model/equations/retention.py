"""What becomes of the fish that a gear selects: a share r is kept, and a share d of the others survives."""

from types import ModuleType

from dogfish_core.model.equations.arrays import Flags, Floats, Integers, traceable
from dogfish_core.model.equations.parameters import Parameter
from dogfish_core.model.equations.selectivity import Curves, logistic


@traceable
class Rise:
    """A logistic of length. Each field is [part, sex, 1]."""

    l50_cm: Parameter
    spread_cm: Parameter
    shift_cm: Parameter  # 0 for females
    is_used: Flags

    def at(self, lengths_cm: Floats, otherwise: float, xp: ModuleType) -> Floats:
        """1 / (1 + exp(-(L - L50 - shift) / spread))"""
        rise = logistic((lengths_cm - self.l50_cm - self.shift_cm) / self.spread_cm, xp)
        return xp.where(self.is_used, rise, otherwise)


@traceable
class Parts:
    """Further curves, each for one fleet's kept, discarded or dead fish in one period."""

    curve: Integers  # [part], the selectivity that it is a part of
    rising: Rise | None  # each is None if no fleet has it
    falling: Rise | None
    top: Parameter  # [part, sex, 1], as are the rest. The logit of the greatest share kept
    has_top: Flags
    survival: Parameter
    survival_rise: Rise | None
    of_kept: Floats  # 1 if the part has the kept fish
    of_discarded: Floats  # 1 if it has those that are discarded
    of_survivors: Floats  # -1 if the survivors among them are then taken off

    def added_to(self, curves: Curves, lengths_cm: Floats, xp: ModuleType) -> Curves:
        """kept = s r, discarded = s (1 - r), and dead = s (r + (1 - r) (1 - d))"""
        kept = xp.where(self.has_top, logistic(self.top, xp), 1)
        if self.rising is not None:
            kept = kept * self.rising.at(lengths_cm, 1, xp)
        if self.falling is not None:
            kept = kept * (1 - self.falling.at(lengths_cm, 0, xp))
        survival = self.survival * (1 if self.survival_rise is None else self.survival_rise.at(lengths_cm, 1, xp))
        share = self.of_kept * kept + (self.of_discarded + self.of_survivors * survival) * (1 - kept)
        return Curves(
            xp.concatenate([curves.by_age, curves.by_age[self.curve]]),
            xp.concatenate([curves.by_length, curves.by_length[self.curve] * share]),
        )
