"""Projections condensed to tables: years, decades, waypoints and rebuilding (SARC 37, section 9.4)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.length_based.projection import Projection

KEYS = ["start_year", "scenario"]
MEANS = ["ssb_t", "yield_t", "f", "female_yield_t", "male_yield_t", "discards_t", "biomass_t", "exploitable_t"]
_CONDENSED = [*MEANS, "ssb_over_target", "p_above_target", "p_above_threshold"]
Runs = Mapping[tuple[int, str], Projection]  # by start year and scenario


@dataclass(frozen=True)
class Targets:
    """The management plan's reference points. Biomasses are on the scale of the nominal footprint."""

    ssb_target_t: float = 200_000.0
    ssb_threshold_t: float = 100_000.0
    f_threshold: float = 0.11
    f_target: float = 0.08
    f_rebuild: float = 0.03

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not value > 0:
                raise InputError(f"{name} is {value!r}, but must be above zero")
        if self.ssb_threshold_t > self.ssb_target_t:
            raise InputError(f"ssb_threshold_t is {self.ssb_threshold_t:g}, above ssb_target_t; lower it")


def starting_in(runs: Runs, start_year: int) -> dict[str, Projection]:
    """The runs from one start, by scenario."""
    return {name: run for (year, name), run in runs.items() if year == start_year}


def by_year(runs: Runs, targets: Targets | Mapping[int, Targets]) -> pd.DataFrame:
    """Means over the draws, and the share of draws beyond each reference point. Targets may differ by start year."""
    own = targets if isinstance(targets, Mapping) else {start: targets for start, _ in runs}
    tables = [
        pd.DataFrame({"start_year": start, "scenario": name, "year": run.years, **_means(run.draws, own[start])})
        for (start, name), run in runs.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _means(draws: dict[str, np.ndarray], targets: Targets) -> dict[str, np.ndarray]:
    values = {name: draws[name] for name in MEANS} | {
        "ssb_over_target": draws["ssb_t"] / targets.ssb_target_t,
        "p_above_target": draws["ssb_t"] > targets.ssb_target_t,
        "p_above_threshold": draws["ssb_t"] > targets.ssb_threshold_t,
        "p_f_above_threshold": draws["f"] > targets.f_threshold,
        "p_f_above_target": draws["f"] > targets.f_target,
        "p_f_above_rebuild": draws["f"] > targets.f_rebuild,
        "p_capped": draws["shortfall_t"] > 0,
        "shortfall_t": draws["shortfall_t"],
    }
    return {name: each.mean(axis=1) for name, each in values.items()}


def by_decade(annual: pd.DataFrame) -> pd.DataFrame:
    """Means over each ten years of `by_year` (Table 9.1)."""
    decades = annual.groupby([*KEYS, (annual["year"] - annual["start_year"]) // 10], sort=False)
    spans = decades["year"].agg(first_year="min", last_year="max")
    return spans.join(decades[_CONDENSED].mean()).droplevel(-1).reset_index()


def waypoints(annual: pd.DataFrame) -> pd.DataFrame:
    """The first year, and the last of each decade (Table 9.2)."""
    years_in = annual["year"] - annual["start_year"]
    chosen = (years_in == 0) | (years_in % 10 == 9) | (years_in == years_in.max())
    return annual.loc[chosen, [*KEYS, "year", *_CONDENSED]].reset_index(drop=True)


def years_ahead(annual: pd.DataFrame) -> pd.DataFrame:
    """Yield and spawning biomass, with a column for each year after the start."""
    later = annual.assign(ahead=annual["year"] - annual["start_year"]).query("ahead > 0")
    table = later.pivot_table(["yield_t", "ssb_t"], KEYS, "ahead", sort=False)
    return table.set_axis([f"{name[:-2]} +{ahead} (t)" for name, ahead in table], axis="columns").reset_index()


def rebuilding(annual: pd.DataFrame) -> pd.DataFrame:
    """The first year in which half the draws pass the target, and the year from which they stay there; or NaN."""
    rows = []
    for (start, name), run in annual.groupby(KEYS, sort=False):
        rebuilt = run["p_above_target"] >= 0.5
        lasting = rebuilt[::-1].cummin()[::-1]
        years = run["year"][rebuilt].min(), run["year"][lasting].min()
        rows.append((start, name, *years, run["ssb_t"].iloc[-1], run["p_capped"].max(), run["shortfall_t"].sum()))
    columns = ["rebuilt_year", "lasting_year", "final_ssb_t", "p_capped", "shortfall_t"]
    return pd.DataFrame(rows, columns=[*KEYS, *columns])


def settled_year(ssb_t: pd.Series, within: float = 0.05) -> float:
    """The year from which a series, indexed by year, stays this close to its last value."""
    close = (ssb_t / ssb_t.iloc[-1] - 1).abs() <= within
    return float(ssb_t.index[close[::-1].cummin()[::-1]].min())


def rebuilding_by_choice(chosen: pd.DataFrame, varied: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The rebuilding year and final biomass from one `by_year` table, and from each named variant of it."""
    table = rebuilding(chosen)[[*KEYS, "rebuilt_year", "final_ssb_t"]]
    for name, annual in varied.items():
        table[[f"{name}_year", f"{name}_ssb_t"]] = rebuilding(annual)[["rebuilt_year", "final_ssb_t"]]
    return table
