"""The control file's parameter lines, and the further lines of those that vary in time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from dogfish_core.io.ss3.tokens import Item, Tokens

_SHORT = [Item(f"the {name}") for name in ("lower bound", "upper bound", "value", "prior", "prior's SD")]
_SHORT += [Item("the prior's type", whole=True), Item("the phase", whole=True)]
_VARYING = [Item(f"the {name}") for name in ("environmental link", "deviates' link", "deviates' first year")]
_VARYING += [Item("the deviates' last year"), Item("the deviates' phase")]

Blocks = list[tuple[int, int]]


@dataclass
class Parameter:
    """`in_blocks` holds the line of each block of years, unless Stock Synthesis is left to make them."""

    name: str
    line: int
    low: float
    high: float
    value: float
    prior: float
    prior_sd: float
    prior_type: float
    phase: float
    environment: float = 0
    deviates: float = 0
    deviates_from: float = 0
    deviates_to: float = 0
    deviates_phase: float = 0
    pattern: int = 0
    block_form: int = 0
    in_blocks: list["Parameter"] = field(default_factory=list)


def short_line(tokens: Tokens, name: str) -> Parameter:
    (low,) = tokens.row(name, _SHORT[:1])
    line, (high, value, prior, prior_sd, prior_type, phase) = tokens.line, tokens.row(name, _SHORT[1:])
    return Parameter(name, line, low, high, value, prior, prior_sd, prior_type, phase)


def long_line(tokens: Tokens, name: str, patterns: Sequence[Blocks]) -> Parameter:
    its = short_line(tokens, name)
    its.environment, its.deviates, its.deviates_from, its.deviates_to, its.deviates_phase = tokens.row(name, _VARYING)
    its.pattern = tokens.integer(f"the block pattern of {name}", -3, len(patterns))
    its.block_form = tokens.integer(f"the block form of {name}")
    return its


def varying_lines(tokens: Tokens, parameters: Iterable[Parameter], patterns: Sequence[Blocks]) -> None:
    for its in parameters:
        if its.pattern > 0:
            its.in_blocks = [short_line(tokens, f"{its.name} from {first}") for first, _ in patterns[its.pattern - 1]]
        links = 0 if not its.environment else 2 if abs(its.environment) // 100 == 4 else 1
        for _ in range(3 * (its.pattern < 0) + links + 2 * bool(its.deviates)):
            short_line(tokens, f"a parameter of the change in {its.name}")
