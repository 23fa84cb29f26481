"""Checks of the model's three input tables, and the binning of lengths.

Each function returns a clean table and appends to `notes` whatever it set aside or changed.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dogfish_core import yaml_text
from dogfish_core.errors import InputError, spans
from dogfish_core.model import length_bins as cells
from dogfish_core.model.doubts import Doubt, about_catch, about_indices, about_lengths
from dogfish_core.model.settings.run import LengthBins, Settings
from dogfish_core.tables import Column, refuse, source_of, validate
from dogfish_core.tables.cells import column_name
from dogfish_core.tables.source import fault

CATCH_COLUMNS = (Column("year", "integer"), Column("fleet", "label"), Column("catch_t", minimum=0))
INDEX_COLUMNS = (
    Column("survey", "label"),
    Column("year", "integer"),
    Column("value", minimum=0, blank=True, aliases=("index",)),
    Column("log_sd", positive=True, blank=True, optional=True),
)
LENGTH_COLUMNS = (
    Column("series", "label"),
    Column("year", "integer"),
    Column("sex", "sex"),
    Column("length_cm", positive=True),
    Column("number", minimum=0),
    Column("width_cm", minimum=0, optional=True),
    Column("sample_size", positive=True, blank=True, optional=True),
)
# A column of an index's errors by its name, best first, with the scale that the name implies.
_ERRORS = {
    **dict.fromkeys(["log_sd", "sd_log", "log_se", "se_log", "logsd", "logse", "sdlog", "selog"], "log"),
    "cv": "cv",
    **dict.fromkeys(["se", "sd", "stderr", "std_error", "standard_error"], ""),
}
SAMPLE = ["series", "year", "sex"]
MOSTLY_UNSEXED = 0.5
MOST_OUTSIDE_BINS = 0.25
NOTABLE_SHARE = 0.05  # of a series' fish
# With fewer distinct lengths, a common spacing could be chance.
LENGTHS_TO_INFER_WIDTH = 15


def check_catch(catch: pd.DataFrame, settings: Settings, notes: list[str]) -> pd.DataFrame:
    """Catch by year and fleet. A fleet with no row in a year caught nothing, but every year needs a row."""
    catch = validate(catch, CATCH_COLUMNS, "catch", unique=["fleet", "year"])
    _check_names(catch, "catch", "fleet", settings.fleets)
    if missing := sorted(set(settings.years) - set(catch["year"])):
        raise InputError(
            f"{source_of(catch, 'catch')}: no rows for {spans(missing)}; "
            "add them (0 for no catch) or change the model's years"
        )
    catch = _within_years(catch, "catch", settings, notes)[["year", "fleet", "catch_t"]].reset_index(drop=True)
    notes += map(Doubt, about_catch(catch, settings))
    return catch


def with_survey(indices: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A checked index table. One without a `survey` column, such as a standardised index, is of the only survey."""
    if len(settings.surveys) == 1 and "survey" not in map(column_name, indices.columns):
        indices = indices.assign(survey=next(iter(settings.surveys)))
    return validate(indices, INDEX_COLUMNS, "indices")


def with_only_survey(indices: pd.DataFrame, settings_text: str, source: str) -> pd.DataFrame:
    """`with_survey`, before the settings are complete: the only survey is that of their file, or else is called `index`."""
    if "survey" not in map(column_name, indices.columns):
        base = yaml_text.parse(settings_text, source)
        for key in ("base", "surveys"):
            base = base.get(key) if isinstance(base, dict) else None
        if len(names := list(base) if isinstance(base, dict) else ["index"]) == 1:
            indices = indices.assign(survey=names[0])
    return validate(indices, INDEX_COLUMNS, "indices")


def check_indices(indices: pd.DataFrame, settings: Settings, notes: list[str]) -> pd.DataFrame:
    """Positive index values. A zero has no logarithm, so it is set aside like an empty value."""
    indices = validate(indices, INDEX_COLUMNS, "indices", unique=["survey", "year"])
    _check_names(indices, "indices", "survey", settings.surveys)
    notes += map(Doubt, about_indices(indices, settings))
    if "log_sd" not in indices and (unread := [name for name in indices if column_name(name) in _ERRORS]):
        notes.append(Doubt(f"indices: {unread[0]} is not used, and each survey's log_sd is; give the errors as log_sd"))
    indices = _within_years(indices, "indices", settings, notes).filter(["survey", "year", "value", "log_sd"])
    usable = indices["value"] > 0
    for survey, rows in indices[~usable].groupby("survey"):
        kind = Doubt if rows["value"].notna().any() else str
        notes.append(kind(f"indices: {survey} is zero or empty in {_listed(rows['year'])}; not fitted there"))
    return indices[usable].sort_values(["survey", "year"], ignore_index=True)


def bin_lengths(lengths: pd.DataFrame, settings: Settings, notes: list[str]) -> pd.DataFrame:
    """Numbers in the model's bins: by sex, or as one `unsexed` sample where most fish were not sexed."""
    lengths = validate(lengths, LENGTH_COLUMNS, "lengths")
    _check_names(lengths, "lengths", "series", settings.selectivity_of)
    lengths = _within_years(lengths, "lengths", settings, notes)
    notes += map(Doubt, [*_pasted_twice(lengths), *about_lengths(lengths, settings)])
    if not (own := lengths["series"].isin(list(settings.compositions))).any():
        return _in_model_bins(lengths, settings, notes)
    tables = [_in_own_bins(rows, str(series), settings, notes) for series, rows in lengths[own].groupby("series")]
    tables += [] if own.all() else [_in_model_bins(lengths[~own], settings, notes)]
    return pd.concat(tables).sort_values([*SAMPLE, "length_cm"], ignore_index=True)


def _pasted_twice(lengths: pd.DataFrame) -> list[str]:
    """Rows of single fish or of separate trips may repeat by chance, but not all through a sample, and nowhere else."""
    again, same_bin = lengths.duplicated(), lengths.duplicated([*SAMPLE, "length_cm"])
    samples = [lengths[key] for key in SAMPLE]
    whole = lengths.duplicated(keep=False).groupby(samples).transform("all") & (
        same_bin.groupby(samples).transform("sum") > 4
    )
    suspect = again & (whole | again.equals(same_bin)) & (lengths["number"].max() > 1) & (lengths["number"] > 0)
    remedy = "repeat earlier rows in every cell, and were added to them; remove any that were pasted twice"
    return [f"lengths: {text}" for text in fault(lengths, suspect, "number", remedy)]


def sample_keys(lengths: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The sample of each row: its series, year and sex, which is `joint` where the two sexes are one distribution."""
    if not (joint := [name for name, own in settings.compositions.items() if own.sexes == cells.JOINT]):
        return lengths[SAMPLE]
    sex = lengths["sex"].mask(lengths["series"].isin(joint) & (lengths["sex"] != "unsexed"), cells.JOINT)
    return lengths[SAMPLE].assign(sex=sex)


def _in_own_bins(lengths: pd.DataFrame, series: str, settings: Settings, notes: list[str]) -> pd.DataFrame:
    """One of the series in `compositions`. Its end bins are open, and a stated sample size is taken as it is."""
    own, edges = settings.compositions[series], cells.edges_cm(settings, series)
    reach = np.maximum(_widths_cm(lengths) / 2 - 1e-6, 0)
    low, high = (cells.position(lengths["length_cm"].to_numpy() + side * reach, edges) for side in (-1, 1))
    complaint = f"is the centre of a group that crosses an edge of {series}'s bins; match its edges_cm to the data, or give width_cm"
    refuse(lengths, pd.Series(low != high, lengths.index), "length_cm", complaint, "lengths")
    bins = settings.length_bins
    beyond = ~lengths["length_cm"].between(
        min(edges[0], bins.first_cm - bins.width_cm / 2), bins.last_cm + bins.width_cm / 2
    )
    if beyond.any():
        _fold(lengths[lengths["number"] > 0], bins, notes)  # for its note, or its refusal of other units than cm
    lengths = lengths.assign(length_cm=cells.centres_cm(settings, series)[low])
    lengths = lengths[lengths["number"] > 0].reset_index(drop=True)
    if own.sexes == "combined":
        lengths = lengths.assign(sex="unsexed")
    elif not own.keep_unsexed:
        lengths = _pool_unsexed(lengths, notes)
    lengths = _summed(lengths)
    if "sample_size" in lengths and lengths["sample_size"].notna().all():
        return lengths
    return _within_fish(lengths.assign(sex=sample_keys(lengths, settings)["sex"]), settings.sample_size, notes).assign(
        sex=lengths["sex"]
    )


def _summed(lengths: pd.DataFrame) -> pd.DataFrame:
    sums = {"number": "sum"} | ({"sample_size": "max"} if "sample_size" in lengths else {})
    return lengths.groupby([*SAMPLE, "length_cm"]).agg(sums).reset_index()


def _in_model_bins(lengths: pd.DataFrame, settings: Settings, notes: list[str]) -> pd.DataFrame:
    _check_nesting(lengths, settings.length_bins)
    lengths = lengths[lengths["number"] > 0].reset_index(drop=True)
    lengths = _fold(_pool_unsexed(lengths, notes), settings.length_bins, notes)
    return _within_fish(_summed(lengths), settings.sample_size, notes)


def with_sample_sizes(lengths: pd.DataFrame, sizes: pd.Series, usual: float, notes: list[str]) -> pd.DataFrame:
    """Binned lengths with other sample sizes, but none above its fish. Where `sizes` is empty a sample keeps its own."""
    sizes = sizes.fillna(lengths["sample_size"]) if "sample_size" in lengths else sizes
    return _within_fish(lengths.assign(sample_size=sizes), usual, notes)


def _within_fish(lengths: pd.DataFrame, usual: float, notes: list[str]) -> pd.DataFrame:
    """No sample counts for more fish than it holds. Only a series of whole numbers is taken to count fish."""
    table = lengths.reindex(columns=[*SAMPLE, "number", "sample_size"])
    fish = table.groupby(SAMPLE)["number"].transform("sum")
    size = table.groupby(SAMPLE)["sample_size"].transform("max").fillna(usual)
    counted = (table["number"] % 1 == 0).groupby(table["series"]).transform("all")
    over, unstated = fish < size, table["sample_size"].isna()
    for series, rows in table[over & counted].groupby("series"):
        years = _listed(rows["year"].unique())
        notes.append(f"lengths: {series} has fewer fish than its sample size in {years}; the size is cut to the fish")
    for series, rows in table[over & ~counted & unstated].groupby("series"):
        years = _listed(rows["year"].unique())
        notes.append(
            f"lengths: {series} is not in whole fish, and sums to under {usual:g} in {years}; "
            f"each sample still counts as {usual:g} fish unless a sample_size column says otherwise"
        )
    if not (over & counted).any():
        return lengths
    return lengths.assign(sample_size=table["sample_size"].mask(over & counted, fish))


def bin_position(length_cm: pd.Series, bins: LengthBins) -> pd.Series:
    """The bin of each length, counted from 0; a length on an edge goes to the bin above."""
    return (((length_cm - bins.first_cm) / bins.width_cm + 0.5 + 1e-9) // 1).astype(int)


def _check_names(table: pd.DataFrame, what: str, column: str, known: Collection[str]) -> None:
    remedy = f"is not in the model's settings; add it there, or choose from {_listed(known)}"
    refuse(table, ~table[column].isin(list(known)), column, remedy, what)


def _within_years(table: pd.DataFrame, name: str, settings: Settings, notes: list[str]) -> pd.DataFrame:
    inside = table["year"].between(settings.first_year, settings.last_year)
    if not inside.all():
        outside = f"the rows of {spans(table['year'][~inside].unique())} are outside the model's years"
        notes.append(Doubt(f"{name}: {outside}, {spans(settings.years)}, so the fit does not use them"))
    return table[inside]


def spacing_cm(length_cm: pd.Series) -> float:
    """The width of the groups in which lengths were recorded, or 0 if they look like single measurements."""
    distinct_mm = np.unique(np.round(length_cm.to_numpy() * 10)).astype(int)
    spacing = np.gcd.reduce(np.diff(distinct_mm)) / 10 if len(distinct_mm) >= LENGTHS_TO_INFER_WIDTH else 0
    return float(spacing) if spacing > 1 else 0.0


def _widths_cm(lengths: pd.DataFrame) -> np.ndarray:
    if "width_cm" in lengths:
        return lengths["width_cm"].to_numpy()
    groupings = (["series"], ["series", "year"])
    return np.asarray(
        np.maximum(*(lengths.groupby(by)["length_cm"].transform(spacing_cm).to_numpy() for by in groupings))
    )


def _check_nesting(lengths: pd.DataFrame, bins: LengthBins) -> None:
    width = _widths_cm(lengths)
    reach = np.maximum(width / 2 - 1e-6, 0)
    last = len(bins.centres_cm) - 1
    low, high = (bin_position(lengths["length_cm"] + side * reach, bins).clip(0, last) for side in (-1, 1))
    if (straddles := low != high).any():
        complaint = (
            f"is the centre of a {width[straddles][0]:g} cm group that does not nest in the model's "
            f"{bins.width_cm:g} cm bins centred on {bins.first_cm:g}, {bins.first_cm + bins.width_cm:g}, ...; "
            "change length_bins to match the data"
        )
        refuse(lengths, straddles, "length_cm", complaint, "lengths")


def _pool_unsexed(lengths: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    unsexed = lengths["sex"] == "unsexed"
    samples = [lengths["series"], lengths["year"]]
    share = (lengths["number"] * unsexed).groupby(samples).transform("sum")
    pooled = share > MOSTLY_UNSEXED * lengths["number"].groupby(samples).transform("sum")
    for series, rows in lengths[pooled].groupby("series"):
        notes.append(f"lengths: {series} is mostly unsexed in {_listed(rows['year'].unique())}; sexes combined there")
    for series, rows in lengths[unsexed & ~pooled].groupby("series"):
        kind = (
            Doubt
            if rows["number"].sum() > NOTABLE_SHARE * lengths["number"][lengths["series"] == series].sum()
            else str
        )
        notes.append(
            kind(f"lengths: {series} is mostly sexed in {_listed(rows['year'].unique())}; unsexed fish not used")
        )
    return lengths.assign(sex=lengths["sex"].mask(pooled, "unsexed"))[pooled | ~unsexed]


def _fold(lengths: pd.DataFrame, bins: LengthBins, notes: list[str]) -> pd.DataFrame:
    position = bin_position(lengths["length_cm"], bins)
    folded = position.clip(0, len(bins.centres_cm) - 1)
    outside = (lengths["number"] * (position != folded)).groupby(lengths["series"]).sum()
    shares = outside / lengths.groupby("series")["number"].sum()
    for series, share in shares[shares > 0].items():
        found = f"lengths: {share:.3%} of {series} lies outside the bins {bins.first_cm:g}-{bins.last_cm:g} cm"
        if share > MOST_OUTSIDE_BINS:
            source = source_of(lengths, "the model's data")
            raise InputError(f"{source}: {found}; check that lengths are in cm, or widen length_bins")
        notes.append((Doubt if share > NOTABLE_SHARE else str)(f"{found}; folded into the end bins"))
    return lengths.assign(length_cm=bins.centres_cm[folded.to_numpy()])


def _listed(items: Collection[object]) -> str:
    return ", ".join(map(str, items))
