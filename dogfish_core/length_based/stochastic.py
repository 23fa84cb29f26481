"""The stochastic estimator of biomass and fishing mortality (SARC 37, section 7.3)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.length_based.biology import MATURE_CM, Logistic
from dogfish_core.length_based.grid import GRID_POINTS, Product, normal_scores
from dogfish_core.survey.northeast import FOOTPRINT_NMI2, swept_area_t
from dogfish_core.survey.swept_area import Window
from dogfish_core.tabular import Tabular

BIOMASSES = ("total_t", "exploitable_t", "exploitable_female_t", "exploitable_male_t", "ssb_t")
RATES = ("f1", "f2", "f3", "f4", "fbar")
QUANTILES = {"lower": 0.025, "median": 0.5, "upper": 0.975}


@dataclass(frozen=True)
class Catch:
    """One year's removals. Dead discards include the recreational catch."""

    female_landings_t: float
    male_landings_t: float
    dead_discards_t: float
    discards_cv: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value < np.inf:
                raise InputError(f"{name} is {value!r}, but must be a number of zero or more")


@dataclass(frozen=True)
class Estimate(Tabular):
    """The distribution of each of BIOMASSES and RATES, or the reason that it has none."""

    distributions: dict[str, Product]
    not_estimable: dict[str, str]

    def summary(self) -> pd.DataFrame:
        """A row for each quantity, with its mean and QUANTILES."""
        rows = {
            name: [each.mean, *each.quantile(list(QUANTILES.values())), ""] for name, each in self.distributions.items()
        }
        rows |= {name: [*[np.nan] * (1 + len(QUANTILES)), why] for name, why in self.not_estimable.items()}
        return pd.DataFrame(
            [[name, *rows[name]] for name in BIOMASSES + RATES], columns=["quantity", "mean", *QUANTILES, "note"]
        )

    def densities(self) -> pd.DataFrame:
        """The shape of each distribution, for drawing."""
        shapes = {name: each.density() for name, each in self.distributions.items()}
        return pd.concat(pd.DataFrame({"quantity": name, "value": x, "height": y}) for name, (x, y) in shapes.items())

    def to_frame(self) -> pd.DataFrame:
        return self.summary()


def estimate(
    window: Window,
    selectivity: Mapping[str, Logistic],
    catch: Catch | None,
    footprint_nmi2: float = FOOTPRINT_NMI2,
    *,
    footprint_cv: float,
    points: int = GRID_POINTS,
) -> Estimate:
    """Biomass and F over the grid of survey mean x footprint x discards. Each F is a catch divided by a biomass.

    Both sexes sit at the same probability on the survey's axis. Biomass and discards are not let below zero.
    """
    scores = normal_scores(points)
    stretch = 1 + footprint_cv * scores
    if not (footprint_nmi2 > 0 and footprint_cv >= 0 and stretch[0] > 0):
        raise InputError(
            f"the footprint is {footprint_nmi2!r} nmi2 with a CV of {footprint_cv!r}; "
            "give an area above zero and a CV from 0 to 0.5"
        )
    biomass_t = _biomass_t(window, selectivity, footprint_nmi2, scores)
    found = {name: Product(values, 1 / stretch) for name, values in biomass_t.items()}
    if catch is None:
        return Estimate(found, dict.fromkeys(RATES, "F not estimable: no catch is given for this year"))
    found |= _rates(biomass_t, catch, stretch, scores)
    why = "F not estimable: the biomass reaches zero on the grid (no fish, or a survey CV above 0.51)"
    return Estimate(found, {name: why for name in RATES if name not in found})


def _biomass_t(
    window: Window, selectivity: Mapping[str, Logistic], footprint_nmi2: float, scores: np.ndarray
) -> dict[str, np.ndarray]:
    """Each biomass along the survey's axis, in rising order."""
    length_cm, sexes = window.lengths["length_cm"].to_numpy(float), window.lengths["sex"].to_numpy()
    tonnes = np.asarray(swept_area_t(window.lengths["kg_per_tow"], footprint_nmi2))

    def part(sex: str, share: np.ndarray | float) -> np.ndarray:
        return (tonnes * share)[sexes == sex].sum() * (1 + window.cv[sex] * scores)

    female, male = (part(sex, selectivity[sex](length_cm)) for sex in ("female", "male"))
    parts = [part("female", 1) + part("male", 1), female + male, female, male, part("female", length_cm >= MATURE_CM)]
    return {name: values.clip(min=0) for name, values in zip(BIOMASSES, parts, strict=True)}


def _rates(
    biomass_t: Mapping[str, np.ndarray], catch: Catch, stretch: np.ndarray, scores: np.ndarray
) -> dict[str, Product]:
    landings_t = catch.female_landings_t + catch.male_landings_t
    landed = {
        "f1": (landings_t, biomass_t["exploitable_t"]),
        "f3": (catch.female_landings_t, biomass_t["exploitable_female_t"]),
        "f4": (catch.male_landings_t, biomass_t["exploitable_male_t"]),
    }
    rates = {name: Product(taken / stock[::-1], stretch) for name, (taken, stock) in landed.items() if stock[0] > 0}
    if biomass_t["total_t"][0] > 0:
        # Only these two vary along all three axes, and they share the two that are multiplied out.
        per_tonne = np.sort(np.outer(1 / biomass_t["total_t"], stretch), axis=None)
        discards_t = (catch.dead_discards_t * (1 + catch.discards_cv * scores)).clip(min=0)
        rates |= {"f2": Product(per_tonne, discards_t), "fbar": Product(per_tonne, landings_t + discards_t)}
    return rates
