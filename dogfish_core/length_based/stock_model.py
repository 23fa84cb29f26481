"""The two-sex length matrix model of SARC 37, section 9.2, which projections and per-recruit sums share.

A stock is a vector of numbers at LENGTHS_CM, females and then males.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from dogfish_core.biology.growth import VonBertalanffy
from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.length_based.biology import MATURE_CM, Biology
from dogfish_core.survey.northeast import SIZE_GROUPS, weight_kg

LENGTHS_CM = np.arange(15.0, 131.0)
SEXES = ("female", "male")
GROWTH_MATRICES = ("printed", "unbiased")
MAX_F = 3.0  # section 9.2.2
FEMALE = np.repeat([True, False], len(LENGTHS_CM))
WEIGHT_T = np.concatenate([weight_kg(LENGTHS_CM, sex) for sex in SEXES]) / 1000
SPAWNER_T = WEIGHT_T * FEMALE * np.tile(LENGTHS_CM >= MATURE_CM, 2)

Curve = Callable[[np.ndarray], np.ndarray]  # a fraction at each length


def growth_matrix(growth: VonBertalanffy, kind: str) -> np.ndarray:
    """Column i says where fish of length i are a year later. None leaves the last length.

    `printed` rounds the new length down, as the document does, which stops growth short of L-infinity.
    `unbiased` splits the fish between the two neighbouring lengths, which keeps their mean.
    """
    check_choice("growth_matrix", kind, GROWTH_MATRICES)
    position = np.minimum(growth.grown(LENGTHS_CM), LENGTHS_CM[-1]) - LENGTHS_CM[0]
    position = np.floor(position) if kind == "printed" else position
    return np.maximum(1 - np.abs(np.arange(len(LENGTHS_CM))[:, None] - position), 0)


def cohort_growth(growth: VonBertalanffy, start_cm: int = 30, years: int = 40) -> pd.DataFrame:
    """The mean length of a cohort under each matrix, and on the curve itself."""
    after = np.arange(years + 1)
    lengths = {"curve": growth.grown(start_cm, after)}
    for kind in GROWTH_MATRICES:
        matrix, cohort = growth_matrix(growth, kind), [np.isin(LENGTHS_CM, start_cm).astype(float)]
        for _ in range(years):
            cohort.append(matrix @ cohort[-1])
        lengths[kind] = np.array(cohort) @ LENGTHS_CM
    return pd.DataFrame({"years": after, **lengths})


def numbers_per_tow(lengths: pd.DataFrame) -> np.ndarray:
    """A stock from a table of sex, length_cm and number_per_tow. Fish beyond LENGTHS_CM join the end lengths."""
    if not lengths["sex"].isin(SEXES).all() or not (lengths["number_per_tow"] >= 0).all():
        raise InputError("lengths must be of `female` and `male` fish, in numbers of 0 or more; use the sexed survey")
    position = np.clip(lengths["length_cm"].round(), LENGTHS_CM[0], LENGTHS_CM[-1]) - LENGTHS_CM[0]
    position += len(LENGTHS_CM) * (lengths["sex"] == "male")
    return np.bincount(position.astype(int), lengths["number_per_tow"], len(FEMALE))


def folded_share(lengths: pd.DataFrame) -> float:
    """The share of fish that lie beyond LENGTHS_CM."""
    outside = ~lengths["length_cm"].between(LENGTHS_CM[0], LENGTHS_CM[-1])
    return float(lengths["number_per_tow"][outside].sum() / lengths["number_per_tow"].sum())


def pup_lengths(lengths: pd.DataFrame) -> np.ndarray:
    """The share of recruits at each length: that of the survey's pups, both sexes together (section 9.2.4)."""
    pups = numbers_per_tow(lengths).reshape(2, -1).sum(axis=0) * (SIZE_GROUPS["pup"][1] >= LENGTHS_CM)
    if not pups.any():
        raise NotEstimable("the survey caught no pups in these years, so their lengths are unknown; choose other years")
    return pups / pups.sum()


def knife_edge(entry_cm: float) -> Curve:
    """Selectivity that takes every fish from this length, and none below it."""
    return lambda length_cm: (length_cm >= entry_cm).astype(float)


@dataclass(frozen=True, eq=False)
class StockModel:
    """A year in order: discarding, pupping, fishing with natural deaths, growth, and the arrival of the pups.

    `pup_survival` over the first year is a number, or a curve of the mother's length.
    """

    pup_lengths: np.ndarray
    female_selectivity: Curve
    male_selectivity: Curve
    pup_survival: float | Curve
    f_discard: float
    growth_matrix: str
    biology: Biology = field(default_factory=Biology)
    female_share: float = 0.5

    def __post_init__(self) -> None:
        check_choice("growth_matrix", self.growth_matrix, GROWTH_MATRICES)
        if not callable(self.pup_survival) and not 0 <= self.pup_survival <= 1:
            raise InputError(f"pup_survival is {self.pup_survival!r}, but must be a fraction from 0 to 1")
        if not 0 <= self.f_discard <= MAX_F:
            raise InputError(f"f_discard is {self.f_discard!r}, but must be a yearly rate from 0 to {MAX_F:g}")
        if not 0 < self.female_share < 1:
            raise InputError(f"female_share is {self.female_share!r}, but must lie between 0 and 1")
        if self.pup_lengths.shape != LENGTHS_CM.shape or not np.isclose(self.pup_lengths.sum(), 1):
            raise InputError("pup_lengths must give a share for each of LENGTHS_CM, summing to 1; use pup_lengths()")
        if not ((self.selectivity >= 0) & (self.selectivity <= 1)).all():
            raise InputError("selectivity must lie from 0 to 1 at every length; check its midpoint and range")

    @cached_property
    def selectivity(self) -> np.ndarray:
        """The share of F that each sex and length feels."""
        return np.concatenate([self.female_selectivity(LENGTHS_CM), self.male_selectivity(LENGTHS_CM)])

    @cached_property
    def growth(self) -> sparse.csr_array:
        """Both sexes' growth matrices as one."""
        blocks = [growth_matrix(self.biology.growth(sex), self.growth_matrix) for sex in SEXES]
        return sparse.csr_array(sparse.block_diag([sparse.csr_array(block) for block in blocks]))

    @cached_property
    def recruits_per_fish(self) -> np.ndarray:
        """Pups of both sexes that live a year, for each fish that is left after discarding."""
        survival = self.pup_survival(LENGTHS_CM) if callable(self.pup_survival) else self.pup_survival
        return np.tile(self.biology.pups_per_year(LENGTHS_CM) * survival, 2) * FEMALE

    @cached_property
    def recruit_shares(self) -> np.ndarray:
        """How recruits divide among sexes and lengths."""
        return np.outer([self.female_share, 1 - self.female_share], self.pup_lengths).ravel()

    @property
    def discard_survival(self) -> float:
        """The share of fish of any size that outlives the year's discarding."""
        return float(np.exp(-self.f_discard))

    def fates(self, f: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the fish left after discarding, the shares that survive and that are landed: a column for each F."""
        landing = np.outer(self.selectivity, f)  # worked on in place: this is most of a projection's time
        minus_z = -self.biology.natural_mortality - landing
        surviving = np.exp(minus_z)
        landing /= minus_z
        landing *= np.subtract(surviving, 1, out=minus_z)
        return surviving, landing


def discard_overestimate(f: float, f_discard: float, natural_mortality: float) -> float:
    """How much more is discarded, as a fraction, if discarding comes first than if it competes all year."""
    total = f + f_discard + natural_mortality
    return float(np.expm1(-f_discard) / (f_discard / total * np.expm1(-total)) - 1)
