"""The data file's catch, indices and lengths in the model's layouts. Each function mentions what it left out."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, spans
from dogfish_core.ss3.data import CATCH_FLEET, Data
from dogfish_core.ss3.tokens import Row
from dogfish_core.tables.notes import mention, tell

EQUILIBRIUM_YEAR = -999
IN_NUMBERS, IN_WEIGHT = 0, 1
JOINT = 3
PARTS = ("all", "discarded", "kept")  # by partition
NOT_FITTED = "Stock Synthesis can fit these data and this model does not, so its results may differ"
_PARTIAL_INDICES = {30: "spawning output", 33: "recruits"}
_NOT_INDICES = {2: "fishing effort", 31: "recruitment deviates", 32: "spawners times deviates", 34: "depletion"}
_NOT_INDICES |= {35: "a parameter's deviates", 36: "recruitment deviates"}
_LENGTH_TYPES = {"series": str, "year": int, "sex": str}
_LENGTH_TYPES |= dict.fromkeys(["length_cm", "number", "width_cm", "sample_size"], float)


def keep(
    data: Data, rows: list[Row], table: str, why_not: Callable[[list[float]], str], is_doubt: bool = False
) -> list[Row]:
    """Rows that Stock Synthesis would fit are left out with a doubt."""
    left_out, kept = defaultdict(list), []
    for row in rows:
        if why := why_not(row.values):
            left_out[data.name(row.values[2]), why].append(abs(row.values[0]))
        else:
            kept.append(row)
    for (name, why), years in left_out.items():
        when = " before the first year" if set(years) == {-EQUILIBRIUM_YEAR} else f" in {spans(years)}"
        tell(f"{table}: {name} is left out{when} ({why})" + f". {NOT_FITTED}" * is_doubt, is_doubt)
    return kept


def _unfitted(data: Data, values: list[float]) -> str:
    if values[0] < 0 or values[2] < 0:
        return "a negative year or fleet marks a row as not fitted"
    return "" if data.first_year <= values[0] <= data.last_year else "outside the model's years"


def refuse_negative(data: Data, rows: list[Row], what: str, first: int, last: int | None = None) -> None:
    for row in rows:
        if (least := min(row.values[first:last])) < 0:
            raise InputError(f"{data.path}, line {row.line}: expected {what} of 0 or more, but found {least:g}")


def catch_table(data: Data) -> pd.DataFrame:
    """Seasons and repeated rows are summed, and a year without a row has no catch."""

    def why_not(values: list[float]) -> str:
        if data.fleets[abs(int(values[2])) - 1].kind != CATCH_FLEET:
            return "not a fleet with a catch"
        if values[0] == EQUILIBRIUM_YEAR:
            return "its equilibrium catch is a setting of the model, and no row of the table"
        return _unfitted(data, values)

    given = [row for row in data.catch if row.values[3] or not why_not(row.values)]
    refuse_negative(data, rows := keep(data, given, "catch", why_not), "a catch", 3, 4)
    fleets = {at: fleet for at, fleet in enumerate(data.fleets, 1) if fleet.kind == CATCH_FLEET}
    totals = {(year, at): 0.0 for at in fleets for year in range(data.first_year, data.last_year + 1)}
    for _, (year, _, fleet, catch, _) in rows:
        totals[int(year), int(fleet)] += catch
    if len(data.season_months) > 1:
        mention(f"catch: the {len(data.season_months)} seasons of each year are summed")
    in_numbers = [its.name for its in fleets.values() if its.catch_units == 2]
    for name in in_numbers:
        mention(f"catch: {name} is in thousands of fish, not tonnes")
    if scaled := [its.name for its in fleets.values() if its.has_multiplier]:
        mention(f"catch: the table is as reported, before the catch multipliers of {', '.join(scaled)}")
    cells = [(year, data.name(fleet), total) for (year, fleet), total in totals.items()]
    return pd.DataFrame(cells, columns=["year", "fleet", "catch_t"]).astype({"year": int, "catch_t": float})


def single(data: Data, rows: list[Row], table: str) -> list[Row]:
    """Rows that stand for one time. Negative months open and close a period that one of its rows stands for."""
    inside: set[float] = set()
    pooled = set()
    for row in rows:
        fleet, marks = abs(row.values[2]), row.values[1] < 0
        if marks or fleet in inside:
            pooled.add(id(row.values))
        if marks:
            inside ^= {fleet}
    why = "a super-period, which pools several times"
    rows = keep(data, rows, table, lambda values: _unfitted(data, values))
    return keep(data, rows, table, lambda values: why * (id(values) in pooled), is_doubt=True)


def index_rows(data: Data) -> list[Row]:
    """One row for each fleet and year: where there are more, that of the fleet's commonest month."""

    def not_abundance(values: list[float]) -> str:
        units = data.index_units[int(values[2]) - 1]
        if units not in (IN_NUMBERS, IN_WEIGHT, *_PARTIAL_INDICES):
            return f"it measures {_NOT_INDICES.get(units, f'units {units}')}, not abundance"
        return "a negative value" * (values[3] < 0)

    rows = keep(data, single(data, data.indices, "indices"), "indices", not_abundance, is_doubt=True)
    months = Counter((row.values[2], row.values[1]) for row in rows)
    ranked = sorted(rows, key=lambda row: (months[row.values[2], row.values[1]], -row.values[1]))
    chosen = {(row.values[0], row.values[2]): row.values for row in ranked}

    def repeated(values: list[float]) -> str:
        is_chosen = chosen[values[0], values[2]] is values
        return "" if is_chosen else f"its row of month {values[1]:g}: the table has one a year"

    return keep(data, rows, "indices", repeated, is_doubt=True)


def index_table(data: Data, rows: list[Row]) -> pd.DataFrame:
    cells = []
    for _, (year, _, fleet, value, error) in rows:
        normal = data.index_errors[int(fleet) - 1] == -1
        cells.append((data.name(fleet), year, value, (value and error / value if normal else error) or np.nan))
    for fleet in sorted({int(row.values[2]) for row in rows}):
        if what := _PARTIAL_INDICES.get(data.index_units[fleet - 1]):
            mention(f"indices: {data.name(fleet)} measures {what} alone")
        if data.index_errors[fleet - 1] == -1:
            mention(f"indices: {data.name(fleet)} has normal errors; its log_sd is its CV")
    table = pd.DataFrame(cells, columns=["survey", "year", "value", "log_sd"])
    return table.astype({"year": int, "value": float, "log_sd": float})


def by_sex(data: Data, code: float, numbers: list[float]) -> dict[str, list[float]]:
    """A combined sample is in the females' place, and whatever is in the males' is not read."""
    first, second = numbers[: len(numbers) // data.sexes], numbers[len(numbers) // data.sexes :]
    samples = [{"unsexed": first}, {"female": first}, {"male": second}, {"female": first, "male": second}]
    return samples[int(code) if data.sexes == 2 else 0]


def sample_rows(data: Data, rows: list[Row], table: str, size_at: int) -> list[Row]:
    """Of lengths or ages, whose numbers follow the sample size."""

    def why_not(values: list[float]) -> str:
        has_fish = any(map(any, by_sex(data, values[3], values[size_at + 1 :]).values()))
        return "" if values[size_at] > 0 and has_fish else "no fish, or no sample size"

    rows = keep(data, single(data, rows, table), table, why_not)
    refuse_negative(data, rows, f"numbers at {table.removesuffix('s')}", size_at + 1)
    return rows


def length_rows(data: Data) -> list[Row]:
    return sample_rows(data, data.lengths, "lengths", 5)


def part_of(fleet: float, partition: float, discarding: Collection[float]) -> str | None:
    """A partition means nothing unless the fleet is `discarding`."""
    return PARTS[int(partition)] if fleet in discarding else None


def length_table(data: Data, rows: list[Row], discarding: Collection[float]) -> pd.DataFrame:
    """Both sexes' rows of a joint sample carry its whole sample size."""
    samples, pooled = defaultdict(list), defaultdict(list)
    for _, values in rows:
        part, sexes = part_of(values[2], values[4], discarding), by_sex(data, values[3], values[6:])
        for sex, numbers in sexes.items():
            samples[data.name(values[2]), values[0], sex, part].append(
                (values[5], sum(map(sum, sexes.values())), numbers)
            )
    edges, cells = np.array(data.length_edges_cm), []
    widths = np.append(np.diff(edges), np.diff(edges)[-1:])
    for (name, year, sex, part), parts in samples.items():
        sizes, fish, counts = map(np.array, zip(*parts, strict=True))
        if len(parts) > 1:
            pooled[name].append(year)
        shares = (sizes / sizes.sum()) * (fish.sum() / fish)
        bins = zip(edges + widths / 2, shares @ counts, widths, strict=True)
        cells += [(name, year, sex, *its, sizes.sum(), part) for its in bins]
    for name, years in pooled.items():
        mention(
            f"lengths: {name} has several samples in {spans(years)}; they are pooled by their sample sizes, "
            "which shifts the likelihood by a constant"
        )
    table = pd.DataFrame(cells, columns=[*_LENGTH_TYPES, "part"]).astype(_LENGTH_TYPES)
    return table if table["part"].notna().any() else table.drop(columns="part")


def mention_the_rest(data: Data) -> None:
    for kind, rows in data.others.items():
        if rows:
            tell(f"{kind}: left out ({rows} row{'s' * (rows > 1)}). {NOT_FITTED}")
    if data.environment:
        mention("environmental variables: those that a parameter follows are settings, and no table holds them")
    if data.areas > 1:
        areas = ", ".join(f"{fleet.name} {fleet.area}" for fleet in data.fleets)
        mention(f"areas: the tables do not say which of the {data.areas} areas a fleet is in ({areas})")
    if sum(data.season_months) < 11.9:
        mention(f"years: each is a step of {sum(data.season_months):g} months, not a calendar year")
