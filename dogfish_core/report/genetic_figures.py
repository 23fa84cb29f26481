"""Figures of microsatellite summaries and of differences between samples."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from dogfish_core.report import plots

_PANELS = {"f_is": "Inbreeding coefficient", "null_frequency": "Null-allele frequency"}
_MOST_ANNOTATED = 8


def recomputed_cells(cells: pd.DataFrame) -> Figure:
    """Each `printed` f and r against its `computed` value, with the line on which they agree."""
    cells = cells[cells["quantity"].isin(_PANELS)].replace({"quantity": _PANELS})
    cells["cell"] = cells["disagrees"].map({False: "Agrees", True: "Disagrees"})
    figure = plots.scatter(cells, "computed", "printed", hue="cell", panel="quantity", xlabel="Recomputed")
    for axis in figure.axes:
        axis.axline((0, 0), slope=1, color="black", lw=0.6, zorder=0)
    return figure


def theta_matrix(square: pd.DataFrame) -> Figure:
    """The lower triangle of a matrix of pairwise theta, on a colour scale centred on zero."""
    square = square.iloc[1:, :-1]
    figure, (axis,) = plots.panels([""], "", "", height_in=3.6)
    top, above = square.abs().max().max(), ~np.tri(len(square), dtype=bool)
    colours = {"cmap": "RdBu_r", "vmin": -top, "vmax": top, "cbar_kws": {"label": "Theta"}}
    numbers = {"annot": len(square) <= _MOST_ANNOTATED, "fmt": ".4f", "annot_kws": {"size": 8}}
    sns.heatmap(square, mask=above, ax=axis, **numbers, **colours)
    axis.tick_params(axis="y", rotation=0)
    axis.grid(False)
    return figure
