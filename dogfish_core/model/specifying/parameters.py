"""The parameter vector: names, bounds and the scale on which it is searched.

Every parameter is always in the vector, free or not, so that freeing one needs no new compilation.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dogfish_core.errors import InputError
from dogfish_core.model.specifying.biology import SEXES, Array
from dogfish_core.model.specifying.settings import Free, Settings

STOCK_PARAMETERS = ("n1", "z_start", "alpha", "r_asy")
CURVE_PARTS = ("peak", "var_left", "var_right")
RECRUITMENT_DEVIATE = Free(start=0, lower=-10, upper=10)


@dataclass(frozen=True)
class Parameters:
    """`start`, `lower` and `upper` are on the search scale, which is logarithmic where `logged`.

    `used` is false for a parameter that the run has no part for, such as the q of a survey left out.
    """

    names: tuple[str, ...]
    start: Array
    lower: Array
    upper: Array
    logged: NDArray[np.bool_]
    used: NDArray[np.bool_]
    free: NDArray[np.bool_]

    def natural(self, theta: Array) -> dict[str, float]:
        values = np.exp(theta, out=theta.copy(), where=self.logged)
        return dict(zip(self.names, values.tolist(), strict=True))

    def vector(self, values: Mapping[str, float]) -> Array:
        """The starts, with the named values put in their place."""
        theta = self.start.copy()
        for name, value in values.items():
            if name not in self.names:
                raise InputError(f"no parameter is called {name!r}; choose from {', '.join(self.names)}")
            i = self.names.index(name)
            theta[i] = _scaled(name, value, bool(self.logged[i]))
        return theta

    def curve(self, block: str, sex: str) -> slice:
        """Where one selectivity curve's parameters lie."""
        first = self.names.index(f"{block}_{sex}_{CURVE_PARTS[0]}")
        return slice(first, first + len(CURVE_PARTS))


def lay_out(settings: Settings, indexed_surveys: set[str]) -> Parameters:
    """The parameters of a run that fits the indices of `indexed_surveys`."""
    names, specs, logged, used = zip(*_entries(settings, indexed_surveys), strict=True)
    limits = [(s.start, s.lower, s.upper) if isinstance(s, Free) else (s, s, s) for s in specs]
    start, lower, upper = np.array(
        [[_scaled(name, value, log) for value in row] for name, row, log in zip(names, limits, logged, strict=True)]
    ).T
    return Parameters(names, start, lower, upper, np.array(logged), np.array(used), np.array(used) & (lower < upper))


def _entries(settings: Settings, indexed_surveys: set[str]) -> Iterator[tuple[str, float | Free, bool, bool]]:
    """Name, setting, logged and used, in the order that `objective.unpack` expects."""
    yield "n1", settings.n1, True, True
    yield "z_start", 1.0 if settings.z_start is None else settings.z_start, True, settings.z_start is not None
    yield "alpha", settings.alpha, True, True
    yield "r_asy", settings.r_asy, True, True
    for name, survey in settings.surveys.items():
        yield f"log_q_{name}", survey.log_q, False, name in indexed_surveys
    in_use = {
        block
        for series, block in settings.selectivity_of.items()
        if series in settings.fleets or series not in settings.leave_out
    }
    for block, selectivity in settings.selectivities.items():
        for sex in SEXES:
            for part in CURVE_PARTS:
                spec = getattr(getattr(selectivity, sex), part)
                yield f"{block}_{sex}_{part}", spec, part != "peak", block in in_use
    for year in settings.years[1:]:
        yield f"recruitment_deviate_{year}", RECRUITMENT_DEVIATE, False, settings.recruitment_sd is not None
    for name, area in settings.areas.items():
        yield f"leaving_{name}", area.leaving, True, True


def _scaled(name: str, value: float, logged: bool) -> float:
    if not np.isfinite(value) or (logged and value <= 0):
        raise InputError(f"{name} and its bounds must be finite{' and above 0' if logged else ''}; found {value:g}")
    return float(np.log(value)) if logged else value
