"""The US catch in tonnes and in fish (SARC 37, sections 4.1 to 4.3)."""

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.fishery.composition import SAMPLE_COLUMNS, counted_fish
from dogfish_core.fishery.landings import LANDINGS, YEAR, landings_by
from dogfish_core.survey.northeast import weight_kg
from dogfish_core.tables import Column, names_its_files, validate

COMMERCIAL_FLEETS = ["us_commercial", "canada", "distant_water"]
# Table 8's "US discards" are anglers' releases: with their landings they give section 4.2's totals for 1991 and 1996.
_ANGLERS = {"us_recreational": "recreational_landed", "us_discards": "recreational_released"}
BREAKDOWNS = ("gear", "month", "state")
US_LANDINGS_COLUMNS = (YEAR, LANDINGS, *(Column(name, "label", optional=True) for name in BREAKDOWNS))
RECREATIONAL_COLUMNS = (YEAR, *(Column(name, minimum=0) for name in ("a", "b1", "b2")))
PORT_SAMPLE_COLUMNS = (YEAR, *SAMPLE_COLUMNS)


def fleet_landings(table_8: pd.DataFrame) -> pd.DataFrame:
    """Table 8 of the Canadian assessment as tonnes by year (rows) and fleet, for the years that have US landings."""
    fleets = {source: _ANGLERS.get(source, "distant_water") for source in set(table_8["source"]) - {*COMMERCIAL_FLEETS}}
    wide = landings_by(table_8, "source", fleets).pivot(index="year", columns="source", values="landings_t")
    wide = wide.reindex(columns=[*COMMERCIAL_FLEETS, *_ANGLERS.values()]).dropna(subset="us_commercial")
    return wide.fillna(dict.fromkeys(COMMERCIAL_FLEETS, 0)).rename_axis(columns="fleet")


def shared_landings(shares: pd.DataFrame, total_t: pd.Series) -> pd.DataFrame:
    """Each year's `share` of a gear or quarter, times the records' own `year_total_t` and times the full `total_t`."""
    tonnes = {
        "recorded_t": shares["share"] * shares["year_total_t"],
        "landings_t": shares["share"] * shares["year"].map(total_t),
    }
    return shares.drop(columns="year_total_t").assign(**tonnes)


def decade_percent(landings: pd.DataFrame, by: str) -> pd.DataFrame:
    """Each level's (columns) percentage of a decade's (rows) recorded tonnes, from `shared_landings`."""
    decade = ((landings["year"] // 10 * 10).astype("str") + "s").rename("decade")
    recorded_t = landings.groupby([decade, by])["recorded_t"].sum().unstack(fill_value=0)
    return 100 * recorded_t.div(recorded_t.sum(axis="columns"), axis="index")


def recreational_catch(
    records: pd.DataFrame, mean_weight_kg: float = 2.5, release_mortality: float = 1.0
) -> pd.DataFrame:
    """Anglers' catch by year, from numbers of fish: `a` seen landed, `b1` reported landed and `b2` released."""
    if not 0 < mean_weight_kg <= 12:
        raise InputError(f"the mean weight is {mean_weight_kg:g} kg; give that of one dogfish, above 0 and at most 12")
    if not 0 <= release_mortality <= 1:
        raise InputError(f"the release mortality is {release_mortality:g}; give a fraction from 0 to 1")
    fish = validate(records, RECREATIONAL_COLUMNS, "recreational records").groupby("year")[["a", "b1", "b2"]].sum()
    landed_t, released_t = (number * mean_weight_kg / 1000 for number in (fish["a"] + fish["b1"], fish["b2"]))
    dead_t = landed_t + release_mortality * released_t
    return fish.assign(landed_t=landed_t, released_t=released_t, dead_t=dead_t).reset_index()


@names_its_files
def numbers_landed(sample: pd.DataFrame, landings_t: pd.Series) -> pd.DataFrame:
    """Each year's pooled length sample, weighed by the length-weight curves and raised to that year's landings.

    `landings_t` is indexed by year. A sampled year without landings keeps its mean sizes, and has blank totals.
    """
    fish = counted_fish(sample, PORT_SAMPLE_COLUMNS)
    if not fish["year"].isin(landings_t.dropna().index).any():
        raise NotEstimable(
            f"the length samples ({fish['year'].min()}-{fish['year'].max()}) share no year with the landings "
            f"({landings_t.index.min()}-{landings_t.index.max()}); give landings for the sampled years"
        )
    fish = fish.assign(
        cm=fish["number"] * fish["length_cm"], kg=fish["number"] * weight_kg(fish["length_cm"], fish["sex"])
    )
    sums = fish.groupby(["year", "sex"], as_index=False)[["number", "cm", "kg"]].sum()
    raising = 1000 * sums["year"].map(landings_t) / sums.groupby("year")["kg"].transform("sum")
    return sums[["year", "sex"]].assign(
        n_measured=sums["number"],
        mean_length_cm=sums["cm"] / sums["number"],
        mean_weight_kg=sums["kg"] / sums["number"],
        landings_t=raising * sums["kg"] / 1000,
        number_landed=raising * sums["number"],
    )


def landed_sizes(lengths: pd.DataFrame, landings_t: pd.Series, large_cm: float = 84) -> pd.DataFrame:
    """Mean size and numbers landed by year, from unsexed proportions at length by gear, as in `fishery_lengths`.

    Every fish takes the female weight at length, as most landed fish are female. A year is `repeated` if most of its
    fish come from a composition that another year also has, so that one of the two was not sampled.
    """
    by_gear = lengths.pivot_table("proportion", ["gear", "year"], "length_cm", fill_value=0)
    repeated = by_gear.groupby("gear", group_keys=False).apply(lambda years: years.round(8).duplicated(keep=False))
    rows = lengths.join(repeated.rename("repeated"), on=["gear", "year"])
    share = rows["proportion"] * rows["gear_share"]
    per_fish = {
        "mean_length_cm": rows["length_cm"],
        "mean_weight_kg": weight_kg(rows["length_cm"], "female"),
        "large_percent": 100 * (rows["length_cm"] > large_cm),
        "repeated": rows["repeated"],
    }
    means = pd.DataFrame(per_fish).astype(float).mul(share, axis="index").groupby(rows["year"]).sum()
    means["repeated"] = means["repeated"] > 0.5
    return means.assign(number_landed=1000 * landings_t / means["mean_weight_kg"]).reset_index()


def fish_per_tonne(shortest_cm: int = 60, longest_cm: int = 105) -> pd.DataFrame:
    """How many fish of each sex and length make up a tonne."""
    lengths = [["female", "male"], np.arange(shortest_cm, longest_cm + 1)]
    fish = pd.MultiIndex.from_product(lengths, names=["sex", "length_cm"]).to_frame(index=False)
    return fish.assign(fish_per_t=1000 / weight_kg(fish["length_cm"], fish["sex"]))
