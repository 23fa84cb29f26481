"""The settings of the stock: its structure, biology and recruitment."""

import numpy as np

from dogfish_core.io.ss3.control import BREEDING, GROWTH, SPREAD, WEIGHT
from dogfish_core.io.ss3.data import BYCATCH_FLEET, PREDATOR
from dogfish_core.io.ss3.tables import EQUILIBRIUM_YEAR
from dogfish_core.io.ss3.translation import LOG_THOUSAND, Fields, Translation

_NAMES = ("natural mortality", *GROWTH, *SPREAD)
_PARTS = dict(zip(("m", "birth_length_cm", "linf_cm", "k", "cv_young", "cv_old"), _NAMES, strict=True))
_OFFSETS, _SURVIVAL, _AT_INFINITY, _DEVIATES_LAMBDA = 2, 7, 999, 10
_PLUS_GROUP = {-999: 0.2, -998: None, -997: None}
_ONLY: dict[str, dict[float, str]] = {
    "switch for weights at age from a file": {0: ""},
    "number of growth patterns": {1: ""},
    "number of platoons": {1: ""},
    "number of settlement events": {1: ""},
    "month of settlement": {1: ""},
    "age at settlement": {0: ""},
    "type of natural mortality": {0: "the same at all ages"},
    "growth model": {1: "von Bertalanffy"},
    "age of the young length": {0: ""},
    "age of the old length": {_AT_INFINITY: "the asymptote"},
    "constant added to the SD of length": {0: ""},
    "pattern of the spread of length": {0: "CV linear in length"},
    "maturity option": {1: "logistic in length"},
    "fecundity option": {4: "pups linear in length"},
    "hermaphroditism option": {0: ""},
    "offset approach": {1: "none", _OFFSETS: "males from females"},
    "number of seasonal effects on biology": {0: ""},
    "stock-recruit curve": {3: "Beverton-Holt", _SURVIVAL: "survival-based"},
    "period of recruitment cycles": {0: ""},
    "switch for autocorrelated selectivity": {0: ""},
    "switch for tag parameters": {0: ""},
}


def check_structure(to: Translation) -> None:
    data, starter = to.data, to.starter
    fished = {data.name(row.values[2]) for row in data.catch if row.values[0] == EQUILIBRIUM_YEAR and row.values[3] > 0}
    faults = {
        f"{data.areas} areas; the import takes one": data.areas > 1,
        f"{len(data.season_months)} seasons; the model has one": len(data.season_months) > 1,
        f"a year of {sum(data.season_months):g} months; the model's has 12": sum(data.season_months) < 11.9,
        "one sex; the model has two": data.sexes == 1,
        f"spawning in month {data.spawning_month:g}; the model's is in month 1": data.spawning_month != 1,
        f"an equilibrium catch by {', '.join(sorted(fished))}; the model starts unfished": bool(fished),
    }
    catchless = [fleet.name for fleet in data.fleets if fleet.kind in (BYCATCH_FLEET, PREDATOR)]
    faults |= {f"{name} is a bycatch fleet or a predator, with no catch": True for name in catchless}
    to.refusals += [f"{data.path.name}: {fault}" for fault, found in faults.items() if found]
    if starter.starts_from_par:
        to.refusals.append("starter.ss: values come from the .par file; name control.ss_new there, and set that to 0")
    if starter.retrospective_years:
        to.refusals.append(f"starter.ss: the retrospective year is {starter.retrospective_years}; set it to 0")
    for option, allowed in _ONLY.items():
        to.only(option, allowed)
    neutral = {"cohort growth": 1, "fraction female": 0.5, "recruitment regime": 0, "recruits' autocorrelation": 0}
    for name, value in (neutral | {f"{f.name}'s catch multiplier": 1 for f in data.fleets if f.has_multiplier}).items():
        to.must_be(to.control.parameters[name], value)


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
    lines, offsets = to.control.parameters, to.control["offset approach"] == _OFFSETS and sex == "male"
    fields: Fields = {}
    for part, name in _PARTS.items():
        if (its := lines.get(f"{sex} {name}")) is None:
            continue  # of an option that is refused
        if sex == "male" and not offsets and its.value == 0 and its.phase < 0:  # which stands for the female's
            to.steady(its)
            if to.is_free(its := lines[f"female {name}"]):
                to.refuse(its.line, f"male {name} is tied to the estimated female's; use offset approach 2 for that")
        fields[part] = to.spec(its, f"{sex}_{part}", logged=not offsets)
    coefficient, exponent = (to.fixed(lines[f"{sex} {name}"]) for name in WEIGHT)
    return fields | {"weight_coefficient_kg": coefficient, "weight_exponent": exponent}


def biology(to: Translation) -> Fields:
    control = to.control
    l50, slope, intercept, per_cm = (to.fixed(control.parameters[f"female {name}"]) for name in BREEDING)
    first_age, decay = int(control["first mature age"]), control["growth in the plus group"]
    if first_age < 1:
        to.notes.append("maturity: fish of age 0 bear no pups, though the first mature age is 0")
    to.notes.append("fecundity: a litter that the line puts below zero is zero")
    pups = {"l50_cm": l50, "slope_per_cm": -slope, "intercept": intercept, "per_cm": per_cm}
    return {
        "max_age": to.data.last_age,
        **{sex: _sex(to, sex) for sex in ("female", "male")[: to.data.sexes]},
        "male_offsets": control["offset approach"] == _OFFSETS,
        "pups": pups | {"first_age": max(first_age, 1)},
        "plus_group_decay": _PLUS_GROUP.get(int(decay), decay),
    }


def recruitment(to: Translation) -> Fields:
    lines, survival = to.control.parameters, to.control["stock-recruit curve"] == _SURVIVAL
    shapes = {"z_frac": "z fraction", "beta": "beta"} if survival else {"steepness": "steepness"}
    curve: Fields = {"kind": "survival" if survival else "beverton_holt", "at_most_pups": survival}
    curve["log_r0"] = to.spec(lines["log R0"], "log_r0", LOG_THOUSAND)
    curve |= {part: to.spec(lines[name], part, logged=part == "beta") for part, name in shapes.items()}
    if not (years := _deviate_years(to)):
        return {"recruitment": curve}
    curve |= {"first_deviate_year": years[0], "last_deviate_year": years[-1], "bias_correction": _bias(to, years)}
    return {"recruitment": curve, "recruitment_sd": to.fixed(lines["sigma R"])}


def _deviate_years(to: Translation) -> range:
    """The years whose deviates are estimated: the main ones, and the early and late ones if they are."""
    control, data = to.control, to.data
    first, last = int(control["first year of deviates"]), int(control["last year of deviates"])
    estimated = control["type of recruitment deviates"] and to.estimates(control["phase of deviates"])
    if (early := int(control["start of early deviates"])) and to.estimates(control["phase of early deviates"]):
        first = early if early > 0 else first + early
        if not estimated:
            to.refuse(control.options["phase of early deviates"].line, "only the early deviates are estimated")
    if control["phase of late deviates"] == 0 or to.estimates(control["phase of late deviates"]):
        last = data.last_year
    years = range(max(first, data.first_year), min(last, data.last_year) + 1) if estimated else range(0)
    if any(value and year not in years and year <= data.last_year for year, value in control.given_deviates.items()):
        to.refuse(control.options["number of deviates given"].line, "recruitment deviates are held at given values")
    if estimated:
        _check_deviates(to, first)
    return years


def _check_deviates(to: Translation, first: int) -> None:
    control = to.control
    to.only("type of recruitment deviates", {1: "summing to zero", 2: "free"})
    to.only("weight of late deviates", {1: ""})
    if first < to.data.first_year:
        line = control.options["first year of deviates"].line
        to.refuse(line, f"recruitment deviates begin in {first}, before the first year; the model starts unfished")
    if to.weight(_DEVIATES_LAMBDA) != 1:
        to.refusals.append(f"{control.path.name}: the recruitment deviates have a lambda other than 1")
    if control["type of recruitment deviates"] == 1:
        to.notes.append("recruitment: the deviates are not made to sum to zero")
    to.notes.append("recruitment: the deviates have the model's own wide bounds")
    to.notes.append("recruitment: the deviates start from zero, so a projection has none until the model is fitted")


def _bias(to: Translation, years: range) -> float:
    """The share of the lognormal bias that is taken out. A ramp is replaced by its mean."""
    control = to.control
    most = control["greatest bias adjustment"] if control["switch for advanced recruitment options"] else -1
    if most < 0:
        return float(most != -3)
    corners = np.maximum.accumulate([control[f"bias ramp's year parameter {at}"] for at in (1, 2, 3, 4)])
    ramp = np.interp(years, corners + [-1e-9, 0, 0, 1e-9], [0, most, most, 0])
    if np.ptp(ramp) > 1e-6:
        to.notes.append(f"recruitment: the ramp of the bias adjustment is replaced by its mean, {ramp.mean():.2f}")
    return round(float(ramp.mean()), 6)
