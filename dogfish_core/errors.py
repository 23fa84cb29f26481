"""The errors and warnings that a user's input can cause, and words for their messages."""

import math
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any


class DogfishError(Exception):
    """Base of every error about a user's input. The message gives the bad value and the remedy."""

    def _render_traceback_(self) -> list[str]:
        """In a notebook, show the message alone: the fault is in the input, and not in the calls above it."""
        return [f"{type(self).__name__}: {self}"]


class InputError(DogfishError, ValueError):
    """A file, table or parameter cannot be used as it is."""


class NotEstimable(DogfishError):
    """The input is valid, but does not determine the quantity asked for."""


class MissingResult(DogfishError):
    """A notebook needs the result of an earlier one that has not been run."""


class DataWarning(UserWarning):
    """Something was left out, filled in or doubted, and the work went on. The message is a whole sentence."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    known = sorted(map(str, known))
    nearest = get_close_matches(str(name), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from: {', '.join(known) or '(none)'}"


def spans(years: Iterable[float]) -> str:
    """Such as `1968-2013, 2015`."""
    known = {int(year) for year in years}
    firsts, lasts = (sorted(year for year in known if year + step not in known) for step in (-1, 1))
    runs = (f"{first}-{last}" if last > first else str(first) for first, last in zip(firsts, lasts, strict=True))
    return ", ".join(runs) or "no year"


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option that is not one of its choices."""
    choices = list(choices)
    if value not in choices:
        raise InputError(f"{name} is {value!r}; choose from: {', '.join(choices)}")


def check_amount(name: str, value: object) -> None:
    """Refuse anything but a single finite number that is not negative."""
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{name} must be a finite number, 0 or more; found {value!r}")


def at_least(least: int, **counts: object) -> None:
    """Refuse anything but whole numbers of this size."""
    for name, count in counts.items():
        if not isinstance(count, Integral) or int(count) < least:
            raise InputError(f"{name} is {count!r}; give a whole number, {least} or more")


def amounts(name: str, given: Any) -> list[Any]:
    """One number, or a sequence or array of them, as a list. Each must be finite, and 0 or more."""
    given = given.tolist() if hasattr(given, "tolist") else given
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    for value in values:
        check_amount(f"each of {name}", value)
    return values


def check_share(name: str, share: object) -> None:
    """Refuse anything but a number between 0 and 1."""
    if not (isinstance(share, Real) and 0 < float(share) < 1):
        raise InputError(f"{name} is {share!r}, but must lie between 0 and 1 (write 60% as 0.6)")
