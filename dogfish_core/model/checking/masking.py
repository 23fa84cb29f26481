"""A model with some data hidden or some parameters held. Its arrays keep their shapes, so nothing is compiled again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from operator import attrgetter

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.equations.arrays import Arrays
from dogfish_core.model.index_errors import whitening
from dogfish_core.model.model import Model
from dogfish_core.model.parameters import Parameters, entries

COMPONENTS = ("index", "lengths")


@dataclass(frozen=True, eq=False)
class MaskedModel(Model):
    """Make one with `mask`. Hidden values are overwritten as well as given no weight, so they cannot reach a fit."""

    data_from: float = -np.inf
    data_to: float = np.inf
    without: tuple[tuple[str, str], ...] = ()
    held: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def whole(self) -> Model:
        """The same run with nothing hidden or held."""
        return Model(**{each.name: getattr(self, each.name) for each in fields(Model)})

    @cached_property
    def arrays(self) -> Arrays:
        arrays = self.whole.arrays
        stock, indices, lengths = arrays.stock, arrays.indices, arrays.lengths
        known = np.array(self.settings.years) <= self.data_to
        index_kept = self._kept("index", self.indices["survey"], self.indices["year"])
        sample_kept = self._kept("lengths", self.samples["series"], self.samples["year"])
        recruits, born = arrays.plan.recruits, np.array(self.settings.cohorts) <= self.data_to
        linked = {name: own * born for name in ("centred", "carried") if (own := getattr(recruits, name)) is not None}
        arrays = arrays._replace(
            plan=arrays.plan._replace(recruits=recruits._replace(**linked)),
            stock=stock._replace(catch_kg=stock.catch_kg * known[:, None]),
            indices=indices._replace(
                log_value=indices.log_value * index_kept,
                log_sd=np.where(index_kept, indices.log_sd, 1.0),
                weight=indices.weight * index_kept,
            ),
            lengths=lengths._replace(
                proportions=lengths.proportions * sample_kept[:, None],
                sample_size=np.where(sample_kept, lengths.sample_size, 1.0),
                weight=lengths.weight * sample_kept,
            ),
        )
        return arrays._replace(
            bias_correction=self._bias_correction(arrays.plan, arrays.lengths),
            whitening=whitening(arrays.indices, self.settings),
        )

    @cached_property
    def parameters(self) -> Parameters:
        layout = self.whole.parameters
        used = layout.used & ~np.isin(layout.names, self._idle())
        held, start = np.isin(layout.names, list(self.held)), layout.vector(self.held)
        lower, upper = np.where(held, start, layout.lower), np.where(held, start, layout.upper)
        return replace(layout, start=start, lower=lower, upper=upper, used=used, free=layout.free & used & ~held)

    def _kept(self, component: str, series: pd.Series, year: pd.Series) -> np.ndarray:
        dropped = series.isin([name for kind, name in self.without if kind == component])
        return np.asarray(year.between(self.data_from, self.data_to) & ~dropped, bool)

    def _idle(self) -> list[str]:
        """The parameters on which nothing that is left depends."""
        settings, seen = self.settings, fitted_series(self)
        return [
            *(entry.name for entry in entries(settings) if entry.path and not self._matters(entry.path, seen)),
            *(f"recruitment_deviate_{year}" for year in settings.years if year > self.data_to),
        ]

    def _matters(self, path: tuple[str | int, ...], seen: list[tuple[str, str]]) -> bool:
        match path:
            case ("surveys" | "compositions" as kind, series, _):
                return ("index" if kind == "surveys" else "lengths", series) in seen
            case ("surveys", series, "log_q_changes", int(year)):
                return ("index", series) in seen and year <= self.data_to
            case ("recruitment", "shifts", int(year)):
                return year <= self.data_to
            case ("biology", "growth_change", _):
                return bool(attrgetter("biology.growth_change.first_year")(self.settings) <= self.data_to)
            case ("selectivities", str(block), *rest):
                periods = getattr(self.settings.selectivities[block], "periods", {})
                held = {max((y for y in periods if y <= year), default=None) for year in self._years_in_use[block]}
                if rest[0] == "periods":
                    return rest[1] in held
                return any(since is None or rest[0] not in periods[since].parts for since in held)
        return True

    @cached_property
    def _years_in_use(self) -> dict[str, set[int]]:
        """For each selectivity, the years in which it takes a catch or shapes data that are fitted."""
        arrays, blocks = self.arrays, list(self.settings.selectivities)
        year, fleet = np.nonzero(arrays.stock.catch_kg)
        uses = [*zip(self._blocks(list(self.settings.fleets))[fleet], year, strict=True)]
        for rows in (arrays.indices, arrays.lengths):
            uses += zip(rows.block[rows.weight > 0], rows.year[rows.weight > 0], strict=True)
        return {name: {self.settings.years[at] for block, at in uses if blocks[block] == name} for name in blocks}


def mask(
    model: Model,
    *,
    data_from: int | None = None,
    data_to: int | None = None,
    without: Iterable[tuple[str, str]] = (),
    held: Mapping[str, float] | None = None,
) -> MaskedModel:
    """The model, fitted only to the indices and lengths of `data_from` to `data_to`, and with no catch after that.

    `without` lists series to hide, such as `("index", "spring")` or `("lengths", "spring")`. `held` fixes parameters.
    """
    settings, without = model.settings, tuple(without)
    for name, year in {"data_from": data_from, "data_to": data_to}.items():
        if year is not None and year not in settings.years:
            raise InputError(f"{name} is {year}; choose a year of {settings.first_year}-{settings.last_year}")
    for component, series in without:
        check_choice("the kind of data to leave out", component, COMPONENTS)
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
    surveys = model.indices["survey"][model.arrays.indices.weight > 0].unique()
    sampled = model.samples["series"][model.arrays.lengths.weight > 0].unique()
    return [("index", name) for name in surveys] + [("lengths", name) for name in sampled]
