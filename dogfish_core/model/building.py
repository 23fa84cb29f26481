"""From a run's settings and catch to the `Stock` of the equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core.model.discarding import build_parts
from dogfish_core.model.equations.arrays import Flags, Floats, Integers
from dogfish_core.model.equations.compositions import Samples
from dogfish_core.model.equations.deviates import Deviates
from dogfish_core.model.equations.fishing import Fleets
from dogfish_core.model.equations.movement import Movement
from dogfish_core.model.equations.parameters import ONE, ZERO, Position
from dogfish_core.model.equations.selectivity import Constant, DoubleNormal, HalfGaussians, Logistic, Selectivity
from dogfish_core.model.equations.stock import Stock
from dogfish_core.model.forms import KG_PER_TONNE, Form
from dogfish_core.model.settings import selectivity as given
from dogfish_core.model.settings.by_year import latest
from dogfish_core.model.settings.recruitment import Recruitment
from dogfish_core.model.settings.run import KEPT, Settings
from dogfish_core.model.settings.values import SEXES
from dogfish_core.model.wiring import DEAD, DEAD_IN_FUTURE, Wiring, positions

YOUNG_UP_TO = 2  # years of age; older cohorts overlap too much in length to be told apart
NO_OPTIONS = Recruitment(kind="beverton_holt", log_r0=0, steepness=1, bias_correction=1)  # for a 2007 model's deviates
CurveName = tuple[str, int | None]  # a selectivity, and the first year of one of its periods


def build_stock(form: Form, wiring: Wiring, catch: pd.DataFrame, data: Mapping[str, Any]) -> Stock:
    """Call it after the data have been built, since they tell `wiring` when they see the stock."""
    return Stock(
        biology=form.biology(wiring),
        selectivity=_selectivity(wiring),
        fleets=_fleets(wiring),
        catch_kg=_catch_kg(catch, wiring.settings),
        recruitment=form.recruitment(wiring),
        deviates=build_deviates(wiring, data),
        movement=_movement(wiring),
        start=form.start(wiring),
        times=wiring.times(),
        parts=build_parts(wiring),
    )


def _catch_kg(catch: pd.DataFrame, settings: Settings) -> Floats:
    catch_t = catch.pivot(index="year", columns="fleet", values="catch_t")
    catch_t = catch_t.reindex(index=settings.years, columns=list(settings.fleets)).fillna(0.0)
    factors = [[fleet.factor(year) for fleet in settings.fleets.values()] for year in settings.years]
    return KG_PER_TONNE * catch_t.to_numpy(float) * factors


def _fleets(wiring: Wiring) -> Fleets:
    settings, fleets = wiring.settings, wiring.settings.fleets
    changing = [fleet for fleet, part, _ in wiring.parts if part == DEAD_IN_FUTURE]
    future = [wiring.part(name, DEAD_IN_FUTURE if name in changing else DEAD, settings.last_year) for name in fleets]
    return Fleets(
        fishing=settings.fishing_in_use,
        curve=_curves_by_year(wiring, DEAD),
        area=np.eye(len(settings.areas) or 1)[[wiring.area(name) for name in fleets]],
        in_numbers=np.array([fleet.units == "numbers" for fleet in fleets.values()]),
        catch_multiplier=wiring.by_name("fleets", fleets, "catch_multiplier", otherwise=ONE),
        kept=_curves_by_year(wiring, KEPT) if wiring.parts else None,
        future=np.array([future]) if changing else None,
    )


def _curves_by_year(wiring: Wiring, part: str) -> Integers:
    settings = wiring.settings
    curve = np.array([[wiring.part(name, part, year) for name in settings.fleets] for year in settings.years])
    return curve[:1] if (curve == curve[0]).all() else curve


def _movement(wiring: Wiring) -> Movement | None:
    areas = wiring.settings.areas
    if not areas:
        return None
    return Movement(
        leaving=wiring.by_name("areas", areas, "leaving"),
        recaptured=np.array([area.recaptured for area in areas.values()], float),
        crossed=np.array([area.crossed for area in areas.values()], float),
        years_at_liberty=np.array([area.years_at_liberty for area in areas.values()], float),
    )


def build_deviates(wiring: Wiring, data: Mapping[str, Any], last_cohort: float = np.inf) -> Deviates:
    """Deviates after the `last_cohort` are tied to no others, so that a peel's are its own."""
    settings, options = wiring.settings, wiring.settings.recruitment or NO_OPTIONS
    cohorts = np.array(settings.cohorts)
    varies = np.array([options.has_deviate(year) or year in options.deviates for year in settings.cohorts])
    entries = np.where(varies, [wiring.entry("recruitment", "deviates", year) for year in settings.cohorts], ZERO)

    tied = varies & (cohorts <= last_cohort)
    first, last = options.sum_to_zero or (0, 0)
    centred = tied & (cohorts >= first) & (cohorts <= last)
    follows_another = tied & np.append(False, varies[:-1])
    regimes = [latest(options.shifts, year) for year in settings.years]
    return Deviates(
        deviate=positions(entries),
        sd=np.float64(settings.recruitment_sd or 0),
        bias_correction=(entries != ZERO) * _bias_correction(options, settings, data),
        centred=centred.astype(float) if options.sum_to_zero else None,
        autocorrelation=float(options.autocorrelation) * follows_another,
        shift=positions([wiring.entry("recruitment", "shifts", since) for since in regimes]),
        initial_shift=wiring.position("recruitment", "initial_shift"),
        initial_shift_weight=np.float64(options.initial_shift_weight if settings.recruitment_sd else 0),
    )


def _bias_correction(options: Recruitment, settings: Settings, data: Mapping[str, Any]) -> Floats:
    """By cohort. A deviate that no data inform stays at zero, so correcting it would only shrink the stock."""
    share, cohorts = options.bias_correction, np.array(settings.cohorts)
    if isinstance(share, dict):
        return np.interp(cohorts, sorted(share), [share[year] for year in sorted(share)])
    if share is not None:
        return np.full(len(cohorts), float(share))
    sampled = np.concatenate([rows.year[rows.weight > 0] for rows in data.values() if isinstance(rows, Samples)])
    ages_when_sampled = settings.first_year + sampled[:, None] - cohorts
    return ((ages_when_sampled >= 0) & (ages_when_sampled <= YOUNG_UP_TO)).any(axis=0).astype(float)


def _selectivity(wiring: Wiring) -> Selectivity:
    settings = wiring.settings
    by_shape: dict[str, list[CurveName]] = {}
    for block, since in wiring.curves:
        by_shape.setdefault(settings.selectivities[block].shape, []).append((block, since))
    return Selectivity(
        shapes=tuple(_shape(shape, curves, wiring) for shape, curves in by_shape.items()),
        within_ages=np.array([within_ages(settings, block) for block, _ in wiring.curves], float),
        ages=settings.biology.ages,
        lengths_cm=settings.length_bins.centres_cm,
    )


def within_ages(settings: Settings, block: str) -> Flags:
    selectivity, ages = settings.selectivities[block], settings.biology.ages
    if isinstance(selectivity, given.Selectivity):
        return np.ones(len(ages), bool)
    last_age = np.inf if selectivity.last_age is None else selectivity.last_age
    return (ages >= selectivity.first_age) & (ages <= last_age)


def _shape(shape: str, curves: list[CurveName], wiring: Wiring) -> Constant | Logistic | DoubleNormal | HalfGaussians:
    def of_both(part: str) -> Position:
        return positions([[[_curve_entry(wiring, curve, part)]] * 2 for curve in curves])

    def of_one_sex(part: str, neutral: int = ZERO) -> Position:
        entries = np.full((len(curves), 2, 1), neutral)
        for row, curve in enumerate(curves):
            sex = SEXES.index(_of_length(wiring, curve).offset_sex)
            entries[row, sex] = _curve_entry(wiring, curve, part, neutral)
        return positions(entries)

    def of_each_sex(part: str) -> Position:
        return positions([[[wiring.entry("selectivities", block, sex, part)] for sex in SEXES] for block, _ in curves])

    if shape == "constant":
        return Constant(scale=of_one_sex("male_scale", ONE))
    if shape == "logistic":
        return Logistic(
            l50_cm=of_both("l50_cm"),
            width_cm=of_both("width_cm"),
            floor=of_both("floor"),
            shift_cm=of_one_sex("male_shift_cm"),
            widening_cm=of_one_sex("male_width_cm"),
            scale=of_one_sex("male_scale", ONE),
        )
    if shape == "double_normal":
        spans = [_span(_of_length(wiring, curve), wiring.settings.length_bins.centres_cm) for curve in curves]
        return DoubleNormal(
            peak_cm=of_both("peak_cm"),
            top=of_both("top"),
            ascending=of_both("ascending"),
            descending=of_both("descending"),
            initial=of_both("initial"),
            final=of_both("final"),
            shift_cm=of_one_sex("male_shift_cm"),
            ascending_offset=of_one_sex("male_ascending"),
            descending_offset=of_one_sex("male_descending"),
            final_offset=of_one_sex("male_final"),
            scale=of_one_sex("male_scale", ONE),
            has_initial=of_both("initial").entry[:, :1] != ZERO,
            has_final=of_both("final").entry[:, :1] != ZERO,
            initial_is_scaled=np.array([[[_of_length(wiring, curve).scale_initial]] for curve in curves]),
            read_at_cm=np.array([[read_at_cm] for read_at_cm, _ in spans]),
            tail=np.array([[tail] for _, tail in spans]),
        )
    return HalfGaussians(of_each_sex("peak"), of_each_sex("var_left"), of_each_sex("var_right"), of_age=shape == "age")


def _of_length(wiring: Wiring, curve: CurveName) -> given.LengthSelectivity:
    selectivity = wiring.settings.selectivities[curve[0]]
    assert isinstance(selectivity, given.LengthSelectivity)
    return selectivity


def _curve_entry(wiring: Wiring, curve: CurveName, part: str, neutral: int = ZERO) -> int:
    """The period's own parameter, or else the selectivity's."""
    block, since = curve
    usual = wiring.entry("selectivities", block, part, otherwise=neutral)
    return wiring.entry("selectivities", block, "periods", since, part, otherwise=usual)


def _span(selectivity: given.LengthSelectivity, lengths_cm: Floats) -> tuple[Floats, Floats]:
    """Where a double normal is read in each bin, and what it is then multiplied by."""
    first_cm = lengths_cm[np.abs(lengths_cm - (selectivity.first_cm or lengths_cm[0])).argmin()]
    last_cm = lengths_cm[np.abs(lengths_cm - (selectivity.last_cm or lengths_cm[-1])).argmin()]
    below = (lengths_cm / first_cm) ** 2 if selectivity.below == "squared" else 0.0
    return lengths_cm.clip(first_cm, last_cm), np.where(lengths_cm < first_cm, below, 1.0)
