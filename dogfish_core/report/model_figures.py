"""Figures of the population model that the general plots cannot draw. They take the model's tidy tables."""

import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS

MILLION = 1e6
QUANTITIES = {"ssn": "Mature females", "recruits": "Recruits at age 1", "n": "All fish"}


def trajectories(abundance: pd.DataFrame) -> Figure:
    """Spawners, recruits and all fish by year, with a line for each model (Figure A1.14)."""
    long = abundance.melt(["model", "year"], list(QUANTITIES), "quantity").replace({"quantity": QUANTITIES})
    long = long.assign(model="Model " + long["model"], value=long["value"] / MILLION)
    ylabel = "Number (millions)"
    return plots.lines(
        long, "year", "value", xlabel="Year", ylabel=ylabel, hue="model", panel="quantity", markers=False, columns=3
    )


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
    return plots.heatmap(
        table,
        "year",
        "length_cm",
        value,
        xlabel="Year",
        ylabel="Length (cm)",
        label=label,
        panel="sample",
        height_in=1.5,
    )


def spawners_and_recruits(abundance: pd.DataFrame, spr0: float) -> Figure:
    """Each year's spawners against the next year's recruits, with the unfished replacement line (Figure A1.17)."""
    figure, (axis,) = plots.panels([""], "Mature females (millions)", "Recruits a year later (millions)")
    ssn, recruits = abundance["ssn"].to_numpy() / MILLION, abundance["recruits"].to_numpy() / MILLION
    axis.plot(ssn[:-1], recruits[1:], "o", label="model years")
    axis.plot([0, ssn.max()], [0, ssn.max() / spr0], "--", color="black", label="replacement without fishing")
    axis.set(xlim=(0, None), ylim=(0, None))
    return plots.legend(figure)
