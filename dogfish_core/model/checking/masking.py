"""A model with some data hidden or some parameters held. Its arrays keep their shapes, so nothing is compiled again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from operator import attrgetter

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.building import build_deviates
from dogfish_core.model.equations.objective import Arrays
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.model import Model
from dogfish_core.model.parameters import Parameters
from dogfish_core.model.settings.by_year import latest
from dogfish_core.model.settings.run import owner_of


@dataclass(frozen=True, eq=False)
class MaskedModel(Model):
    """Make one with `mask`. Hidden values are overwritten as well as given no weight, so they cannot reach a fit."""

    data_from: float = -np.inf
    data_to: float = np.inf
    without: tuple[tuple[str, str], ...] = ()
    held: Mapping[str, float] = field(default_factory=dict)
    without_years: frozenset[tuple[str, str, int]] = frozenset()  # a component, a series and a year

    @cached_property
    def whole(self) -> Model:
        """The same run with nothing hidden or held."""
        return Model(**{each.name: getattr(self, each.name) for each in fields(Model)})

    @cached_property
    def arrays(self) -> Arrays:
        arrays = self.whole.arrays
        for name, kind in self.kinds.items():
            arrays = arrays.with_rows(name, kind.masked(arrays.data[name], self._kept(name), self.settings))
        known = np.array(self.settings.years) <= self.data_to
        deviates = build_deviates(self.whole.wiring, arrays.data, self.data_to)
        return replace(
            arrays, stock=replace(arrays.stock, catch_kg=arrays.stock.catch_kg * known[:, None], deviates=deviates)
        )

    @cached_property
    def parameters(self) -> Parameters:
        layout, fitted = self.whole.parameters, fitted_series(self)
        used = layout.used & [self._matters(path, fitted) for path in layout.paths]
        held, start = np.isin(layout.names, list(self.held)), layout.vector(self.held)
        lower, upper = np.where(held, start, layout.lower), np.where(held, start, layout.upper)
        return replace(layout, start=start, lower=lower, upper=upper, used=used, free=layout.free & used & ~held)

    def _kept(self, component: str) -> np.ndarray:
        keys = KINDS[component].keys(self.whole)
        dropped = keys["series"].isin([series for kind, series in self.without if kind == component])
        if self.without_years:
            dropped |= np.array(
                [(component, *key) in self.without_years for key in keys[["series", "year"]].to_numpy()], bool
            )
        return np.asarray(keys["year"].between(self.data_from, self.data_to) & ~dropped, bool)

    def _matters(self, path: tuple[str | int, ...], fitted: list[tuple[str, str]]) -> bool:
        """Whether anything that is left depends on the parameter at this path in the settings."""
        match path:
            case ("surveys", series, _):
                return ("index", series) in fitted
            case ("compositions" | "age_compositions" as field, series, _):
                kind, entries = "lengths" if field == "compositions" else "ages", getattr(self.settings, field)
                return any(of == kind and owner_of(self.settings, entries, name) == series for of, name in fitted)
            case ("varying", str(name), *rest):
                unseen = [f"log_q_{survey}" for survey in self.settings.surveys if ("index", survey) not in fitted]
                follows = self.settings.varying[name].follows
                since = rest[1] if rest[0] == "periods" else min((y for y, x in follows.series.items() if x), default=0)  # type: ignore[union-attr]
                return name not in unseen and int(since) <= self.data_to
            case ("surveys", series, "log_q_changes", int(year)):
                return ("index", series) in fitted and year <= self.data_to
            case ("recruitment", "shifts" | "deviates", int(year)):
                return year <= self.data_to
            case ("biology", "growth_change", _):
                return bool(attrgetter("biology.growth_change.first_year")(self.settings) <= self.data_to)
            case ("selectivities", str(block), *rest):
                periods = self.settings.selectivities[block].periods
                held = {latest(periods, year) for year in self._years_in_use[block]}
                if rest[0] == "periods":
                    return rest[1] in held
                return any(since is None or rest[0] not in periods[since].parts for since in held)
        return True

    @cached_property
    def _years_in_use(self) -> dict[str, set[int]]:
        """For each selectivity, the years in which it takes a catch or shapes data that are fitted."""
        settings = self.settings
        fleets = list(settings.fleets)
        uses = [(fleets[fleet], settings.years[at]) for at, fleet in np.argwhere(self.arrays.stock.catch_kg)]
        for component in self.kinds:
            uses += _fitted_keys(self, component)[["series", "year"]].itertuples(index=False)
        years: dict[str, set[int]] = {block: set() for block in settings.selectivities}
        block_of = settings.selectivity_of
        for series, year in uses:
            years[block_of[series]].add(year)
        return years


def mask(
    model: Model,
    *,
    data_from: int | None = None,
    data_to: int | None = None,
    without: Iterable[tuple[str, str]] = (),
    held: Mapping[str, float] | None = None,
) -> MaskedModel:
    """The model, fitted only to the data of `data_from` to `data_to`, and with no catch after that.

    `without` lists series to hide, such as `("index", "spring")` or `("lengths", "spring")`. `held` fixes parameters.
    """
    settings, without = model.settings, tuple(without)
    for name, year in {"data_from": data_from, "data_to": data_to}.items():
        if year is not None and year not in settings.years:
            raise InputError(f"{name} is {year}; choose a year of {settings.first_year}-{settings.last_year}")
    for component, series in without:
        check_choice("the kind of data to leave out", component, KINDS)
        check_choice("the series to leave out", series, settings.selectivity_of)
    model.parameters.vector(held or {})  # refuses an unknown name or an impossible value now, and not in a worker
    whole = getattr(model, "whole", model)
    if not isinstance(model, MaskedModel):
        model = MaskedModel(**{each.name: getattr(model, each.name) for each in fields(Model)})
    masked = replace(
        model,
        data_from=max(model.data_from, -np.inf if data_from is None else data_from),
        data_to=min(model.data_to, np.inf if data_to is None else data_to),
        without=model.without + without,
        held={**model.held, **(held or {})},
    )
    vars(masked)["whole"] = whole  # its arrays are already built
    return masked


def fitted_series(model: Model) -> list[tuple[str, str]]:
    """The component and name of each series that counts in the objective."""
    return [
        (component, name) for component in model.kinds for name in _fitted_keys(model, component)["series"].unique()
    ]


def _fitted_keys(model: Model, component: str) -> pd.DataFrame:
    return KINDS[component].keys(model)[model.arrays.data[component].weight > 0]
