"""From a table of lengths to numbers in the model's bins. Whatever is set aside or changed is told as a note."""

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.model import length_bins
from dogfish_core.model.doubts import about_lengths
from dogfish_core.model.length_bins import JOINT
from dogfish_core.model.observations import check_series_names, listed, with_parts, within_years
from dogfish_core.model.settings.run import LengthBins, Settings
from dogfish_core.model.settings.series import Composition
from dogfish_core.tables import refuse, source_of
from dogfish_core.tables.notes import mention, tell
from dogfish_core.tables.source import fault

SAMPLE = ["series", "year", "sex"]
MOSTLY_UNSEXED = 0.5
MOST_OUTSIDE_BINS = 0.25
NOTABLE_SHARE = 0.05  # of a series' fish
NEGLIGIBLE_SHARE = 0.001
# With fewer distinct lengths, a common spacing could be chance.
LENGTHS_TO_INFER_WIDTH = 15


def bin_lengths(lengths: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Numbers in the model's bins: by sex, or as one `unsexed` sample where most fish were not sexed."""
    check_series_names(lengths, "lengths", "series", settings.selectivity_of)
    lengths = with_parts(within_years(lengths, "lengths", settings), "lengths", settings)
    for doubt in (*_pasted_twice(lengths), *about_lengths(lengths, settings)):
        tell(doubt)
    if not (own := lengths["series"].isin(list(_with_own_bins(settings)))).any():
        return _in_model_bins(lengths, settings)
    tables = [_in_own_bins(rows, str(series), settings) for series, rows in lengths[own].groupby("series")]
    tables += [] if own.all() else [_in_model_bins(lengths[~own], settings)]
    return pd.concat(tables).sort_values([*SAMPLE, "length_cm"], ignore_index=True)


def _with_own_bins(settings: Settings) -> dict[str, Composition]:
    parts = [name for name, (fleet, _) in settings.parts.items() if fleet in settings.compositions]
    return {name: length_bins.composition(settings, name) for name in (*settings.compositions, *parts)}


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
    if not (joint := [name for name, own in _with_own_bins(settings).items() if own.sexes == JOINT]):
        return lengths[SAMPLE]
    sex = lengths["sex"].mask(lengths["series"].isin(joint) & (lengths["sex"] != "unsexed"), JOINT)
    return lengths[SAMPLE].assign(sex=sex)


def _in_own_bins(lengths: pd.DataFrame, series: str, settings: Settings) -> pd.DataFrame:
    """One of the series in `compositions`. Its end bins are open, and a stated sample size is taken as it is."""
    own, edges = length_bins.composition(settings, series), length_bins.edges_cm(settings, series)
    reach = np.maximum(_widths_cm(lengths) / 2 - 1e-6, 0)
    low, high = (length_bins.position(lengths["length_cm"].to_numpy() + side * reach, edges) for side in (-1, 1))
    complaint = f"is the centre of a group that crosses an edge of {series}'s bins; match its edges_cm to the data, or give width_cm"
    refuse(lengths, pd.Series(low != high, lengths.index), "length_cm", complaint, "lengths")
    bins = settings.length_bins
    least_cm, most_cm = bins.span_cm
    beyond = ~lengths["length_cm"].between(min(edges[0], least_cm), most_cm)
    if beyond.any():
        _fold(lengths[lengths["number"] > 0], bins)  # for its note, or its refusal of other units than cm
    lengths = lengths.assign(length_cm=length_bins.centres_cm(settings, series)[low])
    lengths = lengths[lengths["number"] > 0].reset_index(drop=True)
    if own.sexes == "combined":
        lengths = lengths.assign(sex="unsexed")
    elif not own.keep_unsexed:
        lengths = _pool_unsexed(lengths)
    lengths = _summed(lengths)
    if "sample_size" in lengths and lengths["sample_size"].notna().all():
        return lengths
    return _within_fish(lengths.assign(sex=sample_keys(lengths, settings)["sex"]), settings.sample_size).assign(
        sex=lengths["sex"]
    )


def _summed(lengths: pd.DataFrame) -> pd.DataFrame:
    sums = {"number": "sum"} | ({"sample_size": "max"} if "sample_size" in lengths else {})
    return lengths.groupby([*SAMPLE, "length_cm"]).agg(sums).reset_index()


def _in_model_bins(lengths: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    _check_nesting(lengths, settings.length_bins)
    lengths = lengths[lengths["number"] > 0].reset_index(drop=True)
    lengths = _fold(_pool_unsexed(lengths), settings.length_bins)
    return _within_fish(_summed(lengths), settings.sample_size)


def with_sample_sizes(lengths: pd.DataFrame, sizes: pd.Series, usual: float) -> pd.DataFrame:
    """Binned lengths with other sample sizes, but none above its fish. Where `sizes` is empty a sample keeps its own."""
    sizes = sizes.fillna(lengths["sample_size"]) if "sample_size" in lengths else sizes
    return _within_fish(lengths.assign(sample_size=sizes), usual)


def _within_fish(lengths: pd.DataFrame, usual: float) -> pd.DataFrame:
    """No sample counts for more fish than it holds. Only a series of whole numbers is taken to count fish."""
    table = lengths.reindex(columns=[*SAMPLE, "number", "sample_size"])
    fish = table.groupby(SAMPLE)["number"].transform("sum")
    size = table.groupby(SAMPLE)["sample_size"].transform("max").fillna(usual)
    counted = (table["number"] % 1 == 0).groupby(table["series"]).transform("all")
    over, unstated = fish < size, table["sample_size"].isna()
    for series, rows in table[over & counted].groupby("series"):
        years = listed(rows["year"].unique())
        mention(f"lengths: {series} has fewer fish than its sample size in {years}; the size is cut to the fish")
    for series, rows in table[over & ~counted & unstated].groupby("series"):
        years = listed(rows["year"].unique())
        mention(
            f"lengths: {series} is not in whole fish, and sums to under {usual:g} in {years}; "
            f"each sample still counts as {usual:g} fish unless a sample_size column says otherwise"
        )
    if not (over & counted).any():
        return lengths
    return lengths.assign(sample_size=table["sample_size"].mask(over & counted, fish))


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
    low, high = (bins.position(lengths["length_cm"] + side * reach).clip(0, last) for side in (-1, 1))
    if (straddles := low != high).any():
        complaint = (
            f"is the centre of a {width[straddles][0]:g} cm group that does not nest in the model's "
            f"{bins.width_cm:g} cm bins centred on {bins.first_cm:g}, {bins.first_cm + bins.width_cm:g}, ...; "
            "change length_bins to match the data"
        )
        refuse(lengths, straddles, "length_cm", complaint, "lengths")


def _pool_unsexed(lengths: pd.DataFrame) -> pd.DataFrame:
    unsexed = lengths["sex"] == "unsexed"
    samples = [lengths["series"], lengths["year"]]
    share = (lengths["number"] * unsexed).groupby(samples).transform("sum")
    pooled = share > MOSTLY_UNSEXED * lengths["number"].groupby(samples).transform("sum")
    for series, rows in lengths[pooled].groupby("series"):
        mention(f"lengths: {series} is mostly unsexed in {listed(rows['year'].unique())}; sexes combined there")
    for series, rows in lengths[unsexed & ~pooled].groupby("series"):
        of_series = lengths["number"][lengths["series"] == series].sum()
        text = f"lengths: {series} is mostly sexed in {listed(rows['year'].unique())}; unsexed fish not used"
        tell(text, is_doubt=rows["number"].sum() > NOTABLE_SHARE * of_series)
    return lengths.assign(sex=lengths["sex"].mask(pooled, "unsexed"))[pooled | ~unsexed]


def _fold(lengths: pd.DataFrame, bins: LengthBins) -> pd.DataFrame:
    position = bins.position(lengths["length_cm"]).astype(int)
    folded = position.clip(0, len(bins.centres_cm) - 1)
    outside = (lengths["number"] * (position != folded)).groupby(lengths["series"]).sum()
    shares = outside / lengths.groupby("series")["number"].sum()
    for series, share in shares[shares > NEGLIGIBLE_SHARE].items():
        found = f"lengths: {share:.3%} of {series} lies outside the bins {bins.first_cm:g}-{bins.last_cm:g} cm"
        if share > MOST_OUTSIDE_BINS:
            source = source_of(lengths, "the model's data")
            raise InputError(f"{source}: {found}; check that lengths are in cm, or widen length_bins")
        tell(f"{found}; folded into the end bins", is_doubt=share > NOTABLE_SHARE)
    return lengths.assign(length_cm=bins.centres_cm[folded.to_numpy()])
