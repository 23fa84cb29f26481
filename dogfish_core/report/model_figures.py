"""Figures of the population model that the general plots cannot draw. They take the model's tidy tables."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.report import plots
from dogfish_core.report.model_words import MILLION as MILLION
from dogfish_core.report.style import COLOURS
lazy from dogfish_core.model.projection import Projection

QUANTITIES = {"ssn": "Mature females", "recruits": "Recruits at age 1", "n": "All fish"}
F_LABEL = "Fishing mortality of fully selected fish (per year)"
SIZES = {"ssn": "Mature females", "pups": "Pups"}


def size_in(table: pd.DataFrame, column: str = "{}") -> str:
    """What measures the stock in a table: "pups" if every row has them, and else "ssn"."""
    name = column.format("pups")
    return "pups" if name in table and table[name].notna().all() else "ssn"


def trajectories(abundance: pd.DataFrame) -> Figure:
    """Spawners, recruits and all fish by year, with a line for each model."""
    titles = QUANTITIES
    if "pups" in abundance:
        titles = {"pups": "Pups"} | QUANTITIES | {"recruits": "Recruits"}
    long = _by_quantity(abundance, "year", titles).eval(f"number_millions = value / {MILLION}")
    columns = 2 if "pups" in titles else 3
    return plots.lines(long, "year", "number_millions", hue="model", panel="quantity", markers=False, columns=columns)


def per_recruit(curves: pd.DataFrame) -> Figure:
    """Spawners and yield per recruit against F, with a line for each model."""
    spawning = "Pups or mature females" if "pups" in curves and size_in(curves) == "ssn" else SIZES[size_in(curves)]
    long = _by_quantity(curves, "f", {"spr": spawning, "ypr_kg": "Yield (kg)"})
    return plots.lines(long, "f", "value", xlabel=F_LABEL, ylabel="Per recruit", hue="model", panel="quantity")


def equilibrium(curves: pd.DataFrame) -> Figure:
    """The pups and the yield that each F leaves in the long run, with a line for each model."""
    table = curves.assign(pups=curves["pups"] / MILLION)
    long = _by_quantity(table, "f", {"pups": "Pups (millions)", "yield_t": "Yield (t)"})
    return plots.lines(
        long,
        "f",
        "value",
        xlabel=F_LABEL,
        ylabel="At equilibrium, each year",
        hue="model",
        panel="quantity",
        markers=False,
    )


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
        axis.fill_between(
            ours["year"], ssn - margin, ssn + margin, color=COLOURS[0], alpha=0.18, lw=0, label="95% interval"
        )
        axis.plot(ours["year"], ssn, color=COLOURS[0], label="refitted")
        axis.plot(theirs["year"], theirs["ssn"] / MILLION, "--", color=COLOURS[1], label="from printed parameters")
        axis.plot(points["year"], points["estimate"] / MILLION, "o", color="black", label="printed")
        axis.set_ylim(bottom=0)
    return plots.legend(figure)


def mortality_readings(sizes: pd.DataFrame) -> Figure:
    """Each model's spawners over the printed ones, under both readings of natural mortality.

    `sizes` has a row for each model and year, with `printed`, `projected` and `refitted`, and the last two again as
    `projected_next_age` and `refitted_next_age`.
    """
    models = sizes.groupby("model")
    titles = [f"Model {name}" for name, _ in models]
    figure, axes = plots.panels(titles, "Year", "Mature females over the printed number", columns=3)
    readings = {"": ("default M", COLOURS[0]), "_next_age": ("next age's M", COLOURS[1])}
    sources = {"projected": ("from printed parameters", "o--"), "refitted": ("refitted", "s-")}
    for axis, (_, rows) in zip(axes, models, strict=True):
        axis.axhline(1, color="black", lw=1, label="as printed")
        for ending, (reading, colour) in readings.items():
            for column, (source, line) in sources.items():
                ratio = rows[column + ending] / rows["printed"]
                axis.plot(rows["year"], ratio, line, color=colour, ms=3, lw=1.2, label=f"{source}, {reading}")
    return plots.legend(figure)


def selectivities(run: Projection) -> Figure:
    """Selectivity at age, with a panel for each curve. One that was not estimated says so."""
    parameters, table = run.model.parameters, run.selectivities()
    titles = {
        name: name if parameters.free[parameters.under("selectivities", name)].any() else f"{name} (held fixed)"
        for name in table["selectivity"].unique()
    }
    table = table.assign(gear=table["selectivity"].map(titles))
    return plots.lines(table, "age", "value", ylabel="Selectivity", hue="sex", panel="gear", markers=False, sharey=True)


def at_length(length_fit: pd.DataFrame, value: str, label: str) -> Figure:
    """A column of `length_fit` by year and length, with a panel for each series and sex."""
    table = length_fit.assign(sample=length_fit["series"] + ", " + length_fit["sex"])
    if len(set(table.groupby("sample")["length_cm"].agg(frozenset))) > 1:
        table = pd.concat(_by_centimetre(rows) for _, rows in table.groupby("sample", sort=False))
    return plots.heatmap(table, "year", "length_cm", value, label=label, panel="sample", columns=2, height_in=1.5)


def _by_centimetre(rows: pd.DataFrame) -> pd.DataFrame:
    """Each bin repeated over the lengths nearest to it, so that series with different bins can share one grid."""
    centres = np.unique(rows["length_cm"])
    below, above = np.diff(centres)[[0, -1]] / 2
    fine = np.arange(np.ceil(centres[0] - below), centres[-1] + above - 0.5) + 0.5
    grid = pd.DataFrame({"centre": centres[np.abs(fine[:, None] - centres).argmin(axis=1)], "length_cm": fine})
    return rows.rename(columns={"length_cm": "centre"}).merge(grid)


def spawners_and_recruits(abundance: pd.DataFrame, spr0: float) -> Figure:
    """Each year's spawners against the next year's recruits, or its pups against its own, with the replacement line."""
    size = size_in(abundance)
    lag, later = (0, "") if size == "pups" else (1, " a year later")
    figure, (axis,) = plots.panels([""], f"{SIZES[size]} (millions)", f"Recruits{later} (millions)")
    stock, recruits = abundance[size].to_numpy() / MILLION, abundance["recruits"].to_numpy() / MILLION
    axis.plot(stock[: len(stock) - lag], recruits[lag:], "o", label="the model's estimates, one for each year")
    axis.plot([0, stock.max()], [0, stock.max() / spr0], "--", color="black", label="replacement without fishing")
    axis.set(xlim=(0, None), ylim=(0, None))
    return plots.legend(figure)
