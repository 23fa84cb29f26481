"""What a model run assumes: years, biology, fleets, surveys, and which parameters are free."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, ValidationError, model_validator

from dogfish_core import yaml_text
from dogfish_core.errors import InputError
from dogfish_core.model.specifying.biology import SEXES, Array, Biology, Frozen
from dogfish_core.schema import Column, source_of, validate

SETTINGS_VERSION = 1
BIOLOGY_COLUMNS = (Column("sex", "sex", choices=SEXES), Column("parameter", "label"), Column("value", blank=True))


class Free(Frozen):
    """A parameter to estimate. A plain number in its place is held fixed."""

    start: float
    lower: float
    upper: float

    @model_validator(mode="after")
    def _start_within_bounds(self) -> "Free":
        if not self.lower < self.upper:
            raise ValueError(f"the lower bound {self.lower:g} must be below the upper bound {self.upper:g}")
        if not self.lower <= self.start <= self.upper:
            raise ValueError(
                f"the start {self.start:g} is outside its bounds [{self.lower:g}, {self.upper:g}]; "
                "move the start or widen the bounds"
            )
        return self


class Curve(Frozen):
    """A double half-Gaussian: the age (or length) of full selection, and the spread on each side in those units squared."""

    peak: float | Free
    var_left: float | Free
    var_right: float | Free


class Selectivity(Frozen):
    female: Curve
    male: Curve
    by: Literal["age", "length"] = "age"


class Area(Frozen):
    """One of two areas. `leaving` is the share of its fish that move to the other in a year.

    Of the `recaptured` tags released here, `crossed` were found in the other area, after `years_at_liberty`.
    """

    leaving: float | Free
    recaptured: NonNegativeFloat = 0.0
    crossed: NonNegativeFloat = 0.0
    years_at_liberty: float = Field(default=1.0, ge=1)

    @model_validator(mode="after")
    def _possible(self) -> "Area":
        if (self.leaving.upper if isinstance(self.leaving, Free) else self.leaving) >= 0.5:
            raise ValueError("leaving, and its upper bound, must be under 0.5")
        if self.crossed > self.recaptured:
            raise ValueError(f"crossed ({self.crossed:g}) cannot exceed recaptured ({self.recaptured:g})")
        return self


class Fleet(Frozen):
    selectivity: str
    area: str = ""


class Survey(Frozen):
    """`timing` is the share of the year's mortality that comes before the survey. With `sex`, its index counts only that sex."""

    selectivity: str
    timing: float = Field(ge=0, le=1)
    log_sd: PositiveFloat
    log_q: float | Free = Free(start=0, lower=-50, upper=50)
    sex: Literal["female", "male", "both"] = "both"
    area: str = ""


class LengthBins(Frozen):
    """Bins of equal width, named by their centres."""

    first_cm: PositiveFloat
    last_cm: PositiveFloat
    width_cm: PositiveFloat

    @model_validator(mode="after")
    def _whole_bins(self) -> "LengthBins":
        steps = (self.last_cm - self.first_cm) / self.width_cm
        if steps < 1 or abs(steps - round(steps)) > 1e-9:
            raise ValueError(f"last_cm must lie a whole number of {self.width_cm:g} cm bins above first_cm")
        return self

    @property
    def centres_cm(self) -> Array:
        return np.arange(self.first_cm, self.last_cm + self.width_cm / 2, self.width_cm, dtype=float)


class Settings(Frozen):
    """One run of the model. docs/methods/population-model.md describes each field."""

    description: str = ""
    first_year: int
    last_year: int
    biology: Biology
    length_bins: LengthBins
    sample_size: PositiveFloat
    n1: float | Free
    z_start: float | Free | None = None
    alpha: float | Free
    r_asy: float | Free
    recruitment_sd: PositiveFloat | None = None
    selectivities: dict[str, Selectivity] = Field(min_length=1)
    fleets: dict[str, Fleet] = Field(min_length=1)
    surveys: dict[str, Survey]
    areas: dict[str, Area] = {}
    length_weights: dict[str, PositiveFloat] = {}
    leave_out: tuple[str, ...] = ()
    exploitation_limit: float = Field(default=0.5, gt=0, le=1)
    penalty_weight: NonNegativeFloat = 1000.0

    @model_validator(mode="after")
    def _consistent(self) -> "Settings":
        if self.last_year <= self.first_year:
            raise ValueError(f"last_year {self.last_year} must come after first_year {self.first_year}")
        if shared := sorted(set(self.fleets) & set(self.surveys)):
            raise ValueError(f"{shared} name both a fleet and a survey; rename one")
        for series, block in self.selectivity_of.items():
            if block not in self.selectivities:
                raise ValueError(f"{series} uses selectivity {block!r}; choose from {list(self.selectivities)}")
        for field in ("leave_out", "length_weights"):
            if unknown := sorted(set(getattr(self, field)) - set(self.selectivity_of)):
                raise ValueError(f"{field} names {unknown}; choose from {list(self.selectivity_of)}")
        if len(self.areas) not in (0, 2):
            raise ValueError(f"areas has {len(self.areas)} entries; give two, or none for a single area")
        for series, area in self.area_of.items():
            if area not in (self.areas or [""]):
                raise ValueError(f"{series} is in area {area!r}; choose from the areas {list(self.areas)}")
        return self

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def selectivity_of(self) -> dict[str, str]:
        """The selectivity that each fleet and survey uses."""
        fleets = {name: fleet.selectivity for name, fleet in self.fleets.items()}
        return fleets | {name: survey.selectivity for name, survey in self.surveys.items()}

    @property
    def area_of(self) -> dict[str, str]:
        """Where each fleet fishes and each survey samples."""
        return {name: series.area for table in (self.fleets, self.surveys) for name, series in table.items()}

    def updated(self, changes: Mapping[str, Any]) -> "Settings":
        """A checked copy with nested changes, such as `{"biology": {"female": {"k": 0.07}}}`."""
        return make_settings(_merge(self.model_dump(), changes))


def make_settings(fields: Mapping[str, Any], source: str = "model settings") -> Settings:
    """Settings from nested mappings, or an error that names each bad field."""
    try:
        return Settings.model_validate(fields)
    except ValidationError as error:
        # A `float | Free` field fails twice; for a mapping, only the complaint about Free helps.
        faults = [e for e in error.errors() if not (e["loc"][-1:] == ("float",) and isinstance(e["input"], dict))]
        raise InputError(f"{source}: " + "; ".join(_describe(fault) for fault in faults)) from None


def settings_by_run(text: str, source: str = "model settings") -> dict[str, Settings]:
    """Each run of a YAML settings file, given its text: the `base`, overlaid with the run's own entries."""
    document = yaml_text.parse(text, source)
    if not isinstance(document, Mapping) or not yaml_text.is_version(document.get("format_version"), SETTINGS_VERSION):
        raise InputError(f"{source}: expected a settings file with `format_version: {SETTINGS_VERSION}`")
    base, runs = document.get("base"), document.get("runs")
    if set(document) != {"format_version", "base", "runs"} or not (
        isinstance(base, dict) and isinstance(runs, dict) and runs
    ):
        raise InputError(f"{source}: expected the keys format_version, base and runs; found {list(document)}")
    merged = {str(run): yaml_text.plain(_merge(base, own or {})) for run, own in runs.items()}
    return {run: make_settings(fields, f"{source}, run {run}") for run, fields in merged.items()}


def with_biology(settings: Settings, biology: pd.DataFrame) -> Settings:
    """Settings with some biology replaced from a table of sex, parameter and value. An empty value unsets one."""
    biology = validate(biology, BIOLOGY_COLUMNS, "biology", unique=["sex", "parameter"])
    changes: dict[str, dict[str, float | None]] = {sex: {} for sex in SEXES}
    for sex, parameter, value in biology[["sex", "parameter", "value"]].to_numpy():
        changes[sex][parameter] = None if pd.isna(value) else value
    return make_settings(_merge(settings.model_dump(), {"biology": changes}), source_of(biology, "biology"))


def _merge(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _merge(base.get(key), value) for key, value in changes.items()}}


def _describe(fault: Mapping[str, Any]) -> str:
    where = ".".join(str(part) for part in fault["loc"] if part != "float" and "Free" not in str(part))
    found = "" if isinstance(fault["input"], dict) else f" (found {fault['input']!r})"
    return f"{where or 'settings'}: {fault['msg'].removeprefix('Value error, ')}{found}"
