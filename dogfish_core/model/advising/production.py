"""Per-recruit and production reference points (Appendix 1, "The production model and reference points")."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.model.computing.projection import Projection
from dogfish_core.model.specifying.biology import Array, Biology, survivorship

MAX_F = 4.0
# Below this loss of recruits at the largest spawning stock seen, the asymptote is an extrapolation.
LEAST_COMPENSATION = 0.05


@dataclass(frozen=True, eq=False)
class Production:
    """The stock at equilibrium under one fleet, whose `selectivity` is by sex and age.

    With `scales="f"` the mortality at age is F times selectivity. With `"exploitation"` the fraction caught is
    1 - exp(-F) times selectivity, exactly as in the population dynamics.
    """

    biology: Biology
    selectivity: Array
    alpha: float
    r_asy: float
    scales: str = "f"

    def __post_init__(self) -> None:
        check_choice("scales", self.scales, ("f", "exploitation"))

    @cached_property
    def _schedules(self) -> tuple[Array, Array, Array]:
        return self.biology.natural_mortality, self.biology.maturity[0], self.biology.weight_kg

    def f_at_age(self, f: float) -> Array:
        if not 0 <= f < np.inf:
            raise InputError(f"F must be a finite number, 0 or more; found {f:g}")
        return f * self.selectivity if self.scales == "f" else -np.log1p(np.expm1(-f) * self.selectivity)

    def numbers_per_recruit(self, f: float) -> Array:
        """By sex and age, for one age-1 recruit of either sex."""
        return np.asarray(0.5 * survivorship(self._schedules[0] + self.f_at_age(f)))

    def spr(self, f: float) -> float:
        """Mature females per recruit."""
        return float(self.numbers_per_recruit(f)[0] @ self._schedules[1])

    def ypr_kg(self, f: float) -> float:
        """Yield per recruit, taken at mid-year."""
        m, _, weight_kg = self._schedules
        return float(np.sum(self.numbers_per_recruit(f) * np.exp(-m / 2) * -np.expm1(-self.f_at_age(f)) * weight_kg))

    def ssn(self, f: float) -> float:
        """Mature females at equilibrium; 0 where the stock cannot replace itself."""
        return max(self.alpha * self.spr(f) - 1, 0) * self.r_asy / self.alpha

    def recruits(self, f: float) -> float:
        return self.ssn(f) / self.spr(f)

    def yield_t(self, f: float) -> float:
        return self.recruits(f) * self.ypr_kg(f) / 1000

    def f_at_spr(self, fraction: float) -> float:
        """The F that leaves `fraction` of the unfished spawners per recruit: 0.35 gives F35%."""
        if not 0 < fraction <= 1:
            raise InputError(f"the fraction of unfished SPR must lie in (0, 1]; found {fraction:g} (write 35% as 0.35)")
        if (left := self.spr(MAX_F) / self.spr(0)) > fraction:
            raise NotEstimable(f"no such F: even F = {MAX_F:g} leaves {left:.0%} of the unfished spawners per recruit")
        return float(brentq(lambda f: self.spr(f) / self.spr(0) - fraction, 0, MAX_F))

    def f_col(self) -> float:
        """The F above which the stock collapses: alpha times SPR is 1."""
        return self.f_at_spr(1 / self.lifetime_rate())

    def f_msy(self) -> float:
        self.lifetime_rate()
        # A stock that barely replaces itself has its whole yield curve below Fcol, close to 0.
        grid = np.linspace(0, MAX_F if self.ssn(MAX_F) > 0 else self.f_col(), 201)
        best = int(np.argmax([self.yield_t(f) for f in grid]))
        if best in (0, len(grid) - 1):
            raise NotEstimable(f"no such F: the yield has no peak between F = 0 and {MAX_F:g}")
        near = (grid[best - 1], grid[best + 1])
        return float(minimize_scalar(lambda f: -self.yield_t(f), bounds=near, options={"xatol": 1e-9}).x)

    def lifetime_rate(self) -> float:
        """Spawners per spawner at low density without fishing, which must exceed 1 for any F to be sustainable."""
        if (rate := self.alpha * self.spr(0)) <= 1:
            raise NotEstimable(f"no such F: alpha x SPR(0) is {rate:.3g}, so the stock declines even when unfished")
        return rate

    def curves(self, f: Array) -> pd.DataFrame:
        """The equilibrium at each F."""
        names = ("spr", "ypr_kg", "ssn", "recruits", "yield_t")
        return pd.DataFrame({"f": f} | {name: [getattr(self, name)(value) for value in f] for name in names})


def production_model(projection: Projection, fleet: str, scales: str = "f") -> Production:
    """The production model of a fit or projection, for the selectivity of one fleet."""
    settings, values = projection.model.settings, projection.values
    check_choice("fleet", fleet, settings.fleets)
    selectivity = projection.selectivity(settings.fleets[fleet].selectivity)
    return Production(settings.biology, selectivity, values["alpha"], values["r_asy"], scales)


def compensation(stock: Production, ssn: float) -> float:
    """The share of recruits that density dependence removes at `ssn` mature females."""
    return 1 - 1 / (1 + stock.alpha * ssn / stock.r_asy)


def reference_points(stock: Production, largest_ssn: float) -> pd.DataFrame:
    """One row per reference point: quantity, value, status (ok, no such F, not meaningful) and note.

    Those that rest on the asymptote are not meaningful unless density dependence acts at `largest_ssn`, the largest
    spawning stock that the fit has seen.
    """
    per_recruit: dict[str, Callable[[], float]] = {
        "spr0": lambda: stock.spr(0),
        "f_35": lambda: stock.f_at_spr(0.35),
        "f_45": lambda: stock.f_at_spr(0.45),
        "f_col": stock.f_col,
    }
    from_asymptote: dict[str, Callable[[], float]] = {
        "f_msy": stock.f_msy,
        "msy_t": lambda: stock.yield_t(stock.f_msy()),
        "ssn_msy": lambda: stock.ssn(stock.f_msy()),
        "ssn_eq": lambda: stock.ssn(0),
        "ssn_20": lambda: 0.2 * stock.ssn(0),
        "r_eq": lambda: stock.recruits(0),
    }
    rows = [_attempt(name, solve) for name, solve in per_recruit.items()]
    if (lost := compensation(stock, largest_ssn)) < LEAST_COMPENSATION:
        why = f"density dependence removes at most {lost:.2%} of recruits"
        rows += [(name, np.nan, "not meaningful", why) for name in from_asymptote]
    else:
        rows += [_attempt(name, solve) for name, solve in from_asymptote.items()]
    return pd.DataFrame(rows, columns=["quantity", "value", "status", "note"])


def _attempt(name: str, solve: Callable[[], float]) -> tuple[str, float, str, str]:
    try:
        return name, solve(), "ok", ""
    except NotEstimable as reason:
        return name, np.nan, "no such F", str(reason).removeprefix("no such F: ")
