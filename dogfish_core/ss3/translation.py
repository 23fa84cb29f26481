"""Turning parameter lines into settings, with an account of all that cannot be honoured."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from dogfish_core.ss3.control import Control
from dogfish_core.ss3.data import Data
from dogfish_core.ss3.parameters import Parameter
from dogfish_core.ss3.starter import Starter
from dogfish_core.tables.notes import mention, tell

Fields = dict[str, Any]
Spec = float | dict[str, float]
LOG_THOUSAND = math.log(1000)  # Stock Synthesis counts in thousands of fish
_SYMMETRIC_BETA, _BETA, _LOGNORMAL, _LOGNORMAL_BY_MEAN, _NORMAL = 1, 2, 3, 4, 6
_LEAST_POSITIVE = 1e-6
_INSIDE_BETA = 1e-5  # of the room between the bounds; a beta prior is infinite on them
# What a control file sets that changes no result, given what is refused.
_NO_EFFECT = {
    "unused option": "Stock Synthesis does not use it",
    "area of the stock-recruit curve": "there is one area",
    "settlers' area": "there is one area",
    "settlers' growth pattern": "there is one",
    "method of sharing out recruits": "they have one place to go",
    "switch for more reporting": "it asks for output alone",
    "number of block patterns": "it is a count of lines",
    "number of deviates given": "it is a count of lines",
}


@dataclass
class Translation:
    """`refusals` would make another model. What the fit leaves out, or does in another way, is mentioned."""

    starter: Starter
    data: Data
    control: Control
    refusals: list[str] = field(default_factory=list)
    priors: Fields = field(default_factory=dict)
    varying: Fields = field(default_factory=dict)
    with_priors: set[tuple[int, str]] = field(default_factory=set)  # the line and name of each that is in `priors`

    def refuse(self, line: int, what: str) -> None:
        self.refusals.append(f"{self.control.path.name}, line {line}: {what}")

    def only(self, option: str, allowed: dict[float, str]) -> None:
        """Refuse an option that has none of the values that the model has."""
        found = self.control.options.get(option)
        if self.control[option] not in allowed and found:
            choices = " or ".join(f"{value:g}" + f" ({what})" * bool(what) for value, what in allowed.items())
            self.refuse(found.line, f"the {option} is {found.value:g}; the model has only {choices}")

    def set_aside(self, lines: Iterable[Parameter], why: str) -> None:
        """Lines on which no result depends."""
        for its in lines:
            self.control.consulted.add(its.name)
            if self.is_free(its):
                mention(f"{its.name}: not estimated, since {why}")

    def refuse_the_unaccounted(self) -> None:
        """Call it last. Whatever was read, but neither used, refused nor noted, is refused."""
        control = self.control
        for name, its in (control.options | control.parameters).items():
            if name not in control.consulted and name not in _NO_EFFECT:
                self.refuse(its.line, f"the {name} is set, but the import cannot account for it")

    def estimates(self, phase: float) -> bool:
        # A last phase of 0 only asks for a run without estimation, so each parameter keeps its own phase.
        return phase > 0 and (phase <= self.starter.last_phase or self.starter.last_phase <= 0)

    def is_free(self, its: Parameter) -> bool:
        return self.estimates(its.phase) and its.low < its.high

    def must_be(self, its: Parameter, value: float) -> None:
        self.steady(its)
        if its.value != value or self.is_free(its):
            state = "estimated" if self.is_free(its) else f"{its.value:g}"
            self.refuse(its.line, f"{its.name} is {state}; the model holds it at {value:g}")

    def blocks(self, its: Parameter) -> list[tuple[int, int]]:
        """The blocks that fall in the model's years."""
        blocks = self.control.patterns[its.pattern - 1] if its.pattern > 0 else []
        blocks = [(first, self.data.last_year if last < 0 else last) for first, last in blocks]
        within = any(first <= self.data.last_year and last >= self.data.first_year for first, last in blocks)
        return blocks if within else []

    def steady(self, its: Parameter, but_for_blocks: bool = False, but_for_series: bool = False) -> None:
        """Refuse a parameter's changes in time."""
        self.control.consulted.add(its.name)
        ways = {
            "with the environment": its.environment and not but_for_series,
            "by a trend": its.pattern < 0,
            "by blocks of years": self.blocks(its) and not but_for_blocks,
            "by yearly deviates": its.deviates and self.estimates(its.deviates_phase),
        }
        for way in filter(ways.get, ways):
            self.refuse(its.line, f"{its.name} varies {way}")
        if its.deviates and not ways["by yearly deviates"]:
            mention(f"{its.name}: its yearly deviates are not estimated, so it is constant")

    def fixed(self, its: Parameter) -> float:
        """The value of what the model cannot estimate."""
        self.steady(its)
        if self.is_free(its):
            tell(f"{its.name}: held at {its.value:g}, though Stock Synthesis estimates it; the results may differ")
        return its.value

    def spec(
        self,
        its: Parameter,
        name: str,
        shift: float = 0,
        logged: bool = False,
        in_periods: bool = False,
        with_series: bool = False,
    ) -> Spec:
        """The setting of the model's parameter `name`, which is the file's plus `shift`. Its prior is kept."""
        self.steady(its, in_periods, with_series)
        if not self.is_free(its):
            return its.value + shift
        if not its.low <= its.value <= its.high:
            self.refuse(its.line, f"{its.name} starts at {its.value:g}, outside its bounds {its.low:g} to {its.high:g}")
        if its.prior_type:
            self._prior(its, name, shift)
            self.with_priors.add((its.line, its.name))
        inside = _INSIDE_BETA * (its.high - its.low) * (its.prior_type in (_SYMMETRIC_BETA, _BETA))
        lower, upper = its.low + inside, its.high - inside
        positive = logged or its.prior_type in (_LOGNORMAL, _LOGNORMAL_BY_MEAN)
        if (positive and lower <= 0) or (lower < 0 and ("_male_scale" in name or name.startswith("extra_sd_"))):
            lower = _LEAST_POSITIVE
            mention(f"{its.name}: its lower bound is raised from {its.low:g} to {lower:g}")
        return {"start": min(max(its.value, lower), upper) + shift, "lower": lower + shift, "upper": upper + shift}

    def _prior(self, its: Parameter, name: str, shift: float) -> None:
        kind, sd, span = its.prior_type, its.prior_sd, {"lower": its.low + shift, "upper": its.high + shift}
        if sd <= 0:
            self.refuse(its.line, f"{its.name} has a prior with an SD of {sd:g}")
        elif kind == _NORMAL:
            self.priors[name] = {"kind": "normal", "centre": its.prior + shift, "sd": sd}
        elif kind == _BETA:
            self.priors[name] = {"kind": "beta", "centre": its.prior + shift, "sd": sd, **span}
        elif kind == _SYMMETRIC_BETA:  # both shape parameters are the file's "SD" plus 1
            spread = (its.high - its.low) / math.sqrt(8 * sd + 12)
            self.priors[name] = {"kind": "beta", "centre": (its.low + its.high) / 2 + shift, "sd": spread, **span}
        elif kind in (_LOGNORMAL, _LOGNORMAL_BY_MEAN) and max(its.prior, sd) < 700:
            median = math.exp(its.prior - (kind == _LOGNORMAL_BY_MEAN) * sd**2 / 2)
            self.priors[name] = {"kind": "lognormal", "centre": median, "sd": sd} | ({"offset": shift} if shift else {})
            if its.low <= 0:
                mention(f"{its.name}: its prior applies, though Stock Synthesis skips it for its lower bound")
        else:
            self.refuse(its.line, f"{its.name} has a prior of type {kind:g}, which the model lacks for it")

    def weight(self, component: int, fleet: int | None = None) -> float:
        """The lambda of a part of the likelihood in the last phase. Later rows overwrite earlier ones."""
        last_phase = min(self.control["last phase of lambdas"], self._last_phase())
        rows = [row.values for row in self.control.lambdas if row.values[0] == component]
        rows = [row for row in rows if fleet in (None, row[1]) and row[2] <= last_phase]
        return rows[-1][3] if rows else 1.0

    def _last_phase(self) -> float:
        """The last that Stock Synthesis reaches. Late deviates with a phase of 0 get one of their own."""
        control = self.control
        phases = [its.phase for lines in control.in_par.values() for its in lines]
        kinds = ("phase of deviates", "phase of early deviates", "phase of late deviates")
        phases += [control[kind] for kind in kinds if control["type of recruitment deviates"]]
        last = max(filter(self.estimates, phases), default=1)
        return last + (control["phase of late deviates"] == 0)

    def adjustment(self, kind: int, fleet: int, otherwise: float) -> float:
        given = [row.values[2] for row in self.control.adjustments if row.values[:2] == [kind, fleet]]
        return given[-1] if given else otherwise
