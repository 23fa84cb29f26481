"""Between samples: Weir and Cockerham's (1984) theta, and its permutation test."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from dogfish_core import significance
from dogfish_core.biology.genetics.genotypes import Genotypes


@dataclass(frozen=True)
class _Tally:
    """A row for each fish: its copies of each allele, then whether it is typed at each locus, then heterozygous.

    Summed over any group of fish, a row holds all that theta needs, so a permutation is one matrix product.
    """

    by_fish: np.ndarray
    first_allele: np.ndarray  # each locus's first column

    @classmethod
    def of(cls, alleles: np.ndarray) -> _Tally:
        typed = alleles[..., 0] > 0
        copies = [
            (pairs[..., None] == np.unique(pairs)).sum(axis=1, dtype=np.int8) * typed[:, [at]]
            for at, pairs in enumerate(alleles.swapaxes(0, 1))
        ]
        first_allele = np.cumsum([0] + [each.shape[1] for each in copies[:-1]])
        # Single precision is twice as fast, and holds counts exactly.
        return cls(np.hstack([*copies, typed, alleles[..., 0] != alleles[..., 1]], dtype=np.float32), first_allele)

    def components(self, sums: np.ndarray) -> np.ndarray:
        """Variance between samples, between fish and within fish (3 x ... x locus), from sums (sample x ... x column).

        They are zero at a locus that cannot separate them: one typed in a single sample, or in one fish of each.
        """
        n_loci = len(self.first_allele)
        copies, n, heterozygous = np.split(sums.astype(float), [-2 * n_loci, -n_loci], axis=-1)
        total, n_samples, ss_within = n.sum(axis=0), (n > 0).sum(axis=0), heterozygous.sum(axis=0)
        by_sample = (np.add.reduceat(copies**2, self.first_allele, axis=-1) / np.maximum(2 * n, 1)).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            pooled = np.add.reduceat(copies.sum(axis=0) ** 2, self.first_allele, axis=-1) / (2 * total)
            ms_samples = (by_sample - pooled) / (n_samples - 1)
            ms_fish = (2 * total - by_sample - ss_within) / (total - n_samples)
            ms_within = ss_within / total
            n_c = (total - (n**2).sum(axis=0) / total) / (n_samples - 1)
            parts = [(ms_samples - ms_fish) / (2 * n_c), (ms_fish - ms_within) / 2, ms_within]
        return np.where((n_samples > 1) & (total > n_samples), parts, 0.0)

    def theta(self, sums: np.ndarray) -> np.ndarray:
        parts = self.components(sums).sum(axis=-1)
        return _share(parts[0], parts.sum(axis=0))

    def by_population(self, fish: Genotypes) -> np.ndarray:
        return np.array([self.by_fish[fish.population_of == at].sum(axis=0) for at in range(len(fish.populations))])


def pairwise_theta(genotypes: pd.DataFrame) -> pd.DataFrame:
    """Theta over all loci for each two populations, as a square table in their order of appearance.

    The diagonal is zero. Estimates may be negative, and are empty for a pair that shares no variable locus.
    """
    fish = Genotypes.from_table(genotypes)
    tally = _Tally.of(fish.alleles)
    sums, square = tally.by_population(fish), np.zeros((len(fish.populations),) * 2)
    for a, b in combinations(range(len(sums)), 2):
        square[a, b] = square[b, a] = tally.theta(sums[[a, b]])
    return pd.DataFrame(square, index=fish.populations, columns=fish.populations)


def overall_theta(genotypes: pd.DataFrame) -> pd.DataFrame:
    """Theta and f among all populations, for each locus and then for `all loci`."""
    fish = Genotypes.from_table(genotypes)
    tally = _Tally.of(fish.alleles)
    parts = tally.components(tally.by_population(fish))
    a, b, c = np.column_stack([parts, parts.sum(axis=1)])
    return pd.DataFrame({"locus": [*fish.loci, "all loci"], "theta": _share(a, a + b + c), "f_is": _share(b, b + c)})


def theta_tests(
    genotypes: pd.DataFrame, *, permutations: int = 5_000, correction: str = "holm", seed: int = 2007
) -> pd.DataFrame:
    """For each pair, the chance of so large a theta when whole fish are shuffled between the two samples.

    Moving whole fish does not assume Hardy-Weinberg proportions. `theta_95` is the shuffled values' 95th percentile.
    """
    significance.check_permutations(permutations)
    fish, rng = Genotypes.from_table(genotypes), np.random.default_rng(seed)
    tally, rows = _Tally.of(fish.alleles), []
    for (a, name_a), (b, name_b) in combinations(enumerate(fish.populations), 2):
        in_pair = np.isin(fish.population_of, [a, b]) & fish.alleles.any(axis=(1, 2))
        pair = _Tally(tally.by_fish[in_pair], tally.first_allele)
        rows.append((name_a, name_b, *_test(pair, fish.population_of[in_pair] == a, permutations, rng)))
    tests = pd.DataFrame(rows, columns=["population_a", "population_b", "theta", "theta_95", "p_value", "p_se"])
    return tests.assign(p_adjusted=significance.adjust(tests["p_value"], correction))


def _test(pair: _Tally, in_first: np.ndarray, permutations: int, rng: np.random.Generator) -> tuple[float, ...]:
    both = pair.by_fish.sum(axis=0)

    def theta_of(members: np.ndarray) -> np.ndarray:
        first = members.astype(np.float32) @ pair.by_fish
        return pair.theta(np.array([first, both - first]))

    observed = float(theta_of(in_first))
    if np.isnan(observed):
        return (np.nan,) * 4
    batches = significance.shuffles(in_first.astype(int), permutations, len(both), rng)
    shuffled = np.concatenate([theta_of(batch) for batch in batches])
    shuffled = shuffled[~np.isnan(shuffled)]
    if not len(shuffled):
        return observed, np.nan, np.nan, np.nan
    return observed, np.quantile(shuffled, 0.95), *significance.monte_carlo_p(shuffled >= observed - significance.TIE)


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole > 0, whole, np.nan)
