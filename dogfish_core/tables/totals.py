"""Rows that add up other rows, and so are not data. A word makes a row suspect; its numbers or its gaps decide."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.tables import Source
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.layout import name_rows
from dogfish_core.tables.numbers import by_row, is_number, rough_numbers

_MOST_LABELS, _MOST_ROWS = 200, 100_000  # of a table of sums; a larger one holds single records
_TOTAL = r"(?:sub_?|sous_?|grand_?)?tota(?:l|ls|le|les|ux)"
_SUSPECT = re.compile(r"tota|^\W*(?:all|sum|somme|tous|toutes|ensemble|overall)(?![a-z])", re.IGNORECASE)
_CERTAIN = re.compile(
    r"(?:.*_)?(?:(?:sub|sous|grand)_?tota(?:l|ls|ux)|tota(?:l|ux)_(?:g[ée]n[ée]ra|globa|partie)\w+)(?:_.*)?"
)
_PLAIN = re.compile(_TOTAL)
_POSSIBLE = re.compile(rf"(?:.*_)?{_TOTAL}(?:_.*)?|(?:all|sum|somme|tous|toutes|ensemble|overall)(?:_.*)?")
_FILLER = re.compile(
    rf"{_TOTAL}|all|sum|somme|tous|toutes|ensemble|overall|of|for|the|de|des|du|les|la|l|pour|annual|annuel|yearly|years?"
    r"|années?|catch(?:es)?|landings|captures|prises|débarquements|gears?|engins|fleets?|fisheries|pêches|areas?|zones?"
)
_KEY = re.compile(r"(?:.*_)?(?:year|yr|année|annee|an|month|mois|quarter|day|age|âge|id|set|stratum|cm|mm)|unnamed_1")


def without_totals(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """`table`, whose text is in categorical columns, less its totals and subtotals."""
    texts = [name for name in table if table[name].dtype == "category"]
    suspects = {name: found for name in texts if (found := _suspects(table[name]))}
    source.notes += _sums_by_any_name(table, texts, suspects)
    if not suspects:
        return table
    amounts = _amounts(table.drop(columns=list(suspects)))
    suspect = np.any([table[name].isin(found) for name, found in suspects.items()], axis=0)
    totals, doubts = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for name, found in suspects.items():
        if not _is_landings_total(table, name, found):
            verdicts = _verdicts(table, name, found, amounts, suspect)
            totals, doubts = totals | (verdicts == "total"), doubts | (verdicts == "doubt")
    if totals.all():
        return table  # then they are the data
    if (doubts := doubts & ~totals).any():
        source.notes.append(
            f"What may be totals were kept as data: {_named(table, doubts, suspects)}. Remove any that are."
        )
    if totals.any():
        source.notes.append(f"Totals were left out, so that nothing counts twice: {_named(table, totals, suspects)}.")
    kept = table[~totals]
    return kept.assign(**{name: kept[name].cat.remove_unused_categories() for name in texts})


def _sums_by_any_name(table: pd.DataFrame, texts: list[Any], suspects: dict[Any, list[str]]) -> Iterator[str]:
    """A label whose rows all add up those beside them, at least twice. It may be half of the catch, so it is kept."""
    labels = [name for name in texts if 2 < len(table[name].cat.categories) <= _MOST_LABELS and name not in suspects]
    amounts = _amounts(table) if labels and len(table) <= _MOST_ROWS else {}
    for name in (name for name in labels if amounts and name not in amounts):
        keys = table.drop(columns=[name, *amounts]).filter(regex=r"^(?!source$)")
        if keys.columns.empty:
            continue
        groups = keys.groupby(list(keys), dropna=False, observed=True).ngroup().to_numpy()
        for values in amounts.values():
            whole, parts = (np.bincount(groups, each)[groups] for each in (np.nan_to_num(values), values > 0))
            adds = pd.Series(np.abs(2 * values - whole) <= np.minimum(0.5 * parts, 0.002 * whole), table.index)
            found = adds.groupby(table[name], observed=True).all() & (
                (adds & (parts > 2)).groupby(table[name], observed=True).sum() > 1
            )
            if found.any():
                yield f"The rows of {found.idxmax()!r} equal the sum of the others, but were kept as data. Remove them if they are totals."
                break


def _suspects(column: pd.Series) -> list[str]:
    texts = filter(_SUSPECT.search, column.cat.categories.tolist())
    return [text for text in texts if len(text) < 60 and _POSSIBLE.fullmatch(column_name(text))]


def _named(table: pd.DataFrame, rows: np.ndarray, suspects: dict[Any, list[str]]) -> str:
    labels = dict.fromkeys(text for name, found in suspects.items() for text in table.loc[rows, name] if text in found)
    return f"{name_rows(table.index[rows].tolist())} ({', '.join(map(repr, list(labels)[:3]))})"


def _is_landings_total(table: pd.DataFrame, name: Any, found: list[str]) -> bool:
    """The landings tables have a level called `total`, beside `tac`, which their methods know not to add."""
    others = set(table) - {name, "year", "basis"}
    return found == ["total"] and others == {"landings_t"} and not any(map(is_number, table[name].cat.categories))


def _amounts(table: pd.DataFrame) -> dict[Any, np.ndarray]:
    """The columns of numbers that could be added up, each by the decimal mark that reads more of it."""
    amounts = {}
    for name, column in table.items():
        if column.dtype == "category":
            values = max((rough_numbers(column, mark) for mark in ".,"), key=lambda each: np.isfinite(each).sum())
        else:
            values = column.to_numpy(float) if column.dtype.kind in "if" else np.full(len(column), np.nan)
        if 2 * np.isfinite(values).sum() > column.count():
            amounts[name] = values
    return {name: values for name, values in amounts.items() if not _KEY.fullmatch(str(name))} or amounts


def _verdicts(
    table: pd.DataFrame, name: Any, found: list[str], amounts: dict[Any, np.ndarray], suspect: np.ndarray
) -> np.ndarray:
    """For each row, `total`, `doubt` or nothing. All rows with the same label in column `name` share a verdict."""
    column, keys = table[name], table.drop(columns=[name, *amounts])
    plain = column.isin([text for text in found if _PLAIN.fullmatch(column_name(text))]).to_numpy()
    groupings = _groupings(keys, column.isin(found).to_numpy(), plain, suspect)
    adds, repeats = _sums_matched(amounts, list(groupings), len(table))
    always_filled = keys.loc[:, keys[~suspect].notna().all()]
    others = [text for text in column[~suspect].dropna().unique()[:1000] if text not in found]
    among_numbers = bool(others) and all(map(is_number, others))
    gaps = always_filled.isna().any(axis=1).to_numpy() & (not suspect.all()) | among_numbers
    known = _words(table[~suspect])
    above_median = [each > pd.Series(each[~suspect]).median() for each in amounts.values()]
    large = np.any([np.zeros(len(table), bool), *above_median], axis=0)
    verdicts = {}
    for text, at in column.groupby(column, observed=True).indices.items():
        if text in found:
            verdicts[text] = _verdict(column_name(text), known, adds[at], repeats[at], gaps[at], large[at].mean() > 0.5)
    return by_row(column, [verdicts.get(text, "") for text in column.cat.categories], None)


def _verdict(label: str, known: set[str], adds: np.ndarray, repeats: np.ndarray, gaps: np.ndarray, large: bool) -> str:
    """`Total trawl` and `2001 Total` name something else in the table. `Total Seafoods` may be a fleet."""
    generic = all(_FILLER.fullmatch(word) or word in known or word.isdigit() for word in label.split("_"))
    says_total, matched = "tota" in label, (adds | repeats).mean()
    if _CERTAIN.fullmatch(label) or generic and says_total and gaps.all():
        return "total"
    if generic and adds.any() and matched >= (0.3 if says_total else 1) or _PLAIN.fullmatch(label) and matched == 1:
        return "total"
    if adds.sum() > 1 and matched == 1 or adds.all() and gaps.all():
        return "total"
    only_filler = all(map(_FILLER.fullmatch, label.split("_")))
    return "doubt" if adds.all() or only_filler and says_total and large else ""


def _words(table: pd.DataFrame) -> set[str]:
    labels = [table[name].dropna().unique()[:1000] for name in table if table[name].dtype == "category"]
    return {word for each in (table.columns, *labels) for text in each for word in column_name(text).split("_")}


def _groupings(
    keys: pd.DataFrame, own: np.ndarray, plain: np.ndarray, suspect: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows that a total may cover, as each row's group and whether it is one of the parts."""
    for names in (list(keys), *([name] for name in list(keys)[:4])):
        if names:
            groups = keys.groupby(names, dropna=False, observed=True).ngroup().to_numpy()
            yield from ((groups, ~marks) for marks in (own, plain, suspect))
    for marks in (own, plain):
        for groups in (marks.cumsum() - marks, marks.cumsum(), np.zeros(len(marks), int)):  # above, below, all
            yield from ((groups, ~marks), (groups, ~suspect))


def _sums_matched(
    amounts: dict[Any, np.ndarray], groupings: list[tuple[np.ndarray, np.ndarray]], n_rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """Whether half or more of a row's amounts are sums of several parts, and whether all just repeat one part."""
    adds, repeats = np.zeros(n_rows, bool), np.zeros(n_rows, bool)
    n_given = sum(np.isfinite(values) for values in amounts.values())
    for groups, is_part in groupings:
        n_sums, n_same = np.zeros(n_rows), np.zeros(n_rows)
        for values in amounts.values():
            parts = np.where(is_part & np.isfinite(values), values, 0)
            sums, n_parts = np.bincount(groups, parts)[groups], np.bincount(groups, parts != 0)[groups]
            rounding = np.minimum(0.5 * n_parts, 0.02 * np.abs(sums))  # each part may have been rounded
            n_sums += (np.abs(values - sums) <= rounding) & (n_parts > 1)
            n_same += (values == sums) & (n_parts <= 1) & (np.bincount(groups, is_part)[groups] > 0)
        adds |= ~is_part & (n_sums > 0) & (2 * (n_sums + n_same) >= n_given)
        repeats |= ~is_part & (n_same > 0) & (n_same == n_given)
    return adds, repeats
