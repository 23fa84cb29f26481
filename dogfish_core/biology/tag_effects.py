"""Do sex and length affect movement? Each test comes with its power, since a weak test's silence proves little."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy import stats

from dogfish_core.errors import InputError
from dogfish_core.significance import adjust
from dogfish_core.tabular import Tabular

ALPHA = 0.05
MIN_GROUP = 2
MIN_CORRELATED = 5
_RANK_EFFICIENCY = 3 / np.pi  # of the rank-sum test against the t test, on normal data


@dataclass(frozen=True)
class EffectTest(Tabular):
    """A two-sided test on `n` fish, or the `reason` why it cannot be made."""

    n: int
    effect: float = np.nan
    p_value: float = np.nan
    power: float = np.nan
    chi_square_p: float = np.nan
    reason: str = ""


def sex_and_crossing(males_crossed: int, males: int, females_crossed: int, females: int) -> EffectTest:
    """Fisher's exact test; the effect is the females' crossing rate less the males'.

    Power is exact, for the case that males never cross and females cross at their observed rate.
    """
    if not (0 <= males_crossed <= males and 0 <= females_crossed <= females):
        counts = f"{males_crossed} of {males} males and {females_crossed} of {females} females"
        raise InputError(f"{counts} crossed; each count must lie between 0 and its total")
    n = males + females
    if min(males, females) < MIN_GROUP:
        return EffectTest(n, reason=f"fewer than {MIN_GROUP} of one sex")
    if males_crossed + females_crossed in (0, n):
        return EffectTest(n, reason="all stayed, or all crossed")
    table = [[males_crossed, males - males_crossed], [females_crossed, females - females_crossed]]
    crossings = stats.binom(females, females_crossed / females)
    likely = np.arange(crossings.ppf(1e-9), crossings.ppf(1 - 1e-9) + 1, dtype=int)
    found = [stats.fisher_exact([[0, males], [count, females - count]]).pvalue < ALPHA for count in likely]
    return EffectTest(
        n,
        effect=females_crossed / females - males_crossed / males,
        p_value=stats.fisher_exact(table).pvalue,
        power=crossings.pmf(likely) @ found,
        chi_square_p=stats.chi2_contingency(table, correction=False).pvalue,
    )


def movement_tests(moves: pd.DataFrame, difference_sd: float = 0.5, correlation: float = 0.3) -> pd.DataFrame:
    """Sex and length against distance and crossing, within each study because studies differ in all four.

    Power is that of one test at the 5% level, to find two groups `difference_sd` apart or a rank `correlation`.
    The verdict uses Holm's correction over all the tests made.
    """
    if not 0 < difference_sd < np.inf:
        raise InputError(f"the difference to detect is {difference_sd!r} standard deviations; give a number above 0")
    if not 0 < correlation < 1:
        raise InputError(f"the correlation to detect is {correlation!r}; give a number between 0 and 1")
    tests = pd.DataFrame(
        {"study": study, "test": name, **asdict(test)}
        for study, fish in moves.groupby("study")
        for name, test in _study_tests(fish, difference_sd, correlation).items()
    )
    tests["p_adjusted"] = adjust(tests["p_value"])
    found = np.where(tests["p_adjusted"] < ALPHA, "effect found", "none found")
    reason = tests.pop("reason")
    return tests.assign(verdict=("not estimable: " + reason).where(reason != "", found))


def _study_tests(fish: pd.DataFrame, difference_sd: float, correlation: float) -> dict[str, EffectTest]:
    traits = {"sex": fish["sex"].map({"female": 1.0, "male": 0.0}), "length": fish["release_length_cm"]}
    outcomes = {"distance": (fish["distance_km"], "positions"), "crossing": (fish["crossed"], "countries")}
    methods = {
        ("sex", "distance"): lambda female, km: _rank_sum(km, female, difference_sd, "of one sex"),
        ("sex", "crossing"): lambda female, crossed: sex_and_crossing(
            *(int(count) for sex in (0, 1) for count in (crossed[female == sex].sum(), (female == sex).sum()))
        ),
        ("length", "distance"): lambda cm, km: _rank_correlation(cm, km, correlation),
        ("length", "crossing"): lambda cm, crossed: _rank_sum(cm, crossed, difference_sd, "stayed, or crossed"),
    }
    tests = {}
    for (trait, outcome), method in methods.items():
        x, (y, needs) = traits[trait], outcomes[outcome]
        lacking = [name for name, values in ((trait, x), (needs, y)) if values.isna().all()]
        known = x.notna() & y.notna()
        no_test = EffectTest(0, reason=f"no {' or '.join(lacking)} recorded")
        tests[f"{trait} and {outcome}"] = no_test if lacking else method(x[known], y[known])
    return tests


def _rank_sum(values: pd.Series, group: pd.Series, difference_sd: float, members: str) -> EffectTest:
    """Wilcoxon's test; the effect is the median of group 1 less that of group 0."""
    ones, zeros, n = values[group == 1], values[group == 0], len(values)
    if min(len(ones), len(zeros)) < MIN_GROUP:
        return EffectTest(n, reason=f"fewer than {MIN_GROUP} {members}")
    if values.nunique() == 1:
        return EffectTest(n, reason="all values are equal")
    shift = difference_sd * np.sqrt(_RANK_EFFICIENCY * len(ones) * len(zeros) / n)
    power = stats.ncf.sf(stats.f.isf(ALPHA, 1, n - 2), 1, n - 2, shift**2)
    can_reject = 2 * stats.hypergeom.pmf(len(ones), n, len(ones), len(ones)) < ALPHA  # even if wholly apart
    return EffectTest(n, ones.median() - zeros.median(), stats.mannwhitneyu(ones, zeros).pvalue, power * can_reject)


def _rank_correlation(x: pd.Series, y: pd.Series, correlation: float) -> EffectTest:
    """Spearman's test, with power from Fisher's z at the variance of a rank correlation, 1.06 / (n - 3)."""
    n = len(x)
    if n < MIN_CORRELATED:
        return EffectTest(n, reason=f"fewer than {MIN_CORRELATED} fish")
    if min(x.nunique(), y.nunique()) == 1:
        return EffectTest(n, reason="all values are equal")
    shift, critical = np.arctanh(correlation) * np.sqrt((n - 3) / 1.06), stats.norm.isf(ALPHA / 2)
    found = stats.spearmanr(x, y)
    return EffectTest(n, found.statistic, found.pvalue, stats.norm.sf([critical - shift, critical + shift]).sum())
