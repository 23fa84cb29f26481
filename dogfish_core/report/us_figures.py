"""Figures of the US survey trends and life history. They take the methods' tidy tables."""

import math
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dogfish_core.errors import spans
from dogfish_core.length_based.biology import Logistic
from dogfish_core.length_based.pup_size import LARGE_MOTHER_CM, SMALL_MOTHER_CM, PupSize
from dogfish_core.length_based.recruitment import PupSurvival, Ricker
from dogfish_core.report import plots
from dogfish_core.survey.swept_area import Window, with_trend

_LANDED_SEXES = {"female": "females", "male": "males", "unsexed": "both sexes"}


def levels(figure: Figure, values: Iterable[float], **limits: float) -> Figure:
    """A dashed line at each value in every panel; `limits` are the y axis's top and bottom."""
    for axis in figure.axes:
        for value in values:
            axis.axhline(value, color="black", ls="--", lw=0.8)
        axis.set_ylim(**limits)  # type: ignore[arg-type]
    return figure


def shaded(figure: Figure, bases: pd.Series) -> Figure:
    """Grey behind each year, in every panel, that rests on reconstructed lengths. `bases` is indexed by year."""
    years = bases.index[bases == "reconstructed"].unique().to_series().sort_values()
    for axis in figure.axes:
        limits, drawn = axis.get_xlim(), years[years.between(*axis.dataLim.intervalx)]
        for _, run in drawn.groupby((drawn.diff() != 1).cumsum()):
            axis.axvspan(run.min() - 0.5, run.max() + 0.5, color="0.92", lw=0, zorder=0, label="Reconstructed lengths")
        axis.set_xlim(limits)
    return _new_legend(figure)


def biomass_trends(biomass: pd.DataFrame, span: float) -> Figure:
    """Swept-area biomass in all, and by size group and sex, with LOWESS trends."""
    sizes = biomass["size_group"].map({"pup": "Pups", "medium": "36-79 cm", "large": "80 cm and over"})
    group = sizes.where(sizes == "Pups", sizes + ", " + biomass["sex"])
    named = biomass.assign(group=group).sort_values(["group", "year"])
    groups = pd.concat([biomass.assign(group="All"), named]).groupby(["group", "year", "basis"], sort=False)
    table = (groups["biomass_t"].sum() / 1000).reset_index(name="biomass_kt")
    return plots.trends(with_trend(table, "biomass_kt", "group", span), "year", "biomass_kt", "trend", panel="group")


def compositions(lengths: pd.DataFrame, by: str = "sex") -> Figure:
    """Each year's shares at length, with a panel for each sex or season."""
    fish = lengths.query("15 <= length_cm <= 115")
    fish["percent"] = 100 * fish["number_per_tow"] / fish.groupby(["year", by])["number_per_tow"].transform("sum")
    return plots.heatmap(fish, "year", "length_cm", "percent", panel=by, label=f"Share of that year and {by} (%)")


def stratum_spread(strata: pd.DataFrame) -> Figure:
    """Each stratum's SD against its mean, on log scales."""
    fished = strata.query("mean_number > 0 and sd_number > 0")
    figure = plots.scatter(fished, "mean_number", "sd_number", hue="season", ylabel="SD of number per tow", log=True)
    figure.axes[0].set_xscale("log")
    return figure


def combined_lengths(lengths: pd.DataFrame) -> Figure:
    """Each year's and season's shares at length, with the sexes together."""
    together = lengths.groupby(["season", "year", "length_cm"], as_index=False, sort=False)["number_per_tow"].sum()
    return compositions(together, "season")


def stanzas(windows: Mapping[str, Window]) -> Figure:
    """Females by length, in number and in weight, averaged over each of a few periods."""
    names = {"number_per_tow": "Number per tow", "kg_per_tow": "Weight per tow (kg)"}
    parts = [each.lengths.query("sex == 'female'").assign(period=name) for name, each in windows.items()]
    table = pd.concat(parts or [pd.DataFrame(columns=["period", "length_cm", *names])]).rename(columns=names)
    table = table.melt(["period", "length_cm"], list(names.values()))
    return plots.lines(table, "length_cm", "value", hue="period", panel="variable", ylabel="", columns=1, sharex=True)


def distributions(shapes: pd.DataFrame) -> Figure:
    """The stochastic estimator's distributions, with a line for each `year`."""
    names = {
        "ssb_t": "Spawning biomass (t)",
        "total_t": "Total biomass (t)",
        "f3": "F3, on females (per year)",
        "f2": "F2, from discards (per year)",
    }
    shapes = shapes.assign(name=shapes["quantity"].map(names), year=shapes["year"].astype(str)).dropna()
    figure = plots.lines(shapes, "value", "height", hue="year", panel="name", xlabel="", ylabel="Relative frequency")
    for axis in figure.axes:
        axis.locator_params(axis="x", nbins=4)
    return figure


def stochastic(series: pd.DataFrame, rates: bool) -> Figure:
    """Biomass or F by year and footprint, with the central 95% of the grid."""
    if rates:
        names = {"f3": "F3, females", "f4": "F4, males", "f2": "F2, discards", "fbar": "Fbar, whole stock"}
        look: dict[str, Any] = {"hue": "footprint", "panel": "name", "ylabel": "F (per year)", "sharex": True}
    else:
        names = {"total_t": "Total", "exploitable_t": "Exploitable", "ssb_t": "Spawning"}
        look = {"hue": "footprint", "panel": "name", "ylabel": "Biomass (t)", "height_in": 1.6}
    table = series.assign(
        name=series["quantity"].map(names), footprint=series["footprint"].str.capitalize() + " footprint"
    )
    return plots.lines(table.dropna(subset=["name", "mean"]), "year", "mean", band=True, **look)


def stock_recruits(
    pairs: Mapping[tuple[int, int], pd.DataFrame],
    fits: Mapping[tuple[int, int], Ricker],
    smooths: Mapping[tuple[int, int], pd.DataFrame],
    bases: pd.Series | None = None,
) -> Figure:
    """A panel for each fit, keyed by its last year and the years in a mean. `bases` gives each year's basis."""
    titles = [f"To {last}, {'single years' if years == 1 else 'two-year means'}" for last, years in fits]
    labels = "Mature females (kg per tow)", "Pups (number per tow)"
    figure, axes = plots.panels(titles or [""], *labels, height_in=1.7, sharex=True, sharey=True)
    for axis, key in zip(axes, fits, strict=False):
        stock = np.linspace(0, pairs[key]["stock"].max())
        _survey_points(axis, pairs[key], "stock", "recruits", bases, mean_years=key[1])
        axis.plot(stock, fits[key](stock), label="Ricker")
        axis.plot(smooths[key]["stock"], smooths[key]["recruits"], "--", label="LOWESS")
    return plots.legend(figure)


def pup_survival(
    fits: Mapping[str, PupSurvival], printed: Mapping[str, Logistic], bases: pd.Series | None = None
) -> Figure:
    """Each form of survival against the mother's length, and the pups that it predicts. `bases` is by year."""
    figure, (by_length, by_year) = plots.panels(["Survival by mother's length", "Pups by year"], "", "")
    mothers_cm = np.arange(80, 111)
    for number, (form, fit) in enumerate(fits.items()):
        by_length.plot(mothers_cm, fit.curve(mothers_cm), color=f"C{number}", label=f"Fitted, {form}")
        by_length.plot(mothers_cm, printed[form](mothers_cm), "--", color=f"C{number}", label=f"Printed, {form}")
        by_year.plot(fit.pups["year"], fit.pups["predicted"], color=f"C{number}")
        if number == 0:
            _survey_points(by_year, fit.pups, "year", "observed", bases)
    by_length.set(xlabel="Mother's length (cm)", ylabel="First-year survival", ylim=(0, 1))
    by_year.set(xlabel="Year", ylabel="Pups (number per tow)")
    return plots.legend(figure)


def pup_sizes(samples: Mapping[str, pd.DataFrame], fits: Mapping[str, PupSize], printed_gain_cm: float) -> Figure:
    """Pup length on the mother's, with a panel for each fit. The printed slope is drawn through the points' mean."""
    printed_slope = printed_gain_cm / (LARGE_MOTHER_CM - SMALL_MOTHER_CM)
    labels = "Mean length of mothers (cm)", "Mean length of pups (cm)"
    figure, axes = plots.panels(list(fits) or [""], *labels, columns=3, sharex=True, sharey=True)
    for axis, (name, fit) in zip(axes, fits.items(), strict=False):
        mothers_cm, pups_cm = samples[name]["mother_length_cm"], samples[name]["pup_length_cm"]
        ends_cm = np.array([mothers_cm.min(), mothers_cm.max()])
        printed_cm = pups_cm.mean() + printed_slope * (ends_cm - mothers_cm.mean())
        axis.plot(mothers_cm, pups_cm, "o", color="black")
        axis.plot(ends_cm, fit(ends_cm), label="Fitted")
        axis.plot(ends_cm, printed_cm, "--", label="The document's slope, from embryos")
    return plots.legend(figure)


def selectivity_by_year(fits: pd.DataFrame) -> Figure:
    """Each year's fitted and assumed L50, on an axis that spans only their range."""
    look: dict[str, Any] = {"labels": ("Assumed", "Fitted to landed lengths"), "ylabel": "Length at 50% selection (cm)"}
    table = fits.assign(sex=fits["sex"].map(_LANDED_SEXES))
    figure = plots.lines(table, "year", "assumed_l50_cm", points="l50_cm", panel="sex", **look)
    for axis in figure.axes:
        axis.autoscale(axis="y")
    return figure


def landed_fits(shares: pd.DataFrame, most: int = 6) -> Figure:
    """The landings' shares at length and the fitted ones, for a few evenly spaced years."""
    if shares.empty:
        return Figure()
    years = shares["year"].unique()
    some = shares[shares["year"].isin(years[:: math.ceil(len(years) / most)])]
    some = some.assign(title=some["year"].astype(str) + ", " + some["sex"].map(_LANDED_SEXES))
    look: dict[str, Any] = {"labels": ("Fitted", "Landed"), "ylabel": "Share of the landings (%)", "columns": 3}
    return plots.lines(some, "length_cm", "fitted", points="observed", panel="title", sharex=True, **look)


def later_f(later: pd.DataFrame) -> Figure:
    """F on females under each definition. The legend says for which years NOAA's own value is at hand."""
    names = {
        "f3": "F3, as in 2003",
        "f_later": "Later definition",
        "f_later_calibrated": "Later definition, calibrated",
    }
    table = later.rename(columns=names).reset_index().melt("year", list(names.values()), "definition", "f")
    figure = plots.lines(table, "year", "f", hue="definition", markers=False)
    if len(noaa := later["noaa_f"].dropna()):
        figure.axes[0].plot(noaa, "o", color="black", label=f"NOAA's F, {spans(noaa.index)}")
        figure.axes[0].set_ylim(0, 1.05 * figure.axes[0].dataLim.y1)
    return _new_legend(figure)


def f_from_length(tried: pd.DataFrame, f_threshold: float) -> Figure:
    """Beverton and Holt's F by year and entry length, with a panel for each natural mortality."""
    entry, m = tried["entry_length_cm"].map("Entry at {:g} cm".format), tried["natural_mortality"].map("M = {}".format)
    figure = plots.lines(tried.assign(entry=entry, m=m), "year", "f", hue="entry", panel="m")
    for axis in figure.axes:
        axis.set_ylim(-0.1, 1)
    return _named_levels(figure, {f"Threshold, {f_threshold:g}": f_threshold})


def pups_per_recruit(curves: pd.DataFrame, pups: Mapping[str, float]) -> Figure:
    """Daughters per recruit against F for each entry length, with the named levels of `pups`."""
    table = curves.assign(entry=curves["entry_cm"].map("Entry at {:g} cm".format))
    figure = plots.lines(table, "f", "pups_per_recruit", hue="entry", ylabel="Daughters per female recruit")
    return _named_levels(figure, {name.capitalize(): level for name, level in pups.items()})


def pup_target(production: pd.DataFrame) -> Figure:
    """Pups born and spawning biomass by year, each as a share of its target."""
    names = {"pups_over_target": "Pups born", "ssb_over_target": "Spawning biomass"}
    shares = production.rename(columns=names).melt("year", list(names.values()), "measure", "share_of_target")
    return _named_levels(plots.lines(shares, "year", "share_of_target", hue="measure"), {"Target": 1})


def depletion(series: pd.DataFrame) -> Figure:
    """Each period's mature females against the catch so far, with the Leslie-Davis line."""
    table = _by_period(series)
    line = table.assign(biomass_t=table["depletion_t"])
    labels: dict[str, Any] = {"xlabel": "Catch so far (t)", "ylabel": "Swept-area biomass of mature females (t)"}
    figure = plots.scatter(table, "cumulative_catch_t", "biomass_t", curves=line, panel="period", sharey=True, **labels)
    for axis in figure.axes:
        axis.locator_params(axis="x", nbins=5)
    return figure


def balance(series: pd.DataFrame) -> Figure:
    """Each period's mature females, and the one-parameter model's predictions."""
    labels = "Predicted from the year before", "Swept-area estimate"
    look: dict[str, Any] = {"labels": labels, "ylabel": "Mature females (t)", "columns": 2, "sharex": False}
    return plots.lines(_by_period(series), "year", "predicted_t", points="biomass_t", panel="period", **look)


def balance_flows(series: pd.DataFrame) -> Figure:
    """Each period's recruits, catch and residuals."""
    names = {"recruits_t": "Recruits", "catch_t": "Catch", "residual_t": "Unexplained change"}
    flows = _by_period(series).rename(columns=names).melt(["period", "year"], list(names.values()), "flow", "tonnes")
    # Residuals are several times the other flows, and would flatten them on one axis.
    unexplained = flows["flow"] == names["residual_t"]
    flows["title"] = flows["period"].mask(unexplained, flows["period"] + ": unexplained")
    layout: dict[str, Any] = {"columns": flows["period"].nunique(), "sharex": "col", "height_in": 1.9}
    return plots.lines(flows, "year", "tonnes", hue="flow", panel="title", **layout)


def _by_period(series: pd.DataFrame) -> pd.DataFrame:
    lengths = series["basis"].replace("survey", "measured")
    return series.assign(period=series["period"] + ", " + lengths + " lengths")


def _named_levels(figure: Figure, values: Mapping[str, float]) -> Figure:
    for axis in figure.axes:
        for (name, value), dashes in zip(values.items(), cycle(["--", ":"])):
            axis.axhline(value, color="black", ls=dashes, lw=0.9, label=name)
    return _new_legend(figure)


def _new_legend(figure: Figure) -> Figure:
    figure.legends.clear()
    return plots.legend(figure)


def _survey_points(
    axis: Axes, table: pd.DataFrame, x: str, y: str, bases: pd.Series | None, mean_years: int = 1
) -> None:
    """Filled where the lengths were measured, and hollow where any year of the mean is reconstructed."""
    if bases is None:
        axis.plot(table[x], table[y], "o", color="black", ms=3.5, label="Survey estimate")
        return
    years = bases.index[bases == "reconstructed"]
    rebuilt = table["year"].isin([year + lag for year in years for lag in range(mean_years)])
    for rows, fill, label in ((table[~rebuilt], "black", "measured"), (table[rebuilt], "none", "reconstructed")):
        if len(rows):
            axis.plot(rows[x], rows[y], "o", color="black", mfc=fill, ms=3.5, mew=0.7, label=f"From {label} lengths")
