"""Figures of an ensemble's fits. They take its tidy tables, with a `run` column, and its design."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from dogfish_core.report import plots
from dogfish_core.report.assessment_figures import shade_assumed, unit_of
from dogfish_core.report.style import COLOURS, PLAIN_NUMBERS, SEX_COLOURS
from dogfish_core.survey.limits import with_limits

CENTRAL = "the central member"
BIOMASSES = {"total_t": "All fish (t)", "mature_female_t": "Mature females (t)"}
Z_95 = 1.96


def _levels(design: pd.DataFrame, table: pd.DataFrame, column: str) -> pd.Series:
    """By member, its level on the axis that parts the members' values most, or with no axis its name."""
    members = design[design["weight"] > 0].set_index("run")
    axes = members.drop(columns=["weight", "description"], errors="ignore")
    if axes.columns.empty:
        return pd.Series("members", members.index)
    rows = table[table["run"].isin(members.index)]
    points = [rows[name] for name in ("survey", "year") if name in rows]
    gaps = rows[column] - rows[column].groupby(points).transform("mean")
    parted = {
        name: (gaps.groupby([rows["run"].map(levels), *points]).transform("mean") ** 2).sum()
        for name, levels in axes.items()
    }
    return "members with " + axes[max(parted, key=lambda name: parted[name])].astype(str)


def _by_run(axis: Axes, table: pd.DataFrame, column: str, levels: pd.Series, central: str = "") -> None:
    """Members are coloured by their level, and the central one is black. Runs without weight are grey."""
    runs = dict(list(table.groupby("run", sort=False)))
    dashes = iter(["--", ":", "-."] * len(runs))
    for run, rows in runs.items():
        look: dict[str, Any]
        if run == central:
            look = {"color": "black", "lw": 1.8, "zorder": 3, "label": CENTRAL}
        elif run in levels:
            colour = COLOURS[list(levels.unique()).index(levels[run]) % len(COLOURS)]
            look = {"color": colour, "lw": 0.9, "alpha": 0.75, "label": levels[run]}
        else:
            look = {"color": "0.45", "lw": 1.1, "ls": next(dashes), "label": f"{run} (no weight)"}
        axis.plot(rows["year"], rows[column], **look)
    plots.whole_ticks(axis)


def _band(axis: Axes, rows: pd.DataFrame) -> None:
    if rows["lower"].notna().any():
        look: dict[str, Any] = {"color": "0.5", "alpha": 0.22, "lw": 0, "label": "the central member's 95% limits"}
        axis.fill_between(rows["year"], rows["lower"], rows["upper"], **look)


def history(table: pd.DataFrame, design: pd.DataFrame | None = None, central: str = "") -> Figure:
    """Pups and F in each run of a `design`. Without one, the table is of one run, which gets recruits and 95% limits."""
    unit, words = unit_of(table["pups"])
    panels = {"pups": (unit, f"Pups ({words})"), "recruits": (unit, f"Recruits ({words})"), "f": (1, "F (per year)")}
    if design is not None:
        del panels["recruits"]
        table = table[table["run"].isin(design["run"])]
        levels = _levels(design, table, "pups")
    titles = [title for _, title in panels.values()]
    figure, axes = plots.panels(titles, "Year", "", columns=1, height_in=5.0 / len(panels), sharex=True)
    for axis, (name, (by, _)) in zip(axes, panels.items(), strict=True):
        scaled = with_limits(
            table.assign(value=table[name] / by, se=table.get(f"{name}_se", np.nan) / by), "value", "se"
        )
        if design is None:
            axis.fill_between(scaled["year"], scaled["lower"], scaled["upper"], color=COLOURS[0], alpha=0.18, lw=0)
            axis.plot(scaled["year"], scaled["value"], color=COLOURS[0], lw=1.4)
        else:
            _by_run(axis, scaled, "value", levels, central)
            _band(axis, scaled[scaled["run"] == central])
        shade_assumed(axis, table)
        plots.whole_ticks(axis)
        axis.set_ylim(0, None)
    if design is not None and table["f"].min() > table["f"].max() / 1000 and table["f"].max() > 5 * table["f"].median():
        # A short peak would flatten the other years.
        axes[-1].set(yscale="log", ylim=(0.8 * table["f"].min(), 2.5 * table["f"].max()))
        axes[-1].yaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_locator=NullLocator())
        axes[-1].set_title("F (per year, log scale)", loc="left")
    return plots.legend(figure)


def biomass(table: pd.DataFrame, limits: pd.DataFrame, design: pd.DataFrame, central: str) -> Figure:
    """Each member's tonnes, with the `limits` of the central one."""
    figure, axes = plots.panels(list(BIOMASSES.values()), "Year", "", columns=1, height_in=2.3, sharex=True)
    levels = _levels(design, table, "mature_female_t")
    for axis, name in zip(axes, BIOMASSES, strict=True):
        _by_run(axis, table, name, levels, central)
        _band(axis, limits[limits["quantity"] == name])
        shade_assumed(axis, table)
        axis.set_ylim(0, None)
        axis.yaxis.set_major_formatter(PLAIN_NUMBERS)
    return plots.legend(figure)


def deviates(table: pd.DataFrame, design: pd.DataFrame, central: str) -> Figure:
    figure, (axis,) = plots.panels([""], "Year of birth", "Recruitment deviate (log scale)", height_in=3.4)
    axis.axhline(0, color="0.4", lw=0.8)
    _by_run(axis, table, "deviate", _levels(design, table, "deviate"), central)
    own = table[table["run"] == central]
    _band(axis, own.assign(lower=own["deviate"] - Z_95 * own["se"], upper=own["deviate"] + Z_95 * own["se"]))
    return plots.legend(figure)


def selectivity(table: pd.DataFrame, central: str) -> Figure:
    """At age, with a panel for each curve. The other members are thin."""
    curves = list(table["selectivity"].unique())
    figure, axes = plots.panels(curves, "Age (years)", "Selectivity", height_in=1.7, sharex=True, sharey=True)
    for (run, curve, sex), rows in table.groupby(["run", "selectivity", "sex"], sort=False):
        look: dict[str, Any] = {"lw": 0.7, "alpha": 0.35, "label": f"{sex}s, other members"}
        if run == central:
            look = {"lw": 2, "zorder": 3, "label": f"{sex}s, {CENTRAL}"}
        axes[curves.index(curve)].plot(rows["age"], rows["value"], color=SEX_COLOURS[str(sex)], **look)
    axes[0].set_ylim(0, None)
    plots.whole_ticks(axes[0])
    return plots.legend(figure)


def beside_series(
    table: pd.DataFrame, design: pd.DataFrame, ylabel: str = "Index over its mean (log scale)", central: str = ""
) -> Figure:
    """Each run's `predicted` beside the `observed`, with a panel for each `survey`. Hollow values were not `fitted`.

    A `log_sd` gives error bars: those of the `central` member, or else of the first.
    """
    surveys = list(table["survey"].unique())
    figure, axes = plots.panels(surveys, "Year", ylabel, height_in=2.2, sharex=True)
    levels = _levels(design, table.assign(value=np.log(table["predicted"])), "value")
    for axis, survey in zip(axes, surveys, strict=True):
        rows = table[table["survey"] == survey]
        seen = pd.concat([rows[rows["run"] == central], rows]).drop_duplicates("year")
        mean = seen["observed"].mean()
        _observed(axis, seen.assign(observed=seen["observed"] / mean))
        _by_run(axis, rows.assign(predicted=rows["predicted"] / mean), "predicted", levels, central)
        shade_assumed(axis, table)
        _log_scale(axis)
    return plots.legend(figure)


def hindcast(index_fit: pd.DataFrame, predictions: pd.DataFrame) -> Figure:
    """The last years of each index in one run's `index_fit`, with every member's prediction and the recent mean."""
    surveys = list(predictions["survey"].unique())
    ylabel = "Index over its mean (log scale)"
    figure, axes = plots.panels(surveys, "Year", ylabel, columns=1, height_in=1.6, sharex=True)
    recent = index_fit[index_fit["year"] >= predictions["year"].min() - 5]
    for axis, survey in zip(axes, surveys, strict=True):
        seen, ahead = (table[table["survey"] == survey] for table in (recent, predictions))
        mean = ahead["observed"].mean() if seen.empty else seen["observed"].mean()
        _observed(axis, seen.assign(observed=seen["observed"] / mean))
        beside = ahead["year"] + 0.15
        axis.plot(beside, ahead["predicted"] / mean, "_", color=COLOURS[0], ms=9, label="each member, a year ahead")
        axis.plot(beside - 0.3, ahead["recent_mean"] / mean, "D", color=COLOURS[1], label="mean of the last five")
        shade_assumed(axis, recent)
        plots.whole_ticks(axis)
        _log_scale(axis)
    return plots.legend(figure)


def _observed(axis: Axes, seen: pd.DataFrame) -> None:
    if "log_sd" in seen:
        spread = np.exp(Z_95 * seen["log_sd"])
        axis.vlines(seen["year"], seen["observed"] / spread, seen["observed"] * spread, color="0.75", lw=0.9, zorder=1)
    for fitted, own in seen.groupby("fitted"):
        look: dict[str, Any] = {
            "mfc": "0.2" if fitted else "white",
            "label": "observed" if fitted else "observed, not fitted",
        }
        axis.plot(own["year"], own["observed"], "o", color="0.2", ms=3.5, **look)


def _log_scale(axis: Axes) -> None:
    axis.set_yscale("log")
    low, high = axis.get_ylim()
    axis.set_ylim(min(low, 0.48), max(high, 2.1))  # or a steady index has a single tick, and its noise looks large
    axis.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)), minor_locator=NullLocator())


def members(table: pd.DataFrame, headline: pd.DataFrame) -> Figure:
    """Each run's estimates, over the ensemble's median and 95% range."""
    titles = {"depletion": "Depletion", "f_ratio": "F over its limit", "catch_at_limit_t": "Catch at the limit (t)"}
    figure, axes = plots.panels(list(titles.values()), "", "", columns=3, height_in=0.27 * len(table), sharey=True)
    for axis, name in zip(axes, titles, strict=True):
        pooled = headline.set_index("quantity").loc[name]
        axis.axvspan(
            pooled["lower"], pooled["upper"], color=COLOURS[0], alpha=0.15, lw=0, label="the ensemble's 95% range"
        )
        axis.axvline(pooled["estimate"], color=COLOURS[0], lw=1.2, label="its median")
        for member, rows in table.groupby(table["weight"] > 0):
            look: dict[str, Any] = {
                "mfc": "black" if member else "white",
                "label": "a member" if member else "no weight",
            }
            axis.plot(rows[name], rows.index, "o", color="black", **look)
        axis.set_yticks(table.index, table["run"])
        axis.set(xlim=(0, None), ylim=(len(table) - 0.5, -0.5))
        axis.xaxis.set(major_formatter=PLAIN_NUMBERS, major_locator=MaxNLocator(3))
    return plots.legend(figure)
