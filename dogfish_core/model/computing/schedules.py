"""Growth and selectivity as schedules by age, by Stock Synthesis's conventions. `xp` is numpy or jax.numpy."""

from typing import Any, NamedTuple

import jax.scipy.special
import numpy as np
import scipy.special

from dogfish_core.model.computing.arrays import Arrays
from dogfish_core.model.computing.dynamics import Rules, Stock, StockRecruit, movement
from dogfish_core.model.computing.plan import MIDDLE, START, Curves, Growth, Plan, Uses
from dogfish_core.model.specifying.biology import double_half_gaussian, survivorship

JOIN_STEEPNESS = 20.0


class Life(NamedTuple):
    """`keys` has the share in each length bin, by time of year, growth period, sex and age."""

    natural_mortality: Any  # by sex and age
    keys: Any
    fecundity: Any  # by growth period and age, as is the females' `maturity`
    maturity: Any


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
    female, male = values[growth.parts]
    parts = xp.stack([female, xp.where(growth.male_offsets, female * xp.exp(male * growth.male_offsets), male)])
    keys = _length_keys(parts * xp.exp(values[growth.change]), plan.ages, growth, xp)
    fecundity, maturity = (
        keys[START, :, 0] @ each * growth.old_enough for each in (stock.pups_at_length, stock.mature_at_length)
    )
    return Life(parts[:, :1] * np.ones(len(plan.ages)), keys, fecundity, maturity)


def _length_keys(parts: Any, ages: Any, growth: Growth, xp: Any) -> Any:
    """Lengths are normal about a von Bertalanffy curve, at the start and middle of the year. End bins take the tails."""
    _, birth_cm, linf_cm, k, cv_young, cv_old = xp.moveaxis(parts, -1, 0)[..., None]
    plus = np.arange(len(ages)) == len(ages) - 1
    to_grow = xp.exp(-k * (ages + np.array([0, 0.5])[:, None, None, None])) * (1 - plus * growth.plus_group_gain)
    mean_cm = linf_cm + (birth_cm - linf_cm) * to_grow
    sd_cm = mean_cm * (cv_old + (cv_young - cv_old) * to_grow * ~plus)
    below = 0.5 * _special(xp).erfc((mean_cm[..., None] - growth.inner_edges_cm) / (np.sqrt(2) * sd_cm[..., None]))
    return xp.diff(below, prepend=0, append=1)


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
    *parts, shift_cm, scale = parts
    if shape == "logistic":
        l50_cm, width_cm, floor = parts
        rise = _special(xp).expit(np.log(19) * (plan.centres_cm - l50_cm - shift_cm) / width_cm)
        return flat_age, scale * (floor + (1 - floor) * rise)
    return flat_age, scale * _double_normal(plan.centres_cm, parts[0] + shift_cm, parts[1:], curves.ends, xp)


def _double_normal(lengths_cm: Any, peak_cm: Any, parts: list[Any], ends: Any, xp: Any) -> Any:
    """Stock Synthesis's pattern 24: two half normals and a plateau, with smooth joins."""
    top, ascending, descending, initial, final = parts
    width_cm, expit = lengths_cm[1] - lengths_cm[0], _special(xp).expit
    second_cm = peak_cm + width_cm + (0.99 * lengths_cm[-1] - peak_cm - width_cm) * expit(top)

    def limb(beyond: Any, log_variance: Any, logit: Any, end: int) -> Any:
        normal, is_set = xp.exp(-(beyond**2) * xp.exp(-log_variance)), ends[:, end, None, None]
        at_end, height = normal[..., end, None] * is_set, expit(logit) * is_set
        return height + (1 - height) * (normal - at_end) / (1 - at_end + 1e-12)

    first, second = lengths_cm - peak_cm, lengths_cm - second_cm
    past_first, past_second = (expit(JOIN_STEEPNESS * x / (1 + xp.abs(x))) for x in (first, second))
    right = 1 - past_second + limb(second, descending, final, -1) * past_second
    return limb(first, ascending, initial, 0) * (1 - past_first) + past_first * right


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
    return Rules(half_survival, selectivity, caught, fecundity, movement(values[plan.leaving]), curve, plan.fishing)


def stock_recruit(values: Any, plan: Plan, biology: Life, xp: Any = np) -> StockRecruit:
    """With pups, the curve is scaled to the unfished stock under the earlier growth."""
    own = {name: values[position] for name, position in plan.recruitment.items()}
    if plan.growth is None:
        return StockRecruit(alpha=own["alpha"], r_asy=own["r_asy"])
    r0 = xp.exp(own.pop("log_r0"))
    s0 = 0.5 * r0 * survivorship(biology.natural_mortality[0], xp) @ biology.fecundity[0]
    return StockRecruit(r0, s0, at_most_pups=plan.at_most_pups, **own)
