"""Checks on a fitted delta model, and what an assessment takes from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, gammainc, ndtri

from dogfish_core.cpue.delta import DeltaFit, index_with
from dogfish_core.cpue.parts import Part
from dogfish_core.cpue.sets import Sets
from dogfish_core.errors import InputError


def bootstrap(fit: DeltaFit, replicates: int, rng: np.random.Generator) -> pd.DataFrame:
    """Each year's CV and 95% percentile limits, from resampling its sets and refitting the chosen terms."""
    if replicates < 2:
        raise InputError(f"the number of bootstrap replicates is {replicates}; give 2 or more")
    order, n = np.argsort(fit.sets.codes["year"], kind="stable"), fit.sets.by_year()
    first, size = np.repeat(np.cumsum(n) - n, n), np.repeat(n, n)
    draws = pd.DataFrame(
        index_with(fit.sets.take(order[first + rng.integers(size)]), fit.terms, fit.method) for _ in range(replicates)
    )
    cv, lcl, ucl = draws.std() / draws.mean(), draws.quantile(0.025), draws.quantile(0.975)
    return fit.index[["year"]].assign(bootstrap_cv=cv, bootstrap_lcl=lcl, bootstrap_ucl=ucl, bootstrap_n=draws.count())


def gamma_index(fit: DeltaFit) -> np.ndarray:
    """The index with the same terms and a gamma positive part, which does not rest on a bias correction."""
    terms = {"binomial": fit.binomial.terms, "gamma": fit.positive.terms}
    return index_with(fit.sets, terms, replace(fit.method, positive="gamma"))


def cross_checks(fit: DeltaFit, replicates: int, rng: np.random.Generator) -> pd.DataFrame:
    """The index beside its bootstrap and its delta-gamma twin."""
    return fit.index.merge(bootstrap(fit, replicates, rng)).assign(gamma_index=gamma_index(fit))


def quantile_residuals(fit: DeltaFit, rng: np.random.Generator) -> pd.DataFrame:
    """part, year, fitted (link scale), residual and its expected normal quantile (Dunn and Smyth 1996).

    They are standard normal if the model is right. Sets that a part set aside have none.
    """
    sets, caught = fit.sets, fit.sets.cpue > 0
    logit, log_mean = _linear_predictor(fit.binomial, sets), _linear_predictor(fit.positive, sets)
    uniform, zero = rng.random(len(caught)), expit(-logit)
    relative = np.where(caught, sets.cpue, np.nan) / np.exp(log_mean)
    scale = fit.positive.scale or np.nan
    if fit.method.positive == "lognormal":
        positive = np.log(relative) / np.sqrt(scale)
    else:
        positive = ndtri(gammainc(1 / scale, relative / scale))
    columns = [(logit, ndtri(np.where(caught, zero + uniform * (1 - zero), uniform * zero))), (log_mean, positive)]
    years = sets.levels["year"][sets.codes["year"]]
    table = pd.concat(
        pd.DataFrame({"part": name, "year": years, "fitted": fitted, "residual": residual}).dropna()
        for name, (fitted, residual) in zip(fit.parts, columns, strict=True)
    ).reset_index(drop=True)
    by_part = table.groupby("part")["residual"]
    return table.assign(expected=ndtri((by_part.rank(method="first") - 0.5) / by_part.transform("size")))


def steps(fit: DeltaFit) -> pd.DataFrame:
    """The index over its mean as the factors join year one at a time (Bentley et al. 2012)."""
    factors = list(dict.fromkeys(["year", *fit.binomial.terms, *fit.positive.terms]))
    tables = []
    for count, factor in enumerate(factors, 1):
        terms = {name: [term for term in own if term in factors[:count]] for name, own in fit.terms.items()}
        index = pd.Series(index_with(fit.sets, terms, fit.method))
        step = f"+ {factor}" if count > 1 else "year"
        tables.append(fit.index[["year"]].assign(step=step, scaled=index / index.mean()))
    return pd.concat(tables, ignore_index=True)


def influence(fit: DeltaFit) -> pd.DataFrame:
    """How each year's mix of a factor's levels multiplies its raw odds of a catch, or its raw positive mean."""
    tables = [pd.DataFrame(columns=["year", "part", "factor", "influence"]).astype({"year": int, "influence": float})]
    for name, part in fit.parts.items():
        years, n = pd.Series(fit.sets.levels["year"][part.cells.codes["year"]], name="year"), part.cells.sums["n"]
        for term in (term for term in part.terms if term != "year" and len(n)):
            effect = part.effects(term)[part.cells.codes[term]]
            sums = pd.DataFrame({"effect": n * (effect - np.average(effect, weights=n)), "n": n}).groupby(years).sum()
            yearly = np.exp(sums["effect"] / sums["n"])
            tables.append(yearly.reset_index(name="influence").assign(part=name, factor=term))
    return pd.concat(tables, ignore_index=True)


def over_its_mean(index: pd.DataFrame) -> pd.DataFrame:
    """An index and its limits over the index's mean, and the nominal index over its own."""
    scaled = index.filter(["index", "lcl", "ucl", "lower", "upper"]) / index["index"].mean()
    return scaled.assign(year=index["year"], nominal=index["nominal"] / index["nominal"].mean())


def trend(index: pd.DataFrame) -> dict[str, float]:
    """The index's percent change a year, with 95% limits; NaN with fewer than four years of catch.

    A quasi-Poisson regression keeps the zero years, which a regression on logarithms would have to drop.
    The limits come from the scatter about the trend, and take the years as independent.
    """
    from statsmodels.genmod import families, generalized_linear_model  # slow to import

    index, names = index.dropna(subset="index"), ["percent_per_year", "lower", "upper"]
    if (index["index"] > 0).sum() < 4:
        return dict.fromkeys(names, np.nan)
    design = np.vander(index["year"] - index["year"].mean(), 2)
    scaled = (index["index"] / index["index"].mean()).to_numpy()
    fitted = generalized_linear_model.GLM(scaled, design, families.Poisson()).fit(scale="X2", use_t=True)
    return dict(zip(names, 100 * np.expm1([fitted.params[0], *fitted.conf_int()[0]]), strict=True))


def describe(fit: DeltaFit, checks: pd.DataFrame) -> str:
    """The terms, the trend, the cross-checks and the notes, in a paragraph."""
    return " ".join([describe_terms(fit), describe_trend(fit.index), describe_checks(checks), *fit.notes])


def describe_terms(fit: DeltaFit) -> str:
    """A sentence for each part, with its factors in the order that they entered."""
    return " ".join(f"The {name} part uses {_and(terms)}." for name, terms in fit.terms.items())


def describe_trend(index: pd.DataFrame, subject: str = "The index") -> str:
    """`trend` as a sentence."""
    change, lower, upper = trend(index).values()
    if not np.isfinite(lower):
        return f"{subject} has too few years with a catch to show a trend."
    return f"{subject} changes by {change:+.1f}% a year, with 95% limits of {lower:+.1f}% and {upper:+.1f}%."


def describe_checks(checks: pd.DataFrame) -> str:
    """`cross_checks` in two sentences."""
    cv = (checks["bootstrap_cv"] / checks["cv"]).median()
    gamma = (checks["gamma_index"] / checks["index"]).median()
    return (
        f"In the median year, the bootstrap's CV is {cv:.2f} times the formula's. "
        f"The delta-gamma index is {gamma:.2f} times the delta-lognormal one."
    )


def stock_synthesis_block(index: pd.DataFrame, fleet: int = 1, month: float = 7) -> str:
    """The index rows of a Stock Synthesis 3.30 data file. Years that cannot be logged are left as comments."""
    if not (fleet >= 1 and 1 <= month < 13):
        raise InputError(f"fleet is {fleet} and month is {month}; give a fleet from 1 and a month from 1 to 12")
    lines = ["#_year month fleet obs se_log"]
    se_logs = index["se_log"] if "se_log" in index else np.sqrt(np.log1p(index["cv"] ** 2))  # as a printed table has it
    for year, value, se_log in zip(index["year"], index["index"], se_logs, strict=True):
        row = f"{year} {month:g} {fleet} {value:.6g} {se_log:.6g}"
        lines.append(row if value > 0 and se_log > 0 else f"# {year}: no index with a CV")
    return "\n".join([*lines, "-9999 1 1 1 1 # end of the index data", ""])


def _linear_predictor(part: Part, sets: Sets) -> np.ndarray:
    return np.sum([part.effects(term)[sets.codes[term]] for term in part.terms], axis=0)


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
