"""The numbers by which the equations know a run's parameters, curves, areas and times of year."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from dogfish_core.model.equations.arrays import MIDDLE, START, Floats, Integers
from dogfish_core.model.equations.parameters import ZERO, Position
from dogfish_core.model.equations.stock import Times
from dogfish_core.model.parameters import Parameters
from dogfish_core.model.settings.by_year import latest
from dogfish_core.model.settings.run import Settings


class Wiring:
    """Parameters are looked up by their path in the settings, such as `("biology", "female", "k")`."""

    def __init__(self, settings: Settings, parameters: Parameters) -> None:
        self.settings = settings
        self.curves = curve_list(settings)
        self._entries = {path: entry for entry, path in enumerate(parameters.paths)}
        self._times: dict[tuple[float, bool], int] = {}

    def entry(self, *path: str | int | None, otherwise: int = ZERO) -> int:
        """The parameter's place in the vector, or `otherwise` if the run has none there."""
        return self._entries.get(path, otherwise)  # type: ignore[arg-type]

    def position(self, *path: str | int, otherwise: int = ZERO) -> Position:
        return positions(self.entry(*path, otherwise=otherwise))

    def by_name(self, section: str, names: Iterable[str], part: str, otherwise: int = ZERO) -> Position:
        """One parameter of each of these fleets, surveys or areas."""
        return positions([self.entry(section, name, part, otherwise=otherwise) for name in names])

    def curve(self, block: str, year: int) -> int:
        """The curve that a selectivity has in a year."""
        return self.curves.index((block, latest(self.settings.selectivities[block].periods, year)))

    def curves_of(self, series: Iterable[str], years: Iterable[int]) -> Integers:
        blocks = self.settings.selectivity_of
        return np.array([self.curve(blocks[name], year) for name, year in zip(series, years, strict=True)], int)

    def area(self, series: str) -> int:
        return list(self.settings.areas or [""]).index(self.settings.area_of[series])

    def time(self, timing: float, with_catch: bool) -> int:
        """Data that see the stock at the same time of year share its number."""
        return self._times.setdefault((timing, with_catch), len(self._times))

    def times(self) -> Times:
        """All that `time` has numbered."""
        timing = np.array([timing for timing, _ in self._times], float)
        with_catch = np.array([with_catch for _, with_catch in self._times], bool)
        half = np.array([half_of_year(each) for each in timing], int)
        return Times(timing, half, with_catch if with_catch.any() else None)


def positions(entries: ArrayLike, *log_ratios: ArrayLike) -> Position:
    """Each of the `log_ratios` has the shape of `entries`. One that is nowhere a parameter is left out."""
    ratios = [each for each in log_ratios if np.any(np.asarray(each) != ZERO)]
    return Position(np.array(entries, int), np.array(ratios, int) if ratios else None)


def curve_list(settings: Settings) -> list[tuple[str, int | None]]:
    """Each selectivity, in the order of their shapes, followed by the first year of each of its periods."""
    blocks = sorted(settings.selectivities.items(), key=lambda item: item[1].shape)
    return [(name, year) for name, block in blocks for year in (None, *sorted(block.periods))]


def half_of_year(timing: float) -> int:
    """Whose lengths a survey sees."""
    return MIDDLE if timing >= 0.5 else START


def sexes_of(sexes: Iterable[str]) -> Floats:
    """[row, sex], 1 for each sex that is counted."""
    return np.array([(sex != "male", sex != "female") for sex in sexes], float).reshape(-1, 2)
