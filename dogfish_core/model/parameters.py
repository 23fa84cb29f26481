"""The parameter vector: names, bounds and the scale on which it is searched.

Every parameter is always in the vector, free or not, so that freeing one needs no new compilation.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dogfish_core.errors import InputError
from dogfish_core.model.settings.biology import GROWTH_PARTS, LengthBiology
from dogfish_core.model.settings.by_year import Varies, latest
from dogfish_core.model.settings.recruitment import Recruitment
from dogfish_core.model.settings.run import Settings, owner_of
from dogfish_core.model.settings.selectivity import LengthSelectivity, Selectivity
from dogfish_core.model.settings.values import SEXES, Array, Free, limits

SettingsPath = tuple[str | int, ...]
Fitted = Mapping[str, Collection[str]]  # the series of each kind of data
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
    paths: tuple[SettingsPath, ...] = ()  # to each in the settings

    def under(self, *path: str | int) -> NDArray[np.bool_]:
        """Which parameters are in this part of the settings."""
        return np.array([own[: len(path)] == path for own in self.paths])

    @property
    def is_deviate(self) -> NDArray[np.bool_]:
        return self.under("recruitment", "deviates")

    @property
    def is_log_q(self) -> NDArray[np.bool_]:
        return np.array([path[::2] == ("surveys", "log_q") for path in self.paths])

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
        """Where a double half-Gaussian's parameters lie; nowhere, for another shape."""
        if f"{block}_{sex}_{CURVE_PARTS[0]}" not in self.names:
            return slice(0)
        first = self.names.index(f"{block}_{sex}_{CURVE_PARTS[0]}")
        return slice(first, first + len(CURVE_PARTS))


class Entry(NamedTuple):
    """A parameter, and the `path` to it in the settings; a deviate need not be there, so it brings its own `spec`."""

    name: str
    path: SettingsPath
    logged: bool = False
    used: bool = True
    spec: float | Free | None = None


def lay_out(
    settings: Settings, indexed_surveys: set[str], sampled_series: Collection[str] = (), others: Fitted | None = None
) -> Parameters:
    """The parameters of a run that fits these surveys' indices, these series' lengths, and the `others`."""
    names, paths, logged, used, own = zip(*entries(settings, indexed_surveys, sampled_series, others), strict=True)
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"two parameters would be called {repeated[0]}; rename the selectivity or series in that name")
    specs = [_spec(settings, path) if spec is None else spec for path, spec in zip(paths, own, strict=True)]
    start, lower, upper = np.array(
        [
            [_scaled(name, value, log) for value in limits(spec)]
            for name, spec, log in zip(names, specs, logged, strict=True)
        ]
    ).T
    free = np.array(used) & (lower < upper)
    return Parameters(names, start, lower, upper, np.array(logged), np.array(used), free, paths)


def _spec(settings: Settings, path: SettingsPath) -> float | Free:
    found: Any = settings
    for step in path:
        found = found[step] if isinstance(found, dict) else getattr(found, str(step))
    return 1.0 if found is None else found


def entries(
    settings: Settings,
    indexed_surveys: Collection[str] = (),
    sampled_series: Collection[str] = (),
    others: Fitted | None = None,
) -> Iterator[Entry]:
    """In the order of a saved fit, so a new kind of parameter goes last."""
    others = others or {}
    for name in STOCK_PARAMETERS:
        yield Entry(name, (name,), logged=True, used=getattr(settings, name) is not None)
    for name, survey in settings.surveys.items():
        yield Entry(f"log_q_{name}", ("surveys", name, "log_q"), used=name in indexed_surveys and not survey.floating_q)
    yield from _half_gaussian_entries(settings)
    yield from (_deviate(settings, year) for year in settings.years[1:])
    for name in settings.areas:
        yield Entry(f"leaving_{name}", ("areas", name, "leaving"), logged=True)
    if isinstance(settings.biology, LengthBiology) and settings.recruitment:
        yield from _recruitment_entries(settings, settings.recruitment)
        yield from _biology_entries(settings.biology, settings.last_year)
    seeing = chain(settings.fleets, indexed_surveys, sampled_series, *others.values())
    seen = {settings.selectivity_of.get(name) for name in seeing}
    for block, selectivity in settings.selectivities.items():
        if isinstance(selectivity, LengthSelectivity):
            yield from _curve_entries(block, selectivity, settings.years, block in seen)
    sampled = {owner_of(settings, settings.compositions, name) for name in sampled_series}
    yield from _series_entries(settings, indexed_surveys, sampled)
    if settings.initial_depletion not in (None, 1):
        yield Entry("initial_depletion", ("initial_depletion",), logged=True)
    aged = {owner_of(settings, settings.age_compositions, name) for name in others.get("ages", ())}
    for name, composition in sorted(settings.age_compositions.items()):
        if composition.log_theta is not None:
            yield Entry(f"age_log_theta_{name}", ("age_compositions", name, "log_theta"), used=name in aged)
    of_fleets = [settings.retention_parameters(fleet) for fleet in settings.discarding]
    yield from (Entry(name, path) for name, path in dict(pair for own in of_fleets for pair in own.items()).items())
    unseen = [f"log_q_{name}" for name in settings.surveys if name not in indexed_surveys]
    for name, varies in sorted(settings.varying.items()):
        yield from _varying_entries(name, varies, settings.years, name not in unseen)


def _varying_entries(name: str, varies: Varies, years: range, seen: bool) -> Iterator[Entry]:
    held = {latest(varies.periods, year) for year in years}
    for since, period in sorted(varies.periods.items()):
        for part in period.parts:
            yield Entry(f"{name}_{since}", ("varying", name, "periods", since, part), used=seen and since in held)
    if varies.follows:
        yield Entry(f"{name}_slope", ("varying", name, "follows", "slope"), used=seen)


def _half_gaussian_entries(settings: Settings) -> Iterator[Entry]:
    for block, selectivity in settings.selectivities.items():
        if isinstance(selectivity, Selectivity):
            used = block in settings.selectivities_in_use
            for sex, part in product(SEXES, CURVE_PARTS):
                yield Entry(f"{block}_{sex}_{part}", ("selectivities", block, sex, part), part != "peak", used)


def _series_entries(settings: Settings, indexed: Collection[str], sampled: Collection[str]) -> Iterator[Entry]:
    for name, survey in settings.surveys.items():
        if survey.extra_sd is not None:
            yield Entry(f"extra_sd_{name}", ("surveys", name, "extra_sd"), used=name in indexed)
    for name, composition in settings.compositions.items():
        if composition.log_theta is not None:
            yield Entry(f"log_theta_{name}", ("compositions", name, "log_theta"), used=name in sampled)
    for name, survey in settings.surveys.items():
        for year in sorted(survey.log_q_changes):
            used = name in indexed and year <= settings.last_year
            yield Entry(f"log_q_change_{name}_{year}", ("surveys", name, "log_q_changes", year), used=used)
    for name, fleet in settings.fleets.items():
        if fleet.initial_f is not None:
            _, lowest, _ = limits(fleet.initial_f)
            yield Entry(f"initial_f_{name}", ("fleets", name, "initial_f"), logged=lowest > 0)
        if fleet.catch_multiplier is not None:
            yield Entry(f"catch_multiplier_{name}", ("fleets", name, "catch_multiplier"), logged=True)


def _deviate(settings: Settings, year: int) -> Entry:
    name, own = f"recruitment_deviate_{year}", settings.recruitment
    path = ("recruitment", "deviates", year)
    given = own.deviates.get(year) if own else None
    if settings.recruitment_sd is not None and (own is None or own.has_deviate(year)):
        return Entry(name, path, spec=RECRUITMENT_DEVIATE.model_copy(update={"start": given or 0.0}))
    return Entry(name, path, used=given is not None, spec=RECRUITMENT_DEVIATE if given is None else given)


def _recruitment_entries(settings: Settings, recruitment: Recruitment) -> Iterator[Entry]:
    yield from (_deviate(settings, year) for year in range(settings.cohorts[0], settings.first_year + 1))
    for year in sorted(recruitment.shifts):
        yield Entry(f"recruitment_shift_{year}", ("recruitment", "shifts", year), used=year <= settings.last_year)
    for name in ("log_r0", "z_frac", "beta", "steepness", "initial_shift"):
        if getattr(recruitment, name) is not None:
            yield Entry(name, ("recruitment", name), logged=name == "beta")


def _biology_entries(biology: LengthBiology, last_year: int) -> Iterator[Entry]:
    for sex in SEXES:
        for part in (*GROWTH_PARTS, "cessation"):
            is_ratio = (sex == "male" and biology.male_offsets) or (part == "cv_old" and biology.cv_old_offset)
            if getattr(getattr(biology, sex), part) is not None:
                yield Entry(f"{sex}_{part}", ("biology", sex, part), logged=not is_ratio)
        if getattr(biology, sex).richards not in (None, "female"):
            yield Entry(f"{sex}_richards", ("biology", sex, "richards"))
    change = biology.growth_change
    for part in ("female_linf", "female_k", "male_linf", "male_k"):
        if change and getattr(change, part) is not None:
            yield Entry(
                f"growth_change_{part}", ("biology", "growth_change", part), used=change.first_year <= last_year
            )


def _curve_entries(block: str, selectivity: LengthSelectivity, years: range, seen: bool) -> Iterator[Entry]:
    """A parameter is used only if it holds in one of the model's years."""
    periods = selectivity.periods
    held = {latest(periods, year) for year in years}
    for part in selectivity.parts:
        used = any(since is None or part not in periods[since].parts for since in held)
        yield Entry(f"{block}_{part}", ("selectivities", block, part), part == "width_cm", seen and used)
    for since in sorted(periods):
        for part in periods[since].parts:
            path = ("selectivities", block, "periods", since, part)
            yield Entry(f"{block}_{part}_{since}", path, part == "width_cm", seen and since in held)


def _scaled(name: str, value: float, logged: bool) -> float:
    if not np.isfinite(value) or (logged and value <= 0):
        raise InputError(f"{name} and its bounds must be finite{' and above 0' if logged else ''}; found {value:g}")
    return float(np.log(value)) if logged else value
