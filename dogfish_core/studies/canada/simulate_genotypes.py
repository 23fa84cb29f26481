"""Genotypes that resemble a printed table of microsatellite summaries."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from dogfish_core.errors import InputError

_NULL = 0


def simulate_genotypes(summaries: pd.DataFrame, rng: np.random.Generator, theta: float = 0.0) -> pd.DataFrame:
    """Randomly mating fish with the table's sample sizes, and each locus's alleles, heterozygosity and null alleles.

    With `theta` at zero all sites share one gene pool; above it, their frequencies scatter by that much.
    """
    if not 0 <= theta < 1:
        raise InputError(f"the simulated theta is {theta!r}; give a value from 0 to below 1, such as 0.01")
    n_fish, parts = summaries.groupby("site")["n"].max().astype(int), []
    for locus, rows in summaries.groupby("locus", sort=False):
        null = max(rows["null_frequency"].mean(), 0)
        visible = _frequencies(rows["n_alleles"].max(), rows["h_exp"].mean())
        for site, n_typed in zip(rows["site"], rows["n"].astype(int), strict=True):
            local = rng.dirichlet(visible * (1 - theta) / theta) if theta else visible
            pairs = rng.choice(len(local) + 1, (n_fish[site], 2), p=[null, *(1 - null) * local])
            pairs = np.where(pairs == _NULL, pairs[:, ::-1], pairs)  # a null allele's carrier looks homozygous
            pairs[rng.permutation(len(pairs))[n_typed:]] = _NULL
            alleles = pd.DataFrame(pairs, columns=["allele_1", "allele_2"], dtype="Int64").replace(_NULL, pd.NA)
            parts.append(alleles.assign(population=site, fish_id=alleles.index + 1, locus=locus))
    return pd.concat(parts, ignore_index=True)[["population", "fish_id", "locus", "allele_1", "allele_2"]]


def _frequencies(n_alleles: int, h_exp: float) -> np.ndarray:
    """A geometric series with the given heterozygosity, since the frequencies themselves were not printed."""

    def series(ratio: float) -> np.ndarray:
        weights = ratio ** np.arange(n_alleles)
        return weights / weights.sum()

    return series(brentq(lambda ratio: 1 - series(ratio) @ series(ratio) - h_exp, 0.0, 1.0))
