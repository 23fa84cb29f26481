"""Whether the catch accounts for the survey's trend in mature females (SARC 37, section 10)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.fishery.landings import YEAR
from dogfish_core.length_based.biology import MATURE_CM, Biology
from dogfish_core.survey.northeast import swept_area_t
from dogfish_core.tables import Column, non_negative
from dogfish_core.tabular import Tabular

CATCH_COLUMNS = (YEAR, Column("catch_t", minimum=0, maximum=200_000, typical=(1, 100_000)))
RECRUIT_RULES = ("growth", "79 cm")


@dataclass(frozen=True)
class Depletion(Tabular):
    """The line index = q (initial - cumulative catch), with 95% limits. If q <= 0, `initial` is NaN."""

    q: float
    q_se: float
    q_limits: tuple[float, float]
    initial: float  # in the units of the catch
    initial_se: float
    initial_limits: tuple[float, float]
    r2: float
    fitted: np.ndarray


@dataclass(frozen=True)
class MassBalance(Tabular):
    """`phi` is growth less natural mortality, per year."""

    phi: float
    phi_se: float
    steps: pd.DataFrame  # year, biomass_t, predicted_t (from the year before), residual_t


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to settle what the text leaves open."""

    females: pd.DataFrame  # from `mature_females`
    mean_years: int
    catch_share: float  # of the catch, by weight, that is mature females

    def series(self, catch_t: pd.Series, first_year: int, last_year: int) -> pd.DataFrame:
        """A period's `balance_series` under this reading."""
        return balance_series(self.females, self.catch_share * catch_t, first_year, last_year, self.mean_years)


def catch_before(catch: ArrayLike, ricker: bool = False) -> np.ndarray:
    """The catch taken before each period; with Ricker's correction, plus half of the period's own."""
    catch = _amounts(catch, "catch")
    return catch.cumsum() - catch * (0.5 if ricker else 1)


def leslie_davis(index: ArrayLike, cumulative_catch: ArrayLike) -> Depletion:
    """Regress an index of abundance on the catch already taken from a closed population."""
    index, taken = _amounts(index, "index"), _amounts(cumulative_catch, "cumulative_catch")
    n = len(index)
    if len(taken) != n:
        raise InputError(f"index has {n} values and cumulative_catch has {len(taken)}; give one of each per period")
    if n < 3 or np.ptp(taken) == 0:
        raise NotEstimable(f"a depletion line needs 3 periods with some catch between them; there are {n}")
    line = stats.linregress(taken, index)
    q, fitted = -line.slope, line.intercept + line.slope * taken
    variance, spread = ((index - fitted) ** 2).sum() / (n - 2), n * taken.var()
    initial = line.intercept / q if q > 0 else np.nan
    initial_se = np.sqrt(variance * (1 / n + (initial - taken.mean()) ** 2 / spread)) / q if q > 0 else np.nan
    q_se, t = np.sqrt(variance / spread), stats.t.ppf(0.975, n - 2)
    limits = (initial - t * initial_se, initial + t * initial_se)
    return Depletion(q, q_se, (q - t * q_se, q + t * q_se), initial, initial_se, limits, line.rvalue**2, fitted)


def mature_females(sexed: pd.DataFrame, biology: Biology, recruits: str = "growth") -> pd.DataFrame:
    """By year, on the nominal footprint: `biomass_t` of mature females, and `recruits_t` about to join them.

    Recruits are those that a year's `growth` takes into the 80 cm class, or the `79 cm` class alone.
    """
    check_choice("the recruit rule", recruits, RECRUIT_RULES)
    edge_cm = MATURE_CM - 0.5  # a class holds the half centimetre on each side
    grown_from_cm = biology.female_linf_cm - (biology.female_linf_cm - edge_cm) * np.exp(biology.female_k)
    from_cm = grown_from_cm if recruits == "growth" else edge_cm - 1
    females = sexed[sexed["sex"] == "female"]
    mature, tonnes = females["length_cm"] >= MATURE_CM, swept_area_t(females["kg_per_tow"])
    recruiting = (females["length_cm"] + 0.5 - from_cm).clip(0, 1) * ~mature
    by_length = pd.DataFrame({"biomass_t": tonnes * mature, "recruits_t": tonnes * recruiting})
    return by_length.groupby(females["year"]).sum()


def period(
    last_year: int, first_years: Sequence[int], females: pd.DataFrame, catches: Mapping[str, pd.Series]
) -> tuple[int, str]:
    """An assessment's first year, the latest that is over 5 before its last; and the first catch series to cover it."""
    if not (earlier := [year for year in first_years if year < last_year - 5]):
        raise NotEstimable("no year in depletion_first_years is over 5 years before it; add one")
    first = max(*earlier, int(females.index.min()))  # the files may start later
    if source := next((name for name, each in catches.items() if set(range(first, last_year)) <= set(each.index)), ""):
        return first, source
    raise NotEstimable(f"there is no catch for all of {first}-{last_year - 1}; set noaa_file or removals_file")


def balance_series(
    females: pd.DataFrame, catch_t: pd.Series, first_year: int, last_year: int, mean_years: int = 3
) -> pd.DataFrame:
    """Running means of biomass, recruits, catch and cumulative catch within a period, labelled by their last year.

    The catch is averaged like the survey, so both models hold for the means if they hold for single years. A year
    with no survey is bridged by averaging the others, if they are most of the mean. The last catch may be missing.
    """
    if mean_years < 1:
        raise InputError(f"the running mean is over {mean_years} years; give 1 or more")
    if last_year - first_year < mean_years + 1:
        raise NotEstimable(f"{first_year}-{last_year} is too short for three {mean_years}-year means; start earlier")
    if last_year > females.index.max():
        raise NotEstimable(f"the survey ends in {females.index.max()}, before {last_year}; choose an earlier year")
    years = females.reindex(pd.RangeIndex(first_year, last_year + 1, name="year")).assign(catch_t=catch_t)
    if missing := years.index[:-1][years["catch_t"].iloc[:-1].isna()].tolist():
        raise NotEstimable(f"there is no catch for {', '.join(map(str, missing))}")
    taken_t = pd.Series(catch_before(years["catch_t"].fillna(0)), years.index).where(years["biomass_t"].notna())
    means = years.assign(cumulative_catch_t=taken_t).rolling(mean_years, min_periods=mean_years // 2 + 1).mean()
    means["catch_t"] = years["catch_t"].rolling(mean_years).mean()
    return means.iloc[mean_years - 1 :].dropna(subset="biomass_t")


def fit_mass_balance(series: pd.DataFrame) -> MassBalance:
    """Least squares for B[t+1] = B[t] exp(phi) + R[t] - C[t], with all error in the process. Indexed by year."""
    before = series.set_axis(series.index + 1).reindex(series.index).dropna(subset=["biomass_t", "catch_t"])
    start_t, end_t = before["biomass_t"], series["biomass_t"].loc[before.index]
    if len(before) < 2 or not start_t.any():
        raise NotEstimable(f"the mass balance needs 2 year-to-year steps with some biomass; there are {len(before)}")
    net_t = before["recruits_t"] - before["catch_t"]
    factor = start_t @ (end_t - net_t) / (start_t @ start_t)
    if not factor > 0:
        raise NotEstimable("recruits alone exceed next year's biomass and catch, so no phi fits; check their units")
    predicted_t = factor * start_t + net_t
    steps = pd.DataFrame({"biomass_t": end_t, "predicted_t": predicted_t, "residual_t": end_t - predicted_t})
    factor_se = np.sqrt((steps["residual_t"] ** 2).sum() / (len(steps) - 1) / (start_t @ start_t))
    return MassBalance(float(np.log(factor)), float(factor_se / factor), steps.rename_axis("year").reset_index())


def fit_both(series: pd.DataFrame) -> tuple[dict[str, float], pd.DataFrame]:
    """Both models on a `balance_series`: their estimates, and the series with their fitted values."""
    line, balance = leslie_davis(series["biomass_t"], series["cumulative_catch_t"]), fit_mass_balance(series)
    estimates = {"q": line.q, "q_se": line.q_se, "initial_t": line.initial, "initial_se_t": line.initial_se}
    fitted = series.assign(depletion_t=line.fitted).join(balance.steps.set_index("year").drop(columns="biomass_t"))
    return estimates | {"r2": line.r2, "phi": balance.phi, "phi_se": balance.phi_se}, fitted.reset_index()


def readings(sexed: pd.DataFrame, biology: Biology, recruits: str, mean_years: int, share: float) -> dict[str, Reading]:
    """The reading that is asked for, "as set", and three that each change one of its choices."""
    if not 0 < share <= 1:
        raise InputError(f"mature_female_share is {share:g}; give a fraction above 0 and at most 1")
    chosen = Reading(mature_females(sexed, biology, recruits), mean_years, share)
    other = next(rule for rule in RECRUIT_RULES if rule != recruits)
    return {
        "as set": chosen,
        "single years": replace(chosen, mean_years=1),
        f"{other} recruits": replace(chosen, females=mature_females(sexed, biology, other)),
        "half the catch": replace(chosen, catch_share=share / 2),
    }


def _amounts(values: ArrayLike, name: str) -> np.ndarray:
    return non_negative(values, name, "value per period", "in period {place}; give a number of zero or more")
