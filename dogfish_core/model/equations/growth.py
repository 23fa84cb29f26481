"""Growth and selectivity as schedules by age, by Stock Synthesis's conventions. `xp` is numpy or jax.numpy."""

from typing import Any, NamedTuple

import jax.scipy.special
import numpy as np
import scipy.special

from dogfish_core.model.equations.arrays import Arrays
from dogfish_core.model.equations.dynamics import HALVES, Rules, Stock, StockRecruit, movement
from dogfish_core.model.equations.parameters import MIDDLE, START, Curves, Growth, Plan, Uses
from dogfish_core.model.settings.biology_2007 import double_half_gaussian, survivorship

JOIN_STEEPNESS = 20.0


class Life(NamedTuple):
    """`keys` has the share in each length bin, by time of year, growth period, sex and age."""

    natural_mortality: Any  # by sex and age
    keys: Any
    fecundity: Any  # by growth period and age, as is the females' `maturity`
    maturity: Any
    newborn: Any = HALVES  # as in `Rules`


class Selection(NamedTuple):
    """Each curve is the product of a factor of age and one of length, both by curve and sex."""

    by_age: Any
    by_length: Any


def life(values: Any, plan: Plan, stock: Stock, length_key: Any, xp: Any = np) -> Life:
    """The biology at these parameter values. A 2007 biology is fixed, and its fish do not grow within a year."""
    if (growth := plan.growth) is None:
        return Life(
            stock.natural_mortality, length_key[None, None], stock.female_maturity[None], stock.female_maturity[None]
        )
    female, male = given = values[growth.parts]
    parts = xp.stack([female, xp.where(growth.male_offsets, female * xp.exp(male * growth.male_offsets), male)])
    if plan.form.cv_old_offset:
        parts = xp.column_stack([parts[:, :5], parts[:, 4] * xp.exp(given[:, 5])])
    richards = 1
    if growth.richards is not None:
        female, male = values[growth.richards]
        richards = xp.stack([female, xp.where(growth.male_offsets, female * xp.exp(male), male)])[:, None]
    mean_cm, sd_cm, linf_cm = _lengths_cm(parts * xp.exp(values[growth.change]), richards, plan, growth, xp)
    below = 0.5 * _special(xp).erfc((mean_cm[..., None] - growth.inner_edges_cm) / (np.sqrt(2) * sd_cm[..., None]))
    keys = xp.diff(below, prepend=0, append=1)  # the end bins take the tails
    fecundity = keys[START, :, 0] @ stock.pups_at_length * growth.bearing
    maturity = keys[START, :, 0] @ stock.mature_at_length * growth.old_enough

    shape = growth.m_shape
    if shape is None:  # Lorenzen's: the mean of 1 / length over a year's growth
        shape = xp.log1p(linf_cm[0] * xp.expm1(parts[:, 3:4]) / mean_cm[MIDDLE, 0])
    mortality = parts[:, :1] * shape / (shape @ growth.m_ages)[:, None]
    # Fish born later in the year are counted from its start, with the deaths that they are spared added back.
    newborn = HALVES * xp.exp(mortality[:, :1] * plan.form.birth) if plan.form.birth else HALVES
    return Life(mortality, keys, fecundity, maturity, newborn)


def _lengths_cm(parts: Any, richards: Any, plan: Plan, growth: Growth, xp: Any) -> tuple[Any, Any, Any]:
    """The mean and SD of length at the start and middle of the year, by growth period, sex and age; and its asymptote.

    Length to the power `richards` follows von Bertalanffy's curve. Below the young age, length rises in a line.
    """
    _, young_cm, old_cm, k, spread_young, spread_old = xp.moveaxis(parts, -1, 0)[..., None]
    form, ages, half_year = plan.form, np.arange(len(plan.ages)), np.array([0, 0.5])[:, None, None, None]
    since_birth, root = np.maximum(ages + half_year - form.birth, 0), 1 if growth.richards is None else 1 / richards
    young, last = young_cm**richards, old_cm**richards
    if form.old_age:
        last = young + (last - young) / -xp.expm1(-k * (form.old_age - form.young_age))
    on_curve = last + (young - last) * xp.exp(-k * np.maximum(since_birth - form.young_age, 0))

    linf_cm, oldest_cm, gain = last**root, on_curve[START, ..., -1:] ** root, growth.plus_group_gain
    if form.curve_decay:
        shares = np.exp(-form.curve_decay * (further := np.arange(2 * ages[-1] + 1)))
        gain = -xp.expm1(-k * further) @ shares[:, None] / shares.sum()
    in_plus = last + ((oldest_cm + (linf_cm - oldest_cm) * gain) ** richards - last) * xp.exp(-k * half_year)
    mean_cm = xp.where(ages == ages[-1], in_plus, on_curve) ** root
    if form.young_age:
        in_line_cm = growth.least_cm + (young_cm - growth.least_cm) * since_birth / form.young_age
        mean_cm = xp.where(since_birth < form.young_age, in_line_cm, mean_cm)

    by_age = growth.spread_by_age[:, None, None]
    way = xp.where(xp.isnan(by_age), (mean_cm - young_cm) / (old_cm - young_cm), by_age)
    spread = spread_young + (spread_old - spread_young) * way
    return mean_cm, (spread * mean_cm if form.spread_is_cv else spread) + growth.added_sd_cm, linf_cm


def selection(values: Any, plan: Plan, xp: Any = np) -> Selection:
    factors = [_factors(shape, values, curves, plan, xp) for shape, curves in sorted(plan.curves.items())]
    by_age, by_length = (xp.concatenate(factor) for factor in zip(*factors, strict=True))
    return Selection(by_age * plan.age_limits[:, None], by_length)


def _factors(shape: str, values: Any, curves: Curves, plan: Plan, xp: Any) -> tuple[Any, Any]:
    flat_age, flat_length = (np.ones((len(curves.parts), 2, len(sizes))) for sizes in (plan.ages, plan.centres_cm))
    parts = list(xp.moveaxis(values[curves.parts], -1, 0)[..., None])
    if shape == "age":
        return double_half_gaussian(plan.ages, parts[0], parts[1], parts[2], xp), flat_length
    if shape == "length":
        return flat_age, double_half_gaussian(plan.centres_cm, parts[0], parts[1], parts[2], xp)
    if shape == "constant":
        return flat_age, parts[0] * flat_length
    if shape == "logistic":
        l50_cm, width_cm, floor, shift_cm, widening_cm, scale = parts
        rise = _special(xp).expit(np.log(19) * (plan.centres_cm - l50_cm - shift_cm) / (width_cm + widening_cm))
        return flat_age, scale * (floor + (1 - floor) * rise)
    return flat_age, _double_normal(parts, curves, plan.centres_cm[1] - plan.centres_cm[0], xp)


def _double_normal(parts: list[Any], curves: Curves, width_cm: Any, xp: Any) -> Any:
    """Stock Synthesis's pattern 24: two half normals and a plateau, with smooth joins. Offsets are of one sex."""
    peak_cm, top, ascending, descending, initial, final, *offsets, scale = parts
    peak_cm, ascending, descending, final = map(sum, zip((peak_cm, ascending, descending, final), offsets, strict=True))
    lengths_cm, expit = curves.lengths_cm[:, None], _special(xp).expit
    has_initial, has_final, initial_is_scaled = curves.ends.T[..., None, None]
    second_cm = peak_cm + width_cm + (0.99 * lengths_cm[..., -1:] - peak_cm - width_cm) * expit(top)

    def limb(beyond: Any, log_variance: Any, height: Any, is_set: Any, end: int) -> Any:
        normal = xp.exp(-(beyond**2) * xp.exp(-log_variance))
        at_end, height = normal[..., end, None] * is_set, height * is_set
        return height + (scale - height) * (normal - at_end) / (1 - at_end + 1e-12)

    first, second = lengths_cm - peak_cm, lengths_cm - second_cm
    past_first, past_second = (expit(JOIN_STEEPNESS * x / (1 + xp.abs(x))) for x in (first, second))
    left = limb(first, ascending, expit(initial) * xp.where(initial_is_scaled, scale, 1), has_initial, 0)
    right = scale * (1 - past_second) + limb(second, descending, scale * expit(final), has_final, -1) * past_second
    return (left * (1 - past_first) + past_first * right) * curves.tail[:, None]


def _special(xp: Any) -> Any:
    return scipy.special if xp is np else jax.scipy.special


def at_age(uses: Uses, biology: Life, curves: Selection, plan: Plan, stock: Stock, xp: Any = np) -> Any:
    """Each use's curve, averaged over the lengths of each age: by use, growth period, sex and age."""
    by_age, by_length, weighed = curves.by_age[uses.curve], curves.by_length[uses.curve], uses.weighed[:, None, None]
    if plan.growth is None:  # it has weights at age, and its key leaves out the fish beyond the bins
        key = biology.keys[START] + 1e-100
        mean = xp.einsum("psal,usl->upsa", key / key.sum(axis=-1, keepdims=True), by_length)
        return mean * (by_age * xp.where(weighed, stock.weight_kg, 1))[:, None]
    mean = xp.einsum("tpsal,usl->tupsa", biology.keys, by_length * xp.where(weighed, plan.growth.weight_kg, 1))
    return xp.where(uses.when[:, None, None, None] == MIDDLE, mean[MIDDLE], mean[START]) * by_age[:, None]


def rules_in(at: int, values: Any, arrays: Arrays, biology: Life, xp: Any = np) -> Rules:
    """What steps the stock on from the year at this position, with every fleet's catch in kg."""
    plan, curves = arrays.plan, arrays.plan.uses.curve[arrays.plan.fleet_uses[at, 0]]
    uses = Uses(np.full(2 * len(curves), MIDDLE), xp.tile(curves, 2), np.repeat([False, True], len(curves)))
    seen = at_age(uses, biology, selection(values, plan, xp), plan, arrays.stock, xp)
    by_fleet = (seen * plan.periods[at, :, None]).sum(axis=1).reshape(2, len(curves), 1, 2, -1)
    selectivity, caught = by_fleet * arrays.fleet_area[:, :, None, None]
    fecundity = (plan.periods[min(at + 1, len(plan.periods) - 1)] * biology.fecundity).sum(axis=0)
    half_survival, curve = xp.exp(-0.5 * biology.natural_mortality), stock_recruit(values, plan, biology, xp)
    rules = half_survival, selectivity, caught, fecundity, movement(values[plan.leaving]), curve, plan.fishing
    return Rules(*rules, biology.newborn, plan.recruits.added_pups)


def stock_recruit(values: Any, plan: Plan, biology: Life, xp: Any = np) -> StockRecruit:
    """With pups, the curve is scaled to the unfished stock under the earlier growth, and has the last regime."""
    own = {name: values[position] for name, position in plan.recruitment.items()}
    if plan.growth is None:
        return StockRecruit(alpha=own["alpha"], r_asy=own["r_asy"])
    r0 = xp.exp(own.pop("log_r0"))
    s0 = biology.newborn[0, 0] * r0 * survivorship(biology.natural_mortality[0], xp) @ biology.fecundity[0]
    own |= {"level": xp.exp(values[plan.recruits.shifts[-1]]), "cap": plan.recruits.cap}
    return StockRecruit(r0, s0, at_most_pups=plan.at_most_pups, **own)
