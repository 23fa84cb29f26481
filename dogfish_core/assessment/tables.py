"""A stock's tables as people lay them out, brought to the form that the model takes. Each guess is told as a doubt."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice, suggest
from dogfish_core.model.indices import ERROR_COLUMNS, INDEX_COLUMNS
from dogfish_core.model.observations import CATCH_COLUMNS
from dogfish_core.tables import Column, note, source_of, validate
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.columns import holders
from dogfish_core.tables.notes import mention
from dogfish_core.tables.units import weight_or_numbers

OF_FLEET = "_index"  # after a fleet's name, for its own index
SCALES = {"log": "standard errors of the logarithm", "cv": "CVs", "natural": "standard errors in the index's own units"}
USUAL_CV = (0.01, 2.0)
AS_READ = ("column", "error_column", "header_units")
_LABELS = ("source", "basis", "assumed_t", "column")
_BARE_CATCH = ("catch", "catches", "total", "total_catch", "landings")
# Words for a column that tells about an index; and for one that is an index only if the table has no other.
_ABOUT = re.compile(
    rf"{'|'.join(ERROR_COLUMNS)}|var|variance|err|error|sigma|lambda|[lu]c[li]|ci|lo|hi|low|high|lower|upper|lwr|upr"
    r"|n|n_positive|sets|effort|nominal|month|season"
)
_LAST_RESORT = ("mean", "average", "total", "catch", "catch_t", "landings", "weight")
_YEAR, _SURVEY = Column("year", "integer"), Column("survey", "label", synonyms=("series", "fleet", "name"))
_VALUE = replace(INDEX_COLUMNS[2], synonyms=("cpue", "obs", "observed"))


def _header(table: pd.DataFrame, column: Column) -> str | None:
    return next(holders(column, table.columns), (None,))[0]


def name_unused(
    table: pd.DataFrame, columns: Iterable[Column], what: str, also: Collection[str] = (), remedy: str = ""
) -> None:
    used = {*also, *_LABELS, *(header for column in columns for header, _ in holders(column, table.columns))}
    if unused := [repr(header) for header in table if header not in used and table[header].notna().any()]:
        read = ", ".join(dict.fromkeys([*(column.name for column in columns), *filter(None, also)]))
        columns_are = f"column{'s' * (len(unused) > 1)} {', '.join(unused)}"
        note(table, f"nothing reads the {columns_are}; those read are {read}{remedy}", what)


def _with_year(table: pd.DataFrame, what: str) -> pd.DataFrame:
    """Other programs' tables often call it `Yr`."""
    if _header(validate(table, [], what), _YEAR):
        return table
    return table.rename(columns={header: "year" for header in table if column_name(header) == "yr"})


def tidy_catch(catch: pd.DataFrame) -> pd.DataFrame:
    """A table with no `fleet` is of one fishery, unless another column may name its fleets."""
    catch = _with_year(catch, "catch")
    bare = [header for header in catch if column_name(header) in _BARE_CATCH]
    header = _header(catch, CATCH_COLUMNS[2]) or next(iter(bare), "")
    if "column" not in catch:
        catch = catch.assign(column=header)
    if len(bare) == 1 and not _header(catch, CATCH_COLUMNS[2]):
        note(catch, f"{bare[0]!r} was taken as the whole catch, in tonnes; if it is, call it catch_t", "catch")
        catch = catch.rename(columns={bare[0]: "catch_t"})
    if not _header(catch, CATCH_COLUMNS[1]):
        others = [header for header in catch if column_name(header) not in ("year", *_LABELS)]
        if len(others) == 1:
            catch = catch.assign(fleet="fishery")
        elif others and len(catch.select_dtypes("number").filter(others).columns) == len(others):
            raise InputError(
                f"{source_of(catch, 'catch')}: has no column 'fleet', and numbers in {', '.join(map(str, others[:10]))}; "
                "give a row for each year and fleet, with the columns year, fleet and catch_t"
            )
    return validate(catch, CATCH_COLUMNS, "catch", unique=["fleet", "year"])


def tidy_indices(
    table: pd.DataFrame, errors: pd.DataFrame | None, scale: str, surveys: list[str], names: Collection[str]
) -> tuple[pd.DataFrame, str]:
    """Survey, year, value and any `log_sd`, from a row for each value or a column for each index; and the errors' scale.

    `errors` has the same shape. A lone index is that of the settings' `surveys`, if they list just one. A header takes
    its spelling from `names`.
    """
    if scale:
        check_choice("the scale of the indices' errors", scale, SCALES)
    validate(table := _with_year(table, "indices"), [_YEAR], "indices")
    if errors is None and set(AS_READ) <= set(table):
        return _as_saved(table), ""
    rows, kind = _long(table, "indices", surveys, names)
    if errors is not None:
        if kind:
            raise InputError(f"{source_of(table, 'indices')}: has its own {kind}; remove that, or the table of errors")
        rows = _with_errors(rows, errors, surveys, names)
        kind = "cv" if "cv" in column_name(re.split(r"[/\\]", source_of(errors, ""))[-1]).split("_") else "se"
    if kind:
        rows, scale = _with_log_sd(rows, kind, scale, table if errors is None else errors)
    rows = _as_saved(rows)
    return validate(rows.drop(columns="error", errors="ignore"), INDEX_COLUMNS, "indices"), scale if kind else ""


def _as_saved(rows: pd.DataFrame) -> pd.DataFrame:
    """A file gives empty text back as missing, and rows that were added to it may leave these columns empty."""
    rows = validate(rows, INDEX_COLUMNS, "indices")
    for name in (*AS_READ, *({"other_scale"} & set(rows))):
        texts = rows.reindex(columns=[name])[name].astype("str").replace("", None)
        rows[name] = texts.groupby(rows["survey"]).transform("first").fillna("")
    return rows


def _long(table: pd.DataFrame, what: str, surveys: list[str], names: Collection[str]) -> tuple[pd.DataFrame, str]:
    """With any errors in `error`, and the name that they came under."""
    headers = {column_name(header): header for header in table}
    survey, value = _header(table, _SURVEY), _header(table, _VALUE)
    if not (survey or "value" in headers or "index" in headers):
        return _from_wide(table, what, surveys, names)
    kind = next((name for name in ERROR_COLUMNS if name in headers), "")
    name_unused(
        table, [_SURVEY, _YEAR, _VALUE, INDEX_COLUMNS[3]], what, [headers.get(kind, ""), headers.get("units", "")]
    )
    if not survey and len(surveys) < 2:
        table = table.assign(survey=(surveys or ["index"])[0])
    rows = validate(table, [_SURVEY, _YEAR, _VALUE], what) if value else validate(table, INDEX_COLUMNS, what)
    rows = rows.assign(column=value, error_column=headers.get(kind, ""), header_units=_units(table, value))
    return (rows.assign(error=_numbers(rows, headers[kind], what)) if kind else rows), kind


def _units(table: pd.DataFrame, header: str | None) -> pd.Series | str:
    stated = _header(table, Column("units"))
    return weight_or_numbers(header) or (table[stated].map(weight_or_numbers) if stated else "")


def _numbers(table: pd.DataFrame, header: str, what: str) -> pd.Series:
    return validate(table, [Column(header, minimum=0, blank=True)], what)[header]


def _from_wide(table: pd.DataFrame, what: str, surveys: list[str], names: Collection[str]) -> tuple[pd.DataFrame, str]:
    """An index's errors are in a column such as `trawl_cv` or `cv_trawl`."""
    years = validate(table, [_YEAR], what, unique=["year"])["year"]
    headers = {column_name(header): header for header in table if column_name(header) not in ("year", *_LABELS)}
    numeric = {
        name: own
        for name, header in headers.items()
        if len(own := pd.to_numeric(table[header], errors="coerce").dropna())
    }
    indexed = _index_columns(numeric, set(map(column_name, surveys)))
    if not indexed:
        raise InputError(f"{source_of(table, what)}: has no index; give survey, year and value, or a column for each")
    spelt = {column_name(name): name for name in names}
    lone = surveys[0] if len(indexed) == len(surveys) == 1 else ""
    parts, used, kinds = [], [], set()
    for name in indexed:
        forms = {
            form: kind
            for kind in ERROR_COLUMNS
            for form in (f"{name}_{kind}", f"{name}{kind}", f"{kind}_{name}", kind * (len(indexed) == 1))
        }
        form = next((form for form in forms if form in headers), "")
        own = {"value": name} | ({"error": form} if form else {})
        kinds |= {forms[form]} if form else set()
        used += [headers[each] for each in own.values()]
        columns = {column: _numbers(table, headers[each], what) for column, each in own.items()}
        as_read = dict(zip(AS_READ, (headers[name], headers.get(form, ""), _units(table, name)), strict=True))
        parts.append(
            table.filter(_LABELS).assign(survey=spelt.get(name, lone or name), year=years, **columns, **as_read)
        )
    if len({ERROR_COLUMNS[kind] for kind in kinds}) > 1:
        raise InputError(f"{source_of(table, what)}: has errors as {' and '.join(sorted(kinds))}; give all in one way")
    name_unused(table, [_YEAR], what, used, ". If it is an index, list it under the settings' surveys")
    rows = pd.concat(parts).dropna(subset="value").reset_index(drop=True)
    rows.attrs["source"] = source_of(table, what)
    return rows, min(kinds, default="")


def _index_columns(numeric: dict[str, pd.Series], listed: Collection[str]) -> list[str]:
    """All but the rows' numbers, and those such as `cv2` or `trawl_var` that tell about another."""

    def is_index(name: str) -> bool:
        cuts = [(name[:at], name[at:]) for at in range(1, len(name))]
        beside = [rest for cut in cuts for other, rest in (cut, cut[::-1]) if other in numeric]
        tells = any(_ABOUT.fullmatch(part.strip("_0123456789")) for part in (name, *beside))
        counts_rows = len(numeric[name]) > 3 and (numeric[name].diff().iloc[1:] == 1).all()
        return not (tells or counts_rows or name in _LAST_RESORT or name.startswith("unnamed_"))

    found = [name for name in numeric if name in listed or is_index(name)]
    return found or [name for name in _LAST_RESORT if name in numeric][:1]


def _with_errors(rows: pd.DataFrame, errors: pd.DataFrame, surveys: list[str], names: Collection[str]) -> pd.DataFrame:
    what, known = "the indices' errors", list(rows["survey"].unique())
    errors = _with_year(errors, what)
    bare = {header: _without_kind(column_name(header), set(map(column_name, known))) for header in errors}
    given = _long(errors.rename(columns=bare), what, known, [*names, *known])[0]
    if unknown := [name for name in given["survey"].unique() if name not in known]:
        raise InputError(f"{source_of(errors, what)}: {unknown[0]!r} is not an index; {suggest(unknown[0], known)}")
    by_key = validate(given, [], what, unique=["survey", "year"]).set_index(["survey", "year"])["value"]
    headers = given.groupby("survey")["column"].first().map({new: old for old, new in bare.items()})
    error = by_key.reindex(pd.MultiIndex.from_frame(rows[["survey", "year"]])).to_numpy()
    return rows.assign(error=error, error_column=rows["survey"].map(headers))


def _without_kind(header: str, indices: Collection[str]) -> str:
    """`trawl` for `se_trawl`, unless an index has that very name."""
    if header in ERROR_COLUMNS:
        return "value"
    kinds = "|".join(ERROR_COLUMNS)
    forms = header, re.sub(rf"_({kinds})$", "", header), re.sub(rf"^({kinds})_", "", header)
    return next((form for form in forms if form in indices), re.sub(rf"^({kinds})_|_({kinds})$", "", header))


def _with_log_sd(rows: pd.DataFrame, kind: str, scale: str, origin: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    error = rows["error"].where(rows["error"] > 0)
    relative = error / rows["value"].where(rows["value"] > 0)
    if not (stated := scale or ERROR_COLUMNS[kind]):
        scale = _likely_scale(rows["survey"], error, relative)
        guess = f"the errors ({kind}) were taken as {SCALES[scale]}; if they are not, state their scale"
        mention(f"{source_of(origin, 'indices')}: {guess}.")
        other, size = ("log", error) if scale == "natural" else ("natural", relative)
        if size.groupby(rows["survey"]).median().dropna().between(*USUAL_CV).all():
            otherwise = error if other == "log" else np.sqrt(np.log1p(relative**2))
            rows = rows.assign(log_sd_otherwise=otherwise, other_scale=other)
    scale = stated or scale
    log_sd = error if scale == "log" else np.sqrt(np.log1p((error if scale == "cv" else relative) ** 2))
    size = (relative if scale == "natural" else error).groupby(rows["survey"]).median()
    if kind != "log_sd" and (size > USUAL_CV[1]).any():
        raise InputError(
            f"{source_of(origin, 'indices')}: as {SCALES[scale]}, the errors of {size.idxmax()} are about {size.max():.0%} of "
            "the index; write 20% as 0.2, or state their scale: log, cv or natural"
        )
    has_some = log_sd.notna().groupby(rows["survey"]).transform("any")
    if lacking := (log_sd.isna() & has_some & (rows["value"] > 0)).sum():
        note(
            origin,
            f"{lacking} index values have no error, or one of zero, so they take their survey's log_sd",
            "indices",
        )
    return rows.assign(log_sd=log_sd), scale


def _likely_scale(survey: pd.Series, error: pd.Series, relative: pd.Series) -> str:
    """The one that gives usual CVs. If both do, errors that rise and fall with the index are in its units."""
    usual = [own.groupby(survey).median().dropna().between(*USUAL_CV).all() for own in (relative, error)]
    if usual[0] != usual[1]:
        return "natural" if usual[0] else "log"
    spread = [np.log(own).groupby(survey).var().sum() for own in (relative, error)]
    return "natural" if spread[0] < spread[1] else "log"


def with_one_spelling(tables: dict[str, pd.DataFrame], listed: Collection[str]) -> dict[str, pd.DataFrame]:
    """By the column that names them, the tables with `Trawl` and `trawl.` as `trawl`, which is the spelling met first.

    Two that the settings have `listed` stay apart, and so do two that share a year in one table.
    """
    usual: dict[str, str] = {}
    for name in [*listed, *(name for column, table in tables.items() for name in table[column].unique())]:
        usual.setdefault(spelling_of(name), name)
    tidy = {}
    for column, table in tables.items():
        for name in table[column].unique():
            meant = name if name in listed else usual[spelling_of(name)]
            years = [set(table.loc[table[column] == each, "year"]) for each in (name, meant)]
            if meant != name and not years[0] & years[1]:
                note(table, f"{name!r} was taken to be {meant!r}; if it is not, give it another name", column)
                table = table.assign(**{column: table[column].replace(name, meant)})
        tidy[column] = table
    return tidy


def spelling_of(name: str) -> str:
    """Without case or punctuation, except between digits."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", column_name(name)) or str(name)
