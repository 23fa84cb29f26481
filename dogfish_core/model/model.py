"""A run's settings and checked data, joined into the arrays that the objective takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.errors import check_choice
from dogfish_core.model import compiling
from dogfish_core.model.binning import sample_keys
from dogfish_core.model.building import build_stock
from dogfish_core.model.discards import in_years_fished
from dogfish_core.model.doubts import about_settings
from dogfish_core.model.equations.objective import Arrays
from dogfish_core.model.equations.penalties import Penalties
from dogfish_core.model.forms import Form, form_of
from dogfish_core.model.kinds import ALWAYS, KINDS, Kind
from dogfish_core.model.length_bins import composition
from dogfish_core.model.lengths import cell_table
from dogfish_core.model.observations import CATCH_COLUMNS, prepared_catch
from dogfish_core.model.parameters import Parameters, lay_out
from dogfish_core.model.priors import prior_rows
from dogfish_core.model.settings.fields import overlaid
from dogfish_core.model.settings.run import Settings, make_settings
from dogfish_core.model.wiring import Wiring
from dogfish_core.tables import validate
from dogfish_core.tables.notes import Note, collected, tell


@dataclass(frozen=True, eq=False)
class Model:
    """A run ready to fit or project; make one with `build_model`. `notes` says what was done to the data."""

    settings: Settings
    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame
    notes: tuple[Note, ...]
    ages: pd.DataFrame = field(default_factory=pd.DataFrame)
    discards: pd.DataFrame = field(default_factory=pd.DataFrame)
    sizes: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def kinds(self) -> dict[str, Kind]:
        """The kinds of data that are in its `arrays`."""
        return {name: kind for name, kind in KINDS.items() if name in ALWAYS or len(getattr(self, kind.TABLE))}

    @cached_property
    def form(self) -> Form:
        return form_of(self.settings)

    @cached_property
    def parameters(self) -> Parameters:
        series = {name: set(getattr(self, kind.TABLE)[kind.SERIES]) for name, kind in self.kinds.items()}
        fitted = {name: own.difference(self.settings.left_out(name)) for name, own in series.items()}
        return lay_out(self.settings, fitted.pop("index"), fitted.pop("lengths"), fitted)

    @property
    def scale_parameter(self) -> str:
        """The parameter that sets the size of the stock."""
        return self.form.scale_parameter

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.settings, self.parameters)

    @cached_property
    def arrays(self) -> Arrays:
        settings = self.settings
        wiring = Wiring(settings, self.parameters)  # its own, since building numbers the times of year
        data = {name: kind.rows(self, wiring) for name, kind in self.kinds.items()}
        return Arrays(
            logged=self.parameters.logged,
            stock=build_stock(self.form, wiring, self.catch, data),
            data=data,
            penalties=Penalties(np.float64(settings.penalty_weight), np.float64(settings.exploitation_limit)),
            priors=prior_rows(settings, self.parameters),
        )

    @cached_property
    def on_device(self) -> Arrays:
        """`arrays`, copied to JAX once and not at every evaluation."""
        return compiling.on_device(self.arrays)

    @cached_property
    def samples(self) -> pd.DataFrame:
        """Series, year and sex of each length sample, in the order of `arrays.lengths`."""
        return sample_keys(self.lengths, self.settings).drop_duplicates(ignore_index=True)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """What each `cell` of each `sample` in `arrays.lengths` holds. A row's later columns are padding."""
        return cell_table(self.samples, self.settings)

    @cached_property
    def cell_lengths_cm(self) -> np.ndarray:
        """By sample and cell; 0 in the padding."""
        lengths_cm = np.zeros(self.arrays.lengths.proportions.shape)
        lengths_cm[self.cells["sample"], self.cells["cell"]] = self.cells["length_cm"]
        return lengths_cm

    @property
    def likelihoods(self) -> np.ndarray:
        """The name of each length sample's likelihood."""
        return np.array([composition(self.settings, name).likelihood for name in self.samples["series"]], str)

    def updated(self, *changes: Mapping[str, Any]) -> Model:
        """With each of these changes to its settings. They must not alter which data it keeps."""
        fields = reduce(overlaid, changes, self.settings.model_dump())
        return replace(self, settings=make_settings(fields))


def build_model(
    settings: Settings,
    catch: pd.DataFrame,
    indices: pd.DataFrame | None = None,
    lengths: pd.DataFrame | None = None,
    **tables: pd.DataFrame | None,
) -> Model:
    """Check the data against the settings. With only a catch, the model can be projected but not fitted.

    catch: year, fleet, catch_t. indices: survey, year, value; optionally log_sd, in place of the survey's.
    lengths: series (a fleet or survey), year, sex (female, male, unsexed), length_cm, number; optionally width_cm,
    and sample_size in place of the settings' one. The other `tables` are `ages`, `discards` and `sizes`.
    """
    return build_models({"": settings}, catch, indices, lengths, **tables)[""]


def build_models(
    runs: Mapping[str, Settings],
    catch: pd.DataFrame,
    indices: pd.DataFrame | None,
    lengths: pd.DataFrame | None = None,
    **tables: pd.DataFrame | None,
) -> dict[str, Model]:
    """`build_model` for each run. The tables are checked once."""
    for name in tables:
        check_choice("a kind of table", name, [kind.TABLE for kind in KINDS.values()])
    tables |= {"indices": indices, "lengths": lengths}
    catch = validate(catch, CATCH_COLUMNS, "catch", unique=["fleet", "year"])
    for kind in KINDS.values():
        if (table := tables.get(kind.TABLE)) is not None:
            tables[kind.TABLE] = validate(table, kind.COLUMNS, kind.TABLE, unique=kind.UNIQUE)
    return models_of(runs, catch, tables)


def models_of(
    runs: Mapping[str, Settings], catch: pd.DataFrame, tables: Mapping[str, pd.DataFrame | None]
) -> dict[str, Model]:
    """From tables whose columns have been checked. Runs that take the data in the same way share what they keep."""
    ways = {name: _way_of_taking_data(settings) for name, settings in runs.items()}
    models: dict[str, Model] = {}
    for name, settings in runs.items():
        like = next((models[other] for other in models if ways[other] == ways[name]), None)
        models[name] = _model_of(settings, catch, tables) if like is None else replace(like, settings=settings)
    return models


def _way_of_taking_data(settings: Settings) -> tuple[object, ...]:
    series = list(settings.fleets), list(settings.surveys), settings.leave_out
    lengths = settings.length_bins, settings.sample_size, settings.compositions
    others = settings.ageing, settings.age_compositions, settings.biology.max_age, settings.discarding, settings.doubts
    return settings.years, series, lengths, others, list(about_settings(settings))


def _model_of(settings: Settings, catch: pd.DataFrame, tables: Mapping[str, pd.DataFrame | None]) -> Model:
    with collected() as notes:
        for doubt in (*settings.doubts, *about_settings(settings)):
            tell(doubt)
        sizes = tables.get("sizes")
        has_mean_at_age = sizes is not None and "age" in sizes  # which has ageing error too
        if tables.get("ages") is None and (settings.age_compositions or (settings.ageing and not has_mean_at_age)):
            tell("settings: they say how ages are fitted, but no table of ages was given")
        catch = prepared_catch(catch, settings)
        kept = {kind.TABLE: kind.prepared(tables.get(kind.TABLE), settings) for kind in KINDS.values()}
        kept["discards"] = in_years_fished(kept["discards"], catch)
    model = Model(settings, catch, notes=tuple(notes), **kept)
    if settings.extended or settings.priors:
        _ = model.arrays  # refuses an impossible prior or bin now, and not in a worker
    return model
