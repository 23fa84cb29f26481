"""The data file, in its own terms."""

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dogfish_core import size_limits
from dogfish_core.errors import InputError
from dogfish_core.ss3.tokens import Item, Row, Tokens, unnamed

CATCH_FLEET, BYCATCH_FLEET, SURVEY, PREDATOR = 1, 2, 3, 4
_YEAR, _MONTH = Item("the year", -9998, 9998, True), Item("the month", -1013, 1013)
_SEX, _PART = Item("the sex code", 0, 3, True), Item("the partition", 0, 2, True)


class Fleet(NamedTuple):
    kind: int
    timing: float
    area: int
    catch_units: int
    has_multiplier: bool
    name: str


class Composition(NamedTuple):
    """How a fleet's samples are treated."""

    tail: float = -1
    added: float = 0
    sexes_combined_to_bin: float = 0
    bins_compressed: float = 0
    error: float = 0
    parameter: float = 0
    least_sample_size: float = 0.001


@dataclass
class Data:
    """`others` counts the rows of each kind of data that has no table here."""

    path: Path
    first_year: int
    last_year: int
    season_months: list[float]
    subseasons: int
    spawning_month: float
    sexes: int
    last_age: int
    areas: int
    fleets: list[Fleet] = field(default_factory=list)
    catch: list[Row] = field(default_factory=list)
    index_units: list[int] = field(default_factory=list)
    index_errors: list[int] = field(default_factory=list)
    indices: list[Row] = field(default_factory=list)
    population_edges_cm: list[float] = field(default_factory=list)
    length_edges_cm: list[float] = field(default_factory=list)
    compositions: dict[tuple[int, int], Composition] = field(default_factory=dict)
    lengths: list[Row] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)
    dirichlet_parameters: int = 0
    ageing_from_parameters: bool = False
    spawning_is_of_females: bool = True  # false if a model of one sex counts all its fish
    discard_settings: dict[int, tuple[float, float]] = field(default_factory=dict)  # units and error type
    discards: list[Row] = field(default_factory=list)
    size_freedom: float = 0
    mean_sizes: list[Row] = field(default_factory=list)
    age_edges: list[float] = field(default_factory=list)
    ageing_errors: list[tuple[list[float], list[float]]] = field(default_factory=list)  # means and SDs
    age_compositions: dict[int, Composition] = field(default_factory=dict)
    length_ranges: int = 1  # an age row's are population bins, data bins or lengths
    ages: list[Row] = field(default_factory=list)
    sizes_at_age: list[Row] = field(default_factory=list)
    environment: list[Row] = field(default_factory=list)

    @property
    def fleet_item(self) -> Item:
        return Item("the fleet", -len(self.fleets), len(self.fleets), True)

    def is_of_catch(self, values: list[float]) -> bool:
        """Whether a row samples a fishery's catch of the whole year. A month above 1000 overrides that."""
        fleet = self.fleets[abs(int(values[2])) - 1]
        return fleet.timing < 0 and fleet.kind == CATCH_FLEET and abs(values[1]) < 1000

    def name(self, fleet: float) -> str:
        return self.fleets[abs(int(fleet)) - 1].name


def read_data(path: Path) -> Data:
    tokens = Tokens(path)
    data = _dimensions(tokens)
    for section in (_fleets, _catch, _indices, _discards, _lengths, _ages, _environment, _sizes, _tags, _morphs):
        section(tokens, data)
    tokens.integer("the switch for selectivity priors", 0, 1)
    tokens.end()
    _share_times(data)
    return data


def _share_times(data: Data) -> None:
    """All of a fleet's data in one subseason are given the month of the first that was read."""
    months: dict[tuple[float, float, int], float] = {}
    for row in (*data.indices, *data.discards, *data.mean_sizes, *data.lengths, *data.ages, *data.sizes_at_age):
        year, month, fleet = row.values[0], abs(row.values[1]), abs(row.values[2])
        passed = 0.5 if data.is_of_catch(row.values) else (month % 1000 - 1) / 12
        subseason = int(passed * data.subseasons * len(data.season_months) + 1e-9)
        row.values[1] = math.copysign(months.setdefault((year, fleet, subseason), month), row.values[1])


def _dimensions(tokens: Tokens) -> Data:
    first = tokens.integer("the first year", 0, 9998)
    last = tokens.integer("the last year", first, 9998)
    size_limits.check_years(first, last, tokens.place)
    return Data(
        tokens.path,
        first,
        last,
        tokens.numbers("the seasons' months", tokens.count("the number of seasons", 1)),
        tokens.count("the number of subseasons", 2),
        tokens.number("the spawning month", 0, 13),
        abs(sexes := tokens.choice("the number of sexes", (1, 2, -1))),
        _oldest_age(tokens),
        tokens.count("the number of areas", 1),
        spawning_is_of_females=sexes != 1,
    )


def _oldest_age(tokens: Tokens) -> int:
    size_limits.check_age(age := tokens.integer("the oldest age", 1), tokens.place)
    return age


def _bin_count(tokens: Tokens, what: str) -> int:
    size_limits.check_bins(count := tokens.integer(what, 2), tokens.place)
    return count


def _check_cells(data: Data, count: int, kind: str) -> None:
    size_limits.check_cells(data.last_year - data.first_year + 1, data.last_age + 1, count, kind, data.path)


def _fleets(tokens: Tokens, data: Data) -> None:
    size_limits.check_series(count := tokens.integer("the number of fleets", 1), "fleets", tokens.place)
    _check_cells(data, count, "fleets")
    for number in range(1, count + 1):
        fleet = Fleet(
            tokens.integer(f"the type of fleet {number}", CATCH_FLEET, PREDATOR),
            tokens.number(f"the timing of fleet {number}"),
            tokens.integer(f"the area of fleet {number}", 1, data.areas),
            tokens.integer(f"the catch units of fleet {number}"),
            bool(tokens.integer(f"the catch multiplier switch of fleet {number}", 0, 1)),
            tokens.word(f"the name of fleet {number}"),
        )
        if fleet.name in (other.name for other in data.fleets):
            raise tokens.unexpected(f"a name for fleet {number} that no other has")
        data.fleets.append(fleet)
    tokens.numbers("the bycatch fleets' settings", 6 * sum(fleet.kind == BYCATCH_FLEET for fleet in data.fleets))


def _observations(tokens: Tokens, data: Data, what: str, rest: list[Item]) -> list[Row]:
    return _with_fleets(tokens, what, [_YEAR, _MONTH, data.fleet_item, *rest])


def _with_fleets(tokens: Tokens, what: str, items: list[Item]) -> list[Row]:
    rows = tokens.rows(what, items)
    for row in rows:
        if row.values[2] == 0:
            raise InputError(f"{tokens.path}, line {row.line}: expected the fleet of {what}, but found 0; count from 1")
    return rows


def _catch(tokens: Tokens, data: Data) -> None:
    items = [_YEAR, Item("the season", whole=True), data.fleet_item, Item("the catch"), Item("the standard error")]
    data.catch = _with_fleets(tokens, "a catch row", items)


def _indices(tokens: Tokens, data: Data) -> None:
    items = [Item(name, whole=True) for name in ("the fleet", "the units", "the error type", "the report switch")]
    for fleet in data.fleets:
        _, units, error, _ = tokens.row(f"the index settings of {fleet.name}", items)
        data.index_units.append(int(units))
        data.index_errors.append(int(error))
    data.indices = _observations(tokens, data, "an index row", [Item("the value"), Item("the standard error", 0)])


def _discards(tokens: Tokens, data: Data) -> None:
    if fleets := tokens.integer("the number of fleets with discards", 0, len(data.fleets)):
        items = [
            Item("the fleet", 1, len(data.fleets), True),
            Item("the units", 1, 3, True),
            Item("the error type", -3),
        ]
        for _ in range(fleets):
            fleet, units, error = tokens.row("a row of discard settings", items)
            data.discard_settings[int(fleet)] = units, error
        data.discards = _observations(tokens, data, "a discard row", [Item("the value"), Item("the error")])
    if tokens.integer("the switch for mean body size", 0, 1):
        data.size_freedom = tokens.number("the degrees of freedom for mean body size")
        items = [_PART, Item("the type", 1, 2, True), Item("the value"), Item("the CV")]
        data.mean_sizes = _observations(tokens, data, "a mean body size row", items)


def _population_edges_cm(tokens: Tokens) -> list[float]:
    method = tokens.integer("the method for the population's length bins", 1, 3)
    if method == 2:
        width = tokens.number("the width of the population's length bins", 1e-6)
        first = tokens.number("the population's least length", 0)
        last = tokens.number("the population's greatest length", first + width)
        size_limits.check_bins((last - first) / width + 1, tokens.place)
        return [first + width * step for step in range(int((last - first) / width + 1e-9) + 1)]
    count = _bin_count(tokens, "the number of the population's length bins") if method == 3 else 0
    return tokens.rising("the population's length bins", count)


def _composition(data: Data, values: list[float]) -> Composition:
    composition = Composition(*values)
    data.dirichlet_parameters = max(data.dirichlet_parameters, int(composition.parameter) if composition.error else 0)
    return composition


def _length_treatment(tokens: Tokens, data: Data, as_list: bool) -> None:
    """By fleet and partition. In a list, a negative fleet sets every partition of that fleet and the later ones."""
    last = len(data.fleets)
    if as_list:
        rows = [row.values for row in tokens.rows("a row of length settings", [data.fleet_item, *unnamed(9)[1:]])]
    else:
        rows = [[-at, 0, *tokens.numbers(f"{data.name(at)}'s length settings", 7)] for at in range(1, last + 1)]
    for fleet, part, *values in rows:
        every = [(each, its_part) for each in range(-int(fleet), last + 1) for its_part in range(3)]
        keys = every if fleet < 0 else [(int(fleet), int(part))]
        data.compositions |= dict.fromkeys(keys, _composition(data, values))


def _lengths(tokens: Tokens, data: Data) -> None:
    data.population_edges_cm = _population_edges_cm(tokens)
    if layout := tokens.integer("the switch for length data", 0, 2):
        _length_treatment(tokens, data, layout == 2)
        data.length_edges_cm = tokens.rising("the length bins", _bin_count(tokens, "the number of length bins"))
        sexes = ["the number"] if data.sexes == 1 else ["the females", "the males"]
        numbers = [Item(f"{sex} at {edge:g} cm") for sex in sexes for edge in data.length_edges_cm]
        data.lengths = _observations(tokens, data, "a length row", [_SEX, _PART, Item("the sample size"), *numbers])
    data.population_edges_cm = data.population_edges_cm or data.length_edges_cm
    _check_cells(data, len(data.population_edges_cm), "length bins")


def _ages(tokens: Tokens, data: Data) -> None:
    if bins := tokens.count("the number of age bins"):
        size_limits.check_bins(bins, tokens.place)
        data.age_edges = tokens.rising("the age bins", bins)
        for number in range(1, tokens.count("the number of ageing error definitions") + 1):
            means = tokens.numbers(f"the means of ageing error {number}", data.last_age + 1)
            sds = tokens.numbers(f"the SDs of ageing error {number}", data.last_age + 1)
            data.ageing_errors.append((means, sds))
            data.ageing_from_parameters |= sds[0] < 0
        for at, fleet in enumerate(data.fleets, 1):
            data.age_compositions[at] = _composition(data, tokens.numbers(f"{fleet.name}'s age settings", 7))
        data.length_ranges = tokens.integer("the meaning of the age rows' length ranges", 1, 3)
    count = len(data.ageing_errors)
    first = [_SEX, _PART, Item("the ageing error", -count, count, True)]
    if bins:
        data.ages = _observations(tokens, data, "an age row", [*first, *unnamed(9 + data.sexes * bins)[6:]])
    if tokens.integer("the switch for mean size at age", 0, 1):
        items = [*first, *unnamed(7 + 2 * data.sexes * bins)[6:]]
        data.sizes_at_age = _observations(tokens, data, "a row of mean size at age", items)


def _environment(tokens: Tokens, data: Data) -> None:
    if tokens.count("the number of environmental variables"):
        data.environment = tokens.rows("an environmental row", unnamed(3))


def _sizes(tokens: Tokens, data: Data) -> None:
    what = "the number of size frequency methods"
    expanded = (methods := tokens.count(what, -1)) < 0
    methods = tokens.count(what) if expanded else methods
    bins = [tokens.count("the number of a size frequency method's bins", 1) for _ in range(methods)]
    tokens.numbers("the size frequencies' units, scales and constants", 3 * methods)
    rows = [tokens.count("the number of a size frequency method's rows") for _ in range(methods)]
    if expanded:
        errors = tokens.numbers("the size frequencies' error types and parameters", 2 * methods)
        data.dirichlet_parameters = int(max([data.dirichlet_parameters, *errors[methods:]]))
    tokens.numbers("the size frequency bins", sum(bins))
    for its_bins, its_rows in zip(bins, rows, strict=True):
        for _ in range(its_rows):
            tokens.numbers("a size frequency row", 7 + data.sexes * its_bins)
    data.others["size frequencies"] = sum(rows)


def _tags(tokens: Tokens, data: Data) -> None:
    if layout := tokens.integer("the switch for tags", 0, 2):
        groups, recaptures = tokens.count("the number of tag groups"), tokens.count("the number of recapture rows")
        tokens.numbers("the tags' periods and least recaptures", 1 + layout)
        tokens.numbers("the tag releases", 8 * groups)
        tokens.numbers("the tag recaptures", 5 * recaptures)
        data.others["tags"] = groups + recaptures


def _morphs(tokens: Tokens, data: Data) -> None:
    if tokens.integer("the switch for morph compositions", 0, 1):
        rows, morphs = tokens.count("the number of morph rows"), tokens.count("the number of morphs")
        tokens.numbers("the morph compositions", 1 + rows * (5 + morphs))
        data.others["morph compositions"] = rows
