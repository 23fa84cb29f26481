"""From a table of examined fish to result tables by sex. What cannot be estimated gets a row that says why."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from dogfish_core.biology import ageing, allometry, growth
from dogfish_core.biology.fecundity import FECUNDITY_MODELS, fit_fecundity
from dogfish_core.biology.maturity import MATURE, fit_maturity
from dogfish_core.biology.regression import Regression, straight_line
from dogfish_core.errors import NotEstimable
from dogfish_core.fishery.composition import SEX, counted_fish
from dogfish_core.tables import Column, doubt, refuse, validate
from dogfish_core.tables.columns import far_from_the_rest
from dogfish_core.tables.notes import collected
from dogfish_core.tables.rows import name_unused

READINGS = ["age_1", "age_2", "age_3", "age_4"]
_WILD_LENGTH = (5, 2.5)
_LENGTH = Column(
    "length_cm", positive=True, blank=True, typical=(2, 300), aliases=("total_length_cm",), wild=_WILD_LENGTH
)
_AGE = Column("age", minimum=0, maximum=500, wild=(np.inf, 4))
_IN_YEARS = ("years", "year", "yrs", "yr", "y", "in_years", "ans")
_MEASURES = (
    replace(_LENGTH, name="fork_length_cm", aliases=()),
    Column("weight_kg", positive=True, typical=(1e-4, 300), synonyms=("total_weight_kg", "mass_kg", "poids_kg")),
    replace(_AGE, synonyms=("âge", "âge_ans", *(f"age_{unit}" for unit in _IN_YEARS))),
    *(replace(_AGE, name=name) for name in READINGS),
    MATURE,
    Column("embryos", minimum=0, aliases=("eggs", "litter_size"), synonyms=("pups", "n_embryos"), wild=(np.inf, 4)),
)
FISH_COLUMNS = (_LENGTH, *(replace(each, blank=True, optional=True) for each in (SEX, *_MEASURES)))
Row = dict[str, Any]


def examined_fish(fish: pd.DataFrame) -> pd.DataFrame:
    """A checked table with all of FISH_COLUMNS, blank where the input has none. Fish without a sex are `unsexed`."""
    fish = validate(fish, FISH_COLUMNS, "fish")
    name_unused(fish, [column for column in FISH_COLUMNS if column.name not in READINGS], "fish", FISH_COLUMNS)
    fish = fish.assign(**{column.name: np.nan for column in FISH_COLUMNS if column.name not in fish})
    fish["sex"] = fish["sex"].astype(object).fillna("unsexed").astype("str")
    refuse(fish, (fish["sex"] == "male") & (fish["embryos"] > 0), "embryos", "are in a male; check its sex", "fish")
    _doubt_misfits(fish)
    return fish


def maturity_table(fish: pd.DataFrame) -> pd.DataFrame:
    """An ogive for each sex, by `length_cm` and by `age`."""

    def row(own: pd.DataFrame, by: str) -> Row:
        return _numbers(fit_maturity(own[by], own["mature"]))

    columns = ["intercept", "slope", "x50", "x50_se", "x50_lcl", "x50_ucl", "x95", "x95_se"]
    return _stack([_by_sex(fish, [by, "mature"], row, columns, by=by) for by in ("length_cm", "age")])


def growth_table(fish: pd.DataFrame, birth_length_cm: float) -> pd.DataFrame:
    """Four curves for each sex: size at birth `free` or `fixed`, with each kind of error."""

    def row(own: pd.DataFrame, birth: str, error: str) -> Row:
        birth_length = birth_length_cm if birth == "fixed" else None
        if birth == "fixed" and birth_length_cm >= own["length_cm"].max():
            raise NotEstimable(f"no fish is longer than the size at birth, {birth_length_cm:g} cm")
        fit = growth.fit_growth(own["age"], own["length_cm"], birth_length=birth_length, error=error)
        line = fit.regression
        # The last term puts a fit on logs on the scale of length, so that the two errors can be compared.
        aic = 2 * (len(line.terms) + 1 - line.loglik + (error == "lognormal") * np.log(own["length_cm"]).sum())
        errors = dict(zip(("linf_se_cm", "k_se", "t0_se"), line.se, strict=False))
        in_cm = {"linf_cm": fit.linf, "length_sd_cm": fit.length_sd}
        return {**_numbers(fit), **errors, **in_cm, "aic": aic, "note": fit.caution}

    columns = ["linf_cm", "linf_se_cm", "k", "k_se", "t0", "t0_se", "length_sd_cm", "aic"]
    forms = [{"birth": birth, "error": error} for birth in ("free", "fixed") for error in growth.ERRORS]
    return _stack([_by_sex(fish, ["age", "length_cm"], row, columns, **form) for form in forms])


def sex_test_table(fish: pd.DataFrame, birth_length_cm: float | None, error: str) -> pd.DataFrame:
    """The test of one growth curve for females and males against one each."""

    def row(own: pd.DataFrame) -> Row:
        form: Row = {"birth_length": birth_length_cm, "error": error}
        return asdict(growth.compare_growth(own["age"], own["length_cm"], own["sex"], **form))

    sexed = fish.assign(sex=fish["sex"].mask(fish["sex"] == "unsexed"))
    return _attempt(sexed, ["sex", "age", "length_cm"], row, ["chi_squared", "df", "p_value", "f", "f_p_value"])


def weight_table(fish: pd.DataFrame) -> pd.DataFrame:
    """Weight in kg from length in cm for each sex, with each kind of error."""

    def row(own: pd.DataFrame, error: str) -> Row:
        fit = allometry.fit_length_weight(own["length_cm"], own["weight_kg"], error=error)
        return {**_numbers(fit), "b_se": fit.regression.se[1]}

    needs, columns = ["length_cm", "weight_kg"], ["a", "b", "b_se", "r2", "bias_factor"]
    return _stack([_by_sex(fish, needs, row, columns, error=error) for error in growth.ERRORS[::-1]])


def conversion_table(fish: pd.DataFrame) -> pd.DataFrame:
    """Fork length from total length and the reverse, for all fish together."""

    def row(own: pd.DataFrame, known: str, wanted: str) -> Row:
        return _numbers(allometry.fit_length_conversion(own[known], own[wanted]))

    pair, columns = ["length_cm", "fork_length_cm"], ["intercept", "slope", "r2"]
    return _stack([_attempt(fish, pair, row, columns, known=a, wanted=b) for a, b in (pair, pair[::-1])])


def litter_table(fish: pd.DataFrame) -> pd.DataFrame:
    """Litter size on the mother's length, by each model."""

    def row(own: pd.DataFrame, model: str) -> Row:
        fit = fit_fecundity(own["length_cm"], own["embryos"], model=model)
        return _trend(fit.regression, scaled=model != "poisson")

    mothers, columns = fish[fish["embryos"] > 0], ["intercept", "slope", "slope_se", "p_value"]
    return _stack([_attempt(mothers, ["embryos", "length_cm"], row, columns, model=each) for each in FECUNDITY_MODELS])


def precision_table(fish: pd.DataFrame) -> pd.DataFrame:
    """The precision of the repeated age readings."""
    columns = ["cv_percent", "ape_percent", "agreement_percent"]
    return _attempt(fish, READINGS[:2], lambda own: asdict(ageing.ageing_precision(own[READINGS])), columns)


def length_at_age_table(fish: pd.DataFrame) -> pd.DataFrame:
    """The mean and standard deviation of length by sex and completed year of age."""
    aged = fish.dropna(subset=["age", "length_cm"]).groupby("sex")
    parts = [ageing.length_at_age(own["age"], own["length_cm"]).reset_index().assign(sex=sex) for sex, own in aged]
    return _stack(parts, ["sex", "age", "n", "mean", "sd"]).rename(columns={"mean": "mean_cm", "sd": "sd_cm"})


def spread_table(fish: pd.DataFrame) -> pd.DataFrame:
    """The unweighted line through each age's standard deviation of length, and their mean."""

    def row(own: pd.DataFrame) -> Row:
        sd = ageing.length_at_age(own["age"], own["length_cm"])["sd"].dropna()
        return {**_trend(straight_line(sd.index.to_numpy(float), sd.to_numpy())), "mean_sd_cm": sd.mean()}

    return _by_sex(fish, ["age", "length_cm"], row, ["mean_sd_cm", "intercept", "slope", "slope_se", "p_value"])


def catch_age_tables(fish: pd.DataFrame, catch: pd.DataFrame, width_cm: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For each sex of the catch, through that sex's key: a summary, and numbers at age."""
    summaries, at_age = [], []

    def row(own: pd.DataFrame, caught: pd.DataFrame) -> Row:
        ages = ageing.age_composition(own["age"], own["length_cm"], caught["length_cm"], caught["number"], width_cm)
        numbers = ages.numbers.rename("number").reset_index()
        at_age.append(numbers.assign(sex=own["sex"].iloc[0], percent=100 * numbers["number"] / ages.numbers.sum()))
        return {"mean_age": ages.mean_age, "unassigned_percent": 100 * ages.unassigned / caught["number"].sum()}

    columns = ["mean_age", "unassigned_percent"]
    for sex, caught in counted_fish(catch).groupby("sex"):
        summary = _attempt(fish[fish["sex"] == sex], ["age", "length_cm"], partial(row, caught=caught), columns)
        summaries.append(summary.assign(sex=sex, measured=caught["number"].sum()))
    summary = _stack(summaries, ["sex", "n", "measured", *columns, "note"])
    return summary, _stack(at_age, ["sex", "age", "number", "percent"])


def model_biology(curves: pd.DataFrame, weights: pd.DataFrame, ogives: pd.DataFrame) -> pd.DataFrame:
    """Sex, parameter and value for the population model, from one form of growth curve and the other two tables.

    What was not estimable is left out, so that the model keeps its own value.
    """
    weight_names = {"a": "weight_coefficient_kg", "b": "weight_exponent"}
    ogive_names = {"intercept": "maturity_intercept", "slope": "maturity_slope"}
    by_age = ogives.query("by == 'age'").set_index("sex")[list(ogive_names)].rename(columns=ogive_names).dropna()
    on_logs = weights.query("error == 'lognormal'").set_index("sex")
    parts = [
        curves.set_index("sex")[["linf_cm", "k", "t0", "length_sd_cm"]].dropna(),
        on_logs[list(weight_names)].rename(columns=weight_names).dropna(),
        by_age.assign(age_at_maturity=np.nan),  # the blank switches off a knife-edge, which the ogive replaces
    ]
    table = _stack([part.reset_index().melt("sex", var_name="parameter") for part in parts])
    return table[table["sex"] != "unsexed"].sort_values("sex", kind="stable", ignore_index=True)


def _doubt_misfits(fish: pd.DataFrame) -> None:
    """Name the fish whose measures are each ordinary, but not together."""
    log_cm = np.log(fish["length_cm"])
    log_cm = log_cm.mask(far_from_the_rest(log_cm.to_numpy(), *np.log(_WILD_LENGTH)))  # those are named already
    by_age = log_cm.groupby(np.floor(fish["age"]).where(fish["age"] >= 1))  # fish grow manyfold in their first year
    misfits = {
        ("weight_kg", "length"): (np.log(fish["weight_kg"]) - 3 * log_cm, 5),
        ("fork_length_cm", "total length"): (np.log(fish["fork_length_cm"]) - log_cm, 1.5),
        ("length_cm", "age"): ((log_cm - by_age.transform("median")).where(by_age.transform("count") > 2), 2.5),
    }
    for (name, other), (log_ratio, times) in misfits.items():
        if log_ratio.count() > 2:
            remedy = f"is over {times:g} times too large or small for the fish's {other}, but was used; check both"
            doubt(fish, (log_ratio - log_ratio.median()).abs() > np.log(times), name, remedy, "fish")


def _by_sex(
    fish: pd.DataFrame, needs: list[str], row: Callable[..., Row], columns: list[str], **form: str
) -> pd.DataFrame:
    rows = _stack([_attempt(own, needs, row, columns, **form).assign(sex=sex) for sex, own in fish.groupby("sex")])
    return rows[["sex", *rows.columns[:-1]]]


def _attempt(
    fish: pd.DataFrame, needs: list[str], row: Callable[..., Row], columns: list[str], **form: str
) -> pd.DataFrame:
    """One row of results from the fish that have what it `needs`."""
    usable = fish.dropna(subset=needs)
    try:
        if usable.empty:
            lacking = [name for name in needs if fish[name].isna().all()] or needs
            raise NotEstimable(f"no fish has {' and '.join(lacking)}")
        with collected():  # `examined_fish` has named those rows
            result = row(usable, **form)
    except NotEstimable as reason:
        result = {"note": f"not estimable: {reason}"}
    return pd.DataFrame([{**form, "n": len(usable), "note": "", **result}], columns=[*form, "n", *columns, "note"])


def _stack(parts: Sequence[pd.DataFrame], columns: list[str] | None = None) -> pd.DataFrame:
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return table if columns is None else table.reindex(columns=columns)


def _numbers(fit: object) -> Row:
    return {name: value for name, value in vars(fit).items() if isinstance(value, float)}


def _trend(line: Regression, scaled: bool = True) -> Row:
    """A line and the two-sided test of its slope: by t if its scale was estimated, or else by z."""
    (intercept, slope), se = line.estimates, line.se[1]
    p_value = 2 * stdtr(line.df if scaled else np.inf, -abs(slope) / se) if se else np.nan
    return {"intercept": intercept, "slope": slope, "slope_se": se, "p_value": p_value}
