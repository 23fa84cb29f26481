"""The settings of fleets, surveys and length samples, and the tables as they are fitted."""

import math
from collections import defaultdict
from statistics import fmean, mode

import pandas as pd

from dogfish_core.model.settings.by_year import in_force
from dogfish_core.ss3.data import CATCH_FLEET, Composition
from dogfish_core.ss3.retention import discarding, retention
from dogfish_core.ss3.samples import AGES
from dogfish_core.ss3.selectivity import in_block, selectivities
from dogfish_core.ss3.tables import EQUILIBRIUM_YEAR, IN_NUMBERS, IN_WEIGHT, JOINT, part_of
from dogfish_core.ss3.tokens import Row
from dogfish_core.ss3.translation import LOG_THOUSAND, Fields, Translation
from dogfish_core.ss3.varying import varying_spec
from dogfish_core.tables.notes import mention, tell

_POPE = 1
_PENALTY_WEIGHT = 100.0  # on F above its greatest: of the order of Stock Synthesis's, for the catch that it then misses
_INDEX, _LENGTHS, _INITIAL_CATCH, _PRIORS = 1, 4, 9, 11  # as lambdas and variance adjustments number them
_WITHIN_REACH = 1.0  # a greatest F below this may well bind
_UNUSED_LOG_SD, _ANY_LOG_Q = 1.0, {"lower": -50.0, "upper": 50.0}


def _counts(to: Translation, component: int, fleet: int) -> bool:
    return bool(to.weight(component, fleet) and (component == _INDEX or to.adjustment(component, fleet, 1)))


def fits_lengths(to: Translation, fleet: int) -> bool:
    return _counts(to, _LENGTHS, fleet)


def _by_fleet(to: Translation, rows: list[Row], component: int, table: str) -> dict[int, list[list[float]]]:
    """The rows that count in the likelihood."""
    found = {}
    for fleet in sorted({int(row.values[2]) for row in rows}):
        if _counts(to, component, fleet):
            found[fleet] = [row.values for row in rows if row.values[2] == fleet]
        else:
            mention(f"{table}: {to.data.name(fleet)} is left out (the control file gives it no weight)")
    return found


def index_name(to: Translation, fleet: int) -> str:
    """A fishery's index is a survey of its own, with the fishery's selectivity."""
    return to.data.name(fleet) + "_index" * (to.data.fleets[fleet - 1].kind == CATCH_FLEET)


def _by_series(to: Translation, by_fleet: dict[int, list[list[float]]]) -> dict[str, list[list[float]]]:
    """A fleet's discarded fish, and all its fish together, are each a series beside that of its kept fish."""
    found, fleets = defaultdict(list), discarding(to)
    for fleet, rows in by_fleet.items():
        for row in rows:
            part = part_of(fleet, row[4], fleets)
            found[to.data.name(fleet) + ("" if part in (None, "kept") else f"_{part}")].append(row)
    return found


def series(
    to: Translation, index_rows: list[Row], length_rows: list[Row], age_rows: list[Row], sized: set[str]
) -> Fields:
    """`sized` names the fleets whose mean sizes are fitted."""
    data = to.data
    indices, lengths = _by_fleet(to, index_rows, _INDEX, "indices"), _by_fleet(to, length_rows, _LENGTHS, "lengths")
    ages = _by_fleet(to, age_rows, AGES, "ages")
    fleets = [at for at, fleet in enumerate(data.fleets, 1) if fleet.kind == CATCH_FLEET]
    sampled = {*lengths, *ages, *(at for at, fleet in enumerate(data.fleets, 1) if fleet.name in sized)}
    surveys = sorted(set(indices) | sampled - set(fleets))
    measured, aged = _by_series(to, lengths), _by_series(to, ages)
    curves, curve_of = selectivities(to, sorted({*fleets, *surveys}))
    _note_fishing(to)
    fields = {
        "exploitation_limit": _exploitation_limit(to),
        **({} if to.control["F method"] == _POPE else {"fishing": "continuous", "penalty_weight": _PENALTY_WEIGHT}),
        "selectivities": curves,
        "fleets": {data.name(at): {"selectivity": curve_of[at]} | _fleet(to, at) for at in fleets},
        "surveys": {
            index_name(to, at): {"selectivity": curve_of[at]}
            | _survey(to, at, indices.get(at, []), [] if at in fleets else lengths.get(at, []))
            for at in surveys
        },
        "compositions": {name: _composition(to, name, rows) for name, rows in measured.items()},
        "length_weights": _weights(to, _LENGTHS, measured),
    }
    if aged:
        fields["age_compositions"] = {name: _age_composition(to, name, int(rows[0][2])) for name, rows in aged.items()}
        fields["age_weights"] = _weights(to, AGES, aged)
    for at in set(discarding(to)) - set(fleets):
        retention(to, at)  # which refuses it
    idle = [own for its in to.control.catchability.values() for own in (its.log_q, its.extra_sd) if own]
    idle += [
        its
        for name, its in to.control.parameters.items()
        if name.startswith("Dirichlet") or name.endswith("multiplier")
    ]
    to.set_aside((its for its in idle if its.name not in to.control.consulted), "its series is not fitted")
    return fields


def _weights(to: Translation, component: int, by_series: dict[str, list[list[float]]]) -> dict[str, float]:
    return {name: weight for name, rows in by_series.items() if (weight := to.weight(component, int(rows[0][2]))) != 1}


def _fleet(to: Translation, fleet: int) -> Fields:
    its, name = to.data.fleets[fleet - 1], to.data.name(fleet)
    fields: Fields = {"units": "numbers" if its.catch_units == 2 else "weight"} | retention(to, fleet)
    if its.has_multiplier:
        fields |= _multiplier(to, name)
    if line := to.control.initial_f.get(fleet):
        fields["initial_f"] = spec = to.spec(line, f"initial_f_{name}")
        rows = [row.values for row in to.data.catch if row.values[:3:2] == [EQUILIBRIUM_YEAR, fleet]]
        catch, log_sd = sum(row[3] for row in rows), rows[-1][4]
        if to.control["F method"] == _POPE:  # its value is then a share caught, and its catch is not fitted
            as_f = {
                part: -math.log1p(-min(rate, 0.999))
                for part, rate in (spec if isinstance(spec, dict) else {"": spec}).items()
            }
            fields["initial_f"] = as_f.get("", as_f)
            if f"initial_f_{name}" in to.priors:
                mention(f"{line.name}: its prior is put on F, not on the share caught")
        elif (weight := to.weight(_INITIAL_CATCH, fleet)) > 0:
            fields |= {
                "initial_catch_t": catch,
                "initial_catch_log_sd": (log_sd if log_sd > 0 else 0.1) / math.sqrt(weight),
            } | ({"initial_catch_is_true": True} if "catch_multiplier" in fields else {})
    return fields


def _multiplier(to: Translation, name: str) -> Fields:
    base, factors = to.control.parameters[f"{name}'s catch multiplier"], dict[int, float]()
    spec = to.spec(base, f"catch_multiplier_{name}", logged=True, in_periods=True)
    for (first, last), block in sorted(zip(to.blocks(base), base.in_blocks, strict=False), key=lambda pair: pair[0]):
        value = in_block(to, base, block, "")
        if to.is_free(base) or isinstance(value, dict) or not value > 0:
            to.refuse(
                block.line, f"{block.name} must be fixed and above 0, and so must the multiplier outside its block"
            )
        else:
            factors |= {first: base.value / value, last + 1: 1.0}
    if (first_factor := in_force(factors, to.data.first_year, 1.0)) != 1:
        ends = [last for _, last in to.blocks(base) if factors.get(last + 1) == 1 and last + 1 < to.data.last_year]
        factors |= {last + 2: first_factor for last in ends if last + 2 not in factors}
        if ends:
            mention(
                f"catch: as in Stock Synthesis, {name}'s multiplier of the first year returns a year after each block, "
                f"so its catch outside the blocks is {first_factor:.3g} times what the control file seems to mean"
            )
    return ({} if spec == 1 else {"catch_multiplier": spec}) | ({"catch_factors": factors} if factors else {})


def _exploitation_limit(to: Translation) -> float:
    """The greatest F as a share caught. With F method 1 it is one already."""
    most = max(to.control["greatest F"], 0)
    return round(most if to.control["F method"] == 1 else -math.expm1(-most), 6)


def _timing(to: Translation, fleet: int, rows: list[list[float]]) -> tuple[dict[int, float], bool]:
    """By year, the share of it that has passed; and whether a fishery samples its whole year's catch.

    A month above 1000 overrides that. Otherwise its fish have the lengths of mid-year, whatever the month.
    """
    its = to.data.fleets[fleet - 1]
    with_catch = [to.data.is_of_catch(row) for row in rows]
    timings = {int(row[0]): round(min(max(row[1] % 1000 - 1, 0) / 12, 1), 9) for row in rows}
    if len(set(with_catch)) > 1:
        mention(f"{its.name}: only some of its months are above 1000, and all are treated as most are")
    if to.data.subseasons > 2 and not mode(with_catch) and set(timings.values()) - {0, 0.5}:
        mention(f"{its.name}: it sees the lengths of the start or middle of the year, not of its subseason")
    return (dict.fromkeys(timings, 0.5), True) if mode(with_catch) else (timings, False)


def _other_than(usual: float, timings: dict[int, float]) -> Fields:
    others = {year: timing for year, timing in timings.items() if timing != usual}
    return {"timings": others} if others else {}


def _note_fishing(to: Translation) -> None:
    if (method := to.control["F method"]) in (2, 4):
        mention(f"catch: taken exactly, and not fitted with an error as by F method {method:g}")
    if method != _POPE:
        most = to.control["greatest F"]
        tell(
            f"catch: the greatest F, {most:g}, is a penalty here and a cap in Stock Synthesis, so the two differ if a "
            "fleet's F comes near it",
            is_doubt=most < _WITHIN_REACH,
        )
    target = to.control["ballpark F"]
    if to.control["year of the ballpark F"] >= to.data.first_year:
        mention(f"catch: the penalty toward a ballpark F of {target:g} is left out")


def _survey(to: Translation, fleet: int, indices: list[list[float]], lengths: list[list[float]]) -> Fields:
    if not (indices or lengths):  # its ages and sizes have their own timings
        return {"timing": 0.5, "log_sd": _UNUSED_LOG_SD}
    timings, with_catch = _timing(to, fleet, indices or lengths)
    timing = mode(timings.values())
    if not indices:
        return {"timing": timing, "log_sd": _UNUSED_LOG_SD}
    _check_index(to, fleet, indices)
    in_numbers = to.data.index_units[fleet - 1] == IN_NUMBERS
    log_sd = round(fmean(row[4] for row in indices) + to.adjustment(_INDEX, fleet, 0), 6)
    fields = {"timing": timing, "log_sd": log_sd, "units": "numbers" if in_numbers else "weight"}
    fields |= _other_than(timing, timings) | ({"with_catch": True} if with_catch else {})
    if fleet in discarding(to):
        fields["kept_by"] = to.data.name(fleet)
    if (error := to.data.index_errors[fleet - 1]) > 1:
        fields["degrees_of_freedom"] = error
    return fields | _catchability(to, fleet, -LOG_THOUSAND * in_numbers)


def _check_index(to: Translation, fleet: int, rows: list[list[float]]) -> None:
    data, name = to.data, to.data.name(fleet)
    units, error, added = data.index_units[fleet - 1], data.index_errors[fleet - 1], to.adjustment(_INDEX, fleet, 0)
    if units not in (IN_NUMBERS, IN_WEIGHT):
        to.refusals.append(f"{data.path.name}: {name}'s index has units {units}; the model has only 0 and 1")
    if error < 0 or error == 1:
        to.refusals.append(f"{data.path.name}: {name}'s index has error type {error}; the model has 0 and Student's t")
    if any(row[4] + added <= 0 for row in rows):
        to.refusals.append(f"{data.path.name}: {name}'s index has a standard error of 0; give it one above 0")
    if (weight := to.weight(_INDEX, fleet)) != 1:
        to.refusals.append(f"{to.control.path.name}: {name}'s index has a lambda of {weight:g}; the model has 0 or 1")
    if index_name(to, fleet) != name:
        mention(f"indices: {name}'s is fitted as the survey {index_name(to, fleet)}")


def _catchability(to: Translation, fleet: int, shift: float) -> Fields:
    name, its = index_name(to, fleet), to.control.catchability.get(fleet)
    if its is None:
        to.refusals.append(f"{to.control.path.name}: {to.data.name(fleet)} has an index, but no catchability row")
        return {}
    if its.link != 1:
        to.refuse(its.line, f"{name}'s catchability has link {its.link}; the model has only 1 (proportional)")
    extra = {"extra_sd": to.spec(its.extra_sd, f"extra_sd_{name}")} if its.extra_sd else {}
    if not its.floats:
        return {"log_q": varying_spec(to, its.log_q, f"log_q_{name}", shift), **extra}
    to.steady(its.log_q)
    if its.bias_adjusted or its.log_q.prior_type:
        mention(f"{name}: its floating q is solved without a bias adjustment or a prior")
    return {"log_q": {"start": its.log_q.value + shift, **_ANY_LOG_Q}, "floating_q": True, **extra}


def _composition(to: Translation, name: str, rows: list[list[float]]) -> Fields:
    data, fleet = to.data, int(rows[0][2])
    codes = {row[3] if data.sexes == 2 else 0 for row in rows}
    its, *others = {data.compositions.get((fleet, int(row[4])), Composition()) for row in rows}
    if others or (JOINT in codes and codes & {1, 2}):
        to.refusals.append(f"{data.path.name}: {name}'s lengths mix joint and one-sex samples, or two treatments")
    fields: Fields = {
        "sexes": "joint" if JOINT in codes else "separate" if codes - {0} else "combined",
        "keep_unsexed": 0 in codes and len(codes) > 1,
        "edges_cm": list(data.length_edges_cm),
    }
    timings, with_catch = _timing(to, fleet, rows)
    if data.fleets[fleet - 1].kind == CATCH_FLEET:
        fields |= _other_than(0.5, timings) | {"with_catch": with_catch}
    elif len({row.values[1] for row in data.indices + data.lengths if row.values[2] == fleet}) > 1:
        fields["timings"] = timings
    return _proportions(to, its, "lengths", name, to.adjustment(_LENGTHS, fleet, 1.0)) | fields


def _age_composition(to: Translation, name: str, fleet: int) -> Fields:
    return _proportions(to, to.data.age_compositions[fleet], "ages", name, to.adjustment(AGES, fleet, 1.0))


def _proportions(to: Translation, its: Composition, table: str, name: str, size_factor: float) -> Fields:
    """What lengths and ages have in common."""
    data = to.data
    fields: Fields = {"likelihood": "multinomial", "size_factor": size_factor, "added": its.added}
    fields["least_size"] = 0 if its.error else its.least_sample_size
    fields |= {"tails": its.tail} if its.tail >= 0 else {}
    bins = {"last_bins": int(its.bins_compressed), "unsexed_bins": int(its.sexes_combined_to_bin)}
    fields |= {key: count for key, count in bins.items() if count > 0}
    if its.error not in (0, 1) or (its.error and its.parameter < 1):
        to.refusals.append(f"{data.path.name}: {name}'s {table} have error type {its.error:g}; the model has 0 and 1")
    elif its.error:
        theta = to.control.parameters[f"Dirichlet parameter {its.parameter:g}"]
        if theta.name in to.control.consulted and to.is_free(theta):
            mention(f"{table}: {name} has a Dirichlet parameter of its own, though the file shares it")
        log_theta = to.spec(theta, f"{'age_' * (table == 'ages')}log_theta_{name}")
        fields |= {"likelihood": "dirichlet_multinomial", "log_theta": log_theta}
    return fields


def priors(to: Translation) -> Fields:
    """Those of the estimated parameters. Call it after all the other settings are made."""
    if (weight := to.weight(_PRIORS)) not in (0, 1) and to.priors:
        to.refusals.append(f"{to.control.path.name}: the priors have a lambda of {weight:g}; the model has 0 or 1")
    if not to.control["switch for log SDs in the likelihood"]:
        mention("likelihood: it includes the logs of the SDs, though the control file leaves them out")
    mention("likelihood: the priors of fixed parameters, which are constants, are left out")
    if to.starter.soft_bounds:
        mention("selectivity: an estimate with no prior has the soft bounds, as a nearly flat beta prior")
    if to.starter.jitter:
        mention("starting values: they are not jittered, though the starter file asks for it")
    return to.priors if weight else {}


def fitted_indices(to: Translation, indices: pd.DataFrame) -> pd.DataFrame:
    """The index table under the surveys' names, with the control file's additions to the SDs."""
    fleets = {fleet.name: at for at, fleet in enumerate(to.data.fleets, 1) if to.weight(_INDEX, at)}
    kept = indices[indices["survey"].isin(list(fleets))].reset_index(drop=True)
    added = [to.adjustment(_INDEX, fleets[name], 0) for name in kept["survey"]]
    names = [index_name(to, fleets[name]) for name in kept["survey"]]
    return kept.assign(survey=names, log_sd=kept["log_sd"].fillna(0) + added)
