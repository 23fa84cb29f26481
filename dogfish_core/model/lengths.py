"""Samples of lengths as a kind of data. `kinds.Kind` says what each function is for."""

from collections.abc import Collection
from itertools import product

import numpy as np
import pandas as pd

from dogfish_core.model import length_bins
from dogfish_core.model import samples as shared
from dogfish_core.model.binning import SAMPLE, bin_lengths, sample_keys
from dogfish_core.model.building import within_ages
from dogfish_core.model.equations.arrays import Floats, Integers
from dogfish_core.model.equations.lengths import LengthRows, Views
from dogfish_core.model.forms import Form
from dogfish_core.model.francis import francis_weights, mean_lengths
from dogfish_core.model.length_bins import JOINT, composition
from dogfish_core.model.observations import PART, given_or
from dogfish_core.model.parameters import SettingsPath
from dogfish_core.model.settings.run import Settings, owner_of
from dogfish_core.model.settings.values import SEXES, Fields
from dogfish_core.model.wiring import Wiring, sexes_of
from dogfish_core.tables import Column
lazy from dogfish_core.model.model import Model
lazy from dogfish_core.model.projection import Projection

LENGTH_COLUMNS = (
    Column("series", "label"),
    Column("year", "integer"),
    Column("sex", "sex"),
    Column("length_cm", positive=True),
    Column("number", minimum=0),
    Column("width_cm", minimum=0, optional=True),
    Column("sample_size", positive=True, blank=True, optional=True),
    PART,
)


TABLE, SERIES, RESIDUAL = "lengths", "series", "mean length"
IF_TOO_SCATTERED = "Lower this series' sample sizes."
COLUMNS: tuple[Column, ...] = LENGTH_COLUMNS
UNIQUE: tuple[str, ...] = ()
masked = shared.masked


def prepared(table: pd.DataFrame | None, settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(columns=[*SAMPLE, "length_cm", "number"]) if table is None else bin_lengths(table, settings)


def keys(model: Model) -> pd.DataFrame:
    return model.samples


def cell_table(samples: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The sex and length of each `cell` of each `sample`."""
    centres_cm = {name: length_bins.centres_cm(settings, name) for name in set(samples["series"])}
    cells = [
        (sample, cell, series, year, sample_sex, *held)
        for sample, (series, year, sample_sex) in enumerate(samples.itertuples(index=False))
        for cell, held in enumerate(product(SEXES if sample_sex == JOINT else [sample_sex], centres_cm[series]))
    ]
    table = pd.DataFrame(cells, columns=["sample", "cell", "series", "year", "sample_sex", "sex", "length_cm"])
    return table.astype({"sample": int, "cell": int, "length_cm": float})


def rows(model: Model, wiring: Wiring) -> LengthRows:
    settings, samples = model.settings, model.samples
    names, years = samples["series"].tolist(), samples["year"].tolist()
    proportions, sample_size = _observed(model)
    view, views = _views(model, wiring)
    to_cells, columns = _columns(samples, settings)
    fitted_as = [composition(settings, name) for name in names]
    is_joint = (samples["sex"] == JOINT).to_numpy()
    likelihoods, constant = shared.likelihoods_of(fitted_as, columns, is_joint, proportions, sample_size)
    owners = [owner_of(settings, settings.compositions, name) for name in names]
    # A weight multiplies the likelihood, not the sample size. The robust likelihood's log-variance term does not
    # shrink with the sample, so with a few fish it would reward narrow curves whatever the data.
    left_out = settings.left_out("lengths")
    weight = [0.0 if name in left_out else settings.length_weights.get(name, 1.0) for name in names]
    return LengthRows(
        year=np.array(years, int) - settings.first_year,
        view=view,
        curve=wiring.curves_of(names, years),
        sexes=sexes_of(samples["sex"]),
        proportions=proportions,
        sample_size=sample_size,
        weight=np.array(weight, float),
        log_theta=wiring.by_name("compositions", owners, "log_theta"),
        constant=constant,
        views=views,
        to_cells=to_cells,
        likelihoods=likelihoods,
    )


def _observed(model: Model) -> tuple[Floats, Floats]:
    """Each sample's proportions, and its size."""
    settings, table, samples = model.settings, model.lengths, model.samples
    of_row = sample_keys(table, settings)
    sample = of_row.groupby(SAMPLE, sort=False).ngroup().to_numpy(int)
    place = np.zeros(len(table), int)
    width = len(settings.length_bins.centres_cm)
    for series in samples["series"].unique():
        edges_cm = length_bins.edges_cm(settings, series)
        of_series = (of_row["series"] == series).to_numpy()
        is_joint = of_series & (of_row["sex"] == JOINT).to_numpy()
        place[of_series] = length_bins.position(table["length_cm"].to_numpy(float)[of_series], edges_cm)
        place[is_joint & (table["sex"] == "male").to_numpy()] += len(edges_cm)
        width = max(width, len(edges_cm) * (2 if is_joint.any() else 1))
    numbers = np.zeros((len(samples), width))
    numbers[sample, place] = table["number"]

    size = np.zeros(len(samples))
    np.maximum.at(size, sample, given_or(table, "sample_size", settings.sample_size))
    fitted_as = [composition(settings, name) for name in samples["series"]]
    return numbers / numbers.sum(axis=1, keepdims=True), shared.adjusted_sizes(size, fitted_as)


def _views(model: Model, wiring: Wiring) -> tuple[Integers, Views]:
    """Each sample's view, and the views."""
    settings = model.settings
    curve = {name: _first_with_same_ages(name, wiring) for name in model.samples["series"].unique()}
    numbered: dict[tuple[int, int, int], int] = {}
    view = []
    for series, year in model.samples[["series", "year"]].itertuples(index=False):
        time = wiring.time(*_sampled_at(series, year, settings, model.form))
        view.append(numbered.setdefault((time, wiring.area(series), curve[series]), len(numbered)))
    return np.array(view, int), Views(*np.array(list(numbered), int).reshape(-1, 3).T)


def _sampled_at(series: str, year: int, settings: Settings, form: Form) -> tuple[float, bool]:
    """The timing of a sample, and whether it is of the fish as the fleets meet them."""
    stated, survey = composition(settings, series), settings.surveys.get(series)
    timing = survey.timings.get(year, survey.timing) if survey else 0.5
    timing = timing if form.sample_timing is None else form.sample_timing
    with_catch = survey.with_catch if survey else settings.fishing == "continuous"
    return stated.timings.get(year, timing), with_catch if stated.with_catch is None else stated.with_catch


def _first_with_same_ages(series: str, wiring: Wiring) -> int:
    """Curves of length that span the same ages have one factor of age, so their samples can share a view."""
    settings = wiring.settings
    block = settings.selectivity_of[series]
    of_length = [name for name, selectivity in settings.selectivities.items() if selectivity.shape != "age"]
    if block in of_length:
        ages = within_ages(settings, block)
        block = next(name for name in of_length if np.array_equal(within_ages(settings, name), ages))
    return wiring.curve(block, settings.first_year)


def _columns(samples: pd.DataFrame, settings: Settings) -> tuple[Floats, list[Integers]]:
    """`to_cells`, and each sample's columns of it. Samples with the same bins and sexes share theirs."""
    to_cells = np.zeros((2 * len(settings.length_bins.centres_cm), 0))
    by_layout: dict[tuple[object, bool], Integers] = {}
    columns = []
    for series, sex in samples[["series", "sex"]].to_numpy():
        layout = (composition(settings, series).edges_cm, sex == JOINT)
        if layout not in by_layout:
            first = to_cells.shape[1]
            to_cells = np.hstack([to_cells, length_bins.to_cells(settings, series, sex)])
            by_layout[layout] = np.arange(first, to_cells.shape[1])
        columns.append(by_layout[layout])
    return to_cells, columns


def informs(model: Model, series: str) -> set[SettingsPath]:
    return {("selectivities", model.settings.selectivity_of[series])}


def simulated(run: Projection, rng: np.random.Generator, errors: str) -> pd.DataFrame:
    """Multinomial, or Dirichlet-multinomial where the series is fitted so."""
    model, given = run.model, run.model.arrays.lengths
    if model.lengths.empty:
        return model.lengths
    numbers = shared.drawn(given, run.state.proportions, run.dirichlet_theta, np.bincount(model.cells["sample"]), rng)
    table = model.cells[[*SAMPLE, "length_cm"]].assign(number=numbers)
    if "sample_size" not in model.lengths:
        return table
    of_row = sample_keys(model.lengths, model.settings)
    stated = model.lengths["sample_size"].groupby([of_row[key] for key in SAMPLE], sort=False).max()
    return table.assign(sample_size=stated.to_numpy()[model.cells["sample"]])


def fit_table(run: Projection) -> pd.DataFrame:
    return run.length_fit()


def residuals(run: Projection) -> pd.DataFrame:
    """Of each sample's mean length, in cm. A joint sample has one mean, of both sexes."""
    table = mean_lengths(run).rename(columns={"observed_cm": "observed", "predicted_cm": "predicted"})
    return table.assign(z=(table["observed"] - table["predicted"]) / table["se_cm"])


def unweighted(model: Model) -> list[str]:
    """A series keeps any weight or Dirichlet theta that the settings give it."""
    series = model.samples["series"]
    by_francis = (model.arrays.lengths.weight > 0) & (model.likelihoods != "dirichlet_multinomial")
    return sorted(set(series[by_francis]) - set(model.settings.length_weights))


def first_weights(model: Model) -> Fields:
    weights = shared.light_weights(model.arrays.lengths, model.samples["series"], unweighted(model))
    return shared.as_changes("length_weights", weights)


def next_weights(run: Projection, series: Collection[str]) -> Fields:
    return shared.unless_settled("length_weights", francis_weights(run), run.model.settings.length_weights, series)


def inherited_weights(settings: Settings, base: Settings) -> Fields:
    """A series whose likelihood or sample size differs from the base run's finds its own weight."""

    def is_alike(name: str) -> bool:
        return settings.sample_size == base.sample_size and composition(settings, name) == composition(base, name)

    weights = {
        name: each for name, each in base.length_weights.items() if name in settings.selectivity_of and is_alike(name)
    }
    return shared.as_changes("length_weights", weights | settings.length_weights)
