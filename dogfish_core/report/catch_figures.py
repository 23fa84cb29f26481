"""Figures of the catch, its sizes and its discards."""

import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.report import plots

_SIZES = {"mean_length_cm": "Mean length (cm)", "mean_weight_kg": "Mean weight (kg)"}
_AMOUNTS = {"landings_t": "Landings (t)", "number_landed": "Fish landed"}
_TRIP_WEIGHTS = {"total_kept_kg": "All landings", "second_kept_kg": "Second group", "discarded_kg": "Dogfish discarded"}
_ESTIMATORS = {"catch": "Catch-based ratio", "trip": "Trip-based ratio"}


def landed(sizes: pd.DataFrame, hue: str | None = None) -> Figure:
    """Mean sizes, on axes that show their change, and amounts, on axes from zero. A `repeated` year is crossed."""
    titles = {name: title for name, title in (_SIZES | _AMOUNTS).items() if name in sizes}
    cross = "Same lengths as another year" if "repeated" in sizes else None
    wide = sizes.rename(columns=titles | {"repeated": cross or ""})
    long = wide.melt(["year", *filter(None, [hue, cross])], list(titles.values()))
    figure = plots.lines(long, "year", "value", hue=hue, panel="variable", cross=cross, ylabel="", sharex=True)
    for axis in figure.axes[: len(_SIZES)]:
        axis.autoscale(axis="y")
    return figure


def observed_trips(trips: pd.DataFrame) -> Figure:
    """Each trip's other weights against that of its primary group."""
    landing = trips[trips["kept_kg"] > 0].rename(columns=_TRIP_WEIGHTS)
    weights = landing.melt(["gear", "kept_kg"], list(_TRIP_WEIGHTS.values()))
    figure = plots.scatter(
        weights,
        "kept_kg",
        "value",
        hue="gear",
        panel="variable",
        xlabel="Primary group landed (kg)",
        ylabel="Weight (kg)",
        sharex=True,
        sharey=True,
    )
    figure.axes[0].set(xscale="log", yscale="symlog", ylim=(0, 2 * weights["value"].max()))
    return _solid_legend(figure)


def discards(annual: pd.DataFrame, true_t: pd.Series | None = None, xlabel: str = "Year") -> Figure:
    """Discards between `lcl_t` and `ucl_t`, with a panel for each `estimator`, and a simulation's true values."""
    titles = annual["estimator"].replace(_ESTIMATORS) if "estimator" in annual else ""
    return plots.lines(
        annual.assign(title=titles, true_t=annual["year"].map({} if true_t is None else true_t)),
        "year",
        "discards_t",
        panel="title",
        band=("lcl_t", "ucl_t"),
        points=None if true_t is None else "true_t",
        labels=("Estimate", "Simulated truth"),
        xlabel=xlabel,
        sharey=True,
    )


def sampling(cells: pd.DataFrame) -> Figure:
    """Each cell's sampling rate and coefficient of variation."""
    percent = {
        "Share of landings observed": 100 * cells["sampling_rate"],
        "CV of discards": 100 * cells["se_t"] / cells["discards_t"],
    }
    long = cells.assign(**percent).melt(["year", "gear"], list(percent))
    figure = plots.scatter(long, "year", "value", hue="gear", panel="variable", xlabel="Fishing year", ylabel="Percent")
    for axis in figure.axes:
        for dots in axis.lines:
            dots.set(alpha=0.7, markersize=5)
    return _solid_legend(figure)


def error_against_discards(cells: pd.DataFrame) -> Figure:
    """Each cell's standard error against its discards, with the line on which the CV is the median one."""
    known = cells[cells["se_t"] > 0]
    cv = (known["se_t"] / known["discards_t"]).median()
    figure = plots.scatter(known, "discards_t", "se_t", hue="gear", ylabel="Standard error (t)", log=len(known) > 0)
    if len(known):
        ends_t = known["discards_t"].agg(["min", "max"])
        figure.axes[0].plot(ends_t, cv * ends_t, "k--", lw=1, label=f"CV of {cv:.0%}")
        figure.axes[0].set_xscale("log")
        figure.legends.clear()
    return plots.legend(figure)


def with_length_line(figure: Figure, length_cm: float, label: str) -> Figure:
    """A one-panel figure of lengths, with a named line at one length."""
    figure.axes[0].axvline(length_cm, color="black", ls="--", lw=1, label=label)
    figure.legends.clear()
    return plots.legend(figure)


def _solid_legend(figure: Figure) -> Figure:
    """Many faint dots show their density, but one faint dot in a legend shows no colour."""
    for legend in figure.legends:
        for dot in legend.get_lines():
            dot.set(alpha=1, markersize=6)
    return figure
