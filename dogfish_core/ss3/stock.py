"""The settings of the stock: its structure and biology."""

import math

import numpy as np
from scipy.special import expit

from dogfish_core.ss3.control import BREEDING, GROWTH, SPREAD, WEIGHT
from dogfish_core.ss3.data import BYCATCH_FLEET, PREDATOR
from dogfish_core.ss3.translation import Fields, Translation
from dogfish_core.ss3.varying import varies, varying_spec
from dogfish_core.tables.notes import mention, tell

_NAMES = ("natural mortality", *GROWTH, *SPREAD, "growth parameter 4")
_PARTS = dict(zip(("m", "birth_length_cm", "linf_cm", "k", "cv_young", "cv_old", "richards"), _NAMES, strict=True))
_NO_OFFSETS, _OLD_FROM_YOUNG, _AT_INFINITY = 1, 3, 999
_LORENZEN, _AT_AGE, _INTERPOLATED, _LORENZEN_OVER_AGES = 2, 3, 4, 6
_CESSATION = 8
_ONLY: dict[str, dict[float, str]] = {
    "switch for weights at age from a file": {0: ""},
    "number of growth patterns": {1: ""},
    "number of platoons": {1: ""},
    "number of settlement events": {1: ""},
    "age at settlement": {0: ""},
    "type of natural mortality": {0: "constant", 2: "Lorenzen", 3: "at age", 4: "interpolated", 6: "Lorenzen"},
    "growth model": {1: "von Bertalanffy", 2: "Richards", _CESSATION: "cessation"},
    "pattern of the spread of length": {0: "CV by length", 1: "CV by age", 2: "SD by length", 3: "SD by age"},
    "maturity option": {1: "by length", 2: "by age", 3: "at age", 4: "fecundity at age", 6: "at length"},
    "hermaphroditism option": {0: ""},
    "number of seasonal effects on biology": {0: ""},
    "stock-recruit curve": {3: "Beverton-Holt", 7: "survival-based"},
    "period of recruitment cycles": {0: ""},
    "switch for autocorrelated selectivity": {0: ""},
    "switch for tag parameters": {0: ""},
}


def check_structure(to: Translation) -> None:
    data, starter = to.data, to.starter
    faults = {
        f"{data.areas} areas; the import takes one": data.areas > 1,
        f"{len(data.season_months)} seasons; the model has one": len(data.season_months) > 1,
        f"a year of {sum(data.season_months):g} months; the model's has 12": sum(data.season_months) < 11.9,
        f"spawning in month {data.spawning_month:g}; the model's is in month 1": data.spawning_month != 1,
    }
    catchless = [fleet.name for fleet in data.fleets if fleet.kind in (BYCATCH_FLEET, PREDATOR)]
    faults |= {f"{name} is a bycatch fleet or a predator, with no catch": True for name in catchless}
    to.refusals += [f"{data.path.name}: {fault}" for fault, found in faults.items() if found]
    if starter.retrospective_years:
        to.refusals.append(f"starter.ss: the retrospective year is {starter.retrospective_years}; set it to 0")
    for option, allowed in _ONLY.items():
        to.only(option, allowed)
    if to.control["bound check of varying parameters"] == 2 and any(map(to.blocks, to.control.parameters.values())):
        to.only("bound check of varying parameters", {1: "a warning", 3: "none"})
    to.must_be(to.control.parameters["cohort growth"], 1)
    if data.sexes == 2:
        to.must_be(to.control.parameters["fraction female"], 0.5)
    shares = (its for name, its in to.control.parameters.items() if name.startswith("recruits' share"))
    to.set_aside(shares, "nothing that is fitted depends on it")


def length_bins(to: Translation) -> Fields:
    edges = np.array(to.data.population_edges_cm)
    if len(edges) < 2 or np.ptp(np.diff(edges)) > 1e-9:
        to.refusals.append(f"{to.data.path.name}: the population's length bins are not of one width")
        return {}
    if not np.isclose(np.array(to.data.length_edges_cm)[:, None], edges).any(axis=1).all():
        to.refusals.append(f"{to.data.path.name}: the data's length bins do not begin where the population's do")
    width = round(float(edges[1] - edges[0]), 9)
    return {"first_cm": float(edges[0] + width / 2), "last_cm": float(edges[-1] + width / 2), "width_cm": width}


def _sex(to: Translation, sex: str) -> Fields:
    lines, approach = to.control.parameters, to.control["offset approach"]
    offsets, fields = approach != _NO_OFFSETS and sex == "male", _mortality_at_age(to, sex)
    for part, name in _PARTS.items():
        if (its := lines.get(f"{sex} {name}")) is None:
            continue  # of an option that is not in use
        part = "cessation" if part == "richards" and to.control["growth model"] == _CESSATION else part
        if sex == "male" and not offsets and its.value == 0 and its.phase < 0:  # which stands for the female's
            to.set_aside([its, *its.in_blocks, *its.slopes], "it is the female's")
            if to.is_free(its := lines[f"female {name}"]) or varies(to, its):
                fields |= {"richards": "female"} if part == "richards" else {}
                continue
        logged = not (offsets or part == "richards" or (part, approach) == ("cv_old", _OLD_FROM_YOUNG))
        if part == "m":
            fields[part] = varying_spec(to, its, f"{sex}_m", logged=logged)
        else:
            fields[part] = to.spec(its, f"{sex}_{part}", logged=logged)
    coefficient, exponent = (to.fixed(lines[f"{sex} {name}"]) for name in WEIGHT)
    return fields | {"weight_coefficient_kg": coefficient, "weight_exponent": exponent}


def _mortality_at_age(to: Translation, sex: str) -> Fields:
    control, kind = to.control, to.control["type of natural mortality"]
    if kind not in (_AT_AGE, _INTERPOLATED):
        return {}
    by_sex = np.reshape(control.mortality, (to.data.sexes, -1))
    if (by_sex <= 0).any():
        to.refuse(control.options["type of natural mortality"].line, "natural mortality is not above 0 at every age")
        return {}
    rates = by_sex[int(sex == "male")].copy()
    if kind == _INTERPOLATED:  # to the age at the year's start, which is less by the time of birth
        rates[:-1] -= (control["month of settlement"] - 1) / 12 * np.diff(rates)
    is_ratio = sex == "male" and control["offset approach"] != _NO_OFFSETS
    oldest = math.log(rates[-1] / by_sex[0, -1]) if is_ratio else float(rates[-1])
    return {"m": oldest, "m_at_age": rates.round(12).tolist()}


def _spawners_per_female(to: Translation) -> float:
    """Half of our fish are female. A model of one sex counts all its fish as spawners, or a share of them."""
    if to.data.sexes == 2:
        return 1
    mention("sexes: the file has one, so males are as females, and each female's output is scaled to give its total")
    share = to.control.parameters["fraction female"]
    if to.data.spawning_is_of_females:
        return 2 * to.fixed(share)
    to.set_aside([share], "there is one sex")
    return 2


def _pups(to: Translation, female: Fields) -> Fields:
    control, kind, first_age = to.control, to.control["maturity option"], int(to.control["first mature age"])
    lines, fecundity = [control.parameters[f"female {name}"] for name in BREEDING], control["fecundity option"]
    if (control.maturity[0] > 0) if kind == 4 else first_age < 1:
        mention("maturity: fish of age 0 bear no pups, though the file lets them")
    factor = _spawners_per_female(to)
    if kind == 4:
        to.set_aside(lines, "fecundity is given at age")
        return {"at_age": [factor * pups for pups in control.maturity]}
    half, slope, a, b = map(to.fixed, lines)
    by_age = expit(-slope * (np.arange(to.data.last_age + 1) - half)).tolist() if kind == 2 else control.maturity
    maturity: dict[int, Fields] = {
        1: {"l50_cm": half, "slope_per_cm": -slope},
        6: {"mature_at_length": control.maturity},
    }
    # Each option as an intercept, a coefficient and a power of length, with weight written as c times length to the d.
    c, d = female["weight_coefficient_kg"], female["weight_exponent"]
    with np.errstate(all="ignore"):
        litters = {2: (0, a, b), 3: (0, a * float(np.power(c, b)), d * b), 4: (a, b, 1), 5: (a, b * c, d)}
    litters |= {} if a and b else {1: (0, a * c, d) if a else (0, b * c * c, 2 * d)}
    if fecundity not in litters:
        known = "2 to 5, and 1 with one of its parameters at 0"
        to.refuse(
            control.options["fecundity option"].line, f"the fecundity option is {fecundity:g}; the model has {known}"
        )
    intercept, per_cm, exponent = litters.get(int(fecundity), (0, 0, 0))
    litter = {"intercept": factor * intercept, "per_cm": factor * per_cm, "exponent": exponent}
    return (
        maturity.get(int(kind), {"mature_at_age": by_age})
        | _without(litter, exponent=1)
        | {"first_age": max(first_age, 1)}
    )


def biology(to: Translation) -> Fields:
    control, pattern = to.control, to.control["pattern of the spread of length"]
    sexes = {sex: _sex(to, sex) for sex in ("female", "male")[: to.data.sexes]}
    decay, old_age = control["growth in the plus group"], control["age of the old length"]
    fields: Fields = {
        "max_age": to.data.last_age,
        **sexes,
        "male_offsets": control["offset approach"] != _NO_OFFSETS and to.data.sexes == 2,
        "pups": _pups(to, sexes["female"]),
        "plus_group_decay": 0.2 if decay == -999 else decay if decay > 0 else None,
        "plus_group": "curve" if decay > 0 else "line",
        "young_age": control["age of the young length"],
        "old_age": None if old_age == _AT_INFINITY else old_age,
        "birth_month": control["month of settlement"],
        "spread": "sd" if pattern >= 2 else "cv",
        "spread_by": "age" if pattern % 2 else "length",
        "added_sd_cm": control["constant added to the SD of length"],
        "cv_old_offset": control["offset approach"] == _OLD_FROM_YOUNG,
    }
    if (kind := control["type of natural mortality"]) in (_LORENZEN, _LORENZEN_OVER_AGES):
        fields["lorenzen_ages"] = [int(control.mortality[0]), int(control.mortality[-1])]
        if fields["lorenzen_ages"][1] > to.data.last_age:
            to.refuse(
                control.options["type of natural mortality"].line, "Lorenzen's M is averaged beyond the oldest age"
            )
        if kind == _LORENZEN_OVER_AGES:
            tell(
                "natural mortality: type 6 has the curve of type 2. Stock Synthesis appears to reverse the sign of k in "
                "type 6, which makes M steeper with age; in one invented shark we then had 58% more pups than it did"
            )
    usual = {"plus_group": "line", "young_age": 0, "old_age": None, "birth_month": 1, "spread": "cv"}
    return _without(fields, **usual, spread_by="length", added_sd_cm=0, cv_old_offset=False)


def _without(fields: Fields, **usual: object) -> Fields:
    """A settings file is easier to read without what the model assumes anyway."""
    return {name: value for name, value in fields.items() if name not in usual or value != usual[name]}
