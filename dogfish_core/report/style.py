"""The one figure style, and figures as files."""

import base64
import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter
from PIL import Image, ImageDraw, ImageFont, ImageOps

from dogfish_core.report import fonts
from dogfish_core.tables.notes import tell

# Okabe and Ito's palette, which colour-blind readers can tell apart, and two of Paul Tol's.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#F0E442", "#332288", "#BBBBBB"]
MARKERS = "os^DvP<X>*"
SEX_COLOURS = {"female": COLOURS[1], "male": COLOURS[0], "unsexed": COLOURS[6]}
STAMPS = {"simulated": "SIMULATED", "reconstructed": "RECONSTRUCTED"}
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,.10g}")
WIDTH_IN = 8.0
_DPI = 140
_STAMP_COLOUR = "#b00020"
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so that a rerun gives the same file
_PREVIEW_PX = 640
_QUICK = 3  # zlib's usual level takes 60% longer, for files 8% smaller


def use() -> None:
    """Make the project's style the default."""
    fonts.silence_warnings()
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.titlesize": 10,
            "axes.formatter.limits": (-4, 7),
            "axes.formatter.useoffset": False,
            "grid.color": "#e8e8e8",
            "font.size": 9.5,
            "figure.labelsize": 10,
            "figure.figsize": (WIDTH_IN, 3.8),
            "figure.constrained_layout.use": True,
            "image.cmap": "viridis",
            "legend.frameon": False,
            "lines.markersize": 4,
            "svg.hashsalt": "dogfish",  # or its ids are random
            "text.parse_math": False,  # a user's label stays text
        }
    )


def stepped(steps: Sequence[float]) -> dict[str, Any]:
    """A `cmap` and `norm` with one colour from each step upwards. The first is dark enough to show on white."""
    colours = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.25, 1, len(steps))))
    return {"cmap": colours, "norm": BoundaryNorm(steps, colours.N, extend="max")}


def stamped(caption: str, basis: str) -> str:
    """A caption that starts by saying so if its input is simulated or reconstructed."""
    return f"{STAMPS[basis]}. {caption}" if basis in STAMPS and not caption.startswith(STAMPS[basis]) else caption


def render(figure: Figure, basis: str) -> tuple[bytes, str]:
    """The PNG file, stamped with its basis where needed, and a small copy in base64 for the notebook."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatter):  # its labels need the mathematics that is off
            axis.set_major_formatter(PLAIN_NUMBERS)
            axis.set_minor_formatter(NullFormatter())
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        fonts.silence_warnings()
        canvas.draw()  # only now do the ticks have their labels
        lacking = fonts.lacking_letters(figure)
        if lacking:
            lacking = fonts.add_fallbacks(figure, lacking)
            canvas.draw()
    if lacking:
        tell(fonts.NO_FONT)
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    if basis in STAMPS:
        image = ImageOps.expand(image, (0, 34, 0, 0), "white")
        font = ImageFont.truetype(findfont(FontProperties(weight="bold")), 22)
        ImageDraw.Draw(image).text((8, 4), f"{STAMPS[basis]} INPUT", _STAMP_COLOUR, font)
    small = image.resize((_PREVIEW_PX, round(image.height * _PREVIEW_PX / image.width)), Image.Resampling.BOX)
    return _png(image, _QUICK), base64.b64encode(_png(small.quantize(48, Image.Quantize.FASTOCTREE))).decode()


def vector(figure: Figure, basis: str, ending: str) -> bytes:
    """The SVG or PDF file of a figure that `render` has drawn. Its stamp goes below, clear of the legend."""
    words = f"{STAMPS[basis]} INPUT" if basis in STAMPS else ""
    stamp = figure.text(0.01, 0, words, color=_STAMP_COLOUR, weight="bold", size=11, va="top")
    content = io.BytesIO()
    figure.savefig(content, format=ending, bbox_inches="tight", metadata=_UNDATED[ending])
    stamp.remove()
    return content.getvalue()


def shown(figure: Figure, basis: str = "") -> Any:
    """A small stamped copy, for a notebook that writes no report."""
    from IPython.display import Image as Picture  # the rest of this module does without IPython

    return Picture(base64.b64decode(render(figure, basis)[1]))


def _png(image: Image.Image, compression: int = 6) -> bytes:
    content = io.BytesIO()
    image.save(content, format="png", compress_level=compression)
    return content.getvalue()
