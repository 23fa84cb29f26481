"""Figures of maturity, litter size, growth and weight, from the tables of `biology.fish`."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import expit

from dogfish_core.biology.growth import VonBertalanffy
from dogfish_core.report import plots
from dogfish_core.report.style import SEX_COLOURS
from dogfish_core.smoothing import lowess

LENGTH_AXIS = "Total length (cm)"
AGE_AXIS = "Age (years)"
_NOT_A_SEX = ("#009E73", "#7B3294")  # blue and orange mean male and female


def ogives(fish: pd.DataFrame, fits: pd.DataFrame) -> Figure:
    """The share mature in 2 cm or one-year groups, and each ogive with the interval of its midpoint."""
    fits = fits.dropna(subset="x50")
    xlabels = [LENGTH_AXIS if by == "length_cm" else AGE_AXIS for by in fits["by"].unique()]
    figure, axes = _side_by_side([(xlabel, "Share mature") for xlabel in xlabels])
    for axis, (by, rows) in zip(axes, fits.groupby("by", sort=False), strict=True):
        for fit in rows.itertuples():
            own, colour = fish[fish["sex"] == fit.sex].dropna(subset=[by, "mature"]), SEX_COLOURS[fit.sex]
            groups, x = own.groupby(own[by] // (1 if by == "age" else 2))[[by, "mature"]].mean(), _across(own[by])
            axis.plot(groups[by], groups["mature"], "o", color=colour, ms=3, alpha=0.6)
            axis.plot(x, expit(fit.intercept + fit.slope * x), color=colour, label=fit.sex)
            axis.vlines(fit.x50, 0, 0.5, color=colour, ls="--", lw=1)
            axis.axvspan(fit.x50_lcl, fit.x50_ucl, color=colour, alpha=0.15, lw=0)
    return plots.legend(figure)


def litters(fish: pd.DataFrame, fits: pd.DataFrame) -> Figure:
    """The frequency of litter sizes, and litter size by length with the straight line and a LOWESS smooth."""
    mothers = fish[fish["embryos"] > 0].dropna(subset="length_cm").sort_values("length_cm")
    number, length_cm = mothers["embryos"], mothers["length_cm"]
    labels = [("Litter size", "Females"), (f"Mother's {LENGTH_AXIS.lower()}", "Litter size")]
    figure, (left, right) = _side_by_side(labels)
    bins = np.arange(0.5, number.max() + 1).tolist() if number.max() <= 40 else 20
    left.hist(number, bins, color=SEX_COLOURS["female"], rwidth=0.85)
    left.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    line = fits.set_index("model").loc["linear"]
    right.plot(length_cm, number, "o", color=SEX_COLOURS["female"], alpha=0.3, mew=0)
    right.plot(length_cm, line["intercept"] + line["slope"] * length_cm, color="black", label="Straight line")
    right.plot(length_cm, lowess(length_cm, number, 0.75, 0), "--", color=_NOT_A_SEX[0], label="LOWESS")
    right.set_ylim(bottom=0)
    return plots.legend(figure)


def growth(fish: pd.DataFrame, fits: pd.DataFrame) -> Figure:
    """Each aged fish, with a LOWESS smooth and the fitted curve of its sex."""
    aged, curves = fish.dropna(subset=["age", "length_cm"]).sort_values(["sex", "age"]), _curves(fits)
    figure, axes = plots.panels(aged["sex"].unique(), AGE_AXIS, LENGTH_AXIS, sharex=True, sharey=True)
    for axis, (sex, own) in zip(axes, aged.groupby("sex"), strict=True):
        axis.plot(own["age"], own["length_cm"], "o", color=SEX_COLOURS[sex], ms=3, alpha=0.4, mew=0)
        if sex in curves:
            axis.plot(ages := _across(own["age"]), curves[sex].length_at(ages), color="black", label="Von Bertalanffy")
            axis.plot(
                own["age"], lowess(own["age"], own["length_cm"], 0.6, 0), "--", color=_NOT_A_SEX[0], label="LOWESS"
            )
    return plots.legend(figure)


def spread(at_age: pd.DataFrame, fits: pd.DataFrame, lines: pd.DataFrame) -> Figure:
    """Mean length at age with one standard deviation, and that deviation against age with its line."""
    figure, (left, right) = _side_by_side([(AGE_AXIS, LENGTH_AXIS), (AGE_AXIS, "Standard deviation of length (cm)")])
    curves = _curves(fits)
    for sex, own in at_age.groupby("sex"):
        colour, ages, line = SEX_COLOURS[sex], _across(own["age"]), lines.set_index("sex").loc[sex]
        left.errorbar(own["age"], own["mean_cm"], own["sd_cm"].fillna(0), fmt="o", color=colour, ms=3, lw=0.8)
        if sex in curves:
            left.plot(ages, curves[sex].length_at(ages), color=colour)
        right.plot(own["age"], own["sd_cm"], "o", color=colour, label=sex)
        right.plot(ages, line["intercept"] + line["slope"] * ages, color=colour)
    right.set_ylim(bottom=0)
    return plots.legend(figure)


def body_size(fish: pd.DataFrame, weights: pd.DataFrame, conversions: pd.DataFrame) -> Figure:
    """Weight and fork length against total length, each where it could be fitted."""
    weights = weights.query("error == 'lognormal'").dropna(subset="a")
    line = conversions.set_index("wanted").loc["fork_length_cm"]
    ylabels = ["Weight (kg)"] * (len(weights) > 0) + ["Fork length (cm)"] * int(pd.notna(line["slope"]))
    figure, axes = _side_by_side([(LENGTH_AXIS, ylabel) for ylabel in ylabels])
    for fit in weights.itertuples():
        own, colour = fish[fish["sex"] == fit.sex].dropna(subset="weight_kg"), SEX_COLOURS[fit.sex]
        axes[0].plot(own["length_cm"], own["weight_kg"], "o", color=colour, ms=2.5, alpha=0.2, mew=0)
        axes[0].plot(x := _across(own["length_cm"]), fit.a * x**fit.b, color=colour, label=fit.sex)
    if pd.notna(line["slope"]):
        axes[-1].plot(fish["length_cm"], fish["fork_length_cm"], "o", color="grey", ms=2.5, alpha=0.2, mew=0)
        axes[-1].plot(x := _across(fish["length_cm"]), line["intercept"] + line["slope"] * x, color="black", lw=1)
    return plots.legend(figure)


def sink(grown: pd.DataFrame, means_cm: Mapping[str, pd.Series]) -> Figure:
    """The lengths of a sink population in its first and last years, and mean lengths by year."""
    figure, (left, right) = _side_by_side([(LENGTH_AXIS, "Share of the fish (%)"), ("Year", "Mean total length (cm)")])
    edges = np.arange(grown["length_cm"].min() - 3.5, grown["length_cm"].max() + 6, 3).tolist()
    for year, colour in {grown["year"].min(): "grey", grown["year"].max(): "black"}.items():
        own = grown[grown["year"] == year]
        percent = 100 * own["number"] / own["number"].sum()
        label = f"Sink in {year}"
        left.hist(own["length_cm"], edges, weights=percent, histtype="step", color=colour, lw=1.4, label=label)
    for (label, series), colour in zip(means_cm.items(), cycle(_NOT_A_SEX)):
        right.plot(series.index, series, "o-", color=colour, ms=3, label=label)
    right.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return plots.legend(figure)


def _side_by_side(labels: list[tuple[str, str]]) -> tuple[Figure, list[Axes]]:
    figure, axes = plots.panels([""] * len(labels), "", "")
    for axis, (xlabel, ylabel) in zip(axes, labels, strict=True):
        axis.set(xlabel=xlabel, ylabel=ylabel)
    return figure, axes


def _curves(fits: pd.DataFrame) -> dict[str, VonBertalanffy]:
    return {fit.sex: VonBertalanffy(fit.linf_cm, fit.k, fit.t0) for fit in fits.dropna(subset="k").itertuples()}


def _across(values: pd.Series) -> np.ndarray:
    return np.linspace(values.min(), values.max(), 100)
