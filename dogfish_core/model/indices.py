"""Indices of abundance as a kind of data. `kinds.Kind` says what each function is for."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.model.doubts import about_indices
from dogfish_core.model.equations.arrays import NUMBERS, WEIGHT, Flags
from dogfish_core.model.equations.indices import IndexRows, index_constant
from dogfish_core.model.equations.parameters import ZERO, Position, Varying
from dogfish_core.model.index_errors import about_smooth, correlations, whitening
from dogfish_core.model.observations import check_series_names, given_or, listed, within_years
from dogfish_core.model.parameters import SettingsPath
from dogfish_core.model.settings.by_year import begun
from dogfish_core.model.settings.file import SettingsFile, names_under
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Fields
from dogfish_core.model.wiring import Wiring, positions, sexes_of, stacked
from dogfish_core.tables import Column, validate
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.notes import tell
lazy from dogfish_core.model.model import Model
lazy from dogfish_core.model.projection import Projection

INDEX_COLUMNS = (
    Column("survey", "label"),
    Column("year", "integer"),
    Column("value", minimum=0, blank=True, aliases=("index",)),
    Column("log_sd", positive=True, blank=True, optional=True),
)

# A column of an index's errors by its name, best first, with the scale that the name implies.
ERROR_COLUMNS = {
    **dict.fromkeys(["log_sd", "sd_log", "log_se", "se_log", "logsd", "logse", "sdlog", "selog"], "log"),
    "cv": "cv",
    **dict.fromkeys(["se", "sd", "stderr", "std_error", "standard_error"], ""),
}


TABLE, SERIES, RESIDUAL = "indices", "survey", "index"
IF_TOO_SCATTERED = "Raise this survey's log_sd."
COLUMNS: tuple[Column, ...] = INDEX_COLUMNS
UNIQUE: tuple[str, ...] = ("survey", "year")
ALL_BUT_NORMAL = 1e9  # degrees of freedom


def with_survey(indices: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A checked index table. One without a `survey` column, such as a standardised index, is of the only survey."""
    if len(settings.surveys) == 1 and "survey" not in map(column_name, indices.columns):
        indices = indices.assign(survey=next(iter(settings.surveys)))
    return validate(indices, INDEX_COLUMNS, "indices")


def with_only_survey(indices: pd.DataFrame, settings_text: str, source: str) -> pd.DataFrame:
    """`with_survey`, before the settings are complete: the only survey is that of their file, or else is called `index`."""
    if "survey" not in map(column_name, indices.columns):
        names = list(names_under(SettingsFile.parse(settings_text, source).base, "surveys")) or ["index"]
        indices = indices.assign(survey=names[0]) if len(names) == 1 else indices
    return validate(indices, INDEX_COLUMNS, "indices")


def prepared(table: pd.DataFrame | None, settings: Settings) -> pd.DataFrame:
    """Positive values. A zero has no logarithm, so it is set aside like an empty value."""
    if table is None:
        return pd.DataFrame(columns=["survey", "year", "value"])
    check_series_names(table, "indices", "survey", settings.surveys)
    for doubt in about_indices(table, settings):
        tell(doubt)
    unread = [name for name in table if column_name(name) in ERROR_COLUMNS]
    if unread and "log_sd" not in table:
        tell(f"indices: {unread[0]} is not used, and each survey's log_sd is; give the errors as log_sd")
    table = within_years(table, "indices", settings).filter(["survey", "year", "value", "log_sd"])
    usable = table["value"] > 0
    for survey, others in table[~usable].groupby("survey"):
        text = f"indices: {survey} is zero or empty in {listed(others['year'])}; not fitted there"
        tell(text, is_doubt=bool(others["value"].notna().any()))
    return table[usable].sort_values(["survey", "year"], ignore_index=True)


def keys(model: Model) -> pd.DataFrame:
    return model.indices[["survey", "year"]].rename(columns={"survey": "series"})


def rows(model: Model, wiring: Wiring) -> IndexRows:
    settings, table = model.settings, model.indices
    names, years = table["survey"].tolist(), table["year"].tolist()
    surveys = [settings.surveys[name] for name in names]
    timings = [survey.timings.get(year, survey.timing) for survey, year in zip(surveys, years, strict=True)]
    times = [wiring.time(timing, survey.with_catch) for timing, survey in zip(timings, surveys, strict=True)]
    freedom = np.array([survey.degrees_of_freedom or np.inf for survey in surveys], float)
    independent = IndexRows(
        year=np.array(years, int) - settings.first_year,
        time=np.array(times, int),
        area=np.array([wiring.area(name) for name in names], int),
        survey=np.array([list(settings.surveys).index(name) for name in names], int),
        curve=wiring.curves_of(names, years),
        unit=np.array([WEIGHT if survey.units == "weight" else NUMBERS for survey in surveys], int),
        sexes=sexes_of(survey.sex for survey in surveys),
        log_value=np.log(table["value"].to_numpy(float)),
        log_sd=given_or(table, "log_sd", np.array([survey.log_sd for survey in surveys], float)),
        weight=(~table["survey"].isin(settings.left_out("index"))).to_numpy(float),
        log_q=wiring.by_name("surveys", settings.surveys, "log_q"),
        solve_q=np.array([survey.floating_q for survey in settings.surveys.values()], bool),
        log_q_changes=_q_changes(names, years, wiring),
        extra_sd=wiring.by_name("surveys", names, "extra_sd"),
        adds_to_sd=np.array([survey.extra_adds_to == "sd" for survey in surveys], bool),
        degrees_of_freedom=freedom if np.isfinite(freedom).any() else None,
        whitening=None,
        constant=np.array([index_constant(survey.degrees_of_freedom) for survey in surveys], float),
        varying_log_q=_varying_q(names, years, wiring),
    )
    return replace(independent, whitening=whitening(independent, settings))


def _q_changes(names: list[str], years: list[int], wiring: Wiring) -> Position:
    surveys = wiring.settings.surveys
    most = max((len(survey.log_q_changes) for survey in surveys.values()), default=0)
    entries = np.full((most, len(names)), ZERO)
    for row, (name, year) in enumerate(zip(names, years, strict=True)):
        for change, since in enumerate(begun(surveys[name].log_q_changes, year)):
            entries[change, row] = wiring.entry("surveys", name, "log_q_changes", since)
    return positions(entries)


def _varying_q(names: list[str], years: list[int], wiring: Wiring) -> Varying | Position | None:
    if not any(f"log_q_{name}" in wiring.settings.varying for name in names):
        return None
    entries = [wiring.entry("surveys", name, "log_q") for name in names]
    return stacked([wiring.varying(entry, year) for entry, year in zip(entries, years, strict=True)], -1)


def informs(model: Model, series: str) -> set[SettingsPath]:
    return set()  # an index alone cannot shape a selectivity


def log_q_in(run: Projection, survey: str, year: int) -> float:
    """With the changes up to that year, and without any walk."""
    year, wiring = min(year, run.model.settings.last_year), run.model.wiring
    log_q = run.values[f"log_q_{survey}"]
    if f"log_q_{survey}" in run.model.settings.varying:
        log_q = float(run.with_values(wiring.varying(wiring.entry("surveys", survey, "log_q"), year)))  # type: ignore[arg-type]
    changes = begun(run.model.settings.surveys[survey].log_q_changes, year)
    return log_q + sum(run.values[f"log_q_change_{survey}_{since}"] for since in changes)


def masked(rows: IndexRows, kept: Flags, settings: Settings) -> IndexRows:
    log_sd = np.where(kept, rows.log_sd, 1.0)
    rows = replace(rows, log_value=rows.log_value * kept, log_sd=log_sd, weight=rows.weight * kept)
    return replace(rows, whitening=whitening(rows, settings))


def simulated(run: Projection, rng: np.random.Generator, errors: str) -> pd.DataFrame:
    """The errors have the `assumed` log SD, with any extra one, or each survey's root mean square `residual`."""
    table, given, log_index = run.model.indices, run.model.arrays.indices, run.state.log_index
    z = rng.standard_normal(len(table))
    if errors == "residual":
        squares = pd.Series(given.log_value - log_index - run.q_walk).where(given.weight > 0) ** 2
        log_sd = np.sqrt(squares.groupby(given.survey).transform("mean").to_numpy())
    else:
        log_sd = run.index_sd
        if given.degrees_of_freedom is not None:
            freedom = np.minimum(given.degrees_of_freedom, ALL_BUT_NORMAL)
            z *= np.sqrt(freedom / rng.chisquare(freedom))
    correlated = z if given.whitening is None else np.linalg.solve(given.whitening, z)
    return table.assign(value=np.where(given.weight > 0, np.exp(log_index + log_sd * correlated), table["value"]))


def fit_table(run: Projection) -> pd.DataFrame:
    return run.index_fit()


def residuals(run: Projection) -> pd.DataFrame:
    """Where the errors have a covariance, each residual is one step ahead: given the values before it."""
    z = run.state.index_z[run.model.arrays.indices.weight > 0]
    return run.index_fit().rename(columns={"survey": "series"}).assign(sex="", z=z)


def index_scatter(model: Model) -> dict[str, float]:
    """Each index's extra log SD: its scatter about a smooth curve, beyond its sampling error. No stock is fitted.

    The curve is a polynomial: a line, and one more term for every ten values. An index with under five fitted values
    gets no extra SD.
    """
    given, extra = model.arrays.indices, dict.fromkeys(model.indices["survey"], 0.0)
    for survey, misses in about_smooth(given, model.settings).items():
        own = (model.indices["survey"] == survey) & (given.weight > 0)
        extra[survey] = round(float(np.sqrt(max((misses**2).mean() - np.mean(given.log_sd[own] ** 2), 0))), 2)
    return extra


def unweighted(model: Model) -> list[str]:
    return []  # their scatter needs no fit


def first_weights(model: Model) -> Fields:
    """Each index gets its scatter as an extra SD, unless it has one; and those of the same tows their correlation."""
    settings = model.settings
    unset = {name: sd for name, sd in index_scatter(model).items() if settings.surveys[name].extra_sd is None}
    shared = correlations(model.arrays.indices, settings)
    return {
        "surveys": {name: {"extra_sd": sd, "extra_adds_to": "variance"} for name, sd in unset.items()},
        "shared_years": {name: {"correlation": correlation} for name, correlation in shared.items()},
    }


def next_weights(run: Projection, series: Collection[str]) -> Fields:
    return {}


def inherited_weights(settings: Settings, base: Settings) -> Fields:
    return {}
