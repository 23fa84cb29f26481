"""Checks across rows and columns: one tow on several rows, totals among the data, and columns that nothing reads."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from dogfish_core.tables import cells
from dogfish_core.tables.columns import Column, holders
from dogfish_core.tables.source import as_written, doubt, note, refuse, remark

# Within which a tow's or a trip's number may start again.
VOYAGES = ("cruise", "cruise6", "cruise_id", "mission", "survey", "vessel", "vessel_id", "svvessel", "ship", "boat")
_CONTEXT = re.compile(
    rf"({'|'.join(VOYAGES)}|year|season|quarter|month|day|date|time|leg|pass|trip|country|gear|net|stratum|station"
    r"|site|area|region|lat|lon|latitude|longitude|depth_m)(_id|_no|_number|_code|_name)?"
)
_TOW = re.compile(r"(set|tow|haul|trawl|event|fishing_event|trait)_?(id|no|nr|num|number)?")
_PART = re.compile(
    r"(catch)?sexe?|gender|species(_\w+)?|spec|svspp|(length|size)(_cm|_mm|_class|_group|_bin)?|age|stage|maturity"
)
_TOTAL = re.compile(r"((grand|sub|sous|annual|overall)_?)?(totals?|totaux|totale)(_\w+)?|\w+_total|sum|somme")
_BOOKKEEPING = re.compile(
    rf"{_CONTEXT.pattern}|{_TOW.pattern}|(\w+_)?id|basis|notes?|comments?|remarks?|tag|stage|fishery|port|unnamed_\d+|true_\w+"
)


def one_row_for_each_tow(sets: pd.DataFrame, modelled: Sequence[str] = (), what: str = "sets") -> None:
    """Refuse a table in which a tow has a row for each sex, species or the like: each row would count as a tow.

    An id may repeat in other years, cruises, strata or places. A repeat that may be innocent gets a note, and so does
    one that differs in a column that is `modelled`.
    """
    names = {header: cells.column_name(header) for header in sets}
    ids, parts = ([each for each in sets if kind.fullmatch(names[each])] for kind in (_TOW, _PART))
    ids = [each for each in ids if sets[each].head(1).count() or sets[each].count()]
    remedy = "sum each tow's catch on one row"
    if not ids:
        if split := [each for each in parts if each not in modelled and sets[each].nunique() > 1]:
            note(sets, f"each row was taken as a tow; if tows have a row for each {split[0]}, {remedy}", what)
        return
    context = [each for each in sets if _CONTEXT.fullmatch(names[each]) or names[each] == "depth"]
    rows = _repeats(sets, [*ids, *context], ids)
    if rows.empty:
        return
    tows = rows.groupby("_tow")
    differ = [each for each in sets if (tows[each].nunique(dropna=False) > 1).any()]
    shown = rows.assign(**{ids[0]: as_written(rows, ids[0])})
    every = np.ones(len(rows), bool)
    if not set(differ) & set(modelled):
        if split := [each for each in parts if each in differ]:
            refuse(shown, every, ids[0], f"is one tow on several rows, by {split[0]}; {remedy}", what)
        if differ and names[ids[0]].endswith("id") and all(sets[each].dtype.kind in "iuf" for each in differ):
            refuse(shown, every, ids[0], f"is one tow on several rows; {remedy}, or give each its own id", what)
    doubt(shown, every, ids[0], f"repeats, and each row was taken as a tow of its own; if it is not, {remedy}", what)


def with_own_names(rows: pd.DataFrame, column: str, within: Iterable[str] = VOYAGES) -> pd.DataFrame:
    """Trips of different vessels or cruises that share a name get the vessel's or cruise's after it."""
    for name in (name for name in within if name in rows):
        shared = (rows.groupby(column)[name].transform("nunique") > 1) & rows[name].notna()
        if shared.any():
            owner = cells.map_distinct(rows[name], cells.label).astype("str")
            rows = rows.assign(**{column: rows[column].mask(shared, rows[column] + " (" + owner + ")")})
    return rows


def without_totals(rows: pd.DataFrame, columns: Iterable[str], what: str = "table") -> pd.DataFrame:
    """Without the rows that a label calls a total. A year that has nothing but its total keeps it."""
    for name in columns:
        if not (totals := [each for each in rows[name].dropna().unique() if _TOTAL.fullmatch(cells.column_name(each))]):
            continue
        total = rows[name].isin(totals)
        total &= (~total).groupby(rows["year"].to_numpy() if "year" in rows else np.zeros(len(rows))).transform("any")
        doubt(rows, total, name, "is a total of other rows, and was left out; if it is not, rename it", what)
        rows = rows[~total]
    return rows


def without_switched_off(
    rows: pd.DataFrame, keys: Sequence[str], what: str, doubt_negative: bool = False
) -> pd.DataFrame:
    """Without the rows that begin with `#`, or have that or a negative number in one of the `keys`.

    Assessors mark so what is not to be fitted. A mark that every row has is part of a name, as is `#1` beside `trawl`.
    """
    for header in dict.fromkeys([rows.columns[0], *keys]):
        if not isinstance(rows[header], pd.Series):
            continue  # two columns have its name, which their checks will say
        texts = rows[header].astype("str").str.strip()
        is_hashed = texts.str.match(r"#(?!N/A|[A-Z/0]+[!?])")  # not a spreadsheet's #REF!
        if not texts[~is_hashed].str.match(r"\d").any():
            is_hashed &= ~texts.str.match(r"#\d")
        is_negative = texts.str.fullmatch(r"[-−]\d[\d./]*") & (header in keys)
        if (is_off := is_hashed | is_negative).all():
            continue
        words = "is switched off, and was left out; to use it, write it without the"
        remark(rows, is_hashed, header, f"{words} #", what)
        (doubt if doubt_negative else remark)(rows, is_negative, header, f"{words} minus sign", what)
        rows = rows[~is_off]
    return rows


def name_unused(frame: pd.DataFrame, columns: Sequence[Column], what: str, also_used: Sequence[Column] = ()) -> None:
    """If a checked frame lacks an optional column, name the columns that nothing reads: one of them may be it."""
    absent = [column.name for column in columns if column.name not in frame]
    present = [column for column in (*columns, *also_used) if column.name in frame]
    used = {cells.column_name(header) for column in present for header, _ in holders(column, frame.columns)}
    names = {each: cells.column_name(each) for each in frame}
    unused = [str(each) for each, name in names.items() if name not in used and not _BOOKKEEPING.fullmatch(name)]
    if absent and unused:
        remedy = "if one of those is meant, rename yours or map it with column_names"
        note(frame, f"nothing uses {', '.join(unused[:20])}, and there is no {', '.join(absent)}; {remedy}", what)


def _repeats(sets: pd.DataFrame, key: list[str], ids: list[str]) -> pd.DataFrame:
    """The rows that share their whole key with another, numbered in `_tow`. Each column narrows them further."""
    rows, tow = np.arange(len(sets)), np.zeros(len(sets), np.int64)
    for name in key:
        if sets[name].dtype.kind == "i" and (np.diff(sets[name]) > 0).all():
            return sets[:0]  # the usual case, and quick to see
        codes, levels = pd.factorize(as_written(sets, name).iloc[rows])
        tow = tow * (len(levels) + 1) + codes + 1
        tow = tow if tow.max() < 4 * len(sets) else pd.factorize(tow)[0]
        again = np.bincount(tow)[tow] > 1
        if not again.any():
            return sets[:0]
        rows, tow = rows[again], tow[again]
    return sets.iloc[rows].assign(_tow=tow).dropna(subset=ids, how="all")
