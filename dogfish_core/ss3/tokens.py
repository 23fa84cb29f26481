"""A Stock Synthesis file as a stream of items. Line breaks and comments carry no meaning."""

import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from dogfish_core.errors import InputError
from dogfish_core.tables.text import decode, read_bytes

END_OF_LIST = -9999
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


class Item(NamedTuple):
    """What a number means, and the values that it may take."""

    name: str
    low: float = -math.inf
    high: float = math.inf
    whole: bool = False


class Row(NamedTuple):
    line: int
    values: list[float]


def unnamed(count: int) -> list[Item]:
    return [Item(f"item {place + 1} of {count}") for place in range(count)]


class Tokens:
    """Each method takes the next items, or says on which line which item was expected."""

    def __init__(self, path: Path) -> None:
        content = read_bytes(path)
        if b"\0" not in content:
            content = re.sub(rb"#[^\r\n]*", b"#", content)  # a comment may be in any code page
        lines = re.split(r"\r*\n|\r", decode(content, path, can_name=False).rstrip())
        self.path, self._last_line, self._taken = path, len(lines), 0
        self._words = [(at, word) for at, line in enumerate(lines, 1) for word in line.partition("#")[0].split()]

    @property
    def line(self) -> int:
        """The line of the item taken last."""
        return self._words[self._taken - 1][0] if self._taken else 1

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.line}"

    @property
    def left(self) -> int:
        return len(self._words) - self._taken

    def unexpected(self, what: str) -> InputError:
        found = self._words[self._taken - 1][1][:40]
        return InputError(
            f"{self.place}: expected {what}, but found {found!r}; "
            "correct it, or look above it for an item too many or too few"
        )

    def word(self, what: str) -> str:
        if not self.left:
            raise InputError(
                f"{self.path}, line {self._last_line}: expected {what}, but the file ends; check that it is whole"
            )
        self._taken += 1
        return self._words[self._taken - 1][1]

    def number(self, what: str, low: float = -math.inf, high: float = math.inf, whole: bool = False) -> float:
        word = self.word(what)
        value = float(word) if _NUMBER.fullmatch(word) else math.nan
        if math.isfinite(value) and low <= value <= high and not (whole and value % 1):
            return value
        limits = f" from {low:g}" * (low > -math.inf) + f" up to {high:g}" * (high < math.inf)
        raise self.unexpected(f"{what} (a {'whole ' * whole}number{limits})")

    def integer(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        return int(self.number(what, low, high, whole=True))

    def count(self, what: str, low: int = 0) -> int:
        """How many of something follow."""
        return self.integer(what, low, 100_000)

    def choice(self, what: str, choices: Collection[int]) -> int:
        described = f"{what} ({' or '.join(map(str, choices))})"
        if (value := self.integer(what)) not in choices:
            raise self.unexpected(described)
        return value

    def numbers(self, what: str, count: int) -> list[float]:
        return [self.number(f"item {place + 1} of {count} of {what}") for place in range(count)]

    def rising(self, what: str, count: int) -> list[float]:
        values: list[float] = []
        for place in range(count):
            values.append(self.number(item := f"item {place + 1} of {count} of {what}"))
            if place and values[-1] <= values[-2]:
                raise self.unexpected(f"{item} (above {values[-2]:g})")
        return values

    def row(self, what: str, items: Sequence[Item]) -> list[float]:
        return [self.number(f"{item.name} of {what}", *item[1:]) for item in items]

    def rows(self, what: str, items: Sequence[Item]) -> list[Row]:
        """A list that ends in a full row beginning with -9999."""
        rows, first = [], items[0]
        while (start := self.number(f"{first.name} of {what}, or {END_OF_LIST}", whole=first.whole)) != END_OF_LIST:
            if not first.low <= start <= first.high:
                raise self.unexpected(f"{first.name} of {what} ({first.low:g} to {first.high:g}), or {END_OF_LIST}")
            rows.append(Row(self.line, [start, *self.row(what, items[1:])]))
        self.numbers(f"what follows {END_OF_LIST} in place of {what}", len(items) - 1)
        return rows

    def until_negative(self, what: str, count: int) -> float:
        """Passes over a list whose last row begins below 0, and gives that number."""
        while (first := self.numbers(what, count)[0]) >= 0:
            pass
        return first

    def end(self) -> None:
        if self.number("999, which ends the file") != 999:
            raise self.unexpected("999, which ends the file")
