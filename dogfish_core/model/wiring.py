"""The numbers by which the equations know a run's parameters, curves, areas and times of year."""

from collections.abc import Iterable, Sequence

import jax
import numpy as np
from numpy.typing import ArrayLike

from dogfish_core.model.equations.arrays import MIDDLE, START, Floats, Integers
from dogfish_core.model.equations.parameters import ZERO, Position, Varying
from dogfish_core.model.equations.stock import Times
from dogfish_core.model.parameters import Parameters
from dogfish_core.model.settings.by_year import Varies, in_force, latest
from dogfish_core.model.settings.run import ALL, DISCARDED, KEPT, Settings

DEAD, DEAD_IN_FUTURE = "dead", "dead in future"  # further parts of what a gear selects


class Wiring:
    """Parameters are looked up by their path in the settings, such as `("biology", "female", "k")`."""

    def __init__(self, settings: Settings, parameters: Parameters) -> None:
        self.settings = settings
        self.curves = curve_list(settings)
        self.parts = part_list(settings)
        self._names = parameters.names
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

    def part(self, fleet: str, part: str, year: int) -> int:
        """The curve of one part of what a fleet selects in a year."""
        if part == ALL or fleet not in self.settings.discarding:
            return self.curve(self.settings.fleets[fleet].selectivity, year)
        since = latest((first for of, own, first in self.parts if (of, own) == (fleet, part)), year)
        return len(self.curves) + self.parts.index((fleet, part, since or 0))

    def curves_of(self, series: Iterable[str], years: Iterable[int]) -> Integers:
        """The curve of the fish that each series sees in its year."""
        settings, blocks = self.settings, self.settings.selectivity_of
        parts = {name: (name, KEPT) for name in settings.discarding} | settings.parts
        parts |= {name: (survey.kept_by, KEPT) for name, survey in settings.surveys.items() if survey.kept_by}
        pairs = zip(series, years, strict=True)
        return np.array(
            [
                self.part(*parts[name], year) if name in parts else self.curve(blocks[name], year)
                for name, year in pairs
            ],
            int,
        )

    def varying(self, entry: int, year: int) -> Varying:
        """One parameter in one year, with whatever the settings' `varying` does to it."""
        name = self._names[entry] if entry >= 0 else ""
        varies = self.settings.varying.get(name, Varies())
        period = "varying", name, "periods", latest(varies.periods, year)
        x = in_force(varies.follows.series, year, before=0.0) if varies.follows else 0.0
        is_log = bool(varies.follows and varies.follows.link == "log")
        return Varying(
            entry=self.entry(*period, "value", otherwise=entry),
            log_ratio=self.entry(*period, "log_ratio"),
            added=self.entry(*period, "added"),
            slope=self.entry("varying", name, "follows", "slope"),
            log_series=x * is_log,
            linear_series=x * (not is_log),
        )

    def area(self, series: str) -> int:
        settings = self.settings
        return list(settings.areas).index(settings.area_of[settings.source_of(series)]) if settings.areas else 0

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


def stacked(each: Sequence[Varying], *shape: int) -> Varying | Position:
    """As one, whose fields have this shape. If only its entry changes, a `Position` serves, and compiles sooner."""
    whole: Varying = jax.tree.map(lambda *values: np.reshape(values, shape), *each)
    is_plain = all((entries == ZERO).all() for entries in (whole.log_ratio, whole.added, whole.slope))
    return positions(whole.entry) if is_plain else whole


def part_list(settings: Settings) -> list[tuple[str, str, int]]:
    """The curves that follow those of `curve_list`: a discarding fleet, a part of its fish, and a period's first year."""
    parts = []
    for fleet in settings.discarding:
        parts += [(fleet, part, year) for part in (KEPT, DISCARDED, DEAD) for year in settings.retention_years(fleet)]
        if settings.fleets[fleet].future_discard_survival is not None:
            parts.append((fleet, DEAD_IN_FUTURE, settings.last_year))
    return parts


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
