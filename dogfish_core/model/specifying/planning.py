"""From settings to the `Plan` and `Priors` that the objective takes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.model.computing.arrays import Priors
from dogfish_core.model.computing.plan import MIDDLE, ONE, START, ZERO, Cells, Curves, Growth, Plan, Uses, Views
from dogfish_core.model.specifying import cells
from dogfish_core.model.specifying.biology import SEXES
from dogfish_core.model.specifying.options import (
    GROWTH_PARTS,
    OPTIONAL_PARTS,
    SHAPE_PARTS,
    LengthBiology,
    LengthSelectivity,
    Prior,
)
from dogfish_core.model.specifying.parameters import CURVE_PARTS, STOCK_PARAMETERS, Parameters
from dogfish_core.model.specifying.settings import Settings

TONNES_PER_KG = 0.001


def sexes_of(sexes: list[str]) -> np.ndarray:
    return np.array([(sex != "male", sex != "female") for sex in sexes], float).reshape(-1, 2)


def time_of_year(timing: float) -> int:
    """Whose lengths a survey sees."""
    return MIDDLE if timing >= 0.5 else START


def curve_list(settings: Settings) -> list[tuple[str, int | None]]:
    """Each selectivity, in the order of their shapes, followed by the first year of each of its periods."""
    blocks = sorted(settings.selectivities.items(), key=lambda item: _shape(item[1]))
    return [(name, year) for name, block in blocks for year in (None, *sorted(getattr(block, "periods", ())))]


def curve_in(settings: Settings, block: str, year: int) -> int:
    """The position in `curve_list` of the curve that a selectivity has in a year."""
    return max(i for i, (name, since) in enumerate(curve_list(settings)) if name == block and (since or year) <= year)


def _shape(block: object) -> str:
    return str(getattr(block, "shape", None) or getattr(block, "by", None))


class _Numbering(dict[Any, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: object) -> int:
        return self.setdefault(key, len(self))


class Planner:
    """Numbers a run's curves, their uses, and its times and views. The mappings give them for a series."""

    def __init__(self, settings: Settings, parameters: Parameters, samples: pd.DataFrame) -> None:
        self.settings, self.parameters, self.samples = settings, parameters, samples
        by_block = {block: [curve_in(settings, block, y) for y in settings.years] for block in settings.selectivities}
        self.curve = {series: np.array(by_block[block]) for series, block in settings.selectivity_of.items()}
        self.area = {series: list(settings.areas or [""]).index(area) for series, area in settings.area_of.items()}
        self._uses, self._timings, self._views = _Numbering(), _Numbering(), _Numbering()
        self.use = {series: self._use(series, self._units(series) == "weight") for series in self.curve}
        self.time = {name: self._timings[survey.timing] for name, survey in settings.surveys.items()}
        self.view = {series: self._view(series) for series in samples["series"].unique()}

    def plan(self) -> Plan:
        settings, biology = self.settings, self.settings.biology
        stock = {name for name in ("log_r0", "z_frac", "beta", "steepness") if name in self.parameters.names}
        recruitment = {name: self._at(name) for name in stock or STOCK_PARAMETERS}
        if not stock and settings.z_start is None:
            recruitment["z_start"] = ZERO
        varies = [settings.recruitment is None or settings.recruitment.has_deviate(year) for year in settings.years]
        to_cells, cells_by_likelihood = self._cells()
        fleet_uses = [
            [self._use(name, False) for name in settings.fleets],
            [self.use[name] for name in settings.fleets],
        ]
        return Plan(
            logged=self.parameters.logged,
            ages=biology.ages,
            centres_cm=settings.length_bins.centres_cm,
            growth=self._growth(biology) if isinstance(biology, LengthBiology) else None,
            periods=self._periods(),
            recruitment=recruitment,
            at_most_pups=np.bool_(settings.recruitment and settings.recruitment.at_most_pups),
            fishing=settings.fishing_in_use,
            deviates=np.where(varies, self.positions("recruitment_deviate_{}", settings.years), ZERO),
            leaving=self.positions("leaving_{}", settings.areas),
            curves=self._curves(),
            age_limits=np.array([self._age_limits(block) for block, _ in curve_list(settings)], float),
            uses=Uses(*_by_column(self._uses)),
            fleet_uses=np.transpose(fleet_uses, (2, 0, 1)),
            timings=np.array(list(self._timings), float),
            views=Views(*np.array(list(self._views), int).reshape(-1, 4).T),
            log_q=self.positions("log_q_{}", settings.surveys),
            extra_sd=self.positions("extra_sd_{}", settings.surveys),
            adds_to_sd=np.array([survey.extra_adds_to == "sd" for survey in settings.surveys.values()], float),
            q_changes=self.positions("log_q_change_{0[0]}_{0[1]}", self.q_changes),
            to_cells=to_cells,
            cells=cells_by_likelihood,
        )

    @property
    def q_changes(self) -> list[tuple[str, int]]:
        return [(name, year) for name, own in self.settings.surveys.items() for year in sorted(own.log_q_changes)]

    def _at(self, name: str, otherwise: int = ZERO) -> int:
        return self.parameters.names.index(name) if name in self.parameters.names else otherwise

    def positions(self, pattern: str, items: Iterable[object]) -> np.ndarray:
        return np.array([self._at(pattern.format(item)) for item in items], int)

    def _units(self, series: str) -> str:
        return (self.settings.fleets.get(series) or self.settings.surveys[series]).units

    def _timing(self, series: str) -> float:
        return self.settings.surveys[series].timing if series in self.settings.surveys else 0.5

    def _use(self, series: str, weighed: bool) -> np.ndarray:
        """By year."""
        return np.array([self._uses[time_of_year(self._timing(series)), at, weighed] for at in self.curve[series]])

    def _view(self, series: str) -> int:
        """The 2007 model takes every sample at the year's start. Curves of length with the same ages share a view."""
        settings, own = self.settings, self.settings.selectivity_of[series]
        timing = self._timing(series) if settings.recruitment else 0.0
        alike = [
            name
            for name, block in settings.selectivities.items()
            if "age" not in map(_shape, (block, settings.selectivities[own]))
            and np.array_equal(self._age_limits(name), self._age_limits(own))
        ]
        curve = curve_in(settings, (alike or [own])[0], settings.first_year)
        return self._views[self._timings[timing], time_of_year(timing), self.area[series], curve]

    def _periods(self) -> np.ndarray:
        ages, change = self.settings.biology.ages, getattr(self.settings.biology, "growth_change", None)
        years = np.array(self.settings.years)[:, None] - ages * bool(change and change.by == "cohort")
        return np.stack([1 - change.share(years), change.share(years)] if change else [np.ones(years.shape)], axis=1)

    def _growth(self, biology: LengthBiology) -> Growth:
        bins, pups, older = self.settings.length_bins, biology.pups, biology.ages / biology.max_age
        cm, decay = bins.centres_cm, biology.plus_group_decay
        changed = [part.removesuffix("_cm") for part in GROWTH_PARTS]
        later = np.array([self.positions(f"growth_change_{sex}_{{}}", changed) for sex in SEXES])
        return Growth(
            parts=np.array([self.positions(f"{sex}_{{}}", GROWTH_PARTS) for sex in SEXES]),
            male_offsets=biology.male_offsets,
            change=np.array([np.full_like(later, ZERO), later][: 2 if biology.growth_change else 1]),
            plus_group_gain=np.average(older, weights=np.exp(-decay * biology.ages)) if decay else np.float64(0),
            inner_edges_cm=cm[1:] - bins.width_cm / 2,
            weight_kg=np.array(
                [own.weight_coefficient_kg * cm**own.weight_exponent for own in (biology.female, biology.male)]
            ),
            old_enough=(biology.ages >= pups.first_age).astype(float),
        )

    def _curves(self) -> dict[str, Curves]:
        by_shape: dict[str, list[Curves]] = {}
        for name, year in curve_list(self.settings):
            by_shape.setdefault(_shape(self.settings.selectivities[name]), []).append(self._curve(name, year))
        return {shape: Curves(*_by_column(rows)) for shape, rows in by_shape.items()}

    def _curve(self, name: str, year: int | None) -> Curves:
        block = self.settings.selectivities[name]
        if not isinstance(block, LengthSelectivity):
            return Curves([self.positions(f"{name}_{sex}_{{}}", CURVE_PARTS) for sex in SEXES], [False, False])
        parts = SHAPE_PARTS[block.shape] + OPTIONAL_PARTS[block.shape]
        neutral = {part: ONE if part == "male_scale" else ZERO for part in parts}
        male = {part: self._at(f"{name}_{part}_{year}", self._at(f"{name}_{part}", neutral[part])) for part in parts}
        female = [neutral[part] if part.startswith("male_") else at for part, at in male.items()]
        return Curves([female, list(male.values())], [male.get(part, ZERO) != ZERO for part in ("initial", "final")])

    def _age_limits(self, name: str) -> np.ndarray:
        block, ages = self.settings.selectivities[name], self.settings.biology.ages
        if not isinstance(block, LengthSelectivity):
            return np.ones(len(ages), bool)
        return (ages >= block.first_age) & (ages <= (np.inf if block.last_age is None else block.last_age))

    def _cells(self) -> tuple[np.ndarray, dict[str, Cells]]:
        """Samples with the same bins and sexes share their columns."""
        to_cells = np.zeros((2 * len(self.settings.length_bins.centres_cm), 0))
        columns: dict[tuple[object, bool], range] = {}
        rows: dict[str, list[Cells]] = {}
        for sample, (series, sex) in enumerate(self.samples[["series", "sex"]].to_numpy()):
            own = cells.composition(self.settings, series)
            if (kind := (own.edges_cm, sex == cells.JOINT)) not in columns:
                first, to_cells = to_cells.shape[1], np.hstack([to_cells, cells.to_cells(self.settings, series, sex)])
                columns[kind] = range(first, to_cells.shape[1])
            rows.setdefault(own.likelihood, []).extend(
                Cells(sample, cell, column, len(columns[kind]), own.added) for cell, column in enumerate(columns[kind])
            )
        return to_cells, {likelihood: Cells(*_by_column(own)) for likelihood, own in rows.items()}


def _by_column(rows: Iterable[tuple[object, ...]]) -> list[np.ndarray]:
    return [np.array(column) for column in zip(*rows, strict=True)]


def prior_rows(settings: Settings, parameters: Parameters) -> Priors:
    absent = [name for name in STOCK_PARAMETERS if getattr(settings, name) is None]
    for name in settings.priors:
        check_choice("the parameter of a prior", name, [known for known in parameters.names if known not in absent])
    flat = Priors(False, False, 0.0, np.inf, (0.0, 0.0))
    rows = {name: _prior_row(name, prior, parameters) for name, prior in settings.priors.items()}
    return Priors(*_by_column(rows.get(name, flat) for name in parameters.names))


def _prior_row(name: str, prior: Prior, parameters: Parameters) -> Priors:
    lower, upper = (parameters.natural(bound)[name] for bound in (parameters.lower, parameters.upper))
    known = (prior.kind == "lognormal", prior.kind == "beta")
    if prior.kind == "lognormal" and lower <= 0:
        raise InputError(
            f"{name} can be {lower:g}, but a lognormal prior needs it above 0; raise its lower bound, or use a normal prior"
        )
    if prior.kind != "beta":
        return Priors(*known, np.log(prior.centre) if prior.kind == "lognormal" else prior.centre, prior.sd, (0.0, 0.0))
    span = prior.upper - prior.lower
    if lower < prior.lower - 1e-9 * span or upper > prior.upper + 1e-9 * span:
        raise InputError(f"{name} can lie outside its prior, {prior}; narrow its bounds, or widen the prior's")
    mean = (prior.centre - prior.lower) / span
    size = mean * (1 - mean) * (span / prior.sd) ** 2 - 1
    return Priors(*known, prior.lower, span, (size * mean - 1, size * (1 - mean) - 1))
