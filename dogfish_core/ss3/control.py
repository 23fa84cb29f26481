"""The control file, in its own terms. Options that the model lacks are read too, so that all can be named."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dogfish_core.ss3.data import BYCATCH_FLEET, PREDATOR, Data
from dogfish_core.ss3.parameters import Blocks, Parameter, long_line, short_line, varying_lines
from dogfish_core.ss3.tokens import Item, Row, Tokens, unnamed

GROWTH = ("young length", "old length", "k")
SPREAD = ("young CV", "old CV")
WEIGHT = ("weight coefficient", "weight exponent")
BREEDING = ("length at maturity", "maturity slope", "fecundity intercept", "fecundity slope")
_BIOLOGY, _RECRUITMENT, _CATCHABILITY, _SELECTIVITY = 0, 1, 2, 4
_IN_PAR = {_BIOLOGY: "MGparm", _RECRUITMENT: "SRparm", _CATCHABILITY: "Q_parm", _SELECTIVITY: "selparm"}
_SHAPES = {2: 1, 3: 1, 4: 1, 5: 2, 6: 1, 7: 2, 8: 2, 9: 2, 10: 2}
_LINKS = {1: 1, 2: 1, 3: 2, 4: 2, 5: 2, 6: 3}
# Parameters of each selectivity pattern: a fixed number, and so many for each unit of its "special" column.
_AT_LENGTH = {0: 0, 1: 2, 2: 6, 5: 2, 6: 2, 8: 8, 9: 6, 11: 2, 15: 0, 21: 0, 22: 4, 23: 6, 24: 6, 25: 3, 27: 3}
_AT_LENGTH |= {42: 5, 43: 4}
_AT_AGE = {0: 0, 10: 0, 11: 2, 12: 2, 13: 8, 14: 0, 15: 0, 16: 2, 17: 0, 18: 8, 19: 6, 20: 6, 26: 3, 27: 3}
_AT_AGE |= {41: 2, 42: 5}
_FOR_SPECIAL = {6: 1, 21: 2, 27: 2, 42: 2, 43: 1}
_DETAILS_FOLLOW = -9998
_RETENTION = {1: 4, 2: 8, 4: 11}


class Option(NamedTuple):
    value: float
    line: int


class Catchability(NamedTuple):
    line: int
    link: int
    bias_adjusted: bool
    floats: bool
    log_q: Parameter
    extra_sd: Parameter | None


class Selectivity(NamedTuple):
    line: int
    pattern: int
    discard: int
    male: int
    special: int
    curve: list[Parameter]
    offsets: list[Parameter]
    retention: list[Parameter]


@dataclass
class Control:
    """`options` and `parameters` are by the names that messages use. Fleets count from 1.

    `consulted` has the names of those that have been accounted for. `in_par` has the lines of each part of a .par file.
    """

    path: Path
    options: dict[str, Option] = field(default_factory=dict)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    patterns: list[Blocks] = field(default_factory=list)
    given_deviates: dict[int, float] = field(default_factory=dict)
    catchability: dict[int, Catchability] = field(default_factory=dict)
    at_length: dict[int, Selectivity] = field(default_factory=dict)
    at_age: dict[int, Selectivity] = field(default_factory=dict)
    adjustments: list[Row] = field(default_factory=list)
    lambdas: list[Row] = field(default_factory=list)
    mortality: list[float] = field(default_factory=list)
    maturity: list[float] = field(default_factory=list)
    from_par: dict[int, float] = field(default_factory=dict)  # deviates
    initial_f: dict[int, Parameter] = field(default_factory=dict)
    in_par: dict[str, list[Parameter]] = field(default_factory=dict)
    consulted: set[str] = field(default_factory=set)

    def __getitem__(self, option: str) -> float:
        self.consulted.add(option)
        return self.options[option].value if option in self.options else 0


def read_control(path: Path, data: Data) -> Control:
    reader = _Reader(Tokens(path), data, Control(path))
    reader.biology(*reader.structure())
    for section in (reader.recruitment, reader.fishing, reader.catchability, reader.selectivity, reader.weights):
        section()
    reader.control.consulted.clear()
    return reader.control


@dataclass
class _Reader:
    tokens: Tokens
    data: Data
    control: Control
    written_out: list[int] = field(default_factory=list)

    def keep(self, name: str, value: float) -> int:
        self.control.options[name] = Option(value, self.tokens.line)
        return int(value)

    def option(self, name: str, low: int = 0, high: int = 1000) -> int:
        return self.keep(name, self.tokens.integer(f"the {name}", low, high))

    def numbers(self, *names: str) -> None:
        for name in names:
            self.keep(name, self.tokens.number(f"the {name}"))

    def lines(self, names: Iterable[str]) -> list[Parameter]:
        read = [long_line(self.tokens, name, self.control.patterns) for name in names]
        self.control.parameters |= {its.name: its for its in read}
        return read

    def varying(self, section: int, first: int) -> None:
        """The further lines of the parameters read since the `first`."""
        lines = list(self.control.parameters.values())[first:]
        further = varying_lines(self.tokens, lines, self.control.patterns, self.written_out[section])
        self.control.in_par[_IN_PAR[section]] = lines + further

    def structure(self) -> tuple[int, int]:
        """Gives the numbers of parameters that share out recruits, and that move fish or part platoons."""
        tokens = self.tokens
        self.option("switch for weights at age from a file", 0, 1)
        morphs, platoons = self.option("number of growth patterns", 1), self.option("number of platoons", 1)
        ratio = tokens.numbers("the platoons' spread and shares", 1 + platoons)[0] if platoons > 1 else 0
        method = self.option("method of sharing out recruits", 2, 4)
        self.numbers("area of the stock-recruit curve")
        events = self.option("number of settlement events", 1)
        self.numbers("unused option")
        months = set()
        for _ in range(events):
            self.numbers("settlers' growth pattern", "month of settlement", "settlers' area", "age at settlement")
            months.add(self.control["month of settlement"])
        moves = self.option("number of movements") if self.data.areas > 1 else 0
        tokens.numbers("the movements", 1 + 6 * moves if moves else 0)
        self.blocks()
        return {2: morphs + self.data.areas + len(months), 3: events, 4: 0}[method], 2 * moves + (ratio < 0)

    def blocks(self) -> None:
        tokens, year = self.tokens, self.tokens.integer
        sizes = [tokens.count("a pattern's number of blocks") for _ in range(self.option("number of block patterns"))]
        for size in sizes:
            blocks = [(year("a block's first year"), year("its last year")) for _ in range(size)]
            # Only a block from the very year before the first reaches the first equilibrium.
            start = self.data.first_year
            self.control.patterns.append([(start if first < start - 1 else first, last) for first, last in blocks])
        self.option("bound check of varying parameters", 1, 3)
        self.written_out = [tokens.integer("a switch for making the varying parameters", 0, 2) for _ in range(5)]

    def mortality(self) -> list[str]:
        tokens, kind = self.tokens, self.option("type of natural mortality", 0, 6)
        count = tokens.count("the number of ages at which mortality changes") if kind == 1 else int(kind not in (3, 4))
        at_age = self.data.sexes * int(self.control["number of growth patterns"]) * (self.data.last_age + 1)
        given = self.control.mortality = tokens.numbers(
            "natural mortality's settings", (0, count, 1, at_age, at_age, 1, 2)[kind]
        )
        count = (6 if given[0] == 3 else 4) if kind == 5 else count
        return [f"natural mortality {place + 1}" if place else "natural mortality" for place in range(count)]

    def growth(self) -> list[str]:
        kind = self.keep("growth model", self.tokens.choice("the growth model", (1, 2, 3, 4, 5, 8)))
        self.numbers("age of the young length", "age of the old length", "growth in the plus group", "unused option")
        more = self.tokens.count("the number of ages with a k of their own") if kind in (3, 4, 5) else int(kind > 1)
        self.tokens.numbers("the ages with a k of their own", more * (kind in (3, 4, 5)))
        self.numbers("constant added to the SD of length")
        self.option("pattern of the spread of length", 0, 4)
        return [*GROWTH, *(f"growth parameter {place + 4}" for place in range(more)), *SPREAD]

    def breeding(self) -> None:
        kind, ages = self.option("maturity option", 1, 6), self.data.last_age + 1
        given = {3: ages, 4: ages, 6: len(self.data.population_edges_cm)}.get(kind, 0)
        self.control.maturity = self.tokens.numbers(
            "the maturities", given * int(self.control["number of growth patterns"])
        )
        self.numbers("first mature age")
        self.option("fecundity option", 0, 6)
        self.tokens.numbers("the settings of sex change", 2 * abs(self.option("hermaphroditism option", -1, 1)))
        self.option("offset approach", 1, 3)

    def biology(self, shares: int, moves: int) -> None:
        data, control, each = self.data, self.control, [*self.mortality(), *self.growth(), *WEIGHT]
        self.breeding()
        morphs = [f" of pattern {at + 1}" * bool(at) for at in range(int(control["number of growth patterns"]))]
        for sex, names in [("female", [*each, *BREEDING]), ("male", each)][: data.sexes]:
            self.lines(f"{sex} {name}{morph}" for morph in morphs for name in names)
        self.lines([*_counted("sex change", 3 * bool(control["hermaphroditism option"]))])
        self.lines([*_counted("recruits' share", shares), "cohort growth", *_counted("movement or platoon", moves)])
        self.lines(_counted("ageing error", 7 * data.ageing_from_parameters))
        self.lines(f"{fleet.name}'s catch multiplier" for fleet in data.fleets if fleet.has_multiplier)
        self.lines(f"fraction female{morph}" for morph in morphs)
        seasons, predators = len(data.season_months), sum(fleet.kind == PREDATOR for fleet in data.fleets)
        self.lines(_counted("predation", predators * (1 + seasons * (seasons > 1))))
        self.varying(_BIOLOGY, 0)
        effects = sum(value > 0 for value in self.tokens.numbers("the seasonal effects on biology", 10))
        for _ in range(seasons * self.keep("number of seasonal effects on biology", effects)):
            short_line(self.tokens, "a seasonal effect on biology")

    def recruitment(self) -> None:
        first, kind = len(self.control.parameters), self.option("stock-recruit curve", 2, 10)
        self.numbers("switch for steepness in the first equilibrium", "unused option")
        shapes = ["z fraction", "beta"] if kind == 7 else ["steepness", "third stock-recruit parameter"]
        self.lines(["log R0", *shapes[: _SHAPES[kind]], "sigma R", "recruitment regime", "recruits' autocorrelation"])
        self.varying(_RECRUITMENT, first)
        self.option("type of recruitment deviates", 0, 4)
        self.numbers("first year of deviates", "last year of deviates", "phase of deviates")
        if self.option("switch for advanced recruitment options", 0, 1):
            self.numbers("start of early deviates", "phase of early deviates", "phase of late deviates")
            self.numbers("weight of late deviates", *_counted("bias ramp's year", 4), "greatest bias adjustment")
            cycle = self.option("period of recruitment cycles")
            self.numbers("least deviate", "greatest deviate")
            given = self.option("number of deviates given")
            self.lines(_counted("recruitment cycle", cycle))
            for _ in range(given):
                year = self.tokens.integer("the year of a recruitment deviate")
                self.control.given_deviates[year] = self.tokens.number(f"the recruitment deviate of {year}")

    def fishing(self) -> None:
        tokens, data = self.tokens, self.data
        self.numbers("ballpark F", "year of the ballpark F")
        method = self.option("F method", 1, 4)
        self.numbers("greatest F")
        if method == 2:
            tokens.numbers("the starting F and its phase", 2)
            tokens.numbers("the detailed Fs", 6 * tokens.count("the number of detailed Fs"))
        has_details = method == 4 and tokens.until_negative("a fleet's F settings", 3) == _DETAILS_FOLLOW
        tokens.numbers("the number of tuning steps for F", int(method > 2))
        if has_details:
            tokens.until_negative("a detailed F", 6)
        fished = {(row.values[2], row.values[1]) for row in data.catch if row.values[0] == -999 and row.values[3] > 0}
        for fleet, _ in sorted(fished):
            if data.fleets[abs(int(fleet)) - 1].kind <= BYCATCH_FLEET:
                line = short_line(tokens, f"{data.name(fleet)}'s initial F")
                self.control.initial_f[abs(int(fleet))] = self.control.parameters[line.name] = line
        self.control.in_par["init_F"] = list(self.control.initial_f.values())

    def catchability(self) -> None:
        items = [Item("the fleet", 1, len(self.data.fleets), True), Item("the link", 1, 6, True), *unnamed(6)[2:]]
        first = len(self.control.parameters)
        for line, values in sorted(self.tokens.rows("a catchability row", items), key=lambda row: row.values[0]):
            fleet, link, _, extra, adjusted, floats = map(int, values)
            name = self.data.name(fleet)
            log_q, *_ = self.lines([f"{name}'s log q", *_counted(f"{name}'s link", _LINKS[link] - 1)])
            extra_sd = self.lines([f"{name}'s extra SD"])[0] if extra else None
            self.control.catchability[fleet] = Catchability(line, link, bool(adjusted), bool(floats), log_q, extra_sd)
        self.varying(_CATCHABILITY, first)

    def pattern(self, what: str, known: dict[int, int]) -> Selectivity:
        tokens = self.tokens
        pattern = tokens.integer(f"the pattern of {what}", 0)
        if pattern % 100 not in known:
            raise tokens.unexpected(f"the pattern of {what} ({', '.join(map(str, known))})")
        line, discard = tokens.line, tokens.integer(f"the discard option of {what}", high=4)
        male, special = tokens.integer(f"the male option of {what}", 0, 4), tokens.count(f"the special of {what}", -999)
        return Selectivity(line, pattern, discard, male, special, [], [], [])

    def selectivity(self) -> None:
        control, data, first = self.control, self.data, len(self.control.parameters)
        kinds = [("length", control.at_length, _AT_LENGTH), ("age", control.at_age, _AT_AGE)]
        for by, curves, known in kinds:
            for at, fleet in enumerate(data.fleets, 1):
                curves[at] = self.pattern(f"{fleet.name}'s selectivity at {by}", known)
        for by, curves, known in kinds:
            for at, its in curves.items():
                name, pattern = f"{data.name(at)}'s {by}", its.pattern % 100
                count = known[pattern] + _FOR_SPECIAL.get(pattern, 0) * its.special
                if by == "age" and pattern in (14, 17, 41):
                    count += 1 + (abs(its.special) if its.special and pattern != 14 else data.last_age)
                its.curve.extend(self.lines(_counted(f"{name} selectivity", count)))
                its.retention.extend(self.lines(_counted(f"{name} retention", _RETENTION.get(its.discard, 0))))
                offsets = 0 if not its.male else 4 if its.male < 3 else 3 if pattern == 1 else 5
                its.offsets.extend(self.lines(_counted(f"{name} sex offset", offsets)))
        self.lines(_counted("Dirichlet", data.dirichlet_parameters))
        self.varying(_SELECTIVITY, first)

    def weights(self) -> None:
        """The lines of smoothed selectivity and of tags are not followed: either alone rules the model out."""
        tokens, control = self.tokens, self.control
        if self.option("switch for autocorrelated selectivity", 0, 1) or self.option("switch for tag parameters", 0, 1):
            return
        fleet = Item("the fleet", 0, len(self.data.fleets), True)
        items = [Item("the type", 1, 7, True), fleet, Item("the value")]
        control.adjustments = tokens.rows("a variance adjustment", items)
        self.numbers("last phase of lambdas", "switch for log SDs in the likelihood")
        control.lambdas = tokens.rows("a lambda", [Item("the component", 1, 99, True), *unnamed(5)[1:]])
        if self.option("switch for more reporting", 0, 2):
            while tokens.number("the reporting settings, and then 999, which ends the file") != 999:
                pass
        else:
            tokens.end()


def _counted(name: str, count: int) -> Iterator[str]:
    """One at a time, so that a count beyond the file's lines ends where the file does."""
    return (f"{name} parameter {place + 1}" for place in range(count))
