"""The control file's parameter lines, and the further lines of those that vary in time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from dogfish_core.ss3.tokens import Item, Tokens

_SHORT = [Item(f"the {name}") for name in ("lower bound", "upper bound", "value", "prior", "prior's SD")]
_SHORT += [Item("the prior's type"), Item("the phase", whole=True)]
_VARYING = [Item(f"the {name}") for name in ("environmental link", "deviates' link", "deviates' first year")]
_VARYING += [Item("the deviates' last year"), Item("the deviates' phase")]

_MAKE_IT = -12345  # a lower bound that asks Stock Synthesis to make the line
REPLACES = 2  # of the block forms
Blocks = list[tuple[int, int]]


@dataclass
class Parameter:
    """`in_blocks` holds the line of each block of years, and `slopes` those of a link to the environment."""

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
    in_blocks: list[Parameter] = field(default_factory=list)
    slopes: list[Parameter] = field(default_factory=list)


def short_line(tokens: Tokens, name: str) -> Parameter:
    (low,) = tokens.row(name, _SHORT[:1])
    line, (high, value, prior, prior_sd, prior_type, phase) = tokens.line, tokens.row(name, _SHORT[1:])
    return Parameter(
        name, line, low, high, value, prior, prior_sd, int(prior_type), phase
    )  # cut, as that program cuts it


def long_line(tokens: Tokens, name: str, patterns: Sequence[Blocks]) -> Parameter:
    its = short_line(tokens, name)
    its.environment, its.deviates, its.deviates_from, its.deviates_to, its.deviates_phase = tokens.row(name, _VARYING)
    its.pattern = tokens.integer(f"the block pattern of {name}", -3, len(patterns))
    its.block_form = tokens.integer(f"the block form of {name}")
    return its


def varying_lines(
    tokens: Tokens, parameters: Iterable[Parameter], patterns: Sequence[Blocks], switch: int
) -> list[Parameter]:
    """In their order. With a `switch` of 0 the file has none, and with 2 it may leave single ones to be made."""
    lines = []
    for its in parameters:
        for first, _ in patterns[its.pattern - 1] if its.pattern > 0 else ():
            line = short_line(tokens, f"{its.name} from {first}") if switch else None
            its.in_blocks.append(line if line and (switch, line.low) != (2, _MAKE_IT) else _made(its, first))
        links = 0 if not its.environment else 2 if abs(its.environment) // 100 == 4 else 1
        name = f"a parameter of the change in {its.name}"
        made = Parameter(name, its.line, -10, 10, 1, 1, 0.5, 6, 4)  # Stock Synthesis's own line for a slope
        trend, its.slopes, deviates = (
            [short_line(tokens, name) if switch else replace(made) for _ in range(count)]
            for count in (3 * (its.pattern < 0), links, 2 * bool(its.deviates))
        )
        lines += [*its.in_blocks, *trend, *its.slopes, *deviates]
    return lines


def _made(base: Parameter, first_year: int) -> Parameter:
    """Stock Synthesis's own line for a block, which starts by changing nothing."""
    name = f"{base.name} from {first_year}"
    if base.block_form == REPLACES:
        return replace(base, name=name, environment=0, deviates=0, pattern=0, in_blocks=[], slopes=[])
    return Parameter(name, base.line, -10, 10, 0, 0, 5, 6, 4)
