"""What the base run alone would advise, beside its sensitivity runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from dogfish_core.assessment import policy as decisions
from dogfish_core.assessment.inventory import BASE
from dogfish_core.assessment.policy import Outlook, Policy
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.tabular import Tabular


@dataclass(frozen=True, eq=False)
class BaseAdvice(Tabular):
    """From an assessment's `fits`, under the policy that was `asked` for. Each part is worked out when first used."""

    fits: Mapping[str, Fit]
    asked: Policy = Policy()
    draws: int = 200
    seed: int = 2007

    @cached_property
    def policy(self) -> Policy:
        """The one asked for, unless its F would empty the stock."""
        return self.asked.sustainable_in(self.fits[BASE])

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook(self.fits[BASE], self.policy, self.draws, self.seed)

    @cached_property
    def status(self) -> pd.DataFrame:
        """The base run's last year, with 95% limits."""
        return self.outlook.summary()

    @cached_property
    def status_by_run(self) -> pd.DataFrame:
        return decisions.status_by_run(self.fits, self.policy)

    def decisions(
        self,
        quotas_t: Sequence[float] = (),
        f_shares: Sequence[float] = (0.75, 1.0),
        horizons_years: Sequence[int] = (10, 30),
        runs: Sequence[str] = (),
    ) -> pd.DataFrame:
        """Rules that are set from the base run, tried in it and in `runs`, or else in those at the ends of the range."""
        rules = decisions.usual_rules(self.fits[BASE], self.policy, quotas_t, f_shares)
        spanning = decisions.spanning(self.fits, self.status_by_run, runs)
        outlooks = {name: Outlook(self.fits[name], self.policy, self.draws, self.seed) for name in spanning}
        return decisions.decision_table(outlooks | {BASE: self.outlook}, rules, horizons_years)

    def to_frame(self) -> pd.DataFrame:
        return self.status
