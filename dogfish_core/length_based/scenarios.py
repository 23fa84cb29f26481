"""Harvest scenarios, and those that a user writes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from dogfish_core.errors import InputError, suggest
from dogfish_core.length_based.stock_model import MAX_F

STATUS_QUO = "status_quo"


@dataclass(frozen=True)
class Scenario:
    """Either `f` or `quota_t`, for each year in turn; the last value holds to the end.

    An `f` may be `status_quo`. The rule starts after `status_quo_years` at the status quo F.
    """

    f: tuple[float | str, ...] = ()
    quota_t: tuple[float, ...] = ()
    status_quo_years: int = 0
    maternal_effect: bool = False  # whether pup survival depends on the mother's length
    f_discard: float | None = None  # in place of the assessment's

    def __post_init__(self) -> None:
        if bool(self.f) == bool(self.quota_t):
            raise InputError("give one of f and quota_t, such as {f: 0.05} or {quota_t: 5000}")
        for f in self.f:
            if f != STATUS_QUO and not _within(f, MAX_F):
                raise InputError(f"f is {f!r}, but must be {STATUS_QUO} or a yearly rate from 0 to {MAX_F:g}")
        for quota_t in self.quota_t:
            if not _within(quota_t, 1e9):
                raise InputError(f"quota_t is {quota_t!r}, but must be tonnes, 0 or more, written as a plain number")
        if type(self.status_quo_years) is not int or self.status_quo_years < 0:
            raise InputError(f"status_quo_years is {self.status_quo_years!r}, but must be a whole number, 0 or more")
        if not isinstance(self.maternal_effect, bool):
            raise InputError(f"maternal_effect is {self.maternal_effect!r}, but must be true or false")
        if self.f_discard is not None and not _within(self.f_discard, MAX_F):
            raise InputError(f"f_discard is {self.f_discard!r}, but must be a yearly rate from 0 to {MAX_F:g}")

    @property
    def needs_status_quo(self) -> bool:
        """Whether any year is fished at the status quo F."""
        return self.status_quo_years > 0 or STATUS_QUO in self.f

    def rule(self, years_in: int, status_quo_f: float) -> tuple[str, float]:
        """`f` or `quota_t`, and its value, this many years after the start."""
        if years_in < self.status_quo_years:
            return "f", status_quo_f
        values = self.f or self.quota_t
        value = values[min(years_in - self.status_quo_years, len(values) - 1)]
        return "f" if self.f else "quota_t", status_quo_f if value == STATUS_QUO else float(value)


def with_own_scenarios(standard: Mapping[str, Scenario], written: Mapping[str, Any]) -> dict[str, Scenario]:
    """Add scenarios written as in a config file: `{name: {quota_t: [4000, 6000], status_quo_years: 1}}`."""
    scenarios = dict(standard)
    for name, settings in written.items():
        try:
            if name in standard:
                raise InputError("a standard scenario has that name; choose another")
            scenarios[str(name)] = _parsed(settings)
        except InputError as error:
            raise InputError(f"scenario {name!r}: {error}") from None
    return scenarios


def _parsed(settings: Any) -> Scenario:
    if not isinstance(settings, Mapping):
        raise InputError(f"it is {settings!r}, but must be a mapping such as {{f: 0.05}} or {{quota_t: 5000}}")
    known, values = [each.name for each in fields(Scenario)], dict(settings)
    for key, value in settings.items():
        if key not in known:
            raise InputError(f"unknown setting {key!r}; {suggest(key, known)}")
        if key in ("f", "quota_t"):
            values[key] = tuple(value) if isinstance(value, list | tuple) else (value,)
    return Scenario(**values)


def _within(value: Any, limit: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= limit
