"""Mean lengths and weights as a kind of data, at an age or over all ages. `kinds.Kind` has the functions."""

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.model import sampling
from dogfish_core.model import stated_errors as stated
from dogfish_core.model.equations.arrays import Floats
from dogfish_core.model.equations.sizes import SizeRows
from dogfish_core.model.observations import PART, given_or
from dogfish_core.model.parameters import SettingsPath
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import SEXES
from dogfish_core.model.wiring import Wiring, sexes_of
from dogfish_core.tables import Column, refuse, source_of
lazy from dogfish_core.model.model import Model
lazy from dogfish_core.model.projection import Projection

LENGTH, WEIGHT = MEASURES = "length_cm", "weight_kg"
SIZE_COLUMNS = (
    Column("series", "label"),
    Column("year", "integer"),
    Column("sex", "sex", optional=True),
    Column("age", minimum=0, blank=True, optional=True),
    Column(LENGTH, positive=True, blank=True, optional=True, aliases=("mean_length_cm",)),
    Column(WEIGHT, positive=True, blank=True, optional=True, aliases=("mean_weight_kg",)),
    Column("number", positive=True, blank=True, optional=True),
    *stated.ERROR_COLUMNS,
    PART,
    sampling.READER,
    sampling.TIMING,
)

TABLE, SERIES, RESIDUAL = "sizes", "series", "mean size"
IF_TOO_SCATTERED = "Raise the cv of these mean sizes, or lower their numbers of fish."
COLUMNS: tuple[Column, ...] = SIZE_COLUMNS
UNIQUE: tuple[str, ...] = ()
ALL_AGES = -1.0
masked, unweighted, first_weights = stated.masked, stated.unweighted, stated.first_weights
next_weights, inherited_weights = stated.next_weights, stated.inherited_weights


def prepared(table: pd.DataFrame | None, settings: Settings) -> pd.DataFrame:
    """Each row's `measure` and `value`. Its `sd` is 0 where that follows from the `number` of fish."""
    if table is None or table.empty:
        return pd.DataFrame()
    if not settings.recruitment:
        raise InputError(
            f"{source_of(table, TABLE)}: mean sizes need a biology with `pups`; give one, or leave them out"
        )
    table = sampling.checked_samples(table, TABLE, settings)
    if table.empty:
        return pd.DataFrame()
    measure, value = stated.one_of(table, MEASURES, TABLE)
    stated.one_of(table, ["cv", "number"], TABLE)
    for name in measure.unique():
        largest = _at_length(name, settings).max()
        remedy = f"is above the {largest:.3g} of the model's longest fish; check its units, or widen length_bins"
        refuse(table, (measure == name) & (value > largest), name, remedy, TABLE)
    age, edges = given_or(table, "age", ALL_AGES), sampling.age_edges(settings)
    remedy = "is the lower edge of no bin of age; change it, or give ageing.edges in the settings"
    refuse(table, pd.Series(~np.isin(age, [ALL_AGES, *edges]), table.index), "age", remedy, TABLE)

    table = stated.with_errors(table, TABLE).assign(measure=measure, value=value, age=age)
    table = table.assign(sex=sampling.labels_or(table, "sex", "unsexed"), number=given_or(table, "number", 1.0))
    table = table.assign(sd=table["cv"].fillna(0) * value)
    of_sample = ["series", "measure", "sex", "year", "age"]
    others = ["value", "sd", "number", "degrees_of_freedom", "emphasis", "reader", "timing"]
    return table.sort_values(of_sample, ignore_index=True)[of_sample + others]


def _at_length(measure: str, settings: Settings) -> Floats:
    """[sex, length]"""
    lengths_cm, sexes = settings.length_bins.centres_cm, [getattr(settings.biology, sex) for sex in SEXES]
    if measure == LENGTH:
        return np.array([lengths_cm for _ in sexes])
    return np.array([sex.weight_coefficient_kg * lengths_cm**sex.weight_exponent for sex in sexes])


def keys(model: Model) -> pd.DataFrame:
    return model.sizes.reindex(columns=["series", "year"])


def rows(model: Model, wiring: Wiring) -> SizeRows:
    settings, table = model.settings, model.sizes
    readers, bins = sampling.reader_numbers(table, settings), sampling.age_bin(table["age"], settings)
    of_age = np.where(table[["age"]] == ALL_AGES, 1.0, sampling.readings(settings)[readers, :, bins])
    sizes = {name: _at_length(name, settings) for name in MEASURES}
    return SizeRows(
        year=table["year"].to_numpy(int) - settings.first_year,
        sampled=sampling.sampled(table, np.array([sizes[name] for name in table["measure"]]), wiring),
        counted=sexes_of(table["sex"])[:, :, None] * of_age[:, None],
        value=table["value"].to_numpy(float),
        sd=table["sd"].to_numpy(float),
        number=table["number"].to_numpy(float),
        degrees_of_freedom=stated.freedom_of(table),
        weight=stated.weight_of(table, table["series"], settings.left_out(TABLE)),
    )


def informs(model: Model, series: str) -> set[SettingsPath]:
    return set()  # a mean cannot shape a curve


def simulated(run: Projection, rng: np.random.Generator, errors: str) -> pd.DataFrame:
    given, fit = run.model.arrays.data[TABLE], run.state.fits[TABLE]
    value = fit.predicted + fit.sd * stated.standard_errors(given, rng)
    return run.model.sizes.assign(value=np.where(given.weight > 0, value, run.model.sizes["value"]))


def fit_table(run: Projection) -> pd.DataFrame:
    """`age` is empty for a mean over all ages."""
    table = stated.fit_table(run, TABLE)
    return table.assign(age=table["age"].mask(table["age"] == ALL_AGES))


def residuals(run: Projection) -> pd.DataFrame:
    return fit_table(run)
