"""The exact probability test of Hardy-Weinberg proportions."""

import numpy as np
import pandas as pd
from scipy.special import gammaln, softmax

from dogfish_core import significance
from dogfish_core.biology.genetics.genotypes import Genotypes


def hardy_weinberg_tests(
    genotypes: pd.DataFrame, *, permutations: int = 5_000, correction: str = "holm", seed: int = 2007
) -> pd.DataFrame:
    """For each population and locus, the chance of genotype counts no likelier than those seen, given the alleles.

    Two alleles are enumerated; more are paired at random `permutations` times.
    """
    significance.check_permutations(permutations)
    rng = np.random.default_rng(seed)
    samples = Genotypes.from_table(genotypes).samples()
    rows = [(name, locus, len(pairs), *_test(pairs, permutations, rng)) for name, locus, pairs in samples]
    tests = pd.DataFrame(rows, columns=["population", "locus", "n", "method", "p_value", "p_se"])
    return tests.assign(p_adjusted=significance.adjust(tests["p_value"], correction))


def _test(pairs: np.ndarray, permutations: int, rng: np.random.Generator) -> tuple[str, float, float]:
    copies = np.bincount(pairs.ravel())
    if len(pairs) < 2 or len(copies) < 2 or (len(copies) == 2 and copies.min() == 1):
        return "not testable", np.nan, np.nan  # the alleles can be paired in only one way
    if len(copies) == 2:
        return "enumeration", _two_alleles(copies, np.sum(pairs[:, 0] != pairs[:, 1])), 0.0
    batches = significance.shuffles(pairs.ravel(), permutations, len(copies) ** 2, rng)
    shuffled = np.concatenate([_log_weight(batch, len(copies)) for batch in batches])
    observed = _log_weight(pairs.reshape(1, -1), len(copies))
    return "permutation", *significance.monte_carlo_p(shuffled <= observed + significance.TIE)


def _log_weight(alleles: np.ndarray, n_alleles: int) -> np.ndarray:
    """The part of Levene's log probability that varies, for rows of alleles that are paired as neighbours."""
    first, second, n_cells = alleles[:, ::2], alleles[:, 1::2], n_alleles**2
    cell = np.minimum(first, second) * n_alleles + np.maximum(first, second)
    cell += n_cells * np.arange(len(alleles))[:, None]
    counts = np.bincount(cell.ravel(), minlength=n_cells * len(alleles)).reshape(len(alleles), n_cells)
    log_factorial = gammaln(np.arange(first.shape[1] + 1) + 1)
    return np.log(2) * (first != second).sum(axis=1) - log_factorial[counts].sum(axis=1)


def _two_alleles(copies: np.ndarray, n_heterozygous: int) -> float:
    possible = np.arange(copies.min() % 2, copies.min() + 1, 2)
    homozygous = (copies[:, None] - possible) / 2
    log_weight = possible * np.log(2) - gammaln(possible + 1) - gammaln(homozygous + 1).sum(axis=0)
    no_likelier = log_weight <= log_weight[n_heterozygous // 2] + significance.TIE
    return min(1.0, softmax(log_weight)[no_likelier].sum())
