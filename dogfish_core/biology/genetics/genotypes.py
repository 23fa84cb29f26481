"""The table of genotypes that every genetic method takes, and its form as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dogfish_core.tables import MAX_LEVELS, Column, validate

GENOTYPE_COLUMNS = (
    Column("population", "label"),
    Column("fish_id", "label"),
    Column("locus", "label"),
    Column("allele_1", "integer", minimum=0, blank=True),
    Column("allele_2", "integer", minimum=0, blank=True),
)


@dataclass(frozen=True)
class Genotypes:
    """Populations and loci in order of appearance. `alleles` is fish x locus x 2, and zero where not typed."""

    populations: list[str]
    loci: list[str]
    population_of: np.ndarray
    alleles: np.ndarray

    @classmethod
    def from_table(cls, genotypes: pd.DataFrame) -> Genotypes:
        """A genotype with one allele missing counts as missing: it is not known to be heterozygous or not."""
        table = _checked(genotypes)
        fish = table.groupby(["population", "fish_id"], sort=False).ngroup().to_numpy()
        population, populations = pd.factorize(table["population"])
        locus, loci = pd.factorize(table["locus"])
        pairs = table[["allele_1", "allele_2"]].fillna(0).to_numpy(int)
        alleles, population_of = np.zeros((fish.max() + 1, len(loci), 2), int), np.zeros(fish.max() + 1, int)
        alleles[fish, locus] = pairs * pairs.all(axis=1, keepdims=True)
        population_of[fish] = population
        return cls(list(populations), list(loci), population_of, alleles)

    def samples(self) -> Iterator[tuple[str, str, np.ndarray]]:
        """Each population and locus with its typed fish x 2 alleles, which are renumbered from 0."""
        for number, population in enumerate(self.populations):
            own = self.alleles[self.population_of == number]
            for at, locus in enumerate(self.loci):
                typed = own[own[:, at, 0] > 0, at]
                yield population, locus, np.unique(typed.ravel(), return_inverse=True)[1].reshape(-1, 2)


def _checked(genotypes: pd.DataFrame) -> pd.DataFrame:
    """A panel of SNPs has more loci than a factor may have levels, so its loci are checked as identifiers."""
    many = isinstance(genotypes, pd.DataFrame) and "locus" in genotypes and genotypes["locus"].nunique() > MAX_LEVELS
    locus = Column("locus_id", "label", aliases=("locus",)) if many else Column("locus", "label")
    columns = [locus if column.name == "locus" else column for column in GENOTYPE_COLUMNS]
    table = validate(genotypes, columns, "genotypes", unique=["population", "fish_id", locus.name])
    return table.assign(locus=table[locus.name])
