"""How a setting varies by year: it is a mapping from the year in which each change begins to that change."""

from collections.abc import Iterable, Mapping
from typing import Literal

from pydantic import Field, model_validator

from dogfish_core.model.settings.values import Free, Frozen


class Period(Frozen):
    """A parameter's own `value` in a period, or its `log_ratio` to the usual one, or what is `added` to that."""

    value: float | Free | None = None
    log_ratio: float | Free | None = None
    added: float | Free | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Period:
        if len(self.parts) > 1:
            raise ValueError("give one of value, log_ratio and added; or {} to return to the usual value")
        return self

    @property
    def parts(self) -> list[str]:
        return [part for part in Period.model_fields if getattr(self, part) is not None]


class Follows(Frozen):
    """The parameter is multiplied by exp(`slope` x), or if the `link` is linear has `slope` x added.

    Each x of the `series` holds until the next one's year, and before the first it is 0.
    """

    series: dict[int, float] = Field(min_length=1)
    slope: float | Free
    link: Literal["log", "linear"] = "log"


class Varies(Frozen):
    """How one parameter changes in time. Each of its `periods` runs from its year to the next one's."""

    periods: dict[int, Period] = {}
    follows: Follows | None = None

    @property
    def years(self) -> set[int]:
        """Those in which it changes."""
        return {*self.periods, *(self.follows.series if self.follows else ())}


def begun(changes: Iterable[int], year: int) -> list[int]:
    """The years of the changes that have begun by `year`, in order."""
    return sorted(first for first in changes if first <= year)


def latest(changes: Iterable[int], year: int) -> int | None:
    """The year of the change that holds in `year`; None before the first."""
    return max(begun(changes, year), default=None)


def in_force[Value](changes: Mapping[int, Value], year: int, before: Value) -> Value:
    """The value in `year`, which is `before` until the first change."""
    first = latest(changes, year)
    return before if first is None else changes[first]
