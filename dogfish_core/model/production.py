"""Per-recruit and production reference points (Appendix 1, "The production model and reference points")."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.model.equations.dynamics import Fishing, StockRecruit, escaping, exposed, intensity
from dogfish_core.model.mix import MIX, f_by_fleet, f_shares, fleets_in
from dogfish_core.model.projection import Projection
from dogfish_core.model.schedules import Schedules
from dogfish_core.model.settings.biology import LengthBiology
from dogfish_core.model.settings.biology_2007 import Array, Biology, survivorship

MAX_F = 4.0
# Below this loss of recruits at the largest spawning stock seen, the asymptote is an extrapolation.
LEAST_COMPENSATION = 0.05
# The log of pups over unfished pups, from a stock too sparse for density to matter to one beyond any equilibrium.
LOG_DEPLETION = (-130.0, 14.0)


@dataclass(frozen=True, eq=False)
class Production:
    """The stock at equilibrium under one fleet, whose `selectivity` is by sex and age, or under a mix of fleets.

    With `scales="f"` the mortality at age is F times selectivity. With `"exploitation"` the fraction caught is
    1 - exp(-F) times selectivity, exactly as in the population dynamics. In a mix, `selectivity` is first by fleet,
    and each fleet has its part of F in `shares`.

    A biology with pups needs its `schedules` and recruitment `curve`. `alpha` is then recruits per pup at low density.
    """

    biology: Biology | LengthBiology
    selectivity: Array
    alpha: float
    r_asy: float
    scales: str = "f"
    shares: Sequence[float] = (1.0,)
    schedules: Schedules | None = None
    curve: StockRecruit | None = None
    fishing: Fishing = Fishing.AS_2007

    def __post_init__(self) -> None:
        check_choice("scales", self.scales, ("f", "exploitation"))

    @cached_property
    def _life(self) -> Schedules:
        if self.schedules is not None:
            return self.schedules
        if not isinstance(own := self.biology, Biology):
            raise InputError("a biology with pups has no fixed schedules; use production_model(fit, fleet)")
        mature = own.maturity[0]
        return Schedules(own.natural_mortality, own.weight_kg, mature, mature, self.selectivity, own.weight_kg)

    def _fished(self, f: float) -> tuple[Array, Array]:
        """F at age, and by fleet the share of the fish alive at mid-year that it takes."""
        if not 0 <= f < np.inf:
            raise InputError(f"F must be a finite number, 0 or more; found {f:g}")
        own, selectivity = f * np.array(self.shares), self.selectivity.reshape(len(self.shares), 2, -1)
        if self.scales == "f" and self.fishing is not Fishing.CONTINUOUS:
            total = (by_fleet := own[:, None, None] * selectivity).sum(axis=0)
            return total, -np.expm1(-total) * by_fleet / (total + 1e-300)
        rate, escaped = escaping(self.fishing, -np.expm1(-own), selectivity, np)
        half = np.exp(-self._life.natural_mortality / 2)
        met = exposed(self.fishing, half, half**2 * escaped, np) / half
        return -np.log(escaped), intensity(self.fishing, rate, np)[:, None, None] * selectivity * met

    def f_at_age(self, f: float) -> Array:
        return self._fished(f)[0]

    def numbers_per_recruit(self, f: float) -> Array:
        """By sex and age, for one recruit of either sex."""
        return np.asarray(self._life.newborn * survivorship(self._life.natural_mortality + self.f_at_age(f)))

    def spr(self, f: float) -> float:
        """Spawning per recruit: pups, or in a 2007 biology mature females."""
        return float(self.numbers_per_recruit(f)[0] @ self._life.fecundity)

    def pups_per_recruit(self, f: float) -> float:
        return self.spr(f) * (self.alpha if self.curve is None else 1)

    def ypr_kg(self, f: float) -> float:
        """Yield per recruit, taken at mid-year."""
        mid_year = self.numbers_per_recruit(f) * np.exp(-self._life.natural_mortality / 2)
        return float(np.sum(mid_year * self._fished(f)[1] * self._life.catch_weight_kg))

    def recruits_per_spawning(self, spawning: float) -> float:
        if self.curve is None:
            return self.alpha / (1 + self.alpha * spawning / self.r_asy)
        return float(self.curve.recruits(spawning) / spawning) if spawning > 0 else self.alpha

    def recruits(self, f: float) -> float:
        """At equilibrium: 0 where the stock cannot replace itself, and NaN where nothing stops its growth."""
        if self.alpha * (spr := self.spr(f)) <= 1:
            return 0.0
        if self.curve is None:
            return (self.alpha * spr - 1) * self.r_asy / self.alpha / spr
        unfished = float(self.curve.s0)

        def surplus(log_depletion: float) -> float:
            return spr * self.recruits_per_spawning(unfished * np.exp(log_depletion)) - 1

        if surplus(LOG_DEPLETION[1]) >= 0:
            return np.nan
        return float(unfished * np.exp(brentq(surplus, *LOG_DEPLETION)) / spr)

    def ssn(self, f: float) -> float:
        """Mature females at equilibrium."""
        return self.recruits(f) * float(self.numbers_per_recruit(f)[0] @ self._life.maturity)

    def pups(self, f: float) -> float:
        """Pups a year at equilibrium."""
        return self.recruits(f) * self.pups_per_recruit(f)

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

    def _highest_f(self) -> float:
        # A stock that barely replaces itself has its whole yield curve below Fcol, close to 0.
        return self.f_col() if self.ssn(MAX_F) == 0 and self.alpha * self.spr(0) > 1 else MAX_F

    def f_msy(self) -> float:
        self.lifetime_rate()
        grid = np.linspace(0, self._highest_f(), 201)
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
        names = ("spr", "ypr_kg", "ssn", "recruits", "yield_t", *(() if self.curve is None else ("pups",)))
        return pd.DataFrame({"f": f} | {name: [getattr(self, name)(value) for value in f] for name in names})

    def yield_curve(self) -> pd.DataFrame:
        """`curves` from no fishing to collapse."""
        return self.curves(np.linspace(0, self._highest_f(), 101))


def production_model(
    projection: Projection,
    fleet: str = MIX,
    scales: str = "f",
    mix_years: Sequence[int] | None = None,
    year: int | None = None,
) -> Production:
    """The production model of a fit or projection, with the growth and selectivity of its last year, or of `year`.

    F is that of one `fleet`, or of the "mix": all fleets, in their shares of F in `mix_years` (the last three).
    """
    return _under(
        projection, fleets_in(projection.model.settings, fleet), f_shares(projection, fleet, mix_years), scales, year
    )


def _under(run: Projection, meant: np.ndarray, shares: Array, scales: str, year: int | None) -> Production:
    settings, own = run.model.settings, run.schedules(year)
    own = own._replace(selectivity=own.selectivity[meant], catch_weight_kg=own.catch_weight_kg[meant])
    selectivity = own.selectivity[0]
    if meant.sum() > 1:  # with two areas, a fleet meets only its area's share of the fish
        fish = run.state.area_numbers[-1 if year is None else settings.years.index(year)] + 1e-100
        selectivity = own.selectivity * np.tensordot(run.model.arrays.fleet_area, fish / fish.sum(axis=0), 1)
    fishery = (scales, tuple(shares[meant].tolist()))
    fishing = settings.fishing_in_use
    if settings.recruitment is None:
        return Production(
            settings.biology, selectivity, run.values["alpha"], run.values["r_asy"], *fishery, fishing=fishing
        )
    return Production(settings.biology, selectivity, low_density_rate(run), np.nan, *fishery, own, run._curve, fishing)


def low_density_rate(run: Projection) -> float:
    """Recruits per unit of `run.spawning` in a nearly empty sea."""
    if run.unfished_spawning is None:
        return run.values["alpha"]
    few = run.unfished_spawning * np.exp(LOG_DEPLETION[0])
    return float(run.recruitment(few) / few)


def fishing_mortality(run: Projection, fleet: str = MIX) -> pd.DataFrame:
    """By year, the `f` of a fleet or of the mix, as reference points and forecasts define it, and `spr_share`.

    That is the share of unfished spawning per recruit that all fleets' fishing would leave, were the year to go on for
    ever. Unlike F it can be compared between years of different selectivity.
    """
    settings, f = run.model.settings, f_by_fleet(run)
    every, shares = np.ones(len(settings.fleets), bool), []
    for year, own in zip(settings.years, f, strict=True):
        stock = _under(run, every, own / (own.sum() + 1e-300), "exploitation", year)
        shares.append(stock.spr(own.sum()) / stock.spr(0))
    return pd.DataFrame({"year": settings.years, "f": f @ fleets_in(settings, fleet), "spr_share": shares})


def compensation(stock: Production, ssn: float) -> float:
    """The share of recruits that density dependence removes at `ssn` mature females, of an unfished stock's ages."""
    per_female = stock.spr(0) / float(stock.numbers_per_recruit(0)[0] @ stock._life.maturity)
    return 1 - stock.recruits_per_spawning(ssn * per_female) / stock.alpha


def reference_points(stock: Production, largest_ssn: float, spr_shares: Sequence[float] = ()) -> pd.DataFrame:
    """One row per reference point: quantity, value, status (ok, no such F, not meaningful) and note.

    Those that rest on the asymptote are not meaningful unless density dependence acts at `largest_ssn`, the largest
    number of mature females that the fit has seen. `spr_shares` adds to 35% and 45%: 0.6 gives `f_60`. A biology with
    pups also gets the pups and the yield at each such F, and the pups unfished and at MSY.
    """
    f_at = {f"{100 * share:g}": partial(stock.f_at_spr, share) for share in sorted({0.35, 0.45, *spr_shares})}
    f_msy = cache(stock.f_msy)
    per_recruit: dict[str, Callable[[], float]] = {
        "spr0": lambda: stock.spr(0),
        **{f"f_{percent}": f for percent, f in f_at.items()},
        "f_col": stock.f_col,
    }
    from_asymptote: dict[str, Callable[[], float]] = {
        "f_msy": f_msy,
        "msy_t": partial(_at, stock.yield_t, f_msy),
        "ssn_msy": partial(_at, stock.ssn, f_msy),
        "ssn_eq": lambda: stock.ssn(0),
        "ssn_20": lambda: 0.2 * stock.ssn(0),
        "r_eq": lambda: stock.recruits(0),
    }
    if stock.curve is not None:
        from_asymptote |= {"pups_eq": lambda: stock.pups(0), "pups_msy": partial(_at, stock.pups, f_msy)}
        from_asymptote |= {f"pups_{percent}": partial(_at, stock.pups, f) for percent, f in f_at.items()}
        from_asymptote |= {f"yield_{percent}_t": partial(_at, stock.yield_t, f) for percent, f in f_at.items()}
    rows = [_attempt(name, solve) for name, solve in per_recruit.items()]
    if (lost := compensation(stock, largest_ssn)) < LEAST_COMPENSATION:
        why = f"density dependence removes at most {lost:.2%} of recruits"
        rows += [(name, np.nan, "not meaningful", why) for name in from_asymptote]
    else:
        rows += [_attempt(name, solve) for name, solve in from_asymptote.items()]
    return pd.DataFrame(rows, columns=["quantity", "value", "status", "note"])


def _at(quantity: Callable[[float], float], f: Callable[[], float]) -> float:
    return quantity(f())


def _attempt(name: str, solve: Callable[[], float]) -> tuple[str, float, str, str]:
    try:
        return name, solve(), "ok", ""
    except NotEstimable as reason:
        return name, np.nan, "no such F", str(reason).removeprefix("no such F: ")
