"""What the evidence shows, in sentences. Each takes a table of `evidence` or of the review."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dogfish_core.assessment.ensemble import Ensemble
from dogfish_core.model.settings.run import Settings
from dogfish_core.report.brief import rounded
from dogfish_core.report.labels import capitalised, readable
from dogfish_core.report.model_words import plain

Z_95 = 1.96
FEWEST_DEVIATES = 5  # for their autocorrelation
HEADINGS = {
    "n": "values",
    "p_value": "runs test p",
    "sdnr": "SDNR",
    "sdnr_limit": "SDNR's limit",
    "naive_error": "last value's error",
    "recent_mean_error": "recent mean's error",
    "mase": "MASE",
    "over_mean": "over the mean's",
    "near_bounds": "parameters near a bound",
    "highest_rate": "highest exploitation rate",
    "residual_failures": "residual tests failed",
    "worst_mase": "highest MASE",
}


def between(values: pd.Series, form: str = ".2f") -> str:
    """The lowest and highest of the members' values, or one value if they look the same."""
    return " to ".join(dict.fromkeys(format(value, form) for value in (values.min(), values.max())))


def of_members(count: int, members: int) -> str:
    """The subject of a sentence, such as "3 of the 16 members"."""
    if members == 1:
        return "the one member" if count else "no member"
    return f"all {members} members" if count == members else f"{count or 'none'} of the {members} members"


def central(ensemble: Ensemble) -> str:
    """How a caption starts when it is of the central member."""
    return f"The central member ({ensemble.central})" if len(ensemble.weighted) > 1 else "The one member"


def convergence(minima: pd.DataFrame) -> str:
    members = minima[minima["weight"] > 0]
    converged = of_members(members["converged"].sum(), len(members))
    return f"{capitalised(converged)} converged to a single minimum, with standard errors."


def stock(history: pd.DataFrame) -> str:
    """From the members' `history`."""
    pups, years = history.groupby("run")["pups"], history["year"]
    fished = history[~history["catch_assumed"]].groupby("run").tail(1)
    return (
        f"Pups in {years.max()} are {between(pups.last() / pups.first(), '.0%')} of those in {years.min()}. "
        f"F in {fished['year'].max()} is {between(fished['f'], '.2g')} a year."
    )


def biomass(by_year: pd.DataFrame) -> str:
    first, last = by_year.iloc[[0, -1]].to_dict("records")
    return (
        f"In the median, all fish weighed {rounded(first['total_t'])} t in {first['year']} and "
        f"{rounded(last['total_t'])} t in {last['year']}. Mature females weighed {rounded(first['mature_female_t'])} t "
        f"and {rounded(last['mature_female_t'])} t."
    )


def index_fit(table: pd.DataFrame, labels: Mapping[str, str]) -> str:
    fitted = table[table["fitted"]]
    held = (fitted["residual"].abs() < Z_95 * fitted["log_sd"]).groupby(fitted["run"]).mean()
    found = f"A member passes through {between(held, '.0%')} of the error bars."
    misses = np.exp(fitted["residual"].abs().groupby(fitted["survey"]).mean())
    if len(misses) < 2:
        return found
    loosest = labels[str(misses.idxmax())]
    return f"{found} The loosest fit is to {loosest}, which is missed by a factor of {misses.max():.1f} on average."


def early_misses(misses: pd.DataFrame, labels: Mapping[str, str]) -> str:
    return " ".join(
        f"No index of {row['years']} is fitted. For those years the members expect "
        f"{between(pd.Series([row['lowest'], row['highest']]), '.1f')} times what {labels[row['survey']]} found."
        for row in misses.to_dict("records")
    )


def lengths(residuals: pd.DataFrame, means: pd.DataFrame) -> str:
    """From one run's `composition_residuals` and `mean_lengths`."""
    misses_cm = (means["observed_cm"] - means["predicted_cm"]).abs().groupby(means["series"]).mean()
    return (
        f"Of the Pearson residuals, {(residuals['pearson'].abs() > Z_95).mean():.0%} lie beyond ±2, where chance alone would put 5%. "
        f"A sample's mean length is missed by {between(misses_cm, '.1f')} cm on average, by series."
    )


def selectivity(table: pd.DataFrame, settings: Settings) -> str:
    """From the members' `selectivities`: which fleets have each curve, and from what age it takes females."""
    females = table[(table["sex"] == "female") & (table["value"] > 0)]
    peak = females.groupby(["selectivity", "run"])["value"].transform("max")
    ages = females[females["value"] >= peak / 2].groupby(["selectivity", "run"])["age"].min()
    sentences = []
    for curve, by_member in ages.groupby("selectivity"):
        if fleets := [settings.label(name) for name, fleet in settings.fleets.items() if fleet.selectivity == curve]:
            age = between(by_member, ".0f")
            sentences.append(
                f"For {' and '.join(fleets)} (the {readable(curve)} curve), females are half selected by age {age}."
            )
    return " ".join(sentences)


def deviates(table: pd.DataFrame) -> str:
    median = table.groupby("year")["deviate"].median()
    found = (
        f"In the median, the cohort of {median.idxmin()} is the weakest, at {np.exp(median.min()):.0%} of the usual. "
        f"That of {median.idxmax()} is the strongest, at {np.exp(median.max()):.0%}."
    )
    if median.nunique() < FEWEST_DEVIATES:
        return found
    lag_one = table.groupby("run")["deviate"].agg(pd.Series.autocorr)
    return f"{found} One year's deviate has a correlation of {between(lag_one)} with the next."


def retrospective(glance: pd.DataFrame) -> str:
    beyond = of_members(glance["rho_beyond_range"].sum(), len(glance))
    return (
        f"Mohn's rho is {between(glance['rho_pups'])} for pups, and {between(glance['rho_f'])} for F. "
        f"Correcting for it moves {beyond} out of the 90% range."
    )


def hindcast(errors: pd.DataFrame) -> str:
    """From `hindcast_errors`, whose last row is of all the indices."""
    row = errors.iloc[-1]
    verdict = "better" if row["over_mean"] < 1 else "no better"
    return (
        f"Over {row['n']} predictions, a member's mean absolute log error is {between(row[['lowest', 'highest']])}. "
        f"That of the last value is {row['naive_error']:.2f}, and that of the mean of the last five is "
        f"{row['recent_mean_error']:.2f}. So the median member forecasts the surveys {verdict} than that mean does."
    )


def profiles(table: pd.DataFrame, labels: Mapping[str, str]) -> str:
    """From one run's profiles: what pulls each parameter hardest each way, by over a unit from end to end."""
    sentences = []
    for parameter, rows in table[table["component"] != "total"].groupby("parameter", sort=False):
        sources = [
            _source(kind, series, labels) for kind, series in zip(rows["component"], rows["series"], strict=True)
        ]
        change = rows.assign(source=sources).pivot_table("change", "source", "value", aggfunc="sum")
        pull = change.iloc[:, -1] - change.iloc[:, 0]
        sides = {"down": pull[pull > 1].nlargest(1), "up": pull[pull < -1].nsmallest(1)}
        pulls = [f"{side} comes from {source}" for side, strongest in sides.items() for source in strongest.index]
        found = f"the strongest pull {', and the strongest '.join(pulls)}" if pulls else "nothing pulls hard"
        sentences.append(f"For the {plain(str(parameter))}, {found}.")
    return " ".join(sentences)


def _source(component: str, series: str, labels: Mapping[str, str]) -> str:
    if component == "prior":
        return "the priors"
    if component == "penalty":
        return f"the penalty on {series}"
    return labels[series] if component == "index" else f"the {component} of {labels[series]}"


def likelihoods(table: pd.DataFrame) -> str:
    spreads = np.ptp(table.drop(columns=["run", "total"]).fillna(0).to_numpy(), axis=0)
    if len(table) == 1:
        return f"The objective is {table['total'].iloc[0]:,.1f} in all."
    widest = table.columns.drop(["run", "total"])[spreads.argmax()]
    return f"The members differ most in the {readable(widest)}, by {spreads.max():,.1f} units."


def residuals(glance: pd.DataFrame) -> str:
    failed = glance["residual_tests_failed"]
    if not failed.any():
        return "No member fails a test of its residuals."
    return f"A member fails {between(failed, '.0f')} of these tests. One test in twenty fails by chance."


def self_test(summary: pd.DataFrame) -> str:
    row = summary.set_index("quantity").loc["last_pups"]
    return (
        f"In {row['replicates']:.0f} simulations, the last year's pups have a bias of {row['bias']:+.0%}. "
        f"Their 95% limits hold the truth {row['coverage']:.0%} of the time."
    )


def soundness(glance: pd.DataFrame) -> str:
    return f"By that rule, we count {of_members(glance['sound'].sum(), len(glance))} as sound."
