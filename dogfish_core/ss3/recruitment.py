"""The settings of recruitment: its curve, deviates and regimes."""

import numpy as np

from dogfish_core.errors import spans
from dogfish_core.ss3.parameters import REPLACES
from dogfish_core.ss3.translation import LOG_THOUSAND, Fields, Spec, Translation
from dogfish_core.tables.notes import mention, tell

_SURVIVAL, _DEVIATES_LAMBDA, _REGIME_LAMBDA, _ADDS = 7, 10, 18, 1
_ADDED_PUPS = 100.0  # Stock Synthesis adds a tenth of its unit, a thousand, to the spawners


def recruitment(to: Translation, has_forecast: bool, moves_recruits: bool = False) -> Fields:
    lines, survival = to.control.parameters, to.control["stock-recruit curve"] == _SURVIVAL
    shapes = {"z_frac": "z fraction", "beta": "beta"} if survival else {"steepness": "steepness"}
    curve: Fields = {"kind": "survival" if survival else "beverton_holt", "at_most_pups": survival}
    curve["log_r0"] = to.spec(lines["log R0"], "log_r0", LOG_THOUSAND)
    curve |= {part: to.spec(lines[name], part, logged=part == "beta") for part, name in shapes.items()}
    curve |= {"added_pups": _ADDED_PUPS} | ({"cap": "logistic"} if survival else {}) | _regimes(to, survival)
    if to.control["switch for steepness in the first equilibrium"]:
        curve["initial_on_curve"] = True
    if moves_recruits and not survival and (late := groups(to)["late"]):
        to.refusals.append(
            f"forecast.ss: its basis of recruitment also replaces the curve's recruits in {spans(late)}, which follow "
            "the main deviates; set the third loop control to 0, or let those deviates run to the last year"
        )
    deviates, sd, rho = _deviates(to, has_forecast), lines["sigma R"], lines["recruits' autocorrelation"]
    if not (deviates or isinstance(curve.get("initial_shift"), dict)):
        to.set_aside([sd, rho], "recruitment has no deviates")
        return {"recruitment": curve}
    if carried := to.fixed(rho):
        curve["autocorrelation"] = carried
        mention("recruitment: the autocorrelation runs on through the late deviates, and into forecasts")
    none = {"first_deviate_year": to.data.last_year + 1, "initial_shift_weight": 0}
    return {"recruitment": curve | (deviates or none), "recruitment_sd": to.fixed(sd)}


def groups(to: Translation) -> dict[str, range]:
    """The years of the early, main and late deviates."""
    control, data = to.control, to.data
    first = max(int(control["first year of deviates"]), data.first_year - data.last_age)
    last, early = min(int(control["last year of deviates"]), data.last_year), int(control["start of early deviates"])
    early = max(early if early > 0 else first + early, data.first_year - data.last_age)
    return {"early": range(early, first), "main": range(first, last + 1), "late": range(last + 1, data.last_year + 1)}


def _deviates(to: Translation, has_forecast: bool) -> Fields:
    control, years, ramp = to.control, groups(to), _ramp(to)
    phases = {group: control[f"phase of {group} deviates".replace("main ", "")] for group in years}
    late_weight, bounds = control["weight of late deviates"], (control["least deviate"], control["greatest deviate"])
    to.only("type of recruitment deviates", {0: "none", 1: "summing to zero", 2: "free"})
    if not (kind := control["type of recruitment deviates"]):  # the early ones still act, with no bias taken out
        years, ramp = years | {"main": range(0), "late": range(0)}, dict.fromkeys(ramp, 0.0)
    if not has_forecast:
        years["late"] = range(0)
    # The late ones are estimated last if their phase is 0.
    free = [group for group in years if to.estimates(phases[group]) or (group, phases[group]) == ("late", 0)]
    estimated, every = (
        [year for group in free for year in years[group]],
        [year for own in years.values() for year in own],
    )
    adjusted = {
        year for group, own in years.items() if phases[group] >= 0 for year in own
    } | control.given_deviates.keys()
    bias = {year: round(ramp[year], 9) * (year in adjusted) for year in every}
    given = {year: control.from_par.get(year, control.given_deviates.get(year, 0.0)) for year in every}
    given = {year: value for year, value in given.items() if value or (bias[year] and year not in estimated)}
    if not (varying := sorted({*estimated, *given})):
        return {}

    if estimated and len(estimated) <= estimated[-1] - estimated[0]:
        to.refuse(
            control.options["phase of deviates"].line, "the early and late deviates are estimated, but not the main"
        )
    if "late" in free and years["late"] and control["switch for advanced recruitment options"] and late_weight != 1:
        mention(f"recruitment: the late deviates have a weight of 1, not {late_weight:g}")
    if to.weight(_DEVIATES_LAMBDA) != 1:
        to.refusals.append(f"{control.path.name}: the recruitment deviates have a lambda other than 1")
    if bounds != (-10, 10):
        mention("recruitment: the deviates have the model's own bounds, -10 and 10")
    first, last = (estimated[0], estimated[-1]) if estimated else (to.data.last_year + 1,) * 2
    fields: Fields = {
        "first_deviate_year": first,
        "last_deviate_year": last,
        "early_years": max(to.data.first_year - varying[0], 0),
    }
    fields |= {"bias_correction": _corners({year: bias[year] for year in range(varying[0], varying[-1] + 1)})}
    centred = (
        {"sum_to_zero": [years["main"][0], years["main"][-1]]} if kind == 1 and "main" in free and years["main"] else {}
    )
    return fields | centred | ({"deviates": given} if given else {})


def _ramp(to: Translation) -> dict[int, float]:
    """By year, the share of the lognormal bias that is taken out."""
    control, data = to.control, to.data
    corners, most = (
        [control[f"bias ramp's year parameter {at}"] for at in (1, 2, 3, 4)],
        control["greatest bias adjustment"],
    )
    years = range(data.first_year - data.last_age, data.last_year + 1)
    if not control["switch for advanced recruitment options"]:
        corners, most = [years[0] - 1000, years[0], control["last year of deviates"], data.last_year + 1], 1
    if most < 0:
        return dict.fromkeys(years, float(most != -3))
    shares = np.interp(years, np.maximum.accumulate(corners) + [0, 1e-9, 2e-9, 3e-9], [0, most, most, 0])
    return dict(zip(years, shares.tolist(), strict=True))


def _corners(by_year: dict[int, float]) -> dict[int, float]:
    """Only the years that straight lines between the others would miss."""
    return {
        year: share
        for year, share in by_year.items()
        if not abs(by_year.get(year - 1, np.inf) + by_year.get(year + 1, np.inf) - 2 * share) < 1e-8
    }


def _regimes(to: Translation, survival: bool) -> Fields:
    """A block in the year before the first moves the first equilibrium. The survival curve has no other regimes."""
    base, data = to.control.parameters["recruitment regime"], to.data
    to.steady(base, but_for_blocks=True)
    spans = to.control.patterns[base.pattern - 1] if base.pattern > 0 else []
    if spans and (to.is_free(base) or base.block_form not in (_ADDS, REPLACES)):
        to.refuse(base.line, "the regime's blocks must add to, or replace, a regime that is not estimated")
        return {}
    shift, initial, shifts = base.value * (base.block_form == _ADDS), base.value * bool(spans), dict[int, Spec]()
    if survival and (base.value or to.is_free(base) or any(last < 0 or last >= data.first_year for _, last in spans)):
        mention("recruitment: regimes within the model's years do not move the survival curve, as in Stock Synthesis")
    if not survival and (base.value or to.is_free(base)):
        shifts[data.first_year] = to.spec(base, f"recruitment_shift_{data.first_year}", in_periods=True)
    fields: Fields = {"initial_shift": initial} if initial else {}
    for (first, last), block in sorted(zip(spans, base.in_blocks, strict=True), key=lambda pair: pair[0]):
        years = range(max(first, data.first_year), 1 + (data.last_year if last < 0 else min(last, data.last_year)))
        if is_initial := first < data.first_year and (last < 0 or last >= data.first_year - 1):
            fields = {"initial_shift": to.spec(block, "initial_shift", shift)}
        if years and not survival:
            shifts[years[0]] = to.spec(block, f"recruitment_shift_{years[0]}", shift)
            shifts |= {years[-1] + 1: base.value} if years[-1] < data.last_year else {}
            if is_initial and to.is_free(block):
                to.refuse(
                    block.line, f"{block.name} is estimated both before the first year and after; split its block"
                )
    if shifts and shifts[max(shifts)]:
        last_shift = shifts[max(shifts)]
        level = np.exp(last_shift["start"] if isinstance(last_shift, dict) else last_shift)
        tell(
            f"recruitment: the last year's regime, about {level:.2g} times the usual recruits, holds in our reference "
            "points and forecasts. Stock Synthesis leaves it out of its own, so its MSY differs by that factor or more"
        )
    if fields and (weight := to.weight(_REGIME_LAMBDA)) != 1:
        fields["initial_shift_weight"] = weight
    return fields | ({"shifts": shifts} if shifts else {})
