"""What a model run assumes: years, biology, fleets, surveys, and which parameters are free."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, NonNegativeFloat, PositiveFloat, Tag, field_validator, model_validator

from dogfish_core import size_limits
from dogfish_core.model.equations.fishing import Fishing
from dogfish_core.model.settings.biology import LengthBiology
from dogfish_core.model.settings.biology_2007 import Biology
from dogfish_core.model.settings.by_year import Varies
from dogfish_core.model.settings.fields import checked_as, overlaid
from dogfish_core.model.settings.recruitment import Recruitment
from dogfish_core.model.settings.selectivity import LengthSelectivity, Selectivity
from dogfish_core.model.settings.series import (
    Ageing,
    Area,
    Composition,
    Fleet,
    Proportions,
    Retention,
    SharedYear,
    Survey,
)
from dogfish_core.model.settings.values import Array, Free, Frozen, Prior, Share, if_used, limits

KEPT, DISCARDED, ALL = "kept", "discarded", "all"  # the parts of what a gear selects

DATA_KINDS = ("index", "lengths", "ages", "discards", "sizes")


class LengthBins(Frozen):
    """Bins of equal width, named by their centres."""

    first_cm: PositiveFloat
    last_cm: PositiveFloat
    width_cm: PositiveFloat

    @model_validator(mode="after")
    def _whole_bins(self) -> LengthBins:
        steps = (self.last_cm - self.first_cm) / self.width_cm
        size_limits.check_bins(steps + 1)
        if steps < 1 or abs(steps - round(steps)) > 1e-9:
            raise ValueError(f"last_cm must lie a whole number of {self.width_cm:g} cm bins above first_cm")
        return self

    @property
    def centres_cm(self) -> Array:
        return np.arange(self.first_cm, self.last_cm + self.width_cm / 2, self.width_cm, dtype=float)

    @property
    def span_cm(self) -> tuple[float, float]:
        """The outer edges of the first and last bins."""
        return self.first_cm - self.width_cm / 2, self.last_cm + self.width_cm / 2

    def position(self, length_cm: Any) -> Any:
        """The bin of each length, counted from 0, and on beyond the ends. A length on an edge goes to the bin above."""
        return ((length_cm - self.first_cm) / self.width_cm + 0.5 + 1e-9) // 1

    def share_below(self, length_cm: Array) -> Array:
        """[length, bin], the share of each bin that lies below each of these lengths."""
        return np.clip((length_cm[:, None] - self.centres_cm) / self.width_cm + 0.5, 0, 1)


def _told_by(field: str) -> Discriminator:
    """Choose between two kinds of settings by a field that only one has, so that an error speaks of that kind alone."""

    def tag(given: Any) -> str:
        names = given if isinstance(given, Mapping) else getattr(type(given), "model_fields", ())
        return "<with>" if field in names else "<without>"

    return Discriminator(tag)


AnyBiology = Annotated[Annotated[Biology, Tag("<without>")] | Annotated[LengthBiology, Tag("<with>")], _told_by("pups")]
AnySelectivity = Annotated[
    Annotated[Selectivity, Tag("<without>")] | Annotated[LengthSelectivity, Tag("<with>")], _told_by("shape")
]


class Settings(Frozen):
    """One run of the model. docs/methods/population-model.md and model-options.md describe each field."""

    description: str = ""
    first_year: int
    last_year: int
    biology: AnyBiology
    length_bins: LengthBins
    sample_size: PositiveFloat
    n1: float | Free | None = None
    z_start: float | Free | None = None
    alpha: float | Free | None = None
    r_asy: float | Free | None = None
    recruitment_sd: PositiveFloat | None = None
    selectivities: dict[str, AnySelectivity] = Field(min_length=1)
    fleets: dict[str, Fleet] = Field(min_length=1)
    surveys: dict[str, Survey]
    areas: dict[str, Area] = {}
    length_weights: dict[str, PositiveFloat] = {}
    leave_out: tuple[str, ...] = ()
    exploitation_limit: float = Field(default=0.5, gt=0, le=1)
    penalty_weight: NonNegativeFloat = 1000.0
    recruitment: Recruitment | None = None
    compositions: dict[str, Composition] = {}
    priors: dict[str, Prior] = {}
    shared_years: dict[str, SharedYear] = {}
    fishing: Literal["mid_year", "continuous", "as_2007"] | None = None
    mix_years: tuple[int, ...] = ()
    initial_depletion: Share | None = None
    m_over_base: PositiveFloat | None = None  # an estimated M is held at this multiple of the base run's
    assumed_catch_from: int | None = None  # from this year on the catch has no record, so fishing is not judged
    mix_shares: dict[str, NonNegativeFloat] = if_used({})
    varying: dict[str, Varies] = if_used({})
    ageing: Ageing | None = if_used()
    age_compositions: dict[str, Proportions] = if_used({})
    age_weights: dict[str, PositiveFloat] = if_used({})
    doubts: tuple[str, ...] = if_used(())  # that whoever made the settings wants every report to repeat

    @field_validator("surveys", mode="before")
    @classmethod
    def _without_nulls(cls, surveys: Any) -> Any:
        """A change may have taken a survey away."""
        return {name: own for name, own in surveys.items() if own is not None} if isinstance(surveys, dict) else surveys

    @model_validator(mode="after")
    def _discards_are_possible(self) -> Settings:
        own = [name for name, fleet in self.fleets.items() if isinstance(fleet.retention, Retention)]
        for name, owner in self.discarding.items():
            if owner not in own:
                raise ValueError(f"{name} shares the retention of {owner!r}; choose from {own}")
            if not self.recruitment:
                raise ValueError(f"{name}'s retention needs a biology with `pups`")
        if taken := sorted(set(self.parts) & {*self.fleets, *self.surveys}):
            raise ValueError(f"{taken[0]} is the name of a part of {self.parts[taken[0]][0]}'s catch; rename it")
        for name, survey in self.surveys.items():
            alike = [fleet for fleet in self.discarding if self.fleets[fleet].selectivity == survey.selectivity]
            if survey.kept_by not in (None, *alike):
                raise ValueError(
                    f"{name}.kept_by needs a fleet with its selectivity and a retention; choose from {alike}"
                )
        if self.mix_shares and not (set(self.mix_shares) <= set(self.fleets) and any(self.mix_shares.values())):
            raise ValueError(f"mix_shares needs a share above 0, and only the fleets {list(self.fleets)}")
        return self

    @model_validator(mode="after")
    def _can_vary(self) -> Settings:
        survivals = [f"discard_survival_{fleet}" for fleet in self.discarding]
        possible = [f"log_q_{name}" for name, survey in self.surveys.items() if not survey.floating_q]
        possible += [name for fleet in self.discarding for name in self.retention_parameters(fleet)]
        if isinstance(self.biology, LengthBiology):
            possible += ["female_m"] + ["male_m"] * (self.biology.male.m is not None)
        for name, varies in self.varying.items():
            if name not in possible:
                raise ValueError(f"varying names {name!r}; choose from {list(dict.fromkeys(possible))}")
            values = [
                own for period in varies.periods.values() if period.value is not None for own in limits(period.value)
            ]
            is_relative = varies.follows or any(
                period.parts not in ([], ["value"]) for period in varies.periods.values()
            )
            if name in survivals and (is_relative or not all(0 <= value <= 1 for value in values)):
                raise ValueError(f"varying.{name} takes only periods, each with a value from 0 to 1")
            if name == "female_m" and min(values, default=1) < 0:
                raise ValueError("varying.female_m has a value below 0; for a fall in M, give a log_ratio")
        return self

    @model_validator(mode="after")
    def _readers_have_every_age(self) -> Settings:
        ages = self.biology.ages
        for reader in (self.ageing, *self.ageing.readers.values()) if self.ageing else ():
            for name, given in {"sd_at_age": reader.sd_at_age, "mean_at_age": reader.mean_at_age}.items():
                if given is not None and len(given) != len(ages):
                    raise ValueError(
                        f"ageing: {name} has {len(given)} values; give one for each age from {ages[0]:g} to {ages[-1]:g}"
                    )
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Settings:
        curves = sum(1 + len(block.periods) for block in self.selectivities.values())
        curves += sum(len(survey.log_q_changes) for survey in self.surveys.values())
        curves += 3 * sum(len(self.retention_years(name)) for name in self.discarding)
        ages, bins = len(self.biology.ages), len(self.length_bins.centres_cm)
        size_limits.check_model(
            self.first_year, self.last_year, ages, bins, len(self.fleets), len(self.surveys), curves
        )
        return self

    @model_validator(mode="after")
    def _one_kind_of_stock(self) -> Settings:
        given = [name for name in ("n1", "z_start", "alpha", "r_asy") if getattr(self, name) is not None]
        if isinstance(self.biology, LengthBiology):
            if self.recruitment is None or given:
                raise ValueError("a biology with pups takes `recruitment` in place of n1, z_start, alpha and r_asy")
        elif self.recruitment is not None:
            raise ValueError("`recruitment` needs a biology with `pups`; without one give n1, alpha and r_asy")
        elif missing := [name for name in ("n1", "alpha", "r_asy") if name not in given]:
            raise ValueError(f"{', '.join(missing)}: Field required")
        return self

    @model_validator(mode="after")
    def _rates_are_shares(self) -> Settings:
        for name, fleet in self.fleets.items():
            block = self.selectivities.get(fleet.selectivity)
            curves = (block, *block.periods.values()) if isinstance(block, LengthSelectivity) else ()
            if self.fishing_in_use is Fishing.AS_2007 and any(limits(own.male_scale or 0)[2] > 1 for own in curves):
                raise ValueError(
                    f"{name} is a fleet, so its male_scale and that one's bounds cannot exceed 1 under the 2007 equation"
                )
        return self

    @model_validator(mode="after")
    def _start_is_possible(self) -> Settings:
        starts = [
            any(own.initial_f is not None for own in self.fleets.values()),
            self.initial_depletion not in (None, 1),
        ]
        if any(starts) and (self.areas or not self.recruitment):
            raise ValueError(
                f"{'initial_f' if starts[0] else 'initial_depletion'} needs a biology with `pups`, in one area"
            )
        if all(starts):
            raise ValueError("give initial_depletion or the fleets' initial_f, not both")
        if own := self.recruitment:
            if own.early_years > self.biology.max_age:
                raise ValueError(f"recruitment.early_years cannot exceed the oldest age, {self.biology.max_age}")
            if wrong := sorted({*own.deviates, *(own.sum_to_zero or ())} - set(self.cohorts)):
                raise ValueError(f"recruitment names the deviate of {wrong[0]}; raise early_years, or leave it out")
            varies = own.early_years or own.sum_to_zero or own.autocorrelation or isinstance(own.initial_shift, Free)
            if varies and not self.recruitment_sd:
                raise ValueError("recruitment has options for its deviates; give them a recruitment_sd")
        if wrong := sorted(set(self.mix_years) - set(self.years)):
            raise ValueError(f"mix_years has {wrong[0]}; choose years of {self.first_year}-{self.last_year}")
        given = getattr(getattr(self.biology, "pups", None), "mature_at_length", None)
        if given and len(given) != (bins := len(self.length_bins.centres_cm)):
            raise ValueError(
                f"pups.mature_at_length has {len(given)} values; give one for each of the {bins} length bins"
            )
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Settings:
        if self.last_year <= self.first_year:
            raise ValueError(f"last_year {self.last_year} must come after first_year {self.first_year}")
        if self.last_recorded_year < self.first_year:
            raise ValueError(f"assumed_catch_from must come after first_year {self.first_year}, or no catch is known")
        if shared := sorted(set(self.fleets) & set(self.surveys)):
            raise ValueError(
                f"{shared} name both a fleet and a survey; rename one, such as the survey to {shared[0]}_index"
            )
        for series, block in self.selectivity_of.items():
            if block not in self.selectivities:
                raise ValueError(f"{series} uses selectivity {block!r}; choose from {list(self.selectivities)}")
        of_one_kind = {f"{series} {kind}" for series in self.selectivity_of for kind in DATA_KINDS}
        for field in ("leave_out", "length_weights", "compositions", "age_weights", "age_compositions"):
            named = set(getattr(self, field)) - (of_one_kind if field == "leave_out" else set())
            if unknown := sorted(named - set(self.selectivity_of)):
                raise ValueError(f"{field} names {unknown}; choose from {list(self.selectivity_of)}")
        sharing = [name for shared in self.shared_years.values() for name in shared.surveys]
        if wrong := [name for name in sharing if name not in self.surveys or sharing.count(name) > 1]:
            raise ValueError(f"shared_years names {wrong[0]!r}; name each once, from {list(self.surveys)}")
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
    def last_recorded_year(self) -> int:
        """The last year whose catch is not merely assumed."""
        return self.last_year if self.assumed_catch_from is None else min(self.last_year, self.assumed_catch_from - 1)

    @property
    def cohorts(self) -> range:
        """The years of birth that can have a deviate."""
        return range(self.first_year - (self.recruitment.early_years if self.recruitment else 0), self.last_year + 1)

    @property
    def autocorrelation(self) -> float:
        """Of the recruitment deviates."""
        return self.recruitment.autocorrelation if self.recruitment else 0.0

    @property
    def first_age(self) -> int:
        return int(self.biology.ages[0])

    @property
    def fishing_in_use(self) -> Fishing:
        """Unless `fishing` says otherwise, a 2007 biology keeps its document's equation."""
        return Fishing(self.fishing or ("mid_year" if self.recruitment else "as_2007"))

    @property
    def extended(self) -> bool:
        """Whether the run uses any option beyond the 2007 model's, other than priors."""
        return bool(
            self.recruitment
            or self.compositions
            or any(isinstance(block, LengthSelectivity) for block in self.selectivities.values())
            or any(fleet.units != "weight" for fleet in self.fleets.values())
            or any(survey.units != "numbers" or survey.extra_sd is not None for survey in self.surveys.values())
            or any(survey.log_q_changes or survey.q_walk_sd for survey in self.surveys.values())
            or self.shared_years
            or self.varying
        )

    @property
    def selectivity_of(self) -> dict[str, str]:
        """The selectivity that each series uses: a fleet, a survey, or one of the `parts`."""
        fleets = {name: fleet.selectivity for name, fleet in self.fleets.items()}
        parts = {name: fleets[fleet] for name, (fleet, _) in self.parts.items()}
        return fleets | {name: survey.selectivity for name, survey in self.surveys.items()} | parts

    @property
    def discarding(self) -> dict[str, str]:
        """Each fleet that has a retention, and the fleet whose settings hold it."""
        retentions = {name: fleet.retention for name, fleet in self.fleets.items() if fleet.retention is not None}
        return {name: own if isinstance(own, str) else name for name, own in retentions.items()}

    @property
    def parts(self) -> dict[str, tuple[str, str]]:
        """The further series of a fleet that discards, with the fleet and part of each. Its own name means kept fish."""
        return {f"{fleet}_{part}": (fleet, part) for fleet in self.discarding for part in (DISCARDED, ALL)}

    def source_of(self, series: str) -> str:
        """The fleet or survey that a series comes from."""
        return self.parts.get(series, (series,))[0]

    def retention_parameters(self, fleet: str) -> dict[str, tuple[str, ...]]:
        """The name of each that decides the fate of a fleet's fish, and its path in the settings."""
        owner = self.discarding[fleet]
        retention = self.fleets[owner].retention
        assert isinstance(retention, Retention)
        paths: dict[str, tuple[str, ...]] = {
            f"retention_{owner}_{part}": ("fleets", owner, "retention", part) for part in retention.parts
        }
        return paths | {f"discard_survival_{fleet}": ("fleets", fleet, "discard_survival")}

    def retention_years(self, fleet: str) -> list[int]:
        """The first year, and each later one in which a discarding fleet's curves change."""
        years = set(getattr(self.selectivities.get(self.fleets[fleet].selectivity), "periods", ()))
        for name in self.retention_parameters(fleet).keys() & self.varying.keys():
            years |= self.varying[name].years
        return sorted({self.first_year, *(years & set(self.years))})

    @property
    def selectivities_in_use(self) -> set[str]:
        """Those of the fleets, and of the surveys that are not left out."""
        series = [*self.fleets, *(name for name in self.surveys if name not in self.leave_out)]
        return {self.selectivity_of[name] for name in series}

    @property
    def area_of(self) -> dict[str, str]:
        """Where each fleet fishes and each survey samples."""
        return {name: series.area for table in (self.fleets, self.surveys) for name, series in table.items()}

    def left_out(self, kind: str) -> list[str]:
        """The series whose data of one kind are not fitted. `leave_out` has `july` for all, or `july lengths` for some."""
        named = {entry.removesuffix(f" {kind}") for entry in self.leave_out}
        return [name for name in self.selectivity_of if name in named or self.source_of(name) in named]

    def label(self, series: str) -> str:
        """What a sentence calls a fleet or survey."""
        fleet, part = self.parts.get(series, (series, ""))
        return ", ".join(filter(None, [(self.fleets | self.surveys)[fleet].label or fleet, part and f"{part} fish"]))

    def updated(self, changes: Mapping[str, Any]) -> Settings:
        """A checked copy with nested changes, such as `{"biology": {"female": {"k": 0.07}}}`."""
        return make_settings(overlaid(self.model_dump(), changes))


def owner_of(settings: Settings, entries: Mapping[str, Any], series: str) -> str:
    """Whose entry a series has. A part of a fleet's catch has the fleet's, unless it has its own."""
    return series if series in entries else settings.source_of(series)


def make_settings(fields: Mapping[str, Any], source: str = "model settings") -> Settings:
    """Settings from nested mappings, or an error that names each bad field."""
    return checked_as(Settings, fields, source)
