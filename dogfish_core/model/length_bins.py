"""The cells of a length sample: its series' bins, once, or in a joint sample for females and then for males."""

import numpy as np

from dogfish_core.errors import InputError
from dogfish_core.model.settings.run import Settings, owner_of
from dogfish_core.model.settings.series import Composition
from dogfish_core.model.settings.values import Array

JOINT = "joint"
AS_IN_2007 = Composition(likelihood="robust")


def composition(settings: Settings, series: str) -> Composition:
    return settings.compositions.get(owner_of(settings, settings.compositions, series), AS_IN_2007)


def edges_cm(settings: Settings, series: str) -> Array:
    """The lower edges of a series' bins."""
    own, bins = composition(settings, series).edges_cm, settings.length_bins
    return np.array(own) if own else bins.centres_cm - bins.width_cm / 2


def centres_cm(settings: Settings, series: str) -> Array:
    """The last bin is named as if it were as wide as the one before."""
    if not composition(settings, series).edges_cm:
        return settings.length_bins.centres_cm
    widths = np.diff(edges := edges_cm(settings, series))
    return edges + np.append(widths, widths[-1]) / 2


def position(length_cm: Array, edges: Array) -> np.ndarray:
    """The bin of each length; the end bins take the tails, and a length on an edge goes to the bin above."""
    return np.searchsorted(edges[1:], length_cm + 1e-9)


def to_cells(settings: Settings, series: str, sex: str) -> Array:
    """The share of each sex's population bins in each cell. An edge inside a bin splits it in proportion."""
    bins, edges = settings.length_bins, edges_cm(settings, series)
    below = bins.share_below(edges[1:]).T
    shares = np.diff(below, prepend=0, append=1).round(12)
    if not shares.any(axis=0).all():
        raise InputError(
            f"compositions.{series}: the bin from {edges[~shares.any(axis=0)][0]:g} cm lies outside length_bins, "
            f"which are centred on {bins.first_cm:g}-{bins.last_cm:g} cm; widen them, or drop that edge"
        )
    return np.kron(np.eye(2) if sex == JOINT else np.ones((2, 1)), shares).astype(float)
