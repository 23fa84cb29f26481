"""Bias of the delta-lognormal index and coverage of its limits: `python benchmarks/index_coverage.py [REPLICATES]`."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import dogfish_core as dc
from dogfish_core.io.published import read_published
from dogfish_core.studies.sedar import longline, simulate

PUBLISHED = Path(__file__).resolve().parents[1] / "data/published"
COPIES = 50


def per_set(
    draw: Callable[[], pd.DataFrame], factors: list[str], replicates: int, **options: Any
) -> Iterator[pd.DataFrame]:
    """Indices beside the simulation's own truth."""
    for _ in range(replicates):
        sets = draw()
        index = dc.delta_lognormal(sets, "catch", factors, **options).index
        yield index.join(sets.groupby("year")["true_index"].first(), on="year")


def per_cell(
    draw: Callable[[int], pd.DataFrame], factors: list[str], replicates: int, **options: Any
) -> Iterator[pd.DataFrame]:
    """An index of summed tows has no closed-form truth. It is that of 50 surveys of the same years, with the same terms."""
    for _ in range(max(1, replicates // COPIES)):
        sets = draw(COPIES)
        sets["copy"] = sets.groupby("year").cumcount() % COPIES
        truths: dict[str, pd.Series] = {}
        for _, survey in sets.groupby("copy"):
            fit = dc.delta_lognormal(survey, "catch", factors, sum_by=factors, **options)
            terms = {"binomial_terms": fit.terms["binomial"], "positive_terms": fit.terms["lognormal"]}
            if str(terms) not in truths:
                whole = dc.delta_lognormal(sets, "catch", factors, sum_by=["copy", *factors], **terms, **options)
                truths[str(terms)] = whole.index.set_index("year")["index"].rename("true_index")
            yield fit.index.join(truths[str(terms)], on="year")


def summary(indices: Iterator[pd.DataFrame]) -> dict[str, float]:
    """Over the years whose true index is above zero. A year that caught nothing has index 0, and no limits."""
    table = pd.concat(indices).query("true_index > 0").eval("ratio = index / true_index")
    return {
        "mean bias %": 100 * (table["ratio"].mean() - 1),
        "median bias %": 100 * (table["ratio"].median() - 1),
        "years without limits %": 100 * table["lower"].isna().mean(),
        "lcl-ucl cover %": 100 * table.dropna(subset="lcl").eval("lcl <= true_index <= ucl").mean(),
        "lower-upper cover %": 100 * table.dropna(subset="lower").eval("lower <= true_index <= upper").mean(),
    }


def main() -> None:
    replicates, rng = int(sys.argv[1]) if sys.argv[1:] else 200, np.random.default_rng(39)

    def trawl(name: str, table: str) -> Callable[..., pd.DataFrame]:
        n_tows = read_published(PUBLISHED, "sedar39_dw10_rhode_island", table).set_index("year")["n_tows"]
        return lambda copies=1: simulate.simulate_sets(simulate.DESIGNS[f"rhode_island_{name}"], n_tows * copies, rng)

    def carolina() -> pd.DataFrame:
        return longline.simulate_survey(read_published(PUBLISHED, "sedar39_dw18_north_carolina", "table_2"), rng)

    monthly, seasonal = trawl("monthly", "table_2"), trawl("seasonal", "table_4")
    bay = {"bins": {"temperature_c": [10, 17]}, "years": [1981, 2012]}
    hooks = {"bins": {"temperature_c": [20, 25, 30]}, "effort": "hooks"}
    studies = {
        "Rhode Island monthly, by tow": per_set(monthly, ["month", "station"], replicates),
        "Rhode Island seasonal, by tow": per_set(seasonal, ["season", "stratum"], replicates),
        "Rhode Island monthly, in cells": per_cell(monthly, ["month", "station"], replicates),
        "Rhode Island seasonal, in cells": per_cell(seasonal, ["season", "stratum"], replicates),
        "The same, with temperature": per_cell(seasonal, ["season", "stratum", "temperature_c"], replicates, **bay),
        "North Carolina": per_set(carolina, ["month", "station", "temperature_c"], replicates, **hooks),
    }
    print(pd.DataFrame({name: summary(each) for name, each in studies.items()}).T.round(1).to_string())


if __name__ == "__main__":
    main()
