"""The tables by which a panel judges a fit. Each is of one run, and `Ensemble.table` stacks the members'."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from dogfish_core.errors import spans
from dogfish_core.model.checking.peels import Retrospective
from dogfish_core.model.checking.unfitted import every_index
from dogfish_core.model.equations.arrays import FEMALE, START
from dogfish_core.model.equations.biology import Biology
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.projection import Projection
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Array
from dogfish_core.survey.limits import with_limits

BIOMASSES = ("total_t", "mature_female_t")
RECENT_SURVEYS = 5  # whose mean is a rival to a hindcast
ALL_INDICES = "all indices"
DEVIATES = "recruitment deviates"
HEADINGS = {"index": "indices", "penalty": "penalties", "prior": "priors"}


def labels(fits: Iterable[Projection]) -> dict[str, str]:
    """What a sentence calls each fleet and survey of these runs."""
    runs = [fit.model.settings for fit in fits]
    return {name: settings.label(name) for settings in runs for name in settings.selectivity_of}


def labelled(table: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """For a figure or a view: each `survey` or `series` by its label, without the article that a sentence needs."""
    titles = {name: label.removeprefix("the ") for name, label in labels.items()}
    return table.replace({column: titles for column in ("survey", "series") if column in table})


def marked(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """With `catch_assumed`, which is true in each `year` after the last recorded catch."""
    return table.assign(catch_assumed=table["year"] > settings.last_recorded_year)


def assumed_catches(settings: Settings) -> str:
    """What to say wherever catch or F is shown, if the last years' catches have no record."""
    years = range(settings.last_recorded_year + 1, settings.last_year + 1)
    return f"The catch of {spans(years)} is assumed." if years else ""


def across(table: pd.DataFrame, by: list[str], column: str) -> pd.DataFrame:
    """The `median`, `lowest` and `highest` of the runs' values, in each group."""
    return table.groupby(by, sort=False)[column].agg(median="median", lowest="min", highest="max").reset_index()


def biomass(run: Projection) -> pd.DataFrame:
    """Tonnes at the start of each year: of all fish that have been born, and of mature females."""
    tonnes = dict(zip(BIOMASSES, _tonnes(run), strict=True))
    return pd.DataFrame({"year": run.model.settings.years} | tonnes)


def biomass_limits(fit: Fit) -> pd.DataFrame:
    """Year, quantity, estimate and se, with 95% limits by the delta method."""
    table = biomass(fit).melt("year", list(BIOMASSES), "quantity", "estimate")
    table["se"] = fit.standard_errors(lambda run: _tonnes(run).ravel(), rough=True)
    return with_limits(table, "estimate", "se")


def _tonnes(run: Projection) -> Array:
    numbers, biology = run.state.numbers, run.model.arrays.stock.biology
    weight_kg = np.array([run.schedules(year).weight_kg for year in run.model.settings.years])
    if isinstance(biology, Biology):
        # The mature females of an age are its longer ones, so they are weighed by length.
        mature_kg = run.female_mean(biology.mature_at_length * biology.weight_kg[FEMALE]) * biology.maturity_factor
        weight_kg = weight_kg * biology.growth.born[START]
    else:
        mature_kg = run.schedules().maturity * weight_kg[:, FEMALE]
    total_kg = (numbers * weight_kg).sum(axis=(1, 2))
    mature_female_kg = (numbers[:, FEMALE] * mature_kg).sum(axis=1)
    return np.array([total_kg, mature_female_kg]) / KG_PER_TONNE


def biomass_by_year(members: pd.DataFrame) -> pd.DataFrame:
    """From the members' stacked `biomass`: each year's median, lowest and highest."""
    by_year = members.groupby("year")
    columns = {
        f"{name.removesuffix('_t')}{ending}_t": by_year[name].agg(how)
        for name in BIOMASSES
        for ending, how in {"": "median", "_lowest": "min", "_highest": "max"}.items()
    }
    return pd.DataFrame(columns).reset_index()


def milestones(by_year: pd.DataFrame) -> pd.DataFrame:
    """The rows of the first year, of each decade's start, and of the last ten years."""
    years = by_year["year"]
    rows = by_year[(years == years.min()) | (years % 10 == 0) | (years > years.max() - 10)]
    return rows if rows["catch_assumed"].any() else rows.drop(columns="catch_assumed")


def deviates(fit: Fit) -> pd.DataFrame:
    """Year, deviate and se: the log of each cohort's strength. There are no rows if recruits follow their curve."""
    layout = fit.model.parameters
    years = {layout.names[at]: layout.paths[at][-1] for at in np.flatnonzero(layout.is_deviate & layout.used)}
    table = fit.parameters()
    table = table[table["parameter"].isin(list(years))]
    table = table.assign(year=table["parameter"].map(years).astype(int), deviate=table["estimate"])
    return table[["year", "deviate", "se"]].sort_values("year", ignore_index=True)


def likelihoods(run: Projection) -> pd.DataFrame:
    """One row: the objective's `total`, and its part from each kind of data, the deviates, other penalties and priors."""
    parts = run.components()
    of_deviates = (parts["component"] == "penalty") & (parts["series"] == DEVIATES)
    headings = parts["component"].replace(HEADINGS).mask(of_deviates, "recruitment_deviates")
    sums = parts["value"].groupby(headings, sort=False).sum()
    return pd.DataFrame([{**sums, "total": sums.sum()}]).round(4)  # or a penalty of nothing would show its rounding


def unfitted_indices(run: Projection, indices: pd.DataFrame) -> pd.DataFrame:
    """`every_index`, for the surveys that the run leaves out.

    A value is `early` if it comes before any that is fitted. Each survey's predictions are scaled to its other values.
    """
    table = every_index(run, indices)
    table["early"] = table["year"] < table.loc[table["fitted"], "year"].min()
    table = table[~table.groupby("survey")["fitted"].transform("any")]
    shift = table["residual"].mask(table["early"]).groupby(table["survey"]).transform("mean")
    table = table.assign(predicted=table["predicted"] * np.exp(shift), residual=table["residual"] - shift)
    return table.dropna(subset="predicted")


def early_misses(unfitted: pd.DataFrame) -> pd.DataFrame:
    """From the members' stacked `unfitted_indices`: what they expect of each survey's early years, over what it found."""
    early = unfitted[unfitted["early"]].groupby(["survey", "run"], sort=False, as_index=False)
    by_run = early.agg(years=("year", spans), residual=("residual", "mean"))
    return across(by_run.assign(times=np.exp(-by_run["residual"].astype(float))), ["survey", "years"], "times")


def hindcasts(peels: Retrospective) -> pd.DataFrame:
    """The peels' `hindcast`, with a second rival: the geometric mean of the index's last five values before that year."""
    seen = peels.fit.index_fit().sort_values(["survey", "year"])
    logs = np.log(seen["observed"]).groupby(seen["survey"])
    seen["recent_mean"] = np.exp(logs.transform(lambda own: own.shift().rolling(RECENT_SURVEYS, min_periods=1).mean()))
    return peels.hindcast.merge(seen[["survey", "year", "recent_mean"]])


def hindcast_errors(members: pd.DataFrame) -> pd.DataFrame:
    """From the members' stacked `hindcasts`: mean absolute log errors, by survey and then of all indices together.

    `model_error` is the members' median. `mase` is that over the error of the last value, and `over_mean` over that of
    the recent mean.
    """
    rivals = {"predicted": "model_error", "naive": "naive_error", "recent_mean": "recent_mean_error"}
    errors = np.abs(np.log(members[list(rivals)].div(members["observed"], axis=0).astype(float)))
    errors = errors.rename(columns=rivals).join(members[["survey", "run"]])
    if errors["survey"].nunique() > 1:
        errors = pd.concat([errors, errors.assign(survey=ALL_INDICES)])
    groups = errors.groupby(["survey", "run"], sort=False)
    by_run = groups.mean().assign(n=groups.size()).groupby("survey", sort=False)
    table = by_run.agg(
        n=("n", "max"),
        model_error=("model_error", "median"),
        lowest=("model_error", "min"),
        highest=("model_error", "max"),
        naive_error=("naive_error", "median"),
        recent_mean_error=("recent_mean_error", "median"),
    )
    return table.eval("mase = model_error / naive_error\nover_mean = model_error / recent_mean_error").reset_index()


def pups_beside(history: pd.DataFrame, theirs: pd.Series, whose: str) -> pd.DataFrame:
    """Another assessment's pups by year, beside the members' in the first and last of the years that both have."""
    ours = history.pivot(index="year", columns="run", values="pups")
    both = ours.assign(**{whose: theirs}).dropna(subset=whose)
    ends = both.index[[0, -1]].unique()
    rows = {f"pups in {year} (millions)": both.loc[year] / 1e6 for year in ends}
    if len(ends) > 1:
        rows[f"pups in {ends[1]} over those in {ends[0]}"] = both.iloc[-1] / both.iloc[0]
    table = pd.DataFrame(rows).rename_axis(index="run").reset_index().melt("run", var_name="quantity")
    other = table["run"] == whose
    beside = table.loc[other, ["quantity", "value"]].rename(columns={"value": whose})
    return beside.merge(across(table[~other], ["quantity"], "value"))
