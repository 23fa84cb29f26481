"""Per-recruit and production reference points (Appendix 1, "The production model and reference points")."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.model.equations.arrays import FEMALE, NO_FISH
from dogfish_core.model.equations.equilibrium import Equilibrium, PerRecruit
from dogfish_core.model.equations.fishing import NO_FISHING, Fishing, overlap_of
from dogfish_core.model.equations.form_2007 import Curve2007, Equilibrium2007
from dogfish_core.model.equations.recruitment import StockRecruit
from dogfish_core.model.equations.reference_points import MAX_F, SteadyFishery, on_whole_stock
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.mix import ALL_FLEETS, MIX, f_by_fleet, f_shares, fleets_in
from dogfish_core.model.projection import Projection
from dogfish_core.model.schedules import Schedules
from dogfish_core.model.settings.biology import LengthBiology
from dogfish_core.model.settings.biology_2007 import Biology
from dogfish_core.model.settings.values import SEXES, Array

# Below this loss of recruits at the largest spawning stock seen, the asymptote is an extrapolation.
LEAST_COMPENSATION = 0.05
UNBOUNDED = 1e6  # times the unfished pups, which is beyond any equilibrium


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
    overlap: float = 1.0  # of the fleets of a mix

    def __post_init__(self) -> None:
        check_choice("scales", self.scales, ("f", "exploitation"))

    @cached_property
    def _life(self) -> Schedules:
        if self.schedules is not None:
            return self.schedules
        biology = self.biology
        if not isinstance(biology, Biology):
            raise InputError("a biology with pups has no fixed schedules; use production_model(fit, fleet)")
        mature, weight_kg = biology.maturity[FEMALE], biology.weight_kg
        return Schedules(biology.natural_mortality, weight_kg, mature, mature, self.selectivity, weight_kg)

    @cached_property
    def fishery(self) -> SteadyFishery:
        """The same, as the equations take it."""
        life, selectivity = self._life, self.selectivity.reshape(len(self.shares), len(SEXES), -1)
        as_document = self.scales == "f" and self.fishing is not Fishing.CONTINUOUS
        equilibrium = (Equilibrium2007 if as_document else Equilibrium)(
            natural_mortality=life.natural_mortality,
            newborn=life.newborn,
            fecundity=life.fecundity,
            selectivity=selectivity,
            caught=selectivity * life.catch_weight_kg,
            fishing=self.fishing,
        )
        curve = self.curve or Curve2007(self.alpha, self.r_asy)
        return SteadyFishery(equilibrium, curve, np.array(self.shares), self.overlap)

    def _per_recruit(self, f: float) -> PerRecruit:
        if not 0 <= f < np.inf:
            raise InputError(f"F must be a finite number, 0 or more; found {f:g}")
        return self.fishery.per_recruit(f, np)

    def f_at_age(self, f: float) -> Array:
        return self._per_recruit(f).f_at_age

    def numbers_per_recruit(self, f: float) -> Array:
        """By sex and age, for one recruit of either sex."""
        return self._per_recruit(f).numbers

    def spr(self, f: float) -> float:
        """Spawning per recruit: pups, or in a 2007 biology mature females."""
        return float(self._per_recruit(f).spawning)

    def pups_per_recruit(self, f: float) -> float:
        return self.spr(f) * self.fishery.curve.pups_per_spawning

    def ypr_kg(self, f: float) -> float:
        """Yield per recruit, taken at mid-year. It counts all the fish that die, landed or not."""
        return float(self._per_recruit(f).catch.sum())

    def recruits_per_spawning(self, spawning: float) -> float:
        return float(self.fishery.curve.recruits(spawning) / spawning) if spawning > 0 else self.alpha

    def recruits(self, f: float) -> float:
        """At equilibrium: 0 where the stock cannot replace itself, and NaN where nothing stops its growth."""
        curve, spr = self.fishery.curve, self.spr(f)
        if self.alpha * spr <= 1:
            return 0.0
        recruits = float(curve.lasting(spr))
        return np.nan if curve.s0 and recruits * spr > UNBOUNDED * curve.s0 else recruits

    def ssn(self, f: float) -> float:
        """Mature females at equilibrium."""
        return self.recruits(f) * float(self.numbers_per_recruit(f)[FEMALE] @ self._life.maturity)

    def pups(self, f: float) -> float:
        """Pups a year at equilibrium."""
        return self.recruits(f) * self.pups_per_recruit(f)

    def yield_t(self, f: float) -> float:
        return self.recruits(f) * self.ypr_kg(f) / KG_PER_TONNE

    def landings_t(self, f: float) -> float:
        """The part of the yield that is kept. The rest is dead discards."""
        if self._life.landed_kg is None:
            return self.yield_t(f)
        fishery = self.fishery._replace(equilibrium=replace(self.fishery.equilibrium, caught=self._life.landed_kg))
        return self.recruits(f) * float(fishery.per_recruit(f, np).catch.sum()) / KG_PER_TONNE

    def f_at_spr(self, fraction: float) -> float:
        """The F that leaves `fraction` of the unfished spawners per recruit: 0.35 gives F35%."""
        if not 0 < fraction <= 1:
            raise InputError(f"the fraction of unfished SPR must lie in (0, 1]; found {fraction:g} (write 35% as 0.35)")
        f = float(self.fishery.f_at_spr(fraction, np)) if fraction < 1 else 0.0
        if np.isnan(f):
            left = self.spr(MAX_F) / self.spr(0)
            raise NotEstimable(f"no such F: even F = {MAX_F:g} leaves {left:.0%} of the unfished spawners per recruit")
        return f

    def f_col(self) -> float:
        """The F above which the stock collapses: alpha times SPR is 1."""
        return self.f_at_spr(1 / self.lifetime_rate())

    def _highest_f(self) -> float:
        # A stock that barely replaces itself has its whole yield curve below Fcol, close to 0.
        return self.f_col() if self.ssn(MAX_F) == 0 and self.alpha * self.spr(0) > 1 else MAX_F

    def f_msy(self) -> float:
        self.lifetime_rate()
        f = float(self.fishery.f_at_msy(np))
        if np.isnan(f):
            raise NotEstimable(f"no such F: the yield has no peak between F = 0 and {MAX_F:g}")
        return f

    def lifetime_rate(self) -> float:
        """Spawners per spawner at low density without fishing, which must exceed 1 for any F to be sustainable."""
        if (rate := self.alpha * self.spr(0)) <= 1:
            raise NotEstimable(f"no such F: alpha x SPR(0) is {rate:.3g}, so the stock declines even when unfished")
        return rate

    def curves(self, f: Array) -> pd.DataFrame:
        """The equilibrium at each F."""
        names = ("spr", "ypr_kg", "ssn", "recruits", "yield_t", *(() if self.curve is None else ("pups",)))
        names += () if self._life.landed_kg is None else ("landings_t",)
        return pd.DataFrame({"f": f} | {name: [getattr(self, name)(value) for value in f] for name in names})

    def yield_curve(self) -> pd.DataFrame:
        """`curves` from no fishing to collapse."""
        return self.curves(np.linspace(0, self._highest_f(), 101))


def production_model(
    projection: Projection,
    fleet: str | None = MIX,
    scales: str = "f",
    mix_years: Sequence[int] | None = None,
    year: int | None = None,
) -> Production:
    """The production model of a fit or projection, with the growth and selectivity of its last year, or of `year`.

    F is that of one `fleet`, or of the "mix": all fleets, in their shares of F in `mix_years` (the last three).
    """
    return _under(projection, fleet, f_shares(projection, fleet, mix_years), scales, year)


def _under(run: Projection, fleet: str | None, shares: Array, scales: str, year: int | None) -> Production:
    settings, schedules = run.model.settings, run.schedules(year)
    meant = fleets_in(settings, fleet)
    by_area = schedules.selectivity[:, None] * run.model.arrays.stock.fleets.area[:, :, None, None]
    numbers = run.state.area_numbers[-1 if year is None else settings.years.index(year)]
    selectivity = (schedules.selectivity if fleet in settings.fleets else on_whole_stock(by_area, numbers))[meant]
    stock = Production(
        biology=settings.biology,
        selectivity=selectivity if meant.sum() > 1 else selectivity[0],
        alpha=float(run.curve.low_density_rate()),
        r_asy=run.values["r_asy"],
        scales=scales,
        shares=tuple(shares[meant].tolist()),
        fishing=settings.fishing_in_use,
        overlap=float(overlap_of(shares, by_area, np)),
    )
    if run.unfished_spawning is None:  # its biology, alpha and r_asy say all
        return stock
    of_meant = schedules._replace(selectivity=selectivity, catch_weight_kg=schedules.catch_weight_kg[meant])
    if schedules.landed_kg is not None:
        landed_kg = schedules.landed_kg[meant] * selectivity / (schedules.selectivity[meant] + NO_FISH)
        of_meant = of_meant._replace(landed_kg=landed_kg)
    return replace(stock, r_asy=np.nan, schedules=of_meant, curve=run.curve)


def fishing_mortality(run: Projection, fleet: str = MIX) -> pd.DataFrame:
    """By year, the `f` of a fleet or of the mix, as reference points and forecasts define it, and `spr_share`.

    That is the share of unfished spawning per recruit that all fleets' fishing would leave, were the year to go on for
    ever. Unlike F it can be compared between years of different selectivity.
    """
    settings, f = run.model.settings, f_by_fleet(run)
    spr_shares = []
    for year, by_fleet in zip(settings.years, f, strict=True):
        stock = _under(run, ALL_FLEETS, by_fleet / (by_fleet.sum() + NO_FISHING), "exploitation", year)
        spr_shares.append(stock.spr(by_fleet.sum()) / stock.spr(0))
    meant = fleets_in(settings, fleet)
    of_meant = f.sum(axis=1) if meant.all() else -np.log1p(-run.state.rate @ meant)
    return pd.DataFrame({"year": settings.years, "f": of_meant, "spr_share": spr_shares})


def compensation(stock: Production, ssn: float) -> float:
    """The share of recruits that density dependence removes at `ssn` mature females, of an unfished stock's ages."""
    per_female = stock.spr(0) / float(stock.numbers_per_recruit(0)[FEMALE] @ stock._life.maturity)
    return 1 - stock.recruits_per_spawning(ssn * per_female) / stock.alpha


def reference_points(stock: Production, largest_ssn: float, spr_shares: Sequence[float] = ()) -> pd.DataFrame:
    """One row per reference point: quantity, value, status (ok, no such F, not meaningful) and note.

    Those that rest on the asymptote are not meaningful unless density dependence acts at `largest_ssn`, the largest
    number of mature females that the fit has seen. `spr_shares` adds to 35% and 45%: 0.6 gives `f_60`. A biology with
    pups also gets the pups and the yield at each such F, and the pups unfished and at MSY. Yields count dead fish,
    and a stock with discards also gets the landings.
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
    if stock._life.landed_kg is not None:
        from_asymptote |= {"landings_msy_t": partial(_at, stock.landings_t, f_msy)}
        from_asymptote |= {f"landings_{percent}_t": partial(_at, stock.landings_t, f) for percent, f in f_at.items()}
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
