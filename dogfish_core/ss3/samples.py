"""The data file's ages, discards and mean sizes in the model's layouts.

`Weighting` holds what the control file does to them. Without it, a table is as the data file has it.
"""

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.ss3.data import Data
from dogfish_core.ss3.tables import JOINT, by_sex, keep, part_of, sample_rows, single
from dogfish_core.ss3.tokens import Row
from dogfish_core.tables.notes import mention

DISCARDS, MEAN_SIZE, AGES = 2, 3, 5  # as both lambdas and variance adjustments number them
_AT_AGE_LAMBDA, _AT_AGE_ADJUSTMENT = 7, 6
_AS_CATCH, _SHARE, _WEIGHT = 1, 2, 2
_WITH_SD, _LOGNORMAL, _TRUNCATED = -1, -2, -3
_POPULATION_BINS, _DATA_BINS = 1, 2
_LEAST_ERROR = 0.001
_WRONG_SIGN = (
    "discards: a truncated normal is divided here by its chance of lying in 0 to 1, and Stock Synthesis multiplies "
    "by it. Each value's likelihood differs by twice its log: under 0.05 if it is 2 SD from both ends, and at most about 1.4"
)
Cells = dict[str, Any]


class Weighting(NamedTuple):
    discarding: Collection[float]  # the fleets whose partitions count
    weight: Callable[[int, int], float] = lambda component, fleet: 1.0
    adjustment: Callable[[int, int, float], float] = lambda kind, fleet, otherwise: otherwise


def as_in_the_data(data: Data) -> Weighting:
    """Any fleet with a sample of its discarded or its kept fish is taken to discard."""
    parted = [row.values[2] for row in (*data.lengths, *data.ages, *data.sizes_at_age) if row.values[4]]
    return Weighting({*parted, *(row.values[2] for row in data.mean_sizes if row.values[3])})


def age_rows(data: Data) -> list[Row]:
    return sample_rows(data, data.ages, "ages", 8)


def reader_name(definition: float) -> str:
    return f"reader_{abs(definition):g}"


def _table(cells: list[Cells]) -> pd.DataFrame:
    """Without the columns that say nothing."""
    return pd.DataFrame(cells).dropna(axis=1, how="all")


def _sample(data: Data, values: list[float], partition: float, how: Weighting) -> Cells:
    timing = np.nan if data.is_of_catch(values) else round(min(max(values[1] % 1000 - 1, 0) / 12, 1), 9)
    part = part_of(values[2], partition, how.discarding)
    return {"series": data.name(values[2]), "year": int(values[0]), "part": part, "timing": timing}


def age_table(data: Data, how: Weighting) -> pd.DataFrame:
    """Each of the file's rows is a `sample`, and has a row here for each age that it holds."""
    cells = []
    for sample, (line, values) in enumerate(age_rows(data), 1):
        if not (how.weight(AGES, int(values[2])) and how.adjustment(AGES, int(values[2]), 1)):
            continue
        common = _sample(data, values, values[4], how) | _lengths_of(data, line, *values[6:8])
        common |= {"sample": sample, "sample_size": values[8], "reader": reader_name(values[5])}
        common["sexes"] = "joint" if values[3] == JOINT and data.sexes == 2 else None
        for sex, numbers in by_sex(data, values[3], values[9:]).items():
            by_age = zip(data.age_edges, numbers, strict=True)
            cells += [common | {"sex": sex, "age": age, "number": number} for age, number in by_age if number]
    return _table(cells)


def _lengths_of(data: Data, line: int, low: float, high: float) -> Cells:
    """From the population bin that `low` names to the one that `high` does. Nothing, if that is all of them."""
    edges = np.array(data.population_edges_cm)
    named = np.array(data.length_edges_cm) if data.length_ranges == _DATA_BINS else edges
    if len(named) < 2:
        return {}
    if data.length_ranges in (_POPULATION_BINS, _DATA_BINS):
        low, high = (
            named[int(min(max(low, 1), len(named))) - 1],
            named[int(high) - 1 if 1 <= high <= len(named) else -1],
        )
    ends_cm = low if low > 0 else edges[0], high if 0 < high <= edges[-1] else edges[-1]
    first, last = (np.flatnonzero(np.isclose(edges, end_cm)) for end_cm in ends_cm)
    if not (len(first) and len(last) and first[0] <= last[0]):
        raise InputError(
            f"{data.path}, line {line}: expected an age row's lengths to run from one of the population's bins "
            f"to another, but found {ends_cm[0]:g} to {ends_cm[1]:g} cm; correct them"
        )
    if (first[0], last[0]) == (0, len(edges) - 1):
        return {}
    from_cm, to_cm = np.append(edges, 2 * edges[-1] - edges[-2])[[first[0], last[0] + 1]]
    return {"length_cm": (from_cm + to_cm) / 2, "width_cm": to_cm - from_cm}


def discard_table(data: Data, how: Weighting) -> pd.DataFrame:
    def why_not(values: list[float]) -> str:
        if values[2] not in data.discard_settings:
            return "the fleet has no discard settings"
        return "" if firsts[values[0], values[2]] is values else "a further row: the table has one a year"

    rows = keep(
        data, single(data, data.discards, "discards"), "discards", lambda values: "a negative value" * (values[3] < 0)
    )
    firsts = {(row.values[0], row.values[2]): row.values for row in reversed(rows)}
    cells = []
    for _, (year, _, fleet, value, error) in keep(data, rows, "discards", why_not, is_doubt=True):
        units, kind = data.discard_settings[int(fleet)]
        in_tonnes = units == _AS_CATCH and data.fleets[int(fleet) - 1].catch_units == 1
        measure = "discard_share" if units == _SHARE else "discards_t" if in_tonnes else "discards_thousands"
        error = error if error > 0 else _LEAST_ERROR
        sd = error if kind in (_WITH_SD, _LOGNORMAL) else error * value
        sd = max(sd + how.adjustment(DISCARDS, int(fleet), 0), _LEAST_ERROR)
        errors: Cells = {
            "cv": sd / (value or 1),
            "distribution": "truncated_normal" if kind == _TRUNCATED else "normal",
        }
        errors = {"log_sd": sd} if kind == _LOGNORMAL else errors | {"degrees_of_freedom": kind if kind > 0 else None}
        if kind == _TRUNCATED:
            mention(_WRONG_SIGN)
        if weight := how.weight(DISCARDS, int(fleet)):
            cells.append({"fleet": data.name(fleet), "year": int(year), measure: value, **errors, "emphasis": weight})
    return _table(cells)


def size_table(data: Data, how: Weighting) -> pd.DataFrame:
    return _table([cells for cells in (*_mean_sizes(data, how), *_sizes_at_age(data, how)) if cells["emphasis"]])


def _mean_sizes(data: Data, how: Weighting) -> Iterator[Cells]:
    rows = single(data, data.mean_sizes, "mean body size")
    for _, values in keep(data, rows, "mean body size", lambda values: "no size above 0" * (values[5] <= 0)):
        fleet, partition, kind, value, cv = values[2:]
        cv += how.adjustment(MEAN_SIZE, int(fleet), 0)
        yield _sample(data, values, partition, how) | {
            "sex": "unsexed",
            "weight_kg" if kind == _WEIGHT else "length_cm": value,
            "cv": cv if cv > 0 else _LEAST_ERROR,
            "degrees_of_freedom": data.size_freedom,
            "emphasis": how.weight(MEAN_SIZE, int(fleet)),
        }


def _sizes_at_age(data: Data, how: Weighting) -> Iterator[Cells]:
    """Whatever a row's sex code, Stock Synthesis takes its first half as females and its second as males."""
    for _, values in single(data, data.sizes_at_age, "mean size at age"):
        fleet, definition = int(values[2]), values[5]
        means, numbers = np.reshape(values[7:], (2, data.sexes, -1))
        numbers *= how.adjustment(_AT_AGE_ADJUSTMENT, fleet, 1)
        for sex, at in np.argwhere((means > 0) & (numbers > 0)):
            yield _sample(data, values, values[4], how) | {
                "sex": ("female", "male")[sex] if data.sexes == 2 else "unsexed",
                "age": data.age_edges[at],
                "length_cm" if definition > 0 else "weight_kg": means[sex, at],
                "number": numbers[sex, at],
                "reader": reader_name(definition),
                "emphasis": how.weight(_AT_AGE_LAMBDA, fleet),
            }


def tables(data: Data, how: Weighting) -> dict[str, pd.DataFrame]:
    return {"ages": age_table(data, how), "discards": discard_table(data, how), "sizes": size_table(data, how)}
