"""Figures of the US surveys' trends that must show which values are real and which are reconstructed."""

import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.report import plots
from dogfish_core.report.style import COLOURS
from dogfish_core.survey.swept_area import SEXED_FROM, span_of, with_trend

_SIZES = {"large": "80 cm and over", "medium": "36-79 cm", "pup": "Pups"}
_LENGTHS = {"survey": "real lengths", "reconstructed": "reconstructed lengths"}


def biomass_trends(biomass: pd.DataFrame, span: float) -> Figure:
    """Swept-area biomass with LOWESS trends: of both sexes in every year, and of each sex since it was recorded."""
    panels = {"All sizes, both sexes": biomass}
    for size in ("pup", "large", "medium"):
        panels[f"{_SIZES[size]}, both sexes"] = biomass[biomass["size_group"] == size]
    recent = biomass[biomass["year"] >= SEXED_FROM]
    for sex in ("female", "male"):
        for size in ("large", "medium"):
            panels[f"{_SIZES[size]}, {sex}s"] = recent[(recent["size_group"] == size) & (recent["sex"] == sex)]
    trends = []
    for title, rows in panels.items():
        yearly = (rows.groupby(["year", "basis"])["biomass_t"].sum() / 1000).reset_index(name="biomass_kt")
        if len(yearly):
            trends.append(with_trend(yearly.assign(group=title), "biomass_kt", "group", span_of(span, yearly["year"])))
    return plots.trends(pd.concat(trends), "year", "biomass_kt", "trend", panel="group")


def mature_females(females: pd.DataFrame) -> Figure:
    """Each season's mean length of mature females. The axis is cut, because none is under 80 cm."""
    figure = plots.lines(females, "year", "mean_length_cm", hue="season", ylabel="Mean length (cm)")
    for axis in figure.axes:
        axis.set_ylim(bottom=80)
    return figure


def weights(beside: pd.DataFrame) -> Figure:
    """Each sex's mean weights at length with the printed curves, above the percentage by which the fish exceed them."""
    titles = ["Females", "Males", "Females over each curve", "Males over each curve"]
    figure, axes = plots.panels(titles, "Length (cm)", "", sharex=True, sharey="row")
    for sex, top, bottom in zip(("female", "male"), axes[:2], axes[2:], strict=True):
        for colour, (name, rows) in zip(
            COLOURS, beside[beside["sex"] == sex].groupby("curve", sort=False), strict=False
        ):
            top.plot(rows["length_cm"], rows["mean_kg"], "o", color="black", ms=2.5, label="Winter survey")
            top.plot(rows["length_cm"], rows["curve_kg"], color=colour, label=name)
            bottom.plot(rows["length_cm"], rows["percent_over"], ".-", color=colour, lw=0.8)
        if bottom.has_data():
            bottom.axhline(0, color="black", lw=0.8)
    axes[0].set_ylabel("Weight (kg)")
    axes[2].set_ylabel("Difference (%)")
    return plots.legend(figure)


def predicted_pups(pups: pd.DataFrame, bases: pd.Series) -> Figure:
    """The survey's pups, hollow in years whose lengths are reconstructed, and those predicted. `bases` is by year."""
    labels = ("Predicted at the fitted survival", "")
    figure = plots.lines(
        pups, "year", "predicted_at_fitted_survival", ylabel="Pups per tow", labels=labels, markers=False
    )
    for basis, rows in pups.groupby(pups["year"].map(bases)):
        fill, label = "black" if basis == "survey" else "none", f"Survey, {_LENGTHS[str(basis)]}"
        figure.axes[0].plot(rows["year"], rows["observed"], "o", color="black", mfc=fill, label=label)
    figure.axes[0].autoscale(axis="y")
    figure.axes[0].set_ylim(bottom=0)
    figure.legends.clear()
    return plots.legend(figure)


def mothers_and_residuals(mothers: pd.DataFrame, pups: pd.DataFrame) -> Figure:
    """The number and size of mature females, above the survey's pups less those predicted at the fitted survival."""
    series = {
        "Mature females per tow": mothers.set_index("year")["number_per_tow"],
        "Their mean length (cm)": mothers.set_index("year")["mean_length_cm"],
        "Pups per tow, survey less predicted": pups.set_index("year").eval("observed - predicted_at_fitted_survival"),
    }
    table = pd.concat(series, names=["panel"]).reset_index(name="value")
    figure = plots.lines(table, "year", "value", panel="panel", ylabel="", height_in=1.7)
    if len(pups):
        figure.axes[-1].axhline(0, color="black", lw=0.8)
    return figure
