"""The fishery's selectivity from survey and landed lengths, and the retention ogive (SARC 37, section 7.2)."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_expit, log_softmax

from dogfish_core.errors import NotEstimable
from dogfish_core.length_based.biology import Logistic
from dogfish_core.tables import Column, validate

SHORTEST_CM = 50  # where the document's sum starts
_YEAR, _LENGTH = Column("year", "integer"), Column("length_cm", positive=True, maximum=150, typical=(30, 120))
LANDED_COLUMNS = (
    _YEAR,
    Column("sex", "sex", choices=("female", "male"), synonyms=("gender", "sexe")),
    _LENGTH,
    Column("number", minimum=0),
)
_ANY_SEX = [replace(column, choices=()) for column in LANDED_COLUMNS]
RETENTION_COLUMNS = (_YEAR, _LENGTH, Column("kept", minimum=0), Column("discarded", minimum=0))
_L50_BOUNDS_CM, _RANGE_BOUNDS_CM = (30.0, 130.0), (0.5, 60.0)
_FIT_COLUMNS = ["a", "b", "l50_cm", "range_cm", "n_fish", "note"]


def fit_selectivity(survey: pd.Series, landed: pd.Series) -> Logistic:
    """The curve that turns survey numbers into landed ones, by multinomial likelihood. Both are indexed by length.

    Only lengths from 50 cm that the survey caught can be used.
    """
    survey = survey[(survey.index >= SHORTEST_CM) & (survey > 0)]
    counts = landed.reindex(survey.index, fill_value=0).to_numpy(float)
    if (counts > 0).sum() < 3:
        raise NotEstimable("fewer than three landed lengths are also in the survey; check the year and the units")
    log_survey, shares = np.log(survey.to_numpy()), counts / counts.sum()
    curve, misfit = _best(survey.index.to_numpy(float), lambda x: -shares @ log_softmax(log_survey + log_expit(x)))
    if -shares @ log_softmax(log_survey) - misfit < 1e-6:
        raise NotEstimable("landed fish are no longer than the survey's, so no rising curve fits them")
    return curve


def fit_retention(length_cm: np.ndarray, kept: np.ndarray, discarded: np.ndarray) -> Logistic:
    """The share kept at length, by binomial likelihood."""
    if not (kept.sum() > 0 and discarded.sum() > 0):
        raise NotEstimable("an ogive needs both kept and discarded fish")
    if length_cm[discarded > 0].max() <= length_cm[kept > 0].min():
        raise NotEstimable("kept and discarded lengths do not overlap, so the slope is not determined")
    total = kept.sum() + discarded.sum()
    return _best(length_cm, lambda x: -(kept @ log_expit(x) + discarded @ log_expit(-x)) / total)[0]


def selectivity_fits(survey: pd.DataFrame, landed: pd.DataFrame) -> pd.DataFrame:
    """A curve for each year and sex of `landed`, against that year's survey (year, sex, length_cm, number_per_tow)."""
    rows = []
    for (year, sex), fish in validate(landed, _ANY_SEX, "landed lengths").groupby(["year", "sex"]):
        seen = _at_length(survey, year, sex)
        counts = fish.groupby(np.floor(fish["length_cm"] + 0.5))["number"].sum()
        unused = counts[(counts.index < SHORTEST_CM) | ~counts.index.isin(seen.index[seen > 0])].sum()
        rows.append([year, sex, *_described(counts.sum(), fit_selectivity, seen, counts), unused])
    return pd.DataFrame(rows, columns=["year", "sex", *_FIT_COLUMNS, "n_unused"])


def as_landed(fishery_lengths: pd.DataFrame) -> pd.DataFrame:
    """Unsexed proportions by gear as a table of landed lengths, in percent."""
    percent = 100 * fishery_lengths["proportion"] * fishery_lengths["gear_share"]
    by_length = percent.groupby([fishery_lengths["year"], fishery_lengths["length_cm"]]).sum()
    return by_length.reset_index(name="number").assign(sex="unsexed")


def retention_fits(sample: pd.DataFrame) -> pd.DataFrame:
    """An ogive for each year of a table of RETENTION_COLUMNS."""
    rows = []
    for year, fish in validate(sample, RETENTION_COLUMNS, "retention sample").groupby("year"):
        length_cm, kept, discarded = fish[["length_cm", "kept", "discarded"]].to_numpy(float).T
        rows.append([year, *_described(kept.sum() + discarded.sum(), fit_retention, length_cm, kept, discarded)])
    return pd.DataFrame(rows, columns=["year", *_FIT_COLUMNS])


def landed_shares(survey: pd.DataFrame, year: int, sex: str, curve: Logistic) -> pd.Series:
    """The landings' composition by length that a curve predicts from a year's survey."""
    selected = _at_length(survey, year, sex).loc[SHORTEST_CM:]
    selected = selected * curve(selected.index)
    return selected / selected.sum()


def entry_length_cm(survey: pd.DataFrame, year: int, curve: Logistic) -> float:
    """L', the lower quartile of the female landings that a curve predicts."""
    below = landed_shares(survey, year, "female", curve).cumsum().dropna()
    return float(np.interp(0.25, below, below.index + 0.5)) if len(below) else np.nan


def landed_fit(survey: pd.DataFrame, landed: pd.DataFrame, fits: pd.DataFrame) -> pd.DataFrame:
    """Observed and fitted percentages at length, for each curve in `fits` that could be estimated."""
    parts = []
    for fit in fits.dropna(subset="a").itertuples():
        fish = landed[(landed["year"] == fit.year) & (landed["sex"] == fit.sex)]
        fitted = 100 * landed_shares(survey, fit.year, fit.sex, Logistic(fit.a, fit.b))
        seen = fish.groupby(np.floor(fish["length_cm"] + 0.5))["number"].sum().reindex(fitted.index, fill_value=0)
        part = pd.DataFrame({"year": fit.year, "sex": fit.sex, "observed": 100 * seen / seen.sum(), "fitted": fitted})
        parts.append(part.reset_index())
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def retained_fit(sample: pd.DataFrame, fits: pd.DataFrame) -> pd.DataFrame:
    """Observed and fitted shares kept at length."""
    table = sample.groupby(["year", "length_cm"], as_index=False)[["kept", "discarded"]].sum().merge(fits, on="year")
    fitted = [float(Logistic(row.a, row.b)(row.length_cm)) for row in table.itertuples()]
    observed = table["kept"] / (table["kept"] + table["discarded"])
    return table[["year", "length_cm"]].assign(observed=observed, fitted=fitted)


def simulate_landed(
    rng: np.random.Generator, survey: pd.DataFrame, curves: Mapping[tuple[int, str], Logistic], n_fish: int = 2000
) -> pd.DataFrame:
    """Port samples drawn from the survey through known curves, keyed by year and sex."""
    parts = []
    for (year, sex), curve in curves.items():
        shares = landed_shares(survey, year, sex, curve)
        columns = {"length_cm": shares.index, "number": rng.multinomial(n_fish, shares)}
        parts.append(pd.DataFrame({"year": year, "sex": sex, **columns}))
    return pd.concat(parts, ignore_index=True)


def simulate_retention(rng: np.random.Generator, curves: Mapping[int, Logistic], per_length: int = 30) -> pd.DataFrame:
    """Sea samples sorted by known ogives, keyed by year."""
    length_cm = np.arange(SHORTEST_CM, 101)
    table = pd.concat(
        pd.DataFrame({"year": year, "length_cm": length_cm, "kept": rng.binomial(per_length, curve(length_cm))})
        for year, curve in curves.items()
    )
    return table.assign(discarded=per_length - table["kept"]).reset_index(drop=True)


def _at_length(survey: pd.DataFrame, year: int, sex: str) -> pd.Series:
    """Unsexed landings are set against both sexes of the survey."""
    own = (survey["year"] == year) & ((survey["sex"] == sex) | (sex == "unsexed"))
    return survey[own].groupby("length_cm")["number_per_tow"].sum()


def _best(length_cm: np.ndarray, misfit: Callable[[np.ndarray], float]) -> tuple[Logistic, float]:
    """Minimise a function of the logits. The likelihood is flat far from the data, so start from a coarse search."""

    def objective(point: np.ndarray) -> float:
        return misfit(np.log(9) * (length_cm - point[0]) / point[1])

    bounds = _L50_BOUNDS_CM, _RANGE_BOUNDS_CM
    start = min((np.array([l50, width]) for l50 in range(45, 115, 5) for width in (3.0, 10.0, 25.0)), key=objective)
    fit = minimize(objective, start, method="Nelder-Mead", bounds=bounds, options={"xatol": 1e-6, "fatol": 1e-13})
    for name, value, (low, high) in zip(("L50", "the selection range"), fit.x, bounds, strict=True):
        if not low + 0.01 < value < high - 0.01:
            raise NotEstimable(f"{name} ran to its bound of {value:.1f} cm: the lengths do not follow a rising ogive")
    if not fit.success:
        raise NotEstimable("the fit did not converge: the lengths do not determine both L50 and the range")
    return Logistic.through(*fit.x), fit.fun


def _described(n_fish: float, fit: Callable[..., Logistic], *data: object) -> list[object]:
    try:
        curve = fit(*data)
    except NotEstimable as reason:
        return [np.nan, np.nan, np.nan, np.nan, n_fish, f"Not estimable: {reason}"]
    return [curve.a, curve.b, curve.l50_cm, -np.log(9) / curve.b, n_fish, ""]
