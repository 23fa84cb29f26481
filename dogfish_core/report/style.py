"""The one figure style, and figures as PNG files."""

import base64
import io

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

# Okabe and Ito's palette, which colour-blind readers can tell apart, and two of Paul Tol's.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#F0E442", "#332288", "#BBBBBB"]
MARKERS = "os^DvP<X>*"
SEX_COLOURS = {"female": COLOURS[1], "male": COLOURS[0], "unsexed": COLOURS[6]}
STAMPS = {"simulated": "SIMULATED", "reconstructed": "RECONSTRUCTED"}
WIDTH_IN = 8.0
_DPI = 140
_PREVIEW_PX = 640


def use() -> None:
    """Make the project's style the default."""
    mpl.rcParams.update(
        {
            "axes.prop_cycle": mpl.cycler(color=COLOURS),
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
        }
    )


def stamped(caption: str, basis: str) -> str:
    """A caption that starts by saying so if its input is simulated or reconstructed."""
    return f"{STAMPS[basis]}. {caption}" if basis in STAMPS and not caption.startswith(STAMPS[basis]) else caption


def render(figure: Figure, basis: str) -> tuple[bytes, str]:
    """The PNG file, stamped with its basis where needed, and a small copy in base64 for the notebook."""
    for text in figure.findobj(Text):
        if "$" in text.get_text() and r"\mathdefault" not in text.get_text():
            text.set_parse_math(False)  # a user's label stays text
    if basis in STAMPS:
        figure.text(0.0, 1.005, f"{STAMPS[basis]} INPUT", color="#b00020", weight="bold", size=11, va="bottom")
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=_DPI, bbox_inches="tight", metadata={"Software": None})
    plt.close(figure)
    image = Image.open(full).convert("RGB")
    image.thumbnail((_PREVIEW_PX, 2 * _PREVIEW_PX), Image.Resampling.BOX)
    small = io.BytesIO()
    image.quantize(48, Image.Quantize.FASTOCTREE).save(small, format="png", optimize=True)
    return full.getvalue(), base64.b64encode(small.getvalue()).decode()
