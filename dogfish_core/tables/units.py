"""The units in a header, and which of them divide: `cpue_kg_per_km2`, `kg/ha`, `Density (kg km-2)`."""

import re
from dataclasses import dataclass
from functools import lru_cache

from dogfish_core.tables import cells

KM2_PER_NMI2 = 1.852**2
_SIZES = {
    "length": {"mm": 0.1, "cm": 1.0, "m": 100.0, "km": 1e5, "in": 2.54, "ft": 30.48, "fm": 182.88, "nmi": 185_200.0},
    "mass": {
        "g": 1e-3,
        **dict.fromkeys(["kg", "kgs", "kilograms"], 1.0),
        **dict.fromkeys(["kt", "kilotonnes"], 1e6),
        **dict.fromkeys(["t", "mt", "tonne", "tonnes"], 1e3),
        **dict.fromkeys(["lb", "lbs", "pounds"], 0.45359237),
    },
    "area": {"km2": 1.0, "nmi2": KM2_PER_NMI2, "nm2": KM2_PER_NMI2, "ha": 0.01, "m2": 1e-6},
}
_KINDS = {unit: kind for kind, sizes in _SIZES.items() for unit in sizes}
_MULTIPLES = {**dict.fromkeys(["000", "000s", "1000", "1000s", "thousand"], 1e3), "million": 1e6}
_RESPELT = (
    (r"\bmetric ton(ne)?s?\b", "t"),
    (r"\b(1?000)(t|mt|kg|lbs?)\b", r"\1 \2"),
    (r"\b(?:in )?(thousand|million)s?(?: of)?\b", r"\1"),
    (r"\bpar\b", "per"),
    (r"\bhectares?\b", "ha"),
    (r"\b(?:sq|square) ?(km|nmi|nm|m)\b|\b(km|nmi|nm|m) (?:2|sq)\b", r"\g<1>\g<2>2"),
    (r"\b(\d+)(km2|nmi2|m2|ha)\b", r"\1 \2"),
    (r"\b(ha) 1\b", r"per \1"),
    (rf"\b(?:in|en) (?=(?:{'|'.join(_KINDS)})\b)", ""),
)
_RATES = {"cpue", "cpua", "density", "dens", "densité", "densite"}
_AMOUNTS = {"n", "no", "num", "number", "numbers", "count", "fish", "ind", "catch", "biomass", "abundance", "weight"}
_EFFORTS = {"tow", "set", "haul", "trip", "hook", "hour", "hr", "day", "fish", "km2", "nmi2", "nm2", "ha", "m2", "km"}
_AREAS = {"area", "areas", "swept", "footprint", "surface", "superficie", "aire", "effort"}

# A bare `n` may be north, and `no` a serial number, so these count fish only in a rate.
_COUNTED = re.compile(
    rf"\b(numbers?|individuals)\b|^fish$|\b({'|'.join(_RATES)}) (n|no|num)$"
    rf"|\b(n|no|num|count|fish|ind) (per\b|\w+\^-1|({'|'.join(_EFFORTS - {'fish'})})$)"
)


@dataclass(frozen=True)
class Reading:
    """Headers with the same `form` hold the same quantity, and their `size`s convert between them."""

    form: tuple[str, ...]
    size: float
    km2: float | None  # the area that it is measured in,
    per_km2: float | None  # or that it is divided by


def factor(theirs: str, ours: str, is_area: bool = False) -> float | None:
    """What converts a column called `theirs` to one called `ours`; None if they are not the same quantity."""
    have, want = read(theirs, is_area), read(ours, is_area)
    return have.size / want.size if have.form == want.form else None


def has_unit(header: str) -> bool:
    return any("^" in word for word in read(header).form)


def tonnes_in(header: str) -> float | None:
    """In one of the unit of weight that a header ends with, if it does."""
    reading = read(header)
    return reading.size / _SIZES["mass"]["t"] if reading.form[-1:] == ("mass^1",) else None


def weight_or_numbers(header: object) -> str:
    """Which of the two a header states, as `biomass_t` and `n_per_tow` do; otherwise nothing."""
    name = cells.column_name(header)
    form = ("mass^1",) if name in _SIZES["mass"] else read(name).form
    if "mass^1" in form or {"biomass", "weight"} & set(form):
        return "weight"
    return "numbers" if _COUNTED.search(" ".join(form)) else ""


@lru_cache(maxsize=4096)
def read(header: str, is_area: bool = False) -> Reading:
    """An area that could as well multiply as divide (`dogfish_km2`) stays a word, unless the column `is_area`."""
    text = cells.column_name(header).replace("_", " ")
    for pattern, plain in _RESPELT:
        text = re.sub(pattern, plain, text)
    words, size, areas = text.split(), 1.0, {}
    form: list[str] = []
    for position, word in enumerate(words):
        if not (power := _power(word, words[:position], is_area) if len(words) > 1 else 0):
            form.append(word)
            continue
        unit = _SIZES[_KINDS[word]][word]
        if power < 0 and form and re.fullmatch("10+", form[-1]):
            unit *= int(form.pop())  # per 1000 m2
        if power > 0 and len(form) > 1 and form[-1] in _MULTIPLES and _KINDS[word] == "mass":
            unit *= _MULTIPLES[form.pop()]
        while power < 0 and form and form[-1] == "per":
            form.pop()
        form.append(f"{_KINDS[word]}^{power}")
        size *= unit**power
        if _KINDS[word] == "area":
            areas[power] = unit
    return Reading(tuple(form), size, areas.get(1), areas.get(-1))


def _power(word: str, before: list[str], is_area: bool) -> int:
    """1 for a unit that multiplies, -1 for one that divides, and 0 for any other word."""
    kind = _KINDS.get(word)
    if kind is None or (not before and len(word) == 1):
        return 0
    if kind == "area":
        if is_area:
            return 1
        if "per" in before or any(_KINDS.get(each) == "mass" or each in _RATES for each in before):
            return -1
        return 1 if _AREAS & set(before) else -1 if _AMOUNTS & set(before) else 0
    last = next((each for each in reversed(before) if not each.isdecimal()), "")
    if last == "per" or _KINDS.get(last) == "mass" or (kind == "length" and last in _RATES):
        return -1
    # `catch_per_tow_kg` is in kg, but `catch_per_towed_km` is per km and `catch_per_kept_kg` per kg.
    return 1 if "per" not in before or (kind == "mass" and last.removesuffix("s") in _EFFORTS) else 0
