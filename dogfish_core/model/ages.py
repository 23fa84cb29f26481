"""Samples of ages as a kind of data. `kinds.Kind` says what each function is for.

A row with a length is of the ages at that length, so it does not matter how the fish were picked by size.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dogfish_core.model import samples as shared
from dogfish_core.model import sampling
from dogfish_core.model.equations.ages import AgeRows
from dogfish_core.model.equations.arrays import Flags, Floats
from dogfish_core.model.francis import reweighed
from dogfish_core.model.length_bins import JOINT
from dogfish_core.model.observations import PART, given_or
from dogfish_core.model.parameters import SettingsPath
from dogfish_core.model.settings.run import Settings, owner_of
from dogfish_core.model.settings.series import Proportions
from dogfish_core.model.settings.values import SEXES, Fields
from dogfish_core.model.wiring import Wiring, sexes_of
from dogfish_core.tables import Column, doubt, refuse
from dogfish_core.tables.notes import mention, tell
lazy from dogfish_core.model.model import Model
lazy from dogfish_core.model.projection import Projection

AGE_COLUMNS = (
    Column("series", "label"),
    Column("year", "integer"),
    Column("sex", "sex"),
    Column("age", minimum=0, aliases=("age_years",)),
    Column("number", minimum=0, optional=True, aliases=("count", "frequency", "n")),
    Column("length_cm", positive=True, blank=True, optional=True),
    Column("width_cm", minimum=0, blank=True, optional=True),
    Column("sample_size", positive=True, blank=True, optional=True),
    Column("sample", "label", blank=True, optional=True),
    Column("sexes", "label", choices=("separate", JOINT), blank=True, optional=True),
    PART,
    sampling.READER,
    sampling.TIMING,
)

TABLE, SERIES, RESIDUAL = "ages", "series", "mean age"
IF_TOO_SCATTERED = "Lower this series' sample sizes of ages, or raise the ageing error."
COLUMNS: tuple[Column, ...] = AGE_COLUMNS
UNIQUE: tuple[str, ...] = ()
SAMPLE = ["series", "year", "sample_sex", "from_cm", "to_cm", "reader", "timing", "sample"]
FAR_BEYOND = 2  # times the oldest age, which no plus group explains
masked = shared.masked


def prepared(table: pd.DataFrame | None, settings: Settings) -> pd.DataFrame:
    """Numbers by sample, sex and bin of age. Each sample's fish were from `from_cm` to `to_cm` long."""
    if table is None:
        return pd.DataFrame()
    table = sampling.checked_samples(table, TABLE, settings)
    _check_counts(table, settings)
    table = table.assign(number=given_or(table, "number", 1.0), sample=sampling.labels_or(table, "sample", ""))
    table = _with_sample_sex(_with_lengths(table[table["number"] > 0], settings), settings)
    if table.empty:
        tell("ages: no fish are left to fit")
        return pd.DataFrame()
    table = table.assign(sample_size=_sample_sizes(table), age=_binned(table["age"], settings))
    if settings.ageing is None:
        tell("ages: they are taken to be read without error; give ageing.cv, or `ageing: {}` if they are")
    sums = {"number": "sum", "sample_size": "max"}
    return table.groupby([*SAMPLE, "sex", "age"]).agg(sums).reset_index()


def _check_counts(table: pd.DataFrame, settings: Settings) -> None:
    oldest = max(settings.biology.max_age, sampling.age_edges(settings)[-1])
    remedy = f"is far beyond the model's oldest age, {oldest:g}; give ages in years, or raise max_age"
    refuse(table, table["age"] > FAR_BEYOND * oldest, "age", remedy, TABLE)
    if "number" not in table:
        others = table.select_dtypes("number").columns.difference([column.name for column in COLUMNS])
        remedy = f"; if {others[0]} counts the fish, rename it" if len(others) else ""
        tell(f"ages: there is no column `number`, so each row is one fish{remedy}", is_doubt=bool(remedy))
    elif table["number"].max() > 1:
        remedy = "repeat earlier rows in every cell, and were added to them; remove any that were pasted twice"
        doubt(table, table.duplicated() & (table["number"] > 1), "number", remedy, TABLE)


def _binned(ages: pd.Series, settings: Settings) -> Floats:
    edges = sampling.age_edges(settings)
    if older := int((ages >= edges[-1] + 1).sum()):
        mention(f"ages: {older} rows are older than {edges[-1]:g}, and are counted in that last bin")
    return edges[sampling.age_bin(ages, settings)]


def _with_lengths(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A length without a width stands for the model's bin that holds it, and no length for all the bins."""
    bins = settings.length_bins
    least_cm, most_cm = bins.span_cm
    length_cm, width_cm = given_or(table, "length_cm", np.nan), given_or(table, "width_cm", 0.0)
    remedy = f"lies outside the model's bins, {least_cm:g}-{most_cm:g} cm; check that it is in cm, or widen length_bins"
    refuse(table, pd.Series((length_cm < least_cm) | (length_cm > most_cm), table.index), "length_cm", remedy, TABLE)
    in_bin = np.minimum(bins.position(length_cm), len(bins.centres_cm) - 1)
    centre_cm = np.where(width_cm > 0, length_cm, bins.first_cm + in_bin * bins.width_cm)
    reach_cm = np.where(width_cm > 0, width_cm, bins.width_cm) / 2
    table = table.assign(from_cm=np.fmax(centre_cm - reach_cm, least_cm), to_cm=np.fmin(centre_cm + reach_cm, most_cm))
    years = [table["series"], table["year"]]
    is_measured = pd.Series(~np.isnan(length_cm), table.index)
    for series in table["series"][is_measured].unique():
        mention(f"ages: {series}'s fish with a length are fitted as ages at that length, and not as a random sample")
    if "sample_size" not in table:
        remedy = "is empty, though other fish of that series and year have one, so these are fitted as a random sample"
        doubt(table, ~is_measured & is_measured.groupby(years).transform("any"), "length_cm", remedy, TABLE)
    return table


def _with_sample_sex(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    usual = table["series"].map({name: _fitted_as(settings, name).sexes for name in table["series"].unique()})
    sexes = sampling.labels_or(table, "sexes", "")
    sexes = sexes.mask(sexes == "", usual)
    sex = table["sex"].astype(str).mask(sexes == "combined", "unsexed")
    return table.assign(sex=sex, sample_sex=sex.mask((sexes == JOINT) & (sex != "unsexed"), JOINT))


def _sample_sizes(table: pd.DataFrame) -> pd.Series:
    """As stated, or else the fish that were aged."""
    by_sample = table.assign(stated=given_or(table, "sample_size", np.nan)).groupby(SAMPLE)
    stated = by_sample["stated"].transform("max")
    remedy = (
        "differs within one sample; give every row of a sample the same, or tell samples apart in a column `sample`"
    )
    refuse(table, by_sample["stated"].transform("min") < stated, "sample_size", remedy, TABLE)
    remedy = "is no whole number of fish; give the fish that were aged, or add a column sample_size"
    refuse(table, stated.isna() & (table["number"] % 1 != 0), "number", remedy, TABLE)
    return stated.fillna(by_sample["number"].transform("sum"))


def _fitted_as(settings: Settings, series: str) -> Proportions:
    return settings.age_compositions.get(owner_of(settings, settings.age_compositions, series), Proportions())


def keys(model: Model) -> pd.DataFrame:
    return model.ages.reindex(columns=SAMPLE).drop_duplicates(ignore_index=True)


def rows(model: Model, wiring: Wiring) -> AgeRows:
    settings, table, samples = model.settings, model.ages, keys(model)
    names, bins = samples["series"].tolist(), len(sampling.age_edges(settings))
    sample = table.groupby(SAMPLE, sort=False).ngroup().to_numpy()
    place = sampling.age_bin(table["age"], settings) + bins * (table["sample_sex"].eq(JOINT) & table["sex"].eq("male"))
    numbers = np.zeros((len(samples), 2 * bins))
    np.add.at(numbers, (sample, place.to_numpy()), table["number"].to_numpy())
    proportions = numbers / numbers.sum(axis=1, keepdims=True)

    by_series = {name: _fitted_as(settings, name) for name in set(names)}
    fitted_as, is_joint = [by_series[name] for name in names], (samples["sample_sex"] == JOINT).to_numpy()
    sizes = shared.adjusted_sizes(table["sample_size"].groupby(sample).max().to_numpy(), fitted_as)
    columns = [np.arange(bins * (1 + joint)) for joint in is_joint]
    likelihoods, constant = shared.likelihoods_of(fitted_as, columns, is_joint, proportions, sizes)
    owners = [owner_of(settings, settings.age_compositions, name) for name in names]
    weight = np.array([settings.age_weights.get(name, 1.0) for name in names])
    return AgeRows(
        year=samples["year"].to_numpy(int) - settings.first_year,
        sexes=sexes_of(samples["sample_sex"]),
        proportions=proportions,
        sample_size=sizes,
        weight=weight * ~np.isin(names, settings.left_out(TABLE)),
        log_theta=wiring.by_name("age_compositions", owners, "log_theta"),
        constant=constant,
        likelihoods=likelihoods,
        sampled=sampling.sampled(samples, _within(samples, settings), wiring),
        reader=sampling.reader_numbers(samples, settings),
        readings=sampling.readings(settings),
        is_joint=is_joint[:, None],
    )


def _within(samples: pd.DataFrame, settings: Settings) -> Floats:
    """[sample, sex, length], the share of each of the model's bins that is among the sample's lengths."""
    below_top = settings.length_bins.share_below(samples["to_cm"].to_numpy(float))
    below_bottom = settings.length_bins.share_below(samples["from_cm"].to_numpy(float))
    return np.repeat((below_top - below_bottom).round(9)[:, None], len(SEXES), axis=1)


def _is_at_length(samples: pd.DataFrame, settings: Settings) -> Flags:
    return _within(samples, settings).min(axis=(1, 2)) < 1


def informs(model: Model, series: str) -> set[SettingsPath]:
    """Ages at length say next to nothing of a selectivity."""
    samples = keys(model).query("series == @series")
    block = model.settings.selectivity_of[series]
    return set() if _is_at_length(samples, model.settings).all() else {("selectivities", block)}


def _cells(model: Model) -> pd.DataFrame:
    """Every cell of every sample, with the sample's `row` and the cell's `place`."""
    samples, edges = keys(model), sampling.age_edges(model.settings)
    counts = len(edges) * (1 + (samples["sample_sex"] == JOINT))
    cells = samples.loc[samples.index.repeat(counts)].rename_axis("row").reset_index()
    place = cells.groupby("row").cumcount().to_numpy()
    sex = cells["sample_sex"].mask(cells["sample_sex"] == JOINT, np.array(SEXES)[place // len(edges)])
    return cells.assign(place=place, sex=sex, age=edges[place % len(edges)])


def _thetas(run: Projection) -> Floats:
    settings = run.model.settings
    owners = [owner_of(settings, settings.age_compositions, name) for name in keys(run.model)["series"]]
    return np.exp([run.values.get(f"age_log_theta_{name}", np.inf) for name in owners])


def simulated(run: Projection, rng: np.random.Generator, errors: str) -> pd.DataFrame:
    """Each sample keeps its lengths and its size."""
    model, cells = run.model, _cells(run.model)
    predicted = run.state.fits[TABLE].proportions
    numbers = shared.drawn(model.arrays.data[TABLE], predicted, _thetas(run), np.bincount(cells["row"]), rng)
    sizes = model.ages.groupby(SAMPLE, sort=False)["sample_size"].max().to_numpy()
    return cells[[*SAMPLE, "sex", "age"]].assign(number=numbers, sample_size=sizes[cells["row"]])


def fit_table(run: Projection) -> pd.DataFrame:
    """Observed and predicted proportions in each cell, and the fish that its sample is worth.

    `length_cm` is the centre of the sample's lengths, and is empty if it is of all lengths.
    """
    model, given, cells = run.model, run.model.arrays.data[TABLE], _cells(run.model)
    at = cells["row"].to_numpy(), cells["place"].to_numpy()
    is_at_length = _is_at_length(keys(model), model.settings)[at[0]]
    table = cells[["series", "year", "sex", "age"]].assign(
        sample=at[0],
        length_cm=((cells["from_cm"] + cells["to_cm"]) / 2).where(is_at_length),
        sample_size=(shared.effective_sizes(given.sample_size, _thetas(run)) * given.weight)[at[0]],
        observed=given.proportions[at],
        predicted=run.state.fits[TABLE].proportions[at],
    )
    return table[table["sample_size"] > 0].reset_index(drop=True)


def residuals(run: Projection) -> pd.DataFrame:
    """Of each year's mean age. Samples at length are averaged by their sizes (Punt 2017)."""
    cells = fit_table(run)
    sums = (
        cells[["observed", "predicted"]]
        .mul(cells["age"], axis=0)
        .assign(squares=cells["predicted"] * cells["age"] ** 2)
    )
    means, size = sums.groupby(cells["sample"]).sum(), cells.groupby("sample")["sample_size"].first()
    means["variance"] = means.pop("squares") - means["predicted"] ** 2
    samples = keys(run.model).rename(columns={"sample_sex": "sex"}).loc[means.index]
    totals = (
        means.mul(size, axis=0).assign(fish=size).groupby([samples[key] for key in ("series", "sex", "year")]).sum()
    )
    table = totals[["observed", "predicted"]].div(totals["fish"], axis=0)
    table["se"] = np.sqrt(totals["variance"].clip(lower=sampling.NO_ERROR)) / totals["fish"]
    return table.assign(z=(table["observed"] - table["predicted"]) / table["se"]).reset_index()


def unweighted(model: Model) -> list[str]:
    """A series keeps any weight or Dirichlet theta that the settings give it."""
    if model.ages.empty:
        return []
    fitted = set(keys(model)["series"][model.arrays.data[TABLE].weight > 0]) - set(model.settings.age_weights)
    return sorted(name for name in fitted if _fitted_as(model.settings, name).log_theta is None)


def first_weights(model: Model) -> Fields:
    if model.ages.empty:
        return {}
    weights = shared.light_weights(model.arrays.data[TABLE], keys(model)["series"], unweighted(model))
    return shared.as_changes("age_weights", weights)


def next_weights(run: Projection, series: Collection[str]) -> Fields:
    if not series:
        return {}
    table, used = residuals(run), run.model.settings.age_weights
    return shared.unless_settled("age_weights", reweighed(table["z"], table["series"], used), used, series)


def inherited_weights(settings: Settings, base: Settings) -> Fields:
    """A series whose likelihood or ageing error differs from the base run's finds its own weight."""
    known = [name for name in base.age_weights if name in settings.selectivity_of and settings.ageing == base.ageing]
    weights = {name: base.age_weights[name] for name in known if _fitted_as(settings, name) == _fitted_as(base, name)}
    return shared.as_changes("age_weights", weights | settings.age_weights)
