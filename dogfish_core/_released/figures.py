"""Figures that earlier releases' notebooks call, drawn by those that replaced them."""

import pandas as pd
from matplotlib.figure import Figure

from dogfish_core.report import ensemble_figures, forecast_figures, plots
from dogfish_core.report.assessment_figures import unit_of


def history(run: pd.DataFrame) -> Figure:
    return ensemble_figures.history(run)


def kobe(track: pd.DataFrame, draws: pd.DataFrame, status: pd.DataFrame, limit_share: float) -> Figure:
    return forecast_figures.kobe(track, draws, "Pups over their target", "F over its limit", status[1:], limit_share)


def projections(decisions: pd.DataFrame, status: pd.DataFrame) -> Figure:
    return forecast_figures.projections(decisions, status)


def overview(history: pd.DataFrame, catch_t: pd.Series, summary: pd.DataFrame, given: pd.DataFrame) -> Figure:
    """The base run's history with its reference points, and the catch in place of the recruits."""
    base, points = history[history["run"] == "base"], summary.set_index("quantity")
    figure = ensemble_figures.history(base)
    pups, catch, _ = figure.axes
    unit, _ = unit_of(base["pups"])
    forecast_figures.reference_lines(pups, *points.loc[["pups_target", "pups_limit"], "estimate"] / unit)

    catch.clear()
    catch.set_title("Catch (t)", loc="left")
    catch.bar(catch_t.index, catch_t, color="0.5")
    if "assumed_t" in given:
        assumed_t = given.groupby("year")["assumed_t"].sum().reindex(catch_t.index)
        catch.bar(catch_t.index, assumed_t, bottom=catch_t - assumed_t, color="0.8", label="catch that is assumed")
    advice, year = points.loc["catch_at_f_limit_t"], catch_t.index[-1] + 1
    catch.vlines(year, advice["lower"], advice["upper"], color="black")
    catch.plot(year, advice["estimate"], "D", color="black", label=f"{year}'s catch at the fishing limit")
    catch.set_xlim(catch_t.index[0] - 1, year + 1)
    return plots.legend(figure)
