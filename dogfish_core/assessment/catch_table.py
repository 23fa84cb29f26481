"""A stock's catch as people lay it out, brought to tonnes by year and fleet."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.assessment.any_table import LABELS, header_of, refuse_repeats, rows_in_use
from dogfish_core.errors import InputError
from dogfish_core.model.observations import CATCH_COLUMNS
from dogfish_core.tables import Column, note, refuse, source_of, units, validate
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.columns import holders
from dogfish_core.tables.notes import mention

_YEAR, _FLEET = (
    replace(each, remedy="fill it in, unless the row holds no catch of its own") for each in CATCH_COLUMNS[:2]
)
_CATCH = replace(
    CATCH_COLUMNS[2],
    remedy="give your best estimate, or 0 if none was caught. Only a first or last year can be left out",
)
_WHOLE = ("catch", "catches", "total", "total_catch", "landings")
_PARTS_OF_A_YEAR = ("half", "semester", "season", "seas", "quarter", "qtr", "month", "week", "day", "date")
_KEY = ["fleet", "year"]
_IN_UNITS = "call it catch_t, catch_kg, catch_lb or catch_kt, according to its unit"


def tidy_catch(catch: pd.DataFrame) -> pd.DataFrame:
    """Year, fleet, catch_t and the `column` that held it. A table with no `fleet` is of one fishery."""
    catch = rows_in_use(catch, _FLEET, "catch", is_catch=True)
    catch = validate(catch, [_YEAR], "catch")
    header = header_of(catch, _CATCH) or _whole_catch(catch)
    if "column" not in catch:
        catch = catch.assign(column=header)
    if not header_of(catch, _FLEET):
        catch = catch.assign(fleet="fishery")
    catch = validate(catch, [_FLEET, replace(_CATCH, name=header)], "catch")
    catch = _in_tonnes(catch, header)

    parts = [each for each in catch if column_name(each) in _PARTS_OF_A_YEAR]
    remedy = (
        "if a column names their fleets, call it fleet; if they are parts of one fleet's catch of this stock, sum them"
    )
    refuse_repeats(catch, [*_KEY, *parts], remedy, "catch")
    return _summed(catch, parts) if catch.duplicated(_KEY).any() else catch


def _whole_catch(catch: pd.DataFrame) -> str:
    """The one header such as `catch` or `landings_kg`. Landings beside discards are not the whole."""
    with_unit = Column("catch_t", synonyms=tuple(f"{name}_t" for name in _WHOLE))
    found = [header for header in catch if column_name(header) in _WHOLE]
    found += [header for header, _ in holders(with_unit, catch.columns)]
    has_discards = any("discard" in column_name(header) for header in catch)
    if len(found) == 1 and not (has_discards and "landings" in column_name(found[0])):
        return found[0]
    headers = ", ".join(str(header) for header in catch.columns[:30] if header not in LABELS)
    raise InputError(
        f"{source_of(catch, 'catch')}: no column 'catch_t' (found: {headers}); put all that fishing killed in one column, "
        f"and {_IN_UNITS}. If columns are the catches of several fleets, give just those a row for each year and fleet. "
        "A count of fish goes under catch_t in thousands, with `units: numbers` for its fleet in the settings"
    )


def _in_tonnes(catch: pd.DataFrame, header: str) -> pd.DataFrame:
    """By the unit in the header, or else in a column of units."""
    name, unit_header = column_name(header), header_of(catch, Column("units", aliases=("unit",)))
    factor: pd.Series | float | None = units.tonnes_in(name)
    if factor is None and unit_header:
        factor = catch[unit_header].map(lambda unit: units.tonnes_in(f"catch_{unit}")).astype(float)
        refuse(
            catch,
            pd.Series(factor).isna(),
            unit_header,
            "is not t, kg, lb or kt; convert the catch to one of those",
            "catch",
        )
        catch = catch.drop(columns=unit_header)
    if factor is None:
        taken = f"{header!r} was taken as the whole catch, in tonnes"
        note(catch, f"{taken}; add anything that it lacks, and {_IN_UNITS}", "catch")
        factor = 1.0
    elif not name.startswith("catch"):
        note(catch, f"{header!r} was taken as the whole catch; add anything that it lacks, and {_IN_UNITS}", "catch")
    if np.any(factor != 1):
        mention(f"{source_of(catch, 'catch')}: {header!r} was converted to tonnes.")
    return catch.rename(columns={header: "catch_t"}).assign(catch_t=catch[header] * factor)


def _summed(catch: pd.DataFrame, parts: list[str]) -> pd.DataFrame:
    """Each year's catch, on the first of its rows."""
    _refuse_totals(catch, parts)
    named = " and ".join(parts)
    mention(f"{source_of(catch, 'catch')}: each fleet's rows by {named} were summed to years.")
    n_parts = catch.drop_duplicates(["year", *parts]).groupby("year").size()
    if n_parts.iloc[-1] < n_parts.iloc[:-1].tail(5).min():
        fewer = f"{n_parts.index[-1]} has fewer rows by {named} than the years before"
        note(catch, f"{fewer}; if it is incomplete, add an estimate of the rest", "catch")
    amounts = catch.filter(["catch_t", "assumed_t"]).columns
    sums = catch.groupby(_KEY)[amounts].transform("sum")
    return catch.assign(**dict(sums.items())).drop(columns=parts).drop_duplicates(_KEY)


def _refuse_totals(catch: pd.DataFrame, parts: list[str]) -> None:
    """A year's total among its parts would double the catch. It names no part, or is always half of the sum."""
    by_year = catch.assign(is_caught=catch["catch_t"] > 0).groupby(_KEY)
    is_unnamed = catch[parts].isna().all(axis=1) & (by_year["catch_t"].transform("size") > 1)
    has_several = by_year["is_caught"].transform("sum") > 2
    is_half = ((2 * catch["catch_t"] / by_year["catch_t"].transform("sum") - 1).abs() < 0.002)[has_several]
    by_part = is_half.groupby(catch.groupby(parts, dropna=False).ngroup())
    is_total = (by_part.transform("all") & (by_part.transform("size") > 1)).reindex(catch.index, fill_value=False)
    remedy = (
        "may be the total of its year's other rows; if it is, remove it, and otherwise sum each year's rows yourself"
    )
    refuse(catch, is_unnamed | is_total, parts[0], remedy, "catch")
