"""A stock's indices as people lay them out, brought to a row for each survey and year."""

import re
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from dogfish_core.assessment.any_table import AS_READ, LABELS, header_of, name_unused, refuse_repeats, rows_in_use
from dogfish_core.assessment.error_scales import SCALES, with_log_sd
from dogfish_core.errors import InputError, check_choice, spans, suggest
from dogfish_core.model.indices import ERROR_COLUMNS, INDEX_COLUMNS
from dogfish_core.tables import Column, note, source_of, validate
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.derived import derived_columns
from dogfish_core.tables.notes import mention
from dogfish_core.tables.units import weight_or_numbers

# Words for a column that tells about an index; and for one that is an index only if the table has no other.
_ABOUT = re.compile(
    rf"{'|'.join(ERROR_COLUMNS)}|var|variance|err|error|sigma|lambda|[lu]c[li]|ci|lo|hi|low|high|lower|upper|lwr|upr"
    r"|n|n_positive|sets|effort|nominal|month|season"
)
_ESTIMATES = ("mean", "average", "total")
_LAST_RESORT = (*_ESTIMATES, "catch", "catch_t", "landings", "weight")
_YEAR, _SURVEY = Column("year", "integer"), Column("survey", "label", synonyms=("series", "fleet", "name"))
_VALUE = replace(INDEX_COLUMNS[2], synonyms=("cpue", "obs", "observed"))
_IF_NEGATIVE = (
    "turn logarithms or anomalies back into the index itself, leave an unknown value empty, "
    "and remove a column that is no index"
)
_IF_REPEATED = "give each season, area or gear a survey or a column of its own, or average them"
_TO_FIT = "list it under the settings' surveys"


def tidy_indices(
    table: pd.DataFrame, errors: pd.DataFrame | None, scale: str, surveys: list[str], names: Collection[str]
) -> tuple[pd.DataFrame, str]:
    """Survey, year, value and any `log_sd`, from a row for each value or a column for each index; and the errors' scale.

    `errors` has the same shape. A lone index is that of the settings' `surveys`, if they list just one. A header takes
    its spelling from `names`. The columns `AS_READ` say how each survey was read, and a table that has them is tidy.
    Where the scale was guessed, `log_sd_otherwise` has the errors on the `other_scale`.
    """
    if scale:
        check_choice("the scale of the indices' errors", scale, SCALES)
    validate(table := rows_in_use(table, _SURVEY, "indices"), [_YEAR], "indices")
    if set(AS_READ) <= set(table):
        rows, kind = _checked(table), "log_sd" if "log_sd" in table else ""
        if errors is None:
            return rows, ""
    else:
        rows, kind = _long(table, "indices", surveys, names, sift=True)
        _doubt_logarithms(rows)
    if errors is not None:
        if kind:
            raise InputError(f"{source_of(table, 'indices')}: has its own {kind}; remove that, or the table of errors")
        rows, kind = _with_errors(rows, errors, names)
    if kind and rows["error"].notna().any():
        rows, scale = with_log_sd(rows, kind, scale, source_of(table if errors is None else errors, "indices"))
        return _checked(rows.drop(columns="error")), scale
    return _checked(rows.drop(columns="error", errors="ignore").assign(error_column="")), ""


def _checked(rows: pd.DataFrame) -> pd.DataFrame:
    """A file gives empty text back as missing, and rows that were added to it may leave these columns empty."""
    rows = validate(rows, INDEX_COLUMNS, "indices")
    for name in (*AS_READ, *({"other_scale"} & set(rows))):
        texts = rows[name].astype("str").replace("", None)
        rows[name] = texts.groupby(rows["survey"]).transform("first").fillna("")
    return rows


def _long(
    table: pd.DataFrame, what: str, surveys: list[str], names: Collection[str], sift: bool
) -> tuple[pd.DataFrame, str]:
    """With any errors in `error`, and the name that they came under. `sift` sets aside columns that come from another."""
    headers = {column_name(header): header for header in table}
    survey, value = header_of(table, _SURVEY), header_of(table, _VALUE)
    if not (survey or "value" in headers or "index" in headers):
        return _from_wide(table, what, surveys, names, sift)
    value = value or _only_values(table, survey, what)
    error, kind = _error_of(column_name(value), headers, is_alone=True)
    units, units_header = _units(table, value)
    name_unused(table, [_SURVEY, _YEAR, _VALUE, INDEX_COLUMNS[3]], what, [value, error, units_header])
    if not survey and len(surveys) < 2:
        table = table.assign(survey=(surveys or ["index"])[0])
    rows = validate(table, [_SURVEY, _YEAR], what)
    refuse_repeats(rows, ["survey", "year"], _IF_REPEATED, what)
    if units_header and (mixed := rows.groupby("survey")[units_header].nunique() > 1).any():
        note(table, f"{mixed.idxmax()!r} is in several units, but was fitted as it is; convert it to one", what)
    read = {"value": _numbers(rows, value, what)} | ({"error": _numbers(rows, error, what)} if error else {})
    return rows.assign(**read, column=value, error_column=error, header_units=units), kind


def _only_values(table: pd.DataFrame, survey: str | None, what: str) -> str:
    """The header of a long table's values, where they go by a name such as `biomass_t`."""
    numbers = _numeric(table.drop(columns=survey))
    if len(found := _by_name(numbers, ()) or [name for name in _ESTIMATES if name in numbers]) != 1:
        raise InputError(
            f"{source_of(table, what)}: no column 'value' (found: {', '.join(map(str, table.columns[:30]))}); give that "
            "name to the index itself, not its logarithm, and state its units in a column called units"
        )
    return next(header for header in table if column_name(header) == found[0])


def _from_wide(
    table: pd.DataFrame, what: str, surveys: list[str], names: Collection[str], sift: bool
) -> tuple[pd.DataFrame, str]:
    years = validate(table, [_YEAR], what)["year"]
    refuse_repeats(table.assign(year=years), ["year"], _IF_REPEATED, what)
    headers = {column_name(header): header for header in table}
    spelt = {column_name(name): name for name in names}
    numbers, listed = _numeric(table).set_axis(years), set(map(column_name, surveys))
    indexed = _by_name(numbers, listed)
    derived = _derived(numbers, indexed, {*listed, *spelt}) if sift else {}
    aside = {headers[name]: derived[name] for name in indexed if name in derived}
    indexed = [name for name in indexed if name not in derived]
    indexed = indexed or [name for name in _LAST_RESORT if name in numbers and name not in derived][:1]
    if not indexed:
        raise InputError(f"{source_of(table, what)}: has no index; give survey, year and value, or a column for each")

    lone = surveys[0] if len(indexed) == len(surveys) == 1 else ""
    parts, used, kinds = [], [], set()
    for name in indexed:
        error, kind = _error_of(name, headers, is_alone=len(indexed) == 1)
        units, units_header = _units(table, name)
        kinds.add(kind)
        used += [headers[name], error, units_header]
        part = table.filter(LABELS).assign(survey=spelt.get(name, lone or name), year=years)
        part["value"] = _numbers(table, headers[name], what)
        if error:
            part["error"] = _numbers(table, error, what)
        parts.append(part.assign(column=headers[name], error_column=error, header_units=units))
    _set_aside(table, aside, what)
    name_unused(table.drop(columns=list(aside)), [_YEAR], what, used, f". If it is an index, {_TO_FIT}")
    rows = pd.concat(parts).dropna(subset="value").reset_index(drop=True)
    rows.attrs["source"] = source_of(table, what)
    return rows, _one_kind(kinds, source_of(table, what))


def _numeric(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that hold any number, under their plain names."""
    plain = {column_name(header): pd.to_numeric(own, errors="coerce") for header, own in table.items()}
    numbers = pd.DataFrame(plain).drop(columns=["year", "date", *LABELS], errors="ignore")
    return numbers.dropna(axis="columns", how="all")


def _numbers(table: pd.DataFrame, header: str, what: str) -> pd.Series:
    return validate(table, [Column(header, minimum=0, blank=True, remedy=_IF_NEGATIVE)], what)[header]


def _by_name(numbers: pd.DataFrame, listed: Collection[str]) -> list[str]:
    """All but the rows' numbers, and those such as `cv2` or `trawl_var` that tell about another."""

    def is_index(name: str) -> bool:
        cuts = [(name[:at], name[at:]) for at in range(1, len(name))]
        beside = [rest for cut in cuts for other, rest in (cut, cut[::-1]) if other in numbers]
        tells = any(_ABOUT.fullmatch(part.strip("_0123456789")) for part in (name, *beside))
        steps = numbers[name].dropna().diff().iloc[1:]
        counts_rows = len(steps) > 2 and (steps == 1).all()
        return not (tells or counts_rows or name in _LAST_RESORT or name.startswith("unnamed_"))

    return [name for name in numbers if name in listed or is_index(name)]


def _derived(numbers: pd.DataFrame, indexed: list[str], kept: Collection[str]) -> dict[str, str]:
    """Of two columns that repeat each other, one with errors of its own stays."""
    headers = dict(zip(numbers, numbers, strict=True))
    series = sorted(indexed, key=lambda name: not _error_of(name, headers, is_alone=False)[0])
    series += [name for name in _ESTIMATES if name in numbers and name not in series]
    return derived_columns(numbers.sort_index(), series, kept)


def _set_aside(table: pd.DataFrame, derived: dict[str, str], what: str) -> None:
    for name, words in derived.items():
        note(table, f"{name!r} {words}, so it was not fitted; if it is an index of its own, {_TO_FIT}", what)


def _doubt_logarithms(rows: pd.DataFrame) -> None:
    for header in rows["column"].unique():
        if column_name(header).startswith(("log_", "ln_", "log10_")):
            note(rows, f"{header!r} was fitted as it is; if it holds logarithms, give the index itself", "indices")


def _units(table: pd.DataFrame, header: str) -> tuple[pd.Series | str, str]:
    """Weight or numbers, by the values' header or else by a column of units; and that column's header."""
    stated = header_of(table, Column("units", aliases=("unit",)))
    if stated and (by_row := table[stated].map(weight_or_numbers)).ne("").any():
        return weight_or_numbers(header) or by_row, stated
    return weight_or_numbers(header), ""


def _error_of(name: str, headers: dict[str, str], is_alone: bool) -> tuple[str, str]:
    """The header of an index's errors, such as `trawl_cv` or `cv_trawl`, and their kind."""
    for kind in ERROR_COLUMNS:
        for form in (f"{name}_{kind}", f"{name}{kind}", f"{kind}_{name}", *([kind] if is_alone else [])):
            if form in headers:
                return headers[form], kind
    return "", ""


def _one_kind(kinds: Collection[str], source: str) -> str:
    named = sorted(filter(None, kinds))
    if len({ERROR_COLUMNS[kind] for kind in named}) > 1:
        raise InputError(f"{source}: has errors as {' and '.join(named)}; convert them all to one of those")
    return min(named, default="")


def _with_errors(rows: pd.DataFrame, errors: pd.DataFrame, names: Collection[str]) -> tuple[pd.DataFrame, str]:
    """With the `error` of each row from a table of their own, and the kind that its headers or its name state."""
    what, known = "the indices' errors", list(rows["survey"].unique())
    errors, source = rows_in_use(errors, _SURVEY, what), source_of(errors, what)
    chosen = _error_headers(errors, set(map(column_name, known)))
    name_unused(errors, [_YEAR], what, [header for header, _ in chosen.values()])
    errors = errors[[header for header, _ in chosen.values()]].set_axis(list(chosen), axis="columns")
    given = _long(errors, what, known, [*names, *known], sift=False)[0]
    if unknown := [name for name in given["survey"].unique() if name not in known]:
        raise InputError(f"{source}: {unknown[0]!r} is not an index; {suggest(unknown[0], known)}")

    given = given.dropna(subset="value")
    for survey, years in rows.groupby("survey")["year"]:
        if (own := given.loc[given["survey"] == survey, "year"]).empty:
            mention(f"{source}: has no errors for {survey}, which takes its survey's log_sd.")
        elif not own.isin(years).any():
            raise InputError(
                f"{source}: has errors of {survey} for {spans(own)}, but its values are for {spans(years)}; "
                "give each error the year of its value"
            )
    read = given.groupby("survey")["column"].first().map(lambda name: chosen[name])
    error = given.set_index(["survey", "year"])["value"].reindex(pd.MultiIndex.from_frame(rows[["survey", "year"]]))
    rows = rows.assign(error=error.to_numpy(), error_column=rows["survey"].map(read.map(lambda own: own[0])))
    unstated = "cv" if "cv" in column_name(re.split(r"[/\\]", source)[-1]).split("_") else "se"
    return rows, _one_kind({kind or unstated for _, kind in read}, source)


def _error_headers(errors: pd.DataFrame, indices: Collection[str]) -> dict[str, tuple[str, str]]:
    """By the name that it would have among the indices, each column's header and kind. `trawl_cv` outranks `trawl`."""
    ranks = {kind: rank for rank, kind in enumerate([*ERROR_COLUMNS, ""])}
    chosen: dict[str, tuple[str, str]] = {}
    for header in errors:
        name, kind = _without_kind(column_name(header), indices)
        if name not in chosen or ranks[kind] < ranks[chosen[name][1]]:
            chosen[name] = header, kind
    return chosen


def _without_kind(header: str, indices: Collection[str]) -> tuple[str, str]:
    """`trawl` and `se` for `se_trawl`, unless an index has that very name."""
    if header in ERROR_COLUMNS:
        return "value", header
    cuts = [(header.removesuffix(f"_{kind}"), kind) for kind in ERROR_COLUMNS]
    cuts += [(header.removeprefix(f"{kind}_"), kind) for kind in ERROR_COLUMNS]
    cuts = [(name, kind) for name, kind in cuts if name != header]
    return next((cut for cut in [(header, ""), *cuts] if cut[0] in indices), next(iter(cuts), (header, "")))
