"""Each fleet's selectivity as settings."""

import math
from collections.abc import Iterable

import numpy as np

from dogfish_core.ss3.parameters import REPLACES, Parameter
from dogfish_core.ss3.translation import Fields, Spec, Translation

_LOGISTIC, _DOUBLE_NORMAL, _MIRRORS, _LEFT_OUT, _CUT = 1, 24, (5, 15), -999, -1000
_SOFT_BOUNDS = 1, 0.001  # the type and strength of that prior
_OFFSET_SEX = {3: "male", 4: "female"}
_OFFSETS = {
    _LOGISTIC: ("shift_cm", "width_cm", "scale"),
    _DOUBLE_NORMAL: ("shift_cm", "ascending", "descending", "final", "scale"),
}
_SHAPES = {
    0: ("constant", ()),
    _LOGISTIC: ("logistic", ("l50_cm", "width_cm")),
    _DOUBLE_NORMAL: ("double_normal", ("peak_cm", "top", "ascending", "descending", "initial", "final")),
}


def selectivities(to: Translation, fleets: list[int]) -> tuple[Fields, dict[int, str]]:
    """The curves that these fleets use, each named after its owner, and the name of each fleet's."""
    curves: Fields = {}
    names = {}
    for fleet in fleets:
        its, owner = to.control.at_length[fleet], _owner(to, fleet)
        if to.control.at_age[fleet].discard:
            to.refuse(its.line, f"{to.data.name(fleet)} has retention at age; the model has it at length")
        names[fleet], ages = to.data.name(owner), _ages(to, fleet)
        if names[fleet] not in curves:
            curves[names[fleet]] = _curve(to, owner) | _ages(to, owner)
        if ages != _ages(to, owner):
            to.refuse(its.line, f"{to.data.name(fleet)} mirrors {names[fleet]}'s lengths, but not its ages")
    for table in (to.control.at_length, to.control.at_age):
        idle = [
            line for its in table.values() for line in its.curve + its.offsets if line.name not in to.control.consulted
        ]
        to.set_aside(idle, "nothing that is fitted depends on it")
    return curves, names


def _owner(to: Translation, fleet: int) -> int:
    its, name = to.control.at_length[fleet], to.data.name(fleet)
    if its.pattern not in _MIRRORS:
        return fleet
    if not 1 <= its.special < fleet:
        to.refuse(its.line, f"{name} mirrors fleet {its.special}, which does not come before it")
        return fleet
    first, last = [to.fixed(bound) for bound in its.curve] or (0, 0)
    if first > 1 or 0 < last < len(to.data.population_edges_cm) or its.male:
        to.refuse(its.line, f"{name} mirrors only some of {to.data.name(its.special)}'s lengths, or with an offset")
    return _owner(to, its.special)


def _ages(to: Translation, fleet: int) -> Fields:
    its = to.control.at_age[fleet]
    if its.pattern == 15 and 1 <= its.special < fleet:
        return _ages(to, its.special)
    if its.pattern not in (0, 10, 11) or its.male:
        found = f"pattern {its.pattern}" + " with a sex offset" * bool(its.male)
        to.refuse(its.line, f"{to.data.name(fleet)}'s selectivity at age is {found}; the model has only 0, 10 and 11")
        return {}
    first, last = [int(to.fixed(age)) for age in its.curve] or (int(its.pattern == 10), to.data.last_age)
    return ({"first_age": first} if first > 0 else {}) | ({"last_age": last} if last < to.data.last_age else {})


def _curve(to: Translation, fleet: int) -> Fields:
    its, name = to.control.at_length[fleet], to.data.name(fleet)
    if its.pattern not in _SHAPES:
        known = "0 (constant), 1 (logistic), 24 (double normal) and the mirrors 5 and 15"
        to.refuse(its.line, f"{name}'s selectivity at length is pattern {its.pattern}; the model has only {known}")
        return {}
    shape, parts = _SHAPES[its.pattern]
    lines = dict(zip(parts, its.curve, strict=True))
    options = _ends(to, lines) if its.pattern == _DOUBLE_NORMAL else {}
    if its.male in _OFFSET_SEX and its.pattern in _OFFSETS:
        offsets = zip(_OFFSETS[its.pattern], its.offsets, strict=True)
        lines |= {f"male_{part}": line for part, line in offsets if part != "final" or part in lines}
        options |= {"offset_sex": "female"} if _OFFSET_SEX[its.male] == "female" else {}
        options |= {"scale_initial": False} if "initial" in lines else {}
    elif its.male:
        to.refuse(
            its.line, f"{name}'s sex offset is of type {its.male}; the model has only 3 and 4, on patterns 1 and 24"
        )
    with_soft_bounds(to, lines.values())
    curve = {
        part: to.spec(line, f"{name}_{part}", logged=part == "width_cm", in_periods=True)
        for part, line in lines.items()
    }
    periods = _periods(to, name, lines)
    return {"shape": shape, **curve, **options} | ({"periods": periods} if periods else {})


def with_soft_bounds(to: Translation, lines: Iterable[Parameter]) -> None:
    for line in lines if to.starter.soft_bounds else ():
        for own in (line, *line.in_blocks, *line.slopes):
            if not own.prior_type and to.is_free(own):
                own.prior_type, own.prior_sd = _SOFT_BOUNDS


def _ends(to: Translation, lines: dict[str, Parameter]) -> Fields:
    """Where a double normal starts and stops. An end that is a code, and no height, is taken out of `lines`."""
    edges, initial, final = np.array(to.data.population_edges_cm), lines["initial"].value, lines["final"].value
    for end in ("initial", "final"):
        if lines[end].value <= _LEFT_OUT:
            to.steady(lines.pop(end))
    if len(edges) < 2:
        return {}
    centres_cm, is_cut = edges + (edges[1] - edges[0]) / 2, initial < _CUT
    first = int(_CUT - 1 - initial) if is_cut else int(np.searchsorted(edges, min(to.data.length_edges_cm, default=0)))
    fields: Fields = {"first_cm": float(centres_cm[min(first, len(edges) - 1)])} if first else {}
    fields |= {"below": "zero"} if is_cut else {}
    return fields | ({"last_cm": float(centres_cm[: int(_CUT - final)][-1:].sum())} if final < _CUT else {})


def _periods(to: Translation, name: str, lines: dict[str, Parameter]) -> dict[int, Fields]:
    """A period begins wherever a block begins or ends."""
    years = range(to.data.first_year, to.data.last_year + 1)
    blocks = [block for its in lines.values() for block in to.blocks(its)]
    edges = {edge for first, last in blocks for edge in (max(first, years[0]), last + 1)}
    periods: dict[int, Fields] = {year: {} for year in sorted(edges) if year in years}
    for part, its in lines.items():
        for (first, last), block in zip(to.blocks(its), its.in_blocks, strict=False):
            within = [year for year in periods if first <= year <= last]
            if len(within) > 1 and to.is_free(block):
                to.refuse(block.line, f"{block.name} is estimated over years that another parameter's blocks divide")
            for year in within:
                periods[year][part] = in_block(to, its, block, f"{name}_{part}_{year}")
    return periods


def in_block(to: Translation, base: Parameter, block: Parameter, name: str) -> Spec:
    if base.block_form == REPLACES:
        return to.spec(block, name, logged="width_cm" in name and "_male_" not in name)
    if to.is_free(base) or to.is_free(block) or base.block_form not in (0, 1) or abs(block.value) > 700:
        to.refuse(block.line, f"{block.name} has block form {base.block_form}; an estimate needs 2 (replacement)")
        return base.value
    return base.value + block.value if base.block_form else base.value * math.exp(block.value)
