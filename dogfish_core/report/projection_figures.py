"""Box plots of a length-based projection (SARC 37, Figures 9.1 to 9.8)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dogfish_core.length_based.projection import Projection
from dogfish_core.length_based.projection_summary import Targets
from dogfish_core.report import plots
from dogfish_core.report.labels import capitalised
from dogfish_core.report.style import COLOURS, SEX_COLOURS

MATRIX_NAMES = {"unbiased": "Unbiased growth", "printed": "Printed growth, rounded down"}
_SCENARIO_NAMES = {
    "rebuild_f": "Rebuilding F",
    "no_commercial_quota": "No US quota",
    "maternal_effect": "Maternal effect",
}


def scenario_name(code: str) -> str:
    """A scenario as a reader knows it."""
    return _SCENARIO_NAMES.get(code, capitalised(plots.readable(code)))


def scenario_boxes(
    run: Projection, targets: Targets, *, title: str = "", other: Projection | None = None, matrix: str = ""
) -> Figure:
    """The document's panels for one scenario. The fraction of the target is the right axis of spawning biomass.

    `matrix` names the growth matrix of `run`. The `other` matrix's run is drawn as its median.
    """
    titles = ["Spawners (1,000 t)", "Yield (1,000 t)", "F on fully selected fish"]
    titles += ["Total biomass (1,000 t)", "Yield by sex (1,000 t)", "Dead discards (1,000 t)"]
    figure, axes = plots.panels(titles, "Year", "", columns=3, height_in=1.7, sharex=True)
    for axis, name in zip(axes, ["ssb_t", "yield_t", "f", "biomass_t", "", "discards_t"], strict=True):
        if name:
            _both(axis, name, run, other, matrix)
    for sex in ("female", "male"):
        _boxes(axes[4], run.years, run.draws[f"{sex}_yield_t"] / 1000, SEX_COLOURS[sex], f"{sex.capitalize()}s")
        if other:
            _median(axes[4], other.years, other.draws[f"{sex}_yield_t"] / 1000)
    _references(axes[0], targets.ssb_target_t / 1000, targets.ssb_threshold_t / 1000)
    _references(axes[2], targets.f_target, targets.f_threshold)
    target = targets.ssb_target_t / 1000
    to_and_from = (lambda t: np.asarray(t) / target, lambda share: np.asarray(share) * target)
    axes[0].secondary_yaxis("right", to_and_from).set_ylabel("÷ target")
    with rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # fixed margins halve the time to draw, and there are eight of these
    figure.set_figheight(4.6)
    figure.subplots_adjust(left=0.06, right=0.98, bottom=0.11, top=0.745, wspace=0.55, hspace=0.3)
    figure.suptitle(title, fontweight="bold")
    _finished(figure, axes).legends[0].set_bbox_to_anchor((0.5, 0.94))
    least_f, most_f = run.draws["f"].min(), run.draws["f"].max()
    if most_f > 5 * targets.f_threshold and least_f > 0:  # a few capped draws would hide the rest
        axes[2].set(ylim=(0.8 * min(least_f, targets.f_target), 1.2 * most_f), yscale="log")
    return figure


def ssb_boxes(
    runs: Mapping[str, Projection],
    targets: Targets,
    *,
    others: Mapping[str, Projection] | None = None,
    matrix: str = "",
) -> Figure:
    """Spawning biomass under each scenario, on one scale. `matrix` and `others` are as in `scenario_boxes`."""
    layout = {"sharex": True, "sharey": True}
    titles = [scenario_name(name) for name in runs]
    figure, axes = plots.panels(titles, "Year", "Spawning biomass (1,000 t)", columns=4, height_in=1.9, **layout)
    for axis, (name, run) in zip(axes, runs.items(), strict=True):
        _both(axis, "ssb_t", run, others[name] if others else None, matrix)
        _references(axis, targets.ssb_target_t / 1000, targets.ssb_threshold_t / 1000)
    return _finished(figure, axes)


def _both(axis: Axes, quantity: str, run: Projection, other: Projection | None, matrix: str) -> None:
    unit = 1 if quantity == "f" else 1000
    _boxes(axis, run.years, run.draws[quantity] / unit, COLOURS[2], MATRIX_NAMES.get(matrix, ""))
    if other:
        label = next(name for kind, name in MATRIX_NAMES.items() if kind != matrix)
        _median(axis, other.years, other.draws[quantity] / unit, f"{label} (median)")


def _median(axis: Axes, years: np.ndarray, draws: np.ndarray, label: str = "") -> None:
    axis.plot(years, np.median(draws, axis=1), color="black", lw=1.2, label=label)


def _boxes(axis: Axes, years: np.ndarray, draws: np.ndarray, colour: str, label: str = "") -> None:
    """Range, quartiles and median. Three artists draw far faster than matplotlib's own box plots."""
    low, lower, median, upper, high = np.quantile(draws, [0, 0.25, 0.5, 0.75, 1], axis=1)
    axis.vlines(years, low, high, color=colour, lw=0.6)
    axis.vlines(years, lower, upper, color=colour, lw=2.6, alpha=0.6, label=label)
    axis.plot(years, median, "_", color=colour, ms=5, mew=1.1)


def _references(axis: Axes, target: float, threshold: float) -> None:
    axis.axhline(target, color=COLOURS[3], ls="--", lw=1.1, label="Target")
    axis.axhline(threshold, color=COLOURS[8], ls=":", lw=1.1, label="Threshold")


def _finished(figure: Figure, axes: list[Axes]) -> Figure:
    for axis in axes:
        axis.set_ylim(0, 1.08 * max(each.dataLim.y1 for each in axis.get_shared_y_axes().get_siblings(axis)) or 1)
        axis.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 5, 10]))
        axis.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    return plots.legend(figure)


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """A table of scenarios with their names spelt out, and "never" for a year that does not come."""
    years = [column for column in table if column.endswith("_year") and table[column].dtype == float]
    text = {column: table[column].map("{:.0f}".format).replace("nan", "never") for column in years}
    return table.assign(scenario=table["scenario"].map(scenario_name), **text)
