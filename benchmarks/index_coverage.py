"""Bias of the delta-lognormal index and coverage of its limits: `python benchmarks/index_coverage.py [REPLICATES]`."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import dogfish_core as dc
from dogfish_core.io.published import read_published
from dogfish_core.studies.sedar import longline, simulate

PUBLISHED = Path(__file__).resolve().parents[1] / "data/published"


def study(draw: Callable[[], pd.DataFrame], factors: list[str], replicates: int, **options: object) -> dict[str, float]:
    """Over the years whose true index is above zero. A year that caught nothing has index 0, and no limits."""
    years = []
    for _ in range(replicates):
        sets = draw()
        index = dc.delta_lognormal(sets, "catch", factors, **options).index
        years.append(index.join(sets.groupby("year")["true_index"].first(), on="year").query("true_index > 0"))
    table = pd.concat(years).eval("ratio = index / true_index\ncovered = lcl <= true_index <= ucl")
    return {
        "mean bias %": 100 * (table["ratio"].mean() - 1),
        "median bias %": 100 * (table["ratio"].median() - 1),
        "years without limits %": 100 * table["cv"].isna().mean(),
        "coverage where given %": 100 * table.dropna(subset="cv")["covered"].mean(),
    }


def main() -> None:
    replicates, rng = int(sys.argv[1]) if sys.argv[1:] else 200, np.random.default_rng(39)

    def trawl(name: str, table: str) -> Callable[[], pd.DataFrame]:
        n_tows = read_published(PUBLISHED, "sedar39_dw10_rhode_island", table).set_index("year")["n_tows"]
        return lambda: simulate.simulate_sets(simulate.DESIGNS[name], n_tows, rng)

    printed = read_published(PUBLISHED, "sedar39_dw18_north_carolina", "table_2")
    results = {
        "Rhode Island, monthly": study(trawl("rhode_island_monthly", "table_2"), ["month", "station"], replicates),
        "Rhode Island, seasonal": study(trawl("rhode_island_seasonal", "table_4"), ["season", "stratum"], replicates),
        "North Carolina": study(
            lambda: longline.simulate_survey(printed, rng), ["month", "station"], replicates, effort="hooks"
        ),
    }
    print(pd.DataFrame(results).T.round(1).to_string())


if __name__ == "__main__":
    main()
