"""Figures of the population model's diagnostics. They take the diagnostics' tidy tables."""

from textwrap import fill
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.report import plots
from dogfish_core.report.assessment_figures import shade_assumed, with_assumed
from dogfish_core.report.labels import capitalised
from dogfish_core.report.model_figures import MILLION, SIZES, size_in
from dogfish_core.report.model_words import plain
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS

SPAWNERS = f"{SIZES['ssn']} (millions)"
LINE_COLOURS = [*COLOURS[:7], COLOURS[8]]  # the yellow and the pale grey are lost as thin lines
TESTED = {
    "n1": "First-year recruits",
    "r0": "Unfished recruits",
    "last_ssn": "Last-year spawners",
    "ssn_last_over_first": "Spawners, last over first",
    "last_f": "Last-year F",
    "last_pups": "Last-year pups",
    "pups_last_over_first": "Pups, last over first",
}
MOST_PRIORS = 3  # more than this are drawn as their sum
TITLE_WIDTH = 44  # characters, in half a figure
PROFILE_CEILING = 25.0
CHI_SQUARE_95 = 1.92  # half of the 95% point, on one degree of freedom


def jitter(restarts: pd.DataFrame) -> Figure:
    """Each minimum that a restart reached, numbered with how many did."""
    size = size_in(restarts, "last_{}")
    figure, (axis,) = plots.panels([""], "Objective above the fit's", f"Last year: {SIZES[size].lower()} (millions)")
    minima = restarts.groupby(restarts["objective_change"].round(1))[f"last_{size}"].agg(["mean", "size"])
    axis.plot(minima.index, minima["mean"] / MILLION, "o", color=COLOURS[0], label="a minimum, and its restarts")
    for change, ssn, count in minima.itertuples():
        axis.annotate(str(count), (change, ssn / MILLION), xytext=(5, 4), textcoords="offset points")
    axis.set_ylim(0, 1.15 * minima["mean"].max() / MILLION)
    return plots.legend(figure)


def peels(abundance: pd.DataFrame) -> Figure:
    """Spawners and exploitation in the full fit and in each peel, whose last year is marked."""
    size = size_in(abundance)
    fishing, title = ("f", "F (per year)") if size == "pups" else ("exploitation", "Exploitation rate")
    figure, axes = plots.panels([f"{SIZES[size]} (millions)", f"{title}, summed over fleets"], "Year", "")
    for number, (last_year, run) in enumerate(abundance.groupby("last_year", sort=False)):
        look: dict[str, Any] = (
            {"color": LINE_COLOURS[(number - 1) % len(LINE_COLOURS)], "lw": 1.1}
            if number
            else {"color": "black", "lw": 1.8}
        )
        for axis, values in zip(axes, [run[size] / MILLION, run[fishing]], strict=True):
            axis.plot(run["year"], values, marker="o", markevery=[-1], ms=4, label=f"to {last_year}", **look)
    for axis in axes:
        shade_assumed(axis, abundance)
        plots.whole_ticks(axis)
        axis.set_ylim(bottom=0)
    return plots.legend(figure)


def hindcast(index_fit: pd.DataFrame, predictions: pd.DataFrame) -> Figure:
    """The last years of each index, with what the peel a year before predicted."""
    recent = index_fit[index_fit["year"] >= predictions["year"].min() - 5]
    recent = recent[recent["survey"].isin(predictions["survey"])].assign(line="observed")
    both = pd.concat([recent, predictions.assign(observed=predictions["predicted"], line="predicted a year ahead")])
    figure = plots.lines(both, "year", "observed", ylabel="Index (log scale)", hue="line", panel="survey", log=True)
    return with_assumed(figure, index_fit)


def runs(residuals: pd.DataFrame) -> Figure:
    """Standardised residuals by year; the band is where 95% should lie."""
    groups = residuals.groupby(["component", "series", "sex"])
    mixed = residuals["component"].nunique() > 1
    titles = [", ".join(filter(None, (series, sex, kind * mixed))) for kind, series, sex in groups.size().index]
    titles = [fill(title, TITLE_WIDTH) for title in titles]
    figure, axes = plots.panels(titles, "Year", "Residual, in assumed standard deviations", height_in=1.5, sharex=True)
    for axis, (_, rows) in zip(axes, groups, strict=True):
        axis.axhspan(-1.96, 1.96, color="0.8", lw=0, label="where 95% should lie")
        axis.bar(rows["year"], rows["z"], color=[COLOURS[int(z > 0)] for z in rows["z"]], zorder=2)
        plots.whole_ticks(axis)
    return plots.legend(figure)


def profiles(table: pd.DataFrame, ceiling: float = PROFILE_CEILING) -> Figure:
    """Each component above its own lowest value, with a panel for each parameter. Flat components are left out."""
    names = list(table["parameter"].unique())
    figure, axes = plots.panels([""] * len(names), "", "Objective above its lowest value", height_in=3.6, sharey=True)
    labels = (table["series"] + " " + table["component"]).map(plots.readable).replace("all total", "total")
    of_data = ~table["component"].isin(["penalty", "prior", "total"])
    labels = labels.mask(of_data, table["component"] + ": " + table["series"].map(plots.readable))
    if labels[prior := table["component"] == "prior"].nunique() > MOST_PRIORS:
        labels = labels.mask(prior & ~table["series"].str.fullmatch("log_q_(?!change).*"), "every other prior")
    table = (
        table.assign(label=labels).groupby(["parameter", "value", "label"], sort=False)[["change"]].sum().reset_index()
    )
    table["rise"] = table["change"] - table.groupby(["parameter", "label"])["change"].transform("min")
    shown = [label for label, rise in table.groupby("label", sort=False)["rise"].max().items() if rise > 0.01]
    for axis, name in zip(axes, names, strict=True):
        rows = table[table["parameter"] == name]
        scale, unit = (MILLION, " (millions)") if rows["value"].min() >= MILLION else (1, "")
        for number, label in enumerate(shown):
            line = rows[rows["label"] == label]
            usual = {"color": LINE_COLOURS[number % len(LINE_COLOURS)], "lw": 1.2}
            usual["ls"] = "--" if label.endswith(" prior") else "-"
            look: dict[str, Any] = {"color": "black", "lw": 2} if label == "total" else usual
            marker = "." if number < len(LINE_COLOURS) else "x"  # the colours have begun to repeat
            axis.plot(line["value"] / scale, line["rise"], marker=marker, label=label, **look)
        axis.axhline(CHI_SQUARE_95, color="0.4", ls=":", label="95% limit for the total")
        axis.set_xlabel(capitalised(plain(name)) + unit)
        axis.set_ylim(0, min(ceiling, 1.2 * max(table["rise"].max(), CHI_SQUARE_95)))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.set_figheight(figure.get_figheight() + 0.1 * len(shown))  # or the legend would squeeze the panels
    return figure


def cases(abundance: pd.DataFrame) -> Figure:
    """Spawners in each case beside the base run. The scale is logarithmic if they span more than a factor of 20."""
    size = size_in(abundance)
    figure, (axis,) = plots.panels([""], "Year", f"{SIZES[size]} (millions)")
    for number, (case, run) in enumerate(abundance.groupby("case", sort=False)):
        usual: dict[str, Any] = {
            "color": LINE_COLOURS[(number - 1) % len(LINE_COLOURS)],
            "ls": ["--", "-", "-."][number % 3],
            "lw": 1.3,
        }
        look: dict[str, Any] = usual if number else {"color": "black", "lw": 2.2}
        axis.plot(run["year"], run[size] / MILLION, label=plots.readable(case), **look)
    if abundance[size].max() > 20 * abundance[size].min():
        axis.set_yscale("log")
        axis.yaxis.set_major_formatter(PLAIN_NUMBERS)
    else:
        axis.set_ylim(bottom=0)
    return plots.legend(figure)


def self_test(table: pd.DataFrame) -> Figure:
    """The relative error of each replicate, by quantity and kind of index error. A cross is an interval that missed."""
    quantities = list(table["quantity"].unique())
    kinds = list(table["index_errors"].unique())
    figure, axes = plots.panels(
        [TESTED[name] for name in quantities], "Index errors", "Error (% of the true value)", columns=3, sharey=True
    )
    for axis, quantity in zip(axes, quantities, strict=True):
        rows = table[table["quantity"] == quantity]
        x = rows["index_errors"].map(kinds.index) + 0.5 * (rows["replicate"] / rows["replicate"].max() - 0.5)
        y, covered = 100 * rows["relative_error"], rows["covered"]
        axis.axhline(0, color="black", lw=0.8)
        axis.plot(x[covered], y[covered], "o", ms=4, color=COLOURS[0], label="interval holds the truth")
        axis.plot(x[~covered], y[~covered], "x", color=COLOURS[1], label="interval misses")
        axis.set_xticks(range(len(kinds)), kinds)
    return plots.legend(figure)
