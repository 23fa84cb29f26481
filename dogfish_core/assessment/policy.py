"""One run's status against the F that leaves a share of spawning per recruit, and the catch rules that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dogfish_core.errors import amounts, check_choice, check_share
from dogfish_core.model.drawn import Draws, LastYear
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import Rule
from dogfish_core.model.futures import Futures
from dogfish_core.model.mix import ALL_FLEETS, recent_catch_t
from dogfish_core.model.production import production_model
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.values import Array
from dogfish_core.model.status import f_over_limit, last_year_status


@dataclass(frozen=True)
class Policy:
    """F is limited to that which leaves `spr_share`. The pups that it leaves are the target, and `limit_share` of them the limit."""

    spr_share: float = 0.6
    limit_share: float = 0.5

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            check_share(name, share)

    def sustainable_in(self, fit: Fit) -> Policy:
        """This one; or if its F would leave no stock, one with the share at maximum sustainable yield."""
        stock = production_model(fit, ALL_FLEETS, "exploitation")
        if stock.pups(stock.f_at_spr(self.spr_share)) > 0:
            return self
        return Policy(min(round(stock.spr(stock.f_msy()) / stock.spr(0), 2), 0.99), self.limit_share)

    def status(self, run: Projection) -> dict[str, float]:
        """The last year's pups and F, with their reference points under its growth and recent mix of fleets."""
        draws = Draws.of([run])
        return dict(self.by_draw(draws, draws.last_year()).iloc[0])

    def by_draw(self, draws: Draws, last_year: LastYear) -> pd.DataFrame:
        """`status`, with a row for each draw."""
        status = last_year_status(draws, last_year, self.spr_share)
        status.loc[status["out_of_reach"] == 1, ["f_limit", "f_ratio", "pups_target", "long_term_yield_t"]] = np.nan
        pups, target = status["pups"], status["pups_target"]
        of_pups = status[["pups", "pups_target"]].assign(
            pups_limit=self.limit_share * target,
            pups_ratio=pups / target.where(target > 0),
            pups_over_first=pups / draws.pups[:, 0],
        )
        return of_pups.join(status[["f", "f_limit", "f_ratio", "long_term_yield_t"]])

    def track(self, fit: Fit) -> pd.DataFrame:
        """By year: pups over today's target, and F over the limit for that year's own growth and fishery."""
        target = self.status(fit)["pups_target"] or np.nan  # fishing at the limit may empty the stock
        years, f_ratio = fit.model.settings.years, f_over_limit(fit, self.spr_share)
        return pd.DataFrame({"year": years, "pups_ratio": fit.pups / target, "f_ratio": f_ratio})


def status_by_run(fits: Mapping[str, Fit], policy: Policy) -> pd.DataFrame:
    return pd.DataFrame(
        [
            {"run": name, **policy.status(fit), "description": fit.model.settings.description}
            for name, fit in fits.items()
        ]
    )


def spanning(fits: Mapping[str, Fit], status: pd.DataFrame, chosen: Sequence[str] = ()) -> list[str]:
    """The first run, and the `chosen` ones; or else those with the lowest and highest status and pups, of any with a covariance."""
    chosen = list(map(str, chosen))
    for name in chosen:
        check_choice("each of advice_runs", name, fits)
    sound = [name for name, fit in fits.items() if fit.covariance is not None]
    rows = status.set_index("run").loc[sound, ["pups_ratio", "pups"]].dropna()
    return list(dict.fromkeys([next(iter(fits)), *(chosen or ([*rows.idxmin(), *rows.idxmax()] if len(rows) else []))]))


def next_catch_t(last_year: LastYear, f: Array) -> Array:
    """By draw, what the fleets would take at this F in the year after the last, with recruits on their curve."""
    return Futures(last_year, np.ones((len(f), 2))).first_catch_t(f)


def at_f_limit(fit: Fit, policy: Policy) -> dict[str, float]:
    """The fit's status, with the next year's catch at its F limit."""
    status = policy.status(fit)
    (catch_t,) = next_catch_t(Draws.of([fit]).last_year(), np.array([status["f_limit"]]))
    return status | {"catch_at_f_limit_t": catch_t}


def usual_rules(fit: Fit, policy: Policy, quotas_t: Sequence[float], limit_shares: Sequence[float]) -> dict[str, Rule]:
    """Constant catches (without `quotas_t`: none, the recent one, and next year's at the F limit), and shares of that F."""
    status = at_f_limit(fit, policy)
    quotas = [Rule("quota", catch_t) for catch_t in amounts("quotas_t", quotas_t)]
    rules = {str(rule): rule for rule in quotas}
    if not rules:
        rules["no catch"] = Rule("quota", 0)
        usual = {"recent catch": recent_catch_t(fit).sum(), "first catch at the F limit": status["catch_at_f_limit_t"]}
        for name, catch_t in usual.items():
            rule = Rule("quota", float(f"{catch_t:.2g}"))
            rules[f"{rule} ({name})"] = rule
    for share in amounts("the shares of the F limit", limit_shares):
        f = share * status["f_limit"]
        rules[f"F = {f:.2g} ({share:.0%} of the limit)"] = Rule("f", f)
    return rules
