"""Figures of the population model that the general plots cannot draw. They take the model's tidy tables."""

import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS

MILLION = 1e6
QUANTITIES = {"ssn": "Mature females", "recruits": "Recruits at age 1", "n": "All fish"}


def trajectories(abundance: pd.DataFrame) -> Figure:
    """Spawners, recruits and all fish by year, with a line for each model."""
    long = _by_quantity(abundance, "year", QUANTITIES).eval(f"number_millions = value / {MILLION}")
    return plots.lines(long, "year", "number_millions", hue="model", panel="quantity", markers=False, columns=3)


def per_recruit(curves: pd.DataFrame) -> Figure:
    """Spawners and yield per recruit against F, with a line for each model."""
    long = _by_quantity(curves, "f", {"spr": "Mature females", "ypr_kg": "Yield (kg)"})
    xlabel = "Fishing mortality of fully selected fish (per year)"
    return plots.lines(long, "f", "value", xlabel=xlabel, ylabel="Per recruit", hue="model", panel="quantity")


def _by_quantity(table: pd.DataFrame, x: str, titles: dict[str, str]) -> pd.DataFrame:
    long = table.melt(["model", x], list(titles), "quantity").replace({"quantity": titles})
    return long.assign(model="Model " + long["model"])


def beside_printed(refitted: pd.DataFrame, projected: pd.DataFrame, printed: pd.DataFrame) -> Figure:
    """Each model's spawners: refitted with a 95% interval, projected from printed parameters, and as printed."""
    models = list(refitted["model"].unique())
    figure, axes = plots.panels([f"Model {m}" for m in models], "Year", "Mature females (millions)", columns=3)
    for axis, model in zip(axes, models, strict=True):
        ours, theirs = (table[table["model"] == model] for table in (refitted, projected))
        points = printed[(printed["model"] == model) & (printed["quantity"] == "ssn")]
        ssn, margin = ours["ssn"] / MILLION, 1.96 * ours["ssn_se"] / MILLION
        axis.fill_between(ours["year"], ssn - margin, ssn + margin, color=COLOURS[0], alpha=0.18, lw=0)
        axis.plot(ours["year"], ssn, color=COLOURS[0], label="refitted")
        axis.plot(theirs["year"], theirs["ssn"] / MILLION, "--", color=COLOURS[1], label="from printed parameters")
        axis.plot(points["year"], points["estimate"] / MILLION, "o", color="black", label="printed")
        axis.set_ylim(bottom=0)
    return plots.legend(figure)


def at_length(length_fit: pd.DataFrame, value: str, label: str) -> Figure:
    """A column of `length_fit` by year and length, with a panel for each series and sex."""
    table = length_fit.assign(sample=length_fit["series"] + ", " + length_fit["sex"])
    return plots.heatmap(table, "year", "length_cm", value, label=label, panel="sample", columns=2, height_in=1.5)


def spawners_and_recruits(abundance: pd.DataFrame, spr0: float) -> Figure:
    """Each year's spawners against the next year's recruits, with the unfished replacement line."""
    figure, (axis,) = plots.panels([""], "Mature females (millions)", "Recruits a year later (millions)")
    ssn, recruits = abundance["ssn"].to_numpy() / MILLION, abundance["recruits"].to_numpy() / MILLION
    axis.plot(ssn[:-1], recruits[1:], "o", label="model years")
    axis.plot([0, ssn.max()], [0, ssn.max() / spr0], "--", color="black", label="replacement without fishing")
    axis.set(xlim=(0, None), ylim=(0, None))
    return plots.legend(figure)
