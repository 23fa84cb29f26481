"""The terms on which advice is given: reference points, years, and the risks that are accepted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from dogfish_core import size_limits
from dogfish_core.errors import InputError, spans

_SHARES = ("spr_share", "limit_share", "limit_depletion", "upper_depletion", "risk_below_limit", "risk_overfishing")


@dataclass(frozen=True)
class Terms:
    """Depletion is pups over the first year's unfished pups. F is limited to that which leaves `spr_share`.

    `limit_share` is of NOAA's kind of target. A `first_year` of 0 is the year after the last data, and without
    `interim_catch_t` the years until then have the recent catch. Without `quotas_t`, round catches are tried.
    """

    spr_share: float = 0.6
    limit_share: float = 0.5
    limit_depletion: float = 0.2
    upper_depletion: float = 0.4
    risk_below_limit: float = 0.1
    risk_overfishing: float = 0.5
    horizons_years: Sequence[int] = (10, 30)
    first_year: int = 0
    interim_catch_t: Sequence[float] = ()
    quotas_t: Sequence[float] = ()
    index: str = ""
    index_drift_sd: float = 0.1

    def __post_init__(self) -> None:
        for name in _SHARES:
            if not 0 < (share := getattr(self, name)) < 1:
                raise InputError(f"{name} is {share:g}, but must lie between 0 and 1 (write 60% as 0.6)")
        if self.upper_depletion < self.limit_depletion:
            raise InputError(
                f"upper_depletion is {self.upper_depletion:g}; raise it to the limit, {self.limit_depletion:g}"
            )
        if not len(self.horizons_years) or min(self.horizons_years) < 1:
            raise InputError(
                f"the horizons are {list(self.horizons_years)}; give years ahead, 1 or more, such as [10, 30]"
            )
        amounts = {
            "interim_catch_t": self.interim_catch_t,
            "quotas_t": self.quotas_t,
            "index_drift_sd": [self.index_drift_sd],
        }
        for name, values in amounts.items():
            if wrong := [value for value in values if isinstance(value, str) or not 0 <= value < np.inf]:
                raise InputError(f"{name} has {wrong[0]!r}; give finite numbers, 0 or more")

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> "Terms":
        """From a notebook's parameters, in which each term is called `advice_...`."""
        return cls(**{each.name: parameters[f"advice_{each.name}"] for each in fields(cls)})

    def first_year_after(self, last_catch: int, last_index: int) -> int:
        if self.first_year and self.first_year <= last_catch:
            raise InputError(
                f"the first year of advice is {self.first_year}; choose one after the last catch, {last_catch}"
            )
        first = self.first_year or max(last_index, last_catch + len(self.interim_catch_t)) + 1
        size_limits.check_years(last_catch, first + max(self.horizons_years), "the advice")
        return first

    def interim_in(self, years: range, recent_catch_t: float) -> dict[int, float]:
        """Years beyond those that `interim_catch_t` covers get the recent catch."""
        if len(given := list(self.interim_catch_t)) > len(years):
            raise InputError(
                f"interim_catch_t has {len(given)} catches, for {spans(years)} between the last catch and the advice; "
                "give fewer, or a later first year of advice"
            )
        return dict(zip(years, map(float, given + [recent_catch_t] * (len(years) - len(given))), strict=True))
