"""The terms on which advice is given: reference points, years, and the risks that are accepted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from dogfish_core import size_limits
from dogfish_core.errors import InputError, amounts, at_least, check_amount, check_share, spans

_SHARES = ("spr_share", "limit_share", "limit_depletion", "upper_depletion", "risk_below_limit", "risk_overfishing")
ROUNDED_SHARES = 0.011  # three thirds may be written as 0.33


@dataclass(frozen=True)
class Terms:
    """Depletion is pups over the first year's unfished pups. F is limited to that which leaves `spr_share`.

    `limit_share` is of NOAA's kind of target. A `first_year` of 0 is the year after the last data, and without
    `interim_catch_t` the years until then have the recent catch. Without `quotas_t`, round catches are tried.

    A `stock_share` above 0 replaces `spr_share`: F is then limited to that which leaves this share of the unfished stock.
    `ramp_rule` adds a rule whose F falls from its limit at `upper_depletion` to zero at `limit_depletion`, and which
    sees the stock with a log error of `ramp_error_sd`. The stock has recovered once it is above its limit with
    `recovery_chance`. Without `catch_shares`, by fleet, the fleets keep their recent shares.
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
    stock_share: float = 0.0
    ramp_rule: bool = False
    ramp_error_sd: float = 0.3
    recovery_chance: float = 0.75
    catch_shares: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name in (*_SHARES, "recovery_chance"):
            check_share(name, getattr(self, name))
        check_amount("stock_share", self.stock_share)
        if self.stock_share:
            check_share("stock_share", self.stock_share)
        if not isinstance(self.ramp_rule, bool):
            raise InputError(f"ramp_rule is {self.ramp_rule!r}; give True or False")
        check_amount("ramp_error_sd", self.ramp_error_sd)
        object.__setattr__(self, "catch_shares", _by_fleet(self.catch_shares))
        if self.upper_depletion < self.limit_depletion:
            raise InputError(
                f"upper_depletion is {self.upper_depletion:g}; raise it to the limit, {self.limit_depletion:g}"
            )
        check_amount("index_drift_sd", self.index_drift_sd)
        at_least(0, first_year=self.first_year)
        lists = {name: amounts(name, getattr(self, name)) for name in ("interim_catch_t", "quotas_t")}
        for name, values in (lists | {"horizons_years": horizons(self.horizons_years)}).items():
            object.__setattr__(self, name, tuple(values) if isinstance(getattr(self, name), tuple) else values)

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> Terms:
        """From a notebook's parameters, in which each term is called `advice_...`. One that it lacks has its default."""
        names = {f"advice_{each.name}": each.name for each in fields(cls)}
        return cls(**{name: parameters[key] for key, name in names.items() if key in parameters})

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


def _by_fleet(shares: Any) -> dict[str, float]:
    if not isinstance(shares, Mapping):
        raise InputError(f"catch_shares is {shares!r}; give each fleet's share, such as {{north: 0.7, south: 0.3}}")
    total = sum(amounts("catch_shares", list(shares.values())))
    if shares and abs(total - 1) > ROUNDED_SHARES:
        raise InputError(f"catch_shares add up to {total:g}; make them add up to 1 (write 60% as 0.6)")
    return {str(fleet): share / total for fleet, share in shares.items()}


def horizons(given: Sequence[int]) -> list[int]:
    """Years ahead, from any sequence of whole numbers, or from one."""
    years = amounts("horizons_years", given)
    if not years or any(each < 1 or each % 1 for each in years):
        raise InputError(
            f"the horizons are {years}; give horizons_years as whole years ahead, 1 or more, such as [10, 30]"
        )
    return list(map(int, years))
