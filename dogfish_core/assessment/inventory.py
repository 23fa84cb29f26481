"""An assessment's runs, and plain lists of what they are given and what they assume."""

from collections.abc import Iterator, Mapping

import pandas as pd

from dogfish_core.assessment.given import as_read, selectivity_is_assumed, stated_entry, units_are_assumed
from dogfish_core.assessment.reading import Tables
from dogfish_core.errors import spans
from dogfish_core.model.checking.masking import fitted_series
from dogfish_core.model.kinds import ALWAYS, KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.observations import given_or
from dogfish_core.model.settings.biology import LengthBiology
from dogfish_core.model.settings.changes import with_mortality
from dogfish_core.model.settings.file import BASE
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import SEXES, Fields, limits
from dogfish_core.report.labels import readable

type Row = tuple[str, str, str, str, str, str, list[str]]

M_FACTORS = {"low M": 0.8, "high M": 1.25}
_NAMED_BY = {"catch": "fleet"} | {name: kind.SERIES for name, kind in KINDS.items()}


def assessment_runs(runs: Mapping[str, Settings]) -> dict[str, Settings]:
    """With the run called `base`, or else the first, in front under that name. A lone run gains two of other M."""
    first = BASE if BASE in runs else next(iter(runs))
    others = {name: own for name, own in runs.items() if name != first}
    return {BASE: runs[first]} | (others or {name: _with_m(runs[first], factor) for name, factor in M_FACTORS.items()})


def _with_m(settings: Settings, factor: float) -> Settings:
    description = f"natural mortality is {factor:g} times as high"
    return with_mortality(settings, factor).updated({"description": description, "m_over_base": factor})


def series_table(model: Model, tables: Mapping[str, pd.DataFrame | None], member: Model | None = None) -> pd.DataFrame:
    """Each series of the `catch` and of every kind of data: its years, whether they are fitted, and its source.

    With a `member` of the ensemble, its use of those years is given too.
    """
    rows = []
    for kind, table in tables.items():
        if table is None:
            continue
        table = table[table["catch_t"] > 0] if kind == "catch" else table
        source = table.reindex(columns=["source"])["source"].astype(object).fillna("your file")
        keys = [table[_NAMED_BY[kind]], _use(model, kind, table), source, _use(member or model, kind, table)]
        groups = table["year"].groupby(keys, sort=False)
        rows += sorted((kind, series, spans(years), *rest) for (series, *rest), years in groups)
    series = pd.DataFrame(rows, columns=["kind", "series", "years", "use", "source", "use_in_ensemble"])
    return series if member else series.drop(columns="use_in_ensemble")


def _use(model: Model, kind: str, table: pd.DataFrame) -> pd.Series:
    """What the model does with each row."""
    wanted = set(model.settings.selectivity_of) - set(() if kind == "catch" else model.settings.left_out(kind))
    fitted = table["year"].isin(model.settings.years) & table[_NAMED_BY[kind]].isin(wanted)
    use = fitted.map(
        {True: "removed" if kind == "catch" else "fitted", False: "a check" if kind == "index" else "not used"}
    )
    return use.where(table["value"] > 0, "zero or empty") if kind == "index" else use


def run_table(models: Mapping[str, Model]) -> pd.DataFrame:
    rows = [(name, own.parameters.free.sum(), own.settings.description) for name, own in models.items()]
    return pd.DataFrame(rows, columns=["run", "parameters", "description"])


def assumptions(model: Model) -> pd.DataFrame:
    """Each parameter that is held fixed or has a prior."""
    layout, priors = model.parameters, model.settings.priors
    values = layout.natural(layout.start)
    rows = [
        (name, str(priors[name]) if free else f"fixed at {values[name]:g}")
        for name, used, free in zip(layout.names, layout.used, layout.free, strict=True)
        if used and (name in priors or not free)
    ]
    if isinstance(biology := model.settings.biology, LengthBiology):
        given = {f"pups.{name}": value for name, value in biology.pups if (name, value) != ("exponent", 1)}
        for name, value in (given | {f"{sex}.m_at_age": getattr(biology, sex).m_at_age for sex in SEXES}).items():
            if isinstance(value, tuple):
                rows.append((name, f"given, from {value[0]:g} to {value[-1]:g}"))
            elif value is not None:
                rows.append((name, f"fixed at {value:g}"))
    sd = model.settings.recruitment_sd
    rows += [("recruitment_sd", f"fixed at {sd:g}" if sd else "none: recruitment follows its curve exactly")]
    return pd.DataFrame(rows, columns=["parameter", "assumption"])


def reading_table(model: Model, stated: Fields, tables: Tables) -> pd.DataFrame:
    """How a run reads each series that it fits. `assumed` names the cells that neither the settings nor the table gave."""
    settings = model.settings
    rows: list[Row] = []
    for name, fleet in settings.fleets.items():
        years = model.catch.query("fleet == @name and catch_t > 0")["year"]
        units = ("thousands of fish" if fleet.units == "numbers" else "tonnes") + " landed" * (
            fleet.retention is not None
        )
        column = as_read(tables.catch, name, "column", by="fleet") or "catch_t"
        rows.append(("catch", name, column, spans(years), units, "none: taken as exact", []))
    for name, own in model.indices[~model.indices["survey"].isin(settings.left_out("index"))].groupby("survey"):
        error, is_assumed = _index_error(str(name), settings, stated, tables.indices)
        assumed = ["units"] * units_are_assumed(str(name), stated, tables.indices) + ["error"] * is_assumed
        column = as_read(tables.indices, str(name), "column") or "value"
        rows.append(("index", str(name), column, spans(own["year"]), settings.surveys[str(name)].units, error, assumed))
    for name, own in model.lengths[~model.lengths["series"].isin(settings.left_out("lengths"))].groupby("series"):
        is_given = "sample_size" in stated or "sample_size" in own and own["sample_size"].notna().all()
        error = f"samples of up to {given_or(own, 'sample_size', settings.sample_size).max():g} fish"
        rows.append(
            ("lengths", str(name), "number", spans(own["year"]), "shares at length", error, ["error"] * (not is_given))
        )
    rows += _other_kinds(model)
    table = pd.DataFrame(rows, columns=["kind", "series", "column", "years", "units", "error", "assumed"])
    table.insert(5, "selectivity", [_selectivity(name, model) for name in table["series"]])
    guessed = [["selectivity"] * selectivity_is_assumed(name, stated, model) for name in table["series"]]
    return table.assign(
        assumed=[", ".join(own + more) or "nothing" for own, more in zip(table["assumed"], guessed, strict=True)]
    )


def _other_kinds(model: Model) -> Iterator[Row]:
    """Ages, discards and mean sizes. Their tables state what they measure."""
    ageing_is_assumed = model.settings.ageing is None
    for kind, series in fitted_series(model):
        if kind in ALWAYS:
            continue
        table = getattr(model, KINDS[kind].TABLE)
        rows = table[table[KINDS[kind].SERIES] == series]
        if kind == "ages":
            error = f"samples of up to {rows['sample_size'].max():g} fish, read {'without' if ageing_is_assumed else 'with'} error"
            yield kind, series, "age", spans(rows["year"]), "shares at age", error, ["error"] * ageing_is_assumed
        else:
            measures = ", ".join(rows["measure"].unique())
            yield kind, series, measures, spans(rows["year"]), readable(measures), "as its table gives", []


def _index_error(name: str, settings: Settings, stated: Fields, indices: pd.DataFrame) -> tuple[str, bool]:
    """In words, and whether it was assumed."""
    log_sd = indices.reindex(columns=["survey", "log_sd"]).query("survey == @name")["log_sd"].dropna()
    if log_sd.empty:
        return f"log SD {settings.surveys[name].log_sd:g}", "log_sd" not in stated_entry(stated, "surveys", name)
    column = as_read(indices, name, "error_column") or "log_sd"
    return f"log SD about {log_sd.median():.2f}, from {column}", bool(as_read(indices, name, "other_scale"))


def _selectivity(series: str, model: Model) -> str:
    block = model.settings.selectivity_of[series]
    curve = model.settings.selectivities[block]
    shape = curve.shape.replace("_", " ")
    if (model.parameters.free & model.parameters.under("selectivities", block)).any():
        return f"{block}: {shape}, estimated"
    l50_cm = getattr(curve, "l50_cm", None)
    return f"{block}: {shape}, half at {limits(l50_cm)[0]:g} cm" if l50_cm else f"{block}: {shape}, fixed"
