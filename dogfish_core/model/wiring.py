"""From settings to the `Plan` and `Priors` that the objective takes."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.model import length_bins as cells
from dogfish_core.model.equations.dynamics import Cap
from dogfish_core.model.equations.parameters import (
    MIDDLE,
    ONE,
    START,
    ZERO,
    Cells,
    Curves,
    Form,
    Growth,
    Initial,
    Plan,
    Recruits,
    Uses,
    Views,
)
from dogfish_core.model.parameters import CURVE_PARTS, STOCK_PARAMETERS, Parameters
from dogfish_core.model.settings.biology import GROWTH_PARTS, LengthBiology
from dogfish_core.model.settings.biology_2007 import SEXES
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.selectivity import OPTIONAL_PARTS, SHAPE_PARTS, LengthSelectivity, Recruitment

TONNES_PER_KG = 0.001
_NO_OPTIONS = Recruitment(kind="beverton_holt", log_r0=0, steepness=1)  # for the deviates of a 2007 biology


def sexes_of(sexes: list[str]) -> np.ndarray:
    return np.array([(sex != "male", sex != "female") for sex in sexes], float).reshape(-1, 2)


def time_of_year(timing: float) -> int:
    """Whose lengths a survey sees."""
    return MIDDLE if timing >= 0.5 else START


def curve_list(settings: Settings) -> list[tuple[str, int | None]]:
    """Each selectivity, in the order of their shapes, followed by the first year of each of its periods."""
    blocks = sorted(settings.selectivities.items(), key=lambda item: _shape(item[1]))
    return [(name, year) for name, block in blocks for year in (None, *sorted(getattr(block, "periods", ())))]


def curve_in(settings: Settings, block: str, year: Any) -> Any:
    """The position in `curve_list` of the curve that a selectivity has in a year, or in each of an array of years."""
    periods = sorted(getattr(settings.selectivities[block], "periods", ()))
    return curve_list(settings).index((block, None)) + np.searchsorted(periods, year, "right")


def _shape(block: object) -> str:
    return str(getattr(block, "shape", None) or getattr(block, "by", None))


class _Numbering(dict[Any, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: object) -> int:
        return self.setdefault(key, len(self))


class Planner:
    """Numbers a run's curves, their uses, and its times and views. The mappings give them for a series, by year."""

    def __init__(self, settings: Settings, parameters: Parameters, samples: pd.DataFrame) -> None:
        self.settings, self.parameters, self.samples = settings, parameters, samples
        by_block = {block: curve_in(settings, block, np.array(settings.years)) for block in settings.selectivities}
        self.curve = {series: by_block[block] for series, block in settings.selectivity_of.items()}
        self.area = {series: list(settings.areas or [""]).index(area) for series, area in settings.area_of.items()}
        self._uses, self.timings, self._views = _Numbering(), _Numbering(), _Numbering()
        self._weighed = {series: self._units(series) == "weight" for series in self.curve}
        self._by_fleet = [
            [self._use(name, weighed and self._weighed[name]) for name in settings.fleets] for weighed in (False, True)
        ]
        self.use, self.time = {}, {}
        for name, own in settings.surveys.items():
            timings = [own.timings.get(year, own.timing) for year in settings.years]
            self.use[name] = self._use(name, self._weighed[name], timings)
            self.time[name] = [self.timings[timing, own.with_catch] for timing in timings]
        self._leader = {block: self._first_alike(block) for block in settings.selectivities}
        sampled = list(samples[["series", "year"]].itertuples(index=False))
        self.view = np.array([self._view(series, year) for series, year in sampled], int)

    def plan(self) -> Plan:
        settings, biology = self.settings, self.settings.biology
        stock = {name for name in ("log_r0", "z_frac", "beta", "steepness") if name in self.parameters.names}
        recruitment = {name: self._at(name) for name in stock or STOCK_PARAMETERS}
        if not stock and settings.z_start is None:
            recruitment["z_start"] = ZERO
        to_cells, cells_by_likelihood = self._cells()
        timings, with_catch = np.array(list(self.timings), float).reshape(-1, 2).T
        freedom = np.array([survey.degrees_of_freedom or np.inf for survey in settings.surveys.values()])
        return Plan(
            form=self._form,
            logged=self.parameters.logged,
            ages=biology.ages,
            centres_cm=settings.length_bins.centres_cm,
            growth=self._growth(biology) if isinstance(biology, LengthBiology) else None,
            periods=self._periods(),
            recruitment=recruitment,
            at_most_pups=np.bool_(settings.recruitment and settings.recruitment.at_most_pups),
            fishing=settings.fishing_in_use,
            recruits=self._recruits(),
            initial=self._initial(),
            catch_multiplier=self.positions("catch_multiplier_{}", settings.fleets, ONE),
            leaving=self.positions("leaving_{}", settings.areas),
            curves=self._curves(),
            age_limits=np.array([self._age_limits(block) for block, _ in curve_list(settings)], float),
            uses=Uses(*_by_column(self._uses)),
            fleet_uses=np.transpose(self._by_fleet, (2, 0, 1)),
            timings=timings,
            with_catch=with_catch > 0 if with_catch.any() else None,
            born=(biology.ages + 0.5 * (timings[:, None] >= 0.5) >= self._form.birth).astype(float),
            views=Views(*np.array(list(self._views), int).reshape(-1, 4).T),
            log_q=self.positions("log_q_{}", settings.surveys),
            extra_sd=self.positions("extra_sd_{}", settings.surveys),
            adds_to_sd=np.array([survey.extra_adds_to == "sd" for survey in settings.surveys.values()], float),
            q_changes=self.positions("log_q_change_{0[0]}_{0[1]}", self.q_changes),
            degrees_of_freedom=freedom if np.isfinite(freedom).any() else None,
            to_cells=to_cells,
            cells=cells_by_likelihood,
            initial_depletion=self._at("initial_depletion") if "initial_depletion" in self.parameters.names else None,
        )

    @property
    def q_changes(self) -> list[tuple[str, int]]:
        return [(name, year) for name, own in self.settings.surveys.items() for year in sorted(own.log_q_changes)]

    def _at(self, name: str, otherwise: int = ZERO) -> int:
        return self.parameters.names.index(name) if name in self.parameters.names else otherwise

    def positions(self, pattern: str, items: Iterable[object], otherwise: int = ZERO) -> np.ndarray:
        return np.array([self._at(pattern.format(item), otherwise) for item in items], int)

    def _units(self, series: str) -> str:
        return (self.settings.fleets.get(series) or self.settings.surveys[series]).units

    def _use(self, series: str, weighed: bool, timings: list[float] | None = None) -> np.ndarray:
        """By year. A catch has the lengths of mid-year."""
        when = map(time_of_year, timings or [0.5] * len(self.settings.years))
        return np.array([self._uses[key] for key in zip(when, self.curve[series], repeat(weighed), strict=False)])

    def _sampled_at(self, series: str, year: int) -> tuple[float, bool]:
        """The timing of a length sample, and whether it is of the fish as the fleets meet them."""
        own, survey = cells.composition(self.settings, series), self.settings.surveys.get(series)
        timing = survey.timings.get(year, survey.timing) if survey else 0.5
        if not self.settings.recruitment:  # the 2007 model takes every sample at the year's start
            timing = 0.0
        usual = survey.with_catch if survey else self.settings.fishing == "continuous"
        return own.timings.get(year, timing), usual if own.with_catch is None else own.with_catch

    def _view(self, series: str, year: int) -> int:
        time, curve = self._sampled_at(series, year), self._leader[self.settings.selectivity_of[series]]
        return self._views[self.timings[time], time_of_year(time[0]), self.area[series], curve]

    def _first_alike(self, own: str) -> int:
        """Curves of length with the same ages share a view, which is that of the first of them."""
        settings = self.settings
        alike = [
            name
            for name, block in settings.selectivities.items()
            if "age" not in map(_shape, (block, settings.selectivities[own]))
            and np.array_equal(self._age_limits(name), self._age_limits(own))
        ]
        return curve_in(settings, (alike or [own])[0], settings.first_year)

    @property
    def _form(self) -> Form:
        steady = self._periods().shape[1] == 1 and not np.ptp(self._by_fleet, axis=2).any()
        if not (isinstance(own := self.settings.biology, LengthBiology) and self.settings.recruitment):
            return Form(steady_fleets=steady)
        decay = own.plus_group_decay if own.plus_group == "curve" else None
        growth = own.young_age, own.old_age, (own.birth_month - 1) / 12, own.cv_old_offset, own.spread == "cv", decay
        return Form(*growth, self.settings.recruitment.initial_on_curve, steady)

    def _recruits(self) -> Recruits:
        own, years = self.settings.recruitment or _NO_OPTIONS, np.array(self.settings.cohorts)
        varies = np.array([own.has_deviate(year) or year in own.deviates for year in years])
        first, last = own.sum_to_zero or (0, -1)
        regimes = [max((since for since in own.shifts if since <= year), default=None) for year in self.settings.years]
        return Recruits(
            deviates=np.where(varies, self.positions("recruitment_deviate_{}", years), ZERO),
            carried=own.autocorrelation * (varies & np.append(False, varies[:-1])) if own.autocorrelation else None,
            centred=(varies & (years >= first) & (years <= last)).astype(float) if own.sum_to_zero else None,
            shifts=self.positions("recruitment_shift_{}", regimes),
            initial_shift=self._at("initial_shift"),
            initial_shift_weight=np.float64(own.initial_shift_weight * bool(self.settings.recruitment_sd)),
            added_pups=np.float64(own.added_pups),
            cap=Cap(own.cap),
        )

    def _initial(self) -> Initial | None:
        fleets = self.settings.fleets
        if all(fleet.initial_f is None for fleet in fleets.values()):
            return None
        return Initial(
            f=self.positions("initial_f_{}", fleets),
            catch_kg=np.array([(fleet.initial_catch_t or 1) / TONNES_PER_KG for fleet in fleets.values()]),
            precision=np.array([bool(own.initial_catch_t) / own.initial_catch_log_sd**2 for own in fleets.values()]),
        )

    def _periods(self) -> np.ndarray:
        ages, change = self.settings.biology.ages, getattr(self.settings.biology, "growth_change", None)
        years = np.array(self.settings.years)[:, None] - ages * bool(change and change.by == "cohort")
        return np.stack([1 - change.share(years), change.share(years)] if change else [np.ones(years.shape)], axis=1)

    def _growth(self, biology: LengthBiology) -> Growth:
        bins, ages, birth = self.settings.length_bins, biology.ages, self._form.birth
        cm, decay, on_curve = bins.centres_cm, biology.plus_group_decay, biology.plus_group == "curve"
        gain = np.average(ages / biology.max_age, weights=np.exp(-decay * ages)) if decay and not on_curve else 0
        since_birth = np.maximum(ages + np.array([[0], [0.5]]) - birth, 0)
        span = biology.young_age, min(biology.old_age or np.inf, biology.max_age)
        by_length = (biology.spread_by == "length") & (since_birth >= span[0]) & (since_birth < span[1])
        first, last = biology.lorenzen_ages or (biology.max_age, biology.max_age)
        vectors = [own.m_at_age or np.ones(len(ages)) for own in (biology.female, biology.male)]
        richards = self._at("female_richards", ONE), self._at("male_richards", ZERO if biology.male_offsets else ONE)
        old_enough, bearing = biology.pups.by_age(ages)
        female = self.positions("female_{}", GROWTH_PARTS)
        shared = female * 0 + ZERO if biology.male_offsets else female
        male = [self._at(f"male_{part}", at) for part, at in zip(GROWTH_PARTS, shared, strict=True)]
        changed = [part.removesuffix("_cm") for part in GROWTH_PARTS]
        later = np.array([self.positions(f"growth_change_{sex}_{{}}", changed) for sex in SEXES])
        return Growth(
            parts=np.array([female, male]),
            male_offsets=biology.male_offsets,
            change=np.array([np.full_like(later, ZERO), later][: 2 if biology.growth_change else 1]),
            plus_group_gain=np.float64(gain),
            inner_edges_cm=cm[1:] - bins.width_cm / 2,
            weight_kg=np.array(
                [own.weight_coefficient_kg * cm**own.weight_exponent for own in (biology.female, biology.male)]
            ),
            old_enough=old_enough,
            bearing=bearing,
            richards=np.array(richards) if biology.female.richards or biology.male.richards else None,
            least_cm=cm[0] - bins.width_cm / 2,
            spread_by_age=np.where(by_length, np.nan, np.interp(since_birth, span, [0, 1])),
            added_sd_cm=np.float64(biology.added_sd_cm),
            m_shape=None if biology.lorenzen_ages else np.array(vectors),
            m_ages=((ages >= first) & (ages <= last)) / (last - first + 1),
        )

    def _curves(self) -> dict[str, Curves]:
        by_shape: dict[str, list[Curves]] = {}
        for name, year in curve_list(self.settings):
            by_shape.setdefault(_shape(self.settings.selectivities[name]), []).append(self._curve(name, year))
        return {shape: Curves(*_by_column(rows)) for shape, rows in by_shape.items()}

    def _curve(self, name: str, year: int | None) -> Curves:
        block, cm = self.settings.selectivities[name], self.settings.length_bins.centres_cm
        if not isinstance(block, LengthSelectivity):
            return Curves([self.positions(f"{name}_{sex}_{{}}", CURVE_PARTS) for sex in SEXES], False, 0.0, 0.0)
        parts = SHAPE_PARTS[block.shape] + OPTIONAL_PARTS[block.shape]
        neutral = {part: ONE if part == "male_scale" else ZERO for part in parts}
        male = {part: self._at(f"{name}_{part}_{year}", self._at(f"{name}_{part}", neutral[part])) for part in parts}
        female = [neutral[part] if part.startswith("male_") else at for part, at in male.items()]
        by_sex = [female, list(male.values())][:: 1 if block.offset_sex == "male" else -1]
        ends = [*(male.get(part, ZERO) != ZERO for part in ("initial", "final")), block.scale_initial]
        first_cm, last_cm = (
            cm[np.abs(cm - end).argmin()] for end in (block.first_cm or cm[0], block.last_cm or cm[-1])
        )
        tail = np.where(cm < first_cm, (cm / first_cm) ** 2 * (block.below == "squared"), 1)
        return Curves(by_sex, ends, cm.clip(first_cm, last_cm), tail)

    def _age_limits(self, name: str) -> np.ndarray:
        block, ages = self.settings.selectivities[name], self.settings.biology.ages
        if not isinstance(block, LengthSelectivity):
            return np.ones(len(ages), bool)
        return (ages >= block.first_age) & (ages <= (np.inf if block.last_age is None else block.last_age))

    def _cells(self) -> tuple[np.ndarray, dict[str, Cells]]:
        """Samples with the same bins and sexes share their columns."""
        to_cells = np.zeros((2 * len(self.settings.length_bins.centres_cm), 0))
        columns: dict[tuple[object, bool], np.ndarray] = {}
        rows: dict[str, list[Cells]] = {}
        for sample, (series, sex) in enumerate(self.samples[["series", "sex"]].to_numpy()):
            own = cells.composition(self.settings, series)
            if (kind := (own.edges_cm, sex == cells.JOINT)) not in columns:
                first, to_cells = to_cells.shape[1], np.hstack([to_cells, cells.to_cells(self.settings, series, sex)])
                columns[kind] = np.arange(first, to_cells.shape[1])
            ones = np.ones(count := len(columns[kind]), int)
            cell = Cells(sample * ones, np.arange(count), columns[kind], count * ones, own.added * ones)
            rows.setdefault(own.likelihood, []).append(cell)
        return to_cells, {name: Cells(*map(np.concatenate, zip(*own, strict=True))) for name, own in rows.items()}


def _by_column(rows: Iterable[tuple[object, ...]]) -> list[np.ndarray]:
    return [np.array(column) for column in zip(*rows, strict=True)]
