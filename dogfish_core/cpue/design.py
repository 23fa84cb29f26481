"""Models with additive factors, worked on cells: the sets that share every factor's level.

A cell's counts and sums are sufficient statistics, so after one pass over the sets their number no longer matters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from dogfish_core.cpue.sets import Sets


@dataclass(frozen=True)
class Cells:
    """`sums` holds n and n_positive and, over positive sets, the sums of cpue, its square, its log and that squared."""

    codes: dict[str, np.ndarray]
    sizes: dict[str, int]
    sums: dict[str, np.ndarray]

    @classmethod
    def of(cls, sets: Sets) -> Cells:
        """Sum sets into cells."""
        positive = sets.cpue > 0
        log = np.log(sets.cpue, where=positive, out=np.zeros(len(positive)))
        counts = {"n": np.ones(len(log)), "n_positive": positive}
        sums = counts | {"y": sets.cpue, "y2": sets.cpue**2, "log": log, "log2": log**2}
        sizes = {name: len(levels) for name, levels in sets.levels.items()}
        return cls(sets.codes, sizes, sums).merged(list(sets.codes))

    def merged(self, terms: Sequence[str]) -> Cells:
        """The coarser cells of a model with only these factors."""
        cell = np.zeros(len(self.sums["n"]), np.int64)
        for term in terms:
            cell = pd.factorize(cell * self.sizes[term] + self.codes[term])[0]
        member = np.zeros(cell.max(initial=-1) + 1, np.int64)
        member[cell] = np.arange(len(cell))
        sums = {name: np.bincount(cell, values) for name, values in self.sums.items()}
        codes = {term: self.codes[term][member] for term in terms}
        return Cells(codes, {term: self.sizes[term] for term in terms}, sums)

    def take(self, keep: np.ndarray) -> Cells:
        """Some of the cells."""
        codes, sums = ({name: values[keep] for name, values in table.items()} for table in (self.codes, self.sums))
        return Cells(codes, self.sizes, sums)

    def by_level(self, term: str, name: str) -> np.ndarray:
        """One of the sums, for each level of a factor."""
        return np.bincount(self.codes[term], self.sums[name], self.sizes[term])


class Design:
    """One coefficient for every level of every factor, without ever forming the design matrix."""

    def __init__(self, cells: Cells) -> None:
        self.codes = cells.codes or {"": np.zeros(len(cells.sums["n"]), int)}  # the null model has one level
        sizes = cells.sizes or {"": 1}
        ends = np.cumsum(list(sizes.values()))
        self.blocks = {term: slice(end - size, end) for (term, size), end in zip(sizes.items(), ends, strict=True)}
        self.sizes, self.size = sizes, int(ends[-1])

    def predict(self, coefficients: np.ndarray) -> np.ndarray:
        """X b."""
        return np.sum([coefficients[block][self.codes[term]] for term, block in self.blocks.items()], axis=0)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """X' v."""
        return np.concatenate([np.bincount(self.codes[term], values, size) for term, size in self.sizes.items()])

    def information(self, weights: np.ndarray | None = None) -> np.ndarray:
        """X' W X, from cross-tabulations."""
        matrix = np.zeros((self.size, self.size))
        for one, other in combinations_with_replacement(self.blocks, 2):
            pair, shape = self.codes[one] * self.sizes[other] + self.codes[other], (self.sizes[one], self.sizes[other])
            table = np.bincount(pair, weights, shape[0] * shape[1]).reshape(shape)
            matrix[self.blocks[one], self.blocks[other]], matrix[self.blocks[other], self.blocks[one]] = table, table.T
        return matrix

    @cached_property
    def basis(self) -> np.ndarray:
        """Columns that span the coefficients we report; their number is the design's rank.

        Of all equally good coefficients these have the smallest effects other than year's. So each factor's effects
        sum to zero, confounded factors share their effect, and whatever is confounded with year is left to year.
        """
        matrix = self.information()
        values, vectors = np.linalg.eigh(matrix)
        unidentified = vectors[:, values <= 1e-11 * max(values.max(), 1)]
        penalty = np.ones(self.size)
        penalty[self.blocks.get("year", slice(0))] = 0
        penalty[np.diag(matrix) == 0] = 1
        return null_space(unidentified.T * penalty) if unidentified.size else np.eye(self.size)

    @property
    def rank(self) -> int:
        """The number of coefficients that the cells determine."""
        return self.basis.shape[1]

    def inverse(self, information: np.ndarray) -> np.ndarray:
        """The inverse of an information matrix within `basis`."""
        return self.basis @ np.linalg.solve(self.basis.T @ information @ self.basis, self.basis.T)
