"""Discards as a kind of data: all the fish that a fleet throws back, alive or dead. `kinds.Kind` has the functions."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from dogfish_core.errors import spans
from dogfish_core.model import stated_errors as stated
from dogfish_core.model.equations.arrays import NUMBERS, WEIGHT
from dogfish_core.model.equations.discards import DiscardRows
from dogfish_core.model.observations import check_series_names, given_or, within_years
from dogfish_core.model.parameters import SettingsPath
from dogfish_core.model.sampling import labels_or
from dogfish_core.model.settings.run import ALL, DISCARDED, Settings
from dogfish_core.model.wiring import Wiring
from dogfish_core.tables import Column, refuse
from dogfish_core.tables.notes import tell
lazy from dogfish_core.model.model import Model
lazy from dogfish_core.model.projection import Projection

TONNES, THOUSANDS, SHARE = MEASURES = "discards_t", "discards_thousands", "discard_share"
LOGNORMAL, NORMAL, TRUNCATED = DISTRIBUTIONS = "lognormal", "normal", "truncated_normal"
DISCARD_COLUMNS = (
    Column("fleet", "label"),
    Column("year", "integer"),
    Column(TONNES, minimum=0, blank=True, optional=True, aliases=("discard_t", "discarded_t")),
    Column(THOUSANDS, minimum=0, blank=True, optional=True),
    Column(SHARE, minimum=0, maximum=1, blank=True, optional=True),
    Column("log_sd", positive=True, blank=True, optional=True),
    Column("distribution", "label", choices=DISTRIBUTIONS, blank=True, optional=True),
    *stated.ERROR_COLUMNS,
)

TABLE, SERIES, RESIDUAL = "discards", "fleet", "discards"
IF_TOO_SCATTERED = "Raise the errors of these discards, or let the retention change by period."
COLUMNS: tuple[Column, ...] = DISCARD_COLUMNS
UNIQUE: tuple[str, ...] = ("fleet", "year")
masked, unweighted, first_weights = stated.masked, stated.unweighted, stated.first_weights
next_weights, inherited_weights = stated.next_weights, stated.inherited_weights


def prepared(table: pd.DataFrame | None, settings: Settings) -> pd.DataFrame:
    """Each row's `measure` and `value`, with its `sd` on the scale of its `distribution`."""
    if table is None or table.empty:
        return pd.DataFrame()
    check_series_names(table, TABLE, "fleet", settings.fleets)
    remedy = "has no retention in the settings; give it one, or enter its dead discards as the catch of another fleet"
    refuse(table, ~table["fleet"].isin(list(settings.discarding)), "fleet", remedy, TABLE)
    measure, value = stated.one_of(table, MEASURES, TABLE)
    _, error = stated.one_of(table, ["cv", "log_sd"], TABLE)
    distribution = labels_or(table, "distribution", LOGNORMAL)
    refuse(table, (distribution == TRUNCATED) & (measure != SHARE), "distribution", f"is only for a {SHARE}", TABLE)

    table = stated.with_errors(table, TABLE).assign(measure=measure, value=value, distribution=distribution)
    log_sd = given_or(table, "log_sd", np.sqrt(np.log1p(error**2)))
    table = within_years(table.assign(sd=np.where(distribution == LOGNORMAL, log_sd, error * value)), TABLE, settings)
    for fleet, years in table[table["value"] == 0].groupby("fleet")["year"]:
        tell(f"discards: {fleet} is zero in {spans(years)}; not fitted there, since a zero has no relative error")
    columns = ["fleet", "year", "measure", "value", "sd", "distribution", "degrees_of_freedom", "emphasis"]
    return table[table["value"] > 0].sort_values(["fleet", "year"], ignore_index=True)[columns]


def in_years_fished(table: pd.DataFrame, catch: pd.DataFrame) -> pd.DataFrame:
    """A fleet's F follows from its landings, so without any it can discard nothing."""
    if table.empty:
        return table
    landed = table.merge(catch, on=["fleet", "year"], how="left")["catch_t"].to_numpy() > 0
    for fleet, years in table[~landed].groupby("fleet")["year"]:
        tell(
            f"discards: {fleet} landed nothing in {spans(years)}, so its discards there are neither fitted nor removed; "
            "enter those that died as the catch of another fleet"
        )
    return table[landed].reset_index(drop=True)


def keys(model: Model) -> pd.DataFrame:
    return model.discards.reindex(columns=["fleet", "year"]).rename(columns={"fleet": "series"})


def rows(model: Model, wiring: Wiring) -> DiscardRows:
    settings, table = model.settings, model.discards
    pairs = list(zip(table["fleet"], table["year"], strict=True))
    counts_fish = np.array([settings.fleets[name].units == "numbers" for name in table["fleet"]])
    is_share = (table["measure"] == SHARE).to_numpy()
    is_truncated = (table["distribution"] == TRUNCATED).to_numpy()
    return DiscardRows(
        year=table["year"].to_numpy(int) - settings.first_year,
        time=np.full(len(table), wiring.time(0.5, with_catch=True)),
        area=np.array([wiring.area(name) for name in table["fleet"]]),
        fleet=np.array([list(settings.fleets).index(name) for name in table["fleet"]]),
        discarded=np.array([wiring.part(name, DISCARDED, year) for name, year in pairs]),
        selected=np.array([wiring.part(name, ALL, year) for name, year in pairs]),
        unit=np.where((table["measure"] == THOUSANDS) | (is_share & counts_fish), NUMBERS, WEIGHT),
        is_share=is_share,
        value=table["value"].to_numpy(float),
        sd=table["sd"].to_numpy(float),
        is_log=(table["distribution"] == LOGNORMAL).to_numpy(),
        is_truncated=is_truncated if is_truncated.any() else None,
        degrees_of_freedom=stated.freedom_of(table),
        weight=stated.weight_of(table, table["fleet"], settings.left_out(TABLE)),
    )


def informs(model: Model, series: str) -> set[SettingsPath]:
    paths = model.settings.retention_parameters(series)
    return {*paths.values(), *(("varying", name) for name in paths)}


def simulated(run: Projection, rng: np.random.Generator, errors: str) -> pd.DataFrame:
    given, mean = run.model.arrays.data[TABLE], run.state.fits[TABLE].predicted
    z = stated.standard_errors(given, rng)
    if given.is_truncated is not None:
        low, high = ndtr(-mean / given.sd), ndtr((1 - mean) / given.sd)
        z = np.where(given.is_truncated, ndtri(low + (high - low) * ndtr(z)), z)
    value = np.where(given.is_log, mean * np.exp(given.sd * z * given.is_log), mean + given.sd * z)
    return run.model.discards.assign(value=np.where(given.weight > 0, value, run.model.discards["value"]))


def fit_table(run: Projection) -> pd.DataFrame:
    return stated.fit_table(run, TABLE)


def residuals(run: Projection) -> pd.DataFrame:
    return fit_table(run).rename(columns={"fleet": "series"}).assign(sex="")
