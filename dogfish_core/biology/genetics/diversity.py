"""Within a sample: alleles, heterozygosity, Weir and Cockerham's f, and Brookfield's null alleles."""

import numpy as np
import pandas as pd

from dogfish_core.biology.genetics.genotypes import Genotypes


def locus_summary(genotypes: pd.DataFrame) -> pd.DataFrame:
    """A row for each population and locus. What a sample cannot determine, such as f with one allele, is empty."""
    rows = [(name, locus, *_counted(pairs)) for name, locus, pairs in Genotypes.from_table(genotypes).samples()]
    table = pd.DataFrame(rows, columns=["population", "locus", "n", "n_alleles", "h_obs", "h_exp"])
    n, h_obs, h_exp = table["n"], table["h_obs"], table["h_exp"]
    return table.assign(
        h_exp_unbiased=h_exp * 2 * n / (2 * n - 1),
        gene_diversity=gene_diversity(n, h_obs, h_exp),
        f_is=inbreeding(n, h_obs, h_exp),
        null_frequency=null_frequency(h_obs, h_exp),
    )


def population_summary(genotypes: pd.DataFrame) -> pd.DataFrame:
    """Means over the typed loci, and f from variance components summed over loci."""
    loci = locus_summary(genotypes)
    means = {name: (name, "mean") for name in ("n", "n_alleles", "h_obs", "h_exp")}
    table = loci[loci["n"] > 0].groupby("population").agg(n_loci=("locus", "size"), **means)
    sums = loci.dropna(subset="gene_diversity").groupby("population")[["h_obs", "gene_diversity"]].sum()
    table["f_is"] = 1 - sums["h_obs"] / sums["gene_diversity"]
    table = table.reindex(pd.Index(loci["population"].unique(), name="population"))
    return table.rename(columns={"n": "mean_n", "n_alleles": "mean_alleles"}).reset_index()


def gene_diversity(n: pd.Series, h_obs: pd.Series, h_exp: pd.Series) -> pd.Series:
    """Nei and Chesser's unbiased heterozygosity, which does not assume random mating."""
    return (h_exp - h_obs / (2 * n)) * n / (n - 1).where(n > 1)


def inbreeding(n: pd.Series, h_obs: pd.Series, h_exp: pd.Series) -> pd.Series:
    """Weir and Cockerham's f for one locus in one sample of n fish, where h_exp is 1 - sum(p^2)."""
    return 1 - h_obs / gene_diversity(n, h_obs, h_exp)


def null_frequency(h_obs: pd.Series, h_exp: pd.Series) -> pd.Series:
    """Brookfield's first estimator, which ignores fish that failed to amplify. It is not floored at zero."""
    return (h_exp - h_obs) / (1 + h_exp)


def _counted(pairs: np.ndarray) -> tuple[int, int, float, float]:
    if not len(pairs):
        return 0, 0, np.nan, np.nan
    shares = np.bincount(pairs.ravel()) / pairs.size
    return len(pairs), len(shares), np.mean(pairs[:, 0] != pairs[:, 1]), float(1 - shares @ shares)
