"""How a setting varies by year: it is a mapping from the year in which each change begins to that change."""

from collections.abc import Iterable, Mapping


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
