"""What differs between two assessments of one stock, in their settings and their tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.assessment.preparing import AssessmentData
from dogfish_core.assessment.reading import NAMED_BY
from dogfish_core.errors import spans
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.settings.fields import Path, leaves

SAME = 1e-7  # a saved table keeps more digits than this


def differences(old: AssessmentData, new: AssessmentData) -> list[str]:
    """A sentence for each setting and each series in which the members differ. Both have the same members."""
    return [*_of_tables(old, new), *_of_left_out(old, new), *_of_settings(old, new)]


def changed_years(old: pd.DataFrame | None, new: pd.DataFrame | None, series_column: str) -> pd.DataFrame:
    """The series and years in which two tables differ, each with its `change`: added, removed or changed."""
    frames = [table for table in (old, new) if table is not None]
    columns = sorted({name for table in frames for name in table.select_dtypes("number")} - {"log_sd_otherwise"})
    before, after = (_by_year(table, series_column, columns) for table in (old, new))
    rows = [(*key, "removed") for key in before if key not in after]
    for key, values in after.items():
        if key not in before:
            rows.append((*key, "added"))
        elif values.shape != before[key].shape or not np.allclose(values, before[key], SAME, 0, equal_nan=True):
            rows.append((*key, "changed"))
    return pd.DataFrame(rows, columns=["series", "year", "change"])


def _by_year(table: pd.DataFrame | None, series_column: str, columns: list[str]) -> dict[Any, np.ndarray]:
    if table is None or table.empty:
        return {}
    values = table.reindex(columns=columns).to_numpy(float)
    return {key: values[rows] for key, rows in table.groupby([series_column, "year"]).indices.items()}


def _of_tables(old: AssessmentData, new: AssessmentData) -> Iterator[str]:
    """As a member takes them. Later index values are not fitted, but they move the first year of advice."""
    for name, column in NAMED_BY.items():
        sources = (old, new) if name == "indices" else (next(iter(data.members.values())) for data in (old, new))
        before, after = (getattr(source, name) for source in sources)
        for series, rows in changed_years(before, after, column).groupby("series", sort=False):
            parts = (f"{spans(years)} {change}" for change, years in rows.groupby("change")["year"])
            yield f"The {name} of {series}: {'; '.join(parts)}."


def _of_left_out(old: AssessmentData, new: AssessmentData) -> Iterator[str]:
    counts: dict[tuple[str, str], int] = {}
    for name, model in new.members.items():
        before, after = _fitted(old, name), _fitted(new, name)
        shared = set(old.members[name].settings.selectivity_of) & set(model.settings.selectivity_of)
        for kind, series in sorted(before ^ after):
            if series in shared and old.members[name].settings.leave_out != model.settings.leave_out:
                key = f"{kind} of {series}", "fitted" if (kind, series) in after else "left out"
                counts[key] = counts.get(key, 0) + 1
    for (what, state), count in counts.items():
        yield f"The {what}: now {state}, {_in_runs(count, len(new.members))}."


def _fitted(data: AssessmentData, member: str) -> set[tuple[str, str]]:
    return set(fitted_series(data.members[member]))


def _of_settings(old: AssessmentData, new: AssessmentData) -> Iterator[str]:
    moves: dict[Path, list[tuple[Any, Any]]] = {}
    for name, model in new.members.items():
        before, after = leaves(old.members[name].settings.model_dump()), leaves(model.settings.model_dump())
        stated_before, stated_after = leaves(old.stated[name]), leaves(new.stated[name])
        for path in dict.fromkeys([*after, *before]):
            was, now = before.get(path), after.get(path)
            # The start and bounds of a default follow the data, and decide nothing.
            only_start = (
                isinstance(was, dict) and isinstance(now, dict) and stated_before.get(path) == stated_after.get(path)
            )
            if was != now and not only_start and path != ("leave_out",):
                moves.setdefault(path, []).append((was, now))
    for path, pairs in moves.items():
        was, now = (" or ".join(dict.fromkeys(map(_in_words, values))) for values in zip(*pairs, strict=True))
        yield f"{'.'.join(path)}: from {was} to {now}, {_in_runs(len(pairs), len(new.members))}."


def _in_words(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"estimated within {value['lower']:g} and {value['upper']:g}"
    if value is None:
        return "none"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _in_runs(count: int, of: int) -> str:
    return "in every run of the ensemble" if count == of else f"in {count} of the ensemble's {of} runs"
