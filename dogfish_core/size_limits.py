"""The most that a small file may ask for, far above any real model. docs/reference/tables.md lists these numbers."""

from collections.abc import Collection, Mapping
from typing import Any

from dogfish_core.errors import InputError

MOST_YEARS = 1_000
MOST_AGE = 500
MOST_BINS = 1_000
MOST_SERIES = 200  # fleets, and as many surveys
MOST_CELLS = 20_000_000
MOST_CURVES = 2_000
MOST_RUNS = 200
MOST_NODES = 100_000
MOST_NODES_IN_RUNS = 1_000_000
MOST_DEPTH = 50
CHARACTERS_IN_A_NODE = 100  # so that aliases cannot multiply one long text
MOST_DRAWS = 1_000_000
MOST_FITS = 10_000
# By the end of a notebook parameter's name. Other names that end in `_years` hold calendar years.
_MOST_BY_ENDING = {
    ("forecast_years", "projection_years", "horizons_years", "mean_years", "gap_years", "_peels"): MOST_YEARS,
    ("_draws", "_replicates", "_bootstraps", "_permutations"): MOST_DRAWS,
    ("_starts", "_jitters", "jitter_replicates", "self_test_replicates", "_self_tests"): MOST_FITS,
    ("profile_points", "_chains"): MOST_FITS,
}
_MOST_LISTED, _MOST_CHARACTERS = 20, 600


class TooLarge(InputError):
    """An input is beyond one of the limits."""


def check(count: float, most: int, what: str, remedy: str, source: object = "") -> None:
    """Without a `source`, the caller adds the file, as `make_settings` does."""
    if count > most:
        found = f"{count:,.0f}" if count < 1e15 else "over 1e15"
        raise TooLarge(f"{source}{': ' if source else ''}{what} is {found}, and the limit is {most:,}; {remedy}")


def check_years(first: int, last: int, source: object = "") -> None:
    what = f"the number of years from {cut(first, 20)} to {cut(last, 20)}"
    check(last - first + 1, MOST_YEARS, what, "correct the first or the last year", source)


def check_age(age: float, source: object = "") -> None:
    check(age, MOST_AGE, "the oldest age", "lower it, since the last age holds all older fish", source)


def check_bins(count: float, source: object = "") -> None:
    check(count, MOST_BINS, "the number of length bins", "make them wider, or check that lengths are in cm", source)


def check_series(count: int, kind: str, source: object = "") -> None:
    check(count, MOST_SERIES, f"the number of {kind}", "join some, or check their names", source)


def check_cells(years: int, ages: int, count: int, kind: str, source: object = "") -> None:
    what = f"{years:,} years times {ages:,} ages times {count:,} {kind}"
    check(years * ages * count, MOST_CELLS, what, f"use fewer years, ages or {kind}", source)


def check_model(first_year: int, last_year: int, ages: int, bins: int, fleets: int, surveys: int, curves: int) -> None:
    check_years(first_year, last_year)
    check_series(fleets, "fleets")
    check_series(surveys, "surveys")
    for kind, count in {"length bins": bins, "fleets": fleets, "surveys": surveys}.items():
        check_cells(last_year - first_year + 1, ages, count, kind)
    check(curves, MOST_CURVES, "the number of selectivities, their periods and changes of q", "join some")


def check_runs(base: Mapping[str, Any], runs: int, source: object) -> None:
    """Each run is a copy of the base."""
    remedy = "divide the runs among several files"
    check(runs, MOST_RUNS, "the number of runs", remedy, source)
    check(runs * _nodes(base), MOST_NODES_IN_RUNS, "the base's keys and values times the runs", remedy, source)


def _nodes(value: Any) -> int:
    if isinstance(value, dict):
        return 1 + len(value) + sum(map(_nodes, value.values()))
    return 1 + (sum(map(_nodes, value)) if isinstance(value, list) else 0)


def check_parameter(name: str, value: float) -> None:
    """A notebook's count of years, draws or fits."""
    for most in sorted(most for endings, most in _MOST_BY_ENDING.items() if name.endswith(endings)):
        check(value, most, f"parameter {name}", "lower it")


def cut(value: object, most: int = _MOST_CHARACTERS) -> str:
    """As much of a value as a message has room for."""
    text = str(value)
    return text if len(text) <= most else f"{text[:most]}..."


def listed(items: Collection[object], separator: str = ", ") -> str:
    """The first few items, and a count of the rest."""
    shown = separator.join(map(cut, list(items)[:_MOST_LISTED]))
    return shown + f"{separator}and {len(items) - _MOST_LISTED:,} more" * (len(items) > _MOST_LISTED)
