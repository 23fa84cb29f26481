"""A fleet's retention and the survival of its discards as settings."""

from dataclasses import replace

from dogfish_core.ss3.data import CATCH_FLEET
from dogfish_core.ss3.parameters import REPLACES, Parameter
from dogfish_core.ss3.selectivity import in_block, with_soft_bounds
from dogfish_core.ss3.translation import Fields, Translation
from dogfish_core.ss3.varying import varies, varying_spec
from dogfish_core.tables.notes import mention

_KEPT = ("l50_cm", "spread_cm", "top", "male_shift_cm")
_UPPER = ("upper_l50_cm", "upper_spread_cm", "upper_male_shift_cm")
_DYING = ("survival_l50_cm", "survival_spread_cm", "mortality", "survival_male_shift_cm")
_PARTS = {1: _KEPT, 2: (*_KEPT, *_DYING), 4: (*_KEPT, *_UPPER, *_DYING)}  # by discard option
_KNIFE_EDGE_CM = 1e-6
_ALL_BUT_ONE = 30  # as a logit


def discarding(to: Translation) -> list[int]:
    return [fleet for fleet, its in to.control.at_length.items() if its.discard]


def retention(to: Translation, fleet: int) -> Fields:
    its, name = to.control.at_length[fleet], to.data.name(fleet)
    if not its.discard:
        return {}
    if -fleet < its.discard < 0 and to.control.at_length[-its.discard].discard in _PARTS:
        if to.control.at_length[-its.discard].discard > 1:
            mention(f"discards: all of {name}'s die, since Stock Synthesis mirrors a retention but not its survival")
        return {"retention": to.data.name(its.discard), "discard_survival": 0.0}
    if its.discard not in _PARTS or to.data.fleets[fleet - 1].kind != CATCH_FLEET:
        to.refuse(
            its.line, f"{name}'s discard option is {its.discard}; the model has 1, 2, 4 and mirrors, for a fishery"
        )
        return {}
    lines = dict(zip(_PARTS[its.discard], its.retention, strict=True))
    with_soft_bounds(to, lines.values())
    mortality = lines.pop("mortality", None)
    _without_idle(to, lines)
    curves = {part: varying_spec(to, line, f"retention_{name}_{part}") for part, line in lines.items()}
    curves = {part: _KNIFE_EDGE_CM if "spread" in part and spec == 0 else spec for part, spec in curves.items()}
    survival = varying_spec(to, _as_survival(to, mortality), f"discard_survival_{name}") if mortality else 0.0
    return {"retention": curves, "discard_survival": survival}


def _without_idle(to: Translation, lines: dict[str, Parameter]) -> None:
    """Takes out the males' shifts that are 0, and a curve of survival that is 1 at every length."""
    steady = {part: its.value for part, its in lines.items() if not (to.is_free(its) or varies(to, its))}
    idle = [part for part, value in steady.items() if "shift" in part and not value]
    curve = [part for part in _DYING if part != "mortality"]
    if all(part in steady for part in curve):
        l50_cm, spread_cm, shift_cm = (steady[part] for part in curve)
        least_cm = sum(to.data.population_edges_cm[:2]) / 2
        idle += curve if spread_cm >= 0 and least_cm - l50_cm - max(shift_cm, 0) > _ALL_BUT_ONE * spread_cm else []
    for part in set(idle):
        to.steady(lines.pop(part))


def _as_survival(to: Translation, mortality: Parameter) -> Parameter:
    """1 less the mortality, in every block too."""

    def flipped(its: Parameter) -> Parameter:
        if to.is_free(its) and its.prior_type in (3, 4):
            to.refuse(its.line, f"{its.name} has a lognormal prior; the model estimates survival, so give it a beta")
        low, high, value = (min(max(1 - rate, 0), 1) for rate in (its.high, its.low, its.value))
        return replace(its, low=low, high=high, value=value, prior=1 - its.prior)

    blocks = mortality.in_blocks
    if mortality.block_form != REPLACES:
        blocks = [replace(block, value=in_block(to, mortality, block, "")) for block in blocks]  # type: ignore[arg-type]
    return replace(flipped(mortality), block_form=REPLACES, in_blocks=list(map(flipped, blocks)))
